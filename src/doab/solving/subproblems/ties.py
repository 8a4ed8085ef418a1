"""The tie rule, for years solved as linear programmes.

A year's best operations form a *face* of the feasible set, which its prices mark out: operations that gain nothing at
those prices are free to change, and rows with a price must stay tight. Within the face, in this order:

1. Share the shortage: minimise Σ (water lacking)² ÷ (water needed), over the crops and over each town's periods.
2. Move least water, by canals and wells; and let least go unused, or fall on a dead pool.
3. Keep most in store; and irrigate more land with a deficit, rather than less land in full.

An example. Two crops gain the same from water, and need 10 and 30; the river has 20. Every split of it earns the same.
Step 1 minimises a² ÷ 10 + b² ÷ 30 with a + b = 20, so they lack 5 and 15: each gets half.

Step 1 is a nearest-point problem, solved by Wolfe's method: HiGHS gives the face's corners, and non-negative least
squares mixes them. In the example the corners are (0, 20) and (10, 10), and the nearest mix is half of each.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from doab.arrays import Flags, Floats, Indices, frozen
from doab.model.constraints.deficits import served
from doab.model.programme import Programme
from doab.model.terms import Terms
from doab.solving.highs import SMALL, Outcome, Solver

NEGLIGIBLE = 1e-10
"""An area or a volume below HiGHS's own tolerance."""
_BY_NAME = 1e-6
"""Of two routes or reservoirs that would do equally, this much preference makes the first by name take the water."""
_LAND = 1e-3
"""The weight of irrigated land beside storage in step 3, where they seldom compete."""
_NEAREST = 1e-13
"""Wolfe's method stops when no corner brings the squared distance down by this share."""


@frozen
class Face:
    """The operations that are `free` to change at no cost, the rows that stay `tight`, and the steps to try."""

    kind: int
    free: Indices
    tight: Flags
    can_share: bool = True
    can_move_less: bool = True
    can_keep_more: bool = True


class _Supply(NamedTuple):
    """The `share` that each free operation supplies, of `shares` in all, and by how much for `each` unit."""

    share: Indices
    each: Floats
    shares: int

    def of(self, values: Floats) -> Floats:
        return np.bincount(self.share, self.each * values, self.shares + 1)[: self.shares].astype(float, copy=False)


