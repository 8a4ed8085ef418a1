"""Tables that are given in Python: data frames, dicts of columns and lists of dicts."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from doab.errors import input_error
from doab.reading.files.table import Column, Table
from doab.study.words import quoted, text_of


def memory_table(source: Any, name: str) -> Table:
    """A data frame, a dict of columns, or a list of dicts. A frame's index counts if it has a name or dates."""
    if hasattr(source, "reset_index"):
        if (
            source.index.name
            or any(source.index.names)
            or source.index.dtype.kind == "M"
            or hasattr(source.index, "freqstr")
        ):
            source = source.rename_axis([n or "date" for n in source.index.names]).reset_index(allow_duplicates=True)
        named = [(key, _from_series(column)) for key, column in source.items()] if hasattr(source, "columns") else []
    elif isinstance(source, Mapping) and all(
        np.ndim(c) == 1 if isinstance(c, np.ndarray) else isinstance(c, list | tuple | range) or hasattr(c, "isna")
        for c in source.values()
    ):
        named = [(key, _from_series(c) if hasattr(c, "isna") else column_of(c)) for key, c in source.items()]
    elif isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        keys = dict.fromkeys(key for row in source for key in row)
        named = [(key, column_of([row.get(key) for row in source])) for key in keys]
    else:
        remedy = "Give a file's name, a data frame, a list of dicts or a dict of lists."
        raise input_error(name, f"{quoted(source)} is not a table.", remedy)
    lengths = {len(column) for _, column in named}
    if len(lengths) > 1:
        raise input_error(name, f"The columns have {sorted(lengths)} values.", "Give them all the same length.")
    rows = np.arange(1, max(lengths, default=0) + 1)
    return Table(name, "given in Python", [text_of(key) for key, _ in named], [c for _, c in named], rows)


def _from_series(series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return np.array(series)
    return column_of([None if missing else cell for cell, missing in zip(series, series.isna(), strict=True)])


def column_of(cells: Any) -> Column:
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        return cells.copy()
    return np.fromiter(map(_cell, cells), dtype=object, count=len(cells))


def _cell(value: Any) -> Any:
    """What is not a single value goes on as text, to be refused where it matters."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Decimal):
        return float(value)
    return "" if value is None else value if isinstance(value, Hashable) else str(value)
