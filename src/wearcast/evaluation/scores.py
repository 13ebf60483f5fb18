"""From a backtest's cases to scores with intervals, and to a ranking."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from wearcast.evaluation.bootstrap import element_weights, interval
from wearcast.evaluation.config import BacktestConfig
from wearcast.evaluation.metrics import prepare

ALL, NEAR = "all", "near overhaul"
# With fewer elements at the limit than this number or this share, lives say too little, and readings rank the models.
FEW, FEW_SHARE = 5, 0.25
_NEED_A_FAILURE = ("life_crps", "life_error", "life_bias", "life_coverage", "alpha_lambda", "cost")


def score_cases(
    cases: pd.DataFrame, config: BacktestConfig, seed: int = 0, unranked: Collection[str] = ()
) -> pd.DataFrame:
    """A row for each view, subset, model and metric: `value`, its interval `low` to `high`, and the counts.

    All models are scored on the same draws of elements. So `behind`, a model's ranking score less the
    leader's, has the narrow interval of a paired difference. Models in `unranked` cannot be the leader.
    """
    rows = []
    for view in config.views:
        for subset, chosen in _subsets(cases[cases["view"] == view], config):
            models = dict(iter(chosen.groupby("model", sort=False)))
            first = next(iter(models.values()))
            counts = {"cases": len(first), "elements": first["element"].nunique(), "failed": failures(first)}
            metrics = {(model, name): m for model, own in models.items() for name, m in prepare(own, config).items()}
            blocks = [
                [metric.statistic(weights) for metric in metrics.values()]
                for weights in element_weights(first["element"].to_numpy(object), config.resamples, seed)
            ]
            figures = dict(zip(metrics, np.concatenate(blocks, axis=1), strict=True))
            if not counts["failed"]:
                # Until a life has ended, "never" would be the perfect forecast.
                for key in figures:
                    figures[key] = figures[key] * (np.nan if key[1] in _NEED_A_FAILURE else 1)
            by = ranking_metric(counts["elements"], counts["failed"], "last_value" in cases)
            if ranked := [model for model in models if model not in unranked]:
                leader = min(ranked, key=lambda model: figures[model, by][0])
                figures |= {(model, "behind"): figures[model, by] - figures[leader, by] for model in ranked}
            for (model, name), draws in figures.items():
                share = (model, name) in metrics and metrics[model, name].share
                # A censored life may have ended anywhere, so only those that did end are sure trials.
                trials = counts["elements"] if name.startswith(("next_", "last_")) else max(counts["failed"], 1)
                value, low, high = interval(draws, counts["elements"], config.confidence, trials=trials * share)
                where = {"view": view, "subset": subset, "model": model, "metric": name}
                rows.append(where | {"value": value, "low": low, "high": high} | counts)
    return pd.DataFrame(rows)


def ranking_metric(elements: int, failed: int, has_wear: bool = True) -> str:
    """The score that orders the models, given how many elements reached the limit."""
    few = failed < elements and failed < max(FEW, FEW_SHARE * elements)
    return "last_crps" if few and has_wear else "life_crps"


def failures(cases: pd.DataFrame) -> int:
    return int(cases.loc[cases["failed"], "element"].nunique())


def board(scores: pd.DataFrame, view: str, subset: str = ALL, column: str = "value") -> pd.DataFrame:
    """One view's scores as models by metrics, the best model first and unranked ones last."""
    chosen = scores[(scores["view"] == view) & (scores["subset"] == subset)]
    if chosen.empty:
        return pd.DataFrame()
    best = chosen.sort_values("value", kind="stable")
    elements, failed = chosen[["elements", "failed"]].iloc[0]
    by = ("behind", ranking_metric(elements, failed, (chosen["metric"] == "last_crps").any()))
    order = list(dict.fromkeys(model for metric in by for model in best.loc[best["metric"] == metric, "model"]))
    table = chosen.pivot(index="model", columns="metric", values=column)
    return table.reindex(index=order, columns=list(dict.fromkeys([*chosen["metric"], "behind"])))


def _subsets(cases: pd.DataFrame, config: BacktestConfig) -> Iterator[tuple[str, pd.DataFrame]]:
    if cases.empty:
        return
    yield ALL, cases
    life, horizon = cases["life"], cases["horizon"]
    near = cases["failed"] & (life * config.near >= horizon) & (life <= horizon * config.near)
    if near.any():
        yield NEAR, cases[near]
    for column in ("cut", "parameter"):
        if cases[column].nunique() > 1:
            for name, chosen in cases.groupby(column):
                yield f"{column} {name}", chosen
