"""One made-up flow record, and the means to write it out as a gauge file and read it back."""

import numpy as np
import pandas as pd
from helpers import one_river

import doab

DAYS = pd.date_range("1999-01-01", "2001-12-31")
RATES = pd.Series(10 + np.arange(len(DAYS)) % 17 / 4, DAYS)
MONTHLY = RATES.resample("MS").mean()
TEN_DAYS = RATES.groupby(DAYS - pd.to_timedelta(DAYS.day - 1 - np.minimum((DAYS.day - 1) // 10, 2) * 10, "D")).mean()
VOLUMES = (RATES * 86400).groupby(DAYS.year).sum().tolist()
CFS = 0.3048**3
YEARS = (1999, 2000, 2001)
_BY_DAY = {(day.year, day.month, day.day): value for day, value in RATES.items()}


def lines(series, pattern, dates="%Y-%m-%d"):
    """`pattern` may use date, day, value, n (the row's number), level, and comma (the value with a decimal comma)."""
    rows = enumerate(zip(series.index.strftime(dates), series.index, series, strict=True), 1)
    return "".join(
        pattern.format(date=date, value=value, day=day, n=n, level=n % 13 / 8, comma=str(value).replace(".", ","))
        + "\n"
        for n, (date, day, value) in rows
    )


def on(year, month, day, none=""):
    """The day's flow as text."""
    return str(_BY_DAY.get((year, month, day), none))


def hourly(hours):
    """Readings at these hours of each day, which differ but have the day's mean."""
    swing = np.linspace(-1, 1, len(hours))
    stamps = [DAYS + pd.Timedelta(hours=hour) for hour in hours]
    return pd.concat([(RATES + by).set_axis(at) for by, at in zip(swing, stamps, strict=True)]).sort_index()


def study_with(path, river=None, **more):
    rivers = [{"name": "Alder", "record": str(path)} | (river or {})]
    districts = [{"name": "Farm", "river": "Alder", "area_cost": 4}]
    return doab.build(**one_river(rivers=rivers, districts=districts) | {"flows": {}} | more)


def read_text(folder, text, river=None, **more):
    (folder / "gauge.txt").write_bytes(text.encode() if isinstance(text, str) else text)
    return study_with(folder / "gauge.txt", river, **more)
