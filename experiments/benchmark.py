"""Speed and memory beside the peers, as ratios taken in one run. It needs the extras `peers` and `dask`.

`--scale 0.02` makes a quick trial, which is printed and not published: fixed costs swamp its ratios.
"""

import argparse
import compileall
import os
import subprocess
import sys
import time
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import wearcast
from experiments.benchmark_peers import progpy_rate, surpyval_rate
from experiments.publish import markdown, publish
from experiments.releases import ROOT, unpack_source
from wearcast.physics.passage import sample_lives
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.physics.wear import WearModel
from wearcast.tables.writing import write_table

WEARCAST = [sys.executable, "-c", "from wearcast.cli.main import main; main()"]
RELEASE = "74754ea"  # the commit of 0.2.0
LOCATIONS = 30  # of the fleet with many parameters
CRITERIA = ["--initial", "0", "--limit", "1"]
CRACK, STEP = WearModel(f1={"law": "crack", "rate": 0.7, "growth": 4}, f2={"size": 0.006, "spacing": 0.05}), 0.002
INTERVAL = ["interval", "--failures", "12", "--elements", "300", "--hours", "8760", "--duration", "8"]
# A child's peak memory starts from its parent's, so a small parent stands between this process and the command.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
# The time of a forecast by the package in a given folder, without imports.
FORECAST = """
import sys, time
sys.path.insert(0, sys.argv[1])
import pandas, wearcast
assert wearcast.__file__.startswith(sys.argv[1])
table = pandas.read_parquet(sys.argv[2])
wearcast.forecast(table.head(40), initial=0, limit=1, model=sys.argv[3])
start = time.perf_counter()
wearcast.forecast(table, initial=0, limit=1, model=sys.argv[3])
print(time.perf_counter() - start)
"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def fleet(elements, readings):
    """Unequal rates, a bending curve and a noisy gauge. The solver's step is long, since this law is exact at any."""
    wear = {
        "f1": {"law": "power", "rate": 0.8, "exponent": 1.3},
        "f2": {"size": 0.01, "spacing": 0.05},
        "spread": 0.25,
        "gauge": {"noise": 0.01, "resolution": 0.0001},
    }
    plan = {"age": [0.3, 0.6], "count": readings}
    config = FleetConfig(
        elements=elements, parameters={"wear": wear}, inspections=plan, solver_step=0.25, remove_at_limit=False
    )
    return simulate(config).inspections[["element", "time", "value"]].round({"time": 5})


