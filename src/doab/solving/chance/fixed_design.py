"""Chance constraints under a fixed design, where each year can be run on its own.

A year's choice is then just which targets to enforce in it. So the years are solved once for every such *set*, and
what is left is to pick one set for each year. With one target and equally likely years, that is to fail in the dearest.
"""

from dataclasses import replace

import numpy as np

from doab.arrays import Flags, Floats
from doab.model.accounts import FULL
from doab.model.basin import Basin
from doab.model.chance import may_fail
from doab.model.extensive import Linear, sparse_matrix
from doab.model.variations import with_enforced, without_money
from doab.solving.chance.branching import mixed_integer
from doab.solving.chance.enforcement import first_penalty, yearly_values
from doab.solving.exchange import Point
from doab.solving.highs import Outcome
from doab.solving.workers.local import Workers

_MOST_TARGETS = 5
"""The sets double with each target."""
_NO_LOSS = 1e-11


def has_fixed_design(basin: Basin) -> bool:
    """Whether only the operations are open, and each year can be valued alone under each set of targets."""
    design = basin.layout
    sizes = np.concatenate([design.area, design.crop_area, design.added])
    is_fixed = not len(design.crop_area) and bool((design.lower[sizes] == design.upper[sizes]).all())
    # A dead pool's penalty would be taken for land that is left dry.
    is_tied = basin.carries_over or len(basin.mean_demands) or len(basin.reservoirs.with_dead_pool)
    return is_fixed and not is_tied and len(basin.targets) <= _MOST_TARGETS


def cheapest_enforcement(basin: Basin, workers: Workers) -> tuple[Flags | None, float]:
    """Choose the scenarios [year, target] to enforce, if any will do, and give the least mean income that costs."""
    count = len(basin.targets)
    sets = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    plain = replace(basin, risk_weight=0.0)
    values = np.column_stack([_values(plain, kept, first_penalty(basin), workers) for kept in sets])
    # With no money at stake, a year's value is minus the area or the volume that it cannot help leaving short.
    dry = -np.column_stack([_values(without_money(basin), kept, 1.0, workers) for kept in sets])
    needs = np.where(basin.towns.need > 0, basin.towns.need, np.inf).min(axis=1)
    sizes = np.append(basin.layout.crop_areas(basin.layout.lower), needs)
    covers = np.hstack([basin.targets.covers, basin.targets.covers_town])
    smallest = np.where(sets @ covers & (sizes > 0), sizes, np.inf).min(axis=1)
    loss = np.where(dry > (1 - FULL) * smallest, np.inf, np.maximum(values[:, :1] - values, 0.0))

    probability, failing = basin.years.probability, may_fail(basin)
    if count == 1 and np.ptp(probability) < 1e-15:
        order = np.argsort(-loss[:, 1], kind="stable")
        enforced = np.empty((len(order), 1), dtype=bool)
        enforced[order, 0] = probability.cumsum() > failing
        least = float(loss[:, 1:][enforced].sum() * probability[0])
        return enforced if least < np.inf else None, least
    return _best_sets(sets, loss, probability, failing)


def _values(basin: Basin, kept: Flags, penalty: float, workers: Workers) -> Floats:
    always = np.broadcast_to(kept, (len(basin.years), len(kept)))
    return yearly_values(with_enforced(basin, always, penalty), Point(basin.layout.lower, np.zeros(0)), workers)


def _best_sets(sets: Flags, loss: Floats, probability: Floats, failing: Floats) -> tuple[Flags | None, float]:
    """A yes or no for each year and set that it can keep. A year that keeps all for nothing needs none."""
    enforced, hard = np.ones((len(loss), sets.shape[1]), dtype=bool), np.flatnonzero(loss[:, -1] > _NO_LOSS)
    if not len(hard):
        return enforced, 0.0
    row, kept = np.nonzero(loss[hard] < np.inf)
    columns, weight, once = np.arange(len(row)), len(loss) * probability[hard[row]], np.ones(len(hard))
    failures = (len(hard) + np.arange(len(failing)), columns[:, None], weight[:, None] * ~sets[kept])
    model = Linear(
        objective=-weight * loss[hard[row], kept],
        lower=np.zeros(len(row)),
        upper=np.ones(len(row)),
        matrix=sparse_matrix([(row, columns, 1.0), failures], (len(hard) + len(failing), len(row))),
        row_lower=np.append(once, np.full(len(failing), -np.inf)),
        row_upper=np.append(once, len(loss) * failing),
        integers=columns,
    )
    highs = mixed_integer(model)
    outcome = highs.run()
    if not highs.has_solution:
        return None, np.inf if outcome is Outcome.INFEASIBLE else 0.0
    chosen = highs.values() > 0.5
    enforced[hard[row[chosen]]] = sets[kept[chosen]]
    return enforced, max(-highs.mip_bound / len(loss), 0.0)
