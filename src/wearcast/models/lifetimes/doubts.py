"""Where an element's signals are unlike those that a network learnt from, so that its forecast cannot vouch for it."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, extreme_by
from wearcast.fleet.failure_log import FailureLog
from wearcast.models.lifetimes.landmarks import Landmarks
from wearcast.models.lifetimes.signals import Signals, readings_of
from wearcast.models.lifetimes.smoothing import MEMORIES

# In typical lives: the readings that show the present, and the span over which a late record catches up.
_RECENT, _CAUGHT_UP = MEMORIES[1:]
# A fall is sudden at twice what one step in 200 shows, and at a quarter of a standard deviation at least.
_RARE_STEP, _SUDDEN, _LEAST_FALL = 0.005, 2.0, 0.25
# A signal matters if it carries this share of what they all tell.
MATTERS = 0.02


class Experience(NamedTuple):
    """What was usual in the training."""

    fall: Floats  # for each signal in use, the greatest step back that is no surprise
    first_age: Floats  # one number: nine in ten lives that ended had been read by this age
    last_location: Floats  # one number: the median of the held-out forecasts at the last landmarks before failures

    @classmethod
    def of(cls, log: FailureLog, signals: Signals, marks: Landmarks, location: Floats) -> Self:
        """`marks` are the training cases, with a forecast's `location` for each."""
        at, lives = readings_of(log), log.lifetimes
        steps = _steps(signals.scores(log.signals[at]), log.life[at]).quantile(_RARE_STEP).to_numpy()
        first = (extreme_by(np.fmin, log.life[at], log.time[at], len(lives.series)) - lives.origin)[lives.failed]
        last = (np.diff(marks.life, append=-1) != 0) & lives.failed[marks.life]
        usual = pd.Series(first).quantile(0.9), np.median(location[last])
        return cls(np.fmax(-_SUDDEN * steps, _LEAST_FALL), *np.array(usual)[:, None])

    def doubts(
        self, log: FailureLog, signals: Signals, marks: Landmarks, location: Floats, shares: Floats
    ) -> Iterator[tuple[Bools, str]]:
        """Among the elements' latest landmarks, which are in doubt, and why. `shares` is each signal's importance."""
        at = readings_of(log)
        at = at[np.isin(log.life[at], marks.life)]
        owner, scores = np.searchsorted(marks.life, log.life[at]), signals.scores(log.signals[at])
        ago = log.time[marks.entry][owner] - log.time[at]

        def lately(cells: Bools) -> Bools:
            return np.bincount(owner, cells.any(axis=1) & (ago <= _RECENT), len(marks.life)) > 0

        yield lately(signals.out_of_range(log.signals[at])), "a signal is far outside its usual range"
        fell = (_steps(scores, owner).to_numpy() < -self.fall) & (shares >= MATTERS)
        yield lately(fell), "a signal has suddenly improved: check its sensor, or record the repair"
        unread = ~np.column_stack([lately(known[:, None]) for known in ~np.isnan(scores.T)])
        yield unread @ shares > 0.5, "the signals that matter have not been read lately"
        watched = extreme_by(np.fmax, owner, ago, len(marks.life))
        late = (marks.age - watched > self.first_age + _RECENT) & (watched < _CAUGHT_UP)
        yield late, "its signals begin late in its life, or after a repair, and are too few to show its course"
        yield location <= self.last_location, "its signals are like the last that were read before others failed"


def _steps(scores: Floats, life: Ints) -> pd.DataFrame:
    """Each reading's change from the previous one of its signal and life."""
    return pd.DataFrame(scores).groupby(life).ffill().groupby(life).diff()
