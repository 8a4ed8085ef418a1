"""The rows of a study's tables. Numbers are in the study's units."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator, model_validator

from doab.study.measures.calendar import season_of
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

    name: str = field(
        Measure.TEXT, "The river or reach. Rivers, districts, towns and reservoirs share one set of names."
    )
    flows_into: str | None = field(Measure.TEXT, "The river that receives what this one has left.", None)
    column: str | None = field(
        Measure.TEXT,
        "Its column in the flows table or record, or its site in a USGS file. "
        "Default: its name, or a record's only flow column.",
        None,
    )
    site: str | None = field(Measure.TEXT, "The station whose rows to take, where a file holds several.", None)
    record: str | None = field(Measure.TEXT, "A gauge file of its own, in place of the flows table.", None)
    unit: str | None = field(Measure.TEXT, "The unit of its flows, if the file does not say.", None)
    flow_factor: float = field(
        Measure.NUMBER,
        "Multiplies its column, as for an ungauged site. With 0 it has no inflow of its own, and needs no column.",
        1.0,
        ge=0,
        le=1e6,
    )
    loss: float = field(
        Measure.SHARE, "The share of its outflow that is lost on the way to flows_into.", 0.0, ge=0, lt=1
    )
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


class User(Record):
    """Whatever draws water: a district or a town."""

    kind: ClassVar[str]
    table: ClassVar[str]

    if TYPE_CHECKING:
        # Each kind declares these itself, in the order of its own columns.
        name: str
        river: str | None
        return_share: float
        returns_to: str | None


class District(User):
    """A territory that may be equipped for irrigation."""

    kind, table = "district", "districts"

    name: str = field(Measure.TEXT, "The district.")
    river: str | None = field(Measure.TEXT, "The river that it draws from. With none, canals or wells feed it.", None)
    min_area: float = amount(Measure.AREA, "The least area to equip.")
    max_area: float | None = amount(Measure.AREA, "The most area to equip. Default: no limit.", None)
    existing_area: float = amount(
        Measure.AREA, "Land already equipped. build_cost and fixed_cost fall only on what is added to it."
    )
    area_cost: float = amount(Measure.PER_AREA, "The cost of equipped land, each year.")
    build_cost: float | None = amount(Measure.PER_AREA, "The cost of equipping land, once.", None)
    fixed_cost: float | None = amount(
        Measure.MONEY, "Paid once if any land at all is added. It needs finance and max_area.", None
    )
    forgone_income: float = amount(
        Measure.PER_AREA, "What the land earns each year without the project. It is charged as a cost."
    )
    water_cost: float = amount(Measure.PER_VOLUME, "The cost of water drawn from its river.")
    yearly_limit: float | None = amount(
        Measure.VOLUME, "A licence: the most that it draws from its river in one year. Default: no limit.", None
    )
    efficiency: float = field(
        Measure.SHARE, "Water that reaches the crop ÷ water delivered to the district.", 1.0, ge=0.001, le=1
    )
    return_share: float = field(
        Measure.SHARE, "The share of delivered water that comes back in the same period.", 0.0, ge=0, lt=1
    )
    returns_to: str | None = field(
        Measure.TEXT, "The river that gets it back. Default: its own, below that reach's intakes and reserve.", None
    )
    intensity: float = field(
        Measure.SHARE,
        "What its crops' shares add up to: above 1 for two harvests, below 1 for fallow. "
        "Where crops have seasons it holds only if it is given.",
        1.0,
        gt=0,
        le=12,
    )

    @property
    def has_intensity(self) -> bool:
        """Whether the study gave it, as opposed to leaving the default."""
        return "intensity" in self.model_fields_set


class Town(User):
    """A town, a factory or any other user that is not a farm."""

    kind, table = "town", "towns"

    name: str = field(Measure.TEXT, "The town.")
    river: str | None = field(Measure.TEXT, "The river that it draws from. Canals and wells may feed it too.", None)
    need: ByPeriod = field(Measure.FLOW, "The flow that it needs: one, or by period with 0 for those left out.")
    shortage_cost: float = field(
        Measure.PER_VOLUME, "The cost of water not supplied. Set it high to serve the town first.", ge=0, le=LARGEST
    )
    return_share: float = field(
        Measure.SHARE, "The share of what it is supplied that comes back in the same period.", 0.0, ge=0, lt=1
    )
    returns_to: str | None = field(
        Measure.TEXT, "The river that gets it back. Default: its own, below that reach's intakes and reserve.", None
    )


class Crop(Record):
    """A crop's budget: everywhere, or in one district, where it overrides the first key by key."""

    name: str = field(Measure.TEXT, "The crop.")
    district: str | None = field(Measure.TEXT, "The district that this row is for. Default: all.", None)
    unit: str | None = field(Measure.TEXT, "A label for its yield, price and demand, such as t.", None)
    share: float | None = amount(Measure.SHARE, "Its fixed part of the district's area.", None)
    min_share: float | None = amount(Measure.SHARE, "The least part, where the plan chooses it.", None)
    max_share: float | None = amount(Measure.SHARE, "The greatest part, where the plan chooses it.", None)
    season: str | None = field(
        Measure.TEXT, 'The months in which it holds the land, both ends included: "jun-oct". Default: all year.', None
    )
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
    ky: float | None = field(
        Measure.NUMBER,
        "The yield response factor of FAO paper 33. With it, irrigated land may get less than its norm.",
        None,
        ge=0,
        le=100,
    )
    max_deficit: float | None = field(
        Measure.SHARE, "With ky, the largest share of any period's norm to withhold. Default: 0.5.", None, ge=0, le=1
    )
    water_use: float | None = field(
        Measure.DEPTH,
        "With ky, its whole use in a season with no shortage, rain included. Default: the sum of water.",
        None,
        gt=0,
        le=LARGEST,
    )

    @field_validator("season")
    @classmethod
    def _is_a_run_of_months(cls, season: str | None) -> str | None:
        return None if season is None else season_of(season)


