"""From a study and a design to an audited simulation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from doab.arrays import Floats, frozen
from doab.economics.today import solve_today
from doab.economics.valuation import set_against_today
from doab.errors import input_error
from doab.hydrology.synthetic import MIN_YEARS
from doab.model.accounts import Accounts
from doab.model.basin import crop_name
from doab.operating.accounts import accounts_of, audit_storage
from doab.operating.guides import History, cut_back_rows, guide_rows, planting_rows
from doab.operating.records import OperatedCrop, OperatedIncome, OperatingRule, ReliabilityRow, SimulationRecord
from doab.operating.reliability import reliability_rows, served_years
from doab.operating.runs import (
    MOST_YEARS,
    STRAYS,
    Learner,
    Replay,
    refuse_long_record,
    rule_of,
    run_other,
    run_record,
    run_table,
)
from doab.operating.scenario_tree import is_tied, nodes_of, refuse_large_tree
from doab.operating.scheme import Scheme, other_years, scheme_of
from doab.operating.stored_rule import settings_of
from doab.plan.design import FixedDesign, design_of
from doab.plan.evaluate import evaluate_design, misses
from doab.plan.operations import Columns, columns_of_years, yearly_accounts
from doab.plan.records.fields import tidy
from doab.plan.solve import OPTIMAL_GAP, Solution, SolveOptions, solve_study
from doab.plan.spread import Distribution
from doab.plan.summary.arrays import Summary, as_chance
from doab.plan.summary.rule import YEAR_CLASSES
from doab.plan.summary.tables import tables_of
from doab.plan.summary.water import balance_rows
from doab.plan.tally import class_limits, tally_accounts
from doab.solving.clock import running_clock
from doab.study.study import Study, carries_over, plantings
from doab.study.words import as_ranges, counted, listed

_AT_ONCE = "All water is used in one period"
_FEW_YEARS, _FIRST_YEARS = 15, 5
"""A shorter record gets a warning. An empty start is looked into if one of so many first years fails."""


@frozen
class Run:
    """A design's years as an operator ran them, and the plan `foreseen` of the same design on the same flows.

    With no `replay` there was nothing to foresee, and they are the plan's. `today` is the same for today's basin.
    """

    design: FixedDesign
    foreseen: Solution
    replay: Replay | None = None
    today: "Run | None" = None

    def accounts(self) -> Iterator[Accounts]:
        """A few years at a time, in the study's order."""
        return yearly_accounts(self.foreseen) if self.replay is None else self.replay.accounts()

    def columns(self) -> Iterator[Columns]:
        """The plan's table of operations, with what was planted beside what was carried to harvest."""
        for accounts in self.accounts():
            crops = {"irrigated." + ".".join(crop_name(accounts.basin, c)): c for c in range(len(accounts.crop_area))}
            columns: Columns = {}
            for key, values in columns_of_years(self.foreseen.study, accounts).items():
                if key in crops:
                    planted = accounts.planted[crops[key]].round(12)
                    columns[key.replace("irrigated", "planted", 1)] = np.maximum(planted, values)
                columns[key] = values
            yield columns

    @cached_property
    def class_limits(self) -> Floats:
        basin = self.foreseen.summary.basin if self.replay is None else self.replay.flows.basin
        return class_limits(basin.with_years(np.argsort(basin.years.wetness)), list(YEAR_CLASSES.values())[:-1])

    @cached_property
    def summary(self) -> Summary:
        study = self.foreseen.study
        if self.replay is None:
            return self.foreseen.summary
        flows = self.replay.flows
        sums = tally_accounts(self.accounts(), self.class_limits, flows.basin.mean_demands)
        audit_storage(flows, sums.storage)
        return Summary(study, plantings(study), flows.basin, flows.design, sums)

    def reliabilities(self) -> list[ReliabilityRow]:
        summary, flows = self.summary, self.foreseen.study.flows
        # A plan's own basin may lack the targets that it could not meet.
        served = [served_years(accounts, summary.basin.targets) for accounts in self.accounts()]
        return reliability_rows(summary.basin, summary.crop_area, np.hstack(served), flows.probability, flows.is_record)


