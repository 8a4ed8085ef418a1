"""What one more unit of water, or of a district's area, would add to the optimum.

The optimum's own duals give these, except where it sits on a corner with several sets of them (it is degenerate).
Solving again after a small perturbation then finds the slope on the side of more. A small study is simply perturbed in
every reach and period. In a large one that would take most of the time, and corners are rare, as gauged flows are not
round numbers. So all its flows are moved at once, up and then down: the optimum is concave, so if its slopes are the
same on both sides they are the only ones, and only those that differ need a step of their own. Fixed costs stay as
they were chosen.
"""

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.model.basin import Basin
from doab.model.constraints.family import Network
from doab.model.parts import NONE
from doab.solving.benders.shard import Shard
from doab.solving.clock import Clock
from doab.solving.exchange import Cuts, Margins, Perturbation, Point
from doab.solving.optimise import RANKING_WEIGHTS, Solved
from doab.solving.shares import best_shares, with_areas

_STEP = 1e-6
_WEIGHTY = 1 / 200
"""A corner in one scenario can change a slope by about that scenario's probability."""
_FEW = 12
"""So many perturbations are made one by one without more ado."""
_SMALL_STUDY = 20_000
"""Years × crops up to which a study with any corner is perturbed everywhere."""
_CHEAP = 2_000
"""Perturbations × years × crops up to which it is no slower to make them all."""
_NO_VALUE, _SAME_VALUE = 1e-10, 1e-8


def water_values(solved: Solved, clock: Clock) -> Floats:
    """The value of more natural flow, by [river, period]. More water in a river is also more in those below it."""
    basin, years = solved.shards.basin, solved.shards.basin.years
    passes = basin.rivers.passes
    prices = solved.optimum.margins.prices.reshape(len(passes), -1)
    values: Floats = passes @ prices
    # A reach with no water to spare is on a corner however many years there are: nothing limits its price from above.
    is_spent = years.available == 0
    if len(holders := basin.users.holders):
        is_spent = years.available - np.einsum("yhp,hr->yrp", years.entitlement, basin.depletion[holders]) < 4 * _STEP
    dry_years = is_spent & (years.usable > 0)
    is_dry = np.asarray(dry_years.any(axis=0))
    dry_years &= prices > _NO_VALUE
    has_value, on_a_corner = np.abs(values) > _NO_VALUE, np.zeros(values.shape, dtype=bool)
    if _has_weighty_years(basin):
        is_cheap = has_value.sum() * len(years) * len(basin.crops.names) <= _CHEAP
        on_a_corner |= is_cheap or _on_a_corner(solved, values, is_dry)
    above_dry = np.argwhere((passes @ dry_years.any(axis=0) > 0) & has_value & ~on_a_corner)
    for places in [*np.argwhere(on_a_corner & has_value)[:, None], *_independent_sets(solved, above_dry, dry_years)]:
        if not clock.is_up():
            (rivers, periods), step = places.T, np.zeros(values.shape)
            step[rivers, periods] = _STEP
            slopes = _perturbed(solved, Perturbation(passes.T @ step)).prices.reshape(values.shape)
            values[rivers, periods] = (passes @ slopes)[rivers, periods]
    # More water can cost money only where a right makes its holder draw it.
    return np.where((np.abs(values) if len(holders) else values) > _NO_VALUE, values, 0.0)


def _independent_sets(solved: Solved, places: Indices, dry_years: Flags) -> list[Indices]:
    """Sort the places [river, period] at or above a dry reach into sets that one perturbation can price together.

    The price of a dry reach is open only in its dry years, and only for the users behind it. Two that share neither
    cannot sway one another.
    """
    if len(places) < 2:
        return list(places[:, None])
    basin = solved.shards.basin
    behind = Network(basin, basin.layout.capacities(solved.policy.design)).behind_reach > 0
    is_below = basin.rivers.passes[places[:, 0]] > 0
    when = np.array(
        [dry_years[:, below, period].any(axis=1) for below, period in zip(is_below, places[:, 1], strict=True)]
    )
    who = (is_below & np.transpose(dry_years.any(axis=0))[places[:, 1]]) @ behind
    clashes, sets = (when @ when.T) & (who @ who.T), list[list[int]]()
    for place in range(len(places)):
        if (fitting := next((its for its in sets if not clashes[place, its].any()), None)) is None:
            sets.append([place])
        else:
            fitting.append(place)
    return [places[its] for its in sets]


