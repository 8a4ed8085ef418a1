"""What a sweep says."""

from collections import Counter
from typing import Any

from doab.analysis.records import Point, SweepRecord
from doab.plan.records.fields import as_plain
from doab.report.content.chart import BLUE, Chart, amount, category, chart, layer, tips
from doab.report.content.decision import joined, money
from doab.report.content.document import Document, Section
from doab.report.content.sheet import Column, Sheet, column_of, columns_of
from doab.study.words import counted

_MOST_PANELS, _MOST_POINTS = 12, 1500


def sweep_document(record: SweepRecord) -> Document:
    units, sheet = record.units, _sheet(record)
    points = record.points
    incomes = [point.expected_income for point in points if point.expected_income is not None]
    statuses = joined([f"{count:,} {status}" for status, count in Counter(point.status for point in points).items()])
    lead = [f"The study was solved at {counted(len(points), 'point')} over {joined(record.keys)}: {statuses}."]
    if incomes:
        lead.append(f"Expected income runs from {money(min(incomes), units)} to {money(max(incomes), units)} a year.")
    shown = (*record.keys, "status", "expected_income", *(column.key for column in _changing(sheet)[:4]))
    brief = sheet.brief(*(column.key for column in sheet.columns if column.key not in shown))
    why = [*sheet.columns[: len(record.keys)], Column("message", "Why")]
    reasons = Sheet("reasons", "Points with no plan", why, [as_plain(point) for point in points if point.message])
    title, footer = record.name or "Sweep", f"{counted(record.scenarios, 'scenario')} at each point."
    tables = [brief, reasons]
    return Document("sweep", title, "How the plan changes", lead, footer, record.warnings, tables, {"sweep": sheet})


def _changing(sheet: Sheet) -> list[Column]:
    """The areas and capacities that are not the same at every point."""
    sizes = [column for column in sheet.columns if column.key.startswith(("area.", "capacity."))]
    return [column for column in sizes if len(set(sheet.values(column)) - {None}) > 1]


def sweep_charts(record: SweepRecord) -> dict[str, list[Chart]]:
    """Along the key with the most values, with a line for each combination of the others."""
    points = [as_plain(point) for point in record.points if point.expected_income is not None][:_MOST_POINTS]
    along = max(record.keys, key=lambda key: len({str(point[key]) for point in points}))
    others = [key for key in record.keys if key != along]
    is_numeric = all(isinstance(point[along], int | float) for point in points)
    x = amount("x", along, record.key_units[along], scale={"zero": False}) if is_numeric else category("x", along)

    def lines(column: Column, title: str, height: int) -> Chart:
        rows = [
            {"x": point[along], "y": point[column.key], "line": ", ".join(_text(point[key]) for key in others)}
            for point in points
        ]
        legend = {} if len({row["line"] for row in rows}) <= 8 else {"legend": None}
        colour = category("line", ", ".join(others), **legend) if others else {"value": BLUE}
        tooltip = tips(x=along, **({"line": ", ".join(others)} if others else {}), y=f"{column.label} ({column.unit})")
        y = amount("y", column.label.split(":")[0], column.unit)
        line = layer({"type": "line", "point": True}, x=x, y=y, color=colour, tooltip=tooltip)
        return chart(title, rows, [line], height)

    if not points:
        return {}
    (income,) = columns_of(Point, record.units, "expected_income")
    design = [lines(column, column.key.partition(".")[2], 160) for column in _changing(_sheet(record))[:_MOST_PANELS]]
    return {"income": [lines(income, "Expected income", 280)], "design": design}


def sweep_sections(record: SweepRecord, charts: dict[str, list[Chart]]) -> list[Section]:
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


def _sheet(record: SweepRecord) -> Sheet:
    columns = [
        *(Column(key, key, "number", unit) for key, unit in record.key_units.items()),
        *columns_of(Point, record.units, "status", "expected_income", "objective", "tail_mean", "gap"),
        *(column_of(its.key, its.label, its.unit, record.units) for its in record.columns),
        *columns_of(Point, record.units, "message"),
    ]
    return Sheet("sweep", "Points", columns, as_plain(record.points))


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
