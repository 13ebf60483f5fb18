"""The elements whose answer an unused column could worsen."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, last_of
from wearcast.fleet.source_tables import Clues, UnreadColumn
from wearcast.screening.findings import Findings, Level
from wearcast.screening.increments import WearIncrements
from wearcast.screening.likeness import AS_READ, SPAN_SHARE, Likeness
from wearcast.screening.rules import Scales
from wearcast.screening.series_settings import SeriesSettings

# A difference of under this many times the noise does not matter.
_NOISES = 2.0
# To lose this share of the wear that is left is a doubt however long the life, as it moves the next inspection.
_LEFT_SHARE = 0.25
_LEVELS: tuple[Level, ...] = ("doubtful", "remark")


class _Suspicion(NamedTuple):
    at: Ints  # at most one row of each series
    grave: Bools | bool
    what: str
    remedy: str


class UnusedColumns:
    """Holds each column that may matter against the readings of the present life."""

    def __init__(
        self, settings: SeriesSettings, increments: WearIncrements, scales: Scales, present: Bools, reach: Floats
    ) -> None:
        """A life under `reach` is short."""
        self.settings, self.increments, self.present, self.reach = settings, increments, present, reach
        self.sign, self.margin = increments.direction, _margin(increments, scales)
        self.renewed = increments.given & (increments.origin > 0)
        # From here on, greater is worse.
        self.limit = self.sign * increments.limit
        self.latest = self.sign * last_of(increments.readings.value, increments.offsets, np.nan)
        self.values = np.where(present, self.sign[settings.owner] * settings.rows.value, np.nan)

    def report(self, found: Mapping[UnreadColumn, Likeness], own: Bools, findings: Findings) -> None:
        """`own` marks the series of the parameter for which the columns were `found`."""
        rows, owner = self.settings.rows, self.settings.owner
        parameter = rows.parameters[self.settings.parameter[np.argmax(own)]]
        for unread in (one for one in found if one in rows.unread):
            likeness, column = found[unread], rows.unread[unread]
            usable = self.present & (own & (self.latest < self.limit))[owner]
            numbers = likeness.form.applied(column, self.increments.initial[owner])
            numbers = np.where(usable & (column != 0), self.sign[owner] * numbers, np.nan)
            numbers[(numbers == self.limit[owner]) & likeness.limits] = np.nan
            said = np.zeros(len(self.settings), bool)
            _, *remedies = next((one for one in unread.remedies if one[0] == parameter), unread.remedies[0])
            suspicions = list(self._suspicions(numbers, unread.clues, likeness, *remedies))
            for level in _LEVELS:
                for rows_at, grave, what, remedy in suspicions:
                    at = rows_at[~said[owner[rows_at]] & (grave | (level == "remark"))]
                    said[owner[at]] = True
                    cause = f"under {unread.title} is not read, but may be {what}; give {remedy}, or {unread.otherwise}"
                    findings.add(at, level, (f"{column[k]:g} {cause}" for k in at), not unread.elsewhere, unread.title)

    def _suspicions(
        self, numbers: Floats, clues: Clues, likeness: Likeness, as_reading: str, as_limit: str
    ) -> Iterator[_Suspicion]:
        owner = self.settings.owner
        if likeness.readings:
            at = self._worse(numbers, clues, likeness.faint_readings)
            grave = self._matters(at, numbers[at] - self.latest[owner[at]], of_limit=False)
            yield _Suspicion(
                at, grave, "a worse reading", as_reading if likeness.form == AS_READ else "it as a reading"
            )
        if likeness.limits:
            at = self._stricter(numbers, clues, likeness)
            grave = self._matters(at, self.limit[owner[at]] - numbers[at], of_limit=True)
            yield _Suspicion(at, grave, "a stricter limit", as_limit)
        if likeness.readings and not likeness.faint_readings:
            what = "an earlier reading that shows faster wear"
            yield _Suspicion(self._earlier(numbers, clues), True, what, "that inspection its own row")
        if likeness.pits:
            yield _Suspicion(
                self._pitted(numbers), True, "a pit that reaches the limit", "the wall under it as a reading"
            )

    def _matters(self, at: Ints, loss: Floats, of_limit: bool) -> Bools:
        """Whether the series of the rows `at` would be much nearer their limits, with that much less wear left."""
        increments, series = self.increments, self.settings.owner[at]
        lost, offset = np.zeros(len(self.settings)), np.zeros(len(increments.wear))
        lost[series] = loss
        offset[increments.last] = -lost[increments.read]
        life = increments.straight_life(stricter=lost) if of_limit else increments.straight_life(offset)
        return ((life <= self.reach) | (lost > _LEFT_SHARE * (self.limit - self.latest)))[series]

    def _worse(self, numbers: Floats, clues: Clues, faint: bool) -> Ints:
        """Past the limit, or clearly worse than anything that was read."""
        if clues.earlier:  # a renewed part's previous reading is of the old one
            numbers = np.where(self.renewed[self.settings.owner], np.nan, numbers)
        worst, read = self._greatest(numbers), self._greatest(self.values)
        clearly = (worst > read + self.margin) & (not faint)
        return self._rows(numbers, worst, clearly | ((worst >= self.limit) & (worst > read)))

    def _stricter(self, numbers: Floats, clues: Clues, likeness: Likeness) -> Ints:
        """A number better than new is no limit, unless it is called a least wall: then the initial value is wrong."""
        least_wall = clues.limit and clues.kind == "wall"
        new = np.where(self.increments.given & (not least_wall), self.sign * self.increments.initial, -np.inf)
        strictest = -self._greatest(np.where(numbers > new[self.settings.owner], -numbers, np.nan))
        bound = np.minimum(self.latest + self.margin, self.limit) if likeness.faint_limits else self.limit
        if likeness.readings and not likeness.faint_readings:  # the number may only repeat the reading
            bound = np.where(strictest == self.latest, -np.inf, bound)
        return self._rows(numbers, strictest, (strictest < bound) & ~np.isclose(strictest, self.limit, 0.005, 0))

    def _pitted(self, numbers: Floats) -> Ints:
        deepest = self._greatest(np.abs(numbers))
        return self._rows(np.abs(numbers), deepest, self.latest + deepest >= self.limit)

    def _earlier(self, numbers: Floats, clues: Clues) -> Ints:
        """A better number beside the last reading, which is not one of the element's own, may be of a late survey."""
        increments, owner = self.increments, self.settings.owner
        last = last_of(increments.readings.at.astype(float), increments.offsets, 0).astype(int)
        before = np.where(np.diff(increments.offsets) > 0, numbers[last], np.nan)
        fall, worn = self.latest - before, self.latest - self.sign * increments.initial
        known = self._greatest(-np.abs(self.values - before[owner])) >= -self.margin
        # Without a word for it in the header, it counts only if one more such step would reach the limit.
        large = fall > worn / 3 if clues.earlier else self.latest + fall >= self.limit
        new = increments.given & (fall > worn - self.margin)
        return last[large & (fall > self.margin) & ~known & ~new & (clues.earlier or not clues.related)]

    def _greatest(self, numbers: Floats) -> Floats:
        return np.fmax.reduceat(numbers, self.settings.offsets[:-1])

    def _rows(self, numbers: Floats, wanted: Floats, chosen: Bools) -> Ints:
        """For each chosen series, the last row that has its wanted number."""
        owner = self.settings.owner
        at = np.flatnonzero(chosen[owner] & (numbers == wanted[owner]))
        return at[np.diff(owner[at], append=-1) != 0]


def _margin(increments: WearIncrements, scales: Scales) -> Floats:
    return np.maximum(SPAN_SHARE * scales.span(increments.room), _NOISES * scales.noise)
