"""How the forecasts of an earlier result have fared against the readings since. Nothing is fitted again."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from wearcast.arrays import Floats
from wearcast.fleet.events import DEFECT, FAILURE, usable
from wearcast.planning import record
from wearcast.planning.interim import Interim

ALL = "all"  # the row for all parameters together
# A band that was issued for one time also judges a reading that is this share of its span early or late.
_NEAR = 0.25
_CERTAIN = 1e-9  # keeps the normal score of a probability of 0 or 1 finite
_ROUNDING = 10.0 ** (1 - record.DIGITS)


def score(interim: Interim) -> pd.DataFrame:
    """A row for all the new readings and, among several parameters, one for each. `docs/review.md` has the columns."""
    readings = _with_bands(_new_readings(interim), interim)
    rows = [{"parameter": ALL, **_of_readings(readings), **_of_limits(readings, interim)}]
    if len(set(interim.fleet.parameter)) > 1:
        rows[0] |= {"bias": np.nan, "band_width": np.nan}  # their units differ
        rows += [{"parameter": name, **_of_readings(part)} for name, part in readings.groupby("parameter")]
    return pd.DataFrame(rows).astype({"elements": "Int64", "limits_reached": "Int64"})


def _new_readings(interim: Interim) -> pd.DataFrame:
    """Those of the very parts that were forecast, with `series`, `element`, `parameter`, `time` and `value`."""
    fleet, rows, series = interim.fleet, interim.records.rows, interim.fleet.series
    readings = pd.DataFrame({"series": series, "time": fleet.time, "value": fleet.value})
    if fleet.has_wear:  # its series of defects only repeats the inspections
        readings, series = readings[~fleet.limitless[series]], series[~fleet.limitless[series]]
    of_new_part = np.isfinite(interim.renewed)[series]
    # The parts since replaced are the worst, so to leave them out would flatter the forecast. Only the records still
    # have their readings, of which a 0 may be none at all.
    renewed = np.flatnonzero(np.isfinite(interim.renewed))
    at = np.flatnonzero(pd.Index(rows.elements).isin(fleet.element[renewed])[rows.element] & (np.abs(rows.value) > 0))
    # A model may have given the file's only parameter its own name.
    names = rows.parameters[rows.parameter[at]] if len(rows.parameters) > 1 else fleet.parameter[:1].repeat(len(at))
    old = pd.DataFrame(
        {"element": rows.elements[rows.element[at]], "parameter": names, "time": rows.time[at], "value": rows.value[at]}
    ).merge(pd.DataFrame({"element": fleet.element[renewed], "parameter": fleet.parameter[renewed], "series": renewed}))
    old = old[list(readings)].merge(readings[of_new_part], how="left", indicator=True)
    old = old[(old["_merge"] == "left_only") & (old["time"] <= interim.renewed[old["series"]])]
    worst = np.argsort(-fleet.direction[old["series"]] * old["value"].to_numpy(), kind="stable")
    readings = pd.concat([readings[~of_new_part], old.iloc[worst][list(readings)].drop_duplicates(["series", "time"])])
    readings = readings[readings["time"] > interim.known[readings["series"]]].reset_index(drop=True)
    own = readings["series"].to_numpy()
    return readings.assign(element=fleet.element[own], parameter=fleet.parameter[own], direction=fleet.direction[own])


def _with_bands(readings: pd.DataFrame, interim: Interim) -> pd.DataFrame:
    """With the `median`, `low` and `high` that were issued for each reading's time; NaN where there were none."""
    places = readings.groupby(["element", "parameter"]).indices
    times = (readings["time"] - readings["element"].map(interim.then["shift"])).to_numpy(float)
    bands = np.full((len(readings), 3), np.nan)
    for key, points in _issued(interim, set(readings["element"])):
        if key in places:
            bands[places[key]] = _band_at(points, times[places[key]])
    return readings.assign(median=bands[:, 0], low=bands[:, 1], high=bands[:, 2])


def _issued(interim: Interim, elements: set[str]) -> Iterator[tuple[tuple[str, str], Floats]]:
    """By element and parameter, points as `record.read_expected` gives them."""
    table = interim.previous.table
    table = table[table["element"].isin(elements)]
    band = ["value_q50", "value_q05", "value_q95"]
    if "expected_readings" in table:
        for element, cell in zip(table["element"], table["expected_readings"], strict=True):
            yield from (((element, name), points) for name, points in record.read_expected(cell))
    elif {"parameter", "value", *band} <= set(table):
        last = table.assign(low=np.nan, high=np.nan)[["value", "low", "high", "time"]]
        ahead = table.assign(time=table["time"] + table["horizon"])[[*band, "time"]]
        keys = zip(table["element"], table["parameter"], strict=True)
        yield from zip(keys, np.stack([last.to_numpy(), ahead.to_numpy()], axis=1), strict=True)


