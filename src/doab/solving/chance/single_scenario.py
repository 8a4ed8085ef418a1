"""Single-scenario subproblems: which designs could one year serve in full, taken alone?

Money and mean demands play no part, users under no target may go without, and a reservoir that carries over may start
full. So what a year cannot do here, it cannot do in any plan.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin
from doab.model.chance import covered_areas, shortfalls
from doab.model.design import Design
from doab.model.extensive import extensive_form
from doab.model.programme import Programme
from doab.model.terms import Terms, factor_table
from doab.solving.build_choices import Limits
from doab.solving.direct import solver_of
from doab.solving.highs import Outcome

SLACK = 1e-8
"""Added to whatever HiGHS finds to be the most, so that its tolerance never cuts off a plan."""
_UNLIMITED = 1e4
"""Stands for no limit, in typical sizes, where the study sets none."""
_LAST_RESORT = 1e-3
"""A unit of borrowed water excuses this much dry land, for designs that no amount of water could serve."""
_CONFIRMED, _MOST_SOLVES = 4, 40
"""Years are solved until so many in a row have held no surprise, or up to so many in all."""
_GOLDEN = 0.618034
"""Steps of this share, round and round, visit a range evenly however soon they stop."""

Group = tuple[int, ...]
"""Targets that are enforced together."""


def finite_limits(design: Design, limits: Limits | None = None) -> Limits:
    """These limits, or the design's own, with a great size in place of none."""
    lower, upper = limits or (design.lower, design.upper)
    great = _UNLIMITED * np.maximum(design.typical, lower)
    return np.maximum(lower, -great), np.minimum(upper, great)


class SingleScenarios:
    """Every year of a basin. Years whose rows have the same coefficients share one programme."""

    def __init__(self, basin: Basin) -> None:
        self.basin, self.upper = basin, finite_limits(basin.layout)[1]
        basin = replace(
            basin,
            mean_demands=basin.mean_demands.select(slice(0)),
            yearly_demands=basin.yearly_demands.select(slice(0)),
        )
        alike = np.zeros(len(basin.years), dtype=np.intp)
        if len(basin.kinds) > 1:
            factors = np.union1d(0, Programme(basin, risk=False).rows.terms.factors)
            alike = np.unique(factor_table(basin.kinds)[:, factors], axis=0, return_inverse=True)[1].ravel()[
                basin.years.kind
            ]
        self._kind = np.unique(alike, return_inverse=True)[1]
        self._years = [np.flatnonzero(self._kind == kind) for kind in range(self._kind.max() + 1)]
        self._programmes = [_ScenarioLP(basin, years, self.upper) for years in self._years]
        self.areas = self._programmes[0].areas

    def most(self, direction: Floats, group: Group) -> Floats:
        """[year]: no design whose `direction` · design is greater can meet the group's targets in that year."""
        most = np.empty(len(self._kind))
        for years, lp in zip(self._years, self._programmes, strict=True):
            most[years] = lp.most(direction, group)
        return most

    def what_limits(self, design: Floats, year: int, group: Group) -> Floats | None:
        """The direction in which the design is too large for the year, or None if the year can serve it."""
        kind = int(self._kind[year])
        return self._programmes[kind].what_limits(design, int(np.searchsorted(self._years[kind], year)), group)


