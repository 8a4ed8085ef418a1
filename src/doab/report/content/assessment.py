"""What an assessment says."""

from typing import Any

from doab.analysis.records.assessment import Alternative, AssessmentRecord, Compared, Worth
from doab.plan.records.fields import Unit, as_plain, declared
from doab.plan.records.tables import WORKS_ROWS
from doab.report.content.assessment_alternatives import (
    alternatives_charts,
    alternatives_in_brief,
    alternatives_lead,
    alternatives_sheet,
    sizes_sheet,
)
from doab.report.content.chart import BLUE, GREEN, ORANGE, PALE, Chart, amount, category, chart, colours, layer, tips
from doab.report.content.decision import joined, money
from doab.report.content.document import Document, Section
from doab.report.content.sheet import Column, Sheet, columns_of, figures, figures_in
from doab.study.words import counted

_DESIGNS = {key: declared(AssessmentRecord)[key].label for key in ("plan", "mean_year", "dependable_year")}
_MOST_DISTRICTS = 15


def assessment_document(record: AssessmentRecord) -> Document:
    units, sheets = record.units, _sheets(record)
    lead = [f"The plan earns {money(record.expected_income, units)} a year on average.", *alternatives_lead(record)]
    if record.evpi is None:
        lead.append(f"There is no figure for what a new design in each year would add (EVPI). {record.no_evpi}")
    else:
        lead.append(
            "If the design could be chosen anew for each year, knowing its flows, "
            f"that would add {money(record.evpi, units)} a year (EVPI)."
        )
    dependable = f"the 75%-dependable year ({record.dependable_year.scenario}), as is customary,"
    for its, year, name in ((record.mean_year, "the mean year", " (VSS)"), (record.dependable_year, dependable, "")):
        if its.loss is None:
            lead.append(f"There is no design for {year.rstrip(',')}. {its.message}")
        else:
            effect = f"lose {money(its.loss, units)}" if its.loss >= 0 else f"gain {money(-its.loss, units)}"
            missed = f" That design misses {joined(its.misses)}." if its.misses else ""
            lead.append(f"Designing for {year} would {effect} a year{name}.{missed}")
    if record.carry_over:
        lead.append("A design for one year takes that year to repeat, so it stores nothing for a drought.")
    if record.risk_weight:
        lead.append("Gains and losses are in the objective, which gives bad years more weight.")
    footer = f"{counted(record.scenarios, 'scenario')}."
    title = record.name or "Assessment"
    brief = [*alternatives_in_brief(record), *(sheets[name].brief() for name in (*record.works, "designs", "areas"))]
    return Document("assessment", title, "What the plan is worth", lead, footer, record.warnings, brief, sheets)


def assessment_charts(record: AssessmentRecord) -> dict[str, list[Chart]]:
    units, charts = record.units, {"alternatives": alternatives_charts(record), "designs": [_income_chart(record)]}
    if record.plan.districts:
        charts["areas"] = [_area_chart(record)]
    for kind in WORKS_ROWS:
        if rows := [as_plain(row) for row in record.works[kind.table] if row.worth is not None]:
            x, tooltip = (
                amount("worth", "Worth", units.income),
                tips(name=kind.kind.capitalize(), worth=f"Worth ({units.income})"),
            )
            bars = layer({"type": "bar", "color": BLUE}, x=x, y=category("name"), tooltip=tooltip)
            charts[kind.table] = [chart(f"What each {kind.kind} is worth", rows, [bars], 26, per_bar=True)]
    return charts


def _designs(record: AssessmentRecord) -> dict[str, Compared]:
    return {label: getattr(record, key) for key, label in _DESIGNS.items()}


def _income_chart(record: AssessmentRecord) -> Chart:
    title, unit = "Objective" if record.risk_weight else "Expected income", record.units.income
    values = [("Perfect foresight", record.foresight, "bound")]
    values += [
        (label, its.objective, "plan" if its is record.plan else "other") for label, its in _designs(record).items()
    ]
    rows = [{"design": label, "value": value, "what": what} for label, value, what in values if value is not None]
    colour = colours("what", {"bound": PALE, "plan": BLUE, "other": ORANGE}, legend=None)
    tooltip = tips(design="Design", value=f"{title} ({unit})")
    bars = layer("bar", x=amount("value", title, unit), y=category("design"), color=colour, tooltip=tooltip)
    return chart(f"{title} of each design, in all years", rows, [bars], 32, per_bar=True)


