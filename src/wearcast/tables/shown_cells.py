"""The cells of a workbook that show something other than what calamine gives: percentages and errors.

Calamine reads a cell that shows 85% as 0.85, and `#REF!` as a blank. Saved as CSV, the same sheet holds what it shows.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from xml.etree import ElementTree

# Row and column from 0, and the error's text or PERCENT.
Shown = Iterator[tuple[int, int, str]]
PERCENT = "%"
# The built-in number formats `0%` and `0.00%`.
_PERCENT_FORMATS = ("9", "10")
# An error, or a formula that was saved without its value.
_ERROR_OR_FORMULA = re.compile(rb"""\bt=["']e["']|<(?:\w+:)?f[ >]""")


def shown_cells(data: bytes) -> Callable[[str], Shown]:
    """From a workbook's content, the way to get such cells of a sheet by its title."""
    if not zipfile.is_zipfile(io.BytesIO(data)) or not data.startswith(b"PK"):
        return _xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        return _ods(archive.read("content.xml"))
    return _xlsx(archive)


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _is_percent(number_format: str) -> bool:
    """A sign in quotes or after a backslash is only a label, and multiplies nothing."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def _attribute(node: ElementTree.Element, name: str, default: str = "") -> str:
    """In any namespace; the last if there are several."""
    return next((text for key, text in reversed(node.attrib.items()) if key.rpartition("}")[2] == name), default)


def _xlsx(archive: zipfile.ZipFile) -> Callable[[str], Shown]:
    parts = {name.lower(): name for name in archive.namelist()}

    def nodes(part: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(archive.read(parts[part])).findall(path) if part in parts else []

    formats = dict.fromkeys(_PERCENT_FORMATS, "0%")
    formats |= {node.get("numFmtId", ""): node.get("formatCode", "") for node in nodes("xl/styles.xml", "{*}numFmts/*")}
    styles = (formats.get(node.get("numFmtId", ""), "") for node in nodes("xl/styles.xml", "{*}cellXfs/*"))
    percent = {str(number) for number, code in enumerate(styles) if _is_percent(code)}
    targets = {node.get("Id"): node.get("Target", "") for node in nodes("xl/_rels/workbook.xml.rels", "*")}
    sheets = {node.get("name"): targets[_attribute(node, "id")] for node in nodes("xl/workbook.xml", "{*}sheets/*")}

    def of_sheet(title: str) -> Shown:
        if title not in sheets:  # xlsb
            return
        content = archive.read(parts[posixpath.normpath(posixpath.join("/xl", sheets[title])).lstrip("/").lower()])
        if not percent and not _ERROR_OR_FORMULA.search(content):
            return
        row = 0
        for _, line in ElementTree.iterparse(io.BytesIO(content)):
            if not line.tag.endswith("}row"):
                continue
            row, column = int(line.get("r", row + 1)), 0
            for cell in line:
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                kind, value = cell.get("t", "n"), cell.findtext("{*}v")
                if kind == "e":
                    yield row - 1, column - 1, value or "#N/A"
                elif kind == "n" and not value and (formula := cell.findtext("{*}f")) is not None:
                    yield row - 1, column - 1, f"={formula}"
                elif cell.get("s", "0") in percent:
                    yield row - 1, column - 1, PERCENT
            line.clear()

    return of_sheet


def _ods(content: bytes) -> Callable[[str], Shown]:
    shows = re.search(rb"""value-type=["'](?:percentage|error)""", content)
    tables = ElementTree.fromstring(content).iterfind(".//{*}table") if shows else ()
    sheets = {_attribute(table, "name"): table for table in tables}

    def of_sheet(title: str) -> Shown:
        top = 0
        for line in sheets[title].iterfind(".//{*}table-row") if title in sheets else ():
            rows, left = int(_attribute(line, "number-rows-repeated", "1")), 0
            for cell in line:
                columns, kind = int(_attribute(cell, "number-columns-repeated", "1")), _attribute(cell, "value-type")
                if kind in ("percentage", "error"):
                    text = PERCENT if kind == "percentage" else "".join(cell.itertext()) or "#N/A"
                    yield from ((top + down, left + across, text) for down in range(rows) for across in range(columns))
                left += columns
            top += rows

    return of_sheet


def _xls(data: bytes) -> Callable[[str], Shown]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    percent = {number for number, found in enumerate(formats) if found and _is_percent(found.format_str or "")}

    def of_sheet(title: str) -> Shown:
        for row, cells in enumerate(book.sheet_by_name(title).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield row, column, xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.xf_index in percent:
                    yield row, column, PERCENT

    return of_sheet
