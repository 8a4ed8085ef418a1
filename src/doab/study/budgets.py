"""What crops earn and what land and works cost, by the year, in figures that can be set side by side."""

from doab.study.parts import Parts
from doab.study.tables.plantings import Planting
from doab.study.tables.records import District, Reservoir, Works


def irrigated_net(planting: Planting) -> float:
    return planting.irrigated_revenue - planting.irrigated_cost


def rainfed_net(planting: Planting) -> float:
    return planting.rainfed_revenue - planting.rainfed_cost


def delivered_per_area(study: Parts, district: District, planting: Planting) -> float:
    """The volume that the district must be given for a unit of the crop's area."""
    return sum(planting.water) * study.units.depth_volume / district.efficiency


def yearly_charge(study: Parts, paid_once: float | None) -> float:
    return paid_once * study.finance.yearly_charge if paid_once and study.finance else 0.0


def land_cost(study: Parts, district: District) -> float:
    """The yearly cost of a unit of newly equipped land."""
    return district.area_cost + district.forgone_income + yearly_charge(study, district.build_cost)


def capacity_cost(study: Parts, works: Works) -> float:
    """The yearly cost of a unit of added capacity."""
    return (works.capacity_cost or 0.0) + yearly_charge(study, works.build_cost)


def yearly_volume(study: Parts, works: Works) -> float:
    """What a unit of capacity handles in a year: a canal or a well that never stops, or a reservoir filled once."""
    return 1.0 if isinstance(works, Reservoir) else sum(study.calendar.period_days) * study.units.flow_volume
