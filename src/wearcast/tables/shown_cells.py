"""What calamine leaves out of a workbook: number formats, strike-out, errors, comments, and its day zero."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from wearcast.runtime.logs import logger
from wearcast.tables.cell_formats import Style, changes_text
from wearcast.tables.file_kinds import ZIP
from wearcast.tables.grid import check_cells

# Row and column from 0.
Styled = Iterator[tuple[int, int, Style]]
# Those of the built-in number formats that change a cell's text (ECMA-376, part 1, 18.8.30).
_BUILT_IN = {"2": "0.00", "9": "0%", "10": "0.00%", "20": "h:mm", "21": "h:mm:ss"}
# An error, a formula that may have been saved without its value, or strike-out within a text.
_UNUSUAL = re.compile(rb"""\bt=["']e["']|<(?:\w+:)?(?:f[ >]|strike)""")
# The flags of the xlsb records BrtWbProp, where 1 is f1904, and BrtFont of a usual weight, where 8 is fStrikeout.
_XLSB_1904 = re.compile(rb"\x99\x01[\x0c-\x7f](.)", re.DOTALL)
_XLSB_FONT = re.compile(rb"\x2b...(.)\x00(?:\x90\x01|\xbc\x02)", re.DOTALL)

_LOG = logger(__name__)


class Shown(NamedTuple):
    cells: Callable[[str], Styled]  # by a sheet's title; plain cells may be left out
    from_1904: bool
    comments: Callable[[str], Iterable[tuple[int, str]]] = lambda title: ()  # each with its row, from 0


def shown_cells(name: str, data: bytes) -> Shown:
    if not data.startswith(ZIP):
        return _xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {part.lower(): part for part in archive.namelist()}

    def read(part: str) -> bytes:
        return archive.read(parts[part]) if part in parts else b""

    if "content.xml" in parts:
        return _ods(name, read("content.xml"), read("styles.xml"))
    return _xlsb(name, read) if "xl/workbook.bin" in parts else _xlsx(read)


@cache
def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _nodes(xml: bytes, path: str) -> list[Element]:
    return ElementTree.fromstring(xml).findall(path) if xml else []


def _attribute(node: Element, name: str, default: str = "") -> str:
    """In any namespace; the last if there are several."""
    return next((text for key, text in reversed(node.attrib.items()) if key.rpartition("}")[2] == name), default)


def _strikes(font: Element, path: str = "{*}strike") -> bool:
    return any(node.get("val") not in ("0", "false") for node in font.iterfind(path))


def _has_struck_run(text: Element) -> bool:
    return any(_strikes(run, "*/{*}strike") and run.findtext("{*}t", "").strip() for run in text.iterfind(".//{*}r"))


def _xlsx(read: Callable[[str], bytes]) -> Shown:
    book, sheet_styles, strings = read("xl/workbook.xml"), read("xl/styles.xml"), read("xl/sharedstrings.xml")
    formats = {node.get("numFmtId"): node.get("formatCode", "") for node in _nodes(sheet_styles, "{*}numFmts/*")}
    fonts = {str(number) for number, font in enumerate(_nodes(sheet_styles, "{*}fonts/*")) if _strikes(font)}
    styles = {
        str(number): Style((_BUILT_IN | formats).get(node.get("numFmtId", ""), ""), node.get("fontId") in fonts)
        for number, node in enumerate(_nodes(sheet_styles, "{*}cellXfs/*"))
    }
    styles = {number: style for number, style in styles.items() if changes_text(style)}
    texts = _nodes(strings, "{*}si") if b"strike" in strings else []
    struck_texts = {str(number) for number, text in enumerate(texts) if _has_struck_run(text)}
    targets = {node.get("Id"): node.get("Target", "") for node in _nodes(read("xl/_rels/workbook.xml.rels"), "*")}
    sheets = {node.get("name"): targets[_attribute(node, "id")] for node in _nodes(book, "{*}sheets/*")}

    def part(*steps: str) -> bytes:
        return read(posixpath.normpath(posixpath.join("/xl", *steps)).lstrip("/").lower())

    def comments(title: str) -> Iterator[tuple[int, str]]:
        folder, file = posixpath.split(sheets.get(title, ""))
        for link in _nodes(part(folder, "_rels", f"{file}.rels"), "*"):
            if link.get("Type", "").endswith("/comments"):
                for node in _nodes(part(folder, link.get("Target", "")), "{*}commentList/*"):
                    yield int(re.findall(r"\d+", node.get("ref", "1"))[0]) - 1, "".join(node.itertext())

    def of_sheet(title: str) -> Styled:
        content = part(sheets.get(title, ""))
        if not (content and (styles or struck_texts or _UNUSUAL.search(content))):
            return
        row, plain = 0, Style()
        for _, line in ElementTree.iterparse(io.BytesIO(content)):
            if not line.tag.endswith("}row"):
                continue
            row, column, space = int(line.get("r", row + 1)), 0, line.tag.removesuffix("row")
            of_row = Style(struck=styles.get(line.get("s", ""), plain).struck)
            for cell in line:
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                kind, value = cell.get("t", "n"), cell.findtext(space + "v")
                style = styles.get(cell.get("s", "0"), plain if cell.get("s") else of_row)
                if kind == "e":
                    style = style._replace(error=value or "#N/A")
                elif kind == "n" and not value and (formula := cell.findtext("{*}f")) is not None:
                    style = style._replace(error=f"={formula}")
                elif (kind == "s" and value in struck_texts) or (kind == "inlineStr" and _has_struck_run(cell)):
                    style = style._replace(struck=True)
                if style != plain:
                    yield row - 1, column - 1, style
            line.clear()

    from_1904 = any(node.get("date1904") in ("1", "true") for node in _nodes(book, "{*}workbookPr"))
    return Shown(of_sheet, from_1904, comments)


def _xlsb(name: str, read: Callable[[str], bytes]) -> Shown:
    if any(flags[0] & 8 for flags in _XLSB_FONT.findall(read("xl/styles.bin"))):
        _LOG.warning("%s: may have struck-out cells, which count in an xlsb file; save it as xlsx", name)
    properties = _XLSB_1904.search(read("xl/workbook.bin"))
    return Shown(lambda title: iter(()), bool(properties and properties[1][0] & 1))


def _ods(name: str, content: bytes, named_styles: bytes) -> Shown:
    root, struck = ElementTree.fromstring(content), set[str]()
    for style in (*_nodes(named_styles, ".//{*}style"), *root.iterfind(".//{*}style")):  # parents come first
        own = {_attribute(node, f"text-line-through-{key}") for node in style for key in ("style", "type")} - {""}
        if "none" not in own and (own or _attribute(style, "parent-style-name") in struck):
            struck.add(_attribute(style, "name"))
    sheets = {_attribute(table, "name"): table for table in root.iterfind(".//{*}table")}
    for table in root.iterfind(".//{*}table"):
        ends = [(0, 0), *((rows.stop, places.stop) for _, _, rows, places in _filled(table))]
        check_cells(name, *map(max, zip(*ends, strict=True)))

    def of_sheet(title: str) -> Styled:
        columns = _repeated(sheets[title].iterfind(".//{*}table-column"), "columns")
        struck_columns = [places for node, places in columns if _attribute(node, "default-cell-style-name") in struck]
        for line, cell, rows, places in _filled(sheets[title]):
            kind, paragraphs = _attribute(cell, "value-type"), cell.findall("{*}p")  # without its comment
            text = "".join(part for paragraph in paragraphs for part in paragraph.itertext()).strip()
            own = _attribute(cell, "style-name") or _attribute(line, "default-cell-style-name")
            runs = any(_attribute(run, "style-name") in struck for run in cell.iterfind("{*}p//{*}span"))
            code = _code_of(text, _attribute(cell, "value")) if kind == "float" else "0%" * (kind == "percentage")
            for at in places:
                strikes = runs or (own in struck if own else any(at in span for span in struck_columns))
                style = Style(code, strikes, (text or "#N/A") if kind == "error" else "")
                yield from ((row, at, style) for row in rows)

    def comments(title: str) -> Iterator[tuple[int, str]]:
        for line, rows in _repeated(sheets[title].iterfind(".//{*}table-row"), "rows"):
            yield from ((rows.start, "".join(text.itertext())) for text in line.iterfind("*/{*}annotation/{*}p"))

    null_dates = root.iterfind(".//{*}null-date")
    return Shown(of_sheet, any(_attribute(node, "date-value").startswith("1904") for node in null_dates), comments)


def _filled(table: Element) -> Iterator[tuple[Element, Element, range, range]]:
    """Each filled cell of an ods sheet after its row, then their places. Empty ones are repeated to the sheet's end."""
    for line, rows in _repeated(table.iterfind(".//{*}table-row"), "rows"):
        for cell, places in _repeated(iter(line), "columns"):
            if _attribute(cell, "value-type"):
                yield line, cell, rows, places


def _code_of(text: str, value: str) -> str:
    """An ods file keeps each number as it is shown too, and that tells its format."""
    if not re.fullmatch(r"[-\d.,\s]*", text) or "-" in text[1:]:
        return f'"{text}"'
    plain = re.fullmatch(r"\d+([.,]\d+)?", text) and value and float(text.replace(",", ".")) == float(value)
    return re.sub(r"\d", "0", text.replace(",", ".")) if plain else ""


def _repeated(nodes: Iterator[Element], what: str) -> Iterator[tuple[Element, range]]:
    """Each node of an ods sheet, and the rows or columns that it stands for."""
    end = 0
    for node in nodes:
        start, end = end, end + int(_attribute(node, f"number-{what}-repeated", "1"))
        yield node, range(start, end)


def _xls(data: bytes) -> Shown:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    formats = {key: found.format_str or "" for key, found in book.format_map.items()}
    fonts = {number for number, font in enumerate(book.font_list) if font.struck_out}

    def of_sheet(title: str) -> Styled:
        sheet = book.sheet_by_name(title)
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                style, runs = book.xf_list[cell.xf_index], sheet.rich_text_runlist_map.get((row, column), ())
                struck = not fonts.isdisjoint([style.font_index, *(font for _, font in runs)])
                error = xlrd.error_text_from_code.get(cell.value, "#N/A") if cell.ctype == xlrd.XL_CELL_ERROR else ""
                yield row, column, Style(formats.get(style.format_key, ""), struck, error)

    def comments(title: str) -> Iterator[tuple[int, str]]:
        return ((row, note.text) for (row, _), note in book.sheet_by_name(title).cell_note_map.items())

    return Shown(of_sheet, book.datemode == 1, comments)
