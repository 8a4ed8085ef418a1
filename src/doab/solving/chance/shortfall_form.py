"""The shortfall formulation: the extensive form, rewritten so that a year that lacks nothing has all operations at 0.

Each irrigated area y becomes A − dry. Most years then need no columns at all, which `generation.py` makes use of.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from doab.arrays import Flags, Floats, Indices, frozen
from doab.model.basin import Basin
from doab.model.constraints.deficits import served
from doab.model.design import Design
from doab.model.extensive import ExtensiveForm, Linear, sparse_matrix
from doab.model.terms import Terms, factor_table, marks

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

_LARGE = 300_000
"""With more coefficients than this, one solve of the programme takes seconds."""


@frozen
class ShortfallForm(Linear):
    """Its first rows and columns are those of `extensive`.

    Every crop of every target is one *entry*, and so is every target's town. An entry's size is its area, or the town's
    yearly need: `need + area @ design`. `lacking` has a row for each year and entry: the crop's area less the area that
    its water would fill, or the town's shortage. `owner` is its place among the crops and then the towns.
    """

    extensive: ExtensiveForm
    target: Indices
    owner: Indices
    need: Floats
    area: Floats
    lacking: "csr_array[np.float64]"

    @property
    def basin(self) -> Basin:
        return self.extensive.programme.basin

    @property
    def design(self) -> Design:
        return self.extensive.programme.design

    @property
    def is_large(self) -> bool:
        return self.extensive.matrix.nnz > _LARGE

    def sizes(self, design: Floats) -> Floats:
        """[entry]. The design may have other columns after it."""
        return self.need + self.area @ design[: self.design.size]

    def by_target(self, amounts: Floats) -> Floats:
        """[year, target] from [year, entry]."""
        return np.asarray(amounts @ (self.target[:, None] == np.arange(len(self.basin.targets))))

    def lack(self, values: Floats) -> Floats:
        """[year, entry]"""
        return np.asarray(self.lacking @ values[: len(self.objective)]).reshape(-1, len(self.owner))

    def in_extensive_form(self, values: Floats) -> Floats:
        """The same plan in the columns of `extensive`."""
        return np.asarray(_change(self.extensive) @ values[: len(self.extensive.objective)])

    def likely(self, design: Floats, is_dry: Flags) -> tuple[Flags, Flags]:
        """The rows and columns that are likely to matter near a design that leaves `is_dry[year, owner]` short."""
        extensive, variables = self.extensive, self.extensive.programme.variables
        columns, dry = np.ones(len(self.objective), dtype=bool), extensive.columns(variables.irrigated)
        columns[dry] = (
            is_dry[:, variables.representative] & (self.design.crop_areas(design) > 0)[variables.representative]
        )
        full = np.append(design, np.zeros(len(extensive.objective) - len(design)))
        water, rows = extensive.water_rows.ravel(), np.zeros(len(self.row_upper), dtype=bool)
        rows[water] = np.asarray(extensive.matrix @ self.in_extensive_form(full))[water] > extensive.row_upper[water]
        rows[extensive.design_rows] = rows[_area_rows(extensive)[columns[dry]]] = True
        return rows, columns


def shortfall_form(extensive: ExtensiveForm) -> ShortfallForm:
    basin, variables, change = extensive.programme.basin, extensive.programme.variables, _change(extensive)
    # The rows y ≤ A are left as they are, and so now say dry ≤ A.
    is_kept = np.zeros((len(extensive.row_upper), 1))
    is_kept[_area_rows(extensive)] = 1.0
    plain: Any = extensive.matrix
    matrix = _with_needs(extensive, (plain.multiply(is_kept) + plain.multiply(1 - is_kept).tocsc() @ change).tocoo())
    needs = np.zeros(matrix.shape[1] - len(extensive.objective))

    design, crops = extensive.programme.design, len(basin.crops)
    target, owner = np.nonzero(np.hstack([basin.targets.covers, basin.targets.covers_town]))
    of_crop, of_town = np.flatnonzero(owner < crops), np.flatnonzero(owner >= crops)
    need, area = np.zeros(len(owner)), np.zeros((len(owner), design.size))
    need[of_town] = basin.towns.need[owner[of_town] - crops].sum(axis=1)
    area[of_crop, design.land[owner[of_crop]]] = design.share[owner[of_crop]]
    lack = Terms.join(
        served(basin, variables).gathered(marks(variables.representative, owner)),
        Terms.of(of_town[:, None], variables.short[owner[of_town] - crops], 1.0),
    )
    rows = np.arange(len(basin.years))[:, None] * len(owner) + lack.rows
    entries = [(rows, extensive.columns(lack.columns), np.abs(lack.values))]
    return ShortfallForm(
        objective=np.append(np.asarray(change.T @ extensive.objective), needs),
        lower=np.append(extensive.lower, needs - np.inf),
        upper=np.append(extensive.upper, needs + np.inf),
        matrix=matrix,
        row_lower=np.append(extensive.row_lower, needs),
        row_upper=np.append(extensive.row_upper, needs),
        integers=extensive.integers,
        extensive=extensive,
        target=target,
        owner=owner,
        need=need,
        area=area,
        lacking=sparse_matrix(entries, (len(basin.years) * len(owner), matrix.shape[1])).tocsr(),
    )


def _change(extensive: ExtensiveForm) -> "csc_array[np.float64]":
    """The matrix that turns dry areas into irrigated ones."""
    variables, design, every = (
        extensive.programme.variables,
        extensive.programme.design,
        np.arange(len(extensive.objective)),
    )
    irrigated = extensive.columns(variables.irrigated)
    areas = (irrigated[:, variables.group_of], design.land, design.share)
    return sparse_matrix([(every, every, 1.0), (irrigated, irrigated, -2.0), areas], (len(every), len(every)))


def _area_rows(extensive: ExtensiveForm) -> Indices:
    """[year, group of crops]: the rows y ≤ A."""
    programme = extensive.programme
    starts = np.arange(len(programme.basin.years))[:, None] * len(extensive.block) + len(programme.rows)
    return starts + programme.variables.irrigated


def _with_needs(extensive: ExtensiveForm, matrix: Any) -> "csc_array[np.float64]":
    """Give a large programme a column for each reach's full need in each period, where that is the same every year.

    A row far downstream otherwise names every crop above it, in every year, and each step of the simplex pays.
    """
    programme = extensive.programme
    factors = np.unique(programme.rows.terms.factors[programme.rows.terms.rows < programme.water_rows])
    if extensive.matrix.nnz <= _LARGE or np.ptp(factor_table(programme.basin.kinds)[:, factors], axis=0).any():
        return sparse_matrix([(matrix.row, matrix.col, matrix.data)], matrix.shape)
    (height, width), water = matrix.shape, extensive.water_rows.reshape(len(extensive.programme.basin.years), -1)
    needs = np.arange(water.shape[1])
    is_need = np.isin(matrix.row, water) & (matrix.col < extensive.programme.design.size)
    once = is_need & (matrix.row < len(needs))
    entries = [
        (matrix.row[~is_need], matrix.col[~is_need], matrix.data[~is_need]),
        (water, width + needs, 1.0),
        (height + matrix.row[once], matrix.col[once], matrix.data[once]),
        (height + needs, width + needs, -1.0),
    ]
    return sparse_matrix(entries, (height + len(needs), width + len(needs)))
