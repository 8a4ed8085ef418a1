"""Why the sizes are as they are: why a district gets no land, and what is as large as the study allows."""

import numpy as np

from doab.arrays import Floats
from doab.model.parts import NONE
from doab.plan.reasons.reserves import as_years
from doab.plan.records.plan import PlanRecord
from doab.plan.records.reasons import LimitRow, Unbuilt, WhyUnbuilt
from doab.plan.records.tables import DistrictRow
from doab.plan.summary.arrays import Summary, as_chance
from doab.solving.shares import best_shares
from doab.study.study import Study, works


def unbuilt_rows(summary: Summary, districts: list[DistrictRow]) -> list[Unbuilt]:
    """A row for each district with no area, with the first of the tests that its first unit of area fails."""
    unbuilt = [row for row in districts if not row.area]
    if not unbuilt:
        return []
    basin, per_area = summary.basin, summary.scales.money / summary.scales.area
    rainfed, gain = _nets(summary)
    full, as_the_river_allows = (_per_area(summary, rainfed + gain * its) for its in (1.0, _chance_of_water(summary)))
    rows = []
    for row in unbuilt:
        district = summary.user[row.name]
        cost = basin.districts.area_cost[district]
        tests: dict[WhyUnbuilt, bool] = {
            "no land": row.max_area == 0,
            "crops": full[district] <= cost,
            "water": as_the_river_allows[district] <= cost,
            "another built": _has_a_built_rival(summary, district),
            "fixed cost": basin.districts.fixed_cost[district] > 0 and (row.area_value is None or row.area_value > 0),
            "supply": True,
        }
        why = next(why for why, holds in tests.items() if holds)
        limit = _driest_reach(summary, district) if why == "water" else None
        rows.append(
            Unbuilt(district=row.name, why=why, cost=cost * per_area, net=full[district] * per_area, limit=limit)
        )
    return rows


def _has_a_built_rival(summary: Summary, district: int) -> bool:
    """Whether something else with its `one_of` label is added to."""
    basin, label = summary.basin, summary.basin.districts.one_of[district]
    built = np.append(
        basin.districts.one_of[summary.added_area > 0], basin.works.one_of[summary.capacity > basin.works.capacity]
    )
    return bool(label != NONE and label in built)


def _nets(summary: Summary) -> tuple[Floats, Floats]:
    """For a unit of each crop in the mean year: its rain-fed net, and what its full norm from the river adds."""
    basin, crops, kinds = summary.basin, summary.basin.crops, summary.basin.kinds
    chance = np.bincount(basin.years.kind, basin.years.probability, len(kinds))
    rainfed = crops.rainfed_revenue * (chance @ (kinds.rainfed_yield * kinds.price)) - crops.rainfed_cost
    irrigated = crops.irrigated_revenue * (chance @ (kinds.irrigated_yield * kinds.price)) - crops.irrigated_cost
    water = basin.users.water_cost[crops.district] * basin.delivery.sum(axis=1) * (chance @ basin.yearly_water_factor)
    # What is grown towards a yearly demand that is short saves the cost of that shortage.
    demands = basin.yearly_demands
    is_short = summary.tally.mean("shortage")[len(basin.mean_demands) :] > 0
    saved = (demands.shortage_cost * is_short) @ demands.counts
    rainfed, irrigated = rainfed + saved * crops.rainfed_yield, irrigated + saved * crops.irrigated_yield
    return rainfed - crops.planting_cost, np.maximum(irrigated - water - rainfed, 0.0)


def _per_area(summary: Summary, net: Floats) -> Floats:
    """[district], with the shares that make the most of it."""
    basin, layout = summary.basin, summary.basin.layout
    shares = layout.share.copy()
    shares[layout.chosen] = best_shares(basin, net[layout.chosen])
    return np.bincount(basin.crops.district, shares * net, len(summary.area)).astype(float)


def _chance_of_water(summary: Summary) -> Floats:
    """[crop]: the chance that its river, and every reach below, has water to spare in all of the crop's periods."""
    basin, chance = summary.basin, np.ones(len(summary.crop_area))
    river_of = np.where(summary.area[basin.crops.district] == 0, basin.users.river[basin.crops.district], NONE)
    for river in set(river_of.tolist()) - {NONE}:
        is_dry = np.asarray((basin.years.available[:, basin.rivers.passes[river] > 0] <= 0).any(axis=1))
        years, crops = is_dry.any(axis=1), river_of == river
        chance[crops] = 1 - basin.years.probability[years] @ (is_dry[years] @ (basin.crops.water[crops].T > 0))
    return chance


def _driest_reach(summary: Summary, district: int) -> LimitRow:
    basin, study = summary.basin, summary.study
    chance = np.tensordot(basin.years.probability, basin.years.available <= 0, 1)
    chance *= np.outer(
        basin.rivers.passes[basin.users.river[district]] > 0,
        basin.crops.water[basin.crops.by_district[district]].any(axis=0),
    )
    river, period = np.unravel_index(chance.argmax(), chance.shape)
    return LimitRow(
        kind="no water" if basin.years.usable[:, river, period].all() else "below reserve",
        name=basin.rivers.names[river],
        period=basin.periods[period] if len(study.calendar.period_names) > 1 else None,
        probability=as_chance(chance.max()),
        years=as_years(study, chance.max()),
        users=[basin.districts.names[district]],
    )


_ALL = 1 - 1e-9


def at_limit(plan: PlanRecord, study: Study) -> list[str]:
    """The names of what the plan adds to up to its greatest size, where it could have chosen a smaller one."""
    land = [
        row.name
        for row, its in zip(plan.districts, study.districts, strict=True)
        if its.max_area and max(its.min_area, its.existing_area) < _ALL * its.max_area <= row.area
    ]
    return land + [
        row.own_name or row.description
        for row, its in zip(plan.works, works(study), strict=True)
        if row.added_capacity and (its.min_capacity or 0.0) < _ALL * (its.max_capacity or 0.0) <= (row.capacity or 0.0)
    ]
