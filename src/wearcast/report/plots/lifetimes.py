"""The share of elements that have failed by each age, as the records show it and as a Weibull model has it."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.lifetimes.contract import LifetimeScaling
from wearcast.forecasting.lifetimes.weibull import WeibullPredictor
from wearcast.report.labels import with_unit
from wearcast.report.plots.style import BLACK, BLUE, new_figure, plain


def plot_lifetimes(fleet: Fleet) -> Figure:
    """Kaplan and Meier's estimate, with each defect halfway between its inspections. Attributes are left out."""
    lives = fleet.log.lifetimes
    lives = lives.take(lives.observed)
    ages, ended = np.unique(lives.middle[lives.failed], return_counts=True)
    at_risk = np.searchsorted(np.sort(lives.entry), ages) - np.searchsorted(np.sort(lives.middle), ages)
    share, end = np.append(0, 1 - np.cumprod(1 - ended / at_risk)), lives.middle.max(initial=0) or 1.0
    figure, (axes,) = new_figure()
    axes.step([0, *ages, end], [*share, share[-1]], where="post", color=BLACK, label="The records (Kaplan-Meier)")
    if len(ages):
        alike = replace(fleet, covariates={}, categories={}, group=np.full(len(fleet), "", object))
        scaling, grid = LifetimeScaling.of(alike), np.linspace(0, end, 200)
        log_shape, level = WeibullPredictor.fit(scaling.subjects(alike)).mode
        hazard = np.exp(level) * (grid / scaling.time) ** np.exp(log_shape)
        axes.plot(grid, -np.expm1(-hazard), color=BLUE, lw=2, label=f"Weibull, shape {np.exp(log_shape):.2g}")
    axes.set(xlim=(0, end), ylim=(0, None), xlabel=plain(with_unit("Age", fleet.time_unit)))
    axes.set_ylabel(f"Share with a {fleet.parameter[0].removesuffix('s')} by then")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False)
    return figure
