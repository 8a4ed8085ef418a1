"""A table of results with its labels and units, which the terminal, the files and the page all show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

from doab.arrays import frozen
from doab.plan.records.fields import Labels, ResultRecord, Unit, declared
from doab.report.content.digits import decimals_for, number, percent

Kind = Literal["text", "number", "share", "count", "flag"]
NOTHING = "–"
_KINDS: dict[Unit, Kind] = {Unit.NONE: "text", Unit.FLAG: "flag", Unit.SHARE: "share", Unit.YEARS: "count"}


@dataclass(frozen=True)
class Column:
    """A column: its key in rows and files, and its header for people."""

    key: str
    label: str
    kind: Kind = "text"
    unit: str = ""


@frozen
class Sheet:
    """A table. `name` is its file's and its data frame's, and `note` says how to read it.

    `extent` is for a caption, where the number of its own rows would mislead. Numbers that are `alike` are to be
    added across, and all show the same decimals. With `has_total`, the last row is a sum.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    note: str = ""
    extent: str = ""
    alike: bool = False
    has_total: bool = False

    @property
    def is_narrow(self) -> bool:
        """Whether two such tables fit side by side."""
        is_few = len(self.columns) <= (3 if any(its.kind == "text" for its in self.columns) else 4)
        return is_few and sum(max(map(len, self.texts(its)), default=0) for its in self.columns) < 56

    def values(self, column: Column) -> list[Any]:
        return [row.get(column.key) for row in self.rows]

    def decimals(self, column: Column) -> int:
        """Choose a column's decimals. A size and what is added to it get the same."""
        if self.alike:
            return self._shared_decimals
        size = column.key.removeprefix("added_")
        pair = {column.key} | {size, f"added_{size}"} & self._keys
        return max(decimals_for(_numbers([row.get(key) for row in self.rows])) for key in pair)

    @cached_property
    def _keys(self) -> set[str]:
        return {column.key for column in self.columns}

    @cached_property
    def _shared_decimals(self) -> int:
        """Choose decimals by the larger half of all numbers, so that a tiny one does not decide."""
        numbers = (its for column in self.columns if column.kind == "number" for its in _numbers(self.values(column)))
        sizes = sorted(abs(its) for its in numbers if its)
        return decimals_for(sizes[len(sizes) // 2 :])

    def texts(self, column: Column, most: int | None = None) -> list[str]:
        """Write a column's values for people, or its first `most`."""
        if column in (mixed := self._in_rows_units):
            return [
                _text(row.get(column.key), "number", decimals_for(_numbers([row.get(its.key) for its in mixed])))
                for row in self.rows[:most]
            ]
        decimals = self.decimals(column) if column.kind == "number" else 0
        return [_text(value, column.kind, decimals) for value in self.values(column)[:most]]

    @cached_property
    def _in_rows_units(self) -> list[Column]:
        """The columns whose unit is each row's own, so that an area's decimals do not round a capacity away."""
        has_units = any(column.key == "unit" for column in self.columns)
        return [column for column in self.columns if has_units and column.kind == "number" and not column.unit]

    def brief(self, *without: str) -> "Sheet":
        """Drop these columns and those that are empty, and put what is added to a size next to it."""
        kept = [c for c in self.columns if c.key not in without and any(v not in (None, "") for v in self.values(c))]
        keys = [column.key.removeprefix("added_") for column in kept]
        return replace(self, columns=sorted(kept, key=lambda column: keys.index(column.key.removeprefix("added_"))))

    def nonzero(self) -> "Sheet":
        """Drop the columns that are zero or empty throughout."""
        return replace(self, columns=[column for column in self.columns if any(self.values(column))])


def column_of(key: str, label: str, unit: Unit, units: Labels) -> Column:
    return Column(key, label, _KINDS.get(unit, "number"), units.of(unit))


def columns_of(kind: Any, units: Labels, *names: str) -> list[Column]:
    """The columns for these fields of a kind of record; by default, for all that have a label."""
    every = declared(kind)
    chosen = [every[name] for name in names] or [its for its in every.values() if its.label]
    return [column_of(its.key, its.label.format(area=units.area), its.unit, units) for its in chosen]


def without_unused(sheet: Sheet, kind: Any) -> Sheet:
    """Drop the optional columns of a kind of record that no row has, such as a licence in a study with none."""
    optional = {declared(kind)[its.name].key for its in fields(kind) if its.default is None}
    unused = {key for key in optional if all(row.get(key) is None for row in sheet.rows)}
    return replace(sheet, columns=[column for column in sheet.columns if column.key not in unused])


def figures_in(record: ResultRecord, units: Labels, *names: str) -> list[tuple[str, Any, str]]:
    """Turn these fields of one record into rows for `figures`."""
    columns = zip(names, columns_of(type(record), units, *names), strict=True)
    return [(its.label, getattr(record, name), "share" if its.kind == "share" else its.unit) for name, its in columns]


def figures(name: str, title: str, rows: Sequence[tuple[str, float | str | None, str]], note: str = "") -> Sheet:
    """Make a table of single figures, each with its own unit. The unit "share" is shown as a percentage."""
    columns = [Column("figure", "Figure"), Column("value", "Value", "number"), Column("unit", "Unit")]
    return _Figures(
        name, title, columns, [{"figure": f, "value": v, "unit": u} for f, v, u in rows if v is not None], note
    )


class _Figures(Sheet):
    def texts(self, column: Column, most: int | None = None) -> list[str]:
        rows = self.rows[:most]
        if column.key != "value":
            return ["" if row[column.key] == "share" else row[column.key] for row in rows]
        return [_text(row["value"], "share" if row["unit"] == "share" else "number", None) for row in rows]


def _numbers(values: Sequence[Any]) -> list[float]:
    return [its for its in values if isinstance(its, int | float) and its == its]


def _text(value: Any, kind: Kind, decimals: int | None) -> str:
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) or kind == "text":
        return str(value)
    return percent(value) if kind == "share" else number(value, decimals)
