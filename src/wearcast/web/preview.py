"""The tables as the reader understood them: each column's role, and the findings at their rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.api.check import check
from wearcast.arrays import Ints
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.criteria import Criterion, load_criteria
from wearcast.fleet.options import ReadOptions
from wearcast.logs import hushed
from wearcast.reading.candidates import Hints
from wearcast.reading.files import find_tables
from wearcast.reading.headers import Header, Heading, count_words, find_headers, headings
from wearcast.reading.layout import Layout
from wearcast.tables.grid import Grid, cell_text
from wearcast.tables.roles import ROLES
from wearcast.tables.sources import grids_of
from wearcast.web.form import Form
from wearcast.web.outcome import Outcome
from wearcast.web.uploads import Upload, Uploads

# What a page can show and stay quick. It says when there is more.
_FIRST_ROWS, _MOST_MARKED_ROWS, _MOST_REMARKS, _MOST_COLUMNS, _MOST_LETTERS = 6, 200, 5, 200, 200


@dataclass(frozen=True)
class PreviewColumn:
    header: str
    key: str  # what names this column alone in `--columns`
    role: str  # as in `ColumnRole`; a column of readings may have its parameter instead


@dataclass(frozen=True)
class PreviewRow:
    number: int  # as a spreadsheet counts
    cells: list[str]
    findings: list[tuple[str, str]]  # the level and the text


@dataclass(frozen=True)
class PreviewTable:
    name: str
    understood: bool  # if not, the roles are only what the headers suggest
    fixed: bool  # a map of tubes is shown unfolded, and those columns are not the file's
    columns: list[PreviewColumn]
    rows: list[PreviewRow]
    count: int
    more_columns: int
    more_findings: int


@dataclass
class Preview(Outcome):
    tables: list[PreviewTable] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    roles: tuple[str, ...] = tuple(ROLES)
    parameters: list[str] = field(default_factory=list)  # of the criteria, if there are several
    dated: bool | None = None
    time_unit: str = ""
    elements: int = 0
    readings: int = 0
    findings: dict[str, int] = field(default_factory=dict)  # by level
    needs_limit: bool = False


def preview(form: Form, uploads: Uploads) -> Preview:
    """The tables are shown even where the check fails, since that is when their roles need changing."""
    shown, findings = Preview(), None
    with shown.recording():
        files, criteria = form.inputs(uploads)
        result = check(files, criteria=criteria, **form.reading_options())
        findings = result.findings
        shown.elements, shown.readings, shown.needs_limit = result.elements, result.readings, bool(result.without_limit)
        shown.findings = {level: int(count) for level, count in findings["level"].value_counts().items()}
    with Outcome().recording():  # whatever goes wrong here, the check has met already
        files, criteria = form.inputs(uploads)
        rules = load_criteria(criteria.path if criteria else None)
        shown.parameters = list(rules) if len(rules) > 1 else []
        for file in files:
            with Outcome().recording(), hushed():
                _add_file(shown, file, form, rules, findings)
    return shown


def _add_file(
    shown: Preview, file: Upload, form: Form, rules: Mapping[str, Criterion], findings: pd.DataFrame | None
) -> None:
    options = ReadOptions(**form.layout_options())
    (sheets,) = grids_of(file, ReadOptions(encoding=options.encoding, decimal=options.decimal))
    if len(sheets) > 1:
        shown.sheets += [grid.sheet for grid in sheets if grid.sheet not in shown.sheets]
    sheets = [grid for grid in sheets if grid.sheet == options.sheet] or sheets
    try:
        try:
            found = find_tables(sheets, Hints(options, rules)).tables
        except ChoiceError:  # of a sheet, which is easier with all in view
            found = find_tables(sheets, Hints(replace(options, sheet="*"), rules)).tables
    except InputError:
        shown.tables += filter(None, (_unread_table(grid, form.roles) for grid in sheets))
        return
    for grid, layout in found:
        shown.dated, shown.time_unit = layout.dated, shown.time_unit or layout.time_unit
        # The lists of roles say the same.
        shown.remarks = [text for text in shown.remarks if text != f"{grid.name}: {layout.describe()}"]
        own = None if findings is None else findings[findings["file"] == grid.name]
        roles = _roles(layout, rules, form.roles)
        shown.tables.append(
            _table(grid, Heading(layout.start, [Header(one.header) for one in layout.columns]), roles, own, True)
        )
        shown.warnings += [
            f"{grid.name}: {column.header or column.key!r} cannot have that role in this table, so it is not used"
            for column in shown.tables[-1].columns
            if column.key in form.roles and column.role == "unused"
        ]


def _roles(layout: Layout, rules: Mapping[str, Criterion], chosen: Mapping[str, str]) -> dict[int, str]:
    """Of a column's two roles, such as group and system, the one that the user chose is shown."""
    return {
        place: chosen[one.key]
        if chosen.get(one.key) in one.also
        else one.parameters[0]
        if one.role == "value" and one.parameters and len(rules) > 1
        else one.role
        for place, one in enumerate(layout.columns)
    }


