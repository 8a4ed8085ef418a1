"""Towns, wells, reservoirs, seasons, deficits, licences and fixed costs, against answers found in other ways."""

import copy
import json

import numpy as np
import pytest
import reference
from basins import whole_basin
from helpers import METHODS, SHARED, figures, needs_shared, one_river, same
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import doab
from doab.solving.subproblems import batch, linear, sparse
from doab.study.checks import limits

SEEDS = st.integers(0, 10**6)
METHOD = st.sampled_from(["direct", "decompose"])
YEAR = 365.25 * 86400
HALVES = {"periods": {"wet": "jan-jun", "dry": "jul-dec"}}


def solved(parts, method="decompose"):
    try:
        return doab.solve(doab.build(**parts), method)
    except doab.InfeasibleError:
        return None


def town(need, **keys):
    """It needs so much in a whole year."""
    return {"name": "Town", "river": "River", "need": need / YEAR, "shortage_cost": 100} | keys


def two_seasons(wet, dry, **changes):
    """One year, and 100 ha that need 1 m3 each in its dry half and gain 10 from it."""
    return (
        one_river(
            calendar=HALVES,
            districts=[{"name": "Farm", "river": "River", "min_area": 100, "max_area": 100}],
            crops=[{"name": "rice", "share": 1, "water": {"dry": 1}, "price": 5, "irrigated_yield": 2}],
        )
        | {"flows": {"year": [2001, 2001], "period": ["wet", "dry"], "River": [wet, dry]}}
        | changes
    )


@settings(max_examples=90)
@given(SEEDS, METHOD)
def test_the_optimum_is_that_of_the_model_written_out(seed, method):
    parts = whole_basin(seed)
    plan, best = solved(parts, method), reference.optimum(parts)
    assert (plan is None) == (best is None)
    if plan:
        assert plan.objective == pytest.approx(best, rel=1e-6, abs=1e-2)
        assert plan.status == "optimal"


@given(SEEDS, st.booleans())
def test_the_solver_for_large_basins_runs_a_design_as_the_pool_of_bases_does(seed, resident):
    study = doab.build(**whole_basin(seed, demands=False, carry_over=False))
    plan = doab.solve(study)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear, "_MOST_CELLS", -1)
        patch.setattr(sparse, "_BATCH_COLUMNS", 60)
        patch.setattr(sparse, "_RESIDENT_COLUMNS", 10**6 * resident)
        assert doab.solve(study).objective == same(plan.objective)
        assert figures(doab.evaluate(study, plan)) == same(figures(plan))


def test_a_large_basins_last_basis_is_kept_only_where_it_is_still_the_best(monkeypatch):
    """It is tried after any change, however great. Each time that it is kept, a fresh solve must earn the same."""
    monkeypatch.setattr(linear, "_MOST_CELLS", -1)
    monkeypatch.setattr(batch, "_SMALL_CHANGE", np.inf)
    by_the_last_basis, was_kept = batch.Batch._by_the_last_basis, []

    def checked(self, last, gain, upper, residual):
        values = by_the_last_basis(self, last, gain, upper, residual)
        was_kept.append(values is not None)
        if values is not None:
            fresh = copy.copy(self)
            fresh._highs, fresh._last, fresh._is_in = None, None, self._is_in.copy()
            assert np.vdot(gain, values) == pytest.approx(
                np.vdot(gain, fresh.solve(gain, upper, residual)[0]), abs=1e-7
            )
        return values

    monkeypatch.setattr(batch.Batch, "_by_the_last_basis", checked)
    for seed in range(12):
        solved(whole_basin(seed))
    assert 0.1 < np.mean(was_kept) < 0.9


@given(SEEDS, METHOD)
def test_water_value_is_the_gain_from_a_little_more_flow(seed, method):
    parts = whole_basin(seed)
    for river in parts["rivers"]:
        river.pop("flow_factor", None)
        for row in parts["flows"]:
            row[river["name"]] = abs(row[river["name"]])
    plan = solved(parts, method)
    assume(plan)
    place = plan.water.iloc[seed % len(plan.water)]
    for row in parts["flows"]:
        row[place.river] += 2.0 * (row["period"] == place.period)
    gain = (reference.optimum(parts) - plan.objective) / 2
    assert place.water_value == pytest.approx(gain, rel=5e-3, abs=1e-3)


@METHODS
def test_evaporation_takes_its_share_of_the_mean_storage(method):
    # The dry half loses 0.2 × (S + 0) ÷ 2, so 100 m3 for the crop takes S = 100 ÷ 0.9.
    lake = {"name": "Lake", "river": "River", "capacity_cost": 1, "evaporation": {"dry": 2}, "mean_depth": 10}
    plan = solved(two_seasons(500, 0, reservoirs=[lake | {"carry_over": False}]), method)
    row = plan.to_dict()["reservoirs"][0]
    assert (row["capacity"], row["mean_evaporation"]) == pytest.approx((100 / 0.9, 10 / 0.9))
    assert plan.expected_income == pytest.approx(1000 - 100 / 0.9)


@METHODS
@pytest.mark.parametrize(("fixed_cost", "built"), [(690, True), (710, False)])
def test_works_are_built_only_if_they_repay_their_fixed_cost(fixed_cost, built, method):
    # Pumping 100 m3 at 3 gains 700. The greatest capacity is huge, so that a sliver of the fixed cost would buy enough.
    well = {"name": "Well", "to": "Farm", "cost": 3, "fixed_cost": fixed_cost, "max_capacity": 1e4}
    plan = solved(two_seasons(0, 0, wells=[well], finance={"rate": 0, "years": 1}), method)
    assert plan.expected_income == pytest.approx(10 * built, abs=1e-6)
    assert (plan.to_dict()["wells"][0]["capacity"] > 0) == built


