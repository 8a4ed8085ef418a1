"""How the basin's arrays are declared: each once, with its axes and its dimension.

Whatever must treat every array goes by these declarations, and so cannot pass over a new one: scaling, the basin at
the margin or without money, the aggregation of like crops, and the question of what a basin uses.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from doab.arrays import frozen

NONE = -1
"""The index of a river, user or reservoir where there is none."""


@dataclass(frozen=True)
class Dimension:
    """The powers of the basin's scales. `size` is that of works' capacity, and `produce` that of a demand."""

    area: int = 0
    volume: int = 0
    flow: int = 0
    money: int = 0
    size: int = 0
    produce: int = 0

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return Dimension(*(own - its for own, its in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def is_amount(self) -> bool:
        """Whether it doubles when the whole basin does, as an area or a fixed cost does and a price does not."""
        return bool(sum(vars(self).values()) == 1)


NUMBER, AREA, VOLUME, FLOW = Dimension(), Dimension(area=1), Dimension(volume=1), Dimension(flow=1)
MONEY, SIZE, PRODUCE = Dimension(money=1), Dimension(size=1), Dimension(produce=1)
DEPTH = VOLUME / AREA

Grouping = Literal["apart", "if equal", "ignored"]


class Declared(NamedTuple):
    """An array's `axes`, its `dimension`, and the value that it has where the study leaves it `absent`.

    `grouping` matters for an array by crop, district or user. By default a crop that has anything but the absent
    value is kept "apart" from all others, which is always right. Crops may be aggregated "if equal" where the rows
    are linear in their areas, and an array that bears on the design alone is "ignored".
    """

    axes: tuple[str, ...]
    dimension: Dimension
    absent: float
    grouping: Grouping

    def is_given(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(values) if np.isnan(self.absent) else values != self.absent)


def array(axes: str, dimension: Dimension = NUMBER, *, absent: float = 0.0, grouping: Grouping = "apart") -> Any:
    """Declare an array of a `BasinPart`."""
    return field(metadata={"declared": Declared(tuple(axes.split()), dimension, absent, grouping)})


def places_of(axes: str, *, grouping: Grouping = "apart") -> Any:
    """Declare an array of indices into another part, or NONE."""
    return array(axes, absent=NONE, grouping=grouping)


def labels() -> Any:
    """Declare a tuple of words that no equation uses, such as the names."""
    return field(metadata={"declared": None})


@dataclass_transform(frozen_default=True, field_specifiers=(array, places_of, labels))
class BasinPart:
    """The arrays of one kind of thing, which is the first axis of each. A field that is not declared is an error."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    declared: ClassVar[dict[str, Declared]]
    """Its arrays, by name."""

    def __init_subclass__(cls) -> None:
        frozen(cls)
        if undeclared := [its.name for its in fields(cls) if "declared" not in its.metadata]:
            raise TypeError(f"Declare {cls.__name__}.{undeclared[0]} with array(), places_of() or labels().")
        cls.declared = {its.name: its.metadata["declared"] for its in fields(cls) if its.metadata["declared"]}

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.declared))))

    @classmethod
    def none(cls) -> Self:
        """A part with no things in it."""
        return cls(*(np.zeros(0) if its.name in cls.declared else () for its in fields(cls)))

    def select(self, kept: NDArray[Any] | slice) -> Self:
        """Only these of the things."""
        return type(self)(*(_selected(getattr(self, its.name), kept) for its in fields(self)))

    def mapped(self, change: Callable[[NDArray[Any], Declared], NDArray[Any]]) -> Self:
        """The same part with `change` made to each array that has a dimension."""
        arrays = self.declared.items() if len(self) else ()
        return replace(self, **{key: change(getattr(self, key), its) for key, its in arrays if its.dimension != NUMBER})


def _selected(values: Any, kept: NDArray[Any] | slice) -> Any:
    if isinstance(values, tuple):
        return tuple(values[place] for place in np.arange(len(values))[kept].tolist())
    return values[kept]
