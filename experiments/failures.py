"""The models of failure records: `WEARCAST_PUBLIC_DATA=FOLDER python -m experiments.failures`.

The table of Weibull fits needs the extra `peers`, and that of the engines the folder with `turbofan/`.
"""

import argparse
import logging
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

import wearcast
from experiments.publish import DOCS, publish
from wearcast.models.lifetimes.landmarks import Landmarks
from wearcast.models.lifetimes.signals import Signals
from wearcast.physics.failure_records import pumps, weibull_records

PAGE = "failures.md"
CAP = 125  # cycles; the benchmark's usual score caps both forecast and truth there
SHAPE, SCALE = 2.5, 1000.0
PUMP_SIGNALS = ("vibration", "temperature", "flow", "voltage", "speed")
LIVES = ["life_q05", "life_q50", "life_q95"]


def boosted(fleet: wearcast.Fleet) -> pd.DataFrame:
    """Gradient boosting on the network's own inputs, from the lives that ended. Its middle is fitted to the score."""
    scaling = wearcast.make_forecaster("weibull").fit(fleet).lifetimes_.scaling
    subjects = scaling.subjects(fleet)
    signals = Signals.fit(subjects.log)
    taught, asked = Landmarks.every(subjects, signals), Landmarks.latest(subjects, signals)
    taught = taught.take(taught.ahead(subjects).failed)
    life = (taught.ahead(subjects).ended - taught.age) * scaling.time
    inputs, latest = (marks.inputs(subjects, signals) for marks in (taught, asked))
    losses = ({"loss": "quantile", "quantile": 0.05}, {}, {"loss": "quantile", "quantile": 0.95})
    columns = {
        name: HistGradientBoostingRegressor(max_depth=3, max_features=0.3, max_iter=200, random_state=0, **loss)
        .fit(inputs, life if loss else life.clip(max=CAP))
        .predict(latest)
        for name, loss in zip(LIVES, losses, strict=True)
    }
    return pd.DataFrame(columns).assign(element=fleet.element[asked.ahead(subjects).series])


def engines(folder: Path) -> pd.DataFrame:
    table, truth = pd.read_csv(folder / "FD001.csv.gz", low_memory=False), pd.read_csv(folder / "FD001-truth.csv")
    to_last = table.groupby("element")["time"].transform("max") - table["time"]
    rows = []
    for title, part in (("every cycle", table), ("every tenth cycle", table[to_last % 10 == 0])):
        fleet = wearcast.read_fleet(part, signals="s1,...,s21", horizon=30)
        for name in ("auto", "gradient boosting", "weibull"):
            start = time.perf_counter()
            found = boosted(fleet) if " " in name else wearcast.make_forecaster(name).fit(fleet).predict(fleet).table()
            seconds, found = time.perf_counter() - start, found.merge(truth)
            miss = found["life_q50"].clip(upper=CAP) - found["life"].clip(upper=CAP)
            rows.append({"Read": title, "Model": name, "RMSE": np.sqrt((miss**2).mean()), **_bands(found)})
            rows[-1]["Seconds"] = seconds
    return pd.DataFrame(rows)


def pump_fleets(fleets: int) -> pd.DataFrame:
    """Each model forecasts the running pumps of one large fleet that it has not seen."""
    other, truth = pumps(1500, seed=10_000)
    other, rows = wearcast.read_fleet(other[other["element"].isin(truth["element"])], signals=PUMP_SIGNALS), []
    for count in (10, 20, 60, 300):
        for seed in range(fleets):
            fleet = wearcast.read_fleet(pumps(count, seed)[0], signals=PUMP_SIGNALS)
            for name in ("auto", "weibull"):
                found = wearcast.make_forecaster(name).fit(fleet).predict(other).table().merge(truth)
                error = (found["life_q50"] - found["life"]).abs().mean()
                rows.append({"Pumps": f"{count}", "Model": name, "Error, h": error, **_bands(found)})
    return pd.DataFrame(rows).groupby(["Pumps", "Model"], sort=False).mean().reset_index()


def weibull_fits() -> pd.DataFrame:
    import surpyval

    rows = []
    for title, gap in (("failures", None), ("defects, every 250", 250)):
        table, (low, high) = weibull_records(1000, SHAPE, SCALE, gap)
        ours = wearcast.make_forecaster("weibull").fit(table).summary().set_index("name")["value"][["shape", "scale"]]
        # Its flags are 0 for a failure, 1 for right, -1 for left and 2 for interval censoring.
        flags = np.select([low == high, np.isinf(high), low == 0], [0, 1, -1], 2)
        bounds = np.column_stack([np.where(low == 0, high, low), np.where(np.isinf(high), low, high)])
        theirs = surpyval.Weibull.fit(x=bounds, c=flags)
        for name, (shape, scale) in (("wearcast", ours), ("SurPyval", (theirs.beta, theirs.alpha))):
            rows.append({"Records": title, "Fit": name, "Shape": shape, "Scale": scale})
    return pd.DataFrame(rows)


def _bands(found: pd.DataFrame) -> dict[str, float]:
    early, inside = found["life"] < found["life_q05"], found["life"].between(found["life_q05"], found["life_q95"])
    return {"In 90% band": inside.mean(), "Failed before 5% life": early.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--fleets", type=int, default=10, help="independent fleets of pumps of each size")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the folder of the pages to rewrite")
    options = parser.parse_args()
    logging.getLogger("wearcast").setLevel(logging.ERROR)
    formats = dict.fromkeys(("In 90% band", "Failed before 5% life"), ".0%") | {"RMSE": ".1f", "Seconds": ".0f"}
    common = {"formats": formats | {"Shape": ".3f", "Scale": ".1f", "Error, h": ",.0f"}, "docs": options.docs}
    if folder := os.environ.get("WEARCAST_PUBLIC_DATA"):
        publish("engines", PAGE, engines(Path(folder, "turbofan")), note="Simulated.", **common)
    note = f"Simulated: the mean over {options.fleets} fleets of each size."
    publish("pumps", PAGE, pump_fleets(options.fleets), note=note, **common)
    note = f"Simulated: 1,000 lives of shape {SHAPE:g} and scale {SCALE:,.0f}."
    publish("weibull", PAGE, weibull_fits(), note=note, **common)


if __name__ == "__main__":
    main()
