"""What it costs a plan to let a dead pool evaporate, and how much of that no operation could prevent.

A plan must hold back enough water for the dead surface's evaporation, but in a long drought it may be unable to. So
that constraint is elastic: evaporation may fall on the dead pool, at a penalty far above any worth of water. The
penalty is no part of the income. On its own it would still count against building the dam, so the *allowance* is free
of it: what falls on the dead pool even if the lake is as large as it can be, and keeps all that reaches it. A lake that
other works could help has no allowance, so that it can never take one as free storage.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin
from doab.model.constraints.family import Network
from doab.model.design import NOTHING
from doab.model.parts import NONE

_ABOVE_WORTH = 5.0
_LEAST_SHARE = 0.01
"""A period with less than this share of a crop's norm is not what decides its harvest."""
_MOST_PASSES, _A_LITTLE = 500, 1e-3


def with_dead_pools(basin: Basin) -> Basin:
    """The basin with the penalty and the allowance of each dead pool."""
    lakes = basin.reservoirs.with_dead_pool
    if not len(lakes):
        return basin
    layout, network = basin.layout, _widest_network(basin)
    allowance = np.zeros((len(basin.years), len(lakes), len(basin.periods)))
    runs_dry, is_kept_up = np.zeros((2, len(basin.reservoirs)), dtype=bool)
    for place, lake in enumerate(lakes.tolist()):
        if not _could_be_helped(basin, network, lake):
            allowance[:, place] = _fallen(basin, lake, layout.upper)
            runs_dry[lake], is_kept_up[lake] = allowance[:, place].any(), _stands_apart(basin, network, lake)
    penalty = dead_pool_penalty(basin)
    reservoirs = replace(basin.reservoirs, runs_dry=runs_dry, is_kept_up=is_kept_up, dead_pool_penalty=penalty)
    return replace(basin, reservoirs=reservoirs, years=replace(basin.years, allowance=allowance))


def steered_lakes(basin: Basin, design: Floats) -> list[str]:
    """The lakes whose size in this design may follow from the penalty, and not from the income.

    One is just large enough to keep its dead pool up. Another is not built, and has no allowance for running dry.
    """
    layout, reservoirs, names = basin.layout, basin.reservoirs, []
    for place, lake in enumerate(reservoirs.with_dead_pool.tolist()):
        works = reservoirs.works[lake]
        if basin.works.min_added[works] < basin.works.max_added[works]:
            smaller, added = design.copy(), layout.added_to(works)
            smaller[added] *= 1 - _A_LITTLE
            least = layout.least[layout.addition == added].sum()
            if design[added] * (1 - _A_LITTLE) > least:
                is_steered = _fallen(basin, lake, smaller).sum() > _fallen(basin, lake, design).sum() + NOTHING
            else:
                has_none = not basin.years.allowance[:, place].any() and not layout.capacities(design)[works]
                is_steered = has_none and _fallen(basin, lake, layout.upper).any()
            if is_steered:
                names.append(reservoirs.names[lake])
    return names


def dead_pool_penalty(basin: Basin) -> Floats:
    """[reservoir]. One period's water can save a whole harvest, and a bad year can weigh more than the one before."""
    need = basin.delivery.sum(axis=1, keepdims=True)
    least = np.where(basin.delivery > 0, np.maximum(basin.delivery, _LEAST_SHARE * need), np.inf).min(axis=1)
    weight = 1 / basin.risk_tail if basin.risk_weight else 1.0
    return np.where(basin.reservoirs.dead_area > 0, _ABOVE_WORTH * weight * greatest_worth(basin, least), 0.0)


def greatest_worth(basin: Basin, need: Floats) -> float:
    """About the most that a unit of water can earn, if so much of it irrigates a unit of each crop."""
    crops, kinds = basin.crops, basin.kinds
    gain = np.maximum(crops.irrigation_gain, 0.0) * (kinds.price * kinds.irrigated_yield).max(axis=0, initial=1.0)
    saved = basin.yearly_demands.shortage_cost @ basin.yearly_demands.counts * crops.irrigated_yield
    of_crops = (gain + saved + kinds.penalty.max(axis=0))[need > 0] / need[need > 0]
    of_users = np.append(of_crops, basin.towns.shortage_cost + kinds.town_penalty.max(axis=0))
    on_the_way = basin.rivers.shortage_cost.sum() + basin.reservoirs.power_value.max(axis=1, initial=0.0).sum()
    return float(max(of_users.max(initial=0.0) + on_the_way, 0.5))


