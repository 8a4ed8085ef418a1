"""Constraints on what users get: from their rivers, by canals and wells, and under licences and rights."""

from functools import cached_property

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.model.accounts import Accounts, gathered
from doab.model.basin import Basin, Years, works_name
from doab.model.constraints.family import Family, Label, Limit, Network
from doab.model.constraints.water import Water
from doab.model.parts import NONE
from doab.model.terms import Name, Rows, Terms, marks


class Supplies(Family):
    """Σ (1 − loss) × sent − delivered ≤ 0, and = 0 for a user with no river. One with a river alone needs no row."""

    fault = "a user gets more water than it uses, or has no river and lacks water"

    def owners_in(self, basin: Basin) -> Indices:
        return np.flatnonzero(np.isin(np.arange(len(basin.users)), basin.routes.to_user) | (basin.users.river == NONE))

    def rows(self, water: Water) -> Rows:
        users, listed = self.basin.users, self.owners
        return Rows.of(
            self.by_period("supply", (users.names[user] for user in listed)),
            water.summed(
                (water.sent, water.arriving(self.basin.routes.to_user, listed)),
                (water.delivered, -marks(np.arange(len(users)), listed)),
            ),
            rhs=water.full_need[listed].ravel(),
            equal=np.repeat(users.river[listed] == NONE, len(self.basin.periods)),
        )

    def slack(self, accounts: Accounts) -> Floats:
        drawn = accounts.drawn_for_use[self.owners]
        return np.where(self.basin.users.river[self.owners, None, None] == NONE, -np.abs(drawn), drawn)


class TownShortages(Family):
    """0 ≤ a town's shortage ≤ its need."""

    fault = "a town's shortage is outside its bounds"

    def owners_in(self, basin: Basin) -> Indices:
        return np.arange(len(basin.towns))

    def slack(self, accounts: Accounts) -> Floats:
        return np.minimum(accounts.operations.short, self.basin.towns.need[:, :, None] - accounts.operations.short)


class RouteCapacities(Limit):
    """0 ≤ what a canal sends each way, or a well pumps ≤ its capacity × the period's length."""

    fault = "a canal or a well moves more than it can, or runs backwards"

    def owners_in(self, basin: Basin) -> Indices:
        return np.arange(len(basin.routes))

    def slack(self, accounts: Accounts) -> Floats:
        return np.minimum(accounts.sent, self._room(accounts) - accounts.sent)

    def labels(self) -> list[Label]:
        return [Label("capacity", self.basin.works.names[works]) for works in self.basin.routes.works]

    def holds_back(self, network: Network) -> Floats:
        capacity = network.capacity[self.basin.routes.works, None]
        return np.where((capacity > 0) & np.isfinite(capacity), network.behind_route, 0.0)

    def is_reached(self, accounts: Accounts, little: float) -> Flags:
        return accounts.sent >= self._room(accounts) - little

    def _room(self, accounts: Accounts) -> Floats:
        return np.asarray(accounts.capacity[self.basin.routes.works, None] * self.basin.period_length)[:, :, None]


class Licences(Limit):
    """In a licence's periods of one year: what its users draw, its canals send and its wells pump ≤ its limit.

    A `yearly_limit` is a licence of one user, for all periods.
    """

    fault, is_yearly = "a licence or a yearly limit is overdrawn", True

    def owners_in(self, basin: Basin) -> Indices:
        return np.arange(len(basin.all_licences))

    def rows(self, water: Water) -> Rows:
        licences, routes = self.basin.all_licences, self.basin.routes
        drawn, sent = (
            (its[:, :, None] & licences.periods[:, None]).reshape(len(licences), -1).astype(float)
            for its in (licences.users, licences.works[:, routes.works])
        )
        return Rows.of(
            [self._row_name(label, works) for label, works in zip(self.labels(), licences.works, strict=True)],
            water.drawn.gathered(drawn.T),
            water.sent.gathered(sent.T),
            rhs=licences.limit - drawn @ water.full_need.ravel(),
        )

    def slack(self, accounts: Accounts) -> Floats:
        return (self.basin.all_licences.limit[:, None] - accounts.licensed)[:, None]

    def labels(self) -> list[Label]:
        licences = self.basin.all_licences
        kinds = np.where(licences.users.any(axis=1), "licence", "yearly limit").tolist()
        kinds[len(licences) - len(self.basin.licences) :] = ["shared licence"] * len(self.basin.licences)
        return [Label(*its) for its in zip(kinds, licences.names, strict=True)]

    def holds_back(self, network: Network) -> Floats:
        licences, works = self.basin.all_licences, self.basin.routes.works
        return licences.users + (licences.works[:, works] & (network.capacity[works] > 0)) @ network.behind_route

    def is_reached(self, accounts: Accounts, little: float) -> Flags:
        """One that is used up binds in its own periods; and in all, if what it allows could have been stored."""
        licences = self.basin.all_licences
        may_store = licences.works.any(axis=1, keepdims=True) & bool(len(self.basin.reservoirs))
        return np.asarray(super().is_reached(accounts, little) & (licences.periods | may_store)[:, :, None])

    def _row_name(self, label: Label, works: Flags) -> Name:
        if label.kind == "yearly limit":
            return ("yearly_limit", *works_name(self.basin, works.argmax()))
        return (label.kind.replace(" ", "_"), label.name)


