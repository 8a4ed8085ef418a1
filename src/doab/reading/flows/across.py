"""Time that runs across a table: a column for each month, ten-day period or day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from doab.reading.flows.words import FLOW_WORD, ROMAN, Role, month_number, name_in, role_of, time_meaning
from doab.study.words import split_unit, whole_text

_INITIALS = "jfmamjjasond"


@dataclass(frozen=True)
class Across:
    """`numbers` has each column's month, day, or ten-day period of the year, from 1, as `unit` says."""

    unit: str
    columns: tuple[int, ...]
    numbers: tuple[int, ...]


def across_in(headers: Sequence[str]) -> Across | None:
    """What the headers show. Columns between, such as those of quality codes, and a year's total are passed over."""
    headers = [whole_text(header) for header in headers]
    return _ten_days(headers) or _numbered(headers) or _months(headers)


def _months(headers: Sequence[str]) -> Across | None:
    names = [split_unit(header)[0] for header in headers]
    found = {column: month for column, name in enumerate(names) if (month := month_number(name))}
    if len(found) < 3:
        found = _months_among_words(headers)
    initials = {column: name.lower() for column, name in enumerate(names) if len(name) == 1 and name.isalpha()}
    if len(initials) == 12 and (first := (_INITIALS * 2).find("".join(initials.values()))) >= 0:
        found = {column: (first + step) % 12 + 1 for step, column in enumerate(initials)}
    if len(found) < 3 or len(set(found.values())) < len(found):
        return None
    return Across("month", tuple(found), tuple(found.values()))


def _months_among_words(headers: Sequence[str]) -> dict[int, int]:
    """As in Q_jan, Q_feb: all twelve, with the same words around them."""
    by_rest: dict[str, dict[int, int]] = {}
    for column, header in enumerate(headers):
        words = name_in(header).split()
        for place, word in enumerate(words if role_of(header) in (Role.FLOW, Role.VALUE, Role.UNKNOWN) else ()):
            if len(word) > 2 and (month := month_number(word)):
                by_rest.setdefault(" ".join(words[:place] + words[place + 1 :]), {})[column] = month
    whole = [found for found in by_rest.values() if len(found) == 12]
    return whole[0] if len(whole) == 1 else {}


def _numbered(headers: Sequence[str]) -> Across | None:
    """1 to 31, 1 to 36 or 1 to 12: bare, or with a word for the flow or the time, as in Vazao01 or M1."""
    by_word: dict[str, dict[int, int]] = {}
    for column, header in enumerate(headers):
        if match := re.fullmatch(r"(?:(\D+) )?(\d\d?)(?: (日|st|nd|rd|th))?", name_in(header)):
            word = match[1] or ""
            if word in ("", "d", "m", "v", "value") or FLOW_WORD.is_in(word) or time_meaning(word):
                by_word.setdefault(word, {})[column] = int(match[2])
    found = [
        Across(unit, tuple(numbers), tuple(numbers.values()))
        for numbers in by_word.values()
        for unit, count in (("day", 31), ("ten_days", 36), ("month", 12))
        if list(numbers.values()) == list(range(1, count + 1))
    ]
    return found[0] if len(found) == 1 else None


def _ten_days(headers: Sequence[str]) -> Across | None:
    """Jan I, Jan II, Jan III, or Jan-1 and the like: three columns to a month, of which the first names it."""
    months, last = {}, None
    for column, header in enumerate(headers):
        words = name_in(header).split()
        named = [month for word in words if word not in ROMAN and word.isalpha() and (month := month_number(word))]
        if role_of(header) is Role.FLAG or len(named) > 1:
            continue
        if named or (last and (not words or words[0] in ("ii", "iii", "2", "3"))):
            last = months[column] = named[0] if named else last or 0
    order = list(months.values())
    if len(order) != 36 or order != [(order[0] - 1 + place // 3) % 12 + 1 for place in range(36)]:
        return None
    return Across(
        "ten_days", tuple(months), tuple((month - 1) * 3 + place % 3 + 1 for place, month in enumerate(order))
    )
