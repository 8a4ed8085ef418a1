"""How flat the optimum is: the expected income along each district's area, the paper's Φ."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.design import NOTHING
from doab.model.extensive import extensive_form, extensive_size
from doab.model.programme import Programme
from doab.model.variations import sampled, without_requirements
from doab.plan.records.figures import AreaCurve
from doab.plan.solve import Solution, SolveOptions
from doab.solving.benders.shard import Shard, yearly_solver_name
from doab.solving.direct import solver_of
from doab.solving.exchange import Cuts, Point
from doab.solving.highs import Outcome
from doab.solving.shares import best_shares
from doab.solving.workers.local import Workers

MOST_CURVES = 24
MOST_COEFFICIENTS = 80_000
"""Up to this size the rest of the design is chosen anew at each point, in about a tenth of a second."""
_LEAST_SAMPLE, _MOST_YEARS = 60, 200
_SAMPLE = {"merit order": 4_000, "HiGHS": 200}
_EFFORT = 3_000_000
"""Coefficients times solves, for all the curves of a basin that is planned anew at each point."""
_HELD_EFFORT = 155_000_000
"""The same in crops × rivers × periods × years, where the rest is held and each year is solved by HiGHS."""
_MOST_POINTS, _LEAST_POINTS = 16, 4
"""Beside the plan's own. The curves of a large basin are smooth, so few are enough there."""

Income = Callable[[int, float], float | None]
"""The expected income with this district at this area."""


