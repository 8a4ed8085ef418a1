"""The operator's water and money, worked out with none of the programme's rows; and their audit."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from doab.arrays import Floats
from doab.model.accounts import Accounts, gathered
from doab.model.basin import Basin
from doab.model.operations import Operations
from doab.model.terms import factor_table
from doab.operating.scheme import Scheme
from doab.operating.steps import Year, within_licences
from doab.plan.audit import audit_operations, require


class OperatorAccounts(Accounts):
    """A plan's accounts, with what was done on land that was later given up. `operations` are those of the harvest.

    `standing[crop, period, year]` is the irrigated part of a crop's area; before planting, what will be planted.
    `spared[crop, period, year]` is w ÷ A on the land given up, for the crops `with_deficit` alone.
    """

    def __init__(self, basin: Basin, design: Floats, operations: Operations, standing: Floats, spared: Floats) -> None:
        super().__init__(basin, basin.layout, design, operations)
        self.standing, self.spared, self.planted = standing, spared, standing[:, 0]

    @cached_property
    def full_need(self) -> Floats:
        """What each crop would have delivered if all its area were irrigated in full: [crop, period, year]."""
        basin = self.basin
        factor = basin.kinds.water_by_period[basin.years.kind].transpose(1, 2, 0)
        return np.asarray((basin.delivery * self.crop_area[:, None])[:, :, None] * factor)

    @cached_property
    def wasted(self) -> Floats:
        """What each user has delivered to land that is later given up: [user, period, year]."""
        basin, share = self.basin, self.standing - self.fraction[:, None]
        share[basin.crops.with_deficit] -= self.spared
        return gathered(share * self.full_need, basin.crops.district, len(basin.users.names))

    @cached_property
    def need(self) -> Floats:
        return super().need + self.wasted

    @cached_property
    def cut_back(self) -> Floats:
        """The share that is not delivered of what the crops need that stood before: [district, period, year]."""
        districts, before = len(self.basin.districts), np.concatenate([self.standing[:, :1], self.standing[:, :-1]], 1)
        wanted = gathered(before * self.full_need, self.basin.crops.district, districts)
        return np.asarray((wanted - self.need[:districts]) / np.where(wanted > 1e-9, wanted, np.inf))

    def planting_lost(self, counts: Floats) -> Floats:
        """[row, year]: what land that was given up cost above rain-fed land, of the crops that each row marks."""
        crops = self.basin.crops
        extra = counts * self.crop_area * (crops.irrigated_cost - crops.rainfed_cost)
        return np.asarray(extra @ (self.planted - self.fraction))

    def crop_income(self, counts: Floats) -> Floats:
        return super().crop_income(counts) - self.planting_lost(counts)


def accounts_of(year: Year, basin: Basin, values: Floats, taken: Floats | float = 0.0) -> OperatorAccounts:
    """The accounts of `values[year, column]`, in the years of this basin. `taken` is as in `Seen`."""
    variables, own = year.variables, values[:, : year.variables.size]
    on_harvest = own.copy()
    on_harvest[:, variables.withheld] = own[:, variables.harvested_deficit]
    operations = variables.operations(on_harvest, year.upper)
    spared = variables.operations(own, year.upper).withheld - operations.withheld
    area = year.upper[variables.irrigated, None, None]
    standing = (own.T[variables.standing] / np.where(area > 0, area, np.inf))[variables.group_of]
    accounts = OperatorAccounts(basin, year.design, operations, standing, spared)
    if not (len(basin.all_licences) and basin.years.entitlement.size):
        return accounts
    years = replace(basin.years, entitlement=_entitlements(accounts, taken))
    return OperatorAccounts(replace(basin, years=years), year.design, operations, standing, spared)


def _entitlements(accounts: Accounts, taken: Floats | float) -> Floats:
    """[year, holder, period]: each entitlement, as far as the earlier periods left room for it in the licences."""
    basin, licences = accounts.basin, accounts.basin.all_licences
    by_period = np.tensordot(licences.users * 1.0, accounts.drawn, 1)
    by_period += np.tensordot(licences.works[:, basin.routes.works] * 1.0, accounts.sent, 1)
    by_period *= licences.periods[:, :, None]
    before = (by_period.cumsum(axis=1) - by_period).transpose(1, 2, 0) + taken
    cut = [within_licences(basin, basin.years.entitlement, used, step)[:, :, step] for step, used in enumerate(before)]
    return np.stack(cut, axis=2)


def audit_year(year: Year, accounts: OperatorAccounts, values: Floats) -> None:
    """Check all that a plan's audit does, that land only falls, and that the income is what the solver found."""
    audit_operations(accounts)
    basin, standing, area = accounts.basin, accounts.standing, accounts.crop_area[:, None, None]
    with_harvest = np.concatenate([np.ones_like(standing[:, :1]), standing, accounts.fraction[:, None]], axis=1)
    require("land is added after planting", np.diff(with_harvest, axis=1) * area / (1 + area))
    crops = basin.crops.with_deficit
    most = basin.crops.max_deficit[crops, None, None] * (standing - accounts.fraction[:, None])[crops]
    excess = np.maximum(accounts.spared - most, -accounts.spared) * area[crops] / (1 + area[crops])
    require("a deficit on land given up is outside its bounds", excess)

    # Yearly demands are settled in the accounts alone, once yields are known.
    variables, settled = year.variables, values.copy()
    settled[:, variables.surplus] = np.maximum(accounts.excess, 0).T
    settled[:, variables.shortage] = np.maximum(-accounts.excess, 0).T
    gains = year.income.dense(factor_table(basin.kinds), (1, values.shape[1]))[basin.years.kind, 0]
    size = 1 + np.abs(gains * settled).sum(axis=1)
    require("its income is not what the solver found", np.abs((gains * settled).sum(axis=1) - accounts.income) / size)


def audit_storage(flows: Scheme, storage: Floats) -> None:
    """Check the carry-over. `storage[reservoir, first or last, year]` is that of all the years, in order."""
    first, last = storage[flows.basin.reservoirs.carrying].transpose(1, 0, 2)
    left = np.column_stack([flows.start_storage, last[:, :-1]])
    require("a year does not start with what the one before it left", np.abs(first - left) / (1 + np.abs(left)))
