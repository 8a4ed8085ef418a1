"""A plan's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from doab.plan.record import Record
from doab.report.content.sheet import Column, Kind, Labels, Sheet, figures

_RELIABILITY = Column("reliability", "Reliability", "share")
_RUN = Column("longest_failure_run", "Longest failure", "count", "years")
_PARTS = {
    "crops": "Crops, net of their costs",
    "water": "Water and canal costs",
    "surplus_and_shortage": "Surplus and shortage",
    "fixed_costs": "Fixed costs",
}


def plan_sheets(plan: Record) -> dict[str, Sheet]:
    units = Labels.of(plan)
    makers = (
        _summary,
        _districts,
        _crops,
        _canals,
        _rivers,
        _water,
        _demands,
        _targets,
        _income,
        _risk,
        _finance,
        _classes,
        _rule,
        _transfers,
    )
    return {sheet.name: sheet for sheet in (make(plan, units) for make in makers)}


def _summary(plan: Record, units: Labels) -> Sheet:
    rows = [
        ("Study", plan["name"], ""),
        ("Status", plan["status"], ""),
        ("Expected income", plan["expected_income"], units.income),
        ("Objective", plan["objective"], units.income),
        ("Area equipped", sum(row["area"] for row in plan["districts"]), units.area),
        ("Cost of the targets", plan["cost_of_targets"], units.income),
        ("Scenarios", plan["scenarios"], ""),
        ("Proven gap", plan["gap"], "share"),
        ("Method", plan["method"], ""),
        ("Doab version", plan["version"], ""),
    ]
    return figures("summary", "Summary", rows)


def _districts(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("name", "District"),
        Column("river", "River"),
        Column("area", "Area", "number", units.area),
        Column("min_area", "Least area", "number", units.area),
        Column("max_area", "Available", "number", units.area),
        _RELIABILITY,
        _RUN,
        Column("mean_delivered", "Water", "number", units.yearly_volume),
        Column("area_value", f"One more {units.area}", "number", units.income),
    ]
    note = (
        "Reliability is the chance that all its crops are fully irrigated in the same year. "
        f'"One more {units.area}" is the gain or loss for a district at a bound.'
    )
    return Sheet("districts", "Districts", columns, plan["districts"], note)


def _crops(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("district", "District"),
        Column("crop", "Crop"),
        Column("area", "Area", "number", units.area),
        Column("share", "Share", "share"),
        _RELIABILITY,
        Column("mean_irrigated_share", "Mean irrigated", "share"),
        Column("mean_shortfall", "Short when it fails", "share"),
        _RUN,
        Column("mean_yield", "Mean yield", "number", f"per {units.area}"),
        Column("mean_production", "Production", "number", "per yr"),
        Column("unit", "Unit"),
    ]
    return Sheet(
        "crops",
        "Crops",
        columns,
        plan["crops"],
        "Reliability is the chance that all of the crop is irrigated. What is not irrigated is rain-fed.",
    )


def _canals(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("name", "Canal"),
        Column("from", "From"),
        Column("to", "To"),
        Column("capacity", "Capacity", "number", units.flow),
        Column("added_capacity", "To build", "number", units.flow),
        Column("mean_volume", "Mean sent", "number", units.yearly_volume),
        Column("mean_delivered", "Delivered", "number", units.yearly_volume),
        Column("chance_full", "Years it runs full", "share"),
    ]
    return Sheet("canals", "Canals", columns, plan["canals"])


def _rivers(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("name", "River"),
        Column("mean_flow", "Mean flow", "number", units.yearly_volume),
        Column("mean_withdrawal", "Withdrawn", "number", units.yearly_volume),
    ]
    periods, worth = list(plan["rivers"][0]["water_value"]), units.money_per(units.volume)
    keys = {period: "water_value" if len(periods) == 1 else f"water_value.{period}" for period in periods}
    columns += [
        Column(key, "Water value" if len(keys) == 1 else f"Value in {period}", "number", worth)
        for period, key in keys.items()
    ]
    rows = [row | {key: row["water_value"][period] for period, key in keys.items()} for row in plan["rivers"]]
    return Sheet("rivers", "Rivers", columns, rows)


def _water(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("river", "River"),
        Column("period", "Period"),
        Column("flow", "Mean flow", "number", units.volume),
        Column("reserve", "Reserve", "number", units.volume),
        Column("need", "Full need", "number", units.volume),
        Column("withdrawal", "Withdrawn", "number", units.volume),
        Column("chance_short", "Runs short", "share"),
        Column("water_value", "Water value", "number", units.money_per(units.volume)),
    ]
    rows = [
        {"river": row["name"], "period": period} | {c.key: row[c.key][period] for c in columns[2:]}
        for row in plan["rivers"]
        for period in row["flow"]
    ]
    return Sheet(
        "water", "Water", columns, rows, f"Water value is the expected gain from one more {units.volume} in every year."
    )


def _demands(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("crop", "Crop"),
        Column("rule", "Rule"),
        Column("quantity", "Demand", "number", "per yr"),
        Column("mean_production", "Mean production", "number", "per yr"),
        Column("mean_shortage", "Mean shortage", "number", "per yr"),
        Column("mean_surplus", "Mean surplus", "number", "per yr"),
        Column("unit", "Unit"),
        Column("met", "Met", "flag"),
        Column("marginal_cost", "Cost of one more", "number", units.money_per("unit")),
    ]
    return Sheet("demands", "Demands", columns, plan["demands"])


def _targets(plan: Record, _: Labels) -> Sheet:
    columns = [
        Column("district", "District"),
        Column("crop", "Crop"),
        Column("target", "Target", "share"),
        _RELIABILITY,
        Column("met", "Met", "flag"),
    ]
    return Sheet("targets", "Targets", columns, plan["targets"])


def _income(plan: Record, units: Labels) -> Sheet:
    rows = [{"part": label, "income": plan["income"][key]} for key, label in _PARTS.items()]
    rows.append({"part": "Expected income", "income": plan["expected_income"]})
    return Sheet("income", "Income", [Column("part", "Part"), Column("income", "Mean", "number", units.income)], rows)


def _risk(plan: Record, units: Labels) -> Sheet:
    risk = plan["risk"]
    rows = [
        ("Standard deviation", risk["standard_deviation"], units.income),
        ("Worst year", risk["worst"], units.income),
        (f"Mean of the worst {100 * risk['tail']:g}% of years", risk["tail_mean"], units.income),
        *((f"{share}th percentile", value, units.income) for share, value in risk["percentiles"].items()),
        ("Best year", risk["best"], units.income),
        ("Chance of a loss", risk["chance_of_loss"], "share"),
    ]
    return figures("risk", "Income from year to year", rows)


def _finance(plan: Record, units: Labels) -> Sheet:
    finance, money = plan["finance"] or {}, units.money or "money"
    rows = [
        ("Investment", finance.get("investment"), money),
        ("Net present value", finance.get("net_present_value"), money),
        ("Benefit-cost ratio", finance.get("benefit_cost_ratio"), ""),
        ("Discount rate", finance.get("rate"), "share"),
        ("Life", finance.get("years"), "years"),
    ]
    return figures("finance", "Finance", rows)


def _classes(plan: Record, units: Labels) -> Sheet:
    columns = [
        Column("class", "Class of year"),
        Column("probability", "Share of years", "share"),
        Column("least_flow", "Flow from", "number", units.volume),
        Column("mean_flow", "Mean flow", "number", units.volume),
        Column("mean_income", "Mean income", "number", units.income),
    ]
    return Sheet(
        "year_classes",
        "Classes of year",
        columns,
        plan["rule"],
        "Flow is the natural flow of the whole basin in the periods when crops need water.",
    )


def _rule(plan: Record, _: Labels) -> Sheet:
    columns = [
        Column("district", "District"),
        Column("crop", "Crop"),
        *(Column(its["class"], its["class"].capitalize(), "share") for its in plan["rule"]),
    ]
    rows = [
        {"district": row["district"], "crop": row["crop"]}
        | {its["class"]: its["irrigated_share"][row["district"]][row["crop"]] for its in plan["rule"]}
        for row in plan["crops"]
        if row["area"] > 0
    ]
    return Sheet("rule", "Share of each crop to irrigate, by class of year", columns, rows)


def _transfers(plan: Record, units: Labels) -> Sheet:
    columns = [Column("canal", "Canal"), Column("period", "Period")]
    columns += [Column(its["class"], its["class"].capitalize(), "number", units.volume) for its in plan["rule"]]
    rows = [
        {"canal": canal, "period": period} | {its["class"]: its["sent"][canal][period] for its in plan["rule"]}
        for canal, periods in plan["rule"][0]["sent"].items()
        for period in periods
        if any(its["sent"][canal][period] for its in plan["rule"])
    ]
    return Sheet("transfers", "Water to send, by class of year", columns, rows)


def operations_sheet(plan: Record, chunks: Sequence[Mapping[str, NDArray[Any]]]) -> Sheet:
    units = Labels.of(plan)
    kinds: dict[str, tuple[Kind, str]] = {
        "scenario": ("text", ""),
        "probability": ("number", ""),
        "income": ("number", units.income),
        "irrigated": ("share", ""),
    }
    columns = [
        Column(
            key,
            key.replace(".", " ", 1).replace(".", ": "),
            *kinds.get(key.partition(".")[0], ("number", units.volume)),
        )
        for key in chunks[0]
    ]
    rows = [
        {key: cell if cell == cell else None for key, cell in zip(chunk, row, strict=True)}
        for chunk in chunks
        for row in zip(*(values.tolist() for values in chunk.values()), strict=True)
    ]
    return Sheet("operations", "Operations", columns, rows)
