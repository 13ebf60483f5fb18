"""Signals in one standard form, and what a network is shown of an element at one of its readings."""

from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.failure_log import FailureLog, EntryKind
from wearcast.forecasting.lifetimes.contract import Subjects
from wearcast.models.lifetimes.smoothing import FEATURES, levels_and_drifts

# A signal's range is that between these quantiles, which a few wild readings do not move.
_RANGE = (0.005, 0.995)
# Numbers pass unchanged up to about this many standard deviations, and are compressed beyond.
_LINEAR = 3.0
# Cells of signals that are smoothed at a time, which bounds memory.
_BLOCK = 1_000_000


class Signals(NamedTuple):
    """Each signal is centred, scaled, and turned so that it rises with age. Those that follow age best come first.

    So neither a name, a unit, a sign nor the order of the columns can change a fit.
    """

    low: Floats  # for every signal, its usual range; NaN for one that was never read
    high: Floats
    used: Ints  # those that vary
    centre: Floats  # for each of those
    scale: Floats  # negative for one that falls with age

    @classmethod
    def fit(cls, log: FailureLog) -> Self:
        at, ranges, found = readings_of(log), [], []
        lives, life = log.lifetimes, log.life[at]
        spent = (log.time[at] - lives.origin[life]) / np.where(lives.middle > 0, lives.middle, 1.0)[life]
        for number, column in enumerate(log.signals[at].T):
            values = column[known := ~np.isnan(column)]
            low, high = np.quantile(values, _RANGE) if len(values) else (np.nan, np.nan)
            low, high = (values.min(), values.max()) if low == high else (low, high)
            ranges.append((low, high))
            # A constant that has been through arithmetic may differ in its last bits.
            if high - low > 1e-12 * max(abs(low), abs(high)):
                values = values.clip(low, high)
                trend = np.mean((values - values.mean()) / values.std() * (spent[known] - spent[known].mean()))
                found.append((-round(abs(trend), 9), number, values.mean(), values.std() * (np.sign(trend) or 1)))
        _, used, centre, scale = np.reshape(sorted(found), (len(found), 4)).T
        low, high = np.reshape(ranges, (len(ranges), 2)).T
        return cls(low, high, used.astype(int), centre, scale)

    def far_outside(self, values: Floats) -> Bools:
        """For rows of readings, whether any lies beyond its usual range by more than the width of that."""
        width = self.high - self.low + 1e-9 * np.abs(self.high)
        return np.logical_or.reduce((values < self.low - width) | (values > self.high + width), axis=1)

    def features(self, subjects: Subjects, at: Ints) -> Floats:
        """At these readings, in rising order: `FEATURES` for each signal, and how many readings these rest on."""
        log, parts = subjects.log, [np.empty((0, len(self.used) * FEATURES + 1))]
        read = readings_of(log)
        read = read[np.isin(log.life[read], log.life[at])]
        firsts = np.searchsorted(log.life[read], log.life[read])
        cuts = np.unique(firsts[:: _BLOCK // (len(self.used) or 1)])
        for rows in np.split(read, cuts[1:]) if len(read) else ():
            values = _snapped(squashed((log.signals[rows][:, self.used] - self.centre) / self.scale))
            life, own = log.life[rows], np.flatnonzero(np.isin(rows, at))
            smoothed = levels_and_drifts(life, _snapped(log.time[rows] - log.lifetimes.origin[life]), values, own)
            parts.append(np.c_[smoothed.reshape(len(own), -1), np.log1p(own - np.searchsorted(life, life[own]))])
        return np.vstack(parts)


def readings_of(log: FailureLog) -> Ints:
    """The entries with a signal that were read while their element was sound."""
    lives, life = log.lifetimes, log.life
    age = log.time - lives.origin[life]
    return np.flatnonzero(
        (log.kind == EntryKind.INSPECTION) & ~np.isnan(log.signals).all(axis=1) & (age < lives.ended[life])
    )


def squashed(scores: Floats) -> Floats:
    return _LINEAR * np.arcsinh(scores / _LINEAR)


def _snapped(numbers: Floats) -> Floats:
    """Without the last digits, which a change of units disturbs and training would amplify."""
    return np.round(numbers * 2**14) / 2**14
