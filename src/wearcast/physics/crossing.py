"""Where a tabulated curve first reaches a level."""

import numpy as np

from wearcast.arrays import Floats


def first_crossing(ahead: Floats, excess: Floats) -> Floats:
    """The first time at which `excess` reaches 0, by linear interpolation; inf if it never does.

    `ahead` is (series, times), rising; `excess` is (series, times, curves). Returns (series, curves).
    """
    reached = excess >= 0
    after = reached.argmax(axis=1)
    before = np.maximum(after - 1, 0)
    rows, curves = np.arange(len(excess))[:, None], np.arange(excess.shape[2])
    low, high = excess[rows, before, curves], excess[rows, after, curves]
    share = np.divide(-low, high - low, out=np.zeros(low.shape), where=after > 0)
    time = ahead[rows, before] + share * (ahead[rows, after] - ahead[rows, before])
    return np.where(reached[rows, after, curves], time, np.inf)
