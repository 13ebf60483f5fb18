"""Whether a column that was not read looks like a parameter's readings or limits, by its header and its numbers."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.source_tables import Clues, UnreadColumn
from wearcast.screening.increments import WearIncrements
from wearcast.screening.series_settings import SeriesSettings

# A wall's readings and limits lie between these multiples of its limit and of its thickness when new.
_THINNEST, _THICKEST = 0.5, 1.25
# A difference of under this share of the span does not matter.
SPAN_SHARE = 0.05
# Numbers are like the readings if half of them lie within this share of the span, or correlate so well.
_NEAR, _CORRELATION = 0.2, 0.5
# A column is worked out from the readings if it matches one in this share of the series.
_DERIVED_SHARE = 0.75
# A column whose header speaks against it must follow the readings: half of it lies within this share of them.
_FOLLOWS = 0.15
# Among this many walls, which differ by this share, their readings and limits correlate at least so well.
_MANY, _DIFFER, _WEAK_CORRELATION = 20, 0.1, 0.25
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "µm": 0.001, "in": 25.4, "mil": 0.0254}


class Conversion(NamedTuple):
    """How a column's number x gives a reading: `factor * x + initial * (base + share * x)`."""

    factor: float = 1.0
    base: float = 0.0
    share: float = 0.0

    def applied(self, numbers: Floats, initial: Floats) -> Floats:
        return self.factor * numbers + initial * (self.base + self.share * numbers) if self != AS_READ else numbers


AS_READ, _LOST, _PERCENT_LOST, _PERCENT_LEFT = (
    Conversion(),
    Conversion(-1, 1),
    Conversion(0, 1, -0.01),
    Conversion(0, 0, 0.01),
)


class Likeness(NamedTuple):
    """What a column may hold for one parameter."""

    readings: bool = False
    limits: bool = False
    pits: bool = False  # depths that are to be taken off a wall
    # A faint likeness counts only where it would put an element at its limit.
    faint_readings: bool = False
    faint_limits: bool = False
    form: Conversion = AS_READ


class _Cells(NamedTuple):
    """A column's filled cells, each with the reading and settings of its row."""

    numbers: Floats
    value: Floats
    start: Floats
    limit: Floats
    sign: float
    again: Bools  # for each but the first, whether it is of a later inspection than the cell before
    lasts: Ints  # each series' last
    sparse: bool  # most rows are blank

    @property
    def span(self) -> Floats:
        """Never 0, nor so near it that a ratio to it overflows."""
        return np.maximum(np.abs(self.limit - self.start), np.abs(self.limit - self.value)) + 1e-100

    @property
    def varies(self) -> bool:
        """From one inspection to the next or, where there is only one, from most elements to the others."""
        if self.again.any():
            return bool((np.diff(self.numbers)[self.again] != 0).sum() > self.again.sum() / 4)
        return len(np.unique(self.numbers[self.lasts])) > len(self.lasts) / 2

    @property
    def shrinks(self) -> bool:
        """As a wall does."""
        return bool(self.sign * np.median(self.limit) < 0)


def likenesses(settings: SeriesSettings, increments: WearIncrements, kind: str) -> dict[UnreadColumn, Likeness]:
    """For one parameter, of a kind such as a wall, the unused columns that may matter."""
    found = {}
    for column in settings.rows.unread:
        if (cells := _cells(column, settings, increments)) is None:
            continue
        clues = column.clues
        alike = clues.kind in ("", kind or ("wall" if cells.shrinks else clues.kind))
        if clues.stated:
            found[column] = Likeness(readings=cells.shrinks)
        elif cells.shrinks and not alike and clues.pit:
            found[column] = Likeness(pits=True)
        elif clues.other:
            if alike and cells.varies and _follows(cells.numbers, cells):
                found[column] = Likeness(readings=True, faint_readings=True)
        elif alike and _is_in_scale(cells):
            found[column] = _likeness(clues, cells, "limit" in settings.rows.extra)
        elif cells.shrinks:
            for form in _forms(clues, alike):
                if _follows(form.applied(cells.numbers, cells.start), cells):
                    found.setdefault(column, Likeness(readings=True, faint_readings=True, form=form))
    return {column: one for column, one in found.items() if one.readings or one.limits or one.pits}


def _forms(clues: Clues, alike: bool) -> list[Conversion]:
    """The other ways in which a header says that a wall may be written: as a loss, in percent, or in another unit."""
    if clues.kind == "loss":
        return [_PERCENT_LOST] if clues.unit == "%" else [_LOST]
    if clues.unit == "%":
        return [_PERCENT_LEFT] * (alike and clues.related)
    units = _MILLIMETRES if alike and clues.unit in _MILLIMETRES and clues.related else {}
    return [Conversion(_MILLIMETRES[clues.unit] / size) for other, size in units.items() if other != clues.unit]


