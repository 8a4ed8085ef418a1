"""The incumbent, which is the best plan so far, and the bound that no plan can beat."""

import numpy as np

from doab.arrays import Flags, Floats, frozen
from doab.solving.clock import Clock, relative_gap

PROVEN = 1e-7
"""The gap at which the choice of years is proven: a tenth of that at which a plan is called optimal."""
_TO_SPARE = 0.999
"""The search aims a little inside the gap that was asked for, so that rounding cannot leave the plan outside it."""


@frozen
class Candidate:
    """A plan that meets the targets by serving `enforced[year, target]`. `values` are a `ShortfallForm`'s columns."""

    value: float
    enforced: Flags
    values: Floats


class Incumbent:
    """The `best` plan and the `bound`. Two threads may share it, if one only offers plans and one lowers the bound."""

    def __init__(self, bound: float, clock: Clock, money: float) -> None:
        self.best: Candidate | None = None
        self.bound, self.goal = bound, max(PROVEN, _TO_SPARE * clock.gap)
        self._clock, self._money, self.stage = clock, money, "finding a first plan"
        self._shown = -np.inf

    @property
    def value(self) -> float:
        return self.best.value if self.best else -np.inf

    @property
    def is_closed(self) -> bool:
        return self.bound == -np.inf or self.is_near(self.value, self.bound)

    def is_near(self, value: float, bound: float) -> bool:
        return relative_gap(value, bound) <= self.goal

    def offer(self, candidate: Candidate | None) -> None:
        if candidate and candidate.value > self.value:
            self.best = candidate
        self.report()

    def lower_to(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
        self.report()

    def report(self, value: float = -np.inf) -> None:
        """`value` is that of a plan that is known, but not yet offered."""
        value = self._shown = max(value, self.value, self._shown)
        self._clock.report_plan(self.stage, value * self._money, max(self.bound, value) * self._money)
