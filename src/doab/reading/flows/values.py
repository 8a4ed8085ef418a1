"""The numbers of a flow column: their gaps, their unit and their probabilities."""

import re
from dataclasses import dataclass
from numbers import Real

import numpy as np

from doab.arrays import Floats
from doab.errors import Fault, InputError, input_error
from doab.reading.files.table import Table
from doab.study.measures.fields import LARGEST
from doab.study.measures.numerals import as_float, read_amount
from doab.study.measures.quantities import DAY, EXAMPLES, FLOW, VOLUME, size_of
from doab.study.measures.units import Units
from doab.study.words import quoted, split_unit

GAP_CODES = (-99.0, -999.0, -9999.0)
_FLAG = re.compile(r"[AEPBRe*†?]{1,2}")
_PER_STEP = re.compile(r"(?i)\s*(/|\bper\b|\ba\b)\s*(month|mon|mo|period|dekad|season|мес)\.?$")
_STATED = re.compile(
    r"(?i)\bunits?\b(?: of measure| symbol| name)?[\s:=;,]*(.+)|\(([^()]+)\)|\[([^\[\]]+)\]|(?:\bin|,) ([^,]+?)\.?$"
)


@dataclass(frozen=True)
class FlowUnit:
    """`size` is in the study's unit of volume; for a rate, in that volume a day."""

    name: str
    size: float
    is_rate: bool


def flow_unit(name: str | None, units: Units) -> FlowUnit | None:
    """None unless `name` is a unit of volume or of flow."""
    size = size_of(_PER_STEP.sub("", name.replace("m\ufffd/s", "m3/s"))) if name else None
    if name is None or size is None or size.kind not in (VOLUME, FLOW):
        return None
    is_rate = size.kind == FLOW
    return FlowUnit(name, size.factor * (DAY if is_rate else 1) / units.size("volume"), is_rate)


def chosen_unit(
    table: Table, column: int, setting: tuple[str, str] | None, units: Units, *, binding: bool
) -> FlowUnit | None:
    """The unit of a column: from its header or cells, from `setting` (key, unit), or from the remarks above.

    Where the file and a `binding` setting disagree, one of them is wrong, and neither is taken.
    """
    wanted = flow_unit(setting[1], units) if setting else None
    if setting and not wanted:
        remedy = f"Use a volume ({EXAMPLES[VOLUME]}) or a rate ({EXAMPLES[FLOW]})."
        raise input_error(setting[0], f"{quoted(setting[1])} is not a unit of volume or flow.", remedy)
    header = table.headers[column]
    bracketed = split_unit(header)[1]
    stated = flow_unit(bracketed, units) or _unit_in_name(header, units) or _unit_in_cells(table, column, units)
    if bracketed and not flow_unit(bracketed, units) and (size_of(bracketed) or (header.endswith("]") and not wanted)):
        remedy = f"Use a volume ({EXAMPLES[VOLUME]}) or a rate ({EXAMPLES[FLOW]})."
        raise input_error(table.place(None, column), f"{quoted(bracketed)} is not a unit of volume or flow.", remedy)
    if setting and stated and wanted and binding and not _agree(stated, wanted):
        problem = f'The file says "{stated.name}", but {setting[0]} says "{wanted.name}".'
        raise input_error(table.place(None, column), problem, "Remove the setting, or correct the file.")
    remarked = _unit_in_remarks(table, units)
    return stated or (wanted or remarked if binding else remarked or wanted)


def read_flows(table: Table, column: int, decimal: str | None, unit: FlowUnit, units: Units) -> Floats:
    """The column in the study's volume, or that volume a day, with NaN for its gaps."""
    values, own_units = read_numbers(table, column, decimal)
    values[np.isin(values, GAP_CODES)] = np.nan
    values *= unit.size
    for row, name in own_units.items():
        own = None if _FLAG.fullmatch(name) else flow_unit(name, units)
        if own and own.is_rate == unit.is_rate:
            values[row] *= own.size / unit.size
        elif not _FLAG.fullmatch(name):
            problem = f"{quoted(table.columns[column][row])} is not a flow in {unit.name}."
            raise input_error(table.place(row, column), problem, "Write a number, or leave the cell empty for a gap.")
    return values


