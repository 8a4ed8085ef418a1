import csv
import json
import os
import signal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, faults_of, one_river

import doab
from doab.api import results
from doab.files import new_files
from doab.plan import operations


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "@SUM(A1)", "-2+3", "http://example.org", "\x1b[31mred", "Степь"])
def test_a_name_stays_text_everywhere(name, tmp_path):
    parts = one_river(districts=[{"name": name, "river": "River", "area_cost": 4}]) | {
        "flows": {"scenario": [name, "b"], "River": [1, 2]}
    }
    plan = doab.solve(doab.build(**parts))
    plan.write(tmp_path)
    guarded = "'" * (name[0] in "=@-") + name
    for file in ("districts.csv", "operations.csv"):
        assert guarded in [row[0] for row in csv.reader((tmp_path / file).read_text(encoding="utf-8-sig").splitlines())]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["districts"]["A2"].value == name.replace("\x1b", "_x001B_")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    assert "\x1b" not in str(plan)


def test_the_workbook_has_units_formats_and_frozen_headers(tmp_path):
    plan = doab.solve(doab.example("mountain-transfer"))
    plan.write(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:3] == ["summary", "districts", "crops"]
    sheet = book["districts"]
    assert (sheet["C1"].value, sheet["C3"].number_format, sheet["F2"].number_format) == ("Area [acre]", "#,##0", "0.0%")
    assert sheet["C3"].value == pytest.approx(plan.districts.area[1])
    assert all(each.freeze_panes for each in book.worksheets[1:])
    assert sheet.column_dimensions["A"].width > len("Orchard Valley")


@pytest.mark.parametrize("parquet", [False, True])
def test_operations_are_written_in_chunks_and_agree_with_the_summary(parquet, tmp_path, monkeypatch):
    plan = doab.solve(doab.synthesize(doab.example("mountain-transfer"), 200).study)
    monkeypatch.setattr(operations, "_CHUNK_VALUES", 1)
    plan.write(tmp_path, parquet=not parquet)
    plan.write(tmp_path, parquet=parquet)
    (file,) = tmp_path.glob("operations.*")
    years = pd.read_parquet(file) if parquet else pd.read_csv(file)
    assert years.scenario.tolist() == list(range(1, 201))
    assert years.income.mean() == pytest.approx(plan.expected_income)
    assert years["sent.Tunnel"].mean() == pytest.approx(plan.canals.mean_volume[0])
    assert (years.filter(like="irrigated") == 1).mean().tolist() == pytest.approx(
        plan.crops.reliability.fillna(0).tolist()
    )


def test_a_failure_leaves_no_half_written_result(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    plan = doab.solve(doab.example("two-rivers"))
    (tmp_path / "plan.json").write_text("older")
    monkeypatch.setattr(results, "write_workbook", full_disk)
    for folder in (tmp_path, tmp_path / "new" / "deep"):
        assert "No space left" in faults_of(plan.write, folder)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "older")]


@pytest.mark.parametrize(("moving", "error"), [("old", PermissionError), ("new", OSError), ("new", KeyboardInterrupt)])
def test_if_one_file_cannot_be_replaced_none_is(moving, error, tmp_path, monkeypatch):
    """Windows will not move a file that is open in Excel."""

    def replace(source, target):
        if (source if moving == "old" else target) == tmp_path / "plan.xlsx" and "-old" not in source.parent.name:
            raise error(13, "It is in use")
        return os.replace(source, target)  # noqa: PTH105

    older = dict.fromkeys(["crops.csv", "operations.parquet", "plan.json", "plan.xlsx", "report.html"], "older")
    for name in older:
        (tmp_path / name).write_text("older")
    plan = doab.solve(doab.example("two-rivers"))
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(error if error is KeyboardInterrupt else doab.InputError) as raised:
        plan.write(tmp_path)
    assert error is KeyboardInterrupt or "plan.xlsx: This file cannot be replaced: It is in use" in str(raised.value)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == older


def test_results_have_the_permissions_of_their_folder_or_of_the_files_that_they_replace(tmp_path):
    (tmp_path / "ordinary").mkdir()
    (tmp_path / "private.csv").touch(0o600)
    with new_files(tmp_path) as staging:
        assert staging.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
        for name in ("private.csv", "new.csv"):
            (staging / name).write_text("new")
    modes = {path.name: path.stat().st_mode & 0o666 for path in tmp_path.iterdir()}
    assert modes == {"private.csv": 0o600, "new.csv": modes["ordinary"], "ordinary": modes["ordinary"]}


def test_termination_while_writing_leaves_nothing(tmp_path):
    def write():
        with new_files(tmp_path / "results") as staging:
            (staging / "plan.json").write_text("half")
            assert signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(SystemExit, match="143"):
        write()
    assert (list(tmp_path.iterdir()), signal.getsignal(signal.SIGTERM)) == ([], signal.SIG_DFL)


def test_a_stored_plan_opens_whole(tmp_path):
    plan = doab.solve(doab.example("mountain-transfer"))
    plan.write(tmp_path)
    stored = doab.load_plan(tmp_path)
    assert str(stored) == str(plan)
    assert stored.charts() == plan.charts()
    record = json.loads((tmp_path / "plan.json").read_text())
    for damage, message in [({"format": 2}, "Upgrade"), ({"rivers": []}, "damaged"), ({"districts": 1}, "not a plan")]:
        (tmp_path / "plan.json").write_text(json.dumps(record | damage))
        assert message in faults_of(doab.load_plan, tmp_path)


def test_format_1_as_it_was_released_still_opens():
    """These files are never to be changed. A later format adds a folder of its own."""
    folder = ROOT / "tests" / "released" / "format-1"
    stored = doab.load_plan(folder)
    assert {"basin", "rule", "exceedance"} <= set(stored.charts())
    for name in ("study.toml", "study.xlsx"):
        study = doab.load(folder / name)
        # The stored plan let Valley draw its own return flow again. That now leaves the basin, so the optimum is the
        # one that the same release gave with a return_share of 0.
        assert doab.solve(study).objective == pytest.approx(2_154_227.926563)
        assert doab.evaluate(study, folder / "plan.json").districts.area.tolist() == pytest.approx(
            stored.districts.area.tolist()
        )
    assert doab.solve(study).to_dict().keys() >= stored.to_dict().keys() - {"inputs", "figures"}
