"""Choose a method, find a basin's optimum with it, and rank the designs that tie.

Ties are ranked lexicographically, by solving again with a slight weight on what ranks them. If the plan found then is
as good as the first on the study's own objective, no plan that is as good ranks higher. If it is not, the weight was
not slight enough, and a smaller one is tried.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from doab.arrays import Floats, frozen
from doab.errors import InputError, LimitError, SolverError
from doab.model.basin import Basin
from doab.model.programme import year_size
from doab.solving.benders.dantzig_wolfe import demand_policy, totals
from doab.solving.benders.decompose import decompose
from doab.solving.benders.shard import yearly_solver_name
from doab.solving.clock import Clock, StoppedError, relative_gap
from doab.solving.exchange import Optimum, Point, Policy
from doab.solving.subproblems.linear import suits_pool
from doab.solving.workers.local import Shards, Workers
from doab.study.checks import limits

Method = Literal["auto", "direct", "decompose"]
RANKING_WEIGHTS = (1e-2, 1e-3, 1e-4, 1e-5)
"""The weights that are tried on the expected income, where the study gives it none."""
_RANKING_COSTS, _CAPACITY_AFTER_LAND = (1e-2, 1e-3, 1e-4, 1e-5), 1e-3
"""The costs that are tried on a typical area, in typical incomes; and that on a typical capacity, as a share of it."""
_AS_GOOD = 1e-10
_AT_BOUND = 1e-11
"""A size this near a bound, in typical sizes, is on it."""
_FEW_YEARS, _FEW_CHOICES = 12, 4
"""Two choices of what to build earn just the same only where figures are few and round. Those are always ranked."""


@frozen
class Solved:
    """An optimum, the `policy` that operates it, and the `shards` on which that is worked out."""

    method: str
    optimum: Optimum
    shards: Shards
    policy: Policy


@frozen
class BoundedOptimum:
    """No plan that meets the targets is worth more than `bound`. Without them the best is worth `free`."""

    solved: Solved
    bound: float
    free: float
    binds: bool
    too_many: bool = False


def optimise(basin: Basin, method: Method, workers: Workers, clock: Clock, start: Floats | None = None) -> Solved:
    """Find the optimum under the mean demands and any enforced scenarios, and how to operate it. Raises UnmetError."""
    if yearly_solver_name(basin) == "HiGHS" and not suits_pool(basin):
        size = len(basin.years) * sum(year_size(basin))
        remedy = f"Use at most {limits.YEAR_VALUES // sum(year_size(basin)):,} years, or fewer reaches or periods."
        what = "rows and operations in all years"
        if faults := list(limits.size_faults("study", what, size, limits.YEAR_VALUES, remedy)):
            raise InputError(faults)
    with clock.running():
        shards = workers.spread(basin)
        used, optimum = _search(shards, quicker_method(basin) if method == "auto" else method, clock, start)
        is_ranked = optimum.finished and not clock.is_up()
        if basin.risk_weight == 1:
            best = is_ranked and ranked_by_mean(
                basin, optimum, lambda like: optimise(like, used, workers, clock.for_a_step(), optimum.design)
            )
            if best:
                return best
            # Years outside the tail would count for nothing, and be run anyhow.
            shards = workers.spread(replace(basin, risk_weight=1 - RANKING_WEIGHTS[-1]))
        elif is_ranked:
            with suppress(LimitError, SolverError):
                optimum = _least_design(basin, used, optimum, workers, clock.for_a_step())
        return Solved(used, optimum, shards, _policy(shards, optimum, clock))


def _search(shards: Shards, method: Method, clock: Clock, start: Floats | None) -> tuple[Method, Optimum]:
    """The direct method has no plan until it ends. So if it is stopped, the decomposition has a short while."""
    if method == "direct":
        from doab.solving.direct import direct

        with suppress(StoppedError):
            return method, direct(shards.basin, clock)
        clock = clock.overtime()
        clock = clock.within(clock.left / 2)
    return "decompose", decompose(shards, clock, start)


def _policy(shards: Shards, optimum: Optimum, clock: Clock) -> Policy:
    layout, design = shards.basin.layout, optimum.design.copy()
    for bound in (layout.upper, layout.lower):
        near = abs(design - bound) < _AT_BOUND * layout.typical
        design[near] = bound[near]
    unbuilt = design[layout.built] < 0.5
    design[layout.addition[unbuilt]] = np.minimum(design[layout.addition], layout.free)[unbuilt]
    if not shards.basin.carries_over:
        return demand_policy(shards, design, optimum.multiplier, clock)
    from doab.solving.storage import settle_storage

    return settle_storage(
        shards, Point(design, optimum.multiplier, None, optimum.linking), clock, with_ties=optimum.finished
    )


def ranked_by_mean(basin: Basin, optimum: Optimum, solve: Callable[[Basin], Solved]) -> Solved | None:
    """Where only the bad years count: of the plans as good as `optimum`, find the one with most expected income."""
    with suppress(LimitError, SolverError):
        for weight in RANKING_WEIGHTS:
            other = solve(replace(basin, risk_weight=1 - weight))
            if not other.optimum.finished:
                break
            if _is_as_good(sum(float(part[0]) for part in other.shards.map(totals, other.policy, 1.0)), optimum):
                return replace(other, optimum=optimum)
    return None


def _least_design(basin: Basin, method: Method, optimum: Optimum, workers: Workers, clock: Clock) -> Optimum:
    """Of the designs as good as `optimum`, find the one that equips least land, and then adds least capacity."""
    layout = basin.layout
    size = np.zeros(layout.size)
    size[layout.area], size[layout.added] = 1.0, _CAPACITY_AFTER_LAND
    if not _may_be_tied(basin, optimum, size):
        return optimum
    # With many years some small change of design costs next to nothing, so the greater costs would be in vain.
    for cost in _RANKING_COSTS if len(basin.years) <= _FEW_YEARS else _RANKING_COSTS[2:]:
        districts = replace(basin.districts, area_cost=basin.districts.area_cost + cost)
        works = replace(basin.works, capacity_cost=basin.works.capacity_cost + cost * _CAPACITY_AFTER_LAND)
        shards = workers.spread(replace(basin, districts=districts, works=works))
        other = _search(shards, method, clock, optimum.design)[1]
        paid = cost * float(size @ other.design)
        if not other.finished or size @ other.design > size @ optimum.design - _AS_GOOD:
            break
        if _is_as_good(other.value + paid, optimum):
            other.design[layout.threshold] += paid
            return replace(optimum, design=other.design, linking=other.linking)
    return optimum


def _may_be_tied(basin: Basin, optimum: Optimum, size: Floats) -> bool:
    """Whether a smaller design may be as good. That takes one warm solve, and most often says no."""
    layout = basin.layout
    if not size @ (optimum.design - np.where(size > 0, layout.lower, 0.0)) > 0:
        return False
    if layout.has_choices and len(basin.years) <= _FEW_YEARS and len(layout.built) <= _FEW_CHOICES:
        return True
    shrinks = (optimum.design - optimum.least_design(size)) / layout.typical
    # The cuts point a little way off unless they meet in the exact corner, and under mean demands they seldom do.
    is_exact = relative_gap(optimum.value, optimum.bound) < _AS_GOOD / 10
    least = 1e-6 if is_exact and (len(basin.years) <= _FEW_YEARS or not len(basin.mean_demands)) else 3e-3
    return bool(shrinks[size > 0].max() > least and size @ (shrinks * layout.typical) > 0)


def _is_as_good(value: float, optimum: Optimum) -> bool:
    return value >= optimum.value - _AS_GOOD * max(abs(optimum.value), 1.0)


def quicker_method(basin: Basin) -> Method:
    """The decomposition, unless the study is tiny and has mean demands, which take it many rounds."""
    columns = len(basin.years) * len(basin.crops.names) * len(basin.periods)
    return "direct" if columns < 500 * len(basin.mean_demands) else "decompose"
