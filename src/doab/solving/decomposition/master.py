"""The master programme: the best design under the cuts found so far, within a trust box."""

from dataclasses import dataclass

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.land import land_rows
from doab.model.variables import Design
from doab.solving.exchange import Cuts, Margins, Point
from doab.solving.highs import SMALL, Solver

_IDLE_ROUNDS = 6
"""A cut that has not bound for this many rounds may be dropped."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """`value` is what the cuts allow at `design`. `bound` is what they allow anywhere, outside the box too.

    `bonus` is the mix of the cuts' bonuses under which no design is worth more than the bound.
    """

    design: Floats
    value: float
    bound: float
    bonus: Floats


class Master:
    """Maximise Σ θ over groups of years, where each θ lies below its group's cuts."""

    def __init__(self, basin: Basin, design: Design) -> None:
        self._size, self._columns = design.size, np.arange(design.size)
        self._quantity, self._land = basin.mean_demands.quantity, land_rows(basin, design)
        self._first_cut, self._groups = len(self._land), 0
        self._highs = Solver(**SMALL)
        self._level, self._idle, self._weights = np.zeros((3, 0))
        self._slope, self._prices = np.zeros((0, design.size)), np.zeros((0, basin.years.available[0].size))
        self._bonus = np.zeros((0, len(self._quantity)))

    def _begin(self, groups: int) -> None:
        # HiGHS's tolerances are absolute, so cuts are enlarged to be met to more digits.
        self._groups, self._scale, land = groups, 8.0 * groups, self._land
        matrix = land.terms.dense(np.ones((1, 1)), (len(land), self._size + groups))[0]
        free, gain = np.full(self._size + groups, np.inf), np.append(np.zeros(self._size), np.ones(groups))
        self._highs.load(gain, (-free, free), matrix, (np.where(land.equal, land.limit, -np.inf), land.limit))

    def add(self, point: Point, cuts: Cuts) -> None:
        if not self._groups:
            self._begin(len(cuts.value))
        self._drop_idle()
        at_point = cuts.value - point.bonus @ self._quantity / self._groups
        level = at_point - cuts.slope @ point.design
        self._highs.add_rows(
            np.hstack([-self._scale * cuts.slope, np.eye(self._groups)]),
            np.full(self._groups, -np.inf),
            self._scale * level,
        )
        if point.extra is not None:
            level = level - cuts.prices @ point.extra.ravel()
        self._level, self._idle = (np.append(self._level, level), np.append(self._idle + 1, np.zeros(self._groups)))
        self._slope, self._prices = (np.vstack([self._slope, cuts.slope]), np.vstack([self._prices, cuts.prices]))
        self._bonus = np.vstack([self._bonus, np.tile(point.bonus, (self._groups, 1))])

    def set_extra_flow(self, extra: Floats | None) -> None:
        """The cuts hold with more water too, once raised by its price."""
        level = self._level if extra is None else self._level + self._prices @ extra.ravel()
        self._highs.set_row_bounds(
            self._first_cut + np.arange(len(level)), np.full(len(level), -np.inf), self._scale * level
        )

    def propose(self, box: tuple[Floats, Floats], limits: tuple[Floats, Floats]) -> Proposal:
        self._highs.set_bounds(self._columns, *box)
        self._highs.solve()
        values, reduced, duals = self._highs.solution()
        self._weights = np.maximum(duals[self._first_cut :], 0.0)
        self._idle[self._weights > 0] = 0
        design, pull = np.clip(values[: self._size], *box), reduced[: self._size] / self._scale
        # The same duals bound the programme without the box: each side that binds moves out to its limit.
        pulled = np.abs(pull) > 1e-11
        beyond = (np.where(pull > 0, limits[1], limits[0]) - design)[pulled] @ pull[pulled]
        value = float(values[self._size :].sum()) / self._scale
        return Proposal(design, value, value + max(float(beyond), 0.0), self._weights @ self._bonus / self._groups)

    def margins(self) -> Margins:
        """The cuts' slopes, mixed as the last proposal mixed them, are duals of the whole programme."""
        count = len(self._weights)
        return Margins(self._weights @ self._prices[:count], self._weights @ self._slope[:count])

    def _drop_idle(self) -> None:
        idle = self._idle > _IDLE_ROUNDS + 2 * self._size // self._groups
        if idle.sum() > max(len(idle) // 3, 40):
            self._highs.delete_rows(self._first_cut + np.flatnonzero(idle))
            kept = (array[~idle] for array in (self._level, self._idle, self._slope, self._prices, self._bonus))
            self._level, self._idle, self._slope, self._prices, self._bonus = kept
