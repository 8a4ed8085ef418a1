"""A study as it was written, and the step that checks all of it but its flows."""

from dataclasses import dataclass, field
from typing import Any

from doab.errors import Fault
from doab.study.checks.faults.across_rows import cross_faults
from doab.study.checks.faults.tables import Tables
from doab.study.checks.limits import table_size_faults
from doab.study.measures.calendar import Calendar
from doab.study.measures.conversion import Converter
from doab.study.measures.fields import Record
from doab.study.measures.units import Units
from doab.study.tables.records import TABLES
from doab.study.tables.rows import Row, read_row
from doab.study.tables.settings import Finance, FlowSource, Reading, Risk

SETTINGS: dict[str, type[Record]] = {
    "units": Units,
    "calendar": Calendar,
    "finance": Finance,
    "risk": Risk,
    "flows": FlowSource,
    "reading": Reading,
}


@dataclass
class Draft:
    """Rows that have not been checked. A table that could not be read is None."""

    place: str
    settings: dict[str, Row] = field(default_factory=dict)
    tables: dict[str, list[Row] | None] = field(default_factory=dict)


@dataclass
class Checked:
    """`settings` has None for a group that is absent and has no default, or that is at fault."""

    settings: dict[str, Any]
    tables: Tables
    faults: list[Fault]


def read_settings(draft: Draft) -> tuple[dict[str, Any], list[Fault]]:
    settings: dict[str, Any] = {}
    faults: list[Fault] = []
    converter, calendar = Converter(Units(), {}), Calendar()
    for group, kind in SETTINGS.items():
        row = draft.settings.get(group)
        if row is None and group == "finance":
            settings[group] = None
            continue
        read = read_row(kind, row or Row(f"{draft.place}, {group}", {}), converter, calendar)
        settings[group] = None if read.faults else read.record
        faults += read.faults
    return settings, faults


def check_draft(draft: Draft) -> Checked:
    settings, faults = read_settings(draft)
    tables = Tables()
    too_large = list(table_size_faults(draft.place, {name: len(rows or ()) for name, rows in draft.tables.items()}))
    if too_large or settings["calendar"] is None:
        # Without the periods, every value by period would be a fault of its own.
        tables.damaged["rivers"].add("*")
        return Checked(settings, tables, faults + too_large)
    units, calendar = settings["units"] or Units(), settings["calendar"]
    converter = Converter(units, _crop_units(draft.tables.get("crops") or []))
    has_towns_alone = draft.tables.get("towns", []) != [] and draft.tables.get("districts", []) == []
    required = ("rivers",) if has_towns_alone else ("rivers", "districts", "crops")
    if has_towns_alone and draft.tables.get("crops"):
        remedy = "Add a table of districts to grow them, or remove the crops."
        faults.append(Fault(draft.place, "The study has crops, but no districts.", remedy))
        tables.damaged["districts"].add("*")
    for name, kind in TABLES.items():
        rows = draft.tables.get(name, [])
        if rows == [] and name in required:
            faults.append(Fault(draft.place, f"The study has no {name}.", f"Add a table of {name}."))
        if rows is None or (not rows and name in required):
            tables.damaged[name].add("*")
        for row in rows or ():
            read = read_row(kind, row, converter, calendar)
            faults += read.faults
            tables.damaged[name] |= read.damaged if read.record else {"*"}
            if read.record:
                tables.records[name].append(read.record)
                tables.rows[name].append(row)
    periods = draft.settings["calendar"].place_of("periods") if "calendar" in draft.settings else draft.place
    faults += cross_faults(tables, calendar, units, periods_place=periods, has_finance="finance" in draft.settings)
    return Checked(settings, tables, list(dict.fromkeys(faults)))


def row_of(place: str, record: Record) -> Row:
    """A record as a row again, to be changed and checked. What was left to its default still is."""
    fields = type(record).model_fields
    return Row(
        place, {fields[key].alias or key: getattr(record, key) for key in fields if key in record.model_fields_set}
    )


def _crop_units(rows: list[Row]) -> dict[str, str]:
    return {row.text("name"): row.text("unit") for row in rows if row.text("unit")}
