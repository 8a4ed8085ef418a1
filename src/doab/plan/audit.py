"""Check a plan against the basin's own figures, with none of the solver's. A plan that fails is not given."""

import numpy as np

from doab.arrays import Floats, Indices
from doab.errors import SolverError
from doab.model.accounts import Accounts, gathered
from doab.model.basin import Basin
from doab.model.design import Design
from doab.model.parts import NONE

TOLERANCE = 1e-7
"""In the basin's units, in which a typical district has an area of 1 and needs a volume of 1."""


def audit_design(basin: Basin, layout: Design, design: Floats) -> None:
    districts, crops = basin.districts, basin.crops
    area, crop_area = design[layout.area], layout.crop_areas(design)
    scale, of_district = 1 + area.max(initial=0.0), area[crops.district]
    require("an area is outside its bounds", np.maximum(districts.min_area - area, area - districts.max_area) / scale)
    added, works = design[layout.added], basin.works
    require(
        "a capacity is outside its bounds",
        np.maximum(works.min_added[layout.sized] - added, added - works.max_added[layout.sized]),
    )
    if len(chosen := layout.chosen):
        most = np.minimum(crops.max_share, np.nan_to_num(districts.intensity, nan=1.0)[crops.district]) * of_district
        require(
            "a crop's share is outside its bounds",
            np.maximum(crops.min_share * of_district - crop_area, crop_area - most)[chosen] / scale,
        )
        # Shares as typed may add up only to six digits.
        left = np.bincount(crops.district, crop_area) - districts.intensity * area
        require("a district's crops do not fill it", np.abs(np.nan_to_num(left)[crops.district[chosen]]) / scale / 20)
    held = gathered(crop_area[:, None] * crops.holds, crops.district, len(area))
    require("crops in the same season hold more land than there is", (held - area[:, None]) / scale / 20)


def audit_operations(accounts: Accounts) -> None:
    scale = 1 + accounts.need.max()
    _audit_crops(accounts)
    _audit_users(accounts, scale)
    _audit_routes(accounts, scale)
    _audit_reservoirs(accounts, scale)
    require("a river falls below its reserve", -accounts.spare / scale)


def audit_carry_over(basin: Basin, scenario: Indices, storage: Floats) -> None:
    """`storage[reservoir, first or last, year]` is that of the years `scenario`, which are all of the record's."""
    if not basin.carries_over:
        return
    first, last = storage[basin.reservoirs.carrying][:, :, np.argsort(scenario)].transpose(1, 0, 2)
    excess = np.abs(first - np.roll(last, 1, axis=1)) / (1 + storage.max(initial=0.0))
    require("a year does not start with what the one before it left", excess)


def _audit_crops(accounts: Accounts) -> None:
    crops, fraction, withheld = accounts.basin.crops, accounts.fraction, accounts.operations.withheld
    require(
        "an irrigated area is outside its bounds", np.array([-fraction.min(initial=0), fraction.max(initial=0) - 1])
    )
    most = (crops.max_deficit[crops.with_deficit, None] * fraction[crops.with_deficit])[:, None]
    area = accounts.crop_area[crops.with_deficit, None, None]
    require("a deficit is outside its bounds", np.maximum(withheld - most, -withheld) * area / (1 + area))


def _audit_users(accounts: Accounts, scale: float) -> None:
    users, short, drawn = accounts.basin.users, accounts.operations.short, accounts.drawn
    require(
        "a town's shortage is outside its bounds",
        np.maximum(-short, short - accounts.basin.towns.need[:, :, None]) / scale,
    )
    require("a user gets more water than it uses", -drawn.min(axis=(1, 2)) / scale)
    require("a user with no river lacks water", drawn[users.river == NONE] / scale)
    licensed = np.isfinite(users.yearly_limit)
    require(
        "a district draws more than its licence",
        (drawn[licensed].sum(axis=1) - users.yearly_limit[licensed, None]) / scale,
    )


def _audit_routes(accounts: Accounts, scale: float) -> None:
    basin, sent = accounts.basin, accounts.sent
    room = (accounts.capacity[basin.routes.works, None] * basin.period_length)[:, :, None]
    require("a canal or a well moves more than it can, or runs backwards", np.maximum(sent - room, -sent) / scale)
    in_the_year = gathered(sent.sum(axis=1), basin.routes.works, len(basin.works.names))
    require("a canal or a well is above its yearly limit", (in_the_year - basin.works.yearly_limit[:, None]) / scale)


def _audit_reservoirs(accounts: Accounts, scale: float) -> None:
    reservoirs, routes, storage = accounts.basin.reservoirs, accounts.basin.routes, accounts.operations.storage
    if not (count := len(reservoirs.names)):
        return
    capacity = accounts.capacity[reservoirs.works, None, None]
    require("a storage is outside its bounds", np.maximum(storage - capacity, -storage) / scale)
    require("a reservoir that carries nothing over does not start empty", storage[~reservoirs.carry_over, 0] / scale)
    brought = gathered(accounts.arriving, routes.to_reservoir, count) - gathered(
        accounts.sent, routes.from_reservoir, count
    )
    unexplained = np.abs(accounts.taken_in - brought)[reservoirs.river == NONE]
    require(
        "the storage and evaporation of a reservoir off the river do not follow from its canals", unexplained / scale
    )


def audit_totals(
    basin: Basin, production: Floats, reliability: Floats, objective: float, claimed: tuple[float, float]
) -> None:
    """`claimed` is the solver's value and its bound."""
    quantity = basin.mean_demands.quantity
    require("a mean demand is not met", (quantity - production) / (1 + quantity))
    require("a target is not met", basin.targets.reliability - reliability)
    size = 10 * (1 + abs(objective))
    require("its income is less than the solver found", np.array([claimed[0] - objective]) / size)
    require("its income is above the solver's bound", np.array([objective - claimed[1]]) / size)


def require(fault: str, excess: Floats) -> None:
    if not excess.max(initial=0.0) <= TOLERANCE:
        raise SolverError(
            f"The plan failed its audit: {fault}, by {excess.max():.2g} of a typical amount. Try the other "
            "method, and run `doab check` to look for a slip of units."
        )
