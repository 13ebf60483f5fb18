"""The columns that let a later plan be compared with this one, and how their texts are read again.

Users keep these tables for years. A later format may add settings, but what is written here must keep its meaning.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Floats, Ints, Texts, owners
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.forecast import Forecast
from wearcast.planning.costs import Prices
from wearcast.planning.schedule import Clock
from wearcast.planning.settings import PlanSettings
from wearcast.runtime.version import __version__

FORMAT_VERSION = 1
COLUMNS = ("last_inspection", "wear_since", "readings_checksum", "expected_readings", "settings")
BAND = (0.05, 0.5, 0.95)  # whatever quantiles the plan shows, so that all plans are scored alike
DIGITS = 6  # finer than any gauge, and whole hours over a plant's life
# Asking a model about further times costs more than its forecast did. Of a larger fleet only so many series are asked,
# those with the shortest lives, which will be measured first. The rest keep the band at the horizon, which is at hand.
_MOST_ASKED = 2_000
_NUMBER = r"-?\d[\d.]*(?:e[-+]?\d+)?"
_POINT = re.compile(rf"({_NUMBER})(?: \(({_NUMBER}) to ({_NUMBER})\))? at ({_NUMBER})")
_SERIES = re.compile(rf"(?P<name>.*?): (?P<points>(?:{_POINT.pattern}(?:, )?)+)(?:; |$)", re.DOTALL)


def record_columns(forecast: Forecast, clock: Clock, prices: Prices, settings: PlanSettings) -> dict[str, np.ndarray]:
    """With an entry for each element. Times are on the element's own clock."""
    fleet, first = forecast.fleet, clock.offsets[:-1]
    columns = (
        np.maximum.reduceat(fleet.now, first),
        np.maximum.reduceat(fleet.origin, first),
        _checksums(fleet, first),
        _expected_readings(forecast, clock),
        _settings(forecast, clock, prices, settings),
    )
    return dict(zip(COLUMNS, columns, strict=True))


def read_settings(cell: str) -> dict[str, str]:
    """A cell of the column `settings`, by name."""
    return dict(entry.partition("=")[::2] for entry in cell.split("; ") if "=" in entry)


def read_expected(cell: str) -> Iterator[tuple[str, Floats]]:
    """From a cell of `expected_readings`, each parameter and its rows of median, low, high and time.

    A row without low and high is the last reading itself.
    """
    for found in _SERIES.finditer(cell):
        points = _POINT.findall(found["points"])
        yield found["name"], np.array([[float(text or "nan") for text in point] for point in points])


def _checksums(fleet: Fleet, first: Ints) -> Ints:
    """A number that changes with an element's usable readings or its damage. A spreadsheet keeps all of its digits."""

    def bits(numbers: Floats) -> Ints:
        # Single precision, so that the same readings from another kind of file give the same sum.
        return (numbers + 0.0).astype(np.float32).view(np.uint32).astype(np.uint64)

    # The finaliser of SplitMix64, spelt out since no library promises to keep its hash.
    mixed = (bits(fleet.time) << np.uint64(32)) | bits(fleet.value)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    sums = np.bincount(fleet.series, mixed % np.uint64(10**9), len(fleet)) + fleet.defect + fleet.failed
    return np.add.reduceat(sums, first).astype(np.int64) % 10**9


def _expected_readings(forecast: Forecast, clock: Clock) -> Texts:
    """Such as `wall: 9.7 (9.5 to 9.9) at 20, 9.2 (8.9 to 9.4) at 25`: the median reading and its 90% band."""
    fleet = forecast.fleet
    asked = np.sort(np.argsort(forecast.life_quantiles(BAND[0])[:, 0] - clock.lag, kind="stable")[:_MOST_ASKED])
    overhauls = clock.overhauls[owners(clock.offsets)[asked]]
    # At the last inspection, the next overhaul and the plan's end; a plan of one overhaul is followed as far again.
    ahead = np.column_stack([overhauls[:, 0], np.maximum(overhauls[:, -1], 2 * overhauls[:, 0])])
    ahead = np.column_stack([np.zeros(len(asked)), ahead + clock.lag[asked, None]])
    bands = forecast.take(asked).value_quantiles(BAND, ahead)
    full = [_band(bands[:, at], fleet.now[asked] + ahead[:, at]) for at in range(ahead.shape[1])]
    last = _join(_spelt(fleet.last_value), " at ", _spelt(fleet.last_time))
    brief = _join(last, ", ", _band(forecast.value_quantiles(BAND), fleet.now + fleet.horizon))
    points = pc.replace_with_mask(brief, np.isin(np.arange(len(fleet)), asked), _join(*full, between=", "))
    series = _join(pa.array(fleet.parameter, pa.string()), ": ", points)
    return _listed(series, clock.offsets, "; ").fill_null("").to_numpy(zero_copy_only=False)


