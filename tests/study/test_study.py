import dataclasses
import pickle
import tomllib

import jsonschema
import pytest
from helpers import EXAMPLES, faults_of, one_river

import doab
from doab.study.schema import json_schema
from doab.study.study import plantings

BROKEN = """format = 1
colour = "blue"
rivers = [
  { name = "A", flows_into = "B" },
  { name = "B", flows_into = "A" },
]

[[districts]]
name = "Farm"
river = "Z"
max_area = -5
build_cost = 10

[[districts]]
name = "A"
area_cost = nan

[[crops]]
name = "rice"
share = 1
water = 500
prise = inf

[units]
volume = "kg"
"""


def test_all_faults_come_together_each_with_its_line(tmp_path):
    (tmp_path / "study.toml").write_text(BROKEN)
    message = faults_of(doab.load, tmp_path)
    for part in [
        'line 2, colour: "colour" is not a known key',
        'line 25, units.volume: "kg" is not a unit of volume',
        "line 4, rivers row 1 (A), flows_into: The rivers form a loop: A → B → A",
        'line 8, districts row 1 (Farm), river: "Z" is not among the rivers',
        "max_area: -5 is negative",
        "A build_cost needs finance",
        'line 14, districts row 2 (A), name: "A" is a duplicate',
        "nan is not a finite number",
        'Did you mean "price"?',
    ]:
        assert part in message
    assert message.startswith("9 faults")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2, "novelty": 1}, "newer than format 1"),
        ({"crops": [{"name": "rice", "share": 0.9, "water": 1}]}, "add up to 0.9, not 1"),
        ({"crops": [{"name": "rice", "share": 100, "water": 1}]}, "add the % sign"),
        ({"crops": [{"name": "rice", "max_share": 0.5, "water": 1}]}, "at most 0.5"),
        ({"crops": [{"name": "rice", "share": 1, "max_share": 1, "water": 1}]}, "both a share and bounds"),
        ({"crops": [{"name": "rice", "share": 1}]}, "no water norm"),
        ({"crops": [{"name": "rice", "water": 1}]}, "grows no crop"),
        (
            {"crops": [{"name": "rice", "share": 1, "water": 1, "price": "1 USD/kg", "irrigated_yield": "2 t/ha"}]},
            'in "t", but rice\'s unit is "kg"',
        ),
        ({"calendar": {"periods": "monthly"}}, "one norm, but the year has 12 periods"),
        ({"calendar": {"periods": {"a": ["may"], "b": ["may"]}}}, "in both"),
        ({"risk": {"weight": 0.5}}, "no tail"),
        (
            {
                "districts": [{"name": f"D{n}"} for n in range(200)],
                "crops": [{"name": f"c{n}", "share": 0} for n in range(200)],
            },
            "40,000 crops in districts",
        ),
        ({"canals": [{"from": "River", "to": "River"}]}, "to itself"),
        ({"canals": [{"from": "Farm", "to": "River"}]}, '"Farm" is not among the rivers'),
        ({"demands": [{"crop": "rice", "quantity": 1, "rule": "daily"}]}, 'Use "mean" or "yearly"'),
        ({"demands": [{"crop": "rice", "quantity": 1, "rule": "mean", "surplus_cost": 1}]}, "no such cost"),
        ({"conditions": [{"scenario": "1999", "water_factor": 2}]}, "not a scenario"),
        ({"targets": [{"district": "Farm", "reliability": 90}]}, "add the % sign"),
        ({"districts": [{"name": "Farm", "min_area": 2, "max_area": 1}]}, "above max_area"),
    ],
)
def test_faults(changes, message):
    assert message in faults_of(doab.build, **one_river(**changes))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"crops.cotton.water": "5 m3/ha"}, "cotton: a water norm of 0.5 mm"),
        ({"flows.scale": 0.001}, "times the flow"),
        ({"flows.scale": 1e6}, "times the demand"),
        ({"rivers.North.reserve": 5000}, "is above the mean flow"),
        ({"districts.Delta.water_cost": "20 USD/m3"}, "Delta: water_cost"),
    ],
)
def test_likely_slips(changes, warning):
    study = doab.example("two-rivers")
    assert study.warnings == ()
    assert warning in " ".join(study.vary(changes).warnings)


def test_a_study_cannot_be_changed_but_can_be_varied():
    study = doab.example("mountain-transfer")
    with pytest.raises(dataclasses.FrozenInstanceError):
        study.name = "other"
    with pytest.raises(TypeError):
        study.crops[0].water["jul"] = 0
    with pytest.raises(ValueError, match="read-only"):
        study.flows.natural[0] = 0
    changes = {
        "crops.corn.rainfed_yield": 9,
        "crops.wheat.Flats.water.may": "25.4 mm",
        "districts.*.area_cost": 1,
        "canals.Tunnel.max_capacity": None,
    }
    varied = study.vary(changes | {"flows.scale": 0.5, "finance.rate": 0.1})
    grown = {(p.district, p.crop): p for p in plantings(varied)}
    assert {p.rainfed_yield for (_, crop), p in grown.items() if crop == "corn"} == {9}
    assert (sum(grown["Flats", "wheat"].water), sum(grown["Foothills", "wheat"].water)) == pytest.approx((4.5, 6))
    assert ({d.area_cost for d in varied.districts}, varied.canals[0].max_capacity, varied.finance.rate) == (
        {1},
        None,
        0.1,
    )
    assert varied.flows.natural == pytest.approx(study.flows.natural / 2)
    assert study.vary({}) == study == doab.example("mountain-transfer") == pickle.loads(pickle.dumps(study))
    assert "negative" in faults_of(study.vary, {"crops.corn.price": -1})


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*/study.toml")), ids=lambda file: file.parent.name)
def test_the_schema_takes_the_examples_and_refuses_slips(file):
    study = tomllib.loads(file.read_text())
    jsonschema.validate(study, json_schema())
    for slip in ({"unit": {}}, {"rivers": [{"name": "A", "reserve_share": 2}]}, {"canals": [{"from": "A"}]}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(study | slip, json_schema())
