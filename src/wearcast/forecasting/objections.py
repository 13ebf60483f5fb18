"""What bars the status `ok` although the risk within the horizon is accepted: the code's life, and the calendar.

A fleet may have 100,000 such rows, so each sentence is joined from arrays of words.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import DAYS_IN, blanks
from wearcast.forecasting.calendar import iso_dates, latest_day, longest_life, time_since_inspection
from wearcast.forecasting.code_figures import CodeFigures
from wearcast.forecasting.distributions import Distributions
from wearcast.forecasting.straight_line import straight_life
from wearcast.formatting import figure, level, life_words, percent

# A life that ends at the horizon has reached it: the last bit of a float must not decide the status.
ROUNDING = 1 + 1e-10
_BY_RATE = ("at the long-term rate", "at the short-term rate")


def objections(
    forecast: Distributions, code: CodeFigures, lives: Floats, risk: float, governs: Bools
) -> tuple[Bools, Texts]:
    """Which series may not be `ok`, and why. `lives` holds the life at the accepted risk and the median."""
    fleet = forecast.fleet
    overdue = _overdue_notes(forecast, code, risk)
    note = join_notes(code_notes(forecast, code, fleet.horizon, lives, risk, np.zeros(len(fleet))), overdue)
    objected = _code_ends_by(code, fleet.horizon) | (overdue != "")
    if not governs.all():
        # The governing row stands for its element, so it answers for the other parameters too.
        element = fleet.element_index
        other = np.full(element[-1] + 1, -1)
        other[element[objected]] = np.flatnonzero(objected)
        rows = np.flatnonzero(governs & ~objected & (other[element] >= 0) & (lives[:, 0] > fleet.horizon))
        note[rows] = join_notes(note[rows], "see the note on " + fleet.parameter[other[element[rows]]])
        objected[rows] = True
    return objected, note


def _overdue_notes(forecast: Distributions, code: CodeFigures, risk: float) -> Texts:
    """For the series that pass the accepted risk, or their code life, while they go unread."""
    fleet, overdue = forecast.fleet, blanks(len(forecast.fleet))
    idle, when = _unwatched(fleet)
    # Within the horizon, the risk and the code's life have been judged already.
    stale = np.flatnonzero((idle > fleet.horizon * ROUNDING) & ~fleet.at_limit & ~fleet.removed)
    if not len(stale):
        return overdue
    chance = forecast.take(stale).probability(idle[stale])
    lapsed = (chance > risk) | _code_ends_by(code, idle)[stale]
    rows, chance = stale[lapsed], chance[lapsed]
    what = np.where(
        chance > risk,
        "its risk of the limit was " + _worded(chance, percent),
        "its code life of " + _worded(code.life[rows], figure) + f" {_unit(fleet)} had run out",
    )
    overdue[rows] = _not_inspected(fleet, rows) + what + f" {when}: measure it again"
    return overdue


def _unwatched(fleet: Fleet) -> tuple[Floats, str]:
    """For how long after its last inspection each series must be known to last, and until when that is in words."""
    idle, end = time_since_inspection(fleet), f"the file's latest date, {iso_dates(np.array([latest_day(fleet)]))[0]}"
    if not fleet.calendar:
        return idle, f"by {end}"
    # Here the horizon counts from the unit's present, which may itself lie long before the file's end.
    counted = np.nan_to_num(fleet.time_to_now)
    stale = idle > fleet.horizon * ROUNDING
    if np.isnan(fleet.time_to_now).all():  # straight from a fleet, with no unit's present settled
        stale |= fleet.calendar.time_at(fleet.calendar.present) > fleet.now
    return np.where(stale, fleet.horizon + idle - counted, 0.0), f"within a horizon of {end}"


def _not_inspected(fleet: Fleet, rows: Ints) -> Texts:
    return "not inspected for " + _worded(time_since_inspection(fleet)[rows], figure) + f" {_unit(fleet)}, and "


def _unit(fleet: Fleet) -> str:
    return fleet.time_unit or "time units"


def code_doubts(fleet: Fleet, code: CodeFigures) -> Iterator[tuple[Bools, Texts]]:
    """The objections that need no forecast: which series, and for each series the words."""
    running, life = ~fleet.at_limit & ~fleet.removed, _worded(code.life, figure) + f" {_unit(fleet)}"
    short, (idle, when) = running & _code_ends_by(code, fleet.horizon), _unwatched(fleet)
    # Where the straight line ends by then too, the element is simply worn, and its data raise no doubt.
    yield short & (straight_life(fleet) > fleet.horizon * ROUNDING), "the code life is " + life + ", within the horizon"
    said = _not_inspected(fleet, np.arange(len(fleet))) + "its code life of " + life + f" had run out {when}"
    yield running & ~short & _code_ends_by(code, idle), said


def without_both_answers(note: str) -> str:
    """A note less its sentence on the code's life and the forecast's, for a reader who sees both beside it."""
    return "; ".join(part for part in note.split("; ") if not part.startswith(_BY_RATE))


def _code_ends_by(code: CodeFigures, time: Floats) -> Bools:
    return code.life <= time * ROUNDING


def code_notes(
    forecast: Distributions, code: CodeFigures, horizon: Floats, lives: Floats, risk: float, lag: Floats
) -> Texts:
    """Both answers where the code life ends by `horizon`, and the source of any rate that is not a series' own.

    Lives are stated from `lag` after the last inspection, as the table beside the note states them.
    """
    note = blanks(len(horizon))
    note[code.borrowed] = "too new for a rate of its own, so the code's rate is that of the part it replaced"
    rows = np.flatnonzero(_code_ends_by(code, horizon) & ~forecast.fleet.at_limit & ~forecast.fleet.removed)
    if not len(rows):
        return note
    recent = code.rate_short[rows] > code.rate_long[rows] + 1e-9 * np.abs(code.rate_long[rows])
    unit = f" {forecast.fleet.time_unit}".rstrip()
    words = _life_words(forecast.fleet.time_unit)
    life, safe, median = (_worded(np.maximum(whole - lag, 0)[rows], words) for whole in (code.life, *lives.T))
    text = np.array(_BY_RATE, object)[recent.astype(int)]
    text += " the code life is " + life + f"{unit}, within the horizon, "
    text += "and the forecast's is " + median
    banded = safe != median
    text[banded] += " (" + safe[banded] + f" at {level(risk)} risk)"
    # Where the long-term rate or the forecast would bar `ok` too, noise is no excuse.
    horizon, left = horizon[rows], code.life[rows] * code.rate[rows]
    discounted = recent & (lives[rows, 0] > horizon) & (left > code.rate_long[rows] * horizon)
    if discounted.any():
        discounted[discounted] = _within_noise(forecast, code, rows[discounted])
    text[discounted] += "; that rate looks like gauge noise, which a new reading would settle"
    note[rows] = join_notes(note[rows], text)
    return note


def _within_noise(forecast: Distributions, code: CodeFigures, rows: Ints) -> Bools:
    """Whether the last step's loss beyond the long-term rate fits in the model's 90% band for a reading taken at once.

    That band is 3.3 standard deviations of a reading wide, which is 2.3 of the difference of two readings. A later
    reading's band would not do: a real change of rate widens it. A model without a band calls nothing noise.
    """
    fleet = forecast.fleet
    last = fleet.offsets[rows + 1] - 1
    excess = (code.rate_short - np.maximum(code.rate_long, 0))[rows] * (fleet.time[last] - fleet.time[last - 1])
    return excess < np.ptp(forecast.take(rows).value_quantiles([0.05, 0.95], 0), axis=1)


def _life_words(unit: str) -> Callable[[float], str]:
    """Without a unit, a life that is beyond any plant's could be told only from the rest of the fleet."""
    longest = longest_life(unit, 0, 0) if unit in DAYS_IN else np.inf
    return lambda life: "unbounded" if life == longest == np.inf else life_words(life, longest)


def _worded(numbers: Floats, words: Callable[[float], str]) -> Texts:
    """Each number in words, rounded to three digits. Only the distinct ones are formatted."""
    with np.errstate(all="ignore"):
        step = 10 ** (np.floor(np.log10(np.abs(numbers))) - 2)
        rounded = np.where(np.isfinite(step) & (step > 0), np.round(numbers / step) * step, numbers)
    codes, distinct = pd.factorize(rounded, use_na_sentinel=False)
    return np.array([words(number) for number in distinct.tolist()], object)[codes]
