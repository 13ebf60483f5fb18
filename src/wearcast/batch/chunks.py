"""A fleet in memory, forecast a chunk at a time on all cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from wearcast.fleet.fleet import Fleet
from wearcast.forecasters.base import Forecaster
from wearcast.physics.passage import usable_cores
from wearcast.progress import bar

# The size of a chunk, in series plus readings.
CHUNK = 100_000

Item = TypeVar("Item")
Result = TypeVar("Result")


def forecast_tables(
    forecaster: Forecaster, fleet: Fleet, quantiles: Sequence[float], risk: float, chunk: int = CHUNK
) -> Iterator[pd.DataFrame]:
    """The pieces of `forecaster.predict(fleet).table(quantiles, risk)`, in order."""

    def table(rows: range) -> pd.DataFrame:
        return forecaster.predict(fleet.take(np.arange(rows.start, rows.stop))).table(quantiles, risk)

    if len(chunks := whole_elements(fleet, chunk)) <= 1:
        yield forecaster.predict(fleet).table(quantiles, risk)
        return
    with bar("Forecasting", len(fleet)) as advance:
        for piece in on_threads(table, chunks):
            advance(len(piece))
            yield piece


def whole_elements(fleet: Fleet, size: int) -> list[range]:
    """Runs of series of about `size` series plus readings. No element is split, since one parameter governs it."""
    firsts = np.append(np.flatnonzero(np.diff(fleet.element_index, prepend=-1)), len(fleet))
    work = firsts + fleet.offsets[firsts]
    cuts = np.unique(firsts[np.searchsorted(work, [*range(0, work[-1], size), work[-1]])])
    return [range(start, stop) for start, stop in pairwise(cuts)]


def on_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map` on a thread for each core. It runs only a little ahead of its reader, which bounds the memory."""
    threads = usable_cores()
    running: deque[Future[Result]] = deque()
    # Every core has a chunk, so threads inside BLAS or torch would only fight. OpenMP keeps its limit by thread.
    with threadpool_limits(1), ThreadPoolExecutor(threads, initializer=threadpool_limits, initargs=(1,)) as pool:
        try:
            for item in items:
                running.append(pool.submit(function, item))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
