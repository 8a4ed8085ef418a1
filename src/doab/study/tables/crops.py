"""Crops, and what is asked of them: demands, the conditions of single years, and targets."""

from typing import Literal

from pydantic import field_validator

from doab.study.measures.calendar import season_of
from doab.study.measures.fields import LARGEST, ByPeriod, Measure, Record, amount, field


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
