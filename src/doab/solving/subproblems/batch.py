"""A few years of a large basin as one programme in HiGHS, which holds only the rivers' rows that have mattered.

A year of a real basin has hundreds of rows for its reaches and months, and a tenth of them ever bind. So they are
left out until a solution oversteps them. A solution that oversteps none is optimal with all of them, and their
prices are 0. Years are put side by side because a call to HiGHS costs more than the few steps that one year needs.
After a very small change they seldom need any, so the last basis is tried first.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.model.programme import Programme
from doab.model.terms import Terms, factor_table
from doab.solving.highs import REPEATED, TOLERANCE, Basis, Solver

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROWS_AT_ONCE, _ONE_ROW_IN = 12, 30
"""Of the rows that a year oversteps, the worst so many are added, or one in so many. They mend most of the others."""
_SMALL_CHANGE = 1e-3
"""The last basis is worth a try if no bound or limit has moved by more."""


class Matrices:
    """The coefficients of a year's operations in its rows, for any kind of year. All kinds have the same pattern."""

    def __init__(self, programme: Programme) -> None:
        terms, self.shape = programme.rows.terms, (len(programme.rows), programme.variables.size)
        self._terms, self._factors = terms.select(terms.columns < self.shape[1]), factor_table(programme.basin.kinds)
        # Entries at the same place add up.
        places, self._entry = np.unique(self._terms.rows * self.shape[1] + self._terms.columns, return_inverse=True)
        rows, columns = np.divmod(places, max(self.shape[1], 1))
        self._pattern = columns.astype(np.int32), np.searchsorted(rows, np.arange(self.shape[0] + 1)).astype(np.int32)
        self._last: tuple[int, csr_array[np.float64]] | None = None

    def of(self, kind: int) -> "csr_array[np.float64]":
        from scipy.sparse import csr_array

        if self._last is None or self._last[0] != kind:
            values = np.bincount(self._entry, self._terms.coefficients(self._factors[kind : kind + 1])[0])
            self._last = kind, csr_array((values.astype(float), *self._pattern), shape=self.shape)
        return self._last[1]

    def used(self, kinds: Indices, values: Floats) -> Floats:
        """[year, row]: what `values[year, operation]` take of each row."""
        if len(self._factors) == 1:
            return np.asarray((self.of(0) @ values.T).T)
        return np.array([self.of(kind) @ its for kind, its in zip(kinds.tolist(), values, strict=True)])

    def side_by_side(self, kinds: Indices, years: Indices, rows: Indices) -> Terms:
        """These rows of these years, where each year has its own run of columns."""
        columns, starts = self._pattern
        counts = np.diff(starts)[rows]
        row = np.repeat(np.arange(len(rows)), counts)
        entry = starts[rows][row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
        values, kind = np.empty(len(entry)), kinds[years][row]
        for each in np.unique(kind).tolist():
            values[kind == each] = self.of(each).data[entry[kind == each]]
        return Terms.of(row, years[row] * self.shape[1] + columns[entry], values)


class _Last(NamedTuple):
    """What a batch was last solved for, and the solution."""

    upper: Floats
    residual: Floats
    values: Floats
    reduced: Floats
    price: Floats


class Batch:
    """Unless it is `resident`, its programme is dropped after each solve and only the basis is kept, to save memory."""

    def __init__(self, programme: Programme, matrices: Matrices, kinds: Indices, *, resident: bool) -> None:
        self._matrices, self._kinds, self._resident, self._equal = matrices, kinds, resident, programme.rows.equal
        self._is_in = np.tile(np.arange(len(programme.rows)) >= programme.water_rows, (len(kinds), 1))
        self._years, self._rows = np.nonzero(self._is_in)
        self._highs: Solver | None = None
        self._basis: Basis | None = None
        self._gain = self._upper = np.zeros(0)
        self._last: _Last | None = None

    def begin_with(self, rows: Flags) -> None:
        """Have these rows in from the start, which saves looking for them. It does nothing after the first solve."""
        if self._highs is None and self._basis is None:
            self._is_in |= rows
            self._years, self._rows = np.nonzero(self._is_in)

    def solve(self, gain: Floats, upper: Floats, residual: Floats) -> tuple[Floats, Floats, Floats]:
        """Each year's operations, their reduced gains and its rows' prices. `gain` and `residual` are by year."""
        if self._last and (values := self._by_the_last_basis(self._last, gain, upper, residual)) is not None:
            self._last = self._last._replace(upper=upper, residual=residual, values=values)
            return values, self._last.reduced, self._last.price
        self._last = None  # The time may run out halfway.
        highs = self._prepared(gain.ravel(), np.tile(upper, len(residual)), residual)
        while True:
            highs.solve()
            values = highs.values().reshape(gain.shape)
            excess = np.where(self._is_in, 0.0, self._matrices.used(self._kinds, values) - residual)
            if not excess.max() > TOLERANCE:
                break
            at_once = max(_ROWS_AT_ONCE, excess.shape[1] // _ONE_ROW_IN)
            worst = np.argsort(-excess, axis=1)[:, :at_once]
            years, place = np.nonzero(np.take_along_axis(excess, worst, axis=1) > TOLERANCE)
            rows = worst[years, place]
            self._add(highs, years, rows, residual)
            self._is_in[years, rows] = True
            self._years, self._rows = np.append(self._years, years), np.append(self._rows, rows)
        price = np.zeros(residual.shape)
        reduced, price[self._years, self._rows] = highs.duals()
        self._highs, self._basis = (highs, None) if self._resident else (None, highs.basis())
        reduced = reduced.reshape(gain.shape)
        self._last = _Last(upper, residual, values, reduced, price) if self._resident else None
        return values, reduced, price

    def _by_the_last_basis(self, last: _Last, gain: Floats, upper: Floats, residual: Floats) -> Floats | None:
        """The operations that the last basis gives now, if they are feasible. With the same gains they are best."""
        changed = upper != last.upper
        change = np.abs(np.append(upper[changed] - last.upper[changed], residual - last.residual)).max()
        if not (change < _SMALL_CHANGE and self._highs and np.array_equal(gain.ravel(), self._gain)):
            return None
        basic = self._highs.basic_variables()
        is_column = basic >= 0
        values = np.where((last.values == last.upper) & ((last.upper > 0) | (last.reduced > 0)), upper, 0.0)
        values.flat[basic[is_column]] = 0.0
        left = (residual - self._matrices.used(self._kinds, values))[self._years, self._rows]
        values.flat[basic[is_column]] = self._highs.basic_values(left)[is_column]
        excess = self._matrices.used(self._kinds, values) - residual
        misses = np.where(self._equal | (last.price != 0), np.abs(excess), excess), -values, values - upper
        return values if all(its.max(initial=0.0) <= TOLERANCE for its in misses) else None

    def _prepared(self, gain: Floats, upper: Floats, residual: Floats) -> Solver:
        highs, columns, lower = self._highs, np.arange(len(gain)), np.zeros(len(gain))
        if highs is None:
            highs = Solver(**REPEATED)
            highs.load(gain, (lower, upper), np.zeros((0, len(gain))), (np.zeros(0), np.zeros(0)))
            self._add(highs, self._years, self._rows, residual)
            if self._basis is not None:
                highs.start_from(self._basis)
        else:
            if not np.array_equal(gain, self._gain):
                highs.set_gains(columns, gain)
            changed = np.flatnonzero(upper != self._upper)
            highs.set_bounds(changed, lower[changed], upper[changed])
            highs.set_row_bounds(np.arange(len(self._rows)), *self._bounds(self._years, self._rows, residual))
        if self._resident:
            self._gain, self._upper = gain, upper
        return highs

    def _add(self, highs: Solver, years: Indices, rows: Indices, residual: Floats) -> None:
        highs.add_terms(self._matrices.side_by_side(self._kinds, years, rows), *self._bounds(years, rows, residual))

    def _bounds(self, years: Indices, rows: Indices, residual: Floats) -> tuple[Floats, Floats]:
        return np.where(self._equal[rows], residual[years, rows], -np.inf), residual[years, rows]
