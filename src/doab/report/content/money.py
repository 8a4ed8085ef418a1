"""What a plan's money comes to, as sentences and tables: its cash flow first, and then the level yearly figures."""

from collections.abc import Sequence
from dataclasses import field, replace

from doab.arrays import frozen
from doab.plan.records.fields import Labels, as_plain, declared
from doab.plan.records.money import AppraisalRow, CashFlow, CashYear, Delay, FinanceFigures, Increment, SwitchingValue
from doab.plan.records.plan import Income, PlanRecord
from doab.report.content.digits import joined, money, percent, rounded, sentences
from doab.report.content.document import Tile
from doab.report.content.sheet import Column, Sheet, columns_of, figures, figures_in
from doab.study.words import counted

_CASH_NOTE = (
    "The plan less the basin as it is today, in a mean year's flows. Year 1 is the first of building, money falls at "
    "each year's end, and what is paid is negative."
)


@frozen
class CashSheet(Sheet):
    """The table of a cash flow, with the record from which a workbook makes it live."""

    flow: CashFlow = field(kw_only=True)

    @property
    def no_rate(self) -> str:
        return no_rate(self.flow)


def invested(plan: PlanRecord) -> CashFlow | None:
    """Get the plan's cash flow, if there is anything to judge by it: something built or planted."""
    flow = plan.cash_flow
    return flow if flow and (flow.investment or any(year.planting for year in flow.years)) else None


def returns(plan: PlanRecord) -> str:
    """Say what the investment returns. A plan of an earlier release has no cash flow, and gives its own figures."""
    units, flow, finance = plan.units, invested(plan), plan.finance

    def has(of: CashFlow | FinanceFigures | Increment) -> str:
        return indicators(of.net_present_value, of.internal_rate_of_return, of.benefit_cost_ratio, units)

    if flow:
        what = f"The investment of {money(flow.investment, units)}" if flow.investment else "The planting"
        basis = f"That is what it adds to today, discounted at {100 * flow.rate:g}% to the start of building."
        return sentences(f"{what} has {has(flow)}.", basis, flow.rate_of_return_note or "")
    if plan.cash_flow or not (finance and finance.investment):
        return ""
    whole = "" if plan.increment else " with all that any existing land earns,"
    return (
        f"The investment of {money(finance.investment, units)} has {has(plan.increment or finance)}. That is valued on "
        f"the day on which the scheme starts to run,{whole} and with its full income from the first year."
    )


def shortage_saved(plan: PlanRecord) -> str:
    """Say how much of the benefits is shortage saved, since that part rests on the price that the study sets on it."""
    parts = [
        f"{money(row.benefits, plan.units)} a year of shortage that {row.kind} are spared"
        for row in plan.appraisal
        if row.kind in ("towns", "rivers") and row.benefits > 0
    ]
    if parts and plan.districts and plan.finance and plan.finance.investment:
        return f"The benefits count {joined(parts)}."
    return ""


def no_rate(flow: CashFlow) -> str:
    """Say in a word or two why there is no rate of return."""
    return "not unique" if "not unique" in (flow.rate_of_return_note or "") else "none"


def cash_tiles(flow: CashFlow, units: Labels) -> list[Tile]:
    rate, ratio = flow.internal_rate_of_return, flow.benefit_cost_ratio
    paid_back = "" if flow.payback_year is None else f"paid back in year {flow.payback_year}"
    return [
        ("Investment", rounded(flow.investment), units.money or ""),
        (
            "Net present value",
            rounded(flow.net_present_value),
            sentences(units.money or "", f"at {100 * flow.rate:g}%"),
        ),
        ("Rate of return", no_rate(flow) if rate is None else percent(rate), paid_back),
        (
            "Benefit-cost ratio",
            "none" if ratio is None else f"{ratio:.2f}",
            "no cost is added" if ratio is None else "",
        ),
    ]


