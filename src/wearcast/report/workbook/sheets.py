"""Sheets that are fit to hand in: typed cells, frozen headers, filters, and the width of a page."""

import datetime
import math
import re
import textwrap
from collections.abc import Iterable
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from wearcast.errors import InputError
from wearcast.formatting import figure
from wearcast.report.columns import Column, Table

_MOST_ROWS, _LONGEST_NAME, _LONGEST_TEXT = 1_048_575, 31, 32_000
_A4 = 9
_MOST_DECIMALS = 8
# Widths, in characters.
_NARROWEST, _WIDEST_FIGURE, _LABELS, _PROSE = 6, 10, 36, 80
# Text wraps beyond this width, so that a table of many columns is still legible on one page's width.
_WIDEST_TEXT, _MANY_COLUMNS = {True: 36, False: 80}, 10
_LINE_HEIGHT, _TALLEST = 13.0, 409  # points
# Spreadsheets have no dates before 1900, and disagree on its first two months.
_FIRST_DATE = datetime.date(1900, 3, 1)
# The workbook's default, since a column's width is counted in its digits. Prose is narrower than digits, by this much.
FONT, _LETTERS_PER_DIGIT = {"font_name": "Arial", "font_size": 10}, 1.12
_RULED = {"border": 1, "border_color": "#C9CED4"}
_HEADER = {"bold": True, "text_wrap": True, "align": "center", "bg_color": "#E9EDF1"} | _RULED
_TEXT = {"num_format": "@", "text_wrap": True}
_DATE = "yyyy-mm-dd"
_NUMBER_FORMATS = {
    "count": "#,##0",
    "date": _DATE,
    # Rounding must not make a forecast look certain.
    "percent": '[<0.001]"<0.1%";[>0.999]">99.9%";0.0%',
    "survival": '[>0.999]">99.9%";0.0%',
}
ENDLESS = "no end"


class Formula(NamedTuple):
    text: str
    value: float | str  # what it comes to, for viewers that do not calculate


class Line(NamedTuple):
    """A row of a sheet of prose."""

    label: str
    text: object = ""
    style: str = ""  # a key of `_LINE_STYLES`


_LINE_STYLES: dict[str, dict[str, object]] = {
    "": {},
    "heading": {"bold": True, "font_size": 13},
    "caution": {"bg_color": "#FDF1D7"},
    "signature": {"bottom": 1, "font_color": "#777777", "font_size": 8, "valign": "bottom"},
}


class Sheets:
    """Adds sheets to a workbook. Each is written from the top down, so that memory holds one row at a time."""

    def __init__(self, book: Workbook, title: str) -> None:
        self._book, self._title = book, title
        self._formats: dict[str, Any] = {}

    def table(self, name: str, table: Table, *, fixed_order: bool = False, empty: str = "") -> Worksheet:
        """The headers are row 1. Where formulas point into a sheet, it has a `fixed_order` that sorting would spoil."""
        if len(table) > _MOST_ROWS:
            raise InputError(f"a sheet holds at most {_MOST_ROWS:,} rows, but {name} has {len(table):,}; write .html")
        sheet, columns = self.add(name), list(table.columns.values())
        sheet.set_landscape()
        widths = [_width(column, table) for column in columns]
        # The headers are bold, and a last line is left free for the filters' buttons.
        bold = (
            _lines(column.header, width / _LETTERS_PER_DIGIT) for column, width in zip(columns, widths, strict=True)
        )
        _set_lines(sheet, 0, max(bold, default=1) + 1)
        styles = []
        for place, (column, width) in enumerate(zip(columns, widths, strict=True)):
            sheet.set_column(place, place, width)
            _write_text(sheet, 0, place, column.header, self._format(_HEADER))
            side = {"align": "left", "indent": int(place > 0)} if column.kind == "text" else {"align": "right"}
            common = _RULED | side | {"locked": False}
            styles.append((self._format(common | _TEXT), self._format(common | _number_format(column, table))))
        for row, cells in enumerate(table.rows(), 1):
            if (lines := max(map(_lines, cells, widths))) > 1:
                _set_lines(sheet, row, lines)
            for place, (cell, style) in enumerate(zip(cells, styles, strict=True)):
                _write(sheet, row, place, cell, *style)
        if empty and not len(table):
            _write_text(sheet, 1, 0, empty, self._format({}))
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(table), max(len(columns) - 1, 0))
        if fixed_order:
            # With no password, and with every cell open to change.
            sheet.protect(options=dict.fromkeys(("autofilter", "format_cells", "format_columns", "format_rows"), True))
        return sheet

    def prose(self, name: str, lines: Iterable[Line]) -> Worksheet:
        """Labels on the left and their text on the right, under a first line that stays in view."""
        sheet = self.add(name)
        sheet.set_column(0, 0, _LABELS)
        sheet.set_column(1, 1, _PROSE)
        sheet.freeze_panes(1, 0)
        for row, (label, text, style) in enumerate(lines):
            look = _LINE_STYLES[style] | {"align": "left"}
            if style != "heading":
                tall = max(_lines(label, _LABELS - 3) * (text != ""), _lines(text, _PROSE), 3 * (style == "signature"))
                _set_lines(sheet, row, tall)
            # A heading alone may run on into the empty cell beside it.
            own = look if style == "heading" else {"bold": True, "valign": look.get("valign", "top")}
            _write_text(sheet, row, 0, label, self._format(own | _TEXT | {"text_wrap": text != ""}))
            if text != "":
                _write(sheet, row, 1, text, self._format(look | _TEXT), self._format(look | {"num_format": _DATE}))
        return sheet

    def data(self, name: str, table: pd.DataFrame) -> None:
        """A hidden sheet that is for a program to read back, with its cells as a result table has them."""
        sheet, text = self.add(name), self._format({"num_format": "@"})
        sheet.hide()
        for row, cells in enumerate(chain([table.columns], table.itertuples(index=False))):
            for place, cell in enumerate(cells):
                _write(sheet, row, place, "inf" if cell == math.inf else cell, text, None)

    def add(self, name: str) -> Worksheet:
        """An empty sheet under the nearest name that is free and allowed."""
        stem = " ".join(re.sub(r"[][:*?/\\'\x00-\x1f]", " ", name).split())[:_LONGEST_NAME] or "Section"
        taken, name, copy = {"history", *(sheet.name.lower() for sheet in self._book.worksheets())}, stem, 1
        while name.lower() in taken:
            name = f"{stem[: _LONGEST_NAME - 4]} {(copy := copy + 1)}"
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.75, 0.7)
        sheet.hide_gridlines(2)
        sheet.set_header(f"&L{self._title[:100].replace('&', '&&')}&R&A")
        sheet.set_footer("&RPage &P of &N")
        return sheet

    def _format(self, properties: dict[str, Any]) -> Any:
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top"} | properties)
        return self._formats[key]


