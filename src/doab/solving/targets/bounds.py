"""Bounds that make the targets' mixed-integer programme tight."""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.failures import WithFailures, covered_areas, with_failures
from doab.model.whole import Whole
from doab.solving.clock import Clock
from doab.solving.highs import Outcome, Solver
from doab.solving.targets.alone import by_kind

_SLACK = 1e-7
_PASSES = 3


def most_served(basin: Basin, lower: Floats, upper: Floats) -> Floats:
    """[year, target]: the largest area of the target's crops that the year's water could serve in full.

    The design may be anything between `lower` and `upper`, and all other crops may go without.
    """
    most = np.empty((len(basin.years), len(basin.targets)))
    for alone in by_kind(basin, lower, upper):
        most[alone.years] = np.column_stack([alone.most(area, target) for target, area in enumerate(alone.areas)])
    return np.maximum(most, 0.0)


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
