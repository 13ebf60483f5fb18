"""The rules for doubtful readings. Each looks at one series, against scales that are fixed for the fleet.

Every threshold is a multiple of the fleet's noise or a share of the series' span (the wear that it is allowed), so
units change nothing. They are wide on purpose: a false alarm takes an honest element out of the fit.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Ints
from wearcast.screening.findings import Findings
from wearcast.screening.increments import Readings, WearIncrements, ratio

# An improvement is a jump if it exceeds this many standard deviations of the noise and this share of the wear.
JUMP_NOISES, JUMP_SHARE = 7.0, 0.25
# A reading this many times the initial value has lost its decimal mark.
SLIP = 5.0
# A step of half the span or more is a leap if it is this many times faster than expected.
LEAP = 6.0
# A gap this many times the age before it is taken for a slip.
LATE = 4.0
# A fitting may be this many times as thick as its nominal wall: by one reading, and if another bears that out.
HEAVY = (1.5, 2.5)
# Round numbers often fall exactly on a threshold, where rounding in another unit would decide.
_NUDGE = 1 + 1e-7


@dataclass(frozen=True, eq=False)
class Scales:
    """The fleet's statistics, spread over the series."""

    direction: Floats
    noise: Floats
    room: Floats
    rate: Floats
    first_rate: Floats
    level: Floats
    floor: Floats
    initial: Floats

    def span(self, room: Floats) -> Floats:
        """The allowed wear; an element that starts near or beyond its limit borrows from the fleet."""
        return np.fmax(room, self.room / 2) * _NUDGE

    def jump(self, room: Floats) -> Floats:
        """The least improvement that is not taken for noise."""
        return np.maximum(JUMP_NOISES * _NUDGE * self.noise, self.floor * self.span(room))


class Renewals(NamedTuple):
    series: Ints
    first: Ints  # the first reading of the new life
    initial: Floats
    origin: Floats


def slips(readings: Readings, initial: Floats, limit: Floats, direction: Floats, level: Floats) -> Ints:
    """Readings far outside the scale of a parameter that wears towards zero: 803 for 0.803, or -999."""
    usual = np.where(np.isnan(initial), -direction * np.maximum(level, np.abs(limit)), initial)
    shrinks = (direction * usual < 0) & (direction * limit <= 0)
    if not shrinks.any():
        return np.empty(0, int)
    times = readings.value / np.where(shrinks, usual, np.nan)[readings.series]
    return np.flatnonzero((times > SLIP) | (times < -1 / 2))


def false_zeros(readings: Readings, initial: Floats, origin: Floats, limit: Floats, scales: Scales) -> Ints:
    """Zeros that the readings around them do not lead to."""
    zero = readings.value == 0
    at = np.flatnonzero(zero)
    if not len(at):
        return at
    others = readings.take(~zero)
    series, time = readings.series[at], readings.time[at]
    increments = WearIncrements(others, initial, origin, limit, scales.direction)
    place = np.searchsorted(others.at, readings.at[at])
    values, times = np.append(others.value, np.nan), np.append(others.time, np.nan)
    has_before, has_after = place > increments.offsets[series], place < increments.offsets[series + 1]
    before = np.where(has_before, values[place - 1], initial[series])
    after = np.where(has_after, values[place], np.nan)
    direction, start, span = scales.direction[series], increments.initial[series], scales.span(increments.room)[series]
    margin = np.maximum(5 * _NUDGE * scales.noise[series], scales.floor[series] * span / 2)

    # On the dangerous side a zero is true only if wear was heading there and stayed.
    rate = ratio(
        direction * (before - start), np.where(has_before, times[place - 1] - increments.origin[series], np.nan)
    )
    reach = 2 * np.fmax(rate, 0) * np.nan_to_num(time - times[place - 1])
    sudden = (-direction * before > reach + margin) & (direction * limit[series] < 0) & ~has_after
    alone = np.isnan(before) & ~has_after & (direction * limit[series] < 0)
    returns = -direction * after > margin
    # On the safe side it is true only as the start of a new life, which the next reading must bear out.
    renewed = (np.abs(start) <= margin) | ~increments.given[series]
    renewed &= has_before & (direction * after < direction * before * 2 / 3)
    return at[sudden | alone | returns | ((direction * before > margin) & ~renewed)]


def spikes(increments: WearIncrements, scales: Scales) -> tuple[Ints, Ints]:
    """Lone readings that their neighbours contradict: those far too good, and those far too bad."""
    at = falls(increments, scales)
    if not len(at):
        return at, at
    series = increments.series[at]
    (age2, wear2), (age1, wear1), (age, wear), (age_next, wear_next) = (increments.point(at, k) for k in (-2, -1, 0, 1))
    slack, span = 2 * scales.noise[series], scales.span(increments.room)[series]
    # An initial value that is itself a reading may be of a worn part, so a new one is taken to be like the fleet's.
    read = increments.time[increments.offsets[series]] == increments.origin[series]
    new = read * np.fmin(scales.direction[series] * (scales.initial - increments.initial)[series], 0)
    first, beyond_new = at == increments.offsets[series], increments.given[series] & (wear < new - span)
    resumes = wear_next >= np.nan_to_num(wear1) - slack
    # A thick wall that thins fast also "resumes", so a first reading must be out of all bounds.
    good = np.where(first, resumes & beyond_new, resumes | (beyond_new & np.isnan(wear_next) & (wear1 > -span)))
    rate = np.fmax(ratio(wear2, age2), 0)
    rate = np.where(age2 > 0, rate, ratio(wear_next - wear, age_next - age))
    goes_on = wear - wear2 >= 0.4 * rate * (age - age2) - slack
    bad = ~good & ~first & goes_on & (wear1 - wear2 > 2 * rate * (age1 - age2)) & (rate >= 0)
    return at[good], at[bad] - 1


