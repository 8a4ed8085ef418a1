"""The two-stage stochastic programme: one year's rows and objective (the recourse), and the rows on the design.

The extensive form repeats the year's block for every scenario. Benders decomposition solves it a year at a time.
"""

from functools import cached_property

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin, Years
from doab.model.constraints.families import families_of
from doab.model.constraints.family import Family
from doab.model.constraints.income import income, penalties, with_risk
from doab.model.constraints.land import choice_rows, design_rows
from doab.model.constraints.production import production
from doab.model.constraints.water import Water
from doab.model.linking import linking_rows
from doab.model.terms import Rows, Terms, factor_table
from doab.model.variables import Variables, owners_by_period


class Programme:
    """Maximise E[objective], with `rows` in each year, `design_rows` once, and E[production] ≥ the mean demands.

    Without `risk` the objective is the plain income whatever the basin's risk weight. Without `merge` every crop
    keeps a variable of its own. The first `water_rows` are the rivers' reserves.

    Where reservoirs carry water over, nothing in `rows` says what a year starts with, unless the years are to be
    solved `apart`: the last `linking_rows` then fix that.
    """

    columns: type[Variables] = Variables

    def __init__(self, basin: Basin, *, risk: bool = True, merge: bool = True, apart: bool = False) -> None:
        self.basin = basin
        self.risk, apart = risk and basin.risk_weight > 0, apart and basin.carries_over
        self.variables = variables = self.columns(basin, risk=self.risk, merge=merge, apart=apart)
        self.design, water = variables.design, Water(basin, variables)
        self.production = production(basin, water, basin.mean_demands)
        self.income = objective = income(basin, water)

        parts: list[Rows] = []
        self._families: list[tuple[Family, slice]] = []
        for family in families_of(basin):
            if len(rows := family.rows(water)):
                start = sum(map(len, parts))
                self._families.append((family, slice(start, start + len(rows))))
                parts.append(rows)
        if self.risk:
            objective, tail_row = with_risk(basin, variables, objective)
            parts.append(tail_row)
        if apart:
            parts.append(linking_rows(basin, variables, self.production))
        self.objective = Terms.join(objective, penalties(basin, water))
        self.rows = Rows.stack(*parts)
        self.water_rows, self.linking_rows = len(parts[0]), len(parts[-1]) if apart else 0
        # What the search for a design puts a price on: the crops in mean demand, or the linking's elastic slack.
        self.priced = Terms.of(0, variables.elastic, -1.0) if apart else self.production
        self.priced_rows = 1 if apart else len(basin.mean_demands)

    @cached_property
    def design_rows(self) -> Rows:
        return Rows.stack(design_rows(self.basin), choice_rows(self.basin))

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a year's `tableau`."""
        return len(self.rows) + 1 + self.priced_rows, self.variables.size + self.design.size

    def rows_of(self, kind: type[Family]) -> Indices:
        """The places of a family's rows."""
        rows = next((rows for family, rows in self._families if isinstance(family, kind)), slice(0))
        return np.arange(len(self.rows))[rows]

    def tableau(self, kinds: Indices) -> Floats:
        """[kind, row, column]: the year's rows, then its objective, then what is `priced`."""
        return self.all_terms.dense(factor_table(self.basin.kinds.select(kinds)), self.shape)

    def rhs(self, years: Years, linking: Floats | None = None) -> Floats:
        """[year, row]: the right-hand sides in these years, with these values of their `linking[year, row]`."""
        sides = np.tile(self.rows.rhs, (len(years), 1))
        for family, rows in self._families:
            if (yearly := family.yearly_rhs(years)) is not None:
                sides[:, rows] += yearly.reshape(len(years), -1)
        if linking is not None:
            sides[:, len(self.rows) - self.linking_rows :] = linking
        return sides

    def flow_prices(self, prices: Floats, years: Years) -> Floats:
        """[year, river × period]: what more natural flow at each reach's end is worth, given `prices[year, row]`."""
        flow_prices = np.zeros(years.available.shape)
        for family, rows in self._families:
            family.add_flow_prices(flow_prices, prices[:, rows], years)
        return flow_prices.reshape(len(years), -1)

    def outer_prices(self, prices: Floats) -> Floats:
        """From `prices[year, row]`, those of what comes from outside a year: its natural flow, then its linking."""
        return np.hstack([self.flow_prices(prices, self.basin.years), prices[:, len(self.rows) - self.linking_rows :]])

    @cached_property
    def all_terms(self) -> Terms:
        """The entries of the `tableau`."""
        count = len(self.rows)
        return Terms.join(self.rows.terms, self.objective.below(count), self.priced.below(count + 1))


def year_size(basin: Basin) -> tuple[int, int]:
    """About how many rows and operations a year has, without building them."""
    periods, withheld = len(basin.periods), int(np.count_nonzero(basin.crops.water[basin.crops.with_deficit]))
    by_period = [len(owners) for owners in owners_by_period(basin)]
    # From `let_go` on, each variable comes with a row.
    rows = len(basin.rivers) + len(set(basin.routes.to_user.tolist())) + len(basin.users.holders) + sum(by_period[3:])
    return rows * periods + withheld, len(basin.crops) + withheld + sum(by_period) * periods
