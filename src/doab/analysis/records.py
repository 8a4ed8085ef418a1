"""The records of the analyses."""

from typing import Any

from doab.plan.records.fields import Labels, Outcome, Record, Unit, figure
from doab.plan.records.plan import PLAN_FORMAT, PlanRecord
from doab.plan.records.tables import WORKS_ROWS
from doab.study.study import Study
from doab.version import __version__

FACTOR = "factor"
"""The unit of a swept key that is multiplied."""


class Analysis(Record, Outcome):
    format: int = figure("The version of this layout.", default=PLAN_FORMAT)
    version: str = figure("The version of Doab.", default=__version__)
    kind: str = figure("`assessment`, `validation` or `sweep`.")
    name: str | None = figure("The study's name.")
    units: Labels = figure("The study's units.")
    scenarios: int = figure("How many there are.")
    risk_weight: float = figure("The weight of the bad years in the objective.", unit=Unit.SHARE)
    status: str = figure(
        "`optimal`; `feasible` if some plan meets the targets but is not proven best; or `limit` if time ran out."
    )
    gap: float | None = figure("The widest proven gap among its plans.", unit=Unit.SHARE)
    warnings: list[str] = figure("Those of the study and of the analysis.")


def heading(study: Study, kind: str) -> dict[str, Any]:
    """What every analysis takes from its study."""
    units, weight = Labels(**study.units.model_dump()), study.risk.weight
    return {"kind": kind, "name": study.name, "units": units, "scenarios": len(study.flows), "risk_weight": weight}


class Area(Record):
    """A district in a design."""

    name: str = figure("The district.")
    area: float = figure("The area equipped.", unit=Unit.AREA)
    reliability: float | None = figure("In all of the study's years.", unit=Unit.SHARE)


class Size(Record):
    """Works whose size a design chooses."""

    name: str = figure("As in the study.")
    capacity: float | None = figure("In all, in the unit of its kind.")


class Compared(Record):
    """A design, operated in all of the study's years. One for a year that has no plan has only nulls and a message."""

    scenario: str | None = figure("The dependable year.", written="if any", default=None)
    dependability: float | None = figure(
        "How often its flow is reached.", "", Unit.SHARE, written="if any", default=None
    )
    expected_income: float | None = figure("In all years.", "In all years", Unit.INCOME, default=None)
    objective: float | None = figure("In all years.", "Objective", Unit.INCOME, default=None)
    districts: list[Area] | None = figure("A row for each.", written="if any", default=None)
    works: dict[str, list[Size]] = figure(
        "A table for each kind of works: `canals`, `wells`, `reservoirs`.", written="spread", default_factory=dict
    )


def in_brief(plan: PlanRecord, study: Study) -> Compared:
    """With the works that `study` sizes, though the plan may be of one that holds them as they are."""
    areas = [Area(name=row.name, area=row.area, reliability=row.reliability) for row in plan.districts]
    sizes = {
        kind.table: [
            Size(name=row.name, capacity=row.capacity)
            for row, its in zip(plan.rows(kind), getattr(study, kind.table), strict=True)
            if its.is_sized
        ]
        for kind in WORKS_ROWS
    }
    return Compared(expected_income=plan.expected_income, objective=plan.objective, districts=areas, works=sizes)


def difference(first: float, second: float) -> float:
    """Zero where it is only rounding."""
    return first - second if abs(first - second) > 1e-10 * abs(first) else 0.0


class Alternative(Compared):
    """The best design for one year."""

    promised_income: float | None = figure("In its own year.", "In its own year", Unit.INCOME, default=None)
    loss: float | None = figure("The plan's objective less its own.", "Loss", Unit.INCOME, default=None)
    misses: list[str] | None = figure("The demands and targets that it misses.", written="if any", default=None)
    message: str | None = figure("Why there is no such design.", default=None)


class Worth(Record):
    """What one of the works is worth, after its own costs."""

    name: str = figure("As in the study.", "Name")
    income_with: float = figure("The plan's expected income.", "With it", Unit.INCOME)
    income_without: float | None = figure(
        "With none of it, not even what exists.", "Without it", Unit.INCOME, default=None
    )
    worth: float | None = figure("The difference in the objective.", "Worth", Unit.INCOME, default=None)
    message: str | None = figure("Why there is no plan without it.", "Remark", default=None)
    exists: bool = figure("Whether some of it exists today.", "Exists today", Unit.FLAG)
    worth_of_enlarging: float | None = figure(
        "If it exists and the plan adds to it: the worth of that alone.",
        "Worth of enlarging",
        Unit.INCOME,
        default=None,
    )


