"""Solve the whole linear programme at once."""

from functools import partial

import numpy as np

from doab.arrays import Floats
from doab.errors import input_error
from doab.model.basin import Basin
from doab.model.handover import Handover, Handovers, first_charge
from doab.model.programme import Programme
from doab.model.terms import factor_table
from doab.model.whole import Whole, whole_programme, whole_size
from doab.solving.choices import Limits, best_choice
from doab.solving.clock import Clock
from doab.solving.exchange import Margins
from doab.solving.highs import Outcome, Solver
from doab.solving.optimum import Nudge, Optimum, UnmetError
from doab.study.checks import limits

_INTERIOR_POINT_FROM = 100_000
"""With demands and this many coefficients, the interior point method beats the simplex."""


def whole_of(basin: Basin, *, merge: bool = True) -> Whole:
    programme = Programme(basin, merge=merge)
    if (size := whole_size(programme)) > limits.WHOLE_COEFFICIENTS:
        problem = (
            f"The whole programme would have {size:,} coefficients, and the limit is {limits.WHOLE_COEFFICIENTS:,}."
        )
        raise input_error("study", problem, "Use the method decompose, or fewer scenarios.")
    return whole_programme(programme)


def solver_of(whole: Whole) -> Solver:
    highs = Solver(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    highs.load(whole.gain, (whole.lower, whole.upper), whole.matrix, (whole.row_lower, whole.row_upper))
    return highs


def direct(basin: Basin, clock: Clock) -> Optimum | None:
    """None if the time ran out."""
    clock.report("solving the whole programme")
    whole = whole_of(basin)
    highs, design = solver_of(whole), whole.programme.design
    if whole.matrix.nnz > _INTERIOR_POINT_FROM and len(basin.mean_demands) + len(basin.yearly_demands):
        highs.set(solver="ipx")
    if whole.matrix.nnz > 20_000:
        highs.watch(clock.is_up)
    try:
        limits, bound = (design.lower, design.upper), -np.inf
        if design.has_choices:
            limits, bound = _chosen(whole, highs, clock)
        value = _solved(whole, highs, limits, clock)
    except TimeoutError:
        return None
    if value is None:
        raise UnmetError
    values, _, duals = highs.solution()
    best, bonus = np.clip(values[: design.size], *limits), np.maximum(-duals[whole.mean_demand_rows], 0.0)
    nudged, handover = partial(_nudged, whole, highs, limits), handover_of(whole, best, values)
    return Optimum(best, bonus, value, max(value, bound), True, 1, _margins(whole, highs), nudged, handover)


def _solved(whole: Whole, highs: Solver, limits: Limits, clock: Clock) -> float | None:
    """The optimum with the design within these limits. None if the mean demands cannot be met."""
    highs.set_bounds(np.arange(len(limits[0])), *limits)
    outcome = Outcome.STOPPED if clock.is_up() else highs.run()
    if outcome is Outcome.STOPPED:
        raise TimeoutError
    if outcome is Outcome.INFEASIBLE and len(whole.mean_demand_rows):
        return None
    highs.set(solver="simplex")
    if outcome is not Outcome.OPTIMAL:
        highs.solve()
    return highs.objective / whole.weight


def _chosen(whole: Whole, highs: Solver, clock: Clock) -> tuple[Limits, float]:
    """The design's limits under the best choice of fixed costs, and the bound on all choices."""
    design, chooser = whole.programme.design, highs.as_mixed_integer(whole.integers)
    # From here on bounds say what may be built, and these rows would only hinder the pricing of land.
    rows = whole.design_rows[-len(whole.integers) :]
    highs.set_row_bounds(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf))

    def solve(limits: Limits, _start: Floats, _to_beat: float) -> tuple[float, float]:
        value = _solved(whole, highs, limits, clock)
        return (-np.inf, -np.inf) if value is None else (value, value)

    choice = best_choice(design, lambda: chooser, whole.weight, solve, clock)
    if not choice.finished:
        raise TimeoutError
    if choice.limits is None:
        raise UnmetError
    return choice.limits, choice.bound


def handover_of(whole: Whole, design: Floats, values: Floats) -> Handover | None:
    """Each year's last storages and its production, as the decomposition would have fixed them."""
    programme, basin = whole.programme, whole.programme.basin
    if not basin.carries_over:
        return None
    handovers, terms = Handovers(basin, programme.design), programme.production
    grown = terms.coefficients(factor_table(basin.kinds))[basin.years.kind] * values[whole.columns(terms.columns)]
    decisions, scenario = handovers.joined(design, None), basin.years.scenario
    decisions[handovers.ends[scenario]] = values[
        whole.columns(programme.variables.stored[basin.reservoirs.carrying, -1])
    ]
    decisions[handovers.quotas[scenario]] = -grown @ (terms.rows[:, None] == np.arange(len(basin.mean_demands)))
    return handovers.handover_in(decisions, first_charge(basin))


def _margins(whole: Whole, highs: Solver) -> Margins:
    """A bound's own dual is arbitrary where an area is zero, so rents are worked out from the other duals."""
    programme, years = whole.programme, whole.programme.basin.years
    duals, size = highs.solution()[2] / whole.weight, programme.design.size
    prices = (duals[whole.water_rows] * years.usable).sum(axis=0).ravel()
    duals[: len(years) * len(whole.block)].reshape(len(years), -1)[:, len(programme.rows) :] = 0.0
    duals[whole.design_rows] = 0.0
    reduced = whole.gain / whole.weight - whole.matrix.T @ duals
    rents = np.maximum(reduced[size:].reshape(len(years), -1), 0.0).sum(axis=0)
    return Margins(prices, reduced[:size] + programme.variables.design_slopes(rents[None])[0])


def _nudged(whole: Whole, highs: Solver, limits: Limits, nudge: Nudge) -> Margins:
    rows, areas, years = whole.water_rows.ravel(), whole.programme.design.area, whole.programme.basin.years
    more = 0.0 if nudge.extra is None else np.maximum(years.usable * nudge.extra, -years.available).ravel()
    highs.set_row_bounds(rows, whole.row_lower[rows], whole.row_upper[rows] + more)
    lower, upper = limits[0][areas], limits[1][areas]
    lower[nudge.districts] = upper[nudge.districts] = nudge.areas
    highs.set_bounds(areas, lower, upper)
    highs.run()
    return _margins(whole, highs)
