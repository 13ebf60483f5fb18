"""From a table and its layout to typed rows, one for each reading. Every form of table is this one unpivot."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, extreme_by
from wearcast.fleet.rows import CRITERION, NoteKind, Rows, blanks
from wearcast.reading.categories import read_labels
from wearcast.reading.layout import SourceColumn
from wearcast.reading.name_prefixes import table_prefix
from wearcast.reading.optional_columns import checked_numbers, read_optional
from wearcast.reading.parsed import ParsedTable, mistyped_years
from wearcast.reading.questions import Question
from wearcast.reading.unread import mentioned_renewals, unread_numbers, unusual_remarks
from wearcast.runtime.logs import logger
from wearcast.tables.roles import SETTINGS
from wearcast.tables.texts import quoted

_LOG = logger(__name__)
_LONGEST_REMARK = 200  # characters that a note quotes, which is a sentence or two


class _Stacked(NamedTuple):
    """For each reading, where it stands in the table, and what it is."""

    row: Ints
    column: Ints  # among those of readings
    time: Floats
    value: Floats
    gap: Bools  # a blank that is worth a remark


def apply(table: ParsedTable, questions: Sequence[Question]) -> Rows:
    """Each open question becomes a fault of the rows that it touches, which bars `ok`."""
    layout, columns = table.layout, list(table.layout.readings.values())
    if len(skipped := table.row[table.skipped]) and table.grid.names is None:
        listed = ", ".join(map(str, skipped[:8])) + ", ..." * (len(skipped) > 8)
        _LOG.info("%s: not read, as a title, total or footer: row %s", table.grid.name, listed)
    for place in layout.clocks if layout.dated else ():
        future = mistyped_years(table.cells[place].values, table.keep, table.element, len(table.names))
        table.doubt_cells(place, future, " is in the future, set aside")
        table.set_aside(place, future)
    settings = {at: checked_numbers(table, role, at) for role in SETTINGS for at in layout.places(role)}
    extra = read_optional(table) | mentioned_renewals(table)
    for name, place in layout.kinds.items():
        extra[CRITERION + name] = read_labels(table.column(place), layout.options.decimal)
    for question in questions:
        if question.rows is not None and question.notes is not None:
            table.add_fault(question.rows, question.notes)
        elif question.rows is not None:
            table.add_fault(_latest(table, question.rows), question.text)

    row, column, time, value, gap = _stack(table)
    source = slice(None) if len(columns) == 1 and len(row) == len(table.row) else row
    element, names = _elements(table, table.element[source], column)
    parameter, parameters = table.parameter[source], table.parameters
    if any(one.parameters for one in columns):
        parameters = list(dict.fromkeys([*parameters, *(name for one in columns for name in one.parameters)]))
        named = np.array([parameters.index(one.parameters[0]) if one.parameters else -1 for one in columns], np.int32)
        parameter = np.where(named[column] < 0, parameter, named[column])
    extra = {name: cells[source] for name, cells in extra.items()} | ({"date": time} if layout.dated else {})
    rows = Rows(
        names,
        np.array(parameters, object),
        np.array([table.grid.name], object),
        element,
        parameter,
        np.zeros(len(row), np.int16),
        table.row[source],
        time,
        value,
        extra,
        spelt=table.spelt if names is table.names and len(table.spelt) == len(names) else None,
        unread={key: numbers[source] for key, numbers in unread_numbers(table).items()} if columns else {},
    )
    rows = _with_settings(rows, table, {place: numbers[source] for place, numbers in settings.items()})
    rows = _with_faults(_with_own_columns(rows, table, row, column), table, row, column)
    rows = _with_remarks(rows, table, row)
    said = np.array([f"no reading under {one.header!r}" for one in columns], object)
    rows = rows.with_note("remark", gap, said[column[gap]])
    return rows if table.keep.all() and len(parameters) == 1 and not layout.map else rows.compact()


def _latest(table: ParsedTable, rows: Bools) -> Bools:
    """Of the rows, the last of each series: a question is asked once."""
    at = np.flatnonzero(rows)
    at = at[np.argsort(np.nan_to_num(table.first_times[at], nan=-np.inf), kind="stable")]
    return table.marked(at[~pd.Index(table.series(at)).duplicated(keep="last")])


def _stack(table: ParsedTable) -> _Stacked:
    """A blank is kept only where its row, or the row's last inspection, would vanish."""
    layout, keep = table.layout, table.keep
    if not layout.readings:
        row = np.flatnonzero(keep)
        return _Stacked(row, 0 * row, table.first_times[row], table.first_readings[row], ~keep[row])
    filled = {at: keep & (~np.isnan(table.cells[at].values) | table.cells[at].bad) for at in layout.readings}
    for place, derived in table.derived.items():
        filled[place] |= (derived.fault != "") | (derived.remark != "")
    empty = keep & ~table.any_of(filled.values())
    gaps, missed, pieces = _gaps(table, filled), _missed(table, filled, keep & ~empty), []
    if layout.map:  # a height at which nothing was read is no element, unless something is said of it
        empty &= table.fault is not None and table.fault != ""
    for number, (place, column) in enumerate(layout.readings.items()):
        gap = gaps.get(place, np.zeros(len(keep), bool))
        chosen = filled[place] | gap | missed.get(place, False) | (empty & (number == 0))
        row = np.flatnonzero(chosen)
        at = slice(None) if len(row) == len(keep) else row
        time, value = table.times(place)[at], table.cells[place].values[at]
        if column.stamp and not layout.is_surveyed(column):
            time = np.where(filled[place][at], time, np.nan)
        value = np.where(table.shifted[at], np.nan, value) if table.shifted.any() else value
        pieces.append(_Stacked(row, np.broadcast_to(number, len(row)), time, value, gap[at]))
    return pieces[0] if len(pieces) == 1 else _Stacked(*map(np.concatenate, zip(*pieces, strict=True)))