def _on_a_corner(solved: Solved, values: Floats, is_dry: Flags) -> Flags:
    """Mark the values [river, period] that may not be the only ones. A dry reach cannot go lower, and is left be."""
    basin = solved.shards.basin
    # Uneven steps, so that no two corners can cancel.
    extra = _STEP * (1 + np.sqrt(np.arange(values.size) + 2.0) % 1).reshape(values.shape) * ~is_dry
    sides = [
        basin.rivers.passes @ _perturbed(solved, Perturbation(step)).prices.reshape(values.shape)
        for step in (extra, -extra)
    ]
    differs = np.ptp([values, *sides], axis=0) > _SAME_VALUE * (1 + values)
    is_small = len(basin.years) * len(basin.crops.names) <= _SMALL_STUDY
    return np.asarray(differs | (is_small and differs.any()))


def area_values(solved: Solved, clock: Clock) -> Floats:
    """The value of more land in each district that is at a bound; NaN for the others."""
    basin, design = solved.shards.basin, solved.policy.design
    layout, districts = basin.layout, basin.districts
    area = design[layout.area]
    at_bound = (area == districts.min_area) | (area == districts.max_area)
    values = _per_area(basin, area, solved.optimum.margins)
    # What canals and wells could bring to a district with no land has no price yet.
    is_fed = np.isin(layout.area, basin.routes.to_user) | (basin.users.river[layout.area] == NONE)
    is_small = _has_weighty_years(basin) and at_bound.sum() <= _FEW
    doubtful = np.flatnonzero(at_bound & (is_small | (is_fed & (area == 0))))
    # Nor has a dry reach that no one draws on. Such districts have no water to take from one another, so go together.
    runs_dry = (basin.years.available == 0).any(axis=(0, 2))
    is_behind_dry = (basin.depletion[layout.area][:, runs_dry] > 0).any(axis=1)
    behind_dry = np.setdiff1d(np.flatnonzero(at_bound & is_behind_dry & (area == 0)), doubtful)
    for perturbed in (*(doubtful[:, None] if len(doubtful) <= _FEW else doubtful[None]), behind_dry):
        if len(perturbed) and not clock.is_up():
            larger = area + _STEP * districts.typical_area * np.isin(layout.area, perturbed)
            grown = with_areas(basin, design, larger, solved.optimum.margins.slope)
            margins = _perturbed(solved, Perturbation(districts=perturbed, design=grown))
            values[perturbed] = _per_area(basin, area, margins)[perturbed]
    return np.where(at_bound, values, np.nan)


def _has_weighty_years(basin: Basin) -> bool:
    return bool(basin.years.probability.max() >= _WEIGHTY and len(basin.years) <= 2000)


def _perturbed(solved: Solved, perturbation: Perturbation) -> Margins:
    """The slopes after a perturbation. With many years one round will do, as the design's reply is of second order."""
    basin = solved.shards.basin
    if _has_weighty_years(basin) or basin.carries_over or basin.risk_weight >= 1 - RANKING_WEIGHTS[0]:
        return solved.optimum.perturbed(perturbation)
    design = solved.policy.design if perturbation.design is None else perturbation.design
    cuts = Cuts.join(
        solved.shards.map(Shard.cuts, Point(design, solved.optimum.multiplier, perturbation.extra))
    ).as_one()
    return Margins(cuts.prices[0], cuts.slope[0])


def _per_area(basin: Basin, area: Floats, margins: Margins) -> Floats:
    """A district's own slope, and that of its crops in the best shares."""
    layout = basin.layout
    worth = margins.slope[layout.crop_area]
    chosen = np.bincount(basin.crops.district[layout.chosen], worth * best_shares(basin, worth), len(layout.area))
    # The next unit of land is new land, unless some that exists is left unused.
    building = np.zeros(len(area))
    building[layout.extended] = margins.slope[layout.extension]
    return margins.slope[layout.area] + chosen + building * (area >= basin.districts.existing_area)
