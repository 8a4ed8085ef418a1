"""Settle the storage at each year's end, where reservoirs carry water over.

The search leaves each year's carry-over at an optimum, or near one if it was stopped. Here it is made one that
every year can keep to, and then the fullest that costs nothing: water that no one uses stays in store.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from doab.arrays import Flags, Floats, Indices
from doab.errors import LimitError
from doab.model.accounts import Accounts
from doab.model.basin import Basin
from doab.model.extensive import sparse_matrix
from doab.model.linking import Linking, starts_of
from doab.model.programme import Programme
from doab.model.terms import Terms, factor_table
from doab.solving.benders.shard import Shard
from doab.solving.clock import Clock
from doab.solving.exchange import Point, Policy
from doab.solving.highs import REPEATED, Outcome, Solver
from doab.solving.workers.local import Shards

KEPT = 1e-8
"""A carry-over is kept if it is missed by no more than this, which is a tenth of what the audit allows."""
_FIRMER = 100.0
"""In operation the penalty for a miss is this much higher than in the search, so that no year prefers to pay it."""
_MOST_REPAIRS = 100


class _Operated(NamedTuple):
    """Some years as they were run, and the rows of their programme in which a carried storage has a part.

    `storage[year, reservoir that carries, 1 + period]` begins with the year's start, and `grown` is [year, demand].
    The columns of `terms` are places in one year's `storage`. Its `coefficients` and the rows' `slack` are by year.
    """

    scenario: Indices
    storage: Floats
    grown: Floats
    terms: Terms
    coefficients: Floats
    slack: Floats
    equal: Flags


def settle_storage(shards: Shards, point: Point, clock: Clock, *, with_ties: bool) -> Policy:
    """Find how to operate the point's design, from the point's carry-over.

    The tie rule spares some more water for the store, but takes most of the time. A stopped search does without.
    """
    assert point.linking is not None
    basin, count = shards.basin, len(shards.basin.reservoirs.carrying)
    clock.report("settling the storage between years")
    firm = replace(point.linking, penalty=_FIRMER * point.linking.penalty)
    quantity = basin.mean_demands.quantity
    tries = [firm]
    if len(quantity) and not point.multiplier.any():
        # Quotas that do not bind would only hinder the tie rule, so they are first left out.
        tries.insert(0, replace(firm, limits=np.where(np.arange(firm.limits.shape[1]) < 2 * count, firm.limits, 0.0)))
    for linking in tries:
        parts = _kept(shards, replace(point, linking=linking), with_ties)
        grown = _by_scenario(parts, [part.grown for part in parts])
        if (grown.mean(axis=0) >= quantity - KEPT * (1 + quantity)).all():
            # Each year is held to what it grew, as it could otherwise trade that for the fuller storage.
            ends = _fullest_ends(basin, point.design, parts)
            limits = np.hstack([starts_of(basin, point.design, ends), ends, -grown])
            return Policy.at(replace(point, linking=Linking(limits, firm.penalty)))
    raise LimitError("The search was stopped before any plan met the mean demands. Give it more time.")


def _kept(shards: Shards, point: Point, with_ties: bool) -> list[_Operated]:
    """Run the years. Where one misses its end, the next starts with what it really left; empty ends miss nothing."""
    for repairs in range(_MOST_REPAIRS + 2):
        parts = [part for its in shards.map(_operated, point, with_ties) for part in its]
        storage = _by_scenario(parts, [part.storage for part in parts])
        if np.abs(starts_of(shards.basin, point.design, storage[:, :, -1]) - storage[:, :, 0]).max() <= KEPT:
            break
        assert point.linking is not None
        ends = storage[:, :, -1] if repairs < _MOST_REPAIRS else np.zeros(storage.shape[:2])
        limits = [starts_of(shards.basin, point.design, ends), ends, point.linking.limits[:, 2 * ends.shape[1] :]]
        point = replace(point, linking=replace(point.linking, limits=np.hstack(limits)))
    return parts


def _by_scenario(parts: list[_Operated], arrays: list[Floats]) -> Floats:
    return np.concatenate(arrays)[np.argsort(np.concatenate([part.scenario for part in parts]))]


def _operated(shard: Shard, point: Point, with_ties: bool) -> list[_Operated]:
    parts = []
    for programme, years, values, slack in shard.recourse(point, with_ties):
        basin, variables = programme.basin.with_years(years), programme.variables
        columns = np.column_stack([variables.start, variables.stored[basin.reservoirs.carrying]])
        rows, terms = _terms_on(programme, columns.ravel())
        grown = np.zeros((len(values), 0))
        if len(basin.mean_demands):
            operations = variables.operations(values, variables.upper(point.design))
            grown = Accounts(basin, programme.design, point.design, operations).production(basin.mean_demands).T
        coefficients = terms.coefficients(factor_table(basin.kinds))[basin.years.kind]
        # The objective is the last row, with no slack: no year may come out worse.
        slack = np.column_stack([slack, np.zeros(len(slack))])[:, rows]
        equal = np.append(programme.rows.equal, False)[rows]
        parts.append(_Operated(basin.years.scenario, values[:, columns], grown, terms, coefficients, slack, equal))
    return parts


def _terms_on(programme: Programme, columns: Indices) -> tuple[Indices, Terms]:
    """The rows that have these columns, linking rows aside; and their terms on them, numbered afresh."""
    place, count = np.full(programme.shape[1], -1), len(programme.rows)
    place[columns] = np.arange(len(columns))
    own = programme.rows.terms.select(programme.rows.terms.rows < count - programme.linking_rows)
    terms = Terms.join(own, programme.objective.times(-1).below(count))
    terms = terms.select(place[terms.columns] >= 0)
    rows, row = np.unique(terms.rows, return_inverse=True)
    return rows, replace(terms, rows=row, columns=place[terms.columns])


def _fullest_ends(basin: Basin, design: Floats, parts: list[_Operated]) -> Floats:
    """[scenario, reservoir that carries]: the ends if spare water is held back, with every other operation as it is.

    The variables are the change in each storage through the record. They may use up the slack of the model's own
    rows, so whatever those say still holds. A reservoir with no limit could hold ever more, so it keeps the least.
    """
    layout, carrying = basin.layout, basin.reservoirs.carrying
    now = _by_scenario(parts, [part.storage for part in parts])[:, :, 1:]
    # A year's start is the end of the one before. One that a `start_storage` fixes cannot change.
    changes = np.arange(now.size).reshape(now.shape)
    columns, may_change = (
        np.dstack([np.roll(changes[:, :, -1], 1, axis=0), changes]),
        np.ones(np.add(now.shape, (0, 0, 1))),
    )
    may_change[0, :, 0] = np.isnan(layout.opening(design))

    entries, height = [], 0
    for part in parts:
        rows = height + np.arange(part.slack.size).reshape(part.slack.shape)[:, part.terms.rows]
        its, weight = (
            array[part.scenario].reshape(len(rows), -1)[:, part.terms.columns] for array in (columns, may_change)
        )
        entries.append((rows, its, part.coefficients * weight))
        height += part.slack.size
    equal = np.concatenate([np.broadcast_to(part.equal, part.slack.shape).ravel() for part in parts])
    slack = np.where(equal, 0.0, np.maximum(np.concatenate([part.slack.ravel() for part in parts]), 0.0))

    room, works = np.maximum(layout.room(design)[carrying] - now, 0.0), basin.reservoirs.works[carrying]
    gain = np.broadcast_to(np.where(np.isinf(layout.capacities(design)[works]), -1.0, 1.0)[:, None], now.shape)
    highs = Solver(**REPEATED)
    bounds, row_bounds = (-now.ravel(), room.ravel()), (np.where(equal, 0.0, -np.inf), slack)
    highs.load(gain.flatten(), bounds, sparse_matrix(entries, (height, now.size)), row_bounds)
    if highs.run() is Outcome.OPTIMAL:
        now = now + np.clip(highs.values().reshape(now.shape), -now, room)
    return now[:, :, -1]
