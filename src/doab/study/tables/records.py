"""The rows of a study's tables. Numbers are in the study's units."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from doab.study.measures.fields import LARGEST, Measure, Record, amount, field
from doab.study.measures.frozen import FrozenDict

_Amount = Annotated[float, Field(ge=0, le=LARGEST)]
ByPeriod = Annotated[
    Annotated[_Amount, Tag("")] | Annotated[dict[str, _Amount], AfterValidator(FrozenDict), Tag(" ")],
    Discriminator(lambda value: " " if isinstance(value, dict) else ""),
]
"""One number, or one for each period. The blank tags keep a fault's place free of them."""


class River(Record):
    """A river, or a reach of one."""

    name: str = field(Measure.TEXT, "The river or reach. Rivers and districts share one set of names.")
    flows_into: str | None = field(Measure.TEXT, "The river that receives what this one has left.", None)
    column: str | None = field(
        Measure.TEXT,
        "Its column in the flows table or record, or its site in a USGS file. "
        "Default: its name, or a record's only flow column.",
        None,
    )
    record: str | None = field(Measure.TEXT, "A gauge file of its own, in place of the flows table.", None)
    unit: str | None = field(Measure.TEXT, "The unit of its flows, if the file does not say.", None)
    reserve: ByPeriod = field(
        Measure.FLOW, "The flow that must stay in the river: one, or by period with 0 for those left out.", 0.0
    )
    reserve_share: float = field(
        Measure.SHARE,
        "The share of natural flow that must stay. The larger reserve holds, up to the natural flow.",
        0.0,
        ge=0,
        le=1,
    )


class District(Record):
    """A territory that may be equipped for irrigation."""

    name: str = field(Measure.TEXT, "The district.")
    river: str | None = field(Measure.TEXT, "The river that it draws from. With none, canals feed it.", None)
    min_area: float = amount(Measure.AREA, "The least area to equip.")
    max_area: float | None = amount(Measure.AREA, "The most area to equip. Default: no limit.", None)
    area_cost: float = amount(Measure.PER_AREA, "The cost of equipped land, each year.")
    build_cost: float | None = amount(Measure.PER_AREA, "The cost of equipping land, once.", None)
    forgone_income: float = amount(
        Measure.PER_AREA, "What the land earns each year without the project. It is charged as a cost."
    )
    water_cost: float = amount(Measure.PER_VOLUME, "The cost of water drawn from its river.")
    efficiency: float = field(
        Measure.SHARE, "Water that reaches the crop ÷ water delivered to the district.", 1.0, ge=0.001, le=1
    )
    return_share: float = field(
        Measure.SHARE, "The share of delivered water that comes back in the same period.", 0.0, ge=0, lt=1
    )
    returns_to: str | None = field(Measure.TEXT, "The river that gets it back. Default: its own.", None)
    intensity: float = field(
        Measure.SHARE,
        "What its crops' shares add up to: above 1 for two harvests, below 1 for fallow.",
        1.0,
        gt=0,
        le=12,
    )


class Crop(Record):
    """A crop's budget: everywhere, or in one district, where it overrides the first key by key."""

    name: str = field(Measure.TEXT, "The crop.")
    district: str | None = field(Measure.TEXT, "The district that this row is for. Default: all.", None)
    unit: str | None = field(Measure.TEXT, "A label for its yield, price and demand, such as t.", None)
    share: float | None = amount(Measure.SHARE, "Its fixed part of the district's area.", None)
    min_share: float | None = amount(Measure.SHARE, "The least part, where the plan chooses it.", None)
    max_share: float | None = amount(Measure.SHARE, "The greatest part, where the plan chooses it.", None)
    water: ByPeriod | None = field(
        Measure.DEPTH, "Its full norm at the field, by period. A period left out needs none.", None
    )
    irrigated_yield: float | None = amount(Measure.YIELD, "Its yield with the full norm. Default: 0.", None)
    rainfed_yield: float | None = amount(Measure.YIELD, "Its yield with no irrigation. Default: 0.", None)
    price: float | None = amount(Measure.PRICE, "Its price. Default: 0.", None)
    irrigated_revenue: float | None = amount(Measure.PER_AREA, "In place of price × irrigated_yield.", None)
    rainfed_revenue: float | None = amount(Measure.PER_AREA, "In place of price × rainfed_yield.", None)
    irrigated_cost: float | None = amount(Measure.PER_AREA, "The cost of growing it irrigated. Default: 0.", None)
    rainfed_cost: float | None = amount(Measure.PER_AREA, "The cost of growing it rain-fed. Default: 0.", None)


