"""What is done in some years. Arrays have the years last."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from doab.arrays import Floats


@dataclass(frozen=True, eq=False)
class Operations:
    """
    fraction[crop, year]                    the irrigated part of the crop's area, y ÷ A
    withheld[crop, period, year]            w ÷ A, for the crops `with_deficit` alone
    sent[route, period, year]               by canals and wells
    short[town, period, year]               not supplied
    storage[reservoir, 1 + period, year]    at the year's start, and then at each period's end
    """

    fraction: Floats
    withheld: Floats
    sent: Floats
    short: Floats
    storage: Floats

    @classmethod
    def combined(cls, parts: Sequence["Operations"], combine: Callable[[list[Floats]], Floats]) -> "Operations":
        """Each array is `combine` of that array of all the parts."""
        return cls(*(combine([getattr(part, its.name) for part in parts]) for its in fields(cls)))

    @classmethod
    def of_crops_and_canals(cls, fraction: Floats, sent: Floats) -> "Operations":
        """For a basin with no deficits, towns or reservoirs."""
        _, periods, years = sent.shape
        nothing = np.zeros((0, periods, years))
        return cls(fraction, nothing, sent, nothing, np.zeros((0, periods + 1, years)))
