import numpy as np
import pytest
import reference
from basins import whole_basin
from helpers import one_river

import doab


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6, 7, 8, 9])
def test_a_plan_is_within_the_gap_that_was_asked_for(seed):
    parts = whole_basin(seed, years=6)
    best = reference.optimum(parts)
    plan = doab.solve(doab.build(**parts), ["direct", "decompose"][seed % 5 > 0], gap="5%").to_dict()
    assert (plan["status"], plan["gap"] <= 0.05) == ("optimal", True)
    assert plan["objective"] - 0.01 - 1e-6 * abs(best) <= best <= plan["bound"] + 0.01 + 1e-6 * abs(best)


def test_a_gap_ends_the_search_early_and_the_plan_says_so():
    study = doab.build(**one_river(np.random.default_rng(0).gamma(4, 50, 500)))
    near, exact = doab.solve(study, gap=0.2), doab.solve(study)
    assert near.to_dict()["rounds"] < exact.to_dict()["rounds"]
    assert (near.status, 1e-6 < near.gap <= 0.2) == ("optimal", True)
    assert "as near as was asked" in " ".join(str(near).split())
    assert "no water or area values" in near.warnings[-1]


@pytest.mark.parametrize("gap", [1, 5, -0.1, "100%", "close", "nan", True])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(doab.InputError, match=r"1% or 0\.01"):
        doab.solve(doab.build(**one_river()), gap=gap)
