"""A study as a workbook to fill in, with units, notes on the columns and drop-down lists."""

from pathlib import Path
from typing import Any

import numpy as np

from doab.report.formats.flows_file import flow_columns
from doab.report.formats.workbook import HEADER, new_workbook, put
from doab.study.draft import SETTINGS
from doab.study.measures.calendar import MONTHS
from doab.study.measures.fields import Measure, keys_of, measure_of
from doab.study.schema import CHOICES, bounds_of
from doab.study.study import FORMAT, Study, origin_of
from doab.study.tables.plantings import by_period
from doab.study.tables.records import TABLES
from doab.study.tables.rows import BY_PERIOD

_ROWS = 500
_NAMES_IN = {
    "flows_into": "rivers",
    "river": "rivers",
    "returns_to": "rivers",
    "from": "rivers",
    "to": "districts",
    "district": "districts",
    "crop": "crops",
}
_FLAGS = ["TRUE", "FALSE"]
_NEVER_ONE_FIGURE = ("water", "evaporation")
_WHERE_FLOWS_WERE = ("record", "column", "site", "unit")
"""The workbook has its own sheet of flows, with a column for each river's name."""
_SETTING_CHOICES = CHOICES | {
    "volume": ["m3", "ML", "GL", "hm3", "km3", "acre-ft", "taf", "maf"],
    "area": ["ha", "km2", "acre"],
    "depth": ["mm", "in", "ft", "m3/ha", "ML/ha"],
    "flow": ["m3/s", "l/s", "cfs", "ML/d"],
    "year_start": list(MONTHS),
    "periods": ["monthly"],
    "cumulative": _FLAGS,
}


def write_study_workbook(path: Path, study: Study, remark: str) -> None:
    with new_workbook(path) as book:
        header, text = book.add_format(HEADER), book.add_format({"num_format": "@"})
        _settings(book.add_worksheet("settings"), study, header, remark)
        for table in TABLES:
            _table(book.add_worksheet(table), study, table, header, text)
        page = book.add_worksheet("flows")
        for index, (name, values) in enumerate(flow_columns(study, study.flows).items()):
            put(page, 0, index, name, header)
            page.set_column(index, index, max(len(name) + 2, 12))
            for row, value in enumerate(np.asarray(values).tolist(), 1):
                put(page, row, index, value)
        page.write_comment(
            0,
            0,
            "A row for each scenario and period. A column of dates with daily, ten-day or monthly flows will do too.",
        )
        page.freeze_panes(1, 1)


def _settings(page: Any, study: Study, header: Any, remark: str) -> None:
    rows: list[tuple[str, Any, str | None]] = [
        ("format", FORMAT, "The version of the study format."),
        ("name", study.name, "A title for the study."),
    ]
    for group, kind in SETTINGS.items():
        for key, info in keys_of(kind).items():
            value = (
                origin_of(study).cumulative
                if key == "cumulative"
                else None
                if group == "flows"
                else getattr(getattr(study, group, None), key, None)
            )
            if isinstance(value, dict):
                rows += [
                    (f"{group}.{key}.{period}", ", ".join(months), "The months of this period.")
                    for period, months in value.items()
                ]
            else:
                rows.append((f"{group}.{key}", value, info.description))
    for index, (label, width) in enumerate((("key", 26), ("value", 28), ("note", 110))):
        put(page, 0, index, label, header)
        page.set_column(index, index, width)
    for row, (key, value, note) in enumerate(rows, 1):
        for index, cell in enumerate((key, value, note)):
            put(page, row, index, cell)
        # A list is written with commas between its choices, so a comma cannot be one of them.
        if (choices := _SETTING_CHOICES.get(key.partition(".")[2])) and "," not in choices:
            page.data_validation(row, 1, row, 1, {"validate": "list", "source": choices, "show_error": False})
    put(page, len(rows) + 2, 0, f"# {remark}")
    page.freeze_panes(1, 0)


def _table(page: Any, study: Study, table: str, header: Any, text: Any) -> None:
    index = 0
    for name, info in TABLES[table].model_fields.items():
        key, measure = info.alias or name, measure_of(info)
        unit = study.units.label(measure)
        for title, cells in _columns(study, table, name, key).items():
            put(page, 0, index, f"{title} [{unit}]" if unit else title, header)
            page.write_comment(0, index, info.description, {"x_scale": 2, "y_scale": 1.3})
            width = max(len(title) + 3, len(unit) + 4, *(len(cell) + 2 for cell in cells if isinstance(cell, str)), 11)
            # In a text column, Excel does not make a date of the season 6-10 or the scenario 1-2.
            page.set_column(index, index, width, text if measure is Measure.TEXT else None)
            for row, cell in enumerate(cells, 1):
                put(page, row, index, cell)
            if rule := _validation(key, measure, bounds_of(info)):
                page.data_validation(1, index, _ROWS, index, rule)
            index += 1
    page.set_row(0, 32)
    page.freeze_panes(1, 1)


def _columns(study: Study, table: str, name: str, key: str) -> dict[str, list[Any]]:
    """A key's cells, by the title of their column. What the study left to its default stays empty."""
    periods = study.calendar.period_names
    values = [getattr(row, name) if name in row.model_fields_set else None for row in getattr(study, table)]
    if table == "rivers" and key in _WHERE_FLOWS_WERE:
        return {key: [None] * len(values)}
    if key not in BY_PERIOD:
        return {key: values}
    spread = [[None] * len(periods) if value is None else by_period(value, periods) for value in values]
    if len(periods) > 1 and (key in _NEVER_ONE_FIGURE or any(isinstance(value, dict) for value in values)):
        return {f"{key}.{period}": [its[place] for its in spread] for place, period in enumerate(periods)}
    return {key: [its[0] for its in spread]}


def _validation(key: str, measure: Measure, bounds: dict[str, float]) -> dict[str, Any] | None:
    if key in CHOICES or measure is Measure.FLAG:
        return {"validate": "list", "source": CHOICES.get(key, _FLAGS)}
    if key in _NAMES_IN:
        # A list can come from one sheet only, and the ends of works may also be on others.
        source = f"={_NAMES_IN[key]}!$A$2:$A${_ROWS}"
        return {"validate": "list", "source": source, "show_error": key not in ("from", "to")}
    if measure is Measure.SHARE and 1 in (bounds.get("maximum"), bounds.get("exclusiveMaximum")):
        return {
            "validate": "decimal",
            "criteria": "between",
            "minimum": 0,
            "maximum": 1,
            "error_message": "A share is from 0 to 1, or 0% to 100%.",
        }
    return None
