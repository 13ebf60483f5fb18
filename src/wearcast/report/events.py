"""An element's events as a report tells them. Its card and both of its pictures take them from here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.fleet.events import DEFECT, FAILURE, MENDS, REMOVAL, REPAIR, usable
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.calendar import iso_dates
from wearcast.formatting import figure

# Hours of service have up to six digits, and are a record, so none is rounded away.
_DIGITS = 6


class Event(NamedTuple):
    kind: str
    time: float  # on the element's clock; NaN for damage that has none
    words: str


def happened(fleet: Fleet) -> pd.DataFrame:
    """The usable events. A remark is only a doubt, which the note tells."""
    return usable(fleet.events, FAILURE, DEFECT, *MENDS, REMOVAL)


def events_of(fleet: Fleet, elements: Iterable[str]) -> dict[str, list[Event]]:
    """By element, in order of time."""
    events, found = happened(fleet), dict[str, dict[str, Event]]()
    for one in events[events["element"].isin(list(elements))].itertuples():
        what = f"{one.event} of {one.parameter}" if one.event == REPAIR and one.parameter else one.event
        words = f"{what} {moment_words(fleet, one.day, one.time)}".rstrip()
        # A defect stands once for each parameter of its row.
        found.setdefault(one.element, {})[words] = Event(one.event, one.time, words)
    return {element: list(own.values()) for element, own in found.items()}


def moment_words(
    fleet: Fleet, day: float, time: float, spelt: Callable[[float], str] = lambda day: iso_dates(np.array([day]))[0]
) -> str:
    """Such as "on 2018-06-01 at 175,000 h". Years that were only worked out from the dates are left out."""
    words = [f"on {spelt(day)}"] if np.isfinite(day) else []
    if np.isfinite(time) and (not words or np.isnat(fleet.epoch[0])):
        amount = f"{figure(abs(time), _DIGITS)} {fleet.time_unit}".rstrip()
        # Where the hours start again at a replacement, the old part's lie before 0.
        words.append(f"at {amount}" if time >= 0 else f"{amount} before the present part was fitted")
    return " ".join(words)
