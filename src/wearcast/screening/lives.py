"""What its element's events make of each series: when its present life began, and what damage stands.

A replacement renews every parameter. A repair renews one that it names, or whose readings jump back. Both clear the
damage that was found by then.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, extreme_by, gather, offsets_of, owners, positions
from wearcast.fleet.events import DEFECT, FAILURE, MENDS, NOT_USED, REMARK, REMOVAL, REPAIR, REPLACEMENT
from wearcast.screening.findings import Findings, Level
from wearcast.screening.increments import Readings, ratio
from wearcast.screening.rules import JUMP_SHARE
from wearcast.screening.series_settings import SeriesSettings


class Renewed(NamedTuple):
    start: Floats  # of each series' present life; NaN where no event began it
    before: Floats  # likewise, of the life before
    present: Bools  # the rows of the present life


class Standing(NamedTuple):
    """For each series."""

    defect: Bools  # a defect or a failure that nothing has mended
    failed: Bools
    removed: Bools


class _Around(NamedTuple):
    """The wear at the inspections around each event, and when the one before it was; NaN where there is none."""

    earlier: Floats
    before: Floats
    best: Floats  # the least and the greatest wear that was read at the event's own time
    worst: Floats
    after: Floats


class SeriesEvents:
    """Each event once for every series of its element, in order of series and time."""

    def __init__(self, settings: SeriesSettings, events: pd.DataFrame, findings: Findings) -> None:
        self.settings, self.findings, rows = settings, findings, settings.rows
        self.element = rows.element[settings.offsets[:-1]]
        code = pd.Index(rows.elements).get_indexer(events["element"])
        offsets, series = gather(offsets_of(np.bincount(self.element, minlength=len(rows.elements))), code[code >= 0])
        order = np.argsort(series, kind="stable")
        self.table, self.series = events.iloc[np.flatnonzero(code >= 0)[owners(offsets)[order]]], series[order]
        self.time, self.day, self.marked = (self.table[name].to_numpy() for name in ("time", "day", "marked"))
        self.kind = np.where(self.table["problem"] == "", self.table["event"], "")
        self.named = self.table["parameter"].to_numpy(object) == rows.parameters[settings.parameter[self.series]]
        self.renews = self.kind == REPLACEMENT  # `renewals` adds the repairs that do

    def renewals(self, direction: Floats, new: Floats, jump: Floats) -> Renewed:
        """`new` is each series' value when new, or else the fleet's. `jump` is the least improvement beyond noise."""
        settings, rows, series = self.settings, self.settings.rows, self.series
        wear = direction[settings.owner] * (rows.value - new[settings.owner])
        near = self._around(wear)

        def fell(was: Floats, now: Floats, whose: Ints = series) -> Bools:
            return was - now > np.maximum(jump[whose], JUMP_SHARE * was)

        as_left = fell(near.before, near.worst)
        shown_later = fell(np.where(np.isnan(near.worst), near.before, near.worst), near.after)
        self.renews = (self.kind == REPLACEMENT) | ((self.kind == REPAIR) & (self.named | as_left | shown_later))
        # A part that reads better than before was renewed earlier: as long ago as its wear takes at the former rate.
        age = np.minimum(ratio(near.best, ratio(near.before, near.earlier)), 0.999 * (self.time - near.earlier))
        aged = (self.marked | ((self.kind == REPAIR) & as_left)) & (near.best < near.before) & (age > 0)
        aged &= ~np.isnan(settings.initial[series]) & (as_left | ~fell(near.best, near.after))
        starts = np.where(self.renews, self.time - np.where(aged, age, 0.0), np.nan)
        start = self._greatest(starts)
        last = self._last(starts == start[series])
        self._say(last[last >= 0], "remark", "renewed, so a new life starts")

        present = ~(rows.time < start[settings.owner])
        at = np.flatnonzero(rows.time == np.append(self.time, np.nan)[last][settings.owner])
        whose, event = settings.owner[at], last[settings.owner[at]]
        # At the very time of a renewal, the dates tell which part was read; failing those, the wear does.
        later = np.sign(np.nan_to_num(self.day[event] - rows.numbers("calendar")[at]))
        worn = (wear[at] > jump[whose]) | fell(wear[at], near.after[event], whose)
        # One worn parameter shows that its whole row was read as found.
        worn = pd.Series(worn).groupby([rows.element[at], rows.table[at], rows.row[at]]).transform("any").to_numpy(bool)
        worn = np.where(aged[event], fell(near.before[event], near.best[event], whose), worn)
        present[at] = (later < 0) | ((later == 0) & (~worn | fell(near.before[event], wear[at], whose)))
        return Renewed(start, self._greatest(np.where(starts < start[series], starts, np.nan)), present)

    def without_reading(self) -> Ints:
        """The rows that only record an event, and so lack no reading."""
        rows, chosen = self.settings.rows, self.marked & ~np.isin(self.kind, (DEFECT, REMARK))
        blank = np.flatnonzero(np.isnan(rows.value) & (rows.extra.get("fault", "") == ""))
        keys = self.settings.owner[blank] + 1j * rows.time[blank]
        return blank[np.isin(keys, self.series[chosen] + 1j * self.time[chosen]) & ~np.isnan(keys)]

    def standing(self, read: Floats) -> Standing:
        """Note the events, given the time of each series' last usable reading."""
        settings, kind, series = self.settings, self.kind, self.series
        mend = self._last(np.isin(kind, MENDS))
        time, day = (np.append(column, np.nan)[mend][series] for column in (self.time, self.day))
        mended = (time > self.time) | ((time == self.time) & ~(day < self.day))
        failure, removal = self._last(kind == FAILURE), self._last((kind == REMOVAL) & ~mended)
        failed = self._last((kind == FAILURE) & ~mended)
        found = self._last((kind == DEFECT) & ~mended & (self.named | (self.table["parameter"] == "").to_numpy()))
        self._say(failed[failed >= 0], "remark", "failed in service, and is not recorded as mended")

        patched = failure[(failure >= 0) & (failed < 0)]
        renewed = self._greatest(np.where(self.renews, self.time, np.nan))[series[patched]]
        unread = ~(read[series[patched]] > self.time[patched]) & ~(renewed >= self.time[patched])
        self._say(patched[unread], "doubtful", "failed in service and was repaired, but has not been measured since")
        self._say(patched[~unread], "remark", "failed in service, and was mended")
        repair = mend[(mend >= 0) & (failure < 0) & (found < 0)]
        repair = repair[(kind[repair] == REPAIR) & ~self.renews[repair]]
        worn = not np.isnan(settings.rows.value).all()
        self._say(repair, "remark", f"repaired, which clears a defect but leaves the {'wear' if worn else 'age'}")

        inspected = np.full(len(settings.rows.elements), -np.inf)
        np.fmax.at(inspected, self.element, settings.now)
        removal = removal[removal >= 0]
        np.fmax.at(inspected, self.element[series], np.where(kind == REMOVAL, np.nan, self.time))
        back = inspected[self.element[series[removal]]] > self.time[removal]
        said = "removed, but inspected later or named by a later event, so it is taken to be in service"
        self._say(removal[back], "doubtful", said)
        self._say(removal[~back], "remark", "removed from service")
        remarks = self._last((kind == REMARK) & ~mended & ((failed < 0) & (found < 0))[series])
        self._say(remarks[remarks >= 0], "doubtful", self.table["text"].to_numpy(object)[remarks[remarks >= 0]])
        unused = np.flatnonzero(kind == "")
        self._say(unused, "doubtful", self.table["problem"].to_numpy(object)[unused] + NOT_USED)
        return Standing(
            (failed >= 0) | (found >= 0), failed >= 0, np.isin(np.arange(len(settings)), series[removal[~back]])
        )

    def _around(self, wear: Floats) -> _Around:
        """A reading of 0 may be none at all, so it shows no renewal."""
        rows = self.settings.rows
        at = np.flatnonzero(~np.isnan(wear + rows.time) & (rows.value != 0))
        starts = Readings(self.settings.owner[at], rows.time[at], wear[at], at).inspections()
        series, time = self.settings.owner[at[starts]], rows.time[at[starts]]
        place = positions(series, time, self.series, self.time)
        best, worst = (pick.reduceat(wear[at], starts) for pick in (np.minimum, np.maximum))

        def own(column: Floats, places: Ints) -> Floats:
            return np.where(np.append(series, -1)[places] == self.series, np.append(column, np.nan)[places], np.nan)

        here = own(time, place) == self.time
        best, at_worst = (np.where(here, own(column, place), np.nan) for column in (best, worst))
        return _Around(own(time, place - 1), own(worst, place - 1), best, at_worst, own(worst, place + here))

    def _greatest(self, times: Floats) -> Floats:
        return extreme_by(np.fmax, self.series, times, len(self.settings))

    def _last(self, chosen: Bools) -> Ints:
        """Each series' last chosen event; -1 if it has none."""
        found = np.full(len(self.settings), -1)
        np.maximum.at(found, self.series[chosen], np.flatnonzero(chosen))
        return found

    def _say(self, events: Ints, level: Level, text: str | Texts) -> None:
        places = tuple(self.table[name].to_numpy()[events] for name in ("file", "row"))
        self.findings.add(self.settings.offsets[self.series[events]], level, text, places=places)
