"""A joint probability table of two rivers, from a record or from their moments.

A table's index holds the first river's volumes and its columns the second's, both rising, each
named for its river. `table.attrs["warnings"]` lists what the user should be told about it.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from doab.arrays import Floats, Indices
from doab.errors import Fault, InputError, input_error
from doab.hydrology import statistics
from doab.study.flows import Flows
from doab.study.tables.records import River

if TYPE_CHECKING:
    import pandas as pd

MAX_CLASSES = 200
MAX_CV = 5
MAX_CS = 20
MAX_BELOW_ZERO = 0.25
_NOTABLE_CV_CHANGE = 0.05


def joint_from_record(
    flows: Flows, classes: int, rivers: Sequence[str] | None = None, reaches: Sequence[River] = ()
) -> "pd.DataFrame":
    """The table of two rivers' yearly natural flows, each in classes of about equal probability.

    A class's volume is the mean of the years in it. `rivers` picks the two where there are more. `reaches`
    are the study's rivers: the volumes are before their flow_factor, as the study will apply it on reading the table.
    """
    factors = {reach.name: reach.flow_factor for reach in reaches}
    rivers = [river for river in flows.rivers if factors.get(river, 1)] if rivers is None else rivers
    faults = list(_class_faults(classes))
    if len(rivers) != 2 or len(set(rivers) & set(flows.rivers)) != 2:
        problem = f"A joint table is of two different rivers of the study, not of {', '.join(rivers)}."
        remedy = f"Name two of: {', '.join(flows.rivers)}." if len(flows.rivers) > 1 else "Add a second river."
        faults.append(Fault("rivers", problem, remedy))
    if faults:
        raise InputError(faults)

    warnings, members, volumes = [], [], []
    if len(flows.periods) > 1:
        warnings.append("A joint table has one period: it holds yearly totals, and no seasons.")
    downstream = {reach.name: reach.flows_into for reach in reaches}
    for river in rivers:
        below = downstream.get(river)
        while below and below not in rivers:
            below = downstream[below]
        if below:
            warnings.append(
                f"The flows of {below} include those of {river}: read the table with flows.cumulative = true."
            )
        yearly = flows.natural[:, flows.rivers.index(river)].sum(axis=1) / (factors.get(river) or 1)
        member = _classes_of(yearly, flows.probability, classes)
        mass = np.bincount(member, flows.probability).astype(float)
        volume = np.bincount(member, flows.probability * yearly) / mass
        if len(volume) < classes:
            warnings.append(f"{river}: its flows fill only {len(volume)} of the {classes} classes.")
        warnings.extend(_cv_warning(river, volume, mass, statistics.moments(yearly, flows.probability)[1]))
        members.append(member)
        volumes.append(volume)
    cells = np.zeros((len(volumes[0]), len(volumes[1])))
    np.add.at(cells, tuple(members), flows.probability)
    return _table(cells, volumes, rivers, warnings)


def joint_from_moments(
    mean: Sequence[float], cv: Sequence[float], cs: Sequence[float], correlation: float, classes: int
) -> "pd.DataFrame":
    """The table of two Pearson III rivers, each in classes of equal probability.

    A class's volume is the mean flow in it, so each river keeps its mean. The rivers are tied by a
    Gaussian copula, set so that the flows of the table itself have the given `correlation`.
    """
    from scipy.optimize import brentq

    rivers = ("first river", "second river")
    faults = [*_moment_faults(mean, cv, cs, correlation), *_class_faults(classes)]
    if faults:
        raise InputError(faults)
    volumes, edges, warnings = [], [], []
    for river, its_mean, its_cv, its_cs in zip(rivers, mean, cv, cs, strict=True):
        ratios, shares, below_zero = _pearson_classes(its_cv, its_cs, classes)
        if below_zero > 1e-4:
            warnings.append(
                f"{river}: with Cs below 2 Cv, the Pearson III curve is below zero in {below_zero:.2%} of "
                "years. Those flows count as zero, and the volumes are scaled to keep the mean."
            )
        warnings.extend(_cv_warning(river, ratios, np.diff(shares), its_cv))
        volumes.append(its_mean * ratios)
        edges.append(shares)
    first, second = (grid.ravel() for grid in np.meshgrid(*volumes, indexing="ij"))

    def table_correlation(tie: float) -> float:
        return statistics.correlation(first, second, _copula_cells(edges[0], edges[1], tie).ravel())

    tightest = 1 - 1e-14
    least, most = table_correlation(-tightest), table_correlation(tightest)
    if not least - 1e-6 <= correlation <= most + 1e-6:
        raise input_error(
            "correlation",
            f"{correlation:g} cannot be had with these Cv and Cs in {classes} classes.",
            f"Give one from {np.ceil(least * 1000) / 1000:g} to {np.floor(most * 1000) / 1000:g}.",
        )
    target = min(max(correlation, least), most)
    tie = brentq(lambda tie: table_correlation(tie) - target, -tightest, tightest)
    return _table(_copula_cells(edges[0], edges[1], tie), volumes, rivers, warnings)


def _class_faults(classes: int) -> Iterator[Fault]:
    if not (isinstance(classes, int | np.integer) and 2 <= classes <= MAX_CLASSES):
        yield Fault("classes", f"Cannot make {classes} classes.", f"Give a whole number from 2 to {MAX_CLASSES}.")


def _moment_faults(
    mean: Sequence[float], cv: Sequence[float], cs: Sequence[float], correlation: float
) -> Iterator[Fault]:
    sound = True
    for name, values, low, high, remedy in (
        ("mean", mean, 1e-30, 1e30, "Give a volume above 0."),
        ("cv", cv, 0.001, MAX_CV, f"Give a ratio from 0.001 to {MAX_CV}, such as 0.35; not a percentage."),
        ("cs", cs, -MAX_CS, MAX_CS, f"Give a skew from -{MAX_CS} to {MAX_CS}; 2 Cv is the usual choice."),
    ):
        problems = [f"{value:g} is out of range." for value in values if not low <= value <= high]
        if len(values) != 2:
            problems, remedy = [f"Two values are needed, not {len(values)}."], "Give one for each river."
        sound = sound and not problems
        yield from (Fault(name, problem, remedy) for problem in problems)
    if not -1 <= correlation <= 1:
        yield Fault("correlation", f"{correlation:g} is out of range.", "Give a number from -1 to 1.")
    for its_cv, its_cs in zip(cv, cs, strict=True) if sound else ():
        if (share := _below_zero(its_cv, its_cs)) > MAX_BELOW_ZERO:
            problem = f"With Cv {its_cv:g} and Cs {its_cs:g}, the flow is below zero in {share:.0%} of years."
            yield Fault("cs", problem, f"Give a Cs nearer to 2 Cv, which is {2 * its_cv:g}.")


def _classes_of(values: Floats, probability: Floats, classes: int) -> Indices:
    """Each value's class, from 0 for the driest. Equal values share a class, and no class is empty."""
    level = np.unique(values, return_inverse=True)[1]
    mass = np.bincount(level, probability)
    if len(mass) <= classes:
        return level
    middle = np.cumsum(mass) - mass / 2
    member = np.floor(middle * classes + 1e-9).clip(max=classes - 1)
    return np.unique(member, return_inverse=True)[1][level]


