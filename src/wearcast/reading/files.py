"""Each file's tables with their layouts: which sheets hold inspections, and which saved table fits each."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import NamedTuple, TypeVar

from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.options import ReadOptions
from wearcast.reading.candidates import Hints
from wearcast.reading.headers import Header, find_headers, listed, top_headers
from wearcast.reading.infer import infer
from wearcast.reading.layout import InputTable, Layout
from wearcast.reading.matching import bind, matches_of
from wearcast.reading.questions import NoTableError
from wearcast.reading.saved_layout import SavedTable, load_layout
from wearcast.reading.title_limits import cover_limits
from wearcast.runtime.logs import hushed, logger
from wearcast.tables.dates import date_in_name
from wearcast.tables.grid import Grid
from wearcast.tables.sources import One, Source, grids_of

_LOG = logger(__name__)
_Read = TypeVar("_Read")


class OpenedFile(NamedTuple):
    tables: list[InputTable]
    others: list[Grid]  # the sheets without inspections, and the hidden ones
    saved: SavedTable | None = None  # the one that fits its first table


def open_files(source: Source, options: ReadOptions) -> Iterator[OpenedFile]:
    """Each file is opened only when it is asked for. A header that an option names must be in one of them."""
    hints, headers = Hints(options, load_criteria(options.criteria)), list[Header]()
    sources = named_sources(source)
    for name, one in sources:
        files = _by_layout(one, name, hints) if options.layout else _by_inference(one, name, hints, len(sources) > 1)
        for file in files:
            headers += [Header(*column.lines) for _, layout in file.tables for column in layout.columns]
            headers += [header for grid in file.others if options.ignore for header in top_headers(grid)]
            yield file
    unknown = [f"{text!r} to ignore" for given in options.ignore for text in find_headers(headers, given)[1]]
    named = (text for texts in hints.columns.values() for text in texts if len(sources) > 1 or options.sheet == "*")
    unknown += [repr(text) for text in named if _present(text, headers) != text]
    if unknown:
        raise InputError(f"{file.tables[-1].grid.name}: no column {unknown[0]}; {listed(list(dict.fromkeys(headers)))}")


def named_sources(source: Source) -> list[tuple[str, One]]:
    if not (sources := list(source) if isinstance(source, list | tuple) else [source]):
        raise InputError("no inspection file was given")
    names = ["table"] if len(sources) == 1 else [f"table {number + 1}" for number in range(len(sources))]
    return [
        (str(one) if isinstance(one, str | os.PathLike) else name, one)
        for name, one in zip(names, sources, strict=True)
    ]


def _by_inference(source: One, name: str, hints: Hints, several: bool) -> Iterator[OpenedFile]:
    for sheets in grids_of(source, hints.options, name):
        yield _leniently(partial(find_tables, sheets), sheets, hints, several)


def _leniently(read: Callable[[Hints], _Read], sheets: Sequence[Grid], hints: Hints, several: bool) -> _Read:
    """Among `several` files or sheets, one that lacks a header from `--columns` is read without it."""
    try:
        return read(hints)
    except NoTableError:
        if not (several and hints.columns):
            raise
    headers, asked = [header for grid in sheets for header in top_headers(grid)], hints.columns
    kept = {role: [_present(text, headers) for text in texts] for role, texts in asked.items()}
    if kept.get("element") != asked.get("element"):  # a name of fewer parts would be another element's
        del kept["element"]
    kept = {role: texts for role, texts in kept.items() if any(texts) or not texts}
    return read(hints._replace(options=replace(hints.options, columns=kept)))


def _present(wanted: str, headers: Sequence[Header]) -> str:
    """Of headers joined by `+`, those that are there."""
    parts = [wanted] if wanted == "*" or find_headers(headers, wanted)[0] else wanted.split("+")
    return "+".join(part for part in parts if part == "*" or not find_headers(headers, part)[1])


def _by_layout(source: One, name: str, hints: Hints) -> Iterator[OpenedFile]:
    """The encoding and the sheets must be chosen before any header is seen, so the tables are tried by their names."""
    options = hints.options
    tables = sorted(load_layout(options.layout or {}).tables, key=lambda table: _distance(table.file, name))
    ways = [*dict.fromkeys((table.encoding, table.sheet) for table in tables)]
    # The last try leaves both open, as the export may have moved to UTF-8. Standard input can be read only once.
    ways = ways[:1] if name == "-" else ways + [(None, "")] * (ways != [(None, "")])
    failures = []
    for number, (encoding, sheet) in enumerate(ways, 1):
        saved = next((table for table in tables if (table.encoding, table.sheet) == (encoding, sheet)), None)
        try:
            files = _decoded(source, name, options, encoding)
            if saved and saved.sheet not in ("", "*") and not options.sheet and files[0][0].sheet:
                files = [_chosen_sheets(files[0], saved, source, options)]
            chosen = hints._replace(options=replace(options, sheet=options.sheet or sheet or None))
            found = [find_tables(sheets, chosen, tables) for sheets in files]
        except InputError as error:
            failures.append(error)
            continue
        fitted = found[0].saved
        if number == len(ways) or (fitted and (fitted.encoding, fitted.sheet) == (encoding, sheet)):
            return iter(found)
    raise failures[0]


def _decoded(source: One, name: str, options: ReadOptions, saved: str | None) -> list[list[Grid]]:
    """A saved code page gives way to valid UTF-8, which it would decode without an error, but as other letters."""
    if saved and not (options.encoding or saved.lower().startswith("utf") or name == "-"):
        with suppress(InputError):
            return list(grids_of(source, replace(options, encoding="utf-8"), name))
    return list(grids_of(source, replace(options, encoding=options.encoding or saved), name))


def _chosen_sheets(sheets: list[Grid], saved: SavedTable, source: One, options: ReadOptions) -> list[Grid]:
    """The saved sheet, and any that is new: next year's survey may stand beside it."""
    kept = [grid for grid in sheets if grid.sheet not in saved.other_sheets]
    if saved.sheet not in (grid.sheet for grid in sheets):
        with suppress(ChoiceError):  # it may be hidden
            kept += next(grids_of(source, replace(options, sheet=saved.sheet)))
    return kept or sheets


