"""The arrays that a plan's tables are read from."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from doab.arrays import Floats
from doab.model.accounts import INCOME_PARTS, gathered
from doab.model.basin import Basin, crop_name
from doab.model.design import NOTHING
from doab.plan.records.plan import Income
from doab.plan.spread import longest_runs
from doab.plan.tally import Tally
from doab.study.study import Study
from doab.study.tables.plantings import Planting
from doab.study.words import as_ranges

_NEVER_NEGATIVE = ("sent", "withdrawal", "storage", "released", "withheld", "let_go", "licensed", "river_shortage")
"""Sums in which a solver's rounding could pass for a little water."""


class Summary:
    """`crops` pairs each planting with its place in the arrays; `user` gives places by name."""

    def __init__(self, study: Study, grown: list[Planting], basin: Basin, design: Floats, tally: Tally) -> None:
        crumb = 1e-11 * tally.sums["probability"]
        cleaned = {name: np.where(tally.sums[name] > crumb, tally.sums[name], 0.0) for name in _NEVER_NEGATIVE}
        tally = replace(tally, sums=tally.sums | cleaned)
        self.study, self.basin, self.tally, self.scales = study, basin, tally, basin.scales
        layout = basin.layout
        self.area, self.crop_area = design[layout.area], layout.crop_areas(design)
        self.capacity = layout.capacities(design)
        added = self.area - basin.districts.existing_area
        self.added_area = np.where(added > NOTHING * basin.districts.typical_area, added, 0.0)
        places = {crop_name(basin, crop): crop for crop in range(len(basin.crops.names))}
        self.crops = [(planting, places[planting.district, planting.crop]) for planting in grown]
        self.user = {name: index for index, name in enumerate(basin.users.names)}
        self.units = {planting.crop: planting.unit for planting in grown}

    @cached_property
    def drawn(self) -> Floats:
        """The mean of what each user takes from its own river: [user, period]."""
        routes, need = self.basin.routes, self.tally.mean("need")
        arriving = self.tally.mean("sent") * (1 - routes.loss[:, None])
        let_go = self.tally.mean("let_go")
        let_go = gathered(let_go, self.basin.users.holders[: len(let_go)], len(need))
        return np.maximum(need - gathered(arriving, routes.to_user, len(need)), 0.0) + let_go

    @property
    def warnings(self) -> list[str]:
        """Name each lake whose dead pool is drawn down, and the years."""
        lakes, names = self.basin.reservoirs, self.study.flows.names
        return [
            f"{lakes.names[lake]} falls below its outlet in {as_ranges(names[np.sort(self.tally.scenario[years])])}: "
            "too little reaches it, or can be held back, for its dead surface's evaporation. The rest falls on the "
            "dead pool, and the water to refill that is not counted."
            for lake, years in zip(lakes.with_dead_pool, self.tally.runs_dry, strict=True)
            if years.any()
        ]

    @cached_property
    def _runs(self) -> list[int] | None:
        flows = self.study.flows
        runs = longest_runs(self.tally.fails, flows.names[self.tally.scenario]) if flows.are_years else None
        return None if runs is None else runs.tolist()

    def run(self, bit: int) -> int | None:
        return None if self._runs is None else self._runs[bit]


def as_chance(value: float) -> float:
    return min(max(round(float(value), 12), 0.0), 1.0)


def income_of(summary: Summary) -> Income:
    """The parts of the expected income, in the study's money."""
    return Income(
        **dict(zip(INCOME_PARTS, (summary.tally.mean("income") * summary.scales.money).tolist(), strict=True))
    )
