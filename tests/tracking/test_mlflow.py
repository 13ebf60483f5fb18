"""Against a real MLflow. Making a store takes seconds, so one file shares one store and one server."""

import json
import re
import urllib.error
import urllib.request
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mlflow_servers import OPTIONS, RATES, TABLE, ask, busy_at_times, post, serving

import wearcast
from experiments.publish import EXPERIMENT, publish
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.models.registry import make_forecaster
from wearcast.models.saving import load_model, save_model
from wearcast.physics.failure_records import pumps
from wearcast.reading.read import read_fleet
from wearcast.report.plots.style import new_figure
from wearcast.tracking.models import resolve_model
from wearcast.tracking.runs import fleet_digest, start_run
from wearcast.tracking.store import calling


@pytest.fixture(scope="module")
def local(saved, first_store):
    """A working folder in which a model was logged with no store chosen, and the model's URI."""
    folder = first_store[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        with start_run("model", experiment="local") as run:
            return folder, run.log_model(saved, OPTIONS)


@pytest.fixture(scope="module")
def server(first_store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "store.db").write_bytes(first_store[1])
    with serving(["server", "--backend-store-uri", "sqlite:///store.db"], folder) as address:
        yield address


@pytest.fixture
def client(server, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server)
    with calling() as mlflow:
        return mlflow.MlflowClient(server)


def test_the_default_store_is_sqlite_in_the_working_folder(local, fleet, monkeypatch):
    folder, uri = local
    assert list(folder.parent.iterdir()) == [folder]
    assert sorted(path.name for path in folder.iterdir()) == ["mlflow.db", "mlruns"]
    monkeypatch.chdir(folder)
    assert resolve_model(uri).sisters_ == {"value": len(fleet)}


def test_a_logged_model_holds_no_pickle_and_no_plant_data(local):
    files = {path.name: path for path in (local[0] / "mlruns").rglob("*") if path.is_file()}
    assert {path.suffix for path in files.values()} == {"", ".json", ".safetensors", ".yaml", ".txt", ".whl"}
    assert "signature" in files["MLmodel"].read_text()
    example = json.loads(files["input_example.json"].read_text())
    assert {row[example["columns"].index("element")] for row in example["data"]} == {"example"}


def test_a_run_holds_params_versions_curves_and_plots(client, fleet, capsys):
    with start_run("train") as run:
        run.log_params({"optimizer": "rprop", "growth": {"step": 8}, "wall (mm)": 1, "wall [mm]": 2})
        run.log_params({"optimizer": "gd"})
        run.log_fleet(fleet)
        for epoch in range(1200):
            run.log_metrics({"loss": 1 / (1 + epoch), "lost": np.nan}, step=epoch)
        run.log_figure(new_figure(size=(1, 1))[0], "loss.png")
    found = client.get_run(run.id)
    assert found.info.status == "FINISHED"
    assert {"optimizer": "rprop", "growth.step": "8", "data.digest": fleet_digest(fleet)}.items() <= (
        found.data.params.items()
    )
    assert sorted(value for key, value in found.data.params.items() if key.startswith("wall")) == ["1", "2"]
    assert found.data.tags["version.numpy"] == np.__version__
    history = {point.step: point.value for point in client.get_metric_history(run.id, "loss")}
    assert history == {epoch: pytest.approx(1 / (1 + epoch)) for epoch in range(1200)}
    assert "lost" not in found.data.metrics
    assert "loss.png" in [file.path for file in client.list_artifacts(run.id)]
    assert capsys.readouterr().out == ""


def test_a_model_that_cannot_be_saved_is_logged_with_a_warning(client, caplog):
    own = type("Cautious", (type(make_forecaster("linear")),), {})()
    result = wearcast.train(TABLE, model=own, initial=0, limit=10)
    assert (result.model_uri, client.get_run(result.run_id).info.status) == (None, "FINISHED")
    assert "Cautious is not one of wearcast's, so it cannot be saved and has no URI" in caplog.text


@pytest.mark.parametrize(("error", "status"), [(InputError, "FAILED"), (KeyboardInterrupt, "KILLED")])
def test_a_run_that_stops_keeps_its_curve(client, error, status):
    with pytest.raises(error), start_run("train") as run:
        run.log_metrics({"loss": 2.0})
        raise error
    found = client.get_run(run.id)
    assert (found.info.status, found.data.metrics) == (status, {"loss": 2.0})


def test_log_register_load_and_serve_give_the_numbers_of_a_direct_call(client, server, saved, fleet, tmp_path, root):
    direct = load_model(saved).predict(fleet).table()
    with start_run("train") as run:
        uri = run.log_model(saved, OPTIONS)
    with calling() as mlflow:
        number = mlflow.register_model(uri, "tubes").version
        client.set_registered_model_alias("tubes", "champion", number)
        as_pyfunc = mlflow.pyfunc.load_model(uri).predict(TABLE, params={"risk": 0.5})
    pd.testing.assert_frame_equal(as_pyfunc, load_model(saved).predict(fleet).table(risk=0.5), check_exact=True)
    for source in (uri, f"models:/tubes/{number}", "models:/tubes@champion"):
        pd.testing.assert_frame_equal(resolve_model(source).predict(fleet).table(), direct, check_exact=True)

    command = ["models", "serve", "--model-uri", "models:/tubes@champion", "--env-manager", "local"]
    with serving(command, tmp_path, MLFLOW_TRACKING_URI=server) as address:
        pd.testing.assert_frame_equal(ask(address, TABLE), direct, rtol=1e-12)
        odd = pd.DataFrame({"element": ["cracked", "unworn"], "time": 4, "value": [1, 0], "Defect": ["yes", "no"]})
        answer = ask(address, odd, horizon=3, quantiles=[0.1])
        assert answer[["status", "horizon", "life_q10"]].iloc[0].tolist() == ["at-limit", 3, 0]
        assert np.isnan(answer["life_linear"][1])  # it never ends, and JSON has no infinity
        with pytest.raises(urllib.error.HTTPError) as refusal:
            ask(address, odd.rename(columns={"Defect": "DeFect"}))
        assert refusal.value.code == 400 and "dropped the column 'DeFect'" in json.load(refusal.value)["message"]
        (body,) = re.findall(r"-d '(.*?)'", (root / "docs/tutorial-data-scientist.md").read_text("utf-8"), re.DOTALL)
        assert post(address, body)["horizon"].tolist() == [0.3]


@pytest.mark.parametrize("columns", [{}, {"initial": 20}, {"initial": 20, "renewed": 5.5}], ids=str)
def test_a_logged_model_of_a_wall_reads_a_request_as_a_direct_call_does(client, columns):
    walls = TABLE.assign(value=20 - TABLE["value"], **columns)
    fleet = read_fleet(walls, limit=5)
    model = make_forecaster("monte-carlo").fit(fleet)
    save_model(model, "walls")
    with start_run("train") as run:
        uri = run.log_model("walls", ReadOptions(limit=5))
    assert uri is not None
    with calling() as mlflow:
        pd.testing.assert_frame_equal(mlflow.pyfunc.load_model(uri).predict(walls), model.predict(fleet).table())


def test_a_comparison_is_a_parent_run_with_a_child_for_each_model(client, cli):
    TABLE.to_csv("fleet.csv", index=False)
    done = cli(
        "compare", "fleet.csv", "--initial", 0, "--limit", 8, "--models", "linear,corrosion-rate", "--out", "s.csv"
    )
    assert done.status == 0
    parent = client.get_run(done.err.split("as run ")[1].split()[0])
    children = client.search_runs([parent.info.experiment_id], f"tags.mlflow.parentRunId = '{parent.info.run_id}'")
    scores = pd.read_csv("s.csv").query("view == 'fleet' and subset == 'all' and metric == 'life_error'")
    logged = {child.info.run_name: child.data.metrics["fleet/life_error"] for child in children}
    assert logged == pytest.approx(dict(zip(scores["model"], scores["value"], strict=True)))
    assert {"seed", "data.digest", "backtest.cuts"} <= parent.data.params.keys()
    assert {"scores.csv", "calibration.png"} <= {file.path for file in client.list_artifacts(parent.info.run_id)}
    assert not Path("mlflow.db").exists()


def test_an_experiment_is_written_to_its_page_and_logged(client):
    Path("page.md").write_text("Before\n<!-- results: trial -->\nstale\n<!-- end: trial -->\nAfter\n")
    table = pd.DataFrame({"model": ["a|b", "c"], "error": [0.12345, np.nan], "share": [0.5, 0.25]})
    publish("trial", "page.md", table, formats={"share": ".0%"}, docs=Path())
    lines = Path("page.md").read_text().splitlines()
    assert (lines[0], lines[-1]) == ("Before", "After")
    assert lines[4:6] == [r"| a\|b | 0.123 | 50% |", "| c | – | 25% |"]
    assert "stale" not in lines
    (run,) = client.search_runs([client.get_experiment_by_name(EXPERIMENT).experiment_id])
    assert run.data.metrics["c/share"] == 0.25


@pytest.mark.parametrize("uri", ["runs:/0123/model", "models:/absent/1", "models:/"])
def test_an_unknown_uri_is_bad_input(client, uri):
    with pytest.raises(InputError, match=f"^{uri}: cannot be fetched from MLflow"):
        resolve_model(uri)


def test_a_server_lost_during_the_run_costs_nothing(client, saved, monkeypatch, caplog):
    def gone(*arguments, **options):
        raise ConnectionResetError(104, "Connection reset by peer")

    with start_run("train") as run:
        monkeypatch.setattr("requests.Session.request", gone)
        run.log_metrics({"loss": 1.0})
        assert run.log_model(saved, OPTIONS) is None
    assert not run.active
    assert caplog.text.count("connection reset by peer") == 1
    assert load_model(saved).name == "monte-carlo"


def test_a_server_that_is_busy_at_every_request_once_loses_nothing(client, server, saved, monkeypatch):
    monkeypatch.setattr("wearcast.tracking.store.RETRY_WAITS", [0.0] * 20)
    asked = Counter()

    def first_time(path):
        asked[path] += 1
        return (429, 503)[len(asked) % 2] if asked[path] == 1 else None

    with busy_at_times(server, first_time) as address:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        with start_run("train") as run:
            run.log_metrics({"loss": 1.0})
            uri = run.log_model(saved, OPTIONS)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server)
    found = client.get_run(run.id)
    assert (found.info.status, found.data.metrics) == ("FINISHED", {"loss": 1.0})
    assert wearcast.load_model(uri).name == "monte-carlo"


