"""Series as they were read, before screening set readings aside or took a jump back for a renewal.

No life is learnt from them. They show what inspections of this fleet do read, repairs that nobody recorded included.
"""

from dataclasses import dataclass, replace

import numpy as np

from wearcast.arrays import Ints, offsets_of
from wearcast.fleet.fleet import OPTIONAL_PER_READING, Fleet


@dataclass(frozen=True, slots=True)
class UnscreenedSeries:
    initial: float
    origin: float
    time: tuple[float, ...]
    value: tuple[float, ...]
    unbroken: int  # readings before the first jump back


def as_read(fleet: Fleet) -> tuple[Fleet, Ints]:
    """The fleet with such series put back, and for each series its count of readings before a jump back, if any."""
    rows, unbroken = np.flatnonzero(fleet.unscreened.astype(bool)), np.full(len(fleet), np.iinfo(int).max)
    if not len(rows):
        return fleet, unbroken
    found, counts, initial, origin = fleet.unscreened[rows], fleet.counts, fleet.initial.copy(), fleet.origin.copy()
    for row, series in zip(rows, found, strict=True):
        counts[row], unbroken[row] = len(series.time), series.unbroken
        initial[row], origin[row] = series.initial, series.origin
    changed = np.isin(np.arange(len(fleet)), rows)
    others, put_back = np.flatnonzero(~changed[fleet.series]), np.repeat(changed, counts)

    def spliced(kept: np.ndarray, new: object) -> np.ndarray:
        column = np.empty((len(put_back), *kept.shape[1:]), kept.dtype)
        column[~put_back], column[put_back] = kept[others], new
        return column

    readings = {name: np.concatenate([getattr(series, name) for series in found]) for name in ("time", "value")}
    columns = {"load": np.nan, **OPTIONAL_PER_READING, **readings}
    restored = replace(
        fleet,
        initial=initial,
        origin=origin,
        offsets=offsets_of(counts),
        former_rate=np.where(changed, np.nan, fleet.former_rate),
        related=fleet.related and fleet.related._replace(by_reading=spliced(fleet.related.by_reading, np.nan)),
        **{name: spliced(getattr(fleet, name), new) for name, new in columns.items()},  # type: ignore[arg-type]
    )
    return restored, unbroken
