"""A made-up register of sound pipe walls, with the scatter and the further columns that real ones have."""

import numpy as np
import pandas as pd

# Nominal size, outside diameter and nominal wall, in mm.
PIPES = np.array(
    [(2, 60.3, 5.54), (3, 88.9, 5.49), (4, 114.3, 6.02), (6, 168.3, 7.11), (8, 219.1, 8.18), (10, 273, 9.27)]
)


def wall_register(seed, locations=400, surveys=4, noise=0.1, points=1):
    """Walls start within the mill's tolerance, fittings well above it. Each survey has a small bias of its own."""
    rng = np.random.default_rng(seed)
    size, diameter, nominal = PIPES[rng.integers(len(PIPES), size=locations)].T
    fitting = rng.random(locations) < 0.3
    new = nominal * (rng.uniform(0.92, 1.1, locations) + fitting * rng.uniform(0, 0.35, locations))
    rate = np.minimum(rng.lognormal(np.log(0.025), 0.8, locations), nominal / 100)
    own = {
        "CML": [f"L{k // 20 + 1}-{k % 20 + 1:02}" for k in range(locations)],
        "Service": rng.choice(["Steam", "Crude", "Sour water"], locations),
        "NPS": size,
        "OD": diameter,
        "Sch": 40,
        "Pressure": rng.choice([4.0, 6.3, 10.0], locations),
        "Temp": rng.choice([60, 180, 320], locations),
        "Length": rng.uniform(2, 12, locations).round(1),
        "CA": 1.5,
        "Installed": "2000-06-15",
        "Nominal": nominal,
        "t-min": (nominal / 2).round(1),
    }
    tables = []
    for age in 25 - 4 * np.arange(surveys)[::-1]:
        date = np.datetime64("2000-06-15") + (365.25 * age + rng.integers(10, size=locations)).astype(int)
        wall = new - rate * age + rng.normal(0, noise / 2)
        names = [f"Point {k + 1}" for k in range(points)] if points > 1 else ["Thickness"]
        read = {name: (wall + noise * rng.standard_t(5, locations) / 1.29).round(2) for name in names}
        tables.append(pd.DataFrame(own | {"Date": date.astype(str)} | read)[rng.random(locations) < 0.95])
    return pd.concat(tables, ignore_index=True)
