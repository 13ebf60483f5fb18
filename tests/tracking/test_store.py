"""What needs no MLflow server: a new store, a dead one, and none."""

import io
import logging
import multiprocessing
import os
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy
from mlflow_servers import RATES, TABLE

from wearcast.errors import InputError
from wearcast.models.registry import make_forecaster
from wearcast.models.saving import save_model
from wearcast.reading.read import read_fleet
from wearcast.tracking.models import resolve_model
from wearcast.tracking.runs import fleet_digest, start_run
from wearcast.tracking.store import calling, create_store, local_uri, missing_store, tracking_uri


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


@pytest.mark.parametrize("name", ["Unit #2", "100%25", "цех 5%"])
def test_the_store_is_the_file_that_sqlalchemy_opens_whatever_the_folders_name(name, monkeypatch):
    """SQLAlchemy 2.0 and 2.1 differ here, and `make floors` runs this with 2.0."""
    Path(name).mkdir()
    monkeypatch.chdir(name)
    assert missing_store(local_uri()) == Path("mlflow.db").absolute()
    engine = sqlalchemy.create_engine(local_uri())
    with engine.begin() as connection:
        connection.execute(sqlalchemy.text("create table runs (name text)"))
    engine.dispose()
    assert Path("mlflow.db").is_file() and missing_store(local_uri()) is None


def test_the_scratch_database_is_closed_before_it_is_removed():
    def held():
        links = [Path(f"/proc/self/fd/{number}").resolve() for number in os.listdir("/proc/self/fd")]  # noqa: PTH208
        return {link for link in links if link.name.startswith("mlflow.db")}

    if not Path("/proc/self/fd").is_dir():
        pytest.skip("this system does not list a process's open files")
    before = held()
    with calling() as mlflow:
        create_store(mlflow, local_uri())
    assert Path("mlflow.db").is_file() and held() <= before


def test_processes_that_start_together_on_a_new_store_all_log_their_runs():
    with calling() as mlflow:
        import mlflow.store.tracking.sqlalchemy_store  # once, and not in each process
    forking = multiprocessing.get_context("fork")
    together = forking.Barrier(4)

    def work(name):
        together.wait(60)
        with start_run(name) as run:
            run.log_metrics({"loss": 1.0})

    processes = [forking.Process(target=work, args=[name]) for name in "abcd"]
    for process in processes:
        process.start()
    for process in processes:
        process.join(300)
    client = mlflow.MlflowClient(tracking_uri())
    runs = client.search_runs([client.get_experiment_by_name("wearcast").experiment_id])
    assert {run.info.run_name: run.info.status for run in runs} == dict.fromkeys("abcd", "FINISHED")
