"""What the page shows of the files: how each was read, what stays open, and the layout to save."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from wearcast.api.check import assume_limits
from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.events import NOT_USED
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import ExaminedFile, examine
from wearcast.reading.history_tables import read_log
from wearcast.reading.layout import InputTable
from wearcast.reading.questions import Question
from wearcast.runtime.logs import hushed
from wearcast.screening.given_settings import SUBJECTS, refuse_for_unnamed
from wearcast.screening.records import Records
from wearcast.tables.roles import ROLES
from wearcast.web.cells import PreviewTable, preview_table
from wearcast.web.form import Form
from wearcast.web.history import HistoryFile, events_file, log_file, with_events
from wearcast.web.inputs import PageInputs, joined_layout
from wearcast.web.outcome import Outcome, Problem
from wearcast.web.questions import PageQuestion, page_question
from wearcast.web.roles import ListedRole, listed_roles
from wearcast.web.understood import understood
from wearcast.web.uploads import Uploads

_UNUSED_EVENT = re.compile(rf"{re.escape(NOT_USED)}$|^\d+ more events are not used")


@dataclass(frozen=True)
class PreviewFile:
    name: str
    sheets: list[str]
    unread_sheets: list[str]
    by_layout: dict[str, str]  # the date order and the decimal mark, where the saved layout sets them


@dataclass
class Preview(Outcome):
    files: list[PreviewFile] = field(default_factory=list)
    tables: list[PreviewTable] = field(default_factory=list)
    questions: list[PageQuestion] = field(default_factory=list)  # `problem` is among them, if it is about one file
    sheets: list[str] = field(default_factory=list)  # of all the workbooks that have several
    roles: tuple[str, ...] = tuple(ROLES)
    listed_roles: list[ListedRole] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)  # of the criteria, if there are several
    history: list[HistoryFile] = field(default_factory=list)  # those that could be read
    dated: bool | None = None
    calendar: bool = False  # now and the overhauls may be dates or operating times
    time_unit: str = ""
    elements: int = 0
    readings: int = 0
    findings: dict[str, int] = field(default_factory=dict)  # by level
    needs_limit: bool = False
    limit: float | None = None  # for all elements, as it was typed or as the saved layout has it
    overruled: list[str] = field(default_factory=list)  # the warnings that belong beside the limit's field
    layout: str = ""  # as YAML, once all the files can be read


def preview(form: Form, uploads: Uploads) -> Preview:
    """The tables are shown even where the reading stops, since that is when their roles need changing."""
    shown, slip, typed = Preview(), Outcome(), dict[str, Any]()
    with slip.recording():  # a slip in a typed number must not take the tables out of view
        ReadOptions(**form.reading_options())
        typed = form.reading_options()
    with shown.recording():
        _read(shown, PageInputs.of(form, uploads), typed)
    shown.problem = slip.problem or shown.problem
    shown.overruled = [text for text in shown.warnings if text.startswith(tuple(SUBJECTS.values()))]
    shown.layout *= shown.problem is None
    return shown


def _read(shown: Preview, inputs: PageInputs, typed: Mapping[str, Any]) -> None:
    plant, flags = inputs.plant_options(typed), inputs.flags()
    criteria = load_criteria(plant.criteria)
    shown.parameters, shown.limit = list(criteria) if len(criteria) > 1 else [], plant.limit
    shown.listed_roles = listed_roles(shown.parameters)
    # The files are read together as the plan will read them. Each by itself shows whose a question is.
    each = inputs.examine_each(typed) if flags is None or len(inputs.files) > 1 else []
    whole, findings, fleet = None, None, None
    if flags is not None or not any(found.error for found in each):
        joined = joined_layout(each) if flags is None else None
        options = ReadOptions(**{**(inputs.by_layout(joined) if joined else flags or {}), **typed})
        whole = examine(inputs.files, options)
        each = each or [whole]
        if whole.records and (layout := joined or whole.saved):
            with shown.recording():
                (fleet, findings), shown.layout = _screen(shown, whole.records), layout.to_yaml()
        _add_history(shown, inputs, whole, options, fleet)
    if error := whole.error if whole else next(found.error for found in each if found.error):
        shown.problem = Problem.of(error)
    if "layout" not in inputs.given:  # the user has not seen the one that their answers made
        shown.remarks = [text for text in shown.remarks if not text.startswith("from the layout")]
    for file, answers, alone in zip(inputs.files, inputs.answers, each, strict=True):
        found = whole if whole and whole.records else alone
        tables = [table for table in found.tables if (table.grid.file or table.grid.name) == str(file)]
        _add_file(shown, str(file), tables, alone.sheets, answers.options())
        _add_questions(shown, str(file), tables, found, found is alone)
        for table in tables:
            _add_table(shown, table, found.records, {one.key: one.role for one in answers.roles}, findings)


def _screen(shown: Preview, records: Records) -> tuple[Fleet, pd.DataFrame]:
    refuse_for_unnamed(records)
    records, without_limit = assume_limits(records)
    fleet, report = records.screen()
    findings = report.table()
    shown.elements, shown.readings, shown.needs_limit = len(records.rows.elements), len(fleet.time), bool(without_limit)
    shown.findings = {level: int(count) for level, count in findings["level"].value_counts().items()}
    shown.calendar, shown.time_unit = bool(fleet.calendar), fleet.time_unit
    return fleet, with_events(findings, fleet, list(records.tables))


def _add_history(
    shown: Preview, inputs: PageInputs, whole: ExaminedFile, options: ReadOptions, fleet: Fleet | None
) -> None:
    layouts = [table.layout for table in whole.tables]
    for kind, files in inputs.history.items():
        for file in files:
            if whole.error and whole.questions[0].text.startswith(str(file)):
                shown.questions.append(page_question(whole.questions[0], str(file)))
            if kind == "events" and fleet:
                shown.history.append(events_file(str(file), fleet))
            elif kind == "operating_log" and layouts:
                with suppress(InputError), hushed():  # the reading of the whole reports it
                    shown.history.append(log_file(str(file), *read_log(file, layouts, options, "")))
    if fleet:  # their files' cards list them all
        shown.warnings = [text for text in shown.warnings if not _UNUSED_EVENT.search(text)]


def _add_file(
    shown: Preview, name: str, tables: Sequence[InputTable], sheets: list[str], answered: Mapping[str, Any]
) -> None:
    unread = [sheet for sheet in sheets if all(grid.sheet != sheet for grid, _ in tables)]
    saved = {
        option: choice
        for _, layout in tables
        for option in ("date_order", "decimal")
        if option not in answered and (choice := getattr(layout.options, option))
    }
    shown.files.append(PreviewFile(name, sheets, unread, saved))
    shown.sheets += [sheet for sheet in sheets if len(sheets) > 1 and sheet not in shown.sheets]
    shown.remarks = [
        text for text in shown.remarks if not any(text.startswith(f"{name} [{s}]: not read") for s in unread)
    ]


def _add_questions(shown: Preview, file: str, tables: Sequence[InputTable], found: ExaminedFile, alone: bool) -> None:
    """If the file was not examined `alone`, some of the questions are those of other files."""
    theirs = {asked.text for asked in shown.questions if asked.stops}  # such as those of the events and the log
    for question in found.questions:
        table = next((one.grid.name for one in tables if _is_about(question, one)), "")
        # What stops every file alike, such as a limit that equals the initial value, is the preview's own problem.
        own = bool(question.option or question.text.startswith(file)) if question.stops else bool(table) or alone
        if own and question.text not in theirs:
            shown.questions.append(page_question(question, file, table))
            shown.warnings = [text for text in shown.warnings if text != f"{table}: {question.text}"]


def _is_about(question: Question, table: InputTable) -> bool:
    name, columns = table.grid.name, table.layout.columns
    if question.stops:
        return question.text.startswith((f"{name}:", f"{name},"))
    guessed = any(column.key in question.columns and column.source != "user" for column in columns)
    return question.table == name if question.table else guessed


def _add_table(
    shown: Preview, table: InputTable, records: Records | None, chosen: Mapping[str, str], findings: pd.DataFrame | None
) -> None:
    grid, layout = table
    cells = preview_table(table, shown.parameters, chosen, findings)
    shown.tables.append(replace(cells, read_as=understood(table, records) if records else None))
    if layout.draft:
        return
    shown.dated, shown.time_unit = layout.dated, shown.time_unit or layout.time_unit
    # The lists of roles say the same.
    shown.remarks = [text for text in shown.remarks if text != f"{grid.name}: {layout.describe()}"]
    shown.warnings += [
        f"{grid.name}: {column.header or column.key!r} cannot have that role in this table, so it is not used"
        for column in cells.columns
        if column.key in chosen and column.role == "unused"
    ]
