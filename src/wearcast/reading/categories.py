"""Which covariates are text, and their labels.

The choice is made once for the whole input. Each table, or part of one, gives a `Tally`, and tallies add up to the
same sum however the rows were divided.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Floats, Ints, Texts
from wearcast.errors import InputError
from wearcast.fleet.options import Decimal, ReadOptions
from wearcast.fleet.rows import as_labels
from wearcast.reading.data_rows import names_of
from wearcast.reading.layout import Layout
from wearcast.tables.grid import Grid
from wearcast.tables.numbers import bare_numbers, plain_numbers, unit_numbers
from wearcast.tables.texts import Arrow, labels, matches

# Numbers that stand for kinds, such as the steels 304 and 316, take few values; a measured quantity takes more.
_MOST_CODES = 12
# Words in a smaller share of the cells than this are slips of typing, however few values the numbers take.
_SLIPS = 0.02
# `None` and `NA` are not here: the one may be a kind of lining, and the other a name.
_BLANK = r"^([-–—_. ]*|n/a|n\.a\.?|#n/a|null|nan|unknown|\?+|н/д|н\.д\.?|нет данных|немає даних)$"
# These may stand in for a number as well as for a label.
_NO_SIGN = r"^(na|none|nil|tb[acd]|unk|missing|no data|not \pL+|нд|нет|немає|#.*[!?])$"
_DATE = r"^((19|20)\d\d-\d\d-\d\d|\d\d?[-./]\d\d?[-./](19|20)\d\d)([ T]\d.*)?$"
# pandas, Arrow and spreadsheets each spell a boolean in their own case.
_BOOLEANS = {"true": "True", "false": "False"}


@dataclass(frozen=True)
class Tally:
    """What the cells of one covariate hold. The sets are cut short where more would change nothing."""

    numbers: int = 0
    words: int = 0
    values: frozenset[float] = frozenset()
    worded: frozenset[str] = frozenset()  # the elements with a word: one slip may be copied to all an element's rows
    categorical: bool = False  # by the column's own type
    date: str = ""  # where the first date stands, and what it is

    def __add__(self, other: Self) -> "Tally":
        counts = self.numbers + other.numbers, self.words + other.words
        sets = self.values | other.values, self.worded | other.worded
        return Tally(*counts, *sets, self.categorical or other.categorical, self.date or other.date)

    @property
    def is_text(self) -> bool:
        """Nothing but words; or words on several elements, which outnumber the numbers or stand beside a few codes."""
        if self.categorical or not self.numbers:
            return self.categorical or self.words > 0
        codes = len(self.values) <= min(_MOST_CODES, 2 * len(self.worded))
        common = self.words >= _SLIPS * (self.words + self.numbers)
        return len(self.worded) > 1 and (self.words > self.numbers or (codes and common))


def with_categories(options: ReadOptions, tables: Iterable[tuple[Grid, Layout]]) -> ReadOptions:
    """The options, with every covariate that is text in these tables named under `categories`."""
    tallies = {name: Tally() for name in options.covariates if name not in options.categories}
    for grid, layout in tables if tallies else ():
        for name in tallies.keys() & layout.covariates:
            tallies[name] += _tally(grid, layout, layout.covariates[name], layout.options.decimal)
    for tally in tallies.values():
        if tally.date and not (tally.numbers or tally.is_text):
            raise InputError(f"{tally.date} is a date, but a covariate holds numbers or labels; give the year instead")
    return replace(options, categories=(*options.categories, *(name for name in tallies if tallies[name].is_text)))


def read_labels(cells: Arrow, decimal: Decimal | None) -> Texts:
    """Each cell's label, or "". A number is spelt as it would be if the whole column had been read as numbers."""
    codes, names = labels(cells)
    texts = pa.array(names, pa.string())
    numbers = bare_numbers(texts, decimal)
    names = np.array([_BOOLEANS.get(name.lower(), name) for name in names], object)
    names = np.where(matches(texts, _BLANK), "", np.where(np.isnan(numbers), names, as_labels(numbers)))
    return np.append(names, "")[codes]


def _tally(grid: Grid, layout: Layout, place: int, decimal: Decimal | None) -> Tally:
    if _is_categorical(grid.columns[place]):
        return Tally(categorical=True)
    cells = grid.column(place, layout.start)
    if (plain := plain_numbers(cells, decimal)) is not None:
        return _of_numbers(plain.values)
    codes, names = labels(cells)
    texts, column = pa.array(names, pa.string()), layout.columns[place]
    values = unit_numbers(texts, decimal)
    # A printed table repeats its header on every page.
    silent = matches(texts, f"{_BLANK}|{_NO_SIGN}|{_DATE}") | np.isin(names, [column.header, *column.lines])
    words = np.append(np.isnan(values) & ~silent, False)[codes]
    numbers = _of_numbers(np.append(values, np.nan)[codes])
    if len(dated := np.flatnonzero(np.append(matches(texts, _DATE), False)[codes])):
        where = f"{grid.name}, row {grid.row_numbers(layout.start)[dated[0]]}"
        numbers = replace(numbers, date=f"{where}: {names[codes[dated[0]]]!r} under {column.header!r}")
    if not words.any():
        return numbers
    return replace(numbers, words=int(words.sum()), worded=_some_names(*names_of(grid, layout), words))


def _of_numbers(values: Floats) -> Tally:
    known = values[np.isfinite(values)]
    return Tally(len(known), values=frozenset(pd.unique(known)[: _MOST_CODES + 1].tolist()))


def _some_names(element: Ints, names: Texts, chosen: Bools) -> frozenset[str]:
    return frozenset(names[pd.unique(element[chosen & (element >= 0)])[:_MOST_CODES]])


def _is_categorical(column: object) -> bool:
    if isinstance(column, pd.Series):
        return isinstance(column.dtype, pd.CategoricalDtype)
    return isinstance(column, pa.Array | pa.ChunkedArray) and pa.types.is_dictionary(column.type)
