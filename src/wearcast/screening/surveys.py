"""Whole surveys that read thick or thin against the others, as when a gauge was set wrongly.

A survey is the readings of one day, or of a few days, or of one operating time. An offset in it leaves a pattern in how
far readings miss the line between their neighbours: its own miss by the offset, and those beside it miss the other way.
Wear that speeds up or slows down leaves no such pattern, except at the last survey.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints
from wearcast.formatting import figure
from wearcast.screening.findings import Findings
from wearcast.screening.increments import WearIncrements, miss_of_line, ratio
from wearcast.screening.series_settings import SeriesSettings, mean_by

# A survey has at least this many elements, and lasts under this share of the usual gap between inspections.
_FEWEST, _LONGEST = 4, 0.25
# An offset exceeds this share of the span, and this many times the noise; the small bias of any survey does not.
_SPAN_SHARE, _NOISES = 0.05, 2.5
# The elements agree on it if it exceeds this many standard deviations of their own, and standard errors of their mean.
_DEVIATIONS, _ERRORS = 1.5, 5.0
# Taking the offset out leaves at most this share of the misses around the survey.
_UNEXPLAINED = 1 / 3
# Below this many elements a median deviation is too unsteady, and the standard one is taken.
_ROBUST = 10


class BiasedSurvey(NamedTuple):
    start: float  # on the clock of `survey_clock`
    end: float
    offset: float  # in wear: negative if it shows too little
    text: str


def survey_clock(settings: SeriesSettings, at: Ints) -> Floats:
    """For the rows `at`, the day if it is known, or else the operating time."""
    rows = settings.rows
    if rows.dated:
        return np.round(rows.days()[at], 4)
    return rows.extra.get("calendar", rows.time)[at]


def biased_surveys(settings: SeriesSettings, increments: WearIncrements, span: float) -> tuple[BiasedSurvey, ...]:
    """Those of one parameter."""
    clock, series, extra = survey_clock(settings, increments.readings.at), increments.series, settings.rows.extra
    starts, ends = _surveys(clock, series)
    if not len(starts):
        return ()
    survey = np.searchsorted(starts, clock, "right") - 1
    renewed = settings.last("renewed") > 0
    at = np.flatnonzero((survey >= 0) & (clock <= np.append(ends, np.nan)[survey]) & ~renewed[series])
    if not len(at):
        return ()
    # Only a steady duty leaves a straight course to miss.
    steady = all(pd.Series(extra[name]).nunique() < 2 for name in ("load", "starts") if name in extra)
    survey, numbers = pd.factorize(survey[at], sort=True)
    offsets = _offsets(increments, at, survey, span, steady)
    sign, dated = increments.direction[0], "epoch" in extra or "calendar" in extra
    ways = ("thin", "thick") if sign * np.median(increments.limit) < 0 else ("low", "high")
    found = []
    for number, offset in zip(numbers[offsets != 0], offsets[offsets != 0].tolist(), strict=True):
        start, by = starts[number], f"{figure(abs(offset), 2)} {ways[int(sign * offset > 0)]}"
        when = f"of {np.ceil(start - 0.5).astype('datetime64[D]')}" if dated else f"at {start:g}"
        text = f"the whole survey {when} is suspect: it reads about {by} against the others"
        found.append(BiasedSurvey(start, ends[number], offset, text))
    return tuple(found)


def _offsets(increments: WearIncrements, at: Ints, survey: Ints, span: float, steady: bool) -> Floats:
    """Each survey's offset in wear, or 0. The readings `at` belong to the surveys given, which count from 0."""
    misses, weights = _misses(increments, at)
    offset = ratio(np.nansum(misses * weights, axis=1), np.nansum(weights**2, axis=1))  # by least squares
    step = np.where(at > increments.offsets[increments.series[at]], increments.step[at], np.nan)
    # Medians are slow to find, and mostly a count shows that none is far from zero.
    if not (_half_exceed(np.abs(offset), survey, span) or _half_exceed(-step, survey, span)):
        return np.zeros(survey.max() + 1)
    misses, weights = _medians(misses, survey), _medians(weights, survey)
    # A least-squares offset scatters by the noise over the length of its weights.
    offset = _agreed(offset, survey, span, _NOISES * np.sqrt(np.nansum(weights**2, axis=1)))
    rest = misses - weights * offset[:, None]
    left = np.sqrt(ratio(np.nansum(rest**2, axis=1), np.nansum(misses**2, axis=1)))
    # Any offset explains one miss alone. Of two surveys side by side, the one that explains more is named.
    left = np.where((np.isfinite(misses).sum(axis=1) > 1) & (left < _UNEXPLAINED) & steady, left, np.inf)
    offset = np.where(left < np.minimum(np.append(np.inf, left[:-1]), np.append(left[1:], np.inf)), offset, 0.0)
    # Wear cannot be undone, so a step back is evidence by itself, unless the survey before showed too much.
    step = _agreed(step, survey, span)
    return np.where((step < 0) & (offset == 0) & (np.append(0, offset[:-1]) <= 0), step, offset)


