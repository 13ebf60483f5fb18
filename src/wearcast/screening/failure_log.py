"""From rows and events to each element's `FailureLog`, and what is doubtful in the rows of failure records."""

import numpy as np
import pandas as pd

from wearcast.arrays import extreme_by
from wearcast.fleet.events import DEFECT, FAILURE, MENDS, REMOVAL, REPAIR, REPLACEMENT, usable
from wearcast.fleet.failure_log import EntryKind, FailureLog
from wearcast.fleet.rows import SIGNAL, Rows
from wearcast.screening.findings import Findings
from wearcast.screening.series_settings import SeriesSettings

_ENTRIES = {
    FAILURE: EntryKind.FAILURE,
    DEFECT: EntryKind.DEFECT,
    REMOVAL: EntryKind.REMOVAL,
    REPAIR: EntryKind.REPAIR,
    REPLACEMENT: EntryKind.REPLACEMENT,
}


def failure_log(rows: Rows, events: pd.DataFrame, has_wear: bool) -> FailureLog | None:
    """With a series for each of `rows.elements`. None for a fleet with wear to which nothing has happened.

    Beside wear and no signals, a failure in service is the wear's to foretell, so only defects end a life.
    """
    names = tuple(name.removeprefix(SIGNAL) for name in rows.extra if name.startswith(SIGNAL))
    of_wear = has_wear and not names
    events = usable(events, *((DEFECT, REPAIR, REPLACEMENT) if of_wear else _ENTRIES))
    if of_wear and not len(events):
        return None
    count, owner = len(rows.elements), pd.Index(rows.elements).get_indexer(events["element"])
    events, owner = events[owner >= 0], owner[owner >= 0]
    # Where the hours start again at a replacement, the first part was fitted before time 0.
    began = extreme_by(np.fmin, rows.element, rows.numbers("began"), count)
    fitted, timed = np.flatnonzero(began < 0), rows.time >= np.nan_to_num(began)[rows.element]
    table = pd.DataFrame({name: rows.extra[SIGNAL + name][timed] for name in names}, pd.RangeIndex(timed.sum()))
    read = table.groupby([rows.element[timed], rows.time[timed]]).mean()
    element, time = (read.index.get_level_values(level).to_numpy() for level in (0, 1))
    # Damage without a time had arisen by the last inspection.
    when, kind = events["time"].to_numpy(), events["event"].map(_ENTRIES).to_numpy(int)
    last = np.nan_to_num(extreme_by(np.fmax, element, time, count))[owner]
    when, kind = np.where(np.isnan(when), last, when), np.where(np.isnan(when), EntryKind.DEFECT, kind)
    return FailureLog.of(
        count,
        np.concatenate([element, owner, fitted]),
        np.concatenate([time, when, began[fitted]]),
        np.concatenate([np.full(len(time), EntryKind.INSPECTION), kind, np.full(len(fitted), EntryKind.REPLACEMENT)]),
        np.vstack([read.to_numpy(float), np.full((len(owner) + len(fitted), len(names)), np.nan)]),
        names,
    )


def note_retests(settings: SeriesSettings, events: pd.DataFrame, findings: Findings) -> None:
    """At a last inspection, one row may have damage and its mend, and another row damage alone."""
    marked, keys = usable(events[events["marked"]]), ["element", "time", "file", "row"]
    damage, mends = (
        marked[marked["event"].isin(kinds)][keys].drop_duplicates() for kinds in ((DEFECT, FAILURE), MENDS)
    )
    rows = damage.merge(mends, how="left", indicator=True).assign(mended=lambda found: found["_merge"] == "both")
    rows = rows[rows.groupby(["element", "time"])["mended"].transform("any") & ~rows["mended"]]
    series = pd.Index(settings.rows.elements).get_indexer(rows["element"])
    last = (series >= 0) & (rows["time"].to_numpy() == settings.now[series])
    said = "damage stands in another row than the repair, and may have been found after it; record its own repair"
    places = [rows[name].to_numpy()[last] for name in ("file", "row")]
    findings.add(settings.offsets[series[last]], "doubtful", said, places=places)
