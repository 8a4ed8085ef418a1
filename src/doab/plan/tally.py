"""Audit each year's operations and add them up, a few years at a time, where the years are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats, Indices
from doab.model.accounts import FULL, Accounts
from doab.model.basin import Basin
from doab.model.design import Design
from doab.model.parts import NONE, Demands
from doab.plan.audit import audit_operations
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Policy

_AT_LIMIT = 1e-8


@dataclass(frozen=True, eq=False)
class Tally:
    """`sums` are weighted by probability, with a last axis for the classes of year.

    `peak_use` is the most of each works' capacity that any period uses. The rest is by year: `fails[byte, year]` has a
    bit for each crop and then each user, and `storage[reservoir, first or last, year]` is for the audit of carry-over.
    """

    sums: dict[str, Floats]
    peak_use: Floats
    scenario: Indices
    income: Floats
    fails: NDArray[np.uint8]
    storage: Floats

    @classmethod
    def join(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(
            {name: np.sum([part.sums[name] for part in parts], axis=0) for name in parts[0].sums},
            np.max([part.peak_use for part in parts], axis=0),
            np.concatenate([part.scenario for part in parts]),
            np.concatenate([part.income for part in parts]),
            np.concatenate([part.fails for part in parts], axis=1),
            np.concatenate([part.storage for part in parts], axis=2),
        )

    def mean(self, name: str) -> Floats:
        mean: Floats = self.sums[name].sum(axis=-1)
        return mean


def class_limits(basin: Basin, shares: Sequence[float] | Floats) -> Floats:
    """The least wetness of each class after the first. Years of equal wetness fall in the same class."""
    wetness, probability = basin.years.wetness, basin.years.probability
    first = np.flatnonzero(np.diff(wetness, prepend=-np.inf) > 1e-9 * (1 + wetness))
    mass = np.add.reduceat(probability, first)
    places = np.searchsorted(np.cumsum(mass) - mass / 2, np.asarray(shares) - 1e-9)
    limits: Floats = np.append(wetness[first] - 1e-10 * (1 + wetness[first]), np.inf)[places]
    return limits


def tally(shard: Shard, policy: Policy, limits: Floats, mean_demands: Demands) -> Tally:
    """`limits` part the classes of year. `mean_demands` are those to report on, whether or not they are met."""
    layout, could_serve = Design(shard.basin), _could_serve(shard.basin)
    parts: list[Tally] = []
    for basin, operations in shard.operations(policy):
        accounts = Accounts(basin, layout, policy.design, operations)
        audit_operations(accounts)
        parts.append(_tally(accounts, limits, mean_demands, could_serve))
        if len(parts) % 64 == 0:
            parts[-32:] = [Tally.join(parts[-32:])]
    return Tally.join(parts)


def _tally(accounts: Accounts, limits: Floats, mean_demands: Demands, could_serve: Floats) -> Tally:
    basin, years, sent = accounts.basin, accounts.basin.years, accounts.sent
    weights = np.zeros((len(years), len(limits) + 1))
    weights[np.arange(len(years)), np.searchsorted(limits, years.wetness, side="right")] = years.probability
    short = ~accounts.full
    lacking = short.astype(float)
    user_short = np.array([*(short[crops].any(axis=0) for crops in basin.crops.by_district), *~accounts.town_full])
    wanting = np.vstack([lacking, ~accounts.town_full])
    at_reserve = np.tensordot(basin.rivers.passes, accounts.spare <= _AT_LIMIT * (1 + accounts.need.max()), 1) > 0
    used, storage = _capacity_used(accounts), accounts.operations.storage
    capacity = accounts.capacity[:, None]
    excess = accounts.production(mean_demands) - mean_demands.quantity[:, None]
    excess = np.vstack([excess, accounts.excess])
    by_year: dict[str, Any] = {
        "probability": np.ones(len(years)),
        "wetness": years.wetness,
        "fraction": accounts.fraction,
        "crop_fails": lacking,
        "watered": accounts.watered,
        "user_fails": user_short,
        "target_fails": basin.targets.covers @ lacking > 0,
        "need": accounts.need.sum(axis=1),
        "drawn": accounts.drawn.sum(axis=1),
        "town_shortage": accounts.operations.short.sum(axis=1),
        "storage": storage[:, 1:],
        "released": np.maximum(-accounts.taken_in, 0.0).sum(axis=1),
        "evaporation": accounts.evaporation.sum(axis=1),
        "runs_empty": storage[:, 1:].min(axis=1) <= (1 - FULL) * np.minimum(capacity[basin.reservoirs.works], 1.0),
        "withdrawal": accounts.withdrawal,
        "runs_short": at_reserve & (could_serve @ wanting > 0).reshape(at_reserve.shape),
        "sent": sent,
        "runs_full": (used >= capacity * FULL) & (capacity > 0),
        "surplus": np.maximum(excess, 0),
        "shortage": np.maximum(-excess, 0),
        "income": accounts.income_parts,
    }
    sums = {
        name: (values.reshape(-1, len(years)) @ weights).reshape(*values.shape[:-1], weights.shape[1])
        for name, values in by_year.items()
    }
    sums["yield"] = accounts.mean_yields(weights)
    fails = np.packbits(np.vstack([short, user_short]), axis=0)
    return Tally(sums, used.max(axis=1), years.scenario, accounts.income, fails, storage[:, [0, -1]])


def _capacity_used(accounts: Accounts) -> Floats:
    """[works, year]: the greatest flow, either way, or the greatest storage."""
    basin, routes = accounts.basin, accounts.basin.routes
    flows = (accounts.sent / basin.period_length[:, None]).max(axis=1)
    used = np.vstack([flows[~routes.back], accounts.operations.storage[:, 1:].max(axis=1)])
    used[routes.works[routes.back]] = np.maximum(used[routes.works[routes.back]], flows[routes.back])
    return used


def _could_serve(basin: Basin) -> Floats:
    """[river × period, crop or town]: 1 where it is worth supplying, needs water then, and the river reaches it."""
    crops, routes, users, rivers = basin.crops, basin.routes, basin.users, len(basin.rivers.names)
    # Water stands in rivers and then in reservoirs. The last place is for NONE, and leads nowhere.
    places = rivers + len(basin.reservoirs.names) + 1
    start = np.where(routes.from_reservoir == NONE, routes.from_river, rivers + routes.from_reservoir)
    end = np.where(routes.to_reservoir == NONE, routes.to_river, rivers + routes.to_reservoir)
    reaches, feeds = np.eye(places), np.zeros((places, len(users.names) + 1))
    reaches[:rivers, :rivers], reaches[start, end] = basin.rivers.passes > 0, 1
    feeds[users.river, np.arange(len(users.names))] = feeds[start, routes.to_user] = 1
    reaches[NONE] = feeds[NONE] = 0
    for _ in range(places.bit_length()):
        reaches = np.minimum(reaches @ reaches, 1)
    gain = crops.irrigated_revenue - crops.irrigated_cost - crops.rainfed_revenue + crops.rainfed_cost
    is_wanted = gain > users.water_cost[crops.district] * basin.delivery.sum(axis=1)
    for asked in (basin.targets.covers, basin.mean_demands.counts, basin.yearly_demands.counts):
        is_wanted |= asked.any(axis=0)
    needs = np.vstack([(crops.water > 0) & is_wanted[:, None], basin.towns.need > 0])
    serves = (reaches[:rivers] @ feeds > 0)[:, None, np.append(crops.district, basin.towns.user)] & needs.T
    return np.asarray(serves.reshape(-1, len(needs)).astype(float))
