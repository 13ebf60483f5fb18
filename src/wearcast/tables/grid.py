"""A table as it lies in a file: cells, with no meaning given to them yet."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Number

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Ints
from wearcast.errors import InputError

MAX_ROWS = 100_000_000
MAX_COLUMNS = 5_000
MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 30_000_000
# The header must stand within this many rows of the top.
HEAD = 200
# The days from which workbooks count their serial dates: usually, and in the 1904 system of older Macs.
DAY_ZERO, DAY_ZERO_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
# Before the text of a struck-out cell, which then is no number or date, and is quoted so in its element's note.
STRUCK = "struck out: "
# After a number cell such as 6.375 in a column of text, so that no decimal comma makes thousands of it. It is a kind
# of space, and so everything else that reads the cell trims it off.
NUMBER_MARK = "\N{MEDIUM MATHEMATICAL SPACE}"
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}(?!\d)")


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns of equal length. With `names` they are typed and hold data only; without, they are a sheet's text."""

    name: str
    columns: Sequence[pa.Array | pa.ChunkedArray | pd.Series]
    names: Sequence[str] | None = None
    separator: str = ""  # of a text file
    # For a text file, the count of cells in each of the first rows.
    widths: Sequence[int] = ()
    # For some rows of a larger typed table, their places in it, from 0.
    places: np.ndarray | None = None
    # Of a workbook's sheet.
    file: str = ""
    sheet: str = ""
    day_zero: datetime.datetime = DAY_ZERO
    comments: Mapping[int, str] = field(default_factory=dict)  # on its cells, by row from 0
    hidden: bool = False
    hidden_beside: Sequence["Grid"] = ()  # the workbook's hidden sheets

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def column(self, place: int, start: int = 0, count: int | None = None) -> pa.Array | pa.ChunkedArray:
        """Converted only now, so that an unused column costs nothing and cannot fail."""
        column, rows = self.columns[place], slice(start, None if count is None else start + count)
        column = _from_pandas(column.iloc[rows]) if isinstance(column, pd.Series) else column[rows]
        column = column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        if getattr(column.type, "extension_name", "") == "pandas.period":
            column = _from_pandas(pd.Series(column.to_pandas()))
        return column.cast(pa.large_string()) if pa.types.is_string_view(column.type) else column

    def row_numbers(self, start: int) -> Ints:
        """The rows from `start` on, as a spreadsheet would number them."""
        # A header without rows of its own counts as row 1, as it would in a file.
        first = 2 if self.names is not None else start + 1
        if self.places is not None:
            return first + self.places
        return np.arange(first, first + len(self) - start, dtype=np.int32)

    def head(self) -> list[list[str]]:
        return [list(row) for row in zip(*(column[:HEAD].to_pylist() for column in self.columns), strict=True)]


def check_size(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{name}: has {columns:,} columns, over the limit of {MAX_COLUMNS:,}")
    if rows > MAX_ROWS:
        raise InputError(f"{name}: has {rows:,} rows, over the limit of {MAX_ROWS:,}; split it")


def check_cells(name: str, rows: int, columns: int) -> None:
    """For a workbook's sheet, which is laid out in full."""
    check_size(name, rows, columns)
    if rows * columns > MAX_SHEET_CELLS:
        extent = f"{rows:,} rows by {columns:,} columns"
        raise InputError(f"{name}: a sheet spans {extent}, over the limit of {MAX_SHEET_CELLS:,} cells")


def grid_of_frame(name: str, frame: pd.DataFrame) -> Grid:
    check_size(name, *frame.shape)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    parts = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    names = [" ".join(filter(None, map(cell_text, label))) for label in parts]
    return Grid(name, [column for _, column in frame.items()], names)


def cell_text(cell: object) -> str:
    """A cell as a person sees it: 7 and not 7.0."""
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float | np.floating) and np.isnan(cell)):
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return str(cell).removesuffix(".0").removesuffix(" 00:00:00")


def marked_number(text: str) -> str:
    """The text of a number cell, with NUMBER_MARK if it needs one."""
    return text + NUMBER_MARK if _LIKE_THOUSANDS.match(text) else text


def _from_pandas(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    try:
        array = pa.array(column, from_pandas=True)
        if not isinstance(array.type, pa.BaseExtensionType):
            return array
    except (pa.ArrowException, OverflowError, UnicodeError, TypeError):  # numbers and text in one column
        pass
    texts = (marked_number(cell_text(cell)) if isinstance(cell, Number) else cell_text(cell) for cell in column)
    return pa.array([text.encode(errors="replace").decode() for text in texts], pa.string())
