"""A map of a boiler wall, with tubes one way and heights the other, as a table with an element for each cell."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from wearcast.arrays import Texts
from wearcast.fleet.options import ReadOptions
from wearcast.reading.data_rows import is_summary
from wearcast.reading.headers import Header, Heading, find_headers, headings
from wearcast.tables.dates import date_in_name, is_date
from wearcast.tables.grid import Grid
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.texts import as_text, matches
from wearcast.tables.vocabulary import meaning_of, names_height, unit_of

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_INDEX = rf"{_NUMBER}|(?<=\w )[A-ZА-Я]$"


def unfolded_map(grid: Grid, options: ReadOptions, readable: bool) -> Grid | None:
    """None unless the grid is such a map. One that is `readable` as it stands must say that it has heights."""
    for heading in islice(headings(grid, ()), 3):
        cells, label = _find(grid, heading, options, readable)
        if label is not None:
            return _unfolded(grid, heading, cells, label)
    return None


def _find(grid: Grid, heading: Heading, options: ReadOptions, readable: bool) -> tuple[list[int], int | None]:
    """The columns of the map's cells, which are numbered alike, and the column that names its rows."""
    start, headers = heading
    ignored = {place for text in options.ignore for place in find_headers(headers, text)[0]}
    stems = {
        place: re.sub(_INDEX, "", header.text)
        for place, header in enumerate(headers)
        if re.search(_INDEX, header.text) and place not in ignored and not _is_time(header)
    }
    counts = Counter(stems.values())
    cells = [place for place, stem in stems.items() if counts[stem] > 1]
    if not cells or len(grid) <= start:
        return [], None
    before = [place for place in range(cells[0]) if place not in ignored]
    heights = [place for place in before if names_height(headers[place].text)]
    names = [place for place in before if headers[place].meaning.role == "element"]
    if all(names_height(f"{headers[place].banner} {headers[place].text}") for place in cells):
        labels = names or before  # a row for each tube
    elif heights and all(meaning_of(stems[place]).role == "element" for place in cells):
        labels = heights
    elif readable or names:
        labels = []
    else:
        unknown = [place for place in before if not headers[place].meaning.role]
        labels = heights or unknown * (sum(bool(headers[place].text) for place in unknown) < 2)
    # The last that tells the rows apart: a saved DataFrame has its index before the heights.
    for place in reversed(labels):
        texts = [text for text in _texts(grid, place, start) if text]
        dated = any(headers[at].meaning.role in ("time", "date") for at in before)
        if texts and len(set(texts)) > (1 if dated else 0.8 * len(texts)) and not all(map(_is_dated, texts[:5])):
            return cells, place
    return [], None


def _is_time(header: Header) -> bool:
    stamp = header.stamp(())
    return bool(stamp) and bool(is_date(stamp) or len(stamp) > 3 or unit_of(f"{header.text} {header.banner}", True))


def _is_dated(text: str) -> bool:
    return is_date(text) and bool(re.search(r"(19|20)\d\d", text))


def _texts(grid: Grid, place: int, start: int) -> Texts:
    return np.array([text.strip() for text in as_text(grid.column(place, start)).to_pylist()], object)


def _unfolded(grid: Grid, heading: Heading, cells: list[int], label: int) -> Grid:
    start, headers = heading
    # 12.50 in one survey's file is 12.5 in the next.
    heights = np.array(
        [
            f"{float(text.replace(',', '.')):.10g}" if re.fullmatch(_NUMBER, text) else text
            for text in _texts(grid, label, start)
        ],
        object,
    )
    values = np.column_stack([as_text(grid.column(place, start)).to_numpy(zero_copy_only=False) for place in cells])
    filled = np.column_stack([_texts(grid, place, start) != "" for place in cells])
    numeric = np.column_stack([~np.isnan(loose_numbers(grid.column(place, start))) for place in cells]).any(axis=1)
    data = (numeric | matches(pa.array(heights, pa.string()), r"^\W?\d")) & ~is_summary(heights)
    row, column = np.nonzero(filled & data[:, None])
    across = np.array([headers[place].text for place in cells], object)[column]
    tube, height = (
        (heights[row], across) if names_height(f"{headers[cells[0]].banner} {across[0]}") else (across, heights[row])
    )
    others = [
        at
        for at, header in enumerate(headers)
        if at not in (*cells, label) and header.meaning.role not in ("", "value", "element")
    ]
    # The sheets of one survey are its walls.
    wall = f"{grid.sheet} / " if grid.name != grid.file and grid.sheet and not date_in_name(grid.sheet) else ""
    columns = [pa.array(wall + tube + " / " + height, pa.string()), pa.array(values[row, column], pa.string())]
    columns += [grid.column(place, start).take(row) for place in others]
    names = ["Element", "Reading", *(headers[place].text for place in others)]
    # A typed table's first row is row 2.
    return replace(
        grid, columns=columns, names=names, separator="", places=row + (start - 1 if grid.names is None else 0)
    )
