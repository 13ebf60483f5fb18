"""Work on several threads, and process-wide settings that threads can share safely."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any, TypeAlias, TypeVar

from threadpoolctl import ThreadpoolController, threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")
# As the built-in `map`: lazy, and in order.
Map: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def process_wide(setting: Callable[[], AbstractContextManager[Any]]) -> Callable[[], AbstractContextManager[None]]:
    """Make a context manager that changes the whole process safe for threads whose blocks overlap.

    The first thread to enter makes the change and the last to leave undoes it. Were each to save and restore the
    setting by itself, the second would save the first one's change, and restore that for good.
    """
    lock, entered, inside = threading.Lock(), ExitStack(), 0

    @contextmanager
    def shared() -> Iterator[None]:
        nonlocal inside
        with lock:
            if not inside:
                entered.enter_context(setting())
            inside += 1
        try:
            yield
        finally:
            with lock:
                inside -= 1
                if not inside:
                    entered.close()

    return shared


@cache
def _blas() -> ThreadpoolController:
    """Those of NumPy and SciPy. Finding them takes milliseconds, so it is done once."""
    return ThreadpoolController().select(user_api="blas")


_one_blas_thread = process_wide(lambda: _blas().limit(limits=1))


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS and torch from sharing an operation among threads.

    Our operations are too small to gain from it. Each waits for its slowest thread, so on a machine that has other
    work they take many times as long. Shared sums also round differently, which a long training run would amplify.
    """
    with _one_blas_thread(), ExitStack() as stack:
        if (torch := sys.modules.get("torch")) and (threads := torch.get_num_threads()) > 1:
            torch.set_num_threads(1)
            stack.callback(torch.set_num_threads, threads)
        yield


@contextmanager
def in_background(function: Callable[..., Result], *arguments: object) -> Iterator[Future[Result]]:
    """Run a function on another thread during the block, which waits for it at its end."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(copy_context().run, function, *arguments)


def on_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map` on a thread for each core. It runs only a little ahead of its reader, which bounds the memory."""
    threads = usable_cores()
    running: deque[Future[Result]] = deque()
    # Every core has a part, so threads inside a library would only fight. OpenMP keeps its limit by thread.
    with one_thread(), ThreadPoolExecutor(threads, initializer=threadpool_limits, initargs=(1,)) as pool:
        try:
            for item in items:
                running.append(pool.submit(copy_context().run, function, item))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