def test_a_run_is_ended_though_the_server_stayed_busy_for_its_metrics(client, server, monkeypatch, caplog):
    monkeypatch.setattr("wearcast.tracking.store.RETRY_WAITS", [0.0])
    with busy_at_times(server, lambda path: 503 if "log-batch" in path else None) as address:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        with start_run("train") as run:
            run.log_metrics({"loss": 1.0})
    assert client.get_run(run.id).info.status == "FINISHED"
    assert "stayed busy" in caplog.text


def test_the_callers_active_run_gets_ours_as_a_child_and_stays_open(client):
    experiment = client.create_experiment("the caller's")
    with calling() as mlflow, mlflow.start_run(experiment_id=experiment) as theirs:
        with start_run("train") as run:
            pass
        assert mlflow.active_run().info.run_id == theirs.info.run_id
        assert client.get_run(theirs.info.run_id).info.status == "RUNNING"
    found = client.get_run(run.id)
    assert (found.info.experiment_id, found.data.tags["mlflow.parentRunId"]) == (experiment, theirs.info.run_id)


def test_the_environment_names_the_experiment_or_the_run(client, monkeypatch):
    experiment = client.create_experiment("by number")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", experiment)
    with start_run("train") as run:
        assert client.get_run(run.id).info.experiment_id == experiment
    given = client.create_run(experiment).info.run_id
    monkeypatch.setenv("MLFLOW_RUN_ID", given)
    with start_run("train") as first, start_run("update") as second:
        assert first.id == given
        assert client.get_run(second.id).data.tags["mlflow.parentRunId"] == given


