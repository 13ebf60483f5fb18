"""The scores of one model on a set of cases.

Each metric is prepared once from the cases and then maps weights (draws, cases) to a figure for each draw.
So the estimate, with every weight 1, and its bootstrap come from the same code. Symbols: T is the true
residual life, q_p the forecast's quantile at the level p, and c the time for which the life was watched.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats
from wearcast.evaluation.config import BacktestConfig
from wearcast.forecasting.table import level_name

# The middles of ten equal slices of probability, which include the ends of the 90% band.
SLICES = np.arange(5, 100, 10) / 100
CASE_LEVELS = np.sort([*SLICES, 0.5])

Statistic = Callable[[Floats], Floats]


class Metric(NamedTuple):
    statistic: Statistic
    share: bool = False  # of cases, and so between 0 and 1


def crps(truth: Floats, quantiles: Floats) -> Floats:
    """The continuous ranked probability score from quantiles (cases, SLICES), in the unit of `truth`.

    CRPS is twice the pinball loss `max(p * miss, (p - 1) * miss)`, with `miss = truth - q_p`, averaged over
    p. For a forecast without a band it is the absolute error.
    """
    miss = truth[:, None] - quantiles
    return 2 * np.maximum(SLICES * miss, (SLICES - 1) * miss).mean(axis=1)


def replacement_cost(life: Floats, replaced: Floats, late_cost: float) -> Floats:
    """Life thrown away, plus `late_cost` times the time spent past the limit."""
    return np.maximum(life - replaced, 0) + late_cost * np.maximum(replaced - life, 0)


def failed_share(clock: Floats, failed: Bools, within: Bools) -> Statistic:
    """The Kaplan-Meier estimate of the share of lives that end within a bound.

    `clock` orders the cases by how far each had got when it failed or was last seen; `within` marks those
    that had not passed the bound by then. A censored case hands its weight on to those that got further.
    With nothing censored this is the plain share. It is NaN if the case that got furthest was censored
    short of the bound, since nothing then shows what happens beyond it.
    """
    order = np.lexsort([~failed, clock, ~within])
    events = np.flatnonzero((failed & within)[order])
    decided = bool(len(order)) and (failed | ~within)[order[-1]]

    def statistic(weights: Floats) -> Floats:
        if not decided:
            return np.full(len(weights), np.nan)
        ordered = weights[:, order]
        at_risk = np.cumsum(ordered[:, ::-1], axis=1)[:, ::-1][:, events]
        hazard = np.divide(ordered[:, events], at_risk, out=np.zeros(at_risk.shape), where=at_risk > 0)
        return 1 - np.prod(1 - hazard, axis=1)

    return statistic


def share_below(cases: pd.DataFrame, level: float, *, inclusive: bool = False) -> Statistic:
    """The share of lives that ended before their quantile at `level`.

    The clock is the forecast's own probability by that time, on which a calibrated model's lives are
    uniform and independent of the censoring. T / q_0.5 breaks ties, as for a model without a band.
    """
    life, failed, bound = cases["life"].to_numpy(), cases["failed"].to_numpy(), _at(cases, "life", level)
    clock = np.argsort(np.lexsort([~failed, _ratio(cases), cases["life_chance"].to_numpy()])).astype(float)
    return failed_share(clock, failed, (life < bound) | (inclusive & failed & (life == bound)))


def alpha_lambda(cases: pd.DataFrame, alpha: float) -> Statistic:
    """The share of median lives within `alpha` of the truth: (1 - alpha) T <= q_0.5 <= (1 + alpha) T."""
    ratio, failed = _ratio(cases), cases["failed"].to_numpy()
    return _between(
        *(failed_share(ratio, failed, within) for within in (ratio * (1 + alpha) < 1, ratio * (1 - alpha) <= 1))
    )


def prepare(cases: pd.DataFrame, config: BacktestConfig) -> dict[str, Metric]:
    """Every metric of one model's cases, by name."""
    # Truth and forecast are both cut off at c. That keeps the scores proper, and lets a censored case count:
    # it shows that a life was forecast too short, though never that one was too long.
    life, watched = cases["life"].to_numpy(), cases["watched"].to_numpy()
    capped = np.minimum(_quantiles(cases, "life"), watched[:, None])
    low, median, high = (_at(cases, "life", level) for level in (0.05, 0.5, 0.95))
    with np.errstate(invalid="ignore"):
        width = np.where(low == high, 0, np.where(np.isinf(high), 1, (high - low) / (high + low)))
    replaced = np.minimum(cases["replace_at"].to_numpy(), watched)
    early = share_below(cases, 0.05)
    metrics = {
        "life_crps": Metric(_mean(crps(life, capped))),
        "life_error": Metric(_mean(np.abs(np.minimum(median, watched) - life))),
        "life_bias": Metric(_mean(np.minimum(median, watched) - life)),
        "life_coverage": Metric(_between(early, share_below(cases, 0.95, inclusive=True)), share=True),
        "life_width": Metric(_mean(width)),
        "failed_early": Metric(early, share=True),
        "alpha_lambda": Metric(alpha_lambda(cases, config.alpha), share=True),
        "cost": Metric(_mean(replacement_cost(life, replaced, config.late_cost))),
    }
    for reading in ("next", "last") if "next_value" in cases else ():
        metrics |= _value_metrics(cases, reading)
    return metrics


