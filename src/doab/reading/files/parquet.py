"""Parquet files."""

import io

import numpy as np

from doab.errors import input_error
from doab.reading.files.arrow import from_arrow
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
        columns = [from_arrow(column) for column in arrow.columns]
    except (pa.ArrowException, OSError, ValueError):
        raise input_error(name, "The Parquet file is damaged.", "Write it again.") from None
    return Table(name, "Parquet", list(arrow.column_names), columns, np.arange(1, arrow.num_rows + 1))
