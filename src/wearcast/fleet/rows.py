"""Typed rows of inspection tables, one for each reading, before any is judged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.fleet.source_tables import UnreadColumn

DAYS_PER_YEAR = 365.25
DAYS_IN = {
    "hours": 1 / 24,
    "days": 1.0,
    "months": DAYS_PER_YEAR / 12,
    "years": DAYS_PER_YEAR,
    "thousand hours": 1000 / 24,
}
# How the names of further numeric columns begin in `Rows.extra`.
COVARIATE, CRITERION, SIGNAL = "covariate ", "criterion ", "signal "
# And those of covariates that are text.
CATEGORY = "category "
NoteKind = Literal["fault", "remark"]


@dataclass(frozen=True, eq=False)
class Rows:
    """Flat columns. `extra` holds those that a file may lack; a blank is NaN among numbers and "" among texts.

    Numbers: `initial`, `limit`, `horizon`, `load`, `starts`, `future_load`, `future_starts`, `max_interval`, `began`
    (the start of each life, where the time starts again), `date` and `commissioned` (days since 1970), `epoch` (the day
    of time 0), `ageless` (1 if time 0 is only the first reading), `due` (the time to the next inspection),
    `half range` (of a range of grades), `baseline` (changes with those of the diameters), `own baseline` (1 if the row
    has them all), `renewed` (the time of the element's last replacement), `covariate NAME`, `signal NAME` and
    `criterion HEADER`.
    Beside operating times: the days `calendar` and `installed`, and `mentioned` (1 if a remark speaks of a renewal).
    While files are read, the columns of events pass through here too.
    Texts: `group`, `system`, `consequence`, `category NAME`, `fault` (what was wrong with the row's cells) and
    `remark` (what was only notable).
    """

    elements: Texts
    parameters: Texts
    tables: Texts  # the name of each file or sheet
    element: Ints  # these three index the names above
    parameter: Ints
    table: Ints
    row: Ints  # as a spreadsheet would number it
    time: Floats
    value: Floats
    extra: Mapping[str, np.ndarray]
    spelt: pa.Array | None = None  # `elements` in Arrow, where that is at hand: it is quicker to scan
    unread: Mapping[UnreadColumn, Floats] = field(default_factory=dict)  # numbers that may be readings or limits

    def __len__(self) -> int:
        return len(self.row)

    @property
    def dated(self) -> bool:
        """Whether the times are years that were worked out from dates."""
        return "epoch" in self.extra

    def numbers(self, name: str) -> Floats:
        """A numeric column of `extra`, not to be changed. One that the files lack is blank, and takes no memory."""
        return self.extra[name] if name in self.extra else np.broadcast_to(np.nan, len(self))

    def noted(self, kind: NoteKind) -> tuple[Ints, Texts]:
        """The rows that have such a note, and their notes."""
        notes = self.extra.get(kind, blanks(0))
        return (at := np.flatnonzero(notes != "")), notes[at]

    def days(self) -> Floats:
        """The date of each row, as days since 1970; NaN where it is not known."""
        return self.extra["epoch"] + self.time * DAYS_PER_YEAR if self.dated else self.numbers("calendar")

    def place(self, at: int) -> str:
        """A row, as a message cites it."""
        return f"{self.tables[self.table[at]]}, row {self.row[at]}, element {self.elements[self.element[at]]!r}"

    def of_parameter(self, name: str) -> Self:
        if len(self.parameters) == 1:
            return self
        return self.take(np.flatnonzero(self.parameter == list(self.parameters).index(name))).compact()

    def take(self, chosen: Ints | Bools | slice) -> Self:
        flat = ("element", "parameter", "table", "row", "time", "value")
        extra = {name: column[chosen] for name, column in self.extra.items()}
        unread = {name: column[chosen] for name, column in self.unread.items()}
        return replace(self, extra=extra, unread=unread, **{name: getattr(self, name)[chosen] for name in flat})

    def compact(self) -> Self:
        """Without the names of elements and parameters that have no row here."""
        rows = self
        for codes, names in (("element", "elements"), ("parameter", "parameters")):
            used = np.zeros(len(getattr(self, names)), bool)
            used[getattr(self, codes)] = True
            if not used.all():
                recoded = (np.cumsum(used, dtype=np.int32) - 1)[getattr(self, codes)]
                rows = replace(rows, spelt=None, **{names: getattr(self, names)[used], codes: recoded})
        return rows

    def with_note(self, kind: NoteKind, chosen: Bools | Ints, text: Texts | str) -> Self:
        if not (chosen.any() if chosen.dtype == bool else len(chosen)):
            return self
        added = blanks(len(self))
        added[chosen] = text
        notes = join_notes(self.extra[kind], added) if kind in self.extra else added
        return replace(self, extra={**self.extra, kind: notes})

    def in_order(self) -> Self:
        """By element as first met, then by parameter's name, time and value. Rows without a time come last."""
        rank = np.argsort(np.argsort(self.parameters))
        series = self.element
        if len(rank) > 1:
            series = series.astype(np.int64) * len(rank) + rank[self.parameter]
        time = self.time
        if ((series[1:] > series[:-1]) | ((series[1:] == series[:-1]) & (time[1:] > time[:-1]))).all():
            return self
        time = np.where(np.isnan(time), np.inf, time)
        # Series, rounded time and place are packed into one number, which sorts many times faster than three keys.
        known = np.isfinite(time)
        low, high = time.min(where=known, initial=0), time.max(where=known, initial=0)
        place_bits = len(self).bit_length()
        time_bits = min(63 - place_bits - int(series.max()).bit_length(), 40)
        key = (np.minimum(time - low, high - low) / (high - low or 1) * ((1 << time_bits) - 1)).astype(np.int64)
        key |= series.astype(np.int64) << time_bits
        key <<= place_bits
        key |= np.arange(len(self))
        key.sort()
        order = key & ((1 << place_bits) - 1)
        key >>= place_bits
        tied = np.flatnonzero(np.append(key[1:] == key[:-1], False) | np.append(False, key[1:] == key[:-1]))
        ties = order[tied]
        order[tied] = ties[np.lexsort([self.value[ties], time[ties], series[ties]])]
        return self.take(order)

    def runs(self, starts: Ints) -> Iterator[Self]:
        """Rows that are in order, cut before each of the elements `starts`, of which the first is 0."""
        cuts = np.searchsorted(self.element, starts.astype(self.element.dtype))
        for (start, stop), (low, high) in zip(
            pairwise([*cuts, len(self)]), pairwise([*starts.tolist(), len(self.elements)]), strict=True
        ):
            run = self.take(slice(start, stop))
            yield replace(run, elements=self.elements[low:high], element=run.element - low, spelt=None)

    def series_offsets(self) -> Ints:
        """Where each run of one element and parameter starts, and where the last ends."""
        change = np.ones(len(self) + 1, bool)
        np.not_equal(self.element[1:], self.element[:-1], out=change[1:-1])
        if len(self.parameters) > 1:
            change[1:-1] |= self.parameter[1:] != self.parameter[:-1]
        return np.flatnonzero(change)


def blanks(count: int) -> Texts:
    """Empty texts; several times faster than `np.full`, which makes each one anew."""
    return np.array([""], object).repeat(count)


def as_labels(numbers: Floats) -> Texts:
    """Numbers that stand for kinds, as text: 304 and not 304.0, and "" for NaN."""
    values, place = np.unique(numbers, return_inverse=True)
    return np.array(["" if np.isnan(value) else f"{value:.12g}" for value in values], object)[place]


def join_rows(parts: Sequence[Rows]) -> Rows:
    """Several tables as one; equal names are the same element or parameter."""
    if len(parts) == 1:
        return parts[0]

    def recoded(names: str, codes: str) -> tuple[Texts, Ints]:
        new, unique = pd.factorize(np.concatenate([getattr(part, names) for part in parts]))
        starts = np.cumsum([0, *(len(getattr(part, names)) for part in parts)])
        flat = [new[start + getattr(part, codes)] for part, start in zip(parts, starts, strict=False)]
        return np.asarray(unique, object), np.concatenate(flat).astype(np.int32)

    kinds = {name: column.dtype for part in parts for name, column in part.extra.items()}
    extra = {
        name: np.concatenate(
            [part.extra.get(name, np.full(len(part), "" if kind.kind == "O" else np.nan, kind)) for part in parts]
        )
        for name, kind in kinds.items()
    }
    # Parts that were read apart may hold one covariate as numbers and as text.
    for name in kinds:
        if name.startswith(CATEGORY) and (twin := COVARIATE + name.removeprefix(CATEGORY)) in extra:
            extra[name] = np.where(extra[name] != "", extra[name], as_labels(extra.pop(twin)))
    elements, element = recoded("elements", "element")
    parameters, parameter = recoded("parameters", "parameter")
    tables, table = recoded("tables", "table")
    row, time, value = (np.concatenate([getattr(part, name) for part in parts]) for name in ("row", "time", "value"))
    unread = {
        column: np.concatenate([part.unread.get(column, np.full(len(part), np.nan)) for part in parts])
        for column in dict.fromkeys(column for part in parts for column in part.unread)
    }
    return Rows(elements, parameters, tables, element, parameter, table, row, time, value, extra, unread=unread)
