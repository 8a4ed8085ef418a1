"""USGS RDB files as downloaded: a block for each site, each with a header of its own."""

import re
from collections import Counter

import numpy as np

from doab.errors import input_error
from doab.reading.files.grid import HEAD_LINES, Grid, is_remark
from doab.reading.files.table import Table
from doab.study.words import listed, text_of

DISCHARGE_UNITS = {"00060": "cfs", "30208": "m3/s", "72137": "cfs"}
"""The parameter codes of discharge; the last is tidally filtered."""
_DAILY_MEAN = re.compile(rf"\w+_({'|'.join(DISCHARGE_UNITS)})_00003")
_FIELD_WIDTH = re.compile(r"\d+[sdn]")
_DAILY_VALUES = "Download the site's daily values of discharge (parameter 00060, statistic 00003)."


def is_usgs(grid: Grid) -> bool:
    return any("agency_cd" in cells and "site_no" in cells for _, cells in grid.lines[:HEAD_LINES])


def usgs_table(grid: Grid) -> Table:
    """A table of `site`, `date` and a column for each series of daily mean discharge, with its unit."""
    header: list[str] = []
    series: dict[str, int] = {}
    kept: list[tuple[int, str, object, dict[str, object]]] = []
    without: dict[str, None] = {}
    qualifiers: Counter[str] = Counter()
    for number, cells in grid.lines:
        if is_remark(cells) or _FIELD_WIDTH.fullmatch(text_of(cells[0])):
            continue
        if "agency_cd" in cells:
            header = [text_of(cell) for cell in cells]
            _refuse_other_products(f"{grid.name}, row {number}", header)
            series = {
                f"{m[0]} [{DISCHARGE_UNITS[m[1]]}]": i for i, h in enumerate(header) if (m := _DAILY_MEAN.fullmatch(h))
            }
            site_at, date_at = header.index("site_no"), header.index("datetime")
        elif header and len(cells) > max(site_at, date_at):
            site, row = text_of(cells[site_at]), [*cells, *[""] * (len(header) + 1 - len(cells))]
            if series:
                kept.append((number, site, row[date_at], {name: row[i] for name, i in series.items()}))
                qualifiers.update(text_of(row[i + 1]) for i in series.values())
            else:
                without[site] = None
    if not kept:
        raise input_error(grid.name, "This USGS file has no daily mean discharge.", _DAILY_VALUES)
    names = list(dict.fromkeys(name for *_, values in kept for name in values))
    columns = [
        [row[1] for row in kept],
        [row[2] for row in kept],
        *([row[3].get(n, "") for row in kept] for n in names),
    ]
    notes = [f"Site {site} has no daily mean discharge." for site in without]
    if qualifiers := Counter({code: count for code, count in qualifiers.items() if code}):
        counts = listed((f"{code} {count:,}" for code, count in qualifiers.most_common()), 8)
        notes.append(f"Days by qualifier (A approved, P provisional, e estimated): {counts}. All are used.")
    return Table(
        name=grid.name,
        form=f"USGS daily values, {grid.form}",
        headers=["site", "date", *names],
        columns=[np.array(column, dtype=object) for column in columns],
        rows=np.array([row[0] for row in kept], dtype=np.intp),
        delimiter=",",
        notes=notes,
    )


def _refuse_other_products(place: str, header: list[str]) -> None:
    if "datetime" in header and "site_no" in header and "tz_cd" not in header:
        return
    if "day_nu" in header:
        what = "statistics for each day of the year"
    elif "tz_cd" in header:
        what = "instantaneous readings"
    else:
        what = "statistics, peaks or a list of sites"
    raise input_error(place, f"This USGS file holds {what}, not a series of daily flows.", _DAILY_VALUES)
