"""What screening found, as notes for a forecast and as a list for `wearcast check`."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Ints, Texts, join_notes
from wearcast.fleet.events import NOT_USED
from wearcast.fleet.rows import Rows, blanks

# `doubtful` bars the status `ok` and keeps the series out of the fit; `minor` only fails `--strict`.
Level = Literal["doubtful", "minor", "remark"]
_LEVELS = ("doubtful", "minor", "remark")
# A note names this many findings, the gravest and latest first.
_IN_NOTE = 4


class Report(NamedTuple):
    """The findings of a whole fleet, which is screened a block at a time."""

    blocks: Sequence["Findings"]
    strays: pd.DataFrame | None = None  # the events that are of no element

    def table(self, about: str = "") -> pd.DataFrame:
        """A row for each finding, or for each that is `about` one thing, in the order of the files."""
        table = pd.concat([block.table(about) for block in self.blocks], ignore_index=True)
        if self.strays is not None and len(self.strays) and not about:
            said = self.strays["problem"] + NOT_USED
            strays = self.strays.assign(parameter="", level="doubtful", finding=said, table=np.inf)
            table = pd.concat([table, strays[table.columns]], ignore_index=True)
        return table.sort_values(["table", "file", "row"], kind="stable", ignore_index=True).drop(columns="table")


class _Batch(NamedTuple):
    at: Ints
    level: Ints
    text: Texts
    placed: Bools
    file: Texts
    row: Ints


class Findings:
    """Gathers findings about rows that are in order."""

    def __init__(self, rows: Rows, offsets: Ints) -> None:
        self._rows, self._offsets = rows, offsets
        self._batches: list[tuple[str, _Batch]] = []

    def add(
        self,
        at: Ints,
        level: Level,
        text: str | Iterable[str],
        placed: bool = True,
        about: str = "",
        places: Sequence[np.ndarray] = (),
    ) -> None:
        """One finding for each of the rows `at`. One that is not `placed` is of the whole series.

        What they are `about`, such as the title of an unread column, finds them again whatever their words.
        `places` are the files and the rows to cite, if not those of `at`.
        """
        if count := len(at):
            texts = np.empty(count, object)
            texts[:] = text if isinstance(text, str) else list(text)
            file, row = places or (self._rows.tables[self._rows.table[at]], self._rows.row[at])
            batch = _Batch(at, np.full(count, _LEVELS.index(level)), texts, np.full(count, placed), file, row)
            self._batches.append((about, batch))

    def add_rows(self, present: Bools, counted: Bools) -> None:
        """What was found as the rows were read, and which of those that are `counted` have no possible time.

        A fault counts only among the `present` rows, which are those of the present part.
        """
        rows, (faulty, faults), (remarked, remarks) = self._rows, self._rows.noted("fault"), self._rows.noted("remark")
        self.add(faulty[present[faulty]], "doubtful", faults[present[faulty]])
        self.add(remarked, "remark", remarks)
        at = np.flatnonzero(~(rows.time >= 0) & counted)
        early = "dated before commissioning" if rows.dated else "the time is negative"
        self.add(at[rows.time[at] < 0], "doubtful", f"{early}, set aside")
        self.add(np.setdiff1d(at[np.isnan(rows.time[at])], faulty), "doubtful", "no time is given, set aside")

    def notes(self) -> tuple[Texts, Bools]:
        """Each series' note, and whether it is doubtful."""
        count = len(self._offsets) - 1
        note, doubtful = blanks(count), np.zeros(count, bool)
        if not self._batches:
            return note, doubtful
        found, series = self._all()
        doubtful[series[found.level == 0]] = True
        order = np.lexsort([-found.at, found.level, series])
        rank = np.arange(len(order)) - np.searchsorted(series[order], series[order])
        for place in range(min(_IN_NOTE, rank.max() + 1)):
            chosen = order[rank == place]
            text, placed = found.text[chosen], found.placed[chosen]
            text[placed] = self._places(found.file[chosen[placed]], found.row[chosen[placed]]) + ": " + text[placed]
            note[series[chosen]] = join_notes(note[series[chosen]], text)
        more = np.bincount(series, minlength=count) - _IN_NOTE
        note[more > 0] += np.array([f"; and {n} more, which `wearcast check` lists" for n in more[more > 0]], object)
        return note, doubtful

    def table(self, about: str = "") -> pd.DataFrame:
        rows, (found, _) = self._rows, self._all(about)
        at = found.at
        return pd.DataFrame(
            {
                "file": found.file,
                "row": found.row,
                "element": rows.elements[rows.element[at]],
                "parameter": rows.parameters[rows.parameter[at]],
                "level": np.array(_LEVELS, object)[found.level],
                "finding": found.text,
                "table": pd.Index(rows.tables).get_indexer(found.file) % (len(rows.tables) + 1),
            }
        )

    def _all(self, about: str = "") -> tuple[_Batch, Ints]:
        nothing = _Batch._make(np.empty(0, kind) for kind in (int, int, object, bool, object, np.int32))
        chosen = (batch for subject, batch in self._batches if about in ("", subject))
        found = _Batch(*(np.concatenate(column) for column in zip(nothing, *chosen, strict=True)))
        return found, np.searchsorted(self._offsets, found.at, "right") - 1

    def _places(self, files: Texts, rows: Ints) -> Texts:
        places, tables = np.array([f"row {row}" for row in rows.tolist()], object), self._rows.tables
        return np.where((files == tables[0]) & (len(tables) == 1), places, files + ", " + places)
