"""The extensive form: the year's block repeated for every scenario, with no loop over them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.model.basin import design_names
from doab.model.linking import opening_rows
from doab.model.programme import Programme
from doab.model.terms import Name, Rows, Terms, factor_table

if TYPE_CHECKING:
    from scipy.sparse import csc_array


@frozen
class Linear:
    """Maximise `objective` · x, with `row_lower` ≤ `matrix` x ≤ `row_upper` and `lower` ≤ x ≤ `upper`.

    The columns `integers` must be whole numbers.
    """

    objective: Floats
    lower: Floats
    upper: Floats
    matrix: "csc_array[np.float64]"
    row_lower: Floats
    row_upper: Floats
    integers: Indices


@frozen
class ExtensiveForm(Linear):
    """Columns are the design and then each year's operations. Its integers are the yes-or-no choices.

    Rows are each year's `block`, and then those on the design, on carry-over and on mean demands. The objective is
    `weight` times the model's, so that one year's coefficients stay near 1 however many years there are.
    """

    programme: Programme
    block: Rows
    weight: float

    def columns(self, operations: Indices) -> Indices:
        """[year, operation]: the columns of these operations."""
        return _columns(self.programme, operations)

    @property
    def water_rows(self) -> Indices:
        """[year, river, period]"""
        available = self.programme.basin.years.available
        rows = np.arange(len(available))[:, None] * len(self.block) + np.arange(available[0].size)
        return rows.reshape(available.shape)

    @property
    def design_rows(self) -> Indices:
        """Those of `choice_rows` come last, one for each of the `integers`."""
        return len(self.programme.basin.years) * len(self.block) + np.arange(len(self.programme.design_rows))

    @property
    def mean_demand_rows(self) -> Indices:
        return np.arange(len(self.row_lower) - len(self.programme.basin.mean_demands), len(self.row_lower))

    def names(self, years: list[str]) -> tuple[list[Name], list[Name]]:
        """The names of the columns and of the rows, given those of the basin's years."""
        programme, reservoirs = self.programme, self.programme.basin.reservoirs
        operations = programme.variables.names
        columns = [*design_names(programme.basin), *((*name, year) for year in years for name in operations)]
        rows = [
            *((*name, year) for year in years for name in self.block.names),
            *programme.design_rows.names,
            *(("carry_over", reservoirs.names[each], year) for year in years for each in reservoirs.carrying),
            *(("mean_demand", crop) for crop in programme.basin.mean_demands.names),
        ]
        return columns, rows


def extensive_size(programme: Programme) -> int:
    """About how many coefficients the extensive form has."""
    block = len(programme.rows.terms.values) + len(programme.production.values) + 3 * programme.variables.size
    return block * len(programme.basin.years)


def extensive_form(programme: Programme, pack: Callable[..., Any] | None = None) -> ExtensiveForm:
    """The extensive form of a programme. `pack` makes the matrix in place of `sparse_matrix`."""
    basin, design, variables, land = programme.basin, programme.design, programme.variables, programme.design_rows
    years, demands = basin.years, basin.mean_demands
    count, table = len(years), factor_table(basin.kinds)
    bounded = _variable_bound_rows(programme)
    block = Rows.stack(programme.rows, bounded)
    width, land_start = design.size + count * variables.size, count * len(block)
    # Each year starts with what the one before it left, or the first with its `start_storage`.
    starts = _columns(programme, variables.start)
    ends = _columns(programme, variables.stored[basin.reservoirs.carrying, -1])[years.previous]
    carry_rows = land_start + len(land) + np.arange(starts.size).reshape(starts.shape)
    (opening, opened), first = opening_rows(basin), years.scenario.argmin()
    follows, carried = np.ones(starts.shape), np.zeros(starts.shape)
    follows[first, opening], carried[first, opening] = 0.0, opened.rhs
    demand_start = land_start + len(land) + starts.size

    def in_every_year(terms: Terms) -> tuple[Indices, Floats]:
        return _columns(programme, terms.columns), terms.coefficients(table)[years.kind]

    weights = (count * years.probability)[:, None]
    columns, values = in_every_year(programme.objective)
    objective = np.bincount(columns.ravel(), (weights * values).ravel(), width).astype(float)

    columns, values = in_every_year(programme.production)
    entries = [
        (np.arange(count)[:, None] * len(block) + block.terms.rows, *in_every_year(block.terms)),
        (land_start + land.terms.rows, land.terms.columns, land.terms.values),
        (carry_rows, starts, 1.0),
        (carry_rows, ends, -follows),
        (carry_rows[first, opening][opened.terms.rows], opened.terms.columns, opened.terms.values),
        (demand_start + programme.production.rows, columns, weights * values),
    ]
    matrix = (pack or sparse_matrix)(entries, (demand_start + len(demands), width))

    limits = np.hstack([programme.rhs(years), np.tile(bounded.rhs, (count, 1))])
    limit = np.concatenate([limits.ravel(), land.rhs, carried.ravel()])
    equal = np.concatenate([np.tile(block.equal, count), land.equal, np.ones(starts.size, dtype=bool)])
    own_upper = variables.base.copy()
    own_upper[variables.bounded] = np.inf
    if len(basin.targets):
        # A chance constraint would be met at any penalty, so it must not have the dead pools' slack.
        own_upper[variables.from_dead_pool[basin.reservoirs.is_kept_up[basin.reservoirs.with_dead_pool]]] = 0.0
    return ExtensiveForm(
        programme=programme,
        block=block,
        weight=count,
        integers=design.built[design.lower[design.built] < design.upper[design.built]],
        objective=objective,
        lower=np.concatenate([design.lower, np.zeros(count * variables.size)]),
        upper=np.concatenate([design.upper, np.tile(own_upper, count)]),
        matrix=matrix,
        row_lower=np.concatenate([np.where(equal, limit, -np.inf), count * demands.quantity]),
        row_upper=np.concatenate([limit, np.full(len(demands), np.inf)]),
    )


def sparse_matrix(entries: Sequence[tuple[Any, Any, Any]], shape: tuple[int, int]) -> "csc_array[np.float64]":
    """From (rows, columns, values) that broadcast together. Entries at the same place add up."""
    from scipy.sparse import coo_array

    spread = [np.broadcast_arrays(*entry) for entry in entries]
    rows, columns, values = (np.concatenate([entry[part].ravel() for entry in spread]) for part in range(3))
    matrix: csc_array[np.float64] = coo_array((values, (rows, columns)), shape=shape).tocsc()
    matrix.eliminate_zeros()
    return matrix


def _columns(programme: Programme, columns: Indices) -> Indices:
    size, design_size = programme.variables.size, programme.design.size
    starts = design_size + np.arange(len(programme.basin.years))[:, None] * size
    return np.where(columns < size, starts + columns, columns - size)


def _variable_bound_rows(programme: Programme) -> Rows:
    """y ≤ A, and sent or stored ≤ capacity: bounds in a year taken alone, but rows where the design is open."""
    variables = programme.variables
    operations, row = np.unique(variables.bounded, return_inverse=True)
    names = variables.names
    return Rows.of(
        [(f"most_{names[place][0]}", *names[place][1:]) for place in operations],
        Terms.of(np.arange(len(operations)), operations, 1.0),
        Terms.of(row, variables.once(variables.bounded_by), -variables.bound_coefficient),
        rhs=variables.base[operations],
    )
