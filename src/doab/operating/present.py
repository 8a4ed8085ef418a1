"""Where a year stands today: what the rule would have done so far, put right by what the operator says is so."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from doab.arrays import Floats
from doab.errors import Fault, InputError
from doab.model.design import crop_name
from doab.model.terms import factor_table
from doab.operating.rule import Rule
from doab.operating.scheme import with_water
from doab.study.measures.conversion import Converter
from doab.study.measures.fields import Measure
from doab.study.measures.numerals import read_amount
from doab.study.study import Study
from doab.study.words import figure, listed, plain, quoted, suggestion

_CLOSE, _TRIES = 1e-7, 15


@dataclass(frozen=True)
class Told:
    """By name, as the latest period starts: each reservoir's `storage`, each crop's `standing` area, and what is
    `used` of each yearly limit. `opening` is the storage with which the year began.
    """

    storage: Mapping[str, Any]
    opening: Mapping[str, Any]
    standing: Mapping[str, Any]
    used: Mapping[str, Any]


def present_of(
    study: Study, rule: Rule, so_far: Floats, water: Floats, told: Told, warnings: list[str]
) -> tuple[Floats, Floats]:
    """The columns decided before the latest period, and what more is `taken` of each row."""
    year, step, faults = rule.year, rule.step_at(so_far.shape[1]), list[Fault]()
    basin, variables, carrying = year.basin, year.variables, year.basin.reservoirs.carrying
    names, room = basin.reservoirs.names, year.upper[variables.stored[:, 0]]

    def amounts(place: str, given: Mapping[str, Any], most: Mapping[str, float], what: str, limit: str) -> Floats:
        measure = Measure.AREA if place == "standing" else Measure.VOLUME
        scale = basin.scales.area if place == "standing" else basin.scales.volume
        found = dict(
            _amounts(study, place, given, {n: size * scale for n, size in most.items()}, (what, limit), measure, faults)
        )
        return np.array([found.get(name, np.nan) / scale for name in most])

    storage = amounts("storage", told.storage, dict(zip(names, room, strict=True)), "a reservoir", "capacity")
    most = {names[each]: room[each] for each in carrying}
    opening = amounts("opening", told.opening, most, "a reservoir that carries water over", "capacity")
    area = year.layout.crop_areas(year.design)
    planted = np.flatnonzero(variables.first[variables.claim_of] < step)
    most = {".".join(crop_name(basin, crop)): area[crop] for crop in planted}
    standing = amounts("standing", told.standing, most, "a DISTRICT.CROP planted in an earlier period", "area")
    most = {".".join(year.rows.names[row][1:]): year.rows.limit[row] for row in year.licences}
    used = amounts("used", told.used, most, "a district or works with a yearly limit", "yearly limit")
    for place in np.flatnonzero(~basin.reservoirs.carry_over & (storage > 0)) if not step else ():
        problem = f"{names[place]} starts each year empty in the study, and this is the year's first period."
        faults.append(Fault("storage", problem, "Leave its storage out, or set carry_over = true."))
    if faults:
        raise InputError(faults)

    if unknown := [
        names[each] for each in carrying[np.isnan(storage[carrying]) & np.isnan(opening) & (room[carrying] > 0)]
    ]:
        warnings.append(f"No storage is given for {listed(unknown)}, so it is taken to have begun the year empty.")
    if not step:
        return rule.opening(
            np.nan_to_num(np.where(np.isnan(storage[carrying]), opening, storage[carrying]))
        ), 0 * year.rows.limit
    values = _replayed(rule, so_far[:, :-1], water, opening, storage[carrying])
    now = variables.stored[:, step - 1]
    values[now] = np.where(np.abs(values[now] - storage) > _CLOSE, storage, values[now])

    # Crops that are one claim share a column.
    before = variables.standing[:, step - 1]
    of_crop = area * (values[before] / np.maximum(year.upper[before], 1e-300))[variables.claim_of]
    of_crop[planted] = np.where(np.isnan(standing), of_crop[planted], standing)
    for claim in np.unique(variables.claim_of[planted[~np.isnan(standing)]]):
        earlier, size = variables.standing[claim, :step], of_crop[variables.claim_of == claim].sum()
        values[earlier] = np.maximum(values[earlier], size)
        values[before[claim]] = size
        deficits = (variables.withheld_claim == claim) & (variables.withheld_period == step - 1)
        values[variables.withheld[deficits]] = np.minimum(
            values[variables.withheld[deficits]], size * basin.crops.max_deficit[variables.lead[claim]]
        )
    terms, taken = year.rows.terms, np.zeros(len(year.rows))
    factors = with_water(factor_table(basin.kinds)[:1], water)
    counted = np.bincount(terms.rows, terms.coefficients(factors)[0] * values[terms.columns], len(taken))
    taken[year.licences] = np.nan_to_num(used - counted[year.licences])
    return values, taken


def _replayed(rule: Rule, earlier: Floats, water: Floats, opening: Floats, wanted: Floats) -> Floats:
    """The earlier periods by the rule. Where the `opening` storage is not known, one is sought that leads to the
    storage `wanted` now: from empty, each trial is moved by what it missed, over the slope that the last two showed.
    """
    year = rule.year
    now = year.variables.stored[year.basin.reservoirs.carrying, rule.step_at(earlier.shape[1] + 1) - 1]
    is_sought, most = np.isnan(opening) & ~np.isnan(wanted), np.fmax(year.useful, np.fmax(wanted, opening))
    trial, slope = np.nan_to_num(opening), np.ones(len(now))
    tried: list[tuple[Floats, Floats, Floats]] = []
    for _ in range(_TRIES):
        values = rule.follow(earlier, water, trial)
        lack = np.where(is_sought, wanted - values[now], 0.0)
        if tried:
            moved, gained = trial - tried[-1][0], tried[-1][1] - lack
            slope = np.clip(np.divide(gained, moved, out=slope, where=np.abs(moved) > _CLOSE), 0.1, 1.0)
        tried.append((trial, lack, values))
        trial = np.clip(trial + lack / slope, 0.0, most)
        if (np.abs(trial - tried[-1][0]) <= _CLOSE).all():
            break
    return min(tried, key=lambda attempt: np.abs(attempt[1]).sum())[2]


def _amounts(
    study: Study,
    place: str,
    given: Mapping[str, Any],
    most: Mapping[str, float],
    words: tuple[str, str],
    measure: Measure,
    faults: list[Fault],
) -> Iterator[tuple[str, float]]:
    """Each name as the study has it, and its amount in the study's units. `words` say what the names and `most` are."""
    known, unit = {plain(name): name for name in most}, study.units.label(measure)
    if not isinstance(given, Mapping):
        faults.append(Fault(place, f"{quoted(given)} gives no names.", "Give a dict of names and amounts."))
        return
    for word, value in given.items():
        if (name := known.get(plain(str(word)))) is None:
            remedy = suggestion(str(word), most) if most else "Leave it out."
            faults.append(Fault(place, f"{quoted(word)} is not {words[0]}.", remedy))
            continue
        amount, own_unit = read_amount(str(value), ".") or (math.nan, "")
        try:
            amount *= Converter(study.units, {}).factor(own_unit, measure) if own_unit else 1.0
        except ValueError as error:
            faults.append(Fault(f"{place}, {name}", str(error), ""))
            continue
        if not 0 <= amount < math.inf:
            faults.append(
                Fault(f"{place}, {name}", f"{quoted(value)} is not an amount.", f"Give 0 or more, in {unit}.")
            )
        elif amount > most[name] * (1 + 1e-4) + 1e-9:
            problem = f"{figure(amount, 6)} {unit} is above its {words[1]} of {figure(most[name], 6)}."
            faults.append(Fault(f"{place}, {name}", problem, "Check the unit, and that the design is the one built."))
        else:
            yield name, min(amount, most[name])