class Served(Record):
    """A town under an alternative."""

    name: str = figure("The town.")
    mean_shortage: float = figure("The water that it lacks.", unit=Unit.YEARLY_VOLUME)
    reliability: float | None = figure("The chance of a year with no shortage.", unit=Unit.SHARE)


class Option(Record):
    """A row of the table of alternatives: the best plan when only some things may be built."""

    alternative: str = figure("What may be built, in words.", "Alternative")
    kind: str = figure(
        "`nothing`, `land`, `canals`, `wells`, `reservoirs`, `deficits`, `all`, `without`, `not_enlarged` or "
        "`without_deficits`."
    )
    expected_income: float | None = figure("After all costs.", "Expected income", Unit.INCOME, default=None)
    objective: float | None = figure("With any risk weight.", "Objective", Unit.INCOME, default=None)
    loss: float | None = figure("The plan's objective less its own.", "Less than the plan", Unit.INCOME, default=None)
    investment: float | None = figure("What building costs, once.", "Investment", Unit.MONEY, default=None)
    yearly_cost: float | None = figure("Of capital, upkeep and water.", "Yearly cost", Unit.INCOME, default=None)
    net_present_value: float | None = figure("As for a plan.", "Net present value", Unit.MONEY, default=None)
    benefit_cost_ratio: float | None = figure("As for a plan.", "Benefit-cost ratio", Unit.NUMBER, default=None)
    area: float | None = figure("Of all districts.", "Area", Unit.AREA, default=None)
    reliability: float | None = figure("The districts' mean, by area.", "Reliability", Unit.SHARE, default=None)
    town_reliability: float | None = figure("The lowest of the towns'.", "Towns' reliability", Unit.SHARE, default=None)
    town_shortage: float | None = figure("Of all towns.", "Towns' shortage", Unit.YEARLY_VOLUME, default=None)
    gap: float | None = figure("Its proven gap.", "Gap", Unit.SHARE, default=None)
    builds: list[str] = figure("The works that it builds or enlarges.", "Builds", default_factory=list)
    misses: list[str] = figure("The demands and targets that it cannot meet.", "Misses", default_factory=list)
    message: str | None = figure("Why it has no plan.", "Remark", default=None)
    districts: list[Area] = figure("A row for each.", default_factory=list)
    towns: list[Served] = figure("A row for each.", default_factory=list)
    works: dict[str, list[Size]] = figure("A table for each kind of works.", written="spread", default_factory=dict)


class AssessmentRecord(Analysis):
    """What `assess` gives."""

    expected_income: float = figure("The plan's.", "Expected income", Unit.INCOME)
    objective: float = figure("The plan's.", unit=Unit.INCOME)
    evpi: float | None = figure(
        "What perfect foresight would add. Null if `no_evpi` says why not.", "EVPI", Unit.INCOME
    )
    vss: float | None = figure("What is lost by designing for the mean year.", "VSS", Unit.INCOME)
    foresight: float | None = figure("The objective with perfect foresight.", unit=Unit.INCOME)
    plan: Compared = figure("The plan in brief.", "This plan")
    mean_year: Alternative = figure("The design for the mean year.", "For the mean year")
    dependable_year: Alternative = figure("The design for the 75%-dependable year.", "For the 75% year")
    works: dict[str, list[Worth]] = figure(
        "A table for each kind of works: `canals`, `wells`, `reservoirs`.", written="spread"
    )
    no_evpi: str | None = figure("Why `evpi` is null.")
    carry_over: bool = figure("Whether storage is carried over, so that a design's one year repeats.", unit=Unit.FLAG)
    alternatives: list[Option] = figure("The table of alternatives.")


class Incomes(Record):
    """The expected income."""

    in_sample: float = figure("On the years that the plan was drawn from.", "Expected income, in sample", Unit.INCOME)
    held_out: float | None = figure("On years that it has not seen.", "Expected income, held out", Unit.INCOME)


class Fold(Record):
    """A run of years, operated with a design drawn from all the others."""

    first: int | str = figure("Its first year.", "From")
    last: int | str = figure("Its last year.", "To")
    scenarios: int = figure("How many years it has.")
    in_sample: float = figure("The income on the other years.", "On the other years", Unit.INCOME)
    held_out: float = figure("The income on these.", "On these years", Unit.INCOME)


