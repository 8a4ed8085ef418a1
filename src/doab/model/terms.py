"""Sparse linear terms whose coefficients may differ by kind of year."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from doab.arrays import Flags, Floats, Indices, frozen, places
from doab.model.basin import ScenarioClasses

Name = tuple[str, ...]
"""What a row or a variable is, and then what it belongs to: ("water", "Platte", "jul")."""


class Factors:
    """The columns of `factor_table`: what a coefficient is multiplied by in a given kind of year.

    `water`, `lost_yield` and `lost_revenue` are [crop, period], and the lakes' are [reservoir, period].
    """

    def __init__(self, kinds: ScenarioClasses) -> None:
        shapes = [its.shape[1:] for its in _factors(kinds.select(slice(0)))]
        _, *columns = places([1, *map(math.prod, shapes)])
        of_crops, self.town_penalty, self.net_evaporation, self.net_loss, *by_period = (
            its.reshape(shape) for its, shape in zip(columns, shapes, strict=True)
        )
        water, self.irrigated_yield, self.rainfed_yield, self.irrigated_revenue, self.rainfed_revenue = of_crops.T[:5]
        self.penalty: Indices = of_crops[:, 5]
        all_year = (water, self.irrigated_yield, self.irrigated_revenue)
        if not by_period:
            by_period = [np.repeat(its[:, None], kinds.net_evaporation.shape[2], axis=1) for its in all_year]
        self.water: Indices = by_period[0]
        self.lost_yield: Indices = by_period[1]
        self.lost_revenue: Indices = by_period[2]


def factor_table(kinds: ScenarioClasses) -> Floats:
    """A row for each kind of year, with the columns of `Factors`. Column 0 is 1, for coefficients that never vary."""
    return np.hstack([np.ones((len(kinds), 1)), *(its.reshape(len(kinds), -1) for its in _factors(kinds))])


def _factors(kinds: ScenarioClasses) -> list[Floats]:
    revenues = (kinds.irrigated_yield * kinds.price, kinds.rainfed_yield * kinds.price)
    of_crops = np.stack([kinds.water, kinds.irrigated_yield, kinds.rainfed_yield, *revenues, kinds.penalty], 2)
    factors = [of_crops, kinds.town_penalty, kinds.net_evaporation, np.maximum(kinds.net_evaporation, 0.0)]
    if kinds.has_weather:
        lost = (kinds.yield_loss * its[:, :, None] for its in (kinds.irrigated_yield, revenues[0]))
        factors += [kinds.water_by_period, *lost]
    return factors


def marks(owners: Indices, listed: Indices) -> Floats:
    """[owner, listed]: 1 where they are the same."""
    return np.asarray(owners[:, None] == listed, dtype=float)


@frozen
class Terms:
    """Entries of a matrix, each `value` times a factor. Entries at the same place add up."""

    rows: Indices
    columns: Indices
    values: Floats
    factors: Indices

    @classmethod
    def of(cls, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, factors: ArrayLike = 0) -> "Terms":
        """Terms from arrays that broadcast together. Zeros are left out."""
        # Adding zeros spreads an array several times faster than `np.broadcast_arrays`, which tells in small studies.
        zeros = np.zeros(np.broadcast(rows, columns, values, factors).shape, dtype=np.intp)
        value = np.add(zeros, values, dtype=float)
        kept = value != 0
        row, column, factor = (
            np.add(zeros, its, dtype=np.intp, casting="unsafe")[kept] for its in (rows, columns, factors)
        )
        return cls(row, column, value[kept], factor)

    @classmethod
    def join(cls, *parts: "Terms") -> "Terms":
        return cls(
            np.concatenate([p.rows for p in parts]),
            np.concatenate([p.columns for p in parts]),
            np.concatenate([p.values for p in parts]),
            np.concatenate([p.factors for p in parts]),
        )

    def times(self, factor: float) -> "Terms":
        return replace(self, values=self.values * factor)

    def below(self, rows: int) -> "Terms":
        """The same terms, that many rows further down."""
        return replace(self, rows=self.rows + rows)

    def select(self, kept: Flags) -> "Terms":
        return Terms(self.rows[kept], self.columns[kept], self.values[kept], self.factors[kept])

    @classmethod
    def of_columns(cls, columns: Indices, value: float = 1.0) -> "Terms":
        """A row for each of these columns, in their order."""
        return cls.of(np.arange(columns.size), columns.ravel(), value)

    def gathered(self, weights: Floats, periods: int = 1) -> "Terms":
        """New rows, each a weighted sum of these: `weights[old, new]`.

        With `periods`, rows stand in the order [old, period] and come out in the order [new, period].
        """
        if not weights.size or not len(self.rows):
            return NO_TERMS
        old, period = np.divmod(self.rows, periods)
        source, new = np.nonzero(weights)
        # Each entry is repeated once for every new row that its old row has a part in.
        counts = np.bincount(source, minlength=len(weights))
        entry = np.repeat(np.arange(len(old)), counts[old])
        link = (np.cumsum(counts) - counts)[old[entry]] + np.arange(len(entry)) - np.searchsorted(entry, entry)
        values = self.values[entry] * weights[source, new][link]
        return Terms(new[link] * periods + period[entry], self.columns[entry], values, self.factors[entry])

    def coefficients(self, table: Floats) -> Floats:
        """[kind, entry], given the `factor_table` of those kinds."""
        return table[:, self.factors] * self.values

    def dense(self, table: Floats, shape: tuple[int, int]) -> Floats:
        """[kind, row, column], given the `factor_table` of those kinds."""
        size = shape[0] * shape[1]
        places = np.arange(len(table))[:, None] * size + (self.rows * shape[1] + self.columns)
        sums = np.bincount(places.ravel(), self.coefficients(table).ravel(), len(table) * size)
        return sums.astype(float, copy=False).reshape(len(table), *shape)


NO_TERMS = Terms.of([], [], [])


@frozen
class Rows:
    """Constraints: the terms of each row are at most its `rhs`, or equal to it where `equal`."""

    names: tuple[Name, ...]
    terms: Terms
    rhs: Floats
    equal: Flags

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def of(cls, names: Sequence[Name], *terms: Terms, rhs: ArrayLike = 0.0, equal: ArrayLike = False) -> "Rows":
        count = len(names)
        return cls(tuple(names), Terms.join(*terms), np.full(count, rhs, float), np.full(count, equal, bool))

    @classmethod
    def stack(cls, *parts: "Rows") -> "Rows":
        starts = np.cumsum([0, *map(len, parts)])
        return cls(
            tuple(name for part in parts for name in part.names),
            Terms.join(*(part.terms.below(int(start)) for part, start in zip(parts, starts, strict=False))),
            np.concatenate([part.rhs for part in parts]),
            np.concatenate([part.equal for part in parts]),
        )


NO_ROWS = Rows.of([], NO_TERMS)
