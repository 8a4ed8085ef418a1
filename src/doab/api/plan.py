"""The plan."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from doab.analysis.figures import figures_of
from doab.api.results import Result
from doab.errors import input_error
from doab.files import StrPath, new_file
from doab.plan.inputs import inputs_of
from doab.plan.operations import operation_columns
from doab.plan.records.plan import PlanRecord
from doab.plan.solve import Solution
from doab.plan.stored import REWRITE, checked_plan, plan_file, read_plan
from doab.report.content.document import View
from doab.report.content.plan_charts import plan_charts
from doab.report.content.plan_document import plan_document, plan_sections
from doab.report.content.plan_sheets import operations_sheet
from doab.report.formats.csv_files import Columns, write_chunks

if TYPE_CHECKING:
    import pandas as pd

CSV_CELLS, WORKBOOK_CELLS = 5_000_000, 100_000
"""More operations than the first are written as Parquet; no more than the second also go in the workbook."""


class Plan(Result[PlanRecord]):
    """What to build, how to run it, and what that brings. Amounts are in the study's units."""

    _VIEW = View(plan_document, plan_charts, plan_sections)
    _PAGE = "report.html"

    def __init__(self, record: PlanRecord, inputs: Sequence[str] = (), solution: Solution | None = None) -> None:
        super().__init__(record, inputs)
        self._solution = solution
        self._stored: dict[str, Any] | None = None

    @property
    def expected_income(self) -> float:
        """Money a year, after all costs."""
        return self._record.expected_income

    @property
    def objective(self) -> float:
        """What was maximised: the expected income, unless the study has a risk weight."""
        return self._record.objective

    @property
    def gap(self) -> float | None:
        """No plan is better by more than this share. None if the search stopped before it had a bound."""
        return self._record.gap

    @property
    def method(self) -> str:
        return self._record.method

    @property
    def scenarios(self) -> int:
        return self._record.scenarios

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

    @property
    def design(self) -> "pd.DataFrame":
        """The areas, shares and capacities, as a table to edit and give to `evaluate`."""
        return self._frame("design")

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
                    len(self._record.crops) + sum(map(len, self._record.rule[0].sent.values())) + 5
                )
                chunks: Iterable[Columns] = operation_columns(self._solution)
                if cells <= WORKBOOK_CELLS:
                    chunks = list(chunks)
                    sheets.append(operations_sheet(self._record.units, chunks))
                write_chunks(staging / names[parquet or cells > CSV_CELLS], chunks)

    def _plain(self, record: PlanRecord) -> dict[str, Any]:
        """A stored plan is given back as it was stored, with any keys that this version does not know."""
        return copy.deepcopy(self._stored) if self._stored else super()._plain(record)

    def _whole_record(self) -> PlanRecord:
        return self._with_extras

    @cached_property
    def _with_extras(self) -> PlanRecord:
        if self._solution is None:
            return self._record
        return replace(self._record, inputs=inputs_of(self._solution.study), figures=figures_of(self._solution))


def load_plan(path: StrPath) -> Plan:
    """Open a stored plan: a plan.json, or the folder that holds one."""
    stored = read_plan(path)
    plan = Plan(checked_plan(stored, plan_file(path)))
    plan._stored = stored
    # Each value has its type by now, but the tables may still disagree with one another.
    try:
        str(plan)
        plan_sections(plan._record, plan_charts(plan._record))
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        problem = f"The plan is incomplete or damaged ({type(error).__name__}: {error})."
        raise input_error(str(plan_file(path)), problem, REWRITE) from None
    return plan


def write_report(source: StrPath, target: StrPath | None) -> StrPath:
    """Make the page of a stored plan again, by default beside it."""
    plan, target = load_plan(source), target or plan_file(source).with_name("report.html")
    with new_file(target, [plan_file(source)]) as file:
        file.write_text(plan._page(), encoding="utf-8")
    return target
