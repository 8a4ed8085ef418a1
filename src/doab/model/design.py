"""The decisions that are made once, and where each sits in a design vector."""

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.model.basin import Basin
from doab.model.terms import Name

NOTHING = 1e-9
"""An addition below this, in typical sizes, is rounding: nothing is built, and no fixed cost is due."""


class Design:
    """The parts of a design vector, in order, as arrays of places in it.

    | part      | one for each                                                                 |
    |-----------|------------------------------------------------------------------------------|
    | area      | district                                                                     |
    | crop_area | crop whose share the plan chooses: `chosen`                                  |
    | added     | works whose capacity the plan chooses: `sized`                               |
    | extension | district that pays to build on more than its existing area: `extended`       |
    | built     | district or works with a fixed cost: 1 if `addition` may go above its `free` |
    | threshold | risk weight: the income that parts the bad years from the rest               |

    A crop of fixed share has no variable of its own: the area of any crop is `share * design[land]`.
    """

    def __init__(self, basin: Basin) -> None:
        districts, crops, works = basin.districts, basin.crops, basin.works
        self._basin = basin
        self.chosen: Indices = np.flatnonzero(np.isnan(crops.share))
        self.sized: Indices = np.flatnonzero(works.sized)
        self.extended: Indices = np.flatnonzero(districts.extension_cost > 0)
        fixed_cost = np.append(districts.fixed_cost, works.fixed_cost[self.sized])
        fixed = np.flatnonzero(fixed_cost > 0)
        counts = [len(part) for part in (districts.names, self.chosen, self.sized, self.extended, fixed)]
        counts.append(int(basin.risk_weight > 0))
        self.size = sum(counts)
        self.area, self.crop_area, self.added, self.extension, self.built, self.threshold = places(counts)
        self.land = crops.district.copy()
        self.land[self.chosen] = self.crop_area
        self.share: Floats = np.where(np.isnan(crops.share), 1.0, crops.share)
        self.fixed_cost: Floats = fixed_cost[fixed]
        self.addition: Indices = np.append(self.area, self.added)[fixed]
        self.free: Floats = np.append(districts.existing_area, np.zeros(len(self.sized)))[fixed]

        self.typical = np.ones(self.size)
        self.typical[self.area] = districts.typical_area
        self.typical[self.crop_area] = districts.typical_area[crops.district[self.chosen]]
        self.typical[self.extension] = districts.typical_area[self.extended]
        self.typical[self.threshold] = districts.typical_area.sum() / 2 or 1.0

        lower, upper = np.zeros(self.size), np.full(self.size, np.inf)
        lower[self.area], upper[self.area] = districts.min_area, districts.max_area
        lower[self.added], upper[self.added] = works.min_added[self.sized], works.max_added[self.sized]
        lower[self.threshold] = -np.inf
        # The rows on land already bound a crop's area. Saying so again, loosely, keeps every bound finite.
        most = 1.001 * districts.max_area * np.nan_to_num(districts.intensity, nan=1.0)
        upper[self.crop_area] = most[crops.district[self.chosen]]
        self.lower, self.upper = self.completed(lower), self.completed(upper)
        self.upper[self.extension] += 0.001 * self.typical[self.extension]

    def completed(self, design: Floats) -> Floats:
        """The same areas and capacities, with the least extensions and fixed costs that they call for."""
        design = design.copy()
        design[self.extension] = np.maximum(design[self.area] - self._basin.districts.existing_area, 0)[self.extended]
        design[self.built] = design[self.addition] - self.free > NOTHING * self.typical[self.addition]
        return design

    @property
    def has_choices(self) -> bool:
        """Whether it is still open if some fixed cost will be paid, which makes the programme mixed-integer."""
        return bool((self.lower[self.built] < self.upper[self.built]).any())

    def limits_given(self, built: Flags) -> tuple[Floats, Floats]:
        """The lower and upper bounds once it is settled which fixed costs are paid."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.built] = upper[self.built] = built
        left = self.addition[~built]
        upper[left] = np.clip(self.free[~built], lower[left], upper[left])
        return lower, upper

    def crop_areas(self, design: Floats) -> Floats:
        return self.share * design[self.land]

    def capacities(self, design: Floats) -> Floats:
        """Each works' capacity in all."""
        capacity = self._basin.works.capacity.copy()
        capacity[self.sized] += design[self.added]
        return capacity

    @property
    def names(self) -> list[Name]:
        basin = self._basin
        sizes = [
            *(("area", name) for name in basin.districts.names),
            *(("crop_area", *crop_name(basin, crop)) for crop in self.chosen),
            *(("added_capacity", *works_name(basin, works)) for works in self.sized),
        ]
        return [
            *sizes,
            *(("added_area", basin.districts.names[district]) for district in self.extended),
            *(("built", *sizes[place][1:], *["land"] * (place < len(self.area))) for place in self.addition.tolist()),
            *(("tail_income",) for _ in self.threshold),
        ]


def crop_name(basin: Basin, crop: int | np.intp) -> tuple[str, str]:
    """The district and the name of a crop."""
    return basin.districts.names[basin.crops.district[crop]], basin.crops.names[crop]


def works_name(basin: Basin, works: int | np.intp) -> Name:
    """Its name, with its kind where works of another kind have the same."""
    name = basin.works.names[works]
    return (name,) if basin.works.names.count(name) == 1 else (name, basin.works.kind[works])


def places(counts: list[int]) -> list[Indices]:
    """Runs of places of these lengths, one after another from 0."""
    ends = np.cumsum(counts)
    return [np.arange(end - count, end) for count, end in zip(counts, ends, strict=True)]
