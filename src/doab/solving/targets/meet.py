"""Find the best plan that meets the targets, or say why there is none."""

from dataclasses import dataclass, replace

import numpy as np

from doab.errors import LimitError
from doab.model.basin import Basin
from doab.model.design import Design
from doab.model.programme import Programme
from doab.model.whole import whole_size
from doab.solving.clock import Clock
from doab.solving.machines.workers import Workers
from doab.solving.optimise import Method, Solved, optimise
from doab.solving.optimum import UnmetError
from doab.solving.targets.bounds import most_area, most_served
from doab.solving.targets.exact import best_years
from doab.solving.targets.impossible import impossible
from doab.solving.targets.promises import Promised, first_plan, keep_promises, served_years

PATIENCE = 300.0
"""Seconds for the exact search when no time limit is given."""
MOST_CHOICES, MOST_COEFFICIENTS = 1_000, 400_000
"""Beyond so many years × targets, or coefficients, the exact search is made only under the direct method."""


@dataclass(frozen=True, eq=False)
class Met:
    """No plan that meets the targets is worth more than `bound`. Without them the best is worth `free`."""

    solved: Solved
    bound: float
    free: float
    binds: bool
    too_many: bool = False


def meet_targets(basin: Basin, method: Method, workers: Workers, clock: Clock, *, exact: bool = True) -> Met:
    free = optimise(basin, method, workers, clock)
    served = served_years(basin, free)
    if Promised(free, served, served).meets(basin):
        return Met(free, free.optimum.bound, free.optimum.value, binds=False)
    best, bound = first_plan(basin, free, workers, clock), free.optimum.bound
    is_small = (
        len(basin.years) * len(basin.targets) <= MOST_CHOICES and whole_size(Programme(basin)) <= MOST_COEFFICIENTS
    )
    is_searched = is_small or method == "direct"
    if is_searched and (exact or best is None) and not clock.is_up():
        years, bound = best_years(basin, best, bound, clock.at_most(PATIENCE))
        start = (best.solved if best else free).policy.design
        found = None if years is None else keep_promises(basin, years, method, workers, Clock(), start)
        if found and found.meets(basin) and (not best or found.solved.optimum.value > best.solved.optimum.value - 1e-9):
            best = found
    elif exact and not clock.is_up():
        bound = min(bound, _bound_from_water(basin, free, workers, clock))
    if best is None:
        if bound == -np.inf or (not is_small and not clock.is_up()):
            raise impossible(basin, clock.at_most(PATIENCE), is_small)
        raise LimitError("The search was stopped before any plan met the targets. Give it more time, or lower them.")
    return Met(
        best.solved, max(bound, best.solved.optimum.value), free.optimum.value, binds=True, too_many=not is_searched
    )


def _bound_from_water(basin: Basin, free: Solved, workers: Workers, clock: Clock) -> float:
    """The optimum with no targets, but with each district no larger than its targets' water allows."""
    if len(basin.years) * len(basin.targets) > 50_000:
        return np.inf
    design = Design(basin)
    most, max_area = (most_area(basin, most_served(basin, design.lower, design.upper)), basin.districts.max_area.copy())
    least_share = np.where(np.isnan(basin.crops.share), basin.crops.min_share, basin.crops.share)
    for covers, area in zip(basin.targets.covers, most, strict=True):
        district = basin.crops.district[covers][0]
        is_all = covers[basin.crops.by_district[district]].all() and np.isfinite(basin.districts.intensity[district])
        share = basin.districts.intensity[district] if is_all else least_share[covers].sum()
        max_area[district] = min(max_area[district], area / share) if share > 0 else max_area[district]
    smaller = replace(
        basin, districts=replace(basin.districts, max_area=np.maximum(max_area, basin.districts.min_area))
    )
    try:
        return optimise(smaller, "decompose", workers, clock, free.policy.design).optimum.bound
    except UnmetError:
        return -np.inf
    except LimitError:
        return np.inf
