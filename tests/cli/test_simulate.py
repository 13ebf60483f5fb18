import io
import re
import shlex

import pandas as pd
import pytest

from wearcast.fleet.criteria import load_criteria
from wearcast.physics.simulator import simulate


@pytest.fixture
def config(root):
    return root / "configs/fleets/paper-1.yaml"


def test_inspections_and_true_lives_are_written_apart(cli, config, tmp_path):
    outcome = cli("simulate", config, "--set", "elements=7", "--out", tmp_path / "fleet.csv")
    readings, lives = pd.read_csv(tmp_path / "fleet.csv"), pd.read_csv(tmp_path / "fleet-lives.csv")
    assert (outcome.status, outcome.out) == (0, "")
    assert (len(readings), len(lives)) == (28, 7)
    assert list(readings) == ["element", "parameter", "time", "value", "initial", "limit"]
    assert lives["life"].to_numpy() == pytest.approx(lives["limit_time"] - 0.4)
    printed = cli("simulate", config, "--set", "elements=7").out
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed)), readings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("elemnts=3", "unknown key 'elemnts'"),
        ("version=2", "version"),
        ("elements=0", "elements"),
        ("elements=100000000", "over the limit"),
        ("parameters.wear.limit=0", "initial equals limit"),
        ("parameters.wear.f1.law=magic", "magic"),
        ("parameters.wear={f1: {law: constant, rate: 0}}", "nothing wears"),
        ("inspections.interval=0.1", "either interval or count"),
        ("solver_step=1.0e-9", "solver_step"),
    ],
)
def test_a_bad_config_gets_one_line(cli, config, change, cause):
    outcome = cli("simulate", config, "--set", change)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_the_lives_cannot_replace_the_inspections(cli, config, tmp_path):
    outcome = cli("simulate", config, "--out", tmp_path / "a.csv", "--lives", tmp_path / "a.csv")
    assert outcome.status == 2
    assert not list(tmp_path.iterdir())


def test_the_example_fleets_are_what_their_commands_make(cli, root, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"^wearcast (simulate .*)$", (root / "data/README.md").read_text(), re.MULTILINE):
        assert cli(*(root / word if word.startswith("configs/") else word for word in shlex.split(line))).status == 0
    made = sorted((tmp_path / "data").iterdir())
    assert len(made) == 6
    for path in made:
        pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(root / "data" / path.name))


def test_the_steam_lines_criteria_file_is_that_of_its_fleet(root):
    simulated = simulate(root / "configs/fleets/steam-line.yaml").criteria
    assert load_criteria(root / "configs/criteria/steam-line.yaml") == load_criteria(simulated)
