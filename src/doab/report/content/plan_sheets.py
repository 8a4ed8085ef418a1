"""A plan's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from doab.plan.records.fields import Labels, as_plain, declared
from doab.plan.records.plan import Income, PlanRecord, Risk
from doab.plan.records.tables import WORKS_ROWS, CropRow, DemandRow, DistrictRow, RiverRow, TargetRow, YearClass
from doab.report.content.design_sheet import design_sheet
from doab.report.content.sheet import Column, Kind, Sheet, columns_of, figures, figures_in

_CROPS_NOTE = "Reliability is the chance that all of the crop is irrigated. What is not irrigated is rain-fed."
_CLASSES_NOTE = "Flow is the natural flow of the whole basin in the periods when crops need water."


def plan_sheets(plan: PlanRecord) -> dict[str, Sheet]:
    units = plan.units

    def table(name: str, kind: type, rows: Sequence[object], note: str = "", order: Sequence[str] = ()) -> Sheet:
        return Sheet(name, name.capitalize(), columns_of(kind, units, *order), as_plain(rows), note)

    districts_note = (
        "Reliability is the chance that all its crops are fully irrigated in the same year. "
        f'"One more {units.area}" is the gain or loss for a district at a bound.'
    )
    amounts = ("quantity", "mean_production", "mean_shortage", "mean_surplus")
    money = ("investment", "net_present_value", "benefit_cost_ratio", "rate", "years")
    sheets = [
        _summary(plan, units),
        table("districts", DistrictRow, plan.districts, districts_note),
        table("crops", CropRow, plan.crops, _CROPS_NOTE),
        *(table(kind.table, kind, plan.rows(kind)) for kind in WORKS_ROWS),
        _rivers(plan, units),
        _water(plan, units),
        table("demands", DemandRow, plan.demands, order=("crop", "rule", *amounts, "unit", "met", "marginal_cost")),
        table("targets", TargetRow, plan.targets),
        _income(plan, units),
        _risk(plan.risk, units),
        figures("finance", "Finance", figures_in(plan.finance, units, *money) if plan.finance else []),
        Sheet("year_classes", "Classes of year", columns_of(YearClass, units), as_plain(plan.rule), _CLASSES_NOTE),
        _rule(plan, units),
        _transfers(plan, units),
        design_sheet(plan),
    ]
    return {sheet.name: sheet for sheet in sheets}


def _summary(plan: PlanRecord, units: Labels) -> Sheet:
    rows = [
        *figures_in(plan, units, "name", "status", "expected_income", "objective"),
        ("Area equipped", sum(row.area for row in plan.districts), units.area),
        *figures_in(plan, units, "cost_of_targets", "scenarios", "gap", "method", "version"),
    ]
    return figures("summary", "Summary", rows)


def _rivers(plan: PlanRecord, units: Labels) -> Sheet:
    *columns, value = columns_of(RiverRow, units, "name", "mean_flow", "mean_withdrawal", "water_value")
    values = {
        period: replace(value, key=f"{value.key}.{period}", label=f"Value in {period}")
        for period in plan.rivers[0].flow
    }
    if len(values) == 1:
        values = dict.fromkeys(values, value)
    rows = [as_plain(row) | {its.key: row.water_value[period] for period, its in values.items()} for row in plan.rivers]
    return Sheet("rivers", "Rivers", [*columns, *values.values()], rows)


def _water(plan: PlanRecord, units: Labels) -> Sheet:
    names = ("flow", "reserve", "need", "withdrawal", "chance_short", "water_value")
    columns = [Column("river", "River"), Column("period", "Period"), *columns_of(RiverRow, units, *names)]
    rows = [
        {"river": row.name, "period": period} | {name: getattr(row, name)[period] for name in names}
        for row in plan.rivers
        for period in row.flow
    ]
    note = f"Water value is the expected gain from one more {units.volume} in every year."
    return Sheet("water", "Water", columns, rows, note)


def _income(plan: PlanRecord, units: Labels) -> Sheet:
    parts = [*figures_in(plan.income, units, *declared(Income)), *figures_in(plan, units, "expected_income")]
    rows = [{"part": label, "income": value} for label, value, _ in parts]
    return Sheet("income", "Income", [Column("part", "Part"), Column("income", "Mean", "number", units.income)], rows)


def _risk(risk: Risk, units: Labels) -> Sheet:
    rows = [
        *figures_in(risk, units, "standard_deviation", "worst"),
        (f"Mean of the worst {100 * risk.tail:g}% of years", risk.tail_mean, units.income),
        *((f"{share}th percentile", value, units.income) for share, value in risk.percentiles.items()),
        *figures_in(risk, units, "best", "chance_of_loss"),
    ]
    return figures("risk", "Income from year to year", rows)


def _rule(plan: PlanRecord, units: Labels) -> Sheet:
    columns = columns_of(CropRow, units, "district", "crop")
    columns += [Column(its.name, its.name.capitalize(), "share") for its in plan.rule]
    rows = [
        {
            "district": row.district,
            "crop": row.crop,
            **{its.name: its.irrigated_share[row.district][row.crop] for its in plan.rule},
        }
        for row in plan.crops
        if row.area > 0
    ]
    return Sheet("rule", "Share of each crop to irrigate, by class of year", columns, rows)


def _transfers(plan: PlanRecord, units: Labels) -> Sheet:
    columns = [Column("canal", "Canal"), Column("period", "Period")]
    columns += [Column(its.name, its.name.capitalize(), "number", units.volume) for its in plan.rule]
    rows = [
        {"canal": canal, "period": period} | {its.name: its.sent[canal][period] for its in plan.rule}
        for canal, periods in plan.rule[0].sent.items()
        for period in periods
        if any(its.sent[canal][period] for its in plan.rule)
    ]
    return Sheet("transfers", "Water to send, by class of year", columns, rows)


def operations_sheet(units: Labels, chunks: Sequence[Mapping[str, NDArray[Any]]]) -> Sheet:
    kinds: dict[str, tuple[Kind, str]] = {
        "scenario": ("text", ""),
        "probability": ("number", ""),
        "income": ("number", units.income),
        "irrigated": ("share", ""),
    }
    columns = []
    for key in chunks[0]:
        kind, unit = kinds.get(key.partition(".")[0], ("number", units.volume))
        columns.append(Column(key, key.replace(".", " ", 1).replace(".", ": "), kind, unit))
    rows = [
        {key: cell if cell == cell else None for key, cell in zip(chunk, row, strict=True)}
        for chunk in chunks
        for row in zip(*(values.tolist() for values in chunk.values()), strict=True)
    ]
    return Sheet("operations", "Operations", columns, rows)