def test_training_on_signals_logs_the_loss_and_a_model_that_forecasts(client):
    table = pumps(24, every=2000)[0]
    trained = wearcast.train(table, signals="vibration,flow", config={"epochs": 2})
    assert len(client.get_metric_history(trained.run_id, "control_loss")) == 3
    assert {"summary.csv", "loss.png", "lifetimes.png"} <= {file.path for file in client.list_artifacts(trained.run_id)}
    direct, logged = (wearcast.forecast(table, model=model) for model in (trained.model, trained.model_uri))
    pd.testing.assert_frame_equal(logged, direct)


def test_a_replacement_does_not_rename_the_metrics_of_an_update(client):
    first = wearcast.train(TABLE, initial=0, limit=8, model="monte-carlo", track=False).model
    events = pd.DataFrame({"element": TABLE["element"][:1], "time": TABLE["time"].max() + 1, "event": "replacement"})
    assert "new_readings" in client.get_run(wearcast.update(first, TABLE, events=events).run_id).data.metrics


def test_training_logs_what_was_learnt_and_an_alias_is_recorded_as_its_version(client):
    TABLE.to_csv("tubes.csv", index=False)
    trained = wearcast.train("tubes.csv", initial=0, limit=8, horizon=3, model="monte-carlo")
    found = client.get_run(trained.run_id)
    assert found.info.run_name == "train monte-carlo on tubes.csv"
    assert found.data.tags["mlflow.user"] and found.data.tags["mlflow.source.name"]
    assert found.data.metrics["data/elements"] == len(RATES)
    assert {"summary.csv", "implied-wear.png"} <= {file.path for file in client.list_artifacts(trained.run_id)}

    with calling() as mlflow:
        client.set_registered_model_alias("walls", "best", mlflow.register_model(trained.model_uri, "walls").version)
    assert set(wearcast.forecast(TABLE, model="models:/walls@best")["horizon"]) == {3}
    updated = wearcast.update("models:/walls@best", TABLE)
    assert client.get_run(updated.run_id).data.params["source_version"] == "models:/walls/1"

    tiny = {"epochs": 1, "cases": {"simulated": 0}}
    grid = [wearcast.make_forecaster("mlp", config=tiny, optimizer=name) for name in ("gd", "rprop")]
    once = wearcast.BacktestConfig(views=["fleet"], cuts=[0.7], resamples=20)
    result = wearcast.compare(TABLE, models=["models:/walls@best", *grid], config=once)
    children = client.search_runs([found.info.experiment_id], f"tags.mlflow.parentRunId = '{result.run_id}'")
    params = {child.info.run_name: child.data.params for child in children}
    assert params["models:/walls@best"]["source"] == "models:/walls/1"
    assert [params[f"mlp optimizer={name}"]["optimizer"] for name in ("gd", "rprop")] == ["gd", "rprop"]
