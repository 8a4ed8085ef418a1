"""A fixed design, from a plan or from a short table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from doab.errors import Fault, InputError
from doab.model.basin import Basin
from doab.model.variables import crop_name
from doab.model.variations import with_design
from doab.plan.record import plan_file, read_plan
from doab.reading.parts import table_rows
from doab.reading.reader import Reader
from doab.study.measures.conversion import Converter
from doab.study.measures.fields import Measure, Record, amount
from doab.study.measures.fields import field as declare
from doab.study.study import Study, plantings
from doab.study.tables.rows import Row, read_row
from doab.study.words import plain, quoted, suggestion

_ROUNDING = 1e-3
"""Crop areas that were typed in need add up to their district's only this closely."""


class DesignRow(Record):
    """The area of a district, the area or share of one of its crops, or the capacity of a canal."""

    name: str | None = declare(Measure.TEXT, "A district or a canal.", None)
    district: str | None = declare(Measure.TEXT, "A district.", None)
    crop: str | None = declare(Measure.TEXT, "One of its crops.", None)
    canal: str | None = declare(Measure.TEXT, "A canal.", None)
    area: float | None = amount(Measure.AREA, "The area of the district, or of the crop.", None)
    share: float | None = amount(Measure.SHARE, "The crop's part of the district's area.", None)
    capacity: float | None = amount(Measure.FLOW, "The canal's capacity in all.", None)


@dataclass
class FixedDesign:
    """In the study's units. `files` are those that it was read from."""

    areas: dict[str, float] = field(default_factory=dict)
    crop_areas: dict[tuple[str, str], float] = field(default_factory=dict)
    capacities: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)

    def applied_to(self, basin: Basin) -> Basin:
        canals, scales = basin.canals, basin.scales
        areas = np.array([self.areas[name] for name in basin.districts.names])
        crop_areas = np.array([self.crop_areas[crop_name(basin, crop)] for crop in range(len(basin.crops.names))])
        capacity = np.array([self.capacities.get(name, np.nan) for name in canals.names]) / scales.flow
        return with_design(
            basin,
            areas / scales.area,
            crop_areas / scales.area,
            np.where(np.isnan(capacity), canals.capacity, capacity),
        )


def read_design(source: Any, study: Study) -> FixedDesign:
    """`source` is a plan's record, a plan.json or its folder, or a table in a file or in memory."""
    reader, place = Reader(Path()), str(source) if isinstance(source, str | Path) else "design"
    if isinstance(source, str | Path) and plan_file(source).suffix.lower() == ".json":
        reader.files.append(str(plan_file(source).resolve()))
        source = read_plan(source)
    if isinstance(source, Mapping) and "districts" in source:
        rows = _plan_rows(source, place)
    else:
        rows = table_rows(reader, source, "design", DesignRow, study.units)[0]
    converter, faults = Converter(study.units, {}), []
    design = FixedDesign(warnings=reader.warnings, files=reader.files)
    shares: dict[tuple[str, str], float] = {}
    for row in rows:
        read = read_row(DesignRow, row, converter, study.calendar)
        faults += read.faults or (_take(design, shares, read.record, row, study) if read.record else [])
    faults = faults or _complete(design, shares, study, place)
    if faults:
        raise InputError(faults)
    return design


def _plan_rows(plan: Mapping[str, Any], place: str) -> list[Row]:
    units = plan.get("units") if isinstance(plan.get("units"), Mapping) else {}
    area, capacity = (
        f"{key} [{units[kind]}]" if units and units.get(kind) else key
        for key, kind in (("area", "area"), ("capacity", "flow"))
    )
    rows = []
    for table, keys in (
        ("districts", {"district": "name", area: "area"}),
        ("crops", {"district": "district", "crop": "crop", area: "area"}),
        ("canals", {"canal": "name", capacity: "capacity"}),
    ):
        entries = plan.get(table) or []
        for number, entry in enumerate(entries if isinstance(entries, list) else [None], 1):
            values = {key: entry.get(its) for key, its in keys.items()} if isinstance(entry, Mapping) else {}
            if table != "canals" or values.get(capacity) is not None:
                rows.append(Row(f"{place}, {table} row {number}", values))
    return rows


def _take(
    design: FixedDesign, shares: dict[tuple[str, str], float], record: DesignRow, row: Row, study: Study
) -> list[Fault]:
    is_canal = record.canal is not None or (record.district is None and record.capacity is not None)
    name, value = record.canal or record.district or record.name, record.capacity if is_canal else record.area
    if name is None or (value is None and (record.share is None or record.crop is None)):
        return [Fault(row.place, "The row sets nothing.", "Give a district and its area, or a canal and its capacity.")]
    known = {plain(each.name): each.name for each in (study.canals if is_canal else study.districts)}
    if plain(name) not in known:
        problem = f"{quoted(name)} is not among the study's {'canals' if is_canal else 'districts'}."
        return [Fault(row.place, problem, suggestion(name, known.values()))]
    key: Any = known[plain(name)]
    holder: dict[Any, float] = design.capacities if is_canal else design.areas
    if record.crop is not None:
        crops = {plain(crop.name): crop.name for crop in study.crops}
        if plain(record.crop) not in crops:
            return [
                Fault(
                    row.place,
                    f"{quoted(record.crop)} is not among the study's crops.",
                    suggestion(record.crop, crops.values()),
                )
            ]
        key, holder = (key, crops[plain(record.crop)]), design.crop_areas if value is not None else shares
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
        listed = [design.crop_areas.get((p.district, p.crop)) for p in crops]
        if district.name not in design.areas and not any(listed):
            faults.append(
                Fault(place, f"No area is given for {district.name}.", "Add a row for it, with 0 if it is not built.")
            )
            continue
        area = design.areas.setdefault(district.name, sum(filter(None, listed)) / district.intensity)
        share = [shares.get((p.district, p.crop), p.share if len(crops) > 1 else district.intensity) for p in crops]
        areas = [(its or 0.0) * area if given is None else given for given, its in zip(listed, share, strict=True)]
        if abs(sum(areas) - district.intensity * area) > _ROUNDING * area:
            problem = (
                f"The crops of {district.name} add up to {sum(areas):,.6g} {study.units.area}, "
                f"not {district.intensity * area:,.6g}."
            )
            faults.append(
                Fault(
                    place,
                    problem,
                    "Add rows with district, crop and area for the crops whose share the study leaves open.",
                )
            )
        design.crop_areas.update({(p.district, p.crop): its for p, its in zip(crops, areas, strict=True)})
        if (
            not district.min_area * (1 - 1e-9)
            <= area
            <= (np.inf if district.max_area is None else district.max_area) * (1 + 1e-9)
        ):
            design.warnings.append(f"The design's area for {district.name} is outside its min_area and max_area.")
    for canal in study.canals:
        capacity = design.capacities.get(canal.name)
        if canal.is_sized and capacity is None:
            faults.append(
                Fault(place, f"No capacity is given for {canal.name}.", "Add a row for it, with 0 if it is not built.")
            )
        elif capacity is not None and canal.max_capacity is not None and capacity > canal.max_capacity * (1 + 1e-9):
            design.warnings.append(f"The design's capacity for {canal.name} is above its max_capacity.")
        elif capacity is not None and not canal.is_sized and capacity > (canal.capacity or np.inf) * (1 + 1e-9):
            design.warnings.append(
                f"The design enlarges {canal.name} at no cost, as the study gives none for its capacity."
            )
    return faults
