"""Which sheets of a file hold inspections, and the dates that their names give."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.options import ReadOptions
from wearcast.logs import logger
from wearcast.reading.headers import headings, listed
from wearcast.reading.layout import Layout, find_layout
from wearcast.reading.roles import NoTableError
from wearcast.reading.tube_maps import unfolded_map
from wearcast.tables.dates import date_in_name
from wearcast.tables.grid import Grid

_LOG = logger(__name__)


def find_tables(
    sheets: list[Grid], options: ReadOptions, criteria: Mapping[str, Criterion]
) -> tuple[list[tuple[Grid, Layout]], list[Grid]]:
    """The sheets that hold inspections, and the others."""
    try:
        found, failures = _search(sheets, options, criteria)
    except InputError:  # with a date, the headers 1, 2, 3 are points
        found, failures = _search(_with_dates(sheets, by_file=True), options, criteria)
    # Beside a sheet with a clock of its own, `Design 2005` is no survey, unless all sheets are asked for.
    if failures and (not found or options.sheet == "*"):
        dated = _with_dates(sheets, by_file=not found)
        if any(grid.survey for grid in dated):
            found, failures = _search(dated, options, criteria)
    if not found:
        raise max(failures, key=lambda failure: len(failure[0]))[1]
    found = [(grid, layout) for grid, layout in found if len(grid) > layout.start] or found[:1]
    if len(found) > 1 and options.sheet != "*":
        both = " and ".join(grid.name for grid, _ in found[:2])
        said = f"both {both} hold inspections; choose with --sheet NAME, or read all with --sheet '*'"
        raise ChoiceError(said, "sheet", ["*", *(grid.sheet for grid, _ in found)])
    for grid, _ in failures:
        if len(grid):
            say = _LOG.warning if grid.survey and options.sheet == "*" else _LOG.info
            say("%s: not read, as no inspection table was found there", grid.name)
    return found, [grid for grid, _ in failures]


def _with_dates(sheets: list[Grid], by_file: bool) -> list[Grid]:
    """Each sheet with the date in its name or, if none has one, in the file's."""
    dates = [date_in_name(grid.sheet) for grid in sheets]
    if by_file and not any(dates):
        stem = re.sub(r"(\.[^\W\d]\w*)+$", "", PurePath(sheets[0].file or sheets[0].name).name)
        dates = [date_in_name(stem)] * len(sheets)
    return [replace(grid, survey=date) for grid, date in zip(sheets, dates, strict=True)]


def _search(
    sheets: list[Grid], options: ReadOptions, criteria: Mapping[str, Criterion]
) -> tuple[list[tuple[Grid, Layout]], list[tuple[Grid, NoTableError]]]:
    found, failures = [], []
    for grid in sheets:
        try:
            found.append(_table(grid, options, criteria))
        except NoTableError as error:
            failures.append((grid, error))
    return found, failures


def _table(grid: Grid, options: ReadOptions, criteria: Mapping[str, Criterion]) -> tuple[Grid, Layout]:
    """A table as it stands or, if it is a map of tubes by height, unfolded."""
    try:
        layout = find_layout(grid, options, criteria)
    except InputError:
        if options.columns or (cells := unfolded_map(grid, options, readable=False)) is None:
            raise
    else:
        if options.columns or (cells := unfolded_map(grid, options, readable=True)) is None:
            return grid, layout
    try:
        return cells, find_layout(cells, options, criteria)
    except NoTableError:
        cause = f"is a map of tubes by height, and has no date; {listed(next(headings(grid, ())).headers)}"
        raise NoTableError(f"{grid.name}: {cause}; put the date in the name of the file or sheet") from None
