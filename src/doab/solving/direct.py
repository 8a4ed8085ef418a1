"""The direct method: solve the extensive form, which is the programme of all years at once."""

from functools import partial

import numpy as np

from doab.arrays import Floats
from doab.errors import input_error
from doab.model.basin import Basin
from doab.model.extensive import ExtensiveForm, extensive_form, extensive_size
from doab.model.linking import Linking, LinkingVariables, first_penalty
from doab.model.programme import Programme
from doab.model.terms import factor_table
from doab.model.years import with_extra_flow
from doab.solving.build_choices import BuildChoice, ChoiceSearch, Limits, Tried
from doab.solving.clock import Clock, StoppedError, running_clock
from doab.solving.exchange import TIE, Margins, Optimum, Perturbation, UnmetError
from doab.solving.highs import Outcome, Solver
from doab.study.checks import limits

_INTERIOR_POINT_FROM = 100_000
"""With demands and this many coefficients, the interior point method beats the simplex."""
_OWN_PROCESS_FROM = 100_000
"""HiGHS cannot be interrupted in the first relaxation of a mixed-integer programme. With so many coefficients that
takes long, so it runs in a process that can be ended."""


def extensive_form_of(basin: Basin, *, merge: bool = True) -> ExtensiveForm:
    programme = Programme(basin, merge=merge)
    if (size := extensive_size(programme)) > limits.WHOLE_COEFFICIENTS:
        problem = (
            f"The whole programme would have {size:,} coefficients, and the limit is {limits.WHOLE_COEFFICIENTS:,}."
        )
        raise input_error("study", problem, "Use the method decompose, or fewer scenarios.")
    return extensive_form(programme)


def solver_of(extensive: ExtensiveForm) -> Solver:
    highs = Solver(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    highs.load(
        extensive.objective,
        (extensive.lower, extensive.upper),
        extensive.matrix,
        (extensive.row_lower, extensive.row_upper),
    )
    return highs


def direct(basin: Basin, clock: Clock) -> Optimum:
    """Find the optimum of the extensive form. Raises StoppedError if the time runs out first."""
    clock.report("solving the whole programme")
    extensive = extensive_form_of(basin)
    highs, design = _solver_given_choices(extensive), extensive.programme.design
    limits, bound = (design.lower, design.upper), -np.inf
    if design.has_choices:
        limits, bound = _chosen(extensive, highs, clock)
    value = _solved(extensive, highs, limits, clock)
    if value is None:
        raise UnmetError
    values, _, duals = highs.solution()
    best, multiplier = np.clip(values[: design.size], *limits), np.maximum(-duals[extensive.mean_demand_rows], 0.0)
    return Optimum(
        design=best,
        multiplier=multiplier,
        value=value,
        bound=max(value, bound),
        finished=True,
        rounds=1,
        margins=_margins(extensive, highs),
        perturbed=partial(_perturbed, extensive, highs, limits),
        least_design=partial(highs.least_of_the_best, tie=TIE),
        linking=linking_of(extensive, best, values),
    )


def _solver_given_choices(extensive: ExtensiveForm) -> Solver:
    """A solver in which bounds say what may be built. The rows that say so would only hinder the pricing of land."""
    highs, basin = solver_of(extensive), extensive.programme.basin
    rows = extensive.design_rows[len(extensive.design_rows) - len(extensive.integers) :]
    highs.set_row_bounds(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf))
    if extensive.matrix.nnz > _INTERIOR_POINT_FROM and len(basin.mean_demands) + len(basin.yearly_demands):
        highs.set(solver="ipx")
    return highs


def _solved(extensive: ExtensiveForm, highs: Solver, limits: Limits, clock: Clock) -> float | None:
    """The optimum with the design within these limits. None if the mean demands cannot be met."""
    highs.set_bounds(np.arange(len(limits[0])), *limits)
    outcome = Outcome.STOPPED if clock.is_up() else highs.run()
    if outcome is Outcome.STOPPED:
        raise StoppedError
    if outcome is Outcome.INFEASIBLE and len(extensive.mean_demand_rows):
        return None
    highs.set(solver="simplex")
    if outcome is not Outcome.OPTIMAL:
        highs.solve()
    return highs.objective / extensive.weight


