"""The network's cases, by landmarking: at a moment when an element was sound, its past and the life that was left."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from torch import Tensor

from wearcast.arrays import Bools, Floats, Ints, evenly
from wearcast.fleet.failure_log import Lifetimes
from wearcast.forecasting.lifetimes.contract import Subjects
from wearcast.models.lifetimes.signals import Signals, readings_of

# At most this many from lives that ended, and as many from the others: neighbouring readings say much the same.
_MOST = 12_000


class Landmarks(NamedTuple):
    """With signals a landmark is a reading. Without, it is the start of a stretch of service."""

    life: Ints  # its row among the lifetimes
    age: Floats
    entry: Ints  # its entry in the log, with signals
    weight: Floats  # how many it stands for

    @classmethod
    def every(cls, subjects: Subjects, signals: Signals) -> Self:
        log, lives = subjects.log, subjects.log.lifetimes
        if not len(signals.used):
            rows = np.arange(len(lives.series))
            return cls(rows, lives.entry, rows, np.ones(len(rows)))
        at = readings_of(log)
        return cls(log.life[at], log.time[at] - lives.origin[log.life[at]], at, np.ones(len(at)))

    @classmethod
    def teaching(cls, subjects: Subjects, signals: Signals) -> Self:
        """Those after which something is known, thinned evenly."""
        marks = cls.every(subjects, signals)
        ahead = marks.ahead(subjects)
        parts = [np.flatnonzero(ahead.observed & (ahead.failed == failed)) for failed in (True, False)]
        weight = np.zeros(len(marks.life))
        for rows in filter(len, parts):
            kept = min(len(rows), _MOST)
            weight[rows[evenly(len(rows), kept)]] = len(rows) / kept
        return marks._replace(weight=weight).take(weight > 0)

    @classmethod
    def latest(cls, subjects: Subjects, signals: Signals) -> Self:
        """The last of each element's present life, where it has one."""
        marks = cls.every(subjects, signals)
        return marks.take((np.diff(marks.life, append=-1) != 0) & subjects.log.lifetimes.present[marks.life])

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)._make(column[rows] for column in self)

    def ahead(self, subjects: Subjects) -> Lifetimes:
        """Each one's lifetime, as if it were watched from the landmark on."""
        return subjects.log.lifetimes.take(self.life)._replace(entry=self.age)

    def inputs(self, subjects: Subjects, signals: Signals) -> Floats:
        """The features of the signals; the age, and whether the part has been repaired; and the attributes."""
        lives = subjects.log.lifetimes.take(self.life)
        features = [signals.features(subjects.log, self.entry)] if len(signals.used) else []
        return np.column_stack([*features, self.age, lives.entry > 0, subjects.design[lives.series]])


class LifeCases(NamedTuple):
    """What the trainer takes: a row for each landmark."""

    inputs: Tensor
    low: Tensor  # the bounds of the life that was left, as (cases, 1)
    high: Tensor
    weight: Tensor  # (cases, networks)

    @property
    def size(self) -> int:
        return len(self.low)

    def take(self, rows: Tensor | slice) -> "LifeCases":
        return LifeCases(*(column[rows] for column in self))

    def chunks(self, size: int = 2048) -> Iterator["LifeCases"]:
        return (self.take(slice(start, start + size)) for start in range(0, self.size, size))
