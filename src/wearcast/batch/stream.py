"""Parquet that is too large to hold, as parts of whole elements.

An element's rows may lie in any of the files, as when each survey has its own. So the rows are sorted on disk twice:
by a hash of the name, which brings each element together, and then by the element's first row, which restores the
order of the input. Memory holds one run at a time, and the sample for the fit.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.dataset import Dataset, ParquetFragmentScanOptions

from wearcast.arrays import Ints
from wearcast.batch.chunks import Parts
from wearcast.batch.external_sort import SortedRuns
from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.calendar import latest_day_of_rows
from wearcast.reading import data_rows as body
from wearcast.reading.categories import with_categories
from wearcast.reading.files import open_files
from wearcast.reading.layout import Layout
from wearcast.reading.read import Source, read_part, unmatched_criteria
from wearcast.reading.saved_layout import with_layout
from wearcast.runtime.logs import hushed, logger, saying_once
from wearcast.runtime.progress import bar
from wearcast.screening.fleet_stats import FleetStats
from wearcast.screening.given_settings import check_given_settings
from wearcast.screening.records import Records, join_records
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.parquet import parquet_dataset, sound_parquet
from wearcast.tables.roles import WORDED_ROLES

# In cells, rows times columns: a part, a run on disk, and the largest input that is simply read whole.
PART, RUN, HELD = 500_000, 3_000_000, 6_000_000
_KEYS = 2**62
# Parts are cut at multiples of this share of a part's rows.
_STEPS = 16


def is_large_parquet(source: Source) -> bool:
    """Whether the input is one Parquet file or folder that is better read in parts."""
    files = source if isinstance(source, list | tuple) else [source]
    if len(files) != 1 or not isinstance(files[0], str | os.PathLike):
        return False
    try:
        path = Path(files[0])
        if not (path.is_dir() or (path.suffix.lower() == ".parquet" and path.is_file())):
            return False
        data = parquet_dataset(os.fspath(files[0]), path)
        return data.count_rows() * len(data.schema) > HELD
    except (pa.ArrowException, OSError, UnicodeError):
        return False  # the reader will name the fault


def has_history(name: str, options: ReadOptions) -> bool:
    """Whether an element's forecast may rest on others' rows: on its unit's hours and dates, or on their failures."""
    with sound_parquet(name), hushed():
        data = parquet_dataset(name, Path(name))
        layout = next(_tables(name, data, HEAD, with_layout(options)))[1]
    listed = options.events is not None or options.operating_log is not None or not layout.readings or layout.signals
    found = (
        listed or any(map(layout.places, ("failed", *WORDED_ROLES))) or bool(not layout.dated and layout.places("date"))
    )
    if found:
        logger(__name__).info("%s: is read whole, since its elements share a history", name)
    return bool(found)