class Works(Record):
    """What has a capacity that the plan may add to. Each kind declares these fields itself, with its own measures."""

    kind: ClassVar[str]
    table: ClassVar[str]

    if TYPE_CHECKING:
        name: str
        capacity: float | None
        capacity_cost: float | None
        build_cost: float | None
        max_capacity: float | None

    @property
    def is_sized(self) -> bool:
        return self.capacity_cost is not None or self.build_cost is not None


class Canal(Works):
    """A one-way canal from a river to a river or a district."""

    kind: ClassVar[str] = "canal"
    table: ClassVar[str] = "canals"

    name: str = field(Measure.TEXT, 'The canal. Default: "A to B".', "")
    source: str = field(Measure.TEXT, "The river at its head.", alias="from")
    destination: str = field(Measure.TEXT, "The river or district at its end.", alias="to")
    cost: float = amount(Measure.PER_VOLUME, "The cost of water sent.")
    loss: float = field(Measure.SHARE, "The share of what is sent that is lost.", 0.0, ge=0, lt=1)
    capacity: float | None = amount(
        Measure.FLOW, "What exists, at the head. With none, and no cost of capacity, there is no limit.", None
    )
    capacity_cost: float | None = amount(
        Measure.PER_FLOW, "The cost of added capacity, each year. With it, the plan chooses the capacity.", None
    )
    build_cost: float | None = amount(
        Measure.PER_FLOW, "The cost of added capacity, once. With it, the plan chooses the capacity.", None
    )
    max_capacity: float | None = amount(Measure.FLOW, "The greatest capacity in all. Default: no limit.", None)

    @model_validator(mode="before")
    @classmethod
    def _default_name(cls, given: Any) -> Any:
        if isinstance(given, dict) and not given.get("name"):
            ends = given.get("from", given.get("source")), given.get("to", given.get("destination"))
            return given | {"name": f"{ends[0]} to {ends[1]}"}
        return given


class Demand(Record):
    """A demand for one crop, on all districts together."""

    crop: str = field(Measure.TEXT, "The crop.")
    quantity: float = field(Measure.PRODUCE, "How much is wanted in a year.", ge=0, le=LARGEST)
    rule: Literal["mean", "yearly"] = field(
        Measure.TEXT,
        '"mean": expected production is at least the quantity. '
        '"yearly": each year pays for what it grows above or below it.',
    )
    surplus_cost: float = amount(Measure.PRICE, "With the yearly rule, the cost of each unit above.")
    shortage_cost: float = amount(Measure.PRICE, "With the yearly rule, the cost of each unit below.")


class Condition(Record):
    """How one year differs apart from its flows. Rows that match the same crop multiply."""

    scenario: str = field(Measure.TEXT, "The scenario or year, as the flows name it.")
    district: str | None = field(Measure.TEXT, "The district. Default: all.", None)
    crop: str | None = field(Measure.TEXT, "The crop. Default: all.", None)
    rainfed_yield_factor: float = field(Measure.NUMBER, "Scales rain-fed yield and revenue.", 1.0, ge=0, le=1e3)
    irrigated_yield_factor: float = field(Measure.NUMBER, "Scales irrigated yield and revenue.", 1.0, ge=0, le=1e3)
    water_factor: float = field(Measure.NUMBER, "Scales the norm.", 1.0, ge=0, le=1e3)
    price_factor: float = field(Measure.NUMBER, "Scales the price, and so both revenues.", 1.0, ge=0, le=1e3)


class Target(Record):
    """A reliability that the plan must reach."""

    district: str = field(Measure.TEXT, "The district.")
    crop: str | None = field(Measure.TEXT, "The crop. Default: all of the district's, in the same year.", None)
    reliability: float = field(Measure.SHARE, "The least probability of being fully irrigated.", ge=0, le=1)


WORKS: tuple[type[Works], ...] = (Canal,)
TABLES: dict[str, type[Record]] = {
    "rivers": River,
    "districts": District,
    "crops": Crop,
    "canals": Canal,
    "demands": Demand,
    "conditions": Condition,
    "targets": Target,
}
