"""Try a design and its rule on many years: the record, and synthetic years that are made from it.

A record is too short to choose on. Its few droughts decide the result, and a search would fit itself to them.
"""

import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from doab.arrays import Flags, Floats, Indices, frozen
from doab.hydrology.synthetic import MAX_COLUMNS, MIN_YEARS, synthetic_years
from doab.model.programme import year_size
from doab.operating.accounts import OperatorAccounts, accounts_of
from doab.operating.records import OperatingRule
from doab.operating.rolling_horizon import RollingHorizon
from doab.operating.runs import in_threads, run_apart, run_years
from doab.operating.scheme import Scheme, scheme_of
from doab.operating.stored_rule import prices_of, stored_rule
from doab.plan.design import FixedDesign
from doab.plan.solve import SolveOptions
from doab.plan.spread import Distribution
from doab.solving.clock import running_clock
from doab.solving.workers.local import Workers, cores_of
from doab.study.study import Study, origin_of
from doab.study.variation import with_flows

_WORK, _SYNTHETIC, _MOST_RECORDED = 8_000, (100, 400), 400
"""About how much work a trial may be, in small programmes; and the fewest and most years of each kind in it."""
LEAST_PRICE, MOST_PRICE = 0.03, 1000.0
"""The range of a target's price, in the basin's units."""
_STEP, _SLOWING, _MARGIN = 0.5, 20, 0.1
"""Tuning's first step in a price's logarithm; the years after which it is halved; and the share of the allowed
failures that it aims to leave unused."""
_MOST_FOR_CROPS = 2.0
"""Tuning keeps the prices of targets on crops below this. At higher ones, two that compete for water swing from all
for the one to all for the other, and no share between can be found."""
_SMALL, _WITH_TARGETS = 80, 1.3
"""A tree costs as much to solve as to set up when a year has so many variables. Targets multiply that by this."""


@frozen
class Trial:
    """A `design` and a `rule`, and the `accounts` of the years that they were tried on. The `recorded` come first."""

    design: FixedDesign
    rule: OperatingRule
    accounts: OperatorAccounts
    recorded: int

    @property
    def income(self) -> Floats:
        """[year], in the study's money."""
        return self.accounts.income * self.accounts.basin.scales.money

    @cached_property
    def worth(self) -> Floats:
        """[year]: each one's part in the study's objective, which is their mean."""
        basin, income = self.accounts.basin, self.income
        tail = np.array([basin.risk_tail])
        threshold = Distribution(income, np.full(len(income), 1 / len(income))).quantile(tail)[0]
        in_tail = threshold - np.maximum(threshold - income, 0.0) / basin.risk_tail
        return np.asarray((1 - basin.risk_weight) * income + basin.risk_weight * in_tail)

    @property
    def score(self) -> float:
        """The objective, with as much weight on the recorded years as on the synthetic ones."""
        return float(np.mean([part.mean() for part in np.split(self.worth, [self.recorded]) if len(part)]))

    @cached_property
    def margins(self) -> Floats:
        """[recorded or synthetic years, requirement]: the share by which each target and mean demand is passed."""
        basin, demands = self.accounts.basin, self.accounts.basin.mean_demands
        grown = self.accounts.production(demands) / np.maximum(demands.quantity, 1e-12)[:, None]
        by_year = np.vstack([self.accounts.target_full - basin.targets.reliability[:, None], grown - 1])
        synthetic = by_year[:, self.recorded :] if by_year.shape[1] > self.recorded else by_year
        return np.array([by_year[:, : self.recorded or None].mean(axis=1), synthetic.mean(axis=1)])


