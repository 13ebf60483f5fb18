"""How far the 5% life moves with the seed, and with one more element: `python -m experiments.steadiness`."""

import argparse
import logging

import numpy as np
import pandas as pd

import wearcast
from experiments.publish import DOCS, publish

SEEDS = 3


def fleets() -> dict[str, pd.DataFrame]:
    def first(table: pd.DataFrame, count: int) -> pd.DataFrame:
        return table[table.element.isin(table.element.unique()[:count])]

    def simulated(name: str) -> pd.DataFrame:
        return wearcast.simulate(DOCS.parent / "configs" / "fleets" / f"{name}.yaml", seed=0).inspections

    register = wearcast.simulate_register({"circuits": 5, "locations": [50, 50]}, seed=0).inspections
    return {
        "paper-2, 60": first(pd.read_csv(DOCS.parent / "data" / "paper-2.csv"), 60),
        "bending, 60": first(simulated("bending"), 60),
        "register, 60": wearcast.simulate_register({"circuits": 4, "locations": [15, 15]}, seed=0).inspections,
        "register, 250": register,
    }


def safe_lives(table: pd.DataFrame, model: str, seed: int = 0) -> pd.Series:
    return wearcast.forecast(table, model=model, seed=seed).set_index("element")["life_q05"]


def movement(lives: list[pd.Series]) -> float:
    """The 90th percentile, over elements and pairs of runs, of the change in a life that is neither 0 nor endless."""
    table = pd.concat(lives, axis=1, join="inner").to_numpy()
    return float(np.expm1(np.quantile(np.abs(np.diff(np.log(table[((table > 0) & (table < np.inf)).all(1)]))), 0.9)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    model, rows = parser.parse_args().model, []
    logging.disable(logging.WARNING)
    for name, table in fleets().items():
        whole = safe_lives(table, model)
        seeded = [safe_lives(table, model, seed) for seed in range(1, SEEDS)]
        fewer = [safe_lives(table[~table.element.isin(whole.index[-count:])], model) for count in (1, 2, 3)]
        rows.append([name, movement([whole, *seeded]), movement([whole, *fewer])])
    table = pd.DataFrame(rows, columns=["fleet, elements", "another seed", "one more element"])
    publish(
        "steadiness",
        "simulated-worlds.md",
        table,
        formats=dict.fromkeys(table.columns[1:], ".1%"),
        note="Simulated data.",
    )


if __name__ == "__main__":
    main()
