"""A design and its rule, chosen together for an operator who knows only the flows so far."""

import json
import threading
from pathlib import Path

import pytest
import tree_reference
from helpers import faults_of
from valley import dry_august, record, valley

import doab
from doab.analysis import design_search, trials

PLAIN = {"name": "Plain", "river": "Alder", "max_area": 1000}
TARGET = [{"district": "Plain", "reliability": 0.8}]
TWO_SEASONS = {"periods": {"may": "jan-may", "august": "jun-dec"}}


def solved(parts, **options):
    return doab.solve_without_foresight(doab.build(**parts), workers=1, **options)


def farm(flows, **changes):
    """The valley, where land costs 150 a hectare and there is more of it than the river can water."""
    return valley(flows, districts=[PLAIN | {"max_area": 3000, "area_cost": 150}], wells=[], **changes)


@pytest.fixture
def few_trials(monkeypatch):
    monkeypatch.setattr(trials, "_SYNTHETIC", (10, 10))
    monkeypatch.setattr(design_search, "_TRIALS", (3, 3))


def test_land_that_pays_only_with_foresight_is_not_equipped():
    """A hectare costs 200. With foresight it earns 300, and an operator earns 175 on it."""
    result = solved(dry_august(districts=[PLAIN | {"area_cost": 200}]))
    assert (result.districts.area[0], result.expected_income, result.bound) == (0, 0, pytest.approx(100_000))
    search = result.to_dict()["search"]
    assert [search[key]["expected_income"] for key in ("promised", "delivered")] == pytest.approx([100_000, -25_000])


def test_doubt_makes_a_larger_pond_pay():
    """Once the land is sown, a further hm3 saves 250 ha × 1,000 in one year of eight, and costs 30,000."""
    pond = {"name": "Pond", "river": "Alder", "capacity_cost": 30_000, "max_capacity": 1e12, "fixed_cost": 100_000}
    result = solved(dry_august(calendar=TWO_SEASONS, reservoirs=[pond], finance={"rate": 0, "years": 10}))
    assert (result.reservoirs.capacity[0], result.expected_income) == pytest.approx((4, 290_000))
    assert "Pond has 4 hm3 in place of 1.6" in " ".join(str(result).split())


def test_of_equally_good_designs_the_least_land_is_equipped():
    """The land is free, but August's 5 hm3 water only 1,250 ha."""
    assert solved(dry_august(districts=[PLAIN | {"max_area": 5000}])).districts.area[0] == pytest.approx(1250)


def test_a_mean_demand_is_met_by_the_stored_rule_alone():
    """Only sowing after a dry May too harvests half the land on average."""
    demand = {"crop": "maize", "quantity": 500, "rule": "mean"}
    study = doab.build(**dry_august(maize={"irrigated_yield": 1}, demands=[demand]))
    result = doab.solve_without_foresight(study)
    assert result.expected_income == doab.simulate(study, result).expected_income == pytest.approx(100_000)
    assert doab.simulate(study).demands.met.tolist() == [False]


def test_a_target_met_by_growing_nothing_is_said_to_be():
    result = solved(dry_august(districts=[PLAIN], targets=TARGET))
    assert "met only because no land is equipped" in " ".join(result.warnings)


def test_targets_out_of_reach_give_the_nearest_design():
    result = solved(dry_august(targets=TARGET))
    assert (result.status, result.bound, result.targets.reliability[0]) == ("limit", None, 0.5)
    assert "The nearest misses the target for Plain" in " ".join(result.warnings)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 7, 9])
def test_the_optimum_over_a_tree_is_that_of_the_equations_written_out(seed):
    parts = tree_reference.branching_basin(seed, dams=True)
    best = tree_reference.optimum(parts)
    try:
        result = solved(parts)
    except doab.InfeasibleError:
        assert best is None
        return
    if best is None:
        assert result.status == "limit" or "dead pool" in " ".join(result.warnings)
    else:
        assert (result.status, result.to_dict()["objective"]) == ("optimal", pytest.approx(best, rel=1e-6, abs=1))


