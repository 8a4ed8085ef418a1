"""Checks across rows and tables: names, loops, shares and bounds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from doab.errors import Fault
from doab.study.checks import limits
from doab.study.measures.calendar import Calendar
from doab.study.tables.plantings import Planting, count_plantings, crop_total, plantings_of
from doab.study.tables.rows import Row
from doab.study.words import plain, quoted, suggestion

SHARE_TOLERANCE = 1e-6
_PLACES = ("rivers", "districts", "towns", "reservoirs")
_REFERENCES: dict[str, dict[str, tuple[str, ...]]] = {
    "rivers": {"flows_into": ("rivers",)},
    "districts": {"river": ("rivers",), "returns_to": ("rivers",)},
    "crops": {"district": ("districts",), "name": ("crops",)},
    "towns": {"river": ("rivers",), "returns_to": ("rivers",)},
    "canals": {"source": ("rivers", "reservoirs"), "destination": _PLACES},
    "wells": {"destination": ("districts", "towns")},
    "reservoirs": {"river": ("rivers",)},
    "demands": {"crop": ("crops",)},
    "conditions": {"district": ("districts",), "crop": ("crops",)},
    "targets": {"district": ("districts",), "crop": ("crops",)},
}
_IDENTITY = {
    "crops": ("name", "district"),
    "canals": ("name",),
    "wells": ("name",),
    "demands": ("crop", "rule"),
    "targets": ("district", "crop"),
}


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


def cross_faults(tables: Tables, calendar: Calendar, has_finance: bool) -> Iterator[Fault]:
    """All faults across rows. Names that differ only in letter case are made the same on the way."""
    yield from _resolve_names(tables)
    yield from _duplicates(tables)
    yield from _loops(tables)
    yield from _districts(tables)
    yield from _canals(tables)
    yield from _crop_rows(tables, calendar)
    for table in ("districts", "canals") if not has_finance else ():
        for record, row in tables.each(table):
            if record.build_cost is not None:
                remedy = "Set finance.rate and finance.years, which turn it into a yearly cost."
                yield Fault(row.place_of("build_cost"), "A build_cost needs finance.", remedy)
    for demand, row in tables.each("demands"):
        for key in ("surplus_cost", "shortage_cost"):
            if demand.rule == "mean" and getattr(demand, key):
                yield Fault(row.place_of(key), "A mean demand has no such cost.", 'Remove it, or use "yearly".')
    shares = ("district", "share", "min_share", "max_share", "water", "duplicate")
    names = [district.name for district in tables.records["districts"]]
    if (count := count_plantings(names, tables.records["crops"])) > limits.PLANTINGS:
        yield from limits.size_faults("crops", "crops in districts", count, limits.PLANTINGS)
    elif tables.is_sound("crops", *shares) and tables.is_sound("districts", "intensity", "duplicate"):
        plantings = plantings_of(names, tables.records["crops"], calendar.period_names)
        yield from _shares(tables, plantings)
        yield from _grown(tables, plantings)


def _resolve_names(tables: Tables) -> Iterator[Fault]:
    known = {t: {plain(r.name): r.name for r in reversed(tables.records[t])} for t in (*_PLACES, "crops")}
    for table, references in _REFERENCES.items():
        for attribute, among in references.items():
            names = {key: name for source in among for key, name in known[source].items()}
            key = {"source": "from", "destination": "to"}.get(attribute, attribute)
            for index, (record, row) in enumerate(tables.each(table)):
                name = getattr(record, attribute)
                if name is None or names.get(plain(name)) == name:
                    continue
                if plain(name) in names:
                    tables.records[table][index] = record.model_copy(update={attribute: names[plain(name)]})
                    continue
                tables.damaged[table].add(key)
                if all(tables.is_sound(source) for source in among):
                    problem = f"{quoted(name)} is not among the {' or '.join(t for t in among if tables.records[t] or t == among[0])}."
                    yield Fault(row.place_of(key), problem, suggestion(name, reversed(names.values())))


def _duplicates(tables: Tables) -> Iterator[Fault]:
    first: dict[tuple[str, ...], Row] = {}
    for table in (*_PLACES, *_IDENTITY):
        keys = _IDENTITY.get(table, ("name",))
        for record, row in tables.each(table):
            values = [getattr(record, key) or "" for key in keys]
            earlier = first.setdefault((table if table in _IDENTITY else "", *map(plain, values)), row)
            if earlier is not row and tables.is_sound(table, *keys):
                what = ", ".join(quoted(value) for value in values if value)
                remedy = "Keep one row." if len(keys) > 1 else "Give each a name of its own."
                shared = (
                    " Rivers, districts, towns and reservoirs share one set of names." if table not in _IDENTITY else ""
                )
                yield Fault(row.place_of(keys[0]), f"{what} is a duplicate of {earlier.place}.", remedy + shared)
                tables.damaged[table].add("duplicate")


def _loops(tables: Tables) -> Iterator[Fault]:
    below = {river.name: river.flows_into for river in tables.records["rivers"]}
    seen: set[str] = set()
    for river, row in tables.each("rivers"):
        path, name = [], river.name
        while name in below and name not in seen:
            seen.add(name)
            path.append(name)
            name = below[name]
        if name in path:
            tables.damaged["rivers"].add("flows_into")
            loop = " → ".join([*path[path.index(name) :], name])
            yield Fault(row.place_of("flows_into"), f"The rivers form a loop: {loop}.", "Remove one flows_into.")


def _districts(tables: Tables) -> Iterator[Fault]:
    for district, row in tables.each("districts"):
        if district.max_area is not None and district.min_area > district.max_area:
            problem = f"min_area {district.min_area:g} is above max_area {district.max_area:g}."
            yield Fault(row.place_of("min_area"), problem, "Lower the one or raise the other.")
        homeless = district.return_share and not district.river and not district.returns_to
        if homeless and tables.is_sound("districts", "river", "returns_to"):
            problem = f"{district.name} returns water, but has no river."
            yield Fault(row.place_of("return_share"), problem, "Name the river that gets it in returns_to.")


def _canals(tables: Tables) -> Iterator[Fault]:
    for canal, row in tables.each("canals"):
        if canal.source == canal.destination:
            yield Fault(row.place_of("to"), f"The canal leads from {canal.source} to itself.", "Change one end.")
        if None not in (canal.capacity, canal.max_capacity) and canal.capacity > canal.max_capacity:
            problem = f"capacity {canal.capacity:g} is above max_capacity {canal.max_capacity:g}."
            yield Fault(row.place_of("max_capacity"), problem, "max_capacity counts what exists too: raise it.")


def _crop_rows(tables: Tables, calendar: Calendar) -> Iterator[Fault]:
    units: dict[str, str] = {}
    for crop, row in tables.each("crops"):
        if crop.share is not None and (crop.min_share is not None or crop.max_share is not None):
            remedy = "Keep share to fix it, or min_share and max_share for the plan to choose."
            yield Fault(row.place_of("share"), f"{crop.name} has both a share and bounds on it.", remedy)
        if isinstance(crop.water, float) and crop.water and len(calendar.period_names) > 1:
            problem = f"{crop.water:g} is one norm, but the year has {len(calendar.period_names)} periods."
            remedy = f"Give it by period, as water.{calendar.period_names[-1]} and so on."
            yield Fault(row.place_of("water"), problem, remedy)
        if crop.unit and units.setdefault(crop.name, crop.unit) != crop.unit:
            problem = f'{crop.name} is in "{crop.unit}" here and in "{units[crop.name]}" above.'
            yield Fault(row.place_of("unit"), problem, "Use one unit for its yields, price and demand.")


def _shares(tables: Tables, plantings: Sequence[Planting]) -> Iterator[Fault]:
    grown = defaultdict(list)
    for p in plantings:
        grown[p.district].append(p)
        row = tables.rows["crops"][p.row]
        if p.share is None and p.max_share is not None and p.min_share > p.max_share:
            problem = f"In {p.district}, min_share {p.min_share:g} is above max_share {p.max_share:g}."
            yield Fault(row.place_of("min_share"), problem, "Lower the one or raise the other.")
        if "water" not in p.given:
            remedy = "Give its full norm, or water = 0 if it needs none. If it has a row above, check the name."
            yield Fault(row.place_of("water"), f"{p.crop} has no water norm.", remedy)
    for district, row in tables.each("districts"):
        crops, whole = grown[district.name], district.intensity
        least = sum(p.min_share if p.share is None else p.share for p in crops)
        most = sum(p.share if p.share is not None else whole if p.max_share is None else p.max_share for p in crops)
        if not crops:
            remedy = "Give it a crop with a share, or with min_share and max_share."
            yield Fault(row.place, f"{district.name} grows no crop.", remedy)
        elif crop_total(district, crops) is None:
            continue
        elif least > whole + SHARE_TOLERANCE or most < whole - SHARE_TOLERANCE:
            bound = "" if least == most else "at least " if least > whole else "at most "
            total = least if least > whole else most
            remedy = "Mend the shares, or set the district's intensity for fallow or two harvests."
            if abs(total - 100 * whole) < 1:
                remedy = "For percentages, add the % sign or head the column share [%]."
            problem = f"The crop shares of {district.name} add up to {bound}{total:.7g}, not {whole:g}."
            yield Fault(tables.rows["crops"][crops[0].row].place_of("share"), problem, remedy)


def _grown(tables: Tables, plantings: Sequence[Planting]) -> Iterator[Fault]:
    pairs = {pair for p in plantings for pair in ((p.district, p.crop), (None, p.crop))}
    for table in ("demands", "conditions", "targets"):
        for record, row in tables.each(table) if tables.is_sound(table, "crop", "district") else ():
            district = getattr(record, "district", None)
            if record.crop is not None and (district, record.crop) not in pairs:
                problem = f"{record.crop} is not grown in {district or 'any district'}."
                yield Fault(row.place_of("crop"), problem, "Give it a share there, or remove this row.")
