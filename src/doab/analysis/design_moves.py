"""The changes that a search makes to a design or to its rule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from doab.analysis.trials import LEAST_PRICE, MOST_PRICE, Trial
from doab.arrays import Flags, Floats, Indices
from doab.operating.records import OperatingRule
from doab.operating.rule import Prices
from doab.operating.scheme import Scheme, design_from, vector_of
from doab.operating.stored_rule import prices_of, stored_rule
from doab.plan.design import FixedDesign
from doab.plan.solve import Solution
from doab.study.study import Study


def scaled(scheme: Scheme, design: FixedDesign, places: Indices, factors: Floats | float) -> FixedDesign:
    """The design with these areas or added capacities times factors, within their bounds.

    `places` are in the design vector of the open `scheme`. Crops keep their shares, and what is built at all stays so.
    """
    basin, layout = scheme.basin, scheme.basin.layout
    vector = vector_of(design, basin)
    lower, upper = layout.limits_given(vector[layout.built] > 0.5)
    moved = vector.copy()
    moved[places] = np.clip(vector[places] * factors, lower[places], upper[places])
    if np.allclose(moved, vector, rtol=1e-9):
        return design
    district = basin.crops.district[layout.chosen]
    moved[layout.crop_area] *= moved[district] / np.where(vector[district] > 0, vector[district], 1.0)
    return design_from(moved, basin)


def can_be_mixed(scheme: Scheme, trials: Sequence[Trial]) -> Flags:
    """[trial, other]: whether the other's design can be mixed into a trial's, to be run by that trial's rule.

    They must pay the same fixed costs, and have the same rule: where targets compete, a slight change in their prices
    can reverse which comes first. But the first trial, with the design that is best with foresight, suits any rule.
    """
    built = np.array([vector_of(trial.design, scheme.basin)[scheme.basin.layout.built] for trial in trials])
    suits = np.array([[other.rule == trial.rule or other is trials[0] for other in trials] for trial in trials])
    return np.asarray(suits & (built[:, None] == built).all(axis=2))


def mixed(scheme: Scheme, trials: Sequence[Trial], weights: Floats) -> FixedDesign:
    """The weighted mean of the trials' designs. A size that those with a weight share stays just as it is."""
    vectors = np.array([vector_of(trial.design, scheme.basin) for trial in trials])[weights > 0]
    return design_from(np.clip(weights[weights > 0] @ vectors, vectors.min(axis=0), vectors.max(axis=0)), scheme.basin)


def repriced(scheme: Scheme, rule: OperatingRule, factors: Floats) -> OperatingRule:
    """The rule with the price of each target, and then of each mean demand, times a factor."""
    prices, count = prices_of(rule, scheme), len(rule.targets)
    new = np.append(prices.targets, prices.demands)
    new = np.where(factors > 1, np.maximum(new * factors, LEAST_PRICE), new * factors).clip(max=MOST_PRICE)
    return stored_rule(Prices(new[:count], new[count:], prices.town_weight), scheme, rule.seed)


def charged_for_losses(study: Study, plan: Solution, trial: Trial) -> Study:
    """The study in which each district's land also bears what it loses without foresight, in a trial of the plan."""
    summary, accounts = plan.summary, trial.accounts
    crops, districts = summary.basin.crops, summary.basin.districts
    gain, cost = crops.irrigated_revenue - crops.rainfed_revenue, crops.irrigated_cost - crops.rainfed_cost
    planted, harvested = (its[:, : trial.recorded].mean(axis=1) for its in (accounts.planted, accounts.fraction))
    lost = (gain - cost) * summary.tally.mean("fraction") - (gain * harvested - cost * planted)
    by_area = np.bincount(crops.district, lost * summary.crop_area, len(districts)) / np.maximum(summary.area, 1e-12)
    charge = dict(zip(districts.names, by_area.clip(0) * summary.scales.money / summary.scales.area, strict=True))
    rows = (its.model_copy(update={"area_cost": its.area_cost + float(charge[its.name])}) for its in study.districts)
    return replace(study, districts=tuple(rows))


def asking_more(study: Study, scheme: Scheme, more: Floats, flow: float) -> Study:
    """The study with `more` of each target's reliability, and then of each mean demand as a share, on less `flow`."""
    basin = scheme.basin
    extra = dict(zip((*basin.targets.names, *basin.mean_demands.names), more.tolist(), strict=True))
    targets = [
        its.model_copy(update={"reliability": min(its.reliability + extra[its.town or its.district, its.crop], 1.0)})
        for its in study.targets
        if its.reliability > 0
    ]
    demands = [
        its.model_copy(update={"quantity": its.quantity * (1 + extra[its.crop])}) if its.rule == "mean" else its
        for its in study.demands
    ]
    return replace(study, targets=tuple(targets), demands=tuple(demands), flows=study.flows.scaled(flow))
