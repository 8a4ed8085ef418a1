"""The towns' shortage with nothing built, against which a plan's finance is measured."""

from dataclasses import replace

import numpy as np

from doab.model.accounts import gathered
from doab.model.basin import Basin
from doab.model.from_study import basin_of
from doab.model.variations import with_nothing_built
from doab.plan.tally import Tally, tally
from doab.solving.clock import Clock
from doab.solving.highs import releasing_highs
from doab.solving.machines.workers import Threads, one_thread_each
from doab.solving.optimise import optimise
from doab.study.study import Study


def shortage_with_nothing_built(study: Study) -> float:
    """Its cost in a mean year, when the land and works that exist are run for the best expected income."""
    if not study.towns:
        return 0.0
    basin = replace(with_nothing_built(basin_of(study)), risk_weight=0.0)
    if _rivers_suffice(basin):
        return 0.0
    workers = Threads()
    try:
        with one_thread_each(), releasing_highs():
            solved = optimise(basin, "decompose", workers, Clock())
            sums = Tally.join(solved.shards.map(tally, solved.policy, np.zeros(0), basin.mean_demands))
    finally:
        workers.close()
    return float(basin.towns.shortage_cost @ sums.mean("town_shortage")) * basin.scales.money


def _rivers_suffice(basin: Basin) -> bool:
    """Whether no land exists, and the towns can draw all their need in every year even without their returns."""
    river = basin.users.river[basin.towns.user]
    taken = basin.rivers.passes.T @ gathered(basin.towns.need, river, len(basin.rivers.names))
    return bool(not basin.districts.max_area.any() and (river >= 0).all() and (basin.years.available >= taken).all())
