"""The results of the analyses."""

from typing import TYPE_CHECKING

from doab.analysis.records.assessment import AssessmentRecord
from doab.analysis.records.sweep import SweepRecord
from doab.analysis.records.validation import ValidationRecord
from doab.api.results import Result
from doab.report.content.assessment import assessment_charts, assessment_document, assessment_sections
from doab.report.content.document import View
from doab.report.content.sweep import sweep_charts, sweep_document, sweep_sections
from doab.report.content.validation import validation_charts, validation_document, validation_sections

if TYPE_CHECKING:
    import pandas as pd


class Assessment(Result[AssessmentRecord]):
    """What a plan is worth beside its alternatives, beside simpler designs, and beside perfect foresight."""

    _VIEW = View(assessment_document, assessment_charts, assessment_sections)

    @property
    def evpi(self) -> float | None:
        """What perfect foresight would add, a year. None if that has no limit, or if storage is carried over."""
        return self._record.evpi

    @property
    def vss(self) -> float | None:
        """What is lost by designing for the mean year. None if that year has no plan."""
        return self._record.vss

    @property
    def designs(self) -> "pd.DataFrame":
        """The income of this plan, of the design for the mean year, and of that for the 75%-dependable year."""
        return self._frame("designs")

    @property
    def canals(self) -> "pd.DataFrame":
        """The income with each canal, and with none of it, not even what exists."""
        return self._frame("canals")

    @property
    def wells(self) -> "pd.DataFrame":
        """The same for each well."""
        return self._frame("wells")

    @property
    def reservoirs(self) -> "pd.DataFrame":
        """The same for each reservoir."""
        return self._frame("reservoirs")

    @property
    def alternatives(self) -> "pd.DataFrame":
        """Income, cost and reliability with nothing new built, each measure alone, all, and all but each choice."""
        return self._frame("alternatives")

    @property
    def alternative_sizes(self) -> "pd.DataFrame":
        """Each user's area and reliability, and the capacity of all works that are sized, under each alternative."""
        return self._frame("alternative_sizes")


class Validation(Result[ValidationRecord]):
    """A plan's results on years that it has not seen, and its spread over resampled records."""

    _VIEW = View(validation_document, validation_charts, validation_sections)

    @property
    def in_sample_income(self) -> float:
        return self._record.income.in_sample

    @property
    def held_out_income(self) -> float | None:
        return self._record.income.held_out

    @property
    def reliability(self) -> "pd.DataFrame":
        """Each crop's and district's, in sample and held out."""
        return self._frame("reliability")

    @property
    def towns(self) -> "pd.DataFrame":
        """Each town's reliability and mean shortage, in sample and held out."""
        return self._frame("towns")

    @property
    def intervals(self) -> "pd.DataFrame":
        """Bootstrap intervals for the income, the areas and the capacities."""
        return self._frame("intervals")


class Sweep(Result[SweepRecord]):
    """A study solved at each of several points."""

    _VIEW = View(sweep_document, sweep_charts, sweep_sections)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each point."""
        return self._frame("sweep")
