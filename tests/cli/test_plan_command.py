import io
import sys

import pandas as pd
import pytest

# At the straight line's rates, the three have 2, 25 and 90 left.
FLEET = """element,system,time,value
007,main,4,0.4
007,main,8,0.8
Гиб,main,2.5,0.0833333
Гиб,main,5,0.1666667
C,reheat,5,0.05
C,reheat,10,0.1
"""
LINE = ("--initial", 0, "--limit", 1, "--horizon", 10, "--model", "linear")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fleet.csv").write_text(FLEET, encoding="utf-8")
    (tmp_path / "costs.csv").write_text("element,replacement_cost\n007,40\n")


def test_rows_go_to_standard_output_and_the_totals_to_standard_error(cli):
    status, out, err = cli("plan", "fleet.csv", *LINE)
    table = pd.read_csv(io.StringIO(out), dtype={"element": str}, index_col="element")
    assert status == 0
    assert table["action"].to_dict() == {"007": "replace-now", "Гиб": "replace-at-overhaul", "C": "run-on"}
    assert table["overhaul"]["Гиб"] == 2
    assert "1 of 3 elements needs action" in err
    assert "to overhaul 4" in err
    assert "reheat" in err


def test_every_output_is_written(cli, tmp_path):
    outputs = ("--out", "plan.xlsx", "--spares", "spares.csv", "--systems", "systems.json", "--report", "plan.html")
    money = ("--costs", "costs.csv", "--replacement-cost", 10, "--failure-cost", 100, "--budget", 30)
    status, out, _ = cli("plan", "fleet.csv", *LINE, "--overhauls", "26,50", *money, *outputs)
    assert (status, out) == (0, "")
    table = pd.read_excel("plan.xlsx", engine="calamine", dtype={"element": str}, index_col="element")
    assert table["funded"].to_dict() == {"007": False, "Гиб": True, "C": False}
    assert list(pd.read_csv("spares.csv")["expected"]) == [0, 2, 0]
    assert list(pd.read_json("systems.json")["weakest"].astype(str))[1] == "C"
    assert "The budget of 30 pays for 1 replacement, using 10" in (tmp_path / "plan.html").read_text("utf-8")


def test_a_terminal_gets_a_table_to_read(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = [" ".join(line.split()) for line in cli("plan", "fleet.csv", *LINE).out.splitlines()]
    assert "Гиб Replace at overhaul 2 0% 25 within 12.4 half-life" in lines


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--overhauls", "10,soon"), "'soon'"),
        (("--risk", 0), "--risk"),
        (("--failure-cost", 5), "needs a replacement cost"),
        (("--costs", "none.csv"), "none.csv: no such file"),
        (("--costs", "costs.csv", "--spares", "costs.csv"), "is an input"),
        (("--systems", "plan.csv"), "named for two outputs"),
        (("--report", "plan.pdf"), "written as .html"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, tmp_path, arguments, cause):
    status, _, err = cli("plan", "fleet.csv", *LINE, "--out", "plan.csv", *arguments)
    assert status == 2
    assert cause in err.splitlines()[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["costs.csv", "fleet.csv"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_costs_raise_no_warning_for_a_new_element_that_may_have_no_life(cli, tmp_path):
    (tmp_path / "new.csv").write_text("element,time,value\nA,0,15\nB,5,19\nB,10,18\n")
    money = ("--replacement-cost", 1, "--failure-cost", 10)
    assert cli("plan", tmp_path / "new.csv", "--initial", 20, "--limit", 16, "--model", "linear", *money).out
