"""A fixed design, from a plan or from a short table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from doab.errors import Fault, InputError
from doab.model.basin import Basin
from doab.model.design import crop_name
from doab.model.variations import with_design
from doab.plan.records.fields import as_plain
from doab.plan.records.plan import PlanRecord
from doab.plan.stored import plan_file, read_plan
from doab.reading.parts import table_rows
from doab.reading.reader import Reader
from doab.study.measures.conversion import Converter
from doab.study.measures.fields import Measure, Record, amount, keys_of, measure_of
from doab.study.measures.fields import field as declare
from doab.study.study import Study, plantings, works
from doab.study.tables.plantings import crop_total
from doab.study.tables.records import WORKS, Works
from doab.study.tables.rows import Row, read_row
from doab.study.words import listed, plain, quoted, suggestion

_ADD_ROW = "Add a row for it, with 0 if it is not built."
_ROUNDING = 1e-3
"""Crop areas that were typed in need add up to their district's only this closely."""


class DesignRow(Record):
    """The area of a district, the area or share of one of its crops, or the capacity of works, named by their kind."""

    name: str | None = declare(Measure.TEXT, "A district, or any works.", None)
    district: str | None = declare(Measure.TEXT, "A district.", None)
    crop: str | None = declare(Measure.TEXT, "One of its crops.", None)
    canal: str | None = declare(Measure.TEXT, "A canal.", None)
    well: str | None = declare(Measure.TEXT, "A well.", None)
    reservoir: str | None = declare(Measure.TEXT, "A reservoir.", None)
    area: float | None = amount(Measure.AREA, "The area of the district, or of the crop.", None)
    share: float | None = amount(Measure.SHARE, "The crop's part of the district's area.", None)
    capacity: float | None = amount(Measure.FLOW, "The canal's capacity in all.", None)


@dataclass
class FixedDesign:
    """In the study's units. `capacities` are by kind and name. `files` are those that it was read from."""

    areas: dict[str, float] = field(default_factory=dict)
    crop_areas: dict[tuple[str, str], float] = field(default_factory=dict)
    capacities: dict[tuple[str, str], float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)

    def applied_to(self, basin: Basin) -> Basin:
        built, scales = basin.works, basin.scales
        areas = np.array([self.areas[name] for name in basin.districts.names])
        crop_areas = np.array([self.crop_areas[crop_name(basin, crop)] for crop in range(len(basin.crops.names))])
        given = [self.capacities.get(key, np.nan) for key in zip(built.kind, built.names, strict=True)]
        capacity = np.where(np.isnan(given), built.capacity, given / basin.capacity_scale)
        return with_design(basin, areas / scales.area, crop_areas / scales.area, capacity)


def read_design(source: Any, study: Study) -> FixedDesign:
    """`source` is a plan's record, a plan.json or its folder, or a table in a file or in memory."""
    reader, place = Reader(Path()), str(source) if isinstance(source, str | Path) else "design"
    if isinstance(source, str | Path) and plan_file(source).suffix.lower() == ".json":
        reader.files.append(str(plan_file(source).resolve()))
        source = read_plan(source)
    source = as_plain(source) if isinstance(source, PlanRecord) else source
    if isinstance(source, Mapping) and "districts" in source:
        rows = _plan_rows(source, place)
    else:
        rows = table_rows(reader, source, "design", DesignRow, study.units)[0]
    converter, faults = Converter(study.units, {}), []
    design = FixedDesign(warnings=reader.warnings, files=reader.files)
    shares: dict[tuple[str, str], float] = {}
    for row in rows:
        # A capacity is a flow or a volume by the kind of works, so the row is read as each kind would have it.
        reads = {kind: read_row(_row_for(kind), row, converter, study.calendar) for kind in WORKS}
        kinds = [kind for kind, read in reads.items() if read.record and _names_one(read.record, kind, study)]
        kind = (kinds or WORKS)[0]
        read = reads[kind]
        if len(kinds) > 1:
            remedy = f"Put the name in one of the columns {listed(its.kind for its in kinds)}."
            faults.append(Fault(row.place, "The row may mean works of several kinds.", remedy))
        faults += read.faults or (_take(design, shares, read.record, kind, row, study) if read.record else [])
    faults = faults or _complete(design, shares, study, place)
    if faults:
        raise InputError(faults)
    return design


def _capacity_measure(kind: type[Works]) -> Measure:
    return measure_of(keys_of(kind)["capacity"])


@cache
def _row_for(kind: type[Works]) -> type[DesignRow]:
    capacity = amount(_capacity_measure(kind), "The capacity in all.", None)
    return create_model("DesignRow", __base__=DesignRow, capacity=(float | None, capacity))


def _names_one(record: DesignRow, kind: type[Works], study: Study) -> bool:
    if any(getattr(record, its.kind) for its in WORKS):
        return getattr(record, kind.kind) is not None
    names = {plain(its.name) for its in getattr(study, kind.table)}
    return record.capacity is not None and plain(record.name or "") in names


