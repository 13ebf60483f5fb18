"""What came after a cut. Nothing worked out here reaches a model, but for the times that it is asked about."""

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints
from wearcast.errors import InputError
from wearcast.evaluation.as_of import Archive
from wearcast.fleet.fleet import Fleet

# Where no record was cut short, forecasts are capped at this many times the longest life, so that "never" has a price.
LONGEST = 2.0
_GOLDEN = (5**0.5 - 1) / 2


def observed_outcomes(seen: Fleet, whole: Fleet, archive: Archive) -> pd.DataFrame:
    """A row for each series of `seen` that was read again in the same life, under its number in `seen`.

    `life` runs from the cut to the limit if the series `failed`, and else to its last reading. `next` and `last`
    are its first and final later readings, with the times `ahead` of the cut.
    """
    found, rows, ends = [], np.arange(len(seen)), pd.Series(dtype=float)
    while True:
        match = _keys(whole).get_indexer(_keys(seen)[rows])
        rows, match = rows[match >= 0], match[match >= 0]
        renewed = whole.origin[match] > seen.now[rows]
        found.append(_facts(seen.take(rows[~renewed]), whole.take(match[~renewed]), rows[~renewed]))
        if not renewed.any():
            return pd.concat(found).sort_index()
        # A fleet holds the present life only. Leaving out the lives before it would leave out the worst ones.
        rows, match = rows[renewed], match[renewed]
        latest = pd.Series(whole.origin[match]).groupby(seen.element[rows]).max()
        ends = np.fmin(latest, np.nextafter(ends.reindex(latest.index), -np.inf))
        whole = _as_found(archive.before(ends, renewing=True), ends)


def with_true_lives(facts: pd.DataFrame, lives: pd.DataFrame) -> pd.DataFrame:
    """Put a simulator's `limit_time` in the place of what the readings showed."""
    keys = ["element", "parameter"]
    if not {*keys, "limit_time"} <= set(lives) or lives.duplicated(keys).any():
        raise InputError("lives needs one row for each element and parameter, with its limit_time")
    found = facts[keys].merge(lives[[*keys, "limit_time"]].astype(dict.fromkeys(keys, str)), how="left", indicator=True)
    # Or scores against the readings would pass for scores against the truth.
    if len(missing := found[found["_merge"] != "both"]):
        element, parameter = missing[keys].iloc[0]
        raise InputError(f"lives has no row for the element {element!r} and the parameter {parameter!r}")
    ends = found["limit_time"]
    life = np.maximum(ends.to_numpy(float) - facts["time"].to_numpy(), 0)
    known = np.isfinite(life)
    return facts.assign(life=np.where(known, life, facts["life"]), failed=known | facts["failed"])


def censoring_times(life: Floats, failed: Bools) -> Floats:
    """For how long each case was watched, or would have been had it not failed.

    Scores cut off at this time are proper only if it is independent of the life. So a failed case takes its time
    from the Kaplan-Meier law of the censoring times beyond its life, at evenly spread levels.
    """
    ends, leaving = np.unique(life[~failed], return_counts=True)
    staying = len(life) - np.searchsorted(np.sort(life), ends, side="right")
    survival = np.concatenate([[1], np.cumprod(staying / (staying + leaving))])
    level = (0.5 + _GOLDEN * np.argsort(np.argsort(life, kind="stable"))) % 1
    reached = survival[np.searchsorted(ends, life, side="left")]
    drawn = np.searchsorted(-survival[1:], -level * reached, side="left")
    return np.where(failed, np.append(ends, LONGEST * life.max())[drawn], life)


def _as_found(fleet: Fleet, renewals: pd.Series) -> Fleet:
    """On the day of a renewal, a worn reading is of the old part and a better one of the new."""
    that_day = fleet.time == renewals.reindex(fleet.element).to_numpy()[fleet.series]
    return fleet.keep(~(that_day & (np.diff(fleet.wear, prepend=0) < 0)))


def _facts(seen: Fleet, whole: Fleet, numbers: Ints) -> pd.DataFrame:
    """The two fleets hold the same series in the same order."""
    later = whole.keep(whole.time > seen.now[whole.series])
    read = later.counts > 0
    seen, later = seen.take(read), later.take(read)
    first, last = later.offsets[:-1], later.offsets[1:] - 1
    ahead = later.time - seen.now[later.series]
    crossing = _crossing(seen, later)
    columns = {
        "element": seen.element,
        "parameter": seen.parameter,
        "time": seen.now,
        "value": seen.last_value,
        "direction": seen.direction,
        "allowed": seen.room,
        "horizon": seen.horizon,
        "life": np.where(np.isnan(crossing), ahead[last], crossing),
        "failed": ~np.isnan(crossing),
        "doubtful": later.doubtful,
        "next_ahead": ahead[first],
        "next_value": later.value[first],
        "last_ahead": ahead[last],
        "last_value": later.value[last],
    }
    return pd.DataFrame(columns, index=numbers[read])


def _crossing(seen: Fleet, later: Fleet) -> Floats:
    """Time from the cut to the limit, on a line to the first inadmissible reading from the one before; else NaN."""
    series, bare = later.series, seen.keep(np.zeros(len(seen.time), bool))

    def excess(rows: Ints, ahead: Floats, value: Floats) -> Floats:
        return seen.direction[rows] * (value - bare.take(rows).limit_at(ahead[:, None])[:, 0])

    ahead = later.time - seen.now[series]
    over = np.flatnonzero(excess(series, ahead, later.value) >= 0)
    rows, first = np.unique(series[over], return_index=True)
    at = over[first]
    straight_after = at == later.offsets[rows]
    start = np.where(straight_after, (seen.last_time - seen.now)[rows], ahead[at - 1])
    low = excess(rows, start, np.where(straight_after, seen.last_value[rows], later.value[at - 1]))
    high = excess(rows, ahead[at], later.value[at])
    # A grade shows the last one passed, so the true value lies half a grade further on average.
    half = np.array([(seen.criteria[name].step or 0) / 2 for name in seen.parameter[rows]])
    share = np.divide(-low - half, high - low, out=np.zeros(len(rows)), where=high > low)
    crossing = np.full(len(seen), np.nan)
    crossing[rows] = np.maximum(start + np.clip(share, 0, 1) * (ahead[at] - start), 0)
    return crossing


def _keys(fleet: Fleet) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([fleet.element, fleet.parameter])
