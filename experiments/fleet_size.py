"""Life error against fleet size: the network on the fleet's own histories alone, and taught by the simulator."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.publish import publish
from wearcast.config import load_config
from wearcast.forecasting.base import Forecaster
from wearcast.models.mlp.config import CaseCounts, TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import make_forecaster
from wearcast.physics.simulator import FleetConfig, Simulation, simulate
from wearcast.reading.read import read_fleet
from wearcast.report.plots.style import new_figure

WORLD = Path(__file__).resolve().parent.parent / "configs" / "fleets" / "bending.yaml"
# Elements in a fleet, and how many such fleets: small ones differ more from each other.
FLEETS = {5: 3, 20: 3, 100: 2, 500: 1, 5000: 1}
JUDGED, JUDGED_SEED = 1000, 1000
SIMULATED = 8000
# In design lives. One infinite forecast would otherwise be the whole mean.
LONGEST = 3.0
OWN, TAUGHT = "own histories alone", "taught by the simulator"


def world(elements: int, seed: int) -> Simulation:
    return simulate(load_config(WORLD, FleetConfig, [f"elements={elements}"]), seed)


def models(elements: int, seed: int) -> dict[str, Forecaster]:
    # Alone, a small fleet gives every pair of readings that it has.
    alone = CaseCounts(simulated=0, own=int(np.clip(40_000 // elements, 8, 100)))
    return {
        OWN: Mlp(seed, TrainingConfig(cases=alone)),
        TAUGHT: Mlp(seed, TrainingConfig(cases=CaseCounts(simulated=SIMULATED))),
        "linear": make_forecaster("linear"),
    }


def plot(errors: pd.DataFrame) -> Figure:
    figure, (axes,) = new_figure()
    for name, runs in errors.groupby("model", sort=False):
        (line,) = axes.plot(runs.groupby("elements").error.mean(), label=name)
        axes.plot(runs.elements, runs.error, ".", color=line.get_color())
    axes.set(xscale="log", yscale="log", xlabel="elements in the training fleet", ylabel="life error, design lives")
    axes.set_xticks(list(FLEETS), [f"{size:,}" for size in FLEETS])
    axes.set_yticks([0.05, 0.1, 0.2, 0.5, 1], ["0.05", "0.1", "0.2", "0.5", "1"])
    axes.minorticks_off()
    figure.legend(frameon=False, loc="outside upper center", ncols=3)
    return figure


def main() -> None:
    truth = world(JUDGED, JUDGED_SEED)
    judged = read_fleet(truth.inspections)
    life = truth.lives.set_index("element").life[judged.element].to_numpy()
    serving = (life > 0) & ~judged.at_limit
    judged, life, rows = judged.take(serving), life[serving], []
    for elements, fleets in FLEETS.items():
        for seed in range(fleets):
            fleet = read_fleet(world(elements, seed).inspections)
            for name, model in models(elements, seed).items():
                low, median, high = model.fit(fleet).predict(judged).life_quantiles().T
                error = np.abs(median.clip(max=LONGEST) - life.clip(max=LONGEST)).mean()
                rows.append((elements, name, error, ((low <= life) & (life <= high)).mean()))
    errors = pd.DataFrame(rows, columns=["elements", "model", "error", "cover"])
    means = errors.groupby(["model", "elements"]).mean()
    columns = {"fleets": pd.Series(FLEETS)} | {f"error: {name}": means.error[name] for name in (OWN, TAUGHT, "linear")}
    columns |= {f"cover: {name}": means.cover[name] for name in (OWN, TAUGHT)}
    publish(
        "fleet-size",
        "training.md",
        pd.DataFrame(columns).rename_axis("elements").reset_index(),
        formats={name: ".0%" if name.startswith("cover") else ".3f" for name in columns if name != "fleets"},
        figures={"fleet-size": plot(errors)},
        params={"simulated": SIMULATED, "judged": len(judged)},
        note=f"Simulated; judged on {len(judged):,} other elements, with lives capped at {LONGEST:g} design lives. "
        f"The taught network has `cases.simulated={SIMULATED}`.",
    )


if __name__ == "__main__":
    main()
