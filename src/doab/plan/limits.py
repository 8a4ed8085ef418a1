"""What stands between a user and the water that it lacks, in each year.

A limit *binds* in a year if it is reached while a user behind it wants more water in that same period.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from doab.arrays import Flags, Floats
from doab.model.accounts import FULL, Accounts, gathered
from doab.model.basin import Basin
from doab.model.parts import NONE

_REACHED = 1e-8


class Limit(NamedTuple):
    """`place` is that of the river, user or works in the basin. Only a reach has a `period`."""

    kind: Literal["reach", "licence", "capacity", "yearly limit", "empty"]
    place: int
    period: int | None = None


class Limits:
    """All the limits of a basin with works of these capacities. `holds_back[limit, user]` marks who is behind each."""

    def __init__(self, basin: Basin, capacity: Floats) -> None:
        self._basin, routes, reservoirs = basin, basin.routes, basin.reservoirs
        rivers, periods, users = len(basin.rivers.names), len(basin.periods), len(basin.users.names)
        is_built = capacity[routes.works] > 0
        self._could_serve = _Network(basin, np.ones(len(routes), dtype=bool)).serves[:rivers]
        network = _Network(basin, is_built)
        # A reach holds back those who take water at it or above it. What it must keep still flows to those below.
        self._behind_reach = np.minimum((basin.rivers.passes > 0).T @ network.takes_from[:rivers], 1)
        self._routes = np.flatnonzero(
            is_built & np.isfinite(np.minimum(capacity, basin.works.yearly_limit))[routes.works]
        )
        self._behind_route = network.behind_route[self._routes]
        self._reservoirs = np.flatnonzero(capacity[reservoirs.works] > 0)
        places = np.where(reservoirs.river == NONE, rivers + np.arange(len(reservoirs.river)), reservoirs.river)
        self._behind_reservoir = network.serves[places[self._reservoirs]]
        self._licensed = np.flatnonzero(np.isfinite(basin.users.yearly_limit))
        self._works, self._works_of_route = np.unique(routes.works[self._routes], return_inverse=True)
        self._wanted = _wanted(basin)

        behind_works = gathered(self._behind_route, self._works_of_route, len(self._works))
        self.each = [
            *(Limit("reach", river, period) for river in range(rivers) for period in range(periods)),
            *(Limit("licence", user) for user in self._licensed.tolist()),
            *(Limit("capacity", works) for works in self._works.tolist()),
            *(Limit("yearly limit", works) for works in self._works.tolist()),
            *(Limit("empty", works) for works in reservoirs.works[self._reservoirs].tolist()),
        ]
        behind = [np.repeat(self._behind_reach, periods, axis=0), self._licensed[:, None] == np.arange(users)]
        self.holds_back: Flags = np.vstack([*behind, behind_works, behind_works, self._behind_reservoir]) > 0

    def binding(self, accounts: Accounts) -> tuple[Flags, Flags]:
        """Whether each limit binds, [limit, year]; and whether each river runs short, [river, period, year]."""
        basin, wants = self._basin, self._wants(accounts)
        little, years = _REACHED * (1 + accounts.need.max()), wants.shape[2]
        at_reserve = accounts.spare <= little
        binds = [(at_reserve & _any_of(self._behind_reach, wants)).reshape(-1, years)]
        if len(users := self._licensed):
            is_used_up = accounts.drawn[users].sum(axis=1) >= basin.users.yearly_limit[users, None] - little
            binds.append(is_used_up & wants[users].any(axis=1))
        if len(self._routes):
            binds += self._of_works(accounts, _any_of(self._behind_route, wants), little)
        if len(self._reservoirs):
            is_empty = accounts.operations.storage[self._reservoirs, 1:] <= little
            binds.append((is_empty & _any_of(self._behind_reservoir, wants)).any(axis=1))
        return np.vstack(binds), _any_of(basin.rivers.passes > 0, at_reserve) & _any_of(self._could_serve, wants)

    def _of_works(self, accounts: Accounts, is_wanted: Flags, little: float) -> list[Flags]:
        basin, sent, of_route = self._basin, accounts.sent[self._routes], self._works_of_route
        room = accounts.capacity[self._works[of_route], None] * basin.period_length
        is_full = ((sent >= FULL * room[:, :, None]) & is_wanted).any(axis=1)
        its_routes = of_route == np.arange(len(self._works))[:, None]
        limit = basin.works.yearly_limit[self._works, None]
        is_used_up = np.zeros((len(limit), sent.shape[2]), dtype=bool)
        if np.isfinite(limit).any():
            is_used_up = (its_routes @ sent.sum(axis=1) >= limit - little) & _any_of(its_routes, is_wanted.any(axis=1))
        return [_any_of(its_routes, is_full), is_used_up]

    def _wants(self, accounts: Accounts) -> Floats:
        """[user, period, year]: above zero where it lacks water that would be worth having."""
        basin, crops = self._basin, self._basin.crops
        needs = (self._wanted & (accounts.crop_area > 0)[:, None]).astype(np.float32)
        is_dry = (accounts.fraction < FULL).astype(np.float32)
        wants = np.empty((len(basin.users.names), len(basin.periods), is_dry.shape[1]), dtype=np.float32)
        for district, own in enumerate(crops.by_district):
            np.matmul(needs[own].T, is_dry[own], out=wants[district])
        for crop, withheld in zip(crops.with_deficit, accounts.operations.withheld, strict=True):
            wants[crops.district[crop]] += needs[crop, :, None] * (withheld > 1 - FULL)
        wants[basin.towns.user] = accounts.operations.short > (1 - FULL) * basin.towns.need[:, :, None]
        return np.asarray(wants)


class _Network:
    """Whom water can reach along the `open_routes`. It stands in places: the rivers, and then the reservoirs.

    `serves[place, user]` is 1 if it can get there at all, and `takes_from` if it can by being taken out at that place.
    """

    def __init__(self, basin: Basin, open_routes: Flags) -> None:
        routes, users, rivers = basin.routes, basin.users, len(basin.rivers.names)
        # The last place and the last user are for NONE, and lead nowhere.
        places, count = rivers + len(basin.reservoirs.names) + 1, len(users.names)
        start = np.where(routes.from_reservoir == NONE, routes.from_river, rivers + routes.from_reservoir)
        start = np.where(open_routes, start, NONE)
        end = np.where(routes.to_reservoir == NONE, routes.to_river, rivers + routes.to_reservoir)
        reaches, feeds = np.eye(places), np.zeros((places, count + 1))
        reaches[:rivers, :rivers], reaches[start, end] = basin.rivers.passes > 0, 1
        feeds[users.river, np.arange(count)] = feeds[start, routes.to_user] = 1
        reaches[NONE] = feeds[NONE] = 0
        for _ in range(places.bit_length()):
            reaches = np.minimum(reaches @ reaches, 1)
        self.serves: Floats = np.minimum(reaches @ feeds[:, :count], 1)
        self.behind_route: Floats = self.serves[end] + (routes.to_user[:, None] == np.arange(count))
        self.takes_from: Floats = feeds[:, :count] + gathered(self.behind_route, start, places)


def _wanted(basin: Basin) -> Flags:
    """[crop, period]: whether it needs water then, and is worth the cost of drawing it or is asked for."""
    crops = basin.crops
    gain = crops.irrigated_revenue - crops.irrigated_cost - crops.rainfed_revenue + crops.rainfed_cost
    is_wanted = gain > basin.users.water_cost[crops.district] * basin.delivery.sum(axis=1)
    for asked in (basin.targets.covers, basin.mean_demands.counts, basin.yearly_demands.counts):
        is_wanted |= asked.any(axis=0)
    return np.asarray((crops.water > 0) & is_wanted[:, None])


def _any_of(marks: Floats | Flags, values: Any) -> Flags:
    """For each row of `marks`: whether any of the `values` that it marks, along their first axis, is above zero."""
    flat = values.reshape(len(values), -1).astype(np.float32, copy=False)
    return np.asarray(marks.astype(np.float32) @ flat > 0).reshape(len(marks), *values.shape[1:])