def break_even(values: Sequence[SwitchingValue], delays: Sequence[Delay], pays: bool) -> str:
    """Say what would take the net present value to 0, nearest first and none far-fetched, and what a delay would do."""
    found = sorted(((row.change, row.name.lower()) for row in values if row.change), key=lambda pair: abs(pair[0]))
    found = [pair for pair in found if abs(pair[0]) <= 5] or found[:1]
    changes = [f"{name} {percent(abs(change), 0)} {'higher' if change > 0 else 'lower'}" for change, name in found]
    outcome = "It stops paying" if pays else "It would pay"
    late = next((row for row in delays if row.change and row.change < 0), None)
    return sentences(
        f"{outcome} with {joined(changes, last='or')}." if changes else "",
        f"Benefits {counted(late.years, 'year')} late take {percent(-(late.change or 0), 0)} off its net present value."
        if late and pays
        else "",
    )


def sensitivity_sheets(values: Sequence[SwitchingValue], delays: Sequence[Delay], units: Labels) -> list[Sheet]:
    switching = "The change in one thing that takes the net present value to 0, with the design kept."
    late = "The change in yearly income comes so many years late. Building, upkeep and renewal fall as planned."
    return [
        Sheet("switching_values", "Switching values", columns_of(SwitchingValue, units), as_plain(values), switching),
        Sheet("delays", "If the benefits come late", columns_of(Delay, units), as_plain(delays), late),
    ]


def cash_flow_sheet(plan: PlanRecord) -> Sheet:
    columns = [Column("year", "Year", "count"), *columns_of(CashYear, plan.units)[1:]]
    if (flow := plan.cash_flow) is None:
        return Sheet("cash_flow", "The cash flow", columns, [])
    return CashSheet("cash_flow", "The cash flow", columns, as_plain(flow.years), _CASH_NOTE, alike=True, flow=flow)


def cash_flow_in_brief(sheet: Sheet) -> Sheet:
    """Shorten the cash flow for a page: years that are alike share a row, and large amounts are in millions."""
    items = [column for column in sheet.columns[1:] if any(sheet.values(column))]
    largest = max((abs(row[column.key]) for row in sheet.rows for column in items), default=0.0)
    scale, word = (1e6, "million ") if largest >= 1e7 else (1.0, "")
    runs: list[tuple[int, int, dict[str, float]]] = []
    for row in sheet.rows:
        amounts = {column.key: round(row[column.key] / scale, 2) for column in items}
        start = runs.pop()[0] if runs and runs[-1][2] == amounts else row["year"]
        runs.append((start, row["year"], amounts))
    rows = [{"year": f"{start}–{end}" if end > start else str(start)} | amounts for start, end, amounts in runs]
    title = f"The cash flow in each year ({word}{sheet.columns[-1].unit})"
    columns = [Column("year", "Year", "count"), *(replace(column, unit="") for column in items)]
    return Sheet(sheet.name, title, columns, rows, sheet.note, alike=True)


def cash_figures(flow: CashFlow, units: Labels) -> list[tuple[str, float | str | None, str]]:
    """List a cash flow's indicators as rows for `figures`."""
    rate = flow.internal_rate_of_return
    return [
        *figures_in(flow, units, "investment", "net_present_value"),
        ("Internal rate of return", no_rate(flow), "") if rate is None else ("Internal rate of return", rate, "share"),
        *figures_in(flow, units, "benefit_cost_ratio", "payback_year", "rate"),
    ]


def income_parts(plan: PlanRecord) -> list[str]:
    """Name the parts of the income that this study has."""
    has = {
        "town_shortage": bool(plan.towns),
        "power": any(row.mean_energy is not None for row in plan.reservoirs),
        "river_shortage": any(row.min_flow for row in plan.rivers),
    }
    return [name for name in declared(Income) if has.get(name, True)]


