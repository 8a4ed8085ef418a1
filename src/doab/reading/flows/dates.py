"""Dates in their usual spellings, read a whole column at a time so that the column settles doubts."""

import datetime
import re
from collections.abc import Sequence
from numbers import Real

import numpy as np

from doab.arrays import Indices
from doab.errors import Fault, InputError, input_error
from doab.reading.files.table import Table
from doab.study.measures.calendar import month_of
from doab.study.words import quoted, text_of

_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_RUSSIAN = ("янв", "фев", "мар", "апр", "ма", "июн", "июл", "авг", "сен", "окт", "ноя", "дек")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_TIME = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d.*$")
_PARTS = re.compile(r"(\d+|[^\W\d_]+)(?:(?<=\d)(?:st|nd|rd|th))?")
_SHAPE = re.compile(r"\w+(?:\.?,?[-/. ]+\w+){1,2}\.?")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
Parts = tuple[int, int, int, bool]
"""Year, month, day (0 if there is none), and whether month and day may be the other way round."""


def month_number(cell: object) -> int | None:
    """From 1, for a number, an English or Russian name, or a Roman numeral."""
    word = text_of(cell).lower()
    if (month := month_of(word)) is not None:
        return month + 1
    if word in _ROMAN:
        return _ROMAN.index(word) + 1
    return next((i + 1 for i, start in enumerate(_RUSSIAN) if word.startswith(start) and len(word) < 10), None)


def date_parts(cell: object) -> Parts | None:
    """A year of two digits comes back as its negative, less 1."""
    if not isinstance(cell, str):
        if isinstance(cell, np.datetime64):
            return date_parts(str(cell))
        has_date = hasattr(cell, "year") and hasattr(cell, "month")
        return (cell.year, cell.month, cell.day, False) if has_date else None  # type: ignore[attr-defined]
    if len(cell) == 10 and _ISO.fullmatch(cell):
        return int(cell[:4]), int(cell[5:7]), int(cell[8:]), False
    text = _TIME.sub("", cell) if ":" in cell else cell
    if len(text) > 40 or not _SHAPE.fullmatch(text):
        return None
    words = _PARTS.findall(text)
    named = [word for word in words if not word.isdecimal()]
    numbers = [word for word in words if word.isdecimal()]
    if len(words) > 3 or len(named) > 1 or not numbers or any(len(word) not in (1, 2, 4) for word in numbers):
        return None
    year = numbers.pop(0 if len(numbers[0]) == 4 else -1)
    if len(year) == 1 or (len(year) == 2 and len(words) == 2 and not named):
        return None
    full_year = int(year) if len(year) == 4 else -1 - int(year)
    if named:
        month = month_number(named[0])
        return (full_year, month, int(numbers[0]) if numbers else 0, False) if month else None
    if len(numbers) == 1:
        return (full_year, int(numbers[0]), 0, False) if 1 <= int(numbers[0]) <= 12 else None
    return (full_year, int(numbers[0]), int(numbers[1]), words[0] != year or len(year) == 2) if numbers else None


def read_dates(table: Table, column: int, order: str | None, warnings: list[str]) -> Indices:
    """Days since 1970. A month with no day is its first day."""
    cells = table.columns[column].tolist()
    parts = [date_parts(cell) or _from_number(cell) for cell in cells]
    _refuse(table, column, [row for row, found in enumerate(parts) if found is None])
    year, month, day, swappable = np.array(parts, dtype=np.intp).reshape(-1, 4).T
    if (year < 0).any():
        year = _with_centuries(year)
        warnings.append(f"{table.name}: years of two digits were read as {year.min()} to {year.max()}.")
    if swappable.any() and _is_day_first(
        table, column, (month[swappable > 0], day[swappable > 0], np.flatnonzero(swappable)), order, warnings
    ):
        month, day = np.where(swappable, day, month), np.where(swappable, month, day)
    return days_of(table, column, year, month, day)


def days_of(table: Table, column: int, year: Indices, month: Indices, day: Indices) -> Indices:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.maximum(day - 1, 0)
    wrong = (
        (month < 1) | (month > 12) | (day < 0) | (days.astype("datetime64[M]") != months) | (year < 1) | (year > 99999)
    )
    _refuse(table, column, np.flatnonzero(wrong).tolist())
    return np.asarray(days.astype(np.intp))


def _from_number(cell: object) -> Parts | None:
    """19900131, 199001, or Excel's count of days."""
    text = text_of(float(cell) // 1 if isinstance(cell, Real) and abs(float(cell)) < 1e9 else cell)
    if not text.isdecimal():
        return None
    if len(text) in (6, 8):
        return int(text[:4]), int(text[4:6]), int(text[6:] or 0), False
    if len(text) > 5 or not 61 <= int(text) <= 80000:
        return None
    date = _EXCEL_EPOCH + datetime.timedelta(int(text))
    return date.year, date.month, date.day, False


def _with_centuries(year: Indices) -> Indices:
    """Keep neighbouring rows close in time, and the latest year as late as it can be without being in the future."""
    short = np.unwrap(-1 - year[year < 0], period=100).astype(np.intp)
    year = year.copy()
    year[year < 0] = short + (datetime.date.today().year - short.max()) // 100 * 100
    return year


def _is_day_first(
    table: Table, column: int, parts: tuple[Indices, ...], order: str | None, warnings: list[str]
) -> bool:
    first, second, rows = parts
    if order:
        return order == "day-first"
    if (first > 12).any() or (second > 12).any():
        return bool((first > 12).sum() > (second > 12).sum())
    example = quoted(table.columns[column][rows[np.argmax(first != second)]])
    # On the first of each month for a year or more, the other reading would be 1 to 12 January of each year.
    for days, months, reading in ((first, second, "day-first"), (second, first, "month-first")):
        if (days == 1).all() and len(set(months.tolist())) == 12:
            warnings.append(
                f"{table.name}: dates such as {example} could be day first or month first. They were read as "
                f'the first of each month; set reading.dates = "{reading}" to confirm it.'
            )
            return reading == "day-first"
    problem = f"{example} is ambiguous: nothing in the column shows whether the day or the month comes first."
    raise input_error(table.place(None, column), problem, 'Set reading.dates to "day-first" or "month-first".')


def _refuse(table: Table, column: int, rows: Sequence[int]) -> None:
    if rows:
        more = f" Nor are those of {len(rows) - 5:,} more rows." if len(rows) > 5 else ""
        raise InputError(
            Fault(
                table.place(row, column),
                f"{quoted(table.columns[column][row])} is not a date that exists.{more * (row == rows[:5][-1])}",
                "Write it as 1990-01-31, or 1990-01 for a month.",
            )
            for row in rows[:5]
        )