def area_curves(solution: Solution, options: SolveOptions) -> list[AreaCurve]:
    """A curve for each district, as far as effort and time allow. Each year is run for its best income."""
    plan, area, whole = solution.record, solution.summary.area, solution.summary.basin
    if not len(area):
        return []
    basin = replace(without_requirements(whole), risk_weight=0.0)
    lower, upper = basin.districts.min_area, basin.districts.max_area
    reach = 2 * np.where(area > 0, area, basin.districts.typical_area)
    ends = reach if plan.design_given else np.where(upper > 2 * reach, reach, upper)
    if small := _small_enough(basin):
        income, solves = _with_the_rest_chosen(small, solution.policy.design, ends)
    else:
        income, solves = _with_the_rest_held(basin, solution, options.workers)
    # Districts whose area is at a bound come last, and are the first to be left out.
    shown = np.lexsort((-area, (area == lower) | (area == upper)))[: np.clip(solves // _LEAST_POINTS, 2, MOST_CURVES)]
    points = int(np.clip(solves // len(shown), _LEAST_POINTS, _MOST_POINTS))
    is_comparable = not (len(whole.mean_demands) or solution.basin.kinds.penalty.any() or (small and whole.risk_weight))
    is_top = is_comparable and plan.status == "optimal" and not (plan.design_given or whole.risk_weight)

    curves = []
    for district in np.sort(shown).tolist():
        areas = _around(area[district], ends[district], points)
        earned = np.array([income(district, trial) for trial in areas], dtype=float) * basin.scales.money
        if options.clock.is_up():
            break
        if is_comparable:
            # A sample gives the curve's shape, and all the years give its level.
            earned += plan.expected_income - earned[areas == area[district]]
        if is_top:
            earned = np.where(areas >= lower[district], np.minimum(earned, plan.expected_income), earned)
        if (is_found := ~np.isnan(earned)).any():
            curve = AreaCurve(
                district=basin.districts.names[district],
                chosen=area[district] * basin.scales.area,
                area=(areas[is_found] * basin.scales.area).tolist(),
                income=earned[is_found].tolist(),
                follows=small is not None and not plan.design_given,
            )
            curves.append(curve)
    return curves


def _around(chosen: float, end: float, count: int) -> Floats:
    """The chosen area, and so many more from 0 to `end`, evenly spaced on each side of it."""
    below = int(np.clip(round(count * chosen / (end or 1)), chosen > 0, count - (chosen < end)))
    return np.union1d(np.linspace(chosen, 0, below + 1), np.linspace(chosen, end, count - below + 1))


def _small_enough(basin: Basin) -> Basin | None:
    """The basin, or a sample of its years. None if too few would be left, or if storage ties them together."""
    most = min(MOST_COEFFICIENTS * len(basin.years) // extensive_size(Programme(basin)), _MOST_YEARS)
    if most >= len(basin.years):
        return basin
    return sampled(basin, most) if most >= _LEAST_SAMPLE and not basin.carries_over else None


def _with_the_rest_chosen(basin: Basin, design: Floats, ends: Floats) -> tuple[Income, int]:
    """The extensive form, solved each time from where it last ended. Also how many points are affordable.

    It pays the same fixed costs as the plan's `design`, but for those of works that go unused.
    """
    districts = basin.districts
    wide = replace(districts, min_area=0 * ends, max_area=np.maximum(districts.max_area, ends))
    extensive = extensive_form(Programme(replace(basin, districts=wide)), _Columns)
    highs, layout = solver_of(extensive), extensive.programme.design

    def income(district: int, area: float) -> float | None:
        paid = np.where(layout.addition == district, area > layout.free, design[layout.built] > 0.5)
        lower, upper = layout.limits_given(paid)
        lower[layout.area], upper[layout.area] = districts.min_area, np.minimum(upper[layout.area], districts.max_area)
        lower[district] = upper[district] = area
        highs.set_bounds(np.arange(layout.size), lower, upper)
        if highs.run() is not Outcome.OPTIMAL:
            return None
        unused = paid & (highs.values()[layout.addition] - layout.free <= NOTHING * layout.typical[layout.addition])
        return float(highs.objective / extensive.weight + layout.fixed_cost @ unused)

    return income, _EFFORT // max(len(extensive.matrix.data), 1)


def _with_the_rest_held(basin: Basin, solution: Solution, workers: Workers) -> tuple[Income, int]:
    """Only the district's own canals and wells change with it, in proportion. Also how many points are affordable."""
    layout, solver = basin.layout, yearly_solver_name(basin)
    design, sample = solution.policy.design[: layout.size], sampled(basin, _SAMPLE[solver])
    # The curves go below the least areas, on which the rows of rights depend.
    sample = replace(sample, districts=replace(sample.districts, min_area=np.zeros(len(layout.area))))
    shards, linking = workers.spread(sample), solution.policy.linking
    if linking:
        linking = replace(linking, limits=linking.limits[:, : 2 * len(basin.reservoirs.carrying)])

    def cuts_at(at: Floats) -> Cuts:
        return Cuts.join(shards.map(Shard.cuts, Point(at, np.zeros(0), None, linking)))

    planned = cuts_at(design)
    idle_shares = best_shares(basin, planned.slope.sum(axis=0)[layout.crop_area])

    def income(district: int, area: float) -> float:
        if area == design[district]:
            return float(planned.value.sum())
        at, own = design.copy(), basin.crops.district[layout.chosen] == district
        at[district], at[layout.crop_area[own]] = area, idle_shares[own] * area
        if design[district]:
            feeding = np.isin(layout.sized, basin.routes.works[basin.routes.to_user == district])
            at[layout.crop_area[own]] = design[layout.crop_area[own]] * area / design[district]
            added = layout.added[feeding]
            at[added] = np.clip(design[added] * area / design[district], layout.lower[added], layout.upper[added])
        return float(cuts_at(layout.completed(at)).value.sum())

    size = len(basin.crops.names) * sample.years.available.size * (1 + 4 * basin.carries_over)
    return income, _MOST_POINTS * MOST_CURVES if solver == "merit order" else _HELD_EFFORT // size


class _Columns:
    """A matrix packed by columns, as HiGHS takes it. SciPy would take longer to import than the curves take to make."""

    def __init__(self, entries: Sequence[tuple[Any, Any, Any]], shape: tuple[int, int]) -> None:
        spread = [np.broadcast_arrays(*entry) for entry in entries]
        rows, columns, values = (np.concatenate([entry[part].ravel() for entry in spread]) for part in range(3))
        places, where = np.unique(columns.astype(np.int64) * shape[0] + rows, return_inverse=True)
        sums = np.bincount(where, values, len(places))
        columns, self.indices = np.divmod(places[sums != 0], shape[0])
        self.indptr, self.data = np.searchsorted(columns, np.arange(shape[1] + 1)), sums[sums != 0]
