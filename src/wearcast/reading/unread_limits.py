"""The rows for which a limit may be meant that stands outside their own cells. It is checked, and never applied."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.source_tables import Clues, UnreadColumn
from wearcast.reading.data_rows import last_filled
from wearcast.reading.layout import Layout, TitleLimit
from wearcast.reading.parsed import ParsedTable


def unread_limits(table: ParsedTable) -> dict[UnreadColumn, Floats]:
    layout, found = table.layout, dict(_of_heading_rows(table))
    for limit, where, rows in _spans(table):
        if not limit.sure and _is_least_reading(table, limit):
            continue
        label, kind, numbers = limit.label, limit.kind, np.full(len(table.row), limit.number)
        # A column of limits would override the option.
        for_all = table.keep[rows].sum() == table.keep.sum() and not layout.places("limit")
        if layout.has_walls and (kind == "loss" or (limit.percent and kind == "wall")):
            label, kind, numbers = f"{label} {limit.number:g}{'%' * limit.percent}", "wall", _least_walls(table, limit)
            for_all = False
        column = _column(layout, f"{label!r} {where}", kind, limit.number if for_all else None)
        found.setdefault(column, np.full(len(table.row), np.nan))[rows] = numbers[rows]
    return found


def _column(layout: Layout, title: str, kind: str, option: float | None = None) -> UnreadColumn:
    fix = "" if option is None else f"--limit {option:g} if it holds for every element, or else "
    remedies = tuple((name, "", f"{fix}a column of limits") for name in layout.parameters)
    clues = Clues(kind=kind, related=True, limit=True)
    return UnreadColumn("", title, clues, remedies, "remove the number if it is no limit")


def _spans(table: ParsedTable) -> Iterator[tuple[TitleLimit, str, slice]]:
    """A limit holds down to the next, and one under the table for all of it; unless each block has its own footer."""
    every = table.layout.title_limits
    yield from ((limit, f"in the sheet {limit.sheet!r}", slice(None)) for limit in every if limit.sheet)
    if not (limits := [limit for limit in every if not limit.sheet]) or not (table.keep & table.read).any():
        return
    first, last = np.flatnonzero(table.keep & table.read)[[0, -1]]
    ends = np.unique([0, *(limit.row for limit in limits if limit.row <= last), len(table.row)])
    footers = first < limits[0].row <= last < limits[-1].row
    for limit in limits:
        at = np.searchsorted(ends, limit.row)
        if footers or limit.row > last:
            yield limit, "in the footer", slice(ends[at - 1] if footers else 0, limit.row)
        else:
            yield limit, "in the title", slice(limit.row, ends[at + 1])


def _least_walls(table: ParsedTable, limit: TitleLimit) -> Floats:
    """From the loss that is allowed, or the share of the wall that must be left."""
    new = table.walls()[0]
    amount = new * limit.number / 100 if limit.percent else limit.number
    return np.round(new - amount if limit.kind == "loss" else amount, 3)


def _is_least_reading(table: ParsedTable, limit: TitleLimit) -> bool:
    """Of some column, in the whole table or in the block on either side."""
    gaps = np.r_[0, np.flatnonzero(~(table.keep & table.read)), len(table.row)]
    blocks = [slice(*ends) for ends in pairwise(gaps) if table.read[slice(*ends)].any()]
    at = sum(block.stop <= limit.row for block in blocks)
    readings = [np.where(table.keep, table.cells[place].values, np.nan) for place in table.layout.readings]
    near = [slice(None), *blocks[max(at - 1, 0) : at + 1]]
    return any(np.fmin.reduce(numbers[rows]) == limit.number for numbers in readings for rows in near)


def _of_heading_rows(table: ParsedTable) -> Iterator[tuple[UnreadColumn, Floats]]:
    """A limit in a row without time or reading, such as a circuit's heading, may be for the blank cells under it."""
    layout, bare = table.layout, ~(table.read | table.timed)
    for place in layout.places("limit") if bare.any() else ():
        column, numbers = layout.columns[place], table.cells[place].values
        above = last_filled(~np.isnan(numbers))
        meant = np.where(np.isnan(numbers) & bare[above] & ~bare, numbers[above], np.nan)
        if not np.isnan(meant).all():
            yield _column(layout, f"{column.title} in a row above", column.clues.kind), meant
