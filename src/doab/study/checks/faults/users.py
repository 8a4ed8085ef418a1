"""Districts and towns: bounds on the area, and where returns go."""

from collections.abc import Iterator

from doab.errors import Fault
from doab.study.checks.faults.tables import Tables
from doab.study.words import figure


def user_faults(tables: Tables) -> Iterator[Fault]:
    remedies = {
        "min_area": "Lower the one or raise the other.",
        "existing_area": "max_area counts the land that is equipped already: raise it.",
    }
    for district, row in tables.each("districts"):
        for key, remedy in remedies.items():
            if district.max_area is not None and getattr(district, key) > district.max_area:
                problem = f"{key} {figure(getattr(district, key), 9)} is above max_area {figure(district.max_area, 9)}."
                yield Fault(row.place_of(key), problem, remedy)
    for table in ("districts", "towns"):
        for user, row in tables.each(table) if tables.is_sound(table, "river", "returns_to") else ():
            if user.return_share and not user.river and not user.returns_to:
                problem = f"{user.name} returns water, but has no river."
                yield Fault(row.place_of("return_share"), problem, "Name the river that gets it in returns_to.")
