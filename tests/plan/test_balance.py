"""The water of a plan is followed through its written files, with nothing but the study's own tables beside them."""

import pandas as pd
import pytest
from basins import whole_basin
from helpers import one_river

import doab


@pytest.fixture(scope="module", params=range(1, 5))
def written(request, tmp_path_factory):
    study, folder = doab.build(**whole_basin(request.param, demands=False)), tmp_path_factory.mktemp("plan")
    doab.solve(study).write(folder)
    return study, pd.read_csv(folder / "balance.csv"), pd.read_csv(folder / "operations.csv")


def close(values):
    return pytest.approx(list(values), rel=1e-8, abs=1e-3)


def test_the_balance_closes_along_each_row_and_from_reach_to_reach(written):
    study, rows, _ = written
    gained = rows.inflow + rows.from_above + rows.canals_in + rows.returned
    assert list(gained - rows.drawn - rows.canals_out - rows.evaporated - rows.stored) == close(rows.outflow)
    assert list(rows.outflow - rows.lost) == close(rows.passed_on)
    assert rows.outflow.min() >= 0
    of = {name: its.reset_index() for name, its in rows.groupby("river")}
    for river in study.rivers:
        above = sum(
            (of[its.name].passed_on for its in study.rivers if its.flows_into == river.name), 0 * of[river.name].lost
        )
        assert list(of[river.name].from_above) == close(above)
        assert list(of[river.name].lost) == close(river.loss * of[river.name].outflow)


def test_the_balance_is_that_of_the_operations(written):
    study, rows, years = written
    for row in rows.itertuples():
        is_driest = years.scenario.astype(str) == row.year.removeprefix("driest: ")
        weight = years.probability if row.year == "mean" else is_driest
        drawing = [its.name for its in (*study.districts, *study.towns) if its.river == row.river]
        drawn = sum(years[f"drawn.{name}.{row.period}"] @ weight for name in drawing)
        flows = [years[f"{word}.{row.river}.{row.period}"] @ weight for word in ("inflow", "outflow")]
        assert [row.inflow, row.outflow, row.drawn] == close([*flows, drawn])


def test_a_dry_year_can_be_followed_by_hand_through_a_period_with_no_use():
    """The farm draws all 100 of the dry summer and gives back 20, of which a quarter is lost on the way down."""
    parts = one_river(calendar={"periods": {"winter": ["jan"], "summer": ["jul"]}})
    parts["rivers"] = [{"name": "River", "flows_into": "Low", "loss": 0.25}, {"name": "Low", "flow_factor": 0}]
    parts["districts"][0] |= {"return_share": 0.2, "min_area": 150, "max_area": 150}
    parts["crops"][0]["water"] = {"summer": 1}
    parts["flows"] = {"year": [1, 1, 2, 2], "period": ["winter", "summer"] * 2, "River": [40, 300, 80, 100]}
    rows = doab.solve(doab.build(**parts)).balance.set_index(["year", "river", "period"])
    shown = ["inflow", "from_above", "returned", "drawn", "outflow", "lost", "passed_on"]
    assert list(rows.loc[("driest: 2", "River", "summer"), shown]) == close([100, 0, 20, 100, 20, 5, 15])
    assert list(rows.loc[("driest: 2", "Low", "summer"), shown]) == close([0, 15, 0, 0, 15, 0, 15])
    assert list(rows.loc[("mean", "Low", "winter"), shown]) == close([0, 45, 0, 0, 45, 0, 45])
