"""From a path, standard input or a DataFrame to grids of cells. The content decides the format, not the suffix."""

import json
import os
import re
import sys
import zlib
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, TypeAlias

import pandas as pd
import pyarrow as pa

from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.runtime.logs import logger
from wearcast.tables.delimited import as_utf8, grid_of_text
from wearcast.tables.file_kinds import OLE, ZIP, refuse_markup, refuse_other_kinds
from wearcast.tables.grid import MAX_FILE_BYTES, Grid, cell_text, check_size, grid_of_frame
from wearcast.tables.parquet import MAGIC, grid_of_parquet, grids_of_folder
from wearcast.tables.workbooks import grids_of_workbook

One: TypeAlias = pd.DataFrame | pa.Table | Grid | str | os.PathLike[str]
Source: TypeAlias = One | Sequence[One]

_GZIP = b"\x1f\x8b"
# Bytes of a gzip file that are unpacked at a time. They can grow about a thousandfold.
_GZIP_BLOCK = 16_384
_LOG = logger(__name__)


def grids_of(source: One, options: ReadOptions, name: str = "table") -> Iterator[list[Grid]]:
    """The sheets of a file or table, or of each file in a folder. `name` is for a table that is held in memory."""
    if isinstance(source, pd.DataFrame):
        yield [grid_of_frame(name, source)]
    elif isinstance(source, Grid):
        yield [source]
    elif isinstance(source, pa.Table):
        yield [Grid(name, source.columns, source.column_names)]
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a DataFrame or the path of a file, got {type(source).__name__}")
    elif os.path.isdir(source):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        yield from ([grid] for grid in grids_of_folder(str(source), Path(source)))
    else:
        name, path = ("standard input", None) if source == "-" else (str(source), Path(source))
        yield _grids(name, _content(name, path), options)


def _content(name: str, path: Path | None) -> bytes:
    try:
        if path is None:
            stream = getattr(sys.stdin, "buffer", None)
            data = stream.read(MAX_FILE_BYTES + 1) if stream else sys.stdin.read().encode()
        elif path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(name)
        else:
            with path.open("rb") as file:
                if path.is_file() and file.peek(2).startswith(_GZIP):
                    return _unzipped(name, file)
                data = file.read(path.stat().st_size if path.is_file() else MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error
    if len(data) > MAX_FILE_BYTES:
        raise _too_large(name)
    return _unzipped(name, BytesIO(data)) if data.startswith(_GZIP) else data


def _unzipped(name: str, file: BinaryIO) -> bytes:
    """A first pass keeps nothing, so that a file which unpacks past the limit is refused without filling the memory."""
    unpacker, size = zlib.decompressobj(wbits=31), 0
    try:
        while not unpacker.eof and (block := file.read(_GZIP_BLOCK)):
            if (size := size + len(unpacker.decompress(block))) > MAX_FILE_BYTES:
                raise _too_large(name)
    except zlib.error as error:
        raise InputError(f"{name}: is a damaged gzip file") from error
    if not unpacker.eof or unpacker.unused_data or file.read(1):
        raise InputError(f"{name}: is a gzip file that is cut short or has several parts; unpack it first")
    file.seek(0)
    return zlib.decompress(file.read(), wbits=31, bufsize=size)


def _too_large(name: str) -> InputError:
    return InputError(f"{name}: is larger than the limit of {MAX_FILE_BYTES:,} bytes; split it, or use Parquet parts")


def _grids(name: str, data: bytes, options: ReadOptions) -> list[Grid]:
    refuse_other_kinds(name, data)
    if data.startswith((ZIP, OLE)):
        return grids_of_workbook(name, data, options.sheet)
    if data.startswith(MAGIC + b"\x15") or (data.startswith(MAGIC) and data.endswith(MAGIC)):
        return [grid_of_parquet(name, data)]
    data, encoding = as_utf8(name, data, options.encoding)
    refuse_markup(name, data)
    if not encoding.startswith("utf") and options.encoding is None:
        _LOG.info("%s: read as %s; --encoding names another", name, encoding)
    if re.match(rb'\s*(\[\s*[\[{\]]|\{\s*["}])', data):
        return [_json(name, data)]
    return [grid_of_text(name, data)]


def _json(name: str, data: bytes) -> Grid:
    """Records, one record a line, lists of cells, columns, or pandas' `split`; any of them under one key."""
    try:
        try:
            content = json.loads(data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in data.splitlines() if line.strip()]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: the JSON is nested too deeply, or holds an endless number") from None
    if isinstance(content, dict):
        content = _unwrapped(content)
    if isinstance(content, list) and content and all(isinstance(row, dict) for row in content):
        content = [flat for row in content for flat in _flattened(row)]
        keys = list(dict.fromkeys(key for row in content for key in row))
        check_size(name, len(content), len(keys))
        content = [keys, *([row.get(key) for key in keys] for row in content)]
    if not (isinstance(content, list) and content and all(isinstance(row, list) for row in content)):
        raise InputError(f'{name}: expected a list of records such as {{"element": "B-1", "time": 5, "value": 19.4}}')
    header, *body = content
    check_size(name, len(body), len(header))
    columns = [
        pd.Series([row[at] if at < len(row) else None for row in body], dtype=object) for at in range(len(header))
    ]
    return Grid(name, columns, [cell_text(label) for label in header])


def _flattened(record: dict[str, object]) -> list[dict[str, object]]:
    """A record that holds one list of records, as an element does its readings, gives a row for each of them."""
    lists = {key: cell for key, cell in record.items() if isinstance(cell, list) and cell}
    lists = {key: cell for key, cell in lists.items() if all(isinstance(item, dict) for item in cell)}
    if len(lists) != 1:
        return [record]
    ((name, inner),) = lists.items()
    outer = {key: cell for key, cell in record.items() if key != name}
    return [outer | {f"{name} {key}" if key in outer else key: cell for key, cell in row.items()} for row in inner]


def _unwrapped(content: dict[str, object]) -> object:
    while len(content) == 1 and isinstance(inner := next(iter(content.values())), dict):
        content = inner
    names, rows = content.get("columns"), content.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        return [names, *rows]
    tables = [cell for cell in content.values() if isinstance(cell, list) and cell and isinstance(cell[0], dict | list)]
    if len(tables) == 1:
        return tables[0]
    columns = [dict(enumerate(cell)) if isinstance(cell, list) else cell for cell in content.values()]
    if mappings := [column for column in columns if isinstance(column, dict)]:
        keys = dict.fromkeys(key for column in mappings for key in column)
        cells = ([column.get(key) if isinstance(column, dict) else column for column in columns] for key in keys)
        return [list(content), *cells]
    return [content]
