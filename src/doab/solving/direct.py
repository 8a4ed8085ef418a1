"""Solve the whole linear programme at once."""

from functools import partial

import numpy as np

from doab.errors import input_error
from doab.model.basin import Basin
from doab.model.programme import Programme
from doab.model.whole import Whole, whole_programme, whole_size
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
    highs = solver_of(whole)
    if whole.matrix.nnz > _INTERIOR_POINT_FROM and len(basin.mean_demands) + len(basin.yearly_demands):
        highs.set(solver="ipx")
    if whole.matrix.nnz > 20_000:
        highs.watch(clock.is_up)
    outcome = Outcome.STOPPED if clock.is_up() else highs.run()
    if outcome is Outcome.STOPPED:
        return None
    if outcome is Outcome.INFEASIBLE and len(basin.mean_demands):
        raise UnmetError
    highs.set(solver="simplex")
    if outcome is not Outcome.OPTIMAL:
        highs.solve()
    values, _, duals = highs.solution()
    design = whole.programme.design
    value, bonus = highs.objective / whole.weight, np.maximum(-duals[whole.mean_demand_rows], 0.0)
    best = np.clip(values[: design.size], design.lower, design.upper)
    return Optimum(best, bonus, value, value, True, 1, _margins(whole, highs), partial(_nudged, whole, highs))


def _margins(whole: Whole, highs: Solver) -> Margins:
    """A bound's own dual is arbitrary where an area is zero, so rents are worked out from the other duals."""
    programme, years = whole.programme, whole.programme.basin.years
    duals, size = highs.solution()[2] / whole.weight, programme.design.size
    prices = (duals[whole.water_rows] * years.usable).sum(axis=0).ravel()
    duals[: len(years) * len(whole.block)].reshape(len(years), -1)[:, len(programme.rows) :] = 0.0
    duals[len(years) * len(whole.block) :][: len(programme.land)] = 0.0
    reduced = whole.gain / whole.weight - whole.matrix.T @ duals
    rents = np.maximum(reduced[size:].reshape(len(years), -1), 0.0).sum(axis=0)
    return Margins(prices, reduced[:size] + rents @ programme.variables.grants)


def _nudged(whole: Whole, highs: Solver, nudge: Nudge) -> Margins:
    rows, areas = whole.water_rows.ravel(), whole.programme.design.area
    more = 0.0 if nudge.extra is None else (whole.programme.basin.years.usable * nudge.extra).ravel()
    highs.set_row_bounds(rows, whole.row_lower[rows], whole.row_upper[rows] + more)
    lower, upper = (np.where(areas == nudge.district, nudge.area, bound[areas]) for bound in (whole.lower, whole.upper))
    highs.set_bounds(areas, lower, upper)
    highs.run()
    return _margins(whole, highs)
