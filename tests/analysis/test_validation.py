import numpy as np
import pytest
from helpers import faults_of, one_river

import doab
from doab.analysis import validate
from doab.study.variation import with_flows

TOWN = {"name": "Town", "river": "River", "need": 100, "shortage_cost": 50}
LAKE = {"name": "Lake", "river": "River", "capacity_cost": 1}


def supply(flows, **changes):
    parts = {"districts": [], "crops": [], "towns": [TOWN], "reservoirs": [LAKE], "units": {"flow": "m3/year"}}
    return doab.build(**one_river(flows, **parts | changes))


def sequent_peak(flows):
    lack = most = 0
    for flow in [*flows, *flows]:
        lack = max(lack + 100 - flow, 0)
        most = max(most, lack)
    return most


def test_with_carry_over_each_resample_is_a_record_of_blocks_in_order():
    flows = np.array([400, 60, 50, 70, 500, 300, 90, 450, 80, 350, 600, 40, 700, 30, 90, 500])
    result = doab.validate(supply(flows), folds=2, resamples=10, level=0.8, seed=3, workers=1)
    drawn = [validate.drawn_years(16, 4, seed) for seed in np.random.SeedSequence(3).spawn(10)]
    assert (np.diff(np.reshape(drawn, (-1, 4))) % 16 == 1).all()
    lake = result.intervals.iloc[1]
    assert [lake.low, lake.high] == pytest.approx(np.quantile([sequent_peak(flows[its]) for its in drawn], [0.1, 0.9]))
    assert (lake.value, lake.kind) == (pytest.approx(120), "reservoir")
    assert "blocks of 4" in str(result)
    # The second half needs a lake of 80, which leaves the first half's drought 40 short.
    assert result.towns.shortage_held_out[0] == pytest.approx(40 / 16)
    assert result.held_out_income == pytest.approx(-(80 + 120) / 2 - 50 * 40 / 16)


def test_a_year_drawn_twice_has_its_conditions_twice():
    study = doab.build(**one_river(reservoirs=[LAKE], conditions=[{"scenario": "2002", "price_factor": 2}]))
    drawn = validate.in_sequence(study, np.array([1, 2, 0, 1]))
    assert drawn.flows.is_record
    assert drawn.flows.natural.ravel().tolist() == [200, 300, 100, 200]
    assert [row.scenario for row in drawn.conditions] == ["1", "4"]


def test_years_that_storage_ties_are_never_shuffled_or_merged_silently():
    study = supply([50, 200] * 4)
    assert "cannot be drawn one by one" in faults_of(doab.validate, study, block=1)
    assert "cannot be merged" in faults_of(with_flows, study, study.flows.select(np.arange(2), np.ones(2)))
    assert "use fewer folds" in doab.validate(study, resamples=10, workers=1).warnings[-1]


def test_other_flows_and_joint_tables_say_when_they_end_carry_over(tmp_path):
    (tmp_path / "years.csv").write_text(
        "year,A,B\n" + "".join(f"{2000 + n},{n + 1},{n * 7 % 12 + 1}\n" for n in range(12))
    )
    (tmp_path / "study.toml").write_text(
        'format = 1\nrivers = [{ name = "A" }, { name = "B" }]\nflows.file = "years.csv"\n'
        'towns = [{ name = "Town", river = "A", need = "5 m3/year", shortage_cost = 9 }]\n'
        'reservoirs = [{ name = "Lake", river = "A", capacity = 5 }]\n'
    )
    other = {"scenario": ["dry", "wet"], "A": [1, 9], "B": [1, 9]}
    assert any("Lake will start each year empty" in its for its in doab.load(tmp_path, flows=other).warnings)
    assert "Lake cannot carry water over" in doab.joint_table(doab.load(tmp_path), classes=3).attrs["warnings"][-1]


def test_a_choice_that_only_some_records_make_is_named():
    # Only a record with the one dry year in it needs the well.
    well = {"name": "Bore", "to": "Town", "capacity_cost": 1}
    result = doab.validate(supply([20, *[200] * 9], reservoirs=[], wells=[well]), resamples=20, workers=1)
    with_it = [0 in validate.drawn_years(10, 1, seed) for seed in np.random.SeedSequence(0).spawn(20)]
    assert result.intervals.chance_built[1] == pytest.approx(np.mean(with_it))
    assert "Only some of the resampled records" in str(result)
