"""From files or a DataFrame to a Fleet.

    sources -> grids of cells -> infer -> layout -> verify -> apply -> typed rows -> Records -> screening -> Fleet

`read_fleet` is the whole way. `read_records` stops before screening, for backtests and batches: see `records`.
"""

import datetime
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.config import ConfigSource
from wearcast.errors import InputError
from wearcast.fleet.criteria import CriteriaSource, Criterion, load_criteria
from wearcast.fleet.events import DEFECT, FAILURE, usable
from wearcast.fleet.failure_log import DEFECTS, FAILURES
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import Columns, DateOrder, Decimal, NamePrefix, ReadOptions, Repeats, SurveyDate
from wearcast.fleet.rows import CRITERION, Rows, join_rows
from wearcast.reading.apply import apply
from wearcast.reading.categories import with_categories
from wearcast.reading.crosschecks import AgreedUnits, with_similar_names
from wearcast.reading.files import OpenedFile, open_files
from wearcast.reading.history import read_history
from wearcast.reading.layout import InputTable, Layout
from wearcast.reading.other_sheets import with_other_sheets
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.questions import Question
from wearcast.reading.repeated_keys import verify_tables
from wearcast.reading.saved_layout import with_layout
from wearcast.reading.shared_duty import with_duty_by_interval
from wearcast.reading.verify import Unmatched, verify, verify_renewals
from wearcast.runtime.logs import logger
from wearcast.runtime.progress import check_stop
from wearcast.screening.given_settings import check_given_settings
from wearcast.screening.kinds import check_kinds
from wearcast.screening.records import Records
from wearcast.tables.grid import Grid
from wearcast.tables.sources import Source
from wearcast.tables.vocabulary import is_other_quantity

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
    survey_date: SurveyDate | None = None,
    layout: ConfigSource | None = None,
    events: Source | None = None,
    operating_log: Source | None = None,
    signals: Sequence[str] = (),
    name_prefix: NamePrefix | None = None,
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
    survey_date
        Whether a table without dates takes its date from its title, or from the name of its sheet or of its file.
    layout
        A layout that `check` saved, as its YAML file or a mapping. Other options come before it.
    events
        A table of `element`, `date` or `time`, `event` (failure, repair, replacement or removal) and, optionally, the
        `parameter` that a repair renews. docs/history.md gives the rules.
    operating_log
        A table of `system`, `date`, `time` and, optionally, `starts`: each unit's totals by that date.
    signals
        The headers of columns that are watched over time but have no limit. A model learns from recorded failures
        what they foretell; see docs/failures.md.
    name_prefix
        What goes before each name, where names recur: the title above its rows, or the name of its sheet or file.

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
        *(strict, ignore, commissioned, future_load, future_starts, max_interval, categories, survey_date, layout),
        *(events, operating_log, signals, name_prefix),
    )
    records = read_records(source, options)
    stats = records.stats()
    for name, found in stats.parameters.items():
        for survey in found.surveys:
            _LOG.warning("%s%s", "" if name == "value" else f"{name!r}: ", survey.text)
    if stats.read_once and records.options.horizon is None and not records.rows.extra.keys() & {"due", "horizon"}:
        _LOG.info("each element was read once, so the default horizon is %g; give --horizon", stats.horizon)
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
    options = with_layout(options or ReadOptions())
    return records_of(open_files(source, options), options)


def read_part(grid: Grid, options: ReadOptions) -> Records:
    """Some elements of a larger input, for which `options.categories` already names every covariate that is text."""
    files = list(open_files(grid, options))
    layout = files[0].tables[0].layout
    # Where the rows name the parameters, another part may have the rest.
    return _records(files, options, {} if layout.labels else unmatched_criteria(options, layout.parameters), [])


def unmatched_criteria(options: ReadOptions, parameters: Collection[str]) -> dict[str, Unmatched]:
    """The criteria that none of the parameters has. Each draws a warning."""
    criteria = load_criteria(options.criteria)
    found = {
        name: Unmatched(rule, is_other_quantity(name, "")) for name, rule in criteria.items() if name not in parameters
    }
    for name in found:
        _LOG.warning("the criterion %r matches no column, so it is not applied; name one with --columns", name)
    return found


def records_of(files: Iterable[OpenedFile], options: ReadOptions, questions: list[Question] | None = None) -> Records:
    """The files' tables get the layouts that they were read by, and `questions` gains those that stay open."""
    unmatched = {}
    # What is text, and which criteria have readings, depends on every file. Otherwise one is held at a time.
    if set(options.covariates) != set(options.categories) or len(load_criteria(options.criteria)) > 1:
        opened = deque(files)
        given, options = options, with_categories(options, (table for file in opened for table in file.tables))
        for name in options.categories[len(given.categories) :]:
            _LOG.info("the covariate %r is read as text", name)
        unmatched = unmatched_criteria(
            options, [n for file in opened for _, one in file.tables for n in one.parameters]
        )
        files = (opened.popleft() for _ in range(len(opened)))
    records = _records(files, options, unmatched, [] if questions is None else questions)
    check_kinds(records.rows, records.criteria)
    if records.has_wear:
        check_given_settings(records)
    return records


