"""Array type names, and helpers for ragged arrays held flat with offsets."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
Texts = NDArray[np.object_]


def offsets_of(counts: Ints) -> Ints:
    """Where each run of `counts` items starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners(offsets: Ints) -> Ints:
    """For each flat item, the run that holds it."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def gather(offsets: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """The offsets of the chosen runs laid end to end, and the flat positions of their items."""
    counts = offsets[runs + 1] - offsets[runs]
    new = offsets_of(counts)
    return new, np.arange(new[-1]) + np.repeat(offsets[runs] - new[:-1], counts)


def evenly(length: int, count: int) -> Ints:
    """`count` places among `length`, each in the middle of its equal stretch."""
    return ((np.arange(count) + 0.5) * length / max(count, 1)).astype(int)


def positions(owner: Ints, x: Floats, wanted: Ints, at: Floats) -> Ints:
    """In items that are sorted by owner and `x`, the first of each wanted owner whose `x` is not below `at`."""
    # Complex numbers sort by their real part, and then by the imaginary one.
    return np.searchsorted(owner + 1j * x, wanted + 1j * np.nan_to_num(at))


def extreme_by(pick: np.ufunc, owner: Ints, numbers: Floats, count: int) -> Floats:
    """The least (`np.fmin`) or greatest (`np.fmax`) of each of `count` owners' numbers; NaN where it has none."""
    found = np.full(count, np.nan)
    pick.at(found, owner, numbers)
    return found


def last_of(flat: Floats, offsets: Ints, empty: Floats | float) -> Floats:
    """The last item of each run, or `empty` where a run has none."""
    filled = np.diff(offsets) > 0
    out = np.array(np.broadcast_to(empty, filled.shape), dtype=float)
    out[filled] = flat[offsets[1:][filled] - 1]
    return out


def join_notes(first: Texts, second: Texts) -> Texts:
    """Two notes for each row, as one."""
    out = first.copy()
    rows = np.flatnonzero(second != "")
    out[rows] = np.where(first[rows] == "", second[rows], first[rows] + "; " + second[rows])
    return out
