"""Flows as a spreadsheet leaves them."""

import datetime

import openpyxl
import pytest
from records import MONTHLY, RATES, VOLUMES, YEARS, study_with

HEADER = ["Date", "Flow (m3/s)"]
SHEETS = {
    "days up to the 12th taken for months": lambda: [
        HEADER,
        *([datetime.date(d.year, d.day, d.month) if d.day < 13 else f"{d:%d/%m/%Y}", v] for d, v in RATES.items()),
    ],
    "the 1st of each month taken for January": lambda: [
        HEADER,
        *([datetime.date(d.year, 1, d.month), v] for d, v in MONTHLY.items()),
    ],
    "digits that lost their first zero": lambda: [HEADER, *([int(f"{d:%d%m%Y}"), v] for d, v in RATES.items())],
    "dates behind the months": lambda: [
        ["Flow (m3/s)"],
        ["Year", *(datetime.date(2020, month, 1) for month in range(12, 0, -1))],
        *([year, *MONTHLY[str(year)][::-1]] for year in YEARS),
    ],
    "dates behind the days": lambda: [
        ["Flow (m3/s)"],
        ["Date", *YEARS],
        *([d, *(RATES.get(f"{y}-{d:%m-%d}") for y in YEARS)] for d in RATES["2000"].index),
    ],
    "a CSV in column A": lambda: [[";".join(HEADER)], *([f"{d:%Y-%m};{v}"] for d, v in MONTHLY.items())],
}


@pytest.mark.parametrize("case", SHEETS)
def test_a_sheet_of_flows_beside_one_of_notes(case, tmp_path):
    book = openpyxl.Workbook()
    for row in SHEETS[case]():
        book.active.append(row)
    book.create_sheet("Notes").append(["Made up"])
    book.save(tmp_path / "gauge.xlsx")
    flows = study_with(tmp_path / "gauge.xlsx").flows
    assert flows.names.tolist() == list(YEARS)
    assert flows.natural.ravel() == pytest.approx(VOLUMES)
