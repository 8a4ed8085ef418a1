"""What the plan is worth beside perfect foresight, beside simpler designs, and without each of its works."""

from dataclasses import replace
from typing import Any

import numpy as np

from doab.analysis.design import read_design
from doab.analysis.evaluate import evaluate_design, misses
from doab.analysis.foresight import incomes_with_foresight
from doab.analysis.records import Alternative, Area, AssessmentRecord, Compared, Size, Worth, heading
from doab.errors import InfeasibleError, UnboundedError
from doab.model.basin import Basin, Years
from doab.model.conditions import kinds_of_year
from doab.model.from_study import basin_of
from doab.model.variations import sampled
from doab.plan.records.fields import tidy
from doab.plan.records.plan import PlanRecord
from doab.plan.records.tables import WORKS_ROWS, WorksRow
from doab.plan.solve import Effort, Solution, solve_study
from doab.plan.spread import Distribution
from doab.study.flows import Flows
from doab.study.network import mean_flows
from doab.study.study import Study, plantings
from doab.study.tables.records import Condition
from doab.study.variation import with_flows

DEPENDABLE = 0.75
MOST_YEARS, MOST_YEARS_WITH_DEMANDS = 4_000, 500
"""Foresight needs a design for each year, so of more years than this an even sample is taken."""


def assess_study(study: Study, effort: Effort) -> AssessmentRecord:
    effort = replace(effort, marginals=False)
    plan = solve_study(study, effort)
    objective, warnings = plan.record.objective, list(plan.record.warnings)
    basin = basin_of(study)
    evpi = _evpi(plan, basin, warnings)
    dependable = _dependable_year(study, basin.years)
    mean_year, customary = (_designed_for(plan, year, effort) for year in (_mean_year(study), dependable))
    customary.scenario, customary.dependability = str(dependable.flows.names[0]), DEPENDABLE
    worths = {kind.table: [_worth(plan, row, effort) for row in plan.record.rows(kind)] for kind in WORKS_ROWS}
    if is_up := effort.clock.is_up():
        warnings.append(
            "The time ran out, so the designs compared need not be the best, and the differences are rough."
        )
    record = AssessmentRecord(
        **heading(study, "assessment"),
        status="limit" if is_up else plan.record.status,
        warnings=warnings,
        expected_income=plan.record.expected_income,
        objective=objective,
        evpi=evpi,
        vss=mean_year.loss,
        foresight=None if evpi is None else objective + evpi,
        plan=_in_brief(plan.record),
        mean_year=mean_year,
        dependable_year=customary,
        works=worths,
    )
    return tidy(record)


def _evpi(plan: Solution, basin: Basin, warnings: list[str]) -> float | None:
    most = MOST_YEARS_WITH_DEMANDS if len(basin.mean_demands) else MOST_YEARS
    if len(basin.years) > most:
        basin = sampled(basin, most)
        warnings.append(
            f"The worth of foresight is estimated on {len(basin.years):,} years spread evenly from dry to wet."
        )
    if len(basin.targets):
        warnings.append("With foresight no target is imposed, so its worth includes what the targets cost.")
    incomes = incomes_with_foresight(basin)
    if incomes is None:
        warnings.append("The worth of foresight has no limit: in some year, land with no max_area pays without water.")
        return None
    with_it, without = (
        Distribution(values, basin.years.probability).objective(basin.risk_tail, basin.risk_weight)
        for values in (incomes * basin.scales.money, plan.income[basin.years.scenario])
    )
    return _difference(max(with_it, without), without)


def _mean_year(study: Study) -> Study:
    flows, grown = study.flows, plantings(study)
    natural = mean_flows(study)[None]
    year = with_flows(study, Flows(flows.rivers, flows.periods, np.array(["mean"], dtype=object), np.ones(1), natural))
    kinds, kind = kinds_of_year(study, grown)
    chance = np.bincount(kind, flows.probability)
    factors = {
        f"{name}_factor": chance @ getattr(kinds, name)
        for name in ("water", "irrigated_yield", "rainfed_yield", "price")
    }
    conditions = [
        Condition(
            scenario="mean",
            district=p.district,
            crop=p.crop,
            **{name: min(its[index], 1e3) for name, its in factors.items()},
        )
        for index, p in enumerate(grown if study.conditions else ())
    ]
    return replace(year, conditions=tuple(conditions))


def _dependable_year(study: Study, years: Years) -> Study:
    """The wettest year whose flow, of the whole basin in the irrigation season, is reached in 75% of years."""
    at_least = np.cumsum(years.probability[::-1])[::-1]
    year = np.flatnonzero(at_least >= DEPENDABLE - 1e-9)[-1]
    return with_flows(study, study.flows.select(years.scenario[year : year + 1]))


def _in_brief(plan: PlanRecord) -> Compared:
    areas = [Area(name=row.name, area=row.area, reliability=row.reliability) for row in plan.districts]
    sizes = {
        kind.table: [
            Size(name=row.name, capacity=row.capacity) for row in plan.rows(kind) if row.added_capacity is not None
        ]
        for kind in WORKS_ROWS
    }
    return Compared(expected_income=plan.expected_income, objective=plan.objective, districts=areas, works=sizes)


def _designed_for(plan: Solution, year: Study, effort: Effort) -> Alternative:
    """The best design for one year, operated in all of the study's."""
    try:
        alone = solve_study(year, effort).record
        result = evaluate_design(plan.study, read_design(alone, plan.study), effort).record
    except (InfeasibleError, UnboundedError) as error:
        return Alternative(message=str(error).splitlines()[0])
    brief, loss = _in_brief(result), _difference(plan.record.objective, result.objective)
    return Alternative(**vars(brief), promised_income=alone.expected_income, loss=loss, misses=misses(result))


def _worth(plan: Solution, row: WorksRow, effort: Effort) -> Worth:
    record, (_, volume) = plan.record, row.duty
    others: dict[str, Any] = {row.table: tuple(its for its in getattr(plan.study, row.table) if its.name != row.name)}
    is_used = volume > 0 or row.added_capacity
    try:
        without = solve_study(replace(plan.study, **others), effort).record if is_used else record
    except (InfeasibleError, UnboundedError) as error:
        return Worth(name=row.name, income_with=record.expected_income, message=str(error).splitlines()[0])
    worth = _difference(record.objective, without.objective)
    return Worth(name=row.name, income_with=record.expected_income, income_without=without.expected_income, worth=worth)


def _difference(first: float, second: float) -> float:
    return first - second if abs(first - second) > 1e-10 * abs(first) else 0.0