def _follows(numbers: Floats, cells: _Cells) -> bool:
    return bool((np.abs(numbers - cells.value) <= _FOLLOWS * np.abs(cells.value)).mean() >= 0.5)


def _cells(column: UnreadColumn, settings: SeriesSettings, increments: WearIncrements) -> _Cells | None:
    rows = settings.rows
    # A zero is seldom a measurement.
    filled = ~np.isnan(rows.unread[column] + rows.value + increments.initial[settings.owner]) & (
        rows.unread[column] != 0
    )
    if not len(at := np.flatnonzero(filled)):
        return None
    series = settings.owner[at]
    # One row of a wide table is many readings here, and another sheet's number stands beside all of an element's.
    again = (np.diff(series) == 0) & ((np.diff(rows.row[at]) != 0) | (np.diff(rows.table[at]) != 0))
    again &= (np.diff(rows.time[at]) != 0) & (not column.elsewhere)
    given = rows.unread[column][at], rows.value[at], increments.initial[series], increments.limit[series]
    sparse = 2 * len(at) <= int(np.count_nonzero(~np.isnan(rows.value)))
    return _Cells(*given, increments.direction[0], again, np.flatnonzero(np.diff(series, append=-1)), sparse)


def _bounds(cells: _Cells) -> tuple[Bools, Bools]:
    """The numbers that are too good, and those too bad, to be readings or limits."""
    numbers, value, start, limit, sign = cells[:5]
    if cells.shrinks:
        return -sign * numbers > _THICKEST * np.abs([start, value, limit]).max(0), numbers / limit < _THINNEST
    return sign * (start - numbers) > cells.span / 2, sign * (numbers - limit) > cells.span


def _is_in_scale(cells: _Cells) -> bool:
    too_good, too_bad = _bounds(cells)
    # The wear so far and the wear that is left are worked out from the readings.
    for base in (cells.start, cells.limit):
        same = np.isclose(cells.numbers, np.abs(cells.value - base), rtol=0.02)
        series = np.logical_or.reduceat(same, np.append(0, cells.lasts[:-1] + 1))
        if series.mean() >= _DERIVED_SHARE and same.sum() > 1 and base.all():
            return False
    # A few filled cells may all be bad news.
    few = cells.sparse and cells.shrinks and (cells.numbers / cells.limit > 0).all()
    return bool(((~too_good & ~too_bad).mean() >= 0.5 or few) and too_good.mean() <= 0.25)


def _likeness(clues: Clues, cells: _Cells, has_limits: bool) -> Likeness:
    """`has_limits` tells whether another column gives the limits."""
    if clues.limit:
        return Likeness(limits=True)
    numbers, value, start, limit, sign, again, lasts, sparse = cells
    related, inside = clues.related, not np.any(_bounds(cells))
    varies, kinds = again.any() and cells.varies, len(np.unique(numbers[lasts]))
    beyond = sign * (numbers - value) / cells.span  # the reading, towards the limit
    near = (np.abs(beyond) <= _NEAR).mean() >= 0.5
    # Whole numbers beside fractional readings are more often codes and counts.
    code = not related and not clues.unit and not (numbers % 1).any() and (value % 1).any()
    # What repeats, in an element's rows or among elements, is a size or a limit; or else an element's least reading.
    setting = not varies and not sparse and (again.any() or kinds <= len(lasts) / 2)
    if setting:
        readings = near or (cells.shrinks and not code and (sign * (numbers - limit) < 0).mean() > 0.5)
    elif cells.shrinks:
        readings = not code or near or (sparse and inside)
    else:
        readings = related or (not code and (near or _correlate(numbers, value)))
    # In one survey, a number just beyond the reading is more likely another reading.
    limits = bool(not varies and np.median(beyond[lasts]) > SPAN_SHARE * (not again.any()))
    if not related:
        limits &= cells.shrinks or _THINNEST <= float(np.median(sign * (numbers - start) / cells.span)) <= 1 / _THINNEST
        limits &= not code or (inside and kinds <= max(3, len(lasts) / 2))
    faint = code and (kinds == 1 or not cells.shrinks)
    # Where walls differ, their readings and limits differ with them.
    differ = cells.shrinks and len(lasts) >= _MANY and value.std() > _DIFFER * np.abs(value.mean())
    if differ and not (related or near or sparse or _correlate(numbers, value, _WEAK_CORRELATION)):
        readings, limits, faint = False, limits and not (code and has_limits), faint or has_limits
    return Likeness(bool(readings), bool(limits), False, bool(setting and readings), bool(limits and faint))


def _correlate(first: Floats, second: Floats, least: float = _CORRELATION) -> bool:
    return bool(first.std() and second.std() and np.corrcoef(first, second)[0, 1] >= least)
