"""Maximise the expected recourse Φ(design), which is concave, by Benders decomposition. It is the paper's algorithm."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.errors import LimitError, SolverError
from doab.model.basin import Basin
from doab.model.variations import sampled
from doab.solving.benders.level_method import LevelMethod
from doab.solving.benders.search import EXACT, Benders
from doab.solving.benders.shard import yearly_solver_name
from doab.solving.build_choices import SAME, ChoiceSearch, Limits, Tried
from doab.solving.clock import Clock, relative_gap
from doab.solving.exchange import Optimum, UnmetError
from doab.solving.workers.local import Shards, Threads

CLOSE, MANY_YEARS = 1e-9, 20_000
"""With so many years, one year more or less moves no reliability, and this gap is enough."""
_ROUGH = 1e-3
"""A gap at which it is already plain whether the penalty on elastic slack is too low, and what is worth building."""
_FIRST_LOOK = 0.25
"""Over the sample's size to the power 1.5, this is the gap at which its optimum is near enough to the true one."""
PATIENCE = 300.0
"""Seconds for choosing what to build, when no time limit is given."""
_FEW_CHOICES = 6
"""Up to so many are settled by branch and bound, with no mixed-integer master."""
_FIRST_SHARE = 0.3
"""The most of the time left that a sample or a relaxation may take, since neither gives a plan."""
_NO_PLAN = "The search was stopped before any plan met the mean demands. Give it more time."
_SAMPLED_FROM = {"merit order": 8_000, "HiGHS": 100}


def decompose(shards: Shards, clock: Clock, start: Floats | None = None) -> Optimum:
    """Find the optimum, or the best design that there is time for. `start` is a design that is likely to be near."""
    if start is not None:
        # A start that came from another basin may suit this one too ill for the master.
        with suppress(SolverError):
            return _optimum(shards, clock, start)
    return _optimum(shards, clock, None)


def _optimum(shards: Shards, clock: Clock, start: Floats | None) -> Optimum:
    basin = shards.basin
    search = _search(shards, clock, "searching for the design", start, is_final=True)
    goal = EXACT if len(basin.years) < MANY_YEARS else CLOSE
    if basin.layout.has_choices:
        return _with_fixed_costs(search, basin, goal, start)
    optimum = _outcome(search, basin, _converge(search, basin, max(goal, clock.gap)))
    # A search that ends at the gap that was asked for is short of the optimum, where water and land are priced.
    return replace(optimum, finished=False) if clock.gap >= relative_gap(search.value, search.bound) > SAME else optimum


def _converge(search: Benders, basin: Basin, goal: float, to_beat: float = -np.inf, until: float = np.inf) -> bool:
    """Run the search, raising the penalty until the incumbent needs no elastic slack. False if the time ran out."""
    gap = max(goal, _ROUGH) if basin.carries_over else goal
    while (finished := search.run(gap, to_beat, until)) and search.bound > to_beat:
        if search.is_feasible:
            if gap <= goal:
                break
            gap = goal
        elif gap > CLOSE and search.penalty_paid <= search.bound - search.value:
            # So small a miss may yet vanish as the gap closes.
            gap = max(gap / 30, EXACT)
        elif not search.raise_penalty():
            break
    return finished


def _outcome(search: Benders, basin: Basin, finished: bool) -> Optimum:
    """The search's optimum. Storage that it misses can be mended afterwards, but a missed demand cannot."""
    if finished and not search.is_feasible and len(basin.mean_demands):
        raise UnmetError
    if not search.is_feasible and not basin.carries_over:
        raise LimitError(_NO_PLAN)
    return search.optimum(finished and search.is_feasible)


def _with_fixed_costs(search: Benders, basin: Basin, goal: float, start: Floats | None) -> Optimum:
    """Choose what to build too. A first search, of the relaxation, gives a bound and cuts to choose by."""
    layout = basin.layout
    is_done = _converge(search, basin, _ROUGH, until=search.clock.seconds + _FIRST_SHARE * search.clock.left)
    if is_done and not search.is_feasible and len(basin.mean_demands):
        raise UnmetError
    relaxed, relaxed_bound = search.best, search.bound

    def solve(limits: Limits, start: Floats, to_beat: float, gap: float) -> Tried:
        search.limit_to(limits)
        search.start_at(start, search.multiplier, 0.1)
        is_done = _converge(search, basin, gap, to_beat)
        bound = min(search.bound, relaxed_bound)
        # Storage that a stopped search misses can be mended.
        if not search.is_feasible and (is_done or len(basin.mean_demands)):
            search.reset_penalty()
            return Tried(start, -np.inf, -np.inf if is_done and search.bound > to_beat else bound)
        return Tried(search.best, search.value, bound)

    choices = ChoiceSearch(layout, solve, search.clock.at_most(PATIENCE))
    # A good incumbent lets the other choices be dropped after a round or two.
    choices.try_near(relaxed if start is None else start)
    if (layout.lower < layout.upper)[layout.built].sum() <= _FEW_CHOICES:
        choice = choices.by_branching(relaxed, relaxed_bound)
    else:
        choice = choices.by_master(search.mip_master, search.scale, is_learning=True)
    if choice.limits is None or choice.design is None:
        raise UnmetError if choice.finished else LimitError(_NO_PLAN)
    search.limit_to(choice.limits)
    search.start_at(choice.design, search.multiplier, 1e-3)
    best = _outcome(search, basin, _converge(search, basin, goal))
    bound = max(min(choice.bound, relaxed_bound), best.value)
    return replace(best, bound=bound, finished=best.finished and choice.finished)


def _search(
    shards: Shards, clock: Clock, stage: str, start: Floats | None = None, *, is_final: bool = False
) -> Benders:
    """A search that starts from `start`, or from the optimum for an eighth of the years if there are many."""
    basin: Basin = shards.basin
    if len(basin.mean_demands) and not basin.carries_over:
        # Its mix needs rounds from all around the optimum, and finds those sooner from afar.
        return LevelMethod(shards, clock, stage, is_final=is_final)
    search = Benders(shards, clock, stage, is_final=is_final)
    if start is not None:
        search.start_at(start, search.multiplier, 0.02)
    elif len(basin.years) >= _SAMPLED_FROM[yearly_solver_name(basin)] and not len(basin.mean_demands):
        count = len(basin.years) // 8
        sample = _first_years(basin, count) if basin.carries_over else sampled(basin, count)
        first = _search(
            Threads(1).spread(sample), clock.within(_FIRST_SHARE * clock.left), "a first look at a sample of years"
        )
        first.run(_FIRST_LOOK / count**1.5)
        search.start_at(first.best[: basin.layout.size], first.multiplier, 0.3 / np.sqrt(count))
    return search


def _first_years(basin: Basin, count: int) -> Basin:
    """The basin with only the first so many years of its record."""
    first = basin.with_years(np.flatnonzero(basin.years.scenario < count))
    return replace(first, years=replace(first.years, probability=np.full(count, 1 / count)))
