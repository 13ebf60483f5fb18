import io
import subprocess
import sys

import pandas as pd
import pytest

from wearcast.config import load_config
from wearcast.models.saving import load_extras, load_model
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.tracking.models import model_folder
from wearcast.tracking.store import calling, tracking_uri
from wearcast.tracking.training import Tracker

CRITERIA = ("--initial", 0, "--limit", 1)
TINY = ("--set", "epochs=4", "--set", "cases.simulated=0")


@pytest.fixture(scope="module")
def inspections(root):
    config = load_config(root / "configs" / "fleets" / "bending.yaml", FleetConfig, ["elements=24"])
    return simulate(config).inspections[["element", "time", "value"]]


@pytest.fixture(autouse=True)
def files(inspections, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    inspections[inspections.time < 0.3].to_csv("old.csv", index=False)
    inspections[inspections.time >= 0.3].to_csv("new.csv", index=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_each_rule_leaves_a_run_with_its_name_and_a_loss_history(cli, store):
    rules = ["gd", "momentum", "adaptive", "rprop"]
    for rule in rules:
        done = cli("train", "old.csv", *CRITERIA, *TINY, "--optimizer", rule, "--out", rule)
        assert done.status == 0
        assert done.out.index("repeatability") < done.out.index("control error")
        assert "Training on value" in done.err
        assert done.err.count("element = ") == 1  # of the file, and not of the logged model's example
    with calling() as mlflow:
        client = mlflow.MlflowClient(tracking_uri())
        runs = client.search_runs([client.get_experiment_by_name("wearcast").experiment_id])
        assert sorted(run.data.params["optimizer"] for run in runs) == sorted(rules)
        for run in runs:
            assert sorted(point.step for point in client.get_metric_history(run.info.run_id, "loss")) == [0, 1, 2, 3, 4]
            assert {"seed", "data.digest", "growth.step"} <= run.data.params.keys()
            assert "loss.png" in [file.path for file in client.list_artifacts(run.info.run_id)]
    uri = f"runs:/{runs[0].info.run_id}/model"
    with model_folder(uri) as logged:
        assert not load_extras(logged).arrays
    updated = cli("update", uri, "old.csv", "new.csv", "--out", "from-uri")
    assert (updated.status, "holds no readings" in updated.err) == (0, True)


def test_a_new_process_gives_the_same_numbers(cli):
    assert cli("train", "old.csv", *CRITERIA, *TINY, "--no-track", "--out", "model").status == 0
    arguments = ["forecast", "old.csv", *map(str, CRITERIA), "--model", "model"]
    program = [sys.executable, "-c", "from wearcast.cli.main import main; main()"]
    apart = subprocess.run([*program, *arguments], capture_output=True, text=True, check=True)
    assert apart.stdout == cli(*arguments).out
    assert len(pd.read_csv(io.StringIO(apart.stdout))) == 24


def test_an_interrupted_run_resumes_and_ends_as_an_unbroken_one(cli, tmp_path, monkeypatch):
    def interrupt(self, parameter, epoch):
        if epoch.number == 2:
            raise KeyboardInterrupt

    command = ("train", "old.csv", *CRITERIA, *TINY, "--no-track", "--out")
    cli(*command, "whole")
    with monkeypatch.context() as patch:
        patch.setattr(Tracker, "epoch", interrupt)
        stopped = cli(*command, "broken")
    assert (stopped.status, "The same command resumes" in stopped.err) == (130, True)
    assert not (tmp_path / "broken").exists()
    assert "resuming from the checkpoint after epoch 2" in cli(*command, "broken").err
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")
    assert not (tmp_path / "broken.checkpoint").exists()


def test_a_request_to_terminate_is_taken_as_an_interruption():
    code = (
        "import signal; from wearcast.cli import interval, main;"
        "interval.study_interval = lambda _: signal.raise_signal(signal.SIGTERM); main.main()"
    )
    assert subprocess.run([sys.executable, "-c", code, "interval", "--rate=1e-6", "--duration=9"]).returncode == 130


def test_a_simulated_fleet_brings_its_criteria_and_covariates(cli, root, tmp_path):
    text = (root / "configs" / "fleets" / "bending.yaml").read_text().replace("elements: 500", "elements: 20")
    (tmp_path / "fleet.yaml").write_text(f"{text}\ncovariates: {{heat: {{effect: 0.3}}}}\n")
    assert cli("train", "fleet.yaml", *TINY, "--no-track", "--out", "model").status == 0
    assert list(load_model("model").scalings_["wear"].covariates) == ["heat"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--optimizer", "newton"], "the command line: optimizer: must be 'gd'"),
        (["--set", "growth.stepp=1"], "unknown key 'growth.stepp'"),
        (["--config", "absent.yaml"], "absent.yaml: cannot be read"),
        (["--model", "oracle"], "unknown model 'oracle'"),
        (["--model", "pretrained", "--optimizer", "gd"], "give --start pretrained"),
        (["--start", "pretrained", "--set", "hidden=[4]"], "'hidden' cannot be set"),
        ([*TINY, "--optimizer", "adaptive", "--set", "rate=1e6"], "training diverged in epoch 4"),
        (["--out", "old.csv"], "is a file"),
        (["--out", "."], "holds files"),
        ([*TINY, "--set", "rate=1e6"], "training diverged in epoch 1"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(cli, tmp_path, arguments, message):
    done = cli("train", "old.csv", *CRITERIA, "--no-track", "--out", "model", *arguments)
    assert done.status == 2
    assert message in done.err.splitlines()[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.csv", "old.csv"]


@pytest.mark.parametrize("model", [("--set", "epochs=4", "--set", "cases.simulated=1000"), ("--model", "stochastic")])
def test_an_update_learns_the_bend_and_leaves_its_source_alone(cli, tmp_path, inspections, model):
    cli("train", "old.csv", *CRITERIA, *model, "--no-track", "--out", "first")
    source = contents(tmp_path / "first")
    done = cli("update", "first", "new.csv", "--no-track", "--out", "second")
    assert done.status == 0
    assert all(words in done.out for words in ("held-out elements", "before", "after", "kept the updated model"))
    assert contents(tmp_path / "first") == source
    assert len(load_extras("second").arrays["value"]) == len(inspections)
    assert "no new readings" in cli("update", "second", "new.csv", "--no-track", "--out", "third").out


def test_an_update_can_start_from_pretrained(cli):
    done = cli("update", "pretrained", "old.csv", *CRITERIA, *TINY, "--set", "epochs=1", "--no-track", "--out", "model")
    assert (done.status, "held-out elements" in done.out) == (0, True)
    assert load_model("model").settings().start == "pretrained"


def test_what_an_update_refuses(cli, inspections):
    cli("train", "old.csv", *CRITERIA, "--model", "monte-carlo", "--no-track", "--out", "model")
    inspections.assign(time=inspections.time * 8760).to_csv("hours.csv", index=False)
    inspections.assign(parameter="wall").to_csv("wall.csv", index=False)
    for arguments, message in [
        (["model", "new.csv", "--out", "./model/"], "never writes over"),
        (["model", "new.csv", "--out", "model/next"], "never writes over"),
        (["absent", "new.csv"], "no such folder"),
        (["model", "hours.csv"], "check the units"),
        (["model", "wall.csv"], "not to the parameter 'wall'"),
        (["model", "new.csv", "--covariates", "heat"], "without the covariate 'heat'"),
        (["model", "new.csv", "--optimizer", "gd"], "are for mlp"),
    ]:
        done = cli("update", "--no-track", "--out", "next", *arguments)
        assert (done.status, message in done.err) == (2, True), done.err
