"""The wait-and-see solution: the income of each year if the design could be chosen anew, knowing that year's flows."""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin
from doab.model.extensive import ExtensiveForm, extensive_form
from doab.model.programme import Programme
from doab.solving.clock import Clock
from doab.solving.highs import Outcome, Solver

_TOGETHER = 40
"""Years to a linear programme, where no mean demand ties them all together."""
_PATIENCE = 60.0
"""Seconds for a mixed-integer programme, when no time limit is given."""
_STOPPED = "The search for what each year would build was stopped. Give a longer time limit."


class NoForesightError(Exception):
    """The income with foresight has no meaning, no limit, or was not found. The message says which."""


def most_years(basin: Basin) -> int:
    """Foresight needs a design for each year, so of more years than this an even sample is taken."""
    return 500 if len(basin.mean_demands) or basin.layout.has_choices else 4_000


def incomes_with_foresight(basin: Basin, clock: Clock) -> Floats:
    """By year, with the mean demands met over all of them. A year pays the fixed costs of what it alone builds."""
    if basin.carries_over:
        raise NoForesightError(
            "Storage is carried from year to year, so no year can have a design of its own. "
            "Set carry_over = false to have the figure for years that start empty."
        )
    basin = replace(basin, risk_weight=0.0)
    count, blocks = len(basin.years), {}
    for kind, first in zip(*np.unique(basin.years.kind, return_index=True), strict=True):
        if clock.is_up():
            raise NoForesightError(_STOPPED)
        alone = basin.with_years(slice(first, first + 1))
        blocks[int(kind)] = extensive_form(
            Programme(replace(alone, years=replace(alone.years, probability=np.ones(1))))
        )
    # Branching on the choices of many years at once would try every combination of them.
    size = count if len(basin.mean_demands) else 1 if basin.layout.has_choices else _TOGETHER
    parts = [np.arange(start, min(start + size, count)) for start in range(0, count, size)]
    sides = Programme(basin).rhs(basin.years)
    return np.concatenate([_solve(basin, blocks, years, sides[years], clock) for years in parts])


def _solve(basin: Basin, blocks: dict[int, ExtensiveForm], years: Indices, sides: Floats, clock: Clock) -> Floats:
    """One block for each year, each with a design of its own, and the rows on mean demands across them."""
    from scipy.sparse import block_diag, hstack, vstack

    forms, demands = [blocks[kind] for kind in basin.years.kind[years].tolist()], basin.mean_demands
    first, own = forms[0], len(forms[0].row_lower) - len(demands)
    weights = basin.years.probability[years] * len(basin.years) if len(demands) else np.ones(len(years))
    parts = {extensive: (extensive.matrix[:own], extensive.matrix[own:]) for extensive in set(forms)}
    across = hstack([weight * parts[extensive][1] for weight, extensive in zip(weights, forms, strict=True)])
    matrix = vstack([block_diag([parts[extensive][0] for extensive in forms]), across]).tocsc()
    objective, lower, upper, row_lower, row_upper = (
        np.array([getattr(extensive, name) for extensive in forms])
        for name in ("objective", "lower", "upper", "row_lower", "row_upper")
    )
    # A block is that of its kind's first year, so each year brings its own right-hand sides.
    yearly = slice(sides.shape[1])
    row_upper[:, yearly], row_lower[:, yearly] = sides, np.where(np.isfinite(row_lower[:, yearly]), sides, -np.inf)
    rows = (
        np.append(row_lower[:, :own], len(years) * demands.quantity),
        np.append(row_upper[:, :own], np.full(len(demands), np.inf)),
    )
    integers = (np.arange(len(years))[:, None] * objective.shape[1] + first.integers).ravel()
    highs = Solver(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    highs.load((objective * weights[:, None]).ravel(), (lower.ravel(), upper.ravel()), matrix, rows, integers)
    if len(integers):
        highs.set(mip_rel_gap=1e-5 if len(years) > 40 else 1e-8, mip_abs_gap=1e-9, mip_feasibility_tolerance=1e-9)
    with clock.at_most(_PATIENCE).running():
        outcome = highs.run()
    if outcome is Outcome.STOPPED or clock.is_up():
        raise NoForesightError(_STOPPED)
    if outcome is not Outcome.OPTIMAL:
        sample = ", or the sample of years cannot meet the mean demands" if len(demands) else ""
        raise NoForesightError(f"It has no limit: in some year, land with no max_area pays without a river{sample}.")
    incomes: Floats = (objective * highs.values().reshape(objective.shape)).sum(axis=1)
    return incomes
