"""Forecasts under a changed duty, against the truth and against release 0.1.0: `python -m experiments.duty`.

The release is taken from this repository's history. The last table needs `device_b.csv` in the folder that
WEARCAST_PUBLIC_DATA names.
"""

import argparse
import logging
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import wearcast
from experiments.publish import DOCS, publish
from experiments.releases import unpack_source
from experiments.workers import on_all_cores
from wearcast.config import parse_config, read_yaml
from wearcast.models.registry import make_forecaster
from wearcast.physics.simulator import FleetConfig, simulate

RELEASE = "f27e18a"
SEEN, HIDDEN = 8, 3  # readings
# Run by the release: forecast each file that is named, and write the result beside it.
_BY_RELEASE = """
import logging, sys, wearcast
logging.disable(logging.WARNING)
for path in sys.argv[1:]:
    wearcast.forecast(path).to_parquet(path + ".out")
"""


class World(NamedTuple):
    """`configs/fleets/cycling.yaml` with another law and another change of duty."""

    exponent: float
    hours_per_start: float
    load: float  # the factors of the change
    starts: float
    announced: bool  # or else it began one interval before the cut, and the forecast is told nothing
    power: float = 1.0  # wear goes as this power of equivalent time

    @property
    def label(self) -> str:
        changes = [f"{name} ×{getattr(self, name):g}" for name in ("load", "starts") if getattr(self, name) != 1]
        return ", ".join(changes) + ("" if self.announced else ", unstated")


WORLDS = (
    World(1, 0, 1.25, 1, True),
    World(2, 150, 0.8, 1, True),
    World(4, 50, 1.25, 1, True),
    World(2, 50, 1, 4, True),
    World(1, 400, 1, 3, True, power=0.7),
    World(3, 150, 1.15, 2, True, power=1.4),
    World(2, 150, 1.25, 2, False),
)
# Duty does not act here, which shows how much of a band's error is the model's own.
STEADY = World(0, 0, 1, 1, True)
DUTY_COLUMNS = ["load", "starts", "future_load", "future_starts"]

Cut = tuple[pd.DataFrame, pd.DataFrame]


def cut_fleet(world: World, seed: int) -> Cut:
    """The readings up to the cut; and each element's true residual life from there, with its last hidden reading."""
    data = read_yaml(DOCS.parent / "configs/fleets/cycling.yaml")
    wall, share = data["parameters"]["wall"], (SEEN + HIDDEN) / SEEN
    # Whatever a start costs, a typical element is near a third of the way to its limit at the cut.
    slower = 1 + world.hours_per_start * data["starts"]["rate"]
    law = {"load_exponent": world.exponent, "time_per_start": world.hours_per_start}
    wall["f1"] = {"law": "power", "exponent": world.power, "rate": 3e-6 / slower, **law}
    wall["f2"] |= {"load_exponent": world.exponent, "draws_per_start": world.hours_per_start / wall["f2"]["spacing"]}
    wall["f2"]["size"] /= slower
    data["inspections"] |= {"age": [age * share for age in data["inspections"]["age"]], "count": SEEN + HIDDEN}
    change = {"load": world.load, "starts": world.starts, "announced": world.announced}
    data |= {"duty_change": change | {"intervals_ago": HIDDEN + (not world.announced)}, "remove_at_limit": False}
    simulation = simulate(parse_config(data, FleetConfig, "the world"), seed)
    readings = simulation.inspections.groupby("element")
    seen, last = readings.head(SEEN), readings.last()
    cut = seen.groupby("element")["time"].last()
    truth = pd.DataFrame({"life": simulation.lives.set_index("element")["limit_time"] - cut, "reading": last["value"]})
    return seen.assign(horizon=seen["element"].map(last["time"] - cut)), truth[truth["life"] > 0]


