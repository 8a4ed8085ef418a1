"""The sections of a plan's page."""

from collections.abc import Iterator
from dataclasses import replace

from doab.plan.records.plan import PlanRecord
from doab.plan.records.tables import WORKS_ROWS
from doab.report.content.chart import Chart
from doab.report.content.document import Section
from doab.report.content.input_sheets import reading_sheets, table_sheets
from doab.report.content.plan_sheets import plan_sheets
from doab.report.content.reasons import how_reserves_fare, why_years_fail
from doab.report.content.sheet import Sheet
from doab.report.content.water_sheets import balance_for_page, in_season

Blocks = list[Sheet | list[Chart]]
_KEYS = ("kind", "name", "period")
_RULE = (
    "What is irrigated and moved once a year's flows are known, from the driest years to the wettest. "
    "Years of like total flow can differ widely, since it matters where and when their water comes."
)
_FULL_NEED = (
    "Full need is what a river's users would take in a year with no shortage. "
    "A user with no river of its own counts where its main canal starts, with what that loses on the way."
)
_BALANCE = (
    "Each row adds up from left to right, and what leaves a reach, less any loss, is what the one below gets from "
    "above. The driest year has the least natural flow in the periods when water is used or stored."
)
_YIELD = (
    "A storage-yield curve is that of the site alone: its natural flow above the reserve, less evaporation, drawn in "
    "the pattern of the need and never failing, with no other user and no water brought in."
)


def plan_sections(plan: PlanRecord, charts: dict[str, list[Chart]]) -> list[Section]:
    sheets, has_deficits = plan_sheets(plan), any(row.mean_withheld_share is not None for row in plan.crops)

    def drawn(*names: str) -> Blocks:
        return [charts.get(name, []) for name in names]

    def tables(*names: str) -> Blocks:
        return [sheets[name].brief("min_area", *["share", "mean_production"] * has_deficits) for name in names]

    totals, by_period = balance_for_page(sheets["balance"])
    through_record: Blocks = [[chart] for chart in charts.get("storage", [])]
    sections = [
        Section("The basin", blocks=drawn("basin")),
        Section(
            "What to build",
            _other_plans(plan),
            drawn("areas") + tables("districts", *(kind.table for kind in WORKS_ROWS), "choices"),
        ),
        Section("Reliability", blocks=drawn("reliability") + tables("targets", "towns", "crops", "demands")),
        Section(
            "When it fails, and why",
            [f"{why_years_fail(plan)} {how_reserves_fare(plan)}".strip()],
            [*drawn("causes"), sheets["causes"].brief(*_KEYS, "mean_flow")],
            [sheets["limits"].brief(*_KEYS), sheets["reserves"].brief()],
        ),
        Section("Where the water comes from", blocks=drawn("supply"), folded=[_used(sheets["supply"])]),
        Section(
            "Storage",
            [_YIELD] * ("storage_yield" in charts),
            through_record + drawn("storage_by_period", "storage_yield"),
            [sheets["storage"]],
        ),
        Section(
            "The operating rule",
            [_RULE],
            drawn("rule", "transfers", "plane") + tables("year_classes", "rule", "transfers"),
        ),
        Section(
            "Water",
            [_FULL_NEED, *_what_values_mean(plan)],
            [*drawn("season", "water_value"), in_season(plan, sheets["water"]).brief()],
        ),
        Section("The water balance", [_BALANCE], totals, by_period),
        Section("Income", _caution(plan), drawn("income", "exceedance") + tables("income", "risk")),
        Section("Finance", blocks=[*_appraisal(sheets["appraisal"]), *tables("finance")]),
        Section("How flat is the optimum?", [_flatness(plan, charts)], drawn("area_curves")),
    ]
    if plan.inputs:
        reading = reading_sheets(plan.inputs, plan.units)
        folded = [*table_sheets(plan.inputs, plan.units), *reading[1:]]
        sections.append(Section("The inputs as understood", blocks=reading[:1], folded=folded))
    shown = [its for its in sections if any(block.rows if isinstance(block, Sheet) else block for block in its.blocks)]
    return [*shown, Section("Assumptions", points=list(_assumptions(plan)))]


def _used(sheet: Sheet) -> Sheet:
    """Without the columns that are zero throughout."""
    return replace(sheet, columns=[column for column in sheet.columns if any(sheet.values(column))])


