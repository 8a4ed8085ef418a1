"""Say which targets cannot be met, and what can be had."""

from dataclasses import replace

import numpy as np

from doab.errors import DoabError, InfeasibleError, LimitError
from doab.model.basin import Basin
from doab.model.failures import covered_areas, with_failures
from doab.model.programme import Programme
from doab.model.variations import without_money
from doab.solving.clock import Clock
from doab.solving.direct import whole_of
from doab.solving.targets.bounds import most_served, solver_with
from doab.solving.targets.exact import branch
from doab.solving.targets.promises import REACHED


def impossible(basin: Basin, clock: Clock, is_small: bool) -> DoabError:
    """Each target that is out of reach alone, with the reliability that can be had; or else their conflict."""
    targets = basin.targets
    names = [f"{crop} in {district}" if crop else district for district, crop in targets.names]
    lines = []
    for only in np.eye(len(targets), dtype=bool):
        most = _most_reliability(replace(basin, targets=targets.select(only)), 0, clock, is_small)
        if most < targets.reliability[only][0] - REACHED:
            lines.append(
                f"The target of {targets.reliability[only][0]:.4g} for {names[only.argmax()]} is out of "
                f"reach: at most {most:.4g} can be had."
            )
    if not lines and not is_small:
        return LimitError(
            f"No plan was found that meets the targets for {' and '.join(names)}, and the years are too many to "
            "prove that there is none. Lower a target, or use fewer years."
        )
    if not lines:
        lines.append(
            f"The targets for {' and '.join(names)} conflict"
            + (", given the mean demands." if len(basin.mean_demands) else ".")
        )
        for target in range(len(targets)):
            if (most := _most_reliability(basin, target, clock, is_small)) >= 0:
                lines.append(
                    f"With the rest met, {names[target]} can have at most {most:.4g}, "
                    f"against {targets.reliability[target]:.4g}."
                )
    return InfeasibleError("\n".join([*lines, "Lower a target, a min_area or a mean demand, or allow a larger canal."]))


def _most_reliability(basin: Basin, target: int, clock: Clock, is_small: bool) -> float:
    """The most that one target can have while the others are met; −1 if they cannot be."""
    if not is_small:
        design = Programme(basin).design
        return float(basin.years.probability @ (most_served(basin, design.lower, design.upper)[:, target] > 0))
    reliability = np.where(np.arange(len(basin.targets)) == target, 0.0, basin.targets.reliability)
    whole = whole_of(without_money(replace(basin, targets=replace(basin.targets, reliability=reliability))))
    design = whole.programme.design
    served = most_served(whole.programme.basin, design.lower, design.upper)
    largest = covered_areas(whole) @ np.minimum(design.upper, 1e3 * design.typical)
    model = with_failures(whole, np.broadcast_to(largest, served.shape), served)
    model.gain[model.fails[:, target]] = -basin.years.probability * whole.weight
    highs = solver_with(model, integer=True)
    branch(highs, clock, "finding the reliability that can be had")
    return (
        float(basin.years.probability @ (highs.values()[model.fails[:, target]] < 0.5)) if highs.has_solution else -1.0
    )
