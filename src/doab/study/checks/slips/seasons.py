"""Crops and the calendar: land that is booked twice, and seasons that do not fit the year."""

from collections.abc import Iterator

from doab.study.measures.calendar import MONTHS, Calendar
from doab.study.parts import Parts, plantings
from doab.study.tables.plantings import Planting, by_district
from doab.study.words import listed


def double_booked_land(study: Parts) -> Iterator[str]:
    """With no seasons, nothing stops two crops of the same months from each filling the district."""
    grown, periods = by_district(plantings(study)), study.calendar.period_names
    for district in study.districts:
        crops, whole = grown[district.name], district.intensity
        if whole <= 1 or any(p.season for p in crops):
            continue
        for place, period in enumerate(periods):
            watered = [p for p in crops if p.water[place] and p.most_share(whole)]
            left_to_them = whole - sum(p.least_share for p in crops if not p.water[place])
            if (most := min(left_to_them, sum(p.most_share(whole) for p in watered))) > 1 + 1e-6:
                when = f"in {period}" if len(periods) > 1 else "in the same period"
                yield (
                    f"{district.name}: {listed(p.crop for p in watered)} can be watered {when} on {most:g} times its "
                    'land. Give each crop its season, such as season = "jun-oct", so that no land is used twice.'
                )
                break


def across_the_years_end(study: Parts) -> Iterator[str]:
    calendar = study.calendar
    breaks = {p.crop: set(range(12)) for p in plantings(study)}
    for p in plantings(study):
        breaks[p.crop] &= _starts_that_suit(p, calendar)
    if not (cut := [crop for crop, starts in breaks.items() if calendar.first_month not in starts]):
        return
    suit_all = set(range(12)).intersection(*breaks.values())
    named = calendar.period_months.values() if isinstance(calendar.periods, dict) else ()
    whole_periods = {month for month in suit_all if not any({month, (month - 1) % 12} <= set(its) for its in named)}
    if starts := whole_periods or suit_all:
        # The last month of a break between crops is the one in which the next is sown.
        start = min(starts, key=lambda month: ((month + 1) % 12 in starts, (calendar.first_month - month) % 12))
        remedy = f'Set calendar.year_start = "{MONTHS[start]}"{"" if whole_periods else ", and start a period there"}.'
    else:
        remedy = "No calendar.year_start suits every crop: choose the one that cuts the least important."
    yield (
        f"{listed(cut)} {'grow' if len(cut) > 1 else 'grows'} across the end of a year that starts in "
        f"{calendar.year_start}, and so {'get' if len(cut) > 1 else 'gets'} the harvest of one year and the sowing "
        f"of the next. {remedy}"
    )


def _starts_that_suit(planting: Planting, calendar: Calendar) -> set[int]:
    """The first months of a year that would hold the crop whole. Any suits one that never leaves the land.

    With no season, the crop is taken to be out of the ground in its longest spell without water.
    """
    periods = zip(calendar.period_months.values(), planting.water, strict=True)
    held = sorted(planting.season or {month for months, water in periods if water for month in months})
    if not held:
        return set(range(12))
    spells = [(last, (first - last - 1) % 12) for last, first in zip(held, [*held[1:], held[0]], strict=True)]
    longest = max(length for _, length in spells)
    return {(last + 1 + step) % 12 for last, length in spells if length == longest for step in range(length + 1)}


def water_out_of_season(study: Parts) -> Iterator[str]:
    for p in plantings(study):
        periods = zip(study.calendar.period_months.items(), p.water, strict=True)
        outside = [name for (name, months), water in periods if water and set(months).isdisjoint(p.months)]
        if outside:
            yield (
                f"{p.crop}: it has water in {listed(outside)}, outside its season, {p.season_name}, when another crop "
                "may hold the land. Lengthen the season, or move the water."
            )
