"""Histories cut short, each with a later reading: the cases that models learn from and are tried on."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, offsets_of, owners
from wearcast.fleet.histories import Histories

MOST_READINGS = 4_000_000  # that the cases of one training set may hold together, which bounds its memory


class Cuts(NamedTuple):
    """Each field has an entry for each case."""

    past: Histories
    element: Ints  # the series that it was cut from
    ahead: Floats  # from the last reading of `past` to the later one
    wear: Floats  # the later reading
    censored: Bools  # the element had reached its limit by then and was read no more, so `wear` is a lower bound
    # `wear`, with a censored series carried on at its mean rate. Taught the bounds alone, a learner would bend its
    # curves down at the limit, and its lives would be too long.
    continued: Floats
    repaired: Bools  # the readings jumped back before the later one, so the case does not show wear alone

    def take(self, rows: Ints) -> Self:
        return type(self)(self.past.take(rows), *(field[rows] for field in self[1:]))  # type: ignore[arg-type]


def first_readings(histories: Histories, counts: Ints) -> Histories:
    """Each series with no more than its first `counts` readings."""
    series = histories.series
    return histories.keep(np.arange(len(series)) - histories.offsets[series] < counts[series])


def every_cut(histories: Histories, most: int, rng: np.random.Generator) -> Cuts:
    """Each series cut at every place, with every later reading; or `most` such pairs of it, drawn at random."""
    followed = _followed(histories)
    element, pair = _spread(followed * (followed + 1) // 2, most, rng)
    # Pairs are listed by the later reading: (kept, later) = (0, 0), (0, 1), (1, 1), (0, 2), ...
    later = ((np.sqrt(8 * pair + 1) - 1) // 2).astype(int)
    return _cuts(histories, element, pair - later * (later + 1) // 2, later)


def cut_after(histories: Histories, kept: Ints, most: int, rng: np.random.Generator) -> Cuts:
    """Each series cut after its first `kept` readings, with every later reading, or `most` of them."""
    element, place = _spread(np.maximum(_followed(histories) - kept, 0), most, rng)
    return _cuts(histories, element, kept[element], kept[element] + place)


def without_censoring(histories: Histories) -> Histories:
    """The same histories, for a learner that cannot use a lower bound: their cuts then hold real readings only."""
    return replace(histories, room=None)


def _spread(counts: Ints, most: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """For each series, one number from each of `most` equal stretches of its count, so that none repeats."""
    offsets = offsets_of(np.minimum(counts, most))
    element = owners(offsets)
    place, taken = np.arange(len(element)) - offsets[element], np.diff(offsets)[element]
    return element, rng.integers(place * counts[element] // taken, (place + 1) * counts[element] // taken)


def _followed(histories: Histories) -> Ints:
    """How many readings each series would have had, if those that reached their limit had stayed in service.

    Without the missing ones, only slow elements would have a far future, and lives would be learnt too long.
    A series that ends at its limit is given the median count of the sound series that outlasted it, or else the most.
    """
    counts = histories.counts
    if histories.room is None or not len(histories):
        return counts
    beyond = histories.wear >= histories.room[histories.series]
    ended = (np.bincount(histories.series, beyond, len(counts)) == 1) & (histories.last_wear >= histories.room)
    sound = np.append(np.sort(counts[histories.last_wear < histories.room]), counts.max())
    longer = np.searchsorted(sound[:-1], counts, side="right")
    return np.where(ended, sound[np.maximum((longer + len(sound) - 2) // 2, longer)], counts)


def _cuts(histories: Histories, element: Ints, kept: Ints, later: Ints) -> Cuts:
    """`later` is the place of a reading in its series. Past the last, readings go on at the series' mean interval."""
    rows = np.flatnonzero(kept < histories.counts[element])
    element, kept, later = element[rows], kept[rows], later[rows]
    past, count = first_readings(histories.take(element), kept), histories.counts[element]
    target, missing = histories.offsets[element] + np.minimum(later, count - 1), np.maximum(later - count + 1, 0)
    first = histories.age[histories.offsets[element]]
    interval = np.where(count > 1, (histories.age[target] - first) / np.maximum(count - 1, 1), first)
    ahead = histories.age[target] + missing * interval - past.last_age
    repaired = np.zeros(len(later), bool) if past.unbroken is None else later >= past.unbroken
    wear = histories.wear[target]
    continued = wear * (1 + missing * interval / np.maximum(histories.age[target], 1e-12))
    return Cuts(past, element, ahead, wear, missing > 0, continued, repaired).take(np.flatnonzero(ahead > 0))
