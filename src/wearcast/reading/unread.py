"""What the columns without a role hold. Screening knows the limits, and so judges which of their numbers matter."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Bools, Floats, evenly
from wearcast.fleet.source_tables import Clues, UnreadColumn
from wearcast.reading.layout import Layout
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.unread_limits import unread_limits
from wearcast.tables.event_words import NO_REMARK, are_alarming, say_all_is_well
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.losses import stated_losses, walls_left
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.texts import as_text, distinct, matches, tidy

# A column with one of these meanings may still hold readings or limits: `Weld` may be a point, and not a name.
_OPEN_ROLES = ("", "value", "limit", "element", "parameter", "group", "system", "defect", "event", "status")
_RENEWAL = (
    r"replaced|replacement|renewed|renewal|new (spool|part|pipe|tube|section)|замен|замін|ersetzt|erneuert|remplac"
)
# A first sample full of numbers this many times the largest reading shows a column to be of something else.
_FAR = 200
# Whole numbers in one unbroken run count something if the run starts at 0 or 1, or is this long.
_LONG_RUN = 8
# Rows get deleted, so a run needs only this share of its numbers.
_UNBROKEN = 0.8
# A mean that was rounded differs from the exact one by up to this share.
_ROUNDING = 0.01
# A remark that stands in more than this share of the rows is a set phrase, which the user knows. So many rows
# show that share to within a twentieth of itself.
_RARE_SHARE, _SAMPLE = 0.1, 4000


def unread_numbers(table: ParsedTable) -> dict[UnreadColumn, Floats]:
    layout, found = table.layout, {}
    readings = np.concatenate([table.cells[place].values[:HEAD] for place in layout.readings])
    for place, texts in table.remarks.items():
        column = layout.columns[place]
        numbers = numbers_like(table.grid, layout.start, place, column.clues, readings, texts)
        if numbers is not None and layout.map and (news := _beyond_summary(table, numbers)) is not None:
            found[_unread(layout, place, False)._replace(clues=Clues(related=True, stated=True))] = news
        elif numbers is not None:
            in_words = texts is not None and bool(np.isnan(loose_numbers(texts)).all())
            found[_unread(layout, place, in_words)] = numbers
        if texts is not None and not column.clues.other and (left := _wall_left(table, place, texts)) is not None:
            title, clues = f"{column.title} (the wall after the loss that it states)", Clues(related=True, stated=True)
            found[_unread(layout, place, in_words=True)._replace(title=title, clues=clues)] = left
    return found | unread_limits(table)


def _unread(layout: Layout, place: int, in_words: bool) -> UnreadColumn:
    """No role would get at a number within a sentence. In a map, a new column of readings would be a new tube."""
    column, remedies = layout.columns[place], []
    for name in layout.parameters:
        reading = layout.remedy("value", place, name) if layout.has_one_time or layout.clocks else "its header a time"
        limit = "it as a limit" if in_words else layout.remedy("limit", place, name)
        remedies.append((name, "it as a reading" if in_words or layout.map else reading, limit))
    return UnreadColumn(column.key, column.title, column.clues, tuple(remedies), column.ignoring)


def _beyond_summary(table: ParsedTable, numbers: Floats) -> Floats | None:
    """If a column mostly repeats the least or the mean of a map's row, its numbers that do not; they are no limits."""
    cells = pd.DataFrame({place: table.cells[place].values for place in table.layout.readings})
    for summary in (cells.min(axis=1), cells.mean(axis=1)) if table.layout.has_walls else ():
        repeats = np.isclose(numbers, summary, rtol=_ROUNDING)
        if 2 * repeats.sum() >= np.count_nonzero(~np.isnan(numbers) & table.keep):
            return np.where(repeats, np.nan, numbers)
    return None


def _wall_left(table: ParsedTable, place: int, texts: pa.Array) -> Floats | None:
    """Where remarks state a loss."""
    if not table.layout.has_walls or np.isnan(stated_losses(texts)).all():
        return None
    codes, texts = distinct(as_text(table.column(place)))
    return walls_left(stated_losses(texts)[:, codes], *table.walls())


