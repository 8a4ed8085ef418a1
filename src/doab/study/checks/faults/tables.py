"""What the checks work on: each table's records, beside the rows as they were written."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from doab.study.tables.rows import Row


@dataclass
class Tables:
    """The records of each table, beside the rows that they came from.

    `damaged` has the keys of each table that already have a fault; "*" means that a whole row or the
    whole table is missing. Checks that rest on those are skipped, as they would only mislead.
    """

    records: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    damaged: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def each(self, table: str) -> Iterator[tuple[Any, Row]]:
        return zip(self.records[table], self.rows[table], strict=True)

    def is_sound(self, table: str, *keys: str) -> bool:
        return not self.damaged[table] & {"*", *keys}
