"""Each model's lives against the closed form of the simplest case: `python -m experiments.closed_form`."""

import argparse
import logging

import numpy as np
import pandas as pd
from scipy.special import gammaincc

import wearcast
from experiments.publish import publish
from experiments.workers import on_all_cores

# Mityushov's three cases: alpha1 and lambda. Time is in design lives.
CASES = {1: (0.5, 50), 2: (0.3, 30), 3: (0.1, 20)}
SPACING = 0.05
LEVELS = (0.05, 0.5, 0.95)
YOUNG, INTERVAL, READINGS = 2000, 0.1, 4


def fleet(case: int, young: int, older: int, seed: int) -> pd.DataFrame:
    """Young elements read four times, to about 40% of their life, and older sisters read until the limit."""
    drift, rate = CASES[case]
    count, most = young + older, 25
    gains = drift * INTERVAL + np.random.default_rng(seed).gamma(INTERVAL / SPACING, 1 / rate, (count, most))
    wear = gains.cumsum(1)
    read = np.where(np.arange(count)[:, None] < young, np.arange(most) < READINGS, wear - gains < 1)
    element, reading = np.nonzero(read)
    return pd.DataFrame({"element": element.astype(str), "time": (reading + 1) * INTERVAL, "value": wear[read]})


def exact_lives(case: int, beta: np.ndarray) -> np.ndarray:
    """P(life <= t) = P(Gamma(t / D, 1 / lambda) >= 1 - beta - alpha1 * t), solved for t by bisection."""
    drift, rate = CASES[case]
    low, high = np.zeros((len(beta), len(LEVELS))), np.full((len(beta), len(LEVELS)), 10.0)
    for _ in range(40):
        time = (low + high) / 2
        early = gammaincc(time / SPACING, rate * np.maximum(1 - beta[:, None] - drift * time, 0)) < LEVELS
        low, high = np.where(early, time, low), np.where(early, high, time)
    return low


def errors(model: str, case: int, young: int, older: int, seed: int = 0) -> np.ndarray:
    """The mean relative error of the young elements' lives, at each level."""
    table = wearcast.forecast(fleet(case, young, older, seed), initial=0, limit=1, model=model, quantiles=LEVELS)
    table = table[(table.element.astype(int) < young) & (table.beta < 1)]
    lives = table[["life_q05", "life_q50", "life_q95"]].to_numpy()
    return np.abs(lives / exact_lives(case, table.beta.to_numpy()) - 1).mean(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.parse_args()
    logging.disable(logging.WARNING)
    runs = [("stochastic", YOUNG, 0), ("mlp", YOUNG, 0), ("auto", YOUNG, 0), ("auto", 1000, 1000), ("auto", 200, 200)]
    runs = [(model, case, young, older) for model, young, older in runs for case in CASES]
    found = zip(runs, on_all_cores(errors, runs), strict=True)
    rows = [[model, young, older, case, *row] for (model, case, young, older), row in found]
    names = ["5% life", "50% life", "95% life"]
    table = pd.DataFrame(rows, columns=["model", "young elements", "sisters run to the limit", "case", *names])
    worst = table.groupby(list(table.columns[:3]), sort=False)[names].max().reset_index()
    publish("closed-form", "simulated-worlds.md", worst, formats=dict.fromkeys(names, ".1%"), note="Simulated data.")


if __name__ == "__main__":
    main()
