"""What a table was read as: its elements, times and numbers, and where the times came from."""

from dataclasses import dataclass

import numpy as np

from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.reading.layout import InputTable, Layout, SourceColumn
from wearcast.screening.records import Records

FIRST_ROWS, _MOST_SOURCES = 6, 6
# A month's name leaves no doubt about the order of a date's parts, and these do not follow the locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class ReadingAsRead:
    row: int
    element: str
    parameter: str  # if the input has several
    time: str
    value: str


@dataclass(frozen=True)
class Understood:
    elements: int
    dated: bool
    times: str  # from the first to the last
    time_sources: list[str]
    values: list[str]  # from the least to the greatest, for each parameter
    first: list[ReadingAsRead]


def understood(table: InputTable, records: Records) -> Understood | None:
    """None if the table gave no reading."""
    grid, layout = table
    rows = records.rows
    # Where the hours start again at a renewal, the records put the old part's before time 0.
    times = rows.time - np.nan_to_num(rows.extra.get("began", 0.0))
    if layout.dated:  # an operating log turns the dates into hours, and they are kept beside them
        times = rows.extra["epoch"] + rows.time * DAYS_PER_YEAR if "epoch" in rows.extra else rows.extra["calendar"]
    in_table = (rows.tables == grid.name)[rows.table]
    own = np.flatnonzero(in_table & np.isfinite(times + rows.value if records.has_wear else times))
    if not len(own):
        return None
    spelt = date_words if layout.dated else number_words
    unit = "" if layout.dated else layout.time_unit
    names = rows.parameters if len(rows.parameters) > 1 else [""]
    # A grade such as 2-3 is held as its middle until screening takes its worse end.
    low, high = (rows.value + side * np.nan_to_num(rows.extra.get("half range", 0.0)) for side in (-1, 1))
    places = {names[code]: own[rows.parameter[own] == code] for code in np.unique(rows.parameter[own])}
    spans = {name: _span(number_words(low[at].min()), number_words(high[at].max())) for name, at in places.items()}
    first = [
        ReadingAsRead(
            int(rows.row[at]),
            rows.elements[rows.element[at]],
            names[rows.parameter[at]],
            spelt(times[at]),
            _span(number_words(low[at]), number_words(high[at])) * records.has_wear,
        )
        for at in own[np.argsort(rows.row[own], kind="stable")[:FIRST_ROWS]]
    ]
    return Understood(
        elements=len(np.unique(rows.element[in_table])),
        dated=layout.dated,
        times=f"{_span(spelt(times[own].min()), spelt(times[own].max()))} {unit}".rstrip(),
        time_sources=_sources(layout),
        values=[f"{name} {span}".strip() for name, span in spans.items()] * records.has_wear,
        first=first,
    )


def _sources(layout: Layout) -> list[str]:
    found: dict[str, list[str]] = {}
    for column in layout.readings.values() or [SourceColumn("", "", clock=layout.clock)]:
        kind, text = _source(layout, column)
        found.setdefault(kind, []).append(repr(text))
    found |= {"the blocks' titles": list(map(repr, dict.fromkeys(layout.blocks.values())))} if layout.blocks else {}
    return [_listed(kind, list(dict.fromkeys(texts))) for kind, texts in found.items()]


def _source(layout: Layout, column: SourceColumn) -> tuple[str, str]:
    if column.clock is not None:
        return "the column", layout.columns[column.clock].header or layout.columns[column.clock].key
    if column.fixed or layout.is_surveyed(column):
        return f"{'the layout' if column.fixed else layout.time_source(column)}, which says", column.stamp
    return "the header", column.header


def _listed(kind: str, texts: list[str]) -> str:
    plural = "s" * (len(texts) > 1 and not kind.endswith("s"))
    more = f" and {len(texts) - _MOST_SOURCES} more" * (len(texts) > _MOST_SOURCES)
    return f"{kind}{plural} {', '.join(texts[:_MOST_SOURCES])}{more}"


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def number_words(value: float) -> str:
    return f"{value:.10g}"


def date_words(days: float) -> str:
    # Years and back again may leave a midnight just short of its day.
    year, month, day = str(np.datetime64(int(np.floor(days + 1e-6)), "D")).rsplit("-", 2)
    return f"{int(day)} {_MONTHS[int(month) - 1]} {year}"
