"""How often the 90% life band holds on fleets of the wear model's own kind: `python -m experiments.coverage`."""

import argparse
import logging

import numpy as np
import pandas as pd

import wearcast
from experiments.publish import publish
from wearcast.physics.simulator import FleetConfig, simulate

# Elements in a fleet, and how many fleets are pooled.
SIZES = {10: 300, 500: 12}


def world(elements: int, rng: np.random.Generator) -> FleetConfig:
    """A power of time with unequal rates, f2 and gauge noise. Each fleet draws its own settings."""
    share = rng.uniform(0.3, 0.8)
    wear = {
        "f1": {"law": "constant", "rate": 1 - share},
        "f2": {"size": share * 0.02, "spacing": 0.02},
        "spread": rng.uniform(0.1, 0.4),
        "gauge": {"noise": rng.uniform(0.003, 0.025)},
    }
    inspections = {"age": [0.3, 0.6], "count": int(rng.integers(3, 7)), "jitter": 0.5}
    return FleetConfig.model_validate({"elements": elements, "inspections": inspections, "parameters": {"wear": wear}})


def outcomes(model: str, elements: int, seed: int) -> tuple[int, int, int]:
    """How many living elements there are, and how many reach the limit before and after their band."""
    rng = np.random.default_rng([elements, seed])
    fleet = simulate(world(elements, rng), seed)
    # Read on the clock t ** power, a straight world becomes a bending one of the same kind.
    power = np.exp(rng.normal(0, 0.3))
    inspections = fleet.inspections.assign(time=fleet.inspections.time ** (1 / power))
    table = wearcast.forecast(inspections.drop(columns="horizon", errors="ignore"), model=model).set_index("element")
    life = fleet.lives.set_index("element").limit_time ** (1 / power) - table.time
    alive = table.index[(table.status != "at-limit") & (life[table.index] > 0)]
    return len(alive), (life[alive] < table.life_q05[alive]).sum(), (life[alive] > table.life_q95[alive]).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="stochastic")
    model = parser.parse_args().model
    logging.disable(logging.WARNING)
    rows = []
    for elements, fleets in SIZES.items():
        alive, early, late = np.array([outcomes(model, elements, seed) for seed in range(fleets)]).T
        cover = 1 - (early + late).sum() / alive.sum()
        # By fleet, since sisters err together.
        error = np.std(1 - (early + late) / alive, ddof=1) / np.sqrt(fleets)
        rows.append([model, elements, fleets, cover, error, early.sum() / alive.sum()])
    shares = ["inside the 90% band", "standard error", "reached the limit before the 5% life"]
    table = pd.DataFrame(rows, columns=["model", "elements in a fleet", "fleets", *shares])
    publish("coverage", "simulated-worlds.md", table, formats=dict.fromkeys(shares, ".1%"), note="Simulated data.")


if __name__ == "__main__":
    main()
