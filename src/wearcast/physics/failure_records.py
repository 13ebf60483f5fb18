"""Simulated records without a limit, each with the true residual lives of the elements that are still sound."""

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, offsets_of, owners

_OVERHAUL = 25_000  # hours
# By kind of weld, the age in hours by which 63% have cracked.
WELD_SCALES, WELD_SHAPE = {"shop": 520_000, "site": 300_000}, 2.5


def pumps(count: int = 60, seed: int = 0, every: float = 500) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pumps that are read `every` so many hours until they fail and are scrapped, or until the records end.

    A hidden damage grows exponentially from 0 to 1 over a log-normal life of about 20,000 h. It raises the vibration
    and the temperature and lowers the flow, each from the pump's own level. The voltage is noise, and the speed is
    fixed.
    """
    random, tables, lives = np.random.default_rng(seed), [], {}
    for number in range(1, count + 1):
        name, life, bend = f"P{number:02}", round(random.lognormal(np.log(20_000), 0.3)), random.uniform(3, 5)
        watched = random.uniform(3_000, 50_000)
        time = np.arange(every, min(life, watched), every)
        damage = np.expm1(bend * time / life) / np.expm1(bend)
        # The level when new, how pumps differ in it, the change by the failure, and the noise.
        laws = {"vibration": (2, 0.2, 4, 0.25), "temperature": (60, 3, 15, 1.5), "flow": (120, 3, -9, 1.5)}
        laws |= {"voltage": (400, 2, 0, 3), "speed": (1480, 0, 0, 0)}
        signals = {
            signal: random.normal(random.normal(new, spread) + change * damage, noise).round(2)
            for signal, (new, spread, change, noise) in laws.items()
        }
        tables.append(pd.DataFrame({"element": name, "hours": time, **signals, "failed": "", "removed": ""}))
        if life <= watched:
            tables.append(pd.DataFrame({"element": [name], "hours": life, "failed": "yes", "removed": "yes"}))
        elif len(time):
            lives[name] = life - time[-1]
    return pd.concat(tables, ignore_index=True), _table(lives)


def welds(count: int = 80, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Welds with Weibull lives, tested at every second overhaul. A crack is repaired at once, except at the last test.

    After a repair the weld's age goes on.
    """
    random, rows, lives = np.random.default_rng(seed), [], {}
    for number in range(1, count + 1):
        name, kind = f"W{number:02}", random.choice(list(WELD_SCALES))
        times, crack, mended = _OVERHAUL * np.arange(2 + number % 2, 10, 2), 0.0, 0
        for time in times:
            if crack <= mended:
                hazard = (mended / WELD_SCALES[kind]) ** WELD_SHAPE + random.exponential()
                crack = WELD_SCALES[kind] * hazard ** (1 / WELD_SHAPE)
            repaired = crack <= time < times[-1]
            rows.append((name, kind, time, "fail" if crack <= time else "pass", "yes" * bool(repaired)))
            mended = int(time) if repaired else mended
        if crack > times[-1]:
            lives[name] = round(crack - times[-1])
    return pd.DataFrame(rows, columns=["element", "kind", "hours", "result", "repaired"]), _table(lives)


def _table(lives: dict[str, float]) -> pd.DataFrame:
    return pd.DataFrame({"element": list(lives), "life": list(lives.values())})


def weibull_records(
    count: int, shape: float, scale: float, gap: float | None = None, seed: int = 0
) -> tuple[pd.DataFrame, Floats]:
    """Weibull lives, each watched for a random time; and the two bounds that the table puts on each life.

    A life ends in a failure or, with a `gap` between inspections, in a defect that the next of them finds.
    """
    random, names = np.random.default_rng(seed), np.array([f"E{number}" for number in range(count)])
    life, watched = scale * random.weibull(shape, count), scale * random.uniform(0.3, 1.8, count)
    if gap is None:
        table = pd.DataFrame({"element": names, "time": np.minimum(life, watched), "failed": life <= watched})
        return table, np.array([table["time"], np.where(life <= watched, life, np.inf)])
    visits = np.ceil(np.minimum(life, watched) / gap).astype(int)
    owner = owners(offsets := offsets_of(visits))
    time = gap * (np.arange(len(owner)) - offsets[owner] + 1)
    table, found = (
        pd.DataFrame({"element": names[owner], "time": time, "defect": life[owner] <= time}),
        life <= gap * visits,
    )
    return table, np.array([gap * (visits - found), np.where(found, gap * visits, np.inf)])
