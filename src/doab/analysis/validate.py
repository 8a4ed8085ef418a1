"""How far to trust a plan: its results on years that it has not seen, and its spread over resampled records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from doab.analysis.design import read_design
from doab.analysis.evaluate import evaluate_design
from doab.analysis.many import solo, solve_many
from doab.analysis.records import Fold, Incomes, Interval, Intervals, Reliability, ValidationRecord, heading
from doab.arrays import Floats, Indices
from doab.errors import Fault, InfeasibleError, InputError, UnboundedError
from doab.plan.records.fields import Unit, tidy
from doab.plan.records.plan import PlanRecord
from doab.plan.records.tables import USER_ROWS, CropRow, UserRow
from doab.plan.solve import Effort, solve_study
from doab.study.study import Study
from doab.study.variation import with_flows

LEAST_YEARS = 8


def validate_study(
    study: Study, effort: Effort, folds: int, resamples: int, level: float, seed: int
) -> ValidationRecord:
    _check(study, folds, resamples, level, seed)
    plan = solve_study(study, replace(effort, marginals=False)).record
    blocks = np.array_split(np.arange(len(study.flows)), folds)
    tests = [test for test in solve_many(_held_out, study, blocks, effort, "testing on held-out years") if test]
    seeds = np.random.SeedSequence(seed).spawn(resamples)
    draws = [draw for draw in solve_many(_resampled, study, seeds, effort, "resampling the record") if draw]
    warnings = list(plan.warnings)
    if len(tests) < folds or len(draws) < resamples:
        warnings.append(
            f"{folds - len(tests)} of {folds} folds and {resamples - len(draws)} of {resamples} resampled records have "
            "no plan, as they are infeasible or the time ran out. The figures leave them out, and so are too hopeful."
        )
    if study.targets:
        warnings.append("In each fold and resample the targets are met by the quick search, not the exact one.")

    runs, results = [fold for fold, _ in tests], [result for _, result in tests]
    held_out = np.average([run.held_out for run in runs], weights=[run.scenarios for run in runs]) if runs else None
    users = {
        kind.table: [
            Reliability(name=row.name, in_sample=row.reliability, held_out=_mean_reliability(runs, unseen))
            for row, *unseen in zip(*(its.rows(kind) for its in (plan, *results)), strict=True)
        ]
        for kind in USER_ROWS
    }
    crops = [
        Reliability(
            district=row.district, crop=row.crop, in_sample=row.reliability, held_out=_mean_reliability(runs, unseen)
        )
        for row, *unseen in zip(*(its.crops for its in (plan, *results)), strict=True)
    ]
    record = ValidationRecord(
        **heading(study, "validation"),
        status="limit" if effort.clock.is_up() else plan.status,
        warnings=warnings,
        level=level,
        resamples=len(draws),
        seed=seed,
        income=Incomes(in_sample=plan.expected_income, held_out=held_out),
        folds=runs,
        users=users,
        crops=crops,
        intervals=_intervals(plan, draws, level),
    )
    return tidy(record)


def _mean_reliability(runs: list[Fold], rows: Sequence[UserRow | CropRow]) -> float | None:
    known = [
        (run.scenarios, row.reliability) for run, row in zip(runs, rows, strict=True) if row.reliability is not None
    ]
    weights, values = np.array(known).reshape(-1, 2).T
    return float(np.average(values, weights=weights)) if known else None


def _intervals(plan: PlanRecord, draws: list[PlanRecord], level: float) -> Intervals:
    def interval(name: str | None, unit: Unit, value: float | None, drawn: list[Any]) -> Interval:
        low, high = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2]) if drawn else (None, None)
        return Interval(name=name, value=value, low=low, high=high, unit=unit)

    income = interval(None, Unit.INCOME, plan.expected_income, [draw.expected_income for draw in draws])
    areas = [
        interval(row.name, Unit.AREA, row.area, [its.area for its in drawn])
        for row, *drawn in zip(plan.districts, *(draw.districts for draw in draws), strict=True)
    ]
    capacities = [
        interval(row.name, row.capacity_unit(), row.capacity, [its.capacity for its in drawn])
        for row, *drawn in zip(plan.works, *(draw.works for draw in draws), strict=True)
        if row.added_capacity is not None
    ]
    return Intervals(expected_income=income, areas=areas, capacities=capacities)


def _check(study: Study, folds: int, resamples: int, level: float, seed: int) -> None:
    flows, faults = study.flows, []
    if len(flows) < LEAST_YEARS or np.ptp(flows.probability) > 1e-6 / len(flows):
        problem = (
            f"Validation needs a record of at least {LEAST_YEARS} years of equal probability, "
            "and these scenarios are not one."
        )
        faults.append(Fault("flows", problem, "Use the record that they were made from, with --flows."))
    for name, value, least, most in (
        ("folds", folds, 2, max(len(flows), 2)),
        ("resamples", resamples, 10, 100_000),
        ("seed", seed, 0, 2**63),
    ):
        if not isinstance(value, int | np.integer) or not least <= value <= most:
            faults.append(Fault(name, f"{value} is out of range.", f"Give a whole number from {least} to {most:,}."))
    if not 0 < level < 1:
        faults.append(Fault("level", f"{level} is not a confidence level.", "Give one such as 0.9."))
    if faults:
        raise InputError(faults)


def _planned_on(study: Study, years: Indices, weights: Floats | None = None) -> PlanRecord | None:
    try:
        return solve_study(with_flows(study, study.flows.select(years, weights)), solo(exact_targets=False)).record
    except (InfeasibleError, UnboundedError):
        return None


def _held_out(study: Study, block: Indices) -> tuple[Fold, PlanRecord] | None:
    """Design on all other years, and operate on these. Blocks are runs of years, as droughts come in runs."""
    plan = _planned_on(study, np.delete(np.arange(len(study.flows)), block))
    if plan is None:
        return None
    unseen = with_flows(study, study.flows.select(block))
    result = evaluate_design(unseen, read_design(plan, study), solo(exact_targets=False)).record
    first, last = study.flows.names[block[[0, -1]]].tolist()
    seen, held_out = plan.expected_income, result.expected_income
    return Fold(first=first, last=last, scenarios=len(block), in_sample=seen, held_out=held_out), result


def _resampled(study: Study, seed: Any) -> PlanRecord | None:
    count = len(study.flows)
    years, times = np.unique(np.random.default_rng(seed).integers(count, size=count), return_counts=True)
    plan = _planned_on(study, years, times.astype(float))
    # Thousands of these may be kept, so the long tables go.
    return replace(plan, crops=[], rivers=[], rule=[]) if plan else None
