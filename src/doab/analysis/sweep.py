"""Solve a study at every combination of some values."""

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from doab.analysis.many import solo, solve_many
from doab.analysis.records import Point, SweepRecord, Swept, heading
from doab.errors import DoabError, InfeasibleError, InputError, LimitError, UnboundedError, input_error
from doab.plan.records.fields import declared, tidy
from doab.plan.records.tables import USER_ROWS, WORKS_ROWS
from doab.plan.solve import Effort, solve_study
from doab.solving.optimise import Method
from doab.study.study import Study
from doab.study.variation import unit_of

MOST_POINTS = 100_000
_STATUS = {InfeasibleError: "infeasible", UnboundedError: "unbounded", InputError: "invalid", LimitError: "limit"}


def sweep_study(
    study: Study, vary: Mapping[str, Iterable[Any]], effort: Effort, time_limit: float | None
) -> SweepRecord:
    """`time_limit` is for each point."""
    values = {
        str(key): [its] if isinstance(its, str) or not isinstance(its, Iterable) else list(its)
        for key, its in vary.items()
    }
    count = math.prod(map(len, values.values()))
    if not values or not 0 < count <= MOST_POINTS:
        problem = f"The sweep has {count if values else 0:,} points."
        raise input_error("vary", problem, f"Give from 1 to {MOST_POINTS:,}, as in crops.cotton.price=400,550,700.")
    points = [dict(zip(values, map(_plain, point), strict=True)) for point in itertools.product(*values.values())]
    _refuse_if_all_invalid(study, points)
    columns = _columns(study)
    work = partial(
        _solved_at, columns=columns, method=effort.method, time_limit=time_limit or math.inf, gap=effort.clock.gap
    )
    results = solve_many(work, study, points, effort, "sweeping")
    rows = [
        result or _no_plan(point, columns, "limit", "The sweep was stopped first.")
        for point, result in zip(points, results, strict=True)
    ]
    status = "limit" if any(row.status == "limit" for row in rows) else "optimal"
    about: dict[str, Any] = heading(study, "sweep") | {"status": status, "warnings": study.warnings}
    units = {key: unit_of(study, key) for key in values}
    return tidy(SweepRecord(**about, keys=list(values), key_units=units, points=rows, columns=columns))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _refuse_if_all_invalid(study: Study, points: list[dict[str, Any]]) -> None:
    """A point that is invalid is a row. If all are, a key is wrong."""
    errors = []
    for point in points[:: len(points) // 50 + 1]:
        try:
            study.vary(point)
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _columns(study: Study) -> list[Swept]:
    """A name that another table has already used for the same figure gets its table's name after it."""
    columns: dict[str, Swept] = {}
    for kind in (*USER_ROWS, *WORKS_ROWS):
        for (figure, label), its in itertools.product(kind.swept.items(), getattr(study, kind.table)):
            if figure != "capacity" or its.is_sized or its.capacity is not None:
                name = f"{its.name} ({kind.table})" if f"{figure}.{its.name}" in columns else its.name
                key, unit, source = f"{figure}.{name}", declared(kind)[figure].unit, [kind.table, its.name, figure]
                columns[key] = Swept(key=key, label=f"{label}: {name}", unit=unit, source=source)
    return list(columns.values())


def _solved_at(
    study: Study, point: dict[str, Any], columns: list[Swept], method: Method, time_limit: float, gap: float
) -> Point:
    try:
        plan = solve_study(study.vary(point), solo(method, time_limit=time_limit, gap=gap)).record
    except DoabError as error:
        return _no_plan(point, columns, _STATUS.get(type(error), "failed"), " ".join(str(error).splitlines()))
    rows = {(row.table, row.name): row for kind in (*USER_ROWS, *WORKS_ROWS) for row in getattr(plan, kind.table)}
    of_each = {}
    for column in columns:
        table, name, figure = column.source
        of_each[column.key] = getattr(rows[table, name], figure) if (table, name) in rows else None
    return Point(
        values=point,
        status=plan.status,
        expected_income=plan.expected_income,
        objective=plan.objective,
        gap=plan.gap,
        tail_mean=plan.risk.tail_mean,
        of_each=of_each,
    )


def _no_plan(point: dict[str, Any], columns: list[Swept], status: str, message: str) -> Point:
    return Point(values=point, status=status, of_each={column.key: None for column in columns}, message=message)
