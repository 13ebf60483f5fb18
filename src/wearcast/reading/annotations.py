"""Words about an element that stand outside its cells: in a footnote, or in a comment on a cell."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Ints, extreme_by, join_notes
from wearcast.fleet.rows import blanks
from wearcast.reading.name_prefixes import without_prefix
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.questions import Question
from wearcast.tables.event_words import are_alarming
from wearcast.tables.grid import HEAD
from wearcast.tables.losses import stated_losses, walls_left
from wearcast.tables.numbers import loose_numbers

# A wall that is named in words is news if it is under this share of the least that was read.
_THINNER = 0.9
_MOST_WORDS = 3  # in a name that a footnote is searched for


def annotations(table: ParsedTable) -> Iterator[Question]:
    start, places = table.layout.start, range(len(table.row))
    comments = {row - start: text for row, text in table.grid.comments.items() if row - start in places}
    found = [(at, f"the comment {text!r}", text) for at, text in comments.items() if table.keep[at]]
    found += [(at, f"the note {text!r} in row {row}", text) for at, row, text in _footnotes(table)]
    if not found:
        return
    rows, said, texts = zip(*found, strict=True)
    alarming, notes = _alarming(table, np.array(rows), pa.array(texts, pa.string())), blanks(len(table.row))
    for at, words in zip(np.array(rows)[alarming], np.array(said, object)[alarming], strict=True):
        own = np.array([f"{words} is not read; give what it says as a reading or an event, and remove it"], object)
        notes[at] = join_notes(notes[[at]], own)[0]
    if (doubted := notes != "").any():
        yield Question(notes[doubted][0], rows=doubted, notes=notes[doubted])


def _footnotes(table: ParsedTable) -> Iterator[tuple[int, int, str]]:
    """For each element that a row without data names: the element's latest row, and that row's number and text."""
    skipped = np.flatnonzero(~table.keep)[-HEAD:]
    if table.grid.names is not None or not len(skipped):
        return
    columns = (table.column(place).take(skipped).to_pylist() for place in range(len(table.layout.columns)))
    titled = table.layout.options.name_prefix == "title"
    names = pd.Index(without_prefix(table.names) if titled else table.names, object)
    for row, cells in zip(table.row[skipped], zip(*columns, strict=True), strict=True):
        text = " ".join(" ".join(cells).split())
        words = [word.rstrip(".") for word in re.findall(r"(?:\d,\d|[^\s,;:()*])+", text)]
        runs = {" ".join(words[at : at + size]) for at in range(len(words)) for size in range(1, _MOST_WORDS + 1)}
        for code in np.unique(names.get_indexer_for(list(runs))) if len(words) > 1 else ():
            if len(own := np.flatnonzero(table.keep & (table.element == code))):
                yield own[np.nan_to_num(table.first_times[own], nan=-np.inf).argmax()], row, text


def _alarming(table: ParsedTable, rows: Ints, texts: pa.Array) -> Bools:
    """Which texts tell of damage, condemn, or show a thinner wall than the row's element has been read at."""
    found, losses = are_alarming(texts), stated_losses(texts)
    if not table.layout.has_walls:
        return found | ~np.isnan(losses).all(0)
    new, read = table.walls()
    least = extreme_by(np.fmin, table.element, read, len(table.names) + 1)[table.element[rows]]
    named = np.fmin(loose_numbers(texts, remarks=True), walls_left(losses, new[rows], least))
    return found | (named < _THINNER * least)
