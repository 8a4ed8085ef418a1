"""What a sweep says."""

from collections import Counter
from typing import Any

from doab.plan.record import Record
from doab.report.content.chart import BLUE, Chart, amount, category, chart, layer, tips
from doab.report.content.decision import joined, money
from doab.report.content.document import Document, Section
from doab.report.content.sheet import Column, Labels, Sheet
from doab.study.words import counted

_MOST_PANELS, _MOST_POINTS = 12, 1500


def sweep_document(record: Record) -> Document:
    units, sheet = Labels.of(record), _sheet(record)
    points = record["points"]
    incomes = [point["expected_income"] for point in points if point["expected_income"] is not None]
    statuses = joined([f"{count:,} {status}" for status, count in Counter(point["status"] for point in points).items()])
    lead = [f"The study was solved at {counted(len(points), 'point')} over {joined(record['keys'])}: {statuses}."]
    if incomes:
        lead.append(f"Expected income runs from {money(min(incomes), units)} to {money(max(incomes), units)} a year.")
    changing = [
        c.key
        for c in sheet.columns
        if c.key.startswith(("area.", "capacity.")) and len(set(sheet.values(c)) - {None}) > 1
    ][:4]
    brief = sheet.brief(
        *(c.key for c in sheet.columns if c.key not in (*record["keys"], "status", "expected_income", *changing))
    )
    reasons = Sheet(
        "reasons",
        "Points with no plan",
        [*sheet.columns[: len(record["keys"])], Column("message", "Why")],
        [p for p in points if p["message"]],
    )
    footer = f"{counted(record['scenarios'], 'scenario')} at each point."
    return Document(
        "sweep",
        record["name"] or "Sweep",
        "How the plan changes",
        lead,
        footer,
        record["warnings"],
        [brief, reasons],
        {"sweep": sheet},
    )


def sweep_charts(record: Record) -> dict[str, list[Chart]]:
    """Along the key with the most values, with a line for each combination of the others."""
    sheet, points = (
        _sheet(record),
        [point for point in record["points"] if point["expected_income"] is not None][:_MOST_POINTS],
    )
    along = max(record["keys"], key=lambda key: len({str(point[key]) for point in points}))
    others = [key for key in record["keys"] if key != along]
    is_numeric = all(isinstance(point[along], int | float) for point in points)
    x = amount("x", along, record["key_units"][along], scale={"zero": False}) if is_numeric else category("x", along)

    def lines(column: Column, title: str, height: int) -> Chart:
        rows = [
            {"x": point[along], "y": point[column.key], "line": ", ".join(_text(point[key]) for key in others)}
            for point in points
        ]
        colour = (
            category("line", ", ".join(others), **({} if len({row["line"] for row in rows}) <= 8 else {"legend": None}))
            if others
            else {"value": BLUE}
        )
        tooltip = tips(x=along, **({"line": ", ".join(others)} if others else {}), y=f"{column.label} ({column.unit})")
        return chart(
            title,
            rows,
            [
                layer(
                    {"type": "line", "point": True},
                    x=x,
                    y=amount("y", column.label.split(":")[0], column.unit),
                    color=colour,
                    tooltip=tooltip,
                )
            ],
            height,
        )

    if not points:
        return {}
    design = [
        c for c in sheet.columns if c.key.startswith(("area.", "capacity.")) and len(set(sheet.values(c)) - {None}) > 1
    ]
    income = next(column for column in sheet.columns if column.key == "expected_income")
    return {
        "income": [lines(income, "Expected income", 280)],
        "design": [lines(c, c.key.partition(".")[2], 160) for c in design[:_MOST_PANELS]],
    }


def sweep_sections(record: Record, charts: dict[str, list[Chart]]) -> list[Section]:
    design = Section(
        "The design",
        ["Areas and capacities that are the same at every point are not drawn."],
        [charts.get("design", [])],
    )
    return [
        Section("Income", blocks=[charts.get("income", [])]),
        design,
        Section("All points", blocks=[_sheet(record).brief("gap")]),
    ]


def _sheet(record: Record) -> Sheet:
    units = Labels.of(record)
    columns = [
        *(Column(key, key, "number", record["key_units"][key]) for key in record["keys"]),
        Column("status", "Status"),
    ]
    columns += [
        Column(key, label, "number", units.income)
        for key, label in (
            ("expected_income", "Expected income"),
            ("objective", "Objective"),
            ("tail_mean", "Bad years"),
        )
    ]
    columns.append(Column("gap", "Gap", "share"))
    kinds = {
        "area": ("Area", units.area),
        "capacity": ("Capacity", units.flow),
        "mean_volume": ("Sent", units.yearly_volume),
        "reliability": ("Reliability", ""),
    }
    for key in record["points"][0]:
        what, dot, name = key.partition(".")
        if dot and what in kinds:
            columns.append(
                Column(key, f"{kinds[what][0]}: {name}", "number" if kinds[what][1] else "share", kinds[what][1])
            )
    return Sheet("sweep", "Points", [*columns, Column("message", "Remark")], record["points"])


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
