"""Against a real MLflow. Making a store takes seconds, so one file shares one store and one server."""

import io
import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.publish import EXPERIMENT, publish
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.models.registry import make_forecaster
from wearcast.models.saving import load_model, save_model
from wearcast.reading.read import read_fleet
from wearcast.report.plots.style import new_figure
from wearcast.tracking.models import resolve_model
from wearcast.tracking.runs import fleet_digest, start_run
from wearcast.tracking.store import calling

BIN = Path(sys.executable).parent
RATES = np.random.default_rng(0).lognormal(0, 0.25, 12)
# Whole-number times and names with leading zeros, both of which a careless signature would spoil.
TABLE = pd.DataFrame(
    [(f"{n:03}", t, round(rate * t**1.1, 2)) for n, rate in enumerate(RATES) for t in range(1, 9)],
    columns=["element", "time", "value"],
)
OPTIONS = ReadOptions(initial=0, limit=10)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def serving(arguments, folder, **environment):
    """Run an `mlflow` server command on loopback, and yield its address."""
    port = free_port()
    environment = os.environ | environment | {"MLFLOW_DISABLE_TELEMETRY": "true"}
    environment |= {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    command = [BIN / "mlflow", *arguments, "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    log = folder / f"{port}.log"
    with log.open("w") as out:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=out, stderr=out, start_new_session=True)
    try:
        deadline = time.monotonic() + 240
        while True:
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/health", timeout=5):
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def fleet():
    return read_fleet(TABLE, initial=0, limit=10)


@pytest.fixture(scope="module")
def saved(fleet, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    save_model(make_forecaster("monte-carlo").fit(fleet), folder)
    return folder


@pytest.fixture(scope="module")
def local(saved, tmp_path_factory):
    """A working folder in which a model was logged with no store chosen, and the model's URI."""
    folder = tmp_path_factory.mktemp("plant") / "цех 100%25"
    folder.mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        with start_run("first", experiment="local") as run:
            return folder, run.log_model(saved, OPTIONS)


@pytest.fixture(scope="module")
def server(local, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "store.db").write_bytes((local[0] / "mlflow.db").read_bytes())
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


@pytest.mark.parametrize(("error", "status"), [(InputError, "FAILED"), (KeyboardInterrupt, "KILLED")])
def test_a_run_that_stops_keeps_its_curve(client, error, status):
    with pytest.raises(error), start_run("train") as run:
        run.log_metrics({"loss": 2.0})
        raise error
    found = client.get_run(run.id)
    assert (found.info.status, found.data.metrics) == (status, {"loss": 2.0})


def test_log_register_load_and_serve_give_the_numbers_of_a_direct_call(client, server, saved, fleet, tmp_path):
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
    body = json.dumps({"dataframe_split": TABLE.to_dict("split", index=False)}).encode()
    with serving(command, tmp_path, MLFLOW_TRACKING_URI=server) as address:
        request = urllib.request.Request(f"{address}/invocations", body, {"Content-Type": "application/json"})
        with urllib.request.urlopen(request, timeout=60) as answer:
            pd.testing.assert_frame_equal(pd.DataFrame(json.load(answer)["predictions"]), direct, rtol=1e-12)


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


def test_a_uri_without_a_store_makes_none():
    with pytest.raises(InputError, match=r"no mlflow\.db in this folder"):
        resolve_model("runs:/0123/model")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("silent", [False, True], ids=["refuses", "never answers"])
def test_a_dead_server_is_reported_once_and_the_work_goes_on(silent, saved, monkeypatch, caplog):
    # Bound but not listening, the port refuses; listening but never accepting, it hangs.
    with socket.socket() as dead, caplog.at_level(logging.INFO, "wearcast"):
        dead.bind(("127.0.0.1", 0))
        if silent:
            dead.listen()
            monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://ann:secret@127.0.0.1:{dead.getsockname()[1]}")
        with start_run("train") as run, run.child("inner") as child:
            child.log_metrics({"loss": 1.0})
            assert run.log_model(saved) is None
        with pytest.raises(InputError, match="cannot be fetched") as refusal:
            resolve_model("models:/tubes/1")
        if silent:
            # One try for the run and one for the model; MLflow's own retries would take minutes.
            dead.setblocking(False)
            for _ in range(2):
                dead.accept()[0].close()
            with pytest.raises(BlockingIOError):
                dead.accept()
    (message,) = [record.getMessage() for record in caplog.records if record.name == "wearcast"]
    assert ("no answer in time" if silent else "connection refused") in message
    assert "secret" not in message + str(refusal.value)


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


@pytest.mark.parametrize(("given", "expected"), [(None, "true"), ("false", "false")])
def test_telemetry_is_off_unless_the_user_set_it(given, expected, monkeypatch):
    # A stand-in, so that the real MLflow is never run with its telemetry on.
    monkeypatch.setitem(sys.modules, "mlflow", object())
    monkeypatch.setattr(os, "environ", {} if given is None else {"MLFLOW_DISABLE_TELEMETRY": given})
    with calling():
        pass
    assert os.environ == {"MLFLOW_DISABLE_TELEMETRY": expected}


def test_a_plain_forecast_neither_imports_mlflow_nor_leaves_a_store(saved):
    TABLE.to_csv("fleet.csv", index=False)
    script = (
        "import sys; from wearcast.cli.main import run\n"
        "status = run(['forecast', 'fleet.csv', '--initial', '0', '--limit', '10', '--model', sys.argv[1]])\n"
        "sys.exit(status or 'mlflow' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, saved], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(pd.read_csv(io.StringIO(done.stdout))) == len(RATES)
    assert list(Path().iterdir()) == [Path("fleet.csv")]


def test_the_digest_follows_the_readings_and_not_their_order(fleet):
    assert fleet_digest(read_fleet(TABLE[::-1], initial=0, limit=10)) == fleet_digest(fleet)
    changed = TABLE.assign(value=TABLE["value"] + 0.01 * (TABLE.index == 5))
    assert fleet_digest(read_fleet(changed, initial=0, limit=10)) != fleet_digest(fleet)


def test_a_name_wins_over_a_folder_and_a_misspelt_one_lists_the_names(fleet):
    save_model(make_forecaster("corrosion-rate").fit(fleet), "linear")
    assert (resolve_model("linear", 4).name, resolve_model("linear", 4).seed) == ("linear", 4)
    assert resolve_model("./linear").name == resolve_model(Path("linear")).name == "corrosion-rate"
    with pytest.raises(InputError, match="unknown model 'lineer'; choose from linear"):
        resolve_model("lineer")
    with pytest.raises(InputError, match="no such folder"):
        resolve_model("models/absent")