@METHODS
def test_the_record_ends_with_the_storage_that_it_began_with(method):
    # The dry first year is served from the wet last one: 4 must be stored, and no more is there to spare.
    lake = {"name": "Lake", "river": "River", "capacity_cost": 1}
    parts = {"rivers": [{"name": "River"}], "towns": [town(5)], "reservoirs": [lake]}
    plan = solved(parts | {"flows": {"year": [2001, 2002, 2003], "River": [1, 5, 9]}}, method)
    assert plan.expected_income == pytest.approx(-4)
    assert plan.operations().filter(like="storage.Lake").iloc[:, -1].tolist() == pytest.approx([0, 0, 4], abs=1e-7)


@METHODS
def test_water_that_no_one_uses_stays_in_store(method):
    lake = {"name": "Lake", "river": "River", "capacity": 10}
    parts = {"rivers": [{"name": "River"}], "towns": [town(5)], "reservoirs": [lake]}
    plan = solved(parts | {"flows": {"year": [2001, 2002, 2003, 2004], "River": [30, 2, 6, 4]}}, method)
    assert plan.operations().filter(like="storage.Lake").iloc[:, -1].tolist() == pytest.approx([10, 7, 8, 7])


@METHODS
def test_towns_with_equal_claims_lack_equal_fractions(method):
    parts = {"rivers": [{"name": "River"}], "towns": [town(10), town(30, name="Other")]}
    plan = solved(parts | {"flows": {"year": [2001], "River": [20]}}, method)
    assert [row["mean_shortage"] for row in plan.to_dict()["towns"]] == pytest.approx([5, 15])


@METHODS
def test_water_withheld_counts_as_water_lacking_in_the_tie_rule(method):
    # With ky = 1, withholding a share of the norm loses what leaving that share dry does. Both crops get 3/4.
    crops = [
        {"name": name, "share": 0.5, "water": {"dry": 1}, "price": 5, "irrigated_yield": 2} | keys
        for name, keys in (("rice", {}), ("maize", {"ky": 1}))
    ]
    found = solved(two_seasons(0, 75, crops=crops), method).crops.set_index("crop")
    assert found.mean_yield.tolist() == pytest.approx([1.5, 1.5])
    assert found.mean_irrigated_share.tolist() == pytest.approx([0.75, 1])
    assert found.reliability.tolist() == [0, 0]


def test_wells_with_no_limit_leave_the_income_with_none():
    with pytest.raises(doab.UnboundedError, match="yearly_limit"):
        doab.solve(doab.build(**one_river(wells=[{"name": "Well", "to": "Farm", "cost": 1}])))


@METHODS
def test_a_mean_demand_that_storage_cannot_meet_is_named_with_what_can_be_grown(method):
    lake, demand = (
        {"name": "Lake", "river": "River", "capacity": 1000},
        {"crop": "rice", "rule": "mean", "quantity": 600},
    )
    with pytest.raises(doab.InfeasibleError, match="at most 500 "):
        doab.solve(doab.build(**one_river(reservoirs=[lake], demands=[demand])), method)


def test_a_search_stopped_at_once_still_gives_a_plan_that_keeps_its_storage():
    flows = np.random.default_rng(1).lognormal(5, 0.8, 60).tolist()
    study = doab.build(**one_river(flows, reservoirs=[{"name": "Lake", "river": "River", "capacity_cost": 0.3}]))
    stopped, best = doab.solve(study, "decompose", time_limit=1e-6), doab.solve(study, "direct")
    assert stopped.status == "limit"
    assert stopped.objective < best.objective


def agrees(found, wanted, within):
    return found == (pytest.approx(wanted, rel=within, abs=1e-5) if isinstance(wanted, float) else wanted)


@needs_shared
@METHODS
@pytest.mark.parametrize("case", sorted(path.parent.name for path in SHARED.glob("basins/*/expected.json")))
def test_basins_solved_independently(case, method):
    if case.startswith("whole-colorado") and method == "direct":
        pytest.skip("the whole programme takes too long here")
    expected = json.loads((SHARED / "basins" / case / "expected.json").read_text())
    plan = doab.solve(doab.load(SHARED / "basins" / case), method).to_dict()
    said = " ".join(plan["warnings"]).casefold()
    assert all(word.casefold() in said for word in expected.pop("message_names", ()))
    for key, wanted in expected.items():
        if not isinstance(wanted, list):
            assert agrees(plan[key], wanted, 1e-7)
        for row in wanted if isinstance(wanted, list) else ():
            assert any(all(agrees(found[name], its, 1e-5) for name, its in row.items()) for found in plan[key]), row


@needs_shared
def test_land_that_is_not_equipped_is_valued_with_the_years_that_its_river_is_dry():
    study = doab.load(SHARED / "basins" / "whole-colorado")
    plan, with_a_little = doab.solve(study), doab.solve(study.vary({"districts.Cameron 1.min_area": 0.1}))
    row = plan.districts.set_index("name").loc["Cameron 1"]
    assert (row.area, row.area_value) == pytest.approx((0, (with_a_little.objective - plan.objective) / 0.1), rel=1e-3)


def test_a_basin_too_large_to_hold_is_refused(monkeypatch):
    monkeypatch.setattr(linear, "_MOST_CELLS", -1)
    monkeypatch.setattr(limits, "YEAR_VALUES", 5)
    with pytest.raises(doab.InputError, match="the limit is 5"):
        doab.solve(doab.build(**one_river(towns=[town(5)])))
