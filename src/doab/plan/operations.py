"""Each scenario's operations. Those of a large study are worked out again when asked for, a run at a time."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats
from doab.model.accounts import Accounts
from doab.model.basin import Basin, crop_name
from doab.model.operations import Operations
from doab.plan.reaches import Moved, Reaches
from doab.plan.solve import Solution
from doab.solving.benders.shard import Shard
from doab.solving.highs import releasing_highs
from doab.study.study import Study, plantings, users

Columns = dict[str, NDArray[Any]]
_CHUNK_VALUES = 2**21
_LIKE_A_DATE = re.compile(r"\d{1,4}[-/]\d{1,2}")


def accounts_of(solution: Solution, basin: Basin) -> Accounts:
    """A plan's accounts in the years of this basin, which are some of its own. They are in the study's order."""
    runs = solution.operated
    if not runs:
        with releasing_highs():
            runs = [(its.years.scenario, operations) for its, operations in Shard(basin).operations(solution.policy)]
    in_order = basin.with_years(np.argsort(basin.years.scenario))
    scenarios = np.concatenate([its for its, _ in runs])
    order = np.argsort(scenarios)
    places = order[np.searchsorted(scenarios[order], in_order.years.scenario)]
    joined = Operations.combined([its for _, its in runs], lambda arrays: np.concatenate(arrays, axis=-1)[..., places])
    return Accounts(in_order, basin.layout, solution.policy.design, joined)


def yearly_accounts(solution: Solution) -> Iterator[Accounts]:
    """The accounts of all a plan's years, a run at a time, in the study's order."""
    basin, year_of = solution.basin, np.argsort(solution.basin.years.scenario)
    size = max(_CHUNK_VALUES // sum(column_counts(solution.study, basin)), 64)
    for start in range(0, len(year_of), size):
        yield accounts_of(solution, basin.with_years(np.sort(year_of[start : start + size])))


def operation_columns(solution: Solution) -> Iterator[Columns]:
    """The table of operations, in the study's order."""
    return (columns_of_years(solution.study, accounts) for accounts in yearly_accounts(solution))


def column_counts(study: Study, basin: Basin) -> tuple[int, int]:
    """About how many columns say what is irrigated, sent and earned; and how many more follow the water."""
    followed = len(basin.users.names) + len(study.wells) + len(study.reservoirs) + 2 * len(study.rivers)
    decided = len(basin.crops.names) + len(study.canals) * len(basin.periods) + 5
    return decided, followed * len(study.calendar.period_names)


def columns_of_years(study: Study, accounts: Accounts) -> Columns:
    """A row for each year of the accounts, in their order."""
    basin, scenarios = accounts.basin, accounts.basin.years.scenario
    names, natural = study.flows.names[scenarios], study.flows.natural[scenarios]
    columns = {"scenario": names, "probability": study.flows.probability[scenarios]}
    columns["income"] = accounts.income * basin.scales.money
    columns |= {f"flow.{name}": flow for name, flow in zip(study.flows.rivers, natural.sum(axis=2).T, strict=True)}
    irrigated, withheld = _of_crops(study, accounts)
    columns |= irrigated | _of_canals(study, accounts, back=False) | _of_canals(study, accounts, back=True) | withheld
    for town in study.towns:
        short = accounts.operations.short[basin.towns.names.index(town.name)].sum(axis=0)
        columns[f"shortage.{town.name}"] = short.round(12) * basin.scales.volume + 0.0
    for place, river in enumerate(basin.rivers.with_min_flow):
        short = accounts.river_shortage[place].sum(axis=0)
        columns[f"shortage.{basin.rivers.names[river]}"] = short.round(12) * basin.scales.volume
    for place, lake in enumerate(basin.reservoirs.with_turbines):
        passed = accounts.turbined[place].sum(axis=0).round(12)
        columns[f"energy.{basin.reservoirs.names[lake]}"] = passed * basin.reservoirs.energy[lake]
    columns |= _of_water(study, accounts, Reaches(study, basin, natural, Moved.of(accounts)))
    if names.dtype.kind not in "iu" and _LIKE_A_DATE.fullmatch(str(study.flows.names[0])):
        # Excel turns 1-2 into a date as it opens a CSV file, whatever the quotes.
        columns["label"] = np.array([f"scenario {name}" for name in names.tolist()], dtype=object)
    return columns


def _of_crops(study: Study, accounts: Accounts) -> tuple[Columns, Columns]:
    basin, irrigated, withheld = accounts.basin, {}, {}
    places = {crop_name(basin, crop): crop for crop in range(len(basin.crops.names))}
    for planting in plantings(study):
        crop, name = places[planting.district, planting.crop], f"{planting.district}.{planting.crop}"
        if_grown = 0.0 if accounts.crop_area[crop] > 0 else np.nan
        fraction = accounts.fraction[crop]
        irrigated[f"irrigated.{name}"] = np.where(accounts.full[crop], 1.0, fraction.round(12)) + if_grown
        if crop in basin.crops.with_deficit:
            share = np.where(accounts.full[crop], 0.0, (fraction - accounts.watered[crop]).round(12))
            withheld[f"withheld.{name}"] = share + if_grown
    return irrigated, withheld


def _of_canals(study: Study, accounts: Accounts, *, back: bool) -> Columns:
    basin, word, columns = accounts.basin, "sent_back" if back else "sent", {}
    for canal in study.canals:
        works = basin.works.place(canal.kind, canal.name)
        for route in np.flatnonzero((basin.routes.works == works) & (basin.routes.back == back)):
            sent = accounts.sent[route].round(13) * basin.scales.volume
            columns[f"{word}.{canal.name}"] = sent.sum(axis=0)
            if len(study.calendar.period_names) > 1:
                columns |= _by_period(f"{word}.{canal.name}", basin.periods, sent)
    return columns


def _of_water(study: Study, accounts: Accounts, reaches: Reaches) -> Columns:
    basin = accounts.basin
    user_names, wells = basin.users.names, [basin.works.place(well.kind, well.name) for well in study.wells]
    pumped, storage = reaches.volumes(accounts.sent[wells]), reaches.volumes(accounts.operations.storage[:, 1:])
    rivers, place = [river.name for river in study.rivers], {name: index for index, name in enumerate(user_names)}
    series = [
        *((f"drawn.{user.name}", reaches.drawn[place[user.name]]) for user in users(study)),
        *((f"pumped.{well.name}", its) for well, its in zip(study.wells, pumped, strict=True)),
        *((f"storage.{its.name}", storage[basin.reservoirs.names.index(its.name)]) for its in study.reservoirs),
        *((f"inflow.{name}", reaches.inflow[basin.rivers.names.index(name)]) for name in rivers),
        *((f"outflow.{name}", reaches.outflow[basin.rivers.names.index(name)]) for name in rivers),
    ]
    columns: Columns = {}
    for name, values in series:
        columns |= _by_period(name, study.calendar.period_names, values)
    return columns


def _by_period(name: str, periods: tuple[str, ...], values: Floats) -> Columns:
    return {f"{name}.{period}": its for period, its in zip(periods, values, strict=True)}
