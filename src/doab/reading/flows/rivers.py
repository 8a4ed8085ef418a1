"""Read every river's flows, wherever they are, into the study's scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from doab.errors import Fault, InputError, input_error
from doab.hydrology.series import by_year
from doab.hydrology.years import RiverYears, common_years, natural_flows
from doab.reading.files.table import Table
from doab.reading.flows.columns import river_part
from doab.reading.flows.dated import dates_of, series_of
from doab.reading.flows.joint import read_joint
from doab.reading.flows.layout import EXPECTED, Layout, flows_header, layout_of
from doab.reading.flows.scenarios import by_scenario, scenarios_of
from doab.reading.flows.values import FlowUnit, chosen_unit, flow_unit, read_flows
from doab.reading.reader import Reader
from doab.study.flows import Flows
from doab.study.measures.calendar import Calendar
from doab.study.measures.units import Units
from doab.study.sources import Source
from doab.study.tables.records import River
from doab.study.tables.settings import FlowSource
from doab.study.words import counted, listed, plain, quoted, suggestion


@dataclass
class FlowReading:
    """`table` and `joint` are a file's name or a table in memory. With `replacing`, `table` serves every river."""

    reader: Reader
    place: str
    settings: FlowSource
    units: Units
    calendar: Calendar
    table: Any = None
    joint: Any = None
    replacing: bool = False
    sources: list[Source] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)

    def flows(self, rivers: Sequence[River]) -> Flows:
        gauged = [river for river in rivers if river.flow_factor]
        if not gauged:
            raise input_error("rivers", "Every river has a flow_factor of 0.", "Give at least one a flow of its own.")
        records = self._joint(gauged) if self.joint is not None else self._tables(gauged)
        measured, self.left_out = common_years({r.name: records[r.name] for r in gauged}, self.calendar.period_names)
        if self.left_out:
            reasons = "; ".join(f"{years}: {why}" for years, why in self.left_out[:6])
            more = f"; and {len(self.left_out) - 6} more, which `doab check` lists" if len(self.left_out) > 6 else ""
            self.reader.warnings.append(f"{counted(len(measured), 'year')} are used. Left out: {reasons}{more}.")
        return natural_flows(measured, rivers, self.settings.cumulative, self.reader.warnings)

    def other_flows(self, rivers: Sequence[River], source: Any) -> Flows:
        """The flows in another table, whose path starts at the working folder. It may be a joint table."""
        self.reader.folder, self.table, self.joint, self.replacing = Path(), source, None, True
        try:
            return self.flows(rivers)
        except InputError as error:
            if sum(river.flow_factor > 0 for river in rivers) != 2 or self.sources:
                raise
            self.table, self.joint = None, source
            try:
                return self.flows(rivers)
            except InputError:
                raise error from None

    def _joint(self, rivers: Sequence[River]) -> dict[str, RiverYears]:
        known = {plain(river.name): river.name for river in rivers}
        named = self.settings.rivers or (tuple(known.values()) if self.replacing else ())
        if self.table is not None or (any(river.record for river in rivers) and not self.replacing):
            raise input_error(self.place, "The flows are both in a joint table and in other files.", "Keep one form.")
        for name in named:
            if plain(name) not in known:
                raise input_error(
                    f"{self.place}.rivers", f"{quoted(name)} is not a river.", suggestion(name, known.values())
                )
        if len(named) != 2 or len(rivers) != 2 or set(map(plain, named)) != set(known):
            problem = (
                f"A joint table is of two rivers; flows.rivers names {len(set(named))}, "
                f"and the study has {len(rivers)}."
            )
            raise input_error(f"{self.place}.rivers", problem, 'Write rivers = ["A", "B"], or use a scenario table.')
        names = [known[plain(name)] for name in named]
        records, source = read_joint(
            self.reader, self.joint, names, self.settings.unit, self.units, self.calendar, binding=not self.replacing
        )
        self.sources.append(source)
        return records

    def _tables(self, rivers: Sequence[River]) -> dict[str, RiverYears]:
        sharing: dict[str | None, list[River]] = {}
        for river in rivers:
            sharing.setdefault(None if self.replacing else river.record, []).append(river)
        records: dict[str, RiverYears] = {}
        faults: list[Fault] = []
        if None in sharing and self.table is None:
            problem = f"No flows are given for {listed(river.name for river in sharing.pop(None))}."
            faults.append(Fault(self.place, problem, "Set flows.file or flows.joint, or give each river a record."))
        for record, its_rivers in sharing.items():
            try:
                records |= self._table(
                    self.table if record is None else record, its_rivers, faults, own=record is not None
                )
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(dict.fromkeys(faults))
        return records

    def _table(self, source: Any, rivers: list[River], faults: list[Fault], *, own: bool) -> dict[str, RiverYears]:
        names = [name for river in rivers for name in (river.column, river.name) if name]
        sheets = [rivers[0].name, "flows"] if own else ["flows"]
        table, layout = layout_of(self.reader.table(source, sheets, flows_header(names), EXPECTED))
        columns = [(table.headers[column], meaning, "") for column, meaning in layout.keys.items()]
        records: dict[str, RiverYears] = {}
        shared: dict[str, Any] = {}
        for river in rivers:
            if self.replacing and river.column and table.find(river.column) is None:
                river = river.model_copy(update={"column": None})
            try:
                is_alone = len(rivers) == 1 and (own or layout.scenario is None)
                part, column = river_part(table, layout, river, alone=is_alone)
                # Rivers that have the same rows have the same dates, which are then read once.
                records[river.name], unit = self._river(
                    part, layout, column, river, own, shared if part is table else {}
                )
                columns.append(
                    (table.headers[column] if column is not None else "the months", f"flow of {river.name}", unit.name)
                )
            except InputError as error:
                faults += error.faults
        self.reader.warnings += [f"{table.name}: {note}" for note in table.notes if layout.scenario is not None]
        kind = "a scenario table" if layout.scenario is not None else "a dated series"
        spans = [f"{river} runs from {record.span}." for river, record in records.items() if record.span]
        self.sources.append(
            Source(table.name, f"{kind}, {table.form}", len(table), tuple(columns), (*spans, *table.notes))
        )
        return records

    def _river(
        self, table: Table, layout: Layout, column: int | None, river: River, own: bool, shared: dict[str, Any]
    ) -> tuple[RiverYears, FlowUnit]:
        reader, fill_gaps = self.reader, self.settings.fill_gaps
        columns = [index for index, _ in layout.months] if column is None else [column]
        place = table.name if column is None else f"{table.name}, {table.label(column)}"
        if not shared:
            numeric = [
                index for index in range(len(table.columns)) if index not in layout.keys or index == layout.probability
            ]
            shared["decimal"] = reader.decimal_mark(table, numeric)
        unit = self._unit(table, layout, columns[0], river, own)
        values = np.column_stack(
            [read_flows(table, index, shared["decimal"], unit, self.units) for index in columns]
        ).ravel()
        if layout.scenario is not None:
            if "scenarios" not in shared:
                shared["scenarios"] = scenarios_of(table, layout, self.calendar, shared["decimal"], reader.warnings)
            return by_scenario(shared["scenarios"], place, values, unit.is_rate, fill_gaps, reader.warnings), unit
        if "dates" not in shared:
            shared["dates"] = dates_of(table, layout, self.calendar, reader)
        step, numbers = shared["dates"]
        series = series_of(table, place, step, numbers, values, unit.is_rate, reader.warnings)
        return by_year(series, self.calendar, fill_gaps, reader.warnings), unit

    def _unit(self, table: Table, layout: Layout, column: int, river: River, own: bool) -> FlowUnit:
        setting = ("flows.unit", self.settings.unit) if self.settings.unit else None
        if river.unit:
            setting = (f"the unit of {river.name}", river.unit)
        binding = not self.replacing and (bool(river.unit) or not own)
        unit = chosen_unit(table, column, setting, self.units, binding=binding)
        if unit is None and layout.scenario is not None:
            unit = flow_unit(self.units.volume, self.units)
        if unit is None:
            problem = (
                f"The file does not state the unit of the flow of {river.name}, which could be a rate or a volume."
            )
            remedy = (
                f"Set {'its unit in the rivers table' if own else 'flows.unit'}, or head the column as flow [m3/s]."
            )
            raise input_error(table.place(None, column), problem, remedy)
        return unit
