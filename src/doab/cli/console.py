"""What the commands share: their options, and how they show progress, warnings and results."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from doab.errors import LimitError

if TYPE_CHECKING:
    from doab.api.results import Result
    from doab.solving.clock import Progress


class MethodName(StrEnum):
    AUTO = "auto"
    DIRECT = "direct"
    DECOMPOSE = "decompose"


StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or a folder that holds study.toml.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV tables, a workbook and a page here.")]
Parquet = Annotated[bool, typer.Option("--parquet", help="Write the operations as Parquet, however few they are.")]
Method = Annotated[MethodName, typer.Option(help="The whole programme at once, or a year at a time.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop the search then, with the best plan so far.")
]
Gap = Annotated[
    str | None, typer.Option(metavar="SHARE", help="Stop once the plan is proven this near the optimum: 1% or 0.01.")
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use, or shards on a cluster. Default: all.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")]
Flows = Annotated[Path | None, typer.Option(metavar="FILE", help="Use these flows in place of the study's.")]
FlowScale = Annotated[float, typer.Option(metavar="FACTOR", help="Multiply all flows: 0.8 is a fifth drier.")]
Seed = Annotated[int, typer.Option(metavar="K", help="The same seed gives the same result.")]


def complain(word: str, text: str) -> None:
    from doab.report.formats.terminal import harmless

    print(f"{word}: {harmless(text)}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain("Warning", warning)


def print_json(record: Any) -> None:
    print(json.dumps(record, indent=2, allow_nan=False))


def show(result: "Result[Any]", as_json: bool, out: Path | None, written: Iterable[str] = (), **writing: Any) -> None:
    """`written` are warnings that hold once the result is written."""
    if out is not None:
        result.write(out, **writing)
    warn([*result.warnings, *written])
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
    if out is not None:
        print(f"The results are in {out}.", file=sys.stderr)
    if result.status == "limit":
        raise typer.Exit(LimitError.exit_code)


@contextmanager
def progress_line() -> Iterator[Callable[["Progress"], None] | None]:
    """One line on a terminal, redrawn as a long search goes on, and gone at its end."""
    shown_at, width = 0.7, 0

    def draw(progress: "Progress") -> None:
        nonlocal shown_at, width
        if progress.seconds < shown_at + 0.1:
            return
        parts = [progress.stage.capitalize()]
        parts += [f"round {progress.round}"] if progress.round else []
        parts += [f"plan {progress.objective:,.0f}"] if progress.objective is not None else []
        parts += [f"bound {progress.bound:,.0f}"] if progress.bound is not None else []
        if progress.gap is not None:
            parts.append(f"gap {progress.gap:.2%}" if 1e-4 <= progress.gap < 10 else f"gap {progress.gap:.1e}")
        left = "" if progress.seconds_left is None else f", about {progress.seconds_left:.0f} s left"
        parts.append(f"{progress.seconds:.0f} s{left}")
        line = " | ".join(parts)
        shown_at, width = progress.seconds, max(width, len(line))
        print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield draw if sys.stderr.isatty() else None
    except KeyboardInterrupt:
        raise LimitError("Stopped, with no plan.") from None
    finally:
        if width:
            print(f"\r{'':<{width + 2}}\r", end="", file=sys.stderr, flush=True)
