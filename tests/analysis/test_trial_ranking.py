"""How a search ranks and mixes its trials, on figures that can be checked by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from doab.analysis.trial_ranking import Ranking

ALL = np.ones((3, 3), dtype=bool)


def trial(earns, recorded, synthetic=None, price=1):
    margins = np.array([recorded, recorded if synthetic is None else synthetic], dtype=float)
    rule = SimpleNamespace(targets=[SimpleNamespace(price=price)])
    return SimpleNamespace(worth=np.full(4, float(earns)), score=earns, margins=margins, rule=rule)


def ranking(targets=1):
    """Targets of 75% on 100 years, whose standard error is 4.33 points. So the safe margin is 5.63."""
    return Ranking(SimpleNamespace(targets=SimpleNamespace(reliability=np.full(targets, 0.75)), mean_demands=()), 100)


def test_a_miss_on_the_record_is_worse_than_one_in_synthetic_years_and_either_than_less_income():
    trials = [trial(70, [-0.01], [0.1]), trial(60, [0.1], [-0.05]), trial(50, [0.1], price=2), trial(50, [0.1])]
    assert list(map(id, ranking().in_order(trials))) == list(map(id, trials[::-1]))


@pytest.mark.parametrize(("safe_earns", "is_chosen"), [(96.1, True), (95.9, False)])
def test_the_safe_margin_is_worth_four_percent(safe_earns, is_chosen):
    bare, safe = trial(100, [0.0]), trial(safe_earns, [0.06])
    assert (ranking().in_order([bare, safe])[0] is safe) == is_chosen


def test_one_bare_target_among_many_is_not_averaged_away():
    """It costs 4% × (1 + 1/10) ÷ 2."""
    bare, safe = trial(100, [0.0] + [0.06] * 9), trial(97.9, [0.06] * 10)
    assert ranking(10).in_order([bare, safe])[0] is safe


def test_the_best_mix_weighs_income_against_margin_and_is_tried_once():
    """A third, a half and two thirds of the way pass by 0, 2 and 4 points, and are worth 46.08, 46.22 and 45.85."""
    trials, order = [trial(50, [-0.04]), trial(44, [0.08])], ranking()
    assert order.next_mix(trials, ALL).tolist() == [0.5, 0.5]
    assert order.next_mix(trials, ALL) is None


def test_no_mix_is_tried_that_would_miss_or_gain_nothing_or_cannot_be_built():
    assert ranking().next_mix([trial(50, [-0.04]), trial(44, [-0.01])], ALL) is None
    assert ranking().next_mix([trial(50, [0.06]), trial(44, [0.08])], ALL) is None
    assert ranking().next_mix([trial(50, [-0.04]), trial(44, [0.08])], np.eye(2, dtype=bool)) is None
