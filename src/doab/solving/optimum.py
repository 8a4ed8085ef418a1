"""What a search for the best design finds, by either method."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.handover import Handover
from doab.solving.exchange import Margins


@dataclass(frozen=True, eq=False)
class Nudge:
    """A little `extra` natural flow [river, period], or some `districts` held at slightly larger `areas`."""

    extra: Floats | None = None
    districts: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    areas: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Optimum:
    """No design does better than `bound`. `bonus` is the shadow price of each mean demand.

    `nudged` solves again after a small change, from where this solve ended.
    """

    design: Floats
    bonus: Floats
    value: float
    bound: float
    finished: bool
    rounds: int
    margins: Margins
    nudged: Callable[[Nudge], Margins]
    handover: Handover | None = None


class UnmetError(Exception):
    """The mean demands or the targets cannot all be met. The diagnosis says which."""
