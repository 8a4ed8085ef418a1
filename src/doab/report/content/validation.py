"""What a validation says."""

from doab.plan.record import Record
from doab.report.content.chart import (
    BLUE,
    MOST_BARS,
    ORANGE,
    SKY,
    Chart,
    amount,
    category,
    chart,
    colours,
    layer,
    share,
    tips,
)
from doab.report.content.decision import money
from doab.report.content.digits import percent
from doab.report.content.document import Document, Section
from doab.report.content.sheet import Column, Labels, Sheet, figures
from doab.study.words import counted

_SAMPLES = {"in_sample": "In sample", "held_out": "Held out"}


def validation_document(record: Record) -> Document:
    units, sheets = Labels.of(record), _sheets(record)
    income, interval = record["income"], record["intervals"]["expected_income"]
    lead = [f"The plan earns {money(income['in_sample'], units)} a year on the years that it was drawn from."]
    if income["held_out"] is not None:
        lead.append(
            f"Plans drawn in the same way earn {money(income['held_out'], units)} a year on years that they "
            "have not seen."
        )
    if interval["low"] is not None:
        lead.append(
            f"With {percent(record['level'], 0)} confidence, the best income lies between "
            f"{money(interval['low'], units)} and {money(interval['high'], units)} a year."
        )
    footer = (
        f"{counted(record['scenarios'], 'year')}; {counted(len(record['folds']), 'fold')}; "
        f"{counted(record['resamples'], 'resample')} with seed {record['seed']}."
    )
    brief = [sheets[name] for name in ("intervals", "reliability", "folds")]
    return Document(
        "validation",
        record["name"] or "Validation",
        "How far to trust the plan",
        lead,
        footer,
        record["warnings"],
        brief,
        sheets,
    )


def validation_charts(record: Record) -> dict[str, list[Chart]]:
    units, charts = Labels.of(record), {}
    for key, title, unit in (("areas", "Area", units.area), ("capacities", "Capacity", units.flow)):
        rows = [row for row in record["intervals"][key] if row["low"] is not None]
        rows = sorted(rows, key=lambda row: row["low"] - row["high"])[:MOST_BARS] if len(rows) > MOST_BARS else rows
        shared = {
            "y": category("name"),
            "tooltip": tips(name="Name", value=f"Planned ({unit})", low=f"Low ({unit})", high=f"High ({unit})"),
        }
        layers = [
            layer(
                {"type": "bar", "color": SKY, "height": 10, "cornerRadius": 5},
                x=amount("low", title, unit),
                x2={"field": "high"},
                **shared,
            ),
            layer(
                {"type": "circle", "color": BLUE, "size": 110, "opacity": 1}, x=amount("value", title, unit), **shared
            ),
        ]
        if rows:
            charts[key] = [
                chart(
                    f"{title}: the plan, and its {percent(record['level'], 0)} interval", rows, layers, 28, per_bar=True
                )
            ]
    crops = [row for row in record["crops"] if None not in (row["in_sample"], row["held_out"])]
    crops = (
        sorted(crops, key=lambda row: row["held_out"] - row["in_sample"])[:MOST_BARS]
        if len(crops) > MOST_BARS
        else crops
    )
    rows = [
        {"name": f"{row['district']}: {row['crop']}", "what": label, "value": row[key]}
        for row in crops
        for key, label in _SAMPLES.items()
    ]
    colour = colours("what", dict(zip(_SAMPLES.values(), (BLUE, ORANGE), strict=True)))
    bars = layer(
        "bar",
        x=share("value", "Years with full irrigation (%)"),
        y=category("name"),
        yOffset=category("what"),
        color=colour,
        tooltip=tips(name="Crop", what="Years", value="Reliability %"),
    )
    return charts | (
        {"reliability": [chart("Reliability on years seen and unseen", rows, [bars], 16, per_bar=True)]} if rows else {}
    )


def validation_sections(record: Record, charts: dict[str, list[Chart]]) -> list[Section]:
    sheets = _sheets(record)
    held_out = (
        "The record is cut into runs of years. Each run is operated with a design drawn from all the other years."
    )
    resampled = (
        "The record's years are drawn again at random, and the study is solved on each such record. The "
        "intervals show what the length of the record leaves open, not errors in prices or a changing climate."
    )
    return [
        Section("Held-out years", [held_out], [charts.get("reliability", []), sheets["reliability"], sheets["folds"]]),
        Section("Intervals", [resampled], [charts.get("areas", []), charts.get("capacities", []), sheets["intervals"]]),
    ]


def _sheets(record: Record) -> dict[str, Sheet]:
    units, intervals = Labels.of(record), record["intervals"]
    summary = figures(
        "summary",
        "Summary",
        [(f"Expected income, {label.lower()}", record["income"][key], units.income) for key, label in _SAMPLES.items()],
    )
    rows = [intervals["expected_income"] | {"name": "Expected income", "unit": units.income}]
    rows += [
        row | {"unit": unit}
        for key, unit in (("areas", units.area), ("capacities", units.flow))
        for row in intervals[key]
    ]
    columns = [
        Column("name", "Figure"),
        Column("value", "Plan", "number"),
        Column("low", "Low", "number"),
        Column("high", "High", "number"),
        Column("unit", "Unit"),
    ]
    ranges = Sheet("intervals", f"Bootstrap intervals at {percent(record['level'], 0)}", columns, rows)
    rows = [*record["crops"], *(row | {"district": row["name"], "crop": "all together"} for row in record["districts"])]
    columns = [
        Column("district", "District"),
        Column("crop", "Crop"),
        *(Column(key, label, "share") for key, label in _SAMPLES.items()),
    ]
    reliability = Sheet(
        "reliability",
        "Reliability",
        columns,
        [row for row in rows if row["in_sample"] is not None or row["held_out"] is not None],
    )
    columns = [
        Column("first", "From"),
        Column("last", "To"),
        Column("in_sample", "On the other years", "number", units.income),
        Column("held_out", "On these years", "number", units.income),
    ]
    return {
        sheet.name: sheet
        for sheet in (summary, ranges, reliability, Sheet("folds", "Income in each fold", columns, record["folds"]))
    }
