"""What the checks and variations that a Study calls may read of it. So they need not import it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from doab.arrays import Floats
from doab.study.flows import Flows
from doab.study.measures.calendar import Calendar
from doab.study.measures.units import Units
from doab.study.tables.plantings import Planting, by_period
from doab.study.tables.records import Canal, Condition, Crop, District, River


@dataclass(frozen=True, match_args=False)
class Parts(Protocol):
    name: str | None
    units: Units
    calendar: Calendar
    rivers: tuple[River, ...]
    districts: tuple[District, ...]
    crops: tuple[Crop, ...]
    canals: tuple[Canal, ...]
    conditions: tuple[Condition, ...]
    flows: Flows

    @property
    def _plantings(self) -> tuple[Planting, ...]: ...


def plantings(study: Parts) -> list[Planting]:
    return list(study._plantings)


def reserves(study: Parts) -> Floats:
    """The fixed reserves, as flows: [river, period]."""
    return np.array([by_period(river.reserve, study.calendar.period_names) for river in study.rivers])
