"""That each district has some set of crop shares that meets all of its bounds."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from doab.errors import Fault
from doab.study.checks.faults.tables import Tables
from doab.study.measures.calendar import MONTHS
from doab.study.tables.plantings import Planting, by_district, crop_total
from doab.study.tables.records import District
from doab.study.tables.rows import Row
from doab.study.words import listed

SHARE_TOLERANCE = 1e-6
"""Thirds typed as 0.3333333 are thirds."""

_ROUNDING = 1e-12
_PERCENT = "For percentages, add the % sign or head the column share [%]."


def share_faults(tables: Tables, plantings: Sequence[Planting]) -> Iterator[Fault]:
    grown = by_district(plantings)
    for district, row in tables.each("districts"):
        crops = grown.get(district.name)
        if not crops:
            remedy = "Give it a crop with a share, or with min_share and max_share."
            yield Fault(row.place, f"{district.name} grows no crop.", remedy)
        elif tables.is_sound("crops", "season"):
            # Each check takes the ones before it as passed.
            for check in (_overfilled_month, _wrong_total, _intensity_out_of_reach):
                if fault := check(district, row, crops, tables.rows["crops"]):
                    yield fault
                    break


def _overfilled_month(district: District, _: Row, crops: list[Planting], rows: list[Row]) -> Fault | None:
    if not any(p.season for p in crops):
        return None
    taken = [sum(p.least_share for p in crops if month in p.months) for month in range(12)]
    if (most := max(taken)) <= 1 + SHARE_TOLERANCE:
        return None
    holders = [p for p in crops if taken.index(most) in p.months and p.least_share]
    shares = listed(f"{p.crop} {p.least_share:.7g}" for p in holders)
    problem = f"In {MONTHS[taken.index(most)]}, the crops of {district.name} need {most:.7g} times its land: {shares}."
    remedy = "Lower the shares, or shorten a season: it includes both of its end months."
    if all_year := [p.crop for p in holders if not p.season]:
        remedy = f"Lower the shares, or give {listed(all_year)} a season: a crop with none holds the land all year."
    key = "min_share" if holders[-1].share is None else "share"
    return Fault(rows[holders[-1].row].place_of(key), problem, _PERCENT if most > 12 else remedy)


def _wrong_total(district: District, _: Row, crops: list[Planting], rows: list[Row]) -> Fault | None:
    whole = crop_total(district, crops)
    if whole is None:
        return None
    least, most = sum(p.least_share for p in crops), sum(p.most_share(whole) for p in crops)
    if least <= whole + SHARE_TOLERANCE and most >= whole - SHARE_TOLERANCE:
        return None
    bound = "" if least == most else "at least " if least > whole else "at most "
    total = least if least > whole else most
    remedy = "Mend the shares, or set the district's intensity for fallow or two harvests."
    if any(p.season for p in crops):
        remedy = "Mend the shares, or leave out the district's intensity, so that the seasons alone limit them."
    problem = f"The crop shares of {district.name} add up to {bound}{total:.7g}, not {whole:g}."
    return Fault(rows[crops[0].row].place_of("share"), problem, _PERCENT if abs(total - 100 * whole) < 1 else remedy)


def _intensity_out_of_reach(district: District, row: Row, crops: list[Planting], _: list[Row]) -> Fault | None:
    """The least shares fit every month, so every total from theirs up to the greatest can be had."""
    whole = crop_total(district, crops)
    if whole is None or not any(p.season for p in crops) or all(p.share is not None for p in crops):
        return None
    if whole <= max(1.0, sum(p.least_share for p in crops)):
        return None
    most = _greatest_total(tuple((p.months, p.least_share, p.most_share(1.0)) for p in crops))
    if most >= whole - _ROUNDING:
        return None
    # Rounded down, so that the figure is allowed when it is typed in.
    most = math.floor((most + _ROUNDING) * 1e6) / 1e6
    problem = f"The seasons of {district.name}'s crops allow an intensity of {most:.7g} at most, not {whole:.9g}."
    remedy = "Lower it, leave it out so that the seasons alone limit the shares, or add a crop for the idle months."
    return Fault(row.place_of("intensity"), problem, remedy)


@lru_cache(maxsize=256)
def _greatest_total(crops: tuple[tuple[tuple[int, ...], float, float], ...]) -> float:
    """The most that the shares can add up to with no month overfilled. Each crop is (months, least, most).

    No simple rule gives it. Three crops of which each two share a month, though no month has all three,
    can take half the land each: 1.5.
    """
    from scipy.optimize import linprog

    holds = np.array([[month in months for months, _, _ in crops] for month in range(12)], dtype=float)
    land = np.maximum(1.0, holds @ [least for _, least, _ in crops])
    bounds = [(least, max(least, most)) for _, least, most in crops]
    return -float(linprog(-np.ones(len(crops)), holds, land, bounds=bounds).fun or 0.0)
