"""The sheets of an xlsx, xls or ods workbook, as grids."""

import io
import re
import zipfile
from typing import Any

from doab.errors import InputError, input_error
from doab.reading.files.grid import Grid
from doab.study.checks import limits
from doab.study.words import plain, suggestion

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The reader gives errors, and formulas that were never calculated, as empty cells. An empty cell means
# "take the default", so these are turned into text first, and then refused like any other non-number.
_AS_TEXT = [
    (re.compile(rb'(<c [^>]*)t="e"'), rb'\1t="str"'),
    (
        re.compile(rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'),
        rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>',
    ),
    (re.compile(rb'string-value=""(?= calcext:value-type="error")'), rb'string-value="#ERROR!"'),
]
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        self.name = name
        try:
            data = _prepared(data, name) if data.startswith(_ZIP) else data
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException:  # The reader is written in Rust, and its panics are not Exceptions.
            raise self._damaged() from None
        self.sheets: list[str] = list(self._book.sheet_names)

    def find(self, sheet: str) -> str | None:
        return next((name for name in self.sheets if plain(name) == plain(sheet)), None)

    def grid(self, *wanted: str, strict: bool = False) -> Grid:
        """The first of these sheets that there is. Unless `strict`, the only sheet with anything on it will do."""
        sheet = next(filter(None, map(self.find, wanted)), None)
        if sheet is None and not strict:
            filled = [name for name in self.sheets if self._cells(name)]
            sheet = filled[0] if len(filled) == 1 else None
        if sheet is None:
            remedy = f'{suggestion(wanted[0], self.sheets)} To name a sheet, write "{self.name}#SHEET".'
            raise input_error(self.name, f'There is no sheet "{wanted[0]}".', remedy)
        rows = ([cell.strip() if isinstance(cell, str) else cell for cell in row] for row in self._cells(sheet))
        lines = [(number, cells) for number, cells in enumerate(rows, 1) if any(cell != "" for cell in cells)]
        return Grid(f"{self.name}, sheet {sheet}", "a sheet", list(lines))

    def _cells(self, sheet: str) -> list[list[Any]]:
        try:
            return self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        except KeyboardInterrupt:
            raise
        except BaseException:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        problem = "The workbook cannot be opened: it is damaged, or has a password."
        return input_error(self.name, problem, "Save it again as xlsx, with no password.")


def _prepared(data: bytes, name: str) -> bytes:
    """The same workbook, known to be of a safe size, with its errors as text."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        size = sum(member.file_size for member in book.infolist())
        if size > limits.UNPACKED_WORKBOOK_BYTES:
            most = limits.UNPACKED_WORKBOOK_BYTES
            problem = f"The workbook unpacks to {size / 2**20:,.0f} MiB, and the limit is {most / 2**20:,.0f} MiB."
            raise input_error(name, problem, "Save its large tables as CSV or Parquet.")
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as mended:
            for member in dict.fromkeys(book.namelist()):
                content = book.read(member)
                if "worksheets/" in member or member == "content.xml":
                    _check_extent(content, name)
                    for pattern, replacement in _AS_TEXT:
                        content = pattern.sub(replacement, content)
                mended.writestr(member, content)
    return copy.getvalue()


def _check_extent(sheet: bytes, name: str) -> None:
    """A sheet is read as a full rectangle, so one stray far-off cell could fill the memory."""
    letters, rows = b"A", 0
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        if (len(cell[1]), cell[1]) > (len(letters), letters):
            letters = cell[1]
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    if width * rows > limits.SHEET_CELLS:
        problem = f"A sheet reaches to {letters.decode()}{rows}, past the limit of {limits.SHEET_CELLS:,} cells."
        raise input_error(name, problem, "Delete the stray cells far from the table.")
