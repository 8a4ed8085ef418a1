"""What one more unit of water, or of a district's area, would add to the optimum.

The optimum's own duals give these, except where it sits on a corner with several sets of them. So a study
of few scenarios is solved again after a small nudge, which finds the slope on the side of more.
"""

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.design import Design
from doab.model.parts import NONE
from doab.solving.clock import Clock
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Cuts, Margins, Point
from doab.solving.optimise import Solved
from doab.solving.optimum import Nudge
from doab.solving.shares import best_shares

_NUDGE = 1e-6
_WEIGHTY = 1 / 200
"""A corner in one scenario can change a slope by about that scenario's probability."""


def water_values(solved: Solved, clock: Clock) -> Floats:
    """[river, period]. More water in a river is also more in those below it."""
    basin = solved.shards.basin
    passes, years = basin.rivers.passes, basin.years
    values: Floats = passes @ solved.optimum.margins.prices.reshape(len(passes), -1)
    is_dry = passes @ ((years.available == 0) & (years.usable > 0)).any(axis=0) > 0
    for river, period in np.argwhere((values > 1e-10) & (is_dry | _has_weighty_years(basin))):
        if not clock.is_up():
            extra = np.zeros(values.shape)
            extra[:, period] = _NUDGE * passes[river]
            values[river, period] = _nudged(solved, Nudge(extra)).prices @ extra.ravel() / _NUDGE
    return np.where(values > 1e-10, values, 0.0)


def area_values(solved: Solved, clock: Clock) -> Floats:
    """For each district at a bound; NaN for the others."""
    basin, design = solved.shards.basin, solved.policy.design
    layout, districts = Design(basin), basin.districts
    area = design[layout.area]
    at_bound = (area == districts.min_area) | (area == districts.max_area)
    values = _per_area(basin, layout, area, solved.optimum.margins)
    is_fed = np.isin(layout.area, basin.routes.to_user) | (basin.users.river[layout.area] == NONE)
    is_small = _has_weighty_years(basin) and at_bound.sum() <= 12
    for district in np.flatnonzero(at_bound & (is_small | (is_fed & (area == 0)))).tolist():
        if not clock.is_up():
            nudge = Nudge(district=district, area=area[district] + _NUDGE * districts.typical_area[district])
            values[district] = _per_area(basin, layout, area, _nudged(solved, nudge))[district]
    return np.where(at_bound, values, np.nan)


def _has_weighty_years(basin: Basin) -> bool:
    return bool(basin.years.probability.max() >= _WEIGHTY and len(basin.years) <= 2000)


def _nudged(solved: Solved, nudge: Nudge) -> Margins:
    """With many years one round at the nudged point is close enough, as the design's reply is of second order."""
    basin, design = solved.shards.basin, solved.policy.design.copy()
    if _has_weighty_years(basin) or basin.carries_over:
        return solved.optimum.nudged(nudge)
    if nudge.district is not None:
        layout = Design(basin)
        own = basin.crops.district[layout.chosen] == nudge.district
        shares = best_shares(basin, layout, solved.optimum.margins.slope[layout.crop_area])
        design[layout.crop_area[own]], design[nudge.district] = shares[own] * nudge.area, nudge.area
    cuts = Cuts.join(solved.shards.map(Shard.cuts, Point(design, solved.optimum.bonus, nudge.extra))).as_one()
    return Margins(cuts.prices[0], cuts.slope[0])


def _per_area(basin: Basin, layout: Design, area: Floats, margins: Margins) -> Floats:
    """A district's own slope, and that of its crops in the best shares."""
    worth = margins.slope[layout.crop_area]
    chosen = np.bincount(
        basin.crops.district[layout.chosen], worth * best_shares(basin, layout, worth), len(layout.area)
    )
    # The next unit of land is new land, unless some that exists is left unused.
    building = np.zeros(len(area))
    building[layout.extended] = margins.slope[layout.extension]
    return margins.slope[layout.area] + chosen + building * (area >= basin.districts.existing_area)
