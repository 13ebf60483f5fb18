"""The two tables that may go with a register: its events, and the operating log of its units."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Literal

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Texts
from wearcast.errors import InputError
from wearcast.fleet.events import DAMAGE, FAILURE, MENDS, REMOVAL, events_table, joined_events
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import blanks
from wearcast.reading.data_rows import unmerged
from wearcast.reading.headers import Header, Heading, headings, listed, same_header, top_headers
from wearcast.reading.layout import Layout
from wearcast.runtime.logs import hushed, logger
from wearcast.tables.dates import is_date, read_dates
from wearcast.tables.delimited import EncodingError
from wearcast.tables.event_words import NO, NOT_DONE, ROUTINE, YES, events_named, speak_of_leaks
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.numbers import Cells, RawColumn, read_numbers
from wearcast.tables.roles import EVENT_ROLES
from wearcast.tables.sources import One, Source, grids_of
from wearcast.tables.texts import as_text, distinct, labels, matches, quoted
from wearcast.tables.vocabulary import history_role
from wearcast.tables.words import unit_of

# The header is sought under this many rows of titles at most.
_TITLE_ROWS = 30
_EVENTS = "failure, repair, replacement or removal"
# A cell that may be a reading. Dates and codes with letters are not.
_NUMBER = r"[-+]?\d[\d\s]*([.,]\d+)?"

_Known = Mapping[str, Sequence[str]]  # the register's headers for some roles, which serve here too
_Fits = Callable[[set[str]], bool]


class _Table:
    """A sheet under its header, with the column of each role."""

    def __init__(self, grid: Grid, heading: Heading, known: _Known, options: ReadOptions) -> None:
        self.grid, self.start, self.headers, self.options = grid, heading.start, heading.headers, options
        meanings = [history_role(header.text) for header in self.headers]
        ranked = sorted(range(len(meanings)), key=lambda at: meanings[at].rank)
        self.places = {meanings[at].role: [at] for at in reversed(ranked)}
        for role, texts in known.items():
            if texts and all(places := [self._named(text) for text in texts]):
                self.places[role] = [found[0] for found in places]
        if "time" in self.places and "date" not in self.places and any(map(is_date, self._head("time"))):
            self.places["date"] = self.places.pop("time")
        self.row = grid.row_numbers(self.start)

    def _named(self, text: str) -> list[int]:
        return [at for at, header in enumerate(self.headers) if same_header(header.text, text)]

    def _head(self, role: str) -> list[str]:
        return as_text(self.grid.column(self.places[role][0], self.start, HEAD)).to_pylist()

    def header(self, role: str) -> str:
        return self.headers[self.places[role][0]].text if role in self.places else ""

    def raw(self, role: str) -> RawColumn:
        return RawColumn(self.grid.column(self.places[role][0], self.start), self.header(role), clock=True)

    def names(self, role: str, data: Bools | None = None) -> Texts:
        """As the register spells them; several columns are joined. Given the rows of `data`, cells may be merged."""
        parts = [labels(self.grid.column(place, self.start)) for place in self.places.get(role, ())]
        parts = parts if data is None else [(unmerged(codes, data), names) for codes, names in parts]
        texts = [np.append(names, "")[codes] for codes, names in parts]
        return np.array(list(map(" / ".join, zip(*texts, strict=True))), object) if texts else blanks(len(self.row))

    def cells(self, role: str) -> Cells:
        if role not in self.places:
            return Cells(np.full(len(self.row), np.nan), np.zeros(len(self.row), bool))
        name, columns, options = self.grid.name, [self.raw(role)], self.options
        if role not in ("date", *EVENT_ROLES):
            return read_numbers(name, columns, self.row, options.decimal)[0]
        cyrillic = any(re.search("[а-я]{3}", header.text.lower()) for header in self.headers)
        return read_dates(name, columns, self.row, options.date_order, lambda: cyrillic, self.grid.day_zero)[0]

    def unread(self, *roles: str) -> list[int]:
        """The columns that have none of these roles."""
        used = {place for role in roles for place in self.places.get(role, ())}
        return [at for at in range(len(self.headers)) if at not in used]

    def describe(self, *roles: str) -> None:
        read = [f"{role} = {self.header(role)!r}" for role in roles if role in self.places]
        left = [repr(self.headers[at].text) for at in self.unread(*roles) if self.headers[at].text]
        said = "; ".join(read + [f"ignored: {', '.join(left)}"] * bool(left))
        logger(__name__).info("%s: %s", self.grid.name, said)


def _table_in(grid: Grid, options: ReadOptions, known: _Known, fits: _Fits) -> _Table | None:
    """Under the first row whose roles fit."""
    tops = enumerate(grid.head()[:_TITLE_ROWS] if grid.names is None else [], 1)
    rows = [Heading(start, [Header(cell.strip()) for cell in row]) for start, row in tops]
    tables = (_Table(grid, heading, known, options) for heading in rows or islice(headings(grid, ()), 1))
    return next((table for table in tables if fits(set(table.places))), None)


def _tables(
    source: Source, name: str, options: ReadOptions, known: _Known, fits: _Fits, needs: str
) -> Iterator[_Table]:
    """Of each file, the sheets whose roles fit."""
    for one in source if isinstance(source, list | tuple) else [source]:
        try:
            files = list(grids_of(one, ReadOptions(), name))
        except EncodingError:  # `--encoding` is for the register, so it serves here only where none can be found
            files = list(grids_of(one, ReadOptions(encoding=options.encoding), name))
        for sheets in files:
            if not (found := [table for grid in sheets if (table := _table_in(grid, options, known, fits))]):
                seen = next(filter(None, map(top_headers, sheets)), [])
                raise InputError(f"{sheets[0].file or sheets[0].name}: {needs}; {listed(seen)}")
            yield from found


def _headers(layouts: Sequence[Layout], role: str) -> list[str]:
    layout = layouts[0]
    return [layout.columns[at].header for at in (layout.element if role == "element" else layout.places(role))]


def _fits_events(roles: set[str]) -> bool:
    return "element" in roles and bool(roles & {*EVENT_ROLES} or ("event" in roles and roles & {"date", "time"}))


def _fits_log(roles: set[str]) -> bool:
    return {"date", "time"} <= roles


def history_kind(source: One) -> Literal["events", "operating_log"] | None:
    """The option that a file is for, where none names it. What may hold readings, on any sheet, is for neither."""
    with suppress(InputError):
        sheets = next(grids_of(source, ReadOptions()))
        if any(top.meaning.role == "value" for grid in sheets for top in top_headers(grid)):
            return None
        for grid in sheets:
            if not (table := _table_in(grid, ReadOptions(), {}, lambda roles: _fits_events(roles) or _fits_log(roles))):
                continue
            roles, named = set(table.places), history_role(table.header("event"))
            # A register too may have a status, and readings under an unknown header. A first column only counts.
            unknown = [at for at, top in enumerate(table.headers) if at and not history_role(top.text).role]
            cells = (as_text(grid.column(at, table.start, HEAD)) for at in unknown)
            doubt = bool(roles & {"defect", "limit"}) or any(matches(one, f"^{_NUMBER}$").any() for one in cells)
            if _fits_events(roles) and not (doubt and (named.rank or "event" not in roles)):
                return "events"
            if not (doubt or "element" in roles):
                return "operating_log"
    return None


def read_events(source: Source, layouts: Sequence[Layout], options: ReadOptions, unit: str) -> pd.DataFrame:
    """The events as they are written, with a `problem` where a row cannot be understood. `unit` is the register's."""
    known = {role: _headers(layouts, role) for role in ("element", "system")}
    needs = "a table of events needs the columns element, event, and date or time; give them those headers"
    found = []
    for table in _tables(source, "events", options, known, _fits_events, needs):
        table.describe("element", "system", "date", "time", "event", "parameter", *EVENT_ROLES)
        _check_unit(table, unit)
        names = {role: table.names(role) for role in ("element", "parameter", "system")}
        for kind, chosen, columns in _listed(table):
            own = {name: cells[chosen] for name, cells in (columns | names | {"row": table.row}).items()}
            found.append(events_table(int(chosen.sum()), event=kind, file=table.grid.name, **own))
    return joined_events(found)


