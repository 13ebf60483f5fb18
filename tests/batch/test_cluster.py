"""A real scheduler and two worker processes, all on loopback.

Starting them is slow, so the tests share one cluster and run in order: first without workers, and last taking it apart.
"""

import json
import shutil
import socket
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest
from forks import forked

import wearcast
from wearcast.batch import chunks, cluster, folder, stream
from wearcast.batch.cluster import executor
from wearcast.errors import InputError

distributed = pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
pytestmark = pytest.mark.usefixtures("shared_fits")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def spawn(tmp_path_factory):
    """Start one of Dask's programs in a folder of its own; all end with the module."""
    processes = []

    def started(program, *arguments):
        scratch = tmp_path_factory.mktemp(program)
        # A worker must get all that it knows of wearcast from its jobs, and Dask's threads do not survive a fork.
        anew = ("wearcast", "dask", "distributed")
        processes.append(forked("dask", [program, *LOOPBACK, *arguments], scratch, scratch / "log", anew=anew))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.join()


@pytest.fixture(scope="module")
def scheduler(spawn, tmp_path_factory):
    card = tmp_path_factory.mktemp("card") / "scheduler.json"
    process = spawn("scheduler", "--port", 0, "--scheduler-file", card)
    deadline = time.monotonic() + 120
    while not (card.exists() and card.read_text().rstrip().endswith("}")):
        assert process.is_alive()
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return SimpleNamespace(address=json.loads(card.read_text())["address"], process=process)


@pytest.fixture(scope="module")
def pair(spawn, scheduler):
    options = ("--no-nanny", "--nthreads", 1, "--local-directory", ".")
    workers = [spawn("worker", scheduler.address, *options) for _ in range(2)]
    with distributed.Client(scheduler.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    return SimpleNamespace(address=scheduler.address, scheduler=scheduler.process, workers=workers)


@pytest.fixture(scope="module")
def line(root):
    path, criteria = root / "data/steam-line.csv", root / "configs/criteria/steam-line.yaml"
    arguments = ("forecast", path, "--criteria", criteria, "--model", "monte-carlo")
    return SimpleNamespace(arguments=arguments, table=wearcast.forecast(path, criteria=criteria, model="monte-carlo"))


def test_a_scheduler_without_workers_is_not_waited_on_for_ever(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_WAIT", 0.2)
    with pytest.raises(InputError, match="has no workers"), executor(scheduler.address):
        pass


@pytest.mark.parametrize(("size", "out"), [(300, "result.parquet"), (10**6, "result")])
def test_a_cluster_gives_the_single_process_result_in_any_parts(cli, pair, line, tmp_path, monkeypatch, size, out):
    monkeypatch.setattr(chunks, "CHUNK", size)
    assert cli(*line.arguments, "--scheduler", pair.address, "--out", tmp_path / out).status == 0
    assert len(list((tmp_path / out).glob("part-*.parquet"))) == (9 if size == 300 else 1)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / out), line.table, check_exact=True)


def test_workers_read_streamed_parts_without_seeing_the_files(cli, pair, line, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stream, "HELD", 0)
    monkeypatch.setattr(stream, "PART", 10_000)
    table = pd.read_csv(root / "data/steam-line.csv", engine="pyarrow")
    table.to_parquet("line", partition_cols=["campaign"], index=False)
    shutil.copy(root / "configs/criteria/steam-line.yaml", "criteria.yaml")
    options = ("--criteria", "criteria.yaml", "--model", "monte-carlo", "--scheduler", pair.address)
    assert cli("forecast", "line", *options, "--out", "result").status == 0
    result = pd.read_parquet("result").sort_values(["element", "parameter"], ignore_index=True)
    pd.testing.assert_frame_equal(result.drop(columns="note"), line.table.drop(columns="note"), check_exact=True)


@pytest.mark.parametrize(("sample", "model"), [("format-3", "auto"), ("format-3/failures", "mlp")])
def test_workers_agree_with_one_call_on_a_stack_or_on_signals(cli, pair, root, tmp_path, monkeypatch, sample, model):
    monkeypatch.setattr(chunks, "CHUNK", 40)
    sample = root / "tests/samples" / sample
    path, model = sample / "inspections.csv", sample / model
    assert (
        cli("forecast", path, "--model", model, "--scheduler", pair.address, "--out", tmp_path / "result").status == 0
    )
    assert len(list((tmp_path / "result").glob("part-*.parquet"))) > 2
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "result"), wearcast.forecast(path, model=model), rtol=1e-4)


def test_a_jobs_own_error_is_not_blamed_on_the_cluster(pair, tmp_path):
    with executor(pair.address) as run, pytest.raises(FileNotFoundError):
        list(run(open, [tmp_path / "missing"]))


def test_workers_with_another_version_are_refused(pair, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with pytest.raises(InputError, match=r"install wearcast 0\.0\.1"), executor(pair.address):
        pass


def test_a_worker_killed_midway_changes_nothing(cli, pair, line, tmp_path, monkeypatch):
    write = folder.write_table

    def write_and_kill(piece, path):
        write(piece, path)
        pair.workers[0].kill()

    monkeypatch.setattr(chunks, "CHUNK", 100)
    monkeypatch.setattr(folder, "write_table", write_and_kill)
    assert cli(*line.arguments, "--scheduler", pair.address, "--out", tmp_path / "result").status == 0
    assert not pair.workers[0].is_alive()
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "result"), line.table, check_exact=True)


def test_a_scheduler_lost_midway_is_named_and_a_new_run_finishes(cli, pair, line, tmp_path, monkeypatch):
    write = folder.write_table

    def write_and_kill(piece, path):
        write(piece, path)
        pair.scheduler.kill()

    monkeypatch.setattr(chunks, "CHUNK", 100)
    monkeypatch.setattr(folder, "write_table", write_and_kill)
    outcome = cli(*line.arguments, "--scheduler", pair.address, "--out", tmp_path / "result")
    assert (outcome.status, (tmp_path / "result").exists()) == (2, False)
    assert "lost the Dask scheduler" in outcome.err.splitlines()[-1]
    assert "Kept" in cli(*line.arguments, "--out", tmp_path / "result").err
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "result"), line.table, check_exact=True)


def test_a_local_cluster_listens_on_loopback_only(monkeypatch):
    import psutil

    monkeypatch.setattr(cluster, "usable_cores", lambda: 1)
    with executor("local") as run:
        assert list(run(abs, range(-5, 0))) == [5, 4, 3, 2, 1]
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        links = [link for process in family if process.status() != "zombie" for link in process.net_connections()]
    assert {link.laddr.ip for link in links if link.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("listening", [False, True])
def test_a_port_where_no_scheduler_answers_gets_one_line(cli, line, monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_WAIT", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        outcome = cli(*line.arguments, "--scheduler", f"127.0.0.1:{port.getsockname()[1]}")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "no Dask scheduler answers" in outcome.err


@pytest.mark.parametrize("address", ["", "locl", "tcp://127.0.0.1", "tcp://127.0.0.1:port"])
def test_an_address_needs_a_host_and_a_port(address):
    with pytest.raises(InputError, match="tcp://HOST:8786"), executor(address):
        pass


def test_a_missing_extra_is_named(cli, line, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli(*line.arguments, "--scheduler", "local")
    assert outcome.status == 2
    assert "wearcast[dask]" in outcome.err
