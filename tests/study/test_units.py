import pytest
from helpers import faults_of, one_river

import doab
from doab.study.measures.numerals import read_amount
from doab.study.measures.quantities import AREA, COMMON, DEPTH, FLOW, VOLUME, parsed, size_of

CUBIC_FOOT, ACRE = 0.3048**3, 4046.8564224
SPELLINGS = {
    (VOLUME, 1): ["m³", "M3", "m^3", "m**3", "㎥", "cu.m", "cum", "in m3", "1 m3"],
    (VOLUME, 1e3): [
        *["ML", "dam³", "10³ m³", "10³m³", "10^3 m3", "10**3 m**3", "1000 m3", "1000m3", "1,000 m3", "1.000 m3"],
        *["1 000 m3", "1\xa0000 m³", "'000 m3", "000 m3", "x1000 m3", "m3 x 1000", "m3 (x1000)", "m3 (thousands)"],
        *["thousands of cubic metres", "Tsd. m³", "miles de m3", "тыс. м3", "тыс. куб. м", "1e3 m3", "1000*m3"],
    ],
    (VOLUME, 1e4): ["ha-m", "ha m", "10⁴ m³", "万m3", "10,000 m3"],
    (VOLUME, 1e6): [
        *["Mm3", "Mm³", "Mm^3", "Mm**3", "M m3", "M.cum", "MCM", "10^6 m³", "10⁶ m³", "×10⁶ m³", "m³ × 10⁶"],
        *["1E+06 m3", "1,000,000 m3", "1.000.000 m3", "млн м3", "Mio. m³", "mill. m3", "millones de m3"],
    ],
    (VOLUME, 1e8): ["10^8 m3", "10⁸ m³", "亿m³", "亿立方米", "100 million m3"],
    (VOLUME, 1e9): ["km³", "BCM", "Gm3", "1000 Mm3"],
    (VOLUME, 1e6 * CUBIC_FOOT): ["Mcft", "MCFT", "M.cft", "M.Cft.", "million cubic feet"],
    (VOLUME, 1e9 * CUBIC_FOOT): ["TMC", "tmcft", "thousand million cubic feet"],
    (VOLUME, 86400 * CUBIC_FOOT): ["cfs-days", "cusec days", "sfd"],
    (VOLUME, 43560 * CUBIC_FOOT): ["acre feet", "ac-ft", "ac. ft."],
    (VOLUME, 3630 * CUBIC_FOOT): ["acre-inch", "ac-in", "acre inches"],
    (VOLUME, 43560e3 * CUBIC_FOOT): ["1,000 acre-feet", "000s acre-ft", "KAF"],
    (FLOW, 1): ["cumecs", "m3 s-1", "m3s-1", "m³ s⁻¹", "m3.s-1", "m³·s⁻¹", "m**3 s**-1", "m^3/sec", "m3/seg"],
    (FLOW, 1e-3): ["l/s", "10^-3 m3/s", "0.001 m3/s"],
    (FLOW, CUBIC_FOOT): ["cusecs", "Cusec", "cubic feet per second", "ft³/s", "second-feet"],
    (FLOW, 1000 / 86400): ["ML/d", "10³ m³/day", "(1000 m3)/d"],
    (AREA, 1e7): ["'000 ha", "ha ('000)", "kha"],
    (AREA, 1e10): ["Mha", "M ha"],
    (AREA, 1e5 * ACRE): ["lakh acres"],
    (DEPTH, 0.1): ["1000 m3/ha", "10³ m³ ha⁻¹", "ML/ha"],
    (DEPTH, 1e-7): ["m3/1000 ha", "m3 per 1,000 ha", "m3/1000 (ha)", "(m3/1000 ha)"],
}


@pytest.mark.parametrize("unit", COMMON)
def test_the_usual_units_are_what_pint_gives(unit):
    assert parsed(unit) == COMMON[unit]


@pytest.mark.parametrize(("kind", "factor"), SPELLINGS)
def test_units_as_people_write_them(kind, factor):
    sizes = {unit: size_of(unit) for unit in SPELLINGS[kind, factor]}
    found = {unit: size and (size.kind, size.factor) for unit, size in sizes.items()}
    assert found == dict.fromkeys(sizes, (kind, pytest.approx(factor, rel=1e-13)))


def test_a_stray_number_is_no_factor_and_what_means_two_things_is_refused():
    doubtful = ["103 m3", "106 m3", "10 3 m3", "10-3 m3", "10e6 m3", "1991 m3", "m3 1000", "m3 2", "m3/1000", "1,5 m3"]
    doubtful += ["m3/s x 1000", "m3/s (thousands)", "m3/thousand", "m3 x 10^-3", "Mcf", "mil m3", "75 m3/s", "cfs¹"]
    senseless = ["kg", "9**9**9", "m3^3^3", "m3/0", "0 m3", "", "1000", "__import__", "nan m3", "m3/", "(m3", "m3)"]
    assert [unit for unit in doubtful + senseless if size_of(unit)] == []


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("10³ m³", (1000, "m³")),
        ("2.5 × 10⁶ m³", (2.5e6, "m³")),
        ("2,5*10^6", (2.5e6, "")),
        ("4 x 10**-3", (0.004, "")),
        ("20 USD/10³ m³", (20, "USD/10³ m³")),
    ],
)
def test_a_number_with_a_power_of_ten(text, amount):
    assert read_amount(text, None) == amount


def test_a_multiple_in_a_study_is_converted():
    districts = [{"name": "Farm", "river": "River", "water_cost": "20 USD/10³ m³", "max_area (1.000 ha)": 2}]
    crops = [{"name": "rice", "share": 1, "water (10^3 m3/ha)": 4.5, "irrigated_yield (t ha-1)": 2}]
    study = doab.build(**one_river(districts=districts, crops=crops))
    assert (study.districts[0].water_cost, study.districts[0].max_area) == pytest.approx((0.02, 2000))
    assert (study.crops[0].water, study.crops[0].irrigated_yield) == pytest.approx((4500, 2))


@pytest.mark.parametrize(
    "header",
    ["max_area (bigha)", "max_area [103 ha]", "area_cost (k)", "area_cost (Lakh Rs/ha)", "efficiency (per mille)"],
)
def test_a_columns_unit_that_cannot_be_read_is_never_dropped(header):
    districts = [{"name": "Farm", "river": "River", header: 1}]
    assert header in faults_of(doab.build, **one_river(districts=districts))
