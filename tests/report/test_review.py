"""What the terminal, the page and the workbook say of overrides and an earlier plan, and what they record."""

import hashlib
import shlex

import openpyxl
import pandas as pd
import pytest

import wearcast

WALLS = "element,time,value,limit\nA,5,19,\nA,10,18,\nB,5,19.8,15\nB,10,19.6,15\n"
FLAGS = ["--initial", "20", "--limit", "16", "--model", "linear", "--overhauls", "4,8,12"]


def record(path):
    return dict(openpyxl.load_workbook(path)["Method"].iter_rows(values_only=True))


def test_a_reviewed_plan_is_shown_and_can_be_made_again_from_its_record(cli, tmp_path, monkeypatch):
    walls, earlier, decided = (tmp_path / name for name in ("my walls.csv", "earlier.csv", "overrides.csv"))
    walls.write_text(WALLS)
    assert cli("plan", walls, *FLAGS, "--out", earlier).status == 0
    walls.write_text(WALLS + "B,14,16.2,15\n")
    decided.write_text("element,action,reason\nA,Run on,=<b>clamped\n")
    given = ["plan", walls, *FLAGS, "--previous", earlier, "--overrides", decided]
    for source in (earlier, decided):
        assert "is an input" in cli(*given, "--out", source).err
    done = cli(*given, "--repeats", "mean", "--report", tmp_path / "r.xlsx", "--report", tmp_path / "r.html")
    book, page = openpyxl.load_workbook(tmp_path / "r.xlsx"), (tmp_path / "r.html").read_text("utf-8")
    summary = " ".join(str(cell.value) for cell in book["Summary"]["B"])
    for said in (
        "An override keeps A in service, although its risk by overhaul 3 is 100%, over the accepted 5%.",
        "Of 1 new reading, 0% lay inside the 90% band then issued, and 100% were worse than it.",
        "The plan differs from the earlier one for 2 elements.",
    ):
        assert [said in text for text in (done.err, page, summary)] == [True] * 3
    assert "=&lt;b&gt;clamped" in page
    assert [(cell.value, cell.data_type) for cell in book["Overrides"][2]][2::3] == [
        ("=<b>clamped", "s"),
        ("Replace at overhaul 2", "s"),
    ]
    kept = record(tmp_path / "r.xlsx")
    assert kept["SHA-256 of overrides.csv"] == hashlib.sha256(decided.read_bytes()).hexdigest()
    assert kept["SHA-256 of earlier.csv"] == hashlib.sha256(earlier.read_bytes()).hexdigest()
    assert kept["Reading options"] == "initial=20.0, limit=16.0, repeats='mean'"
    assert kept["Source of that limit"].startswith("the column 'limit'; where that is blank, the limit of 16")
    assert kept["Settings"] == "accepted risk 5%; overhauls 4, 8, 12 time units from now"
    assert f"pandas {pd.__version__}" in kept["Versions"]
    assert tmp_path.name not in kept["Command"]
    monkeypatch.chdir(tmp_path)
    assert cli(*shlex.split(kept["Command"].replace(" --report r.xlsx --report r.html", ""))[1:]).out == done.out


def test_a_forecasts_report_records_the_python_call(tmp_path):
    table = pd.DataFrame({"element": "A", "time": [5, 10], "value": [19, 18]})
    wearcast.forecast(table, limit=16, model="linear", strict=True, report=tmp_path / "r.xlsx")
    kept = record(tmp_path / "r.xlsx")
    call = "wearcast.forecast(<DataFrame of 2 rows>, limit=16, model='linear', report='r.xlsx', strict=True)"
    assert (kept["Call"], kept["Reading options"]) == (call, "limit=16, strict=True")


@pytest.mark.parametrize(
    ("clock", "dates"),
    [
        ({"time": [5, 10, 5]}, ["", ""]),
        ({"date": ["2005-03-13", "2010-07-01", "2005-03-14"], "commissioned": 1999}, ["2010-07-01", "2005-03-14"]),
        ({"date": ["2005-03-13", "2010-07-01", "2005-03-14"], "hours": [2e4, 5e4, 3e4]}, ["2010-07-01", "2005-03-14"]),
    ],
)
def test_the_forecast_table_ends_with_system_and_date(clock, dates):
    table = pd.DataFrame({"element": list("AAB"), "system": ["01", "01", "NA"], "value": [19, 18, 19], **clock})
    result = wearcast.forecast(table, initial=20, limit=16, model="linear")
    assert result.iloc[:, -2:].to_dict("list") == {"system": ["01", "NA"], "date": dates}
