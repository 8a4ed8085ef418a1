"""The rule for a table of probabilities, which is the whole truth: its scenarios are the tree."""

from collections.abc import Iterator

import numpy as np

from doab.arrays import Floats, Indices
from doab.errors import input_error
from doab.operating.rule import Outlook, Rule
from doab.operating.scheme import Scheme, with_water
from doab.operating.tree import Futures, Tree

_TOGETHER, _MOST_COLUMNS = 20_000, 1_000_000
"""Trees that share nothing are solved together up to about so many columns. No one tree may have more than the last."""
_SAME = 1e-6
"""Flows that were typed or converted are those of a scenario if within this share of the period's mean."""


def nodes_of(scheme: Scheme) -> Indices:
    """[scenario, step]: scenarios share a node while their water factors and their flows so far are the same."""
    count = len(scheme.natural)
    node = np.unique(scheme.basin.kinds.water, axis=0, return_inverse=True)[1].reshape(-1)[scheme.basin.years.kind]
    nodes = []
    for period in range(scheme.periods[-1] + 1):
        for flows in _rounded(scheme.natural[:, :, period]).T:
            node = np.unique(node * count + np.unique(flows, return_inverse=True)[1], return_inverse=True)[1]
        nodes.append(node)
    return np.column_stack([*(nodes[period] for period in scheme.periods), np.arange(count)])


def _rounded(flows: Floats) -> Floats:
    """To 40 bits, as equal sums of months need not be equal in the last."""
    fraction, exponent = np.frexp(flows)
    return np.asarray(np.ldexp(np.round(fraction * 2.0**40), exponent))


class ExactRule(Rule):
    """`strays` becomes true once it has met flows that no scenario has. It then goes by the nearest."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        self.node, self.strays = nodes_of(scheme), False
        self._size = scheme.natural.mean(axis=0) + 1e-9

    def batches(self) -> Iterator[Indices]:
        """The scenarios, in sets that can be solved apart. A risk weight ties them all together."""
        order, size = np.argsort(self.node[:, 0], kind="stable"), max(self.year.variables.size, 1)
        ends = np.append(np.flatnonzero(np.diff(self.node[order, 0])) + 1, len(order))
        start = 0
        for end in ends[-1:] if len(self.threshold) else ends:
            if (end - start) * size > _MOST_COLUMNS:
                problem = (
                    f"{end - start:,} scenarios must be solved as one tree, and a basin of this size allows "
                    f"{_MOST_COLUMNS // size:,}."
                )
                remedy = "Use fewer scenarios, or give them as a record: a column year, with no probability."
                raise input_error("flows", problem, remedy)
            if (end - start) * size >= _TOGETHER or end == len(order):
                yield order[start:end]
                start = end

    def best(self, scenarios: Indices) -> Floats:
        """[scenario, column]: the optimum of one of the `batches`."""
        tree = Tree(self.year, self._futures(scenarios, self.scheme.factors(scenarios)), 0, whole_year=True)
        return tree.solve(self.year.opening(np.zeros(0)), self.scheme.basin.years.available[scenarios])

    def find_threshold(self) -> None:
        """A rule that is to be followed a period at a time needs the whole tree's limit of a bad year."""
        if len(self.threshold):
            self.threshold = self.best(next(self.batches()))[0, self.year.threshold]

    def look_ahead(self, decided: Floats, so_far: Floats, water: Floats, taken: Floats | None = None) -> Outlook:
        scheme, seen = self.scheme, so_far.shape[1]
        distance = np.sqrt((((scheme.natural[:, :, :seen] - so_far) / self._size[:, :seen]) ** 2).mean(axis=(1, 2)))
        nearest = np.flatnonzero(distance <= distance.min() + _SAME)
        self.strays |= bool(distance.min() > _SAME and seen <= scheme.periods[-1])
        unlike = np.abs(scheme.water_factors(nearest) - water).sum(axis=1)
        nearest = nearest[unlike <= unlike.min() + _SAME]
        futures = self._futures(nearest, with_water(scheme.factors(nearest), water))
        futures.node[:, :-1][:, scheme.periods < seen] = 0
        natural = scheme.natural[nearest]
        natural[:, :, :seen] = so_far
        values = Tree(self.year, futures, self.step_at(seen)).solve(decided, scheme.available(natural), taken)
        return Outlook(values, futures.probability / futures.probability.sum())

    def _futures(self, scenarios: Indices, factors: Floats) -> Futures:
        node = np.column_stack([np.unique(step, return_inverse=True)[1] for step in self.node[scenarios].T])
        return Futures(node, self.scheme.basin.years.probability[scenarios], factors)
