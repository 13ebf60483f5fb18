"""A signal's level and drift at a reading, from that reading and the earlier ones of its life."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints

# The memory of each local line, in typical lives: the first follows the end of a life, and the last its whole course.
MEMORIES = (0.05, 0.15, 0.5)
# A signal's own start is its mean over about this share of a typical life: few parts have aged by then.
_START = 0.1
# Readings that begin at this age may show damage already, and so are no longer a part's own start.
_YOUNG = 0.25
# A slope is shrunk as if this many readings, one memory away, had shown none. Two close readings then give no wild one.
_SHRINKAGE = 0.2
FEATURES = 2 * len(MEMORIES) + 1


def levels_and_drifts(life: Ints, age: Floats, values: Floats, at: Ints, new: Floats) -> Floats:
    """As (at, signals, FEATURES): the level at the start; then, for each memory, the change since and the slope.

    Readings are in order of `life` and `age`, with `values` as (readings, signals). Each line is fitted by least
    squares with exponentially fading weights, so gaps and uneven times need no filling in. A signal that has no
    reading yet gives NaN. The later its first reading, the more its start is taken to be the fleet's level when `new`.
    """
    known, values = ~np.isnan(values), np.nan_to_num(values)
    since = (age - age[np.searchsorted(life, life)])[:, None]
    first = pd.DataFrame(np.where(known, age[:, None], np.nan)).groupby(life).transform("min").to_numpy()[at]
    early = known * np.maximum(np.exp(-since / _START), 1e-12)
    weight, total = _sums(life, since, at, np.inf, early, early * values)
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = [start := new + (total / weight - new) * np.exp(-((first / _YOUNG) ** 2))]
        for memory in MEMORIES:
            u = since / memory
            terms = known, known * u, known * u**2, values, values * u
            weight, *sums = _sums(life, since, at, memory, *terms)
            mean_u, square, mean, product = (one / weight for one in sums)
            slope = (product - mean_u * mean) / (np.maximum(square - mean_u**2, 0) + _SHRINKAGE / weight)
            # A signal that is no longer read is carried on for two memories at most.
            columns += [mean + slope * np.minimum(u[at] - mean_u, 2) - start, slope]
    return np.stack(columns, -1)


def _sums(life: Ints, age: Floats, at: Ints, memory: float, *terms: np.ndarray) -> Iterator[Floats]:
    """For each term, its sum over a life's readings up to each of `at`, fading with `memory`."""
    following = np.searchsorted(at, np.arange(len(life))).clip(max=len(at) - 1)
    feeds = (life[at[following]] == life) & (at[following] >= np.arange(len(life)))
    fading = feeds[:, None] * _faded(age[at[following]] - age, memory)
    starts, rank = np.append(0, at[:-1] + 1), np.arange(len(at)) - np.searchsorted(life[at], life[at])
    sums = np.stack([np.add.reduceat(term * fading, starts) for term in terms], 1)
    carried, order = _faded(np.diff(age[at], axis=0, prepend=0), memory)[..., None], np.argsort(rank, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(rank)))[1:-1]:
        sums[rows] += carried[rows] * sums[rows - 1]
    return iter(sums.swapaxes(0, 1))


def _faded(span: Floats, memory: float) -> Floats:
    """Never quite 0, so that a signal's last reading is remembered however old it is."""
    return np.exp(-np.clip(span / memory, 0, 50))
