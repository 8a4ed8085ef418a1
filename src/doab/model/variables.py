"""The recourse variables: one year's operations, and their bounds."""

import numpy as np

from doab.arrays import Floats, Indices, places
from doab.model.basin import Basin, crop_name
from doab.model.dimensions import NONE
from doab.model.operations import Operations
from doab.model.terms import Name, Terms


class Variables:
    """The columns of one year: its `size` operations, followed by the design.

    | part              | shape                     | meaning                                               |
    |-------------------|---------------------------|-------------------------------------------------------|
    | irrigated         | [group]                   | y, the area irrigated                                 |
    | withheld          | [entry]                   | w, for `withheld_group` in `withheld_period`          |
    | sent              | [route, period]           | the volume sent by a canal or pumped by a well        |
    | short             | [town, period]            | the volume that a town is not supplied                |
    | stored            | [reservoir, period]       | the storage at the period's end                       |
    | let_go            | [district holder, period] | what it draws by right and cannot use                 |
    | lacking           | [river, period]           | what a river with a minimum flow lacks of it          |
    | turbined          | [reservoir, period]       | what a power station passes                           |
    | from_dead_pool    | [reservoir, period]       | the evaporation that falls on a dead pool, at a price |
    | allowed           | [reservoir, period]       | the same, free, for a lake that `runs_dry`            |
    | start             | [reservoir that carries]  | the storage at the year's start                       |
    | surplus, shortage | [yearly demand]           | production above and below it                         |
    | below_tail        | [1], with a risk row      | how far the income is below the bad years' limit      |
    | elastic           | see `model/linking.py`    | how far a year solved apart misses its linking        |

    `by_period` is all of those from `sent` to `allowed`, and `avoidable` those that no one wants for their own sake.

    Crops that differ in nothing but area are aggregated: a *group* of them shares one variable. That keeps the
    programme small, and serves them in equal fractions. `representative` is the first crop of each group.

    The rows tell apart the area `planted[group]`, that still `standing[group, period]`, and each entry's
    `harvested_deficit`. With foresight no land is given up, so these are other names for `irrigated` and `withheld`.

    Every operation lies between 0 and a variable upper bound, `base + Σ bound_coefficient × design[bounded_by]`,
    where the sum is over the entries of `bounded` that name it.
    """

    def __init__(self, basin: Basin, *, risk: bool, merge: bool, apart: bool) -> None:
        self._basin = basin
        self.design = basin.layout
        self.group_of = crop_groups(basin) if merge else np.arange(len(basin.crops))
        self.representative: Indices = np.unique(self.group_of, return_index=True)[1]
        may_lack = (basin.crops.max_deficit[:, None] > 0) & (basin.crops.water > 0)
        self.withheld_group, self.withheld_period = np.nonzero(may_lack[self.representative])
        self.withheld_crop: Indices = self.representative[self.withheld_group]

        periods, demands, carrying = len(basin.periods), len(basin.yearly_demands), len(basin.reservoirs.carrying)
        self._owners = owners_by_period(basin)
        counts = [len(self.representative), len(self.withheld_group), sum(map(len, self._owners)) * periods, carrying]
        counts += [demands, demands, int(risk), 2 * carrying + len(basin.mean_demands) if apart else 0]
        self.size = sum(counts)
        self.irrigated, self.withheld, by_period, self.start, *settled = places(counts)
        self.surplus, self.shortage, self.below_tail, self.elastic = settled
        self.by_period: Indices = by_period.reshape(-1, periods)
        parts = [self.by_period[its] for its in places([len(owners) for owners in self._owners])]
        self.sent, self.short, self.stored, self.let_go, self.lacking, self.turbined = parts[:6]
        self.from_dead_pool, self.allowed = parts[6:]
        self.avoidable: Indices = np.concatenate([self.let_go, self.from_dead_pool, self.allowed]).ravel()
        self.planted, self.harvested_deficit = self.irrigated, self.withheld
        self.standing: Indices = np.repeat(self.irrigated[:, None], periods, axis=1)

        self.base, bounds = self._bounds()
        self.bounded, self.bounded_by, self.bound_coefficient = bounds.rows, bounds.columns, bounds.values

    def _bounds(self) -> tuple[Floats, Terms]:
        """The constant part of each upper bound, and its terms in the design."""
        basin, design, reservoirs = self._basin, self.design, self._basin.reservoirs
        # What one unit of capacity allows: a flow for the period's length, or a volume in store.
        columns, works = np.vstack([self.sent, self.stored]), np.append(basin.routes.works, reservoirs.works)
        allows, sized = np.where(basin.works.stores[works, None], 1.0, basin.period_length), basin.works.sized[works]
        base = np.full(self.size, np.inf)
        base[self.irrigated] = base[self.turbined] = 0.0
        base[self.short], base[self.lacking] = basin.towns.need, basin.rivers.min_flow[basin.rivers.with_min_flow]
        base[columns] = basin.works.capacity[works, None] * allows

        powered, stands = reservoirs.with_turbines, design.stands[:, None]
        passes = reservoirs.turbine_flow[powered, None] * basin.period_length
        return base, Terms.join(
            Terms(self.group_of, design.land, design.share, 0 * design.land),
            Terms.of(columns[sized], design.added_to(works[sized])[:, None], allows[sized]),
            Terms.of(self.stored, stands, np.where(stands == NONE, 0.0, -reservoirs.kept_empty)),
            Terms.of(self.turbined, stands[powered], np.where(stands[powered] == NONE, 0.0, passes)),
        )

    def upper(self, design: Floats) -> Floats:
        """The most that each operation can be under this design."""
        by_design = np.bincount(self.bounded, self.bound_coefficient * design[self.bounded_by], self.size)
        return np.asarray(np.maximum(self.base + by_design, 0.0))

    def design_slopes(self, rents: Floats) -> Floats:
        """[row, design variable]: what more of each is worth, if more of each operation is worth `rents[row]`."""
        size = self.design.size
        cells = np.arange(len(rents))[:, None] * size + self.bounded_by
        worth = rents[:, self.bounded] * self.bound_coefficient
        slopes = np.bincount(cells.ravel(), worth.ravel(), len(rents) * size)
        return slopes.astype(float, copy=False).reshape(len(rents), size)

    def once(self, places: Indices) -> Indices:
        """The columns of these design variables."""
        return self.size + places

    def operations(self, values: Floats, upper: Floats) -> Operations:
        """What `values[year, operation]` mean, under a design that allows `upper`."""
        basin, values, reservoirs = self._basin, values.T, self._basin.reservoirs
        years, area = values.shape[1], np.where(upper[self.irrigated] > 0, upper[self.irrigated], np.inf)[:, None]
        groups, row = np.unique(self.withheld_group, return_inverse=True)
        withheld = np.zeros((len(groups), len(basin.periods), years))
        withheld[row, self.withheld_period] = values[self.withheld] / area[self.withheld_group]
        start = np.zeros((len(reservoirs), 1, years))
        start[reservoirs.carrying, 0] = values[self.start]
        from_dead_pool = values[self.from_dead_pool]
        from_dead_pool[reservoirs.runs_dry[reservoirs.with_dead_pool]] += values[self.allowed]
        return Operations(
            fraction=(values[self.irrigated] / area)[self.group_of],
            withheld=withheld[np.searchsorted(groups, self.group_of[basin.crops.with_deficit])],
            sent=values[self.sent],
            short=values[self.short],
            storage=np.concatenate([start, values[self.stored]], axis=1),
            let_go=values[self.let_go],
            from_dead_pool=from_dead_pool,
        )

    @property
    def names(self) -> list[Name]:
        basin = self._basin
        return [
            *(("irrigated", *crop_name(basin, crop)) for crop in self.representative),
            *(
                ("withheld", *crop_name(basin, crop), basin.periods[period])
                for crop, period in zip(self.withheld_crop, self.withheld_period, strict=True)
            ),
            *((*name, period) for owners in self._owners for name in owners for period in basin.periods),
            *(("first_storage", basin.reservoirs.names[reservoir]) for reservoir in basin.reservoirs.carrying),
            *((word, crop) for word in ("surplus", "shortage") for crop in basin.yearly_demands.names),
            *(("below_tail",) for _ in self.below_tail),
            *(("elastic", str(place)) for place in range(len(self.elastic))),
        ]


