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
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.formatting import figure
from wearcast.screening.findings import Findings
from wearcast.screening.increments import WearIncrements, ratio
from wearcast.screening.series_settings import SeriesSettings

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
    extra, time = settings.rows.extra, settings.rows.time[at]
    if "epoch" in extra:
        return np.round(extra["epoch"][at] + time * DAYS_PER_YEAR, 4)
    return extra["calendar"][at] if "calendar" in extra else time


def biased_surveys(settings: SeriesSettings, increments: WearIncrements, span: float) -> tuple[BiasedSurvey, ...]:
    """Those of one parameter."""
    clock, series, extra = survey_clock(settings, increments.readings.at), increments.series, settings.rows.extra
    starts, ends = _surveys(clock, series)
    survey = np.searchsorted(starts, clock, "right") - 1
    renewed = settings.last("renewed") > 0
    at = np.flatnonzero((survey >= 0) & (clock <= np.append(ends, np.nan)[survey]) & ~renewed[series])
    if not len(at):
        return ()
    # Only a steady duty leaves a straight course to miss.
    steady = all(pd.Series(extra[name]).nunique() < 2 for name in ("load", "starts") if name in extra)
    offsets = _offsets(increments, at, survey[at], span, steady)
    sign, dated = increments.direction[0], "epoch" in extra or "calendar" in extra
    ways = ("thin", "thick") if sign * np.median(increments.limit) < 0 else ("low", "high")
    found = []
    for number, offset in offsets[offsets != 0].items():
        start, by = starts[number], f"{figure(abs(offset), 2)} {ways[int(sign * offset > 0)]}"
        when = f"of {np.ceil(start - 0.5).astype('datetime64[D]')}" if dated else f"at {start:g}"
        text = f"the whole survey {when} is suspect: it reads about {by} against the others"
        found.append(BiasedSurvey(start, ends[number], offset, text))
    return tuple(found)


def _offsets(increments: WearIncrements, at: Ints, survey: Ints, span: float, steady: bool) -> pd.Series:
    """By the number of each survey, its offset in wear, or 0. The readings `at` belong to the surveys given."""
    own = _misses(increments, at)
    own["step"] = np.where(at > increments.offsets[increments.series[at]], increments.step[at], np.nan)
    usual = own.groupby(survey).median()
    misses, weights = usual.filter(like="miss").to_numpy(), usual.filter(like="weight").to_numpy()
    # A least-squares offset scatters by the noise over the length of its weights.
    clear = _are_clear(own["offset"], survey, span, _NOISES * np.sqrt(np.nansum(weights**2, axis=1)))
    rest = misses - weights * usual[["offset"]].to_numpy()
    left = np.sqrt(ratio(np.nansum(rest**2, axis=1), np.nansum(misses**2, axis=1)))
    # Any offset explains one miss alone. Of two surveys side by side, the one that explains more is named.
    fits = clear & (np.isfinite(misses).sum(axis=1) > 1) & (left < _UNEXPLAINED) & steady
    left = np.where(fits, left, np.inf)
    offsets = usual["offset"].where(left < np.minimum(np.append(np.inf, left[:-1]), np.append(left[1:], np.inf)), 0.0)
    # Wear cannot be undone, so a step back is evidence by itself, unless the survey before showed too much.
    back = _are_clear(own["step"], survey, span) & (usual["step"] < 0) & (offsets == 0) & ~(offsets.shift() > 0)
    return offsets.mask(back, usual["step"])


def _surveys(clock: Floats, series: Ints) -> tuple[Floats, Floats]:
    """When each survey starts and ends. Readings that are spread evenly over time make none."""
    gaps = np.diff(clock)[np.diff(series) == 0]
    if not (gaps > 0).any():
        return np.empty(0), np.empty(0)
    longest, times = _LONGEST * np.median(gaps[gaps > 0]), np.sort(clock[~np.isnan(clock)])
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > longest / 2)
    counts = np.diff(firsts, append=len(times))
    starts, ends = times[firsts], times[firsts + counts - 1]
    whole = (counts >= _FEWEST) & (ends - starts < longest)
    return starts[whole], ends[whole]


def _misses(increments: WearIncrements, at: Ints) -> pd.DataFrame:
    """The misses of five readings around each, how an offset in it would move them, and its least-squares offset."""
    points = [increments.point(at, shift) for shift in range(-3, 4)]
    columns = {}
    for place in range(5):
        (age0, wear0), (age, wear), (age1, wear1) = points[place : place + 3]
        share = (age - age0) / (age1 - age0)
        columns[f"miss {place}"] = wear - wear0 - share * (wear1 - wear0)
        columns[f"weight {place}"] = (0 * share, -share, 0 * share + 1, share - 1, 0 * share)[place]
    table = pd.DataFrame(columns)
    misses, weights = table.filter(like="miss").to_numpy(), table.filter(like="weight").to_numpy()
    return table.assign(offset=ratio(np.nansum(misses * weights, axis=1), np.nansum(weights**2, axis=1)))


def _are_clear(estimates: pd.Series, survey: Ints, span: float, deviations: Floats | float = 0.0) -> Bools:
    """For each survey, whether its elements agree on a number that is far from zero: `deviations` at least."""
    groups = estimates.groupby(survey)
    count, size = groups.count(), groups.median().abs()
    robust = (estimates - groups.transform("median")).abs().groupby(survey).median() / 0.675
    least = robust.where(count >= _ROBUST, groups.std()) * (_ERRORS / count**0.5).clip(np.fmax(_DEVIATIONS, deviations))
    return ((count >= _FEWEST) & (size > _SPAN_SHARE * span) & (size > least)).to_numpy()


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
