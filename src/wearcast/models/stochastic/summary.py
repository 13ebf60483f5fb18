"""The fitted wear model in the user's units, as rows of `Forecaster.summary()`."""

from collections.abc import Iterator

import numpy as np

from wearcast.arrays import Floats
from wearcast.forecasting.summary import Component, SummaryRow, Units, Z
from wearcast.models.stochastic.groups import GroupEffects
from wearcast.models.stochastic.laplace import Laplace
from wearcast.models.stochastic.parameters import Parameters


def summary_rows(estimates: Parameters, groups: GroupEffects, units: Units) -> Iterator[SummaryRow]:
    """`estimates` holds three settings: each parameter's mode, and the ends of its interval."""
    p, wear, time = estimates, units.scaling.wear, units.scaling.time

    def row(component: Component, name: str, values: Floats, unit: str, description: str) -> SummaryRow:
        value, low, high = values.ravel().tolist()
        return SummaryRow(component, name, value, low, high, unit, description)

    form = f"rate * power * (age / {time:.4g}) ** (power - 1) * (1 + growth * wear), or exp(growth * wear) below 0"
    yield SummaryRow("f1", "form", description=f"the mean rate of wear is {form}; beta is wear over that at the limit")
    yield row("f1", "rate", p.rate * wear / time, units.rate, "of the median element, with the mean of f2")
    yield row("f1", "power", p.power, "", "1 for steady wear, less if it slows with age")
    yield row("f1", "growth", p.growth / wear, f"1/{units.wear}", "above 0 if wear speeds wear")
    if np.isfinite(units.room):
        slope = p.growth / wear * units.room
        yield row("f1", "growth in beta", slope, "", "the rate is in proportion to 1 + this * beta")
    yield row("f1", "run-in", p.offset * wear, units.wear, "the wear at the very start; below 0 if walls begin thick")
    yield row("f1", "rises", p.hazard / time, f"1/{units.time}", "the hazard of a rise in the rate")
    drift = "standard deviation of the change in an element's ln(rate) over a unit of time"
    yield row("f1", "drift", p.wander / np.sqrt(time), f"1/sqrt({units.time})", drift)
    yield SummaryRow("f2", "form", description="independent steps, skewed as those of a gamma process are")
    yield row("f2", "share", p.share, "", "of the mean rate")
    scatter = "standard deviation of the wear over a unit of time; it grows as the root of the time"
    yield row("f2", "scatter", p.rate[0] * p.jitter * wear / np.sqrt(time), f"{units.wear}/sqrt({units.time})", scatter)
    yield row("spread", "rate", p.spread, "", "standard deviation of ln(rate) among the elements of a group")
    yield row("spread", "hot spots", p.hot_share, "", "the share with a rate far above the group's")
    start = "standard deviation of the true initial value about the stated one, over the whole fleet"
    yield row("spread", "start", p.scatter * wear, units.wear, start)
    yield row("spread", "start by size", p.size_power, "", "it goes as the stated value to this power")
    yield row("spread", "fittings", p.fitting_share, "", "the share that began much thicker")
    yield row("noise", "gauge", p.noise * wear, units.wear, "standard deviation of a reading in the typical group")
    if p.biases.shape[1] > 1:
        bias = np.sqrt((p.biases[0, :-1] ** 2).mean()) * p.noise[0, 0] * wear
        yield SummaryRow("noise", "survey", bias, unit=units.wear, description="root mean square of surveys' biases")
    rates, noises = np.exp(groups.mean[..., None] + Z * np.sqrt(groups.variance)[..., None] * [0, -1, 1])
    for name, rate in zip(units.scaling.groups, rates[:-1], strict=False):
        yield row("group", name, rate, "", "its rate over the fleet's")
    for name, noise in zip(units.scaling.groups, noises[:-1], strict=False):
        yield row("noise", f"gauge in {name}", noise * p.noise[0] * wear, units.wear, "the same in that group")


def interval_scores(posterior: Laplace) -> Floats:
    """For each score, the two points of the normal law at which it is at the ends of its interval."""
    steps = Z * posterior.covariance / np.sqrt(posterior.covariance.diagonal())[:, None]
    return posterior.scores + np.vstack([steps, -steps])
