"""A table's header: which rows it takes, and what stands above each column."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import NamedTuple

from wearcast.errors import InputError
from wearcast.fleet.options import Columns
from wearcast.reading.letterheads import without_letterhead
from wearcast.reading.questions import NoTableError
from wearcast.tables.dates import date_in_name, is_date
from wearcast.tables.grid import Grid
from wearcast.tables.roles import ROLES, SETTINGS
from wearcast.tables.vocabulary import (
    Meaning,
    is_derived,
    is_other_quantity,
    meaning_of,
    names_angle,
    names_dates,
    names_height,
    names_limit,
    only_describes,
    without_previous,
)
from wearcast.tables.words import core_of, unit_of, words_of

_DATE = r"(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{1,2}[-./]\d{4}|\d{4}-\d\d)(?![\deE])"
_NUMBER = r"\d+(?:[.,]\d+)?[eE][-+]?\d+|\d{1,3}(?:[\s,.'’]\d{3})+(?:[.,]\d+)?(?!\d)|\d+(?:[.,]\d+)?"

# What `--columns` would take for its own signs, or a shell would act on even within double quotes.
_UNSAYABLE = re.compile(r'[=+]|^\*?$|^,|,$|["`\\!]|\$\S')


class Header(NamedTuple):
    """One column's header, of one row or two."""

    upper: str
    lower: str = ""
    inherited: bool = False  # `upper` stands further left, and spans this column
    banner: str = ""  # what the row above the header says here

    @property
    def text(self) -> str:
        return " ".join(f"{self.upper} {self.lower}".split())

    @property
    def caption(self) -> str:
        """The banner, unless it is so long that it is more likely the table's title."""
        return self.banner if len(self.banner) < 30 else ""

    @property
    def meaning(self) -> Meaning:
        if not self.lower:
            return meaning_of(self.upper)
        both, lower = meaning_of(self.text), meaning_of(self.lower)
        if both.role and not (both.role == "value" and both.rank > 1 and lower.role not in ("", "value")):
            return both if both.rank < 2 or not self.inherited or only_describes(self.lower) else Meaning("")
        return lower if lower.role or self.inherited else meaning_of(self.upper)

    def stamp(self, parameters: Sequence[str]) -> str:
        """The time or date that the header names, as it is written; "" if none."""
        if (text := without_previous(self.text)) != self.text:
            return self._replace(upper=text, lower="").stamp(parameters)
        if is_derived(f"{self.text} {self.caption}"):
            return ""
        if (upper := stamp_in(self.upper, parameters)) and (
            _describes(self.lower, parameters) or _names_place(self.lower)
        ):
            return "" if _names_place(self.caption) and not is_date(upper) and len(upper) < 4 else upper
        return "" if _names_place(self.upper) else stamp_in(self.lower, parameters)

    def loose_stamp(self) -> str:
        """The date in a header whose other words are not known, as in `TAR 2012`, unless they speak against it."""
        rest = re.sub(r"\d+", " ", f"{self.text} {self.caption}")
        against = is_derived(rest) or is_other_quantity(rest, "") or names_limit(rest) or names_dates(rest)
        return "" if against or meaning_of(rest).role not in ("", "value") else date_in_name(self.text)


class Heading(NamedTuple):
    start: int  # the first row of data, from 0
    headers: list[Header]


def stamp_in(text: str, parameters: Sequence[str] = ()) -> str:
    text = text.strip()
    if not any(letter.isdigit() for letter in text) or len(text) > 100:
        return ""
    if is_date(text):
        return text
    if _names_place(text):  # the time, if there is one, stands beside an angle
        text = re.sub(r"\d+(?:[.,]\d+)? ?(?:[°º˚]|deg\w*|град\w*|o.?clock|m\b|ft\b|м\b)|\d?\d:\d\d", " ", text)
        if not re.search(r"\d{4}", text):
            return ""
    for month in re.finditer(r"[^\W\d_]{3,}\.?[ -]\d{4}(?!\d)", text):
        rest = text.replace(month[0], " ")
        if is_date(month[0]) and _describes(rest, parameters) and not re.search(r"\d", rest):
            return month[0]
    found = max(re.finditer(f"{_DATE}|{_NUMBER}", text), key=lambda match: len(match[0]), default=None)
    if found is None or not _describes(rest := f"{text[: found.start()]} {text[found.end() :]}", parameters):
        return ""
    # "Reading 2" is the second reading, not one at time 2.
    counts = len(found[0]) < 3 and core_of(rest) and not unit_of(rest, True) and not re.search(r"=|\bat\b", rest)
    return "" if counts else found[0]


def _names_place(text: str) -> bool:
    return names_angle(text) or names_height(text)


