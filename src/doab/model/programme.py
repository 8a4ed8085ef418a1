"""The two-stage programme: one year's rows and objective, and the rows on the design.

The direct solve and the export repeat the year's block for every scenario. The decomposition solves
it a year at a time.
"""

from functools import cached_property

import numpy as np

from doab.arrays import Floats, Indices
from doab.errors import InputError
from doab.model.basin import Basin
from doab.model.income import broken_promises, income, with_risk
from doab.model.land import land_rows
from doab.model.production import production, yearly_demand_rows
from doab.model.terms import Rows, Terms, factor_table
from doab.model.variables import Variables
from doab.model.water import district_rows, river_rows
from doab.study.checks import limits


class Programme:
    """Maximise E[objective], with `rows` in each year, `land` once, and E[production] ≥ the mean demands.

    Without `risk` the objective is the plain income whatever the basin's risk weight. Without `merge`
    every crop keeps a variable of its own.
    """

    def __init__(self, basin: Basin, *, risk: bool = True, merge: bool = True) -> None:
        self.basin = basin
        self.risk = risk and basin.risk_weight > 0
        self.variables = variables = Variables(basin, risk=self.risk, merge=merge)
        self.design = variables.design
        parts = [river_rows(basin, variables), district_rows(basin, variables), yearly_demand_rows(basin, variables)]
        objective = income(basin, variables)
        if self.risk:
            objective, tail_row = with_risk(basin, variables, objective)
            parts.append(tail_row)
        self.objective = Terms.join(objective, broken_promises(basin, variables))
        self.rows = Rows.stack(*parts)
        self.water_rows = len(parts[0])
        self.production = production(basin, variables, basin.mean_demands)
        cells = self.shape[1] * (self.shape[0] * len(basin.kinds) + self.design.size)
        if faults := list(limits.size_faults("study", "cells in the model of a year", cells, limits.YEAR_CELLS)):
            raise InputError(faults)

    @cached_property
    def land(self) -> Rows:
        return land_rows(self.basin, self.design)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a year's `tableau`."""
        return len(self.rows) + 1 + len(self.basin.mean_demands), self.variables.size + self.design.size

    def tableau(self, kinds: Indices) -> Floats:
        """[kind, row, column]: the year's rows, then its objective, then its production by mean demand."""
        return self._all_terms.dense(factor_table(self.basin.kinds.select(kinds)), self.shape)

    def limits(self, available: Floats) -> Floats:
        """[year, row]: the right-hand sides in years with this much water."""
        sides = np.tile(self.rows.limit, (len(available), 1))
        sides[:, : self.water_rows] = available.reshape(len(available), -1)
        return sides

    @cached_property
    def _all_terms(self) -> Terms:
        count = len(self.rows)
        return Terms.join(self.rows.terms, self.objective.below(count), self.production.below(count + 1))
