"""The network as published, under each of its four rules, beside the straight line and Monte Carlo.

WEARCAST_PUBLIC_DATA=FOLDER python -m experiments.paper_network
"""

import json
import logging
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.publish import publish
from experiments.real_data import FIELD, FLOOR, RATIOS, scores_of
from wearcast.config import load_config
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import make_forecaster

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / "configs" / "training" / "paper.yaml"
RULES = ("gd", "momentum", "adaptive", "rprop")
RIVALS = ("linear", "monte-carlo")
# Mityushov's own world of straight wear, and one whose wear speeds up.
SIMULATED = ("paper-2", "bending")


def sets(folder: Path) -> dict[tuple[str, str], tuple[Path, dict]]:
    """Each set's file and description, by its kind of records and its name."""
    found = {}
    for name in SIMULATED:
        path = ROOT / "data" / f"{name}.csv"
        # As in the public sets, lives are scored to a limit that many elements reach.
        limit = float(pd.read_csv(path).groupby("element")["value"].max().median())
        found[f"simulated {name}", name] = path, {"initial": 0, "score_limit": limit, "ages": "own"}
    for index in sorted(folder.rglob("sets.json")):
        for name, about in json.loads(index.read_text(encoding="utf-8")).items():
            if name not in FIELD:
                found["laboratory", name] = index.parent / f"{name}.csv", about
    return found


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each model: its geometric means for each kind of records, and its record on the laboratory sets."""
    means = np.exp(np.log(scores[RATIOS].clip(lower=FLOOR)).groupby(["records", "model"], sort=False).mean())
    table = means.apply(lambda row: f"{row.reading:.2f}/{row.life:.2f}", axis=1).unstack("records", sort=False)
    laboratory = scores.loc["laboratory"]
    readings = laboratory["reading"].unstack("model")
    for rival in RIVALS:
        table[f"beats {rival}"] = readings.lt(readings[rival], axis=0).sum().drop(rival)
    table["early"] = laboratory["early"].groupby("model").mean()
    return table.reset_index()


def main() -> None:
    if not (folder := os.environ.get("WEARCAST_PUBLIC_DATA")):
        sys.exit("Set WEARCAST_PUBLIC_DATA to the folder with sets.json and the public sets.")
    logging.disable(logging.WARNING)
    models = {name: make_forecaster(name) for name in RIVALS}
    models |= {rule: Mlp(config=load_config(CONFIG, TrainingConfig, {"optimizer": rule})) for rule in RULES}
    scores = pd.concat(
        {key: scores_of(path, about, models) for key, (path, about) in sets(Path(folder)).items()},
        names=["records", "set", "model"],
    )
    print(scores["reading"].unstack(sort=False).round(2).to_string(), end="\n\n")
    formats = {f"beats {rival}": ".0f" for rival in RIVALS} | {"early": ".0%"}
    publish("paper-network", "training.md", summary(scores), formats=formats)


if __name__ == "__main__":
    main()
