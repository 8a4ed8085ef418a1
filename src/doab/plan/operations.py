"""Each scenario's operations. They are worked out when asked for, a run of scenarios at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Indices
from doab.model.accounts import Accounts
from doab.model.basin import Basin
from doab.model.design import Design, crop_name
from doab.model.operations import Operations
from doab.plan.solve import Solution
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Policy
from doab.solving.highs import releasing_highs
from doab.study.study import plantings

_CHUNK_VALUES = 2**21


@releasing_highs()
def operations_of(basin: Basin, policy: Policy) -> tuple[Indices, Accounts]:
    """The scenarios of these years, rising, and their accounts."""
    parts = list(Shard(basin).operations(policy))
    order = np.argsort(np.concatenate([its.years.scenario for its, _ in parts]))
    joined = Operations.combined([its for _, its in parts], lambda arrays: np.concatenate(arrays, axis=-1)[..., order])
    in_order = basin.with_years(np.argsort(basin.years.scenario))
    return in_order.years.scenario, Accounts(in_order, Design(basin), policy.design, joined)


def operation_columns(solution: Solution) -> Iterator[dict[str, NDArray[Any]]]:
    """The table of operations, in the study's order: flows, irrigated fractions, transfers and income."""
    study, basin, scales = solution.study, solution.basin, solution.basin.scales
    places = {crop_name(basin, crop): crop for crop in range(len(basin.crops.names))}
    grown, year_of = plantings(study), np.argsort(basin.years.scenario)
    size = max(_CHUNK_VALUES // (len(places) + len(study.canals) * len(basin.periods)), 64)
    for start in range(0, len(year_of), size):
        scenarios, accounts = operations_of(basin.with_years(np.sort(year_of[start : start + size])), solution.policy)
        columns = {"scenario": study.flows.names[scenarios], "probability": study.flows.probability[scenarios]}
        columns["income"] = accounts.income * scales.money
        columns |= {
            f"flow.{name}": flow
            for name, flow in zip(study.flows.rivers, study.flows.natural[scenarios].sum(axis=2).T, strict=True)
        }
        for planting in grown:
            crop = places[planting.district, planting.crop]
            fraction = np.where(accounts.full[crop], 1.0, accounts.fraction[crop].round(12))
            columns[f"irrigated.{planting.district}.{planting.crop}"] = (
                fraction if accounts.crop_area[crop] > 0 else fraction * np.nan
            )
        for canal in study.canals:
            sent = accounts.sent[basin.works.place(canal.kind, canal.name)].round(13) * scales.volume
            columns[f"sent.{canal.name}"] = sent.sum(axis=0)
            if len(study.calendar.period_names) > 1:
                columns |= {f"sent.{canal.name}.{period}": its for period, its in zip(basin.periods, sent, strict=True)}
        yield columns
