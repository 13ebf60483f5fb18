"""The date of a table that has none of its own: in a title above it, or in the name of its sheet or file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import get_args

import numpy as np

from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, ReadOptions
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.reading.data_rows import PAGE, lone_cells
from wearcast.reading.headers import Heading
from wearcast.reading.layout import Survey
from wearcast.tables.dates import SAME_SURVEY, date_in_name, day_of, is_date
from wearcast.tables.grid import Grid
from wearcast.tables.texts import labels
from wearcast.tables.vocabulary import names_other_date, names_survey


def survey_dates(grid: Grid, heading: Heading, file_name: str, options: ReadOptions) -> list[Survey]:
    """The likeliest date first, and then those that contradict it."""
    names = [Survey(date_in_name(grid.sheet), "sheet"), Survey(date_in_name(file_name), "file")]
    titles = list(_title_dates(grid, heading))
    # A title that gives the survey's full date comes before a name, unless they agree.
    sure = [Survey(date, "title") for date, labelled in titles if labelled and is_date(date)][:1]
    loose = [Survey(date, "title") for date, _ in titles if not sure][:1]
    found = [survey for survey in (*sure, *names, *loose) if survey.date]
    if options.survey_date:
        return [survey for survey in found if survey.source == options.survey_date][:1]
    # A workbook of several surveys is named after one at most.
    if sure and (names_other_date(file_name) or (options.sheet == "*" and grid.sheet)):
        found = [survey for survey in found if survey.source != "file"]
    agreeing = [survey for survey in found if _agree(survey.date, found[0].date)]
    return sorted(agreeing, key=lambda survey: survey.source == "title")[:1] + [s for s in found if s not in agreeing]


def block_dates(grid: Grid, start: int, element: int) -> dict[int, str]:
    """Where surveys stand one under another, each one's date by the row of its title, counted from `start`.

    A date among the rows may be that of a printout. It opens a survey if it says so, or if names recur under it.
    """
    titles, names = lone_cells(grid, start), labels(grid.column(element, start))[0].copy()
    names[[row - start for row in titles]] = -1
    dates = {row - start: date for row, text in titles.items() for date in _dates_in([text])}
    seen, *blocks = (set(part) - {-1} for part in np.split(names, list(dates)))
    found: dict[int, str] = {}
    for (row, (date, labelled)), own in zip(dates.items(), blocks, strict=True):
        labelled = labelled and not PAGE.search(titles[start + row])
        if own and (labelled or not seen or 2 * len(own & seen) > len(own)):
            found[row] = date
        elif labelled and found and not (own or any(_agree(date, other) for other in found.values())):
            fix = "put each survey's date above its rows, or give the dates a column"
            raise InputError(f"{grid.name}, row {start + row + 1}: the survey of {date} has no rows under it; {fix}")
        seen |= own
    return found


def _title_dates(grid: Grid, heading: Heading) -> Iterator[tuple[str, bool]]:
    """Each date above the header, or in the titles just under it, that may be the survey's."""
    headers = {line for header in heading.headers for line in (header.upper, header.lower)}
    for number, row in enumerate(grid.head() if grid.names is None else ()):
        cells = [cell.strip() for cell in row if cell.strip() and cell.strip() not in headers]
        if number >= heading.start and len(cells) > 1 + any(cell.endswith(":") for cell in cells):
            return
        yield from _dates_in(cells)


def _dates_in(cells: list[str]) -> Iterator[tuple[str, bool]]:
    """Each date in a title's cells that may be the survey's, and whether its words say that it is."""
    for before, cell in zip(["", *cells], cells, strict=False):
        text = (f"{before} {cell}" if date_in_name(cell) == cell or is_date(cell) else cell).replace("/", "-")
        for part in [text] if date_in_name(text) else re.split(r"[;,|\n]|  ", text):
            # A year after a number and a dash is a standard's, as in API 570-2016.
            if (
                (date := date_in_name(part))
                and not names_other_date(part)
                and not re.search(rf"\d[-:](?=\d{{4}}){date}", part)
            ):
                yield from [(date, names_survey(part))] * (is_date(date) or names_survey(part))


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
