"""What the table of alternatives says."""

from dataclasses import replace
from typing import Any

from doab.analysis.choices import MARGINAL
from doab.analysis.records.assessment import AssessmentRecord, Option
from doab.plan.records.fields import Unit, as_plain
from doab.plan.records.tables import WORKS_ROWS
from doab.plan.solve import OPTIMAL_GAP
from doab.report.content.chart import BLUE, ORANGE, SKY, Chart, amount, category, chart, colours, layer, share, tips
from doab.report.content.decision import joined, money
from doab.report.content.digits import percent
from doab.report.content.sheet import Column, Sheet, columns_of

_LEFT_OUT = ("without", "not_enlarged", "without_deficits")
_ALONE = ("deficits", *(kind.table for kind in WORKS_ROWS))
_GROUPS = {"With less to choose from": SKY, "The plan": BLUE, "The plan less one choice": ORANGE}


def alternatives_lead(record: AssessmentRecord) -> list[str]:
    units, rows = record.units, [row for row in record.alternatives if row.loss is not None]
    lead = []
    for row in rows:
        if row.kind == "nothing":
            income = money(row.expected_income or 0.0, units)
            missed = ", with a demand or a target missed" if row.misses else ""
            full = " and no deficit irrigation" * any(its.kind == "deficits" for its in record.alternatives)
            lead.append(f"With nothing new built{full}, the income would be {income} a year{missed}.")
            if (row.loss or 0.0) < 0 and not row.misses and record.status == "optimal":
                lead.append("That is more than the plan's, as a min_area makes the plan equip land that does not pay.")
    alone = [row for row in rows if row.kind in _ALONE and not row.misses]
    if len(alone) > 1:
        best = min(alone, key=lambda row: row.loss or 0.0)
        behind = f"{money(best.loss, units)} a year less than" if best.loss and best.loss > 0 else "as much as"
        land = ", with the new land that pays," * any(row.kind == "land" for row in rows)
        lead.append(f'Of the single measures{land} "{best.alternative}" is best. It earns {behind} the plan.')
    if close := [f'"{row.alternative}"' for row in rows if row.marginal]:
        lead.append(
            f"Some choices are marginal: {joined(close)} would be as good as the plan if what "
            f"{'it leaves' if len(close) == 1 else 'each leaves'} out cost {percent(MARGINAL, 0)} more."
        )
    better = [
        f'"{row.alternative}"' for row in rows if (row.loss or 0.0) < 0 and row.kind != "nothing" and not row.misses
    ]
    if better and (record.gap is None or record.gap > OPTIMAL_GAP):
        lead.append(f"The plan is not proven best, and the search found a better one under {joined(better)}.")
    return lead


def alternatives_sheet(record: AssessmentRecord) -> Sheet:
    rows = [
        as_plain(row) | {"builds": ", ".join(row.builds), "misses": "; ".join(row.misses)}
        for row in record.alternatives
    ]
    kinds = {row.kind for row in record.alternatives}
    notes = [
        "Each row is the best plan under its limit, with all else designed afresh. What exists stays in every row.",
        'New land may be equipped in all but "Nothing new built".' * bool(record.plan.districts),
        'Crops get their full norm or none in that row, and where anything else is "alone".' * ("deficits" in kinds),
        "The yearly cost is of capital, upkeep and water, and the income is after it.",
        "The added ratio leaves out what existing land earns and costs with nothing built." * _adds_to_land(record),
        "Reliability is the districts' mean by area." * bool(record.plan.districts),
    ]
    columns = [its for its in columns_of(Option, record.units) if _adds_to_land(record) or "added_" not in its.key]
    return Sheet("alternatives", "Alternatives", columns, rows, " ".join(filter(None, notes)))


def _adds_to_land(record: AssessmentRecord) -> bool:
    return any(row.added_net_present_value is not None for row in record.alternatives)


def alternatives_in_brief(record: AssessmentRecord) -> list[Sheet]:
    """The money, and then the water: together they are too wide for a terminal or a page."""
    sheet = alternatives_sheet(record)

    def part(title: str, *keys: str) -> Sheet:
        columns = [column for column in sheet.columns if column.key in ("alternative", *keys)]
        return replace(sheet, title=title, columns=columns).brief()

    amounts = ["expected_income", "loss", "investment", "yearly_cost"]
    amounts += ["added_benefit_cost_ratio" if _adds_to_land(record) else "benefit_cost_ratio"]
    amounts += ["objective"] * bool(record.risk_weight) + ["gap"] * (record.status != "optimal")
    water = part("Alternatives: what each serves", "area", "reliability", "town_reliability", "town_shortage", "builds")
    missed = [
        {"alternative": row.alternative, "what": f"It misses {what}." if row.misses else what}
        for row in record.alternatives
        for what in row.misses or filter(None, [row.message])
    ]
    remarks = Sheet("remarks", "Alternatives that fall short", [sheet.columns[0], Column("what", "Why")], missed)
    return [part("Alternatives: income and cost", *amounts), replace(water, note=""), remarks]


def sizes_sheet(record: AssessmentRecord) -> Sheet:
    rows: list[dict[str, Any]] = []
    for option in record.alternatives:
        area = record.units.of(Unit.AREA)
        own: list[dict[str, Any]] = [
            as_plain(row) | {"kind": "district", "size": row.area, "unit": area} for row in option.districts
        ]
        own += [as_plain(row) | {"kind": "town"} for row in option.towns]
        for kind in WORKS_ROWS:
            unit = record.units.of(kind.capacity_unit())
            sizes = option.works.get(kind.table, ())
            own += [{"name": row.name, "kind": kind.kind, "size": row.capacity, "unit": unit} for row in sizes]
        rows += [row | {"alternative": option.alternative} for row in own]
    columns = [
        *(Column(key, key.capitalize()) for key in ("alternative", "kind", "name")),
        Column("size", "Size in all", "number"),
        Column("unit", "Unit"),
        Column("reliability", "Reliability", "share"),
    ]
    return Sheet("alternative_sizes", "Each user and works under each alternative", columns, rows)


def alternatives_charts(record: AssessmentRecord) -> list[Chart]:
    few, plan, less = _GROUPS
    rows = [
        {
            "name": row.alternative + " (falls short)" * bool(row.misses),
            "income": row.expected_income,
            "cost": row.yearly_cost,
            "reliability": row.reliability if record.plan.districts else row.town_reliability,
            "group": plan if row.kind == "all" else less if row.kind in _LEFT_OUT else few,
        }
        for row in record.alternatives
        if row.expected_income is not None
    ]
    unit, colour = record.units.income, colours("group", _GROUPS, legend=None)
    tooltip = tips(name="Alternative", income=f"Income ({unit})", cost=f"Cost ({unit})", reliability="Reliability %")
    y = category("name", axis={"labelLimit": 240}, scale={"domain": [row["name"] for row in rows]})

    def bars(title: str, x: dict[str, Any]) -> Chart:
        return chart(title, rows, [layer("bar", x=x, y=y, color=colour, tooltip=tooltip)], 26, per_bar=True)

    whose = "The districts'" if record.plan.districts else "The towns'"
    return [
        bars("Expected income", amount("income", "After all costs", unit)),
        bars(f"{whose} reliability", share("reliability", "Years with no shortage (%)")),
    ]