class Rights(Limit):
    """What a holder draws ≥ its entitlement, and what a district lets go ≤ that, in each period."""

    fault = "a holder of a right draws less than its entitlement, or lets more go"

    def owners_in(self, basin: Basin) -> Indices:
        return basin.users.holders

    def rows(self, water: Water) -> Rows:
        users, let_go = self.basin.users, water.variables.let_go
        names = [users.names[holder] for holder in self.owners]
        return Rows.stack(
            Rows.of(
                self.by_period("right", names),
                water.summed((water.drawn, -marks(np.arange(len(users)), self.owners))),
                rhs=water.full_need[self.owners].ravel(),
            ),
            Rows.of(self.by_period("most_let_go", names[: len(let_go)]), Terms.of_columns(let_go)),
        )

    def yearly_rhs(self, years: Years) -> Floats:
        is_district = self.owners < len(self.basin.districts)
        return np.concatenate([-years.entitlement, years.entitlement[:, is_district]], axis=1)

    def add_flow_prices(self, flow_prices: Floats, prices: Floats, years: Years) -> None:
        if years.entitlement_slope.size:
            drawn, let_go = np.split(prices.reshape(len(years), -1, len(self.basin.periods)), [len(self.owners)], 1)
            worth = -drawn
            worth[:, : let_go.shape[1]] += let_go
            flow_prices += np.einsum("yrphq,yhq->yrp", years.entitlement_slope, worth)

    def slack(self, accounts: Accounts) -> Floats:
        let_go, entitlement = accounts.let_go[self.owners], accounts.basin.years.entitlement.transpose(1, 2, 0)
        return np.minimum(accounts.drawn[self.owners] - entitlement, np.minimum(let_go, entitlement - let_go))

    def labels(self) -> list[Label]:
        return [Label("prior right", self.basin.users.names[holder]) for holder in self.owners]

    def holds_back(self, network: Network) -> Flags:
        """Those with a later right or none, who take water from the same stream above the holder or below it."""
        users, passes = self.basin.users, self.basin.rivers.passes > 0
        is_on_stream = (passes | passes.T)[users.river[self.owners]] @ network.takes_from[: len(passes)] > 0
        return np.asarray(is_on_stream & (users.priority > users.priority[self.owners, None]))

    def is_reached(self, accounts: Accounts, little: float) -> Flags:
        """The holder draws no more than its entitlement, from a stream that has nothing to spare."""
        basin, entitlement = self.basin, accounts.basin.years.entitlement.transpose(1, 2, 0)
        is_spent = np.tensordot(basin.rivers.below(basin.users.river[self.owners]), accounts.spare <= little, 1) > 0
        return np.asarray(is_spent & (entitlement > little) & (accounts.drawn[self.owners] <= entitlement + little))


class LettingGo(Family):
    """A district lets go only what it cannot use: it draws no more than its claim, or than all its crops need.

    Letting more go could pay only where the return reaches another river, so only those holders have the rows. The
    larger of the two amounts is not linear in the area S. So the bound is its chord from `min_area` to `max_area`,
    α × claim + β × the crops' need, which is exact unless the plan may both give up land and add to it.
    """

    fault = "a district lets water go that it could use"

    def owners_in(self, basin: Basin) -> Indices:
        users, crops, districts = basin.users, basin.crops, basin.districts
        holders = users.holders[users.holders < len(districts)]
        holders = holders[(users.returns_to != users.river)[holders] & (users.return_share[holders] > 0)]
        if not len(holders):
            return np.zeros(0, dtype=np.intp)
        # A given design may have other shares than the right, and then its need says nothing of its claim.
        is_as_claimed = np.isclose(crops.share * districts.existing_area[crops.district], crops.area_by_right)
        return np.asarray(np.setdiff1d(holders, crops.district[~is_as_claimed]), dtype=np.intp)

    @cached_property
    def _chord(self) -> tuple[Floats, Floats]:
        """α and β."""
        districts = self.basin.districts
        least, existing = districts.min_area[self.owners], districts.existing_area[self.owners]
        most = np.minimum(districts.max_area[self.owners], 1e30)
        slope = np.where(least >= existing, 1.0, np.maximum(most - existing, 0.0) / np.maximum(most - least, 1e-30))
        return np.maximum(1 - slope * least / existing, 0.0), slope

    def rows(self, water: Water) -> Rows:
        basin, design, (_, slope) = self.basin, water.variables.design, self._chord
        own, need = marks(np.arange(len(basin.users)), self.owners), basin.delivery * design.share[:, None]
        land = water.variables.once(design.land)[:, None]
        full_need = Terms.of(water.rows_of(basin.crops.district), land, need, water.factors.water)
        return Rows.of(
            self.by_period("most_drawn", (basin.users.names[holder] for holder in self.owners)),
            water.summed((water.drawn, own), (full_need, -own * slope)),
        )

    def yearly_rhs(self, years: Years) -> Floats:
        return years.claim[:, np.searchsorted(self.basin.users.holders, self.owners)] * self._chord[0][:, None]

    def slack(self, accounts: Accounts) -> Floats:
        basin = accounts.basin
        need = (basin.delivery * accounts.crop_area[:, None])[:, :, None] * accounts.factor(basin.kinds.water_by_period)
        most = gathered(need, basin.crops.district, len(basin.districts))[self.owners] * self._chord[1][:, None, None]
        return most + self.yearly_rhs(basin.years).transpose(1, 2, 0) - accounts.drawn[self.owners]
