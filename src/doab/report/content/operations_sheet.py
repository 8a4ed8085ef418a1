"""The table of operations, which comes as chunks of columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from doab.plan.records.fields import Labels
from doab.report.content.sheet import Column, Kind, Sheet


def operations_columns(units: Labels, keys: Iterable[str]) -> list[Column]:
    """A column's kind and unit follow from the first word of its key. Most are volumes."""
    kinds: dict[str, tuple[Kind, str]] = {
        "scenario": ("text", ""),
        "label": ("text", ""),
        "probability": ("number", ""),
        "income": ("number", units.income),
        "planted": ("share", ""),
        "irrigated": ("share", ""),
        "withheld": ("share", ""),
    }
    return [
        Column(
            key, key.replace(".", " ", 1).replace(".", ": "), *kinds.get(key.split(".")[0], ("number", units.volume))
        )
        for key in keys
    ]


def operations_sheet(columns: Sequence[Column], chunks: Sequence[Mapping[str, NDArray[Any]]]) -> Sheet:
    keys = [column.key for column in columns]
    rows = [
        {key: cell if cell == cell else None for key, cell in zip(keys, row, strict=True)}
        for chunk in chunks
        for row in zip(*(chunk[key].tolist() for key in keys), strict=True)
    ]
    return Sheet("operations", "Operations", columns, rows)
