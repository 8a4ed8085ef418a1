"""A study's scenarios: the natural flow of every river, period and kind of year."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Flows:
    """Scenarios as read-only arrays, in the study's unit of volume.

    `natural[scenario, river, period]` includes all reaches above the river, and is never negative.
    Rivers and periods are in the study's order. `names` holds distinct whole numbers (years) or
    texts. Probabilities are positive and add up to 1. A *record* is equally likely years in order; any other
    flows are a table of probabilities.
    """

    rivers: tuple[str, ...]
    periods: tuple[str, ...]
    names: NDArray[Any]
    probability: Floats
    natural: Floats
    is_record: bool = False

    def __post_init__(self) -> None:
        for array in (self.names, self.probability, self.natural):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.probability)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Flows)
            and (self.rivers, self.periods) == (other.rivers, other.periods)
            and np.array_equal(self.names, other.names)
            and np.array_equal(self.probability, other.probability)
            and np.array_equal(self.natural, other.natural)
        )

    def __hash__(self) -> int:
        return hash((self.rivers, self.periods, len(self)))

    def __repr__(self) -> str:
        return f"Flows({len(self):,} scenarios, rivers={self.rivers}, periods={self.periods})"

    @property
    def are_years(self) -> bool:
        """Whether the scenarios are numbered years of equal probability, so that they have a sequence."""
        return self.names.dtype.kind in "iu" and bool(np.ptp(self.probability) <= 1e-9 / len(self))

    def scaled(self, factor: float) -> Self:
        """The same scenarios with every flow multiplied by `factor`."""
        return replace(self, natural=self.natural * factor)

    def select(self, scenarios: Indices, weights: Floats | None = None) -> Self:
        """These scenarios alone, weighted as given or as they were, and rescaled to add up to 1."""
        is_record = self.is_record and weights is None
        weights = self.probability[scenarios] if weights is None else weights
        names, natural = self.names[scenarios], self.natural[scenarios]
        return replace(self, names=names, probability=weights / weights.sum(), natural=natural, is_record=is_record)
