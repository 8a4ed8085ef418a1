"""Find the header of a flows table, and the columns that say when each row is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from doab.errors import input_error
from doab.reading.files.grid import Cells, HeaderFinder, Line, is_remark
from doab.reading.files.table import Table, by_known_names
from doab.reading.flows.dates import date_parts, month_number
from doab.study.measures.numerals import read_amount
from doab.study.words import listed, plain, quoted, split_unit, text_of

DATE = ("date", "datetime", "date_time", "timestamp", "#timestamp", "yyyy_mm_dd", "mm_yyyy", "year_month", "дата")
YEAR, WATER_YEAR = ("year", "yr", "yyyy", "год"), ("water_year", "wy")
MONTH, DAY = ("month", "mon", "mm", "месяц"), ("day", "dd", "день", "число")
TEN_DAYS = ("dekad", "decade", "ten_day", "декада")
PROBABILITY = ("probability", "prob")
FLOW = ("flow", "discharge", "streamflow", "runoff", "value", "calculated", "q", "volume", "расход", "сток")
_KNOWN = {*DATE, *YEAR, *WATER_YEAR, *MONTH, *DAY, *TEN_DAYS, *PROBABILITY, *FLOW, "scenario", "period"}
_SUMMARY = re.compile(r"(mean|average|avg|total|sum|min|max|median|std|count|средн|итого|всего)", re.IGNORECASE)
EXPECTED = "a column of dates, years or scenarios, and a column for each river"


@dataclass(frozen=True)
class Layout:
    """The columns that date a row. `months` has (column, month) where the months run across."""

    scenario: int | None = None
    period: int | None = None
    probability: int | None = None
    date: int | None = None
    year: int | None = None
    is_water_year: bool = False
    month: int | None = None
    day: int | None = None
    ten_days: int | None = None
    months: tuple[tuple[int, int], ...] = ()

    @property
    def keys(self) -> dict[int, str]:
        names = ("scenario", "period", "probability", "date", "year", "month", "day", "ten_days")
        return {getattr(self, name): name.replace("_", " ") for name in names if getattr(self, name) is not None}


def flows_header(rivers: Sequence[str]) -> HeaderFinder:
    """The header is the row above a run of dates, if there is one, or else the row with the most known names."""
    known = _KNOWN | set(map(plain, rivers))
    by_names = by_known_names(
        lambda name: (
            plain(name) in known
            or plain(split_unit(name)[0]) in known
            or (not name.isdecimal() and len(name) > 2 and month_number(name))
        )
    )

    def find(lines: Sequence[Line]) -> tuple[int, int]:
        named, score = by_names(lines)
        start, column = _first_dated_row(lines)
        if start is None:
            return named, score
        for above in range(start - 1, max(start - 3, -1), -1):
            cells = lines[above][1]
            if not any(map(date_parts, cells)) and (its := by_names([lines[above]])[1]):
                return above, its + 2
        if score >= 4 and named < start and all(map(_has_number, (cells for _, cells in lines[named + 1 : start]))):
            return named, score + 2
        cells = lines[start - 1][1] if start else []
        is_header = (
            len(cells) > max(column, 1)
            and cells[column] != ""
            and not is_remark(cells)
            and not any(map(date_parts, cells))
        )
        return (start - 1 if is_header else -1 - start), 2

    return find


def layout_of(table: Table) -> tuple[Table, Layout]:
    """The layout, and the table without the rows of sums or text that end it."""
    if not len(table):
        raise input_error(table.name, "The table has no rows.", "Add the flows below its header.")
    calendar_year, water_year = table.find(*YEAR), table.find(*WATER_YEAR)
    year = calendar_year if calendar_year is not None else water_year
    scenario, period, month = table.find("scenario"), table.find("period"), table.find(*MONTH)
    date = _date_column(
        table,
        [table.find(*DATE), month, table.find(*DAY), period, table.find("time")],
        year is None and scenario is None,
    )
    probability = table.find(*PROBABILITY)
    if date is not None and (scenario is None or table.find(*DATE) == date) and probability is None:
        layout = Layout(date=date)
    elif scenario is not None or (year is not None and (period is not None or probability is not None)):
        name = scenario if scenario is not None else water_year if water_year is not None else year
        layout = Layout(scenario=name, period=month if period is None else period, probability=probability)
    elif year is not None and (month is not None or _months_across(table)):
        layout = Layout(
            year=year,
            is_water_year=calendar_year is None,
            month=month,
            months=() if month is not None else _months_across(table),
        )
        layout = replace(layout, day=table.find(*DAY), ten_days=table.find(*TEN_DAYS))
    elif year is not None:
        layout = Layout(scenario=water_year if water_year is not None else year)
    elif _months_across(table) and month_number(split_unit(table.headers[0])[0]) is None:
        layout = Layout(year=0, months=_months_across(table))
    else:
        problem = f"No column says when each row is; there are {listed(map(quoted, table.headers))}."
        raise input_error(table.place(None), problem, "Name one date, month, year, water_year or scenario.")
    key = next(column for column in (layout.date, layout.year, layout.scenario) if column is not None)
    return _without_footer(table, key), layout


def _date_column(table: Table, candidates: list[int | None], anywhere: bool) -> int | None:
    for column in [c for c in candidates if c is not None] + list(range(len(table.columns)) if anywhere else ()):
        sample = table.columns[column][:9].tolist()
        compact = [len(text_of(cell)) >= 5 and text_of(cell).isdecimal() for cell in sample]
        if column == candidates[0] and (anywhere or any(map(date_parts, sample)) or all(compact)):
            return column
        # 1990.5 would pass for a month, so only a column that is named for dates may have that shape.
        is_date = [bool(date_parts(cell)) and (column in candidates or not _is_number(cell)) for cell in sample]
        if sum(is_date) > len(sample) / 2 or (column == candidates[1] and all(compact)):
            return column
    return None


def _months_across(table: Table) -> tuple[tuple[int, int], ...]:
    found = [(column, month_number(split_unit(header)[0])) for column, header in enumerate(table.headers)]
    months = tuple((column, month) for column, month in found if month)
    return months if len(months) > 2 and len({month for _, month in months}) == len(months) else ()


def _without_footer(table: Table, key: int) -> Table:
    cells, end = table.columns[key], len(table)
    while end > 1 and cells.dtype == object and isinstance(cell := cells[end - 1], str) and not date_parts(cell):
        is_text = not cell[:1].isdigit() and not _has_number([column[end - 1] for column in table.columns])
        if not (is_text or _SUMMARY.match(cell)):
            break
        end -= 1
    if end == len(table) or (not text_of(cells[0])[:1].isdigit() and not date_parts(cells[0])):
        return table
    note = f"Rows from {table.rows[end]} on were taken for a footer: {quoted(cells[end])}"
    return replace(table.select(np.arange(len(table)) < end), notes=[*table.notes, note])


def _first_dated_row(lines: Sequence[Line]) -> tuple[int | None, int]:
    data = [(index, cells) for index, (_, cells) in enumerate(lines) if not is_remark(cells)]
    for place, (index, cells) in enumerate(data[:300]):
        for column, cell in enumerate(cells[:8] if len(cells) > 1 else ()):
            if date_parts(cell) and not _is_number(cell):
                run = [others[column] if column < len(others) else "" for _, others in data[place : place + 3]]
                if len(run) == 3 and all(map(date_parts, run)):
                    return index, column
    return None, 0


def _is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return any((amount := read_amount(cell, mark)) and not amount[1] for mark in ".,")
    return isinstance(cell, Real)


def _has_number(cells: Cells) -> bool:
    return any(map(_is_number, cells))
