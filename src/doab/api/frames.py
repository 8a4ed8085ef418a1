"""A result's table as a data frame."""

from typing import TYPE_CHECKING

from doab.report.content.sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd


def frame_of(sheet: Sheet) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame({column.key: sheet.values(column) for column in sheet.columns})
    numeric = [
        c.key
        for c in sheet.columns
        if c.kind in ("number", "share", "count") and not any(isinstance(v, str) for v in sheet.values(c))
    ]
    frame = frame.astype(dict.fromkeys(numeric, float))
    frame.attrs["units"] = {column.key: column.unit for column in sheet.columns if column.unit}
    return frame
