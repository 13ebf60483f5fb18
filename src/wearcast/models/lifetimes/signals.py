"""Signals in one standard form, and what a network is shown of an element at one of its readings."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.failure_log import EntryKind, FailureLog
from wearcast.models.lifetimes.smoothing import FEATURES, levels_and_drifts

# A signal's usual range is that between these quantiles, which a few wild readings do not move.
_RANGE = (0.005, 0.995)
# Nor do many codes such as -999 move it: they lie more than so many interdecile ranges from the median.
_WILD = 100
# A reading is out of range beyond these shares of the range's width: on the side of new parts, and on that of age.
# A signal may well go on rising, but one that reads far better than new is broken.
_BETTER, _WORSE = 0.25, 1.0
# Numbers pass unchanged up to about this many standard deviations, and are compressed beyond.
_LINEAR = 3.0
# Cells of signals that are smoothed at a time, which bounds memory.
_BLOCK = 1_000_000


class Signals(NamedTuple):
    """Each signal is centred, scaled, and turned so that it rises with age. Those that follow age best come first.

    So neither a name, a unit, a sign nor the order of the columns can change a fit.
    """

    low: Floats  # for every signal, the ends beyond which a reading is out of range; NaN for one that was never read
    high: Floats
    used: Ints  # those that vary
    centre: Floats  # for each of those
    scale: Floats  # negative for one that falls with age
    new: Floats  # its usual score in the youngest readings

    @classmethod
    def fit(cls, log: FailureLog) -> Self:
        at, ranges, found = readings_of(log), [], []
        lives, life = log.lifetimes, log.life[at]
        spent = (log.time[at] - lives.origin[life]) / np.where(lives.middle > 0, lives.middle, 1.0)[life]
        for number, column in enumerate(log.signals[at].T):
            known = _plausible(column)
            values, share = column[known], np.round(spent[known], 9)
            low, high = np.quantile(values, _RANGE) if len(values) else (np.nan, np.nan)
            low, high = (values.min(), values.max()) if low == high else (low, high)
            margins = np.full(2, 1e-9 * abs(high))  # a constant that has been through arithmetic has other last bits
            if high - low > 1e-12 * max(abs(low), abs(high)):
                values = values.clip(low, high)
                scores = (values - values.mean()) / values.std()
                trend = np.mean(scores * (share - share.mean()))
                sign, new = int(np.sign(trend)) or 1, np.median(scores[share <= np.quantile(share, 0.1)])
                found.append((-round(abs(trend), 9), number, values.mean(), values.std() * sign, new * sign))
                margins = (high - low) * np.array([_BETTER, _WORSE])[::sign]
            ranges.append((low - margins[0], high + margins[1]))
        _, used, centre, scale, new = np.reshape(sorted(found), (len(found), 5)).T
        low, high = np.reshape(ranges, (len(ranges), 2)).T
        return cls(low, high, used.astype(int), centre, scale, new)

    def out_of_range(self, values: Floats) -> Bools:
        """For each cell of rows of readings."""
        return (values < self.low) | (values > self.high)

    def scores(self, values: Floats) -> Floats:
        """Of the signals in use. A reading out of range is none if it is too good, and is clipped if it is too bad."""
        values, low, high = values[:, self.used], self.low[self.used], self.high[self.used]
        values = np.where(np.where(self.scale > 0, values < low, values > high), np.nan, values.clip(low, high))
        return _snapped(squashed((values - self.centre) / self.scale))

    def features(self, log: FailureLog, at: Ints) -> Floats:
        """At these readings, in rising order: `FEATURES` for each signal, and how many readings these rest on."""
        parts, read = [np.empty((0, len(self.used) * FEATURES + 1))], readings_of(log)
        read = read[np.isin(log.life[read], log.life[at])]
        firsts = np.searchsorted(log.life[read], log.life[read])
        cuts = np.unique(firsts[:: _BLOCK // (len(self.used) or 1)])
        for rows in np.split(read, cuts[1:]) if len(read) else ():
            life, own = log.life[rows], np.flatnonzero(np.isin(rows, at))
            age, new = _snapped(log.time[rows] - log.lifetimes.origin[life]), _snapped(squashed(self.new))
            smoothed = levels_and_drifts(life, age, self.scores(log.signals[rows]), own, new)
            parts.append(np.c_[smoothed.reshape(len(own), -1), np.log1p(own - np.searchsorted(life, life[own]))])
        return np.vstack(parts)


def readings_of(log: FailureLog) -> Ints:
    """The entries with a signal that were read while their element was sound."""
    lives, life = log.lifetimes, log.life
    sound = log.time - lives.origin[life] < lives.ended[life]
    return np.flatnonzero((log.kind == EntryKind.INSPECTION) & ~np.isnan(log.signals).all(axis=1) & sound)


def squashed(scores: Floats) -> Floats:
    return _LINEAR * np.arcsinh(scores / _LINEAR)


def _plausible(column: Floats) -> Bools:
    low, middle, high = pd.Series(column).quantile([0.1, 0.5, 0.9])
    return np.abs(column - middle) <= (_WILD * (high - low) or np.inf)


def _snapped(numbers: Floats) -> Floats:
    """Without the last digits, which a change of units disturbs and training would amplify."""
    return np.round(numbers * 2**14) / 2**14
