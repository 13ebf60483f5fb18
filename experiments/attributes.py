"""What naming a location's attributes, or a related parameter, is worth: `python -m experiments.attributes`.

The plant is simulated. A location's rate is the product of factors for its material, service and component, and of
one of its own. Its pits deepen at a rate that goes with it.
"""

import argparse
import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

import wearcast
from experiments.publish import publish
from experiments.workers import on_all_cores
from wearcast.evaluation.metrics import SLICES, crps

FACTORS = {
    "material": {"carbon steel": 1.6, "low alloy": 0.8, "316L": 0.3},
    "service": {"steam": 0.5, "condensate": 1.0, "crude": 1.3, "sour water": 2.4, "gas": 0.6},
    "component": {"pipe": 0.8, "elbow": 1.5, "tee": 1.3, "reducer": 1.0},
}
USELESS = ["paint", "inspector", "elevation"]
NOMINAL, HORIZON, NEVER_READ = 10.0, 5.0, 0.1
CRITERIA = {"wall": {"initial": NOMINAL, "limit": 4.0}, "pit": {"initial": 0.0, "limit": 8.0}}


class Plant(NamedTuple):
    walls: pd.DataFrame  # a location that was never read has a row with no value
    pits: pd.DataFrame
    truth: pd.Series  # each location's wall at the horizon


def plant(count: int = 900, seed: int = 0) -> Plant:
    """Two surveys, four years apart, of locations that were 6 to 18 years old at the first."""
    rng = np.random.default_rng(seed)
    known = pd.DataFrame({name: rng.choice(list(factors), count) for name, factors in FACTORS.items()})
    rate = 0.03 * np.prod([known[name].map(FACTORS[name]) for name in FACTORS], 0) * rng.lognormal(0, 0.3, count)
    known["paint"], known["inspector"] = (
        rng.choice(["grey", "green", ""], count),
        rng.choice(list("ABCDEFGHIJKL"), count),
    )
    known["elevation"], known["element"] = rng.uniform(0, 30, count).round(1), [f"L{n:04}" for n in range(count)]
    ages, built = rng.uniform(6, 18, count) + np.array([[0], [4]]), rng.normal(NOMINAL, 0.25, count)
    walls = np.where(rng.random(count) < NEVER_READ, np.nan, built - rate * ages + rng.normal(0, 0.1, ages.shape))
    pits = 2 * rate * rng.lognormal(0, 0.2, count) * ages + rng.normal(0, 0.05, ages.shape)

    def table(parameter: str, values: np.ndarray) -> pd.DataFrame:
        surveys = zip(ages, values.round(2), strict=True)
        return pd.concat([known.assign(parameter=parameter, time=age, value=value) for age, value in surveys])

    return Plant(table("wall", walls), table("pit", pits), pd.Series(built - rate * (ages[1] + HORIZON), known.element))


def wall_errors(given: Plant, covariates: list[str], pits: bool = False, model: str = "auto") -> pd.Series:
    """The mean CRPS of the true wall, of the locations that were read and of the others."""
    table = pd.concat([given.walls, given.pits]) if pits else given.walls
    criteria = {name: CRITERIA[name] for name in table.parameter.unique()}
    table = table[["element", "parameter", "time", "value", *covariates]]
    fleet = wearcast.read_fleet(table, criteria=criteria, horizon=HORIZON, covariates=covariates)
    forecast = wearcast.make_forecaster(model).fit(fleet).predict(fleet).take(fleet.parameter == "wall")
    errors = crps(given.truth[forecast.fleet.element].to_numpy(), forecast.value_quantiles(SLICES, noise=False))
    return pd.Series(
        {"read": errors[forecast.fleet.counts > 0].mean(), "never read": errors[forecast.fleet.counts == 0].mean()}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=4)
    logging.disable(logging.WARNING)
    plants = [plant(seed=seed) for seed in range(100, 100 + parser.parse_args().plants)]
    cases = {
        "material, service and component": (list(FACTORS), False),
        "the depth of pits": ([], True),
        "three useless attributes": (USELESS, False),
    }
    bare = sum(on_all_cores(wall_errors, [(each, []) for each in plants]))
    changes = {
        name: sum(on_all_cores(wall_errors, [(each, *case) for each in plants])) / bare - 1
        for name, case in cases.items()
    }
    table = pd.DataFrame(changes).T.rename_axis("given").reset_index()
    note = f"Simulated data: {len(plants)} plants of 900 locations."
    publish("attributes", "simulated-worlds.md", table, formats=dict.fromkeys(bare.index, "+.0%"), note=note)


if __name__ == "__main__":
    main()
