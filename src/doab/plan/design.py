"""A fixed design, from a plan or from a short table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from doab.arrays import Floats
from doab.errors import Fault, InputError
from doab.model.basin import Basin, crop_name
from doab.model.variations import with_design
from doab.plan.design_table import DesignRow, Given, given_by, plan_rows
from doab.plan.records.fields import as_plain
from doab.plan.records.plan import PlanRecord
from doab.plan.stored import plan_file, read_plan
from doab.reading.parts import table_rows
from doab.reading.reader import Reader
from doab.study.measures.calendar import MONTHS
from doab.study.study import Study, plantings, works
from doab.study.tables.plantings import Planting, by_district, by_period, crop_total
from doab.study.tables.records import District, Reservoir, Works
from doab.study.words import figure, listed

RESULT_FILES = ("plan.json", "simulation.json", "appraisal.json")
"""The files that hold a design in a folder of results, in the order in which they are looked for."""
_ROUNDING = 1e-3
"""Crop areas that were typed in need add up to their district's only this closely."""
_SAME = 1e-7
"""A size this close to what exists is that, as a spreadsheet saves it. So it brings on no fixed cost."""
_SLIVER = 0.005
"""An addition below this share of what exists was probably meant as none."""


@dataclass
class FixedDesign:
    """In the study's units. `capacities` are by kind and name. `files` are those that it was read from.

    A crop's area is NaN where the design leaves its share to be chosen.
    """

    areas: dict[str, float] = field(default_factory=dict)
    crop_areas: dict[tuple[str, str], float] = field(default_factory=dict)
    capacities: dict[tuple[str, str], float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)

    def rows(self) -> list[dict[str, Any]]:
        """As a table, to be read for another study."""
        crops = {key: area for key, area in self.crop_areas.items() if not math.isnan(area)}
        return [
            *({"district": name, "area": area} for name, area in self.areas.items()),
            *({"district": name, "crop": crop, "area": area} for (name, crop), area in crops.items()),
            *({kind: name, "capacity": capacity} for (kind, name), capacity in self.capacities.items()),
        ]

    def applied_to(self, basin: Basin) -> Basin:
        """The basin with nothing left to choose but the operations, and any shares that the design leaves open."""
        return with_design(basin, *self._sizes_in(basin))

    def as_start(self, basin: Basin) -> Floats:
        """As a design vector from which to search a like basin. The search fits it to that one's bounds and shares."""
        layout, (areas, crop_areas, capacity) = basin.layout, self._sizes_in(basin)
        start = np.zeros(layout.size)
        start[layout.area], start[layout.crop_area] = areas, np.nan_to_num(crop_areas[layout.chosen])
        start[layout.added] = capacity[layout.sized] - basin.works.capacity[layout.sized]
        return layout.completed(start)

    def _sizes_in(self, basin: Basin) -> tuple[Floats, Floats, Floats]:
        built, scales = basin.works, basin.scales
        areas = np.array([self.areas.get(name, 0.0) for name in basin.districts.names])
        crop_areas = np.array([self.crop_areas.get(crop_name(basin, crop), 0.0) for crop in range(len(basin.crops))])
        given = [self.capacities.get(key, np.nan) for key in zip(built.kind, built.names, strict=True)]
        capacity = np.where(np.isnan(given), built.capacity, given / basin.capacity_scale)
        return areas / scales.area, crop_areas / scales.area, capacity


def design_of(plan: PlanRecord) -> FixedDesign:
    """The design of a plan, for the study that it was made for. For any other, use `read_design`."""
    return FixedDesign(
        areas={row.name: row.area for row in plan.districts},
        crop_areas={(row.district, row.crop): row.area for row in plan.crops},
        capacities={(row.kind, row.name): row.capacity for row in plan.works if row.capacity is not None},
    )