def _distance(saved: str, name: str) -> int:
    """0 for the same name, and more as the names differ in their folders, in their numbers, and in the rest."""
    bases = [PurePath(text).name.casefold() for text in (saved, name)]
    shapes = [re.sub(r"\d+", "0", base) for base in bases]
    return 3 - (saved == name) - (bases[0] == bases[1]) - (shapes[0] == shapes[1])


def find_tables(sheets: list[Grid], hints: Hints, saved: Sequence[SavedTable] = ()) -> OpenedFile:
    """Readings of wear are sought first, unless the options speak for failure records."""
    without_value = hints.columns.get("value") == [] and not hints.columns.keys() & hints.criteria.keys()
    kinds = [True] if saved else [False] if without_value else [False, True] if hints.options.signals else [True, False]
    failures = {}
    for wear in kinds:
        try:
            return _find_tables(sheets, hints._replace(wear=wear), saved)
        except NoTableError as error:
            failures[wear] = error
    # If only the readings were lacking, the search for failure records came further, and its error says more.
    came_further = False in failures and (True not in failures or failures[True].roles == ("value",))
    raise failures[not came_further]


def _find_tables(sheets: list[Grid], hints: Hints, saved: Sequence[SavedTable]) -> OpenedFile:
    found, failures, fitted, every = [], [], list[SavedTable](), hints.options.sheet == "*"
    if not any(date_in_name(grid.sheet) for grid in sheets):
        name = PurePath(sheets[0].file or sheets[0].name).name
        hints = hints._replace(file_name=re.sub(r"(\.[^\W\d]\w*)+$", "", name))
    for grid in sheets:
        try:
            if saved:
                layout, table = _fitted(grid, hints, saved)
                fitted.append(table)
            else:
                layout = _leniently(partial(infer, grid), [grid], hints, every and len(sheets) > 1)
            found.append(InputTable(grid, layout))
        except NoTableError as error:
            failures.append((grid, error))
    # Beside a sheet with times of its own, `Design 2005` is no survey, unless all sheets are asked for.
    timed = any(_is_dated(table.layout, by_sheet=False) for table in found)
    if timed and not saved:
        found = [table for table in found if _is_dated(table.layout, by_sheet=every)]
    if not found:
        raise max(failures, key=lambda failure: len(failure[0]))[1]
    for grid, failure in failures if saved else ():
        if _holds_inspections(grid, hints, by_sheet=every or not timed):
            raise failure
    others = [grid for grid in sheets if not any(grid is table.grid for table in found)]
    found = [table for table in found if len(table.grid) > table.layout.start] or found[:1]
    if len(found) > 1 and not every:
        both = " and ".join(grid.name for grid, _ in found[:2])
        said = f'both {both} hold inspections; choose with --sheet NAME, or read all with --sheet "*"'
        raise ChoiceError(said, "sheet", ["*", *(grid.sheet for grid, _ in found)])
    for grid in filter(len, others):
        say = _LOG.warning if every and date_in_name(grid.sheet) else _LOG.info
        say("%s: not read, as no inspection table was found there", grid.name)
    hidden = list(filter(len, sheets[0].hidden_beside)) if hints.options.sheet in (None, "*") else []
    for grid in hidden:
        say = _LOG.warning if _may_hold_inspections(grid, hints) else _LOG.info
        say("%s: not read, as it is hidden; unhide it, or name it with --sheet", grid.name)
    covers = [limit for grid in others + hidden for limit in cover_limits(grid)]
    found = [InputTable(grid, replace(one, title_limits=(*one.title_limits, *covers))) for grid, one in found]
    return OpenedFile(found, others + hidden, fitted[0] if fitted else None)


