"""A table's cells as the file has them, with each column's role, and the findings at their rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Ints
from wearcast.reading.layout import InputTable
from wearcast.tables.grid import Grid, cell_text
from wearcast.web.roles import shown_role
from wearcast.web.understood import Understood

# What a page can show and stay quick. It says when there is more.
_FIRST_ROWS, _MOST_MARKED_ROWS, _MOST_REMARKS, _MOST_COLUMNS, _MOST_LETTERS = 6, 200, 5, 200, 200


@dataclass(frozen=True)
class PreviewColumn:
    header: str
    key: str  # what names this column alone in `--columns`
    role: str


@dataclass(frozen=True)
class PreviewRow:
    number: int  # as a spreadsheet counts
    cells: list[str]
    findings: list[tuple[str, str]]  # the level and the text


@dataclass(frozen=True)
class PreviewTable:
    name: str
    file: str
    understood: bool  # if not, the roles are only what the headers suggest
    columns: list[PreviewColumn]
    rows: list[PreviewRow]
    count: int
    more_columns: int
    more_findings: int
    read_as: Understood | None = None  # once its file can be read
    fixed: bool = False  # a released field; the roles of every table can be changed


def preview_table(
    table: InputTable, parameters: Sequence[str], chosen: Mapping[str, str], findings: pd.DataFrame | None
) -> PreviewTable:
    """`chosen` are the user's roles by key, and `findings` are those of all tables."""
    grid, layout = table
    numbers = grid.row_numbers(layout.start)
    own = None if findings is None else findings[findings["file"] == grid.name]
    said = {} if own is None else _by_row(own.assign(row=np.searchsorted(numbers, own["row"])), bool(layout.map))
    marked = np.array(list(said), int)
    # With the rows on either side, against which a reading is judged.
    shown = np.unique(np.concatenate([np.arange(_FIRST_ROWS), marked - 1, marked, marked + 1]))
    shown = shown[(shown >= 0) & (shown < len(numbers))]
    shown = np.union1d(shown, shown[:-1][np.diff(shown) == 2] + 1)  # one row takes no more room than its gap
    columns, cells = [], []
    for place, column in enumerate(layout.columns[:_MOST_COLUMNS]):
        texts = _cells(grid, place, layout.start, shown)
        if column.header or column.role != "unused" or any(texts):
            role = shown_role(column, parameters, chosen.get(column.key))
            columns.append(PreviewColumn(column.header, column.key, role))
            cells.append(texts)
    rows = [
        PreviewRow(int(numbers[position]), [texts[at] for texts in cells], said.get(position, []))
        for at, position in enumerate(shown.tolist())
    ]
    return PreviewTable(
        name=grid.name,
        file=grid.file or grid.name,
        understood=not layout.draft,
        columns=columns,
        rows=rows,
        count=len(numbers),
        more_columns=max(len(layout.columns) - _MOST_COLUMNS, 0),
        more_findings=0 if own is None else len(own) - sum(len(row.findings) for row in rows),
    )


def _by_row(findings: pd.DataFrame, is_map: bool) -> dict[int, list[tuple[str, str]]]:
    """The gravest first, as the levels' names sort. A remark is shown once, so that doubts do not drown in them."""
    said: dict[int, list[tuple[str, str]]] = {}
    remark = findings["level"] == "remark"
    doubts = findings[~remark].sort_values("level", kind="stable")
    doubts = doubts[doubts["row"].isin(doubts["row"].drop_duplicates().head(_MOST_MARKED_ROWS))]
    several = len(set(findings["parameter"]) - {""}) > 1
    for found in pd.concat([doubts, findings[remark].drop_duplicates("finding").head(_MOST_REMARKS)]).itertuples():
        # A row of a map holds many elements.
        whose = f"{found.element}: " * is_map + f"{found.parameter}: " * bool(several and found.parameter)
        said.setdefault(found.row, []).append((found.level, whose + found.finding))
    return said


def _cells(grid: Grid, place: int, start: int, rows: Ints) -> list[str]:
    if not len(rows):
        return []
    column = grid.column(place, start, int(rows[-1]) + 1)
    return [cell_text(cell)[:_MOST_LETTERS] for cell in column.take(pa.array(rows)).to_pylist()]
