"""What was understood of each file, for `doab check` and for the report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """`form` is the file's kind and encoding; each column is (header, what it was taken for, unit)."""

    name: str
    form: str
    rows: int
    columns: tuple[tuple[str, str, str], ...] = ()
    notes: tuple[str, ...] = ()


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