def _area_chart(record: AssessmentRecord) -> Chart:
    districts, unit = record.plan.districts or [], record.units.area
    shown = [row.name for row in sorted(districts, key=lambda row: -row.area)[:_MOST_DISTRICTS]]
    rows = [
        {"design": label, "district": row.name, "area": row.area}
        for label, design in _designs(record).items()
        for row in design.districts or ()
        if row.name in shown
    ]
    colour = colours("design", dict(zip(_DESIGNS.values(), (BLUE, ORANGE, GREEN), strict=True)))
    x, tooltip = amount("area", "Area", unit), tips(district="District", design="Design", area=f"Area ({unit})")
    bars = layer("bar", x=x, y=category("district"), yOffset=category("design"), color=colour, tooltip=tooltip)
    which = f" (the {_MOST_DISTRICTS} largest)" if len(shown) < len(districts) else ""
    return chart(f"Area under each design{which}", rows, [bars], 18, per_bar=True)


def assessment_sections(record: AssessmentRecord, charts: dict[str, list[Chart]]) -> list[Section]:
    sheets = _sheets(record)

    def blocks(name: str) -> list[Sheet | list[Chart]]:
        return [charts.get(name, []), sheets[name].brief()]

    works = [
        Section(table.capitalize(), blocks=blocks(table) if any(row.worth for row in rows) else [sheets[table].brief()])
        for table, rows in record.works.items()
        if rows
    ]
    tables = [sheet for sheet in alternatives_in_brief(record) if sheet.rows]
    return [
        Section("What else was considered", blocks=[charts["alternatives"], *tables], folded=[sizes_sheet(record)]),
        *works,
        Section("Designs compared", blocks=[*blocks("designs"), *blocks("areas")]),
    ]


def _sheets(record: AssessmentRecord) -> dict[str, Sheet]:
    units, objective = record.units, ["objective"] if record.risk_weight else []
    incomes = columns_of(Alternative, units, "promised_income", "expected_income", *objective, "loss")
    designs = [as_plain(its) | {"design": label} for label, its in _designs(record).items()]
    sheets = [
        figures("summary", "Summary", figures_in(record, units, "expected_income", "evpi", "vss")),
        Sheet("designs", "Designs", [Column("design", "Design"), *incomes], designs),
        _built(record),
    ]
    for kind in WORKS_ROWS:
        columns = [*columns_of(kind, units, "name"), *columns_of(Worth, units)[1:]]
        note = (
            '"Without it" takes all of it away, even what exists today, and chooses the whole design afresh. '
            "Its worth is after its own costs."
        )
        title = f"Each {kind.kind}'s worth, against having none of it"
        sheets.append(Sheet(kind.table, title, columns, as_plain(record.works[kind.table]), note))
    sheets += [alternatives_sheet(record), sizes_sheet(record)]
    return {sheet.name: sheet for sheet in sheets}


def _built(record: AssessmentRecord) -> Sheet:
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for key, design in zip(_DESIGNS, _designs(record).values(), strict=True):
        sizes: list[tuple[str, str, Unit, float | None]] = [
            ("districts", row.name, Unit.AREA, row.area) for row in design.districts or ()
        ]
        for kind in WORKS_ROWS:
            sizes += [
                (kind.table, row.name, kind.capacity_unit(), row.capacity) for row in design.works.get(kind.table, ())
            ]
        for table, name, unit, size in sizes:
            rows.setdefault((table, name), {"name": name, "unit": record.units.of(unit)})[key] = size
    designs = [Column(key, label, "number") for key, label in _DESIGNS.items()]
    columns = [Column("name", "District or works"), *designs, Column("unit", "Unit")]
    return Sheet("areas", "What each design builds", columns, list(rows.values()))
