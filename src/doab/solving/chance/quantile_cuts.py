"""Quantile cuts (Ahmed, Luedtke, Song and Xie, 2017): what the years' water says of any design that meets the targets.

Take any direction in the design, such as a district's need in July less the capacity of its canal. Each year can
serve only so much of it. A design above that fails in the year, and only so many years may fail: so the design
stays below a quantile of those amounts.

By hand: four equally likely years can water 100, 200, 300 and 400 ha. With a target of 75% one year may fail, so
the area is at most 200 ha, and anything above 100 ha uses up that one failure.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.errors import LimitError
from doab.model.basin import Basin
from doab.model.chance import covered_needs, may_fail
from doab.model.constraints.land import design_rows
from doab.solving.benders.decompose import decompose
from doab.solving.build_choices import Limits
from doab.solving.chance.single_scenario import SLACK, Group, SingleScenarios, finite_limits
from doab.solving.clock import Clock, running_clock
from doab.solving.exchange import UnmetError
from doab.solving.highs import SMALL, Outcome, Solver
from doab.solving.workers.local import Workers

_SERVED_IN_A_ROW = 6
"""Years are tried from dry to wet, until so many in a row could serve the design."""


@frozen
class QuantileCut:
    """`direction` · design ≤ `most[year]` in a year in which none of the `group` fails, and ≤ `top` in any plan."""

    direction: Floats
    group: Group
    most: Floats
    top: float

    @property
    def years_below(self) -> Indices:
        """The years that can serve less than the top, from the least."""
        order = np.argsort(self.most, kind="stable")
        return order[self.most[order] < self.top - SLACK]


def quantile(most: Floats, probability: Floats, failing: float) -> float:
    """The least of `most` at which the years up to it are more than may be `failing`."""
    order = np.argsort(most)
    is_too_many = np.cumsum(probability[order]) > failing
    return float(most[order[is_too_many.argmax()]] if is_too_many.any() else np.inf)


class QuantileCuts:
    """The pool of cuts `found` so far. It begins with one on each target's area, which a town's lacks."""

    def __init__(self, scenarios: SingleScenarios) -> None:
        self._scenarios, self._failing = scenarios, may_fail(scenarios.basin)
        self._of: dict[Group, list[QuantileCut]] = {}
        for target, area in enumerate(scenarios.areas):
            if not running_clock().is_up():
                self._add(area, (target,))

    @property
    def found(self) -> list[QuantileCut]:
        return [cut for cuts in self._of.values() for cut in cuts]

    def separate(self, design: Floats, groups: Iterable[Group]) -> int:
        """Add a cut for whatever keeps a year from serving this design, and say how many are new."""
        before = len(self.found)
        has_need = self._scenarios.areas @ design + covered_needs(self._scenarios.basin) > SLACK
        for group in groups:
            if self._failing[list(group)].sum() < 1 and has_need[list(group)].all():
                self._separate(design, group)
        return len(self.found) - before

    def limits(self) -> Limits:
        """The design's limits, with no area larger than the tops and the rows on land allow."""
        design, highs = self._scenarios.basin.layout, self._on_land()
        (lower, upper), every = finite_limits(design), np.arange(design.size)
        for cut in self.found:
            highs.add_rows(cut.direction[None], np.full(1, -np.inf), np.full(1, cut.top))
        for place in np.union1d(design.area, design.land):
            upper[place] = min(upper[place], _highest(highs, 1.0 * (every == place)))
        return lower, upper

    def least_heights(self) -> list[float]:
        """The least height that any design at all has in the direction of each cut."""
        highs = self._on_land()
        return [-_highest(highs, -cut.direction) for cut in self.found]

    def _on_land(self) -> Solver:
        design, highs, nothing = self._scenarios.basin.layout, Solver(**SMALL), np.zeros(0)
        highs.load(np.zeros(design.size), finite_limits(design), np.zeros((0, design.size)), (nothing, nothing))
        highs.add_constraints(design_rows(self._scenarios.basin))
        return highs

    def _separate(self, design: Floats, group: Group) -> None:
        unexplained = np.ones(len(self._scenarios.basin.years), dtype=bool)
        for cut in self.found:
            if set(cut.group) <= set(group):
                unexplained &= cut.most >= cut.direction @ design
        served = 0
        while unexplained.any() and served < _SERVED_IN_A_ROW and not running_clock().is_up():
            year = int(unexplained.argmax())
            unexplained[year], direction = False, self._scenarios.what_limits(design, year, group)
            known = self._of.get(group, [])
            if direction is None or any(np.abs(old.direction - direction).max(initial=0.0) < 1e-6 for old in known):
                served += 1
            else:
                unexplained &= self._add(direction, group).most >= direction @ design
                served = 0

    def _add(self, direction: Floats, group: Group) -> QuantileCut:
        most = self._scenarios.most(direction, group)
        top = quantile(most, self._scenarios.basin.years.probability, self._failing[list(group)].sum())
        top = min(top, float(np.maximum(direction, 0.0) @ self._scenarios.upper) + SLACK)
        self._of.setdefault(group, []).append(QuantileCut(direction, group, most, top))
        return self._of[group][-1]


def _highest(highs: Solver, gain: Floats) -> float:
    highs.set_gains(np.arange(len(gain)), gain)
    return highs.objective + SLACK if highs.run() is Outcome.OPTIMAL else np.inf


def most_area(basin: Basin) -> Floats:
    """The most that each target can lack: the greatest area that can have its reliability, or its town's need."""
    scenarios = SingleScenarios(basin)
    most, tops = scenarios.areas @ scenarios.upper, [cut.top for cut in QuantileCuts(scenarios).found]
    most[: len(tops)] = np.maximum(tops, 0.0)
    return np.asarray(most + covered_needs(basin))


def bound_from_areas(basin: Basin, design: Floats, workers: Workers, clock: Clock) -> float:
    """Bound a study too large for more: its optimum with no targets, but no district larger than the cuts allow."""
    cuts, districts = QuantileCuts(SingleScenarios(basin)), basin.districts
    cuts.separate(design, [(target,) for target in range(len(basin.targets))])
    if clock.is_up():
        return np.inf
    most = np.clip(cuts.limits()[1][: len(districts.names)], districts.min_area, districts.max_area)
    smaller = replace(basin, districts=replace(districts, max_area=most))
    try:
        return decompose(workers.spread(smaller), clock, design).bound
    except UnmetError:
        return -np.inf
    except LimitError:
        return np.inf
