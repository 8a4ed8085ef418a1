"""Bounds that make the targets' mixed-integer programme tight."""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.failures import WithFailures, covered_areas, with_failures
from doab.model.programme import Programme
from doab.model.variations import without_money, without_requirements
from doab.model.whole import Whole, whole_programme
from doab.solving.clock import Clock
from doab.solving.direct import solver_of
from doab.solving.highs import Outcome, Solver

_UNLIMITED = 1e4
"""Stands for no limit, in typical areas, where neither water nor max_area sets one."""
_SLACK = 1e-7
_PASSES = 3


def most_served(basin: Basin, lower: Floats, upper: Floats) -> Floats:
    """[year, target]: the largest area of the target's crops that the year's water could serve in full.

    The design may be anything between `lower` and `upper`, and all other crops may go without.
    """
    free = replace(without_money(basin), mean_demands=without_requirements(basin).mean_demands)
    most = np.empty((len(basin.years), len(basin.targets)))
    for kind in np.unique(basin.years.kind):
        years = np.flatnonzero(basin.years.kind == kind)
        whole = whole_programme(Programme(free.with_years(years[:1])))
        size, rows = whole.programme.design.size, whole.water_rows.ravel()
        limit = np.minimum(upper[:size], _UNLIMITED * np.maximum(whole.programme.design.typical, lower[:size]))
        for target, area in enumerate(covered_areas(whole)):
            highs, claims = solver_of(whole), whole.programme.variables.claim_of[basin.targets.covers[target]]
            highs.set_bounds(np.arange(size), lower[:size], limit)
            highs.set_gains(np.arange(size), area)
            shortfall = np.append(area, -np.isin(np.arange(len(whole.gain) - size), claims).astype(float))
            highs.add_rows(shortfall[None], np.full(1, -np.inf), np.zeros(1))
            for year in years:
                highs.set_row_bounds(rows, whole.row_lower[rows], basin.years.available[year].ravel())
                outcome = highs.run()
                unknown = 0.0 if outcome is Outcome.INFEASIBLE else area @ limit
                most[year, target] = highs.objective + _SLACK if outcome is Outcome.OPTIMAL else unknown
    return most


def most_area(basin: Basin, served: Floats) -> Floats:
    """A target's area can be no more than what is served with its reliability."""
    order = np.argsort(-served, axis=0)
    enough = np.cumsum(basin.years.probability[order], axis=0) >= basin.targets.reliability - 1e-9
    return np.asarray(np.take_along_axis(served, order, axis=0)[enough.argmax(axis=0), np.arange(len(basin.targets))])


def from_water(whole: Whole) -> WithFailures:
    """The programme with the bounds that each year's own water gives. It cuts off no feasible plan."""
    basin, size = whole.programme.basin, whole.programme.design.size
    served = most_served(basin, whole.lower[:size], whole.upper[:size])
    return with_failures(whole, np.broadcast_to(most_area(basin, served), served.shape), served)


def tightened(whole: Whole, to_beat: float, clock: Clock) -> WithFailures:
    """The programme for plans worth at least `to_beat`, which confines the design, and so the water served."""
    basin, size = whole.programme.basin, whole.programme.design.size
    model, areas = from_water(whole), covered_areas(whole)
    lower, upper = whole.lower.copy(), whole.upper.copy()
    watched = np.flatnonzero(areas.any(axis=0) | np.isin(np.arange(size), whole.programme.design.added))
    for count in range(_PASSES):
        highs = solver_with(model, integer=False)
        highs.add_rows(
            model.gain[None], np.array([(to_beat - _SLACK * abs(to_beat)) * whole.weight]), np.full(1, np.inf)
        )
        highs.set_gains(np.arange(len(model.gain)), np.zeros(len(model.gain)))
        highs.set(simplex_strategy=4)
        for place in watched:
            clock.report("tightening the targets' programme", count)
            if clock.is_up():
                return model
            along = np.arange(size) == place
            lower[place] = max(lower[place], -_highest(highs, -1.0 * along))
            upper[place] = min(upper[place], _highest(highs, 1.0 * along))
        served = most_served(basin, lower[:size], upper[:size])
        most = np.minimum(most_area(basin, served), [_highest(highs, area) for area in areas])
        model = with_failures(replace(whole, lower=lower, upper=upper), np.broadcast_to(most, served.shape), served)
    return model


def solver_with(model: WithFailures, *, integer: bool) -> Solver:
    highs = Solver(primal_feasibility_tolerance=1e-8, dual_feasibility_tolerance=1e-8)
    highs.load(
        model.gain,
        (model.lower, model.upper),
        model.matrix,
        (model.row_lower, model.row_upper),
        model.integers if integer else (),
    )
    return highs


def _highest(highs: Solver, gain: Floats) -> float:
    highs.set_gains(np.arange(len(gain)), gain)
    return highs.objective + 1e-6 if highs.run() is Outcome.OPTIMAL else np.inf