class _ScenarioLP:
    """Years that differ only in their right-hand sides. The last column is water borrowed, the same in every reach."""

    def __init__(self, basin: Basin, years: Indices, upper: Floats) -> None:
        self._extensive = extensive = extensive_form(Programme(basin.with_years(years[:1]), risk=False))
        programme, reservoirs, self._upper = extensive.programme, basin.reservoirs, upper
        rhs = programme.rhs(basin.years.select(years))
        self._varying = np.flatnonzero(np.ptp(rhs, axis=0))
        self._rhs, self._equal = rhs[:, self._varying], programme.rows.equal[self._varying]
        self._lower = np.zeros(len(upper))
        self._lower[programme.design.one] = 1.0
        self._highs = highs = solver_of(extensive)
        highs.set(presolve="off")
        highs.set_gains(np.arange(len(extensive.objective)), np.zeros(len(extensive.objective)))
        self.areas = covered_areas(extensive)

        # The last rows would tie the year's start to its own end. All that truly limits it is the capacity.
        count, works = len(reservoirs.carrying), reservoirs.works[reservoirs.carrying]
        free = np.full(count, np.inf)
        highs.set_row_bounds(len(extensive.row_lower) - count + np.arange(count), -free, free)
        sized = np.flatnonzero(basin.works.sized[works])
        start = Terms.of(np.arange(count), extensive.columns(programme.variables.start)[0], 1.0)
        added = Terms.of(sized, programme.design.added_to(works[sized]), -1.0)
        highs.add_terms(Terms.join(start, added), -free, basin.works.capacity[works])

        self._targets = len(extensive.row_lower) + count + np.arange(len(basin.targets))
        free = np.full(len(basin.targets), np.inf)
        highs.add_terms(shortfalls(extensive), -free, free)
        borrowed = np.zeros(self._targets[-1] + 1)
        borrowed[: programme.water_rows], borrowed[self._targets] = -1.0, -_LAST_RESORT
        highs.add_column(-1.0, borrowed)

    def most(self, direction: Floats, group: Group) -> Floats:
        """One year's prices bound every other year too, so a few years are solved and the rest follow."""
        self._ask(direction, group, self._lower, self._upper, may_borrow=False)
        most = np.full(len(self._rhs), np.maximum(direction, 0.0) @ self._upper)
        unsolved, confirmed = np.arange(len(most)), 0
        for step in range(min(len(most), _MOST_SOLVES)):
            # It is the years that can serve least that matter, so the choice leans to them.
            in_order = unsolved[np.argsort(most[unsolved], kind="stable")]
            year = in_order[int(len(in_order) * (step * _GOLDEN % 1) ** 2)]
            unsolved, confirmed = unsolved[unsolved != year], confirmed + 1
            if (outcome := self._run(year)) is Outcome.OPTIMAL:
                prices = self._highs.duals()[1][self._varying]
                plane = self._highs.objective + (self._rhs - self._rhs[year]) @ prices
                confirmed = confirmed if plane[year] > most[year] - SLACK else 0
                most = np.minimum(most, plane)
            elif outcome is Outcome.INFEASIBLE:
                # No design can serve its town, so the year's level is below every design.
                most[year], confirmed = np.minimum(direction, 0.0) @ self._upper - 1, 0
            if confirmed >= _CONFIRMED and len(most) > 3 * _CONFIRMED:
                break
        return np.asarray(most + SLACK)

    def what_limits(self, design: Floats, year: int, group: Group) -> Floats | None:
        """Borrowing as little as will do finds the one row that is worst short, and so a plain direction."""
        self._ask(0 * design, group, design, design, may_borrow=True)
        if self._run(year) is not Outcome.OPTIMAL or self._highs.objective > -10 * SLACK:
            return None
        direction = -self._highs.solution()[1][: len(design)]
        largest = np.abs(direction).max(initial=0.0)
        return np.round(direction / largest, 9) + 0.0 if largest > SLACK else None

    def _ask(self, gain: Floats, group: Group, lower: Floats, upper: Floats, *, may_borrow: bool) -> None:
        highs, extensive, free = self._highs, self._extensive, np.full(len(self._targets), np.inf)
        highs.set_row_bounds(self._targets, -free, np.where(np.isin(np.arange(len(free)), group), 0.0, free))
        highs.set_gains(np.arange(len(gain)), gain)
        highs.set_bounds(np.arange(len(gain)), lower, upper)
        highs.set_bounds(np.array([len(extensive.objective)]), np.zeros(1), np.full(1, np.inf if may_borrow else 0.0))
        # A design that is given needs no rows on land, and their prices would blur its direction.
        rows, ease = extensive.design_rows, np.inf if may_borrow else 0.0
        highs.set_row_bounds(rows, extensive.row_lower[rows] - ease, extensive.row_upper[rows] + ease)

    def _run(self, year: int) -> Outcome:
        self._highs.set_row_bounds(self._varying, np.where(self._equal, self._rhs[year], -np.inf), self._rhs[year])
        return self._highs.run()
