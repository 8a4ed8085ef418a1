"""How often the natural flow meets each reserve."""

from collections.abc import Sequence

import numpy as np

from doab.arrays import Floats
from doab.plan.records.reasons import ReserveRow
from doab.plan.summary.arrays import as_chance
from doab.study.study import Study, reserves


def reserve_volumes(study: Study) -> Floats:
    """[river, period], in the study's order and units: the reserves that are given as flows."""
    return np.asarray(reserves(study) * study.calendar.period_days * study.units.flow_volume)


def as_years(study: Study, chance: float) -> int | None:
    """A chance as a number of years, if the scenarios are years."""
    return round(chance * len(study.flows)) if study.flows.are_years and len(study.flows) > 1 else None


def reserve_rows(study: Study, in_use: Sequence[str]) -> list[ReserveRow]:
    """`in_use` are the periods in which water is used or stored. A share of the natural flow is always met."""
    names, rows = study.calendar.period_names, []
    for place, (river, volumes) in enumerate(zip(study.rivers, reserve_volumes(study), strict=True)):
        periods = np.flatnonzero(volumes).tolist()
        used = [period for period in periods if names[period] in in_use]
        groups = [(names[period], [period]) for period in periods]
        groups += [("all periods", periods)] * (len(periods) > 1)
        groups += [("periods of use", used)] * (0 < len(used) < len(periods))
        for name, its in groups:
            is_missed = study.flows.natural[:, place, its] < volumes[its] * (1 - 1e-9)
            missed = float(study.flows.probability @ is_missed.any(axis=1))
            row = ReserveRow(
                river=river.name,
                period=name,
                reserve=volumes[its].sum(),
                chance_met=as_chance(1 - missed),
                years_missed=as_years(study, missed),
                in_use=set(its) <= set(used),
            )
            rows.append(row)
    return rows
