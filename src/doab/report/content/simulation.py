"""What a simulation says."""

from collections.abc import Iterator
from dataclasses import replace

from doab.operating.records import GuideRow, OperatedCrop, OperatedIncome, PlantingRow, SimulationRecord
from doab.plan.records.fields import as_plain, declared
from doab.plan.records.tables import WORKS_ROWS
from doab.report.content.chart import Chart
from doab.report.content.decision import area_of, joined, money
from doab.report.content.digits import percent, rounded
from doab.report.content.document import Document, Section
from doab.report.content.plan_sheets import plan_sheets
from doab.report.content.reasons import reason_sheets
from doab.report.content.sheet import Column, Sheet, columns_of, figures, figures_in
from doab.study.words import counted

_GLANCE = 24
_LAND = ("district", "crop", "area", "reliability", "foresight_reliability", "mean_planted_share", "mean_lost_share")
ASSUMPTIONS = (
    "A period's decisions know the flows up to and including that period, and no forecast from snow or weather.",
    "Land is planted in the crop's first period with water. It can be given up later, but not added.",
    "Land given up has the rain-fed yield, and has borne the irrigated cost.",
    "The operator knows the year's water factors, but not its yields and prices.",
    "The operator does not steer by mean demands or targets.",
    "The design was chosen on all of the study's flows, as if they could be foreseen.",
)


def simulation_document(record: SimulationRecord) -> Document:
    units, sheets = record.units, _sheets(record)
    tiles = [
        ("Without foresight", rounded(record.expected_income), units.income),
        ("With foresight", rounded(record.foresight_income), units.income),
        (f"Worst {100 * record.risk.tail:g}% of years", rounded(record.risk.tail_mean), units.income),
    ]
    if record.share_kept is not None:
        tiles.insert(2, ("Share kept", percent(record.share_kept), "of the planned income"))
    brief = [
        sheets["comparison"],
        _land(record, sheets["crops"]),
        sheets["towns"].brief("river", "longest_failure_run"),
        *(sheets[kind.table].brief("from", "to", "river", "added_capacity") for kind in WORKS_ROWS),
        sheets["demands"].brief(),
        sheets["targets"].brief(),
        *(sheets[name].brief("river") for name in ("planting", "guide_curves") if len(sheets[name].rows) <= _GLANCE),
        sheets["income"],
    ]
    kind = "Operation without foresight"
    return Document(
        "simulation", record.name or kind, kind, _lead(record), _how(record), record.warnings, brief, sheets, tiles
    )


def simulation_sections(record: SimulationRecord, charts: dict[str, list[Chart]]) -> list[Section]:
    sheets = _sheets(record)
    planting = (
        "Each dot is a year: the area that the rule planted, against what it knew then. Read across from this year's "
        "flow so far. The rule weighs every river and reservoir, so years of the same flow can differ."
    )
    guides = (
        "The rule keeps the storage within the band in eight years of ten. Below it, expect to plant less or to give "
        "land up."
    )
    works = [sheets[name].brief("min_area") for name in ("districts", "towns", *(kind.table for kind in WORKS_ROWS))]
    sections = [
        Section("Income", blocks=[charts["income"], *(sheets[its] for its in ("comparison", "income", "finance"))]),
        Section(
            "Reliability",
            blocks=[
                charts.get("reliability", []),
                _land(record, sheets["crops"]),
                sheets["targets"],
                sheets["demands"],
            ],
        ),
    ]
    if record.planting:
        drawn = charts.get("planting", [])
        text = [*_always(record), *[planting] * bool(drawn)]
        sections.append(Section("What to plant", text, [drawn], [sheets["planting"].brief()]))
    if record.guide_curves:
        sections.append(Section("Guide curves", [guides], [charts["guide_curves"]], [sheets["guide_curves"]]))
    return [
        *sections,
        Section("Users and works", blocks=works, folded=[sheets["crops"].brief(), sheets["water"].brief()]),
        Section("Assumptions", [_how(record)], points=ASSUMPTIONS),
    ]


