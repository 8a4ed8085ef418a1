"""Flows that Doab writes are read back the same by the same study, whatever its losses and factors."""

import numpy as np
import pandas as pd
import pytest
from helpers import one_river

import doab
from doab.report.formats.flows_file import flow_columns

RIVERS = [
    {"name": "Top", "flows_into": "Gorge", "loss": 0.2},
    {"name": "Creek", "column": "Top", "flow_factor": 0.3, "flows_into": "Gorge"},
    {"name": "Gorge", "flow_factor": 0, "flows_into": "River", "loss": 0.1},
    {"name": "River", "flow_factor": 1.5},
]


def record():
    top, own = np.random.default_rng(1).gamma(4, 25, (2, 30))
    return {"year": np.arange(1991, 2021), "Top": top, "River": top + own}


def study_on(file, rivers=RIVERS, **settings):
    return doab.build(**one_river() | {"rivers": rivers, "flows": {"file": file, **settings}})


@pytest.mark.parametrize("cumulative", [True, False])
def test_synthetic_years_keep_the_network_and_read_back_the_same(cumulative, tmp_path):
    study = study_on(record(), cumulative=cumulative)
    synthesis = doab.synthesize(study, 2000, seed=1)
    drawn = synthesis.study.flows.natural
    top, creek, gorge, river = drawn[:, :, 0].T
    assert creek == pytest.approx(0.3 * top)
    assert gorge == pytest.approx(0.8 * top + creek)
    assert (river > 0.9 * gorge).all()
    assert drawn.mean(axis=0) == pytest.approx(study.flows.natural.mean(axis=0), rel=0.04)
    synthesis.write(tmp_path / "years.csv")
    again = study_on(tmp_path / "years.csv", cumulative=cumulative).flows
    assert again.is_record
    assert again.natural == pytest.approx(drawn, rel=1e-9)


@pytest.mark.parametrize(
    ("columns", "is_record"),
    [
        ({"year": [1, 2]}, True),
        ({"scenario": [1, 2]}, False),
        ({"scenario": ["dry", "wet"]}, False),
        ({"year": [1, 2], "probability": [0.5, 0.5]}, False),
    ],
)
def test_a_record_stays_a_record_and_a_table_a_table(columns, is_record):
    study = study_on(columns | {"River": [5, 9]}, [{"name": "River"}])
    again = study_on(pd.DataFrame(flow_columns(study, study.flows)), [{"name": "River"}])
    assert again.flows == study.flows
    assert again.flows.is_record == study.flows.is_record == is_record


def test_a_joint_table_gives_the_same_mean_flows_in_the_same_study():
    rivers = [RIVERS[0], *RIVERS[2:]]
    study = study_on(record(), rivers, cumulative=True)
    table = doab.joint_table(study, classes=5)
    assert "read the table with flows.cumulative = true" in table.attrs["warnings"][0]
    flows = {"joint": table, "rivers": ["Top", "River"], "cumulative": True}
    again = doab.build(**one_river() | {"rivers": rivers, "flows": flows}).flows
    assert np.tensordot(again.probability, again.natural, 1) == pytest.approx(study.flows.natural.mean(axis=0))
