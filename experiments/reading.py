"""How long reading and screening take, beside `pandas.read_csv` on the same file."""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from wearcast.reading.read import read_fleet

READINGS = 5
FILES = ("clean", "clean, rows shuffled", "1% of readings blank, zero or mistyped", "five unused columns")


def write_file(path: Path, kind: str, elements: int) -> None:
    """Walls that thin at their own rates, read at irregular times to 0.01 mm."""
    rng = np.random.default_rng(0)
    hours = rng.uniform(15_000, 35_000, (elements, READINGS)).cumsum(axis=1).round()
    wall = 20 - hours * rng.lognormal(np.log(1.5e-5), 0.3, (elements, 1)) + rng.normal(0, 0.05, hours.shape)
    wall = wall.round(2).ravel()
    if kind == FILES[2]:
        spoilt = rng.choice(len(wall), len(wall) // 100, replace=False)
        wall[spoilt] = (wall[spoilt] * rng.choice([np.nan, 0, 100], len(spoilt))).round()
    names = pc.binary_join_element_wise("E-", pa.array(np.arange(elements).repeat(READINGS)).cast(pa.string()), "")
    table = pa.table([names, hours.ravel(), pa.array(wall, from_pandas=True)], ["element", "time", "value"])
    if kind == FILES[1]:
        table = table.take(rng.permutation(len(table)))
    if kind == FILES[3]:
        for header, cells in unused_columns(rng, len(table)).items():
            table = table.append_column(header, pa.array(cells))
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def unused_columns(rng: np.random.Generator, rows: int) -> dict[str, np.ndarray]:
    """What a plant's export has beside the readings. All of it is searched for signs of a worse reading."""
    return {
        "Inspector": rng.choice(["A. Smith", "B. Jones", "C. Wu"], rows),
        "Work order": rng.integers(100_000, 1_000_000, rows),
        "Temperature": rng.normal(40, 5, rows).round(1),
        "Method": rng.choice(["UT", "RT"], rows),
        "Remarks": rng.choice(["", "insulation removed", "scaffold needed"], rows, p=[0.6, 0.2, 0.2]),
    }


def measure(path: Path, ours: bool) -> tuple[float, float]:
    """Processor seconds, which other work on the machine disturbs least, and the process's peak memory in GB."""
    start = time.process_time()
    if ours:
        read_fleet(path, initial=20, limit=16)
    else:
        pd.read_csv(path)
    seconds = time.process_time() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def apart(function, *arguments):
    """Call in a fresh process, so that the peak memory is this call's own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def benchmark(elements: int, runs: int) -> pd.DataFrame:
    rows = []
    with TemporaryDirectory() as folder:
        path = Path(folder, "fleet.csv")
        for kind in FILES:
            apart(write_file, path, kind, elements)
            # In turns, so that a change in the machine's load falls on both.
            pairs = [(apart(measure, path, False), apart(measure, path, True)) for _ in range(runs)]
            (plain, _), (ours, memory) = map(min, zip(*pairs, strict=True))
            print(f"{kind}: pandas {plain:.2f} s, wearcast {ours:.2f} s", file=sys.stderr, flush=True)
            figures = {"pandas, s": plain, "wearcast, s": ours, "ratio": ours / plain, "peak memory, GB": memory}
            rows.append({"file": kind, "rows": elements * READINGS, **figures})
    return pd.DataFrame(rows)


def main() -> None:
    from experiments.publish import publish

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--elements", type=int, default=200_000)
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    note = f"Simulated files. Processor time, best of {given.runs}; memory is that of the whole process."
    publish("reading", "input.md", benchmark(given.elements, given.runs), params=vars(given), note=note)


if __name__ == "__main__":
    main()
