"""Parquet files, and folders of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from wearcast.errors import InputError
from wearcast.tables.grid import Grid, check_size
from wearcast.tables.vocabulary import meaning_of

if TYPE_CHECKING:
    from pyarrow.dataset import Dataset

MAGIC = b"PAR1"
# A file with one of these suffixes may hold readings, and so is never passed over as a README is.
_TABLES = (".parquet", ".parq", ".pq", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gz")


def grid_of_parquet(name: str, content: bytes) -> Grid:
    from pyarrow import parquet

    _know_periods()
    with sound_parquet(name):
        file = parquet.ParquetFile(pa.BufferReader(content))
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        return _grid(name, file.read())


def grids_of_folder(name: str, path: Path) -> list[Grid]:
    """One table, if the files are parts of one; otherwise a table for each, as if they had been listed."""
    with sound_parquet(name):
        data = parquet_dataset(name, path)
        files = list(data.get_fragments())
        if are_parts(data):
            return [_grid(name, data.to_table())]
        stored = {column for file in files for column in file.physical_schema.names}
        keys = [field for field in data.schema if field.name not in stored]
        return [_grid(file.path, file.to_table(pa.schema([*file.physical_schema, *keys]))) for file in files]


def are_parts(data: "Dataset") -> bool:
    """Whether the files have the same headers for element, time and value, and so need no date from their names."""
    roles = {column: meaning_of(column).role for column in data.schema.names}
    needed = {column for column, role in roles.items() if role in ("element", "time", "date", "value")}
    held = {frozenset(needed.intersection(file.physical_schema.names)) for file in data.get_fragments()}
    return len(data.files) == 1 or (len(held) == 1 and not {"time", "date"}.isdisjoint(roles.values()))


def parquet_dataset(name: str, path: Path) -> "Dataset":
    """A file or a folder, not yet read. Arrow would drop the columns that the first file lacks, and read 007 as 7."""
    from pyarrow import dataset

    if path.is_dir() and not any(path.rglob("*.parquet")):
        raise InputError(f"{name}: is a folder with no Parquet files; name the files to read")
    _know_periods()
    if not (files := list(filter(_holds_table, dataset.dataset(path, pa.schema([])).files))):
        raise InputError(f"{name}: has no finished Parquet files")
    base = str(path if path.is_dir() else path.parent)
    hive = dataset.HivePartitioning.discover()
    found = dataset.dataset(files, partitioning=hive, partition_base_dir=base)
    types: dict[str, set[pa.DataType]] = {}
    for file in found.get_fragments():
        for field in file.physical_schema:
            types.setdefault(field.name, set()).add(field.type)
    keys = pa.schema((key, pa.string()) for key in found.schema.names if key not in types)
    schema = pa.schema([*((column, _common_type(kinds)) for column, kinds in types.items()), *keys])
    partitioning = dataset.partitioning(keys, flavor="hive")
    return dataset.dataset(files, schema, partitioning=partitioning, partition_base_dir=base)


@contextmanager
def sound_parquet(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: is not sound Parquet ({' '.join(str(error).split())[:120]})") from error


def _grid(name: str, table: pa.Table) -> Grid:
    table.validate(full=True)
    return Grid(name, table.columns, table.column_names)


def _holds_table(file: str) -> bool:
    with Path(file).open("rb") as content:
        return file.lower().endswith(_TABLES) or content.read(len(MAGIC)) == MAGIC


def _common_type(kinds: set[pa.DataType]) -> pa.DataType:
    """Text where there is no other: pandas stores a column of blanks as numbers, whatever other files hold there."""
    try:
        return pa.unify_schemas([pa.schema([("", kind)]) for kind in kinds], promote_options="permissive").types[0]
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pa.string()


def _know_periods() -> None:
    """Until pandas has converted a period, Arrow does not know the type, and reads one as its serial number."""
    pa.array(pd.array([], "period[D]"))