def _records(
    files: Iterable[OpenedFile], options: ReadOptions, unmatched: Mapping[str, Unmatched], questions: list[Question]
) -> Records:
    given = load_criteria(options.criteria)
    parts, tables, layouts, units = [], {}, {}, AgreedUnits(given)
    sheets = list[Grid]()
    for file in files:
        sheets += (grid for grid in file.others if len(grid) and not grid.hidden)
        for number, (grid, layout) in enumerate(file.tables):
            check_stop()
            layout = replace(layout, options=replace(layout.options, categories=options.categories))
            table, asked = _verified(grid, layout, unmatched)
            file.tables[number], layout, rows = InputTable(grid, table.layout), table.layout, apply(table, asked)
            only = rows.parameters[0] if len(rows.parameters) == 1 else ""
            units.check(grid.name, layout, only)
            tables[grid.name], layouts[grid.name] = layout.source_table(grid, only), layout
            parts.append(with_other_sheets(rows, layout, file.others))
            questions += asked
    del file, grid, table, rows  # the cells take more memory than all that follows
    if len(parts[-1]) > 100_000:
        pa.default_memory_pool().release_unused()
    has_wear, every = _agreed_on_wear(layouts), list(layouts.values())
    rows, asked = verify_renewals(join_rows(parts), every)
    rows, again = verify_tables(rows, every, tables)
    questions += asked + again
    rows, events, calendar, unit = read_history(rows, every, sheets, options, units.time)
    if not has_wear:
        rows, events = _of_damage(rows, events, every)
    rows = with_similar_names(with_duty_by_interval(rows, layouts))
    if not rows.dated:
        tables = {name: table.beside_operating_times() for name, table in tables.items()}
        _warn_of_years(rows)
    elif "ageless" in rows.extra:
        counts = "time and wear count" if has_wear else "time counts"
        _LOG.info("%s from each element's first reading; --commissioned gives their age", counts)
    _warn_of_horizon(rows, options.horizon, unit)
    criteria = _criteria(list(rows.parameters), given, options) if has_wear else {rows.parameters[0]: Criterion()}
    _check_design_data(rows, criteria)
    return Records(rows.in_order(), criteria, options, unit, tables, events, calendar, tuple(unmatched), has_wear)


def _agreed_on_wear(layouts: Mapping[str, Layout]) -> bool:
    """Whether the tables have readings of wear. All must, or none."""
    names = {bool(layout.readings): name for name, layout in layouts.items()}
    if len(names) > 1:
        fix = "name their column with --columns value=HEADER or, if it lists events, give it as --events"
        raise InputError(f"{names[False]}: has no readings, but {names[True]} has; {fix}")
    return True in names


def _of_damage(rows: Rows, events: pd.DataFrame, layouts: Sequence[Layout]) -> tuple[Rows, pd.DataFrame]:
    """Failure records under the name of what ends their elements' lives."""
    defects, failures = (len(usable(events, kind)) for kind in (DEFECT, FAILURE))
    found = defects > failures or any(layout.places("defect") for layout in layouts)
    name = DEFECTS if found and not any(layout.signals for layout in layouts) else FAILURES
    return replace(rows, parameters=np.array([name], object)), events.assign(parameter="")


def _verified(grid: Grid, layout: Layout, unmatched: Mapping[str, Unmatched]) -> tuple[ParsedTable, list[Question]]:
    """A guess that the cells refute is withdrawn. A saved layout is never changed, so there it stays a question."""
    try:
        while True:
            table = ParsedTable(grid, layout)
            questions = verify(table, unmatched)
            if layout.saved or not (refuted := [question.instead for question in questions if question.instead]):
                break
            cause, layout = refuted[0]
            _LOG.info("%s: %s", grid.name, cause)
    finally:  # an error in the cells is easier to mend with the columns in view
        _LOG.info("%s: %s", grid.name, layout.describe())
    for question in questions:
        if question.notes is None:
            _LOG.warning("%s: %s", grid.name, question.text)
    return table, questions


def _check_design_data(rows: Rows, criteria: Mapping[str, Criterion]) -> None:
    """Refuse the first row whose design data lies beyond the formula for a pipe's wall."""
    for name, rule in criteria.items():
        if (pipe := rule.pipe) and pipe.columns:
            own = rows.of_parameter(name)
            pipe.least_wall({header: own.numbers(CRITERION + header) for header in pipe.columns}, partial(_place, own))


def _place(rows: Rows, at: int) -> str:
    return f"{rows.place(at)}: "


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
            rules = [given[name] for name in names if name in given]
            if len({getattr(rule, key) for rule in rules} - {None}) > 1 or (
                len(names) > 1 and any(rule.bounds or rule.kinds for rule in rules if rule.states(key))
            ):
                raise InputError(f"--{key} would override the criteria of several parameters; change it there")
    criteria = {name: given.get(name, Criterion()).overridden(changes) for name in names}
    for rule in criteria.values():
        if rule.initial is not None and rule.initial == rule.limit:
            raise InputError(f"initial equals limit ({rule.limit:g}), so wear has no direction")
    return criteria