def _chosen(extensive: ExtensiveForm, highs: Solver, clock: Clock) -> tuple[Limits, float]:
    """The design's limits under the best choice of what to build, and the bound on all choices."""
    choice: BuildChoice | None
    if extensive.matrix.nnz < _OWN_PROCESS_FROM:
        choice = _best_choice(extensive, highs, clock)
    else:
        from doab.solving.workers.processes import in_processes

        clock.report("choosing what to build")
        basin = extensive.programme.basin
        choice = dict(in_processes(_best_choice_anew, basin, {0: clock.gap}, 1, clock.is_up)).get(0)
    if choice is None or not choice.finished:
        raise StoppedError
    if choice.limits is None:
        raise UnmetError
    return choice.limits, choice.bound


def _best_choice(extensive: ExtensiveForm, highs: Solver, clock: Clock) -> BuildChoice:
    def solve(limits: Limits, start: Floats, _to_beat: float, _gap: float) -> Tried:
        value = _solved(extensive, highs, limits, clock)
        return Tried(start, -np.inf, -np.inf) if value is None else Tried(start, value, value)

    mip_master = solver_of(extensive).as_mixed_integer(extensive.integers)
    return ChoiceSearch(extensive.programme.design, solve, clock).by_master(lambda: mip_master, extensive.weight)


def _best_choice_anew(basin: Basin, gap: float) -> BuildChoice:
    extensive = extensive_form_of(basin)
    return _best_choice(extensive, _solver_given_choices(extensive), running_clock().with_gap(gap))


def linking_of(extensive: ExtensiveForm, design: Floats, values: Floats) -> Linking | None:
    """Each year's last storages and its production, as the decomposition would have fixed them."""
    programme, basin = extensive.programme, extensive.programme.basin
    if not basin.carries_over:
        return None
    linking_variables, terms = LinkingVariables(basin), programme.production
    grown = terms.coefficients(factor_table(basin.kinds))[basin.years.kind] * values[extensive.columns(terms.columns)]
    decisions, scenario = linking_variables.joined(design, None), basin.years.scenario
    decisions[linking_variables.ends[scenario]] = values[
        extensive.columns(programme.variables.stored[basin.reservoirs.carrying, -1])
    ]
    decisions[linking_variables.quotas[scenario]] = -grown @ (terms.rows[:, None] == np.arange(len(basin.mean_demands)))
    return linking_variables.linking_in(decisions, first_penalty(basin))


def _margins(extensive: ExtensiveForm, highs: Solver) -> Margins:
    """The optimum's slopes. A bound's dual is arbitrary where an area is zero, so rents come from the rows' duals."""
    programme, years = extensive.programme, extensive.programme.basin.years
    duals, size = highs.solution()[2] / extensive.weight, programme.design.size
    by_year = duals[: len(years) * len(extensive.block)].reshape(len(years), -1)
    prices = programme.flow_prices(by_year, years).sum(axis=0)
    by_year[:, len(programme.rows) :] = 0.0
    duals[extensive.design_rows] = 0.0
    reduced = extensive.objective / extensive.weight - extensive.matrix.T @ duals
    rents = np.maximum(reduced[size:].reshape(len(years), -1), 0.0).sum(axis=0)
    return Margins(prices, reduced[:size] + programme.variables.design_slopes(rents[None])[0])


def _perturbed(extensive: ExtensiveForm, highs: Solver, limits: Limits, perturbation: Perturbation) -> Margins:
    programme, areas = extensive.programme, extensive.programme.design.area
    rhs = programme.rhs(with_extra_flow(programme.basin, perturbation.extra))
    rows = np.arange(len(rhs))[:, None] * len(extensive.block) + np.arange(len(programme.rows))
    highs.set_row_bounds(rows.ravel(), np.where(programme.rows.equal, rhs, -np.inf).ravel(), rhs.ravel())
    lower, upper = limits[0][areas], limits[1][areas]
    if perturbation.design is not None:
        lower[perturbation.districts] = upper[perturbation.districts] = perturbation.design[perturbation.districts]
    highs.set_bounds(areas, lower, upper)
    # If it is stopped, the values are not given.
    highs.run()
    return _margins(extensive, highs)
