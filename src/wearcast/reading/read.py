"""From files or a DataFrame to a Fleet.

    sources -> grids of cells -> layout -> typed rows -> Records -> screening -> Fleet

`read_fleet` is the whole way. `read_records` stops before screening, for backtests and batches: see `records`.
"""

import datetime
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wearcast.errors import InputError
from wearcast.fleet.criteria import CriteriaSource, Criterion, load_criteria
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import Columns, DateOrder, Decimal, ReadOptions, Repeats
from wearcast.fleet.rows import CRITERION, Rows, join_rows
from wearcast.fleet.source_tables import SourceTable
from wearcast.logs import logger
from wearcast.reading.categories import with_categories
from wearcast.reading.crosschecks import with_similar_names
from wearcast.reading.element_clocks import on_element_clocks
from wearcast.reading.headers import Header, find_headers, headings, listed
from wearcast.reading.layout import Layout
from wearcast.reading.shared_duty import with_skipped_duty
from wearcast.reading.sheets import find_tables
from wearcast.reading.unpivot import unpivot
from wearcast.reading.unused_columns import with_other_sheets
from wearcast.screening.records import Records
from wearcast.tables.grid import Grid
from wearcast.tables.sources import Source, grids_of
from wearcast.tables.vocabulary import unit_of

__all__ = ["Source", "read_fleet", "read_records"]

_LOG = logger(__name__)


def read_fleet(
    source: Source,
    *,
    initial: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
    criteria: CriteriaSource | None = None,
    covariates: Sequence[str] = (),
    columns: Columns | None = None,
    sheet: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    repeats: Repeats = "worst",
    strict: bool = False,
    ignore: Sequence[str] = (),
    commissioned: str | int | datetime.date | None = None,
    future_load: float | None = None,
    future_starts: float | None = None,
    max_interval: float | None = None,
    categories: Sequence[str] = (),
) -> Fleet:
    """Read and screen inspections. docs/input.md gives the accepted forms and every rule.

    Parameters
    ----------
    source
        A DataFrame, a file, `-` for standard input, a folder of Parquet files, or a list of these.
    initial, limit, criteria
        The value when new and the first inadmissible value; or those by parameter, as a YAML file or a mapping.
        Columns override both, and the two numbers override the criteria.
    horizon
        For elements with none in a column. By default, the median gap between inspections.
    covariates
        The headers of further columns that may bear on wear: numbers, or text such as the material or the service.
    columns
        Headers by role, as a mapping or as `element=ID,time=Hours`, for those that are not recognised.
    sheet
        A workbook's sheet, by name or by number from 1, or `*` for all.
    date_order, decimal, encoding
        Settle what a file leaves open: 01/02/2020, 1,234, and its code page.
    repeats
        Which of several readings at one inspection counts.
    strict
        Make a doubtful reading an error.
    ignore
        The headers of columns to leave out of the reading.
    commissioned
        The date or year from which age counts, for elements with none in a column.
    future_load, future_starts
        The load to come, and the starts for each unit of time, for elements with none in a column.
    max_interval
        The longest time allowed between inspections. A column may shorten it.
    categories
        The headers of covariates that are text even where they look like numbers, as the steels 304 and 316 do.

    Raises
    ------
    InputError
        If the source cannot be read, or could be read in two ways.

    Examples
    --------
    >>> table = pd.DataFrame({"Tag": "A", "Hours": [1000, 2000], "S": [19.5, 19.1]})
    >>> wearcast.read_fleet(table, initial=20, limit=16, columns={"value": "S"}).last_value.tolist()
    [19.1]
    """
    options = ReadOptions(
        *(initial, limit, horizon, criteria, covariates, columns, sheet, date_order, decimal, encoding, repeats),
        *(strict, ignore, commissioned, future_load, future_starts, max_interval, categories),
    )
    records = read_records(source, options)
    stats = records.stats()
    for name, found in stats.parameters.items():
        for survey in found.surveys:
            _LOG.warning("%s%s", "" if name == "value" else f"{name!r}: ", survey.text)
    fleet = records.fleet(stats)
    if doubts := int(fleet.doubtful.sum()):
        _LOG.info("doubtful readings in %d of %d series; `wearcast check` lists them", doubts, len(fleet))
    return fleet


