"""Numbers that the layout does not read, kept so that screening can judge whether they matter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from wearcast.arrays import Bools, Floats, Texts
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import UNUSED, Rows
from wearcast.reading.headers import Header, count_words, find_headers, headings, same_header
from wearcast.reading.layout import Layout
from wearcast.tables.grid import Grid
from wearcast.tables.numbers import cells_of, loose_numbers
from wearcast.tables.texts import as_text, is_text, labels, matches, quoted
from wearcast.tables.vocabulary import is_other_quantity, may_name_place

# A column with one of these meanings may still hold readings or limits: `Weld` may be a point, and not a name.
_OPEN_ROLES = ("", "value", "limit", "element", "parameter", "group", "system", "defect")
# On another sheet, the elements' names are sought in this many columns from the left.
_NAME_COLUMNS = 10
_RENEWAL = (
    r"replaced|replacement|renewed|renewal|new (spool|part|pipe|tube|section)|замен|замін|ersetzt|erneuert|remplac"
)
_YES = r"^ *(1|true|y|yes|x|х|\+|да|так|есть|є|found) *$"
# A whole cell, or its first clause: `leak test passed` is none.
_CONDEMNED = (
    r"^ *(reject(ed)?|condemned|leak(s|ing|age)?( found)?|holed|(wall )?(below|under|<) ?(t.?min|min(imum)?|limit)"
    r"|(от|від)?брак(ован\pL*)?|не ?(годен|придатн\pL+)|свищ|течь|теча) *($|[,;.!]| (at|near|on) )"
)


def unused_numbers(grid: Grid, layout: Layout, parameters: Iterable[str]) -> dict[str, Floats]:
    """By their names in `Rows.extra`, the columns that have numbers and whose headers do not rule them out.

    Beside operating times, also the rows in which a remark mentions a renewal.
    """
    own = " ".join([*(layout.headers[reading.place].text for reading in layout.readings), *parameters])
    found = _numbers(grid, layout.start, layout.headers, layout.unused, own)
    remarks = () if layout.dated or layout.wide else _saying(grid, layout, _RENEWAL)
    if (mentioned := np.any([rows for _, rows in remarks], 0)).any():
        found["mentioned"] = mentioned.astype(float)
    return found


def unused_verdicts(grid: Grid, layout: Layout) -> Iterator[tuple[Bools, Texts]]:
    """The rows in which a column that is not read condemns the element, and a note for each."""
    # Beside the headers `element` and `value`, only `defect` itself is read as one.
    defects = [at for at in layout.unused if layout.headers[at].meaning.role == "defect"]
    found = [(at, matches(as_text(grid.column(at, layout.start)), _YES)) for at in defects]
    for place, rows in (*found, *_saying(grid, layout, _CONDEMNED)):
        header = layout.headers[place].text or f"#{place + 1}"
        if rows.any() and not is_other_quantity(header, ""):
            fix = f"--columns 'defect={header}'" if place in defects else "a column 'defect'"
            said = f" under {header!r} is not read; give {fix}, or --ignore '{header}'"
            yield rows, quoted(grid.column(place, layout.start), np.flatnonzero(rows)) + said


def _saying(grid: Grid, layout: Layout, pattern: str) -> Iterator[tuple[int, Bools]]:
    """Each unused column of text that has a match, and its rows that do."""
    for place in layout.unused:
        if grid.parsed(place, layout.start) is not None or not is_text(cells := grid.column(place, layout.start)):
            continue
        if matches(as_text(pc.unique(cells)), pattern).any():  # far quicker than matching every row
            yield place, matches(as_text(cells), pattern)


def with_other_sheets(rows: Rows, layout: Layout, sheets: Sequence[Grid], options: ReadOptions) -> Rows:
    """Add the numbers that sheets without inspections give for the same elements."""
    element = layout.headers[layout.element[-1]].text
    own = " ".join([*(layout.headers[reading.place].text for reading in layout.readings), *rows.parameters])
    extra = dict(rows.extra)
    for grid in filter(len, sheets):
        for start, headers in islice(headings(grid, [element]), 1):
            ignored = {place for text in options.ignore for place in find_headers(headers, text)[0]}
            # Numbers could match the names by chance, so then the header must say that they are names.
            found = {at: labels(grid.column(at, start)) for at in range(min(len(headers), _NAME_COLUMNS))}
            found = {
                at: (codes, names)
                for at, (codes, names) in found.items()
                if same_header(headers[at].text, element) or headers[at].meaning.role == "element" or count_words(names)
            }
            key = max(found, key=lambda at: pd.Index(found[at][1]).isin(rows.elements).sum(), default=None)
            if key is None:
                continue
            owner = np.append(pd.Index(rows.elements).get_indexer(found[key][1]), -1)[found[key][0]]
            places = [place for place in range(len(headers)) if place not in ignored and place != key]
            for name, numbers in _numbers(grid, start, headers, places, own).items():
                # Which end is the worse is not known yet, so both are kept.
                ends = pd.Series(numbers).groupby(owner).agg(["min", "max"]).reindex(range(len(rows.elements)))
                for end in ("min", "max") if (ends["min"] < ends["max"]).any() else ("min",):
                    extra[f"{name}\n{grid.sheet}\n{end}"] = ends[end].to_numpy()[rows.element]
    return replace(rows, extra=extra)


def _numbers(grid: Grid, start: int, headers: Sequence[Header], places: list[int], own: str) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for place in places:
        header = headers[place]
        if header.meaning.role in _OPEN_ROLES and (
            may_name_place(header.text) or not is_other_quantity(header.text, own)
        ):
            parsed = grid.parsed(place, start)
            numbers = (
                cells_of(parsed).values
                if isinstance(parsed, np.ndarray)
                else loose_numbers(grid.column(place, start), remarks=True)
            )
            if header.meaning.role not in ("", "value", "limit") and not np.nansum(numbers % 1):
                continue
            if not np.isnan(numbers).all():
                name = UNUSED + (header.text or f"#{place + 1}")
                found[f"{name}\n\n{place}" if name in found else name] = numbers
    return found