def _missed(table: ParsedTable, filled: dict[int, Bools], keep: Bools) -> dict[int, Bools]:
    """Where a row has several inspections, the blanks of those that are timed later than all its readings."""
    layout = table.layout
    if len({one.clock for one in layout.readings.values()}) < 2:
        return {}
    latest = np.fmax.reduce([np.where(own, table.times(place), np.nan) for place, own in filled.items()])
    due = {one.clock: at for at, one in layout.readings.items() if one.clock is not None or layout.is_surveyed(one)}
    return {place: keep & (table.times(place) > latest) for place in due.values()}


def _gaps(table: ParsedTable, filled: dict[int, Bools]) -> dict[int, Bools]:
    """The blanks of a wide table that are worth a remark: an element in service missed what most others had."""
    gaps, seen = {}, np.zeros(len(table.row), bool)
    if not table.layout.clocks and len({one.parameters for one in table.layout.readings.values()}) == 1:
        for stamp in sorted(set(table.stamps.values())):
            places = [place for place, own in table.stamps.items() if own == stamp]
            inspected = table.any_of(filled[place] for place in places)
            if inspected.sum() > table.keep.sum() / 2:
                gaps[places[0]] = seen & ~inspected
            seen = seen | inspected
    return gaps


def _elements(table: ParsedTable, element: Ints, column: Ints) -> tuple[Ints, Texts]:
    """In a map, the header of a reading is part of its element's name."""
    layout, prefix = table.layout, table_prefix(table.grid, table.layout)
    if not layout.map:
        return element, prefix + table.names if prefix else table.names
    headers, own = np.array([one.header for one in layout.readings.values()], object), table.names[:, None]
    names = prefix + (headers + " / " + own if layout.map == "tubes" else own + " / " + headers)
    recode, unique = pd.factorize(names.ravel())
    return recode.astype(np.int32)[element.astype(np.int64) * len(headers) + column], np.asarray(unique, object)


