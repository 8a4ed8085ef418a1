"""Constraints on irrigation: how much land may have water, and how much of a period's norm may be withheld."""

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.accounts import Accounts
from doab.model.basin import Basin, crop_name
from doab.model.constraints.family import Family
from doab.model.constraints.water import Water
from doab.model.terms import Rows, Terms
from doab.model.variables import Variables


class IrrigatedAreas(Family):
    """0 ≤ y ≤ A. The slack is the least of all crops and years, which is quicker to find."""

    fault, is_volume, is_yearly = "an irrigated area is outside its bounds", False, True

    def owners_in(self, basin: Basin) -> Indices:
        return np.arange(len(basin.crops))

    def slack(self, accounts: Accounts) -> Floats:
        return np.full((1, 1, 1), np.minimum(accounts.fraction.min(), 1 - accounts.fraction.max()))


class Deficits(Family):
    """w − max_deficit × y ≤ 0, in each period in which the crop needs water."""

    fault, is_volume = "a deficit is outside its bounds", False

    def owners_in(self, basin: Basin) -> Indices:
        return basin.crops.with_deficit

    def rows(self, water: Water) -> Rows:
        basin, variables = self.basin, water.variables
        crops, periods = variables.withheld_crop, variables.withheld_period
        standing = variables.standing[variables.withheld_group, periods]
        return Rows.of(
            [("deficit", *crop_name(basin, crop), basin.periods[t]) for crop, t in zip(crops, periods, strict=True)],
            Terms.of_columns(variables.withheld),
            Terms.of(np.arange(len(crops)), standing, -basin.crops.max_deficit[crops]),
        )

    def slack(self, accounts: Accounts) -> Floats:
        withheld, area = accounts.operations.withheld, accounts.crop_area[self.owners, None, None]
        most = (self.basin.crops.max_deficit[self.owners, None] * accounts.fraction[self.owners])[:, None]
        return np.asarray(np.minimum(most - withheld, withheld) * area / (1 + area))


def served(basin: Basin, variables: Variables) -> Terms:
    """The area that each group's water would fill: y − Σ w × the period's part of the mean norm.

    A crop is full exactly if this is all of its area.
    """
    share = basin.crops.water_share[variables.withheld_crop, variables.withheld_period]
    return Terms.join(
        Terms.of_columns(variables.irrigated), Terms.of(variables.withheld_group, variables.withheld, -share)
    )
