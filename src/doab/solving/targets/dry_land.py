"""The whole programme, written so that a year that lacks nothing has all its operations at 0.

Each irrigated area y becomes A − dry. Most years then need no columns at all, which `lazy.py` makes use of.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.model.basin import Basin
from doab.model.design import Design
from doab.model.rows.deficits import served
from doab.model.whole import Linear, Whole, sparse_matrix

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

_LARGE = 300_000
"""With more coefficients than this, one solve of the programme takes seconds."""


@dataclass(frozen=True, eq=False)
class DryLand(Linear):
    """Its first rows and columns are those of `whole`.

    Every crop of every target is one entry of `target` and `crop`. `lacking` has a row for each year and entry: the
    crop's area less the area that its water would fill.
    """

    whole: Whole
    target: Indices
    crop: Indices
    lacking: "csr_array[np.float64]"

    @property
    def basin(self) -> Basin:
        return self.whole.programme.basin

    @property
    def design(self) -> Design:
        return self.whole.programme.design

    @property
    def is_large(self) -> bool:
        return self.whole.matrix.nnz > _LARGE

    def by_target(self, amounts: Floats) -> Floats:
        """[year, target] from [year, entry]."""
        return np.asarray(amounts @ (self.target[:, None] == np.arange(len(self.basin.targets))))

    def lack(self, values: Floats) -> Floats:
        """[year, entry]"""
        return np.asarray(self.lacking @ values[: len(self.gain)]).reshape(-1, len(self.crop))

    def in_whole(self, values: Floats) -> Floats:
        """The same plan in the columns of `whole`."""
        return np.asarray(_change(self.whole) @ values[: len(self.whole.gain)])

    def likely(self, design: Floats, is_dry: Flags) -> tuple[Flags, Flags]:
        """The rows and columns that are likely to matter near a design that leaves `is_dry[year, crop]` short."""
        whole, variables = self.whole, self.whole.programme.variables
        columns, dry = np.ones(len(self.gain), dtype=bool), whole.columns(variables.irrigated)
        columns[dry] = (is_dry & (self.design.crop_areas(design) > 0))[:, variables.lead]
        full = np.append(design, np.zeros(len(whole.gain) - len(design)))
        water, rows = whole.water_rows.ravel(), np.zeros(len(self.row_upper), dtype=bool)
        rows[water] = np.asarray(whole.matrix @ self.in_whole(full))[water] > whole.row_upper[water]
        rows[whole.design_rows] = rows[_area_rows(whole)[columns[dry]]] = True
        return rows, columns


def dry_land_of(whole: Whole) -> DryLand:
    basin, variables, change = whole.programme.basin, whole.programme.variables, _change(whole)
    # The rows y ≤ A are left as they are, and so now say dry ≤ A.
    is_kept = np.zeros((len(whole.row_upper), 1))
    is_kept[_area_rows(whole)] = 1.0
    plain: Any = whole.matrix
    matrix = _with_needs(whole, (plain.multiply(is_kept) + plain.multiply(1 - is_kept).tocsc() @ change).tocoo())
    needs = np.zeros(matrix.shape[1] - len(whole.gain))

    target, crop = np.nonzero(basin.targets.covers)
    full = served(basin, variables).gathered((variables.lead[:, None] == crop).astype(float))
    rows = np.arange(len(basin.years))[:, None] * len(crop) + full.rows
    entries = [(rows, whole.columns(full.columns), np.abs(full.values))]
    return DryLand(
        gain=np.append(np.asarray(change.T @ whole.gain), needs),
        lower=np.append(whole.lower, needs - np.inf),
        upper=np.append(whole.upper, needs + np.inf),
        matrix=matrix,
        row_lower=np.append(whole.row_lower, needs),
        row_upper=np.append(whole.row_upper, needs),
        integers=whole.integers,
        whole=whole,
        target=target,
        crop=crop,
        lacking=sparse_matrix(entries, (len(basin.years) * len(crop), matrix.shape[1])).tocsr(),
    )


def _change(whole: Whole) -> "csc_array[np.float64]":
    """The matrix that turns dry areas into irrigated ones."""
    variables, design, every = whole.programme.variables, whole.programme.design, np.arange(len(whole.gain))
    irrigated = whole.columns(variables.irrigated)
    areas = (irrigated[:, variables.claim_of], design.land, design.share)
    return sparse_matrix([(every, every, 1.0), (irrigated, irrigated, -2.0), areas], (len(every), len(every)))


def _area_rows(whole: Whole) -> Indices:
    """[year, claim]: the rows y ≤ A."""
    programme = whole.programme
    starts = np.arange(len(programme.basin.years))[:, None] * len(whole.block) + len(programme.rows)
    return starts + programme.variables.irrigated


def _with_needs(whole: Whole, matrix: Any) -> "csc_array[np.float64]":
    """Give a large programme a column for each reach's full need in each period, where that is the same every year.

    A row far downstream otherwise names every crop above it, in every year, and each step of the simplex pays.
    """
    if whole.matrix.nnz <= _LARGE or np.ptp(whole.programme.basin.kinds.water, axis=0).any():
        return sparse_matrix([(matrix.row, matrix.col, matrix.data)], matrix.shape)
    (height, width), water = matrix.shape, whole.water_rows.reshape(len(whole.programme.basin.years), -1)
    needs = np.arange(water.shape[1])
    is_need = np.isin(matrix.row, water) & (matrix.col < whole.programme.design.size)
    once = is_need & (matrix.row < len(needs))
    entries = [
        (matrix.row[~is_need], matrix.col[~is_need], matrix.data[~is_need]),
        (water, width + needs, 1.0),
        (height + matrix.row[once], matrix.col[once], matrix.data[once]),
        (height + needs, width + needs, -1.0),
    ]
    return sparse_matrix(entries, (height + len(needs), width + len(needs)))