def _listed(table: _Table) -> Iterator[tuple[str, Bools, dict[str, np.ndarray]]]:
    """Each kind of event, its rows, and the `time`, `day` and `problem` of every row."""
    (day, no_date), (time, no_time) = table.cells("date"), table.cells("time")
    problem, against, leaked = blanks(len(day)), blanks(len(day)), np.zeros(len(day), bool)
    for role, bad, word in (("time", no_time, "number"), ("date", no_date, "date")):
        if (bad := bad & np.isnan(day) & np.isnan(time)).any():
            problem[bad] = quoted(table.raw(role).cells, np.flatnonzero(bad)) + f" is not a {word}"
    for place in table.unread("element", "system", "date", "time", "event", "parameter", *EVENT_ROLES):
        codes, texts = distinct(cells := table.grid.column(place, table.start))
        undone = matches(texts, NOT_DONE)[codes]
        against[undone] = quoted(cells, np.flatnonzero(undone)) + " says that the work is not done, or is provisional"
        leaked |= speak_of_leaks(texts)[codes]
    found: list[tuple[str, Bools, dict[str, np.ndarray]]] = []
    in_row = {"time": time, "day": day, "problem": problem}
    if "event" in table.places:
        codes, texts = distinct(table.raw("event").cells)
        named = {kind: chosen[codes] for kind, chosen in events_named(texts).items()}
        # A leak may stand only as the cause of the work.
        named[FAILURE] |= leaked & np.any([named[kind] for kind in (*MENDS, REMOVAL)], axis=0)
        found += [(kind, chosen, in_row) for kind, chosen in named.items()]
        said = np.array([f"{text[:40]!r} is not a {_EVENTS}" for text in texts.to_pylist()], object)[codes]
        filled = matches(texts, r"\S")[codes] | ~np.isnan(day) | ~np.isnan(time)
        unknown = filled & ~np.any([matches(texts, ROUTINE)[codes], *named.values()], axis=0)
        found.append(("", unknown, in_row | {"problem": said}))
    for role in (role for role in EVENT_ROLES if role in table.places):
        (codes, texts), (own, _) = distinct(table.raw(role).cells), table.cells(role)
        yes, given = matches(texts, YES)[codes], ~matches(texts, NO)[codes]
        unclear = np.where(np.isnan(own), f"the cell under {table.header(role)!r} is not a date", "").astype(object)
        found.append((EVENT_ROLES[role], yes, in_row))
        found.append((EVENT_ROLES[role], given & ~yes, {"time": own * np.nan, "day": own, "problem": unclear}))
    for kind, chosen, columns in found:
        doubt = np.where(columns["problem"] != "", columns["problem"], "" if kind in DAMAGE else against)
        yield kind, chosen, columns | {"problem": doubt}


