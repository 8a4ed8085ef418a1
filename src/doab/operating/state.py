"""State reconstruction: where a year stands today, from what is observed and what the rule would have done."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from doab.arrays import Floats
from doab.errors import Fault, InputError
from doab.model.basin import crop_name
from doab.operating.rule import Rule, Seen
from doab.operating.steps import Year
from doab.study.measures.conversion import Converter
from doab.study.measures.fields import Measure
from doab.study.measures.numerals import read_amount
from doab.study.measures.units import Units
from doab.study.words import figure, listed, plain, quoted, suggestion

_ROUNDED = 1e-4
"""An amount that is above its limit by no more than this share was rounded up to it."""
_CLOSE, _TRIES = 1e-7, 15
_UNSURE = (
    "The storage does not show what the year began with, and that bears on what was planted or used so far. "
    "Give --opening, or --standing and --used, or last year's flows too."
)


class Observed(NamedTuple):
    """As the latest period starts: `storage[reservoir]`, the area `standing[crop]`, and what is `used[licence]`.

    `opening[reservoir that carries]` is the storage with which the year began. What was not said is NaN.
    """

    storage: Floats
    opening: Floats
    standing: Floats
    used: Floats


def read_observed(given: Mapping[str, Any], units: Units, year: Year, step: int) -> Observed:
    """Check what the operator says is so today, and put it in the basin's units.

    `given` has a dict of names and amounts, or None, for each field of `Observed`.
    """
    basin, variables, faults = year.basin, year.variables, list[Fault]()

    def amounts(key: str, names: list[str], most: Floats, what: str, limit: str) -> Floats:
        measure, scale = (
            (Measure.AREA, basin.scales.area) if key == "standing" else (Measure.VOLUME, basin.scales.volume)
        )
        found, places = np.full(len(names), np.nan), {plain(name): place for place, name in enumerate(names)}
        if not isinstance(given[key], Mapping | None):
            faults.append(Fault(key, f"{quoted(given[key])} gives no names.", "Give a dict of names and amounts."))
            return found
        for word, value in (given[key] or {}).items():
            if (place := places.get(plain(str(word)))) is None:
                remedy = suggestion(str(word), names) if names else "Leave it out."
                faults.append(Fault(key, f"{quoted(word)} is not {what}.", remedy))
                continue
            try:
                found[place] = _amount(value, units, measure, most[place] * scale, limit) / scale
            except ValueError as error:
                faults.append(Fault(f"{key}, {names[place]}", str(error), ""))
        return found

    lakes, carrying = list(basin.reservoirs.names), basin.reservoirs.carrying
    room, area = year.layout.capacities(year.design)[basin.reservoirs.works], year.layout.crop_areas(year.design)
    planted, standing = np.flatnonzero(variables.first[variables.group_of] < step), np.full(len(area), np.nan)
    crops = [".".join(crop_name(basin, crop)) for crop in planted]
    licences = [".".join(year.rows.names[row][1:]) for row in year.licences]
    storage = amounts("storage", lakes, room, "a reservoir", "capacity")
    opening = amounts("opening", [lakes[its] for its in carrying], room[carrying], "carried over", "capacity")
    standing[planted] = amounts(
        "standing", crops, area[planted], "a DISTRICT.CROP planted in an earlier period", "area"
    )
    used = amounts("used", licences, basin.all_licences.limit, "under a licence or a yearly limit", "yearly limit")
    for place in np.flatnonzero(~basin.reservoirs.carry_over & (storage > 0)) if not step else ():
        problem = f"{lakes[place]} starts each year empty in the study, and this is the year's first period."
        faults.append(Fault("storage", problem, "Leave its storage out, or set carry_over = true."))
    if faults:
        raise InputError(faults)
    return Observed(storage, opening, standing, used)


def _amount(value: Any, units: Units, measure: Measure, most: float, limit: str) -> float:
    """A number, or a text with a unit of its own, in the study's unit."""
    amount, unit = read_amount(str(value), ".") or (math.nan, "")
    amount *= Converter(units, {}).factor(unit, measure) if unit else 1.0
    if not 0 <= amount < math.inf:
        raise ValueError(f"{quoted(value)} is not an amount. Give 0 or more, in {units.label(measure)}.")
    if amount > most * (1 + _ROUNDED):
        raise ValueError(
            f"{figure(amount, 6)} {units.label(measure)} is above its {limit} of {figure(most, 6)}. "
            "Check the unit, and that the design is the one that was built."
        )
    return min(amount, most)


