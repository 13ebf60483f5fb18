import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import wearcast
from wearcast.batch import chunks, stream
from wearcast.batch.chunks import ForecastTask

MODEL = ("--model", "linear")


@pytest.fixture
def file(root, tmp_path, monkeypatch):
    """A fleet of eight parts."""
    monkeypatch.setattr(chunks, "CHUNK", 200)
    monkeypatch.chdir(tmp_path)
    return shutil.copy(root / "data/bending.csv", "fleet.csv")


@pytest.fixture
def interrupted(cli, file, monkeypatch):
    """Ctrl-C during the fourth part."""
    whole = ForecastTask.__call__

    def until_the_fourth(work, part):
        if "E090" in part.element:
            raise KeyboardInterrupt
        return whole(work, part)

    with monkeypatch.context() as patch:
        patch.setattr(ForecastTask, "__call__", until_the_fourth)
        return cli("forecast", file, *MODEL, "--out", "result")


def same(folder, file, **options):
    pd.testing.assert_frame_equal(pd.read_parquet(folder), wearcast.forecast(file, **{"model": "linear"} | options))


def test_a_name_without_a_suffix_is_a_folder_that_a_later_run_replaces(cli, file, tmp_path, monkeypatch):
    assert cli("forecast", file, *MODEL, "--out", "result").status == 0
    assert json.loads((tmp_path / "result/_wearcast.json").read_text())["parts"] == 8
    same("result", file)
    monkeypatch.setattr(chunks, "CHUNK", 1000)
    assert cli("forecast", file, *MODEL, "--horizon", 0.5, "--out", "result").status == 0
    same("result", file, horizon=0.5)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fleet.csv", "result"]


def test_an_interrupted_batch_shows_no_rows_and_the_same_command_finishes_it(cli, file, interrupted, tmp_path):
    assert interrupted.status != 0
    assert "3 of 8 parts are kept" in interrupted.err
    assert not (tmp_path / "result").exists()
    assert pd.read_parquet("result.unfinished").empty
    assert "Kept 3 of 8 parts" in cli("forecast", file, *MODEL, "--out", "result").err
    same("result", file)
    assert not (tmp_path / "result.unfinished").exists()


def test_a_process_that_dies_outright_is_finished_by_another(cli, root, file):
    """The input is streamed, and the two processes order their sets differently."""
    pd.read_csv(root / "data/steam-line.csv").to_parquet("line.parquet")
    criteria = root / "configs/criteria/steam-line.yaml"
    arguments = ["forecast", "line.parquet", "--criteria", str(criteria), *MODEL, "--out", "result"]
    script = (
        "import os, sys; from wearcast.batch import folder, stream; from wearcast.cli.main import run; "
        "stream.HELD, stream.PART = 0, 10_000; write = folder.write_table; "
        "folder.write_table = lambda *given: (write(*given), os._exit(9)); run(sys.argv[1:])"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1", "TMPDIR": str(Path.cwd())}
    assert subprocess.run([sys.executable, "-c", script, *arguments], env=environment).returncode == 9
    assert not Path("result").exists()
    with mock.patch.multiple(stream, HELD=0, PART=10_000):
        assert "Kept 1 of 3 parts" in cli(*arguments).err
    same("result", "line.parquet", criteria=criteria)


@pytest.mark.parametrize(("name", "value"), [("horizon", 0.5), ("model", "corrosion-rate"), ("quantiles", 0.5)])
def test_parts_made_with_other_options_are_not_kept(cli, file, interrupted, name, value):
    assert "Kept" not in cli("forecast", file, *MODEL, f"--{name}", value, "--out", "result").err
    same("result", file, **{name: value})


def test_a_part_whose_readings_have_changed_is_not_kept(cli, file, interrupted):
    table = pd.read_csv(file, dtype=str)
    table.loc[1, "value"] = "0.03"
    table.to_csv(file, index=False)
    assert "Kept 2 of 8 parts" in cli("forecast", file, *MODEL, "--out", "result").err
    same("result", file)


@pytest.mark.parametrize(
    ("made", "out", "cause"),
    [
        ("result/notes.txt", "result", "not a result"),
        ("result/part-0.parquet", "result", "not a result"),
        ("result.unfinished/notes.txt", "result", "not a result"),
        ("result", "result", "is a file"),
        ("other", ".", "holds an input"),
        ("other", "nowhere/result", "does not exist"),
    ],
)
def test_nobodys_files_are_replaced(cli, file, tmp_path, made, out, cause):
    (tmp_path / made).parent.mkdir(exist_ok=True)
    (tmp_path / made).write_text("mine")
    outcome = cli("forecast", file, *MODEL, "--out", out)
    assert (outcome.status, (tmp_path / made).read_text()) == (2, "mine")
    assert cause in outcome.err
