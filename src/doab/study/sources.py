"""What was understood of each file, for `doab check` and for the report."""

from dataclasses import dataclass, field

from doab.study.tables.settings import FlowSource, Reading


@dataclass(frozen=True)
class RiverReading:
    """What was understood of one river's flows, for a planner to see a misread at a glance.

    `unit_from` is where the unit was stated, and `mean` is the mean of the values in that unit. `first` and `last` are
    dates or scenarios, and `gaps` counts the steps between them that have no value. `mean_volume` is that of the
    whole years, over the study's periods and in its unit of volume, before any factor.
    """

    river: str
    file: str
    column: str
    site: str
    unit: str
    unit_from: str
    mean: float
    step: str = ""
    first: str = ""
    last: str = ""
    gaps: int = 0
    whole_years: int = 0
    mean_volume: float | None = None


@dataclass(frozen=True)
class Source:
    """`form` is the file's kind and encoding; each column is (header, what it was taken for, unit)."""

    name: str
    form: str
    rows: int
    columns: tuple[tuple[str, str, str], ...] = ()
    notes: tuple[str, ...] = ()
    rivers: tuple[RiverReading, ...] = ()


@dataclass(frozen=True)
class Origin:
    """Where a study came from. `left_out` has (years, reason); `files` has the full path of every input."""

    place: str = "study"
    files: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    left_out: tuple[tuple[str, str], ...] = ()
    warnings: tuple[str, ...] = ()
    cumulative: bool | None = None
    """None where the study does not say, which is read as false."""
    flow_scale: float = 1.0
    other_flows: str | None = None
    """What was read in place of the study's own flows."""
    flow_settings: FlowSource = field(default_factory=FlowSource)
    reading: Reading = field(default_factory=Reading)
    """With `flow_settings`, how to read more flows for the study, such as this year's so far."""

    @property
    def flows_note(self) -> str | None:
        """The line that stands under the title of every result whose flows are not those that the study names."""
        scaled = f"multiplied by {self.flow_scale:g}" if self.flow_scale != 1 else ""
        if self.other_flows:
            return f"The flows are those of {self.other_flows}, not the study's own{scaled and f', and are {scaled}'}."
        return f"All flows are {scaled}." if scaled else None
