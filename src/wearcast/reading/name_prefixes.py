"""What `--name-prefix` puts before an element's name: the name of its sheet or file, or the title above its rows."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Ints, Texts
from wearcast.errors import InputError
from wearcast.fleet.rows import blanks
from wearcast.reading.layout import Layout
from wearcast.reading.titles import DOCUMENT, PAGE, letterhead_rows, title_rows
from wearcast.tables.dates import date_in_name
from wearcast.tables.grid import Grid

_JOINT = " / "


def table_prefix(grid: Grid, layout: Layout) -> str:
    """What stands before every name of a table. The sheets of one map are its walls, and need no option."""
    source = layout.options.name_prefix
    if source not in ("sheet", "file"):
        wall = layout.map and grid.name != grid.file and grid.sheet and not date_in_name(grid.sheet)
        return _as_prefix(grid.sheet) if wall else ""
    name = grid.sheet if source == "sheet" else PurePath((grid.file or grid.name).removesuffix(".gz")).stem
    if layout.survey and layout.survey.source == source:  # next year's name will have another date
        name = name.replace("_", "-").replace(layout.survey.date, "").strip(" -,.()")
    if source == "file" and layout.options.sheet == "*" and grid.name != grid.file and not date_in_name(grid.sheet):
        name = ", ".join(filter(None, [name, grid.sheet]))
    if not name:
        raise InputError(f"{grid.name}: has no name of a {source}, other than a date, for --name-prefix {source}")
    return _as_prefix(name)


def titled_names(
    grid: Grid, layout: Layout, element: Ints, names: Texts, keep: Bools, bare: Bools
) -> tuple[Ints, Texts, Bools]:
    """Each row's element and the names, with the titles of the row's block in front; and which rows are titles.

    A title stands alone in a row that is `bare` of times and readings, and differs from the elements' names in
    more than its numbers.
    """
    start, shapes = layout.start, pd.factorize(pd.Series(names, dtype=object).str.replace(r"\d+", "0", regex=True))[0]
    shape = np.append(shapes, -1)[element]
    may_be = np.append(np.ones(start, bool), bare & ~np.isin(shape, shape[keep & ~bare & (element >= 0)]))
    may_be[[*(start + row for row in layout.blocks), *letterhead_rows(grid, start)]] = True
    texts = {row - start: _title(cells, layout) for row, cells in title_rows(grid).items() if may_be[row]}
    titles = np.isin(np.arange(len(keep)), list(texts))
    data = np.flatnonzero(keep & ~titles)
    prefixes = _nested(_naming(texts, layout), data)
    if not prefixes[0]:
        row = grid.row_numbers(start)[data[0]]
        raise InputError(f"{grid.name}, row {row}: has no title above it, for --name-prefix title")
    codes = np.full(len(element), -1, element.dtype)
    codes[data], joined = pd.factorize(prefixes + names[element[data]])
    return codes, np.asarray(joined, object), titles


def _title(cells: list[str], layout: Layout) -> str:
    """Of a letterhead's row of several labels, only the places count: the others tell of the job."""
    pairs = zip(cells[::2], cells[1::2], strict=False)
    places = (f"{label} {value}" for label, value in pairs if label in layout.place_labels)
    return " ".join(cells) if len(cells) < 3 else ", ".join(places)


def _naming(titles: dict[int, str], layout: Layout) -> dict[int, str]:
    """What in the titles names a place: not a page, nor a survey's date or report, nor what all dates stand with."""
    dates = {*layout.blocks.values(), layout.survey.date} if layout.survey else set()
    rest, dated = {}, set()
    for row, text in titles.items():
        date = date_in_name(text.replace("/", "-"))
        if date in dates or (date and layout.blocks and any(date in day for day in dates)):  # or its year
            text = text.replace("/", "-").replace(date, "")
            dated.add(row)
        rest[row] = PAGE.sub("", DOCUMENT.sub("", text) if layout.blocks else text).strip(" ,.:;-–—")
    alike = len({rest[row] for row in dated}) == 1 and rest.keys() - dated
    return {row: text for row, text in rest.items() if text and not (alike and row in dated)}


def _nested(titles: dict[int, str], data: Ints) -> Texts:
    """The prefix of each row of `data`. Titles that stand together nest, and fewer replace only the inner ones."""
    runs: dict[int, list[str]] = {}
    for row, text in titles.items():
        runs.setdefault(int(np.searchsorted(data, row)), []).append(text)
    runs.pop(len(data), None)
    # The first run may begin with the title of the whole table.
    depth, levels = max(map(len, list(runs.values())[1:]), default=1), list[str]()
    prefixes = blanks(len(data))
    for first, run in runs.items():
        levels = [*levels[: max(depth - len(run), 0)], *run[-depth:]]
        prefixes[first:] = _as_prefix(", ".join(levels))
    return prefixes


def without_prefix(names: Texts) -> Texts:
    """The names as the table's cells have them, and as a footnote or another sheet would."""
    return np.array([name.partition(_JOINT)[2] for name in names], object)


def _as_prefix(text: str) -> str:
    return " ".join(text.split()).replace(_JOINT, "/") + _JOINT