def _describes(text: str, parameters: Sequence[str]) -> bool:
    own = {word for name in parameters for word in words_of(name)}
    return only_describes(" ".join(word for word in core_of(text) if word not in own))


def headings(grid: Grid, named: Sequence[str]) -> Iterator[Heading]:
    """The ways in which the header may lie, the likeliest first. `named` are the user's headers of the element."""
    if grid.names is not None:
        yield Heading(0, [Header(re.sub(r"^Unnamed: \d+$", "", name)) for name in grid.names])
        return
    head = without_letterhead([[cell.strip() for cell in row] for row in grid.head()])
    filled = [at for at, row in enumerate(head) if sum(map(bool, row)) > 1]
    # In a header of two rows, a merged cell stands above each of its columns.
    lower = (at for at in filled if at and head[at][0] in ("", head[at - 1][0]))
    tops = [(at, head[at]) for at in filled] + [(at, _spread(head[at - 1], list(map(bool, head[at])))) for at in lower]

    def is_data(at: int) -> bool:
        return any(_is_under(head[at], top) for above, top in tops if above < at)

    for at in filterfalse(is_data, filled):
        for place, cell in enumerate(head[at]):
            if cell and (any(same_header(cell, name) for name in named) or meaning_of(cell).role == "element"):
                yield from _around(head, at, place)
                break
    # No row names the element. Offer those that would make the best message, or that leave the corner blank.
    widest = max((sum(map(bool, head[at])) for at in filled), default=0)
    for at in filled:
        if sum(map(bool, head[at])) >= widest - 1 and not is_data(at):
            wordiest = max(filled, key=lambda row: count_words(head[row]))
            for row in sorted({at, min(at, wordiest)}):
                yield Heading(row + 1, [Header(cell) for cell in head[row]])
            return


def top_headers(grid: Grid) -> list[Header]:
    return next((heading.headers for heading in headings(grid, ())), [])


def count_words(cells: Iterable[str]) -> int:
    """How many cells have letters, as those of a header do."""
    return sum(bool(re.search(r"[^\W\d_]", cell)) for cell in cells)


def _is_under(row: list[str], header: list[str]) -> bool:
    """Whether a row with numbers lies cell by cell under a row of headers, and so is data, whatever its words."""
    filled = sum(map(bool, header))
    if (
        filled < 3
        or filled < sum(map(bool, row))
        or any(cell and not top for cell, top in zip(row, header, strict=True))
    ):
        return False
    if count_words(header) < filled or count_words(row) == sum(map(bool, row)):
        return False
    # A title block goes by turns, as `Nominal thickness, 10 mm, Minimum thickness, 6 mm`.
    titled = all(cell[:1].isdigit() == bool(place % 2) for place, cell in enumerate(filter(None, header)))
    has_roles = sum(bool(meaning_of(cell).role) for cell in header) > 1
    return (has_roles and not titled) or meaning_of(row[0]).role != "element"


def _around(head: list[list[str]], at: int, element: int) -> Iterator[Heading]:
    row = head[at]
    above = head[at - 1] if at else [""] * len(row)
    below = head[at + 1] if at + 1 < len(head) else []
    if below and meaning_of(below[element]).role == "time" and sum(bool(stamp_in(cell)) for cell in row) > 1:
        # Under the dates of the inspections, a row gives the operating time at each.
        pairs = list(zip(row, below, strict=True))
        if all(stamp_in(lower) for upper, lower in pairs if stamp_in(upper)):
            yield Heading(
                at + 2, [Header(low, banner=below[element]) if stamp_in(up) else Header(up) for up, low in pairs]
            )
    # A cell merged downwards repeats; otherwise a second row of the header leaves the element's cell blank.
    two = any(below) and (below[element] in ("", row[element]) or _is_units(below))
    # One cell alone, left of the names, is the title of a section.
    two = two and not (sum(map(bool, below)) == 1 and any(below[:element]))
    if two and not _is_units(below):
        two = any(
            lower and (not upper or re.search(r"[^\W\d_]{2}", lower)) for upper, lower in zip(row, below, strict=True)
        )
        two = two or (
            len(set(below) - {""}) > 1 and all(cell.isdigit() for cell in below if cell) and below[element] != ""
        )
    banner = _spread(above, [True] * len(row))
    if two:
        lower = ["" if low == up else low for up, low in zip(row, below, strict=True)]
        spread = _spread(row, [bool(cell) for cell in lower])
        yield Heading(
            at + 2,
            [Header(up, low, up != own, top) for up, low, own, top in zip(spread, lower, row, banner, strict=True)],
        )
    stamps_above = sum(bool(stamp_in(cell)) for cell in above[element + 1 :]) > 1
    timed = any(meaning_of(cell).role in ("time", "date") for cell in row)
    if not stamps_above or timed:
        yield Heading(at + 1, [Header(cell, banner=top) for cell, top in zip(row, banner, strict=True)])
    if any(above[element + 1 :]):
        spread = _spread(above, [bool(cell) for cell in row])
        yield Heading(
            at + 1,
            [
                Header(up, low, up != own) if up else Header(low)
                for up, low, own in zip(spread, row, above, strict=True)
            ],
        )


