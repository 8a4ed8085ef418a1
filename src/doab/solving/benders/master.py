"""The Benders master: the best design under the optimality cuts found so far, within a trust region (a box)."""

import numpy as np

from doab.arrays import Flags, Floats, Indices, frozen
from doab.model.basin import Basin
from doab.model.constraints.land import choice_rows, design_rows
from doab.model.linking import LinkingVariables
from doab.model.terms import Rows, Terms
from doab.solving.build_choices import Limits
from doab.solving.exchange import TIE, Cuts, Margins, Point
from doab.solving.highs import PLAIN_BRANCHING, REPEATED, Solver

_MANY_GROUPS = 32
_BROKEN = 1e-8
_NO_PULL = 1e-11
"""A side of the box whose price is below this does not bind."""
_SAME_CUT = 1e-14
"""Cuts from the same bases differ by rounding alone, which is below this share of their size."""


@frozen
class Proposal:
    """The master's optimum. `value` is what the cuts allow at `design`, and `bound` what they allow anywhere.

    `design` has any linking variables after it. `multiplier` is the price of each mean demand under which no design
    is worth more than the bound.
    """

    design: Floats
    value: float
    bound: float
    multiplier: Floats


@frozen
class _CutPool:
    """The cuts in the master, in the order of its rows.

    `level` is each one's height at no design and no extra flow, and `weight` its dual in the last proposal.
    """

    group: Indices
    level: Floats
    slope: Floats
    prices: Floats
    linking: Floats
    multiplier: Floats
    idle: Floats
    weight: Floats

    def __add__(self, more: "_CutPool") -> "_CutPool":
        pairs = zip(vars(self).values(), vars(more).values(), strict=True)
        return _CutPool(*map(np.concatenate, pairs))

    def select(self, kept: Flags) -> "_CutPool":
        return _CutPool(*(values[kept] for values in vars(self).values()))


