"""A folder of results in the making, and the operations that go into it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from doab.plan.records.fields import Labels
from doab.report.content.operations_sheet import operations_columns, operations_sheet
from doab.report.content.sheet import Column, Sheet
from doab.report.formats.csv_files import OPERATIONS, Columns, write_chunks

if TYPE_CHECKING:
    import pandas as pd

CSV_CELLS, WORKBOOK_CELLS = (5_000_000, 100_000_000), (100_000, 120_000)
"""The most operations for a CSV file and for the workbook: without the columns that follow the water, and in all."""
_FOLLOWING = ("drawn.", "pumped.", "storage.", "inflow.", "outflow.")


@dataclass(frozen=True)
class Writing:
    """`columns` are those of each table, by its file's name, for units.csv. `sheets` go last in the workbook."""

    folder: Path
    columns: dict[str, Sequence[Column]]
    sheets: list[Sheet] = field(default_factory=list)

    def add_operations(
        self, units: Labels, chunks: Iterator[Columns], years: int, counts: tuple[int, int], parquet: bool
    ) -> None:
        """As CSV or, if they are very many, Parquet; and in the workbook if they are few. `counts` are of columns."""
        decided, cells = years * counts[0], years * sum(counts)
        first = next(chunks)
        columns = operations_columns(units, first)
        every: Iterable[Columns] = chain([first], chunks)
        if decided <= WORKBOOK_CELLS[0]:
            every = list(every)
            shown = [its for its in columns if cells <= WORKBOOK_CELLS[1] or not its.key.startswith(_FOLLOWING)]
            self.sheets.append(operations_sheet([its for its in shown if its.key != "label"], every))
        name = OPERATIONS[parquet or decided > CSV_CELLS[0] or cells > CSV_CELLS[1]]
        write_chunks(self.folder / name, every)
        self.columns[name] = columns


def operations_frame(units: Labels, chunks: Iterable[Columns]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.concat(map(pd.DataFrame, chunks), ignore_index=True)
    frame.attrs["units"] = {its.key: its.unit for its in operations_columns(units, frame.columns) if its.unit}
    return frame
