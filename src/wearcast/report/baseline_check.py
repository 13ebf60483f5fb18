"""One call for a report: how a model would have done on this very fleet, beside the straight line."""

from dataclasses import dataclass

import pandas as pd

from wearcast.errors import InputError
from wearcast.evaluation.backtest import Backtest, NothingToTest, backtest
from wearcast.evaluation.config import BacktestConfig
from wearcast.evaluation.scores import ALL, FEW, board
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster
from wearcast.models.lifetimes.model import Weibull
from wearcast.models.linear import Linear
from wearcast.report import leaderboard
from wearcast.report.leaderboard import LeaderboardColumn
from wearcast.screening.records import Records

LINE, WEIBULL = "straight line", "Weibull model"
# The harder of the two views, and the cheaper: one fit for each cut.
# Where most elements have two inspections, 0.75 rounds up and so tests those that have a third.
_CONFIG = BacktestConfig(views=("fleet",), cuts=(0.4, 0.75), elements=500, refit=True)
# Cut all at once, failure records would show few failures to learn from.
_OF_LIFETIMES = BacktestConfig(views=("sisters",), cuts=(0.7,), refit=True)
_READINGS = {
    "next_error": LeaderboardColumn("Error of the next reading", True),
    "last_error": LeaderboardColumn("Error of the last reading", True),
    "next_coverage": LeaderboardColumn("Next readings inside the 90% band", True),
    "last_coverage": LeaderboardColumn("Last readings inside the 90% band", True),
}
_LIFE = {"life_error": LeaderboardColumn("Error of the residual life", False)}
_COVERED = {"life_coverage": LeaderboardColumn("Lives inside the 90% band", True)}
_EARLY = {"failed_early": LeaderboardColumn("Reached the limit before the 5% life", True)}


@dataclass(frozen=True, eq=False)
class LineCheck:
    """Plain text, ready to show. Where no backtest could be made, `verdict` says why and the rest is empty."""

    verdict: str
    warnings: tuple[str, ...] = ()  # the line did better, or the bands were too narrow
    method: str = ""
    table: pd.DataFrame | None = None  # the column "Measure", then one for the model and one for the line
    result: Backtest | None = None


def against_line(source: Records | Fleet, forecaster: Forecaster, seed: int = 0) -> LineCheck:
    """Backtest a fresh copy of `forecaster` and the baseline. Short histories are no error."""
    label, baseline, config = (LINE, Linear(), _CONFIG) if source.has_wear else (WEIBULL, Weibull(), _OF_LIFETIMES)
    name = label if forecaster.name == baseline.name else forecaster.name
    try:
        result = backtest(source, {name: forecaster, label: baseline}, config, seed=seed)
    except NothingToTest:
        lack = "The histories are too short" if source.has_wear else "There are too few failures"
        return LineCheck(f"{lack} to test the forecast on this fleet's own past.")
    except InputError as error:
        return LineCheck(f"The forecast could not be tested on this fleet's own past: {error}")
    if name in result.errors:
        return LineCheck(f"The forecast could not be tested on this fleet's own past: {result.errors[name]}")
    if not source.has_wear:
        return _of_lifetimes(result, name)
    _, elements, failed = leaderboard.counts(result, "fleet")
    columns = _READINGS | (_LIFE if _lives_known(result) else {}) | (_EARLY if failed >= FEW else {})
    shown = leaderboard.shown_board(result, "fleet", ALL, columns).set_index("Model")
    shown.loc[LINE, [title for title in shown if "band" in title]] = "no band"
    table, method = _table_and_method(result, shown)
    if isinstance(source, Fleet) and (source.note != "").any():
        method += " Readings that were set aside were left out of this test too, which flatters it a little."
    verdict, warnings = _judge(result, name, elements)
    return LineCheck(verdict, warnings, method, table, result)


def _table_and_method(result: Backtest, shown: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    table = shown.loc[list(result.seconds)].T.rename_axis(index="Measure", columns=None).reset_index()
    said = [leaderboard.method(result), leaderboard.extent(result, result.views[0]), *leaderboard.remarks(result)]
    return table, " ".join(said)


def _of_lifetimes(result: Backtest, name: str) -> LineCheck:
    """Failure records have no straight line, so the baseline is the Weibull model."""
    (view,) = result.views
    if leaderboard.counts(result, view)[2] < FEW:
        return LineCheck("There are too few failures to test the forecast on this fleet's own past.")
    shown = leaderboard.shown_board(result, view, ALL, _LIFE | _COVERED | _EARLY).set_index("Model")
    value, low = (board(result.scores, view, ALL, part) for part in ("value", "low"))
    ours, theirs = (leaderboard.number(value.loc[model, "life_error"]) for model in (name, WEIBULL))
    verdict = f"On this fleet's own past, the forecast missed residual life by {ours} {result.fleet.time_unit}".rstrip()
    verdict += " on average" + f", and the Weibull model by {theirs}" * (name != WEIBULL) + "."
    warnings = ["The Weibull model, which goes by age, did better here."] * bool(low.loc[name, "behind"] > 0)
    warnings += ["Clearly more than 5% failed before their 5% life."] * bool(low.loc[name, "failed_early"] > 0.05)
    table, method = _table_and_method(result, shown)
    return LineCheck(verdict, tuple(warnings), method, table, result)


def _lives_known(result: Backtest) -> bool:
    """Under heavy censoring the error of life still compares models, but its size would flatter them all."""
    return result.cases["failed"].mean() >= 0.75 and leaderboard.counts(result, "fleet")[2] >= FEW


def _judge(result: Backtest, name: str, elements: int) -> tuple[str, tuple[str, ...]]:
    value, low, high = (board(result.scores, "fleet", ALL, part) for part in ("value", "low", "high"))
    metric, what = ("life_error", "residual life") if _lives_known(result) else ("last_error", "the last reading")
    ours, line = (leaderboard.number(value.loc[model, metric], metric == "last_error") for model in (name, LINE))
    unit = " of the wear allowed" if metric == "last_error" else f" {result.fleet.time_unit}".rstrip()
    verdict = f"On this fleet's own past, the forecast missed {what} by {ours}{unit} on average"
    verdict += "." if name == LINE else f", and the straight line by {line}."
    if elements < FEW:
        return f"{verdict} So few elements prove little.", ()
    warnings = []
    if value.loc[name, metric] > value.loc[LINE, metric] * 1.05:
        # The line may have won only because the duty changed after the cut, so its longer lives earn no trust.
        warnings.append("The straight line did better than the model here; where they differ, go by the shorter life.")
    banded = value.loc[name, "last_width"] > 0
    if banded and min(high.loc[name, ["next_coverage", "last_coverage"]]) < 0.85:
        warnings.append("The bands were too narrow: clearly fewer than 90% of the later readings fell inside them.")
    if low.loc[name, "failed_early"] > 0.05:
        warnings.append("Clearly more than 5% of the elements reached the limit before their 5% life.")
    return verdict, tuple(warnings)
