"""Meet targets by promising their crops full water in chosen years, and choose those years quickly."""

from dataclasses import dataclass

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.errors import LimitError, SolverError
from doab.model.accounts import Accounts
from doab.model.basin import Basin
from doab.model.design import Design
from doab.model.variations import with_promises
from doab.solving.clock import Clock
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Point, Policy, by_year
from doab.solving.machines.workers import Workers
from doab.solving.optimise import Method, Solved, optimise
from doab.solving.optimum import UnmetError

REACHED = 1e-9
"""A reliability may fall short of its target by this much, which is rounding."""


@dataclass(frozen=True, eq=False)
class Promised:
    """The optimum given the `years[year, target]` that are promised; `kept` marks those really served in full."""

    solved: Solved
    years: Flags
    kept: Flags

    def meets(self, basin: Basin) -> bool:
        return bool((basin.years.probability @ self.kept >= basin.targets.reliability - REACHED).all())


def served_years(basin: Basin, solved: Solved) -> Flags:
    """[year, target]: whether all of the target's crops are full."""
    return by_year(basin, solved.shards.map(_served, solved.policy))


def keep_promises(
    basin: Basin, years: Flags, method: Method, workers: Workers, clock: Clock, start: Floats
) -> Promised | None:
    """The charge for a broken promise is raised until none is broken, if that can be."""
    promised = None
    for penalty in _penalty(basin) * np.array([1, 20, 400]):
        try:
            solved = optimise(with_promises(basin, years, penalty), method, workers, clock, start)
        except (UnmetError, LimitError, SolverError):
            # Promises that cannot be kept drive the charges up until one of these ends the search.
            break
        promised, start = Promised(solved, years, served_years(basin, solved)), solved.policy.design
        if promised.meets(basin):
            break
    return promised


def first_plan(basin: Basin, free: Solved, workers: Workers, clock: Clock) -> Promised | None:
    """Promise the years in which it costs least, design for that, and choose again, for as long as it gains."""
    best: Promised | None = None
    design, handover, tried = free.policy.design, free.policy.handover, set()
    patient = Clock(max(clock.limit - clock.seconds, 5.0))
    for attempt in range(12):
        clock.report("finding a first plan that meets the targets", attempt)
        years = _cheapest_years(basin, Point(design, free.optimum.bonus, None, handover), workers)
        if years.tobytes() in tried or (best and clock.is_up()):
            break
        tried.add(years.tobytes())
        promised = keep_promises(basin, years, "decompose", workers, clock if best else patient, design)
        if promised is None:
            break
        design, handover = promised.solved.policy.design, promised.solved.policy.handover
        value = promised.solved.optimum.value
        if promised.meets(basin):
            gain = value - best.solved.optimum.value if best else np.inf
            best = promised if gain > 0 else best
            if gain < 1e-6 * abs(value):
                break
    return best


def _penalty(basin: Basin) -> float:
    """One year's promise can hold back a whole district's income, so the charge grows with the years."""
    return min(4.0 * len(basin.years), 2e4)


def _cheapest_years(basin: Basin, point: Point, workers: Workers) -> Flags:
    def values(of: Basin) -> Floats:
        return by_year(basin, workers.spread(of).map(Shard.values, point))

    unbound, count = values(basin), len(basin.targets)
    years = np.zeros((len(basin.years), count), dtype=bool)
    for target, reliability in enumerate(basin.targets.reliability):
        always = np.broadcast_to(np.arange(count) == target, years.shape)
        loss = np.round(unbound - values(with_promises(basin, always, 100.0)), 9)
        order = np.lexsort((-np.arange(len(loss)), loss))
        before = np.cumsum(basin.years.probability[order]) - basin.years.probability[order]
        years[order[before < reliability - REACHED], target] = True
    return years


def _served(shard: Shard, policy: Policy) -> tuple[Indices, Flags]:
    layout, scenarios, served = Design(shard.basin), [], []
    for basin, operations in shard.operations(policy):
        full = Accounts(basin, layout, policy.design, operations).full
        scenarios.append(basin.years.scenario)
        served.append(np.column_stack([full[covers].all(axis=0) for covers in basin.targets.covers]))
    return np.concatenate(scenarios), np.concatenate(served)
