"""The rule for a record: each period, plan the rest of the year against a forecast and its likely errors."""

from typing import Any

import numpy as np

from doab.arrays import Floats, Indices
from doab.operating.branches import Branches, branches_after
from doab.operating.forecast import Forecast
from doab.operating.rule import Outlook, Rule
from doab.operating.scheme import Scheme, with_water
from doab.operating.steps import LAYERS
from doab.operating.tree import Futures, Tree

_MOST_YEARS = 128
"""Of a longer record, the forecast learns from all years, but its errors are taken from a sample."""
_FUTURES, _COLUMNS = (16, 64), 25_000
"""The fewest and the most futures in a tree. Between them, it has as many as make about so many columns."""
_MOST_ROUNDS, _SETTLED, _DISCOUNT = 12, 0.03, 0.99
"""The worth of stored water looks one year further ahead each round, until it changes by less than this share."""


class LearnedRule(Rule):
    """Nothing of the scheme's flows is used but these `years`."""

    def __init__(self, scheme: Scheme, years: Indices, seed: int) -> None:
        super().__init__(scheme)
        sample = _sample(scheme.natural[years], seed)
        self._forecast = Forecast(scheme.natural[years], sample)
        self._factors = scheme.factors(years[sample])
        self._most = int(np.clip(_COLUMNS // max(self.year.variables.size, 1), *_FUTURES))
        self._branches: dict[int, Branches] = {}
        self._trees: dict[int, Tree] = {}
        self._water = np.zeros(0)
        self.worth = np.zeros(self.year.variables.left.shape)
        if len(self.worth) or len(self.threshold):
            self._learn_from_whole_years(scheme.water_factors(years).mean(axis=0))

    def __getstate__(self) -> dict[str, Any]:
        """Solvers cannot travel to a worker, and are built again there."""
        return vars(self) | {"_trees": {}}

    def look_ahead(self, decided: Floats, so_far: Floats, water: Floats, taken: Floats | None = None) -> Outlook:
        seen = so_far.shape[1]
        if not self._trees or not np.array_equal(water, self._water):
            self._prepare(water)
        return Outlook(self._trees[seen].solve(decided, self._available(so_far), taken), self._after(seen).probability)

    def outcomes(self, decided: Floats, so_far: Floats, water: Floats, taken: Floats) -> Outlook:
        """A tree's last branches know how they end, and so lose too few crops. Here the rule is run through each
        other year's errors instead, a period at a time.
        """
        seen, forecast = so_far.shape[1], self._forecast
        values = self._go_on(decided, so_far, water, seen - 1, taken)
        futures = forecast.flows(forecast.logs(so_far) + forecast.hindsight[-1] - forecast.hindsight[seen])
        futures[:, :, :seen] = so_far
        count = min(self._most, len(futures)) if seen <= self.scheme.periods[-1] else 1
        places = ((np.arange(count) + 0.5) * len(futures) / count).astype(np.intp)
        chosen = futures[np.argsort(futures.sum(axis=(1, 2)), kind="stable")[places]]
        ends = [self._go_on(values, flows, water, seen, taken) for flows in chosen]
        return Outlook(np.array(ends), np.full(count, 1 / count))

    def _prepare(self, water: Floats) -> None:
        """Build each step's tree, and solve it for a usual year. Any other year is a few pivots from that."""
        self._water, self._trees = water, {}
        usual = self._forecast.flows(self._forecast.logs(self.scheme.natural[0, :, :0]))
        values = self.opening(self.year.useful / 2)
        for seen in (self.scheme.periods + 1).tolist():
            tree = self._trees[seen] = self._tree(seen, water)
            values = tree.solve(values, self._available(usual[:, :seen]))[0]
            tree.always_start_here()

    def _learn_from_whole_years(self, water: Floats) -> None:
        """Find what each layer of storage adds to a year that starts with it, and the income of a bad year.

        What a year leaves is worth what it adds to the next, so this is repeated until the two agree.
        """
        year, tree = self.year, self._tree(0, water)
        available = self._available(self.scheme.natural[0, :, :0])
        for _ in range(_MOST_ROUNDS if len(self.worth) else 0):
            slopes = []
            for level in (LAYERS[1:] + LAYERS[:-1]) / 2:
                tree.solve(year.opening(level * year.useful), available)
                slopes.append(tree.slopes()[year.variables.start])
            # Water is worth less the more there is. The discount makes a use now better than the same use next year.
            worth = _DISCOUNT * np.maximum(np.minimum.accumulate(np.array(slopes).T, axis=1), 0.0)
            is_settled = (np.abs(worth - self.worth) <= _SETTLED * worth[:, :1] + 1e-6).all()
            self.worth = worth
            tree.set_worth(worth)
            if is_settled:
                break
        if len(self.threshold):
            self.threshold = tree.solve(year.opening(year.useful / 2), available)[0, year.threshold]

    def _after(self, seen: int) -> Branches:
        if seen not in self._branches:
            self._branches[seen] = branches_after(self._forecast.hindsight, seen, self.scheme.periods, self._most)
        return self._branches[seen]

    def _tree(self, seen: int, water: Floats) -> Tree:
        branches = self._after(seen)
        futures = Futures(branches.node, branches.probability, with_water(branches.share @ self._factors, water))
        return Tree(self.year, futures, self.step_at(seen), self.worth, whole_year=not seen)

    def _available(self, so_far: Floats) -> Floats:
        """[future, river, step]"""
        natural = self._forecast.flows(self._forecast.logs(so_far) + self._after(so_far.shape[1]).error)
        natural[:, :, : so_far.shape[1]] = so_far
        return self.scheme.available(natural)


def _sample(natural: Floats, seed: int) -> Indices:
    """All years, or one at random from each of many equal classes from dry to wet."""
    if len(natural) <= _MOST_YEARS:
        return np.arange(len(natural))
    places = (np.arange(_MOST_YEARS) + np.random.default_rng(seed).random(_MOST_YEARS)) * len(natural) / _MOST_YEARS
    return np.argsort(natural.sum(axis=(1, 2)), kind="stable")[places.astype(np.intp)]
