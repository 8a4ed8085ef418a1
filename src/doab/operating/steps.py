"""The plan's year, taken a period at a time: the stages of a multistage programme.

The rows are the plan's own. What is new is that the irrigated area can fall from one period to the next, and that
each column has a *step*: the period in which it is decided. Step −1 is the design and what the year starts with, and
the step after the last period is the settling of accounts, when yields and prices are known. A row holds from the
step of its latest column.

Land that goes short of water and is later given up has the rain-fed yield, and no less. So only the deficits on land
that is harvested cost any yield. A farmer can put a deficit on the fields that would be given up first, up to
`max_deficit` of their norm; the rest of it stays with the harvest.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices, places
from doab.model.accounts import FULL
from doab.model.basin import Basin, ScenarioClasses
from doab.model.constraints.supply import Licences
from doab.model.programme import Programme
from doab.model.terms import Rows, Terms, factor_table
from doab.model.variables import Variables
from doab.model.years import years_from
from doab.operating.scheme import Scheme

LAYERS = np.array([0, 0.05, 0.1, 0.17, 0.25, 0.35, 0.5, 0.75, 1.0])
"""Water left for next year is valued in layers, between these shares of a reservoir's useful capacity."""
_YEARS_OF_USE = 10
"""Capacity above so many years of the whole basin's needs is of no use."""
_TO_SERVE, _TO_SHARE, _TO_MOVE, _TO_STORE = 1e-5, 4e-6, 1e-6, 2e-8
"""Gains that only break ties: serve crops and towns, share a shortage, move least water, and keep most in store."""
_MOST_RISK_WEIGHT = 0.999
"""With all the weight on bad years, nothing would say how to run a good one."""
_NEIGHBOURS = 8
"""Each town's share of a shortage is compared with those of up to so many others."""


class StepVariables(Variables):
    """The plan's columns, of which `irrigated` is now the area carried to harvest, and after them:

    | part              | meaning                                                                       |
    |-------------------|-------------------------------------------------------------------------------|
    | standing          | the area still irrigated, in each of a crop's periods with water but the last |
    | harvested_deficit | the part of each of those periods' deficits that is on harvested land         |
    | carry_over        | [reservoir that carries, layer]: the water left for next year                 |
    | unequal           | for each of the `like_towns`, how unequally the pair shares its shortage      |

    `first` and `last` are each group's steps of planting and of its last water.
    """

    def __init__(self, basin: Basin, *, risk: bool, merge: bool, apart: bool) -> None:
        super().__init__(basin, risk=risk, merge=merge, apart=apart)
        periods, groups = np.arange(len(basin.periods)), np.arange(len(self.representative))
        watered = basin.crops.water[self.representative] > 0
        watered[~watered.any(axis=1), 0] = True
        self.first: Indices = watered.argmax(axis=1)
        self.last: Indices = periods[-1] - watered[:, ::-1].argmax(axis=1)
        early_group, early_period = np.nonzero(watered & (periods < self.last[:, None]))
        self.early_deficits = np.flatnonzero(self.withheld_period < self.last[self.withheld_group])
        self.like_towns = _like_towns(basin)
        layers = (len(self.start), len(LAYERS) - 1)
        counts = [self.size, len(early_group), len(self.early_deficits), layers[0] * layers[1], len(self.like_towns)]
        _, early, on_harvest, carry_over, self.unequal = places(counts)
        self.size, self.base = sum(counts), np.append(self.base, np.full(sum(counts[1:]), np.inf))
        self.carry_over = carry_over.reshape(layers)
        self.standing[early_group, early_period] = early
        # In a period with no need of water the area stays as it was.
        latest = np.maximum.accumulate(np.where(watered, periods, self.first[:, None]), axis=1)
        self.standing = self.standing[groups[:, None], latest]
        self.planted = self.standing[:, 0]
        self.harvested_deficit = self.withheld.copy()
        self.harvested_deficit[self.early_deficits] = on_harvest

        self.step = np.full(self.size, len(periods))
        self.step[self.start] = -1
        self.step[self.irrigated], self.step[early] = self.last, early_period
        self.step[self.withheld] = self.withheld_period
        self.step[self.harvested_deficit] = self.last[self.withheld_group]
        self.step[self.by_period] = periods


class _StepProgramme(Programme):
    columns = StepVariables
    variables: StepVariables