def _below_zero(cv: float, cs: float) -> float:
    from scipy.stats import pearson3

    return float(pearson3.cdf(-1 / cv, cs))


def _pearson_classes(cv: float, cs: float, classes: int) -> tuple[Floats, Floats, float]:
    """Class volumes as ratios to the mean, the probabilities at their edges, and that of a flow below 0."""
    from scipy.special import gammainc, gammaincinv, ndtri

    edges = np.linspace(0, 1, classes + 1)
    below_zero = _below_zero(cv, cs)
    shares = np.maximum(edges, below_zero)
    # The integral of the standardised flow over the driest `shares` of years.
    if abs(cs) < 1e-4:
        integral = -np.exp(-(ndtri(shares) ** 2) / 2) / np.sqrt(2 * np.pi)
    else:
        shape, from_bound = 4 / cs**2, shares if cs > 0 else 1 - shares
        integral = np.sqrt(shape) * (gammainc(shape + 1, gammaincinv(shape, from_bound)) - from_bound)
    water = np.diff(shares + cv * integral).clip(0)
    # Classes that nothing tells apart, such as several of no flow, are one class.
    starts = np.flatnonzero(np.diff(water, prepend=-1) * classes > 1e-9)
    edges = np.append(edges[starts], 1)
    return np.add.reduceat(water, starts) / np.diff(edges) / water.sum(), edges, below_zero


def _copula_cells(first: Floats, second: Floats, tie: float) -> Floats:
    """The probabilities between these edges, for normal scores of correlation `tie`, by Owen's T."""
    from scipy.special import ndtr, ndtri, owens_t

    # The formula divides by the scores, so the median is moved off zero by less than matters.
    row, column = np.ix_(*(ndtri(np.where(e == 0.5, 0.5 + 1e-15, e)).clip(-9, 9) for e in (first, second)))
    slack = np.sqrt(1 - tie**2)
    below_both = (
        (ndtr(row) + ndtr(column) - (row * column < 0)) / 2
        - owens_t(row, (column - tie * row) / (row * slack))
        - owens_t(column, (row - tie * column) / (column * slack))
    )
    cells = np.diff(np.diff(below_both, axis=0), axis=1)
    cells[cells < 1e-12] = 0
    return np.asarray(cells / cells.sum())


def _cv_warning(river: str, volumes: Floats, probability: Floats, cv: float) -> Iterator[str]:
    kept = statistics.moments(volumes, probability)[1]
    if kept < (1 - _NOTABLE_CV_CHANGE) * cv:
        yield f"{river}: the table's Cv is {kept:.3g}, against {cv:.3g}. More classes keep more spread."


def _table(cells: Floats, volumes: list[Floats], rivers: Sequence[str], warnings: list[str]) -> "pd.DataFrame":
    import pandas as pd

    index, columns = (pd.Index(volume, name=river) for volume, river in zip(volumes, rivers, strict=True))
    table = pd.DataFrame(cells, index=index, columns=columns)
    table.attrs["warnings"] = warnings
    return table