def read_records(source: Source, options: ReadOptions | None = None) -> Records:
    """Read inspections without screening them, so that `backtest` can hide later readings from the screening too.

    Parameters
    ----------
    source
        As in `read_fleet`. How its columns were read is logged.
    options
        The keyword arguments of `read_fleet`, as a `ReadOptions`.

    Examples
    --------
    >>> records = wearcast.read_records("data/paper-2.csv", wearcast.ReadOptions(horizon=0.1))
    >>> len(records.fleet())
    100
    """
    options = options or ReadOptions()
    given = load_criteria(options.criteria)
    files = _files(source, options, given)
    if set(options.covariates) == set(options.categories):
        return _records(files, options, given)
    # Whether a covariate is text depends on every file, so all are opened before any is parsed.
    opened = deque(files)
    settled = with_categories(options, (table for file in opened for table in file.found))
    for name in settled.categories:
        _LOG.info("the covariate %r is read as text", name)
    return _records((opened.popleft() for _ in range(len(opened))), settled, given)


def read_part(grid: Grid, options: ReadOptions) -> Records:
    """Some elements of a larger input, for which `options.categories` already names every covariate that is text."""
    given = load_criteria(options.criteria)
    return _records(_files(grid, options, given), options, given)


class _File(NamedTuple):
    sheets: list[Grid]
    found: list[tuple[Grid, Layout]]  # the sheets that hold inspections
    others: list[Grid]


def _files(source: Source, options: ReadOptions, criteria: Mapping[str, Criterion]) -> Iterator[_File]:
    return (_File(sheets, *find_tables(sheets, options, criteria)) for sheets in grids_of(source, options))


def _records(files: Iterable[_File], options: ReadOptions, given: Mapping[str, Criterion]) -> Records:
    parts, tables, headers, units = [], {}, list[Header](), _Units(given)
    side_by_side = set()  # the tables with a column for each parameter, and a row for each inspection
    for sheets, found, others in files:
        for grid, layout in found:
            _LOG.info("%s: %s", grid.name, layout.describe())
            rows = unpivot(grid, layout, options, list(given))
            units.check(grid.name, layout, rows)
            only = rows.parameters[0] if len(rows.parameters) == 1 else ""
            tables[grid.name] = SourceTable(
                grid.name, grid.file or grid.name, grid.sheet, layout.columns(only), layout.survey
            )
            parts.append(with_other_sheets(rows, layout, others, options))
            headers += layout.headers
            if len(layout.clocks) == 1 and len({reading.parameter for reading in layout.readings}) > 1:
                side_by_side.add(grid.name)
        if options.ignore:
            headers += [header for sheet in sheets for top in islice(headings(sheet, ()), 1) for header in top.headers]
    for text in options.ignore:
        if unknown := find_headers(headers, text)[1]:
            raise InputError(f"{grid.name}: no column {unknown[0]!r} to ignore; {listed(layout.headers)}")
    del sheets, found, others, grid, rows  # the cells take more memory than all that follows
    if len(parts[-1]) > 100_000:
        pa.default_memory_pool().release_unused()
    rows = with_similar_names(with_skipped_duty(on_element_clocks(join_rows(parts), units.time), side_by_side))
    if "ageless" in rows.extra:
        _LOG.info("time and wear count from each element's first reading; --commissioned gives their age")
    elif "epoch" not in rows.extra:
        _warn_of_years(rows)
    _warn_of_horizon(rows, options.horizon, units.time)
    criteria = _criteria(list(rows.parameters), given, options)
    _check_design_data(rows, criteria)
    return Records(rows.in_order(), criteria, options, units.time, tables)