class TrialYears:
    """The years on which a study's designs are tried, all in one `study` of their own.

    It has the record, the `synthetic` years to choose on, and as many `unseen` that are kept for the end. Each
    synthetic year has the weather and the conditions of a recorded one that was about as wet.
    """

    def __init__(self, study: Study, seed: int, workers: Workers) -> None:
        flows, basin = study.flows.unshifted(), scheme_of(study).basin
        solves = _WITH_TARGETS if len(basin.targets) else 1.0
        self.work_a_year = solves * len(basin.periods) * (1 + year_size(basin)[1] / _SMALL)
        self.recorded, self._learned, self._workers = np.arange(min(len(flows), _MOST_RECORDED)), len(flows), workers
        count = int(np.clip(_WORK / self.work_a_year - len(self.recorded), _SYNTHETIC[0], _SYNTHETIC[1] / solves))
        natural, like = flows.natural, np.arange(len(flows))
        if len(flows) < MIN_YEARS or flows.natural[0].size > MAX_COLUMNS:
            count = 0
        else:
            numbered, cumulative = replace(flows, weather_years=like), bool(origin_of(study).cumulative)
            made = synthetic_years(numbered, 2 * count, seed, study.rivers, cumulative)
            natural, like = np.concatenate([natural, made.natural]), np.append(like, np.asarray(made.years_of_weather))
        self.synthetic, self.unseen = len(flows) + np.arange(2 * count).reshape(2, count)
        pooled = with_flows(study, replace(flows.select(like), natural=natural, names=np.arange(len(like))))
        copies: dict[str, list[str]] = {}
        for year, name in enumerate(flows.names[like].tolist()):
            copies.setdefault(str(name), []).append(str(year))
        rows = (row.model_copy(update={"scenario": its}) for row in study.conditions for its in copies[row.scenario])
        self.study = replace(pooled, conditions=tuple(rows))

    def to_choose_on(self) -> Study:
        """The study on the years of a trial."""
        return with_flows(self.study, self.study.flows.select(np.append(self.recorded, self.synthetic)))

    def run(self, design: FixedDesign, rule: OperatingRule, *, unseen: bool = False) -> Trial:
        """Run the recorded and synthetic years, or else the `unseen`, by a rough rule learned from the record."""
        scheme = scheme_of(self.study, design)
        learned = RollingHorizon(scheme, np.arange(self._learned), rule.seed, prices_of(rule, scheme), is_rough=True)
        parts = [its for its in np.array_split(self.unseen if unseen else self.synthetic, 2) if len(its)]
        parts = parts if unseen else [self.recorded, *parts]
        if scheme.basin.carries_over:
            values = np.vstack(list(in_threads(partial(_run_part, learned, scheme), parts, cores_of(self._workers))))
        else:
            options = SolveOptions(self._workers, running_clock().for_a_step())
            values = run_apart(learned, scheme, np.concatenate(parts), options)
        accounts = accounts_of(learned.year, scheme.basin.with_years(np.concatenate(parts)), values)
        return Trial(design, rule, accounts, 0 if unseen else len(self.recorded))

    def tuned(self, design: FixedDesign, rule: OperatingRule) -> OperatingRule:
        """The rule with prices that bring its targets near their reliabilities, by stochastic approximation.

        The years are run once. After each, a target's price rises if it failed and falls if it did not, by shrinking
        steps that balance at its reliability and a margin. The prices of the later half of the years are averaged.
        """
        scheme = scheme_of(self.study, design)
        learned = RollingHorizon(scheme, np.arange(self._learned), rule.seed, prices_of(rule, scheme), is_rough=True)
        allowed = (1 - scheme.basin.targets.reliability) * (1 - _MARGIN)
        on_crops, storage = scheme.basin.targets.covers.any(axis=1), learned.year.useful / 2
        logs = [np.log(np.clip(learned.prices.targets, LEAST_PRICE, np.where(on_crops, _MOST_FOR_CROPS, MOST_PRICE)))]
        for year in np.append(self.synthetic, self.recorded):
            learned.prices = learned.prices._replace(targets=np.exp(logs[-1]))
            values = run_years(learned, scheme, np.array([year]), storage)[0]
            fails, storage = learned.year.shortfall(values) > 0, learned.year.carry_over(values)
            moved = logs[-1] + _STEP / (1 + len(logs) / _SLOWING) * (fails - allowed)
            moved[on_crops] -= (moved[on_crops] - np.log(_MOST_FOR_CROPS)).max(initial=0.0)
            logs.append(np.clip(moved, *np.log([LEAST_PRICE, MOST_PRICE])))
        mean = np.exp(np.mean(logs[len(logs) // 2 :], axis=0))
        return stored_rule(learned.prices._replace(targets=mean), scheme, rule.seed)


def is_missed(margins: Floats) -> Flags:
    return margins < -1e-9


def _run_part(rule: RollingHorizon, scheme: Scheme, years: Indices) -> Floats:
    """A copy of a rule has trees of its own. Synthetic years start with the reservoirs half full."""
    return run_years(copy.copy(rule), scheme, years, rule.year.useful / 2 if years[0] else scheme.start_storage)
