"""Turn a study into a basin."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import NONE, Basin, Canals, Crops, Demands, Districts, Rivers, Scales, Targets, Years
from doab.model.conditions import kinds_of_year
from doab.model.scaling import rescaled
from doab.study.study import Study, plantings, reserves
from doab.study.tables.plantings import Planting


def basin_of(study: Study) -> Basin:
    """The study's basin, sorted and scaled."""
    return rescaled(unscaled_basin(study))


def unscaled_basin(study: Study) -> Basin:
    """The basin in the study's own units."""
    grown = sorted(plantings(study), key=lambda p: (p.district, p.crop))
    water = np.array([p.water for p in grown], dtype=float) * study.units.depth_volume
    periods = np.flatnonzero(water.any(axis=0)) if water.any() else np.zeros(1, dtype=np.intp)
    period_length = np.array(study.calendar.period_days)[periods] * study.units.flow_volume
    annuity = study.finance.annuity if study.finance else 0.0

    records = sorted(study.rivers, key=lambda r: r.name)
    names = tuple(r.name for r in records)
    rivers = Rivers(names, _places(names, (r.flows_into for r in records)))
    districts = _districts(study, rivers, annuity)
    crops = _crops(grown, districts, water[:, periods])
    kinds, kind = kinds_of_year(study, grown)
    return Basin(
        scales=Scales(1.0, 1.0, 1.0, 1.0),
        periods=tuple(study.calendar.period_names[t] for t in periods),
        period_length=period_length,
        rivers=rivers,
        districts=districts,
        crops=crops,
        canals=_canals(study, rivers, districts, annuity),
        mean_demands=_demands(study, "mean", crops),
        yearly_demands=_demands(study, "yearly", crops),
        targets=_targets(study, grown),
        kinds=kinds,
        years=_years(study, rivers, periods, period_length, kind),
        risk_tail=study.risk.tail or 1.0,
        risk_weight=study.risk.weight,
    )


def _places(names: Sequence[str], wanted: Iterable[str | None]) -> Indices:
    place: dict[str | None, int] = {name: index for index, name in enumerate(names)}
    return np.array([place.get(name, NONE) for name in wanted], dtype=np.intp)


def _column(records: Sequence[Any], key: str, absent: float = 0.0) -> Floats:
    values = [getattr(record, key) for record in records]
    return np.array([absent if value is None else value for value in values], dtype=float)


def _districts(study: Study, rivers: Rivers, annuity: float) -> Districts:
    rows = sorted(study.districts, key=lambda d: d.name)
    once = annuity * _column(rows, "build_cost")
    return Districts(
        names=tuple(d.name for d in rows),
        river=_places(rivers.names, (d.river for d in rows)),
        returns_to=_places(rivers.names, (d.returns_to or d.river for d in rows)),
        return_share=_column(rows, "return_share"),
        efficiency=_column(rows, "efficiency"),
        intensity=_column(rows, "intensity"),
        min_area=_column(rows, "min_area"),
        max_area=_column(rows, "max_area", np.inf),
        typical_area=np.ones(len(rows)),
        area_cost=_column(rows, "area_cost") + _column(rows, "forgone_income") + once,
        water_cost=_column(rows, "water_cost") * [d.river is not None for d in rows],
    )


def _crops(rows: Sequence[Planting], districts: Districts, water: Floats) -> Crops:
    return Crops(
        names=tuple(p.crop for p in rows),
        district=_places(districts.names, (p.district for p in rows)),
        share=_column(rows, "share", np.nan),
        min_share=_column(rows, "min_share"),
        max_share=_column(rows, "max_share", np.inf),
        water=water,
        irrigated_yield=_column(rows, "irrigated_yield"),
        rainfed_yield=_column(rows, "rainfed_yield"),
        irrigated_revenue=_column(rows, "irrigated_revenue"),
        rainfed_revenue=_column(rows, "rainfed_revenue"),
        irrigated_cost=_column(rows, "irrigated_cost"),
        rainfed_cost=_column(rows, "rainfed_cost"),
    )


def _canals(study: Study, rivers: Rivers, districts: Districts, annuity: float) -> Canals:
    rows = sorted(study.canals, key=lambda c: c.name)
    sized = np.array([c.capacity_cost is not None or c.build_cost is not None for c in rows], dtype=bool)
    most = _column(rows, "max_capacity", np.inf)
    capacity = np.where(sized, _column(rows, "capacity"), np.minimum(_column(rows, "capacity", np.inf), most))
    return Canals(
        names=tuple(c.name for c in rows),
        source=_places(rivers.names, (c.source for c in rows)),
        to_river=_places(rivers.names, (c.destination for c in rows)),
        to_district=_places(districts.names, (c.destination for c in rows)),
        cost=_column(rows, "cost"),
        loss=_column(rows, "loss"),
        capacity=capacity,
        sized=sized,
        min_added=np.zeros(len(rows)),
        max_added=np.where(sized, most - _column(rows, "capacity"), 0.0),
        capacity_cost=_column(rows, "capacity_cost") + annuity * _column(rows, "build_cost"),
    )


def _demands(study: Study, rule: str, crops: Crops) -> Demands:
    rows = sorted((d for d in study.demands if d.rule == rule), key=lambda d: d.crop)
    counts = np.array([[name == d.crop for name in crops.names] for d in rows], dtype=float)
    return Demands(
        names=tuple(d.crop for d in rows),
        counts=counts.reshape(len(rows), len(crops.names)),
        scale=np.ones(len(rows)),
        quantity=_column(rows, "quantity"),
        surplus_cost=_column(rows, "surplus_cost"),
        shortage_cost=_column(rows, "shortage_cost"),
    )


def _targets(study: Study, grown: Sequence[Planting]) -> Targets:
    rows = sorted((t for t in study.targets if t.reliability > 0), key=lambda t: (t.district, t.crop or ""))
    covers = [[p.district == t.district and t.crop in (None, p.crop) for p in grown] for t in rows]
    return Targets(
        names=tuple((t.district, t.crop) for t in rows),
        covers=np.array(covers, dtype=bool).reshape(len(rows), len(grown)),
        reliability=_column(rows, "reliability"),
    )


def _years(study: Study, rivers: Rivers, periods: Indices, period_length: Floats, kind: Indices) -> Years:
    order = _places(study.flows.rivers, rivers.names)
    natural = study.flows.natural[:, order[:, None], periods]
    wetness = natural[:, rivers.flows_into == NONE].sum(axis=(1, 2))
    # Years of equal total are told apart by where and when their water comes.
    pattern = natural.reshape(len(natural), -1) @ np.sqrt(np.arange(natural[0].size) + 2.0)
    scenario = np.argsort(wetness + 1e-11 * pattern, kind="stable")
    natural = natural[scenario]

    share = _column(study.rivers, "reserve_share")[order, None]
    fixed = reserves(study)[order[:, None], periods] * period_length
    return Years(
        scenario=scenario,
        probability=study.flows.probability[scenario],
        kind=kind[scenario],
        wetness=wetness[scenario],
        available=np.maximum(natural - np.maximum(fixed, share * natural), 0.0),
        usable=np.where(share * natural >= fixed, 1 - share, natural >= fixed),
    )
