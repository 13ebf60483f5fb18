"""The date of a table that has none of its own: in a title above it, or in the name of its sheet or file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from itertools import chain, groupby, pairwise, takewhile
from typing import NamedTuple, get_args

import numpy as np

from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, ReadOptions
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.reading.headers import Heading
from wearcast.reading.layout import Survey
from wearcast.reading.titles import DOCUMENT, PAGE, footer_rows, is_letterhead, title_rows
from wearcast.tables.dates import SAME_SURVEY, date_in_name, day_of, is_date, names_day
from wearcast.tables.grid import Grid
from wearcast.tables.texts import labels
from wearcast.tables.title_words import names_other_date, names_other_survey, names_survey, only_dates
from wearcast.tables.vocabulary import names_dates

# What comes between a document and its date.
_DATED = r" (?=от |від |dated )|(?<=\d) (?=of )"


class _Claim(IntEnum):
    """How surely the words beside a date make it the survey's, the surest first."""

    STATED = 0  # `Survey date`
    PLAIN = 1  # `Date`, or that of the report
    LOOSE = 2  # any other title
    UNKNOWN = 3  # `Job date`
    FOREIGN = 4  # `Last inspection`, or `Permit 118 dated`


class _TitleDate(NamedTuple):
    date: str
    claim: _Claim
    labelled: bool  # some word speaks of a survey
    in_number: bool  # it is part of a document's number
    row: int = 0


def survey_dates(grid: Grid, heading: Heading, file_name: str, options: ReadOptions) -> list[Survey]:
    """The likeliest date first, and then those that contradict it."""
    names = [Survey(date_in_name(grid.sheet), "sheet"), Survey(date_in_name(file_name), "file")]
    names = [name for name in names if name.date and options.survey_date in (None, name.source)]
    dates = _likeliest(list(_title_dates(grid, heading)))
    if all(one.claim > _Claim.PLAIN for one in dates):
        dates = _footer_dates(grid, heading) or dates
    titles, claim = _beside_names(dates, names), dates[0].claim if dates else None
    if options.survey_date:
        return (names or [Survey(one.date, "title") for one in titles if options.survey_date == "title"])[:1]
    # A title that gives the survey's full date comes before a name, unless they agree.
    sure = claim == _Claim.STATED and is_date(titles[0].date)
    found = [*titles, *names] if sure else [*names, *titles]
    # A workbook of several surveys is named after one at most.
    if sure and (names_other_date(file_name) or (options.sheet == "*" and grid.sheet)):
        found = [survey for survey in found if survey.source != "file"]
    agreeing = [survey for survey in found if _agree(survey.date, found[0].date)]
    if claim in (_Claim.STATED, _Claim.PLAIN):
        agreeing.sort(key=lambda survey: (not _is_one_day(survey.date, options.date_order), survey.source == "title"))
    return agreeing[:1] + [survey for survey in found if survey not in agreeing]


def _beside_names(dates: list[_TitleDate], names: list[Survey]) -> list[Survey]:
    """The first of the titles' dates, and any further day. Unless they are called the survey's, a name may choose."""
    agreeing = [one for one in dates if one.claim > _Claim.STATED and names and _agree(one.date, names[0].date)]
    dates = agreeing[:1] or dates[:1] + [one for one in dates[1:] if names_day(one.date)]
    return [Survey(one.date, "title", one.claim >= _Claim.UNKNOWN, one.claim == _Claim.FOREIGN) for one in dates]


def _is_one_day(date: str, order: DateOrder | None) -> bool:
    """Whether it gives the day, and no question of its order would arise."""
    return names_day(date) and (order is not None or len(set(days_of(date))) == 1)


def block_dates(grid: Grid, start: int, element: int) -> dict[int, str]:
    """Where surveys stand one under another, each one's date by the row of its title, counted from `start`.

    A date among the rows may be that of a printout. It opens a survey if it says so, or if names recur under it.
    """
    titles, names = title_rows(grid, start), labels(grid.column(element, start))[0].copy()
    names[[row - start for row in titles]] = -1
    runs = groupby(titles, np.append(np.zeros(start), np.cumsum(names >= 0)).item)
    said = (_likeliest([one._replace(row=row) for row in run for one in _dates_in(titles[row])]) for _, run in runs)
    dates = {one.row - start: one for one in chain(*said)}
    seen, *blocks = (set(part) - {-1} for part in np.split(names, list(dates)))
    for at, (upper, lower) in reversed(list(enumerate(pairwise(dates.values())))):
        if upper.date == lower.date and not blocks[at]:  # two lines of one title
            blocks[at] = blocks[at + 1]
    found: dict[int, str] = {}
    for (row, (date, _, labelled, *_)), own in zip(dates.items(), blocks, strict=True):
        labelled = labelled and not PAGE.search(" ".join(titles[start + row]))
        if own and (labelled or not seen or 2 * len(own & seen) > len(own)):
            found[row] = date
        elif labelled and found and not (own or any(_agree(date, other) for other in found.values())):
            fix = "put each survey's date above its rows, or give the dates a column"
            raise InputError(f"{grid.name}, row {start + row + 1}: the survey of {date} has no rows under it; {fix}")
        seen |= own
    return found


