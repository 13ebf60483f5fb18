"""A fleet's records as they stood at an earlier time."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from wearcast.arrays import last_of
from wearcast.fleet.events import MENDS, NO_EVENTS
from wearcast.fleet.fleet import Fleet
from wearcast.screening.records import Records


class Archive(Protocol):
    def inspections(self) -> pd.DataFrame:
        """The `element` and `time` of every inspection, whatever it read."""

    def before(self, cuts: pd.Series, renewing: bool = False) -> Fleet:
        """The elements in the index of `cuts`, each from its rows up to its own cut alone.

        With `renewing`, a renewal at the very time of the cut has not happened yet.
        """


def without_hindsight(fleet: Fleet) -> Fleet:
    """The stated duty follows the last inspection, not an earlier one; row numbers show how long a record goes on."""
    unknown = np.broadcast_to(np.nan, len(fleet))
    return replace(fleet, future_load=unknown, future_starts=unknown, row=np.zeros_like(fleet.row), failure_log=None)


def archive_of(source: Records | Fleet) -> Archive:
    if isinstance(source, Fleet):
        return Screened(source.of_wear())
    if source.options.strict:
        source.fleet()  # raises at any doubt in the file as it is; a cut must not add doubts of its own
    return Unscreened(replace(source, options=replace(source.options, strict=False)))


@dataclass(frozen=True)
class Unscreened:
    """Cuts first and screens after, so that no later reading has a say in anything."""

    records: Records

    def inspections(self) -> pd.DataFrame:
        rows = self.records.rows
        return pd.DataFrame(
            {"element": rows.elements[rows.element], "time": np.where(rows.time >= 0, rows.time, np.nan)}
        )

    def before(self, cuts: pd.Series, renewing: bool = False) -> Fleet:
        records = self.records.before(cuts.reindex(self.records.rows.elements, fill_value=-np.inf))
        if renewing and len(events := records.events):
            due = events["event"].isin(MENDS) & (events["time"] >= events["element"].map(cuts))
            records = replace(records, events=events[~due])
        return without_hindsight(records.fleet())


@dataclass(frozen=True)
class Screened:
    """The archive of a fleet that has been read already. Its readings were screened, its covariates
    averaged and its labels chosen with the later ones in view.
    """

    fleet: Fleet

    def inspections(self) -> pd.DataFrame:
        return pd.DataFrame({"element": self.fleet.element[self.fleet.series], "time": self.fleet.time})

    def before(self, cuts: pd.Series, renewing: bool = False) -> Fleet:
        whole = without_hindsight(self.fleet)
        cut = cuts.reindex(whole.element).fillna(-np.inf).to_numpy()
        fleet = whole.keep(whole.time <= cut[whole.series])
        hidden = whole.now > cut
        now = np.where(hidden, last_of(fleet.time, fleet.offsets, whole.origin), whole.now)
        fleet = replace(
            fleet,
            now=now,
            limit=whole.limit_at((now - whole.now)[:, None])[:, 0],
            defect=whole.defect & ~hidden & ~whole.failed,
            failed=np.zeros(len(whole), bool),
            removed=np.zeros(len(whole), bool),
            events=NO_EVENTS,
            missed_damage={},
            calendar=None,
            doubtful=whole.doubtful & ~hidden,
            note=np.where(hidden, "", whole.note).astype(object),
        ).take(fleet.counts > 0)
        if not whole.horizon.size or (whole.horizon != whole.median_gap()).any():
            return fleet
        return replace(fleet, horizon=np.full(len(fleet), fleet.median_gap()))
