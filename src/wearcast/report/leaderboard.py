"""A backtest in tables and sentences, the same for the terminal and for a page."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.evaluation.backtest import Backtest
from wearcast.evaluation.config import VIEW_TITLES
from wearcast.evaluation.scores import ALL, FEW, NEAR, board, ranking_metric
from wearcast.formatting import counted


class LeaderboardColumn(NamedTuple):
    title: str
    percent: bool


LIFE = {
    "life_crps": LeaderboardColumn("Life CRPS", False),
    "life_error": LeaderboardColumn("Life error", False),
    "life_coverage": LeaderboardColumn("In 90% band", True),
    "life_width": LeaderboardColumn("Band width", True),
    "failed_early": LeaderboardColumn("Failed before 5% life", True),
    "alpha_lambda": LeaderboardColumn("α-λ", True),
    "cost": LeaderboardColumn("Cost", False),
}
READINGS = {
    "next_error": LeaderboardColumn("Next: error", True),
    "next_coverage": LeaderboardColumn("Next: in 90% band", True),
    "next_width": LeaderboardColumn("Next: band width", True),
    "last_crps": LeaderboardColumn("Last: CRPS", True),
    "last_error": LeaderboardColumn("Last: error", True),
    "last_coverage": LeaderboardColumn("Last: in 90% band", True),
}


def number(value: float, percent: bool = False) -> str:
    """About three significant digits, or two of a percentage."""
    if np.isnan(value):
        return "–"
    if percent:
        return (
            f"{value:.0%}" if abs(value) >= 0.0995 or abs(value) < 5e-5 else f"{value:.{1 + (abs(value) < 0.00995)}%}"
        )
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def shown_board(
    result: Backtest, view: str, subset: str, columns: dict[str, LeaderboardColumn], between: str = " "
) -> pd.DataFrame:
    """The leaderboard as text: each figure, then `between`, then its interval. Empty if there are no such cases."""
    value, low, high = (board(result.scores, view, subset, part) for part in ("value", "low", "high"))
    table = pd.DataFrame({"Model": [f"{model} *" if model in result.unranked else model for model in value.index]})
    for metric, (title, percent) in columns.items() if len(value) else ():
        cells = zip(value[metric], low[metric], high[metric], strict=True)
        table[title] = [_with_interval(*cell, percent, between) for cell in cells]
    return table


def tables(result: Backtest, view: str, between: str = " ") -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The title, the caption and the text of each of a view's leaderboards; first the one that ranks the models."""
    _, elements, failed = counts(result, view)
    has_wear = result.fleet.has_wear
    kinds = [("lives", LIFE)] * bool(failed or not has_wear) + [("readings", READINGS)] * has_wear
    caption = f"{extent(result, view)} {verdict(result, view)}".strip()
    for noun, columns in kinds if ranking_metric(elements, failed, has_wear) in LIFE else kinds[::-1]:
        yield f"{VIEW_TITLES[view]}: {noun}", caption, shown_board(result, view, ALL, columns, between)
        caption = ""
    if counts(result, view, NEAR)[0]:
        caption = f"True life within a factor of {result.config.near:g} of the horizon: {extent(result, view, NEAR)}"
        yield f"{VIEW_TITLES[view]}: lives near the overhaul", caption, shown_board(result, view, NEAR, LIFE, between)


def legend(result: Backtest) -> list[str]:
    """What the columns mean."""
    config = result.config
    return [
        "CRPS scores the whole distribution, and error its median; both are means, and lower is better. "
        "For a model without a band they are equal.",
        "In 90% band: the share of outcomes between the 5% and 95% quantiles; the aim is 90%. The width of a band of "
        "lives is its half-width over its middle.",
        "Failed before 5% life: the aim is 5% or less. A model without a band is judged by its one figure.",
        f"α-λ: the share of median lives within {config.alpha:.0%} of the truth.",
        f"Cost: the life thrown away by replacing at the {100 / (1 + config.late_cost):.3g}% life, plus "
        f"{config.late_cost:g} times the time spent past the limit.",
        "Next and Last are the first and the final reading after the cut. " * result.fleet.has_wear
        + "A dash means that the records cannot tell.",
    ]


