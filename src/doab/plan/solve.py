"""From a study to an audited plan."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.errors import InfeasibleError
from doab.model.basin import Basin
from doab.model.dead_pool import steered_lakes
from doab.model.from_study import basin_of
from doab.model.operations import Operations
from doab.model.parts import Demands
from doab.model.programme import year_size
from doab.plan.audit import TOLERANCE, audit_carry_over, audit_design, audit_totals
from doab.plan.records.fields import Labels, tidy
from doab.plan.records.plan import PlanRecord
from doab.plan.records.reasons import Choice
from doab.plan.spread import USUAL_TAIL, Distribution
from doab.plan.summary.arrays import Summary
from doab.plan.summary.rule import YEAR_CLASSES
from doab.plan.summary.tables import tables_of
from doab.plan.tally import Tally, audited, class_limits, tally_accounts
from doab.solving.benders.shard import Shard, yearly_solver_name
from doab.solving.clock import Clock, relative_gap
from doab.solving.diagnosis import refuse_unbounded, unmet_demands
from doab.solving.exchange import Policy, UnmetError
from doab.solving.marginals import area_values, water_values
from doab.solving.optimise import BoundedOptimum, Method, Solved, optimise
from doab.solving.workers.local import Workers
from doab.study.study import Study, plantings
from doab.study.words import listed

if TYPE_CHECKING:
    from doab.plan.design import FixedDesign

OPTIMAL_GAP = 1e-6
_FIRMER = 300.0
_MOST_KEPT = 2**20
"""A plan keeps its operations if they are no more numbers than this."""


@dataclass(frozen=True)
class SolveOptions:
    """How to solve. One solve among many can do without the `marginals`, and without its targets' proof or bound.

    The search begins from `start`: the best design of a study that is much the same, which saves about a third.
    """

    workers: Workers
    clock: Clock
    method: Method = "auto"
    marginals: bool = True
    exact_targets: bool = True
    bound_targets: bool = True
    start: "FixedDesign | None" = None


@frozen
class Solution:
    """A plan's record, and what its operations are read from. `income` is by scenario.

    `operated` has runs of scenarios with their operations. A large study has none, and the `policy` gives them again.

    The record has no money and no figures of today until `economics` sets it against `today`, which stays None where
    nothing uses the rivers yet. `choices` are empty until they are weighed, and None if they could not be.
    """

    record: PlanRecord
    study: Study
    basin: Basin
    policy: Policy
    income: Floats
    summary: Summary
    operated: list[tuple[Indices, Operations]]
    today: "Solution | None" = None
    choices: list[Choice] | None = field(default_factory=list)


def solve_study(study: Study, options: SolveOptions) -> Solution:
    """The best plan for a study, audited."""
    basin = basin_of(study)
    refuse_unbounded(basin, study.units.area, study.units.money or "money")
    try:
        met = optimum_of(basin, options)
    except UnmetError:
        units = {crop.name: crop.unit for crop in study.crops if crop.unit}
        raise unmet_demands(basin, options.workers, options.clock.for_a_step(), units) from None
    return solution_of(study, basin, met, options)


def optimum_of(basin: Basin, options: SolveOptions, *, diagnose: bool = True) -> BoundedOptimum:
    """The optimum that meets the mean demands and the targets. If there is none, `diagnose` finds out why."""
    start = options.start.as_start(basin) if options.start else None
    if len(basin.targets):
        from doab.solving.chance.solve import solve_with_targets

        return solve_with_targets(
            basin,
            options.method,
            options.workers,
            options.clock,
            exact=options.exact_targets,
            with_bound=options.bound_targets,
            start=start,
            diagnose=diagnose,
        )
    solved = optimise(basin, options.method, options.workers, options.clock, start)
    if len(basin.mean_demands) and _raided_lakes(solved):
        # A mean demand is met at any price, even a dead pool's penalty. A far higher one tells if it must be.
        firm = replace(basin.reservoirs, dead_pool_penalty=_FIRMER * basin.reservoirs.dead_pool_penalty)
        solved = optimise(replace(basin, reservoirs=firm), options.method, options.workers, options.clock, start)
        if lakes := _raided_lakes(solved):
            raise InfeasibleError(
                f"The mean demands can be met only with water that {listed(lakes)} must hold back for its dead "
                "pool's evaporation. Lower them, or add storage or another source."
            )
    return BoundedOptimum(solved, solved.optimum.bound, solved.optimum.value, binds=False)


def _raided_lakes(solved: Solved) -> list[str]:
    """The lakes whose dead pools a finished plan draws down though some operation could keep them up."""
    lakes = solved.shards.basin.reservoirs
    if not (solved.optimum.finished and lakes.is_kept_up.any()):
        return []
    beyond = np.max(solved.shards.map(_most_beyond_allowance, solved.policy), axis=0)
    return [lakes.names[lake] for lake in lakes.with_dead_pool[beyond > TOLERANCE] if lakes.is_kept_up[lake]]


def _most_beyond_allowance(shard: Shard, policy: Policy) -> Floats:
    beyond = [its.from_dead_pool - basin.years.allowance.transpose(1, 2, 0) for basin, its in shard.operations(policy)]
    return np.asarray(np.concatenate(beyond, axis=2).max(axis=(1, 2)))


def solution_of(study: Study, basin: Basin, met: BoundedOptimum, options: SolveOptions) -> Solution:
    """Operate every year, audit it and sum it up. `basin` may have mean demands that `met` left out."""
    solved, money = met.solved, basin.scales.money
    asked, policy = solved.shards.basin, solved.policy
    options.clock.report("auditing the plan")
    audit_design(basin, policy.design)
    limits = class_limits(basin, list(YEAR_CLASSES.values())[:-1])
    keeps = len(asked.years) * year_size(asked)[1] <= _MOST_KEPT
    shards = solved.shards.map(_operated, policy, limits, basin.mean_demands, keeps)
    sums = Tally.join([its for its, _ in shards])
    audit_carry_over(basin, policy.design, sums.scenario, sums.storage)
    income = np.empty(len(sums.income))
    income[sums.scenario] = sums.income * money
    spread = Distribution(income, study.flows.probability)
    objective = spread.objective(basin.risk_tail, basin.risk_weight)
    kept = np.array([name in asked.mean_demands.names for name in basin.mean_demands.names], dtype=bool)
    excess = (sums.mean("surplus") - sums.mean("shortage"))[: len(kept)][kept]
    # The solver's value and bound are less the penalty on dead pools, which is no part of the income.
    penalty = float(sums.mean("dead_pool_penalty"))
    bound = met.bound + penalty * (1 / basin.risk_tail if basin.risk_weight else 1.0)
    claimed = (solved.optimum.value if solved.optimum.finished else -np.inf, bound)
    audit_totals(asked, asked.mean_demands.quantity + excess, 1 - sums.mean("target_fails"), objective / money, claimed)

    gap = relative_gap(objective / money - penalty, met.bound)
    is_proven = gap <= max(OPTIMAL_GAP, options.clock.gap)
    summary = Summary(study, plantings(study), basin, policy.design, sums)
    areas, water = _prices(solved, options)
    multiplier = np.full(len(kept), np.nan)
    multiplier[kept] = solved.optimum.multiplier
    record = PlanRecord(
        name=study.name,
        status="optimal" if is_proven else "limit",
        method=solved.method,
        yearly_solver=yearly_solver_name(asked),
        rounds=solved.optimum.rounds,
        design_given=False,
        units=Labels(**study.units.model_dump()),
        warnings=[
            *study.warnings,
            *summary.warnings,
            *_warnings(solved, met, gap, options, is_priced=water is not None),
        ],
        scenarios=len(study.flows),
        expected_income=spread.mean,
        objective=objective,
        bound=max((met.bound + penalty) * money, objective),
        gap=gap if gap > 1e-14 else 0.0,
        fixed_choices=basin.layout.has_choices,
        risk=spread.summary(study.risk.tail or USUAL_TAIL, study.risk.weight),
        cost_of_targets=max(met.free * money - objective, 0.0) * met.binds if study.targets else None,
        **tables_of(summary, limits, areas, water, multiplier),
    )
    return Solution(tidy(record), study, asked, policy, income, summary, [run for _, runs in shards for run in runs])


def _operated(
    shard: Shard, policy: Policy, limits: Floats, mean_demands: Demands, keeps: bool
) -> tuple[Tally, list[tuple[Indices, Operations]]]:
    """A shard's years audited and summed up; and their operations, if the plan `keeps` them."""
    if not keeps:
        return tally_accounts(audited(shard, policy), limits, mean_demands), []
    runs = list(audited(shard, policy))
    return tally_accounts(runs, limits, mean_demands), [(its.basin.years.scenario, its.operations) for its in runs]


