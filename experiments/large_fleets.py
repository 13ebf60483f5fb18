"""`auto` beside gradient boosting on the large fleets in WEARCAST_PUBLIC_DATA: `python -m experiments.large_fleets`.

Half the elements keep their record, and the others are cut short and forecast; then the halves swap.
"""

import argparse
import json
import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

import wearcast
from experiments.publish import publish
from experiments.workers import on_all_cores

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
KEPT, LONGEST = (1, 2, 4), 12  # readings of an element that is cut, and of one that is not
TREES = {"max_iter": 150, "learning_rate": 0.05, "max_depth": 4, "min_samples_leaf": 40, "early_stopping": False}


def records(path: Path, about: dict) -> pd.DataFrame:
    """With each reading's `place` in its record, and each element's `half` and `initial` value."""
    table = pd.read_csv(path, dtype={"element": str}).sort_values(["element", "time"], ignore_index=True)
    table = table.loc[table.groupby("element").cumcount() < LONGEST, ["element", "time", "value", *about["attributes"]]]
    if about["initial"] is None:
        start = table.groupby("element")[["time", "value"]].transform("first")
        table["time"], table["initial"] = table.time - start.time, start.value
    else:
        table = table.query("time > 0").assign(initial=about["initial"])
    codes, names = pd.factorize(table.element, sort=True)
    half = np.random.default_rng(0).permutation(len(names))[codes] % 2
    return table.assign(place=table.groupby("element").cumcount(), half=half)


def ours(seen: pd.DataFrame, about: dict, ahead: pd.Series) -> np.ndarray:
    table = seen.drop(columns=["place", "half"]).assign(horizon=seen.element.map(ahead).fillna(about["ahead"]))
    forecast = wearcast.forecast(table, limit=about["limit"], covariates=about["attributes"], quantiles=tuple(LEVELS))
    return forecast.set_index("element").filter(regex="^value_q").loc[ahead.index].to_numpy()


def boosting(seen: pd.DataFrame, about: dict, ahead: pd.Series) -> np.ndarray:
    """Quantile trees on the step from each reading to each later one within the horizon."""
    by_element = seen.groupby("element")[["time", "value"]]
    since, step = seen[["time", "value"]] - by_element.transform("first"), by_element.diff()
    state = seen.assign(wear=seen.value - seen.initial, slope=since.value / since.time, step=step.value)
    state = state.assign(rate=step.value / step.time).drop(columns=["half", "initial"])
    for name in about["attributes"]:
        if not pd.api.types.is_numeric_dtype(state[name]):
            common = state[name].value_counts().index[:60]
            state[name] = state[name].where(state[name].isin(common)).astype("category")
    later = seen[["element", "time", "value"]].rename(columns={"time": "then", "value": "later"})
    pairs = state.merge(later).eval("horizon = then - time").query(f"0 < horizon <= {about['ahead']}")
    inputs = pairs.drop(columns=["element", "then", "later"]).dropna(axis=1, how="all")
    now = state.drop_duplicates("element", keep="last").set_index("element").loc[ahead.index].assign(horizon=ahead)
    models = (HistGradientBoostingRegressor(loss="quantile", quantile=level, **TREES) for level in LEVELS)
    steps = [model.fit(inputs, pairs.later - pairs.value).predict(now[inputs.columns]) for model in models]
    return now[["value"]].to_numpy() + np.sort(np.column_stack(steps))


def scores(table: pd.DataFrame, about: dict, kept: int) -> pd.Series:
    """The pinball loss of the last reading within the horizon over boosting's, and both covers."""
    cases = []
    for half in (0, 1):
        hidden = (table.half == half) & (table.place >= kept)
        seen, future = table[~hidden], table[hidden]
        future = future.assign(ahead=future.time - future.element.map(seen.groupby("element").time.max()))
        target = future[future.ahead <= about["ahead"]].groupby("element").last()
        cases.append([target[["value"]].to_numpy() - model(seen, about, target.ahead) for model in (ours, boosting)])
    miss = np.concatenate(cases, 1)
    loss = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean((1, 2))
    cover = ((miss[..., 0] > -1e-9) & (miss[..., -1] < 1e-9)).mean(1)
    return pd.Series({"loss": np.log(loss[0] / loss[1]), "cover": cover[0], "boosting's cover": cover[1]})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.parse_args()
    if not (folder := os.environ.get("WEARCAST_PUBLIC_DATA")):
        parser.exit(message="Skipped: set WEARCAST_PUBLIC_DATA to the folder with fleets/fleets.json and its sets.\n")
    logging.disable(logging.WARNING)
    index, rows = Path(folder, "fleets", "fleets.json"), []
    fleets = json.loads(index.read_text(encoding="utf-8"))
    tables = {name: records(index.with_name(f"{name}.csv"), about) for name, about in fleets.items()}
    found = iter(on_all_cores(scores, [(tables[name], fleets[name], kept) for name in fleets for kept in KEPT]))
    for name, table in tables.items():
        mean = sum(next(found) for _ in KEPT) / len(KEPT)
        rows.append({"fleet": name, "elements": table.element.nunique(), **mean, "loss": np.exp(mean.loss)})
    table = pd.DataFrame(rows).rename(columns={"loss": "loss over boosting's"})
    formats = {"loss over boosting's": ".2f", "cover": ".0%", "boosting's cover": ".0%"}
    publish("large-fleets", "real-data.md", table, formats=formats, note="Field data.")


if __name__ == "__main__":
    main()