class Reliability(Record):
    """The reliability of a user, which has a name, or of a crop in a district."""

    name: str | None = figure("The user.", written="if any", default=None)
    district: str | None = figure("The crop's district.", "District", written="if any", default=None)
    crop: str | None = figure("The crop.", "Crop", written="if any", default=None)
    in_sample: float | None = figure("On the years that the plan was drawn from.", "In sample", Unit.SHARE)
    held_out: float | None = figure("On years that it has not seen.", "Held out", Unit.SHARE)
    shortage_in_sample: float | None = figure(
        "A town's mean shortage.", "Shortage in sample", Unit.YEARLY_VOLUME, written="if any", default=None
    )
    shortage_held_out: float | None = figure(
        "The same on years not seen.", "Shortage held out", Unit.YEARLY_VOLUME, written="if any", default=None
    )


class Interval(Record):
    """A figure's spread over resampled records, in its own unit."""

    name: str | None = figure("The district or works.", "Figure", written="if any")
    value: float | None = figure("The plan's.", "Plan", Unit.NUMBER)
    low: float | None = figure("The interval's lower end.", "Low", Unit.NUMBER)
    high: float | None = figure("Its upper end.", "High", Unit.NUMBER)
    unit: Unit = figure("What it measures.", written="never")
    kind: str | None = figure("`district`, `canal`, `well` or `reservoir`.", "Kind", written="if any", default=None)
    chance_built: float | None = figure(
        "The share of resampled records on which anything is added.",
        "Built in",
        Unit.SHARE,
        written="if any",
        default=None,
    )


class Intervals(Record):
    """Bootstrap intervals."""

    expected_income: Interval = figure("Of the best income.")
    areas: list[Interval] = figure("Of each district's area.")
    capacities: list[Interval] = figure("Of each capacity that the plan chooses.")


class ValidationRecord(Analysis):
    """What `validate` gives."""

    level: float = figure("The confidence of the intervals.", unit=Unit.SHARE)
    resamples: int = figure("How many resampled records have a plan.")
    seed: int = figure("The seed that drew them.")
    block: int = figure("How many successive years are drawn together.", unit=Unit.YEARS)
    carry_over: bool = figure("Whether storage is carried from year to year.", unit=Unit.FLAG)
    income: Incomes = figure("In sample and held out.")
    folds: list[Fold] = figure("A row for each that has a plan.")
    users: dict[str, list[Reliability]] = figure(
        "A table for each kind of user: `districts`, `towns`.", written="spread"
    )
    crops: list[Reliability] = figure("A row for each in each district.")
    intervals: Intervals = figure("At that level.")


class Point(Record):
    """One point of a sweep. Where it has no plan, its figures are null."""

    values: dict[str, Any] = figure(
        "Each key that is varied, with its value or its factor, as a number.", written="spread"
    )
    varied: str | None = figure(
        "The one key that is varied here, if separately.", "Varied", written="if any", default=None
    )
    status: str = figure("`optimal`, `feasible`, `limit`, `infeasible`, `unbounded`, `invalid` or `failed`.", "Status")
    expected_income: float | None = figure("The plan's.", "Expected income", Unit.INCOME, default=None)
    objective: float | None = figure("The plan's.", "Objective", Unit.INCOME, default=None)
    gap: float | None = figure("The plan's.", "Gap", Unit.SHARE, default=None)
    tail_mean: float | None = figure("The mean income of the bad years.", "Bad years", Unit.INCOME, default=None)
    of_each: dict[str, float | None] = figure(
        "`area.NAME` of each district; `mean_shortage.NAME` of each town; `reliability.NAME` of both; "
        "`capacity.NAME` of all works; and `mean_volume.NAME` of each canal and well.",
        written="spread",
    )
    message: str | None = figure("Why there is no plan; or what a given design misses.", "Remark", default=None)
    investment: float | None = figure("Null if the study has no finance.", "Investment", Unit.MONEY, default=None)
    net_present_value: float | None = figure("The plan's.", "Net present value", Unit.MONEY, default=None)
    benefit_cost_ratio: float | None = figure("The plan's.", "Benefit-cost ratio", Unit.NUMBER, default=None)


class Swept(Record):
    """A column of a sweep: one figure of one user or of one of the works."""

    key: str = figure("Its key in a point.")
    label: str = figure("Its header.")
    unit: Unit = figure("What it measures.")
    source: list[str] = figure("The table, the row's name and the figure, in a plan.")


class SweepRecord(Analysis):
    """What `sweep` gives."""

    keys: list[str] = figure("What is varied.")
    key_units: dict[str, str] = figure("The unit of each; `factor` for one that is multiplied.")
    design_given: bool = figure("Whether one design is kept at every point.", unit=Unit.FLAG)
    separately: bool = figure("Whether one key is varied at a time, after the study as it is.", unit=Unit.FLAG)
    points: list[Point] = figure("A row for each combination of values.")
    columns: list[Swept] = figure("What the points' `of_each` holds.", written="never")
