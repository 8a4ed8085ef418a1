"""The basin: a study as arrays, in an order and in units that do not depend on how it was written.

Its parts are sorted by name, and its years from dry to wet. Every amount is a multiple of the basin's `scales`.
Without a reservoir, only the periods in which some crop, town or river wants water are kept.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats, Indices, frozen
from doab.model.design import Design
from doab.model.dimensions import AREA, DEPTH, MONEY, VOLUME, BasinPart, Declared, array, places_of
from doab.model.parts import (
    NONE,
    Crops,
    Demands,
    Districts,
    LicenceTerms,
    Reservoirs,
    Rivers,
    Routes,
    Targets,
    Towns,
    Users,
    WorksSizes,
)


class Scales(NamedTuple):
    """The size of one model unit, in the study's units."""

    area: float
    volume: float
    flow: float
    money: float


class ScenarioClasses(BasinPart):
    """The kinds of year: how years differ apart from their flows.

    The first arrays are factors. `water` is that of the study's conditions, and `need` and `use` are the weather's;
    `need` has no periods if no crop follows the weather. `net_evaporation` is a lake's, less the rain on it.

    The penalties enforce chance constraints: they are what a unit of area left dry, or of a town's shortage, costs in
    a year that is to meet a target. They steer the solvers, and are no part of the income.
    """

    water: Floats = array("class crop", absent=1.0, grouping="if equal")
    irrigated_yield: Floats = array("class crop", absent=1.0, grouping="if equal")
    rainfed_yield: Floats = array("class crop", absent=1.0, grouping="if equal")
    price: Floats = array("class crop", absent=1.0, grouping="if equal")
    need: Floats = array("class crop period", absent=1.0, grouping="if equal")
    use: Floats = array("class crop", absent=1.0, grouping="if equal")
    net_evaporation: Floats = array("class reservoir period", DEPTH)
    penalty: Floats = array("class crop", MONEY / AREA)
    town_penalty: Floats = array("class town", MONEY / VOLUME)

    @property
    def has_weather(self) -> bool:
        return bool(self.need.shape[2])

    @cached_property
    def water_by_period(self) -> Floats:
        """[class, crop, period or 1]: the factor on each period's norm."""
        return self.water[:, :, None] * self.need if self.has_weather else self.water[:, :, None]

    @cached_property
    def yield_loss(self) -> Floats:
        """[class, crop, period or 1]: the factor on what each period's deficit loses."""
        return self.need / self.use[:, :, None] if self.has_weather else np.ones((*self.water.shape, 1))


class Years(BasinPart):
    """The scenarios. `scenario` is each one's place in the study's flows, and `kind` its class.

    `available` is the natural flow less the reserve, and `usable` the part of one more unit of natural flow that
    would become available. `wetness` is the natural flow of the whole basin in the periods kept. `natural` is kept
    only for a basin with minimum flows or turbines, and otherwise has no rivers. `claim` and `entitlement` are
    those of each holder
    of a right, and `entitlement_slope`, if it has rivers, how that follows their flow. `allowance` is
    what falls on each dead pool whatever is done.
    """

    scenario: Indices = places_of("year")
    probability: Floats = array("year")
    kind: Indices = places_of("year")
    wetness: Floats = array("year", VOLUME)
    available: Floats = array("year river period", VOLUME)
    usable: Floats = array("year river period")
    natural: Floats = array("year river period", VOLUME)
    claim: Floats = array("year holder period", VOLUME)
    entitlement: Floats = array("year holder period", VOLUME)
    entitlement_slope: Floats = array("year river period holder period")
    allowance: Floats = array("year lake period", VOLUME)

    @cached_property
    def previous(self) -> Indices:
        """The year before each in the record. The first follows the last."""
        in_order = np.argsort(self.scenario)
        previous = np.empty_like(in_order)
        previous[in_order] = np.roll(in_order, 1)
        return previous