class Year:
    """One year's `rows` and `objective`, with the `step` of each column and its `lower` and `upper` bounds.

    The columns are those of `variables`, and then the design's. `preference` is a gain on each that breaks ties.
    `useful` is the capacity that each reservoir that carries over can make use of.
    """

    def __init__(self, scheme: Scheme) -> None:
        self.basin = basin = replace(scheme.basin, risk_weight=min(scheme.basin.risk_weight, _MOST_RISK_WEIGHT))
        self._programme = programme = _StepProgramme(basin)
        self.design, self.layout = design, layout = scheme.design, programme.design
        self.variables = variables = programme.variables
        self.objective, self.income, self.production = programme.objective, programme.income, programme.production
        self.threshold, self.licences = variables.once(layout.threshold), programme.rows_of(Licences)
        self.step = np.append(variables.step, np.full(layout.size, -1))

        upper = variables.upper(design)
        need = layout.crop_areas(design) @ basin.delivery.sum(axis=1) + basin.towns.need.sum()
        need += basin.rivers.min_flow.sum() + basin.reservoirs.turbine_flow.sum() * basin.period_length.sum()
        self.useful = np.minimum(upper[variables.stored[basin.reservoirs.carrying, -1]], _YEARS_OF_USE * need)
        upper[variables.standing] = upper[variables.irrigated, None]
        upper[variables.carry_over] = self.useful[:, None] * np.diff(LAYERS)
        parts = [
            programme.rows,
            _falling_rows(variables),
            _harvested_deficit_rows(basin, variables),
            _carry_over_rows(basin, variables),
            _sharing_rows(basin, variables),
        ]
        if scheme.is_open:
            upper[variables.bounded] = upper[variables.standing] = np.inf
            parts += [_bound_rows(variables), _on_design(programme.design_rows, variables)]
        self.rows = Rows.stack(*parts)
        self.lower, self.upper = np.append(np.zeros(variables.size), layout.lower), np.append(upper, layout.upper)

        self.preference = np.zeros(len(self.step))
        self.preference[variables.irrigated], self.preference[variables.short] = _TO_SERVE, -_TO_SERVE
        self.preference[variables.unequal] = -_TO_SHARE
        for moved in (variables.harvested_deficit, variables.sent, variables.avoidable):
            self.preference[moved] = -_TO_MOVE
        self.preference[variables.stored] = _TO_STORE
        self.supply, self._in_full = _supply(basin, variables, len(self.step)), np.zeros(len(self.step))
        self._in_full[variables.standing] = variables.upper(design)[variables.irrigated, None]
        self._need = self.supply @ self._in_full + basin.targets.covers_town @ basin.towns.need.sum(axis=1)

    def opening(self, storage: Floats) -> Floats:
        """The columns' values before any decision, with this much in each reservoir that carries over."""
        values = np.append(np.zeros(self.variables.size), self.design)
        values[self.variables.start] = storage
        return values

    def carry_over(self, values: Floats) -> Floats:
        """What a year with these columns leaves in the reservoirs that carry over."""
        return np.asarray(values[self.variables.stored[self.basin.reservoirs.carrying, -1]])

    def shortfall(self, values: Floats, before: int | None = None) -> Floats:
        """[..., target]: the share of its water that it lacks, in the whole year or `before` a step."""
        lacking = self._in_full - values if before is None else (self._in_full - values) * (self.step < before)
        volume = lacking @ self.supply.T
        return np.where(volume > 0.01 * (1 - FULL) * self._need + 1e-11, volume / (self._need + 1e-11), 0.0)

    def used(self, values: Floats, conditions: ScenarioClasses, step: int) -> Floats:
        """[licence]: what the decisions before this step have used of each. Later columns must be 0."""
        licences, towns, terms = self.basin.all_licences, self.basin.towns, self.rows.terms
        amounts = terms.coefficients(factor_table(conditions)[:1])[0] * values[terms.columns]
        needs = licences.users[:, towns.user] @ towns.need * licences.periods
        return np.asarray(np.bincount(terms.rows, amounts, len(self.rows))[self.licences] + needs[:, :step].sum(axis=1))

    def rhs(self, natural: Floats, conditions: ScenarioClasses, step: int = 0, used: Floats | None = None) -> Floats:
        """[future, row]: the right-hand sides, given each future's `natural[future, river, step]` and conditions.

        Entitlements from this `step` on give way to what has been `used` of the licences.
        """
        years = years_from(self.basin, natural, np.arange(len(natural)), conditions)
        if used is not None and years.entitlement.size:
            years = replace(years, entitlement=within_licences(self.basin, years.entitlement, used[None], step))
        sides = np.tile(self.rows.rhs, (len(natural), 1))
        sides[:, : len(self._programme.rows)] = self._programme.rhs(years)
        return sides


def within_licences(basin: Basin, entitlement: Floats, used: Floats, step: int) -> Floats:
    """`entitlement[year, holder, period]`, cut from this step on to what is left of the licences.

    `used[year or 1, licence]` is what the earlier steps took. That may be more than the holders' entitlements were.
    """
    licences, holders, allowed = basin.all_licences, basin.users.holders, entitlement.copy()
    left = np.maximum(licences.limit - used, 0.0) * np.ones((len(allowed), 1))
    limited = [place for place in np.argsort(basin.users.priority[holders]) if licences.users[:, holders[place]].any()]
    for period in range(step, allowed.shape[2]):
        for place in limited:
            own = licences.users[:, holders[place]] & licences.periods[:, period]
            drawn = np.minimum(allowed[:, place, period], left[:, own].min(axis=1, initial=np.inf))
            allowed[:, place, period], left[:, own] = drawn, left[:, own] - drawn[:, None]
    return allowed


