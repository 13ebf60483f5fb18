"""A table whose columns know what they hold, so that a page and a workbook can each show them in their own way."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from wearcast.formatting import figure, life_words, percent, survival
from wearcast.runtime.progress import check_stop

# A reading keeps its digits; the other figures are rounded for show, a deadline downwards.
# Any column may hold words too.
Kind = Literal["text", "count", "reading", "number", "rate", "life", "deadline", "percent", "survival", "date"]
_DIGITS = {"reading": 6, "rate": 3}


@dataclass(frozen=True)
class Column:
    header: str  # in words, with the unit
    cells: Sequence[Any]
    kind: Kind = "text"


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, Column]  # by a key that is never shown
    longest: float = np.inf  # a longer life is shown as "over" this

    @classmethod
    def of(cls, frame: "pd.DataFrame | Table") -> "Table":
        """A DataFrame's columns under their own names, without its index."""
        if isinstance(frame, Table):
            return frame
        kinds: dict[str, Kind] = {"i": "count", "u": "count", "f": "number"}
        columns = (
            Column(str(name), cells.tolist(), kinds.get(cells.dtype.kind, "text")) for name, cells in frame.items()
        )
        return cls({str(place): column for place, column in enumerate(columns)})

    def __len__(self) -> int:
        return max((len(column.cells) for column in self.columns.values()), default=0)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for cells in zip(*(column.cells for column in self.columns.values()), strict=True):
            check_stop()
            yield cells

    def words(self, cell: object, kind: Kind = "text") -> str:
        """A cell as it is read."""
        if isinstance(cell, bool | np.bool_):
            return "yes" if cell else "no"
        if isinstance(cell, Integral):
            return f"{cell:,}"
        if not isinstance(cell, Real):
            return "–" if cell is None or cell is pd.NA else str(cell)
        number = float(cell)
        if kind == "deadline" and number == 0:
            return "now"
        if kind in ("life", "deadline"):
            return life_words(number, self.longest, down=kind == "deadline")
        if kind in ("percent", "survival"):
            return percent(number) if kind == "percent" else survival(number)
        return figure(number, _DIGITS.get(kind, 4))


def date_cells(dates: Sequence[str], otherwise: str | None = None) -> list[datetime.date | str | None]:
    """ISO dates as dates, with `otherwise` where one is empty."""
    return [datetime.date.fromisoformat(date) if date else otherwise for date in dates]
