"""Long work on several processes. It is for work of many small steps, in which threads would wait for each other."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from typing import TypeVar

from wearcast.runtime.parallel import usable_cores
from wearcast.runtime.progress import check_stop

Item = TypeVar("Item")
Result = TypeVar("Result")

# A process takes some seconds to load torch, so the time that processes would save must be well over that.
_WORTH_SECONDS = 10.0
_MOST_PROCESSES = 4  # each takes about 0.4 GB
# Items go in batches, since what their results share is then sent back once; and in several, to even out the load.
_BATCHES = 8
_POLL_SECONDS = 0.1  # between checks for a stop
_IDLE_SECONDS = 30  # after which a process ends by itself, in case its parent was killed


def on_processes(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`map`, which moves to other processes once the items so far show that this will pay.

    The function must have no side effects. Where no process can be started, or one dies, the work goes on here.
    """
    results: list[Result] = []
    start, may_start = time.perf_counter(), not multiprocessing.current_process().daemon
    while len(results) < len(items):
        results.append(function(items[len(results)]))
        left = items[len(results) :]
        processes = min(usable_cores(), _MOST_PROCESSES, len(left))
        seconds = (time.perf_counter() - start) / len(results) * len(left)
        # The first item also pays for what is loaded on first use, so it says too little of the others.
        if may_start and len(results) > 1 and processes > 1 and seconds - seconds / processes > _WORTH_SECONDS:
            may_start = False
            with suppress(BrokenExecutor, OSError):
                for batch in _batches(function, left, processes):
                    results += batch
    return results


def _batches(function: Callable[[Item], Result], items: Sequence[Item], processes: int) -> Iterator[list[Result]]:
    # Unlike the standard pool, this one does not run the caller's script again in each process.
    from joblib.externals.loky import ProcessPoolExecutor

    size = -(-len(items) // (processes * _BATCHES))
    # Ctrl-C reaches every process, and is for this one to act on.
    pool = ProcessPoolExecutor(
        processes, timeout=_IDLE_SECONDS, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        for future in [pool.submit(_each, function, items[at : at + size]) for at in range(0, len(items), size)]:
            while not wait([future], _POLL_SECONDS).done:
                check_stop()
            yield future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(map(function, items))
