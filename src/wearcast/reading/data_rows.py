"""Which rows under a header hold data, and whose they are."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Bools, Ints, Texts
from wearcast.errors import InputError
from wearcast.reading.layout import Layout, plain
from wearcast.reading.titles import letterhead_rows
from wearcast.tables.grid import STRUCK, Grid
from wearcast.tables.texts import labels, matches, spelt_labels

UNNAMED = "(no name)"
_TOTALS = (
    r"^((grand |sub)?totals?|sum|average|avg|mean|median|count|итого|всего|средн(ее|яя|ий)|разом|усього|всього"
    r"|підсумок|середн[єя])($|[:.]| \pL| \()"
)
# With a time beside them these may be names.
_EXTREMES = r"^(min(imum)?|max(imum)?|минимум|мінімум|максимум)($|[:.]| \pL| \()"
# Three words, a colon or a sign of a comment: more like a sentence than like a name.
_PROSE = re.compile(
    r":(\s|$)|^[#*(]|^//|^[-=_]{3}|^\W+$|\S\s+\S+\s+\S"
    r"|^(notes?|end|page|signed|inspector|source|примечани|примітк|подпис|підпис)\b"
    r"|^(continued|(approved|checked|prepared|reviewed) by|продолжение|продовження|окончание таблицы)\b",
    re.IGNORECASE,
)


def names_of(grid: Grid, layout: Layout) -> tuple[Ints, Texts]:
    """The `labels` of the element; a name in several columns is joined by ` / `."""
    codes, names = spelt_names(grid, layout)
    return codes, names.to_numpy(zero_copy_only=False)


def spelt_names(grid: Grid, layout: Layout) -> tuple[Ints, pa.Array]:
    """As `names_of`, with the names left in Arrow."""
    if len(layout.element) == 1 and not layout.map:
        return spelt_labels(grid.column(layout.element[0], layout.start))
    parts = [labels(grid.column(place, layout.start)) for place in layout.element]
    if layout.map:
        parts = [(codes, np.array([_as_height(name) for name in names], object)) for codes, names in parts]
    named = parts[-1][0] >= 0
    texts = [np.append(names, "")[unmerged(codes, named)] for codes, names in parts]
    joined = pc.binary_join_element_wise(*(pa.array(part, pa.string()) for part in texts), " / ")
    return spelt_labels(pc.if_else(named, joined, ""))


def _as_height(name: str) -> str:
    """12.50 in one survey's map is 12.5 in the next."""
    return f"{float(name.replace(',', '.')):.10g}" if re.fullmatch(r"[-+]?\d+([.,]\d+)?", name) else name


def is_merged(codes: Ints, data: Bools) -> bool:
    """Whether a column is written only where it changes, as merged cells are when a sheet is saved as CSV."""
    codes = codes[data]
    repeats = (codes[1:] == codes[:-1]) & (codes[1:] >= 0)
    return bool(len(codes) and codes[0] >= 0 and (codes < 0).mean() >= 0.2 and repeats.sum() <= (codes >= 0).sum() / 5)


def unmerged(codes: Ints, data: Bools) -> Ints:
    return filled_down(codes) if is_merged(codes, data) else codes


def filled_down(codes: Ints) -> Ints:
    return codes[last_filled(codes >= 0)]


def last_filled(filled: Bools) -> Ints:
    """For each row, the nearest filled row at or above it; the first row if there is none."""
    return np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))