def counts(result: Backtest, view: str, subset: str = ALL) -> tuple[int, int, int]:
    """The numbers of cases, of elements, and of elements that reached the limit."""
    scores = result.scores
    chosen = scores.loc[(scores["view"] == view) & (scores["subset"] == subset), ["cases", "elements", "failed"]]
    cases, elements, failed = map(int, chosen.iloc[0]) if len(chosen) else (0, 0, 0)
    return cases, elements, failed


def extent(result: Backtest, view: str, subset: str = ALL) -> str:
    """How much a leaderboard rests on."""
    cases, elements, failed = counts(result, view, subset)
    text = f"{counted(cases, 'forecast')} of {counted(elements, 'element')}"
    if result.true_lives:
        return f"{text}, against the simulator's true lives."
    ended = "reached the limit" if result.fleet.has_wear else "failed"
    if failed == elements:
        return f"{text}, all of which {ended}."
    return f"{text}; {ended}: {failed:,}, censored: {elements - failed:,}."


def verdict(result: Backtest, view: str, subset: str = ALL) -> str:
    """Which model leads, and whether the data can tell it from the others."""
    low = board(result.scores, view, subset, "low")
    ranked = [model for model in low.index if model not in result.unranked]
    if len(ranked) < 2:
        return ""
    _, elements, failed = counts(result, view, subset)
    by = "life CRPS"
    if ranking_metric(elements, failed, result.fleet.has_wear) != "life_crps":
        by = "the CRPS of the last reading, as few elements reached the limit"
    text = f"{ranked[0]} leads by {by}."
    # A bootstrap of a handful of elements finds differences that are not there.
    if elements < 2 * FEW:
        return f"{text} So few elements cannot tell the models apart."
    level = [model for model in ranked[1:] if not low.loc[model, "behind"] > 0]
    return (
        f"{text} These data cannot tell it from {', '.join(level)}."
        if level
        else f"{text} The lead holds when the elements are resampled."
    )


def remarks(result: Backtest) -> list[str]:
    """What a reader must know before trusting the figures."""
    cases, lines = result.cases, []
    if result.elements > result.config.elements:
        lines.append(f"A random {result.config.elements:,} of the {result.elements:,} elements took part.")
    if cases["failed"].any() and not cases["failed"].all():
        lines.append("Errors and costs of life count only as far as the records reach, so the true ones are larger.")
    if doubtful := cases.loc[cases["doubtful"], "element"].nunique():
        lines.append(f"Readings of {counted(doubtful, 'tested element')} are in doubt, and were scored as they stand.")
    if result.unranked:
        lines.append("* Used as it was saved, and not ranked: if it was trained on these readings, it saw the answers.")
    return lines + [f"{model} failed and is left out: {why}" for model, why in result.errors.items()]


def method(result: Backtest) -> str:
    """How the backtest was made, and the units of its figures."""
    kept = [f"{cut:,.10g}" for cut in sorted(result.cases["cut"].unique())]
    unit, brackets = result.fleet.time_unit, f"In brackets: {100 * result.config.confidence:g}% intervals by element."
    after = " and again after ".join(kept) if len(kept) < 3 else f"{', '.join(kept[:-1])} and {kept[-1]}"
    if not result.fleet.has_wear:
        return (
            f"Each record was cut after {after} {unit or 'units of time'} in service, and forecast from what was left. "
            f"A defect counts halfway between two inspections. {brackets}"
        )
    return (
        f"Each history was cut after {after} inspection{'' if kept == ['1'] else 's'}, and forecast from what was "
        f"left. Errors of life are in {unit or 'the unit of time given'}; errors of readings are "
        f"shares of the wear allowed. {brackets}"
    )


def _with_interval(value: float, low: float, high: float, percent: bool, between: str) -> str:
    if np.isnan(low):
        return number(value, percent)
    return f"{number(value, percent)}{between}({number(low, percent).rstrip('%')}–{number(high, percent).rstrip('%')})"
