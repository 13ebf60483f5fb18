"""A table's cells as names, numbers and dates, and the faults found in its rows. `verify` and `apply` share it."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.options import DateOrder, Decimal
from wearcast.fleet.rows import DAYS_PER_YEAR, blanks
from wearcast.reading import data_rows as body
from wearcast.reading.diameters import derive
from wearcast.reading.grades import read_grades
from wearcast.reading.layout import Layout
from wearcast.tables.dates import read_dates
from wearcast.tables.event_words import are_verdicts
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.numbers import Cells, RawColumn, cells_of, read_numbers
from wearcast.tables.roles import EVENT_ROLES, WORDED_ROLES
from wearcast.tables.texts import Arrow, as_text, distinct, has_bytes, is_text, labels, matches, quoted

# What the user asks of the future. A cell that cannot be used is an error, since no default could stand for it.
REQUESTS = ("future_load", "future_starts", "max_interval")
NOT_NEGATIVE = ("horizon", "load", "starts", "total_starts", *REQUESTS)


def tomorrow() -> float:
    return (datetime.date.today() - datetime.date(1970, 1, 1)).days + 1.0


def mistyped_years(days: Floats, dated: Bools, element: Ints, elements: int) -> Bools:
    """Of the `dated` rows, those in the future. They would make wear look slow, and move the whole plan's present."""
    future = (days > tomorrow()) & dated
    # Many such dates are no slip: the fleet is made up, or the computer's clock is wrong.
    return future & (len(np.unique(element[future])) <= max(1, elements / 10) and 2 * future.sum() < dated.sum())


