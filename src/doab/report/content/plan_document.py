"""What a plan says."""

from dataclasses import replace

from doab.plan.records.plan import PlanRecord
from doab.plan.records.tables import WORKS_ROWS
from doab.report.content.chart import Chart
from doab.report.content.decision import decision, irrigated_share, proof
from doab.report.content.digits import number, percent, rounded
from doab.report.content.document import Document, Section
from doab.report.content.input_sheets import reading_sheets, table_sheets
from doab.report.content.plan_sheets import plan_sheets
from doab.report.content.sheet import Sheet

_GLANCE = 12
"""The rows that a terminal can show of a table that is not among the main ones."""
ASSUMPTIONS = (
    "There are no reservoirs: water that is not used in a period flows on.",
    (
        "Each year is run knowing all of its flows. Real forecasts are worse, "
        "so incomes and reliabilities are on the hopeful side."
    ),
    "A field gets its full norm for the whole season, or is rain-fed. There is no deficit irrigation.",
    "Costs and prices are the same for each unit, whatever the size of the scheme or of the harvest.",
    "Canal losses and return flows are fixed shares, and return flows come back in the same period.",
    "The scenarios stand for the years to come.",
    "Where operations are equally good, equal claims get equal fractions, and as little water as possible is moved.",
)


def plan_document(plan: PlanRecord) -> Document:
    units, sheets = plan.units, plan_sheets(plan)
    irrigated, finance = irrigated_share(plan), plan.finance
    tiles = [
        ("Area equipped", number(sum(row.area for row in plan.districts)), units.area),
        ("Expected income", rounded(plan.expected_income), units.income),
        (f"Worst {100 * plan.risk.tail:g}% of years", rounded(plan.risk.tail_mean), units.income),
    ]
    if irrigated is not None:
        tiles.append(("Irrigated on average", percent(irrigated, 0), "of the crop area"))
    if finance and finance.investment:
        tiles[2] = ("Investment", rounded(finance.investment), units.money or "")
    brief = [
        sheets["districts"].brief("river", "min_area", "longest_failure_run"),
        sheets["crops"].brief("share", "mean_production", "longest_failure_run"),
        sheets["towns"].brief("river", "longest_failure_run"),
        *(sheets[kind.table].brief("from", "to") for kind in WORKS_ROWS),
        _where_short(_in_season(plan, sheets["water"])).brief("reserve", "need"),
        sheets["demands"].brief("met"),
        sheets["targets"].brief(),
        *(sheets[name] for name in ("rule", "transfers") if len(sheets["rule"].rows) <= _GLANCE),
        sheets["income"],
    ]
    kind = "Evaluation of a design" if plan.design_given else "Irrigation plan"
    return Document("plan", plan.name or kind, kind, decision(plan), proof(plan), plan.warnings, brief, sheets, tiles)


def plan_sections(plan: PlanRecord, charts: dict[str, list[Chart]]) -> list[Section]:
    sheets = plan_sheets(plan)

    def drawn(*names: str) -> list[Sheet | list[Chart]]:
        return [charts.get(name, []) for name in names]

    def tables(*names: str) -> list[Sheet | list[Chart]]:
        return [sheets[name].brief("min_area") for name in names]

    weight, bad_years = plan.risk.weight, f"the worst {100 * plan.risk.tail:g}% of years"
    caution = [f"The plan gives {bad_years} a weight of {weight:g} beside the expected income."] if weight else []
    flatness = (
        "Each curve is the expected income as one district's area changes while all else stays as planned: "
        "Verkhovsky's Φ. "
        "The dot is the plan. Where a curve is flat, the exact area matters little."
    )
    if weight or plan.targets or any(row.rule == "mean" for row in plan.demands):
        flatness += (
            " The curves leave out targets, mean demands and the weight on bad years, "
            "so the plan need not be at their top."
        )
    if len(charts.get("area_curves", ())) < len(plan.districts):
        flatness += " Districts that end between their bounds are shown first."
    sections = [
        Section("The basin", blocks=drawn("basin")),
        Section("Land and canals", blocks=drawn("areas") + tables("districts", *(kind.table for kind in WORKS_ROWS))),
        Section("Reliability", blocks=drawn("reliability") + tables("targets", "crops", "demands")),
        Section(
            "The operating rule",
            ["What to irrigate and what to move, once a year's flows are known."],
            drawn("rule", "transfers", "plane") + tables("year_classes", "rule", "transfers"),
        ),
        Section(
            "Water",
            ["Full need is what the river's own districts would use in a year with no shortage."],
            [*drawn("season", "water_value"), _in_season(plan, sheets["water"]).brief()],
        ),
        Section("Income", caution, drawn("income", "exceedance") + tables("income", "finance", "risk")),
    ]
    if "area_curves" in charts:
        sections.append(Section("How flat is the optimum?", [flatness], drawn("area_curves")))
    if plan.inputs:
        reading = reading_sheets(plan.inputs, plan.units)
        sections.append(
            Section(
                "The inputs as understood",
                blocks=reading[:1],
                folded=[*table_sheets(plan.inputs, plan.units), *reading[1:]],
            )
        )
    return [*sections, Section("Assumptions", points=ASSUMPTIONS)]


def _in_season(plan: PlanRecord, water: Sheet) -> Sheet:
    """Only the periods in which water is used or is worth something; and no column of periods if there is one."""
    used = {row["period"] for row in water.rows if row["need"] or row["withdrawal"] or row["water_value"]}
    sheet = replace(water, rows=[row for row in water.rows if row["period"] in used or not used])
    return sheet.brief("period") if len(plan.rivers[0].flow) == 1 else sheet


def _where_short(water: Sheet) -> Sheet:
    short = [row for row in water.rows if row["chance_short"] or row["water_value"]]
    return (
        replace(water, title="Water, where it runs short", rows=short) if short and len(water.rows) > _GLANCE else water
    )
