"""The yearly solver for large basins: each year goes to HiGHS, and starts from the basis that it had before.

In a large basin few years share a basis, so a pool of them would not pay, and its dense arrays would grow with the
square of the basin's size. Everything here is as large as the programme's non-zeros.
"""

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.operations import Operations
from doab.model.programme import Programme
from doab.model.terms import Terms, factor_table
from doab.solving.exchange import Point, tie_tolerance
from doab.solving.subproblems.batch import Batch, Matrices
from doab.solving.subproblems.ties import Face, TieRule

_BATCH_COLUMNS = 4_000
_RESIDENT_COLUMNS = 400_000
"""HiGHS takes about half a kilobyte for each column that it holds. Further batches are loaded anew each time."""
_OFTEN = 0.2
"""A row that binds in this share of a batch's years is likely to bind in the next batch."""


class SparseYears:
    def __init__(self, programme: Programme) -> None:
        self._programme, self._years, self._variables = programme, programme.basin.years, programme.variables
        self._factors = factor_table(programme.basin.kinds)
        terms, rows, size = programme.all_terms, len(programme.rows), programme.variables.size
        self._on_design = terms.select((terms.rows < rows) & (terms.columns >= size))
        self._gains = terms.select(terms.rows >= rows).below(-rows)
        self._matrices, self._ties = Matrices(programme), TieRule(programme)
        count, step = len(self._years), max(_BATCH_COLUMNS // max(size, 1), 1)
        self._batches = [
            (
                years,
                Batch(programme, self._matrices, self._years.kind[years], resident=start * size < _RESIDENT_COLUMNS),
            )
            for start in range(0, count, step)
            for years in [slice(start, start + step)]
        ]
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
        return self._variables.operations(self.settled(point, years), self._upper)

    def slack(self, years: slice, values: Floats) -> Floats:
        """[year, row]: what these operations leave of each row, at the last point."""
        return self._residual[years] - self._matrices.used(self._years.kind[years], values)

    def settled(self, point: Point, years: slice, *, with_ties: bool = True) -> Floats:
        """[year, operation]: the best operations, with or without the tie rule."""
        self.solve(point)
        values, upper, equal = np.clip(self._values[years], 0.0, self._upper), self._upper, self._programme.rows.equal
        if not with_ties:
            return values
        price, tie = self._price[years], tie_tolerance(self._price[years])
        is_free, is_loose = np.abs(self._reduced[years]) <= tie, np.abs(price) <= tie
        # A basis has as many members as there are rows, and none has a price. Any more without one make a tie.
        tied = is_free.sum(axis=1) + is_loose.sum(axis=1) > len(equal)
        kinds, residual = self._years.kind[years], self._residual[years]
        for year in np.flatnonzero(tied & self._ties.may_gain(values, upper)).tolist():
            face = Face(int(kinds[year]), np.flatnonzero(is_free[year]), equal | ~is_loose[year])
            self._ties.settle(face, self._matrices.of(face.kind), values[year], residual[year], upper)
        return values

    def _solve_all(self, point: Point) -> None:
        programme, size = self._programme, self._variables.size
        self._solved_for = None  # The time may run out halfway.
        self._design, self._upper = point.design, self._variables.upper(point.design)
        gains = self._gains
        gains = Terms(
            0 * gains.rows, gains.columns, gains.values * np.append(1.0, point.prices)[gains.rows], gains.factors
        )
        self._gain = gains.dense(self._factors, (1, programme.shape[1]))[:, 0]
        self._residual, terms = point.rhs(programme), self._on_design
        np.subtract.at(self._residual.T, terms.rows, (self._coefficients(terms) * point.design[terms.columns - size]).T)
        likely = np.zeros(len(programme.rows), dtype=bool)
        for years, batch in self._batches:
            batch.begin_with(likely)
            solution = batch.solve(self._gain[self._years.kind[years], :size], self._upper, self._residual[years])
            self._values[years], self._reduced[years], self._price[years] = solution
            # The next years are only a little wetter.
            likely = np.count_nonzero(self._price[years], axis=0) > _OFTEN * len(solution[0])
        self._solved_for = point

    def _coefficients(self, terms: Terms) -> Floats:
        """[year, entry], or [1, entry] where the years are all of one kind."""
        by_kind = terms.coefficients(self._factors)
        return by_kind if len(by_kind) == 1 else by_kind[self._years.kind]
