"""A table's cells as numbers and dates, and the faults found in its rows."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import blanks
from wearcast.reading.layout import Layout
from wearcast.tables.dates import read_dates
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.numbers import Cells, RawColumn, cells_of, read_numbers
from wearcast.tables.texts import Arrow, distinct, is_text, matches

# What the user asks of the future. A cell that cannot be used is an error, since no default could stand for it.
REQUESTS = ("future_load", "future_starts", "max_interval")
NOT_NEGATIVE = ("horizon", "load", "starts", *REQUESTS)


def row_numbers(grid: Grid, layout: Layout) -> Ints:
    """The rows under the header, as a spreadsheet would number them."""
    # A header without rows of its own counts as row 1, as it would in a file.
    first = 2 if grid.names is not None else layout.start + 1
    if grid.places is not None:
        return first + grid.places
    return np.arange(first, first + len(grid) - layout.start, dtype=np.int32)


class ParsedTable:
    def __init__(self, grid: Grid, layout: Layout, options: ReadOptions) -> None:
        self.grid, self.layout, self.options = grid, layout, options
        self.row = row_numbers(grid, layout)
        self.fault: Texts | None = None
        self.extra: dict[str, np.ndarray] = {}
        self.cells, self.stamps = self._parse(options)

    def column(self, place: int) -> Arrow:
        return self.grid.column(place, self.layout.start)

    def _parse(self, options: ReadOptions) -> tuple[dict[int, Cells], Floats]:
        """The numbers and dates by column, and the times in a wide table's headers."""
        layout, others, name = self.layout, self.layout.others, self.grid.name
        values = [reading.place for reading in layout.readings]
        alike = [*values, *(others[role] for role in ("initial", "limit") if role in others)]
        numbers = [
            *alike,
            *(others[role] for role in NOT_NEGATIVE if role in others),
            *(place for name, place in layout.covariates.items() if name not in options.categories),
            *layout.criterion_columns.values(),
        ]
        times = [*layout.clocks, *(others[role] for role in ("commissioned", "renewed") if role in others)]
        numbers, dates = (numbers, times) if layout.dated else ([*numbers, *times], [])

        def columns(places: list[int], stamped: bool, count: int | None = None) -> list[RawColumn]:
            stamps = [
                RawColumn(pa.array([reading.stamp for reading in layout.readings]), "the header", clock=True)
            ] * stamped
            return [
                RawColumn(
                    self.grid.column(place, layout.start, count),
                    layout.headers[place].text,
                    place in alike,
                    place in layout.clocks,
                )
                for place in places
            ] + stamps

        parsed = [found for place in numbers if isinstance(found := self.grid.parsed(place, layout.start), np.ndarray)]
        if len(parsed) == len(numbers) and not layout.wide:
            read_numbers(name, columns(numbers, False, HEAD), self.row, options.decimal)  # may find them ambiguous
            as_numbers = [cells_of(found) for found in parsed]
        else:
            stamped = layout.wide and not layout.dated
            as_numbers = read_numbers(name, columns(numbers, stamped), self.row, options.decimal)
        headed = np.array([bool(reading.stamp) for reading in layout.readings])
        spelt = columns(dates, bool(headed.any()) and layout.dated)
        as_dates = read_dates(name, spelt, self.row, options.date_order, self.is_continental, self.grid.day_zero)
        cells = dict(zip(numbers, as_numbers, strict=False)) | dict(zip(dates, as_dates, strict=False))
        stamps = (as_dates or as_numbers)[-1].values if headed.any() else np.zeros(len(headed))
        if (unread := np.isnan(stamps) & headed).any():
            header = layout.headers[values[int(np.argmax(unread))]].text
            raise InputError(f"{name}: the header {header!r} is not a {self.clock_word} like the others")
        return cells, stamps

    def is_continental(self) -> bool:
        """Whether the table has Cyrillic headers or decimal commas."""
        if any(re.search("[а-я]{3}", header.text.lower()) for header in self.layout.headers):
            return True
        columns = (self.grid.column(reading.place, self.layout.start, HEAD) for reading in self.layout.readings)
        return any(is_text(cells) and matches(cells, r"^ *-?(\d+,(\d\d?|\d{4,})|0,\d+)\b").any() for cells in columns)

    @property
    def clock_word(self) -> str:
        return "date" if self.layout.dated else "number"

    def any_of(self, masks: Iterable[Bools]) -> Bools:
        found = np.zeros(len(self.row), bool)
        for mask in masks:
            found |= mask
        return found

    def add_fault(self, chosen: Bools, text: Texts | str) -> None:
        if chosen.any():
            added = blanks(len(chosen))
            added[chosen] = text
            self.fault = added if self.fault is None else join_notes(self.fault, added)

    def flags(self, role: str, pattern: str) -> Bools:
        codes, texts = distinct(self.column(self.layout.others[role]))
        return matches(texts, pattern)[codes]
