"""The rate of wear and its scatter against beta, as any model's forecasts imply them.

Mityushov writes wear as d(beta) = f1(beta) dt + f2(beta) dW, with W a Wiener process. A network has no such
functions, but they can be read off its forecasts. Each history is cut after one of its readings, and the model is asked
for the true beta then and one usual gap h later. With m the median and s the standard deviation,

    f1 = (m(h) - m(0)) / h        f2 = sqrt((s(h) ** 2 - s(0) ** 2) / h)

So this f2 holds all that the model cannot foresee over one gap, its doubt about the element's own rate included.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr

from wearcast.arrays import Floats
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster
from wearcast.report.plots.style import BLUE, GREY, ORANGE, new_figure, plain

# The median, and one standard deviation to each side.
_LEVELS = ndtr(np.array([-1.0, 0.0, 1.0]))
# A picture gains nothing from more series, or from more cuts of each.
_MOST_SERIES, _CUTS = 150, 6
_BINS = 10
# Shares of an element's median life at which its forecast is followed beyond its readings.
_ONWARD = np.linspace(0, 1, 9)


def implied_wear(model: Forecaster, fleet: Fleet) -> pd.DataFrame:
    """For one parameter's series, a row for each cut: `beta`, the `rate` f1 and the `scatter` f2."""
    gap = fleet.median_gap()
    kept = np.ceil(np.arange(1, _CUTS + 1) / _CUTS * fleet.counts[:, None]).astype(int)
    series, count = np.unique([np.repeat(np.arange(len(fleet)), _CUTS), kept.ravel()], axis=1)
    cuts = fleet.take(series)
    cuts = cuts.keep(np.arange(len(cuts.time)) - cuts.offsets[cuts.series] < count[cuts.series])
    cuts = replace(cuts, now=cuts.last_time).take(cuts.last_time > cuts.origin)
    beta = _true_beta(model, cuts, np.array([[0, gap]]))
    median, variance = beta[..., 1], ((beta[..., 2] - beta[..., 0]) / 2) ** 2
    scatter = np.sqrt(np.diff(variance)[:, 0].clip(0) / gap)
    return pd.DataFrame({"beta": median[:, 0], "rate": np.diff(median)[:, 0] / gap, "scatter": scatter})


def plot_implied_wear(model: Forecaster, fleet: Fleet) -> Figure:
    """A row of two panels for each parameter."""
    parameters = list(fleet.by_parameter())
    figure, panels = new_figure(len(parameters), 2, (10, 0.4 + 3.4 * len(parameters)))
    time = plain(fleet.time_unit or "unit of time")
    for (name, rows), rate, scatter in zip(parameters, panels[::2], panels[1::2], strict=True):
        rate.set(title=f"{plain(name)}: rate of wear, f1", xlabel="beta", ylabel=f"beta / {time}")
        scatter.set(title=f"{plain(name)}: scatter, f2", xlabel="beta", ylabel=f"beta / √({time})")
        rows = rows[((fleet.room > 0) & (fleet.last_time > fleet.origin) & ~fleet.doubtful)[rows]]
        if not len(rows):
            rate.text(0.5, 0.5, "no sound element has a reading in service", ha="center", transform=rate.transAxes)
            continue
        part = fleet.take(rows[:: -(-len(rows) // _MOST_SERIES)])
        table = implied_wear(model, part)
        _draw(rate, table, "rate")
        _draw(scatter, table, "scatter")
        if len(onward := _onward(model, part).query("beta > @table.beta.quantile(0.95)")):
            line = _binned(onward).median()
            rate.plot(
                line["beta"], line["rate"], "--", color=ORANGE, label="median of all, forecast past their readings"
            )
        for axes in (rate, scatter):
            axes.set_xlim(0, max(1.0, table["beta"].quantile(0.99)))
            axes.set_ylim(bottom=0)
        rate.legend(frameon=False)
    figure.suptitle(f"What the forecasts of {plain(model.name)} imply (beta is 0 when new and 1 at the limit)")
    return figure


def _onward(model: Forecaster, fleet: Fleet) -> pd.DataFrame:
    """The slope of each series' median forecast, on its way to the limit."""
    life = model.predict(fleet).life_quantiles(0.5)
    ending = (np.isfinite(life) & (life > 0))[:, 0]
    times = life[ending] * _ONWARD
    beta = _true_beta(model, fleet.take(ending), times)[..., 1] if ending.any() else times
    middle, slope = (beta[:, 1:] + beta[:, :-1]) / 2, np.diff(beta) / np.diff(times)
    return pd.DataFrame({"beta": middle.ravel(), "rate": slope.ravel()})


def _true_beta(model: Forecaster, fleet: Fleet, ahead: Floats) -> Floats:
    """As (series, times, levels)."""
    values = model.predict(fleet).value_quantiles(_LEVELS, ahead, noise=False)
    return np.sort((values - fleet.initial[:, None, None]) / (fleet.limit - fleet.initial)[:, None, None])


def _draw(axes: Axes, table: pd.DataFrame, column: str) -> None:
    bins = _binned(table)
    line, low, high = bins.median(), bins[column].quantile(0.1), bins[column].quantile(0.9)
    axes.plot(table["beta"], table[column], ".", color=GREY, markersize=3, label="one element at one reading")
    axes.fill_between(line["beta"], low, high, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(line["beta"], line[column], "o-", color=BLUE, markersize=3, label="median, with 80% of elements")


def _binned(table: pd.DataFrame) -> "pd.api.typing.DataFrameGroupBy":
    return table.groupby(np.ceil(table["beta"].rank(pct=True) * _BINS).to_numpy())
