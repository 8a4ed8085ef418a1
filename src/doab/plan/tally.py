"""Audit each year's operations and add them up, a few years at a time, where the years are."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Flags, Floats, Indices, frozen
from doab.model.accounts import FULL, Accounts
from doab.model.basin import Basin
from doab.model.parts import Demands
from doab.plan.audit import TOLERANCE, audit_operations
from doab.plan.limits import Limits
from doab.plan.reaches import Moved
from doab.solving.benders.shard import Shard
from doab.solving.exchange import Policy

STORED_YEARS = 150
"""The first years of a record, whose storage is kept period by period."""


class Driest(NamedTuple):
    """The driest year, whole."""

    wetness: float
    scenario: int
    moved: Moved


@frozen
class Tally:
    """`sums` are weighted by probability, with a last axis for the classes of year.

    `early_storage[scenario]` is [reservoir, period]. The rest is by year: `fails[byte, year]` has a bit
    for each crop and then each user, and `binds` one for each of the `Limits`. `irrigated` is the area with water,
    and `supplied` all the water delivered. `storage[reservoir, first or last, year]` is for the audit of carry-over.
    `energy` is that of each power station, and `runs_dry` says whether evaporation falls on each dead pool.
    """

    sums: dict[str, Floats]
    driest: Driest
    early_storage: dict[int, Floats]
    scenario: Indices
    income: Floats
    fails: NDArray[np.uint8]
    binds: NDArray[np.uint8]
    irrigated: NDArray[np.float32]
    supplied: NDArray[np.float32]
    storage: Floats
    energy: Floats
    runs_dry: Flags

    @classmethod
    def join(cls, parts: Sequence["Tally"]) -> "Tally":
        by_year = ("scenario", "income", "fails", "binds", "irrigated", "supplied", "storage", "energy", "runs_dry")
        return cls(
            {name: np.sum([part.sums[name] for part in parts], axis=0) for name in parts[0].sums},
            min((part.driest for part in parts), key=lambda year: (year.wetness, year.scenario)),
            {scenario: its for part in parts for scenario, its in part.early_storage.items()},
            *(np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in by_year),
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
    return tally_accounts(audited(shard, policy), limits, mean_demands)


def tally_accounts(chunks: Iterable[Accounts], limits: Floats, mean_demands: Demands) -> Tally:
    """The same from the accounts of one design, however its years were run."""
    parts: list[Tally] = []
    constraints = None
    for accounts in chunks:
        constraints = constraints or Limits(accounts.basin, accounts.capacity)
        parts.append(_tally(accounts, limits, mean_demands, constraints))
        if len(parts) % 64 == 0:
            parts[-32:] = [Tally.join(parts[-32:])]
    return Tally.join(parts)


def audited(shard: Shard, policy: Policy) -> Iterator[Accounts]:
    """Operate a shard's years, a few at a time, and give their accounts once they have passed the audit."""
    layout = shard.basin.layout
    for basin, operations in shard.operations(policy):
        accounts = Accounts(basin, layout, policy.design, operations)
        audit_operations(accounts)
        yield accounts