def numbers_like(
    grid: Grid, start: int, place: int, clues: Clues, readings: Floats, texts: pa.Array | None = None
) -> Floats | None:
    """A column's numbers, unless its header or its first rows show that they are neither readings nor limits."""
    if clues.role not in _OPEN_ROLES or (clues.other and not clues.place):
        return None
    head = loose_numbers(grid.column(place, start, HEAD))
    far = np.abs(head) > _FAR * np.fmax.reduce(np.abs(readings), initial=np.nan)
    if len(head) == HEAD and far.all() and not (clues.related or clues.pit):
        return None
    numbers = _all_numbers(grid, start, place, texts)
    if numbers is None or (clues.role not in ("", "value", "limit") and not np.nansum(numbers % 1)):
        return None
    return None if counts(numbers, readings) and not (clues.kind or clues.limit or clues.pit) else numbers


def _all_numbers(grid: Grid, start: int, place: int, texts: pa.Array | None) -> Floats | None:
    """Also those within remarks, of which `texts` are the distinct ones. None if there is none."""
    if texts is not None and np.isnan(loose_numbers(texts, remarks=True)).all():
        return None
    numbers = loose_numbers(grid.column(place, start), remarks=True)
    return None if np.isnan(numbers).all() else numbers


def spare_numbers(table: ParsedTable) -> Iterator[tuple[int, Floats]]:
    """Each unused column that has numbers, and whose header does not say that it is something else than readings."""
    layout = table.layout
    for place in (at for at in layout.places("unused") if layout.columns[at].clues.role in ("", "value")):
        if (numbers := _all_numbers(table.grid, layout.start, place, table.remarks[place])) is not None:
            yield place, numbers


def counts(numbers: Floats, readings: Floats) -> bool:
    """Whether numbers count rows, surveys or units: whole, in every row, and one unbroken run."""
    known = numbers[~np.isnan(numbers)]
    if (known[:HEAD] % 1).any() or 2 * len(known) <= len(numbers):
        return False
    if not 0 < (span := np.ptp(known)) < len(known) / _UNBROKEN or (known % 1).any():
        return False
    unbroken = len(pd.unique(known)) >= _UNBROKEN * (span + 1) and (known.min() in (0, 1) or span >= _LONG_RUN)
    # Beside whole readings, such as grades, it must also go up a row at a time.
    return bool(unbroken and (np.nansum(readings % 1) or (np.diff(known) == 1).mean() > 0.75))


def saying(table: ParsedTable, test: Callable[[pa.Array], Bools]) -> Iterator[tuple[int, Bools]]:
    """Each column of remarks or statuses in which some text passes the test, and its rows that do."""
    for place, texts in table.remarks.items():
        if texts is not None and test(texts).any():
            codes, every = distinct(as_text(table.column(place)))
            yield place, test(every)[codes]


def unusual_remarks(table: ParsedTable) -> Iterator[tuple[int, Bools]]:
    """Each column of remarks, and its rows that say something out of the ordinary which nothing else has judged.

    No list of words knows every way to tell of danger, so a person is shown these.
    """
    for place, texts in table.remarks.items():
        column = table.layout.columns[place]
        if texts is not None and column.role == "unused" and column.clues.remarks:
            codes, sample = distinct(table.column(place).take(evenly(len(table.row), min(len(table.row), _SAMPLE))))
            usual = sample.filter(np.bincount(codes) > max(_RARE_SHARE * len(codes), 1))
            if _are_unusual(tidy(texts), usual).any():
                codes, every = distinct(table.column(place))
                yield place, _are_unusual(every, usual)[codes] & table.keep


def _are_unusual(texts: pa.Array, usual: pa.Array) -> Bools:
    found = ~pc.is_in(texts, usual.cast(texts.type)).to_numpy(zero_copy_only=False)
    some = texts.filter(found)
    found[found] = ~(say_all_is_well(some) | matches(some, NO_REMARK) | are_alarming(some))
    return found


def mentioned_renewals(table: ParsedTable) -> dict[str, Floats]:
    """Beside operating times, the rows in which a remark speaks of a renewal."""
    said = saying(table, partial(matches, pattern=_RENEWAL))
    remarks = [] if table.layout.dated or not table.layout.clocks else [rows for _, rows in said]
    return {"mentioned": table.any_of(remarks).astype(float)} if remarks else {}
