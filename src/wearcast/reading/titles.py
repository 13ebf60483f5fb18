"""The rows of a sheet that are titles, footers or a letterhead by their shape, and what in them names nothing."""

import re
from collections.abc import Sequence

import numpy as np

from wearcast.tables.grid import Grid
from wearcast.tables.texts import are_filled, has_bytes, matches

# What a break of the page adds to a title.
PAGE = re.compile(
    r"(?i)\b(?:page|стр(?:аница)?|стор(?:інка)?)\.? \d+(?: ?(?:of|из|з|/) ?\d+)?"
    r"|\((?:cont(?:inued|inuation|'?d)?|продо[лв]ж\w*)\b[^)]*\)"
)
# The number of a report or a job, which often holds a year.
DOCUMENT = re.compile(
    r"(?i)\b(?:report|w\.?o|work order|job|ref|заключение|акт|протокол|отч[её]т|висновок|зв[іi]т)\b\.?:? "
    r"?(?:(?:\w+ )?(?:no\.?|№|#):? ?)?[^\s,;]*\d[^\s,;]*"
)
# The notes under a table are sought in this many rows at its end.
_FOOTER_ROWS = 30


def is_letterhead(row: Sequence[str]) -> bool:
    """Whether different labels stand by turns with their values, as in `Client:, Acme, Date:, 2024-03-14`."""
    cells = list(filter(None, map(str.strip, row)))
    by_turns = all(cell.endswith(":") != bool(place % 2) for place, cell in enumerate(cells))
    return by_turns and len(set(cells[::2])) == len(cells[::2])


def letterhead_rows(grid: Grid, start: int = 0) -> dict[int, list[str]]:
    """By row from 0, the filled cells of each row that `is_letterhead`."""
    if grid.names is not None:
        return {}
    blank, labelled = np.ones(len(grid) - start, bool), list[int]()
    # Only a row's first filled cell is tested here, so a full table costs one column.
    for place in range(len(grid.columns)):
        cells = grid.column(place, start).filter(blank) if place else grid.column(place, start)
        if has_bytes(cells, ":", ":"):
            labelled += np.flatnonzero(blank)[matches(cells, r":\s*$")].tolist()
        if (filled := are_filled(cells)).all():
            break
        blank[blank] = ~filled
    return {row: cells for row, cells in _filled_cells(grid, start, sorted(labelled)).items() if is_letterhead(cells)}


def title_rows(grid: Grid, start: int = 0) -> dict[int, list[str]]:
    """By row from 0 and in order, the filled cells of each letterhead, and each cell that stands alone in its row."""
    if grid.names is not None:
        return {}
    counts = np.zeros(len(grid) - start, np.int16)
    for place in range(len(grid.columns)):
        counts += are_filled(grid.column(place, start))
        if counts.min(initial=2) > 1:
            break
    lone = _filled_cells(grid, start, np.flatnonzero(counts == 1).tolist())
    return dict(sorted((letterhead_rows(grid, start) | lone).items()))


def footer_rows(grid: Grid, start: int) -> dict[int, list[str]]:
    """By row from 0, the filled cells of a sheet's last rows, none of them above `start`."""
    rows = range(max(len(grid) - _FOOTER_ROWS, start), len(grid)) if grid.names is None else ()
    return _filled_cells(grid, 0, list(rows))


def _filled_cells(grid: Grid, start: int, rows: list[int]) -> dict[int, list[str]]:
    """`rows` rise, and count from `start`. Arrow copies all that it picks from, so each column is cut first."""
    if not rows:
        return {}
    spans = (grid.column(place, start + rows[0], rows[-1] - rows[0] + 1) for place in range(len(grid.columns)))
    columns = [span.take(np.subtract(rows, rows[0])).to_pylist() for span in spans]
    found = zip(rows, zip(*columns, strict=True), strict=True)
    return {start + row: [" ".join(cell.split()) for cell in cells if cell.strip()] for row, cells in found}
