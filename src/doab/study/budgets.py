"""What crops earn and what land and works cost, by the year, in figures that can be set side by side."""

from doab.study.parts import Parts, plantings
from doab.study.tables.plantings import Planting, by_district
from doab.study.tables.records import Canal, District, Well, Works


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


def irrigation_days(study: Parts) -> dict[str, float]:
    """By district, the length of the periods in which any of its crops needs water."""
    days = study.calendar.period_days
    return {
        district: sum(length for period, length in enumerate(days) if any(p.water[period] for p in crops))
        for district, crops in by_district(plantings(study)).items()
    }


def yearly_volume(study: Parts, works: Works, seasons: dict[str, float]) -> float:
    """What a unit of capacity handles in a year: a reservoir filled once, or a canal or a well that never stops.

    One that feeds a district can run only in that district's season, of `irrigation_days`.
    """
    if not isinstance(works, Canal | Well):
        return 1.0
    return (seasons.get(works.destination) or sum(study.calendar.period_days)) * study.units.flow_volume