def timed(work, repeats=1):
    """The best of some runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def cost(*command, repeats=1):
    """The wall time and the peak resident memory of a new process."""
    costs = []
    for _ in range(repeats):
        done = subprocess.run([sys.executable, "-c", MEASURE, *map(str, command)], capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        seconds, peak = map(float, done.stdout.split())
        costs.append(Cost(seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)))
    return min(costs)


def row(work, ours, against, ratio, *, least=None, most=None):
    target = f"at least {least:g}" if least else f"at most {most:.2g}"
    met = ratio >= least if least else ratio <= most
    print(f"{work}: {ours} against {against}", file=sys.stderr)
    return {
        "work": work,
        "wearcast": ours,
        "against": against,
        "ratio": ratio,
        "target": target,
        "met": "yes" if met else "no",
    }


def life_quantiles(count, model):
    table = fleet(count, 4)
    wearcast.forecast(table.head(40), initial=0, limit=1, model=model)  # imports are not charged to either side
    ours = peer = 0
    for _ in range(3):  # in turns, since a machine's speed drifts
        ours = max(ours, count / timed(lambda: wearcast.forecast(table, initial=0, limit=1, model=model)))
        peer = max(peer, surpyval_rate(table, max(count // 200, 200)))
    work, against = f"life quantiles of {count:,} elements, fit included", f"SurPyval {version('surpyval')}"
    yield row(work, f"{ours:,.0f} elements/s", f"{against}: {peer:,.0f} elements/s", ours / peer, least=25)


def against_release(count, model, scratch):
    unpack_source(RELEASE, scratch)

    def seconds(checkout):
        command = [sys.executable, "-c", FORECAST, checkout / "src", scratch / "fleet.parquet", model]
        return float(subprocess.run(command, capture_output=True, check=True).stdout)

    def compared(work, table, turns, most):
        table.to_parquet(scratch / "fleet.parquet")
        ours, release = np.min([(seconds(ROOT), seconds(scratch)) for _ in range(turns)], axis=0)
        return row(work, f"{ours:.1f} s", f"wearcast 0.2.0: {release:.1f} s", ours / release, most=most)

    yield compared("the same", fleet(count, 4), 3, 1 / 2)
    parameters = max(count // 1000, 2)
    table = fleet(LOCATIONS * parameters, 4)
    parameter, location = np.divmod(pd.factorize(table["element"])[0], LOCATIONS)
    table = table.assign(
        element=[f"L{number}" for number in location], parameter=[f"P{number}" for number in parameter]
    )
    yield compared(f"{parameters} parameters of {LOCATIONS} locations", table, 1, 1 / 3)


def small_fleets(forecast, scratch):
    write_table(fleet(15, 5), scratch / "small.csv")
    commands = [
        [sys.executable, "-c", "import torch, pandas"],
        [*forecast, scratch / "small.csv"],
        [*WEARCAST, "demo"],
    ]
    imports, small, demo = np.min([[cost(*command).seconds for command in commands] for _ in range(5)], axis=0)
    against = f"importing torch and pandas: {imports:.2f} s"
    yield row("`wearcast forecast` of 15 elements", f"{small:.2f} s", against, small / imports, most=1.8)
    yield row("`wearcast demo`", f"{demo:.2f} s", against, demo / imports, most=2.5)


def monte_carlo(paths):
    steps = np.ceil(sample_lives(CRACK, paths, step=STEP) / STEP).sum()
    ours = steps / timed(lambda: sample_lives(CRACK, paths, step=STEP), 2)
    peer = max(progpy_rate(CRACK, width, STEP) for width in (10_000, 30_000, 100_000))
    against = f"ProgPy {version('progpy')}: {peer / 1e6:,.0f} million"
    yield row("Monte Carlo of a crack", f"{ours / 1e6:,.0f} million path-steps/s", against, ours / peer, least=8)


def file_to_file(count, forecast, scratch):
    costs = {}
    for elements, readings in ((count // 10, 5), (count // 10, 50), (count, 5)):
        write_table(fleet(elements, readings), scratch / "fleet.csv")
        costs[elements, readings] = cost(*forecast, scratch / "fleet.csv", "--out", scratch / "result.csv")
    base, longer, full = costs.values()
    work, small = f"{count:,} elements x 5 readings, CSV to CSV", f"{count // 10:,} x 5: {base.seconds:.1f} s"
    yield row(work, f"{full.seconds:.1f} s", "60 s", full.seconds / 60, most=1)
    yield row("its peak memory", f"{full.gigabytes:.2f} GB", "1.2 GB", full.gigabytes / 1.2, most=1)
    yield row("ten times the elements", f"{full.seconds:.1f} s", small, full.seconds / base.seconds, most=12)
    yield row("ten times the readings", f"{longer.seconds:.1f} s", small, longer.seconds / base.seconds, most=12)


def start_up():
    torch = cost(sys.executable, "-c", "import torch", repeats=3).seconds
    for arguments in (["--help"], INTERVAL):
        ours = cost(*WEARCAST, *arguments, repeats=3).seconds
        yield row(
            f"`wearcast {arguments[0]}`", f"{ours:.2f} s", f"importing torch: {torch:.2f} s", ours / torch, most=0.5
        )


def batches(count, forecast, scratch):
    """Parquet folder to Parquet folder, partitioned by inspection, so that every element is split among the files."""
    costs = []
    for number, (elements, scheduler) in enumerate(
        [(count // 3, []), (count, []), (count // 3, ["--scheduler", "local"])]
    ):
        folder = scratch / f"fleet-{elements}"
        if not folder.exists():
            table = fleet(elements, 5).assign(survey=np.tile(np.arange(5), elements))
            pq.write_to_dataset(pa.Table.from_pandas(table, preserve_index=False), folder, partition_cols=["survey"])
        seconds, gigabytes = cost(*forecast, folder, "--out", scratch / f"result-{number}", *scheduler)
        costs.append(("local Dask" if scheduler else "threads", elements, seconds, 1e6 * seconds / elements, gigabytes))
    return pd.DataFrame(costs, columns=["run on", "elements", "seconds", "µs an element", "GB, largest process"])


def estimate(table):
    """The line through the two runs on threads, which leaves out the start and the fit."""
    small, large = table.iloc[0], table.iloc[1]
    each = (large["seconds"] - small["seconds"]) / (large["elements"] - small["elements"])
    return (
        f"Each further element costs {1e6 * each:.0f} µs here. **An estimate, not a measurement:** 100 million "
        f"elements would take {1e8 * each / 3600:.1f} hours on this machine, or "
        f"{1e8 * each * os.cpu_count() / 3600:.1f} core-hours."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the full sizes, for a quick trial")
    parser.add_argument("--model", default="auto", help="another model, for a trial")
    parser.add_argument("--only", choices=["peers", "batches"], help="make one of the two tables")
    given = parser.parse_args()
    if not given.scale >= 0.001:
        parser.error("--scale must be at least 0.001")
    if missing := [name for name in ("surpyval", "progpy", "distributed") if not find_spec(name)]:
        parser.error(f"{missing[0]} is missing: pip install -c constraints.txt -e '.[peers,dask]'")
    # As pip does, and has done for the libraries that we are timed against.
    compileall.compile_dir(ROOT / "src", quiet=1)
    million, forecast = round(1e6 * given.scale), [*WEARCAST, "forecast", *CRITERIA, "--model", given.model]

    def show(name, table, note=""):
        if given.scale == 1 and given.model == "auto":
            publish(name, "scaling.md", table, note=note, params=vars(given))
        else:
            print(markdown(table), note, sep="\n\n")

    with TemporaryDirectory(prefix="wearcast-benchmark-") as scratch:
        if given.only != "batches":
            rows = [
                *life_quantiles(million // 5, given.model),
                *against_release(million // 5, given.model, Path(scratch)),
                *monte_carlo(max(million // 2, 2**18)),
                *file_to_file(million, forecast, Path(scratch)),
                *small_fleets(forecast, Path(scratch)),
                *start_up(),
            ]
            show("benchmark", pd.DataFrame(rows))
        if given.only != "peers":
            table = batches(million, forecast, Path(scratch))
            show("batches", table, estimate(table))


if __name__ == "__main__":
    main()
