"""The peers' side of the benchmark, each in the fastest way that we found its library to offer."""

import time

import numpy as np


def surpyval_rate(table, count):
    """Elements a second for life quantiles on a linear path with 1,000 samples. Its fit is not charged for."""
    from surpyval.degradation import DegradationAnalysis

    readings = len(table) // table["element"].nunique()
    times, values = (table[name].to_numpy().reshape(-1, readings)[:count] for name in ("time", "value"))
    units = np.repeat(np.arange(len(times[:200])), readings)
    model = DegradationAnalysis.fit(times[:200].ravel(), values[:200].ravel(), units, threshold=1.0, path="linear")
    rng, start = np.random.default_rng(0), time.perf_counter()
    for x, y in zip(times, values, strict=True):
        model.predict_rul(x, y, alpha_ci=0.1, n_samples=1000, random_state=rng)
    return len(times) / (time.perf_counter() - start)


def progpy_rate(wear, paths, step):
    """Path-steps a second of a vectorised simulation of the crack `wear`, over half its life.

    It takes Euler steps with ProgPy's own normal noise, matched to our draws in mean and variance. That is less work
    than our exact steps and gamma draws, and it is not asked when each path crosses.
    """
    from progpy import PrognosticsModel

    rise, power = wear.f1.growth - 1, wear.f1.exponent / 2
    speed = wear.f1.rate * wear.f1.last_slope / wear.f1.growth**power
    drawn = wear.f2.size / wear.f2.spacing

    class Crack(PrognosticsModel):
        is_vectorized = True
        inputs, states, outputs, events = [], ["beta"], ["beta"], ["limit"]

        def next_state(self, x, u, dt):
            return self.StateContainer(x.matrix + dt * (speed * (1 + rise * x.matrix) ** power + drawn))

        def output(self, x):
            return self.OutputContainer(x.matrix)

        def threshold_met(self, x):
            return {"limit": x.matrix[0] >= 1}

    model = Crack(process_noise=wear.f2.size / np.sqrt(wear.f2.spacing * step))
    new, horizon = model.StateContainer(np.zeros((1, paths))), float(wear.time_scale()) / 2
    start = time.perf_counter()
    result = model.simulate_to_threshold(x=new, dt=step, horizon=horizon, save_freq=1e9)
    return paths * round(result.times[-1] / step) / (time.perf_counter() - start)
