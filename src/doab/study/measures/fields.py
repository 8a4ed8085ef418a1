"""How a field is declared: once, with what it measures and what it means.

That one declaration serves validation, the conversion of units, the schema, the workbook template and
the reference page.
"""

from enum import Enum
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag
from pydantic.fields import FieldInfo

from doab.study.measures.frozen import FrozenDict

LARGEST = 1e18
"""No amount in a study comes near this. Beyond it, sums and products lose their meaning."""

_Amount = Annotated[float, Field(ge=0, le=LARGEST)]
ByPeriod = Annotated[
    Annotated[_Amount, Tag("")] | Annotated[dict[str, _Amount], AfterValidator(FrozenDict), Tag(" ")],
    Discriminator(lambda value: " " if isinstance(value, dict) else ""),
]
"""One number, or one for each period. The blank tags keep a fault's place free of them."""


class Measure(Enum):
    """What a field holds. Each value is how the reference page says it."""

    TEXT = "text"
    FLAG = "true or false"
    COUNT = "whole number"
    NUMBER = "number"
    SHARE = "share"
    AREA = "area"
    DEPTH = "depth"
    FLOW = "flow"
    VOLUME = "volume"
    MONEY = "money"
    PER_AREA = "money per area"
    PER_VOLUME = "money per volume"
    PER_FLOW = "money per flow"
    PRODUCE = "crop unit"
    YIELD = "crop unit per area"
    PRICE = "money per crop unit"
    OTHER = "see meaning"


class Record(BaseModel):
    """A row of a table, or a group of settings. It cannot be changed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)


def field(measure: Measure, meaning: str, default: Any = ..., **rules: Any) -> Any:
    """Declare a field. With no default it is required. `rules` are pydantic's: `ge`, `le`, `alias`."""
    return Field(default, description=meaning, json_schema_extra={"measure": measure.name}, **rules)


def amount(measure: Measure, meaning: str, default: float | None = 0.0) -> Any:
    """Declare a number that cannot be negative."""
    return field(measure, meaning, default, ge=0, le=LARGEST)


def measure_of(info: FieldInfo) -> Measure:
    extra = info.json_schema_extra
    return Measure[str(extra["measure"])] if isinstance(extra, dict) else Measure.OTHER


def keys_of(record: type[Record]) -> dict[str, FieldInfo]:
    """A record's fields, by the keys that a study uses for them."""
    return {info.alias or name: info for name, info in record.model_fields.items()}
