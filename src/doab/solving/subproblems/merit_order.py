"""The yearly solver for one period and rivers that stand alone or in pairs, as in the paper.

A river serves its crops in the order of their gain per volume, so its price is one search of its flow in their
cumulative need. A canal that is worth using makes one order of two rivers, with the far river's gains and needs
counted at the canal's head. All years are solved at once.

An example. Rice gains 5 for each unit of water and needs 10 in all; wheat gains 2 and needs 20. The cumulative needs
are 0, 10, 30. A flow of 16 falls in wheat's part, so the price of water is 2: rice is full, wheat gets 6 ÷ 20, and the
year earns 5 × 10 + 2 × 6 = 62. Rice earns a *rent* of 5 − 2 on each unit that it uses, which is what more rice land
is worth in that year. If wheat stood on a second, dry river, behind a canal that keeps half and costs 0.2, it would
join the order with a gain of 0.5 × 2 − 0.2 = 0.8 and a need of 40.
"""

from typing import NamedTuple

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.model.basin import Basin
from doab.model.operations import Operations
from doab.model.parts import NONE
from doab.model.programme import Programme
from doab.solving.exchange import TIE, Point

_ROUNDING = 1e-14
"""A canal is used only if it gains more than this, so that rounding never opens both of a pair at once."""
_TIE_GROWTH = 1e-4
"""Large gains are known to fewer decimals, so the tolerance for a tie grows by this share of the gain."""
_NO_NEED = 1e-100
"""Stands for the need of a rank with no land, to divide by."""
_SAME_RATIO = 1e-9
"""Crops lose the same share of their water on its way if their ratios of use to norm are this close."""

_KNOWN = {
    "rivers": "loss reserve reserve_share",
    "users": "river returns_to return_share water_cost",
    "districts": "efficiency intensity min_area max_area existing_area typical_area area_cost extension_cost "
    "fixed_cost one_of",
    "crops": "district share min_share max_share holds planting_cost water yield_loss irrigated_yield rainfed_yield "
    "irrigated_revenue rainfed_revenue irrigated_cost rainfed_cost",
    "works": "capacity sized min_added max_added min_capacity capacity_cost fixed_cost one_of",
    "routes": "works back from_river to_river cost loss",
    "mean_demands": "counts scale quantity surplus_cost shortage_cost",
    "targets": "covers reliability",
    "kinds": "water irrigated_yield rainfed_yield price penalty",
    "years": "scenario probability kind wetness available usable",
}
_KNOWN_ARRAYS = frozenset(f"{part}.{array}" for part, arrays in _KNOWN.items() for array in arrays.split())
"""The merit order has its own copy of the physics. It takes no basin that uses any array but these."""


def suits_merit_order(basin: Basin, risk_row: bool) -> bool:
    """Whether it has one period, nothing that the merit order does not know, and rivers alone or in pairs."""
    if len(basin.periods) > 1 or risk_row or not basin.uses <= _KNOWN_ARRAYS:
        return False
    users, routes = basin.users, basin.routes
    links = list(zip(routes.from_river.tolist(), routes.to_river.tolist(), strict=True))
    pairs = {frozenset(link) for link in links}
    return bool(
        (users.river != NONE).all()
        and ((users.returns_to == users.river) | (users.return_share == 0)).all()
        and (routes.to_river != NONE).all()
        and len(set(links)) == len(links)
        and len(frozenset().union(*pairs)) == 2 * len(pairs)
    )


class _Link(NamedTuple):
    """A canal: its variable, its two rivers, the share of what is sent that arrives, and its cost."""

    column: int
    source: int
    sink: int
    kept: float
    cost: float


@frozen
class _Order:
    """Groups of crops, in ranks of equal `worth` per volume, best first. `worth` ends with the 0 of spare water."""

    crop_groups: Indices
    rank: Indices
    use: Floats
    worth: Floats

    @classmethod
    def of(cls, crop_groups: Indices, worth: Floats, use: Floats, tie: float) -> "_Order":
        order = (-worth).argsort(kind="stable")[: np.count_nonzero(worth >= -tie)]
        worth = worth[order]
        leads = np.ones(len(worth), dtype=bool)
        leads[1:] = worth[:-1] - worth[1:] > (tie * (1 + _TIE_GROWTH * worth[1:]) if tie else 0.0)
        return cls(
            crop_groups[order], leads.cumsum() - 1, use[order], np.concatenate([np.maximum(worth[leads], 0), [0.0]])
        )

    def needs(self, area: Floats) -> Floats:
        """The cumulative need of the ranks, from 0."""
        needs = np.zeros(len(self.worth))
        np.bincount(self.rank, self.use * area[self.crop_groups], len(needs) - 1).cumsum(out=needs[1:])
        return needs

    def price(self, needs: Floats, water: Floats) -> Floats:
        """What one more unit of water is worth."""
        return self.worth[needs[1:].searchsorted(water, side="right")]


