"""xlsx, xls and ods, through calamine."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from wearcast.errors import ChoiceError, InputError
from wearcast.runtime.logs import logger
from wearcast.tables.cell_formats import plain_text, shown_text
from wearcast.tables.file_kinds import ZIP
from wearcast.tables.grid import DAY_ZERO, DAY_ZERO_1904, MAX_UNPACKED_BYTES, Grid, check_cells
from wearcast.tables.shown_cells import Shown, column_number, shown_cells
from wearcast.tables.vocabulary import meaning_of

# A header of names is sought in this many rows, and a warning lists this many.
_TOP_ROWS = 30

_LOG = logger(__name__)


def grids_of_workbook(name: str, data: bytes, sheet: str | None) -> list[Grid]:
    """The chosen sheet, by name or by number from 1; otherwise every visible sheet."""
    if data.startswith(ZIP):
        _check_archive(name, data)
    try:
        # Calamine lays out an ods file as it opens it, so its extent must be checked first.
        shown = shown_cells(name, data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            return list(_grids(name, book, sheet, shown))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine's panics on damaged files are not Exceptions
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{name}: is damaged, has a password, or is not a workbook ({cause})") from error


def _grids(name: str, book: CalamineWorkbook, sheet: str | None, shown: Shown) -> Iterator[Grid]:
    sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    if not (titles := [entry.name for entry in sheets]):
        raise InputError(f"{name}: has no worksheet")
    visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]

    def read(title: str) -> Grid:
        label = f"{name} [{title}]" if len(titles) > 1 else name
        return replace(_grid(label, book.get_sheet_by_name(title), shown), file=name, sheet=title)

    if sheet not in (None, "*"):
        yield read(_title(name, titles, str(sheet)))
        return
    hidden = [replace(read(title), hidden=True) for title in titles if visible and title not in visible]
    yield from (replace(read(title), hidden_beside=hidden) for title in visible or titles)


def _title(name: str, titles: list[str], wanted: str) -> str:
    alike = [title for title in titles if title.strip().casefold() == wanted.strip().casefold()]
    if alike:
        return alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise ChoiceError(f"{name}: no sheet {wanted!r}; it has {', '.join(map(repr, titles))}", "sheet", titles)


def _check_archive(name: str, data: bytes) -> None:
    """Calamine lays a sheet out in full, so a small file with one far cell could take all memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                limit = f"over the limit of {MAX_UNPACKED_BYTES:,}"
                raise InputError(f"{name}: unpacks to {size:,} bytes, {limit}; save it as CSV")
            for entry in archive.infolist():
                # Reading checks each part against its stated size and checksum.
                if b"sheetData" in (content := archive.read(entry)):
                    check_cells(name, *_xlsx_extent(content))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}: is damaged, or is not a workbook") from error


def _xlsx_extent(content: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in re.finditer(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""", content):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows, max((column_number(label.decode()) for label in letters), default=0)


def _grid(name: str, sheet: CalamineSheet, shown: Shown) -> Grid:
    if sheet.end is None:
        return Grid(name, [])
    check_cells(name, sheet.end[0] + 1, sheet.end[1] + 1)
    cells, day_zero = sheet.to_python(skip_empty_area=False), DAY_ZERO_1904 if shown.from_1904 else DAY_ZERO
    texts = [list(map(plain_text, row)) for row in cells]

    @cache
    def holds_names(column: int) -> bool:
        return any(meaning_of(row[column]).role == "element" for row in texts[:_TOP_ROWS])

    struck = set()
    for row, column, style in shown.cells(sheet.name):
        if row < len(cells) and column < len(cells[row]):
            texts[row][column] = shown_text(cells[row][column], style, day_zero, holds_names(column))
            if style.struck and texts[row][column]:
                struck.add(row + 1)
    if struck:
        rows = ", ".join(map(str, sorted(struck)[:_TOP_ROWS])) + ", ..." * (len(struck) > _TOP_ROWS)
        _LOG.warning("%s: struck out in row %s; such numbers and dates are not read, but such names are", name, rows)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        # Only downwards: a cell merged across is a title or a banner, not a reading for each column.
        if top < len(texts) and left < len(texts[top]) and left <= right:
            for line in texts[top + 1 : bottom + 1]:
                line[left] = texts[top][left]
    comments: dict[int, str] = {}
    for row, text in shown.comments(sheet.name):
        comments[row] = " ".join(f"{comments.get(row, '')} {text}".split())
    columns = [pa.array(column, pa.string()) for column in zip(*texts, strict=True)]
    return Grid(name, columns, day_zero=day_zero, comments=comments)
