"""The labelled cells at the top of a report, which must not be taken for the header of its table."""

import re
from itertools import takewhile

from wearcast.reading.titles import is_letterhead
from wearcast.tables.dates import date_in_name, is_date
from wearcast.tables.numbers import NUMBER
from wearcast.tables.vocabulary import meaning_of

# A letterhead that has no colons is sought in this many rows from the top, which is about half a page.
_LETTERHEAD_ROWS = 20


def without_letterhead(head: list[list[str]]) -> list[list[str]]:
    """A letterhead without colons, as `Unit, CDU, Date, 2024-03-14`, shows by the fuller header that follows it."""
    top = list(takewhile(_may_precede_data, head[:_LETTERHEAD_ROWS]))
    counts = enumerate(map(_labels_by_turns, top), 1)
    bare = {at - 1 for at, count in counts if 1 < count < max(map(_known_headers, top[at:]), default=0)}
    return [[""] * len(row) if at in bare or is_letterhead(row) else row for at, row in enumerate(head)]


def _may_precede_data(row: list[str]) -> bool:
    """Numbers stand only beside their labels, or as the years of a header."""
    has_numbers = any(re.fullmatch(NUMBER, cell) and not date_in_name(cell) for cell in row)
    return not has_numbers or bool(_labels_by_turns(row))


def _labels_by_turns(row: list[str]) -> int:
    """How many different words a row has, each followed by a cell that is no header; 0 if it has anything else."""
    cells = list(filter(None, row))
    labels = {cell for cell in cells[::2] if not re.search(r"\d", cell)}
    headers = (cell for cell in cells[1::2] if not re.search(r"\d", cell) and meaning_of(cell).role)
    return len(labels) * (2 * len(labels) == len(cells) and not any(headers))


def _known_headers(row: list[str]) -> int:
    """In a row that names the element and cannot be data, how many cells have a role or are the dates of surveys."""
    timed = [cell for cell in row if is_date(cell) or re.fullmatch(NUMBER, cell)]
    roles = [meaning_of(cell).role for cell in row if cell and cell not in timed]
    wide = all(roles) and len(timed) > 1 and all(map(date_in_name, timed))
    return (sum(map(bool, roles)) + len(timed)) * ("element" in roles and (wide or not timed))