class TieRule:
    """Settles ties. A *share* is a group of crops, or a town in one period: it lacks its need − supply · operations."""

    def __init__(self, programme: Programme) -> None:
        basin, variables = programme.basin, programme.variables
        self._variables, self._highs = variables, Solver(**SMALL)
        crop_groups, towns = len(variables.representative), variables.short.ravel()
        supply = Terms.join(served(basin, variables), Terms.of(crop_groups + np.arange(len(towns)), towns, -1.0))
        # Each operation supplies at most one share, so the matrix is kept as that share and a coefficient.
        self.share_of, self.supply = np.zeros(variables.size, dtype=np.intp), np.zeros(variables.size)
        self.share_of[supply.columns], self.supply[supply.columns] = supply.rows, supply.values
        self._sized_by, self._is_crop = (
            np.append(variables.irrigated, towns),
            np.arange(crop_groups + len(towns)) < crop_groups,
        )
        norms = (
            basin.crops.water[variables.representative].sum(axis=1)
            * basin.yearly_water_factor[:, variables.representative]
        )
        # A crop that needs no water takes none from the others, so any weight makes it full.
        self._norms = np.hstack([np.where(norms > 0, norms, 1.0), np.ones((len(norms), len(towns)))])

        self.moved, self.kept = np.zeros((2, variables.size))
        self.moved[variables.sent] = 1 + _BY_NAME * np.sqrt(np.arange(len(variables.sent)))[:, None]
        self.moved[variables.avoidable] = 1.0
        self.kept[variables.stored] = 1 - _BY_NAME * np.sqrt(np.arange(len(variables.stored)))[:, None]
        self.kept[variables.irrigated[variables.withheld_group]] = _LAND

    def may_gain(self, values: Floats, upper: Floats) -> Flags:
        """[year]: whether any step has something to improve on."""
        irrigated = self._variables.irrigated
        lacks = (values[:, irrigated] < upper[irrigated] - NEGLIGIBLE).any(axis=1)
        lacks |= values @ (self.moved - np.minimum(self.supply, 0)) > NEGLIGIBLE
        return np.asarray(lacks | bool(self._variables.stored.size))

    def settle(self, face: Face, matrix: Any, values: Floats, residual: Floats, upper: Floats) -> None:
        """Change one year's `values` in place. `matrix` is that of its rows, dense or sparse."""
        free = np.setdiff1d(face.free[upper[face.free] > 0], self._variables.elastic, assume_unique=True)
        full_need = upper[self._sized_by] * self._is_crop
        lacking = full_need - np.bincount(self.share_of, self.supply * values, max(len(full_need), 1))[: len(full_need)]
        shares = np.unique(self.share_of[free[self.supply[free] != 0]])
        shares = shares[upper[self._sized_by[shares]] > 0]
        found, moved, kept = values[free], self.moved[free], self.kept[free]
        will_share = face.can_share and bool((lacking[shares] > NEGLIGIBLE).any())
        will_keep = (will_share or face.can_move_less or face.can_keep_more) and bool(kept.any())
        if not (will_share or will_keep or (face.can_move_less and found @ moved > NEGLIGIBLE)):
            return

        supply = _Supply(np.searchsorted(shares, self.share_of[free]), self.supply[free], len(shares))
        supply = supply._replace(each=np.where(np.isin(self.share_of[free], shares), supply.each, 0.0))
        self._load(matrix, face.tight, free, values, residual, upper)
        if will_share:
            weight = np.sqrt(self._norms[face.kind, shares] / upper[self._sized_by[shares]])
            weighted = supply._replace(each=supply.each * np.append(weight, 0.0)[supply.share])
            found = _nearest(self._highs, found, weighted, weight * (lacking[shares] + supply.of(found)))
        if len(shares):
            self._highs.add_terms(Terms.of(supply.share, np.arange(len(free)), supply.each), *[supply.of(found)] * 2)
        if found @ moved > NEGLIGIBLE:
            found = self._best(-moved, found)
        if will_keep:
            self._highs.add_rows(moved[None], np.full(1, -np.inf), np.full(1, found @ moved))
            found = self._best(kept, found)
        values[free] = np.clip(found, 0.0, upper[free])

    def _load(self, matrix: Any, tight: Flags, free: Indices, values: Floats, residual: Floats, upper: Floats) -> None:
        """Give HiGHS the face, but for the rows that the free operations could not fill."""
        terms, count, most = _terms_on(matrix, free), len(tight), upper[free]
        # Limits are taken from the operations in hand, so that rounding cannot leave the face empty.
        used = np.bincount(terms.rows, terms.values * values[free][terms.columns], count).astype(float)
        limit = used + np.where(tight, 0.0, np.maximum(residual - matrix @ values, 0.0))
        greatest = np.bincount(terms.rows, np.where(terms.values > 0, most[terms.columns], 0.0) * terms.values, count)
        is_kept = (np.bincount(terms.rows, minlength=count) > 0) & (tight | (greatest > limit))
        terms, nothing = terms.select(is_kept[terms.rows]), np.zeros(0)
        self._highs.load(np.zeros(len(free)), (np.zeros(len(free)), most), np.zeros((0, len(free))), (nothing, nothing))
        renumbered = replace(terms, rows=is_kept.cumsum()[terms.rows] - 1)
        self._highs.add_terms(renumbered, np.where(tight, used, -np.inf)[is_kept], limit[is_kept])

    def _best(self, gain: Floats, found: Floats) -> Floats:
        """If rounding defeats a step, the operations in hand are still among the best."""
        self._highs.set_gains(np.arange(len(gain)), gain)
        return self._highs.values() if self._highs.run() is Outcome.OPTIMAL else found


def _terms_on(matrix: Any, columns: Indices) -> Terms:
    """The entries in these columns of a dense or a CSR matrix, with the columns numbered afresh."""
    if isinstance(matrix, np.ndarray):
        rows, places = np.nonzero(matrix[:, columns])
        return Terms(rows, places, matrix[rows, columns[places]], 0 * rows)
    place = np.full(matrix.shape[1], -1)
    place[columns] = np.arange(len(columns))
    entries = np.flatnonzero((place[matrix.indices] >= 0) & (matrix.data != 0))
    rows = np.searchsorted(matrix.indptr, entries, side="right") - 1
    return Terms(rows, place[matrix.indices[entries]], matrix.data[entries], 0 * rows)


def _nearest(face: Solver, start: Floats, supply: _Supply, need: Floats) -> Floats:
    """The point of the face at which the `need` less its `supply` is shortest."""
    corners, shortfalls, point = start[None], (need - supply.of(start))[None], start
    for _ in range(50 + 20 * len(need)):
        shortfall = need - supply.of(point)
        direction = np.append(shortfall, 0.0)[supply.share] * supply.each
        if not np.abs(direction).max() > 0:
            break
        face.set_gains(np.arange(len(start)), direction / np.abs(direction).max())
        if face.run() is not Outcome.OPTIMAL:
            break
        corner = face.values()
        if direction @ (corner - point) <= _NEAREST * (shortfall @ shortfall) + NEGLIGIBLE**2 / 1e4:
            break
        corners, shortfalls = np.vstack([corners, corner]), np.vstack([shortfalls, need - supply.of(corner)])
        weights = _nearest_mix(shortfalls / np.linalg.norm(shortfall))
        point, corners, shortfalls = weights @ corners, corners[weights > 0], shortfalls[weights > 0]
        if weights[-1] == 0:
            break
    return point


def _nearest_mix(points: Floats) -> Floats:
    """The weights of the mix nearest to zero: least squares against (0, ..., 0, 1), rescaled to add up to 1."""
    from scipy.optimize import nnls

    aim = np.append(np.zeros(points.shape[1]), 1.0)
    weights = nnls(np.vstack([points.T, np.ones(len(points))]), aim, maxiter=50 * len(points))[0]
    return np.asarray(weights / weights.sum())
