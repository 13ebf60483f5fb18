"""Whether wear raises or lowers a parameter's readings: by what is stated, by what they are, or by how they go."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import Rows
from wearcast.fleet.source_tables import ParameterHeaders
from wearcast.screening.increments import Readings
from wearcast.screening.series_settings import SeriesSettings
from wearcast.tables.vocabulary import direction_of, kind_of

# With no trend to go by, a direction is settled if this share of the elements start on its safe side.
_SAFE_SHARE = 0.8
# A trend is clear if its steps outnumber the others by this many standard deviations of a fair coin's count.
_CLEAR = 2.0
# A gauge's scatter may raise a wall's reading by this share of it.
SCATTER = 0.05
# Elements approach one limit from both sides only if some on each side have moved by this share of it, beyond scatter.
_APPROACH = 0.1


class Direction(NamedTuple):
    sign: float  # +1 where wear raises the readings
    settled: bool = True
    named: bool = False  # it follows from what the readings are
    divide: float = np.nan  # where elements wear either way, the limits above it are upper ones and the others lower


def find_direction(
    settings: SeriesSettings, readings: Readings, criterion: Criterion, headers: ParameterHeaders
) -> Direction:
    """`readings` has one for each inspection."""
    where = "" if headers.name == "value" else f"{headers.name!r}: "
    if criterion.bounds:
        return Direction(1.0, named=True)
    ovality = bool(criterion.ovality_from) or "ovality" in map(kind_of, headers.texts)
    if ovality and not np.isnan(divide := _divide(settings, readings)):
        return Direction(-1.0, named=True, divide=divide)
    votes = settings.vote[~np.isnan(settings.vote)]
    if len(votes) and not votes.any():
        equal = settings.limit[~np.isnan(settings.vote)][0]
        raise InputError(f"{where}initial equals limit ({equal:g}), so wear has no direction")
    stated = float(np.sign(votes.sum()))
    # Below zero a word tells nothing: a strain may be compressive, and a loss may be written as a change.
    meant = next(filter(None, map(direction_of, headers.texts)), 0.0) * (np.nanmedian(settings.limit) > 0)
    meant *= not criterion.ovality_from  # `D max` says nothing of the ovality
    if stated and criterion.initial is not None and criterion.limit is not None:
        return Direction(stated, named=stated == meant)

    steps = np.sign(np.diff(readings.value)[np.diff(readings.series) == 0])
    # A thickness that starts under its limit and clearly grows is that of a deposit.
    if meant and not (stated == -meant and (_is_clear(stated * steps) or np.nanmedian(settings.initial) == 0)):
        return Direction(meant, named=True)
    if stated:
        return Direction(stated)

    firsts = np.flatnonzero(np.diff(readings.series, prepend=-1))
    limit, start = settings.limit[readings.series[firsts]], readings.value[firsts]
    sides = np.sign(limit - start)[~np.isnan(limit)]
    # With no reading but zeros, those are the start.
    totals = (sides.sum(), steps.sum(), np.nansum(np.sign(settings.limit)) * (not len(start)))
    if not (sign := float(np.sign(next(filter(None, totals), 0.0)))):
        raise InputError(f"{where}cannot tell whether wear raises or lowers the readings; give --initial")
    if not len(sides):
        return Direction(sign)
    # Readings that stand a little under their limit, and do not rise, may be walls that have passed it.
    like_walls = (
        sign > 0 and not ovality and np.nanmedian(np.abs(start) - np.abs(limit) / 2) > 0 and np.nanmedian(limit) > 0
    )
    ends = readings.value[np.append(firsts[1:], len(readings.value)) - 1]
    slight = like_walls and (ends - start <= SCATTER * np.abs(start)).all()
    safe = (sides == sign).mean() >= _SAFE_SHARE and not like_walls
    # An ovality may truly go either way, so it is enough that most readings head for the limit from its safe side.
    safe |= ovality and sign * sides.sum() >= 0 and sign * steps.sum() > 0
    return Direction(sign, bool(safe or _is_clear(sign * steps, few=not slight)))


def _divide(settings: SeriesSettings, readings: Readings) -> float:
    """NaN unless some elements have an upper limit and others a lower one."""
    (start, end), limit = settings.ends(), settings.limit
    side = np.sign(limit - start)
    if not ((side > 0).any() and (side < 0).any()):
        return np.nan
    upper, lower = np.median(limit[side > 0]), np.median(limit[side < 0])
    divide, within = float(upper + lower) / 2, np.diff(readings.series) == 0
    # Those on one side may simply have passed their limit: then they share it with others, or move away from it.
    for way in (1, -1):
        steps = way * np.sign(np.diff(readings.value))[within & (side[readings.series[1:]] == way)]
        moved = way * (end - start)[side == way] / _APPROACH > np.abs(limit[side == way])
        if upper == lower:
            sound = _is_clear(steps) and moved.any()
        else:
            sound = (side[way * (limit - divide) > 0] == way).mean() > 0.5 and not _is_clear(-steps)
        if not sound:
            return np.nan
    return divide


def at_worse_ends(rows: Rows, directions: Mapping[str, float]) -> Rows:
    """The rows with each range of grades, which was read as its middle, at the end that is nearer the limit."""
    extra, sign = dict(rows.extra), np.array([directions[name] for name in rows.parameters])[rows.parameter]
    return replace(rows, value=rows.value + sign * np.nan_to_num(extra.pop("half range")), extra=extra).in_order()


def _is_clear(steps: np.ndarray, few: bool = True) -> bool:
    """Whether steps of +1, 0 and -1 go upwards beyond chance or, if a `few` will do, most do and none goes down."""
    up, down = (steps > 0).sum(), (steps < 0).sum()
    return bool(up - down >= _CLEAR * np.sqrt(up + down) > 0 or (few and not down and 2 * up > len(steps)))
