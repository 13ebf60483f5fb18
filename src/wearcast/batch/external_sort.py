"""Rows on disk in sorted runs: the half of an external sort that a batch needs."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from wearcast.arrays import Ints


class SortedRuns:
    """Takes tables with a whole-number key for each row, and gives back all the rows of a range of keys."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder = folder
        self._files: list[Path] = []

    def add(self, table: pa.Table, keys: Ints) -> None:
        order = np.argsort(keys, kind="stable")
        table = table.take(order).add_column(0, "key", pa.array(keys[order], pa.int64()))
        self._files.append(self._folder / f"{len(self._files)}.arrow")
        with pa.OSFile(str(self._files[-1]), "wb") as file, pa.ipc.new_file(file, table.schema) as writer:
            writer.write_table(table.combine_chunks())

    def between(self, low: int, high: int) -> pa.Table:
        """The rows with `low <= key < high`: run by run, and within a run by key and then as they were given."""
        pieces = []
        for path in self._files:
            # Mapped, so that only the pages in the range are read; `take` copies them out before the map closes.
            with pa.memory_map(str(path)) as file:
                run = pa.ipc.open_file(file).read_all()
                start, stop = np.searchsorted(run.column(0).to_numpy(), [low, high])
                pieces.append(run.remove_column(0).slice(start, stop - start).take(np.arange(stop - start)))
        return pa.concat_tables(pieces)

    def clear(self) -> None:
        while self._files:
            self._files.pop().unlink()
