"""What `--name-prefix` puts before an element's name: the name of its sheet or file, or the title above its rows."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Ints, Texts
from wearcast.errors import InputError
from wearcast.fleet.rows import blanks
from wearcast.reading.data_rows import last_filled, lone_cells
from wearcast.reading.layout import Layout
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
    if not name:
        raise InputError(f"{grid.name}: has no name of a {source}, other than a date, for --name-prefix {source}")
    return _as_prefix(name)


def titled_names(
    grid: Grid, layout: Layout, element: Ints, names: Texts, keep: Bools, bare: Bools
) -> tuple[Ints, Texts, Bools]:
    """Each row's element and the names, with the title of the row's block in front; and which rows are titles.

    A title is the only filled cell of a row that is `bare` of times and readings, and is no element's name
    and no survey's date.
    """
    texts, known = blanks(len(grid)), np.isin(element, element[keep & ~bare & (element >= 0)])
    for row, text in lone_cells(grid).items():
        texts[row] = _as_prefix(text) if row - layout.start not in layout.blocks else ""
    is_title = (texts != "") & np.append(np.ones(layout.start, bool), bare & ~known)
    titles, above = is_title[layout.start :], texts[last_filled(is_title)][layout.start :]
    data = keep & ~titles
    if (untitled := data & (above == "")).any():
        row = grid.row_numbers(layout.start)[untitled.argmax()]
        raise InputError(f"{grid.name}, row {row}: has no title above it, for --name-prefix title")
    codes = np.full(len(element), -1, element.dtype)
    codes[data], joined = pd.factorize(above[data] + names[element[data]])
    return codes, np.asarray(joined, object), titles


def without_prefix(names: Texts) -> Texts:
    """The names as the table's cells have them, and as a footnote or another sheet would."""
    return np.array([name.partition(_JOINT)[2] for name in names], object)


def _as_prefix(text: str) -> str:
    return " ".join(text.split()).replace(_JOINT, "/").rstrip(":") + _JOINT
