"""Writing result tables: atomically, and so that users' text stays text in a spreadsheet."""

import codecs
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import clear_frames
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Texts
from wearcast.errors import InputError
from wearcast.runtime.files import atomic_file, check_output

# Rows turned into text at a time, which bounds the memory that writing takes.
_BLOCK = 100_000
_SHEET_ROWS = 1_048_576
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = r"^([=+\-@\t\r])"


def check_table_path(path: str | Path | None) -> None:
    """Refuse, before any work is done, a path that `write_table` would refuse."""
    if path is not None:
        if Path(path).suffix.lower() not in _WRITERS:
            raise InputError(f"{path}: the name of a result must end in one of {', '.join(_WRITERS)}")
        check_output(Path(path))


def write_table(frame: pd.DataFrame | Iterable[pd.DataFrame], path: str | Path | None = None) -> None:
    """Write a table, or its pieces in turn, in the format of the path's suffix; with no path, print CSV."""
    check_table_path(path)
    blocks = _blocks([frame] if isinstance(frame, pd.DataFrame) else frame)
    if path is None:
        _print_csv(blocks)
        return
    with atomic_file(Path(path)) as draft:
        _WRITERS[Path(path).suffix.lower()](blocks, draft)


def unescaped(cells: Texts) -> Texts:
    """Cells of a CSV file that `write_table` wrote, without the mark that kept them from being formulas."""
    plain = pc.replace_substring_regex(pa.array(cells, pa.string()), "^'" + _FORMULA[1:], r"\1")
    return plain.to_numpy(zero_copy_only=False, writable=True)


@contextmanager
def new_workbook(path: Path, **settings: object) -> Iterator[Any]:
    """Yield an XlsxWriter workbook that keeps its rows on disk, and write it to `path` if the block succeeds.

    On a failure, XlsxWriter itself would leave its temporary files behind, and raise an error of its own.
    """
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError, FileSizeError

    packed = BytesIO()  # an archive that fails half way in a file complains again when it is collected
    with TemporaryDirectory(prefix="wearcast-", ignore_cleanup_errors=True) as scratch:
        book = Workbook(packed, {"constant_memory": True, "remove_timezone": True, "tmpdir": scratch, **settings})
        try:
            yield book
            book.close()
        except FileCreateError as error:
            clear_frames(error.args[0].__traceback__)  # they hold the archive, and the part that was being written
            raise error.args[0] from None
        except FileSizeError:
            raise InputError("the result is too large for a workbook; write .csv or .parquet instead") from None
        finally:
            # Windows cannot remove a file that is open.
            for file in (file for sheet in book.worksheets() for file in (sheet.fh, sheet.row_data_fh) if file):
                with suppress(OSError):
                    file.close()
    path.write_bytes(packed.getbuffer())


def _blocks(frames: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    for frame in frames:
        for start in range(0, max(len(frame), 1), _BLOCK):
            yield frame.iloc[start : start + _BLOCK]


def _arrow(column: pd.Series) -> pa.Array:
    try:
        array = pa.array(column, from_pandas=True)
    except pa.ArrowException:  # numbers and text in one column
        array = pa.array(column.astype(str).where(column.notna()), from_pandas=True)
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    if pa.types.is_timestamp(array.type) and (column.dropna().dt.normalize() == column.dropna()).all():
        return array.cast(pa.date32())
    textual = pa.types.is_large_string(array.type) or pa.types.is_null(array.type)
    return array.cast(pa.string()) if textual else array


def _csv_cells(array: pa.Array) -> pa.Array:
    if not pa.types.is_string(array.type):
        text = array.cast(pa.string())
        return pc.utf8_capitalize(text) if pa.types.is_boolean(array.type) else text
    # Arrow's own writer quotes all text or none; quoting only where needed keeps identifiers verbatim.
    text = pc.replace_substring_regex(array, _FORMULA, r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, '[",\r\n]'), quoted, text)


def _csv(blocks: Iterator[pd.DataFrame]) -> Iterator[str]:
    for place, block in enumerate(blocks):
        if place == 0:
            yield ",".join(_csv_cells(pa.array(map(str, block.columns), pa.string())).to_pylist()) + "\n"
        if len(block):
            cells = [_csv_cells(_arrow(column)).fill_null("") for _, column in block.items()]
            yield "\n".join(pc.binary_join_element_wise(*cells, ",").to_pylist()) + "\n"


def _print_csv(blocks: Iterator[pd.DataFrame]) -> None:
    sys.stdout.flush()
    raw = getattr(sys.stdout, "buffer", None)
    for text in _csv(blocks):
        if sys.stdout.isatty():  # a terminal would obey control characters in a name
            text = text.translate({code: f"\\x{code:02x}" for code in chain(range(10), range(11, 32), range(127, 160))})
        if raw is None:
            sys.stdout.write(text)
        else:  # UTF-8 whatever the locale
            raw.write(text.encode())
    sys.stdout.flush()


def _write_csv(blocks: Iterator[pd.DataFrame], path: Path) -> None:
    """Excel needs a byte-order mark to open Cyrillic; plain ASCII goes without, which suits every reader."""
    plain = True
    with path.open("w+b") as file:
        for text in _csv(blocks):
            if plain and not text.isascii():
                plain = False
                file.seek(0)
                written = file.read()
                file.seek(0)
                file.writelines([codecs.BOM_UTF8, written])
            file.write(text.encode())


def _write_parquet(blocks: Iterator[pd.DataFrame], path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    tables = (pa.table({str(name): _arrow(column) for name, column in block.items()}) for block in blocks)
    first = next(tables, pa.table({}))
    with ParquetWriter(path, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table.cast(first.schema))


def _rows(block: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Rows of plain values. Neither JSON nor a sheet has infinity, so it is the text `inf`, not a blank."""
    columns = []
    for _, column in block.items():
        array = _arrow(column)
        cells = array.to_pylist()
        if pa.types.is_floating(array.type):
            for row in np.flatnonzero(np.isinf(array.to_numpy(zero_copy_only=False))):
                cells[row] = str(cells[row])
        columns.append(cells)
    return zip(*columns, strict=True)


def _write_json(blocks: Iterator[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        lead = "\n"
        for block in blocks:
            names = [str(name) for name in block.columns]
            for row in _rows(block):
                file.write(lead + json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False, default=str))
                lead = ",\n"
        file.write("\n]\n")


def _write_xlsx(blocks: Iterator[pd.DataFrame], path: Path) -> None:
    with new_workbook(path, default_date_format="yyyy-mm-dd") as book:
        sheet, text, bold = book.add_worksheet("wearcast"), book.add_format({"num_format": "@"}), {"bold": True}
        line = width = 0
        for place, block in enumerate(blocks):
            if line + len(block) >= _SHEET_ROWS:
                raise InputError(f"a sheet holds at most {_SHEET_ROWS - 1:,} rows; write .csv or .parquet instead")
            if place == 0:
                width = block.shape[1]
                for at, (name, column) in enumerate(block.items()):
                    sample = [] if column.dtype.kind == "f" else column.head(200)
                    sheet.set_column(at, at, min(max(9, *(len(str(cell)) for cell in [name, *sample])) + 3, 70))
                    sheet.write_string(0, at, str(name), book.add_format(bold))
            for row in _rows(block):
                line += 1
                for at, cell in enumerate(row):
                    if isinstance(cell, str):
                        if cell:
                            sheet.write_string(line, at, cell, text)
                    elif cell is not None:
                        sheet.write(line, at, cell)
        if width:
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, line, width - 1)


_WRITERS: dict[str, Callable[[Iterator[pd.DataFrame], Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
    ".json": _write_json,
}
