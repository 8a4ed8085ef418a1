"""The first-stage variables: the decisions that are made once, and where each sits in a design vector."""

import numpy as np

from doab.arrays import Flags, Floats, Indices, places
from doab.model.parts import NONE, Crops, Districts, Reservoirs, Towns, WorksSizes

NOTHING = 1e-9
"""An addition below this, in typical sizes, is rounding: nothing is built, and no fixed cost is due."""
_SMALLEST_DAM = 1e-6
"""The least that must be added for a dam to stand, in typical sizes."""
_AMPLE = 1e3
"""Times the whole basin's typical size, this stands in for a greatest size that a yes-or-no choice lacks."""


class Design:
    """The parts of a design vector, in order, as arrays of places in it. A basin has it as its `layout`.

    | part      | one for each                                                                 |
    |-----------|------------------------------------------------------------------------------|
    | area      | district                                                                     |
    | crop_area | crop whose share the plan chooses: `chosen`                                  |
    | added     | works whose capacity the plan chooses: `sized`                               |
    | extension | district that pays to build on more than its existing area: `extended`       |
    | built     | yes-or-no choice: 1 if its `addition` goes above `free`, by at least `least` |
    | one       | basin with a dam that exists: a constant 1                                   |
    | threshold | risk weight: the income that parts the bad years from the rest               |

    A crop of fixed share has no variable of its own: the area of any crop is `share * design[land]`.

    Adding to a district or to works is a yes-or-no choice if it has a fixed cost, a `one_of` label or a least size,
    or makes a dam stand. `stands[reservoir]` is the place that is 1 if its dam stands, or NONE.
    """

    def __init__(
        self,
        districts: Districts,
        crops: Crops,
        works: WorksSizes,
        reservoirs: Reservoirs,
        towns: Towns,
        has_risk: bool,
    ) -> None:
        self._districts, self._works, self._reservoirs, self._towns = districts, works, reservoirs, towns
        self.chosen: Indices = np.flatnonzero(np.isnan(crops.share))
        self.sized: Indices = np.flatnonzero(works.sized)
        self.extended: Indices = np.flatnonzero(districts.extension_cost > 0)
        no_land = np.zeros(len(districts))
        exists = reservoirs.is_dam & (works.capacity[reservoirs.works] > 0)
        least, new = np.maximum(works.min_capacity - works.capacity, 0.0), reservoirs.is_dam & ~exists
        least[reservoirs.works[new]] = np.maximum(
            least[reservoirs.works[new]], reservoirs.kept_empty[new].max(axis=1, initial=0.0) + _SMALLEST_DAM
        )
        fixed_cost = np.append(districts.fixed_cost, works.fixed_cost[self.sized])
        one_of = np.append(districts.one_of, works.one_of[self.sized])
        least = np.append(no_land, np.minimum(least, works.max_added)[self.sized])
        is_new_dam = np.concatenate([no_land > 0, np.isin(self.sized, reservoirs.works[new])])
        fixed = np.flatnonzero((fixed_cost > 0) | (one_of != NONE) | (least > 0) | is_new_dam)
        counts = [len(part) for part in (districts.names, self.chosen, self.sized, self.extended, fixed)]
        counts += [int(exists.any()), int(has_risk)]
        self.size = sum(counts)
        self.area, self.crop_area, self.added, self.extension, self.built, self.one, self.threshold = places(counts)
        self.land = crops.district.copy()
        self.land[self.chosen] = self.crop_area
        self.share: Floats = np.where(np.isnan(crops.share), 1.0, crops.share)
        self.fixed_cost: Floats = fixed_cost[fixed]
        self.addition: Indices = np.append(self.area, self.added)[fixed]
        self.free: Floats = np.append(districts.existing_area, np.zeros(len(self.sized)))[fixed]
        self.least: Floats = least[fixed]
        self.one_of: Indices = one_of[fixed]

        built_by_works = np.full(len(districts) + len(works), NONE)
        built_by_works[np.append(self.area, len(districts) + self.sized)[fixed]] = self.built
        self.stands: Indices = np.where(new, built_by_works[len(districts) + reservoirs.works], NONE)
        self.stands[exists] = self.one

        self.typical = np.ones(self.size)
        self.typical[self.area] = districts.typical_area
        self.typical[self.crop_area] = districts.typical_area[crops.district[self.chosen]]
        self.typical[self.extension] = districts.typical_area[self.extended]
        self.typical[self.threshold] = districts.typical_area.sum() / 2 or 1.0

        lower, upper = np.zeros(self.size), np.full(self.size, np.inf)
        lower[self.area], upper[self.area] = districts.min_area, districts.max_area
        lower[self.added], upper[self.added] = works.min_added[self.sized], works.max_added[self.sized]
        lower[self.threshold] = -np.inf
        lower[self.one] = upper[self.one] = 1.0
        # The rows on land already bound a crop's area. Saying so again, loosely, keeps every bound finite.
        most = 1.001 * districts.max_area * np.nan_to_num(districts.intensity, nan=1.0)
        upper[self.crop_area] = most[crops.district[self.chosen]]
        self.lower, self.upper = self.completed(lower), self.completed(upper)
        self.upper[self.extension] += 0.001 * self.typical[self.extension]

    def completed(self, design: Floats) -> Floats:
        """The same areas and capacities, with the least extensions and fixed costs that they call for."""
        design = design.copy()
        design[self.extension] = np.maximum(design[self.area] - self._districts.existing_area, 0)[self.extended]
        design[self.built] = design[self.addition] - self.free > NOTHING * self.typical[self.addition]
        return design

    @property
    def has_choices(self) -> bool:
        """Whether it is still open if something will be built at all, which makes the programme mixed-integer."""
        return bool((self.lower[self.built] < self.upper[self.built]).any())

    def limits_given(self, built: Flags) -> tuple[Floats, Floats]:
        """The lower and upper bounds once it is settled what is built at all."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.built] = upper[self.built] = built
        added, left = self.addition[built], self.addition[~built]
        lower[added] = np.where(self.least[built] > 0, np.maximum(lower[added], self.least[built]), lower[added])
        upper[left] = np.clip(self.free[~built], lower[left], upper[left])
        return lower, upper

    @property
    def greatest(self) -> Floats:
        """The upper bound of each choice's `addition`, made finite."""
        ample = _AMPLE * (1 + self.typical[self.area].sum() + self._towns.need.sum())
        return np.where(np.isfinite(self.upper[self.addition]), self.upper[self.addition], ample)

    def added_to(self, works: Indices) -> Indices:
        """The places of what is added to these works, which must be `sized`."""
        return self.added[np.searchsorted(self.sized, works)]

    def _standing(self, design: Floats) -> Floats:
        """[reservoir]: 1 if its dam stands. The 0 that is appended is what NONE, which is -1, picks."""
        return np.append(design, 0.0)[self.stands]

    def room(self, design: Floats) -> Floats:
        """[reservoir, period]: the most that each may hold at the period's end."""
        reservoirs, standing = self._reservoirs, self._standing(design)
        room = self.capacities(design)[reservoirs.works, None] - reservoirs.kept_empty * standing[:, None]
        return np.asarray(np.maximum(room, 0.0))

    def opening(self, design: Floats) -> Floats:
        """What each reservoir that carries over holds as the record begins. NaN where that is what it ends with."""
        reservoirs, standing = self._reservoirs, self._standing(design)
        live = np.maximum(self.capacities(design)[reservoirs.works] - reservoirs.silt * standing, 0.0)
        return np.asarray(reservoirs.start_storage * np.where(reservoirs.start_storage > 0, live, 0.0))[
            reservoirs.carrying
        ]

    def crop_areas(self, design: Floats) -> Floats:
        return self.share * design[self.land]

    def capacities(self, design: Floats) -> Floats:
        """Each works' capacity in all."""
        capacity = self._works.capacity.copy()
        capacity[self.sized] += design[self.added]
        return capacity
