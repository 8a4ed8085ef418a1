"""Run all the years of a study by a rule, side by side where that can be done."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from doab.arrays import Floats, Indices, frozen
from doab.errors import input_error
from doab.operating.accounts import OperatorAccounts, accounts_of, audit_year
from doab.operating.rolling_horizon import RollingHorizon
from doab.operating.rule import Prices, Rule
from doab.operating.scenario_tree import ScenarioTreePolicy
from doab.operating.scheme import Scheme
from doab.operating.steps import Year
from doab.plan.solve import SolveOptions
from doab.solving.clock import Clock, StoppedError, running_clock
from doab.solving.highs import releasing_highs
from doab.solving.workers.local import cores_of

Item = TypeVar("Item")
Result = TypeVar("Result")
FOLDS, MOST_YEARS = 10, 20_000
STRAYS = "Some flows are those of no scenario in the table, so the rule went by the nearest."
_STOPPED = "The run was stopped before its last year, so there is no result. Give it more time."
_YEARS_BETWEEN = 5
"""With carry-over, so many years after a fold are left out of its rule too: its storage must not have seen them."""
_YEARS_AT_A_TIME, _CHUNK_VALUES = 20, 2**18


@frozen
class Replay:
    """The years of some `flows` as a rule ran them: `values[year, column]`.

    `folds` is the number of rules, if each ran years that it had not learned from. `gap` is that of a tree's search.
    """

    flows: Scheme
    year: Year
    values: Floats
    folds: int | None = None
    strays: bool = False
    gap: float = 0.0

    def accounts(self) -> Iterator[OperatorAccounts]:
        """Audited, a few years at a time, in the study's order."""
        size = max(_CHUNK_VALUES // self.values.shape[1], 64)
        for years in (slice(start, start + size) for start in range(0, len(self.values), size)):
            accounts = accounts_of(self.year, self.flows.basin.with_years(years), self.values[years])
            audit_year(self.year, accounts, self.values[years])
            yield accounts


class Learner(NamedTuple):
    """What the rules for a record's folds are made from."""

    scheme: Scheme
    seed: int
    prices: Prices | None

    @property
    def folds(self) -> list[Indices]:
        return np.array_split(np.arange(len(self.scheme)), min(FOLDS, len(self.scheme)))

    def rule_without(self, fold: Indices) -> RollingHorizon:
        """The rule from the record's other years, ready to run."""
        years = np.arange(len(self.scheme))
        after = min(_YEARS_BETWEEN, len(years) // 4) if self.scheme.basin.carries_over else 0
        rule = RollingHorizon(
            self.scheme, years[(years < fold[0]) | (years > fold[-1] + after)], self.seed, self.prices
        )
        rule.prepare()
        return rule


def refuse_long_record(count: int) -> None:
    if count > MOST_YEARS:
        problem = f"Each period of each year is planned anew, so up to {MOST_YEARS:,} years can be run, not {count:,}."
        raise input_error("flows", problem, "Use fewer: a few thousand fix the mean income well.")


def rule_of(scheme: Scheme, seed: int, prices: Prices | None) -> Rule:
    """The rule from all of the scheme's flows. One that has prices pursues mean demands, as well as targets."""
    if scheme.is_record:
        return RollingHorizon(scheme, np.arange(len(scheme)), seed, prices)
    rule = ScenarioTreePolicy(scheme, prices)
    rule.solve_together()
    return rule


def run_table(scheme: Scheme, prices: Prices | None, options: SolveOptions) -> Replay:
    """The exact optimum over a table's tree."""
    rule = ScenarioTreePolicy(scheme, prices)
    options.clock.report("solving the tree")
    with options.clock.running():
        rule.solve_together()
    if rule.optimum is not None:
        return Replay(scheme, rule.year, rule.optimum.values, gap=rule.optimum.gap)
    batches, values = list(rule.batches()), np.empty((len(scheme), len(rule.year.step)))
    for scenarios, best in zip(batches, _each(options, "solving the tree", _best, rule, batches), strict=True):
        values[scenarios] = best
    return Replay(scheme, rule.year, values)


def run_record(learner: Learner, options: SolveOptions) -> Replay:
    """Cross-validation: each tenth of the record is run by a rule that is learned from the rest."""
    scheme, folds = learner.scheme, learner.folds
    if scheme.basin.carries_over:
        # The years must be run in order, but the next fold's rule can be learned meanwhile.
        rules = in_threads(learner.rule_without, folds, min(cores_of(options.workers), 2))
        values = _in_order(zip(rules, folds, strict=True), scheme, scheme.start_storage, options.clock)
    else:
        values = np.vstack(_each(options, "running the years", _run_fold, learner, folds))
    return Replay(scheme, Year(scheme), values, len(folds))


def run_other(rule: Rule, flows: Scheme, options: SolveOptions) -> Replay:
    """Other flows than those that it was learned from, by one rule."""
    years, is_exact = np.arange(len(flows)), isinstance(rule, ScenarioTreePolicy)
    if flows.basin.carries_over or is_exact:
        values = _in_order([(rule, years)], flows, rule.scheme.start_storage, options.clock)
    else:
        values = run_apart(rule, flows, years, options)
    return Replay(flows, rule.year, values, strays=isinstance(rule, ScenarioTreePolicy) and rule.strays)


def run_apart(rule: Rule, flows: Scheme, years: Indices, options: SolveOptions) -> Floats:
    """[year, column]: years that hand no storage on, side by side on the workers."""
    parts = np.array_split(years, min(-(-len(years) // _YEARS_AT_A_TIME), 4 * FOLDS))
    return np.vstack(_each(options, "running the years", _run_part, (rule, flows), parts))


def run_years(rule: Rule, flows: Scheme, years: Indices, storage: Floats) -> Floats:
    """[year, column]: these years one after another, from this storage."""
    return _in_order([(rule, years)], flows, storage, running_clock().for_a_step())


def in_threads(function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """`function(item)` for each, in order, with up to so many in hand at once. HiGHS lets go of Python's lock."""
    if count == 1:
        yield from map(function, items)
        return
    waiting, pool = deque[Future[Result]](), ThreadPoolExecutor(count)
    try:
        for item in items:
            waiting.append(pool.submit(copy_context().run, partial(function, item)))
            if len(waiting) >= count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _in_order(runs: Iterable[tuple[Rule, Indices]], flows: Scheme, storage: Floats, clock: Clock) -> Floats:
    """Each rule runs its years. In a record each year starts with what the one before it left."""
    values, began = list[Floats](), clock.seconds
    for rule, years in runs:
        for year in years.tolist():
            _report(clock, "running the years", len(values), len(flows), began)
            values.append(rule.run(flows, year, storage * flows.basin.carries_over))
            storage = rule.year.carry_over(values[-1])
    return np.array(values)


@releasing_highs()
def _best(rule: ScenarioTreePolicy, scenarios: Indices) -> Floats:
    return rule.best(scenarios)


@releasing_highs()
def _run_fold(learner: Learner, fold: Indices) -> Floats:
    return run_years(learner.rule_without(fold), learner.scheme, fold, np.zeros(0))


@releasing_highs()
def _run_part(shared: tuple[Rule, Scheme], years: Indices) -> Floats:
    rule, flows = shared
    return run_years(rule, flows, years, 0 * rule.year.useful)


def _each(
    options: SolveOptions, stage: str, function: Callable[[Any, Indices], Result], shared: Any, items: Sequence[Indices]
) -> list[Result]:
    done, clock, began = dict[int, Result](), options.clock, options.clock.seconds
    _report(clock, stage, 0, len(items), began)
    with clock.running():
        for place, result in options.workers.each(function, shared, items, clock.is_up):
            done[place] = result
            if len(done) < len(items):
                _report(clock, stage, len(done), len(items), began)
    if len(done) < len(items):
        raise StoppedError(_STOPPED)
    return [done[place] for place in range(len(items))]


def _report(clock: Clock, stage: str, done: int, count: int, began: float) -> None:
    """Say how far a run has come, or raise an error if its time is up."""
    if clock.is_up():
        raise StoppedError(_STOPPED)
    left = (clock.seconds - began) / done * (count - done) if done else np.inf
    clock.report(f"{stage}, {done / count:.0%}", seconds_left=left)
