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
    found = dict(_of_heading_rows(table))
    for limit, rows in _spans(table):
        if limit.sure or not _is_least_reading(table, limit):
            whole = table.keep[rows].sum() == table.keep.sum()
            where = "in the title" if rows.start == limit.row else "in the footer"
            column = stated_limit(limit, where, table.layout, whole)
            found.setdefault(column, np.full(len(table.row), np.nan))[rows] = limit.number
    return found


def stated_limit(limit: TitleLimit, where: str, layout: Layout, whole: bool) -> UnreadColumn:
    """`--limit` serves only a limit of the `whole` table, and only if no column would override it."""
    by_option = whole and not layout.places("limit")
    fix = f"--limit {limit.number:g}" if by_option else "it in a column of limits, in each row that it is for"
    clues, remedies = Clues(kind=limit.kind, related=True, limit=True), ((name, "", fix) for name in layout.parameters)
    return UnreadColumn("", f"{limit.label!r} {where}", clues, tuple(remedies), "remove it if it is no limit")


def _spans(table: ParsedTable) -> Iterator[tuple[TitleLimit, slice]]:
    """A limit holds down to the next, and one under the table for all of it; unless each block has its own footer."""
    if not (limits := table.layout.title_limits):
        return
    first, last = np.flatnonzero(table.keep & table.read)[[0, -1]] if (table.keep & table.read).any() else (0, 0)
    ends = np.unique([0, *(limit.row for limit in limits if limit.row <= last), len(table.row)])
    footers = first < limits[0].row <= last < limits[-1].row
    for limit in limits:
        at = np.searchsorted(ends, limit.row)
        if footers or limit.row > last:
            yield limit, slice(ends[at - 1] if footers else 0, limit.row)
        else:
            yield limit, slice(limit.row, ends[at + 1])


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
            limit = TitleLimit(column.header, 0, column.clues.kind, 0, sure=True)
            yield stated_limit(limit, "in a row above", layout, whole=False), meant