def simulate_study(
    study: Study,
    given: FixedDesign | None,
    other: Study | None,
    seed: int,
    options: SolveOptions,
    rule: OperatingRule | None = None,
) -> tuple[SimulationRecord, Run]:
    """Run a design without foresight: the one `given`, or else that of `solve`, by its stored `rule` if it has one.

    `other` is the same study on the flows or in the climate to run, if those are not the ones to learn from.
    """
    other = None if other is None else _stored_alike(study, other)
    refuse_too_large(study, other, rule is not None)
    options = replace(options, marginals=False, exact_targets=options.exact_targets and rule is None)
    # The solves with foresight could use any time there is, and must leave enough to run the years.
    solving = replace(options, clock=options.clock.within(options.clock.left / 2))
    running = replace(options, clock=options.clock.overtime() if options.clock.left < np.inf else options.clock)
    design, plan = whole_design(study, given, solving)
    foreseen = plan if plan and other is None else evaluate_design(other or study, design, solving)
    replay, warnings = replay_of(study, design, other, seed, rule, running)
    today = run_today(study, other, rule.seed if rule else seed, running)
    run = Run(design, foreseen, replay, today)
    warnings = [*(other.warnings if other else ()), *design.warnings, *warnings]
    return simulation_record(run, study, seed, rule, warnings, design_given=given is not None), run


def refuse_too_large(study: Study, other: Study | None, is_with_rule: bool) -> None:
    """Raise an error if the years are too many or too few to run, before any work is done."""
    scheme = scheme_of(study)
    if other is not None:
        refuse_long_record(len(other.flows))
    elif nothing_to_foresee(scheme, is_with_rule):
        return
    elif scheme.is_record:
        refuse_long_record(len(scheme))
        if len(scheme) < 2:
            problem = "A year is run by a rule learned from other years, and there is only one."
            remedy = "Give more years, or a table of probabilities; or run other years with --flows."
            raise input_error("flows", problem, remedy)
    if not scheme.is_record:
        refuse_large_tree(scheme, is_tied(scheme, is_with_rule))


def whole_design(study: Study, given: FixedDesign | None, options: SolveOptions) -> tuple[FixedDesign, Solution | None]:
    """The design with nothing left open, and the plan with foresight if one had to be solved for that."""
    if given is not None and not np.isnan(list(given.crop_areas.values())).any():
        return given, None
    options = replace(options, marginals=False)
    plan = solve_study(study, options) if given is None else evaluate_design(study, given, options)
    return replace(design_of(plan.record), warnings=given.warnings if given else []), plan


def replay_of(
    study: Study, design: FixedDesign, other: Study | None, seed: int, rule: OperatingRule | None, options: SolveOptions
) -> tuple[Replay | None, list[str]]:
    """The years as an operator runs them, or None if there is nothing to foresee; and any warnings."""
    scheme = scheme_of(study, design)
    prices, seed, warnings = settings_of(rule, scheme, seed)
    if other is not None:
        replay = run_other(rule_of(scheme, seed, prices), other_years(scheme, other, design), options)
        return replay, [*warnings, *_seen_before(study, other), *([STRAYS] if replay.strays else [])]
    if why := nothing_to_foresee(scheme, rule is not None):
        return None, [*warnings, f"{why}, so the operator knows all that the plan does."]
    if not scheme.is_record:
        return run_table(scheme, prices, options), warnings
    learner = Learner(scheme, seed, prices)
    replay = run_record(learner, options)
    return replay, [*warnings, *empty_start(study, learner, replay)]


def run_today(study: Study, other: Study | None, seed: int, options: SolveOptions) -> Run | None:
    """Today's basin, run without foresight as the design is. None if nothing uses the rivers yet."""
    learned_from = solve_today(study, options)
    foreseen = learned_from if other is None else solve_today(other, options)
    if learned_from is None or foreseen is None:
        return None
    design, quiet = design_of(learned_from.record), replace(options, clock=options.clock.for_a_step())
    summary = foreseen.summary
    if not (summary.area.any() or summary.capacity[summary.basin.works.stores].any() or summary.basin.all_licences):
        # Nothing ties one period to the next, so foresight is of no use.
        return Run(design, foreseen)
    options.clock.report("running the basin as it is today")
    flows = None if other is None else foreseen.study
    return Run(design, foreseen, replay_of(learned_from.study, design, flows, seed, None, quiet)[0])


