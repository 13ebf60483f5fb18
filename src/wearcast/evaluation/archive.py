"""A fleet's records as they stood at an earlier time."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from wearcast.arrays import last_of
from wearcast.fleet.fleet import Fleet


class Archive(Protocol):
    def inspections(self) -> pd.DataFrame:
        """The `element` and `time` of every inspection, whatever it read."""

    def before(self, cuts: pd.Series) -> Fleet:
        """The elements in the index of `cuts`, each from its rows up to its own cut alone."""


@dataclass(frozen=True)
class Screened:
    """The archive of a fleet that has been read already. What was set aside in reading it stays aside."""

    fleet: Fleet

    def inspections(self) -> pd.DataFrame:
        return pd.DataFrame({"element": self.fleet.element[self.fleet.series], "time": self.fleet.time})

    def before(self, cuts: pd.Series) -> Fleet:
        whole = self.fleet
        cut = cuts.reindex(whole.element).fillna(-np.inf).to_numpy()
        fleet = whole.keep(whole.time <= cut[whole.series])
        hidden = whole.now > cut
        now = np.where(hidden, last_of(fleet.time, fleet.offsets, whole.origin), whole.now)
        fleet = replace(
            fleet,
            now=now,
            limit=whole.limit_at((now - whole.now)[:, None])[:, 0],
            defect=whole.defect & ~hidden,
            doubtful=whole.doubtful & ~hidden,
            note=np.where(hidden, "", whole.note).astype(object),
        ).take(fleet.counts > 0)
        if not whole.horizon.size or (whole.horizon != whole.median_gap()).any():
            return fleet
        return replace(fleet, horizon=np.full(len(fleet), fleet.median_gap()))
