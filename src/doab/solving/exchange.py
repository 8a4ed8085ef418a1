"""What the searches and the subproblems hand to one another. All is in the basin's units."""

from collections.abc import Callable, Sequence
from dataclasses import field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats, Indices, frozen
from doab.model.basin import Basin
from doab.model.linking import Linking
from doab.model.operations import Operations
from doab.model.programme import Programme
from doab.model.years import with_extra_flow

TIE = 1e-9
"""Objective coefficients that differ by less than this are equal."""


def tie_tolerance(prices: Floats) -> Floats:
    """The same for each year's `prices[..., row]`: where they are large, gains are known to fewer decimals."""
    return np.asarray(TIE + 1e-13 * np.abs(prices).max(axis=-1, keepdims=True))


@frozen
class Point:
    """Where the subproblems are solved: a design, each mean demand's Lagrange multiplier, and any `extra` flow.

    `extra` is natural flow by [river, period]. Where water is carried over, the `linking` has quotas for the mean
    demands, and the multiplier is not used.
    """

    design: Floats
    multiplier: Floats
    extra: Floats | None = None
    linking: Linking | None = None

    @property
    def prices(self) -> Floats:
        """The price on each of the programme's `priced` rows."""
        return self.multiplier if self.linking is None else np.array([self.linking.penalty])

    def rhs(self, programme: Programme) -> Floats:
        """[year, row]: the right-hand sides of the programme's years."""
        years = with_extra_flow(programme.basin, self.extra)
        return programme.rhs(years, None if self.linking is None else self.linking.limits[years.scenario])

    def is_same(self, other: "Point | None") -> bool:
        return (
            other is not None
            and other.extra is self.extra
            and other.linking is self.linking
            and np.array_equal(other.design, self.design)
            and np.array_equal(other.multiplier, self.multiplier)
        )


@frozen
class Cuts:
    """Optimality cuts: for each group of years, its part of the objective at a point, and the slopes there.

    `slope[group, design]` and `prices[group, river × period]` are the slopes in the design and in the natural flow.
    `production` is the mean of each `priced` row, of all groups together. Where water is carried over, each year is a
    group: `scenario` says which, and `linking[group, row]` is the slope in its linking variables.
    """

    value: Floats
    slope: Floats
    prices: Floats
    linking: Floats
    scenario: Indices
    production: Floats

    @classmethod
    def join(cls, parts: Sequence["Cuts"]) -> "Cuts":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.value for part in parts]),
            np.concatenate([part.slope for part in parts]),
            np.concatenate([part.prices for part in parts]),
            np.concatenate([part.linking for part in parts]),
            np.concatenate([part.scenario for part in parts]),
            np.sum([part.production for part in parts], axis=0),
        )

    def as_one(self) -> "Cuts":
        """All years as one group, with their linking variables held as they are."""
        value, slope, prices = (array.sum(axis=0, keepdims=True) for array in (self.value, self.slope, self.prices))
        return Cuts(value, slope, prices, np.zeros((1, 0)), self.scenario[:1], self.production)


@frozen
class Policy:
    """How to operate a design: the fair operations under each row of `multipliers`, mixed by `weights`."""

    design: Floats
    multipliers: Floats
    weights: Floats
    linking: Linking | None = None

    @classmethod
    def at(cls, point: Point) -> "Policy":
        return cls(point.design, point.multiplier[None], np.ones(1), point.linking)

    @property
    def points(self) -> list[Point]:
        return [Point(self.design, multiplier, None, self.linking) for multiplier in self.multipliers]


@frozen
class Margins:
    """The slopes of the optimum in the natural flow at each river's end [river × period], and in the design."""

    prices: Floats
    slope: Floats


class Subproblem(Protocol):
    """Solves the recourse problem, or subproblem, of each of some years: its best operation under a given design."""

    def solve(self, point: Point) -> Floats:
        """Each year's best objective."""

    def slopes(self, weights: Floats, starts: Indices) -> tuple[Floats, Floats, Floats]:
        """The last solve's slope, prices and production, for weighted groups of years that begin at `starts`.

        The prices are those of natural flow, and then of the linking variables.
        """

    def operate(self, point: Point, years: slice) -> Operations:
        """The best operations of these years, with ties settled by the tie rule."""


def by_year(basin: Basin, parts: Sequence[tuple[Indices, NDArray[Any]]]) -> NDArray[Any]:
    """Each shard's (scenarios, values[year]), joined in the order of the basin's years."""
    scenarios, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    order = np.argsort(scenarios)
    return np.asarray(values[order[np.searchsorted(scenarios, basin.years.scenario, sorter=order)]])


@frozen
class Perturbation:
    """A little `extra` natural flow [river, period], or some `districts` held at their larger areas in `design`."""

    extra: Floats | None = None
    districts: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    design: Floats | None = None


@frozen
class Optimum:
    """The best design that a search found, and its `value`. No design does better than `bound`.

    `multiplier` is the shadow price of each mean demand. `perturbed` solves again after a small change, from where
    this solve ended. `least_design(size)` is the design of least size · design that may be as good.
    """

    design: Floats
    multiplier: Floats
    value: float
    bound: float
    finished: bool
    rounds: int
    margins: Margins
    perturbed: Callable[[Perturbation], Margins]
    least_design: Callable[[Floats], Floats]
    linking: Linking | None = None


class UnmetError(Exception):
    """The mean demands or the targets cannot all be met. The diagnosis says which."""