def nothing_to_foresee(scheme: Scheme, is_with_rule: bool) -> str | None:
    """Why an operator knows all that a plan with foresight does, if that is so.

    A rule that is chosen with a design must meet its targets in other years too, so it is run wherever it can be.
    """
    basin, kinds = scheme.basin, scheme.basin.kinds
    if is_with_rule and scheme.is_record and len(basin.targets) and MIN_YEARS <= len(scheme) <= MOST_YEARS:
        return None
    is_hidden = any(np.ptp(its, axis=0).any() for its in (kinds.irrigated_yield, kinds.rainfed_yield, kinds.price))
    is_at_once = len(basin.periods) == 1 and not basin.carries_over and not is_hidden
    # A plan may meet a target in only one of two like scenarios, which an operator cannot tell apart.
    if is_at_once and (scheme.is_record or not len(basin.targets)):
        return _AT_ONCE
    if not scheme.is_record and nodes_of(scheme)[:, 0].max() + 1 == len(scheme):
        return _AT_ONCE if is_at_once else "The first period already tells all scenarios apart"
    return None


def empty_start(study: Study, learner: Learner, replay: Replay) -> list[str]:
    """Warn if existing reservoirs that start the record empty cost a failed year, by running it from full ones."""
    scheme, year, lakes = replay.flows, replay.year, replay.flows.basin.reservoirs
    names = [its.name for its in study.reservoirs if its.capacity and its.start_storage is None]
    is_empty = np.isin(lakes.names, names)[lakes.carrying]
    if not is_empty.any():
        return []
    years = np.arange(min(_FIRST_YEARS, len(scheme)))
    basin = scheme.basin.with_years(years)
    fails = ~served_years(accounts_of(year, basin, replay.values[years]))
    if not fails.any():
        return []
    storage, values = np.where(is_empty, year.useful, scheme.start_storage), []
    for fold in (fold for fold in learner.folds if fold[0] in years):
        rule = learner.rule_without(fold)
        for its in np.intersect1d(fold, years).tolist():
            values.append(rule.run(scheme, its, storage))
            storage = year.carry_over(values[-1])
    saved = (fails & served_years(accounts_of(year, basin, np.array(values)))).any(axis=0)
    if not saved.any():
        return []
    empty = listed(lakes.names[lake] for lake in lakes.carrying[is_empty])
    return [
        f"The record starts with {empty} empty, and that costs a failure in "
        f"{as_ranges(study.flows.names[years[saved]])} which a full start would not. Give start_storage."
    ]


def simulation_record(
    run: Run, study: Study, seed: int, rule: OperatingRule | None, warnings: list[str], *, design_given: bool
) -> SimulationRecord:
    """Audit a run and sum it up. `study` is the one that the rule was learned from."""
    plan, replay, summary, flows = run.foreseen.record, run.replay, run.summary, run.foreseen.study.flows
    scheme = replay.flows if replay else scheme_of(run.foreseen.study, run.design)
    history = History.join(History.of(accounts, len(flows)) for accounts in run.accounts())
    foreseen = (History.of(accounts, len(flows)) for accounts in Run(run.design, run.foreseen).accounts())
    income = np.empty(len(flows))
    income[summary.tally.scenario] = summary.tally.income * summary.scales.money
    spread, (planting, points) = Distribution(income, flows.probability), planting_rows(summary, scheme, history)
    is_stopped = plan.status == "limit" and rule is None and not design_given
    is_unproven = replay is not None and replay.gap > max(OPTIMAL_GAP, running_clock().gap)
    record = SimulationRecord(
        name=study.name,
        status="limit" if is_stopped or is_unproven else "optimal",
        method="foreseen" if replay is None else "learned" if study.flows.is_record else "exact",
        design_given=design_given,
        units=plan.units,
        warnings=[*study.warnings, *warnings, *summary.warnings],
        scenarios=len(flows),
        expected_income=spread.mean,
        objective=spread.objective(summary.basin.risk_tail, summary.basin.risk_weight),
        risk=spread.summary(plan.risk.tail, study.risk.weight),
        balance=balance_rows(summary),
        foresight_income=plan.expected_income,
        share_kept=spread.mean / plan.expected_income if plan.expected_income > 0 else None,
        foresight_risk=plan.risk,
        foresight=plan,
        folds=replay.folds if replay else None,
        seed=rule.seed if rule else seed,
        operating_rule=rule,
        reliabilities=run.reliabilities(),
        planting=planting,
        plantings=points,
        cut_backs=cut_back_rows(summary, scheme, history),
        guide_curves=guide_rows(summary, history, History.join(foreseen)) if study.reservoirs else [],
        **_with_land_given_up(tables_of(summary, run.class_limits), run),
    )
    record.warnings += _warnings(record, study, run)
    set_against_today(record, summary, run.today.summary if run.today else None)
    record.warnings = list(dict.fromkeys(record.warnings))
    return tidy(record)


