"""Tables that lie on their side: with a date over each column, or a year."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

import numpy as np

from doab.errors import input_error
from doab.reading.files.grid import Cells, Grid, Line, is_remark
from doab.reading.files.table import Table, filled_down, line_text
from doab.reading.flows.stamps import YEARS, is_number, is_numeral, stamp_of, year_in
from doab.reading.flows.words import SUMMARY_WORD, folded, month_number, time_meaning
from doab.study.words import text_of, whole_text

_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/. ]*([^\W\d]+)\.?|([^\W\d]+)[-/. ]*(\d\d?)")


def row_of_dates(lines: Sequence[Line]) -> int | None:
    """The index of the row that has a date over each column, in a table with a row for each station."""
    for index, (_, cells) in enumerate(lines[:10]):
        if len(cells) > 12 and all(stamp_of(cell) and not is_numeral(cell) for cell in cells[-12:]):
            return index if len(set(cells[-12:])) == 12 and not stamp_of(lines[-1][1][0]) else None
    return None


def upright(grid: Grid, first: int) -> Grid:
    """Rows for columns, from the line at `first` on. The titles above stay rows."""
    titles = [(0, [line_text(cells)]) for _, cells in grid.lines[:first]]
    columns = zip_longest(*(cells for _, cells in grid.lines[first:]), fillvalue="")
    lines = [(number, list(cells)) for number, cells in enumerate(columns, 1) if any(cell != "" for cell in cells)]
    return Grid(f"{grid.name} (with rows for columns)", grid.form, [*titles, *lines], grid.delimiter and ",")


def row_of_years(lines: Sequence[Line], names: set[str]) -> int | None:
    """The index of a header of years in a row, over months or days. Gauges with such `names` are not years."""
    for index, (_, cells) in enumerate(lines[:30]):
        years = _years_in(cells)
        if len(years) > 1 and not is_remark(cells) and not names & {whole_text(cells[column]) for column in years}:
            keys = [text_of(below[0]) for _, below in lines[index + 1 : index + 3]]
            is_timed = time_meaning(text_of(cells[0])) in ("month", "day", "day_of_year", "ten_days")
            return index if is_timed or (keys and all(month_number(k) or _day_and_month(k) for k in keys)) else None
    return None


def years_table(grid: Grid, index: int) -> Table:
    """A row for each cell: its year, what its own row starts with, and its value."""
    number, header = grid.lines[index]
    years = _years_in(header)
    rows, remarks = [], [line_text(cells) for _, cells in grid.lines[:index]] + [line_text(header[: years[0]])]
    for line in grid.lines[index + 1 :]:
        is_text = is_remark(line[1]) or (line[1][0] != "" and not any(line[1][1:]) and not is_number(line[1][0]))
        if is_text or SUMMARY_WORD.match(folded(line_text(line[1]))):
            remarks.append(line_text(line[1]))
        elif grid.delimiter == " " and len(line[1]) != len(header):
            problem = f"The row has {len(line[1])} cells where the header has {len(header)}."
            raise input_error(f"{grid.name}, row {line[0]}", problem, "Write -999 for a gap, or save the file as CSV.")
        else:
            rows.append((line[0], [*line[1], *[""] * len(header)]))
    keys = _keys([text_of(name) for name in header[: years[0]]], [cells for _, cells in rows])
    kind = "water_year" if re.search(r"(?i)water[ _-]year", " ".join(remarks)) else "year"
    columns = {kind: [header[column] for column in years for _ in rows]}
    columns |= {name: cells * len(years) for name, cells in keys.items()}
    columns["value"] = [cells[column] for column in years for _, cells in rows]
    return Table(
        name=grid.name,
        form=f"years across, {grid.form}",
        headers=list(columns),
        columns=[np.array(cells, dtype=object) for cells in columns.values()],
        rows=np.array([row for row, _ in rows] * len(years), dtype=np.intp),
        header_row=number,
        delimiter=grid.delimiter,
        remarks=remarks,
    )


def _years_in(cells: Cells) -> list[int]:
    """The columns of a row of years that follow one another, after a label and with no other number."""
    years = {column: year for column, cell in enumerate(cells) if (year := year_in(cell) or 0) in YEARS}
    is_run = all(later == year + 1 for year, later in pairwise(years.values()))
    has_others = any(is_numeral(cell) for column, cell in enumerate(cells) if column not in years)
    return list(years) if is_run and 0 not in years and not has_others else []


def _keys(names: Sequence[str], rows: Sequence[Cells]) -> dict[str, list[object]]:
    """The columns before the years, by name. A month that is written once holds for the rows below it."""
    keys: dict[str, list[object]] = {}
    for column, name in enumerate(names):
        cells = filled_down(row[column] for row in rows)
        dates = [_day_and_month(text_of(cell)) for cell in cells]
        if all(dates) and len(cells) > 36:
            keys |= {"day": [date[0] for date in dates if date], "month": [date[1] for date in dates if date]}
        else:
            keys["month" if not time_meaning(name) and all(map(month_number, cells)) and not column else name] = cells
    return keys


def _day_and_month(text: str) -> tuple[str, str] | None:
    """As in 31-Jan, or Jan 31."""
    match = _DAY_AND_MONTH.fullmatch(text)
    return (match[1] or match[4], match[2] or match[3]) if match and month_number(match[2] or match[3]) else None
