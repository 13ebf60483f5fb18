"""A fleet forecast a part at a time, on threads or on any other `map`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.calendar import latest_day
from wearcast.forecasting.forecast import Forecast
from wearcast.planning.schedule import Calendar
from wearcast.runtime.parallel import Map, on_threads
from wearcast.runtime.progress import bar

# The size of a part of a fleet in memory, in series plus readings.
CHUNK = 100_000

Result = TypeVar("Result")
# Whole elements, or the way to read them, which is then left to the worker. It pickles.
Part: TypeAlias = Fleet | Callable[[], Fleet]


@dataclass(frozen=True)
class Parts:
    """A fleet in `count` parts, each made only when it is asked for."""

    sample: Fleet  # all of the fleet, or enough to fit to
    count: int
    part: Callable[[int], Part]


@dataclass(frozen=True)
class ForecastTask:
    """From a part to its rows of the result."""

    forecaster: Forecaster
    quantiles: Sequence[float]
    risk: float
    calendar: Calendar = field(default_factory=Calendar)

    def __call__(self, part: Part) -> pd.DataFrame:
        fleet = part if isinstance(part, Fleet) else part()
        return self.forecaster.predict(self.calendar.for_forecast(fleet)).table(self.quantiles, self.risk)


def parts_of(fleet: Fleet) -> Parts:
    """No element is split, since one of its parameters governs it. Each part knows when the whole file ends."""
    fleet = replace(fleet, file_end=latest_day(fleet))
    firsts = np.append(np.flatnonzero(np.diff(fleet.element_index, prepend=-1)), len(fleet))
    size = firsts + fleet.offsets[firsts]
    runs = list(pairwise(np.unique(firsts[np.searchsorted(size, [*range(0, size[-1], CHUNK), size[-1]])])))
    return Parts(fleet, len(runs), lambda number: fleet.take(np.arange(*runs[number])))


def forecast_tables(work: ForecastTask, parts: Parts, run: Map | None = None) -> Iterator[pd.DataFrame]:
    """The pieces of the result table, in order."""
    return _each(work, parts, run)


def forecast_whole(forecaster: Forecaster, fleet: Fleet) -> Forecast:
    """`forecaster.predict(fleet)`, on all cores and with a progress bar."""
    pieces = list(_each(forecaster.predict, parts_of(fleet), None))
    arrays = [name for name, value in vars(pieces[0]).items() if isinstance(value, np.ndarray)]
    joined: dict[str, Any] = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in arrays}
    return replace(pieces[0], fleet=fleet, **joined)


def _each(work: Callable[[Any], Result], parts: Parts, run: Map | None) -> Iterator[Result]:
    if parts.count == 1 and run is None:
        yield work(parts.part(0))
        return
    with bar("Forecasting", parts.count) as advance:
        for piece in (run or on_threads)(work, map(parts.part, range(parts.count))):
            advance(1)
            yield piece
