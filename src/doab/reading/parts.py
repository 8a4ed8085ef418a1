"""The parts of a study as they were given: in TOML, in a workbook or in Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from doab.errors import Fault, input_error
from doab.reading.files.table import Table, by_known_names, decimal_mark_of
from doab.reading.files.workbook import BINARY_SHEET, Workbook
from doab.reading.reader import Reader
from doab.study.draft import SETTINGS
from doab.study.measures.fields import Measure, Record, keys_of, measure_of
from doab.study.measures.units import Units
from doab.study.sources import Source
from doab.study.tables.records import TABLES
from doab.study.tables.rows import BY_PERIOD, Row, is_ignored, meaning_of
from doab.study.words import plain, quoted, split_unit, text_of


@dataclass
class Parts:
    """`values` is shaped like a TOML study. `places` tells where a dotted key is; `lines`, a table's rows."""

    name: str
    values: dict[str, Any]
    places: dict[str, str] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def place_of(self, key: str) -> str:
        if key in self.lines:
            return f"{self.name}, line {self.lines[key][0]}, {key}"
        return self.places.get(key, f"{self.name}, {key}")

    def setting(self, group: str, values: Mapping[str, Any]) -> Row:
        places = {key: self.place_of(f"{group}.{key}") for key in [*values, *keys_of(SETTINGS[group])]}
        return Row(self.place_of(group), values, decimal_mark_of(values.values())[0], places)

    def inline_rows(self, table: str, entries: Any, decimal: str | None) -> list[Row]:
        lines, rows = self.lines.get(f"{table}[]", []), []
        for index, entry in enumerate(entries):
            values = {str(key): value for key, value in entry.items()}
            name = text_of(values.get("name", ""))[:40]
            line = f", line {lines[index]}" if len(lines) == len(entries) else ""
            place = f"{self.name}{line}, {table} row {index + 1}" + (f" ({name})" if name else "")
            nested = [cell for value in values.values() if isinstance(value, Mapping) for cell in value.values()]
            rows.append(Row(place, values, decimal or decimal_mark_of([*values.values(), *nested])[0]))
        return rows


def workbook_parts(book: Workbook) -> Parts:
    """A sheet `settings` of dotted keys and values, and a sheet for each table."""
    parts = Parts(book.name, {})
    if book.find("settings"):
        _read_settings(book, parts)
    for table in TABLES:
        if sheet := book.find(table):
            parts.values.setdefault(table, f"{book.name}#{sheet}")
    flows = parts.values.setdefault("flows", {})
    for key in ("file", "joint") if isinstance(flows, dict) else ():
        sheet = book.find(text_of(flows.get(key)) or {"file": "flows", "joint": "joint"}[key])
        if sheet and (key in flows or not flows.keys() & {"file", "joint"}):
            flows[key] = f"{book.name}#{sheet}"
    known = ["settings", "flows", "joint", *TABLES]
    for sheet in book.sheets:
        # Other sheets are the user's own, but one that is nearly a missing table's name is a slip.
        near = get_close_matches(plain(sheet), known, 1, 0.8)
        if near and not book.find(near[0]) and not is_ignored(sheet):
            remedy = f'Did you mean "{near[0]}"? If not, start its name with #.'
            parts.faults.append(Fault(book.name, f"The sheet {quoted(sheet)} is not a known table.", remedy))
    return parts


def _read_settings(book: Workbook, parts: Parts) -> None:
    grid = book.pairs("settings")
    starts = {"format", "name", *SETTINGS, *TABLES}
    started = False
    for number, cells in grid.lines:
        first = next(index for index, cell in enumerate(cells) if cell != "")
        key, value = text_of(cells[first]), cells[first + 1] if first + 1 < len(cells) else ""
        path = [part.strip() for part in key.split(".", 2)]
        path[:2] = map(plain, path[:2])
        started |= path[0] in starts
        if value == "" or is_ignored(key) or (not started and (len(path) == 1 or " " in key)):
            continue
        place, holder = f"{grid.name}, row {number}, {key}", parts.values
        for part in path[:-1]:
            holder = holder.setdefault(part, {}) if isinstance(holder, dict) else holder
        if not isinstance(holder, dict) or path[-1] in holder:
            parts.faults.append(Fault(place, f"{quoted(key)} is set twice.", "Keep one row."))
            continue
        if path == ["flows", "rivers"]:
            value = [name.strip(" \"'") for name in text_of(value).strip("[]").replace(";", ",").split(",")]
        holder[path[-1]] = value
        for count in range(1, len(path) + 1):
            parts.places.setdefault(".".join(path[:count]), place)


