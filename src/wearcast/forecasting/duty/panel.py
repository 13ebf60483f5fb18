"""Histories laid out for the mixed-effects model of `mixed_model`."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.histories import Histories

# A fit takes a sample of a large fleet, and these many points of a long history.
_MOST_READINGS, _MOST_POINTS = 6000, 16
# The largest groups and surveys get effects of their own; the rest count as scatter of elements and readings.
_MOST_GROUPS, _MOST_SURVEYS = 30, 24


class Panel(NamedTuple):
    """Histories as (series, points), padded on the left. Typical age and wear are 1."""

    wear: Floats
    present: Bools
    served: Bools  # present, and read after the start
    survey: Ints  # numbered from 0; -1 for none
    group: Ints  # (series,), numbered likewise
    # Blocks of columns, each (series, columns). The effects of a block are random, with a variance of their own.
    on_pace: tuple[Floats, ...] = ()  # they add to the log of the time on the clock
    on_start: tuple[Floats, ...] = ()  # they add to the offset as built


def sample_size(counts: Ints) -> int:
    """How many of the series with these counts of readings a fit takes."""
    return min(len(counts), _MOST_READINGS // min(int(counts.max()), _MOST_POINTS))


def panel_of(histories: Histories, surveys: Floats) -> tuple[Panel, Ints]:
    """The panel, and the reading at each of its points. A long history gives evenly spaced readings, and its last.

    `surveys` has a number for each reading, which it shares with the others of its survey.
    """
    counts, width = histories.counts[:, None], min(int(histories.counts.max()), _MOST_POINTS)
    back = np.arange(width)[::-1] * np.maximum(counts, width) // width
    readings = histories.offsets[1:, None] - 1 - np.minimum(back, counts - 1)
    age, wear = histories.age[readings], histories.wear[readings]
    # A reading of exactly no wear at age 0 is the initial value itself, and says nothing of the gauge.
    present = (back < counts) & ((age > 0) | (wear != 0))
    survey = _commonest(np.where(present, surveys[readings], np.nan), _MOST_SURVEYS)
    group = _commonest(np.where(histories.group < 0, np.nan, histories.group), _MOST_GROUPS)
    return Panel(wear * present, present, present & (age > 0), survey, group), readings


def _commonest(labels: Floats, most: int) -> Ints:
    """Numbers from 0 for the commonest labels that occur more than once; -1 for the rest and for NaN."""
    values, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    counts = np.where(np.isnan(values), 0, counts)
    rank = np.argsort(np.argsort(-counts, kind="stable"))
    return np.where((rank < most) & (counts > 1), rank, -1)[codes].reshape(labels.shape)
