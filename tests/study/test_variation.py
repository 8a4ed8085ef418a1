"""Varying the rows of a whole basin, by values and by factors."""

import pytest
from helpers import faults_of, one_river

import doab
from doab.study.study import plantings

MONTHLY = {"year": [2001] * 2, "period": ["early", "late"], "River": [5, 9]}


@pytest.fixture(scope="module")
def study():
    parts = {
        "calendar": {"periods": {"early": "jan-jun", "late": "jul-dec"}},
        "finance": {"rate": 0.05, "years": 50},
        "districts": [
            {"name": "A", "river": "River", "build_cost": 100},
            {"name": "B", "river": "River", "build_cost": 300, "efficiency": 0.5},
            {"name": "C", "river": "River"},
        ],
        "crops": [
            {"name": "rice", "share": 1, "season": "may-oct", "water": {"early": 10, "late": 20}, "price": 5, "ky": 1},
            {"name": "rice", "district": "B", "price": 8, "water": {"late": 40}},
            {"name": "rice", "district": "C", "irrigated_cost": 1},
        ],
        "towns": [{"name": "Mill", "river": "River", "need": 2, "shortage_cost": 9}],
        "wells": [{"name": "Bore", "to": "A", "yearly_limit": 50}],
        "reservoirs": [{"name": "Lake", "river": "River", "evaporation": {"late": 4}, "mean_depth": 90}],
        "flows": MONTHLY,
    }
    return doab.build(**one_river() | parts)


def values(study, table, key):
    return [getattr(row, key) for row in (plantings(study) if table == "crops" else getattr(study, table))]


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("districts.*.build_cost", "x0.8", [80, 240, None]),
        ("districts.*.efficiency", "×90%", [0.9, 0.45, 0.9]),
        ("districts.B.build_cost", "*2", [100, 600, None]),
        ("crops.*.price", "x2", [10, 16, 10]),
        ("crops.rice.price", "x2", [10, 16, 10]),
        ("crops.rice.A.price", "x2", [10, 8, 5]),
        ("crops.rice.C.price", "x2", [5, 8, 10]),
        ("crops.*.water", "x1.5", [(15, 30), (0, 60), (15, 30)]),
        ("crops.rice.water.late", "x0.5", [(10, 10), (0, 20), (10, 10)]),
        ("crops.rice.C.water.early", "x3", [(10, 20), (0, 40), (30, 20)]),
        ("crops.*.max_deficit", "x0.5", [0.25] * 3),
        ("crops.rice.season", "Jun-Sep", [(5, 6, 7, 8)] * 3),
        ("towns.Mill.need.late", "x2", [{"early": 2, "late": 4}]),
        ("towns.*.need", 7, [7]),
        ("wells.Bore.yearly_limit", None, [None]),
        ("reservoirs.Lake.evaporation", "x2", [{"late": 8}]),
        ("reservoirs.Lake.evaporation.early", "1 mm", [{"early": pytest.approx(10), "late": 4}]),
        ("reservoirs.Lake.carry_over", "false", [False]),
    ],
)
def test_a_change_reaches_just_its_rows(study, key, value, expected):
    table, *words = key.split(".")
    column = words[-2] if words[-1] in ("early", "late") else words[-1]
    assert values(study.vary({key: value}), table, column) == expected


def test_settings_and_whole_tables(study):
    changes = {"finance.years": "x1.1", "finance.build_years": 3, "flows.scale": "x2", "wells": [], "reservoirs": []}
    varied = study.vary(changes)
    assert (varied.finance.years, varied.finance.build_years, varied.wells, varied.reservoirs) == (55, 3, (), ())
    assert varied.flows.natural.tolist() == [[[10, 18]]]


@pytest.mark.parametrize("cumulative", [True, False])
def test_a_rivers_loss_and_factor_give_the_flows_of_a_study_that_has_them(cumulative):
    def basin(loss, factor):
        rivers = [
            {"name": "Top", "flows_into": "Gorge", "loss": loss, "flow_factor": factor},
            {"name": "Gorge", "flow_factor": 0, "flows_into": "River"},
            {"name": "River"},
        ]
        flows = {"file": {"year": [1, 2], "Top": [10, 30], "River": [50, 40]}, "cumulative": cumulative}
        return doab.build(**one_river() | {"rivers": rivers, "flows": flows})

    varied = basin(0.1, 2).vary({"rivers.Top.loss": 0.4, "rivers.*.flow_factor": "x1", "rivers.Top.flow_factor": 0.5})
    assert varied.flows.natural == pytest.approx(basin(0.4, 0.5).flows.natural)
    assert "no column was read" in faults_of(varied.vary, {"rivers.Gorge.flow_factor": 1})
    assert "only these can be varied" in faults_of(varied.vary, {"rivers.Top.flows_into": "River"})


def test_a_factor_follows_an_earlier_change_and_its_unit(study):
    varied = study.vary({"wells.Bore.yearly_limit": "2 ML", "wells.*.yearly_limit": "x1.5"})
    assert varied.wells[0].yearly_limit == pytest.approx(3000)


def test_an_unset_intensity_stays_unset(study):
    assert not any(district.has_intensity for district in study.vary({"districts.*.area_cost": 1}).districts)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("districts.C.build_cost", "x2", "No row here has a build_cost"),
        ("districts.*.intensity", "x2", "No row here has"),
        ("risk.tail", "x2", "has none"),
        ("districts.A.build_cost", "x-1", "not a factor"),
        ("districts.A.build_cost", "x2 ha", "not a factor"),
        ("districts.A.efficiency", "x1.2", "1.2 is too large"),
        ("towns.Mill.need.june", "x2", "not a period"),
    ],
)
def test_factors_that_cannot_work(study, key, value, message):
    assert message in faults_of(study.vary, {key: value})