def calibration(cases: pd.DataFrame) -> pd.DataFrame:
    """For each level, the share of lives and of next readings that fell below the forecast's quantile."""
    once = np.ones((1, len(cases)))
    table = pd.DataFrame({"level": CASE_LEVELS, "life": [share_below(cases, level)(once)[0] for level in CASE_LEVELS]})
    if "next_value" not in cases:
        return table
    read = cases[cases["next_value"].notna()]
    # A grade often equals its quantile; such a tie counts half.
    sides = [np.sign(_at(read, "next", level) - read["next_value"]).mean() for level in CASE_LEVELS]
    return table.assign(value=(np.array(sides) + 1) / 2)


def _value_metrics(cases: pd.DataFrame, reading: str) -> dict[str, Metric]:
    """Scores of a later reading, in shares of the wear allowed, so that parameters can be pooled."""
    truth, allowed = cases[f"{reading}_value"].to_numpy(), cases["allowed"].to_numpy()
    low, median, high = (_at(cases, reading, level) for level in (0.05, 0.5, 0.95))
    # A grade that equals the end of its band is inside, whatever the rounding.
    slack = 1e-9 * allowed
    inside = np.where(np.isnan(truth), np.nan, (low - slack <= truth) & (truth <= high + slack))
    return {
        f"{reading}_crps": Metric(_mean(crps(truth, _quantiles(cases, reading)) / allowed)),
        f"{reading}_error": Metric(_mean(np.abs(truth - median) / allowed)),
        f"{reading}_coverage": Metric(_mean(inside), share=True),
        f"{reading}_width": Metric(_mean((high - low) / allowed)),
    }


def _mean(losses: Floats) -> Statistic:
    """The weighted mean over the cases that have a figure."""
    known = ~np.isnan(losses)
    filled = np.where(known, losses, 0.0)

    def statistic(weights: Floats) -> Floats:
        total = weights @ known
        return np.divide(weights @ filled, total, out=np.full(len(weights), np.nan), where=total > 0)

    return statistic


def _between(lower: Statistic, upper: Statistic) -> Statistic:
    return lambda weights: np.maximum(upper(weights) - lower(weights), 0)


def _ratio(cases: pd.DataFrame) -> Floats:
    """T / q_0.5; 1 where both are 0."""
    life, median = cases["life"].to_numpy(), _at(cases, "life", 0.5)
    return np.divide(life, median, out=np.where(life > 0, np.inf, 1.0), where=median > 0)


def _at(cases: pd.DataFrame, what: str, level: float) -> Floats:
    return cases[f"{what}_{level_name(level)}"].to_numpy()


def _quantiles(cases: pd.DataFrame, what: str) -> Floats:
    return np.column_stack([_at(cases, what, level) for level in SLICES])
