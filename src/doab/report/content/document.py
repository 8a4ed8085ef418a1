"""What a result says, apart from how it is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from doab.report.content.chart import Chart
from doab.report.content.sheet import Sheet

Shown = TypeVar("Shown")


@dataclass(frozen=True)
class Section:
    """A list of charts is shown side by side. `folded` tables open on a click."""

    title: str
    text: Sequence[str] = ()
    blocks: Sequence[Sheet | list[Chart]] = ()
    folded: Sequence[Sheet] = ()
    points: Sequence[str] = ()


@dataclass(frozen=True)
class Document:
    """`lead` is the result in words, and `brief` the tables for a terminal. `sheets` go to files.

    `subtitle` says that the flows are not the study's own. `Result` fills it in, for every kind of result.
    """

    name: str
    title: str
    kind: str
    lead: Sequence[str]
    footer: str
    warnings: Sequence[str]
    brief: Sequence[Sheet]
    sheets: dict[str, Sheet]
    tiles: Sequence[tuple[str, str, str]] = field(default_factory=list)
    subtitle: str | None = None


@dataclass(frozen=True)
class View(Generic[Shown]):
    """How one kind of record becomes a document, its charts, and the sections of its page."""

    describe: Callable[[Shown], Document]
    draw: Callable[[Shown], dict[str, list[Chart]]]
    lay_out: Callable[[Shown, dict[str, list[Chart]]], list[Section]]