def read_numbers(table: Table, column: int, decimal: str | None) -> tuple[Floats, dict[int, str]]:
    """A column's numbers, NaN for an empty cell or a word; and, by row, what is written after a number."""
    cells, faults, suffixes = table.columns[column], [], {}
    values = _plain_numbers(cells, decimal)
    if values is None:
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells.tolist()):
            try:
                values[row], suffix = _number(cell, decimal)
            except ValueError as error:
                faults.append(Fault(table.place(row, column), str(error), ""))
                if len(faults) == 5:
                    break
            else:
                suffixes.update({row: suffix} if suffix else {})
    for row in np.flatnonzero(np.abs(values) > LARGEST)[:5].tolist():
        problem = f"{quoted(cells[row])} is not a finite number."
        faults.append(Fault(table.place(row, column), problem, "Write one, or leave the cell empty for a gap."))
    if faults:
        raise InputError(faults)
    return values, suffixes


def read_probabilities(table: Table, column: int, decimal: str | None) -> Floats:
    """NaN where the cell is empty."""
    values, suffixes = read_numbers(table, column, decimal)
    cells = table.columns[column]
    is_word = np.isnan(values) & (cells != "") & (cells != "-") if cells.dtype == object else np.zeros(len(cells), bool)
    for row in [*np.flatnonzero((values < 0) | is_word).tolist(), *(r for r, s in suffixes.items() if s != "%")]:
        problem = f"{quoted(cells[row])} is not a probability."
        raise input_error(table.place(row, column), problem, "Write a number from 0 to 1, or a percentage.")
    values[slice(None) if split_unit(table.headers[column])[1] == "%" else list(suffixes)] /= 100
    return values


def to_one(probability: Floats, place: str, warnings: list[str]) -> Floats:
    total = float(probability.sum())
    if abs(total - 100) <= 0.1 + 1e-9:
        warnings.append(f"{place}: the probabilities add up to {total:.6g}, so they were read as percentages.")
    elif abs(total - 1) > 0.001 + 1e-12:
        raise input_error(place, f"The probabilities add up to {total:.6g}.", "Make them add up to 1, or to 100.")
    elif abs(total - 1) > 1e-9:
        warnings.append(f"{place}: the probabilities add up to {total:.6g}, and were rescaled to 1.")
    return probability / total


def _plain_numbers(cells: np.ndarray, decimal: str | None) -> Floats | None:
    if cells.dtype != object:
        return cells.astype(float)
    texts = cells.tolist()
    if decimal != "." or not all(type(cell) is float or (type(cell) is str and "_" not in cell) for cell in texts):
        return None
    try:
        return np.array([np.nan if cell == "" else float(cell) for cell in texts])
    except ValueError:
        return None


def _number(cell: object, decimal: str | None) -> tuple[float, str]:
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return as_float(cell), ""
    if isinstance(cell, str):
        if amount := read_amount(cell, decimal):
            return amount
        if cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
            return np.inf, ""
        if cell.startswith("#") or not any(character.isdigit() for character in cell):
            return np.nan, ""
    mark = f' with "{decimal}" as the decimal mark' if decimal else ""
    raise ValueError(f"{quoted(cell)} is not a number. Write one{mark}, or leave the cell empty for a gap.")


def _agree(first: FlowUnit, second: FlowUnit) -> bool:
    """ML agrees with ML/d, as they are the same in a daily series."""
    return abs(first.size / second.size - 1) < 1e-9


def _unit_in_name(header: str, units: Units) -> FlowUnit | None:
    """As in flow_cfs, or `Q, m3/s`."""
    match = re.fullmatch(r"(?i)(?:flow|discharge|streamflow|runoff|volume|q)[ _,]+(.+)|.+, *(.+)", header)
    return flow_unit(re.sub(r"^m3_?s$", "m3/s", match[1] or match[2]), units) if match else None


def _unit_in_cells(table: Table, column: int, units: Units) -> FlowUnit | None:
    """As in `12.5 cfs`, or in a column named unit that has one throughout."""
    named = table.find("unit", "units")
    if named is not None and len(names := set(table.columns[named].tolist()) - {""}) == 1:
        return flow_unit(str(names.pop()), units)
    texts = [cell for cell in table.columns[column][:50].tolist() if cell != ""]
    amounts = [read_amount(cell, ".") or read_amount(cell, ",") if isinstance(cell, str) else None for cell in texts]
    return flow_unit(amounts[0][1], units) if amounts and amounts[0] and all(a and a[1] for a in amounts) else None


def _unit_in_remarks(table: Table, units: Units) -> FlowUnit | None:
    """The unit that the text above the table gives, if it gives just one."""
    found = {}
    for remark in table.remarks:
        if re.search(r"(?i)unit|flow|discharge|runoff|volume|расход|сток", remark):
            for match in _STATED.finditer(remark[:300]):
                if unit := flow_unit(next(filter(None, match.groups())).strip(" ."), units):
                    found[unit.size, unit.is_rate] = unit
    return next(iter(found.values())) if len(found) == 1 else None
