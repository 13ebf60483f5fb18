"""The four engineering commands, as a user calls them."""

import json
import subprocess
import sys

import pytest
from pytest import approx

RECORD = ["--failures", 15, "--elements", 77, "--hours", 254283, "--duration", 100]
CASES = {"overhaul": "turbine.yaml", "network": "gas-branch.yaml", "tube": "superheater-tube.yaml"}


@pytest.fixture(autouse=True)
def among_the_cases(root, monkeypatch):
    monkeypatch.chdir(root / "configs/cases")


def strict(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out, parse_constant=pytest.fail)


def edited(root, tmp_path, command, old, new):
    text = (root / "configs/cases" / CASES[command]).read_text()
    assert old in text
    (tmp_path / "case.yaml").write_text(text.replace(old, new))
    return tmp_path / "case.yaml"


@pytest.mark.parametrize(
    ("arguments", "keys", "conclusion"),
    [
        (["interval", *RECORD], {"interval": 11_525.9, "availability": 0.982796}, "Inspect every 11,526 h"),
        (
            ["interval", *RECORD, "--present", 11500, "--required", 0.98, "--cost", 5000, "--budget", 3000],
            {"interval": 11_525.9},
            "At the present interval: 133.09 h",
        ),
        (["interval", "--defects", "reheat-line-defects.csv"], {"interval": 11_525.9}, "that of fillet weld cracks"),
        (["overhaul", "turbine.yaml"], {"survival": 0.927801, "interval": 17_349.8}, "after 17,350 running hours"),
        (["overhaul", "turbine-parts.yaml"], {"logged_hours": 8000}, "set by bearings"),
        (["network", "gas-branch.yaml"], {"system": 0.7689}, "for its cost: renew 30-year valves"),
        (["tube", "superheater-tube.yaml"], {"limit_time": 185_347}, "122,072 h"),
        (["tube", "superheater-tube.yaml", "--tubes", "superheater-tubes.csv"], {}, "that of B-01"),
    ],
)
def test_json_table_and_plot(cli, tmp_path, arguments, keys, conclusion):
    answer = strict(cli(*arguments, "--json"))
    assert {key: answer[key] for key in keys} == approx(keys, rel=6e-5)
    outcome = cli(*arguments, "--plot", tmp_path / "plot.svg")
    assert conclusion in outcome.out
    assert "<svg" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("command", "old", "new", "key", "value"),
    [
        ("overhaul", "cold: 4", "cold: 14", "interval", 8000 * 0.1625189 / 0.0949375),
        ("network", "size: 23,", "size: 0,", "system", 0.87203 * (16 * 0.95 + 19 * 0.89 + 7 * 0.84) / 42),
        ("tube", "{10000: 79, 100000: 59, 200000: 50}", "{100000: 56.8}", "limit_time", (17 / 18 / 0.00138099) ** 2),
    ],
)
def test_an_edited_case_gives_its_own_answer(cli, root, tmp_path, command, old, new, key, value):
    assert strict(cli(command, edited(root, tmp_path, command, old, new), "--json"))[key] == approx(value, rel=5e-5)