def _fallen(basin: Basin, lake: int, design: Floats) -> Floats:
    """[year, period]: what falls on a lake's dead pool if it keeps all that reaches it, with no help.

    All years are run at once, each from what the one before it left in the last pass. The first pass starts every
    year full, so no pass gives too much.
    """
    years, layout = basin.years, basin.layout
    net = _inflow(basin, lake) - basin.dead_loss[years.kind, lake]
    if net.min() >= 0:
        return np.zeros(net.shape)
    room, half = np.minimum(layout.room(design)[lake], 1e30), basin.loss_share[years.kind, lake] / 2
    carrying = basin.reservoirs.carrying.tolist()
    opening = min(layout.opening(design)[carrying.index(lake)], 1e30) if lake in carrying else np.nan
    start, fallen = np.full(len(years), room[-1] if lake in carrying else 0.0), np.zeros(net.shape)
    for _ in range(_MOST_PASSES):
        held = start
        for period in range(net.shape[1]):
            left = held * (1 - half[:, period]) + net[:, period]
            fallen[:, period] = np.maximum(-left, 0.0)
            held = np.clip(left / (1 + half[:, period]), 0.0, room[period])
        before = np.where((years.scenario == 0) & ~np.isnan(opening), opening, held[years.previous])
        if lake not in carrying or np.array_equal(before, start):
            break
        start = before
    return fallen


def _widest_network(basin: Basin) -> Network:
    return Network(basin, basin.works.capacity + basin.works.max_added)


def _neighbours(basin: Basin, lake: int) -> Indices:
    """The other reservoirs that could stand beside it."""
    label = basin.works.one_of[basin.reservoirs.works]
    return np.flatnonzero((np.arange(len(label)) != lake) & ((label == NONE) | (label != label[lake])))


def _could_be_helped(basin: Basin, network: Network, lake: int) -> bool:
    """Whether water from a reservoir, a canal or a return could reach it, or meet a reserve or a right below it."""
    rivers, users, routes, place = basin.rivers, basin.users, basin.routes, network.lakes[lake]
    feeding = np.flatnonzero(network.reaches[: len(rivers), place])
    is_claimed = (rivers.reserve + rivers.reserve_share).any(axis=1) | basin.depletion[users.holders].any(axis=0)
    needing = np.append(place, np.flatnonzero(rivers.passes[feeding].any(axis=0) & is_claimed))
    # A return to a user's own river adds to the reach below, and only if it was brought from elsewhere.
    is_brought = np.isin(np.arange(len(users)), routes.to_user)
    own = np.where(is_brought, rivers.flows_into[users.river], NONE)
    returns = np.where(users.returns_to == users.river, own, users.returns_to)[users.return_share > 0]
    sources = np.concatenate([network.lakes[_neighbours(basin, lake)], routes.to_river, returns])
    return bool(network.reaches[np.ix_(sources, needing)].any())


def _stands_apart(basin: Basin, network: Network, lake: int) -> bool:
    """Whether it is on a river, and no other reservoir takes from the same water, so that `_inflow` is exact."""
    is_linked = network.reaches[network.lakes[lake]] @ network.reaches[network.lakes[_neighbours(basin, lake)]].T
    return bool(basin.reservoirs.river[lake] != NONE and not is_linked.any())


def _inflow(basin: Basin, lake: int) -> Floats:
    """[year, period]: the most that can reach it, once the reserves and the rights are served, or somewhat more."""
    years, routes, works = basin.years, basin.routes, basin.works
    spare = years.available - np.einsum("yhp,hr->yrp", years.entitlement, basin.depletion[basin.users.holders])

    def spare_at(river: int) -> Floats:
        below = np.flatnonzero(basin.rivers.passes[river])
        return np.asarray(np.maximum(spare[:, below] / basin.rivers.passes[river, below, None], 0.0).min(axis=1))

    if (river := basin.reservoirs.river[lake]) != NONE:
        return spare_at(river)
    inflow = np.zeros((len(years), len(basin.periods)))
    for route in np.flatnonzero(routes.to_reservoir == lake):
        most = (works.capacity + works.max_added)[routes.works[route]] * basin.period_length
        source = 1e30 if routes.from_river[route] == NONE else spare_at(routes.from_river[route])
        inflow += np.minimum(most, source) * (1 - routes.loss[route])
    return inflow
