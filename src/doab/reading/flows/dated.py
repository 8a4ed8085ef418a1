"""Dated series: a column of dates; year, month and day columns; or years down and months across."""

import re

import numpy as np

from doab.arrays import Floats, Indices
from doab.errors import input_error
from doab.hydrology.series import Series, Step, step_of
from doab.reading.files.table import Table
from doab.reading.flows.dates import days_of, month_number, read_dates
from doab.reading.flows.layout import Layout
from doab.reading.reader import Reader
from doab.study.measures.calendar import Calendar
from doab.study.words import counted, listed, quoted, whole_text


def dates_of(table: Table, layout: Layout, calendar: Calendar, reader: Reader) -> tuple[Step, Indices]:
    """The step, and each value's step number. Where months run across, the values go row by row."""
    if layout.year is None:
        column = layout.date or 0
        days = read_dates(table, column, reader.settings.dates, reader.warnings)
        if (step := step_of(days)) is None:
            problem = f"The dates are about {np.median(np.diff(np.unique(days))):g} days apart."
            remedy = "Give daily, ten-day or monthly values; for yearly ones, name the column year."
            raise input_error(table.place(None, column), problem, remedy)
        return step, step.number(days)

    year, spans = _years(table, layout.year)
    is_water_year = layout.is_water_year or spans
    if layout.months:
        month = np.array([month for _, month in layout.months])
        # Months that run past December belong to a year that is named for its end.
        runs_on = (np.diff(month) < 0).any() and (np.diff(month) % 12).sum() < 12
        first = month[0] if runs_on else calendar.first_month + 1 if is_water_year else 1
        year = year[:, None] - ((month >= first) & (first > 1))
        return Step.MONTH, ((year - 1970) * 12 + month - 1).ravel()
    month = _whole_numbers(table, layout.month or 0, "month", 12)
    year = year - (is_water_year & (month > calendar.first_month) & (calendar.first_month > 0))
    months = (year - 1970) * 12 + month - 1
    if layout.ten_days is not None and layout.day is None:
        return Step.TEN_DAYS, months * 3 + (_whole_numbers(table, layout.ten_days, "ten-day period", 36) - 1) % 3
    if layout.day is None:
        return Step.MONTH, months
    days = days_of(table, layout.day, year, month, _whole_numbers(table, layout.day, "day", 31))
    step = step_of(days) or Step.DAY
    return step, step.number(days)


def series_of(
    table: Table, place: str, step: Step, numbers: Indices, values: Floats, is_rate: bool, warnings: list[str]
) -> Series:
    """The values in order of time. A date may come twice only with the same value."""
    if np.isnan(values).all():
        raise input_error(place, "There is no number here, only gaps.", "Check that this is the column of flows.")
    order = np.argsort(numbers, kind="stable")
    numbers, values = numbers[order], values[order]
    again = np.flatnonzero(np.diff(numbers) == 0) + 1
    same = (values[again] == values[again - 1]) | (np.isnan(values[again]) & np.isnan(values[again - 1]))
    if not same.all():
        clash, per_row = again[~same], len(order) // len(table)
        dates = listed(dict.fromkeys(step.date(number) for number in numbers[clash[:50]]), 4)
        earlier = table.rows[order[clash[0] - 1] // per_row]
        problem = f"Duplicate dates have different values: {dates}. The first is also in row {earlier}."
        remedy = f"Keep one value for each {step.value}; for readings through the day, give daily means."
        raise input_error(table.place(order[clash[0]] // per_row), problem, remedy)
    if len(again):
        dates = listed((step.date(number) for number in numbers[again[:50]]), 4)
        warnings.append(f"{place}: {counted(len(again), 'duplicate date')} with the same value counted once: {dates}.")
    return Series(place, step, np.delete(numbers, again), np.delete(values, again), is_rate)


def _years(table: Table, column: int) -> tuple[Indices, bool]:
    """Each row's year, and whether they are written as spans such as 1990/91, named here for their end."""
    years, spans = [], False
    for row, cell in enumerate(table.columns[column].tolist()):
        match = re.fullmatch(r"(\d{1,5})(?:\s*[-/–]\s*(\d\d|\d{4}))?\*?", whole_text(cell), re.ASCII)
        if not match or not int(match[1]) or (match[2] and int(match[2]) % 100 != (int(match[1]) + 1) % 100):
            raise input_error(
                table.place(row, column), f"{quoted(cell)} is not a year.", "Write it as 1990 or 1990/91."
            )
        years.append(int(match[1]) + bool(match[2]))
        spans |= bool(match[2])
    return np.array(years, dtype=np.intp), spans


def _whole_numbers(table: Table, column: int, what: str, most: int) -> Indices:
    cells = table.columns[column].tolist()
    numbers = {}
    for cell in dict.fromkeys(cells):
        text = whole_text(cell)
        number = int(text) if text.isdecimal() and len(text) < 3 else month_number(cell) if what != "day" else None
        if number is None or not 1 <= number <= most:
            place = table.place(cells.index(cell), column)
            raise input_error(place, f"{quoted(cell)} is not a {what}.", f"Write a number from 1 to {most}.")
        numbers[cell] = number
    return np.array([numbers[cell] for cell in cells], dtype=np.intp)
