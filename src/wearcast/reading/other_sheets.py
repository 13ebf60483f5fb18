"""The numbers that a workbook's sheets without inspections give for the same elements."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import pandas as pd

from wearcast.fleet.rows import Rows
from wearcast.fleet.source_tables import UnreadColumn
from wearcast.reading.entries import clues_of
from wearcast.reading.headers import count_words, find_headers, headings, keys_of, same_header
from wearcast.reading.layout import Layout
from wearcast.reading.name_prefixes import without_prefix
from wearcast.reading.unread import numbers_like
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.texts import labels

# The elements' names are sought in this many columns from the left.
_NAME_COLUMNS = 10
_REMEDY = 'it a column here, or that sheet a date in its name and --sheet "*"'


def with_other_sheets(rows: Rows, layout: Layout, sheets: Sequence[Grid]) -> Rows:
    if not layout.readings:
        return rows
    element, readings = layout.columns[layout.element[-1]].header, [one.header for one in layout.readings.values()]
    own, unread = " ".join([*readings, *rows.parameters]), dict(rows.unread)
    for grid in filter(len, sheets):
        elements = without_prefix(rows.elements) if layout.options.name_prefix else rows.elements
        remedy = "it a column here, or unhide that sheet" if grid.hidden else _REMEDY
        remedies = tuple((name, remedy, remedy) for name in rows.parameters)
        for start, headers in islice(headings(grid, [element]), 1):
            # Numbers could match the names by chance, so then the header must say that they are names.
            found = {at: labels(grid.column(at, start)) for at in range(min(len(headers), _NAME_COLUMNS))}
            found = {
                at: (codes, names)
                for at, (codes, names) in found.items()
                if same_header(headers[at].text, element) or headers[at].meaning.role == "element" or count_words(names)
            }
            named = max(found, key=lambda at: pd.Index(found[at][1]).isin(elements).sum(), default=None)
            if named is None:
                continue
            owner, own_name = found[named][0], pd.Index(found[named][1]).get_indexer(elements)
            passed = {named, *(place for text in layout.options.ignore for place in find_headers(headers, text)[0])}
            for place, (header, key) in enumerate(zip(headers, keys_of(headers), strict=True)):
                clues = clues_of(header, own)
                if place in passed or (numbers := numbers_like(grid, start, place, clues, rows.value[:HEAD])) is None:
                    continue
                title = f"{header.text or key!r} in the sheet {grid.sheet!r}"
                # The header of the readings cannot be ignored on one sheet alone.
                otherwise = "choose one with --sheet" if header.text in readings else f'--ignore "{header.text or key}"'
                # Which end is the worse is not known yet, so both are kept.
                ends = pd.Series(numbers)[owner >= 0].groupby(owner[owner >= 0]).agg(["min", "max"]).reindex(own_name)
                for end in ("min", "max") if (ends["min"] < ends["max"]).any() else ("min",):
                    column = UnreadColumn(key, title, clues, remedies, otherwise, end)
                    unread[column] = ends[end].to_numpy()[rows.element]
    return replace(rows, unread=unread)
