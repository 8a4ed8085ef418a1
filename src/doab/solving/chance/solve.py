"""Find the best plan that meets the targets, which are chance constraints, or say why there is none.

Whichever way the years are chosen, the plan is the plain optimum of a basin in which those scenarios are enforced.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.errors import LimitError
from doab.model.basin import Basin
from doab.model.design import NOTHING
from doab.model.extensive import extensive_size
from doab.model.linking import LinkingVariables
from doab.model.programme import Programme
from doab.model.variations import with_enforced
from doab.solving.chance.enforcement import (
    Enforced,
    dry_shares,
    first_penalty,
    first_plan,
    least_plan,
    served_years,
    solve_enforced,
)
from doab.solving.chance.fixed_design import cheapest_enforcement, has_fixed_design
from doab.solving.chance.incumbent import PROVEN, Candidate, Incumbent
from doab.solving.chance.infeasibility import unmet_targets
from doab.solving.chance.quantile_cuts import bound_from_areas
from doab.solving.chance.search import ChanceSearch
from doab.solving.chance.shortfall_form import ShortfallForm, shortfall_form
from doab.solving.clock import Clock, relative_gap
from doab.solving.direct import extensive_form_of, linking_of
from doab.solving.exchange import UnmetError
from doab.solving.optimise import BoundedOptimum, Method, Solved, optimise, ranked_by_mean
from doab.solving.workers.local import Workers, cores_of

PATIENCE = 300.0
"""Seconds for the search when no time limit is given."""
MOST_CHOICES = 1_000
"""Beyond so many years × targets, branching gets nowhere, and is tried only under the direct method."""
MOST_YEARS, MOST_COEFFICIENTS = 1_000, 3_000_000
"""Beyond either, the extensive form is built only under the direct method."""
_FINISH, _LEAST_FINISH = 3.0, 0.2
"""Time kept back to operate and price the plan: this many times the solve with no targets, and so many seconds."""


def solve_with_targets(
    basin: Basin,
    method: Method,
    workers: Workers,
    clock: Clock,
    *,
    exact: bool = True,
    start: Floats | None = None,
    with_bound: bool = True,
    diagnose: bool = True,
) -> BoundedOptimum:
    """Find the best plan under the targets.

    Unless the search is `exact`, it ends at its first good plan and bound, or, if not `with_bound`, at the plan.
    `start` is a design near the optimum without the targets. With no plan, it raises an error that says what can be
    had; or UnmetError, if it is not to `diagnose`.
    """
    began = clock.seconds
    free = optimise(basin, method, workers, clock.with_gap(0.0), start)
    if Enforced(free, served_years(basin, free)).meets(basin):
        return BoundedOptimum(free, free.optimum.bound, free.optimum.value, binds=False)
    finish = min(_FINISH * (clock.seconds - began) + _LEAST_FINISH, clock.left / 3)
    searching = clock.at_most(PATIENCE).for_a_step(sooner=finish if clock.left < np.inf else 0.0)
    incumbent = Incumbent(free.optimum.bound, clock, basin.scales.money)
    fits = len(basin.years) <= MOST_YEARS and extensive_size(Programme(basin)) <= MOST_COEFFICIENTS
    is_small = fits and len(basin.years) * len(basin.targets) <= MOST_CHOICES
    is_branched = is_small or method == "direct"

    best = None
    with searching.running():
        if has_fixed_design(basin):
            best = _for_a_fixed_design(basin, free, method, incumbent, workers, searching)
        if incumbent.bound == -np.inf or incumbent.is_near(_value(best), incumbent.bound):
            pass
        elif fits or method == "direct":
            model = shortfall_form(extensive_form_of(_guarding_dead_pools(basin)))
            dry, cores = dry_shares(basin, free), cores_of(workers)
            search = ChanceSearch(model, free.policy.design, dry, incumbent, searching, cores)
            search.quickly(is_all=not exact, with_bound=exact or with_bound)
            if exact or not (incumbent.best or best):
                search.thoroughly(is_all=not is_branched)
                if is_branched:
                    search.exactly()
            elif model.is_large and with_bound:
                incumbent.lower_to(bound_from_areas(basin, free.policy.design, workers, searching))
            if incumbent.best and incumbent.value > _value(best):
                incumbent.stage = "operating the plan"
                incumbent.report()
                best = _finished(model, incumbent.best, method, workers, clock.for_a_step()) or best
        elif best is None:
            best = first_plan(basin, free, incumbent, workers, searching)
            if not searching.is_up() and not incumbent.is_near(_value(best), incumbent.bound):
                incumbent.lower_to(bound_from_areas(basin, free.policy.design, workers, searching))

    if best is None and incumbent.bound > -np.inf and searching.is_up():
        best = least_plan(basin, workers, searching)
        if best is None:
            raise LimitError(
                "The search was stopped before any plan met the targets. Give it more time, or lower them."
            )
    if best is None:
        if not diagnose:
            raise UnmetError
        clock.report("finding the reliability that can be had")
        with clock.at_most(PATIENCE).running():
            raise unmet_targets(basin, is_small, is_proven=incumbent.bound == -np.inf)
    solved, bound = best.solved, max(incumbent.bound, _value(best))
    is_proven = relative_gap(_value(best), bound) <= PROVEN
    if basin.risk_weight == 1 and exact and is_proven and not clock.is_up():
        step = clock.for_a_step()
        ranked = ranked_by_mean(
            basin, solved.optimum, lambda like: solve_with_targets(like, method, workers, step).solved
        )
        solved = ranked or solved
    too_many = not (is_branched or searching.is_up() or is_proven)
    return BoundedOptimum(solved, bound, free.optimum.value, binds=True, too_many=too_many)


def _guarding_dead_pools(basin: Basin) -> Basin:
    """The basin with its dead pools' penalties above the targets', so that no target is met from below an outlet."""
    always = np.ones((len(basin.years), len(basin.targets)), dtype=bool)
    return replace(basin, reservoirs=with_enforced(basin, always, first_penalty(basin)).reservoirs)


def _value(plan: Enforced | None) -> float:
    return plan.solved.optimum.value if plan else -np.inf


def _for_a_fixed_design(
    basin: Basin, free: Solved, method: Method, incumbent: Incumbent, workers: Workers, clock: Clock
) -> Enforced | None:
    """Choose the years for a fixed design, and bound what the targets cost.

    Enforcing them cannot raise the income of bad years, so they cost at least their loss of mean income, times the
    weight that the mean has in the objective.
    """
    years, least_loss = cheapest_enforcement(basin, workers)
    weight = 1 - basin.risk_weight
    incumbent.lower_to(free.optimum.bound - weight * least_loss if least_loss < np.inf else -np.inf)
    plan = (
        None if years is None else solve_enforced(basin, years, method, workers, clock.overtime(), free.policy.design)
    )
    return plan if plan and plan.meets(basin) else None


def _finished(
    model: ShortfallForm, candidate: Candidate, method: Method, workers: Workers, clock: Clock
) -> Enforced | None:
    """Solve for the candidate's enforced scenarios, from its design. If the time is up, that design is kept."""
    basin, layout = model.basin, model.design
    design = np.clip(candidate.values[: layout.size], layout.lower, layout.upper)
    design[np.abs(design) < NOTHING * layout.typical] = 0.0
    start = LinkingVariables(basin).joined(
        design, linking_of(model.extensive, design, model.in_extensive_form(candidate.values))
    )
    method = "decompose" if clock.is_up() else method
    # With mean demands the search cannot start from the design, and has no plan until it is well under way.
    plan = solve_enforced(
        basin, candidate.enforced, method, workers, clock.overtime() if len(basin.mean_demands) else clock, start
    )
    return plan if plan and plan.meets(basin) else None
