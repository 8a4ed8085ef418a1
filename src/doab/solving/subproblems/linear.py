"""The yearly solver for basins of modest size: known bases where they still hold, and HiGHS for the rest."""

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin
from doab.model.operations import Operations
from doab.model.programme import Programme, year_size
from doab.solving.exchange import Point, tie_tolerance
from doab.solving.highs import REPEATED, Solver
from doab.solving.subproblems.bases import Bases, Vertex
from doab.solving.subproblems.ties import NEGLIGIBLE, Face, TieRule

_CANDIDATES = 400
"""A year whose basis has failed looks for another among this many."""
_CHUNK_VALUES = 2**18
_MOST_CELLS = 30_000
"""Rows × columns of a year. Beyond this few years share a basis, and dense arrays cost more than they save."""


def suits_pool(basin: Basin) -> bool:
    rows, operations = year_size(basin)
    return rows * operations <= _MOST_CELLS and rows * operations * len(basin.kinds) <= 30 * _MOST_CELLS


class BasisPool:
    def __init__(self, programme: Programme) -> None:
        self._programme, self._years = programme, programme.basin.years
        self._bases = Bases(programme)
        self._basis = np.full(len(self._years), -1)
        self._highs = Solver(**REPEATED)
        self._ties: TieRule | None = None
        self._chunk = max(
            16, _CHUNK_VALUES // (programme.shape[1] * (1 if len(self._bases.matrix) == 1 else programme.shape[0]))
        )
        self._solved_for: Point | None = None

    def solve(self, point: Point) -> Floats:
        self._find_bases(point)
        return np.asarray(
            self._levels()[self._basis] + np.einsum("yr,yr->y", self._bases.table.price[self._basis], self._rhs)
        )

    def slopes(self, weights: Floats, starts: Indices) -> tuple[Floats, Floats, Floats]:
        bases, basis = self._bases, self._basis
        slope = np.add.reduceat(bases.table.slope[basis] * weights[:, None], starts)
        prices = np.add.reduceat(self._programme.outer_prices(bases.table.price[basis]) * weights[:, None], starts)
        production, rows = np.zeros(len(bases.multiplier)), bases.tableau[:, len(self._programme.rows) + 1 :]
        for years in self._chunks(np.arange(len(weights))) if len(production) else ():
            design = np.broadcast_to(self._design, (len(years), len(self._design)))
            values = np.hstack([bases.operations(basis[years], self._residual[years], self._upper)[0], design])
            if len(rows) == 1:
                production += rows[0] @ (weights[years] @ values)
            else:
                production += np.einsum("ydc,yc,y->d", rows[self._years.kind[years]], values, weights[years])
        return slope, prices, production

    def operate(self, point: Point, years: slice) -> Operations:
        return self._programme.variables.operations(self.settled(point, years), self._upper)

    def slack(self, years: slice, values: Floats) -> Floats:
        """[year, row]: what these operations leave of each row, at the last point."""
        return self._residual[years] - self._bases.used(self._years.kind[years], values)

    def settled(self, point: Point, years: slice, *, with_ties: bool = True) -> Floats:
        """[year, operation]: the best operations, with or without the tie rule."""
        self._find_bases(point)
        bases, basis, residual, upper = self._bases, self._basis[years], self._residual[years], self._upper
        chunks = self._chunks(np.arange(len(basis)))
        values = np.concatenate([bases.operations(basis[chunk], residual[chunk], upper)[0] for chunk in chunks])
        np.clip(values, 0.0, upper, out=values)
        if with_ties and (tied := bases.table.tied[basis]).any():
            ties = self._ties = self._ties or TieRule(self._programme)
            faces: dict[int, Face | None] = {}
            for year in np.flatnonzero(tied & ties.may_gain(values, upper)).tolist():
                if basis[year] not in faces:
                    faces[basis[year]] = self._face(basis[year], ties)
                if face := faces[basis[year]]:
                    ties.settle(face, bases.matrix[face.kind], values[year], residual[year], upper)
        return values

    def _face(self, basis: int, ties: TieRule) -> Face | None:
        """The face of best operations. None if no edge from the basis's own corner could serve the tie rule better."""
        bases, table, size = self._bases, self._bases.table, len(self._upper)
        price, kind, count = table.price[basis], int(table.kind[basis]), np.count_nonzero(table.columns[basis] < size)
        basic, binding, inverse = (
            table.columns[basis, :count],
            table.rows[basis, :count],
            table.inverse[basis, :count, :count],
        )
        tie = tie_tolerance(price)
        loose = (np.abs(bases.reduced(np.array([basis]))[0, :size]) <= tie) & (self._upper > 0)
        loose[basic] = False
        resting, tight = np.flatnonzero(loose), self._programme.rows.equal | (price > tie)

        # Each edge frees one resting operation or one row, and the basic operations follow: [free operation, edge].
        away = np.where(table.high[basis, resting], -1.0, 1.0)
        following = -np.hstack(
            [inverse @ bases.matrix[kind][np.ix_(binding, resting)] * away, inverse[:, ~tight[binding]]]
        )
        edges, free = (
            np.vstack([following, np.eye(len(resting), following.shape[1]) * away[:, None]]),
            np.append(basic, resting),
        )
        steps = (
            bool((np.abs(edges[ties.supply[free] != 0]) > NEGLIGIBLE).any()),
            bool((ties.moved[free] @ edges < -NEGLIGIBLE).any()),
            bool((ties.kept[free] @ edges > NEGLIGIBLE).any()),
        )
        return Face(kind, np.sort(free), tight, *steps) if any(steps) else None

    def _find_bases(self, point: Point) -> None:
        """Give every year a basis that is optimal at this point."""
        if point.is_same(self._solved_for):
            return
        programme, bases, years = self._programme, self._bases, self._years
        self._solved_for = None  # The time may run out halfway.
        taken = bases.tableau[:, : len(programme.rows), programme.variables.size :] @ point.design
        self._rhs = point.rhs(programme)
        self._residual = self._rhs - taken[years.kind]
        self._floor = np.where(programme.rows.equal, self._residual, -np.inf)
        self._design, self._upper = point.design, programme.variables.upper(point.design)
        self._loaded = -1
        bases.set_multiplier(point.prices)

        stale = np.arange(len(years))
        if len(bases):
            stale = self._still_stale(stale, self._basis)
            use = np.bincount(self._basis, minlength=len(bases)) * bases.table.optimal[: len(bases)]
            stale = self._search(stale, np.argsort(-use, kind="stable")[:_CANDIDATES])
        batch = 6
        while len(stale):
            # Years from all over the range of wetness find the bases that most others can use.
            stride = max(len(stale) // batch, 1) if len(bases.matrix) == 1 else 1
            chosen, known, before = stale[stride // 2 :: stride][:4096], len(bases), len(stale)
            self._basis[chosen] = bases.add(years.kind[chosen], [self._with_highs(year) for year in chosen.tolist()])
            stale = self._search(
                np.setdiff1d(stale, chosen, assume_unique=True), np.arange(known, len(bases))[:_CANDIDATES]
            )
            batch *= 2 if before - len(stale) > 1.5 * len(chosen) else 6
        used = np.unique(self._basis)
        if len(bases) > 1.5 * len(used) + _CANDIDATES:
            bases.keep(used)
            self._basis = np.searchsorted(used, self._basis)
        self._solved_for = point

    def _levels(self) -> Floats:
        """The part of each basis's income that is the same in every year."""
        table, count = self._bases.table, len(self._bases)
        return table.slope[:count] @ self._design + table.constant[:count]

    def _still_stale(self, years: Indices, bases: Indices) -> Indices:
        """Those of these years in which the basis given for each is not optimal."""
        checks = [
            self._bases.operations(bases[c], self._residual[years[c]], self._upper)[1]
            for c in self._chunks(np.arange(len(years)))
        ]
        return years[~np.concatenate(checks)] if checks else years

    def _search(self, stale: Indices, candidates: Indices) -> Indices:
        """Move each year to the candidate that bounds its income most tightly, where that beats its own basis.

        Only the tightest can be optimal; and if it is not, it is the nearest start for HiGHS.
        """
        table = self._bases.table
        candidates = candidates[table.optimal[candidates]]
        if len(self._bases.matrix) > 1 or not len(stale) or not len(candidates):
            return stale
        levels, moved = self._levels(), []
        for years in self._chunks(stale):
            rhs, own = self._rhs[years], self._basis[years]
            bounds = rhs @ table.price[candidates].T
            bounds += levels[candidates]
            best = bounds.argmin(axis=1)
            own_bound = np.where(
                (own >= 0) & table.optimal[own], levels[own] + np.einsum("yr,yr->y", table.price[own], rhs), np.inf
            )
            better = (bounds[np.arange(len(years)), best] <= own_bound + 1e-12) & (candidates[best] != own)
            self._basis[years[better]] = candidates[best[better]]
            moved.append(years[better])
        tried = np.concatenate(moved)
        return np.union1d(np.setdiff1d(stale, tried, assume_unique=True), self._still_stale(tried, self._basis[tried]))

    def _with_highs(self, year: int) -> Vertex:
        bases, highs, kind, residual = self._bases, self._highs, self._years.kind[year], self._residual[year]
        floor = self._floor[year]
        if kind != self._loaded:
            size = len(self._upper)
            highs.load(bases.gains[kind, :size], (np.zeros(size), self._upper), bases.matrix[kind], (floor, residual))
            self._loaded, self._rows = kind, np.arange(len(residual), dtype=np.int32)
        else:
            highs.set_row_bounds(self._rows, floor, residual)  # type: ignore[arg-type]
        if self._basis[year] >= 0:
            highs.start_from(bases.starts[self._basis[year]])
        highs.solve()
        return highs.vertex()

    def _chunks(self, years: Indices) -> list[Indices]:
        return [years[start : start + self._chunk] for start in range(0, len(years), self._chunk)]