def _tally(accounts: Accounts, limits: Floats, mean_demands: Demands, constraints: Limits) -> Tally:
    basin, years, lakes = accounts.basin, accounts.basin.years, accounts.basin.reservoirs
    weights = np.zeros((len(years), len(limits) + 1))
    weights[np.arange(len(years)), np.searchsorted(limits, years.wetness, side="right")] = years.probability
    short = ~accounts.full
    user_short = np.array(
        [*(short[crops].any(axis=0) for crops in basin.crops.by_district), *~accounts.town_full], bool
    )
    user_short = user_short.reshape(-1, len(years))
    binds, runs_short = constraints.binding(accounts)
    used, storage = _capacity_used(accounts), accounts.operations.storage
    capacity, water = accounts.capacity[:, None], accounts.factor(basin.yearly_water_factor)
    excess = accounts.production(mean_demands) - mean_demands.quantity[:, None]
    excess = np.vstack([excess, accounts.excess])
    deficit, min_flow = basin.crops.with_deficit, basin.rivers.min_flow[basin.rivers.with_min_flow, :, None]
    licensed = accounts.licensed[-len(basin.licences) :] if len(basin.licences) else np.zeros((0, len(years)))
    by_year: dict[str, Any] = {
        "probability": np.ones(len(years)),
        "wetness": years.wetness,
        "fraction": accounts.fraction,
        "crop_fails": short,
        "withheld": accounts.fraction[deficit] - accounts.watered[deficit],
        "withheld_water": accounts.withheld.sum(axis=1),
        "user_fails": user_short,
        "target_fails": ~accounts.target_full,
        **Moved.of(accounts)._asdict(),
        "entitlement": years.entitlement.sum(axis=2).T,
        "licensed": licensed,
        "licence_reached": licensed >= FULL * basin.licences.limit[:, None],
        "river_shortage": accounts.river_shortage.sum(axis=1),
        "river_fails": (accounts.river_shortage > (1 - FULL) * min_flow).any(axis=1),
        "dead_pool_penalty": accounts.dead_pool_penalty,
        "town_shortage": accounts.operations.short.sum(axis=1),
        "released": np.maximum(-accounts.taken_in, 0.0).sum(axis=1),
        "evaporation": accounts.evaporation.sum(axis=1),
        "runs_empty": storage[:, 1:].min(axis=1) <= (1 - FULL) * np.minimum(capacity[basin.reservoirs.works], 1.0),
        "withdrawal": accounts.withdrawal,
        "runs_short": runs_short,
        "runs_full": (used >= capacity * FULL) & (capacity > 0),
        "surplus": np.maximum(excess, 0),
        "shortage": np.maximum(-excess, 0),
        "income": accounts.income_parts,
    }
    # A run of years from dry to wet mostly falls in one class, and then one column of weights is enough.
    present, sums = np.flatnonzero(weights.any(axis=0)), {}
    for name, values in by_year.items():
        sums[name] = np.zeros((*values.shape[:-1], weights.shape[1]))
        if values.size:
            sums[name].reshape(-1, weights.shape[1])[:, present] = values.reshape(-1, len(years)) @ weights[:, present]
    sums["yield"] = accounts.per_area(accounts.yields, weights, sums["fraction"])
    sums["revenue"] = accounts.per_area(accounts.revenues, weights, sums["fraction"])
    sums["planted"] = sums["fraction"] if accounts.planted is accounts.fraction else accounts.planted @ weights
    sums["water_factor"] = water @ weights if water.shape[1] > 1 else water * sums["probability"]
    tied = np.flatnonzero(years.wetness == years.wetness.min())
    driest = int(tied[years.scenario[tied].argmin()])
    early = np.flatnonzero(years.scenario < STORED_YEARS).tolist() if len(storage) else []
    return Tally(
        sums=sums,
        driest=Driest(years.wetness[driest], years.scenario[driest], Moved.of(accounts, [driest])),
        early_storage={int(years.scenario[year]): storage[:, 1:, year].copy() for year in early},
        scenario=years.scenario,
        income=accounts.income,
        fails=_packed(np.vstack([short, user_short])),
        binds=_packed(binds),
        irrigated=(accounts.crop_area @ accounts.fraction).astype(np.float32),
        supplied=accounts.need.sum(axis=(0, 1)).astype(np.float32),
        storage=storage[:, [0, -1]],
        energy=lakes.energy[lakes.with_turbines, None] * accounts.turbined.sum(axis=1),
        runs_dry=accounts.operations.from_dead_pool.max(axis=1) > TOLERANCE,
    )


def _packed(flags: Flags) -> NDArray[np.uint8]:
    """[byte, year]: what `np.packbits(flags, axis=0)` gives, which is ten times slower across rows."""
    packed = np.zeros((-(-len(flags) // 8), flags.shape[1]), dtype=np.uint8)
    for bit in range(8):
        rows = flags[bit::8]
        packed[: len(rows)] |= rows * np.uint8(128 >> bit)
    return packed


def _capacity_used(accounts: Accounts) -> Floats:
    """[works, year]: the greatest flow, either way, or the greatest storage with the room kept empty."""
    basin, routes = accounts.basin, accounts.basin.routes
    flows = (accounts.sent / basin.period_length[:, None]).max(axis=1)
    stored = accounts.operations.storage[:, 1:] + (basin.reservoirs.kept_empty * accounts.stands[:, None])[:, :, None]
    used = np.vstack([flows[~routes.back], stored.max(axis=1)])
    used[routes.works[routes.back]] = np.maximum(used[routes.works[routes.back]], flows[routes.back])
    return used