class Master:
    """Maximise Σ θ over groups of years, where each θ lies below its group's cuts.

    Its columns are the design, the linking variables and then the θ. Its objective is `scale` times the model's:
    HiGHS's tolerances are absolute, so cuts are enlarged to be met to more digits.

    A crop that a year can water in full has the same slope in all of that year's cuts. So each group's first slope
    stands in the objective, and its cuts hold only how they differ from that. This halves their coefficients.
    """

    def __init__(self, basin: Basin, linking_variables: LinkingVariables) -> None:
        design = basin.layout
        self._basin, self._design = basin, design
        self._linking_variables, self._quantity = linking_variables, basin.mean_demands.quantity
        self._size = design.size + len(linking_variables.first)
        self._rows = Rows.stack(design_rows(basin), linking_variables.rows())
        self._highs = Solver(**REPEATED)
        self._groups, self._rounds, self.scale = 0, 0, 1.0
        linking_rows = linking_variables.columns.shape[1] if basin.carries_over else 0
        widths = (design.size, basin.years.available[0].size, linking_rows, len(self._quantity))
        by_cut = [np.zeros((0, width)) for width in widths]
        self._pool = _CutPool(np.zeros(0, dtype=np.intp), np.zeros(0), *by_cut, *np.zeros((2, 0)))

    def broken_districts(self, design: Floats) -> Flags:
        """Mark the districts whose areas in this design break a row."""
        rows, terms = self._rows, self._rows.terms
        excess = np.bincount(terms.rows, terms.values * design[terms.columns], len(rows)) - rows.rhs
        is_broken = np.where(rows.equal, np.abs(excess), excess) > _BROKEN
        return np.isin(self._design.area, terms.columns[is_broken[terms.rows]])

    def _begin(self, first_slope: Floats) -> None:
        groups = len(first_slope)
        self._groups, self.scale, self._first_slope = groups, 8.0 * groups, first_slope
        self._columns = np.column_stack(
            [np.tile(np.arange(self._design.size), (groups, 1)), self._size + np.arange(groups)]
        )
        free = np.full(self._size + groups, np.inf)
        self._gain = gain = np.append(np.zeros(self._size), np.ones(groups))
        gain[: self._design.size] = self.scale * first_slope.sum(axis=0)
        self._highs.load(gain, (-free, free), np.zeros((0, len(gain))), (np.zeros(0), np.zeros(0)))
        self._highs.add_constraints(self._rows)

    def add(self, point: Point, cuts: Cuts) -> None:
        # Multipliers on mean demands change from round to round, and with them every slope.
        can_repeat = point.linking is not None or not len(point.multiplier)
        if not self._groups:
            self._begin(cuts.slope * can_repeat)
        self._drop_idle()
        self._rounds += 1
        self._pool.idle[:] += 1
        level, differs = cuts.value - cuts.slope @ point.design, cuts.slope - self._first_slope
        differs[np.abs(differs) <= _SAME_CUT * np.abs(cuts.slope)] = 0.0
        # A cut's row has the design, its year's linking variables if any, and its own θ.
        columns, values = self._columns, np.hstack([-self.scale * differs, np.ones((self._groups, 1))])
        if point.linking is None:
            level -= point.multiplier @ self._quantity / self._groups
        else:
            level -= (cuts.linking * point.linking.limits[cuts.scenario]).sum(axis=1)
            places, slopes = self._on_linking(cuts)
            columns, values = np.hstack([columns, places]), np.hstack([values, slopes])
        plain_level = level if point.extra is None else level - cuts.prices @ point.extra.ravel()
        multiplier = point.multiplier[None].repeat(self._groups, axis=0)
        by_cut = plain_level, cuts.slope, cuts.prices, cuts.linking, multiplier
        new_cuts = _CutPool(np.arange(self._groups), *by_cut, *np.zeros((2, self._groups)))
        if len(self._pool.level) and can_repeat:
            is_new = ~self._repeats(new_cuts)
            new_cuts, columns, values, level = new_cuts.select(is_new), columns[is_new], values[is_new], level[is_new]
        row, entry = np.nonzero(values)
        terms = Terms(row, columns[row, entry], values[row, entry], 0 * row)
        self._highs.add_terms(terms, np.full(len(level), -np.inf), self.scale * level)
        self._pool += new_cuts

    def _repeats(self, new: _CutPool) -> Flags:
        """Which groups give their latest cut again, as most do near the optimum. That cut counts as fresh instead."""
        old, latest = self._pool, np.zeros(self._groups, dtype=np.intp)
        np.maximum.at(latest, old.group, np.arange(len(old.group)))
        before = np.column_stack([old.level[latest], old.slope[latest], old.prices[latest], old.linking[latest]])
        now = np.column_stack([new.level, new.slope, new.prices, new.linking])
        is_same = np.abs(now - before).max(axis=1) <= _SAME_CUT * np.abs(now).sum(axis=1)
        is_same &= old.group[latest] == new.group
        old.idle[latest[is_same]] = np.minimum(old.idle[latest[is_same]], 0)
        return np.asarray(is_same)

    def _on_linking(self, cuts: Cuts) -> tuple[Indices, Floats]:
        columns, slopes = self._linking_variables.columns[cuts.scenario], -self.scale * cuts.linking
        if len(columns) > 1:
            return columns, slopes
        # A record of one year starts with its own end, so both slopes are of the same variable.
        distinct, place = np.unique(columns[0], return_inverse=True)
        return distinct[None], np.bincount(place, slopes[0]).astype(float)[None]

    def set_extra_flow(self, extra: Floats | None) -> None:
        """Raise the cuts by the price of this extra flow, so that they hold with it too."""
        level = self._pool.level + (0.0 if extra is None else self._pool.prices @ extra.ravel())
        self._highs.set_row_bounds(self._cut_rows(), np.full(len(level), -np.inf), self.scale * level)

    def propose(self, box: Limits, limits: Limits) -> Proposal:
        self._highs.set_bounds(np.arange(self._size), *box)
        self._highs.solve()
        values, reduced, duals = self._highs.solution()
        self._pool.weight[:] = np.maximum(duals[len(self._rows) :], 0.0)
        binding = self._pool.weight > 0
        self._pool.idle[binding] = np.minimum(self._pool.idle[binding], 0)
        design, pull = np.clip(values[: self._size], *box), reduced[: self._size] / self.scale
        # The same duals bound the programme without the box: each side that binds moves out to its limit.
        pulled = np.abs(pull) > _NO_PULL
        beyond = (np.where(pull > 0, limits[1], limits[0]) - design)[pulled] @ pull[pulled]
        value = float(values @ self._gain) / self.scale
        multiplier = self._pool.weight @ self._pool.multiplier / self._groups
        if self._linking_variables.quotas.size:
            on_quotas = duals[len(self._rows) - len(multiplier) : len(self._rows)]
            multiplier = np.maximum(on_quotas, 0.0) * self._groups / self.scale
        return Proposal(design, value, value + max(float(beyond), 0.0), multiplier)

    def margins(self) -> Margins:
        """The cuts' slopes, mixed as the last proposal mixed them, are duals of the extensive form."""
        return Margins(self._pool.weight @ self._pool.prices, self._pool.weight @ self._pool.slope)

    def least_design(self, size: Floats, box: Limits) -> Floats:
        """Of the designs in the box that are best under the cuts, the one of least `size` · design."""
        self._highs.set_bounds(np.arange(self._size), *box)
        self._highs.solve()
        return self._highs.least_of_the_best(size, TIE)

    def mip_master(self, box: Limits) -> Solver:
        """A copy that also chooses which fixed costs to pay. The cuts that bind now are kept for good, for it."""
        self._pool.idle[self._pool.weight > 0] = -np.inf
        highs = self._highs.as_mixed_integer(self._design.built)
        highs.set_bounds(np.arange(self._size), *box)
        highs.add_constraints(choice_rows(self._basin))
        highs.set(**PLAIN_BRANCHING)
        return highs

    def _cut_rows(self) -> Indices:
        return len(self._rows) + np.arange(len(self._pool.level))

    def _drop_idle(self) -> None:
        """Cuts are dense, and the master's time follows their number. With many a round, old ones are seldom missed.

        They are kept longer as the search goes on, so that it cannot circle for ever.
        """
        is_rich = self._groups >= _MANY_GROUPS and self._design.size >= _MANY_GROUPS
        patience = 4 + self._rounds // 20 if is_rich else 6 + 2 * self._design.size // self._groups
        idle = self._pool.idle > patience
        if idle.sum() > max(0 if is_rich else len(idle) // 3, 40):
            self._highs.delete_rows(self._cut_rows()[idle])
            self._pool = self._pool.select(~idle)
