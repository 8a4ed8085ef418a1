"""Choose the model's units from the data, so that the solver sees numbers near 1 in any study.

A typical district then has an area of 1, needs a volume of 1 a year, and earns about 1.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin, Scales
from doab.model.parts import NONE, Demands


def rescaled(basin: Basin) -> Basin:
    """A basin in the study's units, in units of its own."""
    districts, crops, works, years = basin.districts, basin.crops, basin.works, basin.years
    typical_area = _typical_areas(basin)
    area = _middle(typical_area)
    volume = area * _middle(basin.delivery.sum(axis=1)) if len(crops.names) else _middle(basin.towns.need.sum(axis=1))
    flow = volume / float(basin.period_length.mean())
    size = np.where(works.stores, volume, flow)
    money = area * _middle(_stakes(basin)) if len(crops.names) else _town_stakes(basin, volume, size)
    per_area, per_volume = area / money, volume / money

    def demands(old: Demands) -> Demands:
        best_yield = np.maximum(crops.irrigated_yield, crops.rainfed_yield)
        scale = area * np.array([_middle(counts * best_yield) for counts in old.counts])
        return replace(
            old,
            counts=old.counts * area / scale[:, None],
            scale=scale,
            quantity=old.quantity / scale,
            surplus_cost=old.surplus_cost * scale / money,
            shortage_cost=old.shortage_cost * scale / money,
        )

    return replace(
        basin,
        scales=Scales(area, volume, flow, money),
        period_length=basin.period_length * flow / volume,
        users=replace(
            basin.users, water_cost=basin.users.water_cost * per_volume, yearly_limit=basin.users.yearly_limit / volume
        ),
        towns=replace(
            basin.towns, need=basin.towns.need / volume, shortage_cost=basin.towns.shortage_cost * per_volume
        ),
        districts=replace(
            districts,
            min_area=districts.min_area / area,
            max_area=districts.max_area / area,
            typical_area=np.where(typical_area > 0, typical_area / area, 1.0),
            area_cost=districts.area_cost * per_area,
            existing_area=districts.existing_area / area,
            extension_cost=districts.extension_cost * per_area,
            fixed_cost=districts.fixed_cost / money,
        ),
        crops=replace(
            crops,
            water=crops.water * area / volume,
            irrigated_revenue=crops.irrigated_revenue * per_area,
            rainfed_revenue=crops.rainfed_revenue * per_area,
            irrigated_cost=crops.irrigated_cost * per_area,
            rainfed_cost=crops.rainfed_cost * per_area,
        ),
        works=replace(
            works,
            capacity=works.capacity / size,
            max_added=works.max_added / size,
            capacity_cost=works.capacity_cost * size / money,
            fixed_cost=works.fixed_cost / money,
            yearly_limit=works.yearly_limit / volume,
        ),
        routes=replace(basin.routes, cost=basin.routes.cost * per_volume),
        mean_demands=demands(basin.mean_demands),
        yearly_demands=demands(basin.yearly_demands),
        years=replace(years, available=years.available / volume, wetness=years.wetness / volume),
    )


def _middle(values: Floats) -> float:
    """The median of the positive values, or 1."""
    positive = np.sort(values[values > 0])
    return float(positive[len(positive) // 2]) if len(positive) else 1.0


def _stakes(basin: Basin) -> Floats:
    """The largest sum that a unit of each crop's area earns or costs."""
    crops = basin.crops
    sums = [crops.irrigated_revenue, crops.rainfed_revenue, crops.irrigated_cost, crops.rainfed_cost]
    stakes: Floats = np.abs([*sums, basin.districts.area_cost[crops.district]]).max(axis=0)
    return stakes


def _town_stakes(basin: Basin, volume: float, size: Floats) -> float:
    """With no farms: midway between the least and the greatest cost, as a shortage is often priced far above all."""
    costs = [basin.towns.shortage_cost * volume, basin.routes.cost * volume, basin.works.capacity_cost * size]
    positive = [cost for cost in np.concatenate(costs) if cost > 0]
    return float(np.sqrt(min(positive) * max(positive))) if positive else 1.0


def _typical_areas(basin: Basin) -> Floats:
    """A guess at each district's area: what the water or the demands call for, within its bounds.

    `max_area` alone would mislead, since people write a huge one to mean no limit.
    """
    districts, crops, years = basin.districts, basin.crops, basin.years
    count = len(districts.names)
    outlets = basin.rivers.flows_into == NONE
    water = np.tensordot(years.probability, years.available, 1)[outlets].sum() + _groundwater(basin)
    area = water / _middle(basin.delivery.sum(axis=1))
    best_yield = np.maximum(crops.irrigated_yield, crops.rainfed_yield)
    for demands in (basin.mean_demands, basin.yearly_demands):
        land = [q / _middle(c * best_yield) for q, c in zip(demands.quantity, demands.counts, strict=True)]
        area = max(area, sum(land))
    best_dry = np.full(count, -np.inf)
    np.maximum.at(best_dry, crops.district, crops.rainfed_revenue - crops.rainfed_cost)
    pays_dry = best_dry * np.nan_to_num(districts.intensity, nan=1.0) > districts.area_cost
    fills = np.isfinite(districts.max_area) & (area == 0 or pays_dry)
    # A district that pays without water is likely to be filled, but that must not dwarf the water.
    each = area / max(count, 1)
    guess = np.where(fills, 1e3 * each if area else np.inf, each)
    return np.clip(guess, districts.min_area, districts.max_area)


def _groundwater(basin: Basin) -> float:
    """What the wells could give in a year: no more than their limits, nor than their district's land could use."""
    routes, works, crops = basin.routes, basin.works, basin.crops
    wells = np.flatnonzero((routes.from_river == NONE) & (routes.from_reservoir == NONE))
    land = np.append(basin.districts.max_area, np.zeros(len(basin.towns.names)))[routes.to_user[wells]]
    season = basin.period_length[crops.water.any(axis=0)].sum() or 1.0
    most = np.minimum((works.capacity + works.max_added)[wells] * season, works.yearly_limit[wells])
    most = np.minimum(most, land * _middle(basin.delivery.sum(axis=1)))
    return float(most[np.isfinite(most)].sum())
