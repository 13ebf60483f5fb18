"""Plots of a backtest: calibration, forecast against truth, and the scores with their intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, PercentFormatter

from wearcast.evaluation.backtest import Backtest
from wearcast.evaluation.config import VIEW_TITLES
from wearcast.evaluation.metrics import calibration
from wearcast.evaluation.scores import ALL, board, ranking_metric
from wearcast.report.leaderboard import LIFE, READINGS, counts
from wearcast.report.plots.style import BLACK, BLUE, GREY, PALETTE, RED, new_figure, plain

_MARKERS = "osD^vP<X>"
_MOST_POINTS, _PANELS_IN_ROW, _LONGEST_LABEL = 400, 4, 26
# Each name that `comparison_figures` may give.
FIGURES = ("scores", "calibration", *(f"{kind}-{view}" for view in VIEW_TITLES for kind in ("life", "reading")))


def comparison_figures(result: Backtest) -> dict[str, Figure]:
    """Every plot, by the stem of its file's name."""
    figures = {"scores": plot_scores(result), "calibration": plot_calibration(result)}
    for view in result.views:
        if counts(result, view)[2]:
            figures[f"life-{view}"] = plot_against_truth(result, view, "life")
        if result.fleet.has_wear:
            figures[f"reading-{view}"] = plot_against_truth(result, view, "reading")
    return figures


def plot_scores(result: Backtest) -> Figure:
    """For each view: the score that ranks the models, and how often the 90% band held."""
    figure, panels = new_figure(len(result.views), 2, (9, len(result.views) * (1.2 + 0.3 * len(result.seconds))))
    for row, view in enumerate(result.views):
        value, low, high = (board(result.scores, view, ALL, part)[::-1] for part in ("value", "low", "high"))
        ranking = ranking_metric(*counts(result, view)[1:], result.fleet.has_wear)
        for axes, metric in zip(panels[2 * row :], (ranking, ranking.replace("crps", "coverage")), strict=False):
            title, percent = (LIFE | READINGS)[metric]
            places, colours = np.arange(len(value)), [_colour(result, model) for model in value.index]
            axes.hlines(places, low[metric], high[metric], colors=colours, linewidth=2)
            axes.scatter(value[metric], places, c=colours, zorder=3, clip_on=False)
            axes.set_yticks(places, [_label(model) if metric == ranking else "" for model in value.index])
            axes.set(xlabel=title, xlim=(0, None if metric == ranking else 1), ylim=(-0.6, len(value) - 0.4))
            if metric == ranking and 0 < 5 * low[metric].min() < high[metric].max():
                # Or one poor model would squeeze all the others into a corner.
                axes.set(xlim=(low[metric].min() / 1.3, high[metric].max() * 1.3), xscale="log")
                axes.xaxis.set_major_locator(
                    LogLocator(subs=(1, 2, 5) if high[metric].max() < 300 * low[metric].min() else (1,))
                )
                axes.minorticks_off()
            axes.xaxis.set_major_formatter((lambda x, _: f"{100 * x:g}%") if percent else (lambda x, _: f"{x:,g}"))
        panels[2 * row].set_title(VIEW_TITLES[view], loc="left", fontsize=11)
        panels[2 * row + 1].axvline(0.9, color=BLACK, linestyle="--", linewidth=1)
    return figure


def plot_calibration(result: Backtest) -> Figure:
    """The share of outcomes below each forecast quantile. An honest forecast lies on the diagonal."""
    kinds = {"life": "Lives", "value": "Next readings"} if result.cases["failed"].any() else {"value": "Next readings"}
    kinds = kinds if result.fleet.has_wear else {"life": "Lives"}
    figure, panels = new_figure(len(result.views), len(kinds), (2.4 + 3.4 * len(kinds), 3.3 * len(result.views)))
    for row, view in enumerate(result.views):
        curves = {model: calibration(cases) for model, cases in _by_model(result, view).items()}
        for axes, (kind, noun) in zip(panels[len(kinds) * row :], kinds.items(), strict=False):
            axes.plot([0, 1], [0, 1], color=GREY, linestyle="--")
            for number, (model, curve) in enumerate(curves.items()):
                style = f"{_MARKERS[number % len(_MARKERS)]}-"
                axes.plot(curve["level"], curve[kind], style, color=_colour(result, model), markersize=4, linewidth=1.2)
            axes.set(xlim=(0, 1), ylim=(-0.02, 1.02), xlabel="Forecast quantile", ylabel=f"{noun} below it")
            axes.set_title(VIEW_TITLES[view], loc="left", fontsize=10)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(PercentFormatter(1))
    # By handle, since Matplotlib would hide a label that starts with an underscore.
    figure.legend(panels[0].lines[1:], map(_label, curves), loc="outside right upper", frameon=False)
    return figure