def _with_settings(rows: Rows, table: ParsedTable, settings: dict[int, Floats]) -> Rows:
    """Each column of initial values or limits serves its own parameters. Of two limits, the stricter counts."""
    layout, found = table.layout, dict[str, Floats]()
    for place, numbers in settings.items():
        column = layout.columns[place]
        if column.parameters:
            own = np.isin(rows.parameters, column.parameters)[rows.parameter]
            if layout.labels and len(layout.places(column.role)) == 1:
                # Each row has its own cell, so only a number that merely repeats the wall's is not its own.
                theirs = extreme_by(np.fmax, rows.element[own], numbers[own], len(rows.elements))
                own |= numbers != theirs[rows.element]
            numbers = np.where(own, numbers, np.nan)
        stricter = np.fmin if column.direction > 0 else np.fmax
        found[column.role] = stricter(found[column.role], numbers) if column.role in found else numbers
    return replace(rows, extra={**rows.extra, **found})


def _with_own_columns(rows: Rows, table: ParsedTable, row: Ints, column: Ints) -> Rows:
    """What goes with one column of readings, and not with the others of its row."""
    extra: dict[str, Floats] = {}
    for number, place in enumerate(table.layout.readings):
        numbers = {"half range": half} if (half := table.half_range.get(place)) is not None and half.any() else {}
        if derived := table.derived.get(place):
            numbers |= derived.extra
            for kind, notes in (("fault", derived.fault[row]), ("remark", derived.remark[row])):
                chosen = (column == number) & (notes != "")
                rows = rows.with_note(kind, chosen, notes[chosen])  # type: ignore[arg-type]
        for name, cells in numbers.items():
            extra[name] = np.where(column == number, cells[row], extra.get(name, np.nan))
    return replace(rows, extra={**rows.extra, **extra})


def _with_notes(rows: Rows, kind: NoteKind, notes: Texts, row: Ints) -> Rows:
    """The note of a table's row is said once for each series, at its latest reading, which no renewal discards."""
    at = np.flatnonzero((notes != "")[row])
    at = at[np.argsort(-np.nan_to_num(rows.time[at], nan=-np.inf), kind="stable")]
    at = at[~pd.DataFrame({"r": row[at], "e": rows.element[at], "p": rows.parameter[at]}).duplicated().to_numpy()]
    return rows.with_note(kind, at, notes[row[at]])


def _with_remarks(rows: Rows, table: ParsedTable, row: Ints) -> Rows:
    """Only those of each series' latest inspection."""
    for place, chosen in unusual_remarks(table):
        series, time = table.series(table.keep), np.nan_to_num(table.first_times[table.keep], nan=-np.inf)
        chosen[table.keep] &= time == extreme_by(np.fmax, series, time, series.max() + 1)[series]
        notes, title = blanks(len(chosen)), table.layout.columns[place].title
        cells = quoted(table.column(place), np.flatnonzero(chosen), _LONGEST_REMARK)
        notes[chosen] = cells + f" under {title} is not read, and is for you to judge"
        rows = _with_notes(rows, "remark", notes, row)
    return rows


def _with_faults(rows: Rows, table: ParsedTable, row: Ints, column: Ints) -> Rows:
    rows = rows if table.fault is None else _with_notes(rows, "fault", table.fault, row)
    layout = table.layout
    for number, place in enumerate(layout.readings or [None]):  # failure records have only a column of times
        one = SourceColumn("", "", clock=layout.clock) if place is None else layout.columns[place]
        under = f" under {one.header!r}" * (len(layout.readings) > 1 and not layout.map)
        for read, why in ((place, f"{under} is not a number"), (one.clock, f" is not a {table.clock_word}")):
            if read is not None and table.cells[read].bad.any():
                wrong = table.cells[read].bad[row] & (column == number)
                cells = quoted(table.column(read), row[wrong])
                rows = rows.with_note("fault", wrong, cells + f"{why}, set aside")
    return rows
