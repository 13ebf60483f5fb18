"""The picture behind `Forecaster.plot_summary`."""

from matplotlib.figure import Figure

from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.fitted import FittedModel
from wearcast.report.plots.implied_wear import plot_implied_wear
from wearcast.report.plots.lifetimes import plot_lifetimes


def plot_summary(model: FittedModel, fleet: Fleet) -> Figure:
    return plot_implied_wear(model, fleet.of_wear()) if fleet.has_wear else plot_lifetimes(fleet)
