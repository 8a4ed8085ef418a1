"""A table of results with its labels and units, which the terminal, the files and the page all show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from doab.report.content.digits import decimals_for, number, percent
from doab.study.measures.units import per

Kind = Literal["text", "number", "share", "count", "flag"]
NOTHING = "–"


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    kind: Kind = "text"
    unit: str = ""


@dataclass(frozen=True)
class Sheet:
    """`name` is its file's and its data frame's; `note` says how to read it."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    note: str = ""

    def values(self, column: Column) -> list[Any]:
        return [row.get(column.key) for row in self.rows]

    def texts(self, column: Column) -> list[str]:
        values = self.values(column)
        decimals = decimals_for(v for v in values if not isinstance(v, str)) if column.kind == "number" else 0
        return [_text(value, column.kind, decimals) for value in values]

    def brief(self, *without: str) -> "Sheet":
        """Without these columns, and those that are empty."""
        kept = [c for c in self.columns if c.key not in without and any(v not in (None, "") for v in self.values(c))]
        return replace(self, columns=kept)


@dataclass(frozen=True)
class Labels:
    """How a record's units are written."""

    volume: str
    area: str
    depth: str
    flow: str
    money: str

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Labels":
        return cls(**{key: record["units"][key] or "" for key in ("volume", "area", "depth", "flow", "money")})

    @property
    def income(self) -> str:
        return f"{self.money or 'money'}/yr"

    @property
    def yearly_volume(self) -> str:
        return f"{self.volume}/yr"

    def money_per(self, unit: str) -> str:
        return per(self.money or "money", unit)


def figures(name: str, title: str, rows: Sequence[tuple[str, float | str | None, str]], note: str = "") -> Sheet:
    """Single figures, each with its own unit. The unit "share" is shown as a percentage."""
    columns = [Column("figure", "Figure"), Column("value", "Value", "number"), Column("unit", "Unit")]
    return _Figures(
        name, title, columns, [{"figure": f, "value": v, "unit": u} for f, v, u in rows if v is not None], note
    )


class _Figures(Sheet):
    def texts(self, column: Column) -> list[str]:
        if column.key != "value":
            return ["" if row[column.key] == "share" else row[column.key] for row in self.rows]
        return [_text(row["value"], "share" if row["unit"] == "share" else "number", None) for row in self.rows]


def _text(value: Any, kind: Kind, decimals: int | None) -> str:
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) or kind == "text":
        return str(value)
    return percent(value) if kind == "share" else number(value, decimals)
