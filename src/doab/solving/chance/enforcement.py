"""Meet targets by enforcing them in chosen scenarios, at a penalty on what goes short; and choose those quickly."""

import numpy as np

from doab.arrays import Flags, Floats, Indices, frozen
from doab.errors import LimitError, SolverError
from doab.model.accounts import FULL, Accounts
from doab.model.basin import Basin
from doab.model.chance import REACHED
from doab.model.variations import with_enforced
from doab.solving.benders.shard import Shard
from doab.solving.chance.incumbent import Incumbent
from doab.solving.clock import Clock
from doab.solving.exchange import Point, Policy, UnmetError, by_year
from doab.solving.optimise import Method, Solved, optimise
from doab.solving.workers.local import Workers

RAISES = (1, 20, 400)
"""The penalty on a shortfall in an enforced scenario is tried at these multiples of the first."""
_MOST_ATTEMPTS, _NO_GAIN = 12, 1e-6


@frozen
class Enforced:
    """The optimum with some scenarios enforced. `kept[year, target]` marks where a target really is met."""

    solved: Solved
    kept: Flags

    def meets(self, basin: Basin) -> bool:
        return bool((basin.years.probability @ self.kept >= basin.targets.reliability - REACHED).all())


def served_years(basin: Basin, solved: Solved) -> Flags:
    """[year, target]: whether all of the target's crops are full, or its town lacks nothing."""
    return by_year(basin, solved.shards.map(_served, solved.policy))


def dry_shares(basin: Basin, solved: Solved) -> Floats:
    """[year, crop and then town]: the share of its need that each goes without."""
    return by_year(basin, solved.shards.map(_dry_shares, solved.policy))


def yearly_values(basin: Basin, point: Point, workers: Workers) -> Floats:
    return by_year(basin, workers.spread(basin).map(Shard.values, point))


def solve_enforced(
    basin: Basin, years: Flags, method: Method, workers: Workers, clock: Clock, start: Floats
) -> Enforced | None:
    """Solve with the targets enforced in `years[year, target]`, raising the penalty until none goes short."""
    enforced = None
    for penalty in first_penalty(basin) * np.array(RAISES):
        try:
            solved = optimise(with_enforced(basin, years, penalty), method, workers, clock, start)
        except (UnmetError, LimitError, SolverError):
            # Scenarios that cannot be served drive the penalties up until one of these ends the search.
            break
        enforced, start = Enforced(solved, served_years(basin, solved)), solved.policy.design
        if enforced.meets(basin):
            break
    return enforced


def first_plan(basin: Basin, free: Solved, incumbent: Incumbent, workers: Workers, clock: Clock) -> Enforced | None:
    """Enforce the years in which it costs least, design for that, and choose again, for as long as it gains.

    It solves a year at a time, so it suits any number of them.
    """
    best: Enforced | None = None
    design, linking, tried = free.policy.design, free.policy.linking, set()
    for _ in range(_MOST_ATTEMPTS):
        incumbent.report(best.solved.optimum.value if best else -np.inf)
        years = _cheapest_years(basin, Point(design, free.optimum.multiplier, None, linking), workers, clock)
        if years.tobytes() in tried or (best and clock.is_up()):
            break
        tried.add(years.tobytes())
        enforced = solve_enforced(basin, years, "decompose", workers, clock if best else clock.overtime(), design)
        if enforced is None:
            break
        design, linking = enforced.solved.policy.design, enforced.solved.policy.linking
        value = enforced.solved.optimum.value
        if enforced.meets(basin):
            gain = value - best.solved.optimum.value if best else np.inf
            best = enforced if gain > 0 else best
            if gain < _NO_GAIN * abs(value) or incumbent.is_near(value, incumbent.bound):
                break
    return best


def least_plan(basin: Basin, workers: Workers, clock: Clock) -> Enforced | None:
    """The last resort when the time is up: the least design there can be, with the wettest years enforced."""
    years = _least_loss(basin, np.zeros((len(basin.years), len(basin.targets))))
    plan = solve_enforced(basin, years, "decompose", workers, clock, np.maximum(basin.layout.lower, 0.0))
    return plan if plan and plan.meets(basin) else None


def first_penalty(basin: Basin) -> float:
    """The penalty to begin with. It grows with the years, as one can hold back a whole district's income."""
    return min(4.0 * len(basin.years), 2e4)


def _cheapest_years(basin: Basin, point: Point, workers: Workers, clock: Clock) -> Flags:
    """The years in which each target costs least. One that there is no time to weigh takes the wettest."""
    unbound, loss = yearly_values(basin, point, workers), np.zeros((len(basin.years), len(basin.targets)))
    for target in range(len(basin.targets)):
        if not clock.is_up():
            always = np.broadcast_to(np.arange(len(basin.targets)) == target, loss.shape)
            loss[:, target] = np.round(unbound - yearly_values(with_enforced(basin, always, 100.0), point, workers), 9)
    return _least_loss(basin, loss)


def _least_loss(basin: Basin, loss: Floats) -> Flags:
    """Just enough years for each target, by least `loss[year, target]` and then from wet to dry."""
    years = np.zeros(loss.shape, dtype=bool)
    for target, reliability in enumerate(basin.targets.reliability):
        order = np.lexsort((-np.arange(len(loss)), loss[:, target]))
        before = np.cumsum(basin.years.probability[order]) - basin.years.probability[order]
        years[order[before < reliability - REACHED], target] = True
    return years


def _served(shard: Shard, policy: Policy) -> tuple[Indices, Flags]:
    layout, scenarios, served = shard.basin.layout, [], []
    for basin, operations in shard.operations(policy):
        scenarios.append(basin.years.scenario)
        served.append(Accounts(basin, layout, policy.design, operations).target_full.T)
    return np.concatenate(scenarios), np.concatenate(served)


def _dry_shares(shard: Shard, policy: Policy) -> tuple[Indices, Floats]:
    layout, scenarios, shares = shard.basin.layout, [], []
    for basin, operations in shard.operations(policy):
        supplied = 1 - operations.short.sum(axis=1) / np.maximum(basin.towns.need.sum(axis=1, keepdims=True), 1e-30)
        watered = np.vstack([Accounts(basin, layout, policy.design, operations).watered, supplied])
        scenarios.append(basin.years.scenario)
        shares.append(np.where(watered < FULL, 1 - watered, 0.0).T)
    return np.concatenate(scenarios), np.concatenate(shares)
