"""Run many solves side by side."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from doab.plan.solve import Effort
from doab.solving.clock import Clock
from doab.solving.machines.workers import Result, Threads
from doab.solving.optimise import Method
from doab.study.study import Study


def solo(
    method: Method = "auto", *, time_limit: float = math.inf, exact_targets: bool = True, gap: float = 0.0
) -> Effort:
    """The effort of one solve among many: one core, and no marginal values."""
    return Effort(Threads(1), Clock(time_limit, gap=gap), method, marginals=False, exact_targets=exact_targets)


def solve_many(
    work: Callable[[Study, Any], Result], study: Study, items: Sequence[Any], effort: Effort, stage: str
) -> list[Result | None]:
    """`work(study, item)` for each item; None for those that were not begun when the time ran out."""
    results: list[Result | None] = [None] * len(items)
    began = effort.clock.seconds
    for done, (index, result) in enumerate(effort.workers.each(work, study, items, effort.clock.is_up), 1):
        results[index] = result
        effort.clock.report(stage, done, seconds_left=(effort.clock.seconds - began) * (len(items) / done - 1))
    return results
