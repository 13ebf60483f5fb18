"""From rows to a Fleet: screen them a block at a time, and join the blocks."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, last_of, offsets_of
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.fleet import CONSEQUENCE, PER_SERIES, Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import CATEGORY, COVARIATE, Rows
from wearcast.screening.duty import loads, starts
from wearcast.screening.failure_log import note_retests
from wearcast.screening.findings import Findings, Report
from wearcast.screening.fleet_stats import FleetStats
from wearcast.screening.increments import Readings
from wearcast.screening.lives import SeriesEvents, Standing
from wearcast.screening.screener import Screener
from wearcast.screening.series_settings import SeriesSettings, settings_of

# Rows screened at a time: few enough for the work to stay in the processor's cache.
_BLOCK = 1 << 16
_FROM_ROWS = ("time", "value", "table", "row")
_REQUESTS = ("future_load", "future_starts", "max_interval")


def assemble(
    rows: Rows,
    events: pd.DataFrame,
    criteria: Mapping[str, Criterion],
    options: ReadOptions,
    stats: FleetStats,
    has_wear: bool = True,
) -> tuple[Fleet, Report]:
    """The fleet of rows that are in order, and what was found in them."""
    used, found = {name: criteria[name] for name in rows.parameters}, []

    def fleets() -> Iterator[Fleet]:
        for run in rows.runs(np.unique(rows.element[::_BLOCK])):
            fleet, findings = (_block if has_wear else _block_without_wear)(run, events, used, options, stats)
            found.append(findings)
            yield fleet

    strays = events[~events["element"].isin(rows.elements)] if len(events) else None
    return _joined(fleets(), rows), Report(found, strays)


def _joined(parts: Iterator[Fleet], rows: Rows) -> Fleet:
    """The blocks end to end. Fresh memory costs more than all the screening, so little is held twice."""
    first = next(parts)
    most = min(len(rows), len(rows.elements) * len(rows.parameters))
    same = [name for name in ("group", "system", "epoch", *_REQUESTS) if name not in rows.extra]
    same += ["time_to_now"] + ["own_horizon"] * ("horizon" not in rows.extra)
    same += [*CONSEQUENCE] * ("consequence" not in rows.extra)
    # With one parameter, the series are the elements.
    runs = int(np.count_nonzero(rows.element[1:] != rows.element[:-1])) + 1
    lone = len(rows.parameters) == 1 and runs == len(rows.elements)
    same += ["parameter"] * lone
    copied = [name for name in PER_SERIES if name not in same and not (lone and name == "element")]
    duty = [name for name in ("load", "starts") if name in rows.extra]
    columns = {name: np.empty(most, getattr(first, name).dtype) for name in copied}
    offsets, done, readings, attributes = np.zeros(most + 1, np.int64), 0, [], []
    for part in chain([first], parts):
        here = slice(done, done + len(part))
        offsets[here.start : here.stop + 1] = offsets[done] + part.offsets
        for name, column in columns.items():
            column[here] = getattr(part, name)
        attributes.append((part.covariates, part.categories))
        readings.append({name: getattr(part, name) for name in (*_FROM_ROWS, *duty)})
        done = here.stop
    columns |= {name: np.broadcast_to(getattr(first, name)[:1], done) for name in same}
    columns.setdefault("element", rows.elements)
    untouched = offsets[done] == len(rows)
    flat = dict.fromkeys(("load", "starts"), np.broadcast_to(np.nan, int(offsets[done])))
    for name in (*_FROM_ROWS, *duty):
        whole = untouched and name in _FROM_ROWS
        flat[name] = getattr(rows, name) if whole else np.concatenate([part[name] for part in readings])
    return replace(
        first,
        offsets=offsets[: done + 1],
        covariates={name: np.concatenate([numbers[name] for numbers, _ in attributes]) for name in first.covariates},
        categories={name: np.concatenate([labels[name] for _, labels in attributes]) for name in first.categories},
        **{name: column[:done] for name, column in columns.items()} | flat,  # type: ignore[arg-type]
    )


def _block(
    rows: Rows, events: pd.DataFrame, criteria: Mapping[str, Criterion], options: ReadOptions, stats: FleetStats
) -> tuple[Fleet, Findings]:
    settings = settings_of(rows, criteria, stats.directions)
    screener = Screener(settings, stats)
    history = SeriesEvents(settings, events, screener.findings) if len(events) else None
    if history:
        screener.apply_renewals(history)
    screener.drop_invalid()
    screener.merge_repeats(options.repeats)
    increments = screener.flag_outliers()
    screener.check_settings()
    screener.check_criteria()
    screener.check_against_fleet(increments, _horizons(settings, options, stats))

    readings = increments.readings
    age = np.maximum(settings.now, increments.origin) - increments.origin
    limit = screener.limit.copy()
    for code, name in enumerate(rows.parameters):
        if (moving := criteria[name].moving_limit) is not None:
            chosen = settings.moving & (settings.parameter == code)
            limit[chosen] = moving.at(age[chosen])
    fleet = Fleet(
        **_of_any_series(settings, options, stats, screener.findings, history, readings, increments.origin),
        **_attributes(settings, options, screener.of_present_life, settings.mean),
        initial=np.where(np.isnan(increments.initial), screener.stand_in, increments.initial),
        limit=limit,
        direction=np.array(increments.direction),
        load=loads(settings, readings, increments.origin),
        criteria=criteria,
        former_rate=screener.former_rate,
        unscreened=screener.unscreened,
        starts=starts(settings, readings, increments.origin),
    )
    return fleet, screener.findings


def _block_without_wear(
    rows: Rows, events: pd.DataFrame, criteria: Mapping[str, Criterion], options: ReadOptions, stats: FleetStats
) -> tuple[Fleet, Findings]:
    """Each inspection of an element's present part is a reading without a value."""
    settings = settings_of(rows, criteria)
    findings, count, origin = Findings(rows, settings.offsets), len(settings), settings.origin()
    present = ~(rows.time < origin[settings.owner])
    # Where the hours start again at a renewal, the old part's rows rightly stand before time 0.
    findings.add_rows(present, np.isnan(settings.last("began"))[settings.owner] | np.isnan(rows.time))
    ageless = settings.offsets[:-1][(settings.last("ageless") == 1) & np.isnan(settings.last("renewed"))]
    findings.add(ageless, "remark", "no date of commissioning: its age counts from its first record", placed=False)
    if len(events):
        note_retests(settings, events, findings)
    readings = settings.readings().take(present & (rows.time >= 0))
    readings = readings.take(readings.inspections())
    history = SeriesEvents(settings, events, findings) if len(events) else None
    fleet = Fleet(
        **_of_any_series(settings, options, stats, findings, history, readings, origin),
        # A mean over the whole life could tell how long that was.
        **_attributes(settings, options, lambda: present, settings.first),
        initial=np.full(count, np.nan),
        limit=np.full(count, np.nan),
        direction=np.ones(count),
        load=np.full(len(readings.at), np.nan),
        criteria=criteria,
    )
    return fleet, findings


