"""The rules applied in turn to a block of rows, and what each of them says."""

from dataclasses import replace

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, extreme_by
from wearcast.fleet.options import Repeats
from wearcast.fleet.rows import SIGNAL
from wearcast.fleet.unscreened import UnscreenedSeries
from wearcast.runtime.progress import check_stop
from wearcast.screening import rules
from wearcast.screening.findings import Findings
from wearcast.screening.fleet_stats import FleetStats
from wearcast.screening.increments import Readings, WearIncrements
from wearcast.screening.lives import SeriesEvents
from wearcast.screening.series_settings import SeriesSettings
from wearcast.screening.surveys import report_surveys
from wearcast.screening.unused import UnusedColumns

# Setting a spike aside can bare another.
_PASSES = 3
# A life that the file may hide is a doubt within this many horizons: a straight line can be that much too long.
_HORIZONS = 3.0


class Screener:
    """The readings that are left, and each series' start, as the rules go by."""

    def __init__(self, settings: SeriesSettings, stats: FleetStats) -> None:
        check_stop()
        rows = settings.rows
        self.settings, self.stats, self.scales = settings, stats, stats.scales(settings)
        self.findings = Findings(rows, settings.offsets)
        self.limit = np.where(np.isnan(settings.limit), stats.each("limit", settings), settings.limit)
        self.stand_in = np.where(np.isnan(settings.initial), stats.each("initial", settings), settings.initial)
        # Without an age, the wear before the first reading took an unknown time.
        self.ageless = settings.last("ageless") == 1
        self.initial, self.origin = settings.initial_at_origin(), np.zeros(len(settings))
        self.present = np.ones(len(rows), bool)  # the rows of the present life
        self.renewed, self.former_rate = np.zeros(len(settings), bool), np.full(len(settings), np.nan)
        self.unscreened = np.full(len(settings), None)
        self.readings = settings.readings()

    def apply_renewals(self, events: SeriesEvents) -> None:
        """Start each series anew at its last renewal."""
        settings, rows = self.settings, self.settings.rows
        start, before, self.present = events.renewals(
            self.scales.direction, self.stand_in, self.scales.jump(self._room())
        )
        if "began" in rows.extra:  # the first part's hours lie before 0 too
            before = np.fmax(before, np.fmin.reduceat(rows.extra["began"], settings.offsets[:-1]))
        self.renewed = ~np.isnan(start)
        self.initial, self.origin = np.where(self.renewed, settings.initial, self.initial), np.nan_to_num(start)
        old = ~self.present & (rows.value != 0) & (rows.time >= np.nan_to_num(before)[settings.owner])
        initial = np.where(self.ageless & np.isnan(before), np.nan, settings.initial)
        self._note_former_rate(self.readings.take(old & ~np.isnan(rows.value)), initial, np.nan_to_num(before))
        self.present[events.without_reading()] = False

    def _note_former_rate(self, old: Readings, initial: Floats, origin: Floats) -> None:
        """From the readings of the parts that were replaced."""
        scales = self.scales
        old = old.without(rules.slips(old, self.settings.initial, self.limit, scales.direction, scales.level))
        old = old.merged(scales.direction)
        rates = rules.mean_rates(WearIncrements(old, initial, origin, self.limit, scales.direction), scales)
        self.former_rate = np.where(np.isnan(rates), self.former_rate, rates)

    def drop_invalid(self) -> None:
        """Set aside what is no reading at all: blanks, impossible times, slips of the decimal mark, false zeros."""
        settings, rows, add = self.settings, self.settings.rows, self.findings.add
        empty = np.isnan(rows.value)
        self.findings.add_rows(self.present, self.present & ~empty)
        usable, scales = (rows.time >= 0) & ~empty & self.present, self.scales
        slips = rules.slips(self.readings, settings.initial, self.limit, scales.direction, scales.level)
        suspects = np.append(np.flatnonzero(~usable | (rows.value == 0)), slips)
        if not len(suspects):
            return
        # Few series have such a row, and only their readings are looked at again.
        some = self.readings.of_series(np.bincount(settings.owner[suspects], minlength=len(settings)) > 0)
        some = some.take(usable[some.at])
        at = self._unexplained(np.flatnonzero(empty & self.present))
        latest = extreme_by(np.fmax, some.series, some.time, len(settings))
        time, series = rows.time[at], settings.owner[at]
        stale = ((time > latest[series]) | np.isnan(latest[series])) & (time != self.origin[series])
        add(at[stale], "doubtful", "no reading")
        add(at[~stale], "minor", "no reading")

        slips, why = slips[usable[slips]], "is out of scale (a slip of the decimal mark?), set aside"
        add(slips, "doubtful", (f"{value:g} {why}" for value in rows.value[slips].tolist()))
        usable[slips] = False
        some = some.take(usable[some.at])
        series, time, _, zeros = some.take(rules.false_zeros(some, self.initial, self.origin, self.limit, scales))
        grave = (time >= settings.now[series]) & (scales.direction[series] * self.limit[series] < 0)
        unread, hole = "taken as not measured, set aside", "set aside, but it may be a hole and not a lost echo"
        said = (f"the latest reading is 0, {hole}" if last else f"a reading of 0 {unread}" for last in grave)
        add(zeros, "doubtful", said)
        usable[zeros] = False
        self.readings = self.readings.take(usable)

    def _unexplained(self, blank: Ints) -> Ints:
        """Of rows without a reading, those that do not already say why."""
        rows = self.settings.rows.take(blank)
        explained = rows.numbers("excluded") == 1  # blank by an engineer's decision, which its remark gives
        for name in (name for name in rows.extra if name.startswith(SIGNAL)):  # a row of signals need have no reading
            explained |= ~np.isnan(rows.extra[name])
        explained |= rows.extra.get("fault", "") != ""
        explained |= (rows.extra.get("remark", "") != "") & np.isnan(rows.time)
        return blank[~explained]

    def merge_repeats(self, rule: Repeats) -> None:
        """Make one reading of each inspection. Where that is rarely needed, the name may stand for two things."""
        readings, starts = self.readings, self.readings.inspections()
        if len(starts) == len(readings.at):
            return
        ends = np.append(starts[1:], len(readings.at)) - 1
        spread, series = readings.value[ends] - readings.value[starts], readings.series[starts]
        rare = (spread > 0) & ~self.stats.each("repeated", self.settings)[series]
        wide = spread > self.scales.jump(self._room())[series]
        self.readings = readings.merged(self.scales.direction, rule)
        self.findings.add(self.readings.at[rare & ~wide], "remark", f"the inspection is repeated; the {rule} counts")
        said = f"another reading of this inspection differs widely (a repeated name?); the {rule} counts"
        self.findings.add(self.readings.at[rare & wide], "doubtful", said)

    def flag_outliers(self) -> WearIncrements:
        """Judge each reading by its neighbours."""
        scales, add, increments = self.scales, self.findings.add, self._increments()
        receding = self.stats.each("receding", self.settings)
        if receding.any():
            said = "the readings move away from the limit: check the limit, and the initial value"
            add(increments.readings.at[increments.last[receding[increments.read]]], "doubtful", said, placed=False)
            # Every step of such a series would pass for a repair.
            scales = replace(scales, floor=np.where(receding, np.inf, scales.floor))
        whole = increments
        for _ in range(_PASSES):
            good, bad = rules.spikes(increments, scales)
            if not len(good) + len(bad):
                break
            places = np.union1d(good, bad)
            worse = "is far worse than the readings around it, set aside; make sure that it is wrong"
            why = np.where(np.isin(places, bad), worse, "is too good to be true, set aside")
            found = zip(self.readings.value[places], why, strict=True)
            add(self.readings.at[places], "doubtful", (f"{value:g} {cause}" for value, cause in found))
            self.readings = self.readings.without(places)
            increments = self._increments()
        new = rules.renewals(increments, scales, self.findings)
        if len(new.series):
            start = np.zeros(len(self.settings), int)
            start[new.series] = new.first
            present = np.arange(len(increments.time)) >= start[increments.series]
            self._note_former_rate(self.readings.take(~present), self.initial, self.origin)
            self.initial, self.origin = self.initial.copy(), self.origin.copy()
            self.initial[new.series], self.origin[new.series] = new.initial, new.origin
            self.renewed[new.series] = True
            self.readings = self.readings.take(present)
            increments = self._increments()
        if increments is not whole:
            self._keep_unscreened(whole, np.diff(increments.offsets), rules.falls(whole, scales))
        value, rows = increments.readings.value, increments.readings.at
        at, gross = rules.leaps(increments, scales)
        at = at[gross | ~self.stats.each("leaping", self.settings)[increments.series[at]]]
        add(rows[at], "doubtful", (f"{value[k]:g} is far worse than expected, and is kept; measure again" for k in at))
        at = rules.late(increments, self.stats.each("age", self.settings))
        add(rows[at], "doubtful", "the time is far later than any before it (a slip?), and is kept")
        at, gross = rules.better_than_new(increments, scales)
        pairs = zip(value[at], increments.initial[increments.series[at]], strict=True)
        above = np.array([f"{read:g} is better than the initial {new:g}" for read, new in pairs], object)
        add(rows[at[gross]], "doubtful", above[gross])
        add(rows[at[~gross]], "remark", above[~gross])
        return increments

    def _keep_unscreened(self, whole: WearIncrements, left: Ints, falls: Ints) -> None:
        for series in np.flatnonzero(left < np.diff(whole.offsets)):
            start, end = whole.offsets[series : series + 2]
            time, value = (tuple(column[start:end].tolist()) for column in (whole.time, whole.readings.value))
            unbroken = int(falls[np.searchsorted(falls, start).clip(max=len(falls) - 1)] - start)
            self.unscreened[series] = UnscreenedSeries(
                whole.initial[series], whole.origin[series], time, value, unbroken
            )

    def check_settings(self) -> None:
        """Note what a series lacks, or gives in two ways."""
        settings, rows, add = self.settings, self.settings.rows, self.findings.add
        first = settings.offsets[:-1]
        lacking = np.isnan(settings.limit)
        said = (f"no limit is given, so the fleet's strictest, {limit:g}, is used" for limit in self.limit[lacking])
        add(first[lacking], "doubtful", said, placed=False)
        unknown = self.renewed & np.isnan(self.initial) & (np.bincount(self.readings.series, minlength=len(first)) == 0)
        add(first[unknown], "doubtful", "not measured since its renewal, and no initial value is given", placed=False)
        counted = "no date of commissioning: time and wear count from the first reading"
        add(first[self.ageless & ~self.renewed], "remark", counted, placed=False)
        for name in ("initial", "limit"):
            if name in rows.extra:
                column, used = rows.extra[name], getattr(settings, name)[settings.owner]
                at = np.flatnonzero(~np.isnan(column) & (column != used) & ~self.renewed[settings.owner])
                at = at[np.diff(settings.owner[at], append=-1) != 0]
                said = (f"{name} is {column[k]:g} here but {used[k]:g} later, which counts" for k in at)
                add(at, "doubtful" if name == "initial" else "minor", said)

    def check_criteria(self) -> None:
        """Doubt what a criterion takes from the rows: the element's limit and kind, and its diameters' baselines."""
        settings, add = self.settings, self.findings.add
        extra, owner, first = settings.rows.extra, settings.owner, settings.offsets[:-1]
        for at, causes in settings.unlisted:
            add(first[at], "doubtful", causes, placed=False)
        void = self.stats.each("wall", settings) & (settings.limit <= 0)
        causes = [f"the limit is {limit:g}, but a wall's must be above 0" for limit in settings.limit[void]]
        add(settings.offsets[1:][void] - 1, "doubtful", causes)
        if "baseline" not in extra:
            return
        # A strain is only as good as its baseline, which must change with the part and at no other time.
        at = self.readings.at[~np.isnan(extra["baseline"][self.readings.at])]
        changed = at[1:][(np.diff(owner[at]) == 0) & (np.diff(extra["baseline"][at]) != 0)]
        add(changed, "doubtful", "the baseline diameter changes, but no replacement is recorded")
        at = at[np.diff(owner[at], prepend=-1) != 0]
        former = np.flatnonzero(~self.present & (settings.rows.time < self.origin[owner]))
        old = set(zip(owner[former], extra["baseline"][former], strict=True))
        carried = at[self.renewed[owner[at]] & (extra["own baseline"][at] == 0)]
        stale = np.array([(owner[k], extra["baseline"][k]) in old for k in carried], bool)
        said = "the baseline diameter is that of the part which was replaced; give the new one"
        add(carried[stale], "doubtful", said)

    def check_against_fleet(self, increments: WearIncrements, horizon: Floats) -> None:
        """Note what was found of each parameter as a whole: its direction, biased surveys and unused columns."""
        settings, reach = self.settings, _HORIZONS * np.maximum(horizon, self.stats.horizon)
        for code, name in enumerate(settings.rows.parameters):
            stats, own = self.stats.parameters[name], settings.parameter == code
            if stats.unsettled and not stats.receding:
                way = "raises" if stats.direction > 0 else "lowers"
                said = f"nothing settles the direction of wear, so it is a guess that wear {way} the readings"
                self.findings.add(settings.offsets[:-1][own], "doubtful", f"{said}; give --initial", placed=False)
            if stats.surveys:
                report_surveys(stats.surveys, own, settings, increments, reach, self.findings)
            if stats.unused:
                columns = UnusedColumns(settings, increments, self.scales, self.present, reach)
                columns.report(stats.unused, own, self.findings)

    def of_present_life(self) -> Bools:
        """For each row, that no renewal follows it, whether an event gave the renewal or the readings showed it."""
        owner = self.settings.owner
        return self.present & ~(self.renewed[owner] & (self.settings.rows.time < self.origin[owner]))

    def _room(self) -> Floats:
        return self.scales.direction * (self.limit - self.stand_in)

    def _increments(self) -> WearIncrements:
        return WearIncrements(self.readings, self.initial, self.origin, self.limit, self.scales.direction)
