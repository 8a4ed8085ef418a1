"""Flows as NumPy and pandas hold them, in memory and in Parquet."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import one_river

import doab

YEARS = [1991, 1992, 1993, 1994]
INDEXES = {
    "months": lambda: pd.period_range("1991-01", "1994-12", freq="M"),
    "days": lambda: pd.period_range("1991-01-01", "1994-12-31", freq="D", name="date"),
    "years as periods": lambda: pd.period_range("1991", "1994", freq="Y", name="date"),
    "water years": lambda: pd.period_range("1991", periods=4, freq="Y-SEP"),
    "a range of years": lambda: pd.RangeIndex(1991, 1995),
    "a named range": lambda: pd.RangeIndex(1991, 1995, name="year"),
    "a list of years": lambda: pd.Index(np.array(YEARS)),
    "texts": lambda: pd.period_range("1991-01", "1994-12", freq="M").astype(str),
    "stamps": lambda: pd.date_range("1991-01", "1994-12", freq="MS"),
}


def flows_of(source):
    flows = doab.build(**one_river() | {"flows": {"file": source, "unit": "m3"}}).flows
    return dict(zip(map(int, flows.names), flows.natural.sum(axis=(1, 2)).round(9).tolist(), strict=True))


def frame_of(index):
    """Each year's flow adds up to its last digit."""
    years = pd.Series([int(str(its)[:4]) for its in index])
    return pd.DataFrame({"River": (years % 10 / years.map(years.value_counts())).to_numpy()}, index)


@pytest.mark.parametrize("index", INDEXES)
def test_an_index_says_when_each_row_is(index, tmp_path):
    frame = frame_of(INDEXES[index]())
    frame.to_parquet(tmp_path / "flows.parquet")
    assert flows_of(frame) == flows_of(str(tmp_path / "flows.parquet")) == {year: year % 10 for year in YEARS}


def test_a_column_of_periods_is_read_by_a_program_that_has_not_used_pandas(tmp_path):
    frame_of(INDEXES["months"]()).rename_axis("date").reset_index().to_parquet(tmp_path / "flows.parquet")
    parts = one_river() | {"flows": {"file": str(tmp_path / "flows.parquet"), "unit": "m3"}}
    script = f"import doab; print(*doab.build(**{parts!r}).flows.names)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == list(map(str, YEARS))


def test_the_row_numbers_of_a_frame_cut_from_a_longer_one_are_not_years(tmp_path):
    frame = pd.DataFrame({"water_year": YEARS, "River": [1, 2, 3, 4]}, index=[2001, 2002, 2004, 2008])
    frame.to_parquet(tmp_path / "flows.parquet")
    assert flows_of(frame) == flows_of(str(tmp_path / "flows.parquet")) == {year: year % 10 for year in YEARS}


@pytest.mark.parametrize("form", [lambda a: a, lambda a: a.astype(int), lambda a: a.astype(object), list])
def test_what_an_array_masks_is_a_gap(form):
    masked = np.ma.masked_equal([1.0, 7777, 3, 4], 7777)
    assert flows_of({"year": np.ma.array(YEARS), "River": form(masked)}) == {1991: 1, 1993: 3, 1994: 4}
