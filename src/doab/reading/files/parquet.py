"""Parquet files."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from doab.errors import input_error
from doab.reading.files.arrow import from_arrow
from doab.reading.files.memory import memory_table
from doab.reading.files.table import Table
from doab.study.checks import limits


def parquet_table(data: bytes, name: str) -> Table:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if (cells := file.metadata.num_rows * file.metadata.num_columns) > 2 * limits.FLOW_VALUES:
            raise input_error(
                name, f"The file has {cells:,} cells, past the limit of {2 * limits.FLOW_VALUES:,}.", "Cut it down."
            )
        arrow = file.read()
        if _needs_pandas(arrow.schema.pandas_metadata or {}):
            return replace(memory_table(arrow.to_pandas(), name), form="Parquet")
        columns = [from_arrow(column) for column in arrow.columns]
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise input_error(name, "The Parquet file is damaged.", "Write it again.") from None
    return Table(name, "Parquet", list(arrow.column_names), columns, np.arange(1, arrow.num_rows + 1))


def _needs_pandas(described: dict[str, Any]) -> bool:
    """Only pandas's own notes in the file say which columns were the index, and which numbers count periods.

    An index of consecutive years is in those notes alone. Other files are spared the time of importing pandas.
    """
    has_index = any(isinstance(its, str) or its["name"] or its["start"] for its in described.get("index_columns", ()))
    return has_index or any(str(its.get("numpy_type")).startswith("period") for its in described.get("columns", ()))