class Works(Record):
    """Whatever has a size and a cost: a canal, a well or a reservoir.

    `capacity` is what exists. With any cost of adding to it, the plan chooses how much to add.
    """

    kind: ClassVar[str]
    table: ClassVar[str]
    size_measure: ClassVar[Measure] = Measure.FLOW

    if TYPE_CHECKING:
        # Each kind declares these itself, with its own measures and in the order of its own columns.
        name: str
        capacity: float | None
        capacity_cost: float | None
        build_cost: float | None
        fixed_cost: float | None
        max_capacity: float | None

    @property
    def is_sized(self) -> bool:
        return any(cost is not None for cost in (self.capacity_cost, self.build_cost, self.fixed_cost))


def _existing(measure: Measure, what: str) -> Any:
    return amount(measure, f"{what} With none, and no cost of capacity, there is no limit.", None)


def _cost_of_adding(measure: Measure, when: str) -> Any:
    return amount(measure, f"The cost of added capacity, {when}. With it, the plan chooses the capacity.", None)


def _fixed_cost() -> Any:
    return amount(Measure.MONEY, "Paid once if any capacity at all is added. It needs finance and max_capacity.", None)


def _greatest(measure: Measure) -> Any:
    return amount(measure, "The greatest capacity in all. Default: no limit.", None)


class Canal(Works):
    """A canal from a river or a reservoir, to a river, a reservoir, a district or a town."""

    kind, table = "canal", "canals"

    name: str = field(Measure.TEXT, 'The canal. Default: "A to B".', "")
    source: str = field(Measure.TEXT, "The river or reservoir at its head.", alias="from")
    destination: str = field(Measure.TEXT, "The river, reservoir, district or town at its end.", alias="to")
    two_way: bool = field(
        Measure.FLAG, "Whether water may go either way, each up to the one capacity, at the same cost and loss.", False
    )
    cost: float = amount(Measure.PER_VOLUME, "The cost of water sent.")
    loss: float = field(Measure.SHARE, "The share of what is sent that is lost.", 0.0, ge=0, lt=1)
    yearly_limit: float | None = amount(
        Measure.VOLUME, "A licence: the most that it sends in one year, both ways together. Default: no limit.", None
    )
    capacity: float | None = _existing(Measure.FLOW, "What exists, at the head.")
    capacity_cost: float | None = _cost_of_adding(Measure.PER_FLOW, "each year")
    build_cost: float | None = _cost_of_adding(Measure.PER_FLOW, "once")
    fixed_cost: float | None = _fixed_cost()
    max_capacity: float | None = _greatest(Measure.FLOW)

    @model_validator(mode="before")
    @classmethod
    def _default_name(cls, given: Any) -> Any:
        if isinstance(given, dict) and not given.get("name"):
            ends = given.get("from", given.get("source")), given.get("to", given.get("destination"))
            return given | {"name": f"{ends[0]} to {ends[1]}"}
        return given


class Well(Works):
    """A well, or a field of them, that feeds one district or town."""

    kind, table = "well", "wells"

    name: str = field(Measure.TEXT, "The well.")
    destination: str = field(Measure.TEXT, "The district or town that it feeds.", alias="to")
    cost: float = amount(Measure.PER_VOLUME, "The cost of water pumped.")
    yearly_limit: float | None = amount(
        Measure.VOLUME,
        "The most to pump in one year: the aquifer's safe yield or the licence. Default: no limit.",
        None,
    )
    capacity: float | None = _existing(Measure.FLOW, "The pumps that exist.")
    capacity_cost: float | None = _cost_of_adding(Measure.PER_FLOW, "each year")
    build_cost: float | None = _cost_of_adding(Measure.PER_FLOW, "once")
    fixed_cost: float | None = _fixed_cost()
    max_capacity: float | None = _greatest(Measure.FLOW)


class Reservoir(Works):
    """A reservoir on a river, or off it."""

    kind, table, size_measure = "reservoir", "reservoirs", Measure.VOLUME

    name: str = field(Measure.TEXT, "The reservoir.")
    river: str | None = field(
        Measure.TEXT, "The reach that it is part of, above the intakes. With none, canals fill and empty it.", None
    )
    capacity: float | None = _existing(Measure.VOLUME, "The live storage that exists.")
    capacity_cost: float | None = _cost_of_adding(Measure.PER_VOLUME, "each year")
    build_cost: float | None = _cost_of_adding(Measure.PER_VOLUME, "once")
    fixed_cost: float | None = _fixed_cost()
    max_capacity: float | None = _greatest(Measure.VOLUME)
    evaporation: ByPeriod | None = field(
        Measure.DEPTH, "What its surface loses, by period. It needs mean_depth. Default: none.", None
    )
    mean_depth: float | None = field(
        Measure.DEPTH, 'Storage ÷ surface, such as "15 m". It needs evaporation.', None, gt=0, le=LARGEST
    )
    carry_over: bool | None = field(
        Measure.FLAG,
        "True: each year starts with what the one before left. False: each year starts empty. "
        "Default: true for a record, false for a table of probabilities.",
        None,
    )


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


TABLES: dict[str, type[Record]] = {
    "rivers": River,
    "districts": District,
    "crops": Crop,
    "towns": Town,
    "canals": Canal,
    "wells": Well,
    "reservoirs": Reservoir,
    "demands": Demand,
    "conditions": Condition,
    "targets": Target,
}
