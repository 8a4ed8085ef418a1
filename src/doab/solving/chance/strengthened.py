"""The strengthened formulation: the targets as a mixed-integer programme with a close linear relaxation.

`fails[year, target]` is 1 where its crops or town may go short. Besides the big-M rows that say so, there are two
kinds that every plan meets anyway, but that a plan with fractions of failures does not.

- **Means.** A crop that is full in 75% of years lacks, on average, at most a quarter of its area.
- **Steps.** A design can rise above what the driest year can serve of a quantile cut only if that year fails, above
  the next only if both do, and so on. A column for each step, from 0 to 1, says how much of it is climbed. These
  rows amount to the mixing inequalities (Luedtke, 2014).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.model.chance import may_fail
from doab.model.extensive import Linear, sparse_matrix
from doab.solving.build_choices import Limits
from doab.solving.chance.quantile_cuts import QuantileCut
from doab.solving.chance.shortfall_form import ShortfallForm


@frozen
class MixingSet:
    """A quantile cut's steps: the `row` that holds the design to the height climbed, and how much each step `rises`."""

    row: int
    rises: Floats


@frozen
class Strengthened(Linear):
    """A `ShortfallForm` with more rows and columns. The columns `steps` are those of all `mixing_sets` in turn.

    The rows `by_year` are all that need `fails`. Of those, the `big_m_rows` let a crop go short where it fails.
    """

    fails: Indices
    steps: Indices
    mixing_sets: list[MixingSet]
    by_year: Indices
    big_m_rows: Indices


class _Builder:
    """Rows of the form Σ ≤ limit, and columns, added below and after those of a programme."""

    def __init__(self, model: Linear) -> None:
        above = model.matrix.tocoo()
        self.entries: list[tuple[Any, Any, Any]] = [(above.row, above.col, above.data)]
        self.limits, (self.height, self.width) = [model.row_upper], model.matrix.shape

    def columns(self, *shape: int) -> Indices:
        first, self.width = self.width, self.width + int(np.prod(shape))
        return np.arange(first, self.width).reshape(shape)

    def rows(self, limit: Floats) -> Indices:
        first, self.height = self.height, self.height + limit.size
        self.limits.append(limit.ravel())
        return np.arange(first, self.height).reshape(limit.shape)

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        self.entries.append((rows, columns, values))


def strengthened(form: ShortfallForm, cuts: Sequence[QuantileCut], limits: Limits) -> Strengthened:
    """For designs within `limits`. The narrower those are, the closer its relaxation."""
    grown, years = _Builder(form), form.basin.years
    _add_means(grown, form)
    for cut in cuts:
        _add_height(grown, cut, cut.top)

    first_row, fails = grown.height, grown.columns(len(years), len(form.basin.targets))
    grown.put(grown.rows(len(years) * may_fail(form.basin)), fails, len(years) * years.probability[:, None])
    first_big_m = grown.height
    _add_big_m_rows(grown, form, fails, limits)
    big_m_rows, first_step = np.arange(first_big_m, grown.height), grown.width
    mixing_sets = [_add_steps(grown, cut, fails) for cut in cuts if len(cut.years_below)]

    added, size = grown.width - len(form.objective), form.design.size
    return Strengthened(
        objective=np.append(form.objective, np.zeros(added)),
        lower=np.concatenate([limits[0], form.lower[size:], np.zeros(added)]),
        upper=np.concatenate([limits[1], form.upper[size:], np.ones(added)]),
        matrix=sparse_matrix(grown.entries, (grown.height, grown.width)),
        row_lower=np.append(form.row_lower, np.full(grown.height - len(form.row_lower), -np.inf)),
        row_upper=np.concatenate(grown.limits),
        integers=np.append(form.integers, fails),
        fails=fails,
        steps=np.arange(first_step, grown.width),
        mixing_sets=mixing_sets,
        big_m_rows=big_m_rows,
        by_year=np.arange(first_row, grown.height),
    )


def _add_means(grown: _Builder, form: ShortfallForm) -> None:
    """E[lack] ≤ the probability that may fail × its size, for each entry."""
    probability, lacking = form.basin.years.probability, form.lacking.tocoo()
    allowed = len(probability) * may_fail(form.basin)[form.target]
    rows, (year, entry) = grown.rows(allowed * form.need), np.divmod(lacking.row, len(form.owner))
    grown.put(rows[entry], lacking.col, len(probability) * probability[year] * lacking.data)
    entry, land = np.nonzero(form.area)
    grown.put(rows[entry], land, -allowed[entry] * form.area[entry, land])


def _add_big_m_rows(grown: _Builder, form: ShortfallForm, fails: Indices, limits: Limits) -> None:
    """lack ≤ the greatest size × fails; and, where there is a least size, size − lack ≥ that × (1 − fails)."""
    (entry, land), lacking = np.nonzero(form.area), form.lacking.tocoo()
    least, most, its_fails = form.sizes(limits[0]), form.sizes(limits[1]), fails[:, form.target]
    rows = grown.rows(np.zeros(its_fails.shape))
    grown.put(rows.ravel()[lacking.row], lacking.col, lacking.data)
    grown.put(rows, its_fails, -most)
    if ((least > 0) & (least < most)).any():
        rows = grown.rows(np.broadcast_to(form.need - least, its_fails.shape))
        grown.put(rows.ravel()[lacking.row], lacking.col, lacking.data)
        grown.put(rows[:, entry], land, -form.area[entry, land])
        grown.put(rows, its_fails, -least)


def _add_steps(grown: _Builder, cut: QuantileCut, fails: Indices) -> MixingSet:
    """height ≤ the lowest level + Σ rise × step, where each step ≤ the one before it, and ≤ its year's failures."""
    below = cut.years_below
    levels, steps = np.append(cut.most[below], cut.top), grown.columns(len(below))
    height = _add_height(grown, cut, levels[0])
    grown.put(height, steps, -np.diff(levels))
    in_turn = grown.rows(np.zeros(len(steps) - 1))
    grown.put(in_turn, steps[1:], 1.0)
    grown.put(in_turn, steps[:-1], -1.0)
    paid_for = grown.rows(np.zeros(len(steps)))
    grown.put(paid_for, steps, 1.0)
    grown.put(paid_for[:, None], fails[below][:, cut.group], -1.0)
    return MixingSet(int(height[0]), np.diff(levels))


def _add_height(grown: _Builder, cut: QuantileCut, limit: float) -> Indices:
    row, places = grown.rows(np.array([limit])), np.flatnonzero(cut.direction)
    grown.put(row, places, cut.direction[places])
    return row
