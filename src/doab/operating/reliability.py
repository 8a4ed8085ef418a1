"""Each reliability of a run, with an interval for how well so many years fix it."""

import math
from collections.abc import Iterator

import numpy as np

from doab.arrays import Flags, Floats
from doab.model.accounts import FULL, Accounts
from doab.model.basin import Basin, crop_name
from doab.model.parts import Targets
from doab.operating.records import ReliabilityRow
from doab.plan.summary.arrays import as_chance

_Z = 1.645
"""A normal variable is within so many standard deviations of its mean nine times in ten."""


def served_years(accounts: Accounts, targets: Targets | None = None) -> Flags:
    """[row, year]: whether each target, district, crop, town and minimum flow has all its water."""
    basin, full = accounts.basin, accounts.full
    targets = basin.targets if targets is None else targets
    met = ~(targets.covers @ ~full | targets.covers_town @ ~accounts.town_full)
    districts = np.arange(len(basin.districts))[:, None] == basin.crops.district
    wanted = basin.rivers.min_flow[basin.rivers.with_min_flow, :, None]
    rivers = (accounts.river_shortage <= (1 - FULL) * wanted + 1e-9).all(axis=1)
    return np.vstack([met, ~(districts @ ~full), full, accounts.town_full, rivers])


def reliability_rows(
    basin: Basin, crop_area: Floats, served: Flags, probability: Floats, is_record: bool
) -> list[ReliabilityRow]:
    """The rows of `served_years`, but for land that is not equipped. A table's are exact, so their ends meet."""
    rows = []
    for (kind, name, crop, target, is_shown), years in zip(_labels(basin, crop_area), served, strict=True):
        if is_shown:
            share = as_chance(probability @ years)
            low, high = wilson_interval(years) if is_record else (share, share)
            rows.append(
                ReliabilityRow(kind=kind, name=name, crop=crop, target=target, reliability=share, low=low, high=high)
            )
    return rows


def wilson_interval(served: Flags) -> tuple[float, float]:
    """Wilson's 90% interval for the share of years served.

    Failures that come in runs say less than as many apart. With a correlation r from one year to the next, n years
    count as n (1 − r) ÷ (1 + r). For 75 of 100 independent years the interval is 67.3% to 81.4%.
    """
    share, departures = float(served.mean()), served - served.mean()
    persistence = max(departures[1:] @ departures[:-1] / (departures @ departures or 1.0), 0.0)
    count = len(served) * (1 - persistence) / (1 + persistence)
    middle, half = share + _Z**2 / (2 * count), _Z * math.sqrt(share * (1 - share) / count + (_Z / (2 * count)) ** 2)
    low, high = ((middle + sign * half) / (1 + _Z**2 / count) for sign in (-1, 1))
    return as_chance(low), as_chance(high)


def _labels(basin: Basin, crop_area: Floats) -> Iterator[tuple[str, str, str | None, float | None, bool]]:
    for (name, crop), target in zip(basin.targets.names, basin.targets.reliability.tolist(), strict=True):
        yield "target", name, crop, target, True
    for name, crops in zip(basin.districts.names, basin.crops.by_district, strict=True):
        yield "district", name, None, None, bool(crop_area[crops].any())
    for place, area in enumerate(crop_area):
        yield "crop", *crop_name(basin, place), None, area > 0
    for name in basin.towns.names:
        yield "town", name, None, None, True
    for river in basin.rivers.with_min_flow:
        yield "river", basin.rivers.names[river], None, None, True