def _title_dates(grid: Grid, heading: Heading) -> Iterator[_TitleDate]:
    """Each date above the header, or in the titles just under it, that may be the survey's."""
    headers = {line for header in heading.headers for line in (header.upper, header.lower)}
    for number, row in enumerate(grid.head() if grid.names is None else ()):
        cells = [cell.strip() for cell in row if cell.strip() and cell.strip() not in headers]
        if number >= heading.start and len(cells) > 1 and not is_letterhead(cells):
            return
        yield from _dates_in(cells)


def _footer_dates(grid: Grid, heading: Heading) -> list[_TitleDate]:
    """The days under the table's last numbers that are called the survey's."""
    footers = takewhile(_has_no_reading, reversed(footer_rows(grid, heading.start).values()))
    return [one for cells in footers for one in _dates_in(cells) if one.claim == _Claim.STATED and names_day(one.date)]


def _has_no_reading(cells: list[str]) -> bool:
    return is_letterhead(cells) or not any(re.fullmatch(r"\d+([.,]\d+)?", cell) for cell in cells[1:])


def _likeliest(dates: list[_TitleDate]) -> list[_TitleDate]:
    """Among titles that stand together, the dates with the surest claim.

    A day takes the place of its month or year, and of a document's number.
    """
    days = [one for one in dates if names_day(one.date) and one.claim < _Claim.FOREIGN]
    days, found = sorted(days, key=lambda one: one.claim), []
    for one in dates:
        own = [day for day in days if _agree(one.date, day.date)] or days * one.in_number
        if own and not names_day(one.date):
            one = one._replace(date=own[0].date, claim=min(one.claim, own[0].claim))
        found.append(one)
    best = min((one.claim for one in found), default=_Claim.FOREIGN)
    surest = {one.date for one in found if one.claim == best}
    return [one._replace(claim=best) for one in found if one.date in surest]


def _claim(clause: str, date: str) -> _Claim:
    words = DOCUMENT.sub("", clause.replace(date, " "))
    if names_other_survey(words):
        return _Claim.FOREIGN
    if names_survey(words):
        return _Claim.STATED
    if only_dates(words) or DOCUMENT.search(clause):
        return _Claim.PLAIN
    if re.search(_DATED, clause):
        return _Claim.FOREIGN
    return _Claim.UNKNOWN if names_dates(words) else _Claim.LOOSE


def _dates_in(cells: list[str]) -> Iterator[_TitleDate]:
    """Each date in a title's cells that may be the survey's."""
    for before, cell in zip(["", *cells], cells, strict=False):
        text = (f"{before} {cell}" if date_in_name(cell) == cell or is_date(cell) else cell).replace("/", "-")
        for part in _clauses(text):
            # A year after a number and a dash is a standard's, as in API 570-2016.
            if (
                (date := date_in_name(part))
                and not names_other_date(part)
                and not re.search(rf"\d[-:](?=\d{{4}}){date}", part)
            ):
                found = _TitleDate(date, _claim(part, date), names_survey(part), date not in DOCUMENT.sub("", part))
                yield from [found] * (is_date(date) or found.labelled)


def _clauses(text: str) -> Iterator[str]:
    """A text that has several dates is split at its commas, and then at brackets. A document's number is no date."""
    for part in [text] if date_in_name(text) else re.split(r"[;,|\n]|  ", text):
        part = part if date_in_name(part) else re.sub(rf"\S*\d{{4}}\S*(?={_DATED})", "0", part)
        pieces = re.split(r"[()]", part)
        yield from [part] if date_in_name(part) or names_other_date(pieces[0]) else pieces


def days_of(text: str) -> list[float]:
    """The days that a text may stand for; none if it is no date."""
    with suppress(InputError):
        return [day_of(text, "", order) for order in get_args(DateOrder)]
    return []


def _agree(first: str, second: str) -> bool:
    """A bare year stands for its first day, and agrees with any other of its days."""
    gaps = np.subtract.outer(days_of(first), days_of(second))
    later, earlier = (SAME_SURVEY if is_date(text) else DAYS_PER_YEAR for text in (second, first))
    return first == second or bool(((gaps < later) & (-gaps < earlier)).any())
