"""The linking variables: what one year hands to the next, when reservoirs carry water over.

Carry-over ties the years together. Benders decomposition unties them by fixing, beside the design, each year's
*linking*: the storage with which it starts, the storage with which it ends, and its quota of each mean demand. Given
those, a year is solved alone, and the prices of its linking tell the master how to move them.

A trial may ask the impossible, such as a full reservoir after a dry year. So the rows are elastic: a year may miss
them, at a penalty. That only widens the programme, so its bound still holds; and if the best plan misses nothing, it is
the true optimum. Where it does miss, the penalty was too low, and is raised.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Floats, Indices, frozen, places
from doab.model.basin import Basin
from doab.model.dead_pool import greatest_worth
from doab.model.parts import NONE
from doab.model.terms import Rows, Terms
from doab.model.variables import Variables


@frozen
class Linking:
    """The `limits[scenario, row]` of every year's `linking_rows`, and the `penalty` for each unit missed."""

    limits: Floats
    penalty: float


def linking_rows(basin: Basin, variables: Variables, production: Terms) -> Rows:
    """start = first storage; last storage + lack − excess = end; −production − lack ≤ −quota."""
    carrying, demands = basin.reservoirs.carrying, basin.mean_demands
    names = [(word, basin.reservoirs.names[reservoir]) for word in ("start", "end") for reservoir in carrying]
    start, end, quota = places([len(carrying), len(carrying), len(demands)])
    lack, excess, lack_of_crop = (variables.elastic[part] for part in (start, end, quota))
    return Rows.of(
        [*names, *(("quota", crop) for crop in demands.names)],
        Terms.of(start, variables.start, 1.0),
        Terms.of(end, variables.stored[carrying, -1], 1.0),
        Terms.of(end, lack, 1.0),
        Terms.of(end, excess, -1.0),
        production.times(-1).below(len(names)),
        Terms.of(quota, lack_of_crop, -1.0),
        equal=np.arange(len(names) + len(demands)) < len(names),
    )


def first_penalty(basin: Basin) -> float:
    """A penalty that is likely to be enough, and not so high that it makes the master's cuts steep.

    It is raised a hundredfold once the search has ended, and must then be above that on the dead pools.
    """
    on_dead_pools = float(basin.reservoirs.dead_pool_penalty.max(initial=0.0))
    return max(2 * greatest_worth(basin, basin.delivery.sum(axis=1)), on_dead_pools / 20)


def starts_of(basin: Basin, design: Floats, ends: Floats) -> Floats:
    """[scenario, reservoir that carries]: what each year starts with, if each `ends` with so much."""
    starts, opening = np.roll(ends, 1, axis=0), basin.layout.opening(design)
    starts[0] = np.where(np.isnan(opening), starts[0], opening)
    return starts


def opening_rows(basin: Basin) -> tuple[Indices, Rows]:
    """The reservoirs with a `start_storage`, by their places among those that carry, and the terms of its rows.

    A row is −share × (added − silt × stands) = share × capacity, to which the caller adds the first storage.
    """
    design = basin.layout
    reservoirs, works = basin.reservoirs, basin.works
    opening = np.flatnonzero(~np.isnan(reservoirs.start_storage[reservoirs.carrying]))
    lakes, rows = reservoirs.carrying[opening], np.arange(len(opening))
    share, its_works, stands = reservoirs.start_storage[lakes], reservoirs.works[lakes], design.stands[lakes]
    sized = works.sized[its_works]
    return opening, Rows.of(
        [("opening", reservoirs.names[lake]) for lake in lakes],
        Terms.of(rows[sized], design.added_to(its_works[sized]), -share[sized]),
        Terms.of(rows, stands, share * reservoirs.silt[lakes] * (stands != NONE)),
        rhs=share * np.where(share > 0, works.capacity[its_works], 0.0),
        equal=True,
    )


class LinkingVariables:
    """The master's variables after the design: each year's last storages, each year's quotas, negated, and the
    `openings` of the reservoirs with a `start_storage`.

    `columns[scenario, row]` is the variable that is the right-hand side of each of a year's `linking_rows`.
    """

    def __init__(self, basin: Basin) -> None:
        design = basin.layout
        self._basin, self._design, carrying = basin, design, basin.reservoirs.carrying
        self._opening, self._opening_rows = opening_rows(basin)
        count = len(basin.years) if basin.carries_over else 0
        ends, quotas, openings = places([count * len(carrying), count * len(basin.mean_demands), len(self._opening)])
        self.ends = design.size + ends.reshape(count, len(carrying))
        self.quotas = design.size + quotas.reshape(count, len(basin.mean_demands))
        self.openings = design.size + openings
        self.columns: Indices = np.hstack([np.roll(self.ends, 1, axis=0), self.ends, self.quotas])
        self.columns[:1, self._opening] = self.openings
        most = np.tile(design.room(design.upper)[carrying, -1], count)
        self.lower = np.concatenate([0.0 * ends, np.full(len(quotas), -np.inf), 0.0 * openings])
        self.upper = np.concatenate([most, 0.0 * quotas, design.opening(design.upper)[self._opening]])
        self.first = np.concatenate([0.0 * ends, np.tile(-basin.mean_demands.quantity, count), 0.0 * openings])

    def joined(self, design: Floats, linking: Linking | None) -> Floats:
        """The design and the linking in one vector. With none, years end empty and have equal quotas."""
        decisions = np.concatenate([design, self.first])
        if linking is not None:
            decisions[self.columns] = linking.limits
        if len(self.openings):
            decisions[self.openings] = self._design.opening(design)[self._opening]
        return decisions

    def linking_in(self, decisions: Floats, penalty: float) -> Linking | None:
        """The reverse of `joined`, with no storage above its room. None where nothing is carried over."""
        if not self.columns.size:
            return None
        decisions, room = decisions.copy(), self._design.room(decisions)[self._basin.reservoirs.carrying, -1]
        decisions[self.ends] = np.clip(decisions[self.ends], 0.0, room)
        decisions[self.openings] = self._design.opening(decisions)[self._opening]
        return Linking(decisions[self.columns], penalty)

    def rows(self) -> Rows:
        """The openings; end ≤ room, where the plan chooses that; and the quotas' mean ≥ the mean demand."""
        basin, design, reservoirs = self._basin, self._design, self._basin.reservoirs
        sized = np.flatnonzero(basin.works.sized[reservoirs.works[reservoirs.carrying]])
        ends, lakes = self.ends[:, sized], reservoirs.carrying[sized]
        rows, demands = (
            np.arange(ends.size).reshape(ends.shape),
            np.arange(self.quotas.shape[1] if self.ends.size else 0),
        )
        return Rows.stack(
            replace(self._opening_rows, terms=Terms.join(self._opening_rows.terms, Terms.of_columns(self.openings))),
            Rows.of(
                [("end",)] * ends.size,
                Terms.of(rows, ends, 1.0),
                Terms.of(rows, design.added_to(reservoirs.works[lakes]), -1.0),
                Terms.of(rows, design.stands[lakes], reservoirs.kept_empty[lakes, -1]),
                rhs=np.tile(basin.works.capacity[reservoirs.works[lakes]], len(ends)),
            ),
            Rows.of(
                [("quotas",)] * len(demands),
                Terms.of(demands, self.quotas[:, demands], 1.0),
                rhs=-len(ends) * basin.mean_demands.quantity[demands],
            ),
        )
