"""From readings through the day to one value for each day."""

import numpy as np

from doab.arrays import Floats, Indices
from doab.study.words import counted

DAY = 86400
LONGEST_PAUSE = 6 * 3600
"""A day with no reading for longer than this is a gap, unless the gauge is usually read more seldom."""


def is_through_the_day(days: Indices, seconds: Indices) -> bool:
    """Whether most readings follow another of the same day."""
    return bool(seconds.any()) and len(np.unique(days * (DAY + 1) + seconds)) >= 1.5 * len(np.unique(days))


def daily_values(
    place: str, days: Indices, seconds: Indices, values: Floats, is_rate: bool, warnings: list[str]
) -> tuple[Indices, Floats]:
    """Each day's mean rate, or its sum of volumes, from distinct readings in order of time.

    A reading stands for half of the pause before it and half of that after it. The day is taken as a circle, so that
    its last reading is followed by its first. Evenly spaced readings then weigh the same, whatever hour they start at.
    """
    known = ~np.isnan(values)
    days, seconds, values = days[known], seconds[known], values[known]
    distinct, firsts, counts = np.unique(days, return_index=True, return_counts=True)
    lasts = firsts + counts - 1
    after = np.diff(seconds, append=0)
    after[lasts] = seconds[firsts] + DAY - seconds[lasts]
    before = np.roll(after, 1)
    before[firsts] = after[lasts]
    longest = np.maximum.reduceat(after, firsts)
    usual = float(np.median(longest))
    if not is_rate:
        return distinct, np.where(longest <= usual, np.add.reduceat(values, firsts), np.nan)
    is_whole = longest <= max(1.25 * usual, LONGEST_PAUSE)
    if short := int((is_whole & (longest > 1.5 * usual)).sum()):
        warnings.append(f"{place}: some readings are missing on {counted(short, 'day')}, whose means are of the rest.")
    return distinct, np.where(is_whole, np.add.reduceat(values * (before + after), firsts) / (2 * DAY), np.nan)
