import json

import pytest
from helpers import ROOT, faults_of
from pydantic import TypeAdapter

import doab
from doab.plan.records.fields import Unit, as_plain, figure
from doab.plan.records.plan import PlanRecord
from doab.plan.stored import checked_plan

RELEASED = ROOT / "tests" / "released" / "format-1" / "plan.json"


@pytest.fixture
def stored():
    return json.loads(RELEASED.read_text(encoding="utf-8"))


def test_the_records_hold_all_of_a_released_plan(stored):
    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], its) for key, its in old.items())
        return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old

    assert holds(as_plain(checked_plan(stored, RELEASED)), stored)


@pytest.mark.parametrize(
    ("damage", "place", "problem"),
    [
        (lambda plan: plan["districts"][1].update(area="many"), "districts, row 2, area", "a valid number"),
        (lambda plan: plan["canals"][0].pop("from"), "canals, row 1, from", "missing"),
        (lambda plan: plan["risk"].update(tail=None), "risk, tail", "a valid number"),
        (lambda plan: plan.update(objective=float("nan")), "objective", "a finite number"),
        (lambda plan: plan["inputs"].update(balance=3), "inputs, balance", "a valid array"),
    ],
)
def test_damage_is_reported_with_its_place(stored, damage, place, problem, tmp_path):
    damage(stored)
    (tmp_path / "plan.json").write_text(json.dumps(stored))
    message = faults_of(doab.load_plan, tmp_path)
    assert f"plan.json, {place}: " in message
    assert problem in message


def test_keys_of_a_later_version_are_kept(stored, tmp_path):
    stored["districts"][0]["soil"] = "loam"
    (tmp_path / "plan.json").write_text(json.dumps(stored))
    assert doab.load_plan(tmp_path).to_dict() == stored


def test_a_field_added_with_a_default_leaves_older_plans_readable():
    class Later(PlanRecord):
        depths: list[float] = figure("Something new.", unit=Unit.NUMBER, default_factory=list)

    assert TypeAdapter(Later).validate_json(RELEASED.read_bytes(), strict=True).depths == []
