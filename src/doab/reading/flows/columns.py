"""Pick one river's rows and column out of a flows table."""

import re

import numpy as np

from doab.errors import input_error
from doab.reading.files.table import Table
from doab.reading.flows.layout import FLOW, Layout
from doab.study.tables.records import River
from doab.study.words import listed, plain, quoted, split_unit, suggestion, text_of

_SITE = ("site", "site_no", "station", "station_number", "station_id", "river", "gauge", "id")
_NOT_FLOW = re.compile(
    r"(^|[_#])(flags?|quality|q?code|cd|sym|symbol|type|id|no|param|time|hh:mm|level|stage|units?|notes?|remarks?|"
    r"comments?|status|site|station|river|gauge|original|year|month|day)($|_)|^#"
)


def river_part(table: Table, layout: Layout, river: River, *, alone: bool) -> tuple[Table, int | None]:
    """The river's rows, and its column: None where the months run across.

    A river that is `alone` in using the table need not be named in it.
    """
    wanted = [river.column] if river.column else [river.name]
    column = table.find(*wanted)
    if column is not None and column not in layout.keys and not layout.months:
        site = table.find("site") if table.form.startswith("USGS") else None
        if site is not None:
            # A series belongs to one site, and its column is empty in the rows of the others.
            table = _rows_of_site(table.select(table.columns[column] != ""), site, river.name)[0]
        return _discharge_rows(table), column
    table, is_named = _discharge_rows(table), False
    if (site := table.find(*_SITE)) is not None:
        table, is_named = _rows_of_site(table, site, wanted[0])
    others = [index for index in range(len(table.headers)) if index not in layout.keys and index != site]
    if not is_named and (river.column or not alone) and not (layout.months and alone):
        known = [split_unit(table.headers[index])[0] for index in others]
        known += sorted({text_of(cell) for cell in table.columns[site].tolist()}) if site is not None else []
        problem = (
            f"There is no column or site {quoted(wanted[0])} for the river {river.name}. "
            f"{' '.join(n for n in table.notes if wanted[0] in n)}"
        )
        raise input_error(
            table.place(None), problem.strip(), f"{suggestion(wanted[0], known)} Name it in the river's column."
        )
    return table, None if layout.months else _only_flow_column(table, others, river)


def _rows_of_site(table: Table, site: int, wanted: str) -> tuple[Table, bool]:
    cells = table.columns[site].tolist()
    names = {cell: _site_name(cell) for cell in set(cells)}
    if _site_name(wanted) in names.values():
        return table.select(np.array([names[cell] == _site_name(wanted) for cell in cells])), True
    if 1 < len(names) < len(cells):
        problem = f"The file has several sites ({listed(sorted(map(text_of, names)))}), and none is {quoted(wanted)}."
        raise input_error(table.place(None, site), problem, "Put the site's number in the river's column.")
    return table, False


def _site_name(cell: object) -> str:
    """A spreadsheet drops the zeros in front of a site's number."""
    return plain(text_of(cell)).removeprefix("usgs_").lstrip("0")


def _discharge_rows(table: Table) -> Table:
    """Environment Canada lists discharge (PARAM 1) and water level (PARAM 2) in one column."""
    if (param := table.find("param")) is None:
        return table
    kept = np.array([text_of(cell) == "1" for cell in table.columns[param].tolist()], dtype=bool)
    if not kept.any():
        raise input_error(table.place(None, param), "No row has PARAM 1, discharge.", "Download the station's flows.")
    return table.select(kept)


def _only_flow_column(table: Table, others: list[int], river: River) -> int:
    def has_numbers(index: int) -> bool:
        cells = table.columns[index]
        return cells.dtype != object or any(re.match(r"[-+−]?[.,]?\d", text_of(cell)) for cell in cells.tolist())

    names = {index: plain(split_unit(table.headers[index])[0]) for index in others}
    candidates = [i for i in others if not _NOT_FLOW.search(names[i].removeprefix("daily_")) and has_numbers(i)]
    named = [index for index in candidates if set(re.split(r"[_,/]", names[index])) & set(FLOW)]
    if not table.header_row and not any(table.headers):
        candidates = candidates[:1]
    for choice in (candidates, named):
        if len(choice) == 1:
            return choice[0]
    if not candidates:
        problem = f"No column holds flows for {river.name}; there are {listed(map(quoted, table.headers))}."
        raise input_error(table.place(None), problem, "Add a column of flows, or name it in the river's column.")
    problem = (
        f"Several columns could be the flow of {river.name}: {listed(quoted(table.headers[i]) for i in candidates)}."
    )
    raise input_error(table.place(None), problem, "Name one in the river's column.")
