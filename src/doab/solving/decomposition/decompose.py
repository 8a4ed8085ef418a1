"""The paper's algorithm: maximise the concave Φ(design), solving the years one by one."""

import numpy as np

from doab.arrays import Floats
from doab.errors import LimitError
from doab.model.basin import Basin
from doab.model.variations import sampled
from doab.solving.clock import Clock
from doab.solving.decomposition.demand_search import DemandSearch
from doab.solving.decomposition.search import EXACT, Search
from doab.solving.decomposition.shard import yearly_solver_name
from doab.solving.machines.workers import Shards, Threads
from doab.solving.optimum import Optimum, UnmetError

CLOSE, MANY_YEARS = 1e-9, 20_000
"""With so many years, one year more or less moves no reliability, and this gap is enough."""
_SAMPLED_FROM = {"merit order": 8_000, "HiGHS": 100}

_MOST_BONUS = (1e2, 1e4, 1e6)


def decompose(shards: Shards, clock: Clock, start: Floats | None = None) -> Optimum:
    basin = shards.basin
    search = _search(shards, clock, "searching for the design", start)
    for most_bonus in _MOST_BONUS:
        search.most_bonus[:] = most_bonus
        finished = search.run(EXACT if len(basin.years) < MANY_YEARS else CLOSE)
        if search.meets_demands:
            return Optimum(
                search.best,
                search.bonus,
                search.value,
                search.bound,
                finished,
                search.rounds,
                search.margins(),
                search.nudged,
            )
        if not finished:
            raise LimitError("The search was stopped before any plan met the mean demands. Give it more time.")
    raise UnmetError


def _search(shards: Shards, clock: Clock, stage: str, start: Floats | None = None) -> Search:
    """A search that starts from `start`, or from the optimum for every eighth year if there are many."""
    basin: Basin = shards.basin
    if len(basin.mean_demands):
        # Its mix needs rounds from all around the optimum, and finds those sooner from afar.
        return DemandSearch(shards, clock, stage)
    search = Search(shards, clock, stage)
    if start is not None:
        search.start_at(start, search.bonus, 0.02)
    elif len(basin.years) >= _SAMPLED_FROM[yearly_solver_name(basin)]:
        count = len(basin.years) // 8
        first = _search(Threads(1).spread(sampled(basin, count)), clock, "a first look at a sample of years")
        first.run(1e-3 / count)
        search.start_at(first.best, first.bonus, 0.3 / np.sqrt(count))
    return search