def data_rows(grid: Grid, layout: Layout, element: Ints, names: Texts, timed: Bools, read: Bools, junk: Bools) -> Bools:
    """False for blank rows, titles, repeated headers, totals and footers.

    A row is `timed` and `read` if it has a readable time and value, and has `junk` if other text stands for those.
    """
    if grid.names is not None:
        return (element >= 0) | read
    if timed.all() and read.all() and element.min() >= 0:
        # Only a closing total can look so much like data.
        keep, tail = ~_numbers_columns(grid, layout), np.arange(max(len(element) - 5, 0), len(element))
        for row in tail[matches(pa.array(names[element[tail]], pa.string()), _TOTALS)]:
            keep[row] = np.count_nonzero(element == element[row]) > 1
        return keep
    keep = read | (timed & (element >= 0))
    visits = np.zeros(len(names) + 1, np.int32)  # the last is of the rows without a name
    np.add.at(visits, element, timed.astype(np.int32))
    visits = visits[:-1]
    total = np.zeros(len(names) + 1, bool)
    for pattern, unsure in ((_TOTALS, np.flatnonzero(visits < 2)), (_EXTREMES, np.flatnonzero(visits == 0))):
        total[unsure] |= matches(pa.array(names[unsure], pa.string()), pattern)
    # A signature may have a date beside it.
    signed = element[timed & ~read & ~junk & (element >= 0)]
    signed = signed[visits[signed] == 1]
    signed = signed[matches(pa.array(names[signed], pa.string()), r"^\pL+: ")]
    if len(signed) and not any(": " in name for name in names[element[read & (element >= 0)][:50]]):
        total[signed] = True
    header, wide = layout.columns[layout.element[0]], not layout.clocks
    unsure = np.unique(element[(junk | wide) & (element >= 0)])
    heads = np.zeros(len(names) + 1, bool)
    heads[unsure] = [name.casefold() in map(str.casefold, header.lines) for name in names[unsure]]
    again = heads[element] & (junk | wide)
    _check_same_header(grid, layout, np.flatnonzero(again))
    dropped = total[element] | again | _numbers_columns(grid, layout)
    for row, cells in letterhead_rows(grid, layout.start).items():  # one label with its number may be an element
        dropped[row - layout.start] |= len(cells) > 2 or not read[row - layout.start]
    keep &= ~dropped
    if keep.all() and element.min() >= 0:
        return keep

    last = np.flatnonzero(keep & (element >= 0) | keep & timed)[-1:].sum()
    blank = (element < 0) & ~timed & ~read & ~junk
    gap = last + np.argmax(np.append(blank[last:], True))
    known = np.zeros(len(names) + 1, bool)
    known[element[keep]] = True
    bare = np.flatnonzero(~keep & ~dropped & (element >= 0))
    prose = np.array([bool(_PROSE.search(name)) for name in names[element[bare]]], bool)
    # Where names are sentences themselves, a sentence is no sign of a footer.
    prose &= 2 * sum(bool(_PROSE.search(name)) for name in names[known[:-1]][:50]) <= min(known.sum(), 50)
    footer = (bare > gap) | ((bare > last) & junk[bare] & (not wide))
    keep[bare] = known[element[bare]] | ~(prose | footer)
    for place in layout.readings if grid.sheet else ():  # a struck-out element at the end is no footer
        keep[bare] |= matches(grid.column(place, layout.start).take(bare), STRUCK)
    keep |= timed & ~dropped
    # Under merged cells, rows have no name. Any other nameless row under the table is a sum or a remark.
    usual = timed[: last + 1][(keep & (element < 0))[: last + 1]]
    merged = (element < 0) & ~blank & ~dropped & (np.isin(timed, usual) | (timed & junk))
    keep[last + 1 :] &= (element[last + 1 :] >= 0) | (wide and bool(layout.labels)) & read[last + 1 :]
    keep[:gap] |= merged[:gap]
    return keep


def _check_same_header(grid: Grid, layout: Layout, rows: Ints) -> None:
    """A second table under the first must not be read by the first one's times, units or order of columns."""
    for place in layout.used if len(rows) else ():
        column = layout.columns[place]
        cells = grid.column(place, layout.start).take(rows).to_pylist()
        for cell in dict.fromkeys(cells):
            if cell.strip() and plain(cell) not in map(plain, (column.header, *column.lines)):
                where = f"{grid.name}, row {layout.start + 1 + rows[cells.index(cell)]}"
                cause = f"starts another table, with {cell.strip()!r} in place of {column.header!r}"
                raise InputError(f"{where}: {cause}; give each table its own file or sheet")


def check_no_table_above(grid: Grid, layout: Layout) -> None:
    """Of surveys that stand one under another, the first may be passed over because its title gives no date."""
    if not (layout.survey and layout.readings):
        return
    places = layout.element[-1], next(iter(layout.readings))
    names, values = (grid.column(place, 0, layout.start) for place in places)
    heads = [row for row, cell in enumerate(names.to_pylist()) if cell.strip() == layout.columns[places[0]].lines[0]]
    if len(heads) > 1 and matches(values[heads[0] + 1 : heads[-1]], r"^ *\d+[.,]?\d* *$").any():
        raise InputError(f"{grid.name}, row {heads[0] + 1}: starts a survey whose date is not known; put it in a title")


def _numbers_columns(grid: Grid, layout: Layout) -> Bools:
    """Official forms number their columns 1, 2, 3 in a row under the header."""
    found = np.zeros(len(grid) - layout.start, bool)
    if len(found) > 1:
        cells = [grid.column(place, layout.start, 2).to_pylist() for place in range(len(layout.columns))]
        first = [cell.strip() for cell, _ in cells if cell.strip()]
        counted = len(first) > 2 and first == [str(number + 1) for number in range(len(first))]
        own, below = (cell.strip() for cell in cells[layout.element[0]])
        # Among numbered elements it may be data, but not as a date, a longer run, or a name that a wide table repeats.
        no_data = layout.dated or len(first) > 3 if layout.clocks else below == own
        found[0] = counted and (no_data or not below.isdigit())
    return found


def overlong(grid: Grid, layout: Layout) -> Bools:
    """Rows of a text file with more cells than the header, as when 19,4 is written without quotes among commas."""
    found = np.zeros(len(grid) - layout.start, bool)
    if grid.separator != ",":
        return found
    width = max(place for place, column in enumerate(layout.columns) if column.header) + 1
    spare = width - 1 not in layout.used
    for place in range(width, len(layout.columns)):
        cells = grid.column(place, layout.start)
        # A comma in a closing remark, or a remark under no header, shifts no number.
        if spare:
            found |= matches(cells, r"\S") & matches(grid.column(width - 1, layout.start), r"^\d+$")
        elif place == width:
            found |= matches(cells, r"^\d+(\.\d+)?$")
    if found.any() and width < grid.widths[layout.start - 1]:  # the header has these cells, only blank
        found &= matches(grid.column(width, layout.start), r"^\d{1,3}$") if not spare else False
    return found
