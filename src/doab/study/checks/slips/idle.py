"""Rows and keys that can have no effect, and works that give without limit or cost."""

from collections.abc import Iterator

from doab.study.network import links_of, mean_flows, reached, users_and_reservoirs, volumes_of
from doab.study.parts import Parts, carries_over, plantings
from doab.study.tables.records import Works
from doab.study.words import figure, listed

MOST_LIMIT_OVER_WATER = 100
"""A licence may well be more than can be used. One of this many times as much is in another unit."""


def ungrown_crops(study: Parts) -> Iterator[str]:
    names = {p.crop for p in plantings(study)}
    if idle := [name for name in dict.fromkeys(crop.name for crop in study.crops) if name not in names]:
        yield f"No district grows {listed(idle)}. A crop needs a share, or min_share or max_share."


def unfed_places(study: Parts) -> Iterator[str]:
    links = links_of(study)
    sources = [river.name for river in study.rivers if river.flow_factor] + [well.destination for well in study.wells]
    wet = reached(links, sources)
    for place in users_and_reservoirs(study):
        if place.name not in wet and place.river:
            yield (
                f"No water reaches {place.name}: its river, {place.river}, has a flow_factor of 0 and nothing above "
                f"it. Name {place.river} in the flows_into of the reach above, or give it a flow."
            )
        elif place.name not in wet:
            feeds = "a canal to it" if place.kind == "reservoir" else "a canal or a well to it"
            yield f"No water reaches {place.name}. Give it a river, or add {feeds}."
        elif place.kind == "reservoir" and place.name not in links:
            yield f"No water can leave {place.name}. Give it a river, or add a canal from it."


def keys_with_no_effect(study: Parts) -> Iterator[str]:
    for river in study.rivers:
        if river.loss and not river.flows_into:
            yield f"{river.name}: loss has no effect, as it falls on the way to flows_into. Name the reach below."
    for district in study.districts:
        for key in () if district.river else ("water_cost", "yearly_limit"):
            if getattr(district, key):
                yield f"The {key} of {district.name} has no effect without a river. Put it on the canal or the well."
        can_grow = district.max_area is None or district.max_area > district.existing_area
        if district.existing_area and can_grow and district.build_cost is None and district.fixed_cost is None:
            yield (
                f"{district.name}: existing_area has no effect, as more land costs nothing to equip. "
                "Give a build_cost, or set max_area to the same."
            )
    for user in (*study.districts, *study.towns):
        if user.returns_to and not user.return_share:
            yield f"{user.name}: returns_to has no effect, as nothing returns. Give a return_share."
    for town in study.towns:
        if not volumes_of(study, town.need).any():
            yield f"{town.name} needs no water in any period. Give its need, or remove it."
    for reservoir in study.reservoirs:
        if len(study.calendar.period_names) == 1 and not carries_over(study, reservoir):
            yield (
                f"{reservoir.name} has no effect: the year is one period, and each year starts empty. "
                "Set calendar.periods, or let it carry water over through a record."
            )
    yield from _limits_out_of_reach(study)


def _limits_out_of_reach(study: Parts) -> Iterator[str]:
    rivers, of_unit_flow = float(mean_flows(study).sum()), float(volumes_of(study, 1.0).sum())
    limits = [(district.name, district.yearly_limit, rivers) for district in study.districts if district.river]
    limits += [(canal.name, canal.yearly_limit, min(rivers, _largest(canal) * of_unit_flow)) for canal in study.canals]
    limits += [(well.name, well.yearly_limit, _largest(well) * of_unit_flow) for well in study.wells]
    for name, limit, most in limits:
        if limit is not None and limit > MOST_LIMIT_OVER_WATER * most > 0:
            yield (
                f"{name}: a yearly_limit of {figure(limit)} {study.units.volume} has no effect, as it could get about "
                f"{figure(most)} a year at most. If it is not in {study.units.volume}, write its unit after it."
            )


def free_works(study: Parts) -> Iterator[str]:
    for reservoir in study.reservoirs:
        if not reservoir.is_sized and _largest(reservoir) == float("inf"):
            yield (
                f"{reservoir.name} can store any volume at no cost. "
                "Give the capacity that exists, or a build_cost for the plan to size it."
            )
    for well in study.wells:
        if not well.is_sized and _largest(well) == float("inf") and well.yearly_limit is None and not well.cost:
            yield f"{well.name} can pump any volume at no cost. Give its cost, its capacity or its yearly_limit."


def _largest(works: Works) -> float:
    bounds = [works.max_capacity, None if works.is_sized else works.capacity]
    return min((bound for bound in bounds if bound is not None), default=float("inf"))