@contextmanager
def streamed(name: str, options: ReadOptions) -> Iterator[Parts]:
    """The parts of a Parquet file or folder. They last as long as the block, in a temporary folder."""
    # The criteria travel with each part, since a worker may not see their file.
    options = with_layout(options)
    options = replace(options, criteria=load_criteria(options.criteria))
    with sound_parquet(name):
        data = parquet_dataset(name, Path(name))
        total, width = data.count_rows(), len(data.schema)
    part_rows, run_rows = max(PART // width, 1), max(RUN // width, 1)
    options = with_categories(options, _tables(name, data, run_rows, options))
    step = max(part_rows // _STEPS, 1)
    # The reader would say how it read the columns for every part.
    with TemporaryDirectory(prefix="wearcast-") as scratch, saying_once():
        by_name, in_order = SortedRuns(Path(scratch, "by-name")), SortedRuns(Path(scratch, "in-order"))
        # The rows of the elements that begin in each step of the input.
        weights = np.zeros(total // step + 1, np.int64)
        samples: list[Records] = []
        end = np.nan
        with _scratch_space(), bar("Sorting", 2 * total) as advance:
            for table, keys in _keyed(name, data, run_rows, options):
                by_name.add(table.add_column(0, "name", pa.array(keys)), keys)
                advance(len(table))
            buckets = -(-total // run_rows)
            for low, high in pairwise(_KEYS * number // buckets for number in range(buckets + 1)):
                if len(table := by_name.between(low, high)):
                    keys, table = table.column(0).to_numpy(), table.remove_column(0)
                    first = pd.Series(table.column(0).to_numpy()).groupby(keys).transform("min").to_numpy()
                    in_order.add(table, first)
                    weights += np.bincount(first // step, minlength=len(weights))
                    records = read_part(_grid(name, table), options)
                    end = float(np.fmax(end, latest_day_of_rows(records.rows, records.events)))
                    samples = [join_records([*samples, records.sample()]).sample()]
                    del records
                    advance(len(table))
            by_name.clear()
        unmatched_criteria(options, list(samples[0].rows.parameters))
        check_given_settings(samples[0])
        norms = samples[0].norms()
        begun = np.flatnonzero(weights)
        cuts = [*step * begun[np.diff((weights.cumsum() - weights)[begun] // part_rows, prepend=-1) > 0], total]

        def part(number: int) -> partial[Fleet]:
            return partial(_fleet, name, in_order.between(cuts[number], cuts[number + 1]), options, norms, end)

        yield Parts(replace(samples.pop().fleet(norms), file_end=end), len(cuts) - 1, part)


def _layout(grid: Grid, options: ReadOptions) -> Layout:
    return next(open_files(grid, options)).tables[0].layout


def _tables(name: str, data: Dataset, rows: int, options: ReadOptions) -> Iterator[tuple[Grid, Layout]]:
    """Runs of the input in their stored types, each with the layout of the first."""
    layout, done = None, 0
    for table in _scan(name, data, rows, data.schema):
        grid = Grid(name, table.columns, table.column_names, places=np.arange(done, done + len(table)))
        layout, done = layout or _layout(grid, options), done + len(table)
        yield grid, layout


def _keyed(name: str, data: Dataset, rows: int, options: ReadOptions) -> Iterator[tuple[pa.Table, Ints]]:
    """Runs of the input with the row's number in front, and the hash of each row's element as the reader names it."""
    layout, merged, above, done = None, False, 0, 0
    # Each batch has dictionaries of its own, which a file of runs cannot hold.
    plain = pa.schema(
        field.with_type(field.type.value_type) if pa.types.is_dictionary(field.type) else field for field in data.schema
    )
    for table in _scan(name, data, rows, plain):
        grid = Grid(name, table.columns, table.column_names)
        if first := layout is None:
            layout = _layout(grid, options)
        codes, names = body.names_of(grid, layout)
        merged = body.is_merged(codes, np.ones(len(codes), bool)) if first else merged
        hashes = (pd.util.hash_array(names, categorize=False) % _KEYS).astype(np.int64)
        # A blank name is that of the row above where cells were merged; otherwise all such rows stay together.
        keys = np.append(hashes, above)[body.filled_down(codes) if merged else codes]
        yield table.add_column(0, "row", pa.array(np.arange(done, done + len(table)))), keys
        above, done = keys[-1] * merged, done + len(table)


def _scan(name: str, data: Dataset, rows: int, schema: pa.Schema) -> Iterator[pa.Table]:
    # Arrow would read far ahead, and hold whole row groups.
    lean = ParquetFragmentScanOptions(pre_buffer=False, use_buffered_stream=True, buffer_size=2**20)
    held: list[pa.Table] = []
    with sound_parquet(name):
        for file in data.get_fragments():
            settings = {"batch_size": max(rows // 8, 1), "batch_readahead": 0, "fragment_scan_options": lean}
            for batch in file.to_batches(data.schema, use_threads=False, **settings):
                batch.validate(full=True)
                held.append(pa.table(batch).cast(schema))
                if sum(map(len, held)) >= rows:
                    yield pa.concat_tables(held)
                    held = []
        if sum(map(len, held)):
            yield pa.concat_tables(held)


def _grid(name: str, table: pa.Table) -> Grid:
    """The rows in the order of the input and under their numbers there, for notes and errors."""
    table = table.take(np.argsort(table.column(0).to_numpy()))
    return Grid(name, table.columns[1:], table.column_names[1:], places=table.column(0).to_numpy())


def _fleet(name: str, table: pa.Table, options: ReadOptions, norms: FleetStats, end: float) -> Fleet:
    return replace(read_part(_grid(name, table), options).fleet(norms), file_end=end)


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"cannot sort the input in {gettempdir()}: {cause}; set TMPDIR to a larger disk") from error