def _like_towns(basin: Basin) -> Indices:
    """[pair, 2]: towns with the same cost of shortage."""
    towns = basin.towns
    has_need = np.asarray(towns.need.any(axis=1))
    later = np.triu((towns.shortage_cost[:, None] == towns.shortage_cost) & has_need[:, None] & has_need, 1)
    return np.argwhere(later & (later.cumsum(axis=1) <= _NEIGHBOURS))


def _supply(basin: Basin, variables: StepVariables, width: int) -> Floats:
    """[target, column]: the water that one more unit of each column brings to a target's crops or town."""
    targets, grown = basin.targets, variables.representative
    delivery = basin.delivery[grown]
    # A crop that needs no water must still be planted to count as irrigated.
    delivery[~delivery.any(axis=1), 0] = 1.0
    rows, covers = np.arange(len(targets))[:, None, None], targets.covers[:, grown]
    withheld = delivery[variables.withheld_group, variables.withheld_period]
    terms = Terms.join(
        Terms.of(rows, variables.standing, covers[:, :, None] * delivery),
        Terms.of(rows[:, 0], variables.withheld, covers[:, variables.withheld_group] * -withheld),
        Terms.of(rows, variables.short, targets.covers_town[:, :, None] * -1.0),
    )
    return np.asarray(terms.dense(np.ones((1, 1)), (len(targets), width))[0])


def _falling_rows(variables: StepVariables) -> Rows:
    """standing next − standing ≤ 0: land can be given up, but never added."""
    before, after = variables.standing[:, :-1], variables.standing[:, 1:]
    changes = before != after
    terms = Terms.of_columns(after[changes]), Terms.of_columns(before[changes], -1.0)
    return Rows.of([("standing",)] * changes.sum(), *terms)


def _harvested_deficit_rows(basin: Basin, variables: StepVariables) -> Rows:
    """w − h ≤ max_deficit × (standing − harvested), where h is the part of the deficit w that is on harvested land.

    So the land given up takes no more than its part. Only a surplus cost can make a lost harvest welcome, and then
    also h ≤ w, and h ≤ max_deficit × harvested.
    """
    early = variables.early_deficits
    group, most = variables.withheld_group[early], basin.crops.max_deficit[variables.withheld_crop[early]]
    rows, names = np.arange(len(early)), [("harvested_deficit",)] * len(early)
    withheld, on_harvest = (Terms.of_columns(its[early]) for its in (variables.withheld, variables.harvested_deficit))
    standing = Terms.of(rows, variables.standing[group, variables.withheld_period[early]], most)
    harvested = Terms.of(rows, variables.irrigated[group], most)
    least = Rows.of(names, withheld, on_harvest.times(-1), standing.times(-1), harvested)
    if not basin.yearly_demands.surplus_cost.any():
        return least
    return Rows.stack(least, *(Rows.of(names, on_harvest, its.times(-1)) for its in (withheld, harvested)))


def _carry_over_rows(basin: Basin, variables: StepVariables) -> Rows:
    """Σ the layers left for next year ≤ the last storage."""
    layers, last = variables.carry_over, variables.stored[basin.reservoirs.carrying, -1]
    left = Terms.of(np.arange(len(last))[:, None], layers, 1.0)
    return Rows.of([("carry_over",)] * len(last), left, Terms.of_columns(last, -1.0))


def _sharing_rows(basin: Basin, variables: StepVariables) -> Rows:
    """±(need B × shortage A − need A × shortage B) ÷ all towns' needs ≤ unequal, for each pair A, B of like towns.

    Their sum is Gini's mean difference of the shares lacked, which is least where those are as equal as they can be.
    """
    need, (one, other) = basin.towns.need.sum(axis=1), variables.like_towns.T
    rows, share = np.arange(len(one))[:, None], need / (need.sum() or 1.0)
    difference = Terms.join(
        Terms.of(rows, variables.short[one], share[other, None]),
        Terms.of(rows, variables.short[other], -share[one, None]),
    )
    names, unequal = [("sharing",)] * len(one), Terms.of_columns(variables.unequal, -1.0)
    return Rows.stack(*(Rows.of(names, difference.times(sign), unequal) for sign in (1, -1)))


def _bound_rows(variables: StepVariables) -> Rows:
    """planted ≤ A, and sent or stored ≤ capacity. Under a fixed design these are only bounds."""
    bounded, row = np.unique(variables.bounded, return_inverse=True)
    column = np.arange(variables.size)
    column[variables.irrigated] = variables.planted
    by_design = Terms.of(row, variables.once(variables.bounded_by), -variables.bound_coefficient)
    return Rows.of(
        [("most",)] * len(bounded), Terms.of_columns(column[bounded]), by_design, rhs=variables.base[bounded]
    )


def _on_design(rows: Rows, variables: StepVariables) -> Rows:
    """Rows on places in the design vector, as rows on the year's columns."""
    return replace(rows, terms=replace(rows.terms, columns=variables.once(rows.terms.columns)))
