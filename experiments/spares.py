"""How often the plan's 90% band holds the number of elements that truly reach a limit.

    python -m experiments.spares [--model NAME] [--fleets N]

Beside it stands the band that the same forecasts would give if sisters' errors were independent.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.policies import FLEETS
from experiments.publish import DOCS, publish
from wearcast.config import load_config
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.planning.plan import make_plan
from wearcast.reading.read import read_fleet

# A title, the config with its overrides, and the overhauls. No forecast foresees a sudden defect.
CASES = (
    ("Simplest case", "paper-2.yaml", ["elements=100"], (0.45, 0.6, 0.75, 0.9)),
    ("Bending wear", "bending.yaml", ["elements=100"], (0.08, 0.16, 0.24, 0.32)),
    ("Steam line", "steam-line.yaml", ["defects=null"], (25_000, 50_000, 75_000, 100_000)),
)


def trial(config: FleetConfig, overhauls: tuple[float, ...], model: str, seed: int) -> pd.DataFrame:
    """For each period of one fleet, the true count and whether each band holds it."""
    simulation = simulate(config, seed)
    fleet = read_fleet(simulation.inspections, criteria=simulation.criteria)
    forecast = make_forecaster(model, seed).fit(fleet).predict(fleet)
    # Those that were read at their limit are known, and no part of the forecast.
    forecast = forecast.take(~np.isin(fleet.element, fleet.element[fleet.at_limit]))
    life = simulation.lives.groupby("element")["life"].min()[pd.unique(forecast.fleet.element)].to_numpy()
    true = np.diff((life[:, None] <= [0, *overhauls]).sum(axis=0))
    columns = {"True count": true}
    apart = replace(forecast, _shared=np.zeros(len(forecast.fleet)))
    for title, version in (("Band covers", forecast), ("If taken as independent", apart)):
        periods = make_plan(version, overhauls=overhauls, seed=seed).periods[1:]
        columns.setdefault("Expected count", periods["expected"].to_numpy())
        columns[title] = ((periods["count_q05"] <= true) & (true <= periods["count_q95"])).to_numpy()
        columns.setdefault("Count over the band", (true > periods["count_q95"]).to_numpy())
    return pd.DataFrame(columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--model", default="auto", choices=MODELS)
    parser.add_argument("--fleets", type=int, default=10, help="independent fleets of each kind")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the folder of the pages to rewrite")
    options = parser.parse_args()
    logging.getLogger("wearcast.models").setLevel(logging.ERROR)  # not an account of every fit
    rows = []
    for title, name, overrides, overhauls in CASES:
        config = load_config(FLEETS / name, FleetConfig, overrides)
        trials = pd.concat(trial(config, overhauls, options.model, seed) for seed in range(options.fleets))
        rows.append({"Fleet": title, **trials.mean()})
    publish(
        "spares",
        "planning.md",
        pd.DataFrame(rows),
        formats=dict.fromkeys(("Band covers", "Count over the band", "If taken as independent"), ".0%"),
        params={"model": options.model, "fleets": options.fleets},
        note=f"Simulated: {options.fleets} fleets of each kind, four periods each, model `{options.model}`.",
        docs=options.docs,
    )


if __name__ == "__main__":
    main()
