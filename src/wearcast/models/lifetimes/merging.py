"""The failure records that a model was trained on, joined with a new file's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, extreme_by
from wearcast.fleet.failure_log import EntryKind, FailureLog
from wearcast.fleet.fleet import Fleet
from wearcast.models.training_data import YEAR, hashed_names, joined

# Times that differ by less than this share are one.
_SAME = 1e-9


class MergedLifetimes(NamedTuple):
    fleet: Fleet  # with one series for each element
    known: Floats  # for each, until when the model has seen its entries; -inf if it has seen none


def merge_lifetimes(old: Fleet | None, fresh: Fleet) -> MergedLifetimes:
    """From a remembered fleet and a `hashed` one, each with one series for each element.

    Over the span of time that it covers, the fresh record of an element counts. A remembered element that it
    neither repeats nor continues is another of that name, and stays as a sister.
    """
    log, known = fresh.log, np.full(len(fresh), -np.inf)
    if old is None or old.failure_log is None:
        return MergedLifetimes(replace(fresh, failure_log=log), known)
    was = old.failure_log
    was = replace(was, signals=was.signals[:, [was.names.index(name) for name in log.names]], names=log.names)
    namesake = pd.Index(fresh.element).get_indexer(old.element)
    home, kept = len(fresh) + np.arange(len(old)), np.ones(len(was.time), bool)
    old_shift, shift = np.zeros(len(old)), np.zeros(len(fresh))
    for number in np.flatnonzero((namesake >= 0) & (np.diff(was.offsets) > 0) & (np.diff(log.offsets)[namesake] > 0)):
        now = namesake[number]
        before, after = slice(*was.offsets[number : number + 2]), slice(*log.offsets[now : now + 2])
        # Without a date of commissioning each file counts from its own first record. The earlier start holds.
        lag = np.nan_to_num((old.epoch[number] - fresh.epoch[now]) / YEAR)
        time, later = was.time[before] + max(lag, 0), log.time[after] + max(-lag, 0)
        slack = _SAME * np.abs(later).max() + 0.004 * (lag != 0)
        # What has failed cannot run on unless it is mended.
        may_run = (
            was.kind[before][-1] not in (EntryKind.FAILURE, EntryKind.REMOVAL)
            or (log.kind[after] >= EntryKind.REPAIR).any()
        )
        if (may_run and later[0] > time[-1] + slack) or _repeats(
            time, was.signals[before], later, log.signals[after], slack
        ):
            home[number], old_shift[number], shift[now], known[now] = now, max(lag, 0), max(-lag, 0), time[-1] + slack
            kept[before] = (time < later[0] - slack) | (time > later[-1] + slack)
    apart = home >= len(fresh)
    names = np.array([f"{name} {now} {len(old)}" for name, now in zip(old.element, old.now, strict=True)], object)
    old = replace(old, element=np.where(apart & (namesake >= 0), hashed_names(names), old.element))
    fresh = replace(fresh, epoch=fresh.epoch - (shift * YEAR).astype("timedelta64[D]"), now=fresh.now + shift)
    both = joined(fresh, replace(old, parameter=np.full(len(old), fresh.parameter[0], object)))
    log = FailureLog.of(
        len(both),
        np.append(log.series, home[was.series][kept]),
        np.append(log.time + shift[log.series], (was.time + old_shift[was.series])[kept]),
        np.append(log.kind, was.kind[kept]),
        np.vstack([log.signals, was.signals[kept]]),
        log.names,
    )
    for name, labels in both.categories.items():  # a later file need not repeat what an element is made of
        labels[home] = np.where(labels[home] != "", labels[home], both.categories[name][len(fresh) :])
    rows = np.append(np.ones(len(fresh), bool), apart)
    now = np.fmax(both.now, extreme_by(np.fmax, log.series, log.time, len(both)))
    both = replace(both, failure_log=log, now=now, related=None, calendar=None)
    return MergedLifetimes(both.take(rows), np.append(known, np.full(len(old), np.inf))[rows])


def _repeats(time: Floats, signals: Floats, later: Floats, fresh: Floats, slack: float) -> bool:
    """Whether two records share some times, and mostly agree in their signals there."""
    twin = np.searchsorted(time, later - slack).clip(max=len(time) - 1)
    shared = np.abs(time[twin] - later) <= slack
    first, second = signals[twin][shared], fresh[shared]
    differ = (~np.isclose(first, second, rtol=_SAME, atol=0) & ~np.isnan(first + second)).any(axis=1)
    return bool(2 * differ.sum() < shared.sum())
