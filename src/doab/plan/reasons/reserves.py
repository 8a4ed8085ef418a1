"""How often the natural flow meets each reserve."""

from collections.abc import Sequence

import numpy as np

from doab.arrays import Floats
from doab.plan.records.reasons import ReserveRow
from doab.plan.records.tables import RiverRow
from doab.plan.summary.arrays import as_chance
from doab.study.study import Study, reserves


def reserve_volumes(study: Study) -> Floats:
    """[river, period], in the study's order and units: the reserves that are given as flows."""
    return np.asarray(reserves(study) * study.calendar.period_days * study.units.flow_volume)


def as_years(study: Study, chance: float) -> int | None:
    """A chance as a number of years, if the scenarios are years."""
    return round(chance * len(study.flows)) if study.flows.are_years and len(study.flows) > 1 else None


def reserve_rows(study: Study, rivers: Sequence[RiverRow]) -> list[ReserveRow]:
    """A row for each reserve that is given as a flow. A share of the natural flow is always met."""
    names, in_use, rows = study.calendar.period_names, _periods_of_use(rivers), []
    for place, (river, volumes) in enumerate(zip(study.rivers, reserve_volumes(study), strict=True)):
        periods = np.flatnonzero(volumes).tolist()
        used = [period for period in periods if names[period] in in_use[river.name]]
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


def _periods_of_use(rivers: Sequence[RiverRow]) -> dict[str, set[str]]:
    """For each reach, the periods in which its reserve can keep a user short.

    That is when water is needed at it or above it, or is sent from there while it is needed elsewhere. Filling a
    reservoir does not count, since that can wait for a period with water to spare.
    """
    needed = {period for row in rivers for period, need in row.need.items() if need}
    below = {row.name: row.flows_into for row in rivers}
    periods: dict[str, set[str]] = {name: set() for name in below}
    for row in rivers:
        own = {period for period in needed if row.need[period] or row.withdrawal[period]}
        reach: str | None = row.name
        while reach:
            periods[reach] |= own
            reach = below[reach]
    return periods