def table_rows(reader: Reader, source: Any, name: str, kind: type[Record], units: Units) -> tuple[list[Row], Source]:
    """The rows of a table of records that is in a file or a data frame."""
    keys = keys_of(kind)
    finder = by_known_names(lambda header: meaning_of(kind, header))
    table = reader.table(source, [name], finder, f"the columns {', '.join(list(keys)[:3])} and so on")
    table = _with_periods_in_header(table)
    used = [
        index
        for index in range(len(table.headers))
        if not is_ignored(table.headers[index]) and not _is_counter(table, index)
    ]
    for index in used:
        table.find(table.headers[index] or "\0")
    meanings = {index: meaning_of(kind, table.headers[index]) for index in used}
    measures = {index: measure_of(keys[meaning[0]]) for index, meaning in meanings.items() if meaning}
    if table.form == BINARY_SHEET:
        _refuse_unseen_percentages(table, list(measures))
    decimal = reader.decimal_mark(table, [index for index in measures if measures[index] is not Measure.TEXT])
    headers = {index: table.headers[index] or table.label(index) for index in used}
    labels = {headers[index]: table.label(index) for index in used}
    # An unknown column is one fault, at its header, however many rows it has.
    places = {headers[index]: table.place(None, index) for index in used if not meanings[index]}
    cells = {index: [cell if cell == cell else "" for cell in table.columns[index].tolist()] for index in used}
    rows = [
        Row(table.place(row), {headers[i]: cells[i][row] for i in used}, decimal, places, labels)
        for row in range(len(table))
    ]
    columns = [
        (headers[i], ".".join(filter(None, m[:2])), m[2] or units.label(measures[i])) for i, m in meanings.items() if m
    ]
    reader.warnings += [f"{table.name}: {note}" for note in table.notes]
    rows = [row for row in rows if any(value != "" for value in row.values.values())]
    return rows, Source(table.name, table.form, len(rows), tuple(columns))


def _with_periods_in_header(table: Table) -> Table:
    """`water [mm]` above a row of `may`, `jun` and `jul` is `water.may [mm]` and so on."""
    below = [text_of(column[0]) for column in table.columns] if len(table) > 1 else []
    headers, above = list(table.headers), ""
    for index, period in enumerate(below):
        above = table.headers[index] or above
        name, unit = split_unit(above)
        if period and plain(name) not in BY_PERIOD:
            return table
        if period:
            headers[index] = f"{name}.{period}" + (f" [{unit}]" if unit else "")
    return replace(table.select(np.arange(len(table)) > 0), headers=headers) if any(below) else table


def _refuse_unseen_percentages(table: Table, columns: list[int]) -> None:
    """A cell that shows 60% holds 0.6, and in this format nothing tells it from one that shows 0.6."""
    for index in columns:
        numbers = [cell for cell in table.columns[index].tolist() if type(cell) in (int, float)]
        if split_unit(table.headers[index])[1] in ("%", "percent") and any(0 < number <= 1 for number in numbers):
            problem = f"{quoted(min(filter(None, numbers)))} may be a percentage, or a fraction that is shown as one."
            raise input_error(table.place(None, index), problem, "Save the workbook as xlsx, where that can be seen.")


def _is_counter(table: Table, column: int) -> bool:
    """A first column with no name that only numbers the rows, as a data frame saves it."""
    if column or table.headers[column]:
        return False
    texts = [text_of(cell) for cell in table.columns[column].tolist()]
    return any(texts == [str(number + start) for number in range(len(texts))] for start in (0, 1))