def read_design(source: Any, study: Study) -> FixedDesign:
    """Read a design: a result's record, its JSON file or its folder, or a table in a file or in memory."""
    reader, place = Reader(Path()), str(source) if isinstance(source, str | Path) else "design"
    if isinstance(source, str | Path) and Path(source).is_dir():
        source = next((file for name in RESULT_FILES if (file := Path(source) / name).is_file()), source)
    if isinstance(source, str | Path) and plan_file(source).suffix.lower() == ".json":
        reader.files.append(str(plan_file(source).resolve()))
        source = read_plan(source)
    source = as_plain(source) if isinstance(source, PlanRecord) else source
    if isinstance(source, Mapping) and "districts" in source:
        rows = plan_rows(source, place)
    else:
        rows = table_rows(reader, source, "design", DesignRow, study.units)[0]
    given, design = given_by(rows, study), FixedDesign(warnings=reader.warnings, files=reader.files)
    if faults := [*given.faults, *_complete(design, given, study, place)]:
        raise InputError(faults)
    return design


def _complete(design: FixedDesign, given: Given, study: Study, place: str) -> list[Fault]:
    """Fill in what the study fixes, and ask for what it leaves to choose."""
    grown, faults = by_district(plantings(study)), []
    strays: dict[str, list[str]] = {}
    for (name, crop), size in (given.crop_areas | given.shares).items():
        if size and all(p.crop != crop for p in grown[name]):
            strays.setdefault(name, []).append(f"{crop} in {name}")
    if strays:
        problem = f"The study does not grow {listed(pair for pairs in strays.values() for pair in pairs)}."
        faults.append(Fault(place, problem, "Give it a share there, or take it out of the design."))

    no_area = []
    for district in study.districts:
        crops = grown[district.name]
        area = given.areas.get(district.name, _area_under(district, crops, given))
        if district.name in given.doubted or district.name in strays:
            continue
        if area is None:
            no_area.append(district.name)
        else:
            design.areas[district.name] = _land(design, district, area, study.units.area)
            faults += _crops(design, district, crops, given, study.units.area, place)
    no_capacity = []
    for its in works(study):
        if (capacity := given.capacities.get((its.kind, its.name))) is not None:
            design.capacities[its.kind, its.name] = _capacity(design, its, capacity, study)
            faults += _no_room(its, capacity, study, place)
        elif its.is_sized and its.name not in given.doubted:
            no_capacity.append(its.name)
    for what, names in (("area", no_area), ("capacity", no_capacity)):
        if names:
            remedy = f"Add a row for {'it' if len(names) == 1 else 'each'}, with 0 if it is not built."
            faults.append(Fault(place, f"No {what} is given for {listed(names, 12)}.", remedy))
    design.warnings += _rivals_built(design, study)
    if left_open := dict.fromkeys(name for (name, _), area in design.crop_areas.items() if math.isnan(area)):
        design.warnings.append(f"The design has no crops for {listed(left_open)}, so the best shares are chosen there.")
    return faults


def _area_under(district: District, crops: Sequence[Planting], given: Given) -> float | None:
    """The area that the crops' own areas call for, if any are given."""
    areas = [given.crop_areas.get((p.district, p.crop), 0.0) for p in crops]
    total = crop_total(district, crops)
    return (sum(areas) / total if total else max(_held(crops, areas))) or None


def _held(crops: Sequence[Planting], areas: Sequence[float]) -> list[float]:
    """The land that is taken in each month."""
    return [sum(area for p, area in zip(crops, areas, strict=True) if month in p.months) for month in range(12)]


def _land(design: FixedDesign, district: District, area: float, unit: str) -> float:
    most = math.inf if district.max_area is None else district.max_area
    if not district.min_area * (1 - _SAME) <= area <= most * (1 + _SAME):
        design.warnings.append(f"The design's area for {district.name} is outside its min_area and max_area.")
    return _beside_existing(design, district, area, district.existing_area, unit)


def _capacity(design: FixedDesign, its: Works, capacity: float, study: Study) -> float:
    if its.max_capacity is not None and capacity > its.max_capacity * (1 + _SAME):
        design.warnings.append(f"The design's capacity for {its.name} is above its max_capacity.")
    elif (its.capacity or 0.0) * (1 + _SAME) < capacity < (its.min_capacity or 0.0) * (1 - _SAME):
        design.warnings.append(f"The design's capacity for {its.name} is below its min_capacity.")
    elif not its.is_sized and its.capacity is not None and capacity > its.capacity * (1 + _SAME):
        design.warnings.append(f"The design enlarges {its.name} at no cost, as the study gives none for its capacity.")
    elif its.capacity and capacity < its.capacity * (1 - _SLIVER):
        design.warnings.append(
            f"The design's capacity for {its.name} is below what exists. A design gives it in all, not what is added."
        )
    return _beside_existing(design, its, capacity, its.capacity or 0.0, study.units.label(its.size_measure))


