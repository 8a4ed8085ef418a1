"""The functions that solve a study."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, get_args

from doab.analysis.assess import assess_study
from doab.analysis.design import read_design
from doab.analysis.export import export_study
from doab.analysis.proof import evaluation
from doab.analysis.sweep import sweep_study
from doab.analysis.validate import validate_study
from doab.api.arguments import checked, gap_share
from doab.api.plan import Plan
from doab.api.results import Assessment, Sweep, Validation
from doab.errors import Fault, InputError
from doab.files import StrPath
from doab.plan.solve import Effort, solve_study
from doab.solving.clock import Clock, Progress
from doab.solving.highs import releasing_highs
from doab.solving.machines.cluster import Cluster
from doab.solving.machines.workers import Threads, Workers, one_thread_each
from doab.solving.optimise import Method
from doab.study.study import Study

Watcher = Callable[[Progress], None]


def solve(
    study: Study,
    method: Method = "auto",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Watcher | None = None,
    gap: float | str | None = None,
) -> Plan:
    """The best plan for a study, audited, with a proven gap.

    `method` is "direct" (the whole programme at once), "decompose" (a year at a time) or "auto". At
    `time_limit` seconds, or at Ctrl-C, the best plan so far is returned with the status "limit". `workers`
    is the number of cores to use, by default all. `scheduler` is a Dask client or a scheduler's address.
    `progress` is called as the search goes on. With a `gap`, such as 0.01 or "1%", the search ends once the plan is
    proven to be that near the optimum, and its status is "optimal".

    Raises InfeasibleError or UnboundedError, which say why, or LimitError if no plan was found in time.
    """
    with _effort(study, method, time_limit, workers, scheduler, progress, gap) as effort:
        solution = solve_study(study, effort)
    return Plan(solution.bare, solution)


def evaluate(
    study: Study,
    design: Any,
    method: Method = "auto",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Watcher | None = None,
    gap: float | str | None = None,
) -> Plan:
    """Operate a fixed design on the study's flows. Demands and targets that it misses are reported.

    `design` is a Plan, a plan.json or its folder, or a table of areas and capacities: a file, a data frame
    or a list of dicts. The other arguments are those of `solve`.
    """
    with _effort(study, method, time_limit, workers, scheduler, progress, gap) as effort:
        fixed = read_design(design.to_dict() if isinstance(design, Plan) else design, study)
        solution = evaluation(study, fixed, effort)
    return Plan(solution.bare, solution, fixed.files)


def assess(
    study: Study,
    method: Method = "auto",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Watcher | None = None,
    gap: float | str | None = None,
) -> Assessment:
    """Compare the plan with its alternatives, with designs for one year, and with perfect foresight."""
    with _effort(study, method, time_limit, workers, scheduler, progress, gap) as effort:
        return Assessment(assess_study(study, effort), study)


def validate(
    study: Study,
    *,
    folds: int = 5,
    resamples: int = 200,
    level: float = 0.9,
    seed: int = 0,
    block: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Watcher | None = None,
    gap: float | str | None = None,
) -> Validation:
    """Test the plan on `folds` runs of held-out years, and find bootstrap intervals at the confidence `level`.

    Years are resampled in runs of `block`: by default 1, or the square root of their number if storage is carried over.
    """
    with _effort(study, "auto", None, workers, scheduler, progress, gap) as effort:
        return Validation(validate_study(study, effort, folds, resamples, level, seed, block), study)


def sweep(
    study: Study,
    vary: Mapping[str, Iterable[Any]],
    method: Method = "auto",
    *,
    separately: bool = False,
    design: Any = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Watcher | None = None,
    gap: float | str | None = None,
) -> Sweep:
    """Solve at every combination of the values in `vary`, whose keys are those of `Study.vary`.

    With `separately`, solve the study as it is and then vary one key at a time. A `design`, as for `evaluate`, is
    kept at every point. A point with no plan is a row that says why. `time_limit` is for each point.
    """
    with _effort(study, method, time_limit, workers, scheduler, progress, gap) as effort:
        effort.clock.limit = float("inf")
        fixed = None if design is None else read_design(design.to_dict() if isinstance(design, Plan) else design, study)
        record = sweep_study(study, vary, effort, time_limit, separately, fixed)
    return Sweep(record, study, fixed.files if fixed else ())


def export(study: Study, path: StrPath) -> None:
    """Write the whole programme as an .mps or .lp file, in the study's units."""
    export_study(checked(study), path)


@contextmanager
def _effort(
    study: Study,
    method: Method,
    time_limit: float | None,
    count: int | None,
    scheduler: Any,
    progress: Watcher | None,
    gap: float | str | None = None,
) -> Iterator[Effort]:
    checked(study)
    faults = []
    if method not in get_args(Method):
        faults.append(Fault("method", f'"{method}" is not a method.', "Use auto, direct or decompose."))
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        faults.append(Fault("time limit", f"{time_limit} is not a time.", "Give a number of seconds."))
    if count is not None and not (isinstance(count, Integral) and 1 <= count <= 100_000):
        faults.append(Fault("workers", f"{count} is not a number of workers.", "Give 1 or more."))
    if faults:
        raise InputError(faults)
    clock = Clock(time_limit, progress, gap_share(gap))
    workers: Workers = Threads(count) if scheduler is None else Cluster(scheduler, count, clock.is_up)
    try:
        with clock.catching_interrupt(), one_thread_each(), releasing_highs():
            # A cluster is asked for to be used, and only the decomposition can use it.
            yield Effort(workers, clock, "decompose" if method == "auto" and scheduler is not None else method)
    finally:
        workers.close()