def renewals(increments: WearIncrements, scales: Scales, findings: Findings) -> Renewals:
    """The last jump back of each series that halves the wear, or that the next reading bears out.

    The day of the repair is unknown, so the new life is as old as its wear says at the element's former rate.
    """
    at = falls(increments, scales)
    at = at[at > increments.offsets[increments.series[at]]]
    if not len(at):
        return Renewals(at, at, np.empty(0), np.empty(0))
    value, rows = increments.readings.value, increments.readings.at
    (_, before), (_, wear), (_, after) = (increments.point(at, shift) for shift in (-1, 0, 1))
    sure = (wear <= before / 2 * _NUDGE) | (after < before)
    odd, at = at[~sure], at[sure]
    findings.add(rows[odd], "doubtful", (f"improves from {value[k - 1]:g} to {value[k]:g}, and is kept" for k in odd))
    said = (f"jumps back from {value[k - 1]:g} to {value[k]:g}, taken as a renewal" for k in at)
    findings.add(rows[at], "doubtful", said)

    series, count = increments.series[at], len(increments.initial)
    lost = np.bincount(series, -increments.step[at], count)
    idle = np.bincount(series, increments.time[at] - increments.time[at - 1], count)
    at = at[np.diff(series, append=-1) != 0]
    series = increments.series[at]
    age, wear = increments.point(at, 0)
    new_age = ratio(wear, ratio(wear + lost[series], age - idle[series]))
    aged = new_age > 0
    origin = increments.time[at] - np.where(aged, np.minimum(new_age, age), 0)
    return Renewals(series, at, np.where(aged, increments.initial[series], value[at]), origin)


def mean_rates(increments: WearIncrements, scales: Scales) -> Floats:
    """Each series' mean rate of wear since its last jump back, or else since new; NaN where it has none."""
    start = np.full(len(increments.initial), -1)
    # A part that began better than its initial value counts from its first reading.
    better = increments.first[(increments.wear[increments.first] < 0) & (increments.last > increments.first)]
    for at in (better, falls(increments, scales)):
        start[increments.series[at]] = at
    start = start[increments.read]
    (age, wear), (since, base) = (
        increments.point(increments.last, 0),
        increments.point(np.maximum(start, increments.first), 0),
    )
    rates = np.full(len(increments.initial), np.nan)
    rates[increments.read] = np.maximum(ratio(wear - base * (start >= 0), age - since * (start >= 0)), 0.0)
    return rates


def leaps(increments: WearIncrements, scales: Scales) -> tuple[Ints, Bools]:
    """Readings far worse than the series' course and the fleet's rate foretell, and whether they are out of scale."""
    span = scales.span(increments.room)
    at = np.flatnonzero(increments.step > np.maximum(span / 2, scales.jump(increments.room))[increments.series])
    if not len(at):
        return at, at > 0
    series, step = increments.series[at], increments.step[at]
    (age2, wear2), (age1, wear1), (age, _) = (increments.point(at, shift) for shift in (-2, -1, 0))
    own = np.fmax(ratio(wear1, age1), ratio(wear1 - wear2, age1 - age2))
    later = step > LEAP * _NUDGE * np.fmax(own, scales.rate[series]) * (age - age1) + 3 * scales.noise[series]
    # Running-in makes any first step steep, so it is held against other first steps, and must be gross.
    gross = (step > 3 * span[series]) & ~(step <= LEAP * scales.first_rate[series] * age)
    # A wall that drops to a fraction of itself, far past its limit, has more likely lost a digit.
    size, limit = (-increments.direction[series] * x for x in (increments.readings.value[at], increments.limit[series]))
    shrunk = (size * SLIP < size + step) & (size < limit / 2) & (limit > 0)
    found = np.where(age1 > 0, later, gross) | shrunk
    return at[found], (shrunk | (step > 3 * np.fmax(span[series], wear1)))[found]


def late(increments: WearIncrements, age: Floats) -> Ints:
    """Last readings after a gap many times the series' age, and the fleet's: a time with a digit too many."""
    last = increments.last[increments.last > increments.first]
    before = increments.time[last - 1]
    return last[(increments.time[last] - before > LATE * _NUDGE * np.maximum(before, age[increments.series[last]]))]


def better_than_new(increments: WearIncrements, scales: Scales) -> tuple[Ints, Bools]:
    """The first readings that lie clearly on the safe side of a given initial value, and whether grossly so."""
    span, wear = scales.span(increments.room)[increments.read], increments.wear[increments.first]
    clear = wear < -np.maximum(3 * _NUDGE * scales.noise[increments.read], span / 100)
    gross = wear < -np.maximum(span, scales.jump(increments.room)[increments.read])
    wall = (-increments.direction * increments.initial)[increments.read]  # positive only if it wears towards zero
    heavy = -wear <= (np.where(increments.last > increments.first, HEAVY[1], HEAVY[0]) - 1) * wall
    return increments.first[clear], (gross & ~heavy)[clear]


def falls(increments: WearIncrements, scales: Scales) -> Ints:
    """Readings that jump back by more than the noise explains."""
    at = np.flatnonzero(increments.step < 0)
    fall = -increments.step[at]
    least = scales.jump(increments.room)[increments.series[at]]
    return at[(fall > least) & (fall > JUMP_SHARE * _NUDGE * (increments.wear[at] + fall))]
