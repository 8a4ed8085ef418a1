"""Numbers with as many digits as a reader can use."""

import math
from collections.abc import Iterable


def decimals_for(values: Iterable[float | None], digits: int = 4) -> int:
    """The decimals that show the largest value to `digits`, and a much smaller one to at least two."""
    sizes = [abs(value) for value in values if value]
    if not sizes:
        return 0
    largest = max(sizes)
    smallest = min(size for size in sizes if size >= largest / 1e3)
    decimals = min(max(digits - 1 - math.floor(math.log10(largest)), 1 - math.floor(math.log10(smallest)), 0), 12)
    while decimals and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return decimals


def number(value: float, decimals: int | None = None) -> str:
    decimals = decimals_for([value]) if decimals is None else decimals
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def rounded(value: float) -> str:
    """For a sentence: 38.55 million."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{number(value / size)} {word}"
    return number(value)


def percent(share: float, decimals: int = 1) -> str:
    """What is not quite all, or not quite none, never reads as if it were."""
    text, step = f"{100 * share:.{decimals}f}", 10.0**-decimals
    if float(text) == 100 and share < 1 - 1e-9:
        return f">{100 - step:.{decimals}f}%"
    return f"<{step:.{decimals}f}%" if float(text) == 0 and share > 1e-9 else f"{text}%"


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text