def income_sheet(plan: PlanRecord) -> Sheet:
    units = plan.units
    parts = [*figures_in(plan.income, units, *income_parts(plan)), *figures_in(plan, units, "expected_income")]
    rows = [{"part": label, "income": value} for label, value, _ in parts]
    columns = [Column("part", "Part"), Column("income", "Mean", "number", units.income)]
    note = sentences(
        "Fixed costs are capital, upkeep and forgone income together.",
        "What is paid once, or takes years to bear, counts as a level amount a year." if plan.cash_flow else "",
    )
    return Sheet("income", "Income", columns, rows, note, has_total=True)


def risk_sheet(plan: PlanRecord) -> Sheet:
    risk, units = plan.risk, plan.units
    rows = [
        *figures_in(risk, units, "standard_deviation", "worst"),
        (f"Mean of the worst {100 * risk.tail:g}% of years", risk.tail_mean, units.income),
        *((f"{share}th percentile", value, units.income) for share, value in risk.percentiles.items()),
        *figures_in(risk, units, "best", "chance_of_loss"),
    ]
    return figures("risk", "Income from year to year", rows)


def finance_sheet(plan: PlanRecord) -> Sheet:
    """Tabulate the whole scheme's figures. Programs look them up by their labels, so only the title says whose."""
    title, units = "The whole scheme, valued as it starts to run", plan.units
    if (finance := plan.finance) is None:
        return figures("finance", title, [])
    names = ["investment", "net_present_value", "benefit_cost_ratio", "rate", "years", "internal_rate_of_return"]
    names += ["build_years", "building_interest"] if finance.building_interest else []
    names += ["annuity_factor", "benefits", "costs", "shortage_with_nothing_built"]
    rows = figures_in(finance, units, *names)
    rows += figures_in(plan.increment, units, *declared(Increment)) if plan.increment else []
    note = sentences(
        "Net present value = (benefits − costs) ÷ annuity factor. The ratio is benefits ÷ costs.",
        "These count all that existing land earns."
        if any(row.added_area is not None for row in plan.districts)
        else "",
        'The "added" figures leave that out.' if plan.increment else "",
        "Judge the investment by the cash flow, which is valued as building starts." if plan.cash_flow else "",
    )
    return figures("finance", title, rows, note if finance.annuity_factor else "")


def appraisal_sheet(plan: PlanRecord) -> Sheet:
    return Sheet("appraisal", "Benefits and costs", columns_of(AppraisalRow, plan.units), as_plain(plan.appraisal))


def benefits_and_costs(sheet: Sheet) -> list[Sheet]:
    """Split the appraisal into benefits and costs, each with its total, since together they are too wide for a page."""
    sides = {
        "Benefits in a level year": (
            ("crop_income", "forgone_income", "other_benefits", "benefits"),
            "Benefits are the crops' net income less forgone income, and any other benefits.",
        ),
        "Costs in a level year": (
            ("investment", "capital", "upkeep", "water", "costs"),
            "Costs are capital, upkeep and water. Capital is the level yearly cost of building, renewal and planting.",
        ),
    }
    tables = []
    for title, (keys, note) in sides.items():
        if rows := [row for row in sheet.rows if any(row[key] for key in keys)]:
            total = {"name": "Total"} | {key: sum(row[key] for row in rows) for key in keys}
            columns = [column for column in sheet.columns if column.key in ("name", *keys)]
            tables.append(Sheet(sheet.name, title, columns, [*rows, total], note, alike=True, has_total=True).nonzero())
    return tables


def indicators(value: float, rate: float | None, ratio: float | None, units: Labels) -> str:
    """List a net present value, and any rate of return and benefit-cost ratio, as part of a sentence."""
    said = [f"a net present value of {money(value, units)}"]
    if rate is not None:
        said.append(f"a rate of return of {percent(rate)}")
    if ratio:
        said.append(f"a benefit-cost ratio of {ratio:.2f}")
    return joined(said)
