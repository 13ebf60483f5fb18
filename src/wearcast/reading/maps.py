"""Columns that are numbered alike: the tubes or heights of a boiler wall's map, or the points of an element."""

import re
from collections import Counter
from typing import NamedTuple

from wearcast.reading.candidates import Candidates
from wearcast.reading.headers import Header
from wearcast.reading.layout import MapKind
from wearcast.tables.dates import is_date, is_full_date
from wearcast.tables.grid import HEAD
from wearcast.tables.vocabulary import Meaning, meaning_of, names_height
from wearcast.tables.words import unit_of

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_INDEX = rf"{_NUMBER}|(?<=\w )[A-ZА-Я]$"
# The rank of words for a whole part, such as a tube, as opposed to a point on it.
_PART = Meaning("element", 4)


class NumberedColumns(NamedTuple):
    cells: list[int]  # none if the user named them
    label: int  # the column that names the rows
    map: MapKind  # "" if the rows are the elements


def find_numbered(roles: Candidates, readable: bool) -> NumberedColumns | None:
    """A table that is `readable` as a register must say that it has heights."""
    headers, element = roles.headers, roles.given.get("element", [])
    values = [place for role in dict.fromkeys(["value", *roles.parameters]) for place in roles.given.get(role, ())]
    stems = {
        place: re.sub(_INDEX, "", headers[place].text)
        for place in sorted(values or roles.meanings)
        if re.search(_INDEX, headers[place].text) and not _is_time(headers[place])
    }
    counts = Counter(stems.values())
    cells = [place for place, stem in stems.items() if counts[stem] > 1]
    if not cells or len(roles.grid) <= roles.start or roles.is_starred("time", "date"):
        return None
    before = element[-1:] or [place for place in roles.meanings if place < cells[0]]
    anywhere = before if element or roles.having("element") else [at for at in roles.meanings if at not in cells]
    heights = [place for place in anywhere if names_height(headers[place].text)]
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
        labels = heights or _unknown_labels(roles, cells)
    timed = roles.having("time", "date") or roles.given.keys() & {"time", "date"} or len(element) > 1
    for place in reversed(labels):
        texts = list(filter(None, roles.cells(place)[: _first_block(roles, place, cells)]))
        if len(set(texts)) > (1 if timed else 0.8 * len(texts)) and not all(map(is_full_date, texts[:5])):
            stem = meaning_of(stems[cells[0]])
            numbers = stem.role != "element" and all(re.fullmatch(_NUMBER, text) for text in texts[:5])
            kind: MapKind = "heights" if across else "tubes" if heights or stem == _PART or numbers else ""
            return NumberedColumns([] if values else cells, place, kind)
    return None


def _first_block(roles: Candidates, label: int, cells: list[int]) -> int:
    """How many rows stand above the next title or header. The heights of a further survey or wall begin anew there."""
    rows = list(zip(*map(roles.cells, [label, *cells]), strict=True))
    first = next((at for at, (_, *readings) in enumerate(rows) if any(readings)), 0)
    ends = (at for at, (name, *readings) in enumerate(rows) if name == roles.headers[label].upper or not any(readings))
    return next((at for at in ends if at > first + 1), len(rows))


def _unknown_labels(roles: Candidates, cells: list[int]) -> list[int]:
    """The one column before the cells that tells the rows of each survey apart and recurs in the next."""
    clock, filled, found = roles.best("time") or roles.best("date"), roles.cells(cells[0]), []
    times = roles.cells(clock[0]) if clock else [""] * len(filled)
    for place in roles.having("", "value"):
        rows = [(name, time) for name, time, cell in zip(roles.cells(place), times, filled, strict=True) if cell]
        names, surveys = (set(side) - {""} for side in zip(*rows or [("", "")], strict=True))
        recurs = len(surveys) < 2 or len(names) < len(rows) or len(rows) > HEAD / 2
        named = (place < cells[0] and not roles.meanings[place].role) or roles.holds_words(place)
        found += [place] * (len({row for row in rows if row[0]}) > 0.8 * len(rows) and recurs and named)
    # A saved DataFrame has its index before the heights, and neither has a header.
    return found * (sum(bool(roles.headers[at].text) for at in found) < 2 and max(found, default=0) < cells[0])


def _is_time(header: Header) -> bool:
    stamp = header.stamp(()) or header.loose_stamp()
    return bool(stamp) and bool(is_date(stamp) or len(stamp) > 3 or unit_of(f"{header.text} {header.banner}", True))
