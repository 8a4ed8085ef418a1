"""The chance constraints as a mixed-integer programme: the extensive form, and a yes or no for each year and target."""

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.model.basin import Basin
from doab.model.constraints.deficits import served
from doab.model.extensive import ExtensiveForm, Linear, sparse_matrix
from doab.model.terms import Terms

REACHED = 1e-9
"""A reliability may fall short of its target by this much, which is rounding."""


@frozen
class WithFailures(Linear):
    """`fails[year, target]` are the columns that are 1 where a target's crops or town may go short."""

    fails: Indices


def covered_areas(extensive: ExtensiveForm) -> Floats:
    """[target, design]: the area of each target's crops."""
    design, covers = extensive.programme.design, extensive.programme.basin.targets.covers
    return np.array([np.bincount(design.land, covered * design.share, design.size) for covered in covers], dtype=float)


def covered_needs(basin: Basin) -> Floats:
    """[target]: the yearly need of each target's town."""
    return np.asarray(basin.targets.covers_town @ basin.towns.need.sum(axis=1))


def shortfalls(extensive: ExtensiveForm) -> Terms:
    """A row for each [year, target], 0 exactly if it is met: Σ (A − the area served in full), or the shortage."""
    basin, variables = extensive.programme.basin, extensive.programme.variables
    row = np.arange(len(basin.years) * len(basin.targets)).reshape(len(basin.years), -1)
    areas = covered_areas(extensive)
    (target, place), (of_town, town) = np.nonzero(areas), np.nonzero(basin.targets.covers_town)
    short = extensive.columns(variables.short[town].ravel())
    full = served(basin, variables).gathered(basin.targets.covers.T[variables.representative].astype(float))
    return Terms.join(
        Terms.of(row[:, target], place, areas[target, place]),
        Terms.of(row[:, full.rows], extensive.columns(full.columns), -full.values),
        Terms.of(row[:, np.repeat(of_town, len(basin.periods))], short, 1.0),
    )


def with_failures(extensive: ExtensiveForm, most_short: Floats) -> WithFailures:
    """Add the big-M rows, shortfall ≤ most_short[year, target] × fails, and E[fails] ≤ 1 − reliability.

    This is the plain form. The search for a plan uses a tighter one, in `solving/chance/strengthened.py`.
    """
    basin = extensive.programme.basin
    years, targets, width = len(basin.years), len(basin.targets), len(extensive.objective)
    row = np.arange(years * targets).reshape(years, targets)
    fails, short = width + row, shortfalls(extensive)
    entries = [
        (short.rows, short.columns, short.values),
        (row, fails, -most_short),
        (row.size + np.arange(targets), fails, years * basin.years.probability[:, None]),
    ]
    limit, above = np.append(np.zeros(row.size), years * may_fail(basin)), extensive.matrix.tocoo()
    below = [(len(extensive.row_lower) + rows, columns, values) for rows, columns, values in entries]
    matrix = sparse_matrix(
        [(above.row, above.col, above.data), *below], (len(extensive.row_lower) + len(limit), width + row.size)
    )
    return WithFailures(
        objective=np.append(extensive.objective, np.zeros(row.size)),
        lower=np.append(extensive.lower, np.zeros(row.size)),
        upper=np.append(extensive.upper, np.ones(row.size)),
        matrix=matrix,
        row_lower=np.append(extensive.row_lower, np.full(len(limit), -np.inf)),
        row_upper=np.append(extensive.row_upper, limit),
        integers=np.append(extensive.integers, fails),
        fails=fails,
    )


def may_fail(basin: Basin) -> Floats:
    """[target]: the probability of the years that may fail. Where years are equally likely, a whole number of them."""
    probability, most = basin.years.probability, 1 - basin.targets.reliability + REACHED
    if np.ptp(probability) > 1e-15:
        return most
    # The sum of so many probabilities may round to a little more than this.
    return np.asarray(np.floor(most * len(probability)) / len(probability) + 1e-11)
