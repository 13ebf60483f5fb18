"""A table's cells as numbers and dates, as its layout says to read them."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Bools, Floats, Texts
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.options import DateOrder, Decimal
from wearcast.fleet.rows import DAYS_PER_YEAR, blanks
from wearcast.reading.layout import Layout
from wearcast.tables.dates import read_dates
from wearcast.tables.event_words import are_verdicts
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.numbers import Cells, RawColumn, read_numbers
from wearcast.tables.roles import EVENT_ROLES, WORDED_ROLES
from wearcast.tables.texts import Arrow, as_text, distinct, has_bytes, is_text, matches, quoted

# What the user asks of the future. A cell that cannot be used is an error, since no default could stand for it.
REQUESTS = ("future_load", "future_starts", "max_interval")
NOT_NEGATIVE = ("horizon", "load", "starts", "total_starts", *REQUESTS)


class ParsedCells:
    """Each array has an entry for every row under the header."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        if len(grid) <= layout.start:
            raise InputError(f"{grid.name}: has a header but no rows")
        self.grid, self.layout, self.row = grid, layout, grid.row_numbers(layout.start)
        self.clock_word = "date" if layout.dated else "number"
        self.cells, self.stamps, self._block_days = self._parse()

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
        column = self.layout.columns[place]
        if column.clock is not None:
            return self.cells[column.clock].values
        times = np.full(len(self.row), self.stamps[place])
        for row, day in self._block_days.items() if self.layout.is_surveyed(column) else ():
            times[row:] = day
        return times

    def any_of(self, masks: Iterable[Bools]) -> Bools:
        found = np.zeros(len(self.row), bool)
        for mask in masks:
            found |= mask
        return found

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

    def _parse(self) -> tuple[dict[int, Cells], dict[int, float], dict[int, float]]:
        """The numbers and dates by column; the one time of each column of readings that has one; and each block's."""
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
                texts = [*stamped.values(), *layout.blocks.values()]
                columns.append(RawColumn(pa.array(texts, pa.string()), "the header", clock=True))
            try:
                return reader(columns, getattr(layout.options, option))
            except ChoiceError:
                if option not in layout.usual:
                    raise
                return reader(columns, layout.usual[option])

        as_numbers, as_dates = read("decimal", numbers), read("date_order", dates)
        outside = (as_dates or as_numbers)[-1].values
        stamps = dict(zip(stamped, outside, strict=False))
        for header in (layout.columns[place].header for place in stamps if np.isnan(stamps[place])):
            raise InputError(f"{grid.name}: the header {header!r} is not a {self.clock_word} like the others")
        cells = dict(zip(numbers, as_numbers, strict=False)) | dict(zip(dates, as_dates, strict=False))
        return cells, stamps, dict(zip(layout.blocks, outside[len(stamped) :], strict=False))