def unread_events(sheets: Sequence[Grid], layouts: Sequence[Layout], options: ReadOptions) -> pd.DataFrame:
    """The damage that a register's other sheets list. They may hold plans too, so they are read only on request."""
    found = []
    for grid in sheets:
        with suppress(InputError), hushed():
            found.append(read_events(grid, layouts, options, ""))
    events = joined_events(found)
    said = "this sheet lists damage, but is not read; give its file as --events too"
    return events[events["event"].isin(DAMAGE)].assign(problem=said) if len(events) else events


def read_log(source: Source, layouts: Sequence[Layout], options: ReadOptions, unit: str) -> tuple[pd.DataFrame, str]:
    """Each `system`'s `day`, `time` and `starts`, in order, and the unit of that time. `unit` is the register's."""
    known = {"system": _headers(layouts, "system")}
    needs, found = "an operating log needs the columns date and time, and system if there are several units", []
    for table in _tables(source, "operating log", options, known, _fits_log, needs):
        table.describe("system", "date", "time", "starts")
        unit = _check_unit(table, unit)
        cells = {role: table.cells(role) for role in ("date", "time", "starts")}
        filled = np.any([~np.isnan(cells[role].values) for role in ("date", "time")], axis=0)
        for role, (values, bad) in cells.items():
            wrong = filled & (bad | (np.isnan(values) & (role == "date")) | ((values < 0) & (role != "date")))
            if len(at := np.flatnonzero(wrong)[:1]):
                cause = f"under {table.header(role)!r} is not a {'date' if role == 'date' else 'number from 0 up'}"
                cell = quoted(table.raw(role).cells, at)[0]
                raise InputError(f"{table.grid.name}, row {table.row[at[0]]}: {cell} {cause}")
        columns = {"system": table.names("system", filled), "file": table.grid.name, "row": table.row}
        columns |= {"day": cells["date"].values, "time": cells["time"].values, "starts": cells["starts"].values}
        found.append(pd.DataFrame(columns).dropna(subset="time"))
    if not len(log := pd.concat(found).sort_values(["system", "day", "time"], ignore_index=True)):
        raise InputError(f"{table.grid.name}: has a header but no rows")
    for name in ("time", "starts"):
        for row in log[log[name] < log.groupby("system")[name].cummax()].head(1).itertuples():
            cause = f"the total of {name} falls to {getattr(row, name):g}; a log gives each unit's totals so far"
            raise InputError(f"{row.file}, row {row.row}: {cause}")
    return log, unit


def _check_unit(table: _Table, unit: str) -> str:
    own = unit_of(table.header("time"), True)
    if own and unit and own != unit:
        cause = f"time is in {unit} in the inspections, but in {own} in {table.grid.name}"
        raise InputError(f"{cause}; convert one of them")
    return own or unit
