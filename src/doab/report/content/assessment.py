"""What an assessment says."""

from doab.plan.record import Record
from doab.report.content.chart import BLUE, GREEN, ORANGE, PALE, Chart, amount, category, chart, colours, layer, tips
from doab.report.content.decision import joined, money
from doab.report.content.document import Document, Section
from doab.report.content.sheet import Column, Labels, Sheet, figures
from doab.study.words import counted

_DESIGNS = {"plan": "This plan", "mean_year": "For the mean year", "dependable_year": "For the 75% year"}


def assessment_document(record: Record) -> Document:
    units, sheets = Labels.of(record), _sheets(record)
    lead = [f"The plan earns {money(record['expected_income'], units)} a year on average."]
    if record["evpi"] is not None:
        lead.append(
            "If the design could be chosen anew for each year, knowing its flows, "
            f"that would add {money(record['evpi'], units)} a year (EVPI)."
        )
    dependable = f"the 75%-dependable year ({record['dependable_year']['scenario']}), as is customary,"
    for key, year, name in (("mean_year", "the mean year", " (VSS)"), ("dependable_year", dependable, "")):
        its = record[key]
        if its["message"]:
            lead.append(f"There is no design for {year.rstrip(',')}. {its['message']}")
        else:
            effect = f"lose {money(its['loss'], units)}" if its["loss"] >= 0 else f"gain {money(-its['loss'], units)}"
            lead.append(
                f"Designing for {year} would {effect} a year{name}."
                + (f" That design misses {joined(its['misses'])}." if its["misses"] else "")
            )
    if record["risk_weight"]:
        lead.append("Gains and losses are in the objective, which gives bad years more weight.")
    footer = f"{counted(record['scenarios'], 'scenario')}."
    return Document(
        "assessment",
        record["name"] or "Assessment",
        "What the plan is worth",
        lead,
        footer,
        record["warnings"],
        [s.brief() for s in list(sheets.values())[1:]],
        sheets,
    )


def assessment_charts(record: Record) -> dict[str, list[Chart]]:
    units = Labels.of(record)
    what = "Objective" if record["risk_weight"] else "Expected income"
    rows = [{"design": "Perfect foresight", "value": record["foresight"], "what": "bound"}]
    rows += [
        {"design": label, "value": record[key]["objective"], "what": "plan" if key == "plan" else "other"}
        for key, label in _DESIGNS.items()
    ]
    colour = colours("what", {"bound": PALE, "plan": BLUE, "other": ORANGE}, legend=None)
    bars = layer(
        "bar",
        x=amount("value", what, units.income),
        y=category("design"),
        color=colour,
        tooltip=tips(design="Design", value=f"{what} ({units.income})"),
    )
    charts = {
        "designs": [
            chart(
                f"{what} of each design, in all years",
                [row for row in rows if row["value"] is not None],
                [bars],
                32,
                per_bar=True,
            )
        ]
    }
    shown = [row["name"] for row in sorted(record["plan"]["districts"], key=lambda row: -row["area"])[:15]]
    rows = [
        {"design": label, "district": row["name"], "area": row["area"]}
        for key, label in _DESIGNS.items()
        for row in record[key].get("districts", ())
        if row["name"] in shown
    ]
    colour = colours("design", dict(zip(_DESIGNS.values(), (BLUE, ORANGE, GREEN), strict=True)))
    tooltip = tips(district="District", design="Design", area=f"Area ({units.area})")
    bars = layer(
        "bar",
        x=amount("area", "Area", units.area),
        y=category("district"),
        yOffset=category("design"),
        color=colour,
        tooltip=tooltip,
    )
    charts["areas"] = [
        chart(
            "Area under each design" + " (the 15 largest)" * (len(shown) < len(record["plan"]["districts"])),
            rows,
            [bars],
            18,
            per_bar=True,
        )
    ]
    if rows := [row for row in record["canals"] if row["worth"] is not None]:
        bars = layer(
            {"type": "bar", "color": BLUE},
            x=amount("worth", "Worth", units.income),
            y=category("name"),
            tooltip=tips(name="Canal", worth=f"Worth ({units.income})"),
        )
        charts["canals"] = [chart("What each canal is worth", rows, [bars], 26, per_bar=True)]
    return charts


def assessment_sections(record: Record, charts: dict[str, list[Chart]]) -> list[Section]:
    sheets = _sheets(record)
    sections = [
        Section(
            "Designs compared",
            blocks=[charts["designs"], sheets["designs"].brief(), charts["areas"], sheets["areas"].brief()],
        )
    ]
    return sections + [Section("Canals", blocks=[charts.get("canals", []), sheets["canals"].brief()])] * bool(
        record["canals"]
    )


def _sheets(record: Record) -> dict[str, Sheet]:
    units = Labels.of(record)

    def income(key: str, label: str) -> Column:
        return Column(key, label, "number", units.income)

    summary = figures(
        "summary",
        "Summary",
        [
            (label, record[key], units.income)
            for key, label in (("expected_income", "Expected income"), ("evpi", "EVPI"), ("vss", "VSS"))
        ],
    )
    columns = [
        Column("design", "Design"),
        income("promised_income", "In its own year"),
        income("expected_income", "In all years"),
        *[income("objective", "Objective")] * bool(record["risk_weight"]),
        income("loss", "Loss"),
    ]
    designs = Sheet("designs", "Designs", columns, [record[key] | {"design": label} for key, label in _DESIGNS.items()])
    rows = [
        {"name": row["name"], "unit": unit}
        | {key: record[key][table][index][what] for key in _DESIGNS if table in record[key]}
        for table, what, unit in (("districts", "area", units.area), ("canals", "capacity", units.flow))
        for index, row in enumerate(record["plan"][table])
    ]
    areas = Sheet(
        "areas",
        "What each design builds",
        [
            Column("name", "District or canal"),
            *(Column(key, label, "number") for key, label in _DESIGNS.items()),
            Column("unit", "Unit"),
        ],
        rows,
    )
    columns = [
        Column("name", "Canal"),
        income("income_with", "With it"),
        income("income_without", "Without it"),
        income("worth", "Worth"),
        Column("message", "Remark"),
    ]
    canals = Sheet(
        "canals",
        "Each canal's worth",
        columns,
        record["canals"],
        "Without a canal, the whole design is chosen afresh. Its worth is after its own costs.",
    )
    return {sheet.name: sheet for sheet in (summary, designs, areas, canals)}
