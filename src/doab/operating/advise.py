"""The rule applied today: the latest period's decisions, and how the crops are likely to fare."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from doab.arrays import Floats
from doab.model.accounts import FULL
from doab.model.basin import ScenarioClasses, crop_name
from doab.model.parts import NONE
from doab.operating.accounts import accounts_of
from doab.operating.records import (
    AdviceRecord,
    CropAdvice,
    FlowSoFar,
    OperatingRule,
    ReservoirAdvice,
    RouteAdvice,
    UserAdvice,
)
from doab.operating.rule import Outlook, Rule, Seen
from doab.operating.runs import STRAYS, rule_of
from doab.operating.scenario_tree import ScenarioTreePolicy
from doab.operating.scheme import Scheme, mean_conditions, scheme_of
from doab.operating.state import read_observed, reconstruct
from doab.operating.stored_rule import settings_of
from doab.plan.audit import audit_operations
from doab.plan.design import FixedDesign
from doab.plan.records.fields import Labels, tidy
from doab.reading.later_flows import SoFar
from doab.study.study import Study, plantings
from doab.study.tables.records import Works
from doab.study.words import figure, listed


def advise_on(
    study: Study, design: FixedDesign, so_far: SoFar, given: Mapping[str, Any], seed: int, stored: OperatingRule | None
) -> AdviceRecord:
    """Apply the rule to this year's flows so far. `given` is what the operator observes, as for `read_observed`."""
    scheme = scheme_of(study, design)
    prices, seed, warnings = settings_of(stored, scheme, seed)
    rule, basin, periods = rule_of(scheme, seed, prices), scheme.basin, so_far.natural.shape[1]
    observed = read_observed(given, study.units, rule.year, rule.step_at(periods))
    rivers, left = [study.flows.rivers.index(name) for name in basin.rivers.names], None
    for name, natural in so_far.earlier.items() if basin.carries_over else ():
        earlier = Seen(natural[rivers] / basin.scales.volume, _conditions_of(study, scheme, name))
        left = rule.year.carry_over(rule.follow(earlier, scheme.start_storage if left is None else left))
    seen = Seen(so_far.natural[rivers] / basin.scales.volume, _conditions_of(study, scheme, so_far.year))
    state = reconstruct(rule, seen, observed, left)
    outlook = rule.outcomes(state.decided, seen._replace(taken=state.taken))
    warnings += [*so_far.warnings, *_unheard_of(study, so_far), *state.warnings]
    if basin.kinds.has_weather and so_far.year not in study.flows.names.astype(str):
        warnings.append(f"The study has no weather for {so_far.year}, so the crops are taken to need their mean.")
    if isinstance(rule, ScenarioTreePolicy) and rule.strays:
        warnings.append(STRAYS)
    now = _Now(study, rule, outlook, seen._replace(taken=state.taken))
    record = AdviceRecord(
        name=study.name,
        method="learned" if scheme.is_record else "exact",
        units=Labels(**study.units.model_dump()),
        warnings=[*study.warnings, *warnings],
        year=so_far.year,
        period=study.calendar.period_names[periods - 1],
        scenarios=len(study.flows),
        futures=len(outlook.probability),
        rivers=list(_rivers(study, so_far)),
        crops=list(now.crops()),
        districts=[now.user(its.name) for its in study.districts],
        towns=[now.user(its.name) for its in study.towns],
        canals=[now.route(its) for its in study.canals],
        wells=[now.route(its) for its in study.wells],
        reservoirs=[now.reservoir(its.name) for its in study.reservoirs],
    )
    return tidy(record)