def _is_units(row: list[str]) -> bool:
    """Such as `-`, `h`, `mm`."""
    units = [cell for cell in row if not core_of(cell) and (unit_of(cell, True) or unit_of(cell, False))]
    return bool(units) and not any(re.search(r"\d", cell) for cell in row)


def _spread(row: list[str], reaches: list[bool]) -> list[str]:
    """A cell merged across is stored in its first column alone."""
    spread, last = [], ""
    for cell, reach in zip(row, reaches, strict=True):
        spread.append(cell or (last if reach else ""))
        last = spread[-1] if reach else ""
    return spread


def same_header(header: str, wanted: str) -> bool:
    return words_of(header) == words_of(wanted) if words_of(wanted) else header.strip() == wanted.strip()


def find_header(name: str, headers: Sequence[Header], wanted: str) -> list[int]:
    """The columns that a user's name stands for: one, or several joined by `+`."""
    if places := _named(headers, wanted):
        return places
    if "+" in wanted:
        return [place for part in wanted.split("+") for place in find_header(name, headers, part)]
    raise NoTableError(f"{name}: no column {wanted!r}; {listed(headers)}")


def find_headers(headers: Sequence[Header], wanted: str) -> tuple[list[int], list[str]]:
    """The columns in a list such as `Crown,Min thickness, mm`, and the names in it that match none."""
    parts, places, unknown = wanted.split(","), [], []
    while parts:
        runs = ((count, _named(headers, ",".join(parts[:count]))) for count in range(len(parts), 0, -1))
        count, found = next((run for run in runs if run[1]), (1, []))
        places += found
        unknown += [parts[0].strip()] * (not found and bool(parts[0].strip()))
        parts = parts[count:]
    return places, unknown


def _named(headers: Sequence[Header], wanted: str) -> list[int]:
    tests = (
        lambda header: header.text == " ".join(wanted.split()),
        lambda header: any(part and same_header(part, wanted) for part in (header.text, header.lower, header.upper)),
        lambda header: bool(core_of(wanted)) and core_of(header.text) == words_of(wanted),
    )
    if re.fullmatch(r"#[1-9]\d*", wanted.strip()) and not any(header.text == wanted.strip() for header in headers):
        return [place for place in [int(wanted.strip()[1:]) - 1] if place < len(headers)]  # for one without a header
    found = ([place for place, header in enumerate(headers) if test(header)] for test in tests)
    return next(filter(None, found), []) if wanted.strip() else []


def keys_of(headers: Sequence[Header]) -> list[str]:
    """What names each column alone in an option: its header or, if that would not do, its number."""
    counts = Counter(header.text for header in headers)
    return [
        header.text if counts[header.text] == 1 and not _UNSAYABLE.search(header.text) else f"#{place}"
        for place, header in enumerate(headers, 1)
    ]


def listed(headers: Sequence[Header]) -> str:
    texts = [repr(header.text[:40]) for header in headers if header.text]
    return f"the headers are {', '.join(texts[:12])}{', ...' * (len(texts) > 12)}" if texts else "there is no header"


def parse_columns(columns: Columns | None, parameters: Sequence[str]) -> dict[str, list[str]]:
    """`--columns` as the headers of each role. A parameter of the criteria is a role too, as is `wall.limit`."""
    if isinstance(columns, Mapping):
        pairs = [
            (role, one) for role, given in columns.items() for one in ([given] if isinstance(given, str) else given)
        ]
    else:
        # A header may itself hold a comma, as in "Thickness, mm".
        parts = re.split(r",(?=[^,=]+=)", columns.strip(", ")) if columns else []
        if wrong := [part for part in parts if "=" not in part]:
            raise InputError(f"--columns takes ROLE=HEADER pairs such as element=ID,time=Hours, got {wrong[0]!r}")
        pairs = [(part.partition("=")[0], part.partition("=")[2]) for part in parts]
    known = {name.casefold(): name for name in (*parameters, *ROLES)}
    choices = ", ".join(known)
    known |= {f"{name}.{role}".casefold(): f"{name}.{role}" for name in parameters for role in SETTINGS}
    found: dict[str, list[str]] = {}
    for role, header in pairs:
        if role.strip().casefold() not in known:
            raise InputError(f"--columns: unknown role {role.strip()!r}; write ROLE=HEADER with one of {choices}")
        found.setdefault(known[role.strip().casefold()], []).extend(filter(None, [str(header).strip()]))
    return found
