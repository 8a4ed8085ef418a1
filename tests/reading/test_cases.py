"""The studies in cases/ have made-up gauge files in the layouts that people bring, each with its right answer."""

import json
from pathlib import Path

import pytest
from helpers import faults_of

import doab

CASES = sorted((Path(__file__).parent / "cases").iterdir())


@pytest.mark.parametrize("folder", CASES, ids=[folder.name for folder in CASES])
def test_a_case(folder):
    expected = json.loads((folder / "expected.json").read_text())
    if expected["status"] == "refused":
        said = faults_of(doab.load, folder)
    else:
        study = doab.load(folder)
        said = " ".join(study.warnings)
        assert len(study.flows) == expected["scenarios"]
        assert study.flows.natural.mean() == pytest.approx(expected["rivers"][0]["mean_flow"], rel=1e-8)
    assert all(word in said for word in expected.get("message_names", []))
