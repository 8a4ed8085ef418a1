"""What every operating rule does: look ahead from the flows so far, and keep only the decisions that are due."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.variations import without_requirements
from doab.operating.scheme import Scheme
from doab.operating.steps import Year

_MOST_RISK_WEIGHT = 0.999
"""With all the weight on bad years, nothing would say how to run a good one."""


class Outlook(NamedTuple):
    """The best `values[future, column]` of a year's columns, in futures that have this `probability`."""

    values: Floats
    probability: Floats


def year_of(scheme: Scheme) -> Year:
    """Mean demands and targets are of all years together, so one year's operator does not steer by them."""
    basin = without_requirements(scheme.basin)
    return Year(replace(basin, risk_weight=min(basin.risk_weight, _MOST_RISK_WEIGHT)), scheme.design)


class Rule(ABC):
    """`threshold` is the income below which a year counts as bad, where the study has a risk weight."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.year = scheme, year_of(scheme)
        self.threshold = np.zeros(len(self.year.threshold))

    @abstractmethod
    def look_ahead(self, decided: Floats, so_far: Floats, water: Floats, taken: Floats | None = None) -> Outlook:
        """After the natural flows `so_far[river, period]`, in a year with the factors `water[crop]`.

        `taken` is as in `Tree.solve`.
        """

    def outcomes(self, decided: Floats, so_far: Floats, water: Floats, taken: Floats) -> Outlook:
        """How the year may end under this rule. Where the tree is the whole truth, that is its own look ahead."""
        return self.look_ahead(decided, so_far, water, taken)

    def step_at(self, seen: int) -> int:
        """The step that is due, or else the next to come, in the last of `seen` periods."""
        return int(np.searchsorted(self.scheme.periods, seen - 1))

    def opening(self, storage: Floats) -> Floats:
        values = self.year.opening(storage)
        values[self.year.threshold] = self.threshold
        return values

    def follow(self, so_far: Floats, water: Floats, storage: Floats) -> Floats:
        """The year's columns after these periods, from this `storage` in the reservoirs that carry over."""
        return self._go_on(self.opening(storage), so_far, water, 0)

    def _go_on(self, values: Floats, flows: Floats, water: Floats, seen: int, taken: Floats | None = None) -> Floats:
        """Decide the steps of the periods after those `seen`. Each is handed no flows but those up to its own."""
        for step, period in enumerate(self.scheme.periods.tolist()):
            if seen <= period < flows.shape[1]:
                outlook = self.look_ahead(values, flows[:, : period + 1].copy(), water, taken)
                values = np.where(self.year.step == step, outlook.values[0], values)
        return values

    def run(self, flows: Scheme, years: Indices, storage: Floats) -> Floats:
        """[year, column]: these years of some flows, one after another."""
        values = np.empty((len(years), len(self.year.step)))
        for place, water in enumerate(flows.water_factors(years)):
            values[place] = self.follow(flows.natural[years[place]], water, storage)
            storage = self.year.left(values[place]) * flows.is_record
        return values