def by_release(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    with TemporaryDirectory() as folder:
        unpack_source(RELEASE, folder)
        paths = [f"{folder}/{number}.parquet" for number in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.drop(columns=["future_load", "future_starts"], errors="ignore").to_parquet(path)
        environment = os.environ | {"PYTHONPATH": f"{folder}/src"}
        subprocess.run([sys.executable, "-c", _BY_RELEASE, *paths], env=environment, check=True)
        return [pd.read_parquet(f"{path}.out") for path in paths]


def beside_truth(forecast: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    return truth.join(forecast.set_index("element"))


def life_scores(fleets: list[pd.DataFrame]) -> list[float]:
    """The median of life over truth and of its error; the shares of true lives in the 90% band and below it."""
    cases = pd.concat(fleets)
    life, ratio = cases["life"], cases["life_q50"] / cases["life"]
    inside = life.between(cases["life_q05"], cases["life_q95"])
    return [ratio.median(), (ratio - 1).abs().median(), inside.mean(), (life < cases["life_q05"]).mean()]


def reading_error(fleets: list[pd.DataFrame]) -> float:
    cases = pd.concat(fleets)
    return (cases["value_q50"] - cases["reading"]).abs().mean()


def simulated(model: str, fleets: int, compared: int) -> None:
    seeds = {world: range(1000 * n, 1000 * n + fleets) for n, world in enumerate((*WORLDS, STEADY))}
    cuts = {world: [cut_fleet(world, seed) for seed in seeds[world]] for world in seeds}
    released = iter(by_release([table for world in WORLDS for table, _ in cuts[world][:compared]]))

    def cases(chosen: list[Cut], name: str) -> list[pd.DataFrame]:
        return on_all_cores(lambda table, truth: beside_truth(wearcast.forecast(table, model=name), truth), chosen)

    ours, rows = {world: cases(cuts[world], model) for world in WORLDS}, []
    for world, own in ours.items():
        old = [beside_truth(next(released), truth) for _, truth in cuts[world][:compared]]
        law = f"{world.exponent:g}/{world.hours_per_start:g}/{world.power:g}"
        gain = reading_error(own[:compared]) / reading_error(old)
        rows.append([f"{law}, {world.label}", *life_scores(own), life_scores(old)[0], gain])
    stated = [world for world in WORLDS if world.announced]
    bare = [(table.drop(columns=DUTY_COLUMNS, errors="ignore"), truth) for table, truth in cuts[STEADY]]
    pooled = {
        "all stated": [case for world in stated for case in ours[world]],
        "all stated, `stochastic`": cases([cut for world in stated for cut in cuts[world]], "stochastic"),
        "no duty": cases(bare, model),
    }
    rows += [[label, *life_scores(chosen), np.nan, np.nan] for label, chosen in pooled.items()]
    shares = ["median error", "in 90% band", "below band"]
    ratios = ["life/truth", "0.1.0's life/truth", "reading error"]
    publish(
        "duty",
        "duty.md",
        pd.DataFrame(rows, columns=["law, change", ratios[0], *shares, *ratios[1:]]),
        formats=dict.fromkeys(shares, ".0%") | dict.fromkeys(ratios, ".2f"),
        note=f"Simulated: `{model}`, {fleets} fleets a world, {compared} for 0.1.0.",
    )


def device_b(model: str, path: Path) -> None:
    """Fit to the two hotter groups, and forecast the coolest from its first reading and from its first quarter."""
    table, options = pd.read_csv(path), {"initial": 0, "limit": -0.5, "covariates": ["celsius"]}
    cool = table[table["celsius"] == table["celsius"].min()]
    fitted = make_forecaster(model).fit(wearcast.read_fleet(table.drop(cool.index), **options))
    rows = []
    for cut, time in ((0, 1000), (0, 4000), (1000, 4000)):
        fleet = wearcast.read_fleet(cool[cool["time"] <= cut], horizon=time - cut, **options)
        low, median, high = -fitted.predict(fleet).value_quantiles([0.95, 0.5, 0.05]).T
        read = -cool[cool["time"] == time].astype({"element": str}).set_index("element")["value"][fleet.element]
        band, inside = f"{np.median(low):.2f}–{np.median(high):.2f}", read.between(low, high).sum()
        rows.append([cut, time, np.median(median), band, read.median(), f"{inside}/{len(read)}"])
    columns = ["cut, h", "at, h", "forecast", "90% band", "measured", "in band"]
    energy = fitted.summary().set_index("name").loc["celsius activation energy"]
    note = f"Laboratory: `{model}`. Activation energy {energy['value']:.0f} kJ/mol"
    note += f" ({energy['low']:.0f}–{energy['high']:.0f})."
    formats = dict.fromkeys(["forecast", "measured"], ".2f")
    publish("duty-device-b", "duty.md", pd.DataFrame(rows, columns=columns), formats=formats, note=note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--fleets", type=int, default=10, help="for each world")
    parser.add_argument("--compared", type=int, default=3, help="how many of them the release forecasts too")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    simulated(options.model, options.fleets, min(options.compared, options.fleets))
    if folder := os.environ.get("WEARCAST_PUBLIC_DATA"):
        device_b(options.model, Path(folder, "device_b.csv"))


if __name__ == "__main__":
    main()
