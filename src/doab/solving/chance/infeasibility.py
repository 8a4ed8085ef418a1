"""Diagnose infeasible chance constraints: say which targets cannot be met, and what can be had."""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats
from doab.errors import DoabError, InfeasibleError, LimitError
from doab.model.basin import Basin
from doab.model.chance import REACHED
from doab.model.variations import without_money
from doab.solving.chance.branching import mixed_integer
from doab.solving.chance.quantile_cuts import QuantileCuts
from doab.solving.chance.shortfall_form import shortfall_form
from doab.solving.chance.single_scenario import SingleScenarios
from doab.solving.chance.strengthened import strengthened
from doab.solving.direct import extensive_form_of
from doab.solving.highs import Outcome


def unmet_targets(basin: Basin, is_small: bool, *, is_proven: bool) -> DoabError:
    """Name each target that is out of reach alone, with the reliability that can be had; or else their conflict."""
    targets = basin.targets
    names = [f"{crop} in {district}" if crop else district for district, crop in targets.names]
    alone = [replace(basin, targets=targets.select(only)) for only in np.eye(len(targets), dtype=bool)]
    mosts = [_most_reliability(each, 0) for each in alone] if is_small else _years_that_could(basin)
    lines = [
        f"The target of {reliability:.4g} for {name} is out of reach: at most {most:.4g} can be had."
        for name, reliability, most in zip(names, targets.reliability, mosts, strict=True)
        if most < reliability - REACHED
    ]
    if not lines and not is_proven:
        return LimitError(
            f"No plan was found that meets the targets for {' and '.join(names)}, and the years are too many to "
            "prove that there is none. Lower a target, or use fewer years."
        )
    if not lines:
        what = "targets for {} conflict" if len(names) > 1 else "target for {} is out of reach"
        given = ", given the mean demands." if len(basin.mean_demands) else "."
        lines.append(f"The {what.format(' and '.join(names))}{given}")
        for target in range(len(targets)) if is_small else ():
            if 0 <= (most := _most_reliability(basin, target)) < 1:
                lines.append(
                    f"With the rest met, {names[target]} can have at most {most:.4g}, "
                    f"against {targets.reliability[target]:.4g}."
                )
    return InfeasibleError("\n".join([*lines, "Lower a target, a min_area or a mean demand, or allow larger works."]))


def _most_reliability(basin: Basin, target: int) -> float:
    """The most that one target can have while the others are met: −1 if they cannot be, and 1 if it is not known."""
    reliability = np.where(np.arange(len(basin.targets)) == target, 0.0, basin.targets.reliability)
    basin = without_money(replace(basin, targets=replace(basin.targets, reliability=reliability)))
    cuts = _at_the_least(basin)
    strong = strengthened(shortfall_form(extensive_form_of(basin)), cuts.found, cuts.limits())
    strong.objective[strong.fails[:, target]] = -basin.years.probability * len(basin.years)
    highs = mixed_integer(strong)
    outcome = highs.run()
    if outcome is Outcome.OPTIMAL:
        return float(basin.years.probability @ (highs.values()[strong.fails[:, target]] < 0.5))
    return -1.0 if outcome is Outcome.INFEASIBLE else 1.0


def _years_that_could(basin: Basin) -> Floats:
    """[target]: the probability of the years that could serve it alone, under the least design there can be."""
    cuts = _at_the_least(basin)
    could = np.ones((len(basin.years), len(basin.targets)), dtype=bool)
    for cut, least in zip(cuts.found, cuts.least_heights(), strict=True):
        could[:, cut.group[0]] &= cut.most >= least
    return np.asarray(basin.years.probability @ could)


def _at_the_least(basin: Basin) -> QuantileCuts:
    cuts = QuantileCuts(SingleScenarios(basin))
    cuts.separate(np.maximum(basin.layout.lower, 0.0), [(target,) for target in range(len(basin.targets))])
    return cuts
