"""What a result says, apart from how it is shown."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from doab.arrays import frozen
from doab.report.content.chart import Chart
from doab.report.content.sheet import Sheet

Shown = TypeVar("Shown")
Tile = tuple[str, str, str]
"""A headline figure: its label, its value, and its unit or a remark."""
Block = Sheet | list[Chart]
"""A table, or charts that stand side by side."""


@frozen
class Opening:
    """A page's first screen, which is a decision. `answers` has a short text under each of a reader's questions."""

    verdict: str
    tiles: Sequence[Tile]
    table: Sheet
    diagram: Chart
    answers: Mapping[str, str]


@frozen
class Section:
    """A part of a page. `folded` tables open on a click, and `parts` are its subsections."""

    title: str
    text: Sequence[str] = ()
    blocks: Sequence[Block] = ()
    folded: Sequence[Sheet] = ()
    points: Sequence[str] = ()
    parts: Sequence["Section"] = ()


@frozen
class Document:
    """A result in words and tables. `lead` is the words, `brief` the tables for a terminal, and `sheets` go to files.

    A page starts with the `opening`, if there is one, and else with `lead` and `tiles`. `subtitle` says that the flows
    or the climate are changed, and `Result` fills it in for every kind of result.
    """

    name: str
    title: str
    kind: str
    lead: Sequence[str]
    footer: str
    warnings: Sequence[str]
    brief: Sequence[Sheet]
    sheets: dict[str, Sheet]
    tiles: Sequence[Tile] = ()
    subtitle: str | None = None
    opening: Opening | None = None


@frozen
class View(Generic[Shown]):
    """How one kind of record becomes a document, its charts, and the sections of its page."""

    describe: Callable[[Shown], Document]
    draw: Callable[[Shown], dict[str, list[Chart]]]
    lay_out: Callable[[Shown, dict[str, list[Chart]]], list[Section]]
