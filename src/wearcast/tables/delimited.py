"""CSV and its kin: find the encoding and the separator, and keep every row under its own number."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from wearcast.errors import InputError
from wearcast.tables.grid import HEAD, MAX_ROWS, MAX_SHEET_CELLS, Grid, check_size

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t;|,"
_SNIFFED = 1 << 20
_CONTROL = rb"[\x01-\x03\x0e-\x19]"  # which no text has, even as the upper byte of Cyrillic in UTF-16
_NUMBER = re.compile(r"\s*[-+]?\d(?:[\d.,/-]|[^\S\t])*\t*")
_CYRILLIC = ("cp1251", "cp866", "koi8-u")
# Parts of the usual headers; another code page than the first must show more of them.
_FAMILIAR = re.compile("мент|олщ|овщ|дата|знач|номер|работ|время|точк")


class EncodingError(InputError):
    """Bytes that are not text in the encoding found. The message is the cause, `; `, and the remedy."""


def as_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text in UTF-8 without a mark, and the encoding that it was in."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    found = marked or encoding or _guess(data)
    try:
        if found != "utf-8" or not data.isascii():
            data = data.decode(found).replace("\ufeff", "").encode()
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try cp1251, cp1252 or utf-16") from None
    except UnicodeError as error:
        if not (marked or encoding) and re.search(_CONTROL, data[:_SNIFFED]):
            raise _not_text(name) from None
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise EncodingError(f"{name}, line {line}: not valid {found}; name the encoding with --encoding") from None
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise _not_text(name)
    return data, found


def _not_text(name: str) -> InputError:
    return InputError(f"{name}: is not text, a workbook or Parquet, or it is damaged; export the table as xlsx or CSV")


def _guess(data: bytes) -> str:
    head = data[:4096]
    # Digits and separators have a zero byte in UTF-16.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Cyrillic letters come in runs or stand apart from Latin ones; accented letters sit inside Latin words.

    Statistical detectors need more prose than a table of numbers has, and often miss on three short headers.
    """
    foreign = re.search(rb"[\x80-\xff]", data)
    start = max(foreign.start() - 1, 0) if foreign else 0
    sample = data[start : start + _SNIFFED]
    as_unicode = sample.decode(errors="replace")
    if len(re.findall("[\x80-\u07ff]", as_unicode)) > 2 * as_unicode.count("\ufffd"):
        return "utf-8"  # damaged, which decoding will report
    # These stand alone in Western text too: the signs for a diameter and for times, and the French "à".
    letters = re.sub(rb"(?<![\xc0-\xff])[\xd8\xf8\xd7](?= ?\d)| \xe0 ", b" ", sample[:65536])
    words = re.findall(rb"[A-Za-z\xc0-\xff]+", letters)
    apart = sum(len(word) for word in words if min(word) > 127)
    mixed = sum(sum(byte > 127 for byte in word) for word in words if min(word) < 128)
    if apart <= mixed and not re.search(rb"[\x80-\xaf]{4}|\xb9", sample):
        return "cp1252"
    return max(_CYRILLIC, key=lambda page: len(_FAMILIAR.findall(sample.decode(page, "replace").lower())))


def grid_of_text(name: str, data: bytes) -> Grid:
    """From UTF-8. Rows may differ in length, as titles and footers do."""
    if declared := re.match(rb'"?sep=([^\r\n])"?[^\w\r\n]*(?=[\r\n])', data, re.IGNORECASE):
        data = data[declared.end() :]  # its line stays, as a blank row
    head = data[:_SNIFFED].decode(errors="ignore")
    if not head.strip():
        raise InputError(f"{name}: is empty")
    separator = chr(declared[1][0]) if declared else _separator(head)
    if separator == " ":
        data = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data)
        data, separator = re.sub(rb" {2,}" if re.search(rb"\S  +\S", data) else rb" ", b"\t", data), "\t"
    if not separator.isascii() or separator == '"':
        raise InputError(f"{name}: {separator!r} cannot separate cells")
    if separator.encode() + b' "' in data[:_SNIFFED]:  # a quote counts only right after the separator
        data = re.sub(re.escape(separator.encode()) + rb' +"', lambda _: separator.encode() + b'"', data)
    widths = [len(row) for row in _records(data[:_SNIFFED].decode(errors="ignore"), separator)]
    check_size(name, data.count(b"\n") if len(data) > 2 * MAX_ROWS else 0, max(widths, default=0))
    usual = Counter(width for width in widths if width > 1).most_common(1)
    columns = _columns(name, data, separator, usual[0][0] if usual else 1)
    if b'"' in data:
        _check_quotes(name, columns, separator, usual[0][0] if usual else 1)
    return Grid(name, columns, separator=separator, widths=widths)


