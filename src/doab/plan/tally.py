"""Audit each year's operations and add them up, a few years at a time, where the years are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats, Indices
from doab.model.accounts import Accounts
from doab.model.basin import NONE, Basin, Demands
from doab.model.variables import Design
from doab.plan.audit import audit_operations
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Policy

_AT_LIMIT = 1e-8


@dataclass(frozen=True, eq=False)
class Tally:
    """`sums` are weighted by probability, with a last axis for the classes of year.

    The rest is by year. `fails[byte, year]` has a bit for each crop and then each district.
    """

    sums: dict[str, Floats]
    peak_flow: Floats
    scenario: Indices
    income: Floats
    fails: NDArray[np.uint8]

    @classmethod
    def join(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(
            {name: np.sum([part.sums[name] for part in parts], axis=0) for name in parts[0].sums},
            np.max([part.peak_flow for part in parts], axis=0),
            np.concatenate([part.scenario for part in parts]),
            np.concatenate([part.income for part in parts]),
            np.concatenate([part.fails for part in parts], axis=1),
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
        accounts = Accounts(basin, layout, policy.design, operations.fraction, operations.sent)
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
    district_short = np.array([short[crops].any(axis=0) for crops in basin.crops.by_district])
    at_reserve = np.tensordot(basin.rivers.passes, accounts.spare <= _AT_LIMIT * (1 + accounts.need.max()), 1) > 0
    capacity = (accounts.capacity[:, None] * basin.period_length)[:, :, None]
    excess = accounts.production(mean_demands) - mean_demands.quantity[:, None]
    excess = np.vstack([excess, accounts.excess])
    by_year: dict[str, Any] = {
        "probability": np.ones(len(years)),
        "wetness": years.wetness,
        "fraction": accounts.fraction,
        "crop_fails": lacking,
        "district_fails": district_short,
        "target_fails": basin.targets.covers @ lacking > 0,
        "need": accounts.need.sum(axis=1),
        "withdrawal": accounts.withdrawal,
        "runs_short": at_reserve & (could_serve @ lacking > 0).reshape(at_reserve.shape),
        "sent": sent,
        "runs_full": ((sent >= capacity * (1 - 1e-6)) & (capacity > 0)).any(axis=1),
        "surplus": np.maximum(excess, 0),
        "shortage": np.maximum(-excess, 0),
        "income": accounts.income_parts,
    }
    sums = {
        name: (values.reshape(-1, len(years)) @ weights).reshape(*values.shape[:-1], weights.shape[1])
        for name, values in by_year.items()
    }
    irrigated = basin.crops.irrigated_yield[:, None] * accounts.factor(basin.kinds.irrigated_yield)
    rainfed = basin.crops.rainfed_yield[:, None] * accounts.factor(basin.kinds.rainfed_yield)
    if irrigated.shape[1] == 1:
        sums["yield"] = (irrigated - rainfed) * sums["fraction"] + rainfed * sums["probability"]
    else:
        sums["yield"] = ((irrigated - rainfed) * accounts.fraction + rainfed) @ weights
    peak = (sent.max(axis=2) / basin.period_length).max(axis=1)
    return Tally(sums, peak, years.scenario, accounts.income, np.packbits(np.vstack([short, district_short]), axis=0))


def _could_serve(basin: Basin) -> Floats:
    """[river × period, crop]: 1 where the crop is worth irrigating, needs water then, and the river reaches it."""
    crops, canals, districts = basin.crops, basin.canals, basin.districts
    reaches = basin.rivers.passes.copy()
    reaches[canals.source[canals.to_river != NONE], canals.to_river[canals.to_river != NONE]] = 1
    for _ in range(len(reaches).bit_length()):
        reaches = np.minimum(reaches @ reaches, 1)
    feeds = districts.river == np.arange(len(reaches))[:, None]
    feeds[canals.source[canals.to_district != NONE], canals.to_district[canals.to_district != NONE]] = True
    gain = crops.irrigated_revenue - crops.irrigated_cost - crops.rainfed_revenue + crops.rainfed_cost
    is_wanted = (gain > districts.water_cost[crops.district] * basin.delivery.sum(axis=1)) | basin.targets.covers.any(
        axis=0
    )
    is_wanted |= basin.mean_demands.counts.any(axis=0) | basin.yearly_demands.counts.any(axis=0)
    serves = ((reaches @ feeds > 0)[:, crops.district] & is_wanted)[:, None, :] & (crops.water.T > 0)
    return np.asarray(serves.reshape(-1, len(crops.names)).astype(float))
