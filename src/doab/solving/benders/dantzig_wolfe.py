"""Meet the mean demands by mixing known ways to operate: a Dantzig-Wolfe master, and its column generation."""

import numpy as np

from doab.arrays import Floats, frozen
from doab.errors import SolverError
from doab.model.accounts import Accounts
from doab.solving.benders.shard import Shard
from doab.solving.clock import Clock
from doab.solving.exchange import Policy
from doab.solving.highs import SMALL, Solver
from doab.solving.workers.local import Shards

_SCALE = 16.0
MET = 1e-9
"""A demand counts as met when it is short by no more than this share."""


@frozen
class Mix:
    """The best mix. `value` is after the penalty for any `shortfall`, and `multiplier` is each demand's price."""

    weights: Floats
    value: float
    multiplier: Floats
    shortfall: Floats
    excess: Floats


class DantzigWolfe:
    """Finds the best mix. A shortfall costs a price and an excess earns one, and the multipliers lie between them."""

    def __init__(self, quantity: Floats) -> None:
        self._count = count = len(quantity)
        self._quantity = quantity
        self._level: float | None = None
        matrix = np.vstack([np.hstack([np.eye(count), -np.eye(count)]), np.zeros(2 * count)])
        limit = np.append(np.zeros(count), 1.0)
        self._highs = Solver(**SMALL)
        self._highs.load(np.zeros(2 * count), (np.zeros(2 * count), np.full(2 * count, np.inf)), matrix, (limit, limit))

    def add(self, income: float, production: Floats) -> None:
        self._level = income if self._level is None else self._level
        self._highs.add_column(_SCALE * (income - self._level), np.append(_SCALE * (production - self._quantity), 1.0))

    def mix(self, min_multiplier: Floats, max_multiplier: Floats) -> Mix:
        count = self._count
        self._highs.set_gains(np.arange(2 * count), np.append(-max_multiplier, min_multiplier))
        self._highs.solve()
        values, _, duals = self._highs.solution()
        weights = np.maximum(values[2 * count :], 0.0)
        return Mix(
            weights=weights / weights.sum(),
            value=self._highs.objective / _SCALE + (self._level or 0.0),
            multiplier=np.clip(-duals[:count], min_multiplier, max_multiplier),
            shortfall=values[:count] / _SCALE,
            excess=values[count : 2 * count] / _SCALE,
        )

    def meets(self, shortfall: Floats) -> bool:
        return bool((shortfall <= MET * np.maximum(self._quantity, 1)).all())


def demand_policy(shards: Shards, design: Floats, multiplier: Floats, clock: Clock) -> Policy:
    """Find how to operate a design so that it meets the mean demands.

    That is by the plain tie rule if it meets them, and else by the best mix of operations at prices near `multiplier`.
    """
    quantity = shards.basin.mean_demands.quantity
    plain = Policy(design, np.zeros((1, len(quantity))), np.ones(1))
    if not len(quantity):
        return plain
    master, tried = DantzigWolfe(quantity), [plain.multipliers[0]]

    def attempt(multiplier: Floats) -> tuple[float, Floats]:
        policy = Policy(design, multiplier[None], np.ones(1))
        sums = np.sum(shards.map(totals, policy, shards.basin.risk_weight), axis=0)
        master.add(sums[0], sums[1:])
        return sums[0] + multiplier @ (sums[1:] - quantity), sums[1:]

    if master.meets(quantity - attempt(tried[0])[1]):
        return plain
    centre, reach, bound, trial = multiplier, 1e-5, np.inf, multiplier
    for count in range(2000):
        clock.report("meeting the mean demands", count)
        tried.append(trial)
        # Rounding can keep the last digits from closing.
        closeness = min(1e-12 * 1.1**count, 1e-8)
        if (value := attempt(trial)[0]) < bound:
            centre, bound = trial, value
        while True:
            half = reach * np.maximum(centre, 0.1)
            least = np.maximum(centre - half, 0.0)
            mix = master.mix(least, centre + half)
            is_new = all(np.abs(mix.multiplier - old).max() > 1e-13 for old in tried)
            if is_new and bound - mix.value > closeness * max(abs(bound), 1) and not clock.is_up():
                break
            if master.meets(mix.shortfall) and (master.meets(mix.excess * (least > 0)) or clock.is_up()):
                used = np.flatnonzero(mix.weights > 1e-13)
                return Policy(design, np.array(tried)[used], mix.weights[used] / mix.weights[used].sum())
            reach *= 8
            if reach > 1e9:
                raise SolverError(
                    "The design's operations could not be made to meet the mean demands. Lower them a little."
                )
            if is_new and clock.is_up():
                break
        trial = mix.multiplier
    raise SolverError("The operations that meet the mean demands did not settle. Lower the demands a little.")


def totals(shard: Shard, policy: Policy, risk_weight: float) -> Floats:
    """The shard's part of the objective under this weight, and then of each mean demand's production."""
    sums = np.zeros(1 + policy.multipliers.shape[1])
    design = shard.basin.layout
    for basin, operations in shard.operations(policy):
        accounts = Accounts(basin, design, policy.design, operations)
        counted = income = accounts.income
        for threshold in policy.design[design.threshold]:
            in_tail = threshold - np.maximum(threshold - income, 0.0) / basin.risk_tail
            counted = (1 - risk_weight) * income + risk_weight * in_tail
        sums += (
            np.vstack([counted - accounts.penalty, accounts.production(basin.mean_demands)]) @ basin.years.probability
        )
    return sums
