"""What is done in some years. Arrays have the years last."""

from collections.abc import Callable, Sequence
from dataclasses import fields

import numpy as np

from doab.arrays import Floats, frozen


@frozen
class Operations:
    """The decisions from which all else in a year follows.

    fraction[crop, year]                    the irrigated part of the crop's area, y ÷ A
    withheld[crop, period, year]            w ÷ A, for the crops `with_deficit` alone
    sent[route, period, year]               by canals and wells
    short[town, period, year]               not supplied
    storage[reservoir, 1 + period, year]    at the year's start, and then at each period's end
    let_go[district, period, year]          drawn by right and not used, for the `holders` alone
    from_dead_pool[reservoir, period, year] the evaporation that falls on it, for those `with_dead_pool` alone
    """

    fraction: Floats
    withheld: Floats
    sent: Floats
    short: Floats
    storage: Floats
    let_go: Floats
    from_dead_pool: Floats

    @classmethod
    def combined(cls, parts: Sequence["Operations"], combine: Callable[[list[Floats]], Floats]) -> "Operations":
        """Each array is `combine` of that array of all the parts."""
        return cls(*(combine([getattr(part, its.name) for part in parts]) for its in fields(cls)))

    @classmethod
    def of_crops_and_canals(cls, fraction: Floats, sent: Floats) -> "Operations":
        """For a basin with no deficits, towns, rights or reservoirs."""
        _, periods, years = sent.shape
        nothing = np.zeros((0, periods, years))
        return cls(fraction, nothing, sent, nothing, np.zeros((0, periods + 1, years)), nothing, nothing)
