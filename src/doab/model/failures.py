"""The targets as a mixed-integer programme: the whole programme, and a yes or no for each year and target."""

from dataclasses import dataclass

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.rows.deficits import served
from doab.model.terms import Terms
from doab.model.whole import Linear, Whole, sparse_matrix


@dataclass(frozen=True, eq=False)
class WithFailures(Linear):
    """`fails[year, target]` are the columns that are 1 where a target's crops may go short."""

    fails: Indices


def covered_areas(whole: Whole) -> Floats:
    """[target, design]: the area of each target's crops."""
    design, covers = whole.programme.design, whole.programme.basin.targets.covers
    return np.array([np.bincount(design.land, covered * design.share, design.size) for covered in covers], dtype=float)


def shortfalls(whole: Whole) -> Terms:
    """A row for each [year, target]: Σ (A − the area served in full), which is 0 exactly if its crops are full."""
    basin, variables = whole.programme.basin, whole.programme.variables
    row = np.arange(len(basin.years) * len(basin.targets)).reshape(len(basin.years), -1)
    areas = covered_areas(whole)
    target, place = np.nonzero(areas)
    full = served(basin, variables).gathered(basin.targets.covers.T[variables.lead].astype(float))
    return Terms.join(
        Terms.of(row[:, target], place, areas[target, place]),
        Terms.of(row[:, full.rows], whole.columns(full.columns), -full.values),
    )


def with_failures(whole: Whole, most_short: Floats, most_served: Floats | None = None) -> WithFailures:
    """Σ (A − the area served in full) ≤ most_short[year, target] × fails, and E[fails] ≤ 1 − reliability.

    With `most_served[year, target]`, the most area that a year's water can serve, also
    Σ A ≤ most_served + (most_short − most_served) × fails. That is implied, but only where fails is whole.
    """
    basin = whole.programme.basin
    years, targets, width = len(basin.years), len(basin.targets), len(whole.gain)
    row = np.arange(years * targets).reshape(years, targets)
    fails, areas = width + row, covered_areas(whole)
    target, place = np.nonzero(areas)
    short = shortfalls(whole)
    entries = [
        (short.rows, short.columns, short.values),
        (row, fails, -most_short),
        (row.size + np.arange(targets), fails, years * basin.years.probability[:, None]),
    ]
    limits = [np.zeros(row.size), years * (_most_failures(basin.years.probability, basin.targets.reliability))]
    if most_served is not None:
        reach = np.minimum(most_served, most_short)
        entries += [
            (row.size + targets + row[:, target], place, areas[target, place]),
            (row.size + targets + row, fails, reach - most_short),
        ]
        limits.append(reach.ravel())
    limit, above = np.concatenate(limits), whole.matrix.tocoo()
    below = [(len(whole.row_lower) + rows, columns, values) for rows, columns, values in entries]
    matrix = sparse_matrix(
        [(above.row, above.col, above.data), *below], (len(whole.row_lower) + len(limit), width + row.size)
    )
    return WithFailures(
        gain=np.append(whole.gain, np.zeros(row.size)),
        lower=np.append(whole.lower, np.zeros(row.size)),
        upper=np.append(whole.upper, np.ones(row.size)),
        matrix=matrix,
        row_lower=np.append(whole.row_lower, np.full(len(limit), -np.inf)),
        row_upper=np.append(whole.row_upper, limit),
        integers=np.append(whole.integers, fails),
        fails=fails,
    )


def _most_failures(probability: Floats, reliability: Floats) -> Floats:
    """With years of equal probability, a whole number of them."""
    most = 1 - reliability + 1e-9
    return np.floor(most * len(probability)) / len(probability) if np.ptp(probability) < 1e-15 else most
