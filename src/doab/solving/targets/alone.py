"""One year taken alone, with the design left open: which designs could it serve in full?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin
from doab.model.failures import covered_areas, shortfalls
from doab.model.programme import Programme
from doab.model.terms import Terms
from doab.model.variations import without_requirements
from doab.model.whole import whole_programme
from doab.solving.direct import solver_of
from doab.solving.highs import Outcome

UNLIMITED = 1e4
"""Stands for no limit, in typical sizes, where the study sets none."""
SLACK = 1e-7
"""Added to whatever HiGHS finds to be the most, so that its tolerance never cuts off a plan."""


class YearsAlone:
    """Years of one kind. Money and mean demands play no part, and a reservoir that carries over may start full."""

    def __init__(self, basin: Basin, years: Indices, lower: Floats, upper: Floats) -> None:
        one = replace(basin.with_years(years[:1]), mean_demands=without_requirements(basin).mean_demands)
        self.years, self._whole = years, whole_programme(Programme(one, risk=False))
        whole, programme = self._whole, self._whole.programme
        design, reservoirs = programme.design, basin.reservoirs
        self._water = programme.limits(basin.years.available[years])[:, : programme.water_rows]
        self._highs = highs = solver_of(whole)
        self.upper = np.minimum(upper, UNLIMITED * np.maximum(design.typical, lower))
        highs.set_bounds(np.arange(design.size), lower, self.upper)
        highs.set_gains(np.arange(len(whole.gain)), np.zeros(len(whole.gain)))

        # The last rows would tie the year's start to its own end. All that truly limits it is the capacity.
        count, works = len(reservoirs.carrying), reservoirs.works[reservoirs.carrying]
        free = np.full(count, np.inf)
        highs.set_row_bounds(len(whole.row_lower) - count + np.arange(count), -free, free)
        sized = np.flatnonzero(basin.works.sized[works])
        start = Terms.of(np.arange(count), whole.columns(programme.variables.start)[0], 1.0)
        added = Terms.of(sized, design.added[np.searchsorted(design.sized, works[sized])], -1.0)
        highs.add_terms(Terms.join(start, added), -free, basin.works.capacity[works])

        self._promises = len(whole.row_lower) + count + np.arange(len(basin.targets))
        free = np.full(len(basin.targets), np.inf)
        highs.add_terms(shortfalls(whole), -free, free)
        self.areas = covered_areas(whole)

    def most(self, direction: Floats, target: int) -> Floats:
        """[year]: the greatest `direction` · design with which the target's crops can be full; −1 if there is none."""
        highs, rows, most = self._highs, np.arange(self._water.shape[1]), np.empty(len(self.years))
        free = np.full(len(self._promises), np.inf)
        highs.set_row_bounds(self._promises, -free, np.where(np.arange(len(free)) == target, 0.0, np.inf))
        highs.set_gains(np.arange(len(direction)), direction)
        for year, water in enumerate(self._water):
            highs.set_row_bounds(rows, np.full(len(rows), -np.inf), water)
            outcome = highs.run()
            unknown = -1.0 if outcome is Outcome.INFEASIBLE else direction @ self.upper
            most[year] = highs.objective + SLACK if outcome is Outcome.OPTIMAL else unknown
        return most


def by_kind(basin: Basin, lower: Floats, upper: Floats) -> Iterator[YearsAlone]:
    for kind in np.unique(basin.years.kind):
        yield YearsAlone(basin, np.flatnonzero(basin.years.kind == kind), lower, upper)