class MeritOrder:
    def __init__(self, programme: Programme) -> None:
        self._programme, self._basin = programme, programme.basin
        variables, rivers = programme.variables, programme.water_rows
        tableau = programme.tableau(np.zeros(1, dtype=np.intp))[0]
        self._gains, self._design_gains = (tableau[rivers:, : variables.size], tableau[rivers:, variables.size :])
        self._use: Floats = tableau[:rivers, variables.irrigated].sum(axis=0)
        self._river = self._basin.users.river[self._basin.crops.district[variables.representative]]
        self._crop_groups = [np.flatnonzero((self._river == river) & (self._use > 0)) for river in range(rivers)]
        self._thirstless = np.flatnonzero(self._use <= 0)
        self._available = np.ascontiguousarray(self._basin.years.available[:, :, 0].T)
        self._usable = np.ascontiguousarray(self._basin.years.usable[:, :, 0].T)
        self._ordered_for: tuple[bytes, float] | None = None

    def solve(self, point: Point) -> Floats:
        """By duality, a year's income is its water and its capacities at their prices, plus each crop's rent."""
        self._order(point.multiplier, 0.0)
        self._point, self._upper = point, self._programme.variables.upper(point.design)
        water = self._available if point.extra is None else np.maximum(self._available + self._usable * point.extra, 0)
        needs = [order.needs(self._upper) for order in self._rivers]
        self._water = water
        self._prices = np.array([order.price(*both) for order, *both in zip(self._rivers, needs, water, strict=True)])
        self._rents: dict[int, Floats] = {}
        for link, merged in zip(self._links, self._merged, strict=True):
            self._price_across(link, merged, needs)

        without_water = np.maximum(self._gain, 0)[self._thirstless] @ self._upper[self._thirstless]
        value = np.full(water.shape[1], self._design_gain @ point.design + without_water)
        for column, rent in self._rents.items():
            value += self._upper[column] * rent
        # The ranks that gain more than the price are served in full. What water is left earns the price.
        self._served = [
            np.searchsorted(-order.worth[:-1], -price) for order, price in zip(self._rivers, self._prices, strict=True)
        ]
        for order, need, served, price, flow in zip(
            self._rivers, needs, self._served, self._prices, water, strict=True
        ):
            earned = np.concatenate([[0.0], ((need[1:] - need[:-1]) * order.worth[:-1]).cumsum()])
            value += earned[served] + price * (flow - need[served])
        return value

    def _price_across(self, link: _Link, merged: _Order, needs: list[Floats]) -> None:
        """In the years in which the canal pays, both rivers take their price from the merged order.

        If it runs full, they part again: each is priced by its own order with that much less or more water, and the
        difference between the price at its `tail` and at its `head`, both counted at the head, is the canal's rent.
        """
        column, source, sink, kept, cost = link
        prices, capacity = self._prices, self._upper[column]
        pays = np.flatnonzero(kept * prices[sink] - cost > prices[source] + _ROUNDING)
        here, there = self._water[source, pays], self._water[sink, pays]
        head = tail = merged.price(merged.needs(self._upper), here + there / kept)
        if capacity < np.inf:
            left = np.where(here >= capacity, self._rivers[source].price(needs[source], here - capacity), np.inf)
            tail = np.maximum(tail, kept * self._rivers[sink].price(needs[sink], there + kept * capacity) - cost)
            head = np.minimum(head, left)
            self._rents[column] = np.zeros(prices.shape[1])
            self._rents[column][pays] = tail - head
        prices[source, pays], prices[sink, pays] = head, (tail + cost) / kept

    def slopes(self, weights: Floats, starts: Indices) -> tuple[Floats, Floats, Floats]:
        variables, groups = self._programme.variables, len(starts)
        group = np.repeat(np.arange(groups), np.diff(starts, append=len(weights)))
        mass = np.add.reduceat(weights, starts)[:, None]
        rents = np.zeros((groups, variables.size))
        rents[:, self._thirstless] = mass * np.maximum(self._gain[self._thirstless], 0)
        weighted = self._prices * weights
        for order, served, paid in zip(self._rivers, self._served, weighted, strict=True):
            # A rank earns a rent in the years that serve more ranks than those before it.
            size = len(order.worth)
            cell = group * size + served
            chance, price = (
                np.bincount(cell, w, groups * size).reshape(groups, size)[:, :0:-1].cumsum(axis=1)[:, ::-1]
                for w in (weights, paid)
            )
            rents[:, order.crop_groups] = (chance * order.worth[:-1] - price)[:, order.rank] * order.use
        for column, rent in self._rents.items():
            rents[:, column] = np.add.reduceat(rent * weights, starts)
        slope = mass * self._design_gain + variables.design_slopes(rents)
        prices = np.add.reduceat(weighted * self._usable, starts, axis=1).T
        return slope, prices, self._production(weights) if len(self._point.multiplier) else np.zeros(0)

    def operate(self, point: Point, years: slice) -> Operations:
        self._order(point.multiplier, TIE)
        variables = self._programme.variables
        upper = variables.upper(point.design)
        water, sent = self._after_transfers(self._available[:, years], upper)
        # One row of fractions for each rank of each river, after a row of 0 and a row of 1 for crops in no rank.
        ranks = np.cumsum([2, *(len(order.worth) - 1 for order in self._rivers)])
        fractions = np.empty((ranks[-1], water.shape[1]))
        fractions[0], fractions[1] = 0.0, 1.0
        row = np.zeros(len(self._use), dtype=np.intp)
        row[self._thirstless] = self._gain[self._thirstless] >= -TIE
        for order, start, end, flow in zip(self._rivers, ranks, ranks[1:], water, strict=False):
            needs, part = order.needs(upper), fractions[start:end]
            np.subtract(flow, needs[:-1, None], out=part)
            part *= 1 / np.maximum(np.diff(needs), _NO_NEED)[:, None]
            np.clip(part, 0.0, 1.0, out=part)
            row[order.crop_groups] = start + order.rank
        return Operations.of_crops_and_canals(fractions[row[variables.group_of]], sent[:, None, :])

    def settles_ties(self, multiplier: Floats) -> bool:
        """Equal fractions are the tie rule's answer only if all in a rank lose the same share of their water."""
        self._order(multiplier, TIE)
        representative = self._programme.variables.representative
        norm = self._basin.crops.water[representative, 0] * self._basin.kinds.water[0, representative]
        for order in (*self._rivers, *self._merged):
            ratio = order.use / norm[order.crop_groups]
            if (np.abs(np.diff(ratio)) > _SAME_RATIO * ratio[1:])[np.diff(order.rank) == 0].any():
                return False
        return True

    def _order(self, multiplier: Floats, tie: float) -> None:
        if self._ordered_for == (multiplier.tobytes(), tie):
            return
        self._ordered_for = (multiplier.tobytes(), tie)
        weights, routes = np.append(1.0, multiplier), self._basin.routes
        self._gain: Floats = weights @ self._gains
        self._design_gain: Floats = weights @ self._design_gains
        worth = [self._gain[crop_groups] / self._use[crop_groups] for crop_groups in self._crop_groups]
        self._rivers = [
            _Order.of(crop_groups, its, self._use[crop_groups], tie)
            for crop_groups, its in zip(self._crop_groups, worth, strict=True)
        ]
        columns = self._programme.variables.sent[:, 0]
        links = zip(columns, routes.from_river, routes.to_river, 1 - routes.loss, routes.cost, strict=True)
        self._links = [_Link(*link) for link in links]
        self._merged = []
        for _, source, sink, kept, cost in self._links:
            near, far = self._crop_groups[source], self._crop_groups[sink]
            both = np.concatenate([worth[source], kept * worth[sink] - cost])
            self._merged.append(
                _Order.of(
                    np.concatenate([near, far]), both, np.concatenate([self._use[near], self._use[far] / kept]), tie
                )
            )

    def _after_transfers(self, water: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """What each river has for its own crops, and what each canal carries."""
        left, sent = water.copy(), np.empty((len(self._links), water.shape[1]))
        for canal, (column, source, sink, kept, _) in enumerate(self._links):
            merged = self._merged[canal]
            far_needs = merged.needs(upper[: len(self._use)] * (self._river == sink))
            served = np.interp(water[source] + water[sink] / kept, merged.needs(upper), far_needs)
            np.clip(served - water[sink] / kept, 0.0, upper[column], out=sent[canal])
            left[source] -= sent[canal]
            left[sink] += kept * sent[canal]
        return left, sent

    def _production(self, weights: Floats) -> Floats:
        fraction = np.zeros(len(self._use))
        fraction[self._thirstless] = weights.sum() * (self._gain[self._thirstless] > 0)
        for order, flow in zip(self._rivers, self._after_transfers(self._water, self._upper)[0], strict=True):
            needs = order.needs(self._upper)
            last = np.searchsorted(needs[1:], flow, side="right")
            full = np.bincount(last, weights, len(needs))[:0:-1].cumsum()[::-1]
            partly = np.bincount(last, weights * np.maximum(flow - needs[last], 0), len(needs))[:-1]
            fraction[order.crop_groups] = (full + partly / np.maximum(np.diff(needs), _NO_NEED))[order.rank]
        irrigated = fraction * self._upper[: len(fraction)]
        production: Floats = (
            self._gains[1:, : len(fraction)] @ irrigated + weights.sum() * self._design_gains[1:] @ self._point.design
        )
        return production
