"""Each file's tables with their layouts: which sheets hold inspections, and which saved table fits each."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import PurePath
from typing import NamedTuple

from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.options import ReadOptions
from wearcast.logs import hushed, logger
from wearcast.reading.candidates import Hints
from wearcast.reading.headers import Header, find_headers, headings, listed
from wearcast.reading.infer import infer
from wearcast.reading.layout import InputTable, Layout
from wearcast.reading.matching import bind, matches_of
from wearcast.reading.questions import NoTableError
from wearcast.reading.saved_layout import SavedTable, load_layout
from wearcast.tables.dates import date_in_name
from wearcast.tables.delimited import EncodingError
from wearcast.tables.grid import Grid
from wearcast.tables.sources import One, Source, grids_of

_LOG = logger(__name__)


class OpenedFile(NamedTuple):
    tables: list[InputTable]
    others: list[Grid]  # the sheets without inspections
    saved: SavedTable | None = None  # whose choice of sheets it follows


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
    named = (text for texts in hints.columns.values() for text in texts if len(sources) > 1)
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


def top_headers(grid: Grid) -> list[Header]:
    return next((heading.headers for heading in headings(grid, ())), [])


def sheets_of(source: One, name: str, options: ReadOptions) -> Iterator[list[Grid]]:
    """`name` is for a table that is held in memory."""
    named = isinstance(source, str | os.PathLike | Grid)
    return ([grid if named else replace(grid, name=name) for grid in sheets] for sheets in grids_of(source, options))


def _by_inference(source: One, name: str, hints: Hints, several: bool) -> Iterator[OpenedFile]:
    """Among `several` files, one that lacks a header from `--columns` is read without it."""
    for sheets in sheets_of(source, name, hints.options):
        try:
            file = find_tables(sheets, hints)
        except NoTableError:
            if not (several and hints.columns):
                raise
            headers = [header for grid in sheets for header in top_headers(grid)]
            kept = {role: [_present(text, headers) for text in texts] for role, texts in hints.columns.items()}
            # A name of fewer parts would be another element's.
            whole = kept.get("element") == hints.columns.get("element")
            kept = {
                role: texts
                for role, texts in kept.items()
                if (any(texts) or not texts) and (whole or role != "element")
            }
            file = find_tables(sheets, hints._replace(options=replace(hints.options, columns=kept)))
        yield file


def _present(wanted: str, headers: Sequence[Header]) -> str:
    """Of headers joined by `+`, those that are there."""
    parts = [wanted] if wanted == "*" or find_headers(headers, wanted)[0] else wanted.split("+")
    return "+".join(part for part in parts if part == "*" or not find_headers(headers, part)[1])


def _by_layout(source: One, name: str, hints: Hints) -> Iterator[OpenedFile]:
    """The encoding and the sheets must be chosen before any header is seen, so the tables are tried by their names."""
    options = hints.options
    tables = sorted(load_layout(options.layout or {}).tables, key=lambda table: _distance(table.file, name))
    # A large file is parsed as it is opened, unless it may have decimal commas.
    comma = next((table.decimal for table in tables if table.decimal == "comma"), None)
    # The export may have moved to UTF-8. Standard input can be read only once.
    ways = dict.fromkeys([*((table.encoding, table.sheet) for table in tables), (None, "")])
    failures = []
    for encoding, sheet in islice(ways, 1 if name == "-" else None):
        saved = next((table for table in tables if (table.encoding, table.sheet) == (encoding, sheet)), None)
        opening = replace(options, encoding=options.encoding or encoding, decimal=options.decimal or comma)
        try:
            files = list(sheets_of(source, name, opening))
            if saved and saved.sheet not in ("", "*") and not options.sheet and files[0][0].sheet:
                files = [_chosen_sheets(files[0], saved, source, opening)]
            all_sheets = hints._replace(options=replace(options, sheet=options.sheet or sheet or None))
            return iter([find_tables(sheets, all_sheets, tables)._replace(saved=saved) for sheets in files])
        except (NoTableError, EncodingError) as error:
            failures.append(error)
    raise failures[0]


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
    return [saved == name, len(set(bases)) == 1, len({re.sub(r"\d+", "0", base) for base in bases}) == 1, True].index(
        True
    )


def find_tables(sheets: list[Grid], hints: Hints, saved: Sequence[SavedTable] = ()) -> OpenedFile:
    found, failures, every = [], [], hints.options.sheet == "*"
    if not any(date_in_name(grid.sheet) for grid in sheets):
        name = PurePath(sheets[0].file or sheets[0].name).name
        hints = hints._replace(file_name=re.sub(r"(\.[^\W\d]\w*)+$", "", name))
    for grid in sheets:
        try:
            found.append(InputTable(grid, _fitted(grid, hints, saved) if saved else infer(grid, hints)))
        except NoTableError as error:
            failures.append((grid, error))
    # Beside a sheet with times of its own, `Design 2005` is no survey, unless all sheets are asked for.
    timed = [table for table in found if table.layout.clocks or not table.layout.survey]
    if timed and not saved:
        found = [
            one for one in found if one in timed or (every and one.layout.survey and one.layout.survey.source != "file")
        ]
    if not found:
        raise max(failures, key=lambda failure: len(failure[0]))[1]
    for grid, failure in failures if saved else ():
        if _holds_inspections(grid, hints, bool(timed) and not every):
            raise failure
    others = [grid for grid in sheets if not any(grid is table.grid for table in found)]
    found = [table for table in found if len(table.grid) > table.layout.start] or found[:1]
    if len(found) > 1 and not every:
        both = " and ".join(grid.name for grid, _ in found[:2])
        said = f"both {both} hold inspections; choose with --sheet NAME, or read all with --sheet '*'"
        raise ChoiceError(said, "sheet", ["*", *(grid.sheet for grid, _ in found)])
    for grid in filter(len, others):
        say = _LOG.warning if every and date_in_name(grid.sheet) else _LOG.info
        say("%s: not read, as no inspection table was found there", grid.name)
    return OpenedFile(found, others)


def _holds_inspections(grid: Grid, hints: Hints, timed: bool) -> bool:
    """Whether a sheet that no saved table fits would be read without one. If `timed`, it must have times of its own."""
    with suppress(NoTableError), hushed():
        layout = infer(grid, hints)
        dated = layout.survey and not timed and layout.survey.source != "file"
        return len(grid) > layout.start and bool(layout.clocks or not layout.survey or dated)
    return False


def _fitted(grid: Grid, hints: Hints, tables: Sequence[SavedTable]) -> Layout:
    """By the saved table that the headers fit best or, among equals, whose file and sheet had the nearest names."""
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
    layout = bind(grid, best[0], hints._replace(options=options), f"the layout's table for {saved.file!r}")
    for other in (match.saved for match in best[1:]):
        if other.settled() != saved.settled():
            cause = f"fits the layout's tables for both {saved.file!r} and {other.file!r}, which read it differently"
            raise InputError(f"{grid.name}: {cause}; write its name as the `file` of one")
        layout = replace(
            layout, usual={k: v for k, v in layout.usual.items() if getattr(other, f"usual_{k}") in (v, None)}
        )
    return layout