@frozen
class Basin:
    """`period_length` turns a flow into the volume of each period."""

    scales: Scales
    periods: tuple[str, ...]
    period_length: Floats
    rivers: Rivers
    users: Users
    districts: Districts
    towns: Towns
    crops: Crops
    works: WorksSizes
    routes: Routes
    reservoirs: Reservoirs
    licences: LicenceTerms
    mean_demands: Demands
    yearly_demands: Demands
    targets: Targets
    kinds: ScenarioClasses
    years: Years
    risk_tail: float
    risk_weight: float

    @property
    def parts(self) -> dict[str, BasinPart]:
        return {its.name: part for its in fields(self) if isinstance(part := getattr(self, its.name), BasinPart)}

    def mapped(self, change: Callable[[NDArray[Any], Declared], NDArray[Any]]) -> Self:
        """The same basin with `change` made to each array of its parts that has a dimension."""
        changed: dict[str, Any] = {name: part.mapped(change) for name, part in self.parts.items()}
        return replace(self, **changed)

    @cached_property
    def uses(self) -> frozenset[str]:
        """The arrays that hold anything, such as "users.priority". A method may take only those that it knows."""
        return frozenset(
            f"{name}.{key}"
            for name, part in self.parts.items()
            if len(part)
            for key, its in part.declared.items()
            if its.is_given(getattr(part, key)).any()
        )

    @cached_property
    def layout(self) -> Design:
        """Where each decision sits in a design vector."""
        return Design(self.districts, self.crops, self.works, self.reservoirs, self.towns, self.risk_weight > 0)

    @property
    def carries_over(self) -> bool:
        """Whether storage ties the years together. They can then be neither sampled nor reordered."""
        return bool(len(self.reservoirs.carrying))

    @cached_property
    def capacity_scale(self) -> Floats:
        """The size of one model unit of each works' capacity, in the study's units."""
        return np.where(self.works.stores, self.scales.volume, self.scales.flow)

    @cached_property
    def delivery(self) -> Floats:
        """What a unit of irrigated area needs delivered to its district: [crop, period]."""
        return self.crops.water / self.districts.efficiency[self.crops.district, None]

    @cached_property
    def yearly_water_factor(self) -> Floats:
        """[class, crop]: the factor on the whole year's norm."""
        if not self.kinds.has_weather:
            return self.kinds.water
        return np.asarray((self.kinds.water_by_period * self.crops.water_share).sum(axis=2))

    @cached_property
    def depletion(self) -> Floats:
        """[user, river]: what a unit that the user draws and uses takes from the flow at each reach's reserve.

        A return to the user's own river joins below that reach's intakes and reserve.
        """
        users, returned = self.users, self.rivers.below(self.users.returns_to)
        own = np.flatnonzero((users.returns_to == users.river) & (users.river != NONE))
        returned[own, users.river[own]] = 0.0
        return self.rivers.below(users.river) - users.return_share[:, None] * returned

    @cached_property
    def loss_share(self) -> Floats:
        """[class, reservoir, period]: the share of its mean live storage that a period loses."""
        return self.kinds.net_evaporation * self.reservoirs.area_per_storage[:, None]

    @cached_property
    def dead_loss(self) -> Floats:
        """[class, reservoir, period]: what the dead pool's surface loses, if the reservoir stands."""
        return self.kinds.net_evaporation * self.reservoirs.dead_area[:, None]

    @cached_property
    def all_licences(self) -> LicenceTerms:
        """Each `yearly_limit` as a licence of one user or one works, and then the study's own licences."""
        users, works, own = self.users, self.works, self.licences
        limits = np.append(users.yearly_limit, works.yearly_limit)
        limited, names = np.flatnonzero(np.isfinite(limits)), users.names + works.names
        marks = limited[:, None] == np.arange(len(limits))
        return LicenceTerms(
            names=(*(names[place] for place in limited), *own.names),
            users=np.vstack([marks[:, : len(users)], own.users]),
            works=np.vstack([marks[:, len(users) :], own.works]),
            periods=np.vstack([np.ones((len(limited), len(self.periods)), dtype=bool), own.periods]),
            limit=np.append(limits[limited], own.limit),
        )

    def with_years(self, years: Indices | slice) -> Self:
        """The basin with these years alone, and only the kinds of year among them."""
        chosen, lakes = self.years.select(years), self.reservoirs
        if (lakes.is_kept_up & lakes.carry_over).any():
            lakes = replace(lakes, is_kept_up=lakes.is_kept_up & ~lakes.carry_over)
        if len(self.kinds) == 1:
            return replace(self, years=chosen, reservoirs=lakes)
        kinds, kind = np.unique(chosen.kind, return_inverse=True)
        return replace(self, years=replace(chosen, kind=kind), kinds=self.kinds.select(kinds), reservoirs=lakes)


def crop_name(basin: Basin, crop: int | np.intp) -> tuple[str, str]:
    """The district and the name of a crop."""
    return basin.districts.names[basin.crops.district[crop]], basin.crops.names[crop]


def works_name(basin: Basin, works: int | np.intp) -> tuple[str, ...]:
    """Its name, with its kind where works of another kind have the same."""
    name = basin.works.names[works]
    return (name,) if basin.works.names.count(name) == 1 else (name, basin.works.kind[works])


def design_names(basin: Basin) -> list[tuple[str, ...]]:
    """What each place in a design vector is, and then what it belongs to."""
    layout = basin.layout
    sizes = [
        *(("area", name) for name in basin.districts.names),
        *(("crop_area", *crop_name(basin, crop)) for crop in layout.chosen),
        *(("added_capacity", *works_name(basin, works)) for works in layout.sized),
    ]
    return [
        *sizes,
        *(("added_area", basin.districts.names[district]) for district in layout.extended),
        *(
            ("built", *sizes[its][1:], "land") if its < len(layout.area) else ("built", *sizes[its][1:])
            for its in layout.addition.tolist()
        ),
        *(("one",) for _ in layout.one),
        *(("tail_income",) for _ in layout.threshold),
    ]
