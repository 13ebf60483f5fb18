import io
import subprocess
import sys

import pandas as pd
import pytest

import wearcast

LINEAR = ("--initial", 0, "--limit", 10, "--horizon", 10, "--model", "linear")


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text("element,time,value\nslow,10,1\nslow,20,2\n[red]fast,20,8\ngone,20,11\n")
    return path


@pytest.fixture
def terminal(capsys, monkeypatch):
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True, raising=False)
    monkeypatch.setenv("TERM", "dumb")


def test_a_pipe_gets_the_table_of_the_python_call(cli, root):
    path = root / "data/bending.csv"
    outcome = cli("forecast", path, "--model", "monte-carlo", "--quantiles", "0.1,0.9", "--seed", 4)
    printed = pd.read_csv(io.StringIO(outcome.out), keep_default_na=False)
    expected = wearcast.forecast(path, model="monte-carlo", quantiles=[0.1, 0.9], seed=4)
    pd.testing.assert_frame_equal(printed, expected, check_dtype=False)


def test_the_accepted_risk_sets_the_status(cli, root):
    text = cli("forecast", root / "data/bending.csv", "--model", "monte-carlo", "--risk", 0.9, "--horizon", 0.3).out
    table = pd.read_csv(io.StringIO(text)).query("status != 'at-limit'")
    assert table["p_limit"].between(0.05, 0.9).any()
    assert ((table["status"] == "act") == (table["p_limit"] > 0.9)).all()


def test_of_the_walls_past_their_limit_the_thinnest_comes_first(cli, tmp_path, terminal):
    (path := tmp_path / "walls.csv").write_text("element,time,thickness\nA,10,4.6\nA,20,4.4\nB,20,4.1\nC,20,2.8\n")
    lines = cli("forecast", path, "--limit", 4.5, "--model", "linear").out.splitlines()
    assert [line.split()[0] for line in lines[4:7]] == ["C", "B", "A"]


def test_a_terminal_gets_the_worst_first_with_names_as_written(cli, file, terminal):
    lines = cli("forecast", file, *LINEAR).out.splitlines()
    assert lines[0] == "3 elements: 1 at the limit, 1 to act on, 1 ok."
    assert [line.split()[0] for line in lines[4:7]] == ["gone", "[red]fast", "slow"]
    assert lines[6].split() == ["slow", "2", "10", "0.1", "0.1", "80", "80", "80", "80", "80", "0%", "ok"]
    assert "[1] one reading only" in lines


def test_a_terminal_shows_each_horizon_where_they_differ(cli, inputs, terminal):
    calendar = ("--now", "2026-01-15", "--horizon", "2028-06-01")
    lines = cli("forecast", inputs / "staggered.csv", *calendar, "--model", "linear").out.splitlines()
    assert lines[2].split()[-3:] == ["horizon", "risk", "status"]
    assert next(line for line in lines if line.startswith("S04")).split()[-3:] == ["12", "100%", "act"]


def test_a_terminal_is_told_when_rows_are_left_out(cli, root, terminal):
    assert "the 40 of 200 rows most at risk" in cli("forecast", root / "data/bending.csv", "--model", "linear").out


def test_out_and_report_are_written_together(cli, file, tmp_path):
    outcome = cli("forecast", file, *LINEAR, "--out", tmp_path / "a.parquet", "--report", tmp_path / "a.html")
    assert (outcome.status, outcome.out) == (0, "")
    assert pd.read_parquet(tmp_path / "a.parquet")["life_q50"].tolist() == pytest.approx([80, 5, 0])
    assert "fleet.csv" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        (["--model", "magic"], "magic"),
        (["--limit", "0"], "limit"),
        (["--risk", "5"], "--risk"),
        (["--quantiles", "low"], "--quantiles"),
        (["--out", "fleet.csv"], "is an input"),
        (["--out", "result.doc"], "result.doc"),
        (["--out", "nowhere/result.csv"], "nowhere"),
        (["--report", "page.pdf"], "page.pdf"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, file, monkeypatch, bad, cause):
    monkeypatch.chdir(file.parent)
    before = file.read_bytes()
    outcome = cli("forecast", file, *LINEAR, *bad)
    errors = [line for line in outcome.err.splitlines() if line.startswith("error: ")]
    assert (outcome.status, outcome.out, len(errors)) == (2, "", 1)
    assert cause in errors[0]
    assert (list(file.parent.iterdir()), file.read_bytes()) == ([file], before)


def test_a_plain_forecast_neither_imports_mlflow_nor_leaves_a_store(file):
    script = (
        "import sys; from wearcast.cli.main import run; "
        "assert run(['--help']) == 0; assert not {'numpy', 'pandas', 'torch'} & set(sys.modules); "
        "assert run(sys.argv[1:]) == 0; assert not {'mlflow', 'distributed'} & set(sys.modules)"
    )
    arguments = ["forecast", file.name, *map(str, LINEAR)]
    done = subprocess.run([sys.executable, "-c", script, *arguments], cwd=file.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list(file.parent.iterdir()) == [file]
