"""The `doab` command."""

import atexit
import errno
import gc
import io
import logging
import os
import sys
from collections.abc import Iterable
from importlib import import_module

import typer

from doab.cli.console import complain, discard, note, say
from doab.errors import DoabError
from doab.version import __version__

COMMANDS = {
    "workbench": "workbench",
    "example": "inputs",
    "check": "inputs",
    "solve": "planning",
    "appraise": "planning",
    "evaluate": "planning",
    "simulate": "operating",
    "advise": "operating",
    "assess": "planning",
    "validate": "planning",
    "sweep": "planning",
    "synthesize": "inputs",
    "joint": "inputs",
    "report": "planning",
    "export": "planning",
    "schema": "inputs",
}
"""Each command and the module that has its function, in the order of `doab --help`."""


def application(names: Iterable[str] = COMMANDS) -> typer.Typer:
    """Set up the commands that are named. Setting up all of them would slow each."""
    app = typer.Typer(
        help="Plan irrigation, canals, reservoirs and wells under uncertain river flow.\n\n"
        "To begin in a browser: doab workbench my-studies\n\n"
        "To begin here: doab example two-rivers my-study, and then doab solve my-study\n\n"
        "Exit codes: 0 solved, 2 bad input, 3 infeasible or unbounded, 4 stopped at a limit.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_options)
    for name in names:
        app.command()(getattr(import_module(f"doab.cli.{COMMANDS[name]}"), name))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        say(f"doab {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", help="Show the version.", callback=_show_version, is_eager=True),
) -> None:
    pass


def main() -> None:
    """Run the command, and turn each error that is not a bug into a message and an exit code."""
    _prepare_process()
    asked = [word for word in sys.argv[1:2] if word in COMMANDS]
    try:
        if asked:
            # Before pydantic, whose hook into `typing` would make NumPy's many types slow to load.
            import_module("numpy.typing")
        application(asked or COMMANDS)(prog_name="doab")
    except DoabError as error:
        complain("Error", str(error))
        sys.exit(error.exit_code)
    except (MemoryError, OSError, ImportError, RuntimeError) as error:
        if _is_out_of_memory(error):
            note(
                "Error: The machine ran out of memory, or this process reached its limit (ulimit -v). "
                "Use fewer years, --workers 1, --method decompose, or a cluster."
            )
        elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
            discard(sys.stdout)
            note("Error: The disk is full. Free some space, or write elsewhere.")
        else:
            raise
        sys.exit(1)


def _prepare_process() -> None:
    # Dask logs a traceback when it loses its scheduler, and the command has a plain message for that.
    logging.disable(logging.ERROR)
    # Loading modules makes many objects and no garbage. Searching them for it costs a small study a fifth of its time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Doab runs BLAS on one thread, and has no use for pydantic's plugins. Starting and seeking them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def _is_out_of_memory(error: Exception) -> bool:
    """Under a limit on memory, starting a thread or loading a library is as likely to fail as making an array."""
    signs = ("can't start new thread", "failed to map segment", "cannot allocate memory", "bad_alloc")
    return isinstance(error, MemoryError) or any(sign in str(error).lower() for sign in signs)
