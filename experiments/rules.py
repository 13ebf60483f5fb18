"""Mityushov's four training rules, and Adam, each at its best learning rate and with the same processor time."""

import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.publish import publish
from wearcast.fleet.histories import Scaling
from wearcast.models.mlp.config import CaseCounts, Growth, Optimizer, TrainingConfig
from wearcast.models.mlp.datasets import TrainingSetup, build_datasets
from wearcast.models.mlp.trainer import Diverged, Trainer
from wearcast.physics.simulator import simulate
from wearcast.reading.read import read_fleet
from wearcast.report.plots.style import new_figure
from wearcast.runtime.parallel import one_thread

WORLD = Path(__file__).resolve().parent.parent / "configs" / "fleets" / "bending.yaml"
RATES: dict[Optimizer, tuple[float, ...]] = {
    "gd": (0.1, 0.3, 1, 3),
    "momentum": (0.03, 0.1, 0.3, 1),
    "adaptive": (0.1, 0.3, 1, 3),
    "rprop": (0.003, 0.01, 0.03, 0.1),
    "adam": (0.003, 0.01, 0.03, 0.1),
}
REFERENCE = "adam"
SEEDS, TUNING_SEED = range(5), 100
SECONDS = 2.5
# The target is this much above the least that any rule reached on the same cases.
MARGIN = 0.1
# Neither growth nor early stopping, so that the rule is all that differs.
CONFIG = TrainingConfig(cases=CaseCounts(simulated=12_000), growth=Growth(step=0), epochs=10**6, patience=10**6)


class Curve(NamedTuple):
    seconds: np.ndarray
    least: np.ndarray  # the least control error so far

    def time_to(self, error: float) -> float:
        return float(self.seconds[self.least <= error].min(initial=np.inf))


def syllabus(seed: int) -> TrainingSetup:
    """Each seed has its own fleet, cases and first weights, which all the rules share."""
    fleet = read_fleet(simulate(WORLD, seed).inspections)
    return build_datasets(Scaling.of(fleet).histories(fleet).in_order(), CONFIG, seed)


def race(cases: TrainingSetup, rule: Optimizer, rate: float, seed: int) -> Curve:
    config = CONFIG.model_copy(update={"optimizer": rule, "rate": rate})
    trainer = Trainer(cases.predictor.head, cases.train, cases.control, config, seed)
    points, start = [(0.0, trainer.least)], time.process_time()
    while True:
        try:
            trainer.epoch()
        except Diverged:
            points.append((SECONDS, np.inf))
            break
        if (spent := time.process_time() - start) > SECONDS:
            break
        points.append((spent, trainer.least))
    return Curve(*np.transpose(points))


def plot(curves: dict[Optimizer, list[Curve]], least: np.ndarray) -> Figure:
    figure, (axes,) = new_figure()
    grid = np.linspace(0, SECONDS, 200)
    for rule, runs in curves.items():
        ratios = np.array([np.interp(grid, *run) for run in runs]) / least[:, None]
        (line,) = axes.plot(grid, np.median(ratios, 0), label=rule, linestyle="--" if rule == REFERENCE else "-")
        axes.fill_between(grid, ratios.min(0), ratios.max(0), color=line.get_color(), alpha=0.15, linewidth=0)
    axes.set(xlabel="processor seconds", ylabel="control error over the least of any rule", ylim=(0.98, 2))
    axes.set_title(f"Median and range of {len(SEEDS)} seeds")
    axes.legend(frameon=False)
    return figure


def main() -> None:
    tuning = syllabus(TUNING_SEED)
    tried = {rule: {x: race(tuning, rule, x, TUNING_SEED).least[-1] for x in rates} for rule, rates in RATES.items()}
    best = {rule: min(errors, key=errors.__getitem__) for rule, errors in tried.items()}
    print("The control error at each rate that was tried:", tried, end="\n\n")
    curves: dict[Optimizer, list[Curve]] = {rule: [] for rule in RATES}
    for seed in SEEDS:
        cases = syllabus(seed)
        for rule, runs in curves.items():
            runs.append(race(cases, rule, best[rule], seed))
    final = pd.DataFrame({rule: [run.least[-1] for run in runs] for rule, runs in curves.items()})
    least, published = final.min(axis=1).to_numpy(), final.drop(columns=REFERENCE)
    rows = []
    for rule, runs in curves.items():
        times = np.array([run.time_to(error * (1 + MARGIN)) for run, error in zip(runs, least, strict=True)])
        rows.append(
            {
                "rule": rule,
                "best rate": best[rule],
                "final error": final[rule].mean(),
                "sd": final[rule].std(),
                "seeds won": (published.idxmin(axis=1) == rule).sum() if rule in published else np.nan,
                "seeds at target": np.isfinite(times).sum(),
                "median seconds": np.median(times) if np.isfinite(np.median(times)) else np.nan,
            }
        )
    publish(
        "rules",
        "training.md",
        pd.DataFrame(rows).sort_values("final error"),
        formats={"best rate": "g", "final error": ".4f", "sd": ".4f", "seeds won": ".0f"},
        figures={"rules": plot(curves, least)},
        params={"seconds": SECONDS, "seeds": len(SEEDS), "margin": MARGIN, "training": CONFIG},
        note=f"Simulated; {SECONDS:g} processor seconds a run; {len(SEEDS)} seeds. "
        f"The target is {MARGIN:.0%} above the seed's least error. Wins are among Mityushov's four.",
    )


if __name__ == "__main__":
    with one_thread():
        main()
