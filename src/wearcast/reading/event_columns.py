"""The columns of a register that tell of events: defects, failures, repairs, replacements, removals and remarks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.events import DAMAGE, DEFECT, FAILURE, MENDS, REMARK, REMOVAL, events_table, joined_events
from wearcast.fleet.rows import Rows, blanks
from wearcast.reading.parsed import ParsedTable
from wearcast.tables import event_words as words
from wearcast.tables.dates import YEARS
from wearcast.tables.roles import EVENT_ROLES, WORDED_ROLES
from wearcast.tables.texts import as_text, distinct, matches

# Events travel with the rows until the files are joined, in entries of `Rows.extra` such as "repair day".
# `marked` is 1 in the row of the inspection by which the event had happened, and `status` in each row that says so.
_FORMS = ("time", "day", "marked", "status")
REPLACED_ON, _REMARKS = "replacement day", "remark text"
_DATE = r"^(\d\d?[-./]\d\d?[-./]\d{2,4}|\d{4}-\d\d-\d\d)\b"
_DONE = {"failure": "failed", "repair": "was repaired", "replacement": "was renewed", "removal": "was removed"}

_Entry = tuple[str, str, Floats]  # the kind of event, its form, and a number or NaN for each row


def read_event_columns(table: ParsedTable) -> dict[str, np.ndarray]:
    """The entries of `Rows.extra` for each row of the table. Cells that are unclear are noted in the table."""
    layout, found = table.layout, dict[str, np.ndarray]()
    entries = [entry for place in layout.places("defect") for entry in _defects(table, place)]
    entries += [entry for role in EVENT_ROLES for at in layout.places(role) for entry in _events(table, at, role)]
    statuses = {}
    for place in (at for role in WORDED_ROLES for at in layout.places(role)):
        marks, statuses[place] = _worded(table, place)
        entries += marks
    for kind, form, cells in entries:
        if not np.isnan(cells := np.where(table.keep, cells, np.nan)).all():
            found[f"{kind} {form}"] = np.fmax(found.get(f"{kind} {form}", np.nan), cells)
    for place, rows in _remarks(table):
        column, rows = layout.columns[place], rows & table.keep & ~statuses.get(place, np.False_)
        said, ignore = f" under {column.title} speaks of a leak or a crack", f"or give {column.ignoring}"
        lasting = rows.copy()
        lasting[rows] = words.outlast_a_repair(as_text(table.column(place).filter(rows)))
        table.doubt_cells(place, lasting, f"{said} that is not mended for good; record the part's renewal, {ignore}")
        rows, fix = rows & ~lasting, f"; record it under 'failed' or 'defect', record its repair, {ignore}"
        found.setdefault(_REMARKS, blanks(len(rows)))[rows] = table.quoted(place, rows) + said + fix
    return found


def _remarks(table: ParsedTable) -> Iterator[tuple[int, Bools]]:
    """The cells that speak of damage in each column of remarks, or that say yes under a header which does."""
    columns = table.layout.columns
    headed = words.speak_of_damage(pa.array([columns[place].header for place in table.remarks], pa.string()))
    for (place, some), asked in zip(table.remarks.items(), headed, strict=True):
        if not columns[place].clues.other and (asked or (some is not None and words.speak_of_damage(some).any())):
            codes, texts = distinct(table.column(place))
            yield place, (words.speak_of_damage(texts) | (asked & matches(texts, f"{words.YES}|{_DATE}")))[codes]


def _marks(named: dict[str, Bools], codes: Ints, form: str = "marked") -> list[_Entry]:
    return [(kind, form, np.where(texts, 1.0, np.nan)[codes]) for kind, texts in named.items() if texts.any()]


def _worded(table: ParsedTable, place: int) -> tuple[list[_Entry], Bools]:
    """Also the rows that name an event. As a status, `replacement` may be what the element needs."""
    (codes, texts), column = distinct(table.column(place)), table.layout.columns[place]
    named = words.events_named(texts, bare_names=column.role == "event")
    meant = words.events_named(texts)
    unclear = np.any([meant[kind] & ~named[kind] for kind in MENDS], axis=0)[codes]
    said = f" under {column.header!r} does not say that the work was done; write repaired or replaced"
    table.doubt_cells(place, unclear, said)
    if not table.layout.readings:  # nothing else would show that such an element is in a bad way
        unknown = ~np.any([*meant.values(), words.say_all_is_well(texts)], axis=0)[codes]
        said = f" under {column.header!r} may or may not be a failure; write failed or running"
        table.doubt_cells(place, unknown, said)
    return _marks(named, codes, "status"), np.any(list(named.values()), axis=0)[codes]


def _defects(table: ParsedTable, place: int) -> list[_Entry]:
    """Words that are not known are neither a defect nor a clean bill."""
    codes, texts = distinct(table.column(place))
    tested = table.holds_verdicts(place)
    named, unclear = (words.verdicts_named if tested else words.defects_named)(texts)
    fix = "pass or fail" if tested else "yes or no"
    said = f" under {table.layout.columns[place].header!r} may or may not be an inadmissible defect; write {fix}"
    table.doubt_cells(place, unclear[codes], said)
    return _marks(named, codes)


def _events(table: ParsedTable, place: int, role: str) -> list[_Entry]:
    """A cell says yes or no, gives a time or a date, or names the event: `repaired` under `Replaced` is a repair."""
    layout, kind, (codes, texts) = table.layout, EVENT_ROLES[role], distinct(table.column(place))
    named = words.events_named(texts)
    named[kind] |= matches(texts, words.YES) & ~matches(texts, words.PLANNED)
    # A row that holds all the inspections cannot say by which of them a part was mended.
    allowed = MENDS * bool(layout.clocks or layout.survey) if kind in MENDS else (kind, *[DEFECT] * (kind == FAILURE))
    named = {one: named[one] for one in allowed}
    left = ~np.any([matches(texts, words.NO), *named.values()], axis=0)[codes] & table.keep
    given = np.where(left, table.cells[place].values, np.nan)
    given = np.full(len(given), np.nan) if _are_years(table, given) else given
    when = {"day" if layout.dated else "time": given}
    left &= np.isnan(given)
    if left.any() and not layout.dated:
        when["day"] = np.where(left, table.loose_days(place), np.nan)
        left &= np.isnan(when["day"])
    table.doubt_cells(place, left, f" does not say when the element {_DONE[kind]}")
    return [*_marks(named, codes), *((kind, form, cells) for form, cells in when.items())]


def _are_years(table: ParsedTable, given: Floats) -> bool:
    """Beside dates, and operating times that are all far greater, a number such as 2023 is a year."""
    layout, given = table.layout, given[~np.isnan(given)]
    if layout.dated or not (layout.places("date") or layout.options.operating_log is not None):
        return False
    times = np.concatenate([table.first_times, *map(table.times, layout.readings)])
    return bool(((given >= YEARS[0]) & (given <= YEARS[1]) & (given % 1 == 0)).all() and not (times <= YEARS[1]).any())


def take_events(rows: Rows) -> tuple[Rows, pd.DataFrame]:
    """The rows without their entries of events, and those events."""
    extra, found = dict(rows.extra), list[pd.DataFrame]()
    for kind in (*DAMAGE, *MENDS, REMOVAL):
        if forms := {form: extra.pop(f"{kind} {form}") for form in _FORMS if f"{kind} {form}" in extra}:
            found += _of_kind(rows, kind, forms)
    if (remarks := extra.pop(_REMARKS, None)) is not None:
        at = _once_a_row(rows, np.flatnonzero(remarks != ""))
        found.append(events_in_rows(rows, at, event=REMARK, marked=True, text=remarks[at]))
    return replace(rows, extra=extra), joined_events(found)


def _of_kind(rows: Rows, kind: str, forms: dict[str, Floats]) -> Iterator[pd.DataFrame]:
    given = {form: ~np.isnan(forms[form]) if form in forms else np.zeros(len(rows), bool) for form in _FORMS}
    for form in sorted({"time", "day"} & forms.keys()):  # a register may repeat them in all of an element's rows
        at = np.flatnonzero(given[form])
        yield events_in_rows(rows, at, event=kind, **{form: forms[form][at]}).drop_duplicates(["element", form])
    status = _first_of_runs(rows, given["status"]) if kind in MENDS else given["status"]
    at = np.flatnonzero((given["marked"] | status) & ~given["time"] & ~given["day"])
    if len(at) and kind == DEFECT:
        yield events_in_rows(rows, at, event=kind, marked=True, parameter=rows.parameters[rows.parameter[at]])
    elif len(at):
        yield events_in_rows(rows, _once_a_row(rows, at), event=kind, marked=True)


def _first_of_runs(rows: Rows, said: Bools) -> Bools:
    """A status such as `replaced` may stay in the later rows. It is no new replacement there."""
    if not said.any():
        return said
    inspections = pd.Series(said).groupby([rows.element, rows.time], dropna=False)
    before = inspections.any().groupby(level=0).shift(fill_value=False).to_numpy(bool)
    return said & ~before[inspections.ngroup().to_numpy()]


def _once_a_row(rows: Rows, at: Ints) -> Ints:
    """Of the readings that come from one row of a table, the latest of each element."""
    at = at[np.argsort(-rows.time[at], kind="stable")]
    return at[~pd.MultiIndex.from_arrays([rows.element[at], rows.table[at], rows.row[at]]).duplicated()]


def events_in_rows(rows: Rows, at: Ints, **columns: Any) -> pd.DataFrame:
    places = {"element": rows.elements[rows.element[at]], "file": rows.tables[rows.table[at]], "row": rows.row[at]}
    return events_table(len(at), **places, **columns, at=at if columns.get("marked") else -1)
