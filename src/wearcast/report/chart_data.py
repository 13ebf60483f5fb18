"""What is drawn for a series. The page and Matplotlib both draw from this, so they show the same picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from wearcast.arrays import Floats, Ints
from wearcast.fleet.events import REPLACEMENT
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.forecasting.calendar import epoch_days
from wearcast.forecasting.distributions import Distributions
from wearcast.forecasting.straight_line import last_wear, mean_rate, straight_life
from wearcast.report.events import Event, events_of
from wearcast.report.labels import time_name, value_name
from wearcast.report.lifetimes import shown_signal
from wearcast.runtime.progress import check_stop

FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
SISTERS = 30
_STEPS = np.linspace(0, 1, 21)
_CURVE = ndtr(np.linspace(-3, 3, 19))
_MOST_READINGS, _MOST_SISTER_READINGS = 200, 30
# As shares of an axis: the height of a row of marks, and the room that is left after the last.
_MARK_ROW, _MARK_ROOM = 0.05, 0.04


class Mark(NamedTuple):
    """An event, at its place in a picture."""

    kind: str
    time: float
    value: float
    words: str


@dataclass(frozen=True, eq=False)
class Picture:
    """Curves are (points, 2) as time and value. Time is the element's own, or the calendar year with dates."""

    row: int
    parameter: str
    time_label: str
    value_label: str  # a series without a limit draws a signal; without one this is "", and only the life is drawn
    start: tuple[float, float]  # where wear began, to which the sisters are moved
    times: tuple[float, float]  # the axes' ranges
    values: tuple[float, float]
    readings: Floats
    fan: Floats  # (points, 1 + FAN): time, then quantiles of the true value
    limit: Floats
    line: Floats
    chance: Floats  # the probability that the limit has been reached
    line_end: float  # when the straight line reaches the limit; may be inf
    overhauls: Floats
    marks: list[Mark]
    unmarked: list[str]  # in words, the events of earlier lives and those without a time


def pictures(forecast: Distributions, rows: Ints, overhauls: Floats) -> Iterator[Picture]:
    """The pictures of the chosen series; `overhauls` (rows, any) counts from each one's last inspection."""
    log, usual = forecast.fleet.failure_log, np.empty(0)
    if log and (signal := shown_signal(forecast)):
        usual = pd.Series(log.signals[:, log.names.index(signal)]).quantile([0.005, 0.995]).to_numpy()
    for start in range(0, len(rows), 256):
        block = slice(start, start + 256)
        yield from _pictures(forecast.take(rows[block]), rows[block], overhauls[block], usual)


def _pictures(forecast: Distributions, rows: Ints, overhauls: Floats, usual: Floats) -> Iterator[Picture]:
    """`usual` is the range of the signal that is drawn, over the whole fleet."""
    fleet = forecast.fleet
    linear = straight_life(fleet)
    events = events_of(fleet, fleet.element)
    # A failure or a removal may come long after the last inspection.
    latest = [np.fmax.reduce([one.time for one in events.get(name, ())], initial=-np.inf) for name in fleet.element]
    span = np.fmax(_span(forecast, linear, overhauls), latest + _MARK_ROOM * (latest - fleet.origin) - fleet.now)
    ahead = span[:, None] * _STEPS
    fans, limits = forecast.value_quantiles(FAN, ahead, noise=False), fleet.limit_at(ahead)
    # Points at the life's own quantiles keep a narrow distribution, or a step, sharp.
    knots = forecast.life_quantiles(_CURVE)
    knots = np.column_stack([ahead[:, ::2], knots, knots[:, 0] * (1 - 1e-6), overhauls[:, 0]])
    knots = np.sort(np.minimum(knots, span[:, None]))
    chances = forecast.probability(knots)
    last_time, wear = fleet.last_time, last_wear(fleet)
    rate = mean_rate(last_time - fleet.origin, wear)
    dated = ~np.isnat(fleet.epoch)
    shift = np.where(dated, 1970 + epoch_days(fleet) / DAYS_PER_YEAR, 0)
    time_label, labels = time_name(fleet), {name: value_name(fleet, name) for name in set(fleet.parameter)}
    signal, limitless = shown_signal(forecast), fleet.limitless
    for i, row in enumerate(rows):
        check_stop()
        rule, move = fleet.criteria[fleet.parameter[i]], np.array([shift[i], 0])
        origin, initial, now, end = fleet.origin[i], fleet.initial[i], fleet.now[i], fleet.now[i] + span[i]
        readings = _readings(fleet, i, _MOST_READINGS, signal)
        line = np.array([[origin, 0], [last_time[i], wear[i]], [end, wear[i] + rate[i] * (end - last_time[i])]])
        line[:, 1] = initial + fleet.direction[i] * line[:, 1]
        limit = np.array([[origin, limits[i, 0]], [end, limits[i, 0]]])
        if fleet.moving[i] and (moving := rule.moving_limit) is not None:
            ages = np.unique(np.clip([0, *moving.times, end - origin], 0, end - origin))
            ages = ages[_spread(len(ages), _MOST_READINGS)]
            limit = np.column_stack([origin + ages, moving.at(ages)])
        known, own = np.isfinite(initial), events.get(fleet.element[i], [])
        # Wear that counts from the first reading leaves the start of the element's life before `origin`.
        begin = _first_event(own, origin) if origin in readings[:1, 0] else origin
        begin -= 0.015 * (end - begin)
        values = _value_range(np.r_[initial, readings[:, 1], limit[:, 1]], fans[i, 0], fleet.direction[i])
        if limitless[i]:
            limit = limit[:0]
            values = _value_range(np.r_[readings[:, 1], usual], fans[i, 0], 1) if signal else (0.0, 1.0)
        yield Picture(
            row=int(row),
            parameter=fleet.parameter[i],
            time_label="Year" if dated[i] else time_label,
            value_label=signal if limitless[i] else labels[fleet.parameter[i]],
            start=(origin + shift[i], 0.0 if limitless[i] else initial),
            times=(begin + shift[i], end + shift[i]),
            values=values,
            readings=readings + move,
            fan=np.column_stack([now + shift[i] + ahead[i], fans[i]])[: len(_STEPS) * known],
            limit=limit + move,
            line=(line + move)[: 3 * bool(known and last_time[i] > origin)],
            chance=np.unique(np.column_stack([now + knots[i], chances[i]]), axis=0) + move,
            line_end=now + shift[i] + linear[i],
            overhauls=now + shift[i] + overhauls[i][overhauls[i] <= span[i]],
            marks=_marks([one for one in own if one.time >= begin], shift[i], values[:: int(fleet.direction[i])]),
            unmarked=[one.words for one in own if not one.time >= begin],
        )


