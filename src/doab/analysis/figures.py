"""The numbers behind the report's charts, which take further solves of the years and so are made on demand."""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.model.design import Design
from doab.model.variations import sampled, without_requirements
from doab.plan.operations import operations_of
from doab.plan.records.extras import AreaCurve, ByWetness, Exceedance, Figures, Plane
from doab.plan.records.fields import tidy
from doab.plan.solve import Solution
from doab.plan.spread import Distribution
from doab.plan.tally import class_limits, tally
from doab.solving.decomposition.shard import Shard, yearly_solver_name
from doab.solving.exchange import Point
from doab.solving.shares import best_shares

CLASSES = 40
MOST_CURVES = 24
_SAMPLE = {"merit order": 4_000, "HiGHS": 200}
_RULE_SAMPLE, _PLANE_POINTS = 20_000, 1_200


def figures_of(solution: Solution) -> Figures:
    spread = Distribution(solution.income, solution.study.flows.probability)
    shares = np.cumsum(spread.probability) if len(solution.income) <= 400 else np.linspace(0, 1, 401)[1:]
    exceedance = Exceedance(below=shares.tolist(), income=spread.quantile(shares).tolist())
    by_wetness, plane, curves = _by_wetness(solution), _plane(solution), _area_curves(solution)
    return tidy(Figures(exceedance=exceedance, by_wetness=by_wetness, plane=plane, area_curves=curves))


def _by_wetness(solution: Solution) -> ByWetness:
    most = _RULE_SAMPLE if yearly_solver_name(solution.basin) == "merit order" else _RULE_SAMPLE // 10
    basin, design = sampled(solution.basin, most), solution.policy.design
    count = len(basin.years) if len(basin.years) <= 120 else CLASSES
    shares = np.cumsum(basin.years.probability)[:-1] if count == len(basin.years) else np.arange(1, count) / count
    sums = tally(Shard(basin), solution.policy, class_limits(basin, shares), basin.mean_demands).sums
    chance = sums["probability"]
    used, area = chance > 0, Design(basin).crop_areas(design)
    fraction, sent = (sums["fraction"][:, used] / chance[used], sums["sent"].sum(axis=1)[:, used] / chance[used])
    crops = {
        f"{basin.districts.names[basin.crops.district[c]]}: {basin.crops.names[c]}": np.round(fraction[c], 3)
        for c in np.flatnonzero(area)
    }
    districts = {
        name: np.round(area[its] @ fraction[its] / area[its].sum(), 3)
        for name, its in zip(basin.districts.names, basin.crops.by_district, strict=True)
        if area[its].any()
    }
    return ByWetness(
        upto=np.cumsum(chance[used]).tolist(),
        flow=(sums["wetness"][used] / chance[used] * basin.scales.volume).tolist(),
        by="crop" if len(crops) <= 30 else "district",
        irrigated_share=crops if len(crops) <= 30 else districts,
        sent=dict(zip(basin.works.names[: len(solution.study.canals)], sent * basin.scales.volume, strict=False)),
    )


def _plane(solution: Solution) -> Plane | None:
    study = solution.study
    if len(study.rivers) != 2 or not study.canals:
        return None
    basin = sampled(solution.basin, _PLANE_POINTS)
    scenarios, accounts = operations_of(basin, solution.policy)
    names, sent = [river.name for river in study.rivers], accounts.sent.sum(axis=1) * basin.scales.volume
    periods = [study.calendar.period_names.index(period) for period in basin.periods]
    flows = study.flows.natural[scenarios][:, :, periods].sum(axis=2)
    from_first, from_second = (basin.routes.from_river == basin.rivers.names.index(name) for name in names)
    return Plane(
        rivers=names,
        scenario=[str(name) for name in study.flows.names[scenarios].tolist()],
        probability=study.flows.probability[scenarios].tolist(),
        flows=flows.T.tolist(),
        sent=[sent[from_first].sum(axis=0), sent[from_second].sum(axis=0)],
    )


def _area_curves(solution: Solution) -> list[AreaCurve]:
    """The paper's Φ along each district's area: all else stays as built, and each year is run for its best income."""
    basin = replace(without_requirements(solution.basin), risk_weight=0.0)
    layout, scales = Design(basin), basin.scales
    design = solution.policy.design[: layout.size]
    shard = Shard(sampled(basin, _SAMPLE[yearly_solver_name(basin)]))

    handover = solution.policy.handover
    if handover:
        handover = replace(handover, limits=handover.limits[:, : 2 * len(basin.reservoirs.carrying)])

    def income(at: Floats) -> float:
        return float(shard.cuts(Point(layout.completed(at), np.zeros(0), None, handover)).value.sum())

    # A sample gives the curve's shape, and all the years give its level.
    is_free = not len(solution.basin.mean_demands) and not solution.basin.kinds.penalty.any()
    shift = solution.record.expected_income / scales.money - income(design) if is_free else 0.0
    area, lower, upper = design[layout.area], basin.districts.min_area, basin.districts.max_area
    idle_shares = best_shares(
        basin, layout, shard.cuts(Point(design, np.zeros(0), None, handover)).slope.sum(axis=0)[layout.crop_area]
    )
    curves = []
    for district in np.sort(np.lexsort((-area, (area == lower) | (area == upper)))[:MOST_CURVES]):
        own = basin.crops.district[layout.chosen] == district
        shares = design[layout.crop_area[own]] / area[district] if area[district] else idle_shares[own]
        reach = 2 * (area[district] or basin.districts.typical_area[district])
        end = reach if solution.record.design_given or upper[district] > 2 * reach else upper[district]
        areas, incomes = np.union1d(np.linspace(0, end, 17), [area[district]]), []
        for trial in areas:
            at = design.copy()
            at[district], at[layout.crop_area[own]] = trial, shares * trial
            incomes.append(income(at) + shift)
        tried, earned = (areas * scales.area).tolist(), (np.array(incomes) * scales.money).tolist()
        name, chosen = basin.districts.names[district], area[district] * scales.area
        curves.append(AreaCurve(district=name, chosen=chosen, area=tried, income=earned))
    return curves
