"""All models on public wear records: `WEARCAST_PUBLIC_DATA=FOLDER python -m experiments.real_data`."""

import argparse
import json
import logging
import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.publish import publish
from experiments.real_data_peer import Surpyval
from experiments.wiener import Wiener
from experiments.workers import on_all_cores
from wearcast.evaluation.backtest import backtest
from wearcast.evaluation.config import BacktestConfig
from wearcast.fleet.options import ReadOptions
from wearcast.models.registry import make_forecaster
from wearcast.reading.read import read_records

OURS = ("linear", "corrosion-rate", "monte-carlo", "stochastic", "pretrained", "auto")
INSPECTIONS = 8
BACKTEST = BacktestConfig(cuts=(0.4, 0.6), resamples=20)
# Ratios under this count as this in the means, so that no one set decides it.
FLOOR = 0.05
FIELD = ("cylinder_liner_wear", "conveyor_belt_ut_wear", "pipeline_metal_loss", "pipeline_four_runs")
FIELD += ("road_roughness_concrete", "road_cracking")
RATIOS, SHARES = ["reading", "life"], ["cover", "early"]


def sparse(table: pd.DataFrame, common: bool) -> pd.DataFrame:
    """Few readings, as a plant would have: for each of evenly spaced dates, the one nearest to it."""
    ends = table.groupby("element").time.max()
    kept = []
    for element, rows in table.drop_duplicates(["element", "time"]).sort_values("time").groupby("element"):
        if len(rows) > INSPECTIONS:
            dates = np.arange(1, INSPECTIONS + 1) / INSPECTIONS * (ends.min() if common else ends[element])
            rows = rows.iloc[np.unique(pd.Index(rows.time).get_indexer(dates, method="nearest"))]
        kept.append(rows)
    return pd.concat(kept)[["element", "time", "value"]]


def scores_of(path: Path, about: dict, models: dict) -> pd.DataFrame:
    """A row for each model, averaged over the two views."""
    table = pd.read_csv(path, dtype={"element": str})
    if about["initial"] is None:  # age and wear then count from each element's first reading
        table["time"] -= table.groupby("element").time.transform("min")
    first = table[(table.time == 0) & (about["initial"] is None)].drop_duplicates("element")
    table = pd.concat([first[["element", "time", "value"]], sparse(table, about["ages"] == "common")])
    table = table.drop_duplicates(["element", "time"])
    options = ReadOptions(initial=about["initial"], limit=about["score_limit"] or about["limit"])
    result = backtest(read_records(table, options), models, BACKTEST)
    if result.errors:
        raise RuntimeError(f"{path.name}: {result.errors}")
    scores = result.scores.query("subset == 'all'").pivot_table("value", "model", "metric").reindex(list(models))
    if about["score_limit"] is None:
        scores[["life_crps", "failed_early"]] = np.nan
    reading = scores.next_crps + scores.last_crps
    return pd.DataFrame(
        {
            "reading": reading / reading["linear"],
            "life": scores.life_crps / scores.life_crps["linear"],
            "cover": (scores.next_coverage + scores.last_coverage) / 2,
            "early": scores.failed_early,
        }
    )


def by_set(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each set: each model's errors as reading/life, and the shares of `auto`."""
    cells = scores[RATIOS].apply(lambda row: "/".join(f"{ratio:.2f}" for ratio in row.dropna()), axis=1)
    models = [name for name in cells.index.unique("model") if name not in ("linear", "corrosion-rate", "SurPyval best")]
    table = pd.DataFrame({name: cells.xs(name, level="model") for name in models})
    return table.join(scores[SHARES].xs("auto", level="model")).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mlp", action="store_true", help="also train a network for each fold of each cut; slow")
    arguments = parser.parse_args()
    if not (folder := os.environ.get("WEARCAST_PUBLIC_DATA")):
        parser.exit(message="Skipped: set WEARCAST_PUBLIC_DATA to the folder with sets.json and the public sets.\n")
    logging.disable(logging.WARNING)
    models = {name: make_forecaster(name) for name in (*OURS, *["mlp"] * arguments.mlp)}
    models["Wiener"] = Wiener()
    if find_spec("surpyval"):
        models |= {"SurPyval linear": Surpyval(path="linear"), "SurPyval best": Surpyval()}
    else:
        print("SurPyval is left out: install wearcast[peers] to include it.")
    sets = {
        ("field" if name in FIELD else "laboratory", name): (index.parent / f"{name}.csv", about, models)
        for index in sorted(Path(folder).rglob("sets.json"))
        for name, about in json.loads(index.read_text(encoding="utf-8")).items()
    }
    scores = pd.concat(on_all_cores(scores_of, sets.values()), keys=sets, names=["records", "set", "model"])
    scores = scores.sort_index(level="records", sort_remaining=False, kind="stable")
    by_kind = scores.assign(**np.log(scores[RATIOS].clip(lower=FLOOR))).groupby(["records", "model"], sort=False).mean()
    by_kind[RATIOS] = np.exp(by_kind[RATIOS])
    formats = dict.fromkeys(RATIOS, ".2f") | dict.fromkeys(SHARES, ".0%")
    publish("real-summary", "real-data.md", by_kind.reset_index(), formats=formats, note="Real data.")
    publish("real-sets", "real-data.md", by_set(scores), formats=formats, note="Real data.")


if __name__ == "__main__":
    main()