class State(NamedTuple):
    """The columns `decided` before the latest period, and what more is `taken` of each licence than they show."""

    decided: Floats
    taken: Floats
    warnings: list[str]


def reconstruct(rule: Rule, seen: Seen, observed: Observed, left: Floats | None) -> State:
    """Run the earlier periods by the rule, and put that right by what is observed.

    `left` is what the rule would have left from last year, if that year's flows are known.
    """
    year, step, warnings = rule.year, rule.step_at(seen.periods), []
    reservoirs, wanted = year.basin.reservoirs, observed.storage[year.basin.reservoirs.carrying]
    usual = rule.scheme.start_storage if left is None else left
    if len(unknown := reservoirs.carrying[np.isnan(wanted) & np.isnan(observed.opening) & (year.useful > 0)]):
        began = "at its start_storage" if usual.any() else "empty"
        began = began if left is None else "with what the rule would have left"
        names = listed(reservoirs.names[place] for place in unknown)
        warnings.append(f"No storage is given for {names}, so the year is taken to have begun {began}.")
    opening = np.where(np.isnan(observed.opening), usual, observed.opening)
    if not step:
        return State(rule.opening(np.where(np.isnan(wanted), opening, wanted)), np.nan_to_num(observed.used), warnings)

    is_sought = np.isnan(observed.opening) & ~np.isnan(wanted)
    target, earlier = np.where(is_sought, wanted, np.nan), seen.up_to(seen.periods - 1)
    values = _replayed(rule, earlier, opening, target)
    used = year.used(values, seen.conditions, step)
    if left is None and is_sought.any():
        # A reservoir that has spilled or run dry would hold the same today from other beginnings too.
        other = _replayed(rule, earlier, np.where(is_sought, year.useful, opening), target)
        standing = year.variables.standing[year.variables.group_of, step - 1][np.isnan(observed.standing)]
        more_used = (used - year.used(other, seen.conditions, step))[np.isnan(observed.used)]
        if (np.abs(np.append((values - other)[standing], more_used)) > 1e-4).any():
            warnings.append(_UNSURE)
    now = year.variables.stored[:, step - 1]
    values[now] = np.where(np.abs(values[now] - observed.storage) > _CLOSE, observed.storage, values[now])
    _set_standing(year, values, observed.standing, step)
    return State(values, np.nan_to_num(observed.used - year.used(values, seen.conditions, step)), warnings)


def _replayed(rule: Rule, earlier: Seen, trial: Floats, wanted: Floats) -> Floats:
    """Run the earlier periods from an opening storage that leads to the storage `wanted` now, unless that is NaN.

    It is found by the secant method, from the opening `trial`.
    """
    year, slope = rule.year, np.ones(len(trial))
    now = year.variables.stored[year.basin.reservoirs.carrying, rule.step_at(earlier.periods + 1) - 1]
    most = np.fmax(year.useful, np.fmax(wanted, trial))
    tried: list[tuple[Floats, Floats, Floats]] = []
    for _ in range(_TRIES):
        values = rule.follow(earlier, trial)
        lack = np.nan_to_num(wanted - values[now])
        if tried:
            moved, gained = trial - tried[-1][0], tried[-1][1] - lack
            slope = np.clip(np.divide(gained, moved, out=slope, where=np.abs(moved) > _CLOSE), 0.1, 1.0)
        tried.append((trial, lack, values))
        trial = np.clip(trial + lack / slope, 0.0, most)
        if (np.abs(trial - tried[-1][0]) <= _CLOSE).all():
            break
    return min(tried, key=lambda attempt: np.abs(attempt[1]).sum())[2]


def _set_standing(year: Year, values: Floats, standing: Floats, step: int) -> None:
    """Put the observed areas in `values`. Crops that share a column and were not observed keep their part of it."""
    variables, area = year.variables, year.layout.crop_areas(year.design)
    for group in np.unique(variables.group_of[~np.isnan(standing)]):
        crops, earlier = variables.group_of == group, variables.standing[group, :step]
        share = values[earlier[-1]] / (area[crops].sum() or 1.0)
        size = np.where(np.isnan(standing), share * area, standing)[crops].sum()
        values[earlier] = np.maximum(values[earlier], size)
        values[earlier[-1]] = size
        # No deficit of the past may be more than the land could bear.
        past = (variables.withheld_group == group) & (variables.withheld_period < step)
        most = year.basin.crops.max_deficit[variables.withheld_crop[past]]
        most = most * values[earlier[variables.withheld_period[past]]]
        values[variables.withheld[past]] = np.minimum(values[variables.withheld[past]], most)
