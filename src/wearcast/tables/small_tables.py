"""The small tables that go with plans and the engineering methods: costs, defect types, logs, many tubes."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wearcast.errors import InputError
from wearcast.logs import logger

if TYPE_CHECKING:
    import pandas as pd

_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")


class Row(NamedTuple):
    where: str  # the file and the row, for messages
    cells: dict[str, str]  # without the blank ones


def read_rows(
    path: "Path | pd.DataFrame", texts: Collection[str], numbers: Collection[str], needed: Collection[str] = ()
) -> list[Row]:
    """The named columns of a table in any format that inspections may have. Numbers come as text that `float` reads."""
    names = {_key(name): name for name in (*texts, *numbers)}
    name, header, lines = _find_table(path, names, needed)
    places: dict[str, int] = {}
    for place, title in enumerate(header):
        if (column := names.get(_key(title))) and places.setdefault(column, place) != place:
            raise InputError(f"{name}: has two columns named {title!r}")
    # A misspelt header would otherwise leave a tube with another's wall, or a log without its starts.
    if unused := [title for title in header if title and _key(title) not in names]:
        logger().warning("warning: %s: columns not used: %s", name, ", ".join(map(repr, unused)))
    width = max(place for place, title in enumerate(header) if title) + 1
    rows = []
    for number, line in lines:
        if any(line[width:]):
            raise InputError(f"{name}, row {number}: has more cells than the header")
        if cells := {column: line[place] for column, place in places.items() if line[place]}:
            rows.append(Row(f"{name}, row {number}", cells))
    if not rows:
        raise InputError(f"{name}: has no rows under its header")
    _plain_numbers(rows, numbers)
    return rows


def _key(title: str) -> str:
    """`Failure cost` is `failure_cost`."""
    return "_".join(title.casefold().split())


def _find_table(
    path: "Path | pd.DataFrame", names: Collection[str], needed: Collection[str]
) -> tuple[str, list[str], list[tuple[int, list[str]]]]:
    """The name of the one sheet that has the header, that header, and the numbered rows under it."""
    # These load pandas, which a case without a table must not wait for.
    from wearcast.fleet.options import ReadOptions
    from wearcast.tables.delimited import EncodingError
    from wearcast.tables.grid import cell_text
    from wearcast.tables.sources import grids_of

    try:
        grids = next(grids_of(path, ReadOptions()))
    except EncodingError as error:  # these tables have no option for it
        raise InputError(f"{str(error).rpartition('; ')[0]}; save the file as UTF-8 or as xlsx") from None
    found = []
    for grid in grids:
        columns = [grid.column(place).to_pylist() for place in range(len(grid.columns))]
        raw = [*([grid.names] if grid.names else []), *zip(*columns, strict=True)]
        lines = list(enumerate(([cell_text(cell).strip() for cell in line] for line in raw), 1))
        for number, line in lines:
            titles = {_key(cell) for cell in line}
            if titles.issuperset(map(_key, needed)) and titles.intersection(names):
                found.append((grid.name, line, lines[number:]))
                break
    if not found:
        wanted = " and ".join(needed) or f"any of {', '.join(sorted(names))}"
        raise InputError(f"{path if isinstance(path, Path) else 'table'}: no header row names {wanted}")
    if len(found) > 1:
        raise InputError(f"{path}: {len(found)} sheets hold such a table; keep one in the file")
    return found[0]


def _plain_numbers(rows: list[Row], numbers: Collection[str]) -> None:
    """Take out spaces between thousands, and turn decimal commas into points."""
    cells = [(row, column) for row in rows for column in row.cells if column in numbers]
    for row, column in cells:
        row.cells[column] = _THOUSANDS.sub("", row.cells[column])
    commas = [(row, column) for row, column in cells if _COMMA.fullmatch(row.cells[column])]
    if commas and all(_EITHER_WAY.fullmatch(row.cells[column]) for row, column in commas):
        row, column = commas[0]
        raise InputError(f"{row.where}: the comma in {row.cells[column]} may mark thousands or decimals; avoid it")
    for row, column in commas:
        row.cells[column] = row.cells[column].replace(",", ".")
