"""Scenarios as a table that the same study can read as its flows."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from doab.errors import input_error
from doab.files import StrPath, new_file
from doab.report.formats.csv_files import write_chunks, write_rows
from doab.study.flows import Flows
from doab.study.study import Study, origin_of

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_YEARS = 50_000


def flow_columns(study: Study, flows: Flows, *, by_column: bool = False) -> dict[str, NDArray[Any]]:
    """Unless the study's flows are cumulative, each reach gets its own inflow. `by_column` uses the rivers' columns."""
    volumes, periods = flows.natural.copy(), len(flows.periods)
    for place, river in enumerate(study.rivers if not origin_of(study).cumulative else ()):
        if river.flows_into:
            volumes[:, flows.rivers.index(river.flows_into)] -= flows.natural[:, place]
    columns = {"year" if flows.names.dtype.kind in "iu" else "scenario": np.repeat(flows.names, periods)}
    if periods > 1:
        columns["period"] = np.tile(np.array(flows.periods, dtype=object), len(flows))
    if np.ptp(flows.probability) > 0:
        columns["probability"] = np.repeat(flows.probability, periods)
    names = [river.column if by_column and river.column and not river.record else river.name for river in study.rivers]
    names = names if len(set(names)) == len(names) else list(flows.rivers)
    return columns | {f"{name} [{study.units.volume}]": volumes[:, place].ravel() for place, name in enumerate(names)}


def write_flows(study: Study, flows: Flows, path: StrPath) -> None:
    if Path(path).suffix not in (".csv", ".parquet"):
        raise input_error(str(path), "The name does not say which format to write.", "End it in .csv or .parquet.")
    runs = (np.arange(start, min(start + _CHUNK_YEARS, len(flows))) for start in range(0, len(flows), _CHUNK_YEARS))
    with new_file(path, origin_of(study).files) as file:
        write_chunks(file, (flow_columns(study, flows.select(years), by_column=True) for years in runs))


def write_joint(table: "pd.DataFrame", path: StrPath, study: Study | None) -> None:
    corner = f"{table.index.name} \\ {table.columns.name}" + (f" [{study.units.volume}]" if study else "")
    rows = [[volume, *cells] for volume, cells in zip(table.index.tolist(), table.to_numpy().tolist(), strict=True)]
    with new_file(path, origin_of(study).files if study else ()) as file:
        write_rows(file, [[corner, *table.columns.tolist()], *rows])
