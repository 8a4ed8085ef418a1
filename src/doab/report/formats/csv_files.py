"""Tables as CSV and Parquet files."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doab.report.content.sheet import Sheet

Columns = Mapping[str, NDArray[Any]]


def as_text(cell: Any) -> Any:
    """A spreadsheet would run a text that begins like a formula. An apostrophe keeps it a text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_rows(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Excel reads UTF-8 only after a byte-order mark, so a file that needs one gets one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([as_text(cell) for cell in row] for row in rows)
    path.write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def write_sheet(path: Path, sheet: Sheet) -> None:
    keys = [column.key for column in sheet.columns]
    write_rows(path, [keys, *([row.get(key) for key in keys] for row in sheet.rows)])


def write_chunks(path: Path, chunks: Iterable[Columns]) -> None:
    """A large table, as Parquet or as CSV by the path's ending, with one chunk in memory at a time."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    is_parquet, writer = path.suffix == ".parquet", None
    with path.open("wb") as file:
        for chunk in chunks:
            arrays = {
                name: values
                if is_parquet or values.dtype != object
                else np.array([as_text(v) for v in values], dtype=object)
                for name, values in chunk.items()
            }
            table = pa.table({name: pa.array(values, from_pandas=True) for name, values in arrays.items()})
            if writer is None and is_parquet:
                writer = parquet.ParquetWriter(file, table.schema, compression="zstd")
            elif writer is None:
                header = io.StringIO()
                csv.writer(header, lineterminator="\n").writerow(map(as_text, chunk))
                is_ascii = header.getvalue().isascii() and all(
                    str(v).isascii() for a in arrays.values() if a.dtype == object for v in a
                )
                file.write(header.getvalue().encode("utf-8" if is_ascii else "utf-8-sig"))
                writer = arrow_csv.CSVWriter(
                    file, table.schema, write_options=arrow_csv.WriteOptions(include_header=False)
                )
            writer.write_table(table)
        if writer:
            writer.close()
