"""The rule as people can follow it: what was planted on what was known, and what was held in store."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.accounts import Accounts
from doab.model.parts import NONE
from doab.operating.records import GuideRow, PlantingRow, Plantings
from doab.operating.scheme import Scheme
from doab.plan.spread import Distribution
from doab.plan.summary.arrays import Summary

MOST_YEARS = 20_000
"""Of more years than this, the guides are drawn from an even sample."""
_CHARTS, _POINTS = 12, 400


class History(NamedTuple):
    """`planted[crop, year]`, `harvested[crop, year]` and `storage[reservoir, 1 + period, year]` of these `years`."""

    years: Indices
    planted: Floats
    harvested: Floats
    storage: Floats

    @classmethod
    def of(cls, accounts: Accounts, count: int) -> "History":
        """Of all the `count` years, only every so many are kept."""
        years = accounts.basin.years.scenario
        kept, storage = years % -(-count // MOST_YEARS) == 0, accounts.operations.storage
        arrays = (accounts.planted, accounts.fraction, storage * accounts.basin.scales.volume)
        return cls(years[kept], *(array[..., kept] for array in arrays))

    @classmethod
    def join(cls, parts: Iterable["History"]) -> "History":
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))


def planting_rows(summary: Summary, scheme: Scheme, history: History) -> tuple[list[PlantingRow], list[Plantings]]:
    """The table for all crops, and each year's points for those whose area planted varies most."""
    basin, rows, points = scheme.basin, [], []
    weights, names = summary.study.flows.probability[history.years], summary.study.flows.names[history.years]
    weights, so_far = weights / weights.sum(), scheme.natural[history.years].cumsum(axis=2) * basin.scales.volume
    shown = slice(None, None, -(-len(weights) // _POINTS))
    stakes = summary.crop_area * history.planted.std(axis=1).round(9)
    charted = np.argsort(-stakes, kind="stable")[: min(_CHARTS, np.count_nonzero(stakes))]
    for planting, crop in summary.crops:
        if not (area := summary.crop_area[crop] * summary.scales.area):
            continue
        step, river = int((basin.crops.water[crop] > 0).argmax()), basin.users.river[basin.crops.district[crop]]
        flow = so_far[:, basin.rivers.flows_into == NONE if river == NONE else [river], scheme.periods[step]].sum(
            axis=1
        )
        storage = history.storage[:, step].sum(axis=0).round(6)
        has_storage, planted = bool(storage.any()), history.planted[crop] * area
        period, river_name = basin.periods[step], None if river == NONE else basin.rivers.names[river]
        for by_flow in _classes(flow, weights, 3 if np.ptp(storage) else 5):
            for years in (by_flow[its] for its in _classes(storage[by_flow], weights[by_flow], 2)):
                row = PlantingRow(
                    district=planting.district,
                    crop=planting.crop,
                    period=period,
                    river=river_name,
                    least_flow=flow[years].min(),
                    most_flow=flow[years].max(),
                    least_storage=storage[years].min() if has_storage else None,
                    most_storage=storage[years].max() if has_storage else None,
                    probability=weights[years].sum(),
                    planted=np.average(planted[years], weights=weights[years]),
                    harvested=np.average(history.harvested[crop, years], weights=weights[years]) * area,
                )
                rows.append(row)
        if crop in charted:
            by_year = Plantings(
                district=planting.district,
                crop=planting.crop,
                period=period,
                river=river_name,
                scenario=[str(name) for name in names[shown].tolist()],
                flow=flow[shown].tolist(),
                storage=storage[shown].tolist() if np.ptp(storage) else None,
                planted=planted[shown].tolist(),
            )
            points.append(by_year)
    return rows, points


def guide_rows(summary: Summary, history: History, foreseen: History) -> list[GuideRow]:
    basin, rows = summary.basin, []
    weights = summary.study.flows.probability[history.years]
    weights = weights / weights.sum()
    for reservoir in summary.study.reservoirs:
        place = basin.reservoirs.names.index(reservoir.name)
        for step, period in enumerate(basin.periods if summary.capacity[basin.reservoirs.works[place]] > 0 else (), 1):
            low, middle, high = Distribution(history.storage[place, step], weights).quantile(np.array([0.1, 0.5, 0.9]))
            known = Distribution(foreseen.storage[place, step], weights).quantile(np.array([0.5]))[0]
            low, middle, high, known = np.round([low, middle, high, known], 6)
            rows.append(
                GuideRow(
                    reservoir=reservoir.name, period=period, low=low, middle=middle, high=high, foresight_middle=known
                )
            )
    return rows


def _classes(values: Floats, weights: Floats, count: int) -> Iterator[Indices]:
    """Up to so many classes of about equal weight, rising. Equal values stay together."""
    place = np.unique(values, return_inverse=True)[1]
    mass = np.bincount(place, weights)
    number = ((np.cumsum(mass) - mass / 2) / mass.sum() * count).astype(np.intp)[place]
    return (np.flatnonzero(number == each) for each in np.unique(number))
