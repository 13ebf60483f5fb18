"""The date of a table that has none of its own: in a title above it, or in the name of its sheet or file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, groupby, pairwise
from typing import NamedTuple, get_args

import numpy as np

from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, ReadOptions
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.reading.headers import Heading
from wearcast.reading.layout import Survey
from wearcast.reading.titles import DOCUMENT, PAGE, is_letterhead, title_rows
from wearcast.tables.dates import SAME_SURVEY, date_in_name, day_of, is_date, names_day
from wearcast.tables.grid import Grid
from wearcast.tables.texts import labels
from wearcast.tables.vocabulary import names_other_date, names_survey, only_dates


class _TitleDate(NamedTuple):
    date: str
    labelled: bool  # its words say that it is the survey's
    in_number: bool  # it is part of a document's number
    plain: bool  # it is called just the date, or is that of the report
    row: int = 0


def survey_dates(grid: Grid, heading: Heading, file_name: str, options: ReadOptions) -> list[Survey]:
    """The likeliest date first, and then those that contradict it."""
    names = [Survey(date_in_name(grid.sheet), "sheet"), Survey(date_in_name(file_name), "file")]
    titles = _fullest(list(_title_dates(grid, heading)))
    # A title that gives the survey's full date comes before a name, unless they agree.
    sure = [Survey(one.date, "title") for one in titles if one.labelled and is_date(one.date)][:1]
    loose = [] if sure else _loose(titles, [name.date for name in names if name.date])
    found = [survey for survey in (*sure, *names, *loose) if survey.date]
    if options.survey_date:
        return [survey for survey in found if survey.source == options.survey_date][:1]
    # A workbook of several surveys is named after one at most.
    if sure and (names_other_date(file_name) or (options.sheet == "*" and grid.sheet)):
        found = [survey for survey in found if survey.source != "file"]
    agreeing = [survey for survey in found if _agree(survey.date, found[0].date)]
    agreeing.sort(key=lambda survey: (not _is_one_day(survey.date, options.date_order), survey.source == "title"))
    return agreeing[:1] + [survey for survey in found if survey not in agreeing]


def _loose(titles: list[_TitleDate], names: list[str]) -> list[Survey]:
    """Of dates that are not called the survey's, the likeliest; and another day, if that is as likely."""
    likely = [one for one in titles if any(_agree(one.date, name) for name in names)][:1]
    dates = [one.date for one in likely or [one for one in titles if one.plain] or titles]
    rivals = [date for date in dates if names_day(date) and not _agree(date, dates[0])]
    return [Survey(date, "title") for date in dates[:1] + rivals[:1]]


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
    said = (_fullest([one._replace(row=row) for row in run for one in _dates_in(titles[row])]) for _, run in runs)
    dates = {one.row - start: one for one in chain(*said)}
    seen, *blocks = (set(part) - {-1} for part in np.split(names, list(dates)))
    for at, (upper, lower) in reversed(list(enumerate(pairwise(dates.values())))):
        if upper.date == lower.date and not blocks[at]:  # two lines of one title
            blocks[at] = blocks[at + 1]
    found: dict[int, str] = {}
    for (row, (date, labelled, *_)), own in zip(dates.items(), blocks, strict=True):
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


def _fullest(dates: list[_TitleDate]) -> list[_TitleDate]:
    """Among titles that stand together, a day takes the place of its month or year, and of a document's number."""
    if not (days := [one for one in dates if names_day(one.date)]):
        return dates
    vague = [one for one in dates if one not in days and (one.in_number or _agree(one.date, days[0].date))]
    labelled = days[0].labelled or (any(one.labelled for one in vague) and len(days) == 1)
    return [days[0]._replace(labelled=labelled, row=one.row) if one in (days[0], *vague) else one for one in dates]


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
                plain = only_dates(part.replace(date, "")) or bool(DOCUMENT.search(part))
                found = _TitleDate(date, names_survey(part), date not in DOCUMENT.sub("", part), plain)
                yield from [found] * (is_date(date) or found.labelled)


def _clauses(text: str) -> Iterator[str]:
    """A text that has several dates is split at its commas, and then before brackets and the date of a document."""
    for part in [text] if date_in_name(text) else re.split(r"[;,|\n]|  ", text):
        pieces = re.split(r"[()]| (?=от |від |dated )", part)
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
