"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and 2 × 10⁶, with or without a unit."""

import math
import re
from typing import SupportsFloat

_AMOUNT = re.compile(
    r"(?P<sign>[-+]?)\s*(?P<money>US\$|[$€£₹₽])?\s*(?P<digits>(?:\d|[.,]\d)(?:[\d.,]|[ ']\d{3}(?!\d))*)"
    r"(?P<power>[eE][-+]?\d{1,3})?\s*(?P<unit>[^\d\s.,+\-:].*)?",
    re.ASCII | re.DOTALL,
)
_TIDY = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-"})
_TIDY |= dict(zip(map(ord, "０１２３４５６７８９．％"), "0123456789.%", strict=True))
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TIMES_TEN = re.compile(r"(?:(?<=\d) ?[x×*·] ?|^)10(?:(?:\^|\*\*)(-?\d\d?)(?![\d.,])|(⁻?[⁰¹²³⁴-⁹]+))")
_SHAPES = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}})(?:[{mark}](\d*))?")
    for mark, group in ((".", ","), (",", "."))
}


class AmbiguousError(ValueError):
    """The number reads one way with a decimal point and another with a decimal comma."""


def read_amount(text: str, decimal: str | None) -> tuple[float, str] | None:
    """The number in a text and the unit after it, or None if it holds no number with this decimal mark.

    With no `decimal`, either mark will do, but 1,234 raises AmbiguousError.
    """
    match = _match(text)
    if not match:
        return None
    readings = _readings(match["digits"])
    if decimal:
        readings = {mark: digits for mark, digits in readings.items() if mark == decimal}
    if len(set(readings.values())) > 1:
        raise AmbiguousError(
            f'"{text.strip()}" is {readings["."]} with a decimal point, but {readings[","]} with a decimal '
            'comma. That is ambiguous: set reading.decimal to "." or ",".'
        )
    if not readings:
        return None
    number = float(match["sign"] + next(iter(readings.values())) + (match["power"] or ""))
    return number, (match["money"] or "") + (match["unit"] or "").strip()


def as_float(number: SupportsFloat) -> float:
    """A whole number too large for a float is infinite."""
    try:
        return float(number)
    except OverflowError:
        return math.inf


def decimal_mark_in(text: str) -> str | None:
    """The decimal mark that this number must have, if it can have only one."""
    match = _match(text)
    readings = _readings(match["digits"]) if match else {}
    return next(iter(readings)) if len(readings) == 1 else None


def _match(text: str) -> re.Match[str] | None:
    if len(text) >= 200:
        return None
    return _AMOUNT.fullmatch(_TIMES_TEN.sub(_as_exponent, text.translate(_TIDY).strip(), 1))


def _as_exponent(power: re.Match[str]) -> str:
    """2.5 × 10⁶ is 2.5e6, and 10^6 is 1e6."""
    return ("e" if power.start() else "1e") + (power[1] or power[2].translate(_RAISED))


def _readings(digits: str) -> dict[str, str]:
    found = {}
    for mark, shape in _SHAPES.items():
        if match := shape.fullmatch(digits):
            found[mark] = re.sub(r"\D", "", match[1]) + (f".{match[2]}" if match[2] else "")
    return found
