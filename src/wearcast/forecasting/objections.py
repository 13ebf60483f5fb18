"""What bars the status `ok` although the risk within the horizon is accepted: the code's life, and the calendar.

A fleet may have 100,000 such rows, so each sentence is joined from arrays of words.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.fleet.rows import blanks
from wearcast.forecasting.calendar import iso_dates, latest_day, time_since_inspection
from wearcast.forecasting.code_figures import CodeFigures
from wearcast.formatting import figure, level, percent

if TYPE_CHECKING:
    from wearcast.forecasting.forecast import Forecast

# A life that ends at the horizon has reached it: the last bit of a float must not decide the status.
_ROUNDING = 1 + 1e-10


def objections(forecast: "Forecast", code: CodeFigures, lives: Floats, risk: float) -> tuple[Bools, Texts]:
    """Which series may not be `ok`, and why. `lives` holds the life at the accepted risk and the median."""
    fleet = forecast.fleet
    short = under_horizon(code, fleet.horizon) & ~fleet.at_limit
    note = code_notes(forecast, code, short, lives, risk)
    idle = time_since_inspection(fleet)
    # Within the horizon, the risk and the code's life have been judged already.
    stale = np.flatnonzero((idle > fleet.horizon * _ROUNDING) & ~fleet.at_limit)
    if not len(stale):
        return short, note
    chance = forecast.take(stale).probability(idle[stale])
    lapsed = (chance > risk) | under_horizon(code, idle)[stale]
    rows, chance = stale[lapsed], chance[lapsed]
    what = np.where(
        chance > risk,
        "its risk of the limit was " + _worded(chance, percent),
        "its code life of " + _worded(code.life[rows], figure) + " years had run out",
    )
    when = f" by the file's latest date, {iso_dates(np.array([latest_day(fleet)]))[0]}: measure it again"
    overdue = blanks(len(fleet))
    overdue[rows] = "not inspected for " + _worded(idle[rows], figure) + " years, and " + what + when
    return short | (overdue != ""), join_notes(note, overdue)


def under_horizon(code: CodeFigures, horizon: Floats) -> Bools:
    return code.life <= horizon * _ROUNDING


def code_notes(forecast: "Forecast", code: CodeFigures, short: Bools, lives: Floats, risk: float) -> Texts:
    """Both answers for the series whose code life is `short`, and the source of any rate that is not their own."""
    note = blanks(len(short))
    note[code.borrowed] = "too new for a rate of its own, so the code's rate is that of the part it replaced"
    rows = np.flatnonzero(short)
    if not len(rows):
        return note
    recent = code.rate_short[rows] > code.rate_long[rows] + 1e-9 * np.abs(code.rate_long[rows])
    unit = f" {forecast.fleet.time_unit}".rstrip()
    safe, median = (_worded(column, _life) for column in lives[rows].T)
    text = np.array(["at the long-term rate", "at the short-term rate"], object)[recent.astype(int)]
    text += " the code life is " + _worded(code.life[rows], _life) + f"{unit}, within the horizon, "
    text += "and the forecast's is " + median
    banded = safe != median
    text[banded] += " (" + safe[banded] + f" at {level(risk)} risk)"
    # Where the long-term rate or the forecast would bar `ok` too, noise is no excuse.
    horizon, left = forecast.fleet.horizon[rows], code.life[rows] * code.rate[rows]
    discounted = recent & (lives[rows, 0] > horizon) & (left > code.rate_long[rows] * horizon)
    discounted[discounted] = _within_noise(forecast, code, rows[discounted])
    text[discounted] += "; that rate looks like gauge noise, which a new reading would settle"
    note[rows] = join_notes(note[rows], text)
    return note


def _within_noise(forecast: "Forecast", code: CodeFigures, rows: Ints) -> Bools:
    """Whether the last step's loss beyond the long-term rate fits in the model's 90% band for one more reading.

    That band is 3.3 standard deviations of a reading wide, which is 2.3 of the difference of two readings.
    A model without a band calls nothing noise.
    """
    fleet = forecast.fleet
    last = fleet.offsets[rows + 1] - 1
    excess = (code.rate_short - np.maximum(code.rate_long, 0))[rows] * (fleet.time[last] - fleet.time[last - 1])
    return excess < np.ptp(forecast.value_quantiles([0.05, 0.95])[rows], axis=1)


def _life(life: float) -> str:
    return "unbounded" if np.isinf(life) else figure(life)


def _worded(numbers: Floats, words: Callable[[float], str]) -> Texts:
    """Each number in words, rounded to three digits. Only the distinct ones are formatted."""
    with np.errstate(all="ignore"):
        step = 10 ** (np.floor(np.log10(np.abs(numbers))) - 2)
        rounded = np.where(np.isfinite(step) & (step > 0), np.round(numbers / step) * step, numbers)
    codes, distinct = pd.factorize(rounded, use_na_sentinel=False)
    return np.array([words(number) for number in distinct.tolist()], object)[codes]