def _warnings(record: SimulationRecord, study: Study, run: Run) -> Iterator[str]:
    if run.foreseen.record.status == "limit" and record.operating_rule is None:
        yield "The solve with foresight stopped at a limit."
    if run.replay and run.replay.gap > OPTIMAL_GAP:
        yield f"The search over the tree was stopped, within {100 * run.replay.gap:.3g}% of its optimum."
    if record.method == "learned" and len(study.flows) < _FEW_YEARS:
        yield f"The rule is learned from a record of only {counted(len(study.flows), 'year')}, so it is rough."
    for target in record.targets:
        own = [row for row in record.crops if row.district == target.district and target.crop in (None, row.crop)]
        if target.target > 0 and own and not any(row.area for row in own):
            what = f"no {target.crop} is grown" if target.crop else "no land is equipped"
            name = " in ".join(filter(None, (target.crop, target.district)))
            yield f"The target for {name} is met only because {what} there."
    for what in misses(record):
        yield f"Without foresight the design misses {what}."
    if record.objective > record.foresight.objective + 1e-6 * abs(record.objective) and misses(record):
        yield "The operator earns more than the plan only because the plan keeps to what the operator misses."
    if record.income.land_given_up > 0:
        yield (
            "It pays to plant some land only to give it up, as a crop's irrigated_cost is below its rainfed_cost. "
            "Check those costs."
        )


def _stored_alike(study: Study, other: Study) -> Study:
    """The other study, in which a reservoir carries over only if it does so for the rule too."""
    if replace(other, flows=study.flows, conditions=study.conditions, name=study.name, climate=study.climate) != study:
        remedy = "Give a file or a data frame, or doab.load(path, flows=...) of the same study."
        raise input_error("flows", "The study given differs in more than its flows and its climate.", remedy)
    carried = [carries_over(study, its) and other.flows.is_record for its in study.reservoirs]
    rows = (its.model_copy(update={"carry_over": on}) for its, on in zip(study.reservoirs, carried, strict=True))
    return replace(other, reservoirs=tuple(rows))


def _seen_before(study: Study, other: Study) -> list[str]:
    if not study.flows.is_record or other.climate != study.climate:
        return []
    known = {year.tobytes() for year in study.flows.natural.astype(np.float32)}
    seen = [year.tobytes() in known for year in other.flows.natural.astype(np.float32)]
    if not any(seen):
        return []
    years = as_ranges(other.flows.names[seen])
    return [f"The rule was learned from flows that include {years}, so it is no fair test."]


def _with_land_given_up(tables: dict[str, Any], run: Run) -> dict[str, Any]:
    """A plan's tables, with the land that was planted and then given up, and with its cost set apart."""
    summary = run.summary
    planted, crops, rows = summary.tally.mean("planted"), summary.basin.crops, []
    lost = np.maximum(planted - summary.tally.mean("fraction"), 0.0).round(12)
    for (_, crop), row, known in zip(summary.crops, tables["crops"], run.foreseen.record.crops, strict=True):
        operated = OperatedCrop(
            **vars(row),
            mean_planted_share=as_chance(planted[crop]) if row.area else None,
            mean_lost_share=as_chance(lost[crop]) if row.area else None,
            foresight_reliability=known.reliability,
        )
        rows.append(operated)
    cost = float((summary.crop_area * lost) @ (crops.irrigated_cost - crops.rainfed_cost)) * summary.scales.money
    income = OperatedIncome(**vars(tables["income"]), land_given_up=-cost)
    income.crops += cost
    return tables | {"crops": rows, "income": income}
