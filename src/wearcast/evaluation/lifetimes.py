"""Failure records as they stood at an earlier time, and the lives that followed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, extreme_by, last_of
from wearcast.evaluation.config import BacktestConfig
from wearcast.fleet.events import NO_EVENTS
from wearcast.fleet.failure_log import EntryKind
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.lifetimes.series import are_defects


def typical_life(fleet: Fleet) -> float:
    """The median age at a failure or a defect; NaN if there was none."""
    lives = fleet.log.lifetimes
    ages = lives.middle[lives.failed & lives.observed]
    return float(np.median(ages)) if len(ages) else np.nan


def times_at_age(fleet: Fleet, age: float) -> Floats:
    """For each element, when its first part had that age. Defects are known only at inspections: the last by then."""
    log = fleet.log
    start = np.fmin(extreme_by(np.fmin, log.series, log.time, len(log)), 0.0)
    if not are_defects(fleet).any():
        return start + age
    seen = (log.kind == EntryKind.INSPECTION) & (log.time <= (start + age)[log.series])
    return np.fmax(extreme_by(np.fmax, log.series[seen], log.time[seen], len(log)), start)


def before(fleet: Fleet, cuts: Floats) -> Fleet:
    """Each element's entries up to its cut, which is inf for one that is left whole."""
    log = fleet.log
    hidden = np.flatnonzero(last_of(log.time, log.offsets, 0.0) > cuts)
    log = log.keep(log.time <= cuts[log.series])
    if not are_defects(fleet).any():  # a failure would have shown itself
        log = log.with_entries(hidden, cuts[hidden], EntryKind.INSPECTION)
    lives = log.lifetimes.take(log.lifetimes.present)
    none, now = np.zeros(len(fleet), bool), np.minimum(fleet.now, cuts)
    fleet = fleet.keep(fleet.time <= cuts[fleet.series])
    past = {"failure_log": log, "now": now, "origin": lives.origin, "events": NO_EVENTS, "calendar": None}
    return replace(fleet, **past, defect=lives.failed, failed=none, removed=none)


def outcomes(fleet: Fleet, cuts: Floats) -> pd.DataFrame:
    """A row for each element that was sound at its cut and was followed further, under its number.

    `life` runs from the cut to the failure, or else to the last record. A defect is put halfway between inspections.
    """
    lives = fleet.log.lifetimes
    age = cuts[lives.series] - lives.origin
    tested = (lives.entry <= age) & (age <= lives.sound) & (age < lives.middle)
    lives, rows = lives.take(tested), lives.series[tested]
    columns = {name: getattr(fleet, name)[rows] for name in ("element", "parameter")}
    columns |= {"time": cuts[rows], "horizon": fleet.horizon[rows], "life": lives.middle - age[tested]}
    return pd.DataFrame(columns | {"failed": lives.failed, "doubtful": fleet.doubtful[rows]}, rows)


def lifetime_trials(fleet: Fleet, config: BacktestConfig) -> Iterator[tuple[Fleet, pd.DataFrame]]:
    """What a model is shown and what it is asked, with the cuts at shares of the typical life.

    The elements are in random order. A cut that leaves no failure in view is passed over: nothing could be learnt.
    """
    typical, fold = typical_life(fleet), np.arange(len(fleet)) % config.folds
    for share in sorted(config.cuts) if np.isfinite(typical) else ():
        times = times_at_age(fleet, share * typical)
        for view in config.views:
            for cuts in (
                [times] if view == "fleet" else [np.where(fold == n, times, np.inf) for n in range(config.folds)]
            ):
                seen, facts = before(fleet, cuts), outcomes(fleet, cuts)
                if len(facts) and np.isfinite(typical_life(seen)):
                    yield seen, facts.assign(view=view, cut=float(f"{share * typical:.4g}"))
