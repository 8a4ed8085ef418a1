"""The records of the analyses."""

from typing import Any

from doab.plan.records.fields import Labels, Outcome, Record, Unit, figure
from doab.plan.records.plan import PLAN_FORMAT
from doab.study.study import Study
from doab.version import __version__


class Analysis(Record, Outcome):
    format: int = figure("The version of this layout.", default=PLAN_FORMAT)
    version: str = figure("The version of Doab.", default=__version__)
    kind: str = figure("`assessment`, `validation` or `sweep`.")
    name: str | None = figure("The study's name.")
    units: Labels = figure("The study's units.")
    scenarios: int = figure("How many there are.")
    risk_weight: float = figure("The weight of the bad years in the objective.", unit=Unit.SHARE)
    status: str = figure("`optimal`, or `limit` if a search was stopped early.")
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
        "A table for each kind of works: `canals`.", written="spread", default_factory=dict
    )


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
    income_without: float | None = figure("With the design chosen afresh.", "Without it", Unit.INCOME, default=None)
    worth: float | None = figure("The difference in the objective.", "Worth", Unit.INCOME, default=None)
    message: str | None = figure("Why there is no plan without it.", "Remark", default=None)


class AssessmentRecord(Analysis):
    """What `assess` gives."""

    expected_income: float = figure("The plan's.", "Expected income", Unit.INCOME)
    objective: float = figure("The plan's.", unit=Unit.INCOME)
    evpi: float | None = figure("What perfect foresight would add. Null if that has no limit.", "EVPI", Unit.INCOME)
    vss: float | None = figure("What is lost by designing for the mean year.", "VSS", Unit.INCOME)
    foresight: float | None = figure("The objective with perfect foresight.", unit=Unit.INCOME)
    plan: Compared = figure("The plan in brief.", "This plan")
    mean_year: Alternative = figure("The design for the mean year.", "For the mean year")
    dependable_year: Alternative = figure("The design for the 75%-dependable year.", "For the 75% year")
    works: dict[str, list[Worth]] = figure("A table for each kind of works: `canals`.", written="spread")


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


class Interval(Record):
    """A figure's spread over resampled records, in its own unit."""

    name: str | None = figure("The district or works.", "Figure", written="if any")
    value: float | None = figure("The plan's.", "Plan", Unit.NUMBER)
    low: float | None = figure("The interval's lower end.", "Low", Unit.NUMBER)
    high: float | None = figure("Its upper end.", "High", Unit.NUMBER)
    unit: Unit = figure("What it measures.", written="never")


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
    income: Incomes = figure("In sample and held out.")
    folds: list[Fold] = figure("A row for each that has a plan.")
    users: dict[str, list[Reliability]] = figure("A table for each kind of user: `districts`.", written="spread")
    crops: list[Reliability] = figure("A row for each in each district.")
    intervals: Intervals = figure("At that level.")


class Point(Record):
    """One point of a sweep. Where it has no plan, its figures are null."""

    values: dict[str, Any] = figure("Each key that is varied, with its value.", written="spread")
    status: str = figure("`optimal`, `limit`, `infeasible`, `unbounded`, `invalid` or `failed`.", "Status")
    expected_income: float | None = figure("The plan's.", "Expected income", Unit.INCOME, default=None)
    objective: float | None = figure("The plan's.", "Objective", Unit.INCOME, default=None)
    gap: float | None = figure("The plan's.", "Gap", Unit.SHARE, default=None)
    tail_mean: float | None = figure("The mean income of the bad years.", "Bad years", Unit.INCOME, default=None)
    of_each: dict[str, float | None] = figure(
        "`area.NAME` and `reliability.NAME` of each district; `capacity.NAME` and `mean_volume.NAME` of each canal.",
        written="spread",
    )
    message: str | None = figure("Why there is no plan.", "Remark", default=None)


class Swept(Record):
    """A column of a sweep: one figure of one user or of one of the works."""

    key: str = figure("Its key in a point.")
    label: str = figure("Its header.")
    unit: Unit = figure("What it measures.")
    source: list[str] = figure("The table, the row's name and the figure, in a plan.")


class SweepRecord(Analysis):
    """What `sweep` gives."""

    keys: list[str] = figure("What is varied.")
    key_units: dict[str, str] = figure("The unit of each.")
    points: list[Point] = figure("A row for each combination of values.")
    columns: list[Swept] = figure("What the points' `of_each` holds.", written="never")
