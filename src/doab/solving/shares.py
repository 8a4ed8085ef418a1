"""The best way to share out a unit of each district's area, where the plan chooses its crops."""

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.constraints.land import land_rows, share_to_choose
from doab.solving.highs import Solver


def best_shares(basin: Basin, worth: Floats) -> Floats:
    """The shares of the chosen crops that make the most of `worth`, their value per unit of area."""
    design = basin.layout
    crops = basin.crops
    if crops.holds[design.chosen].any():
        return _within_seasons(basin, worth)
    district = crops.district[design.chosen]
    shares = crops.min_share[design.chosen].copy()
    left = share_to_choose(basin) - np.bincount(district, shares, len(basin.districts.names))
    for place in np.argsort(-worth, kind="stable"):
        more = max(0.0, min(left[district[place]], crops.max_share[design.chosen[place]] - shares[place]))
        shares[place] += more
        left[district[place]] -= more
    return shares


def _within_seasons(basin: Basin, worth: Floats) -> Floats:
    """Crops whose seasons overlap cannot simply be taken best first, so the rows on land are solved for areas of 1."""
    design = basin.layout
    gain, lower, upper = np.zeros((3, design.size))
    gain[design.crop_area], upper[design.crop_area] = worth, np.inf
    lower[design.area] = upper[design.area] = 1.0
    highs = Solver()
    highs.load(gain, (lower, upper), np.zeros((0, design.size)), (np.zeros(0), np.zeros(0)))
    highs.add_constraints(land_rows(basin))
    highs.solve()
    return np.maximum(highs.values()[design.crop_area], 0.0)


def with_areas(basin: Basin, design: Floats, areas: Floats, slope: Floats) -> Floats:
    """The design with these larger areas, whose further land goes to the crops that `slope` favours."""
    layout = basin.layout
    grown = design.copy()
    grown[layout.area] = areas
    more = (grown - design)[basin.crops.district[layout.chosen]]
    grown[layout.crop_area] += best_shares(basin, slope[layout.crop_area]) * more
    return grown