def plot_against_truth(result: Backtest, view: str, what: str = "life") -> Figure:
    """A panel for each model: the median and 90% band of the "life", or of the last "reading", against the truth."""
    models = _by_model(result, view)
    columns = min(len(models), _PANELS_IN_ROW if len(models) > 6 or len(models) == 4 else 3)
    rows = -(-len(models) // columns)
    figure, panels = new_figure(rows, columns, (max(2.9 * columns + 0.4, 6.5), 2.7 * rows + 0.9))
    for axes, (model, cases) in zip(panels, models.items(), strict=False):
        spread = np.linspace(0, len(cases) - 1, min(len(cases), _MOST_POINTS)).astype(int)
        (_lives if what == "life" else _readings)(axes, cases.iloc[spread], result.config.alpha)
        axes.set_title(_label(model), loc="left", fontsize=10)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4))
    for axes in panels[len(models) :]:
        axes.set_visible(False)
    unit = f", {plain(result.fleet.time_unit)}" if result.fleet.time_unit else ""
    if what == "life":
        across, up = f"True residual life{unit}", "Forecast life"
        key = "red: failed before the 5% life" + (
            "" if result.cases["failed"].all() else "; grey: lasted at least so long"
        )
    else:
        across, up = "Wear from the cut to the last reading, of the wear allowed", "Forecast wear"
        key = "red: wore more than the band allowed"
    figure.suptitle(f"{VIEW_TITLES[view]} ({key})", fontsize=10)
    figure.supxlabel(across, fontsize=10)
    figure.supylabel(up, fontsize=10)
    return figure


def _lives(axes: Axes, cases: pd.DataFrame, alpha: float) -> None:
    top = 1.4 * cases["life"].max() or 1.0
    # A forecast beyond the frame, "never" among them, is drawn on its edge.
    low, median, high = (cases[f"life_q{level}"].clip(upper=top) for level in ("05", "50", "95"))
    life, failed = cases["life"], cases["failed"]
    axes.fill_between([0, top], [0, (1 - alpha) * top], [0, (1 + alpha) * top], color=GREY, alpha=0.25, linewidth=0)
    axes.scatter(life[~failed], median[~failed], marker=">", s=9, color=GREY, linewidths=0, clip_on=False)
    _points(axes, life[failed], low[failed], median[failed], high[failed], (life < low)[failed], (0, top))


def _readings(axes: Axes, cases: pd.DataFrame, alpha: float) -> None:
    def worn(column: str) -> pd.Series:
        return cases["direction"] * (cases[column] - cases["value"]) / cases["allowed"]

    truth = worn("last_value")
    margin = 0.25 * (truth.max() - min(truth.min(), 0)) or 0.05
    ends = (min(truth.min(), 0) - margin / 5, truth.max() + margin)
    band = np.sort(np.column_stack([worn(f"last_q{level}").clip(*ends) for level in ("05", "50", "95")]), axis=1)
    low, median, high = (pd.Series(column, truth.index) for column in band.T)
    _points(axes, truth, low, median, high, truth > high + 1e-9, ends)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))


def _points(
    axes: Axes,
    truth: pd.Series,
    low: pd.Series,
    median: pd.Series,
    high: pd.Series,
    bad: pd.Series,
    ends: tuple[float, float],
) -> None:
    colours = np.where(bad, RED, BLUE).tolist()
    axes.plot(ends, ends, color=BLACK, linewidth=0.8)
    if len(truth):
        axes.vlines(truth, low, high, colors=colours, linewidth=0.6, alpha=0.2 if len(truth) > 60 else 0.5)
        axes.scatter(truth, median, c=colours, s=9, linewidths=0, zorder=3, clip_on=False)
    axes.set(xlim=ends, ylim=ends)


def _by_model(result: Backtest, view: str) -> dict[str, pd.DataFrame]:
    return dict(iter(result.cases[result.cases["view"] == view].groupby("model", sort=False)))


def _colour(result: Backtest, model: str) -> str:
    return PALETTE[list(result.seconds).index(model) % len(PALETTE)]


def _label(model: str) -> str:
    """The end of a long path or URI tells models apart better than its start."""
    return plain(model if len(model) <= _LONGEST_LABEL else "…" + model[1 - _LONGEST_LABEL :])