def _no_room(its: Works, capacity: float, study: Study, place: str) -> list[Fault]:
    """A reservoir that stands must at least hold its flood space and its silt."""
    if not isinstance(its, Reservoir):
        return []
    silt = its.silting * study.finance.years if study.finance else 0.0
    least = max(by_period(its.flood_space, study.calendar.period_names)) + silt
    if not 0 < capacity < least * (1 - _SAME):
        return []
    problem = f"{its.name} has {figure(capacity)} {study.units.volume}, which is less than its flood space and silt."
    return [Fault(place, problem, f"Give at least {least:.10g}, or 0 if it is not built.")]


def _rivals_built(design: FixedDesign, study: Study) -> list[str]:
    """A warning for each `one_of` label of which the design adds to more than one."""
    built: dict[str, list[str]] = {}
    for district in study.districts:
        if district.one_of and design.areas.get(district.name, 0.0) > district.existing_area:
            built.setdefault(district.one_of, []).append(district.name)
    for its in works(study):
        if its.one_of and design.capacities.get((its.kind, its.name), 0.0) > (its.capacity or 0.0):
            built.setdefault(its.one_of, []).append(its.name)
    return [
        f'The design builds {listed(names)}, though one_of = "{label}" allows only one. All are run and paid for.'
        for label, names in built.items()
        if len(names) > 1
    ]


def _beside_existing(design: FixedDesign, its: District | Works, size: float, existing: float, unit: str) -> float:
    if abs(size - existing) <= _SAME * existing:
        return existing
    if its.fixed_cost and existing < size < existing * (1 + _SLIVER):
        design.warnings.append(
            f"The design adds only {figure(size - existing)} {unit} to {its.name}, and pays the whole fixed_cost "
            f"for that. To add nothing, give {existing:.10g}."
        )
    return size


def _crops(
    design: FixedDesign, district: District, crops: Sequence[Planting], given: Given, unit: str, place: str
) -> list[Fault]:
    """With no rows for its crops, open shares are left open. With any, an open one that has no row is not grown."""
    area, keys = design.areas[district.name], [(p.district, p.crop) for p in crops]
    has_rows = any(key in given.crop_areas or key in given.shares for key in keys)
    unset = 0.0 if has_rows or not area else math.nan
    areas = [
        given.crop_areas.get(key, area * given.shares.get(key, unset if p.share is None else p.share))
        for key, p in zip(keys, crops, strict=True)
    ]
    design.crop_areas.update(zip(keys, areas, strict=True))
    if not has_rows:
        return []
    total, held = crop_total(district, crops), _held(crops, areas) if any(p.season for p in crops) else [0.0]
    remedy = "Mend the rows of its crops, or remove them all to have the open shares chosen."
    if total and abs(sum(areas) - total * area) > _ROUNDING * area:
        problem = f"The crops of {district.name} add up to {sum(areas):,.6g} {unit}, not {total * area:,.6g}."
        return [Fault(place, problem, remedy)]
    if max(held) > area * (1 + _ROUNDING):
        month = MONTHS[held.index(max(held))]
        problem = f"The crops of {district.name} hold {max(held):,.6g} {unit} in {month}, but it has {area:,.6g}."
        return [Fault(place, problem, remedy)]
    if max(held) > area:
        design.crop_areas.update({key: its * area / max(held) for key, its in zip(keys, areas, strict=True)})
    if outside := [
        p.crop
        for p, its in zip(crops, areas, strict=True)
        if area and p.share is None and not p.min_share - _ROUNDING <= its / area <= p.most_share(math.inf) + _ROUNDING
    ]:
        design.warnings.append(
            f"The design's share of {listed(outside)} in {district.name} is outside its min_share and max_share."
        )
    return []
