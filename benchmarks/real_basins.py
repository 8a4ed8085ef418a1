"""Basins of real shape, made from the Colorado studies in ../shared."""

import tomllib
from pathlib import Path

import numpy as np

import doab

BASINS = Path(__file__).parents[2] / "shared" / "basins"


def study(name, variant=None):
    """`variant` is None, "synthetic", "conditions" or "districts"."""
    found = doab.load(BASINS / name)
    if variant == "synthetic":
        return doab.synthesize(found, years=10 * len(found.flows), seed=1).study
    if variant == "conditions":
        return found.vary({"conditions": _conditions(found)})
    return found.vary(_split_districts(name)) if variant == "districts" else found


def _conditions(found):
    """Every year has its own need for water and its own rain-fed yields."""
    random = np.random.default_rng(1)
    return [
        {"scenario": str(year), "water_factor": 1 + 0.15 * dryness, "rainfed_yield_factor": 1 - 0.3 * dryness}
        for year, dryness in zip(found.flows.names, random.uniform(-1, 1, len(found.flows)), strict=True)
    ]


def _split_districts(name):
    """The 58 districts as 203, in three and four parts by turns, that differ a little in costs and yields."""
    random, parts = np.random.default_rng(1), tomllib.loads((BASINS / name / "study.toml").read_text())
    districts, crops = [], [crop for crop in parts["crops"] if "district" not in crop]
    for place, district in enumerate(parts["districts"]):
        count = 3 + place % 2
        for part in (f"{district['name']}{letter}" for letter in "abcd"[:count]):
            cost = district["build_cost"] * random.uniform(0.9, 1.1)
            districts.append(district | {"name": part, "max_area": district["max_area"] / count, "build_cost": cost})
            crops += [
                crop | {"district": part, "irrigated_yield": crop["irrigated_yield"] * random.uniform(0.96, 1.04)}
                for crop in parts["crops"]
                if crop.get("district") == district["name"]
            ]
    return {"districts": districts, "crops": crops}
