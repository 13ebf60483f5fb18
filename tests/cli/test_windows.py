"""What differs on Windows, as far as another system can simulate it."""

import io
import os
import shutil
import sys
from pathlib import Path

import pytest

from wearcast.cli import main
from wearcast.report.call import command_line

WALLS = "element,time,value\n{0},1,19\n{0},2,18.5\n"
READ = ("--initial", 20, "--limit", 16, "--model", "linear")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code_page", ["cp1251", "cp1252"])
@pytest.mark.parametrize(
    ("command", "said"),
    [("compare --models linear", "─"), ("train --model linear --out цех", "in цех")],
    ids=["compare", "train"],
)
def test_output_to_a_file_is_utf_8_under_any_code_page(command, said, code_page, root, monkeypatch):
    Path("fleet.csv").write_text("".join((root / "data/paper-2.csv").read_text().splitlines(True)[:61]))
    out = io.TextIOWrapper(io.BytesIO(), code_page)
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), code_page))
    monkeypatch.setattr(sys, "argv", ["wearcast", *command.split(), "fleet.csv", "--no-track"])
    for setting in ("signal.signal", "gc.set_threshold", "gc.freeze"):
        monkeypatch.setattr(setting, lambda *_: None)
    with pytest.raises(SystemExit) as stop:
        main.main()
    out.flush()
    assert stop.value.code == 0 and said in out.buffer.getvalue().decode()


def test_wildcards_are_expanded_in_order_and_without_excels_lock_files(cli):
    Path("survey [2024]").mkdir()
    for name in ("UT2", "UT1", "~$UT1", "other"):
        Path("survey [2024]", f"{name}.csv").write_text(WALLS.format(name))
    expanded = cli("forecast", "survey [2024]/*UT?.csv", *READ)
    assert expanded.status == 0
    assert expanded.out == cli("forecast", "survey [2024]/UT1.csv", "survey [2024]/UT2.csv", *READ).out
    assert cli("forecast", "RT*.csv", *READ).err == "error: RT*.csv: no such file\n"


def test_every_table_of_events_that_matches_is_read(cli):
    Path("walls.csv").write_text(WALLS.format("A") + "B,1,19\nB,2,18\n")
    for name in "AB":
        Path(f"events-{name}.csv").write_text(f"element,time,event\n{name},3,removal\n")
    assert cli("forecast", "walls.csv", "--events", "events-*.csv", *READ).out.count(",removed,") == 2


@pytest.mark.parametrize(
    "command",
    [
        *(f"plan walls.csv --{flag}" for flag in ("criteria", "layout", "costs", "previous", "overrides")),
        *("compare --config", "train walls.csv --out m --config", "update m walls.csv --out n --config"),
        *("simulate", "overhaul", "network", "tube", "tube a1 --tubes", "tube a1 --layout", "interval --defects"),
    ],
)
def test_an_argument_for_one_file_takes_no_pattern_that_matches_two(command, cli):
    for name in ("a1", "a2"):
        Path(name).touch()
    assert cli(*command.split(), "a*").err == "error: a*: matches a1, a2; name one file\n"


def test_an_argument_for_one_file_takes_a_pattern_that_matches_one(cli, root):
    shutil.copy(root / "configs/cases/gas-branch.yaml", "case-2024.yaml")
    assert cli("network", "case-*.yaml") == cli("network", "case-2024.yaml")
    assert cli("network", "case-*.yaml").status == 0


def test_the_command_of_a_plan_quotes_what_powershell_and_cmd_would_act_on(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = command_line(["walls(1).xlsx", "R&D.csv"], {"overhauls": [5.0, 10.0], "limit": 16.0})
    assert line == 'wearcast plan "walls(1).xlsx" "R&D.csv" --overhauls "5,10" --limit 16'


@pytest.mark.parametrize(
    "command",
    [
        *("forecast absent.csv --out", "forecast absent.csv --report", "check absent.csv --out", "demo --out"),
        *(f"plan absent.csv --{flag}" for flag in ("out", "spares", "systems", "report")),
        *(f"compare absent.csv --{flag}" for flag in ("out", "cases", "report")),
        *("simulate absent.yaml --out", "simulate absent.yaml --lives", "tube absent.yaml --tubes absent.csv --out"),
    ],
)
def test_an_output_that_excel_holds_is_refused_before_any_input_is_read(command, cli, monkeypatch):
    def refusing(path, mode="r", *rest, **more):
        if path.name == "open.xlsx" and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return usual(path, mode, *rest, **more)

    Path("open.xlsx").write_text("old")
    usual = Path.open
    monkeypatch.setattr(Path, "open", refusing)
    outcome = cli(*command.split(), "open.xlsx")
    assert (outcome.status, outcome.out, os.listdir()) == (2, "", ["open.xlsx"])  # noqa: PTH208
    assert outcome.err.startswith("error: open.xlsx: cannot be written") and "close it in Excel" in outcome.err


@pytest.mark.parametrize("command", ["forecast absent.csv --out a?.csv", "forecast absent.csv --out a|b"])
def test_a_name_that_windows_forbids_is_refused_before_the_work(command, cli, monkeypatch):
    cli(*command.split())  # the libraries must load for the real system
    monkeypatch.setattr(sys, "platform", "win32")
    assert "on Windows a name cannot hold" in cli(*command.split()).err
