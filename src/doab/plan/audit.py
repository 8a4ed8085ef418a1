"""Check a plan against the basin's own figures, with none of the solver's. A plan that fails is not given."""

import numpy as np

from doab.arrays import Floats, Indices
from doab.errors import SolverError
from doab.model.accounts import Accounts, gathered
from doab.model.basin import Basin
from doab.model.constraints.families import families_of
from doab.model.design import NOTHING
from doab.model.linking import starts_of
from doab.model.parts import NONE

TOLERANCE = 1e-7
"""In the basin's units, in which a typical district has an area of 1 and needs a volume of 1."""


def audit_design(basin: Basin, design: Floats) -> None:
    """Check the sizes, the yes-or-no choices and the shares of the land."""
    layout = basin.layout
    districts, crops = basin.districts, basin.crops
    area, crop_area = design[layout.area], layout.crop_areas(design)
    scale, of_district = 1 + area.max(initial=0.0), area[crops.district]
    require("an area is outside its bounds", np.maximum(districts.min_area - area, area - districts.max_area) / scale)
    added, works = design[layout.added], basin.works
    require(
        "a capacity is outside its bounds",
        np.maximum(works.min_added[layout.sized] - added, added - works.max_added[layout.sized]),
    )
    is_added = np.append(area - districts.existing_area > NOTHING * districts.typical_area, added > NOTHING)
    lacking = (works.min_capacity - works.capacity)[layout.sized] - added
    require("a capacity is below its least", lacking[is_added[len(area) :]])
    labels = np.append(districts.one_of, works.one_of[layout.sized])[is_added]
    require("more than one of a one_of is built", np.bincount(labels[labels != NONE]).astype(float) - 1)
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


def audit_operations(accounts: Accounts, period: int | None = None) -> None:
    """Check the slack of every family of constraints; with a `period`, of those that hold in that period alone."""
    scale = 1 + accounts.need.max(initial=0.0)
    # A bound on one variable comes first, as it names a fault more exactly than a balance does.
    for family in reversed(families_of(accounts.basin)):
        if family.fault and (period is None or not family.is_yearly):
            slack = family.slack(accounts)[:, slice(None) if period is None else period]
            require(family.fault, -slack.min(keepdims=True) / (scale if family.is_volume else 1.0))


def audit_carry_over(basin: Basin, design: Floats, scenario: Indices, storage: Floats) -> None:
    """`storage[reservoir, first or last, year]` is that of the years `scenario`, which are all of the record's."""
    if not basin.carries_over:
        return
    first, last = storage[basin.reservoirs.carrying][:, :, np.argsort(scenario)].transpose(1, 2, 0)
    excess = np.abs(first - starts_of(basin, design, last)) / (1 + storage.max(initial=0.0))
    require("a year does not start with what the one before it left", excess)


def audit_totals(
    basin: Basin, production: Floats, reliability: Floats, objective: float, claimed: tuple[float, float]
) -> None:
    """Check the mean demands, the targets and the objective. `claimed` is the solver's value and its bound."""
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
