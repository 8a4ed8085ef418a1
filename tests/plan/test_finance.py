import numpy as np
import pandas as pd
import pytest
from basins import whole_basin
from helpers import one_river

import doab

TERMS = {"rate": 0.1, "years": 3, "build_years": 2}


def financed(seed):
    parts = whole_basin(seed, demands=seed % 2 == 0)
    parts["finance"] = TERMS
    return doab.build(**parts)


def test_only_added_land_is_invested_in_and_it_bears_interest():
    """100 ha exist, and 300 more are built for 0.5 each and 50 at all. The mean year waters 250 ha."""
    land = {"name": "Farm", "river": "River", "area_cost": 1, "existing_area": 100, "max_area": 500}
    parts = one_river(districts=[land | {"build_cost": 0.5, "fixed_cost": 50}], finance=TERMS)
    finance = doab.solve(doab.build(**parts)).to_dict()["finance"]
    worth = sum((2500 - 400) / 1.1**year for year in (1, 2, 3))
    assert finance["investment"] == pytest.approx(200)
    assert finance["building_interest"] == pytest.approx(10)
    assert finance["net_present_value"] == pytest.approx(worth - 210)
    growth = max(np.roots([-100, -100, 2100, 2100, 2100]).real)
    assert finance["internal_rate_of_return"] == pytest.approx(growth - 1)


def test_a_scheme_that_loses_money_has_a_rate_of_return_below_zero():
    land = {"name": "Farm", "river": "River", "min_area": 100, "max_area": 100, "build_cost": 40}
    plan = doab.solve(doab.build(**one_river(districts=[land], finance={"rate": 0.05, "years": 1})))
    assert plan.to_dict()["finance"]["internal_rate_of_return"] == pytest.approx(1000 / 4000 - 1)


def test_a_town_counts_by_what_the_plan_saves_it():
    """With nothing built it lacks a mean of 50, at 20 each. A well for 50, at 8 each, leaves it 25 short."""
    parts = one_river(districts=[], crops=[], finance={"rate": 0, "years": 10}, units={"flow": "m3/year"})
    parts["towns"] = [{"name": "Town", "river": "River", "need": 250, "shortage_cost": 20}]
    parts["wells"] = [{"name": "Well", "to": "Town", "build_cost": 80}]
    plan = doab.solve(doab.build(**parts))
    finance = plan.to_dict()["finance"]
    assert plan.expected_income == pytest.approx(-500 - 400)
    assert (finance["shortage_with_nothing_built"], finance["benefits"]) == pytest.approx((1000, 500))
    assert (finance["net_present_value"], finance["benefit_cost_ratio"]) == pytest.approx((1000, 1.25))


@pytest.mark.parametrize("seed", range(4))
def test_the_present_value_and_the_ratio_can_be_rebuilt_from_the_written_tables(seed, tmp_path):
    doab.solve(financed(seed)).write(tmp_path)
    rows, income = pd.read_csv(tmp_path / "appraisal.csv"), pd.read_csv(tmp_path / "income.csv", index_col=0).income
    figure = pd.read_csv(tmp_path / "finance.csv", index_col=0).value
    rate, life = figure["Discount rate"], int(figure["Life"])
    built = rows.investment.sum() * (1 + (1 + rate)) / 2
    discounted = sum((1 + rate) ** -year for year in range(1, life + 1))
    benefits = (rows.crop_income - rows.forgone_income + rows.other_benefits).sum() * discounted
    costs = built + (rows.upkeep + rows.water).sum() * discounted
    assert figure["Net present value"] == pytest.approx(benefits - costs)
    assert figure["Benefit-cost ratio"] == pytest.approx(benefits / costs)
    assert figure["Annuity factor"] == pytest.approx(1 / discounted)
    net = income["Expected income"] + figure.get("Towns' shortage with nothing built", 0)
    assert (rows.benefits - rows.costs).sum() == pytest.approx(net)
