"""All that reading learns from a fleet as a whole. With the statistics fixed, each element is read on its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import NDArray

from wearcast.arrays import Bools, Floats, Ints, extreme_by
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import Rows
from wearcast.fleet.source_tables import ParameterHeaders, UnreadColumn
from wearcast.runtime.progress import check_stop
from wearcast.screening.direction import SCATTER, find_direction
from wearcast.screening.increments import Readings, WearIncrements, miss_of_line, ratio
from wearcast.screening.likeness import SPAN_SHARE, Likeness, likenesses
from wearcast.screening.rules import JUMP_NOISES, Scales, leaps, slips
from wearcast.screening.series_settings import SeriesSettings, settings_of
from wearcast.screening.surveys import BiasedSurvey, biased_surveys
from wearcast.screening.walls import is_wall
from wearcast.tables.texts import hashes_of
from wearcast.tables.vocabulary import kind_of_setting

# A parameter is judged by at most this many series: enough to meet a small survey, or a column that is seldom filled.
SAMPLE = 50_000
# Of those, this many fix a median or a share to about 1%, and so give the noise, the rates and the default horizon.
USUAL_SAMPLE = 10_000
# A jump is at least this share of the span: the first while the noise is poorly known, the second after that.
_FLOORS = (0.2, 0.1)
_FEW, _ENOUGH = 8, 30
_WITHOUT_LIMIT = "if none is known and failures are recorded, name the readings in --signals"


@dataclass(frozen=True)
class ParameterStats:
    """What is usual for one parameter, in the units of its readings."""

    direction: float
    initial: float  # for an element with neither an initial value nor a reading
    limit: float  # the strictest, for an element with none
    level: float  # the size of a first reading
    room: float
    noise: float  # a standard deviation
    floor: float
    rate: float
    first_rate: float
    repeated: bool  # several readings at one inspection are common
    receding: bool  # nearly all readings move away from the limit
    leaping: bool = False  # sudden wear is common, and so no surprise
    age: float = np.inf  # three in four series were last read by this time
    unsettled: bool = False  # the direction is a guess
    surveys: tuple[BiasedSurvey, ...] = ()
    unused: Mapping[UnreadColumn, Likeness] = field(default_factory=dict)  # the columns that may matter
    divide: float = np.nan  # as in `Direction`
    wall: bool = False  # the readings are a thickness


@dataclass(frozen=True)
class FleetStats:
    horizon: float  # the median gap between inspections
    parameters: Mapping[str, ParameterStats]
    read_once: bool = False  # there is no gap, so the horizon is the time to the next inspection, or else the age

    @property
    def directions(self) -> dict[str, float]:
        return {name: found.direction for name, found in self.parameters.items()}

    def each(self, name: str, settings: SeriesSettings) -> np.ndarray:
        """One statistic for each series."""
        table = np.array([getattr(self.parameters[parameter], name) for parameter in settings.rows.parameters])
        return table.repeat(len(settings)) if len(table) == 1 else table[settings.parameter]

    def horizons(self, settings: SeriesSettings) -> Floats | float:
        """The default for each series."""
        return settings.of_element("due", self.horizon) if self.read_once else self.horizon

    def scales(self, settings: SeriesSettings) -> Scales:
        scales = Scales(*(self.each(scale.name, settings) for scale in fields(Scales)))
        return replace(scales, direction=settings.directions(scales.direction, self.each("divide", settings)))


def in_sample(hashes: NDArray[np.uint64], parameter: Ints, most: int | None = None) -> Bools:
    """For each parameter, the series whose names hash lowest. So a smaller sample lies within a larger one."""
    chosen, most = np.ones(len(hashes), bool), most or SAMPLE
    for code in np.flatnonzero(np.bincount(parameter) > most):
        own = parameter == code
        least = hashes[own]
        least.partition(most - 1)
        chosen &= ~own | (hashes <= least[most - 1])
    return chosen


def sample_of(rows: Rows) -> Rows:
    """The series that the statistics rest on. The sample of several samples is the sample of the whole."""
    if len(rows.elements) <= SAMPLE:
        return rows
    offsets = rows.series_offsets()
    first = offsets[:-1]
    hashes = hashes_of(rows.elements if rows.spelt is None else rows.spelt)
    chosen = in_sample(hashes[rows.element[first]], rows.parameter[first])
    return rows.take(np.flatnonzero(chosen.repeat(np.diff(offsets)))).compact()


def stats_of(rows: Rows, criteria: Mapping[str, Criterion], headers: Sequence[ParameterHeaders]) -> FleetStats:
    """From rows that are in order, and the headers of each of their parameters."""
    rows = sample_of(rows)
    found, gaps, ages = {}, [], []
    for name, texts in zip(rows.parameters, headers, strict=True):
        check_stop()
        settings = settings_of(own := rows.of_parameter(name), criteria)
        readings = settings.readings().take((own.time >= 0) & ~np.isnan(own.value))
        usual = np.ones(len(settings), bool)
        if len(settings) > USUAL_SAMPLE:
            usual = in_sample(hashes_of(settings.rows.elements), settings.parameter, USUAL_SAMPLE)
        found[name] = _parameter_stats(settings, readings, usual, criteria[name], texts)
        series, time, _, _ = readings.of_series(usual)
        gaps.append(np.diff(time)[np.diff(series) == 0])
        ages.append(settings.now)
    return _with_horizon(found, rows, gaps, ages)


def stats_without_wear(rows: Rows) -> FleetStats:
    """Of failure records, which have only a default horizon."""
    rows = sample_of(rows)
    gaps = np.diff(rows.time)[np.diff(rows.element) == 0]
    return _with_horizon({}, rows, [gaps], [extreme_by(np.fmax, rows.element, rows.time, len(rows.elements))])


def _with_horizon(
    found: Mapping[str, ParameterStats], rows: Rows, gaps: list[Floats], ages: list[Floats]
) -> FleetStats:
    lengths = (np.concatenate(each) for each in (gaps, [rows.extra.get("due", np.empty(0))], ages))
    spans = [positive for flat in lengths if len(positive := flat[flat > 0])]
    return FleetStats(float(np.median(spans[0])) if spans else 1.0, found, not (np.concatenate(gaps) > 0).any())


def assumed_limit(settings: SeriesSettings) -> float:
    """A stand-in that gives screening a direction and a scale: well beyond most readings, the way that they go."""
    series, _, value, _ = settings.readings().take(np.abs(settings.rows.value) > 0).middles()
    initial = _quantile(settings.initial, 0.5, np.nan)
    steps = np.append(np.diff(value)[np.diff(series) == 0], _quantile(value, 0.5) - initial)
    sign = np.sign(np.nansum(np.sign(steps))) or -1.0
    start = _quantile(value[np.diff(series, prepend=-1) != 0], 0.5) if np.isnan(initial) else initial
    reach = 2 * max(_quantile(sign * (value - start), 0.8), 0.0) or abs(start) / 5 or 1.0
    # What wears towards zero, as a wall does, is rejected before it gets there.
    towards_zero = sign * start < 0 and (sign * value < 0).all()
    return float(start + sign * (min(reach, 0.9 * abs(start)) if towards_zero else reach))


def _parameter_stats(
    settings: SeriesSettings, every: Readings, usual: Bools, criterion: Criterion, headers: ParameterHeaders
) -> ParameterStats:
    """The series marked `usual` show what is usual. What only a few may show is sought in `every` reading."""
    name, count, grade = headers.name, len(settings), criterion.step or 0.0
    if np.isnan(settings.limit).all():
        what = "no limit" if name == "value" else f"no limit for the parameter {name!r}"
        unread = (one for one in settings.rows.unread if one.clues.limit or (one.clues.kind and one.clues.related))
        likely = " or ".join(dict.fromkeys(one.title for one in unread if one.key))
        hint = f"; --columns limit=HEADER names that column, which may be {likely}" * bool(likely)
        raise InputError(f"{what}: give --limit, a column 'limit' or an entry in --criteria{hint}; {_WITHOUT_LIMIT}")
    # A zero may mean "not measured", unless new elements read zero too.
    every = every.take((every.value != 0) | (settings.initial == 0)[every.series])
    readings = every.of_series(usual)
    starts = readings.inspections()
    firsts = np.flatnonzero(np.diff(readings.series, prepend=-1))
    sign, settled, named, divide = find_direction(settings, readings.middles(), criterion, headers)
    direction, strictest = settings.directions(np.full(count, sign), divide), sign * np.nanmin(sign * settings.limit)
    limit = np.where(np.isnan(settings.limit), strictest, settings.limit)
    level = _quantile(np.abs(readings.value[firsts] if len(firsts) >= 3 else readings.value), 0.5)
    repeated = (np.diff(starts, append=len(readings.at)) > 1).sum() > len(starts) / 5

    every = every.without(slips(every, settings.initial, limit, direction, np.full(count, level)))
    every = every.merged(direction)
    initial, origin = settings.initial_at_origin(), np.zeros(count)
    whole = WearIncrements(every, initial, origin, limit, direction)
    increments = whole if usual.all() else WearIncrements(every.of_series(usual), initial, origin, limit, direction)
    room = _quantile(np.abs(increments.room[increments.room != 0]), 0.5)
    (age0, _), (age, wear), _ = points = increments.neighbours()
    misses, share = miss_of_line(*points)
    misses = np.abs(misses) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    misses = misses[~np.isnan(misses)]
    later = np.append(False, np.diff(increments.series) == 0)[: len(wear)]
    steps = increments.step[later]
    noise = _noise(misses, steps, wear[later], room)
    if (steps == 0).sum() > len(steps) / 10 and (steps != 0).any():  # coarse readings flicker by one division
        grade = max(grade, min(np.abs(steps[steps != 0]).min(), room / 3))
    moved = (steps != 0).sum()
    receding = moved >= (6 if increments.given.any() else 1) and (steps < 0).sum() > 0.85 * moved
    # Where the direction is not in question, small steps back are the gauge's noise or a survey's bias.
    if named and (steps < -max(SPAN_SHARE * room, SCATTER * level)).sum() <= len(steps) / 2:
        receding = False
    found = ParameterStats(
        direction=sign,
        initial=_quantile(sign * increments.initial, 0.5, np.nan) * sign,
        limit=float(strictest),
        level=level,
        room=room,
        noise=max(noise, 1.5 * grade / JUMP_NOISES),
        floor=_FLOORS[len(misses) >= _ENOUGH],
        rate=max(_quantile(steps / (age - age0)[later], 0.5), 0.0),
        first_rate=max(_quantile(ratio(wear, age)[increments.first], 0.75), 0.0),
        repeated=bool(repeated),
        age=_quantile(settings.now[settings.now > 0], 0.75, np.inf),
        receding=bool(receding),
        unsettled=not settled,
        divide=divide,
        wall=sign < 0 and is_wall(headers, criterion.unit, readings.value),
        surveys=biased_surveys(settings, whole, room),
        unused=likenesses(settings, whole, next(filter(None, map(kind_of_setting, headers.texts)), "")),
    )
    leapt = len(np.unique(increments.series[leaps(increments, FleetStats(1.0, {name: found}).scales(settings))[0]]))
    return replace(found, leaping=leapt >= max(3, usual.sum() / 10))


def _noise(misses: Floats, steps: Floats, wear: Floats, room: float) -> float:
    """The larger of two robust estimates: from each reading's miss of its neighbours' line, and from steps back.

    For normal noise of standard deviation s, the median miss is 0.675 s. Where noise outweighs wear, the median step
    back is 0.95 s and one in ten exceeds 2.33 s, which catches the heavy tails of field gauges.
    """
    noise = _quantile(misses, 0.5) / 0.675
    if len(misses) < _FEW:  # one bad reading spoils three misses
        noise = min(noise, _FLOORS[0] * room / JUMP_NOISES)
    repair_like = (-steps > _FLOORS[0] * room) & (wear < -steps)
    falls = -steps[(steps < 0) & ~repair_like]
    if len(steps) >= _FEW and (steps < 0).sum() <= len(steps) / 5:
        # Misses also hold the unevenness of true wear. Where readings seldom go back, that must not hide a repair.
        noise = min(noise, max(room / 2 / JUMP_NOISES, _quantile(falls, 0.9) / 1.5))
    if len(falls) >= max(5, len(steps) / 25):
        noise = max(noise, _quantile(falls, 0.5) / 0.95, _quantile(falls, 0.9) / 2.33 * (len(falls) >= 2 * _FEW))
    return noise


def _quantile(values: Floats, level: float, empty: float = 0.0) -> float:
    """The lower of two neighbours, so that one wild value among two does not count."""
    known = values[~np.isnan(values)]
    place = int(level * (len(known) - 1))
    return float(np.partition(known, place)[place]) if len(known) else empty
