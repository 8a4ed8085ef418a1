"""The works: canals, wells and reservoirs."""

from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import model_validator

from doab.study.measures.fields import LARGEST, ByPeriod, Measure, Record, amount, field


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
