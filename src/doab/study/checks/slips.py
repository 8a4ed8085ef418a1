"""Figures that are allowed, but more likely a slip than meant."""

from collections.abc import Iterator

import numpy as np

from doab.arrays import Floats
from doab.study.parts import Parts, plantings, reserves
from doab.study.tables.plantings import Planting
from doab.study.words import listed

LEAST_NORM_MM, MOST_NORM_MM = 10, 6000
MOST_DEMAND_OVER_FLOW, MOST_FLOW_OVER_DEMAND = 200, 20_000


def likely_slips(study: Parts) -> Iterator[str]:
    grown = plantings(study)
    yield from _norms(study, grown)
    yield from _demand_against_flow(study, grown)
    yield from _idle_rows(study, grown)
    best_gain: dict[str, float] = {}
    for p in grown:
        best_gain[p.district] = max(best_gain.get(p.district, 0.0), _gain_per_volume(study, p))
    for district in study.districts:
        if district.efficiency < 0.1:
            yield f"{district.name}: an efficiency of {district.efficiency:g} loses nearly all the water."
        if 0 < 20 * best_gain[district.name] < district.water_cost:
            problem = "water_cost is over 20 times what any crop gains from water"
            yield f"{district.name}: {problem}. Is it per {study.units.volume}?"


def mean_flows(study: Parts) -> Floats:
    """Mean natural flow: [river, period]."""
    return np.tensordot(study.flows.probability, study.flows.natural, 1)


def full_demands(study: Parts) -> Floats:
    """What each river's districts would draw at `max_area`, with the thirstiest mix allowed: [river, period].

    A district with no river counts on the head of its first canal. It is infinite where an area has no limit.
    """
    rivers = {river.name: index for index, river in enumerate(study.rivers)}
    heads = {canal.destination: canal.source for canal in reversed(study.canals)}
    demands = np.zeros((len(rivers), len(study.calendar.period_names)))
    grown: dict[str, list[Planting]] = {}
    for planting in plantings(study):
        grown.setdefault(planting.district, []).append(planting)
    for district in study.districts:
        if river := district.river or heads.get(district.name):
            need = _thirstiest_mix(grown[district.name], district.intensity) / district.efficiency
            area = np.inf if district.max_area is None else district.max_area
            demands[rivers[river], need > 0] += area * need[need > 0] * study.units.depth_volume
    return demands


def _thirstiest_mix(crops: list[Planting], intensity: float) -> Floats:
    crops = sorted(crops, key=lambda p: -sum(p.water))
    shares = [p.min_share if p.share is None else p.share for p in crops]
    for index, crop in enumerate(crops):
        if crop.share is None:
            most = intensity if crop.max_share is None else crop.max_share
            shares[index] += max(0.0, min(intensity - sum(shares), most - shares[index]))
    return np.asarray(np.array(shares) @ np.array([p.water for p in crops]))


def _gain_per_volume(study: Parts, p: Planting) -> float:
    gain = p.irrigated_revenue - p.irrigated_cost - p.rainfed_revenue + p.rainfed_cost
    return gain / (sum(p.water) * study.units.depth_volume) if any(p.water) else 0.0


def _norms(study: Parts, grown: list[Planting]) -> Iterator[str]:
    in_mm = study.units.size("depth") * 1000
    odd = {
        p.crop: sum(p.water)
        for p in grown
        if any(p.water) and not LEAST_NORM_MM <= sum(p.water) * in_mm <= MOST_NORM_MM
    }
    for crop, norm in list(odd.items())[:8]:
        yield (
            f"{crop}: a water norm of {norm:g} {study.units.depth} is {norm * in_mm:.3g} mm a season, where crops "
            "need about 100 to 2,000 mm. Check its unit, and units.depth."
        )


def _demand_against_flow(study: Parts, grown: list[Planting]) -> Iterator[str]:
    flows, demands, unit = mean_flows(study), full_demands(study), study.units.volume
    outlets = [river.flows_into is None for river in study.rivers]
    flow, demand = flows[outlets].sum(), demands.sum()
    if flow > 0 and 0 < demand < np.inf and not 1 / MOST_FLOW_OVER_DEMAND < demand / flow < MOST_DEMAND_OVER_FLOW:
        ratio = (
            f"demand is {demand / flow:,.0f} times the flow"
            if demand > flow
            else f"flow is {flow / demand:,.0f} times the demand"
        )
        yield (
            f"At full area the {ratio} ({demand:.4g} {unit} against a mean flow of {flow:.4g}). "
            "Check the units of the flows, the areas and the norms."
        )
    kept = reserves(study) * study.calendar.period_days * study.units.flow_volume
    for river, reserve, mean in zip(study.rivers, kept, flows, strict=True):
        if reserve.sum() > 10 * mean.sum() > 0:
            yield f"{river.name}: the reserve is over ten times the mean flow. Is it in {study.units.flow}?"


def _idle_rows(study: Parts, grown: list[Planting]) -> Iterator[str]:
    names = {p.crop for p in grown}
    if idle := [name for name in dict.fromkeys(crop.name for crop in study.crops) if name not in names]:
        yield f"No district grows {listed(idle)}. A crop needs a share, or min_share or max_share."
    fed = {canal.destination for canal in study.canals}
    if dry := [d.name for d in study.districts if d.river is None and d.name not in fed]:
        yield f"No river or canal feeds {listed(dry)}, so nothing can be irrigated there."
    if unpriced := [d.name for d in study.districts if d.river is None and d.water_cost]:
        yield f"The water_cost of {listed(unpriced)} has no effect without a river. Put it on the canal."
