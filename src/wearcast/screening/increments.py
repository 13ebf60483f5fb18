"""Readings in the course of screening, and the same readings seen as steps of wear."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, offsets_of
from wearcast.fleet.options import Repeats


class Readings(NamedTuple):
    """In order of series and time."""

    series: Ints
    time: Floats
    value: Floats
    at: Ints  # the row that each came from

    def take(self, chosen: Bools | Ints) -> Self:
        if chosen.dtype == bool and chosen.all():
            return self
        return type(self)(self.series[chosen], self.time[chosen], self.value[chosen], self.at[chosen])

    def of_series(self, chosen: Bools) -> Self:
        """`chosen` has an entry for each series."""
        return self if chosen.all() else self.take(np.flatnonzero(chosen[self.series]))

    def without(self, places: Ints) -> Self:
        if not len(places):
            return self
        kept = np.ones(len(self.at), bool)
        kept[places] = False
        return self.take(kept)

    def inspections(self) -> Ints:
        """Where each run of readings of one series at one time starts."""
        change = (self.series[1:] != self.series[:-1]) | (self.time[1:] != self.time[:-1])
        return np.flatnonzero(np.append(True, change)[: len(self.at)])

    def middles(self) -> Self:
        """The middle reading of each inspection, for when the direction is not yet known."""
        starts = self.inspections()
        return self.take((starts + np.append(starts[1:], len(self.at))[: len(starts)] - 1) // 2)

    def merged(self, direction: Floats, repeats: Repeats = "worst") -> Self:
        """One reading for each inspection. Those of one inspection stand in rising order of value."""
        if len(starts := self.inspections()) == len(self.at):
            return self
        ends = np.append(starts[1:], len(self.at))
        worst = self.take(np.where(direction[self.series[starts]] > 0, ends - 1, starts))
        if repeats == "worst":
            return worst
        return worst._replace(value=np.add.reduceat(self.value, starts) / (ends - starts))


class WearIncrements:
    """Wear along each series, from its initial value at `origin` or, where that is NaN, from its first reading."""

    def __init__(self, readings: Readings, initial: Floats, origin: Floats, limit: Floats, direction: Floats) -> None:
        self.readings, self.series, self.time = readings, readings.series, readings.time
        self.offsets = offsets_of(np.bincount(self.series, minlength=len(initial)))
        self.read = np.flatnonzero(np.diff(self.offsets))  # the series that have a reading
        self.first, self.last = self.offsets[self.read], self.offsets[self.read + 1] - 1
        self.given, self.direction, self.limit = ~np.isnan(initial), direction, limit
        self.initial, self.origin = initial.copy(), origin.copy()
        bare = self.first[~self.given[self.read]]
        self.initial[self.series[bare]], self.origin[self.series[bare]] = readings.value[bare], self.time[bare]
        self.room = direction * (limit - self.initial)
        self.wear = readings.value - self.initial[self.series]
        self.wear *= direction[self.series]

    @cached_property
    def step(self) -> Floats:
        """The wear since the previous reading, or since the origin."""
        step = np.empty_like(self.wear)
        np.subtract(self.wear[1:], self.wear[:-1], out=step[1:])
        step[self.first] = self.wear[self.first]
        return step

    def point(self, at: Ints, shift: int) -> tuple[Floats, Floats]:
        """The age and wear `shift` readings from those `at`. A given initial value is a point too; past it, NaN."""
        series, place = self.series[at], at + shift
        start = self.offsets[series]
        inside = (place >= start) & (place < self.offsets[series + 1])
        new = (place == start - 1) & self.given[series] & (self.time[start] > self.origin[series])
        outside, place = np.where(new, 0.0, np.nan), np.where(inside, place, at)
        age = np.where(inside, self.time[place] - self.origin[series], outside)
        return age, np.where(inside, self.wear[place], outside)

    def neighbours(self) -> list[tuple[Floats, Floats]]:
        """`point` of every reading for the shifts -1, 0 and 1. Only the ends of series need looking up."""
        own, found = (self.time - self.origin[self.series], self.wear), []
        for shift, ends in ((-1, self.first), (1, self.last)):
            age, wear = (np.roll(column, -shift) for column in own)
            age[ends], wear[ends] = self.point(ends, shift)
            found.append((age, wear))
        return [found[0], own, found[1]]

    def straight_life(self, offset: Floats | float = 0.0, stricter: Floats | float = 0.0) -> Floats:
        """Each series' life at the worse of its long-term and short-term rates.

        That is with `offset` taken off each reading's wear, and `stricter` off each series' allowed wear.
        """
        read, first, last, wear = self.read, self.first, self.last, self.wear - offset
        (age, _), (age0, _) = self.point(last, 0), self.point(last, -1)
        base = np.where(self.given[read], 0.0, wear[first])
        rate = np.fmax(ratio(wear[last] - base, age), ratio(wear[last] - wear[last - 1], (age - age0) * (last > first)))
        left, life = (self.room - stricter)[read] - wear[last], np.full(len(self.room), np.inf)
        life[read] = np.where(left > 0, np.nan_to_num(ratio(left, rate), nan=np.inf), 0.0)
        return life


def miss_of_line(*points: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """Of three ages and wears, how far the second lies off the line between the others, and at what share of it."""
    (age0, wear0), (age, wear), (age1, wear1) = points
    share = (age - age0) / (age1 - age0)
    return wear - wear0 - share * (wear1 - wear0), share


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`; NaN unless `bottom` is positive."""
    return top / np.where(bottom > 0, bottom, np.nan)
