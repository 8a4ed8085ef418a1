"""The users of water: districts and towns."""

from typing import TYPE_CHECKING, ClassVar

from doab.study.measures.fields import LARGEST, ByPeriod, Measure, Record, amount, field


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
