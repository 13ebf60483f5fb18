import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wearcast.config import load_config
from wearcast.evaluation.config import ComparisonConfig
from wearcast.models.linear import Linear
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.models.saving import save_model
from wearcast.reading.read import read_fleet

RATES = np.random.default_rng(0).lognormal(-0.8, 0.2, 12)
TABLE = pd.DataFrame(
    [(f"{n:03}", t, round(rate * t**1.5, 2)) for n, rate in enumerate(RATES) for t in range(1, 9)],
    columns=["element", "time", "value"],
)
QUICK = ("--no-track", "--set", "backtest={cuts: [0.7], folds: 2, resamples: 50}")
FILE = ("fleet.csv", "--initial", 0, "--limit", 10)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("fleet.csv", index=False)


def test_the_leaderboard_shows_both_views_and_the_files_hold_its_figures(cli):
    done = cli("compare", *FILE, *QUICK, "--models", "linear,monte-carlo", "--out", "s.csv", "--cases", "c.csv")
    assert done.status == 0
    for title in ("Older sisters in view: lives", "Whole fleet cut at once: lives near the overhaul", "censored"):
        assert title in done.out
    assert done.out.index("\nmonte-carlo") < done.out.index("\nlinear")
    cases = pd.read_csv("c.csv").query("model == 'linear' and view == 'fleet'")
    error = (np.minimum(cases["life_q50"], cases["watched"]) - cases["life"]).abs().mean()
    scores = pd.read_csv("s.csv").set_index(["view", "subset", "model", "metric"])
    assert scores.loc[("fleet", "all", "linear", "life_error"), "value"] == pytest.approx(error)
    assert f"{error:.3g}" in done.out
    assert sorted(path.name for path in Path().iterdir()) == ["c.csv", "fleet.csv", "s.csv"]


def test_a_saved_model_is_marked_and_one_that_fails_is_left_out_of_a_whole_page(cli):
    odd = "$a,<b>$"
    save_model(make_forecaster("monte-carlo").fit(read_fleet(TABLE, initial=0, limit=10)), odd)
    both = pd.concat([TABLE.assign(parameter=name) for name in ("wall", "strain")])
    criteria = {name: {"initial": 0, "limit": 10} for name in ("wall", "strain")}
    save_model(make_forecaster("linear").fit(read_fleet(both, criteria=criteria)), "other")
    models = ("--model", odd, "--models", "other,linear", "--set", "backtest.views=[fleet]")
    done = cli("compare", *FILE, *QUICK, *models, "--report", "r.html", "--plots", "plots")
    assert done.status == 0
    assert f"{odd} *" in done.out and "'other' failed" in done.err
    page = Path("r.html").read_text(encoding="utf-8")
    assert "$a,&lt;b&gt;$ *" in page and odd not in page
    assert "other failed and is left out: the model was fitted to" in page
    assert all(address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert page.count("<img") == 4
    assert {path.stem for path in Path("plots").iterdir()} == {"scores", "calibration", "life-fleet", "reading-fleet"}


def test_a_simulated_fleet_is_scored_on_its_true_lives(cli, root):
    fleet = (root / "configs/fleets/bending.yaml", "--set", "fleet.elements=30")
    done = cli("compare", *fleet, *QUICK, "--models", "linear", "--cases", "c.csv")
    cases = pd.read_csv("c.csv")
    assert "true lives" in " ".join(done.out.split())
    assert cases["failed"].all() and (cases["life"] > cases["last_ahead"]).any() and cases["element"].nunique() <= 30


def test_a_simulated_fleet_brings_its_covariates_as_in_training(cli, root, monkeypatch):
    seen, fit = set(), Linear.fit
    monkeypatch.setattr(Linear, "fit", lambda model, fleet: seen.update(fleet.covariates) or fit(model, fleet))
    changes = ("--set", "fleet.elements=10", "--set", "fleet.covariates.heat.effect=0.3")
    assert cli("compare", root / "configs/fleets/bending.yaml", *changes, *QUICK, "--models", "linear").status == 0
    assert seen == {"heat"}


def test_a_fault_in_an_override_is_not_blamed_on_the_file_alone(cli, root):
    done = cli("compare", *FILE, "--config", root / "configs/comparisons/quick.yaml", "--set", "folds=2")
    assert "quick.yaml with its overrides: unknown key 'folds'" in done.err


def test_the_shipped_configs_are_valid(root):
    configs = [load_config(path, ComparisonConfig) for path in (root / "configs/comparisons").glob("*.yaml")]
    assert {model for config in configs for model in config.models} == set(MODELS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give a file of inspections"),
        ((*FILE, "--models", "linear,lineer"), "unknown model 'lineer'"),
        ((*FILE, "--models", ","), "names no model"),
        ((*FILE, "--set", "backtest.folds=1"), "backtest.folds"),
        ((*FILE, "--out", "fleet.csv"), "is an input"),
        ((*FILE, "--out", "a.csv", "--cases", "a.csv"), "two outputs"),
        ((*FILE, "--out", "a.csv", "--plots", "a.csv"), "two outputs"),
        ((*FILE, "--report", "r.pdf"), "written as .html"),
        ((*FILE, "--plots", "fleet.csv"), "takes a folder"),
        ((*FILE, "--scheduler", "nonsense"), "--scheduler takes"),
        (("fleet.csv", "--initial", 0, "--limit", 0.01, "--models", "linear"), "fleet.csv: nothing to backtest"),
        (("fleet.csv", "fleet.yaml"), "not both"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, arguments, message):
    done = cli("compare", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err.splitlines()[-1]
    assert list(Path().iterdir()) == [Path("fleet.csv")]
