"""Work that moves to other processes."""

import os
import subprocess
import sys
import time
from functools import partial

import pandas as pd
import pytest

import wearcast
from wearcast.runtime import processes
from wearcast.runtime.processes import on_processes
from wearcast.runtime.progress import Stopped, stopping_when


@pytest.fixture
def moving(monkeypatch):
    """All work is worth two processes."""
    monkeypatch.setattr(processes, "_WORTH_SECONDS", 0.0)
    monkeypatch.setattr(processes, "usable_cores", lambda: 2)


def test_short_work_stays_in_this_process():
    assert set(on_processes(lambda _: os.getpid(), range(100))) == {os.getpid()}


def test_long_work_moves_and_keeps_its_order(moving):
    numbers, owners = zip(*on_processes(lambda number: (number, os.getpid()), range(50)), strict=True)
    assert numbers == tuple(range(50)) and os.getpid() not in owners[2:]


def test_an_error_reaches_the_caller(moving):
    with pytest.raises(ZeroDivisionError):
        on_processes(lambda number: 1 / number, [3, 2, 1, 0])


def test_the_work_of_a_process_that_dies_is_done_here(moving):
    here = os.getpid()
    assert on_processes(lambda number: number if os.getpid() == here else os._exit(1), range(6)) == [*range(6)]


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_stop_does_not_wait_for_the_processes(moving, tmp_path):
    def work(number):
        if number > 1:
            (tmp_path / "begun").touch()
            time.sleep(60)
            (tmp_path / "ended").touch()

    with stopping_when((tmp_path / "begun").exists), pytest.raises(Stopped):
        on_processes(work, range(40))
    assert not (tmp_path / "ended").exists()


@pytest.mark.skipif(os.name == "nt", reason="there a process is not told of its parent's end")
def test_the_processes_end_with_a_parent_that_is_killed():
    script = """
import os, time
from wearcast.runtime import processes
processes._WORTH_SECONDS, processes.usable_cores, parent = 0, lambda: 2, os.getpid()
def work(number):
    if number == 2:
        os.kill(parent, 9)
    if number > 1:
        time.sleep(60)
        print("outlived", flush=True)
processes.on_processes(work, range(4))
"""
    # The output ends only when every process that shares it has.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (-9, "")


def test_auto_fits_the_same_in_other_processes(request, monkeypatch):
    rows = [
        (f"E{element}", f"P{parameter}", age, 0.01 * age * (5 + element + parameter) + 0.003 * (element % age))
        for parameter in range(4)
        for element in range(6)
        for age in (1, 2, 3)
    ]
    table = pd.DataFrame(rows, columns=["element", "parameter", "time", "value"])
    forecast = partial(wearcast.forecast, table, initial=0, limit=1)
    here, moved, batches = forecast(), [], processes._batches
    request.getfixturevalue("moving")
    monkeypatch.setattr(processes, "_batches", lambda *given: (moved.extend(one) or one for one in batches(*given)))
    pd.testing.assert_frame_equal(forecast(), here, check_exact=True)
    assert len(moved) == 2