def _surveys(clock: Floats, series: Ints) -> tuple[Floats, Floats]:
    """When each survey starts and ends. Readings that are spread evenly over time make none."""
    gaps = np.diff(clock)
    if not len(gaps := gaps[(series[1:] == series[:-1]) & (gaps > 0)]):
        return np.empty(0), np.empty(0)
    longest, times = _LONGEST * np.median(gaps, overwrite_input=True), clock[~np.isnan(clock)]
    times.sort()
    firsts = np.flatnonzero(np.append(True, np.diff(times) > longest / 2))
    counts = np.diff(firsts, append=len(times))
    starts, ends = times[firsts], times[firsts + counts - 1]
    whole = (counts >= _FEWEST) & (ends - starts < longest)
    return starts[whole], ends[whole]


def _misses(increments: WearIncrements, at: Ints) -> tuple[Floats, Floats]:
    """The misses of five readings around each, and how an offset in it would move them."""
    points = [increments.point(at, shift) for shift in range(-3, 4)]
    misses, weights = [], []
    for place in range(5):
        miss, share = miss_of_line(*points[place : place + 3])
        misses.append(miss)
        weights.append((0 * share, -share, 0 * share + 1, share - 1, 0 * share)[place])
    return np.transpose(misses), np.transpose(weights)


def _half_exceed(estimates: Floats, survey: Ints, span: float) -> bool:
    """Whether in some survey half of the estimates are large enough for an offset."""
    known = np.maximum(np.bincount(survey, ~np.isnan(estimates)), _FEWEST)
    return bool((2 * np.bincount(survey, estimates > _SPAN_SHARE * span) >= known).any())


def _agreed(estimates: Floats, survey: Ints, span: float, deviations: Floats | float = 0.0) -> Floats:
    """For each survey, the number that its elements agree on if it is far from zero, by `deviations` at least; or 0."""
    count, middle = np.bincount(survey, ~np.isnan(estimates)), _medians(estimates, survey)
    robust = _medians(np.abs(estimates - middle[survey]), survey) / 0.675
    squares = (estimates - mean_by(survey, estimates, len(count))[survey]) ** 2
    standard = np.sqrt(ratio(mean_by(survey, squares, len(count)) * count, count - 1.0))
    times = np.fmax(ratio(np.full(len(count), _ERRORS), np.sqrt(count)), np.fmax(_DEVIATIONS, deviations))
    least = np.maximum(np.where(count >= _ROBUST, robust, standard) * times, _SPAN_SHARE * span)
    return np.where((count >= _FEWEST) & (np.abs(middle) > least), middle, 0.0)


def _medians(numbers: Floats, survey: Ints) -> Floats:
    """Of each survey's known numbers, in one column or several. NumPy has no quick way to this."""
    return pd.DataFrame(numbers).groupby(survey).median().to_numpy().reshape(-1, *numbers.shape[1:])


def report_surveys(
    surveys: Sequence[BiasedSurvey],
    own: Bools,
    settings: SeriesSettings,
    increments: WearIncrements,
    reach: Floats,
    findings: Findings,
) -> None:
    """Name the survey at each of its readings in the series `own`. It is a doubt where it hides a life in `reach`."""
    clock, series = survey_clock(settings, increments.readings.at), increments.series
    within = [own[series] & (clock >= survey.start) & (clock <= survey.end) for survey in surveys]
    offset = sum(chosen * survey.offset for chosen, survey in zip(within, surveys, strict=True))
    life = increments.straight_life(offset)
    short = ((life <= reach) & (life < increments.straight_life()))[series]
    for chosen, survey in zip(within, surveys, strict=True):
        findings.add(increments.readings.at[chosen & ~short], "remark", survey.text)
        findings.add(increments.readings.at[chosen & short], "doubtful", f"{survey.text}, which may hide a short life")
