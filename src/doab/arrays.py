"""What every layer builds its data from: array types, runs of places in them, and classes that hold them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Class = TypeVar("Class", bound=type)


def places(counts: Sequence[int]) -> list[Indices]:
    """Runs of places of these lengths, one after another from 0."""
    return [np.arange(end - count, end) for count, end in zip(counts, accumulate(counts), strict=True)]


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen(cls: Class) -> Class:
    """A dataclass for Doab's own use that is never changed, and is equal only to itself.

    It is mypy that forbids a change. Having Python do so would slow the start of every command by a twentieth.
    """
    dataclass(eq=False, repr=False)(cls)
    return cls