class _Now:
    """The advice, from the accounts of each future. They agree up to the present step, if one is due."""

    def __init__(self, study: Study, rule: Rule, outlook: Outlook, seen: Seen) -> None:
        scheme = rule.scheme
        self._study, self._year, self._probability, self._flows = study, rule.year, outlook.probability, seen.flows
        self._step, self._is_due = rule.step_at(seen.periods), seen.periods - 1 in scheme.periods
        self._basin = scheme.in_one_year(seen.flows, seen.conditions, len(outlook.values))
        self._accounts = accounts_of(rule.year, self._basin, outlook.values, seen.taken)
        if self._is_due:
            audit_operations(self._accounts, self._step)

    def crops(self) -> Iterator[CropAdvice]:
        basin, accounts, variables, step = self._basin, self._accounts, self._year.variables, self._step
        places = {crop_name(basin, crop): crop for crop in range(len(basin.crops.names))}
        for planting in plantings(self._study):
            crop = places[planting.district, planting.crop]
            if not (area := accounts.crop_area[crop] * basin.scales.area):
                continue
            first, last = (its[variables.group_of[crop]] for its in (variables.first, variables.last))
            standing, harvest = accounts.standing[crop].round(10), accounts.fraction[crop].round(10)
            latest = step if self._is_due else step - 1
            is_planted, is_watered = first <= latest, self._is_due and basin.crops.water[crop, step] > 0
            stands = standing[max(latest, 0)]
            given_up = standing[step - 1, 0] - stands[0] if is_watered and first < step else 0.0
            withheld = None
            if is_watered and crop in basin.crops.with_deficit and stands[0]:
                place = np.searchsorted(basin.crops.with_deficit, crop)
                withheld = (accounts.operations.withheld + accounts.spared)[place, step, 0].round(10) / stands[0]
            norm = accounts.full_need[crop, step, 0] if is_watered else 0.0
            grown = self._probability @ (stands > 0)
            carried = self._probability @ ((stands > 0) & (harvest >= stands * FULL))
            yield CropAdvice(
                district=planting.district,
                crop=planting.crop,
                action=_action(is_planted, is_watered, first == step, last <= latest, stands[0], given_up),
                period=basin.periods[first],
                area=area,
                planted=self._probability @ standing[0] * area,
                irrigated=stands[0] * area if is_planted else None,
                given_up=given_up * area,
                deficit=withheld,
                water=norm * stands[0] * (1 - (withheld or 0.0)) * basin.scales.volume,
                chance_of_harvest=min(carried / grown, 1.0) if grown else None,
                expected_harvest=self._probability @ harvest * area,
            )

    def user(self, name: str) -> UserAdvice:
        accounts, user, towns = self._accounts, self._basin.users.names.index(name), self._basin.towns.names
        shortage = self._volume(accounts.operations.short[towns.index(name)]) if name in towns else None
        delivered, drawn = self._volume(accounts.need[user]), self._volume(accounts.drawn[user])
        return UserAdvice(name=name, delivered=delivered, drawn=drawn, shortage=shortage)

    def route(self, works: Works) -> RouteAdvice:
        basin, place = self._basin, self._basin.works.place(works.kind, works.name)
        volume, *back = (self._volume(self._accounts.sent[its]) for its in np.flatnonzero(basin.routes.works == place))
        length = basin.period_length[self._step] * basin.scales.volume / basin.scales.flow if self._is_due else 1.0
        return RouteAdvice(name=works.name, volume=volume, flow=volume / length, volume_back=back[0] if back else None)

    def reservoir(self, name: str) -> ReservoirAdvice:
        place = self._basin.reservoirs.names.index(name)
        storage, taken_in = self._accounts.operations.storage[place], self._accounts.taken_in[place]
        return ReservoirAdvice(
            name=name,
            start=self._volume(storage),
            outflow=self._volume(self._outflow(place)),
            change=self._volume(storage[1:]) - self._volume(storage),
            release=self._volume(-taken_in),
            taken_in=self._volume(taken_in),
            storage=self._volume(storage[1:]),
        )

    def _outflow(self, reservoir: int) -> Floats:
        """[period, future]: all that leaves its reach, as outflow and at intakes; off a river, by its canals."""
        accounts, river = self._accounts, self._basin.reservoirs.river[reservoir]
        if river == NONE:
            return np.asarray(accounts.sent[self._basin.routes.from_reservoir == reservoir].sum(axis=0))
        reserve = self._flows[river, -1] - self._basin.years.available[:, river].T
        return np.asarray(accounts.spare[river] + reserve + accounts.withdrawal[river])

    def _volume(self, amounts: Floats) -> float:
        """This period's part of `amounts[period, future]`, in the study's unit."""
        amount = float(amounts[self._step, 0]) if self._is_due else 0.0
        return amount * self._basin.scales.volume if amount > 1e-10 else 0.0


def _action(is_planted: bool, is_watered: bool, is_first: bool, is_last: bool, stands: float, given_up: float) -> str:
    if not is_planted:
        return "wait"
    if given_up > 0:
        return "give up"
    if not stands:
        return "rain-fed"
    if is_watered:
        return "plant" if is_first else "irrigate"
    return "harvested" if is_last else "stand"


def _conditions_of(study: Study, scheme: Scheme, year: str) -> ScenarioClasses:
    """Those of the study's year of the same name. Any other year has the mean weather, and water factors of 1."""
    if len(same := np.flatnonzero(study.flows.names.astype(str) == year)):
        return scheme.conditions(same[:1])
    basin = scheme.basin
    shares = np.bincount(basin.years.kind, basin.years.probability, len(basin.kinds))
    mean = mean_conditions(basin.kinds, np.tile(shares, (len(basin.periods), 1, 1)))
    return replace(mean, water=np.ones_like(mean.water))


def _rivers(study: Study, so_far: SoFar) -> Iterator[FlowSoFar]:
    probability, usual = study.flows.probability, study.flows.natural[:, :, : so_far.natural.shape[1]].sum(axis=2)
    for name, flow, others in zip(study.flows.rivers, so_far.natural.sum(axis=1), usual.T, strict=True):
        mean, drier = probability @ others, probability @ (others < flow * (1 - 1e-9))
        yield FlowSoFar(name=name, flow=flow, share_of_mean=flow / mean if mean else None, drier=min(drier, 1.0))


def _unheard_of(study: Study, so_far: SoFar) -> Iterator[str]:
    usual, periods = study.flows.natural[:, :, : so_far.natural.shape[1]], study.calendar.period_names
    for name, flows, low, high in zip(study.flows.rivers, so_far.natural, usual.min(0), usual.max(0), strict=True):
        if len(beyond := np.flatnonzero((flows < low * (1 - 1e-6)) | (flows > high * (1 + 1e-6)))):
            last = beyond[-1]
            yield (
                f"The flow of {name} in {listed((periods[period] for period in beyond), 12)} is outside anything in "
                f"the study's record: {figure(flows[last])} {study.units.volume} in {periods[last]}, against "
                f"{figure(low[last])} to {figure(high[last])}. Check its unit. The advice is less sure."
            )
