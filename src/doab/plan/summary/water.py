"""The table of rivers."""

import numpy as np

from doab.arrays import Floats
from doab.plan.records.tables import RiverRow
from doab.plan.summary.arrays import Summary
from doab.study.network import mean_flows
from doab.study.study import reserves


def river_rows(summary: Summary, water_values: Floats | None) -> list[RiverRow]:
    study, basin, scales = summary.study, summary.basin, summary.scales
    periods, flows = study.calendar.period_names, mean_flows(study)

    def by_period(values: Floats) -> dict[str, float]:
        return dict.fromkeys(periods, 0.0) | dict(zip(basin.periods, values.tolist(), strict=True))

    withdrawal, short = summary.tally.mean("withdrawal") * scales.volume, summary.tally.mean("runs_short")
    need = np.zeros(withdrawal.shape)
    river_of = basin.users.river[basin.crops.district]
    water = np.bincount(basin.years.kind, basin.years.probability) @ basin.kinds.water
    np.add.at(need, river_of[river_of >= 0], ((summary.crop_area * water)[:, None] * basin.delivery)[river_of >= 0])
    kept = reserves(study) * study.calendar.period_days * study.units.flow_volume
    worth = None if water_values is None else water_values * scales.money / scales.volume
    rows = []
    for place, (river, flow) in enumerate(zip(study.rivers, flows, strict=True)):
        index, natural = basin.rivers.names.index(river.name), study.flows.natural[:, place]
        reserve = np.minimum(np.maximum(kept[place], river.reserve_share * natural), natural)
        row = RiverRow(
            name=river.name,
            flows_into=river.flows_into,
            mean_flow=flow.sum(),
            mean_withdrawal=withdrawal[index].sum(),
            water_value=dict.fromkeys(periods) if worth is None else dict(by_period(worth[index])),
            chance_short=by_period(np.clip(short[index], 0, 1)),
            flow=dict(zip(periods, flow, strict=True)),
            reserve=dict(zip(periods, study.flows.probability @ reserve, strict=True)),
            need=by_period(need[index] * scales.volume),
            withdrawal=by_period(withdrawal[index]),
        )
        rows.append(row)
    return rows
