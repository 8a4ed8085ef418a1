import numpy as np
import pytest
import reference
from basins import random_basin, whole_basin
from helpers import METHODS, one_river
from hypothesis import given, settings
from hypothesis import strategies as st

import doab
from doab.solving.targets import meet


def with_targets(seed, **keys):
    parts = whole_basin(seed, **keys) if seed % 3 == 1 else random_basin(seed, plain=seed % 3 == 0, **keys)
    random = np.random.default_rng(seed)
    crop = [{"crop": "rice"}, {}]
    return parts | {
        "targets": [
            {"district": d["name"], "reliability": random.choice([0.5, 0.75, 1])} | crop[random.integers(2)]
            for d in parts["districts"][:2]
        ]
    }


@METHODS
def test_a_target_shrinks_the_area_and_the_plan_says_what_that_costs(method):
    plan = doab.solve(doab.build(**one_river(targets=[{"district": "Farm", "reliability": 0.75}])), method)
    assert (plan.districts.area[0], plan.expected_income) == pytest.approx((200, 950))
    assert plan.to_dict()["cost_of_targets"] == pytest.approx(1050 - 950)
    assert plan.targets.reliability[0] == 0.75
    assert "tie rule gives way" in plan.warnings[-1]


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.sampled_from(["direct", "decompose"]))
def test_the_optimum_is_that_of_a_plain_big_m_model(seed, method):
    parts = with_targets(seed)
    best = reference.optimum(parts)
    if best is None:
        with pytest.raises(doab.InfeasibleError):
            doab.solve(doab.build(**parts), method)
    else:
        plan = doab.solve(doab.build(**parts), method)
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, rel=1e-6, abs=1e-2))
        assert plan.targets.met.all()


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_quick_search_meets_the_targets_and_its_bound_is_honest(seed):
    parts = with_targets(seed, demands=False, years=12)
    for district in parts["districts"]:
        district.pop("min_area", None)
    best = reference.optimum(parts)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(meet, "MOST_CHOICES", 0)
        plan = doab.solve(doab.build(**parts)).to_dict()
    assert all(row["met"] for row in plan["targets"])
    assert plan["objective"] - 1e-6 * abs(best) - 0.01 <= best <= plan["bound"] + 1e-6 * abs(best) + 0.01
    assert (plan["status"] == "optimal") == (plan["gap"] <= 1e-6)


def test_many_years():
    flows = np.random.default_rng(0).gamma(4, 50, 3000)
    plan = doab.solve(doab.build(**one_river(flows, targets=[{"district": "Farm", "reliability": 0.9}])))
    assert plan.districts.area[0] == pytest.approx(np.sort(flows)[300])
    assert plan.status == "optimal"


@METHODS
def test_an_impossible_target_names_the_reliability_that_can_be_had(method):
    parts = one_river(
        districts=[{"name": "Farm", "river": "River", "min_area": 250}],
        targets=[{"district": "Farm", "crop": "rice", "reliability": 0.9}],
    )
    with pytest.raises(doab.InfeasibleError, match=r"0\.9 for rice in Farm is out of reach: at most 0\.5 "):
        doab.solve(doab.build(**parts).vary({"districts.Farm.area_cost": 4}), method)


def test_targets_that_conflict_are_named_together():
    districts = [{"name": name, "river": "River", "min_area": 150, "max_area": 150} for name in "AB"]
    parts = one_river(districts=districts, targets=[{"district": name, "reliability": 0.75} for name in "AB"])
    with pytest.raises(doab.InfeasibleError, match=r"(?s)A and B conflict.*B can have at most 0\.5"):
        doab.solve(doab.build(**parts))
