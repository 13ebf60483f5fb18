"""An earlier result, read back from any form in which it was kept."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Texts
from wearcast.errors import ChoiceError, InputError, check_type
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.planning import record
from wearcast.planning.overrides import ACTIONS
from wearcast.planning.plan import Plan
from wearcast.tables.grid import Grid, cell_text
from wearcast.tables.sources import grids_of
from wearcast.tables.writing import unescaped

PreviousSource: TypeAlias = Plan | pd.DataFrame | str | os.PathLike[str]

SHEET = "For the next plan"  # of a report's workbook; stored workbooks bear this name
_TEXTS = ("element", "parameter", "action", "governing", "date", "expected_readings", "settings")
_NUMBERS = ("time", "horizon", "p_limit", "due", "last_inspection", "wear_since", "readings_checksum")
# All that stands for the settings and the bands in a table without the record's columns.
_CLUES = ("reason", "code_parameter", "limit", "replacement_cost", "value")
_QUANTILE = re.compile(r"(life|value)_q\d+(\.\d+)?")
_NEEDED = {"element", "time", "horizon", "p_limit"}
_WANTED = "give a plan's --out table or its workbook, or a forecast's table"


@dataclass(frozen=True, eq=False)
class Previous:
    """The table of a plan, by element; or that of a forecast, by element and parameter, which has no actions."""

    table: pd.DataFrame

    @property
    def is_plan(self) -> bool:
        return "action" in self.table

    @property
    def has_record(self) -> bool:
        return all(name in self.table for name in record.COLUMNS)


def kept_columns(elements: pd.DataFrame) -> pd.DataFrame:
    """The part of a plan's table that a later plan reads."""
    return elements[[name for name in elements if name in (*_TEXTS, *_NUMBERS) or _QUANTILE.fullmatch(name)]]


def read_previous(source: PreviousSource, fleet: Fleet) -> Previous:
    """Refuse what is no result of ours, or is of another plant than `fleet`."""
    check_type(source, Plan | pd.DataFrame | str | os.PathLike, "--previous", "a file, a Plan or a DataFrame")
    grids = _grids(source.elements if isinstance(source, Plan) else source)
    name = str(source) if isinstance(source, str | os.PathLike) else "previous"
    tables = [_table(grid, name) for grid in grids]
    table = pd.concat(tables) if tables else pd.DataFrame()
    if table.empty:
        raise InputError(f"{name}: has no rows; {_WANTED}")
    table["element"] = _as_named(table["element"].to_numpy(object), fleet.element)
    for column in {"parameter", "expected_readings"} & set(table):
        table[column] = unescaped(table[column].to_numpy(object))
    _check_rows(table, name, fleet)
    return Previous(table.reset_index(drop=True))


def _grids(source: pd.DataFrame | str | os.PathLike[str]) -> list[Grid]:
    """The sheet that a report keeps for this, or else the first; of a folder, each part."""
    if not isinstance(source, pd.DataFrame) and PurePath(source).suffix.lower() in (".html", ".htm"):
        raise InputError(f"{source}: a page cannot be read back; {_WANTED}")
    with suppress(ChoiceError):
        return [grids[0] for grids in grids_of(source, ReadOptions(sheet=SHEET), "previous")]
    sheets = next(grids_of(source, ReadOptions()))
    if {"Summary", "Plan"} <= {grid.sheet for grid in sheets}:
        cause = f"has no sheet {SHEET!r}, which reports have since release 0.3.0"
        raise InputError(f"{source}: {cause}; give that plan's --out table")
    return sheets[:1]


def _table(grid: Grid, name: str) -> pd.DataFrame:
    """The columns that are of use, typed, with the rows numbered as in a spreadsheet."""
    start = int(grid.names is None)
    header = grid.names or [cell_text(grid.column(at, 0, 1)[0].as_py()) for at in range(len(grid.columns))]
    if missing := sorted(_NEEDED - set(header)) or ["action"] * (not {"action", "parameter"} & set(header)):
        raise InputError(f"{name}: is no result of wearcast, as it has no column {missing[0]!r}; {_WANTED}")
    places = {title: at for at, title in enumerate(header)}
    used = [title for title in places if title in (*_TEXTS, *_NUMBERS, *_CLUES) or _QUANTILE.fullmatch(title)]
    table = pd.DataFrame({title: _cells(grid, places[title], start) for title in used})
    table.index += 2
    table = table[(table != "").any(axis=1)].copy()
    for title in used:
        if title not in (*_TEXTS, "reason", "code_parameter"):
            table[title] = _numbers(table[title], name)
    return table


def _cells(grid: Grid, place: int, start: int) -> pd.Series:
    column = grid.column(place, start)
    if not (pa.types.is_floating(column.type) or pa.types.is_string(column.type)):
        column = pa.array(map(cell_text, column.to_pylist()), pa.string())
    return pd.Series(column.cast(pa.string()).fill_null("").to_numpy(zero_copy_only=False), dtype=object)


def _numbers(cells: pd.Series, name: str) -> pd.Series:
    # A spreadsheet may have saved the table again, with decimal commas.
    texts = cells.str.strip().str.replace(",", ".", regex=False)
    numbers = pd.to_numeric(texts, errors="coerce").astype(float)
    needed = cells.name in (*_NEEDED, *record.COLUMNS)
    if (bad := numbers.isna() & (needed | ~texts.isin(["", "nan"]))).any():
        raise InputError(f"{name}, row {bad.idxmax()}: {cells.name} must be a number, got {cells[bad.idxmax()]!r}")
    return numbers


def _as_named(names: Texts, known: Texts) -> Texts:
    """Without the mark that kept a name from being a formula, unless an element really bears it."""
    plain = unescaped(names)
    marked = np.flatnonzero(plain != names)
    own = marked[pd.Index(names[marked]).isin(known) & ~pd.Index(plain[marked]).isin(known)]
    plain[own] = names[own]
    return plain


def _check_rows(table: pd.DataFrame, name: str, fleet: Fleet) -> None:
    def refuse(bad: pd.Series, column: str, cause: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            raise InputError(f"{name}, row {table.index[row]}: {cause.format(repr(table[column].iloc[row]))}")

    refuse(table["element"] == "", "element", "has no element; names such as NA and 007 must be kept as text")
    keys = ["element"] if "action" in table else ["element", "parameter"]
    refuse(table.duplicated(keys), "element", "the element {} is repeated")
    if "action" in table:
        refuse(~table["action"].isin(ACTIONS), "action", "{} is none of a plan's actions")
    if "settings" in table:
        formats = table["settings"].str.extract(r"^format=(\d+);", expand=False).astype(float)
        refuse(formats.isna(), "settings", "settings must be as the plan wrote them, got {}")
        refuse(formats > record.FORMAT_VERSION, "settings", "was written by a later release; upgrade wearcast")
        unit = record.read_settings(table["settings"].iloc[0]).get("time_unit")
        if unit and fleet.time_unit and unit != fleet.time_unit:
            raise InputError(f"{name}: counts time in {unit}, but these inspections count it in {fleet.time_unit}")
    if not table["element"].isin(fleet.element).any():
        raise InputError(f"{name}: none of its elements, such as {table['element'].iloc[0]!r}, is in the inspections")
