"""Of the designs that are as good as the one found, take the plain one."""

import numpy as np

from doab.arrays import Flags, Floats
from doab.model.basin import Basin
from doab.model.variables import Design
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Policy
from doab.solving.machines.workers import Shards


def tidied(shards: Shards, design: Floats) -> Floats:
    basin = shards.basin
    layout, design = Design(basin), design.copy()
    for bound in (layout.upper, layout.lower):
        near = abs(design - bound) < 1e-11 * layout.typical
        design[near] = bound[near]

    # Capacity that costs nothing must not hinder the tie rule. The plan reports only what is used of it.
    free = layout.added[basin.canals.capacity_cost[layout.sized] == 0]
    ample = 10 * basin.years.available.sum(axis=1).max() / basin.period_length.min() if len(free) else 0
    design[free] = np.clip(ample, design[free], layout.upper[free])

    # Land that neither earns nor costs anything when dry is equipped only as far as some year waters it.
    if (idle := _is_neutral(basin) & (design[layout.area] > layout.lower[layout.area])).any():
        most = np.max(shards.map(_most_irrigated, Policy(design, np.zeros((1, 0)), np.ones(1))), axis=0)
        used = design[layout.area] * [most[crops].max() for crops in basin.crops.by_district]
        design[layout.area[idle]] = np.maximum(used, layout.lower[layout.area])[idle]
    return design


def _is_neutral(basin: Basin) -> Flags:
    crops, kinds, count = basin.crops, basin.kinds, len(basin.districts.names)
    if len(basin.mean_demands) or len(basin.targets):
        return np.zeros(count, dtype=bool)
    varies = (np.ptp(kinds.rainfed_yield * kinds.price, axis=0) > 0) & (crops.rainfed_revenue > 0)
    is_demanded = basin.yearly_demands.counts.any(axis=0) & (crops.rainfed_yield > 0)
    dry = crops.share * (crops.rainfed_revenue * kinds.rainfed_yield[0] * kinds.price[0] - crops.rainfed_cost)
    # A share that the plan chooses is NaN, which leaves its district as it is.
    net = np.bincount(crops.district, np.where(varies | is_demanded, np.nan, dry), count) - basin.districts.area_cost
    return np.asarray(np.abs(net) < 1e-13)


def _most_irrigated(shard: Shard, policy: Policy) -> Floats:
    return np.asarray(np.max([operations.fraction.max(axis=1) for _, operations in shard.operations(policy)], axis=0))
