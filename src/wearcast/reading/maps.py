"""Columns that are numbered alike: the tubes or heights of a boiler wall's map, or the points of an element."""

import re
from collections import Counter
from typing import NamedTuple

from wearcast.reading.candidates import Candidates
from wearcast.reading.headers import Header
from wearcast.reading.layout import MapKind
from wearcast.tables.dates import is_date
from wearcast.tables.vocabulary import Meaning, meaning_of, names_height, unit_of

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_INDEX = rf"{_NUMBER}|(?<=\w )[A-ZА-Я]$"
# The rank of words for a whole part, such as a tube, as opposed to a point on it.
_PART = Meaning("element", 4)


class NumberedColumns(NamedTuple):
    cells: list[int]
    label: int  # the column that names the rows
    map: MapKind  # "" if the rows are the elements


def find_numbered(roles: Candidates, readable: bool) -> NumberedColumns | None:
    """A table that is `readable` as a register must say that it has heights."""
    headers, element, values = roles.headers, roles.given.get("element", []), roles.given.get("value")
    stems = {
        place: re.sub(_INDEX, "", headers[place].text)
        for place in sorted(values or roles.meanings)
        if re.search(_INDEX, headers[place].text) and not _is_time(headers[place])
    }
    counts = Counter(stems.values())
    cells = [place for place, stem in stems.items() if counts[stem] > 1]
    if (
        not cells
        or len(roles.grid) <= roles.start
        or "*" in (*roles.named.get("time", ()), *roles.named.get("date", ()))
    ):
        return None
    before = element[-1:] or [place for place in roles.meanings if place < cells[0]]
    heights = [place for place in before if names_height(headers[place].text)]
    names = [place for place in before if headers[place].meaning.role == "element"]
    across = all(names_height(f"{headers[place].banner} {headers[place].text}") for place in cells)
    if len(element) == 1 and (values or across):
        return None  # the user has said what the elements are
    if across:
        labels = names or before  # a row for each tube
    elif heights and all(meaning_of(stems[place]).role == "element" for place in cells):
        labels = heights
    elif readable or names:
        labels = []
    else:
        unknown = [place for place in before if not headers[place].meaning.role]
        labels = heights or unknown * (sum(bool(headers[place].text) for place in unknown) < 2)
    timed = roles.having("time", "date") or roles.given.keys() & {"time", "date"} or len(element) > 1
    # The last that tells the rows apart: a saved DataFrame has its index before the heights.
    for place in reversed(labels):
        texts = list(filter(None, roles.cells(place)))
        if len(set(texts)) > (1 if timed else 0.8 * len(texts)) and not all(map(_is_dated, texts[:5])):
            stem = meaning_of(stems[cells[0]])
            numbers = stem.role != "element" and all(re.fullmatch(_NUMBER, text) for text in texts[:5])
            kind: MapKind = "heights" if across else "tubes" if heights or stem == _PART or numbers else ""
            return NumberedColumns(values or cells, place, kind)
    return None


def _is_time(header: Header) -> bool:
    stamp = header.stamp(()) or header.loose_stamp()
    return bool(stamp) and bool(is_date(stamp) or len(stamp) > 3 or unit_of(f"{header.text} {header.banner}", True))


def _is_dated(text: str) -> bool:
    return is_date(text) and bool(re.search(r"(19|20)\d\d", text))