def _lead(record: SimulationRecord) -> list[str]:
    units, tail = record.units, record.risk.tail
    earned, planned = (money(its, units) for its in (record.expected_income, record.foresight_income))
    kept = f"{percent(record.share_kept)} of" if record.share_kept is not None and record.share_kept > 0 else "against"
    lead = [f"Without foresight the design earns {earned} a year, {kept} the {planned} that it earns with foresight."]
    if record.scenarios > 1:
        lead.append(
            f"The worst {100 * tail:g}% of years earn {money(record.risk.tail_mean, units)} on average, against "
            f"{money(record.foresight_risk.tail_mean, units)}."
        )
    if lost := sum(row.area * (row.mean_lost_share or 0.0) for row in record.crops):
        cost = -record.income.land_given_up
        costs = f", at a cost of {money(cost, units)} besides its water" if cost > 0 else ""
        lead.append(f"In a mean year {area_of(lost, units)} are planted and then given up{costs}.")
    if record.districts and record.risk.worst < 0 <= record.foresight_risk.worst:
        lead.append(
            f"The worst year loses {money(-record.risk.worst, units)}, though with foresight none makes a loss."
        )
    towns = [
        f"{row.name} in {percent(row.reliability or 0)} of years, against {percent(known.reliability or 0)}"
        for row, known in zip(record.towns, record.foresight.towns, strict=True)
        if (row.reliability or 0) < (known.reliability or 0) - 1e-9
    ]
    return lead + [f"Towns get all their water less often: {'; '.join(towns[:3])}."] * bool(towns)


def _always(record: SimulationRecord) -> Iterator[str]:
    for share, words in ((1, "In every year the rule plants all of the"), (0, "The rule never irrigates the")):
        if crops := [f"{row.crop} in {row.district}" for row in record.crops if row.mean_planted_share == share]:
            yield f"{words} {joined(crops, 12)}."


def _how(record: SimulationRecord) -> str:
    if record.method == "foreseen":
        return f"{counted(record.scenarios, 'scenario')}, run as in the plan: there is nothing to foresee."
    if record.method == "exact":
        return f"{counted(record.scenarios, 'scenario')}, run by the exact optimum over the tree of the study's table."
    years, empty = (
        counted(record.scenarios, "year"),
        " Reservoirs start the first year empty." * bool(record.guide_curves),
    )
    if record.folds is None:
        return f"{years}, run by a rule learned from the study's own record.{empty}"
    return f"{years} in {record.folds} runs, each by a rule learned from other years only.{empty}"


def _land(record: SimulationRecord, crops: Sheet) -> Sheet:
    columns = columns_of(OperatedCrop, record.units, *_LAND)
    return replace(crops, columns=columns, rows=[row for row in crops.rows if row["area"]])


def _sheets(record: SimulationRecord) -> dict[str, Sheet]:
    units, sheets = record.units, plan_sheets(record)
    crops = sheets["crops"]
    more = columns_of(OperatedCrop, units, "foresight_reliability", "mean_planted_share", "mean_lost_share")
    note = "Reliability is the chance that all of the crop is planted, carried to harvest and given its full norm."
    about = ("name", "expected_income", "foresight_income", "share_kept", "objective", "scenarios", "method", "version")
    planting = "Flow is the natural flow from the year's start to the end of the period of planting."
    own = (
        figures("summary", "Summary", figures_in(record, units, *about, "flows_note")),
        _comparison(record),
        replace(crops, columns=[*crops.columns, *more], note=note),
        _income(record),
        replace(sheets["districts"], note="Reliability is the chance that all its crops are full in the same year."),
        Sheet("planting", "Area to plant", columns_of(PlantingRow, units), as_plain(record.planting), planting),
        Sheet("guide_curves", "Guide curves", columns_of(GuideRow, units), as_plain(record.guide_curves)),
    )
    mine = {sheet.name: sheet for sheet in own}
    unused = {*mine, *(sheet.name for sheet in reason_sheets(record))}
    return mine | {name: sheet for name, sheet in sheets.items() if name not in unused}


def _both(record: SimulationRecord) -> list[Column]:
    unit = record.units.income
    return [
        Column("income", "Without foresight", "number", unit),
        Column("foresight", "With foresight", "number", unit),
    ]


def _comparison(record: SimulationRecord) -> Sheet:
    risk, known = record.risk, record.foresight_risk
    lines = [
        ("Expected income", record.expected_income, record.foresight_income),
        *[("Objective", record.objective, record.foresight.objective)] * (risk.weight > 0),
        (f"Mean of the worst {100 * risk.tail:g}% of years", risk.tail_mean, known.tail_mean),
        ("Worst year", risk.worst, known.worst),
        ("Best year", risk.best, known.best),
    ]
    rows = [dict(zip(("figure", "income", "foresight"), line, strict=True)) for line in lines]
    return Sheet("comparison", "What foresight is worth", [Column("figure", "Figure"), *_both(record)], rows)


def _income(record: SimulationRecord) -> Sheet:
    parts = declared(OperatedIncome)
    names = dict.fromkeys(["crops", "land_given_up", *(its for its in parts if its != "town_shortage" or record.towns)])
    known = vars(record.foresight.income)
    rows = [
        {"part": parts[name].label, "income": getattr(record.income, name), "foresight": known.get(name, 0.0)}
        for name in names
    ]
    rows.append({"part": "Expected income", "income": record.expected_income, "foresight": record.foresight_income})
    return Sheet("income", "Income", [Column("part", "Part"), *_both(record)], rows)