def _band(band: Floats, time: Floats) -> pa.Array:
    low, median, high = map(_spelt, band.T)
    return _join(median, " (", low, " to ", high, ") at ", _spelt(time))


def _settings(forecast: Forecast, clock: Clock, prices: Prices, settings: PlanSettings) -> Texts:
    """Such as `format=1; model=auto; risk=0.05; overhauls=5 10`. What was not given is left out."""
    fleet, (count, overhauls) = forecast.fleet, clock.overhauls.shape
    scheduled = not (settings.overhauls is None and fleet.options.horizon is None and np.isnan(fleet.own_horizon).all())
    shared = {
        "format": FORMAT_VERSION,
        "release": __version__,
        "model": forecast.model,
        "seed": settings.seed,
        "time_unit": fleet.time_unit or None,
        "risk": settings.risk,
        "budget": None if settings.budget is None else float(settings.budget),
        "inspections": settings.inspections,
        "schedule": "given" if scheduled else None,
    }
    own = {"overhauls": _listed(_spelt(clock.overhauls.ravel()), np.arange(count + 1) * overhauls, " ")}
    costs = {
        "replacement_cost": prices.replacement if prices.has_replacement else None,
        "failure_cost" if prices.is_money else "consequence": prices.failure if prices.has_consequence else None,
        "inspection_cost": prices.inspection,
    }
    own |= {name: _spelt(cost) for name, cost in costs.items() if cost is not None}
    # A limit that moves is another at each inspection, and a first reading that stands for the initial value is data.
    read_first = np.append(fleet.time, np.nan)[fleet.offsets[:-1]] == fleet.origin
    by_series = {
        "limit": np.where(fleet.moving, fleet.limit_at((fleet.origin - fleet.now)[:, None])[:, 0], fleet.limit),
        "initial": np.where(read_first, np.nan, fleet.initial),
        **{name: getattr(fleet, name) for name in ("max_interval", "future_load", "future_starts")},
    }
    given = {name: numbers for name, numbers in by_series.items() if np.isfinite(numbers).any()}
    own |= {name: _listed(_spelt(numbers), clock.offsets, " ") for name, numbers in given.items()}
    if settings.actions:
        actions = (settings.actions.get(name) for name in fleet.element[clock.offsets[:-1]])
        own["override"] = pa.array([action and action.action for action in actions], pa.string())
    start = "; ".join(f"{name}={value}" for name, value in shared.items() if value is not None)
    entries = (_join(f"; {name}=", texts).fill_null("") for name, texts in own.items())
    return _join(start, *entries).to_numpy(zero_copy_only=False)


def _spelt(numbers: Floats) -> pa.Array:
    """To `DIGITS` digits; null where unknown. Arrow spells numbers many times faster than Python does."""
    with np.errstate(all="ignore"):
        step = 10.0 ** (np.floor(np.log10(np.abs(numbers))) + 1 - DIGITS)
        rounded = np.where(step > 0, np.round(numbers / step) * step, numbers).astype(np.float32) + np.float32(0)
    return pa.array(rounded, mask=~np.isfinite(rounded)).cast(pa.string())


def _join(*parts: pa.Array | str, between: str = "") -> pa.Array:
    """Null wherever a part is."""
    return pc.binary_join_element_wise(*parts, between)


def _listed(texts: pa.Array, offsets: Ints, between: str) -> pa.Array:
    """Each run's texts as one, without the nulls; null if it has nothing else."""
    kept = np.append(0, np.cumsum(texts.is_valid().to_numpy(zero_copy_only=False)))[offsets]
    joined = pc.binary_join(pa.ListArray.from_arrays(kept.astype(np.int32), texts.drop_null()), between)
    return pc.if_else(np.diff(kept) > 0, joined, None)