def _write(sheet: Worksheet, row: int, place: int, cell: object, text: Any, number: Any) -> None:
    if isinstance(cell, Formula):
        sheet.write_formula(row, place, cell.text, number, cell.value)
    elif isinstance(cell, bool | np.bool_):
        _write_text(sheet, row, place, "yes" if cell else "no", text)
    elif isinstance(cell, float | Real) and math.isfinite(cell):
        sheet.write_number(row, place, cell, number)
    elif isinstance(cell, datetime.date) and cell.toordinal() >= _FIRST_DATE.toordinal():
        sheet.write_datetime(row, place, cell, number)
    elif cell is None or (isinstance(cell, float) and math.isnan(cell)) or str(cell) in ("", "<NA>"):
        sheet.write_blank(row, place, None, number)
    else:
        _write_text(sheet, row, place, ENDLESS if cell == math.inf else str(cell), text)


def _write_text(sheet: Worksheet, row: int, place: int, text: str, style: Any) -> None:
    """Never as a formula, a number, a link or markup."""
    sheet.write_string(row, place, text[:_LONGEST_TEXT].encode(errors="replace").decode(), style)


def _sample(column: Column) -> list[Any]:
    """Enough cells, spread over the column, to judge its width and its digits."""
    cells = column.cells[:: max(len(column.cells) // 1000, 1)]
    return [cell.value if isinstance(cell, Formula) else cell for cell in cells]


def _number_format(column: Column, table: Table) -> dict[str, str]:
    """One number of decimals for a column, so that its figures line up. The cells keep all their digits."""
    if column.kind in _NUMBER_FORMATS or column.kind == "text":
        return {"num_format": _NUMBER_FORMATS.get(column.kind, "General")}
    # Lives are compared across columns, as rates are, so they share their decimals.
    lives = column.kind in ("life", "deadline")
    shared = lives or column.kind == "rate"
    alike = [other for other in table.columns.values() if other.kind == column.kind] if shared else [column]
    numbers = np.abs([cell for other in alike for cell in _sample(other) if isinstance(cell, float | int)], dtype=float)
    numbers = numbers[(numbers > 0) & (numbers < (table.longest if lives else np.inf))]
    size = math.floor(math.log10(np.median(numbers))) if len(numbers) else 0
    places = max((3 if column.kind == "reading" else 2) - size, 0)
    if column.kind == "reading":
        places = next((few for few in range(places) if np.allclose(numbers, numbers.round(few), 1e-9, 0)), places)
    plain = "0.00E+00" if places > _MOST_DECIMALS else f"#,##0.{'0' * places}".rstrip(".")
    if column.kind == "life" and np.isfinite(table.longest):
        return {"num_format": f'[>{table.longest:f}]"over {figure(table.longest)}";{plain}'}
    return {"num_format": plain}


def _width(column: Column, table: Table) -> float:
    cells = _sample(column)
    words = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    figures = max((len(table.words(cell, column.kind)) for cell in cells if not isinstance(cell, str)), default=0)
    most = _WIDEST_TEXT[len(table.columns) > _MANY_COLUMNS] if column.kind == "text" else _WIDEST_FIGURE
    longest_word = max(map(len, column.header.split()), default=0)
    return max(_NARROWEST, min(longest_word, most), min(words / _LETTERS_PER_DIGIT, most), figures) + 2.5


def _lines(cell: object, width: float) -> int:
    """How many lines a cell's text takes. Not every program fits a row to its text by itself."""
    if not isinstance(cell, str) or (len(cell) < width - 1 and "\n" not in cell):
        return 1
    return sum(
        len(textwrap.wrap(line, int(width * _LETTERS_PER_DIGIT))) or 1 for line in cell[:_LONGEST_TEXT].split("\n")
    )


def _set_lines(sheet: Worksheet, row: int, lines: int) -> None:
    sheet.set_row(row, min(_LINE_HEIGHT * lines + 3, _TALLEST))
