"""One series written in many ways, small and large, plain and compressed, gives the same flows or a clear error."""

import bz2
import gzip
import io
import lzma
import random
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from helpers import faults_of
from hypothesis import given, settings
from hypothesis import strategies as st
from records import CFS, RATES, VOLUMES, lines, read_text, study_with

import doab
from doab.reading import reader
from doab.study.checks import limits

TEXT = "date,flow [m3/s]\n" + lines(RATES, "{date},{value}")
DATES = [
    *([("date", spelling)] for spelling in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y", "%Y%m%d/1200")),
    *([("time", spelling)] for spelling in ("%FT00:00:00+10:00", "%FT23:00:00-08:00", "%F 09:00", "%Y%m%d0000")),
    [("Fecha", "%d/%m/%Y"), ("Hora", "08:00")],
    [("Year", "%Y"), ("Month", "%m"), ("Day", "%d")],
    [("Tag", "%d"), ("Monat", "%m"), ("Jahr", "%Y")],
]
SUFFIXES = (".csv", ".txt", ".rdb", ".day")
SIZES = {"m3/s": 1, "cfs": CFS, "l/s": 1e-3, "ML/d": 1 / 86.4, "m³/s": 1}


def zipped(data, *names):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name in names or ["flows.csv"]:
            file.writestr(name, data if "flows" in name else b"not these")
    return archive.getvalue()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zip": zipped}


def random_file(choose):
    """A file, what the study says of its river, the volumes of its whole years, and whether it must be read."""
    days = pd.date_range(f"{choose.randrange(1950, 2020)}-01-01", periods=740)
    unit, place = choose.choice(list(SIZES)), choose.choice(["header", "row", "column", "title", "study"])
    by, has_header = choose.choice(",;\t| "), place in ("header", "row") or choose.random() < 0.8
    has_header |= place == "column"
    values = np.round(np.random.default_rng(choose.randrange(10**6)).lognormal(3, 1, len(days)), 2)
    cells = [f"{value:.2f}" for value in values]
    if choose.random() < 0.5:
        first = choose.randrange(1, 360)
        values[first : first + 3] = np.nan
        cells[first : first + 3] = [choose.choice(["", "-999", "-777", "NaN", "Ice", "-9999.00"])] * 3
    if by != "," and choose.random() < 0.4:
        cells = [cell.replace(".", ",") for cell in cells]
    name = choose.choice(["flow", "Q", "Discharge", "Caudal", "Value", "Alder"])
    columns = [(header, list(days.strftime(spelling))) for header, spelling in choose.choice(DATES)]
    flow = (f"{name} {choose.choice(['[{}]', '({})']).format(unit)}" if place == "header" else name, cells)
    others = [("unit", [unit] * len(days))] * (place == "column")
    others += [("Quality", choose.choices(["1", "2", "170"], k=len(days)))] * choose.randrange(2)
    has_level = choose.random() < 0.3
    others += [("Stage", [cell.replace("-", "") or "1" for cell in reversed(cells)])] * has_level
    columns += choose.choice([[flow, *others], [*others, flow]])
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    rows = rows[::-1] if choose.random() < 0.2 else rows
    head = [[header for header, _ in columns]] * has_header
    head += [[unit if column is flow else "" for column in columns]] * (place == "row")
    river = {"unit": unit} if place == "study" else {}
    if choose.random() < 0.3:
        head = [["station" if not index else "", *row] for index, row in enumerate(head)]
        other = [["0901", *(cell.replace("-777", "5") for cell in row)] for row in rows[:200]]
        rows, river = other + [["0902", *row] for row in rows], river | {"site": "0902"}
    widths = [max(map(len, column)) + 2 if by == " " else 0 for column in zip(*head, *rows, strict=True)]
    body = [by.join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in head + rows]
    above = choose.sample(["# Made up", "Alder at Long Ford", f"Opened{by}1971-01-01", f"Area (km2):{by}412", ""], 2)
    above = [
        *above[: choose.randrange(3)],
        *[f"Daily flow in {unit}"] * (place == "title"),
        *[""] * choose.randrange(2),
    ]
    below = choose.choice([[], [], ["", "Source: made up"], [f"Total{by}123"]])
    text = choose.choice(["\n", "\r\n"]).join([*above, *body, *below, ""])
    volumes = pd.Series(values * SIZES[unit] * 86400, days)[: str(days[0].year + 1)]
    whole = volumes.groupby(volumes.index.year).agg(lambda year: year.to_numpy().sum()).dropna()
    return (
        text.encode(choose.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"])),
        river,
        whole,
        has_header or not has_level,
    )


@settings(max_examples=60)
@given(st.integers(0, 10**9))
def test_any_layout_gives_the_same_flows_or_a_clear_error(seed):
    choose = random.Random(seed)
    data, river, whole, is_clear = random_file(choose)
    data = choose.choice([gzip.compress, zipped])(data) if choose.random() < 0.2 else data
    large = choose.choice([4000, reader.LARGE_BYTES])
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(reader, "LARGE_BYTES", large):
        if not is_clear:
            assert "Say which, as in column = " in faults_of(read_text, Path(folder), data, river)
            return
        flows = read_text(Path(folder), data, river).flows
    assert flows.names.tolist() == whole.index.tolist()
    assert flows.natural.ravel() == pytest.approx(whole.to_numpy())


@pytest.mark.parametrize(
    ("row", "header"),
    [("{date},{value},3.07,1.71", "date,Alder,North,South"), ("999901,{date}T00:00:00+10:00,{value}", "id,date,Alder")],
)
def test_a_file_that_is_truly_large(row, header, tmp_path):
    days = pd.date_range("1961-01-01", "2020-12-31")
    rates = pd.Series(np.arange(len(days)) % 401 / 4 + 100, days)
    text = f"{header}\n{lines(rates, row)}"
    assert len(text) > reader.LARGE_BYTES
    flows = read_text(tmp_path, text, {"unit": "m3/s"}).flows
    assert flows.names.tolist() == list(range(1961, 2021))
    assert flows.natural.ravel() == pytest.approx(rates.groupby(days.year).sum().to_numpy() * 86400)


@pytest.mark.parametrize("kind", PACKERS)
def test_a_compressed_file(kind, tmp_path, monkeypatch):
    packed = PACKERS[kind](TEXT.encode())
    assert read_text(tmp_path, packed).flows.natural.ravel() == pytest.approx(VOLUMES)
    (tmp_path / f"cut.{kind}").write_bytes(packed[:-40])
    assert "cannot be unpacked" in faults_of(study_with, tmp_path / f"cut.{kind}")
    monkeypatch.setattr(limits, "FILE_BYTES", len(TEXT) - 1)
    assert "unpacks to more than the limit" in faults_of(read_text, tmp_path, packed)


def test_a_file_among_others_in_an_archive(tmp_path):
    path = tmp_path / "all.zip"
    path.write_bytes(zipped(TEXT.encode(), "README.txt", "data/flows.csv"))
    assert study_with(path).flows.natural.ravel() == pytest.approx(VOLUMES)
    path.write_bytes(zipped(TEXT.encode(), "levels.csv", "data/flows.csv"))
    assert 'all.zip#levels.csv"' in faults_of(study_with, path)
    assert study_with(f"{path}#flows.csv").flows.natural.ravel() == pytest.approx(VOLUMES)
    assert 'no one "rain.csv"' in faults_of(study_with, f"{path}#rain.csv")


@pytest.mark.filterwarnings("error")
@settings(max_examples=80)
@given(st.integers(0, 10**9))
def test_a_damaged_file_never_gives_a_traceback(seed):
    choose = random.Random(seed)
    case = choose.choice([p for p in sorted((Path(__file__).parent / "cases").glob("*/*")) if p.suffix in SUFFIXES])
    rows = case.read_bytes().split(b"\n")[: choose.choice([3, 12, 45, 120])]
    for _ in range(choose.randrange(1, 5)):
        place = choose.randrange(len(rows))
        cut = choose.randrange(len(rows[place]) + 1)
        word = choose.choice([b"", b",", b";", b" ", b"\n", b'"', b"#", b"0", b"99999999", b"-", b"e999", b"(", b"Jan"])
        rows[place] = rows[place][:cut] + word + rows[place][cut + choose.choice([0, 1, 5, 999]) :]
    river = choose.choice([{}, {"unit": "m3/s"}, {"unit": "cfs", "column": 2}, {"site": "R205"}])
    with tempfile.TemporaryDirectory() as folder:
        try:
            assert np.isfinite(read_text(Path(folder), b"\n".join(rows), river).flows.natural).all()
        except doab.InputError as error:
            assert all(fault.place and fault.problem for fault in error.faults)  # noqa: PT017
