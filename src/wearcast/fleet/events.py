"""What happened to elements beside their readings, as one table with a row for each event."""

from typing import Any

import numpy as np
import pandas as pd

# A remark only speaks of a leak or a crack. A defect was found at an inspection, and a failure happened in service.
REMARK, DEFECT, FAILURE = DAMAGE = ("remark", "defect", "failure")
REPAIR, REPLACEMENT = MENDS = ("repair", "replacement")
REMOVAL = "removal"
NOT_USED = "; the event is not used"  # follows its problem in every message

_COLUMNS: dict[str, Any] = {
    "element": "",
    "event": "",
    "parameter": "",  # that a repair renews, or in whose row a defect stands
    "system": "",  # if a table of events gives it
    "time": np.nan,  # on the element's clock
    "day": np.nan,  # since 1970, where it is known
    "marked": False,  # it stands in an inspection's row, and may have happened at any time since the one before
    "file": "",
    "row": 0,
    "text": "",  # of a remark
    "problem": "",  # why it cannot be used
    "at": -1,  # while files are read, the place among the `Rows` of one that is marked
}


def events_table(count: int, **columns: Any) -> pd.DataFrame:
    """`count` events. Each column is an array or one value for all; those that are left out are blank."""
    kinds = {name: object if isinstance(blank, str) else type(blank) for name, blank in _COLUMNS.items()}
    given = {
        name: np.broadcast_to(np.asarray(cells, kinds[name]), count) for name, cells in (_COLUMNS | columns).items()
    }
    return pd.DataFrame({name: pd.Series(cells, dtype=kinds[name], copy=True) for name, cells in given.items()})


def joined_events(parts: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else NO_EVENTS


def usable(events: pd.DataFrame, *kinds: str) -> pd.DataFrame:
    """The events without a problem; only those of these kinds, if any are named."""
    if not len(events):
        return events
    return events[(events["problem"] == "") & (events["event"].isin(kinds) if kinds else True)]


def latest_event_day(events: pd.DataFrame) -> float:
    """The plant was still there on this day, whenever it was last inspected. NaN if no event has a date of its own."""
    events = usable(events)
    return float(np.fmax.reduce(events["day"].to_numpy()[~events["marked"].to_numpy()], initial=np.nan))


NO_EVENTS = events_table(0)
