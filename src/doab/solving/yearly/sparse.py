"""The yearly solver for large basins: each year goes to HiGHS, starting from the basis that it had before.

In a large basin few years share a basis, so a pool of them would not pay, and its dense arrays would grow with the
square of the basin's size. Everything here is as large as the programme's non-zeros.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.operations import Operations
from doab.model.programme import Programme
from doab.model.terms import Terms, factor_table
from doab.solving.exchange import Point, tie_tolerance
from doab.solving.highs import SMALL, Basis, Solver
from doab.solving.yearly.ties import Face, TieRule

if TYPE_CHECKING:
    from scipy.sparse import csc_array


class SparseYears:
    def __init__(self, programme: Programme) -> None:
        self._programme, self._years, self._variables = programme, programme.basin.years, programme.variables
        self._factors = factor_table(programme.basin.kinds)
        terms, rows, size = programme.all_terms, len(programme.rows), programme.variables.size
        in_rows, on_design = terms.rows < rows, terms.columns >= size
        self._on_operations, self._on_design = terms.select(in_rows & ~on_design), terms.select(in_rows & on_design)
        self._gains = terms.select(~in_rows).below(-rows)

        # Entries at the same place add up, in every kind of year to the same pattern.
        places, self._entry = np.unique(
            self._on_operations.columns * rows + self._on_operations.rows, return_inverse=True
        )
        self._pattern = (
            (places % rows).astype(np.int32),
            np.searchsorted(places // rows, np.arange(size + 1)).astype(np.int32),
        )
        self._matrix = lru_cache(maxsize=1)(self._matrix_of)

        count = len(self._years)
        self._highs, self._ties = Solver(**SMALL, simplex_dual_edge_weight_strategy=1), TieRule(programme)
        self._starts: list[Basis | None] = [None] * count
        self._values, self._reduced = np.zeros((2, count, size))
        self._price = np.zeros((count, rows))
        self._solved_for: Point | None = None

    def solve(self, point: Point) -> Floats:
        if not point.is_same(self._solved_for):
            self._solve_all(point)
        gains, size = self._gain[self._years.kind], self._variables.size
        return np.asarray(np.einsum("yc,yc->y", gains[:, :size], self._values) + gains[:, size:] @ point.design)

    def slopes(self, weights: Floats, starts: Indices) -> tuple[Floats, Floats, Floats]:
        programme, size, kind = self._programme, self._variables.size, self._years.kind
        rents = np.maximum(self._reduced, 0.0) * weights[:, None]
        slope = self._variables.design_slopes(np.add.reduceat(rents, starts))
        terms, on_design = self._on_design, self._gain[kind, size:]
        paid = self._coefficients(terms) * self._price[:, terms.rows]
        np.subtract.at(on_design.T, terms.columns - size, paid.T)
        slope += np.add.reduceat(on_design * weights[:, None], starts)

        terms, design = programme.priced, self._design
        means = np.hstack([self._values, np.broadcast_to(design, (len(kind), len(design)))])[:, terms.columns]
        production = np.bincount(terms.rows, weights @ (self._coefficients(terms) * means), programme.priced_rows)
        return (
            slope,
            np.add.reduceat(programme.outer_prices(self._price) * weights[:, None], starts),
            production.astype(float),
        )

    def operate(self, point: Point, years: slice) -> Operations:
        self.solve(point)
        values, upper, equal = np.clip(self._values[years], 0.0, self._upper), self._upper, self._programme.rows.equal
        price, tie = self._price[years], tie_tolerance(self._price[years])
        is_free, is_loose = np.abs(self._reduced[years]) <= tie, np.abs(price) <= tie
        # A basis has as many members as there are rows, and none has a price. Any more without one make a tie.
        tied = is_free.sum(axis=1) + is_loose.sum(axis=1) > len(equal)
        kinds, room = self._years.kind[years], self._room[years]
        for year in np.flatnonzero(tied & self._ties.may_gain(values, upper)).tolist():
            face = Face(int(kinds[year]), np.flatnonzero(is_free[year]), equal | ~is_loose[year])
            self._ties.settle(face, self._matrix(face.kind), values[year], room[year], upper)
        return self._variables.operations(values, upper)

    def _solve_all(self, point: Point) -> None:
        programme, highs, size = self._programme, self._highs, self._variables.size
        self._design, self._upper = point.design, self._variables.upper(point.design)
        gains = self._gains
        gains = Terms(
            0 * gains.rows, gains.columns, gains.values * np.append(1.0, point.prices)[gains.rows], gains.factors
        )
        self._gain = gains.dense(self._factors, (1, programme.shape[1]))[:, 0]
        self._room, terms = point.limits(programme), self._on_design
        np.subtract.at(self._room.T, terms.rows, (self._coefficients(terms) * point.design[terms.columns - size]).T)
        floor = np.where(programme.rows.equal, self._room, -np.inf)

        loaded, rows, last = -1, np.arange(len(programme.rows)), None
        for year, kind in enumerate(self._years.kind.tolist()):
            if kind == loaded:
                highs.set_row_bounds(rows, floor[year], self._room[year])
            else:
                bounds = (np.zeros(size), self._upper)
                highs.load(self._gain[kind, :size], bounds, self._matrix(kind), (floor[year], self._room[year]))
                loaded = kind
            # A year with no basis yet starts from that of the year before it in wetness.
            if (start := self._starts[year] or last) is not None:
                highs.start_from(start)
            highs.solve()
            self._values[year], self._reduced[year], self._price[year] = highs.solution()
            last = self._starts[year] = highs.basis()
        self._solved_for = point

    def _coefficients(self, terms: Terms) -> Floats:
        """[year, entry], or [1, entry] where the years are all of one kind."""
        by_kind = terms.coefficients(self._factors)
        return by_kind if len(by_kind) == 1 else by_kind[self._years.kind]

    def _matrix_of(self, kind: int) -> "csc_array[np.float64]":
        from scipy.sparse import csc_array

        values = np.bincount(self._entry, self._on_operations.coefficients(self._factors[kind : kind + 1])[0])
        return csc_array(
            (values.astype(float), *self._pattern), shape=(len(self._programme.rows), self._variables.size)
        )
