"""Weekly flows, which keep no step with months and years."""

import pandas as pd
import pytest
from records import lines, read_text

# 2000 has the last two days of the first week, and none of the last.
STARTS = pd.date_range("1999-12-27", "2001-01-01", freq="7D")
WEEKS = pd.Series([70.0] + [7.0] * 51 + [14.0, 700.0], STARTS)
IN_2000 = 70 * 2 / 7 + 7 * 51 + 14


@pytest.mark.parametrize(
    ("header", "shift", "is_told"), [("date", 0, True), ("from", 0, False), ("week ending", 6, False)]
)
def test_a_week_is_shared_among_its_days(header, shift, is_told, tmp_path):
    study = read_text(tmp_path, f"{header},volume [m3]\n" + lines(WEEKS.shift(shift, "D"), "{date},{value}"))
    assert study.flows.names.tolist() == [2000]
    assert study.flows.natural.item() == pytest.approx(IN_2000)
    assert any("7 days that start on its date" in warning for warning in study.warnings) == is_told


def test_a_missing_week_is_a_gap(tmp_path):
    weeks = pd.Series(1.0, pd.date_range("1999-12-27", "2002-01-07", freq="7D")).drop(pd.Timestamp("2000-03-06"))
    flows = read_text(tmp_path, "date,Q [m3/s]\n" + lines(weeks, "{date},{value}")).flows
    assert (flows.names.tolist(), flows.natural.item()) == ([2001], pytest.approx(365 * 86400))


def test_the_last_of_52_weeks_runs_to_the_end_of_the_year(tmp_path):
    text = "year,week,Q [m3/d]\n" + "".join(f"{y},{w},{1 + (w == 52)}\n" for y in (1999, 2000) for w in range(1, 53))
    assert read_text(tmp_path, text).flows.natural.ravel() == pytest.approx([357 + 2 * 8, 357 + 2 * 9])


def test_weeks_are_those_of_iso_8601_if_only_some_years_have_53(tmp_path):
    mondays = pd.date_range("2003-12-29", "2006-01-02", freq="7D").isocalendar()
    rows = (f"{year},{week},{1 + 9 * (week == 53)}\n" for year, week in zip(mondays.year, mondays.week, strict=True))
    flows = read_text(tmp_path, "year,week,Q [m3/d]\n" + "".join(rows)).flows
    assert flows.natural.ravel() == pytest.approx([366 + 9 * 5, 365 + 9 * 2])