def _may_hold_inspections(grid: Grid, hints: Hints) -> bool:
    with suppress(InputError):
        return _holds_inspections(grid, hints, by_sheet=True)
    return True


def _is_dated(layout: Layout, by_sheet: bool) -> bool:
    """Whether a table has times of its own or, if `by_sheet` will do, a date in its title or its sheet's name."""
    return bool(layout.clocks) or not layout.survey or (by_sheet and layout.survey.source != "file")


def _holds_inspections(grid: Grid, hints: Hints, by_sheet: bool) -> bool:
    """Whether a sheet that no saved table fits would be read without one."""
    with suppress(NoTableError), hushed():
        layout = infer(grid, hints)
        return len(grid) > layout.start and _is_dated(layout, by_sheet)
    return False


def _fitted(grid: Grid, hints: Hints, tables: Sequence[SavedTable]) -> tuple[Layout, SavedTable]:
    """By the saved table that the headers fit best or, among equals, whose file had the nearest name."""
    matches = [match for table in tables for match in matches_of(grid, table, list(hints.criteria))]
    name = grid.file or grid.name
    ranks = [
        (bool(one.missing), one.saved.file != name, one.misfit, _distance(one.saved.file, name)) for one in matches
    ]
    best = [match for match, rank in zip(matches, ranks, strict=True) if rank == min(ranks) and match.entries]
    if not best:
        raise NoTableError(f"{grid.name}: no table of the layout has its columns; {listed(top_headers(grid))}")
    saved = best[0].saved
    options = replace(hints.options, ignore=(*hints.options.ignore, *saved.ignore))
    # A covariate that only other tables have is blank here.
    own, known = ([Header(name) for one in some for name in one.columns] for some in ([saved], tables))
    own += best[0].heading.headers
    lacking = {name for name in options.covariates if find_headers(known, name)[0] and not find_headers(own, name)[0]}
    kept = {
        key: [name for name in getattr(options, key) if name not in lacking] for key in ("covariates", "categories")
    }
    options = replace(options, covariates=kept["covariates"], categories=kept["categories"])
    layout = bind(grid, best[0], hints._replace(options=options), f"the layout's table for {saved.file!r}")
    for other in (match.saved for match in best[1:]):
        if other.settled() != saved.settled():
            cause = f"fits the layout's tables for both {saved.file!r} and {other.file!r}, which read it differently"
            raise InputError(f"{grid.name}: {cause}; write its name as the `file` of one")
        usual = {
            key: choice for key, choice in layout.usual.items() if getattr(other, f"usual_{key}") in (choice, None)
        }
        layout = replace(layout, usual=usual)
    return layout, saved