def _appraisal(sheet: Sheet) -> list[Sheet]:
    """Benefits apart from costs, each with its total, since together they are too wide for a page."""
    sides = {
        "Benefits": ("crop_income", "forgone_income", "other_benefits", "benefits"),
        "Costs": ("investment", "capital", "upkeep", "water", "costs"),
    }
    notes = [f"{text.strip()}." for text in sheet.note.rstrip(".").split(".", 1)]
    tables = []
    for (title, keys), note in zip(sides.items(), notes, strict=True):
        rows = [row for row in sheet.rows if any(row[key] for key in keys)]
        total = {"name": "Total"} | {key: sum(row[key] for row in rows) for key in keys}
        columns = [column for column in sheet.columns if column.key in ("name", *keys)]
        tables.append(_used(Sheet(sheet.name, title, columns, [*rows, total] if rows else [], note, alike=True)))
    return tables


def _other_plans(plan: PlanRecord) -> list[str]:
    if plan.reasons is not None and plan.reasons.choices is None:
        return ["The command doab assess weighs each choice, which would take too long here."]
    text = (
        "All the land and works of the study were weighed together. The command doab assess sets this plan beside "
        "building nothing, and beside each kind of works alone."
    )
    return [text] * (not plan.design_given and any(row.added_capacity is not None for row in plan.works))


def _what_values_mean(plan: PlanRecord) -> list[str]:
    text = (
        "The values of water and of land hold the choices with a fixed cost as they were made: what is built may "
        "grow, but what is left out stays out. Enough more water to change such a choice would be worth more."
    )
    return [text] * plan.fixed_choices


def _caution(plan: PlanRecord) -> list[str]:
    weight, bad_years = plan.risk.weight, f"the worst {100 * plan.risk.tail:g}% of years"
    return [f"The plan gives {bad_years} a weight of {weight:g} beside the expected income."] if weight else []


def _flatness(plan: PlanRecord, charts: dict[str, list[Chart]]) -> str:
    if plan.figures and any(curve.follows for curve in plan.figures.area_curves):
        rest = "the works, the crops and the other districts are sized anew to suit it"
        rest += ", but for those left out for their fixed cost" if plan.fixed_choices else ""
    elif plan.design_given or not plan.reasons:
        rest = "all else stays as planned"
    else:
        rest = (
            "its own canals and wells change in proportion. The study is too large to size the rest anew, "
            "so the true optimum is flatter than this"
        )
    text = (
        f"Each curve is Verkhovsky's Φ: the expected income as one district's area changes and {rest}. "
        "The dot is the plan. Where a curve is flat, the exact area matters little."
    )
    if plan.risk.weight or plan.targets or any(row.rule == "mean" for row in plan.demands):
        text += (
            " The curves leave out targets, mean demands and the weight on bad years, "
            "so the plan need not be at their top."
        )
    if len(charts.get("area_curves", ())) < len(plan.districts):
        text += " Districts that end between their bounds are shown first."
    return text


def _assumptions(plan: PlanRecord) -> Iterator[str]:
    if plan.reservoirs:
        yield "Reservoirs hold live storage alone. They do not silt up or leak, and evaporate in proportion to it."
    else:
        yield "The study has no reservoirs: water that is not used in a period flows on."
    beyond = ", and those to come where water is carried over" if plan.reservoirs else ""
    yield (
        f"Each year is run knowing all of its flows{beyond}. "
        "Real forecasts are worse, so incomes and reliabilities are on the hopeful side."
    )
    if any(row.mean_withheld_share is not None for row in plan.crops):
        yield "A crop with a ky may get less than its norm, and loses yield in proportion, in whatever period that is."
    elif plan.districts:
        yield "A field gets its full norm for the whole season, or is rain-fed. There is no deficit irrigation."
    if plan.wells:
        yield "Pumping costs the same at any depth, and takes nothing from the rivers."
    yield "Apart from any fixed cost, costs and prices are the same for each unit, whatever the size of the scheme."
    yield "Losses and return flows are fixed shares, and return flows come back in the same period."
    yield "The scenarios stand for the years to come."
    yield "Where operations are equally good, equal claims get equal fractions, and the least water is moved."