def _unread_table(grid: Grid, chosen: Mapping[str, str]) -> PreviewTable | None:
    candidates = islice(headings(grid, [key for key, role in chosen.items() if role == "element"]), 5)
    heading = max(candidates, key=lambda one: count_words(header.text for header in one.headers), default=None)
    if heading is None:
        return None
    roles = {at: header.meaning.role for at, header in enumerate(heading.headers)}
    roles = {at: role for at, role in roles.items() if role in ROLES and role not in chosen.values()}
    roles |= {at: chosen[key] for at in range(len(heading.headers)) if (key := _key(heading.headers, at)) in chosen}
    return _table(grid, heading, roles, None, False)


def _table(
    grid: Grid, heading: Heading, roles: Mapping[int, str], findings: pd.DataFrame | None, read: bool
) -> PreviewTable:
    start, headers = heading
    count = max(len(grid) - start, 0)
    numbers = (2 if grid.names is not None else start + 1) + (np.arange(count) if grid.places is None else grid.places)
    said = {} if findings is None else _by_row(findings.assign(row=_positions(grid, numbers, findings)))
    marked = np.array(list(said), int)
    # With the rows on either side, against which a reading is judged.
    chosen = np.unique(np.concatenate([np.arange(_FIRST_ROWS), marked - 1, marked, marked + 1]))
    chosen = chosen[(chosen >= 0) & (chosen < count)]
    chosen = np.union1d(chosen, chosen[:-1][np.diff(chosen) == 2] + 1)  # one row takes no more room than its gap
    cells = {place: _cells(grid, place, start, chosen) for place in range(min(len(headers), _MOST_COLUMNS))}
    cells = {place: texts for place, texts in cells.items() if headers[place].text or place in roles or any(texts)}
    rows = [
        PreviewRow(int(numbers[position]), [texts[at] for texts in cells.values()], said.get(position, []))
        for at, position in enumerate(chosen.tolist())
    ]
    return PreviewTable(
        name=grid.name,
        understood=read,
        fixed=grid.places is not None,
        columns=[PreviewColumn(headers[at].text, _key(headers, at), roles.get(at, "unused")) for at in cells],
        rows=rows,
        count=count,
        more_columns=max(len(headers) - _MOST_COLUMNS, 0),
        more_findings=0 if findings is None else len(findings) - sum(len(row.findings) for row in rows),
    )


def _positions(grid: Grid, numbers: Ints, findings: pd.DataFrame) -> Ints:
    """Where each finding's row lies among `numbers`. A row of an unfolded map lies there once for each element."""
    first = np.searchsorted(numbers, findings["row"])
    if grid.places is None:
        return first
    own = {pair: at for at, pair in enumerate(zip(numbers.tolist(), grid.column(0).to_pylist(), strict=True))}
    return np.array(
        [own.get((row, name), at) for row, name, at in zip(findings.row, findings.element, first, strict=True)], int
    )


def _by_row(findings: pd.DataFrame) -> dict[int, list[tuple[str, str]]]:
    """The gravest first, as the levels' names sort. A remark is shown once, so that doubts do not drown in them."""
    said: dict[int, list[tuple[str, str]]] = {}
    remark = findings["level"] == "remark"
    doubts = findings[~remark].sort_values("level", kind="stable")
    doubts = doubts[doubts["row"].isin(doubts["row"].drop_duplicates().head(_MOST_MARKED_ROWS))]
    several = findings["parameter"].nunique() > 1
    for found in pd.concat([doubts, findings[remark].drop_duplicates("finding").head(_MOST_REMARKS)]).itertuples():
        whose = f"{found.parameter}: " if several else ""
        said.setdefault(found.row, []).append((found.level, whose + found.finding))
    return said


def _cells(grid: Grid, place: int, start: int, rows: Ints) -> list[str]:
    if not len(rows):
        return []
    column = grid.column(place, start, int(rows[-1]) + 1)
    return [cell_text(cell)[:_MOST_LETTERS] for cell in column.take(pa.array(rows)).to_pylist()]


def _key(headers: Sequence[Header], place: int) -> str:
    """The header or, if that would not do, the column's number."""
    text = headers[place].text
    plain = text and not re.search(r"=|^\*$|^,|,$", text) and find_headers(headers, text) == ([place], [])
    return text if plain else f"#{place + 1}"
