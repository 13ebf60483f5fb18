"""The date of a table that has none of its own: in a title above it, or in the name of its sheet or file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import get_args

import numpy as np

from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, ReadOptions
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.reading.data_rows import lone_cells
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

    A date among the rows may also be that of a printout. It opens a survey only if the names begin again under it.
    """
    dates = {row - start: date for row, text in lone_cells(grid, start).items() for date, _ in _dates_in([text])}
    first, *others = (set(part) - {-1} for part in np.split(labels(grid.column(element, start))[0], list(dates)))
    found = {}
    for (row, date), names in zip(dates.items(), others, strict=True):
        if not row or 2 * len(names & first) > len(names) - 1:  # the title itself may be among the names
            found[row] = date
        first |= names
    return found


def _title_dates(grid: Grid, heading: Heading) -> Iterator[tuple[str, bool]]:
    """Each date above the header, or alone just under it, that may be the survey's."""
    headers = {line for header in heading.headers for line in (header.upper, header.lower)}
    for number, row in enumerate(grid.head()[: heading.start + 1] if grid.names is None else ()):
        cells = [cell.strip() for cell in row if cell.strip() and cell.strip() not in headers]
        yield from _dates_in(cells) if number < heading.start or len(cells) == 1 else ()


def _dates_in(cells: list[str]) -> Iterator[tuple[str, bool]]:
    """Each date in a title's cells that may be the survey's, and whether its words say that it is."""
    for before, cell in zip(["", *cells], cells, strict=False):
        text = (f"{before} {cell}" if date_in_name(cell) == cell or is_date(cell) else cell).replace("/", "-")
        for part in [text] if date_in_name(text) else re.split(r"[;,|\n]|  ", text):
            # A year after a number and a dash is a standard's, as in API 570-2016.
            if (date := date_in_name(part)) and not names_other_date(part) and not re.search(rf"\d[-:]{date}", part):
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
