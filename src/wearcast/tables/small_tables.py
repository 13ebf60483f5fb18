"""The small tables that go with plans and the engineering methods: costs, defect types, logs, many tubes."""

import re
from collections.abc import Collection
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from wearcast.errors import InputError
from wearcast.runtime.logs import logger
from wearcast.tables.vocabulary import meaning_of, usual_names

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | PathLike[str] | pd.DataFrame"

_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
# That of a tube's wall, in degrees Celsius. The steam's is lower, so it must not pass for one.
_TEMPERATURE = re.compile(
    r"(?i)((wall|metal|tube) )*(temp|temperature|температура|[tт](?=.*[cс]))( (стенки|стінки|металла|металу))?"
    r"([\W_]*(deg)? ?[°º]?[cс])?\W*"
)
_OTHER_SCALE = r"(?i)temp.*[\W_](f|k|degf|fahrenheit|kelvin)\W*$"


class HeaderError(InputError):
    """No row holds the headers that a small table needs, each once."""


class Row(NamedTuple):
    where: str  # the file and the row, for messages
    cells: dict[str, str]  # without the blank ones
    unused: tuple[tuple[str, str], ...] = ()  # each filled cell of the other columns, after its header


def read_rows(
    path: Source, texts: Collection[str], numbers: Collection[str], needed: Collection[str] = (), frame: str = "table"
) -> list[Row]:
    """The named columns of a table in any format that inspections may have. Numbers come as text that `float` reads.

    Messages call a DataFrame by the name `frame`.
    """
    names = {_key(name): name for name in (*texts, *numbers)}
    name, header, lines = _find_table(path, names, needed, frame)
    places = {names[key]: place for key, place in _places(name, header, names).items()}
    # A misspelt header would otherwise leave a tube with another's wall, or a log without its starts.
    if unused := [title for place, title in enumerate(header) if title and place not in places.values()]:
        logger().warning("warning: %s: columns not used: %s", name, ", ".join(map(repr, unused)))
    width = max(place for place, title in enumerate(header) if title) + 1
    rows = []
    for number, line in lines:
        if any(line[width:]):
            raise InputError(f"{name}, row {number}: has more cells than the header")
        if cells := {column: line[place] for column, place in places.items() if line[place]}:
            others = tuple((header[at], cell) for at, cell in enumerate(line) if cell and at not in places.values())
            rows.append(Row(f"{name}, row {number}", cells, others))
    if not rows:
        raise InputError(f"{name}: has no rows under its header")
    _plain_numbers(rows, numbers)
    return rows


def _key(title: str) -> str:
    """`Failure cost` is `failure_cost`."""
    return "_".join(title.casefold().split())


def _keys(line: list[str], loose: bool) -> set[str]:
    return {key for cell in line for key in (_key(cell), *(usual_names(cell) if loose else ()))}


def _places(table: str, header: list[str], names: Collection[str]) -> dict[str, int]:
    """The column of each name: that with the name itself or, failing that, with the surest header that means it."""
    ranked: dict[str, list[tuple[int, int]]] = {}
    for place, title in enumerate(header):
        meant = ["temperature"] if (celsius := _TEMPERATURE.fullmatch(title)) else usual_names(title)
        if "temperature" in names and not celsius and re.search(_OTHER_SCALE, title):
            raise InputError(f"{table}: {title!r} is not in °C; convert it")
        if key := next((key for key in (_key(title), *meant) if key in names), None):
            ranked.setdefault(key, []).append((-1 if key == _key(title) else meaning_of(title).rank, place))
    for key, found in ranked.items():
        found.sort()
        if len(found) > 1 and (found[0][0] == found[1][0] or (key == "thickness" and found[0][0] >= 0)):
            raise HeaderError(
                f"{table}: has two columns for {key!r}, {header[found[0][1]]!r} and {header[found[1][1]]!r}"
            )
    return {key: found[0][1] for key, found in ranked.items()}


def _find_table(
    path: Source, names: Collection[str], needed: Collection[str], frame: str
) -> tuple[str, list[str], list[tuple[int, list[str]]]]:
    """The name of the one sheet that has the header, that header, and the numbered rows under it."""
    # These load pandas, which a case without a table must not wait for.
    from wearcast.fleet.options import ReadOptions
    from wearcast.tables.delimited import EncodingError
    from wearcast.tables.grid import HEAD, cell_text
    from wearcast.tables.sources import grids_of

    try:
        grids = next(grids_of(path, ReadOptions(), frame))
    except EncodingError as error:  # these tables have no option for it
        raise InputError(f"{str(error).rpartition('; ')[0]}; save the file as UTF-8 or as xlsx") from None
    found = []
    for grid in grids:
        columns = [grid.column(place).to_pylist() for place in range(len(grid.columns))]
        raw = [*([grid.names] if grid.names else []), *zip(*columns, strict=True)]
        lines = list(enumerate(([cell_text(cell).strip() for cell in line] for line in raw), 1))
        # A title such as `Date: ...` may pass for a header by its meaning, so the very names are sought first.
        for loose in (False, True):
            rows = ((n, line, _keys(line, loose)) for n, line in lines[:HEAD])
            tops = [(n, line) for n, line, keys in rows if keys >= set(map(_key, needed)) and keys.intersection(names)]
            if tops:
                found.append((grid.name, tops[0][1], lines[tops[0][0] :]))
                break
    if not found:
        wanted = " and ".join(needed) or f"any of {', '.join(sorted(names))}"
        raise HeaderError(f"{path if isinstance(path, str | PathLike) else frame}: no header row names {wanted}")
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