def owners_by_period(basin: Basin) -> list[list[Name]]:
    """For each part of `Variables.by_period`, in its order, the names of those who have such a variable."""
    works, routes, lakes, holders = basin.works, basin.routes, basin.reservoirs, basin.users.holders
    verbs = {"canal": "sent", "well": "pumped"}
    return [
        [
            ("sent_back" if back else verbs[works.kind[its]], works.names[its])
            for its, back in zip(routes.works.tolist(), routes.back, strict=True)
        ],
        [("town_shortage", town) for town in basin.towns.names],
        [("storage", lake) for lake in lakes.names],
        [("let_go", basin.users.names[holder]) for holder in holders[holders < len(basin.districts)]],
        [("river_shortage", basin.rivers.names[river]) for river in basin.rivers.with_min_flow],
        [("turbined", lakes.names[lake]) for lake in lakes.with_turbines],
        [("from_dead_pool", lakes.names[lake]) for lake in lakes.with_dead_pool],
        [("allowed_from_dead_pool", lakes.names[lake]) for lake in np.flatnonzero(lakes.runs_dry)],
    ]


def crop_groups(basin: Basin) -> Indices:
    """Number the crops, giving the same number to those that play the same part in every year.

    Every array by crop, district or user has a say, as its declaration's `grouping` lays down.
    """
    district = basin.crops.district
    owners = {"crop": np.arange(len(district)), "district": district, "user": district}
    traits = [np.where(np.isin(district, basin.routes.to_user), district, NONE)[:, None]]
    for part in basin.parts.values():
        for key, declared in part.declared.items():
            values = getattr(part, key)
            for axis in owners.keys() & declared.axes if values.size and declared.grouping != "ignored" else ():
                by_owner = values.swapaxes(0, declared.axes.index(axis))
                by_crop = by_owner.reshape(len(by_owner), -1)[owners[axis]]
                if declared.grouping == "apart":
                    by_crop = np.where(declared.is_given(by_crop).any(axis=1), owners[axis], NONE)[:, None]
                traits.append(by_crop)
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in np.hstack(traits)], dtype=np.intp)
