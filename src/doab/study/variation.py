"""Make a study that differs from another: in a few values, or in its scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from doab.errors import input_error
from doab.study.draft import Checked, Draft, check_draft, row_of
from doab.study.factors import factor_in, times
from doab.study.flows import Flows
from doab.study.measures.fields import Measure, Record, keys_of, measure_of
from doab.study.parts import Parts, plantings
from doab.study.tables.plantings import USUAL_DEFICIT, by_period
from doab.study.tables.records import TABLES
from doab.study.tables.rows import BY_PERIOD, Row, number_in
from doab.study.words import plain, quoted, suggestion

AnyStudy = TypeVar("AnyStudy", bound=Parts)
_SETTINGS = ("finance.rate", "finance.years", "finance.build_years", "risk.tail", "risk.weight")
_NAMING = {"crops": ("name", "district"), "demands": ("crop", "rule"), "targets": ("district", "crop")}
_NAMING |= {"conditions": ("scenario", "crop")}
_CHANGED = tuple(table for table in TABLES if table != "rivers")


def varied(study: Parts, changes: Mapping[str, Any]) -> tuple[str | None, Checked, float]:
    """The name, the checked settings and tables, and the factor on the flows."""
    draft = _draft_of(study)
    name, scale = study.name, 1.0
    for key, value in changes.items():
        group, _, rest = str(key).partition(".")
        if key == "name":
            name = None if value is None else str(value)
        elif key == "flows.scale":
            factor = factor_in(key, value)
            scale = flow_scale_in(value if factor is None else factor)
        elif key in _SETTINGS:
            row = draft.settings.get(group, Row(group, {}))
            draft.settings[group] = replace(row, values={**row.values, rest: _setting(study, key, value)})
        elif key in _CHANGED:
            draft.tables[key] = _whole_table(key, value)
        elif group in TABLES and rest:
            _change_cells(study, draft.tables[group] or [], key, value)
        else:
            known = ["name", "flows.scale", *_SETTINGS, *_CHANGED, "crops.NAME.price", "districts.NAME.max_area"]
            raise input_error(str(key), "This cannot be varied.", suggestion(str(key), known))
    return name, check_draft(draft), scale


def with_flows(study: AnyStudy, flows: Flows) -> AnyStudy:
    """The study on other scenarios, keeping the conditions of those that it still has."""
    names = set(map(str, flows.names.tolist())) if study.conditions else set()
    return replace(study, flows=flows, conditions=tuple(c for c in study.conditions if c.scenario in names))


def flow_scale_in(value: Any) -> float:
    try:
        scale, unit = number_in(value, None, None)
    except ValueError as error:
        raise input_error("flows.scale", str(error), "") from None
    scale *= 0.01 if unit == "%" else 1
    if not 0 <= scale <= 1e6 or unit not in (None, "", "%"):
        raise input_error("flows.scale", f"{quoted(value)} is not a scale.", "Give a factor such as 0.8.")
    return scale


def unit_of(study: Parts, key: str) -> str:
    """The unit of what a key varies. Empty if it has none."""
    if key.partition(".")[0] not in TABLES or "." not in key:
        return ""
    table, label, column, _ = _parts(key)
    crop_unit = next((crop.unit for crop in study.crops if crop.unit and label.startswith(crop.name)), None)
    return study.units.label(measure_of(keys_of(TABLES[table])[column]), crop_unit)


def _draft_of(study: Parts) -> Draft:
    groups = {group: getattr(study, group) for group in ("units", "calendar", "finance", "risk")}
    settings = {group: row_of(group, record) for group, record in groups.items() if record is not None}
    tables: dict[str, list[Row] | None] = {}
    for table in TABLES:
        rows = [row_of(table, record) for record in getattr(study, table)]
        tables[table] = [replace(row, place=f"{table}.{_labels(table, row)[-1]}") for row in rows]
    return Draft("study", settings, tables)


def _setting(study: Parts, key: str, value: Any) -> Any:
    if (factor := factor_in(key, value)) is None:
        return value
    group, _, name = key.partition(".")
    if (old := getattr(getattr(study, group), name, None)) is None:
        raise input_error(key, f"The study has none for {quoted(value)} to multiply.", "Give a value instead.")
    return times(old, factor)


def _labels(table: str, row: Row) -> list[str]:
    """What a key may call this row: "corn" and "corn.Plains"."""
    parts = [str(row.values[key]) for key in _NAMING.get(table, ("name",)) if row.values.get(key)]
    return [".".join(parts[: count + 1]) for count in range(len(parts))] or [""]


def _whole_table(table: str, rows: Any) -> list[Row]:
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping | Record) for row in rows):
        raise input_error(table, f"{quoted(rows)} is not a table.", "Give a list of dicts, one for each row.")
    return [
        row_of(f"{table}, row {n}", row) if isinstance(row, Record) else Row(f"{table}, row {n}", dict(row))
        for n, row in enumerate(rows, 1)
    ]


def _change_cells(study: Parts, rows: list[Row], key: str, value: Any) -> None:
    table, label, column, period = _parts(key)
    if table == "rivers" and not column.startswith("reserve"):
        raise input_error(key, "Of a river, only the reserve can be varied.", "Change the study file instead.")
    if table == "crops":
        _add_override(study, rows, label)
        priced = {"irrigated_revenue" not in p.given for p in plantings(study) if p.crop == label}
        if column == "price" and priced == {False}:
            raise input_error(key, f"{label} has a revenue in place of a price.", "Vary its revenues.")
    exact = [i for i, row in enumerate(rows) if plain(_labels(table, row)[-1]) == plain(label)]
    wider = [i for i, row in enumerate(rows) if label == "*" or plain(_labels(table, row)[0]) == plain(label)]
    if table == "crops" and exact:
        # A crop's value changes everywhere, so also in the districts that override it.
        exact += [i for i in wider if rows[i].values.get(column) is not None]
    if not exact + wider:
        known = [label for row in rows for label in _labels(table, row)]
        raise input_error(key, f"{quoted(label)} is not among the {table}.", suggestion(label, known))
    is_number = measure_of(keys_of(TABLES[table])[column]) not in (Measure.TEXT, Measure.FLAG)
    factor = factor_in(key, value) if is_number else None
    chosen = set(exact or wider)
    if factor is not None:
        had = {index: _own_value(study, table, rows, index, chosen, column) for index in chosen}
        if all(old is None for old in had.values()):
            problem = f"No row here has a {column} for {quoted(value)} to multiply."
            raise input_error(key, problem, "Give a value in place of a factor, or vary another key.")
        for index, old in had.items():
            if old is not None:
                new = (
                    times(old, factor)
                    if period is None
                    else _in_period(study, old, period, lambda its: times(its, factor))
                )
                rows[index] = replace(rows[index], values={**rows[index].values, column: new})
        return
    for index in chosen:
        row, new = rows[index], value
        if period is not None:
            old = row.values.get(column)
            new = _in_period(study, _general_value(rows, row, column) if old is None else old, period, lambda _: value)
        rows[index] = replace(row, values={**row.values, column: new})


def _in_period(study: Parts, old: Any, period: str, change: Callable[[Any], Any]) -> dict[str, Any]:
    """The value in every period, with one of them changed."""
    names, name = study.calendar.period_names, study.calendar.period_of(period) or period
    values = dict(zip(names, by_period(old or 0.0, names), strict=True))
    return values | {name: change(values.get(name, 0.0))}


def _own_value(study: Parts, table: str, rows: list[Row], index: int, chosen: set[int], column: str) -> Any:
    """What a factor multiplies in this row. None if there is nothing, or if it follows a row that is multiplied too."""
    row = rows[index]
    if row.values.get(column) is not None:
        return row.values[column]
    if table == "crops":
        general = _general_row(rows, row)
        if (inherited := _general_value(rows, row, column)) is not None:
            return None if general in chosen else inherited
        has_ky = row.values.get("ky") is not None or _general_value(rows, row, "ky") is not None
        return USUAL_DEFICIT if column == "max_deficit" and has_ky else None
    if column == "intensity" and any(p.season and p.district == row.values["name"] for p in plantings(study)):
        return None
    field = keys_of(TABLES[table])[column]
    return None if field.is_required() else field.default or None


def _parts(key: str) -> tuple[str, str, str, str | None]:
    """The table, the row's label, the column and the period. A label may itself hold dots."""
    table, *words = key.split(".")
    if len(words) > 2 and plain(words[-2]) in BY_PERIOD:
        return table, ".".join(words[:-2]), plain(words[-2]), words[-1]
    columns = keys_of(TABLES[table])
    if len(words) < 2 or plain(words[-1]) not in columns:
        remedy = f"Write {table}.NAME.KEY. {suggestion(words[-1], columns)}"
        raise input_error(key, f"This names no row and key of the {table}.", remedy)
    return table, ".".join(words[:-1]), plain(words[-1]), None


def _add_override(study: Parts, rows: list[Row], label: str) -> None:
    """Give "corn.Plains" a row of its own, if Plains grows corn by the general row alone."""
    if all(plain(_labels("crops", row)[-1]) != plain(label) for row in rows):
        for p in plantings(study):
            if plain(f"{p.crop}.{p.district}") == plain(label):
                rows.append(Row(f"crops.{label}", {"name": p.crop, "district": p.district}))


def _general_row(rows: list[Row], row: Row) -> int | None:
    is_general = (its.values["name"] == row.values["name"] and not its.values.get("district") for its in rows)
    return next((index for index, found in enumerate(is_general) if found), None)


def _general_value(rows: list[Row], row: Row, column: str) -> Any:
    general = _general_row(rows, row)
    return None if general is None else rows[general].values.get(column)