def test_an_endless_range_is_null_in_json(cli):
    answer = strict(cli("interval", *RECORD, "--failures", 0, "--required", 0.3, "--json"))
    assert answer["required"]["intervals"]["longest"] is None
    assert answer["interval"] > 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--hours", -5], "hours must be a number above 0, got -5"),
        (["--hours", "nan"], "got nan"),
        (["--elements", "inf"], "got inf"),
        (["--failures", -1], "whole number"),
        (["--duration", 2e6], "no best interval"),
        (["--required", 0.99], "cannot be met: inspections of 100 h give at most 0.982796"),
        (["--required", 98], "between 0 and 1"),
        (["--required", 0.3, "--cost", 1], "no cheapest plan"),
        (["--budget", 5], "needs the cost"),
        (["--rate", 1e-6], "not both"),
        (["--alternative", "60"], "60:9000"),
        (["--defects", "absent.csv"], "absent.csv"),
    ],
)
def test_a_bad_interval_question_gets_one_line(cli, arguments, words):
    status, out, err = cli("interval", *RECORD, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("command", "old", "new", "words"),
    [
        ("overhaul", "load: 100}", "load: 120}", "outside load_correction"),
        ("network", "size: 23,", "size: -23,", "valves.groups.buried-30.size"),
        ("tube", "wall: 4.5", "wall: 1.5", "too thin"),
        ("tube", "version: 1", "version: 2", "version"),
    ],
)
def test_a_bad_case_is_named(cli, root, tmp_path, command, old, new, words):
    status, out, err = cli(command, edited(root, tmp_path, command, old, new))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "case.yaml" in err
    assert words in err


def test_a_bad_tube_keeps_its_row_and_the_input_is_never_overwritten(cli, tmp_path):
    table = tmp_path / "tubes.csv"
    table.write_text("Element;Time;Oxide\n007;50000;0,29\n007;100000;0,45\nтруба;100000;-0,4\n", encoding="cp1251")
    arguments = "tube", "superheater-tube.yaml", "--tubes", table, "--out"
    bad, good = strict(cli(*arguments, tmp_path / "out.csv", "--json"))["tubes"]
    assert (bad["element"], bad["limit_time"], "row 4" in bad["note"]) == ("труба", None, True)
    assert (good["element"], good["limit_time"]) == ("007", approx(185_347, abs=0.5))
    assert len((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()) == 3
    assert "is an input" in cli(*arguments, table).err


def test_a_tube_with_its_own_wall_is_worked_out_as_its_own_case(cli, root, tmp_path):
    (tmp_path / "tubes.csv").write_text("element,time,oxide,wall\na,1e5,0.45,\nb,5e4,0.29,4.2\nb,1e5,0.45,\n")
    bank = strict(cli("tube", "superheater-tube.yaml", "--tubes", tmp_path / "tubes.csv", "--json"))
    alone = strict(cli("tube", edited(root, tmp_path, "tube", "wall: 4.5", "wall: 4.2"), "--json"))
    assert (bank["governing"], bank["limit_time"]) == ("b", alone["limit_time"])


def test_the_commands_start_light():
    script = f"""
import sys
from wearcast.cli.main import run

assert run({["interval", *map(str, RECORD)]}) == 0
assert not {{"pandas", "scipy.stats", "scipy.optimize", "matplotlib"}} & set(sys.modules)
for command, case in {CASES}.items():
    assert run([command, case]) == 0
assert not {{"pandas", "matplotlib"}} & set(sys.modules)
from wearcast.report.plots import interval, network, overhaul, tube
assert not {{"torch", "mlflow"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_clean_record_leaves_the_range_of_the_optimum_open(cli):
    done = cli("interval", "--failures", 0, "--elements", 10, "--hours", 1000, "--duration", 10)
    assert "runs from 175.29 h upwards." in done.out


@pytest.mark.parametrize(
    "content",
    [
        "Элемент;Наработка, ч;Толщина, мм\nA;50000;4,21\nA;100000;4,05",
        "Tube;50000 h;100000 h\nA;4,21;4,05",
        "CML,Hours,Thickness 1,Thickness 2\nA,50000,4.21,4.3\nA,100000,4.2,4.05",
    ],
)
def test_tubes_are_read_as_inspections_are(cli, tmp_path, content):
    def life(text):
        (tmp_path / "tubes.csv").write_text(text, encoding="utf-8")
        return cli("tube", "superheater-tube.yaml", "--tubes", tmp_path / "tubes.csv", "--json")

    assert strict(life(content)) == strict(life("element,time,thickness\nA,50000,4.21\nA,100000,4.05"))
    assert "operating hours" in life("Tube,Age (years),Thickness\nA,5,4.2").err