class _Units:
    """Nothing is converted, so all that name a unit must name the same one."""

    def __init__(self, criteria: Mapping[str, Criterion]) -> None:
        self.time, self._criteria = "", criteria
        self._first: dict[str, tuple[str, str]] = {}
        for name, rule in criteria.items():
            self._agree(repr(name), unit_of(rule.unit, False), "the criteria")

    def check(self, table: str, layout: Layout, rows: Rows) -> None:
        self._agree("time", "dates" if layout.dated else "operating time", table, "clock")
        self._agree("time", layout.time_unit, table)
        self.time = self.time or layout.time_unit
        only = rows.parameters[0] if len(rows.parameters) == 1 else ""
        columns = [(reading.place, reading.parameter or only) for reading in layout.readings]
        columns += [(layout.others[role], only) for role in ("initial", "limit") if role in layout.others]
        for place, parameter in columns:
            if parameter:
                self._agree(repr(parameter), layout.unit(place), f"{layout.headers[place].text!r} of {table}")
        for name, rule in self._criteria.items():
            for key, header in vars(rule.pipe).items() if rule.pipe else ():
                if header in layout.criterion_columns and key in ("diameter", "allowance", "structural_minimum"):
                    self._agree(repr(name), layout.unit(layout.criterion_columns[header]), f"{header!r} of {table}")

    def _agree(self, what: str, unit: str, where: str, key: str = "") -> None:
        if unit:
            first, there = self._first.setdefault(key or what, (unit, where))
            if unit != first:
                raise InputError(f"{what} is in {first} in {there}, but in {unit} in {where}; convert one of them")


def _check_design_data(rows: Rows, criteria: Mapping[str, Criterion]) -> None:
    """Refuse the first row whose design data lies beyond the formula for a pipe's wall."""
    for code, name in enumerate(rows.parameters):
        if (pipe := criteria[name].pipe) and pipe.columns:
            own = rows.take(rows.parameter == code)
            pipe.least_wall(
                {header: own.extra.get(CRITERION + header, np.array([np.nan])) for header in pipe.columns},
                partial(_place, own),
            )


def _place(rows: Rows, at: int) -> str:
    return f"{rows.tables[rows.table[at]]}, row {rows.row[at]}, element {rows.elements[rows.element[at]]!r}: "


def _warn_of_years(rows: Rows) -> None:
    time = rows.time[:1000]
    if ((time > 1950) & (time < 2100)).all() and len(np.unique(time)) > 1:
        _LOG.warning("the times look like calendar years; if they are, give --columns date=HEADER")


def _warn_of_horizon(rows: Rows, horizon: float | None, unit: str) -> None:
    """Four years given as 4 to a file in hours would make every element look safe."""
    if horizon and (longest := np.fmax.reduce(rows.time, initial=0)) and not longest / 1000 < horizon < 50 * longest:
        said = "the horizon is %g, but the times run to %s; it must be in their unit"
        _LOG.warning(said, horizon, f"{longest:g} {unit}".strip())


def _criteria(names: list[str], given: Mapping[str, Criterion], options: ReadOptions) -> dict[str, Criterion]:
    """Each parameter's criterion, with the options put in."""
    changes: dict[str, float | None] = {}
    for key in ("initial", "limit"):
        if (number := getattr(options, key)) is not None:
            changes[key] = float(number)
            if len({getattr(given[name], key) for name in names if name in given} - {None}) > 1:
                raise InputError(f"--{key} would override the criteria of several parameters; change it there")
    if "limit" in changes:
        changes["moving_limit"] = changes["pipe"] = None
    criteria = {name: given.get(name, Criterion()).model_copy(update=changes) for name in names}
    for rule in criteria.values():
        if rule.initial is not None and rule.initial == rule.limit:
            raise InputError(f"initial equals limit ({rule.limit:g}), so wear has no direction")
    return criteria
