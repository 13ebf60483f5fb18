"""The rate of wear and its scatter against beta, as any model's forecasts imply them.

Mityushov writes wear as d(beta) = f1(beta) dt + f2(beta) dW, with W a Wiener process. A network has no such
functions, but they can be read off its forecasts. Each history is cut after one of its readings, and the model is asked
for the true beta then and one usual gap h later. With m the median and s the standard deviation,

    f1 = (m(h) - m(0)) / h        f2 = sqrt((s(h) ** 2 - s(0) ** 2) / h)

So this f2 holds all that the model cannot foresee over one gap, its doubt about the element's own rate included.

Only fast elements reach a high beta while they are watched, so a plain average at each beta would show steady wear as
quickening. The curve is therefore a two-way fit: each figure is its element's own factor times a function of beta.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.special import ndtr

from wearcast.arrays import Floats
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.fitted import FittedModel
from wearcast.report.plots.style import BLUE, GREY, ORANGE, new_figure, plain

# The median, and one standard deviation to each side.
_LEVELS = ndtr(np.array([-1.0, 0.0, 1.0]))
# A picture gains nothing from more series, or from more cuts of each.
_MOST_SERIES, _CUTS = 150, 6
_BINS = 10
# Rounds of the two-way fit. It converges slowly where few elements span several bins.
_ROUNDS = 200
# Shares of an element's median life at which its forecast is followed beyond its readings.
_ONWARD = np.linspace(0, 1, 9)


def implied_wear(model: FittedModel, fleet: Fleet) -> pd.DataFrame:
    """For one parameter's series, a row for each cut: its `element`, `beta`, the `rate` f1 and the `scatter` f2."""
    gap = fleet.median_gap()
    kept = np.ceil(np.arange(1, _CUTS + 1) / _CUTS * fleet.counts[:, None]).astype(int)
    series, count = np.unique([np.repeat(np.arange(len(fleet)), _CUTS), kept.ravel()], axis=1)
    cuts = fleet.take(series)
    cuts = cuts.keep(np.arange(len(cuts.time)) - cuts.offsets[cuts.series] < count[cuts.series])
    cuts = replace(cuts, now=cuts.last_time).take(cuts.last_time > cuts.origin)
    beta = _true_beta(model, cuts, np.array([[0, gap]]))
    median, variance = beta[..., 1], ((beta[..., 2] - beta[..., 0]) / 2) ** 2
    scatter = np.sqrt(np.diff(variance)[:, 0].clip(0) / gap)
    rate = np.diff(median)[:, 0] / gap
    return pd.DataFrame({"element": cuts.element, "beta": median[:, 0], "rate": rate, "scatter": scatter})


def median_curve(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """For each bin of `beta`, the `median` element's figure, and the `low` and `high` that hold 80% of elements.

    The two-way fit is by iterative proportional fitting.
    """
    figures, element = table[column].clip(lower=0), pd.factorize(table["element"])[0]
    bins = np.unique(np.ceil(table["beta"].rank(pct=True) * _BINS), return_inverse=True)[1]
    curve, tiny = np.ones(bins.max() + 1), np.finfo(float).tiny
    for _ in range(_ROUNDS):
        factor = np.bincount(element, figures) / (np.bincount(element, curve[bins]) + tiny)
        curve = np.bincount(bins, figures) / (np.bincount(bins, factor[element]) + tiny)
    low, median, high = np.quantile(factor, [0.1, 0.5, 0.9])[:, None] * curve
    return pd.DataFrame({"beta": table["beta"].groupby(bins).median(), "low": low, "median": median, "high": high})


def plot_implied_wear(model: FittedModel, fleet: Fleet) -> Figure:
    """A row of two panels for each parameter."""
    parameters = list(fleet.by_parameter())
    figure, panels = new_figure(len(parameters), 2, (10, 0.7 + 3.4 * len(parameters)))
    time = plain(fleet.time_unit or "unit of time")
    for (name, rows), rate, scatter in zip(parameters, panels[::2], panels[1::2], strict=True):
        rate.set(title=f"{plain(name)}: rate of wear, f1", xlabel="beta", ylabel=f"beta / {time}")
        scatter.set(title=f"{plain(name)}: scatter, f2", xlabel="beta", ylabel=f"beta / √({time})")
        rows = rows[((fleet.room > 0) & fleet.sound)[rows]]
        if not len(rows):
            rate.text(0.5, 0.5, "no sound element has a reading in service", ha="center", transform=rate.transAxes)
            continue
        part = fleet.take(rows[:: -(-len(rows) // _MOST_SERIES)])
        table = implied_wear(model, part)
        _draw(rate, table, "rate", pd.concat([table, _onward(model, part)], ignore_index=True))
        _draw(scatter, table, "scatter", table)
        for axes in (rate, scatter):
            axes.set_xlim(0, max(1.0, table["beta"].quantile(0.99)))
            axes.set_ylim(bottom=0)
        handles = rate.get_legend_handles_labels()
        if not figure.legends:
            figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"What the forecasts of {plain(model.name)} imply (beta is 0 when new and 1 at the limit)")
    return figure


def _onward(model: FittedModel, fleet: Fleet) -> pd.DataFrame:
    """The slope of each series' median forecast, on its way to the limit."""
    life = model.predict(fleet).life_quantiles(0.5)
    ending = (np.isfinite(life) & (life > 0))[:, 0]
    times = life[ending] * _ONWARD
    beta = _true_beta(model, fleet.take(ending), times)[..., 1] if ending.any() else times
    middle, slope = (beta[:, 1:] + beta[:, :-1]) / 2, np.diff(beta) / np.diff(times)
    element = np.repeat(fleet.element[ending], middle.shape[1])
    return pd.DataFrame({"element": element, "beta": middle.ravel(), "rate": slope.ravel()})


def _true_beta(model: FittedModel, fleet: Fleet, ahead: Floats) -> Floats:
    """As (series, times, levels)."""
    values = model.predict(fleet).value_quantiles(_LEVELS, ahead, noise=False)
    return np.sort((values - fleet.initial[:, None, None]) / (fleet.limit - fleet.initial)[:, None, None])


def _draw(axes: Axes, read: pd.DataFrame, column: str, everything: pd.DataFrame) -> None:
    """`everything` adds to the cuts in `read` any points beyond the readings."""
    traces = [own[["beta", column]].to_numpy() for _, own in read.groupby("element")]
    axes.add_collection(
        LineCollection(traces, colors=GREY, linewidths=0.6, zorder=0.9, label="one element, reading by reading")
    )
    axes.plot(read["beta"], read[column], ".", color=GREY, markersize=2, zorder=0.9)
    curve = median_curve(everything, column)
    axes.fill_between("beta", "low", "high", data=curve, color=BLUE, alpha=0.2, linewidth=0, label="80% of elements")
    seen = max(1, int((curve["beta"] <= read["beta"].quantile(0.95)).sum()))
    seen = len(curve) if len(everything) == len(read) else seen
    axes.plot("beta", "median", "o-", data=curve[:seen], color=BLUE, markersize=3, label="the median element")
    if seen < len(curve):
        axes.plot("beta", "median", "--", data=curve[seen - 1 :], color=ORANGE, label="the same, past the readings")
