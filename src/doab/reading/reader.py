"""The one reader that every table goes through: text, sheets, Parquet, data frames and dicts."""

import os
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from doab.reading.agencies.usgs import is_usgs, usgs_table
from doab.reading.files.arrow import clean_text_table
from doab.reading.files.grid import DELIMITERS, HEAD_LINES, Grid, HeaderFinder, delimiter_of, split_lines
from doab.reading.files.memory import memory_table
from doab.reading.files.parquet import parquet_table
from doab.reading.files.table import Table, table_in
from doab.reading.files.text import decode, guess_warnings, read_bytes
from doab.reading.files.workbook import Workbook, is_workbook
from doab.study.checks import limits
from doab.study.tables.settings import Reading

LARGE_BYTES = 2**19
"""From this size on, a text file that proves clean is read by Arrow rather than cell by cell."""


class Reader:
    """Reads the tables of one study, and remembers its files and what is worth a warning."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.settings = Reading()
        self.files: list[str] = []
        self.warnings: list[str] = []
        self._workbooks: dict[Path, Workbook] = {}

    def table(self, source: Any, sheets: Sequence[str], find_header: HeaderFinder, expected: str) -> Table:
        """The table in a file, or in memory. In a workbook it is on one of `sheets`, or as in "book.xlsx#Sheet"."""
        if not isinstance(source, str | os.PathLike):
            return memory_table(source, sheets[0])
        name, sheet = os.fspath(source), None
        if "#" in name and not os.path.lexists(self.folder / name):
            name, _, sheet = name.rpartition("#")
        path = self.path_of(name)
        if path not in self._workbooks:
            data = self.read(path, name)
            if data.startswith(b"PAR1"):
                return parquet_table(data, name)
            if not is_workbook(data):
                return self._from_text(data, name, find_header, expected)
            self._workbooks[path] = Workbook(data, name, self.warnings)
        grid = self._workbooks[path].grid(*([sheet] if sheet else sheets), strict=bool(sheet))
        return usgs_table(grid) if is_usgs(grid) else table_in(grid, find_header, expected)

    def path_of(self, name: str) -> Path:
        """Studies travel between systems, so a backslash parts folders everywhere."""
        return self.folder / (name if os.path.lexists(self.folder / name) else name.replace("\\", "/"))

    def read(self, path: Path, name: str, limit: int = limits.FILE_BYTES) -> bytes:
        data = read_bytes(path, name, limit)
        self.files.append(str(path.resolve()))
        return data

    def workbook(self, data: bytes, name: str) -> Workbook:
        book = self._workbooks[self.path_of(name)] = Workbook(data, name, self.warnings)
        return book

    def decimal_mark(self, table: Table, columns: Sequence[int]) -> str | None:
        return self.settings.decimal or table.decimal_mark(columns, self.warnings)

    def _from_text(self, data: bytes, name: str, find_header: HeaderFinder, expected: str) -> Table:
        text, encoding = decode(data, name, self.settings.encoding)
        self.warnings += guess_warnings(text, encoding, name, self.settings.encoding)
        delimiter = delimiter_of(text, name, find_header)
        form = f"text in {encoding}, parted by {DELIMITERS.get(delimiter, delimiter)}"
        if len(data) >= LARGE_BYTES and encoding.startswith("utf-8") and delimiter != " ":
            lines = list(islice(split_lines(text[:LARGE_BYTES], name, delimiter, lenient=True), HEAD_LINES))
            head = Grid(name, form, lines[:-1], delimiter)
            if not is_usgs(head) and (
                table := clean_text_table(data, table_in(head, find_header, expected), self.settings.decimal)
            ):
                return table
        grid = Grid(name, form, list(split_lines(text, name, delimiter)), delimiter)
        return usgs_table(grid) if is_usgs(grid) else table_in(grid, find_header, expected)