def _first_event(events: list[Event], origin: float) -> float:
    """The time of the first event of the part that was in service at `origin`, if that is earlier."""
    earlier = [one for one in events if one.time <= origin]
    fitted = [one.time for one in earlier if one.kind == REPLACEMENT]
    return max(fitted) if fitted else min((one.time for one in earlier), default=origin)


def _marks(events: list[Event], shift: float, values: tuple[float, ...]) -> list[Mark]:
    """At the last of `values`, past the limit, where there is room. Each kind has a row, as two may share an outage."""
    kinds, step = list(dict.fromkeys(one.kind for one in events)), _MARK_ROW * (values[0] - values[1])
    return [
        Mark(kind, time + shift, values[1] + (kinds.index(kind) + 0.6) * step, words) for kind, time, words in events
    ]


def _span(forecast: Distributions, linear: Floats, overhauls: Floats) -> Floats:
    """How far ahead to draw: past the next overhaul and most of the life, without squeezing the history."""
    lives = np.column_stack([forecast.life_quantiles([0.05, 0.5, 0.95]), linear])
    most = np.maximum(2 * (forecast.fleet.now - forecast.fleet.origin), 1.1 * overhauls[:, -1])
    return np.clip(1.15 * np.nanmax(lives, axis=1), np.minimum(1.3 * overhauls[:, 0], most), most)


def _value_range(values: Floats, today: Floats, direction: float) -> tuple[float, float]:
    """Everything measured, the limit and, within reason, today's band, with room past the limit for the fan."""
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    width = high - low or abs(high) or 1.0
    ends = np.r_[low, high, np.clip(today[np.isfinite(today)], low - width, high + width)]
    low, high, width = ends.min(), ends.max(), np.ptp(ends) or width
    below, above = (0.06, 0.22) if direction > 0 else (0.22, 0.06)
    return float(low - below * width), float(high + above * width)


def _spread(count: int, most: int) -> Ints:
    """At most `most` places among `count`, evenly spaced, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _readings(fleet: Fleet, row: int, most: int, signal: str) -> Floats:
    if np.isnan(fleet.limit[row]):
        if not signal:
            return np.empty((0, 2))
        log, own = fleet.log, slice(*fleet.log.offsets[row : row + 2])
        read = np.column_stack([log.time[own], log.signals[own, log.names.index(signal)]])
        read = read[~np.isnan(read[:, 1]) & (read[:, 0] >= fleet.origin[row])]
        return read[_spread(len(read), most)]
    start, stop = fleet.offsets[row : row + 2]
    chosen = start + _spread(stop - start, most)
    return np.column_stack([fleet.time[chosen], fleet.value[chosen]])


class Sisters:
    """Samples of like series: those of the same parameter and group or, for a small group, of the whole fleet."""

    def __init__(self, forecast: Distributions) -> None:
        self._fleet, self._signal = (fleet := forecast.fleet), shown_signal(forecast)
        self._usable = fleet.sound
        self._parameter = pd.factorize(fleet.parameter)[0]
        self._group = pd.factorize(fleet.group)[0]
        self._pools: dict[tuple[int, int], Ints] = {}

    def key(self, row: int) -> tuple[int, int]:
        """Series with the same key have the same sisters."""
        own = self._parameter[row], self._group[row]
        return own if len(self._pool(own)) > 3 else (own[0], -1)

    def of(self, row: int) -> dict[int, Floats]:
        """By series number, the readings as age and change from the initial value. `row` may be among them."""
        fleet = self._fleet
        starts = {int(at): [fleet.origin[at], np.nan_to_num(fleet.initial[at])] for at in self._pool(self.key(row))}
        curves = {at: _readings(fleet, at, _MOST_SISTER_READINGS, self._signal) - start for at, start in starts.items()}
        return {at: curve for at, curve in curves.items() if len(curve)}

    def _pool(self, key: tuple[int, int]) -> Ints:
        if key not in self._pools:
            like = self._usable & (self._parameter == key[0]) & ((self._group == key[1]) | (key[1] < 0))
            rows = np.flatnonzero(like)
            self._pools[key] = rows[_spread(len(rows), SISTERS)]
        return self._pools[key]
