"""How often the natural flow meets each reserve."""

import numpy as np

from doab.arrays import Flags, Floats
from doab.plan.records.reasons import ReserveRow
from doab.plan.summary.arrays import as_chance
from doab.study.study import Study, reserves

ALL_PERIODS = "all periods"


def reserve_volumes(study: Study) -> Floats:
    """[river, period], in the study's order and units: the reserves that are given as flows."""
    return np.asarray(reserves(study) * study.calendar.period_days * study.units.flow_volume)


def as_years(study: Study, chance: float) -> int | None:
    """A chance as a number of years, if the scenarios are years."""
    return round(chance * len(study.flows)) if study.flows.are_years and len(study.flows) > 1 else None


def reserve_rows(study: Study) -> list[ReserveRow]:
    """A share of the natural flow is always met, and has no row."""

    def row(river: str, period: str, volume: float, is_missed: Flags) -> ReserveRow:
        missed = float(study.flows.probability @ is_missed)
        met, years = as_chance(1 - missed), as_years(study, missed)
        return ReserveRow(river=river, period=period, reserve=volume, chance_met=met, years_missed=years)

    rows = []
    for place, (river, volumes) in enumerate(zip(study.rivers, reserve_volumes(study), strict=True)):
        if len(periods := np.flatnonzero(volumes)):
            is_missed = study.flows.natural[:, place] < volumes * (1 - 1e-9)
            rows += [row(river.name, study.calendar.period_names[t], volumes[t], is_missed[:, t]) for t in periods]
            rows += [row(river.name, ALL_PERIODS, volumes.sum(), is_missed.any(axis=1))] * (len(periods) > 1)
    return rows
