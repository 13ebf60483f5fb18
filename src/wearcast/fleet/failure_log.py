"""Each element's inspections, signals and events in order of time, and the lifetimes that they show."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, extreme_by, gather, offsets_of, owners

# What stands for the parameter of a series that has no limit. An inspection finds defects; failures show themselves.
DEFECTS, FAILURES = "defects", "failures"
UNCOUNTED = (
    "warning: %d defects or failures stand at age 0, and so are not counted; where there are dates, give --commissioned"
)


class EntryKind(IntEnum):
    """Entries of one time stand in this order: what was found comes before what was done about it."""

    INSPECTION = 0
    FAILURE = 1
    DEFECT = 2
    REMOVAL = 3
    REPAIR = 4
    REPLACEMENT = 5


class Lifetimes(NamedTuple):
    """A row for each stretch of service between two mends, with times as the part's age.

    A replacement starts at age 0. After a repair the age goes on (minimal repair), so that stretch is left-truncated.
    """

    series: Ints
    origin: Floats  # the time at age 0
    entry: Floats  # when the stretch began
    sound: Floats  # until when it is known to have had no damage
    ended: Floats  # by when it had some: equal to `sound` for a failure, and inf for one that is right-censored
    present: Bools  # it is its series' last

    @property
    def failed(self) -> Bools:
        return np.isfinite(self.ended)

    @property
    def observed(self) -> Bools:
        """It was watched for some time. Damage at the very start tells nothing of a rate."""
        return np.where(self.failed, self.ended, self.sound) > self.entry

    @property
    def uncounted(self) -> int:
        """How many had damage at their very start, as at a first inspection where age counts from that."""
        return int((self.failed & ~self.observed).sum())

    @property
    def middle(self) -> Floats:
        """The age at which it ended or was last seen; for a defect, halfway between the two inspections."""
        return np.where(self.failed, (self.sound + self.ended) / 2, self.sound)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)._make(column[rows] for column in self)


@dataclass(frozen=True, eq=False)
class FailureLog:
    """Series `i` owns the entries `offsets[i]:offsets[i + 1]`, which cover all the lives of its element."""

    offsets: Ints
    time: Floats
    kind: Ints
    signals: Floats  # (entries, names); NaN where not read
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, count: int, series: Ints, time: Floats, kind: Ints, signals: Floats, names: tuple[str, ...]) -> Self:
        """From entries in any order."""
        order = np.lexsort([kind, time, series])
        offsets = offsets_of(np.bincount(series, minlength=count))
        return cls(offsets, time[order], kind[order].astype(np.int8), signals[order], names)

    @classmethod
    def sound_at(cls, time: Floats) -> Self:
        """Of elements to which nothing had happened by their last inspection."""
        count = len(time)
        return cls(np.arange(count + 1), time, np.full(count, EntryKind.INSPECTION, np.int8), np.empty((count, 0)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def series(self) -> Ints:
        return owners(self.offsets)

    def take(self, rows: Ints) -> Self:
        offsets, at = gather(self.offsets, rows)
        return replace(self, offsets=offsets, time=self.time[at], kind=self.kind[at], signals=self.signals[at])

    def keep(self, entries: Bools) -> Self:
        offsets = offsets_of(np.bincount(self.series[entries], minlength=len(self)))
        time, kind, signals = self.time[entries], self.kind[entries], self.signals[entries]
        return replace(self, offsets=offsets, time=time, kind=kind, signals=signals)

    def with_entries(self, series: Ints, time: Floats, kind: EntryKind) -> Self:
        return self.of(
            len(self),
            np.append(self.series, series),
            np.append(self.time, time),
            np.append(self.kind, np.full(len(time), kind)),
            np.vstack([self.signals, np.full((len(time), len(self.names)), np.nan)]),
            self.names,
        )

    @cached_property
    def life(self) -> Ints:
        """For each entry, its row in `lifetimes`. A mend is the last entry of its stretch."""
        mends = self.kind >= EntryKind.REPAIR
        return self.series + np.cumsum(mends) - mends

    @cached_property
    def lifetimes(self) -> Lifetimes:
        life, time, kind = self.life, self.time, self.kind
        mends = np.flatnonzero(kind >= EntryKind.REPAIR)
        series = owners(offsets_of(np.bincount(self.series[mends], minlength=len(self)) + 1))
        count, began, new = len(series), np.zeros(len(series)), np.ones(len(series), bool)
        began[life[mends] + 1], new[life[mends] + 1] = time[mends], kind[mends] == EntryKind.REPLACEMENT
        origin = began[np.maximum.accumulate(np.where(new, np.arange(count), 0))]

        def first(chosen: Bools) -> Floats:
            return np.nan_to_num(extreme_by(np.fmin, life[chosen], time[chosen], count), nan=np.inf)

        failure = first(kind == EntryKind.FAILURE)
        ended = np.minimum(failure, first(kind == EntryKind.DEFECT))
        before = time < ended[life]
        sound = np.fmax(extreme_by(np.fmax, life[before], time[before], count), began)
        sound = np.where(np.isfinite(failure) & (failure == ended), ended, sound)
        present = np.diff(series, append=len(self)) > 0
        return Lifetimes(series, origin, began - origin, sound - origin, ended - origin, present)