def _horizons(settings: SeriesSettings, options: ReadOptions, stats: FleetStats) -> Floats:
    return settings.of_element("horizon", stats.horizons(settings) if options.horizon is None else options.horizon)


def _attributes(
    settings: SeriesSettings, options: ReadOptions, present: Callable[[], Bools], number: Callable[[str], Floats]
) -> dict[str, Any]:
    texts = [name for name in options.covariates if CATEGORY + name in settings.rows.extra]
    return {
        "covariates": {name: number(COVARIATE + name) for name in options.covariates if name not in texts},
        "categories": {name: settings.label(CATEGORY + name, present()) for name in texts},
    }


def _of_any_series(
    settings: SeriesSettings,
    options: ReadOptions,
    stats: FleetStats,
    findings: Findings,
    history: SeriesEvents | None,
    readings: Readings,
    origin: Floats,
) -> dict[str, Any]:
    """The fields of a Fleet that do not depend on wear."""
    offsets = offsets_of(np.bincount(readings.series, minlength=len(settings)))
    standing = Standing(*[np.zeros(len(settings), bool)] * 3)
    if history:
        standing = history.standing(last_of(readings.time, offsets, np.nan))
    rows, (note, doubtful) = settings.rows, findings.notes()
    return {
        "element": rows.elements[rows.element[settings.offsets[:-1]]],
        "parameter": rows.parameters[settings.parameter],
        "group": settings.of_element("group"),
        "system": settings.of_element("system"),
        "moving": settings.moving,
        "horizon": _horizons(settings, options, stats),
        "own_horizon": settings.of_element("horizon"),
        # A bare year is a whole number of mean years from 1970, which may miss New Year's Day by half a day.
        "epoch": np.ceil(settings.last("epoch") - 0.5).astype("datetime64[D]"),
        "doubtful": doubtful,
        "note": note,
        "origin": origin,
        "now": np.maximum(settings.now, origin),
        "offsets": offsets,
        "time": readings.time,
        "value": readings.value,
        "table": rows.table[readings.at],
        "row": rows.row[readings.at],
        "future_load": settings.of_element("future_load", options.future_load),
        "future_starts": settings.of_element("future_starts", options.future_starts),
        "max_interval": np.fmin(settings.of_element("max_interval"), options.max_interval or np.nan),
        **standing._asdict(),
        **(_consequences(settings) if "consequence" in rows.extra else {}),
    }


def _consequences(settings: SeriesSettings) -> dict[str, np.ndarray]:
    """Each element's latest entry. Where that inspection has one for each parameter, each series keeps its own."""
    rows, source = settings.rows, np.full(len(settings), -1)
    cells, time = rows.extra["consequence"], np.nan_to_num(rows.time, nan=-np.inf)
    at, latest = np.flatnonzero(cells != ""), np.full(len(rows.elements), -np.inf)
    np.maximum.at(latest, rows.element[at], time[at])
    at = at[time[at] == latest[rows.element[at]]]
    at = at[np.lexsort([rows.row[at], rows.table[at]])]
    shared = np.full(len(rows.elements), -1)
    source[settings.owner[at]], shared[rows.element[at]] = at, at
    source = np.where(source < 0, shared[rows.element[settings.offsets[:-1]]], source)
    found = np.where(source < 0, "", cells[source])
    return {"consequence": found, "consequence_table": rows.table[source], "consequence_row": rows.row[source]}
