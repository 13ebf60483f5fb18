"""Histories laid out for the filter, with what the fleet as a whole shows of how they were read."""

from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.histories import Histories
from wearcast.neural.features import POINTS

_MOST_SURVEYS, _LEAST_SURVEY = 8, 6  # surveys that get a bias of their own, and the readings that one needs
_SURVEY_LENGTH = 0.15  # readings belong to one survey if they lie within this share of the usual gap between two


class PaddedReadings(NamedTuple):
    """The first four fields are (points, series), and the rest (series,). A short history repeats its last point."""

    age: Floats
    wear: Floats
    weight: Floats  # how many readings were averaged into the point; 0 for a repeat
    survey: Ints  # -1 for a reading of no known survey
    from_first: Bools  # wear counts from a first reading, and not from a stated initial value
    first_survey: Ints
    start: Floats  # the initial value less the fleet's median
    start_score: Floats  # the same as a bounded standard score; 0 for a nominal value, which tells nothing of wear
    log_size: Floats  # of the initial value over the fleet's, bounded in the same way
    start_variance: Floats  # in the fleet that was fitted
    rounding: Floats
    former_rate: Floats

    def take(self, series: Ints) -> Self:
        """These series, without the points that none of them has."""
        points = max((self.weight[:, series] > 0).sum(0).max(initial=0), 1)
        fields: list[np.ndarray] = [field[:points, series] if field.ndim > 1 else field[series] for field in self]
        return type(self)(*fields)


class Frame(NamedTuple):
    """What turns histories into `PaddedReadings`, learnt from the fleet."""

    surveys: Floats  # (surveys, 2): the first and last date of each
    start_variance: Floats  # (1,): of the initial values; infinite if they are all the same
    rounding: Floats  # (1,): the variance that grades, or a coarse scale, add to a reading
    size: Floats  # (1,): the root mean square of the stated initial values, over their median

    @classmethod
    def of(cls, histories: Histories) -> Self:
        variance = histories.start.var() if len(histories) else 0.0
        sizes = histories.sizes()[~histories.from_first]
        size = np.sqrt((sizes**2).mean()) if len(sizes) else 1.0
        return cls(_surveys(histories), *np.array([[variance or np.inf], [_rounding(histories)], [size]]))

    @property
    def has_sizes(self) -> bool:
        """Whether the stated initial values differ, as the nominal sizes of parts do."""
        return self.size.item() != 1

    def readings(self, histories: Histories) -> PaddedReadings:
        count = len(histories)
        survey = survey_at(self.surveys, dates(histories))
        # A reading of exactly no wear at age 0 is the initial value itself.
        origin = (histories.age == 0) & (histories.wear == 0)
        first_survey, from_first = np.full(count, -1), histories.from_first
        first_survey[histories.series[origin]] = survey[origin]

        kept = histories.keep(~origin)
        width = min(kept.counts.max(initial=1), POINTS)
        point = np.arange(width)[:, None]
        column = np.minimum(point + width - np.minimum(kept.counts, width), width - 1)
        age, wear, weight = (field[np.arange(count), column] for field in kept.padded(width)[:3])
        own = point < kept.counts
        # An average over several surveys has no one bias.
        reading = np.where(own & (kept.counts <= width), kept.offsets[:-1] + point, -1)
        return PaddedReadings(
            age,
            wear,
            weight * own,
            np.append(survey[~origin], -1)[reading],
            from_first,
            first_survey,
            histories.start,
            from_first * 2 * np.tanh(histories.start / np.sqrt(self.start_variance) / 2),
            2 * np.tanh(np.log(histories.sizes() / self.size) / 2),
            np.repeat(self.start_variance, count),
            np.repeat(self.rounding, count),
            histories.former_rates(),
        )


def dates(histories: Histories) -> Floats:
    """Of each reading; NaN where they are not known."""
    return np.full(len(histories.age), np.nan) if histories.date is None else histories.date


def survey_at(surveys: Floats, date: Floats) -> Ints:
    """The survey that holds each date, or -1."""
    inside = (surveys[:, 0] <= date[..., None]) & (date[..., None] <= surveys[:, 1])
    return (inside * np.arange(1, len(surveys) + 1)).max(-1, initial=0) - 1


def _surveys(histories: Histories) -> Floats:
    """The spans of the fullest surveys. Readings that are spread evenly over the calendar make none."""
    if histories.date is None or not len(histories):
        return np.empty((0, 2))
    gaps = _changes(histories, histories.age)
    length = _SURVEY_LENGTH * (np.median(gaps) if len(gaps) else 1.0)
    days = np.sort(histories.date)
    starts = np.flatnonzero(np.diff(days, prepend=-np.inf) > length)
    counts = np.diff(starts, append=len(days))
    spans = np.column_stack([days[starts], days[starts + counts - 1]])
    chosen = np.flatnonzero((counts >= _LEAST_SURVEY) & (spans[:, 1] - spans[:, 0] <= 2 * length))
    chosen = chosen[np.argsort(-counts[chosen], kind="stable")[:_MOST_SURVEYS]]
    return spans[np.sort(chosen)] + np.array([-length, length]) / 2


def _rounding(histories: Histories) -> float:
    """Where no step is given, a reading that repeats the one before it shows a coarse scale, and not an exact gauge.

    Taken as exact, repeats have an unbounded likelihood, which a fit wins by letting the rates differ without limit.
    The scale's step is taken as the median change, and it counts in proportion to the share of readings that repeat.
    """
    changes = np.abs(_changes(histories, histories.wear))
    if histories.step or not changes.any():
        return histories.step**2 / 12
    return float((changes == 0).mean() ** 2 * np.median(changes[changes > 0]) ** 2 / 12)


def _changes(histories: Histories, values: Floats) -> Floats:
    return np.diff(values)[np.diff(histories.series) == 0]
