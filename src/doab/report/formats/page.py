"""A result as one HTML page that needs no network; and as a fragment for a notebook."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from doab.report.content.document import Document, Section
from doab.report.content.sheet import Sheet
from doab.study.words import counted
from doab.version import __version__

MOST_CELLS = 20_000
OPEN_ROWS = 40
"""A longer table is folded away."""


def page_html(document: Document, sections: Sequence[Section]) -> str:
    return str(
        _templates()
        .get_template("page.html")
        .render(document=document, sections=sections, library=_chart_library(), version=__version__)
    )


def notebook_html(document: Document) -> str:
    return str(_templates().get_template("notebook.html").render(document=document))


def _rows(sheet: Sheet, most_rows: int | None = None) -> list[tuple[str, ...]]:
    most = most_rows or max(MOST_CELLS // max(len(sheet.columns), 1), 20)
    return list(zip(*(sheet.texts(column)[:most] for column in sheet.columns), strict=True))


@cache
def _templates() -> Any:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("doab.report.formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(rows_of=_rows, counted=counted, OPEN_ROWS=OPEN_ROWS)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates


@cache
def _chart_library() -> str:
    """Vega, Vega-Lite and their tooltips, which vl-convert carries with it."""
    import vl_convert

    return vl_convert.javascript_bundle().replace("</script", "<\\/script")  # type: ignore[call-arg]
