"""What the reader makes of an input, with nothing raised: its tables, their layouts, and what stays open."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import pandas as pd

from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.options import ReadOptions
from wearcast.reading.candidates import Hints
from wearcast.reading.files import OpenedFile, find_tables, named_sources, open_files
from wearcast.reading.headers import count_words, find_headers, keys_of, top_headers
from wearcast.reading.infer import possible_headings
from wearcast.reading.layout import InputTable, Layout, RoleSource, SourceColumn
from wearcast.reading.matching import saved_form
from wearcast.reading.questions import Question
from wearcast.reading.read import records_of
from wearcast.reading.saved_layout import SavedLayout, SavedPlant, SavedTable, with_layout
from wearcast.runtime.logs import hushed
from wearcast.screening.records import Records
from wearcast.tables.grid import Grid
from wearcast.tables.sources import One, Source, grids_of


@dataclass(frozen=True, eq=False)
class ExaminedFile:
    tables: list[InputTable]  # drafts, where the headers were not understood
    sheets: list[str]  # of a workbook
    questions: list[Question]  # the one that stops the reading first
    records: Records | None  # None if a question stops the reading
    saved: SavedLayout | None  # None if no table was found
    error: InputError | None = None  # what stopped it


def examine(source: Source, options: ReadOptions, screen: bool = True) -> ExaminedFile:
    """Only screening shows which unused numbers are questions; a caller that screens anyway can spare it."""
    sources = named_sources(source)
    files, questions, records, failure = list[OpenedFile](), list[Question](), None, None
    try:
        options = with_layout(options)
        files.extend(open_files(source, options))
        records = records_of(files, options, questions)
        questions += _unread_questions(records) if screen else []
    except InputError as error:
        questions, records, failure = [Question.of(error), *questions], None, error
        for name, one in sources[len(files) :]:
            with suppress(InputError), hushed():
                files += _drafts(one, name, options)
    paths = {name: one for name, one in sources if name != "-"}
    sheets = [_sheet_names(file, paths.get(file.tables[0].grid.file), options) for file in files]
    tables = [table for file, names in zip(files, sheets, strict=True) for table in _saved_tables(file, names, options)]
    saved = None
    with suppress(InputError):  # criteria that cannot be read are the failure already
        history = [name for name in ("events", "operating_log") if getattr(options, name) is not None]
        given = {"version": 1, "options": SavedPlant.of(options), "history": history, "tables": tables}
        saved = SavedLayout.model_validate(given) if tables else None
    found = [table for file in files for table in file.tables]
    return ExaminedFile(found, [name for names in sheets for name in names], questions, records, saved, failure)


def _unread_questions(records: Records) -> Iterator[Question]:
    if not records.rows.unread:
        return
    lenient, _ = replace(records, options=replace(records.options, strict=False)).with_assumed_limits()
    report = lenient.screen()[1]
    for column in {column.title: column for column in records.rows.unread}.values():
        own = report.table(about=column.title).loc[lambda found: found["level"] == "doubtful"]
        whose = [f"{name}.limit" for name, *_ in column.remedies] + [name for name, *_ in column.remedies]
        roles = [] if column.elsewhere else whose if len(column.remedies) > 1 else ["value", "limit"]
        for table, text in own[["file", "finding"]].head(1).itertuples(index=False):
            rows = pd.Index(records.rows.elements).isin(own["element"])[records.rows.element]
            question = Question(text, table=table, rows=rows)
            yield replace(question, columns=(column.key,), roles=(*roles, "ignored")) if column.key else question


def _drafts(source: One, name: str, options: ReadOptions) -> Iterator[OpenedFile]:
    """Each sheet by itself, with the roles that its headers suggest if it has no layout."""
    hints = Hints(replace(options, sheet="*"), load_criteria(options.criteria))
    for sheets in grids_of(source, replace(options, sheet=None), name) if name != "-" else ():
        sheets = [grid for grid in sheets if grid.sheet == options.sheet] or sheets
        try:
            yield find_tables(sheets, hints)
        except InputError:
            if tables := [InputTable(grid, layout) for grid in sheets if (layout := _draft(grid, hints))]:
                yield OpenedFile(tables, [])


def _draft(grid: Grid, hints: Hints) -> Layout | None:
    candidates = islice(possible_headings(grid, hints), 5)
    if not (heading := max(candidates, key=lambda one: count_words(top.text for top in one.headers), default=None)):
        return None
    asked = {**hints.columns, "ignored": hints.options.ignore, "covariate": hints.options.covariates}
    asked["signal"] = hints.options.signals
    parts = {role: [part for name in names for part in (name, *name.split("+"))] for role, names in asked.items()}
    given = {at: role for role in parts for part in parts[role] for at in find_headers(heading.headers, part)[0]}
    columns = []
    for place, (header, key) in enumerate(zip(heading.headers, keys_of(heading.headers), strict=True)):
        meant = "value" if header.stamp(list(hints.criteria)) and not header.meaning.role else header.meaning.role
        role = given.get(place) or (meant if meant not in ("", *asked) else "unused")
        parameter, _, setting = role.rpartition(".") if role not in hints.criteria else (role, "", "value")
        source: RoleSource = "user" if place in given else "guess"
        columns.append(
            SourceColumn(header.text, key, setting, source, (), (parameter,) * bool(parameter), caption=header.caption)
        )
    return Layout(heading.start, columns, hints.options, draft=True)


def _sheet_names(file: OpenedFile, path: One | None, options: ReadOptions) -> list[str]:
    grids: Iterable[Grid] = [*(table.grid for table in file.tables), *file.others]
    if path is not None and (options.sheet not in (None, "*") or file.saved or file.tables[0].layout.draft):
        grids = next(grids_of(path, replace(options, sheet=None)))
    return [grid.sheet for grid in grids if grid.sheet]


def _saved_tables(file: OpenedFile, sheets: Sequence[str], options: ReadOptions) -> Iterator[SavedTable]:
    sheet = options.sheet or (file.saved.sheet if file.saved else "")
    tops = [top_headers(grid) for grid in file.others]
    for grid, layout in file.tables:
        ignored = [top[at].text for top in tops for text in layout.options.ignore for at in find_headers(top, text)[0]]
        chosen = bool(grid.sheet and sheet and sheet != "*")
        read = [grid.sheet, *(other.sheet for other in file.others)]
        yield saved_form(grid, layout).model_copy(
            update={
                "sheet": grid.sheet if chosen else sheet * bool(grid.sheet),
                "other_sheets": tuple(name for name in sheets if chosen and name not in read),
                "ignore": tuple(ignored),
            }
        )