def _prices(solved: Solved, options: SolveOptions) -> tuple[Floats, Floats] | tuple[None, None]:
    """The values of land and of water. They hold only at an optimum, and only if there was time for them all."""
    if options.marginals and solved.optimum.finished and not options.clock.is_up():
        # Pricing land drops cuts that pricing water would have to find again, so water goes first.
        water, areas = water_values(solved, options.clock), area_values(solved, options.clock)
        if not options.clock.is_up():
            return areas, water
    return None, None


def _warnings(solved: Solved, met: BoundedOptimum, gap: float, options: SolveOptions, *, is_priced: bool) -> list[str]:
    warnings = []
    if options.method == "direct" and solved.method != "direct" and not met.binds:
        warnings.append("The direct method was stopped with no plan, so this one is from a short decomposition.")
    if gap > max(OPTIMAL_GAP, options.clock.gap):
        within = f"is proven to be within {100 * gap:.3g}% of the optimum" if gap < np.inf else "has no bound yet"
        why = (
            "The years that may fail are too many to choose exactly"
            if met.too_many
            else "The search stopped at a limit"
        )
        warnings.append(f"{why}. This plan is feasible, and {within}.")
    elif options.marginals and not is_priced and options.clock.is_up():
        warnings.append("The time ran out before water and land were priced, so the plan has no values for them.")
    elif options.marginals and gap > OPTIMAL_GAP and not solved.optimum.finished:
        warnings.append("The search ended at the gap that was asked for, so the plan has no water or area values.")
    warnings += options.clock.warnings(was_cut_short=gap > max(OPTIMAL_GAP, options.clock.gap))
    if lakes := steered_lakes(solved.shards.basin, solved.policy.design):
        warnings.append(
            f"What is built of {listed(lakes)} may follow from keeping a dead pool up in every year. Another size, at "
            "which the lake falls below its outlet in a drought, may earn more: try one with `doab evaluate`."
        )
    binding = [
        name
        for name, multiplier in zip(solved.shards.basin.mean_demands.names, solved.policy.multipliers.T, strict=True)
        if multiplier.any()
    ]
    causes = [f"the mean demand for {name}" for name in binding] + (["a target"] if met.binds else [])
    if causes:
        warnings.append(
            f"The plan is bound by {' and '.join(causes)}, and the tie rule gives way to that: "
            "other plans with the same income can have other reliabilities."
        )
    return warnings
