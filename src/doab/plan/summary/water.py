"""The tables of canals and rivers."""

import numpy as np

from doab.arrays import Floats
from doab.plan.records.tables import CanalRow, RiverRow
from doab.plan.summary.arrays import Summary, as_chance
from doab.study.network import mean_flows
from doab.study.study import reserves


def canal_rows(summary: Summary) -> list[CanalRow]:
    sent = summary.tally.mean("sent").sum(axis=1) * summary.scales.volume
    full, rows = summary.tally.mean("runs_full"), []
    for canal in summary.study.canals:
        index = summary.canal[canal.name]
        capacity = summary.capacity[index]
        added = capacity - summary.basin.canals.capacity[index] if canal.is_sized else 0.0
        row = CanalRow(
            name=canal.name,
            source=canal.source,
            destination=canal.destination,
            capacity=capacity * summary.scales.flow,
            added_capacity=added * summary.scales.flow if canal.is_sized else None,
            mean_volume=sent[index],
            mean_delivered=sent[index] * (1 - canal.loss),
            chance_full=as_chance(full[index]) if 0 < capacity < np.inf else None,
        )
        rows.append(row)
    return rows


def river_rows(summary: Summary, water_values: Floats | None) -> list[RiverRow]:
    study, basin, scales = summary.study, summary.basin, summary.scales
    periods, flows = study.calendar.period_names, mean_flows(study)

    def by_period(values: Floats) -> dict[str, float]:
        return dict.fromkeys(periods, 0.0) | dict(zip(basin.periods, values.tolist(), strict=True))

    withdrawal, short = summary.tally.mean("withdrawal") * scales.volume, summary.tally.mean("runs_short")
    need = np.zeros(withdrawal.shape)
    river_of = basin.districts.river[basin.crops.district]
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
