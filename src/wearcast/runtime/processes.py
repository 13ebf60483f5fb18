"""Long work on several processes. It is for work of many small steps, in which threads would wait for each other."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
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
_IDLE_SECONDS = 30  # after which a process ends by itself, in case it cannot tell that its parent was killed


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

    size, running = -(-len(items) // (processes * _BATCHES)), deque[Future[list[Result]]]()
    waiting = deque(items[start : start + size] for start in range(0, len(items), size))
    pool = ProcessPoolExecutor(processes, timeout=_IDLE_SECONDS, initializer=_follow, initargs=(os.getpid(),))
    try:
        while waiting or running:
            # No more than the pool's queue holds: with a backlog, its shutdown ends in a traceback.
            while waiting and len(running) < 2 * processes:
                running.append(pool.submit(_each, function, waiting.popleft()))
            while not wait([running[0]], _POLL_SECONDS).done:
                check_stop()
            yield running.popleft().result()
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Make this process end with its parent, and leave Ctrl-C, which reaches both, for the parent to act on."""

    def watch() -> None:
        while os.getppid() == parent or os.name == "nt":  # there it never changes
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(map(function, items))
