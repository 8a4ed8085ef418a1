"""The plan."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from doab.analysis.figures import figures_of
from doab.api.results import Result, optional
from doab.errors import input_error
from doab.files import StrPath, new_file
from doab.plan.operations import operation_columns
from doab.plan.record import Record, as_plain, plan_file, read_plan
from doab.plan.solve import Solution
from doab.report.content.document import View
from doab.report.content.plan_charts import plan_charts
from doab.report.content.plan_document import plan_document, plan_sections
from doab.report.content.plan_sheets import operations_sheet
from doab.report.formats.csv_files import Columns, write_chunks
from doab.study.inputs import inputs_of

if TYPE_CHECKING:
    import pandas as pd

CSV_CELLS, WORKBOOK_CELLS = 5_000_000, 100_000
"""More operations than the first are written as Parquet; no more than the second also go in the workbook."""


class Plan(Result):
    """What to build, how to run it, and what that brings. Amounts are in the study's units."""

    _VIEW = View(plan_document, plan_charts, plan_sections)
    _PAGE = "report.html"

    def __init__(self, record: Record, inputs: Sequence[str] = (), solution: Solution | None = None) -> None:
        super().__init__(record, inputs)
        self._solution = solution

    @property
    def expected_income(self) -> float:
        """Money a year, after all costs."""
        return float(self._record["expected_income"])

    @property
    def objective(self) -> float:
        """What was maximised: the expected income, unless the study has a risk weight."""
        return float(self._record["objective"])

    @property
    def gap(self) -> float | None:
        """No plan is better by more than this share. None if the search stopped before it had a bound."""
        return optional(self._record["gap"])

    @property
    def method(self) -> str:
        return str(self._record["method"])

    @property
    def scenarios(self) -> int:
        return int(self._record["scenarios"])

    @property
    def districts(self) -> "pd.DataFrame":
        return self._frame("districts")

    @property
    def crops(self) -> "pd.DataFrame":
        return self._frame("crops")

    @property
    def canals(self) -> "pd.DataFrame":
        return self._frame("canals")

    @property
    def rivers(self) -> "pd.DataFrame":
        return self._frame("rivers")

    @property
    def water(self) -> "pd.DataFrame":
        """For each river and period: its flow, what is taken, how often it runs short and what it is worth."""
        return self._frame("water")

    @property
    def demands(self) -> "pd.DataFrame":
        return self._frame("demands")

    @property
    def targets(self) -> "pd.DataFrame":
        return self._frame("targets")

    @property
    def rule(self) -> "pd.DataFrame":
        """The share of each crop to irrigate, by class of year."""
        return self._frame("rule")

    @property
    def transfers(self) -> "pd.DataFrame":
        """What to send in each canal and period, by class of year."""
        return self._frame("transfers")

    def operations(self) -> "pd.DataFrame":
        """A row for each scenario: its flows, irrigated fractions, transfers and income. Worked out on each call."""
        import pandas as pd

        if self._solution is None:
            remedy = "Read the operations file beside it, or use doab.evaluate(study, plan)."
            raise input_error("plan", "A stored plan does not hold its scenarios.", remedy)
        return pd.concat(map(pd.DataFrame, operation_columns(self._solution)), ignore_index=True)

    def write(self, folder: StrPath, *, parquet: bool = False) -> None:
        """Write plan.json, CSV tables, plan.xlsx and report.html: all of them, or none.

        The operations are Parquet if `parquet`, or if they are very many.
        """
        names = ("operations.csv", "operations.parquet")
        with self._writing(folder, names if self._solution else ()) as (staging, sheets):
            if self._solution:
                cells = self.scenarios * (
                    len(self._record["crops"]) + sum(map(len, self._record["rule"][0]["sent"].values())) + 5
                )
                chunks: Iterable[Columns] = operation_columns(self._solution)
                if cells <= WORKBOOK_CELLS:
                    chunks = list(chunks)
                    sheets.append(operations_sheet(self._record, chunks))
                write_chunks(staging / names[parquet or cells > CSV_CELLS], chunks)

    def _whole_record(self) -> Record:
        return self._record | self._extras

    @cached_property
    def _extras(self) -> Record:
        return (
            {"inputs": as_plain(inputs_of(self._solution.study)), "figures": figures_of(self._solution)}
            if self._solution
            else {}
        )


def load_plan(path: StrPath) -> Plan:
    """Open a stored plan: a plan.json, or the folder that holds one."""
    plan = Plan(read_plan(path))
    try:
        str(plan)
        plan_sections(plan._record, plan_charts(plan._record))
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        problem = f"The plan is incomplete or damaged ({type(error).__name__}: {error})."
        raise input_error(str(plan_file(path)), problem, "Write it again with `doab solve --out`.") from None
    return plan


def write_report(source: StrPath, target: StrPath | None) -> StrPath:
    """Make the page of a stored plan again, by default beside it."""
    plan, target = load_plan(source), target or plan_file(source).with_name("report.html")
    with new_file(target, [plan_file(source)]) as file:
        file.write_text(plan._page(), encoding="utf-8")
    return target