def _band_at(points: Floats, times: Floats) -> Floats:
    """Straight between the times for which it was issued. Around a single one it follows the median's slope."""
    issued = points[:, 3]
    if not np.isnan(points[0, 1]):
        bands = np.column_stack([np.interp(times, issued, column) for column in points.T[:3]])
        return np.where((times <= issued[-1] * (1 + _ROUNDING))[:, None], bands, np.nan)
    late = (times - issued[-1]) / ((issued[-1] - issued[0]) or np.nan)
    late = np.where(np.abs(late) <= _NEAR, late, np.nan)
    return points[-1, :3] + late[:, None] * (points[-1, 0] - points[0, 0])


def _of_readings(readings: pd.DataFrame) -> dict[str, float]:
    scored = readings.dropna(subset="median")
    slack = _ROUNDING * scored["value"].abs()
    above, below = scored["value"] > scored["high"] + slack, scored["value"] < scored["low"] - slack
    worse = above.where(scored["direction"] > 0, below)
    return {
        "readings": len(readings),
        "scored": len(scored),
        "inside": (~above & ~below).mean(),
        "worse": worse.mean(),
        "bias": (scored["direction"] * (scored["value"] - scored["median"])).mean(),
        "band_width": (scored["high"] - scored["low"]).mean(),
    }


def _of_limits(readings: pd.DataFrame, interim: Interim) -> dict[str, float]:
    """Among the elements that were short of their limits, and have since been read or have failed."""
    fleet, then, series = interim.fleet, interim.then, readings["series"].to_numpy()
    limit = fleet.limit[series]
    if fleet.moving.any() and len(series):
        limit = fleet.take(series).limit_at((readings["time"].to_numpy() - fleet.now[series])[:, None])[:, 0]
    seen = readings[["element", "time"]].assign(reached=readings["direction"] * (readings["value"] - limit) >= 0)
    failures = usable(fleet.events, FAILURE, *[DEFECT] * bool(fleet.limitless.any()))[["element", "time"]]
    spans = pd.DataFrame({"start": interim.known, "end": interim.renewed}).groupby(fleet.element).min()
    start, end = spans.reindex(failures["element"]).to_numpy().T
    failures = failures[(failures["time"] > start) & (failures["time"] <= end)].assign(reached=True)
    seen = pd.concat([seen, failures]).groupby("element").max()
    lives = then.filter(regex=r"^life_q").loc[seen.index]
    # No life at all, at any level, was no forecast: the element stood at its limit.
    sound = (lives.max(axis=1) > 0) | (then["p_limit"][seen.index] < 1)
    seen, lives, then = seen[sound], lives[sound], then.loc[seen.index[sound]]
    levels = np.array([float(name.removeprefix("life_q")) / 100 for name in lives])
    points = zip(lives.to_numpy(), then["horizon"], then["p_limit"], seen["time"] - then["time"], strict=True)
    expected = sum(_chance(levels, *point) for point in points)
    return {"elements": len(seen), "limits_reached": int(seen["reached"].sum()), "limits_expected": float(expected)}


def _chance(levels: Floats, lives: Floats, horizon: float, p_limit: float, ahead: float) -> float:
    """The probability of a limit by a time from the earlier now, through the lives and the risk that were issued.

    Between them it is straight in the normal score, as a forecast's own distribution is.
    """
    if len(lives) > 1 and lives.min() == lives.max():  # a rule of practice gives one life and no spread
        return float(ahead >= lives[0]) if np.isfinite(lives[0]) else p_limit * min(ahead / horizon, 1)
    times, chances = np.append(lives, horizon), np.append(levels, p_limit)
    order = np.lexsort([chances, times])[: np.isfinite(times).sum()]
    times, chances = times[order], np.maximum.accumulate(chances[order])
    scores = ndtri(chances.clip(_CERTAIN, 1 - _CERTAIN))
    if ahead >= times[0]:
        return float(ndtr(np.interp(ahead, times, scores)))
    # The early tail goes on at the mean slope, and is at most in proportion to time, since wear's risk only rises.
    slope = np.ptp(scores) / np.ptp(times) if np.ptp(times) else 0.0
    return float(min(ndtr(scores[0] - slope * (times[0] - ahead)), chances[0] * max(ahead, 0) / (times[0] or 1)))