def _records(text: str, separator: str, most: int = HEAD) -> list[list[str]]:
    records: list[list[str]] = []
    try:
        records.extend(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), most))
    except csv.Error:  # a cell of enormous length
        records.append(text.split(separator))
    return records


def _separator(head: str) -> str:
    """Of those that split many rows alike, the one that frees the most numbers. In a tie a comma comes last.

    A comma also frees the halves of `19,4` and of `May 17, 1990`, so it yields to one that splits a header of words.
    """

    def rows_alike(separator: str) -> int:
        widths = Counter(len(row) for row in _records(head, separator) if len(row) > 1)
        return max(widths.values(), default=0)

    scores = {separator: rows_alike(separator) for separator in _SEPARATORS if separator in head}
    best = max(scores.values(), default=0)
    lines = sum(bool(line.strip()) for line in head.splitlines()[:HEAD])
    if best < lines / 3 and rows_alike(" ") > best and not re.search(r"\d[,;\t|]|[,;\t|]\d", head):
        return " "

    def evidence(separator: str) -> tuple[bool, int]:
        rows = _records(head, separator)
        worded = separator != "," and any(len(row) > 2 and not re.search(r"\d|,\S", "".join(row)) for row in rows)
        return worded, sum(bool(_NUMBER.fullmatch(cell)) for row in rows for cell in row)

    return max((separator for separator, score in scores.items() if score >= 0.6 * best), key=evidence, default=",")


def _columns(name: str, data: bytes, separator: str, width: int) -> list[pa.Array | pa.ChunkedArray]:
    odd: dict[int, str] = {}

    def put_by(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data if data.endswith((b"\n", b"\r")) else data + b"\n"),
            # Only a single thread knows the numbers of the rows.
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 20),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=put_by,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowException:
        raise InputError(f"{name}: cannot be split into rows; a quote is never closed, or a line is endless") from None
    if not odd:
        return list(table.columns)
    cells = [next(iter(_records(text, separator, 1)), []) for text in odd.values()]
    total, widest = len(table) + len(odd), max(width, *map(len, cells))
    check_size(name, total, widest)
    if total * (widest - width) > MAX_SHEET_CELLS:
        row = max(zip(map(len, cells), odd, strict=True))[1] + 1
        raise InputError(f"{name}, row {row}: has {widest} cells where most rows have {width}")
    places = np.fromiter(odd, int)
    order = np.argsort(np.concatenate([np.delete(np.arange(total), places), places]), kind="stable")
    columns = []
    for place in range(widest):
        regular = table.column(place).chunks if place < width else [pa.repeat("", len(table))]
        added = pa.array([row[place] if place < len(row) else "" for row in cells], pa.string())
        columns.append(pa.chunked_array([*regular, added]).take(order))
    return columns


def _check_quotes(name: str, columns: list[pa.Array | pa.ChunkedArray], separator: str, width: int) -> None:
    """A quote that is never closed would swallow the rows after it without a word."""
    if not 2 < width < 1000:
        width = 3
    mark = f"\\x{ord(separator):02x}"
    swallowed = rf"[\r\n](?:[^\r\n{mark}]*{mark}){{{width - 2},}}[^\r\n{mark}]*{mark}[^\r\n]*"
    for column in columns:
        broken = pc.indices_nonzero(pc.or_(pc.match_substring(column, "\n"), pc.match_substring(column, "\r")))
        for row, text in zip(broken.to_pylist(), column.take(broken).to_pylist(), strict=True):
            if any(re.search(rf"{mark} ?-?\d", line) for line in re.findall(swallowed, text[:5000])):
                raise InputError(f"{name}, row {row + 1}: a quote is opened and never closed")
