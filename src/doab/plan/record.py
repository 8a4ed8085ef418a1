"""A result as plain data, ready for JSON; and a stored plan read back."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from doab.errors import input_error
from doab.files import StrPath
from doab.reading.files.text import decode, read_bytes

Record = dict[str, Any]
PLAN_FORMAT = 1


def as_plain(value: Any) -> Any:
    """Numbers keep 13 digits, which drops the noise of scaling. What is not finite becomes None."""
    kind = type(value)
    if value is None or kind is str or kind is int or kind is bool:
        return value
    if isinstance(value, float):
        return float(f"{value:.13g}") + 0.0 if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: as_plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return as_plain(value.tolist())
    return [as_plain(item) for item in value]


def as_json(record: Record) -> str:
    return json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def plan_file(path: StrPath) -> Path:
    return Path(path) / "plan.json" if Path(path).is_dir() else Path(path)


def read_plan(path: StrPath) -> Record:
    """The record in a plan.json, or in the folder that holds one."""
    file = plan_file(path)
    remedy = "Use a plan.json that `doab solve --out` wrote."
    try:
        record = json.loads(decode(read_bytes(file, str(file)), str(file), None)[0])
    except (ValueError, RecursionError) as error:
        raise input_error(str(file), f"This is not JSON: {error}.", remedy) from None
    if not isinstance(record, dict) or not isinstance(record.get("districts"), list):
        raise input_error(str(file), "This is not a plan.", remedy)
    if record.get("format", PLAN_FORMAT) != PLAN_FORMAT:
        problem = f"The plan is in format {record['format']}, and this Doab reads format {PLAN_FORMAT}."
        raise input_error(str(file), problem, "Upgrade Doab.")
    return record