def test_a_design_holds_on_years_that_it_has_never_seen(monkeypatch):
    """Designed on 150 years and run on 600 others, where one standard error of the two together is 3.7 points."""
    monkeypatch.setattr(trials, "_SYNTHETIC", (100, 100))
    monkeypatch.setattr(design_search, "_TRIALS", (3, 3))
    study, unseen = doab.build(**farm(record(150), targets=TARGET)), record(600, seed=1, start=1000)
    result = doab.solve_without_foresight(study, workers=1)
    (row,) = (row for row in result.to_dict()["reliabilities"] if row["kind"] == "target")
    assert result.status == "optimal"
    assert row["low"] < 0.8 <= row["reliability"] < min(row["high"], 0.9)
    assert doab.simulate(study, result, flows=unseen, workers=1).targets.reliability[0] > 0.8 - 0.037


def test_the_same_seed_gives_one_result_and_its_folder_gives_it_again(few_trials, tmp_path):
    study = doab.build(**farm(record(10), lake=True, targets=TARGET))
    result = doab.solve_without_foresight(study, seed=2, workers=1)
    assert doab.solve_without_foresight(study, seed=2, workers=2).to_dict() == result.to_dict()
    result.write(tmp_path)
    again = doab.simulate(study, tmp_path, workers=1)
    assert again.operations().equals(result.operations())
    assert "The rule in words" in (tmp_path / "report.html").read_text(encoding="utf-8")

    flows = record(1, seed=7).assign(Alder=lambda its: its.Alder / 2)
    year = doab.simulate(study, tmp_path, flows=flows, workers=1).operations().iloc[0]
    advice = doab.advise(study, tmp_path, flows[:7], opening={"Lake": 0}).crops.iloc[0]
    assert advice.planted == pytest.approx(advice.area * year["planted.Plain.maize"])

    stored = json.loads((tmp_path / "simulation.json").read_text())
    stored["operating_rule"]["targets"][0]["price"] = "high"
    assert "operating_rule" in faults_of(doab.simulate, study, stored)


def test_years_that_are_shared_among_workers_give_the_same_design(few_trials):
    study = doab.build(**farm(record(10), targets=TARGET))
    one, three = (doab.solve_without_foresight(study, workers=count).to_dict() for count in (1, 3))
    assert one == three


def test_the_design_of_solve_is_kept_where_nothing_is_clearly_better(few_trials):
    parts = valley(record(12), districts=[PLAIN | {"max_area": 200, "area_cost": 50}], wells=[])
    result = solved(parts)
    assert result.to_dict()["search"]["keeps_foresight_design"]
    assert result.districts.area[0] == 200


def test_a_search_that_is_stopped_keeps_its_best_design(few_trials):
    stop = threading.Event()
    result = solved(farm(record(12)), stop=stop, progress=lambda now: "trying" in now.stage and stop.set())
    assert (result.status, result.districts.area[0] > 0) == ("limit", True)
    assert "stopped early" in result.warnings[-1]


@pytest.mark.parametrize(
    "parts", [farm(record(10), targets=TARGET), dry_august(targets=TARGET)], ids=["record", "table"]
)
def test_a_stop_at_once_still_gives_a_design(parts):
    stop = threading.Event()
    stop.set()
    assert solved(parts, stop=stop).status == solved(parts, time_limit=0).status == "limit"


def test_the_command_exits_with_4_and_still_writes(run):
    assert run("example", "dry-august", "study").code == 0
    study = Path("study/study.toml")
    study.write_text('targets = [{ district = "Plain", reliability = 0.9 }]\n' + study.read_text())
    done = run("solve", "study", "--without-foresight", "--out", "design")
    assert (done.code, "target for Plain" in done.err) == (4, True)
    assert Path("design/design.csv").is_file()