def _plan_rows(plan: Mapping[str, Any], place: str) -> list[Row]:
    units = plan.get("units") if isinstance(plan.get("units"), Mapping) else {}

    def header(key: str, unit: str) -> str:
        return f"{key} [{units[unit]}]" if units and units.get(unit) else key

    area, rows = header("area", "area"), []
    tables = {
        "districts": {"district": "name", area: "area"},
        "crops": {"district": "district", "crop": "crop", area: "area"},
    }
    for kind in WORKS:
        tables[kind.table] = {kind.kind: "name", header("capacity", _capacity_measure(kind).value): "capacity"}
    for table, keys in tables.items():
        entries = plan.get(table) or []
        for number, entry in enumerate(entries if isinstance(entries, list) else [None], 1):
            found = entry if isinstance(entry, Mapping) else {}
            if area in keys or found.get("capacity") is not None:
                rows.append(Row(f"{place}, {table} row {number}", {key: found.get(its) for key, its in keys.items()}))
    return rows


def _take(
    design: FixedDesign,
    shares: dict[tuple[str, str], float],
    record: DesignRow,
    kind: type[Works],
    row: Row,
    study: Study,
) -> list[Fault]:
    works_name = getattr(record, kind.kind)
    is_works = works_name is not None or (record.district is None and record.capacity is not None)
    name, value = works_name or record.district or record.name, record.capacity if is_works else record.area
    table = kind.table if is_works else "districts"
    if name is None or (value is None and (record.share is None or record.crop is None)):
        return [Fault(row.place, "The row sets nothing.", "Give a district and its area, or a canal and its capacity.")]
    known = {plain(each.name): each.name for each in getattr(study, table)}
    if plain(name) not in known:
        problem = f"{quoted(name)} is not among the study's {table}."
        return [Fault(row.place, problem, suggestion(name, known.values()))]
    key: Any = (kind.kind, known[plain(name)]) if is_works else known[plain(name)]
    holder: dict[Any, float] = design.capacities if is_works else design.areas
    if record.crop is not None:
        crops = {plain(crop.name): crop.name for crop in study.crops}
        if plain(record.crop) not in crops:
            problem = f"{quoted(record.crop)} is not among the study's crops."
            return [Fault(row.place, problem, suggestion(record.crop, crops.values()))]
        key, holder = (
            (known[plain(name)], crops[plain(record.crop)]),
            design.crop_areas if value is not None else shares,
        )
    if key in holder:
        return [Fault(row.place, f"{quoted(name)} is set twice.", "Keep one row.")]
    holder[key] = record.share or 0.0 if value is None else value
    return []


def _complete(design: FixedDesign, shares: dict[tuple[str, str], float], study: Study, place: str) -> list[Fault]:
    """Fill in what the study fixes, and ask for what it leaves to choose."""
    faults, grown = [], plantings(study)
    for pair in sorted((design.crop_areas.keys() | shares.keys()) - {(p.district, p.crop) for p in grown}):
        if design.crop_areas.get(pair) or shares.get(pair):
            faults.append(Fault(place, f"The study does not grow {pair[1]} in {pair[0]}.", "Give it a share there."))
    for district in study.districts:
        crops = [p for p in grown if p.district == district.name]
        in_design = [design.crop_areas.get((p.district, p.crop)) for p in crops]
        if district.name not in design.areas and not any(in_design):
            faults.append(Fault(place, f"No area is given for {district.name}.", _ADD_ROW))
            continue
        area = design.areas.setdefault(district.name, sum(filter(None, in_design)) / district.intensity)
        share = [shares.get((p.district, p.crop), p.share if len(crops) > 1 else district.intensity) for p in crops]
        areas = [(its or 0.0) * area if given is None else given for given, its in zip(in_design, share, strict=True)]
        if crop_total(district, crops) and abs(sum(areas) - district.intensity * area) > _ROUNDING * area:
            problem = (
                f"The crops of {district.name} add up to {sum(areas):,.6g} {study.units.area}, "
                f"not {district.intensity * area:,.6g}."
            )
            remedy = "Add rows with district, crop and area for the crops whose share the study leaves open."
            faults.append(Fault(place, problem, remedy))
        design.crop_areas.update({(p.district, p.crop): its for p, its in zip(crops, areas, strict=True)})
        most = np.inf if district.max_area is None else district.max_area
        if not district.min_area * (1 - 1e-9) <= area <= most * (1 + 1e-9):
            design.warnings.append(f"The design's area for {district.name} is outside its min_area and max_area.")
    for its in works(study):
        capacity = design.capacities.get((its.kind, its.name))
        if its.is_sized and capacity is None:
            faults.append(Fault(place, f"No capacity is given for {its.name}.", _ADD_ROW))
        elif capacity is not None and its.max_capacity is not None and capacity > its.max_capacity * (1 + 1e-9):
            design.warnings.append(f"The design's capacity for {its.name} is above its max_capacity.")
        elif capacity is not None and not its.is_sized and capacity > (its.capacity or np.inf) * (1 + 1e-9):
            design.warnings.append(
                f"The design enlarges {its.name} at no cost, as the study gives none for its capacity."
            )
    return faults
