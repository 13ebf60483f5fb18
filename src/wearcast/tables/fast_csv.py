"""A short cut for large, regular CSV files, whose numbers are parsed as they stream by and never held as text.

Fresh memory costs as much as the parsing. Whatever is unusual gives None, and the file takes the general way.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from wearcast.errors import InputError
from wearcast.tables.delimited import grid_of_text
from wearcast.tables.grid import HEAD, MAX_FILE_BYTES, Grid, Parsed, Runs, check_size
from wearcast.tables.numbers import plain_numbers
from wearcast.tables.texts import bytes_of
from wearcast.tables.vocabulary import meaning_of

LEAST_BYTES = 1 << 22
_HEAD_BYTES = 1 << 16
_NUMERIC = ("time", "value", "initial", "limit", "horizon", "load")


def plain_grid(name: str, path: Path, general: Callable[[], Grid]) -> Grid | None:
    """`general` reads the same file as text, which is needed only if a number has to be quoted or read otherwise."""
    try:
        size = path.stat().st_size
        if not (path.is_file() and LEAST_BYTES <= size <= MAX_FILE_BYTES):
            return None
        with path.open("rb") as file:
            start = file.read(_HEAD_BYTES).rpartition(b"\n")[0]
        if b'"' in start or b"\x00" in start:
            return None
        head = grid_of_text(name, start.decode("utf-8-sig").encode())
        if len(head) <= HEAD or set(head.widths) != {len(head.columns)}:
            return None
        columns = _columns(path, head, size, cache(general))
    except (OSError, ValueError, InputError, MemoryError, pa.ArrowException):
        return None
    if columns is None:
        return None
    check_size(name, len(columns[0]), len(columns))
    return Grid(name, columns, separator=head.separator, widths=head.widths)


def _columns(path: Path, head: Grid, size: int, general: Callable[[], Grid]) -> list[pa.ChunkedArray | Parsed] | None:
    places = range(len(head.columns))
    roles = [meaning_of(header.strip()).role for header in head.head()[0]]
    # Each cell takes a byte at least, and memory that is never written costs nothing.
    most = size // len(places) + 1
    numbers = {place: np.empty(most) for place in places if roles[place] in _NUMERIC}
    names = {roles.index("element"): Runs(most)} if roles.count("element") == 1 else {}
    texts = {place: head.columns[place][:1].chunks for place in places if place not in (*numbers, *names)}
    if not numbers:
        return None
    types = {str(place): pa.float64() if place in numbers else pa.string() for place in places}
    done = 0
    with pa.OSFile(str(path)) as file:
        for batch in arrow_csv.open_csv(
            file,
            arrow_csv.ReadOptions(column_names=list(types), skip_rows=1, use_threads=False, block_size=1 << 19),
            arrow_csv.ParseOptions(delimiter=head.separator, quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, null_values=[""], check_utf8=False),
        ):
            for place, values in numbers.items():
                values[done : done + len(batch)] = batch[place].to_numpy(zero_copy_only=False)
            for place in (*names, *texts):
                if b'"' in (data := bytes_of(batch[place]).tobytes()) or b"\x00" in data:
                    return None
                if not data.isascii():  # quicker than Arrow's check of each cell
                    batch[place].validate(full=True)
                (names[place].add if place in names else texts[place].append)(batch[place])
            done += len(batch)
    columns: dict[int, pa.ChunkedArray | Parsed] = {place: pa.chunked_array(texts[place]) for place in texts}
    for place in texts:  # other columns of numbers keep their text, as they may turn out to be names
        if not roles[place] and (found := plain_numbers(columns[place][1:], None)) and not found.bad.any():
            columns[place] = Parsed(found.values, columns[place][:], place, general)
    columns |= {place: Parsed(runs, head.columns[place], place, general) for place, runs in names.items()}
    columns |= {place: Parsed(numbers[place][:done], head.columns[place], place, general) for place in numbers}
    return [columns[place] for place in places]