class ParsedTable:
    """Each array has an entry for every row under the header. `keep` marks the rows of data."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        if len(grid) <= layout.start:
            raise InputError(f"{grid.name}: has a header but no rows")
        self.grid, self.layout, self.row = grid, layout, grid.row_numbers(layout.start)
        self.clock_word = "date" if layout.dated else "number"
        self.fault: Texts | None = None
        self.cells, self.stamps = self._parse()
        self.half_range: dict[int, Floats] = {}
        diameters = [place for source in layout.diameters.values() for place in source.measured]
        measures = set(layout.measures.values())
        for place in layout.readings.keys() - diameters:
            if is_text(self.column(place)) if "grade" in measures else "" in measures and self.cells[place].bad.any():
                self.cells[place], self.half_range[place] = read_grades(self, place)
        self.element, self.spelt = body.spelt_names(grid, layout)
        self.names = self.spelt.to_numpy(zero_copy_only=False)
        clocks, values = (
            [self.cells[place] for place in places] for places in (layout.clocks, [*layout.readings, *diameters])
        )
        self.timed, self.read = (self.any_of(~np.isnan(cells.values) for cells in group) for group in (clocks, values))
        self.read = self.read if layout.readings else self.timed  # in failure records, every row is an inspection
        junk = self.any_of(cells.bad for cells in (*clocks, *values))
        self.keep = body.data_rows(grid, layout, self.element, self.names, self.timed, self.read, junk)
        self.skipped = ~self.keep & ((self.element >= 0) | self.timed | self.read | junk)
        self._check_readable()
        self.shifted = self._shifted()
        self._fill_merged()
        self.derived = {source.carrier: derive(self, source) for source in layout.diameters.values()}
        self.cells |= {place: cells_of(one.value.copy()) for place, one in self.derived.items()}
        self.parameter, self.parameters = self._parameters()

    def column(self, place: int) -> Arrow:
        return self.grid.column(place, self.layout.start)

    @cached_property
    def remarks(self) -> dict[int, pa.Array | None]:
        """The distinct cells of each unused column or status that has letters: they match quicker than its rows."""
        places = (place for role in ("unused", *WORDED_ROLES) for place in self.layout.places(role))
        found = dict[int, pa.Array | None].fromkeys(places)
        # A second column of consequences says what might happen, so its `rupture` is no remark.
        told = (at for at in found if self.layout.columns[at].clues.role != "consequence" or at in self.layout.used)
        for place in told:
            head = self.grid.column(place, self.layout.start, HEAD)
            if is_text(head) and has_bytes(cells := self.column(place), "A", "\xff"):
                # Codes that differ in every row, such as the numbers of reports, hold no remark further down either.
                codes = len(pc.unique(head)) == HEAD and matches(as_text(head), r"^\S*\pL\S*$").all()
                found[place] = as_text(pc.unique(head if codes else cells))
        return found

    def quoted(self, place: int, rows: Bools) -> Texts:
        return quoted(self.column(place), np.flatnonzero(rows)) if rows.any() else blanks(0)

    def flags(self, place: int, pattern: str) -> Bools:
        codes, texts = distinct(self.column(place))
        return matches(texts, pattern)[codes]

    def holds_verdicts(self, place: int) -> bool:
        """Whether a column of defects gives the results of a test. Under a header of defects, `no` is a pass."""
        if self.layout.columns[place].clues.role == "defect":
            return False
        codes, texts = distinct(self.column(place))
        return are_verdicts(texts.take(codes[matches(texts, r"\S")[codes]][:HEAD]).to_pylist())

    def times(self, place: int) -> Floats:
        """Those of a column of readings."""
        clock = self.layout.columns[place].clock
        return np.full(len(self.row), self.stamps[place]) if clock is None else self.cells[clock].values

    @property
    def first_times(self) -> Floats:
        """Those of the first column of readings, or of failure records."""
        layout = self.layout
        return self.times(next(iter(layout.readings))) if layout.readings else self.cells[layout.clocks[0]].values

    @property
    def first_readings(self) -> Floats:
        place = next(iter(self.layout.readings), None)
        return np.full(len(self.row), np.nan) if place is None else self.cells[place].values

    def series(self, rows: Bools | Ints | slice = slice(None)) -> Ints:
        """A number for each element and parameter."""
        return self.element[rows].astype(np.int64) * len(self.parameters) + self.parameter[rows]

    def any_of(self, masks: Iterable[Bools]) -> Bools:
        found = np.zeros(len(self.row), bool)
        for mask in masks:
            found |= mask
        return found

    def marked(self, places: Ints | pd.Index) -> Bools:
        return np.bincount(places, minlength=len(self.row)) > 0

    def add_fault(self, chosen: Bools, text: Texts | str) -> None:
        if chosen.any():
            added = blanks(len(chosen))
            added[chosen] = text
            self.fault = added if self.fault is None else join_notes(self.fault, added)

    def doubt_cells(self, place: int, chosen: Bools, text: str) -> None:
        """Add a fault that quotes the cell, and says `text` of it, to each of the chosen rows of data."""
        chosen = chosen & self.keep
        self.add_fault(chosen, self.quoted(place, chosen) + text)

    def refuse_cells(self, place: int, chosen: Bools, text: str) -> None:
        """Stop at the first chosen cell, if there is one."""
        if chosen.any():
            where = f"{self.grid.name}, row {self.row[np.argmax(chosen)]}"
            raise InputError(f"{where}: {self.quoted(place, chosen)[0]}{text}")

    def refuse_column(self, place: int, bad: Bools, word: str, fix: str = "") -> None:
        """Stop at a column in which no cell is a number or a date, as `word` says."""
        header = self.layout.columns[place].header
        self.refuse_cells(place, bad, f" is not a {word}, nor is any cell of {header!r}{fix}")

    def set_aside(self, place: int, chosen: Bools) -> None:
        self.cells[place] = Cells(np.where(chosen, np.nan, self.cells[place].values), self.cells[place].bad)

    def loose_days(self, place: int) -> Floats:
        """Dates that time no reading, and so stop nothing where their order is open: then only the year counts."""
        layout = self.layout
        # The dates of inspection may show the order.
        places = dict.fromkeys([place, *(layout.clocks if layout.dated else layout.places("date"))])
        columns = [RawColumn(self.column(at), "") for at in places]
        try:
            return self._dates(columns, layout.options.date_order)[0].values
        except ChoiceError:
            ways = [self._dates(columns, way)[0].values for way in get_args(DateOrder)]
        if layout.columns[place].role == "next_inspection":  # a longer horizon is the safer
            return np.fmax(*ways)
        return np.floor((np.fmin(*ways) + 1) / DAYS_PER_YEAR) * DAYS_PER_YEAR

    def _dates(self, columns: Sequence[RawColumn], order: DateOrder | None) -> list[Cells]:
        return read_dates(self.grid.name, columns, self.row, order, self._is_continental, self.grid.day_zero)

    def _numbers(self, columns: Sequence[RawColumn], decimal: Decimal | None) -> list[Cells]:
        return read_numbers(self.grid.name, columns, self.row, decimal)

    def _is_continental(self) -> bool:
        """Whether the table has Cyrillic headers or decimal commas."""
        if any(re.search("[а-я]{3}", column.header.lower()) for column in self.layout.columns):
            return True
        places = (*self.layout.readings, *self.layout.signals.values())
        columns = (self.grid.column(place, self.layout.start, HEAD) for place in places)
        return any(is_text(cells) and matches(cells, r"^ *-?(\d+,(\d\d?|\d{4,})|0,\d+)\b").any() for cells in columns)

    def _parse(self) -> tuple[dict[int, Cells], dict[int, float]]:
        """The numbers and dates by column, and the one time of each column of readings that has no column of them."""
        layout, grid = self.layout, self.grid
        stamped = {place: column.stamp for place, column in layout.readings.items() if column.stamp}
        alike = [*layout.readings, *layout.places("initial"), *layout.places("limit")]
        alike = list(dict.fromkeys([*alike, *(at for source in layout.diameters.values() for at in source.places)]))
        numbers = [*alike, *(place for role in NOT_NEGATIVE for place in layout.places(role)), *layout.design.values()]
        numbers += [place for name, place in layout.covariates.items() if name not in layout.options.categories]
        numbers += layout.signals.values()
        events = [place for role in EVENT_ROLES for place in layout.places(role)]
        times = [*layout.clocks, *events, *layout.places("commissioned") * layout.dated]
        numbers, dates = (numbers, times) if layout.dated else ([*numbers, *times], [])

        def read(option: str, places: Sequence[int]) -> list[Cells]:
            columns = [
                RawColumn(self.column(at), layout.columns[at].header, at in alike, at in layout.clocks) for at in places
            ]
            reader: Callable[..., list[Cells]] = self._dates if option == "date_order" else self._numbers
            if stamped and layout.dated == (option == "date_order"):
                columns.append(RawColumn(pa.array(stamped.values(), pa.string()), "the header", clock=True))
            try:
                return reader(columns, getattr(layout.options, option))
            except ChoiceError:
                if option not in layout.usual:
                    raise
                return reader(columns, layout.usual[option])

        as_numbers, as_dates = read("decimal", numbers), read("date_order", dates)
        stamps = dict(zip(stamped, (as_dates or as_numbers)[-1].values, strict=False))
        for header in (layout.columns[place].header for place in stamps if np.isnan(stamps[place])):
            raise InputError(f"{grid.name}: the header {header!r} is not a {self.clock_word} like the others")
        return dict(zip(numbers, as_numbers, strict=False)) | dict(zip(dates, as_dates, strict=False)), stamps

    def _check_readable(self) -> None:
        """A column with nothing readable in it is the wrong column, not a run of bad cells."""
        layout, name = self.layout, self.grid.name
        clocks = [] if self.stamps else layout.clocks
        for places, good, word in ((clocks, self.timed, self.clock_word), (layout.readings, self.read, "number")):
            for place in () if (good & self.keep).any() else places:
                self.refuse_column(place, self.cells[place].bad, word)
        if not self.keep.any():
            raise InputError(f"{name}: has a header but no rows")
        if clocks and not self.timed.any() and (self.read.any() or not layout.readings):
            raise InputError(f"{name}: the column {layout.columns[clocks[0]].header!r} is empty")

    def _shifted(self) -> Bools:
        shifted = body.overlong(self.grid, self.layout) & self.keep
        if shifted.sum() > self.keep.sum() / 5:
            fix = "put numbers such as 19,4 in quotes, or separate cells by semicolons"
            raise InputError(
                f"{self.grid.name}, row {self.row[np.argmax(shifted)]}: has more cells than the header; {fix}"
            )
        self.add_fault(shifted, "more cells than the header (a decimal comma?), set aside")
        return shifted

    def _fill_merged(self) -> None:
        """Merged cells, saved as CSV, leave a name or a time in the first of their rows alone."""
        clock, keep, nameless = self.layout.clock, self.keep, self.element < 0
        merged = bool(nameless.any()) and body.is_merged(self.element, keep)
        if clock is not None and not self.timed.all():
            values, bad = self.cells[clock]
            above = body.last_filled(self.timed | bad | (merged & ~(nameless & keep)))
            shared = (nameless & keep & ~self.timed).sum() > (nameless & keep).sum() / 3
            if shared if merged else self._spans_rounds(above):
                self.cells[clock] = Cells(values[above], bad)
        if merged:
            self.element = body.filled_down(np.where(keep, self.element, -1))
        if (nameless := (self.element < 0) & keep).any():
            if not (keep & ~nameless).any():
                header = self.layout.columns[self.layout.element[0]].header
                raise InputError(f"{self.grid.name}: the column {header!r} is empty")
            self.element = np.where(nameless, len(self.names), self.element)
            self.names = np.append(self.names, body.UNNAMED)
            self.add_fault(nameless, "the element is not named")

    def _spans_rounds(self, above: Ints) -> bool:
        """A merged time may span a round of inspection: several elements, each once, which the next round repeats."""
        read = self.keep & self.read
        if (read & ~self.timed).sum() < read.sum() / 2:
            return False
        rounds = pd.DataFrame({"round": above, "element": self.element})[read]
        sizes, repeated = rounds.groupby("round").size(), rounds["element"].duplicated().any()
        return bool(len(sizes) > 1 and sizes.min() > 1 and repeated and not rounds.duplicated().any())

    def _parameters(self) -> tuple[Ints, list[str]]:
        """The parameter of each row, where a header does not name it."""
        layout, keep = self.layout, self.keep
        codes, texts = labels(self.column(layout.places("parameter")[0])) if layout.labels else (None, blanks(0))
        if codes is None or not (codes[keep] >= 0).any():
            return np.zeros(len(keep), np.int32), [layout.parameter]
        recode, names = pd.factorize(np.array([layout.labels[text] for text in texts], object))
        codes = np.append(recode, -1).astype(np.int32)[body.unmerged(codes, keep)]
        if (blank := (codes < 0) & keep).any():
            used = np.bincount(codes[keep & ~blank])
            if np.count_nonzero(used) > 1:
                self.add_fault(blank, "the parameter is not named, set aside")
                for place in layout.readings:
                    self.set_aside(place, blank)
            own = np.full(self.element.max() + 2, np.argmax(used))
            own[self.element[codes >= 0]] = codes[codes >= 0]
            codes = np.where(blank, own[self.element], codes)
        return codes, list(names)
