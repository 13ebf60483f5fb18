"""The fitted wear model in the user's units, as rows of `Forecaster.summary()`."""

from collections.abc import Iterator

import numpy as np

from wearcast.arrays import Floats
from wearcast.forecasting.summary import SummaryRow, Units, Z
from wearcast.models.legacy.stochastic.curve import CurvePredictor
from wearcast.models.legacy.stochastic.register import RegisterPredictor

_Estimate = tuple[float, float, float]  # a value, and the ends of its interval

_SPREAD = "standard deviation among elements of ln(rate)"
_GAUGE = "standard deviation of a reading"
_START = "standard deviation of the true initial value about the stated one"


def curve_rows(curve: CurvePredictor, units: Units) -> Iterator[SummaryRow]:
    """Intervals are normal ones over the posterior draws, on a log scale for what must be positive."""
    p, wear, time = curve.draws, units.scaling.wear, units.scaling.time
    form = (
        f"rate * power * (age / {time:.4g}) ** (power - 1) * (1 + growth * wear); beta is wear over that at the limit"
    )
    yield SummaryRow("f1", "form", description=f"the mean rate of wear is {form}")
    rate = _positive(np.exp(p.log_rate) * wear / time)
    yield SummaryRow("f1", "rate", *rate, units.rate, "of the median element, with the mean of f2")
    yield SummaryRow("f1", "power", *_positive(p.power), description="1 for steady wear, less if it slows with age")
    yield SummaryRow("f1", "growth", *_normal(p.growth / wear), f"1/{units.wear}", "above 0 if wear speeds wear")
    if np.isfinite(units.room):
        slope = _normal(p.growth / wear * units.room)
        yield SummaryRow("f1", "growth in beta", *slope, description="the rate is in proportion to 1 + this * beta")
    yield SummaryRow("f1", "run-in", *_normal(p.run_in * wear), units.wear, "the wear at the very start")
    if p.load_exponent.any():
        yield SummaryRow("duty", "load exponent", *_normal(p.load_exponent), description="rate ~ load ** this")
    yield SummaryRow("f2", "form", description="a gamma process: independent steps that never take wear back")
    yield SummaryRow("f2", "share", curve.share, description="of the mean rate")
    yield _scatter_row(_positive(np.exp(p.log_rate) * p.jitter * wear / np.sqrt(time)), units)
    yield SummaryRow("spread", "rate", *_positive(p.spread), description=_SPREAD)
    yield SummaryRow("spread", "start", *_positive(p.scatter * wear), units.wear, _START)
    yield SummaryRow("noise", "gauge", *_positive(p.noise * wear), units.wear, _GAUGE)
    effects = curve.effects
    yield from _group_rows(units, effects.groups[:-1], effects.group_doubts[:-1])
    slopes = zip(units.scaling.covariates.items(), effects.slopes, effects.slope_doubts.diagonal(), strict=False)
    for (name, (_, sd)), slope, variance in slopes:
        change = _around(slope / sd, variance / sd**2)
        yield SummaryRow("covariate", name, *change, description="the change in ln(rate) for each unit of it")


def register_rows(register: RegisterPredictor, units: Units) -> Iterator[SummaryRow]:
    p, wear, time = register.estimates, units.scaling.wear, units.scaling.time
    median = register.groups.median.mean(0)
    variance = register.groups.median_variance.mean(0) + register.groups.median.var(0)
    # The last slot is for an element of no known group. Where there are groups, the fleet's rate is their mean.
    known = slice(-1) if len(median) > 1 else slice(None)
    usual, usual_variance = median[known].mean(), variance[known].mean() / len(median[known])

    def row(field: Floats, unit: Floats | float = 1.0) -> _Estimate:
        value, low, high = (field * unit)[:, 0]
        return value, low, high

    yield SummaryRow("f1", "form", description="a steady rate, whatever beta is, which in a few elements rises once")
    value, low, high = np.exp(_around(usual, usual_variance)) * wear / time
    yield SummaryRow("f1", "rate", value, low, high, units.rate, "of the median element, with the mean of f2")
    yield SummaryRow("f1", "rises", *row(p.hazard, 1 / time), f"1/{units.time}", "the hazard of a rise in the rate")
    yield SummaryRow("f2", "form", description="a Wiener process: independent normal steps")
    yield _scatter_row(row(p.jitter, wear / np.sqrt(time)), units)
    yield SummaryRow("spread", "rate", *row(p.spread), description=f"{_SPREAD}, within a group")
    yield SummaryRow("spread", "hot spots", *row(p.hot_share), description="the share with a rate far from the group's")
    yield SummaryRow("spread", "start", *row(p.scatter, wear), units.wear, _START)
    yield SummaryRow("spread", "fittings", *row(p.fitting_share), description="the share that began much thicker")
    yield SummaryRow("noise", "gauge", *row(p.noise, wear), units.wear, _GAUGE)
    bias = p.survey_bias[0, 0] * p.noise[0, 0] * wear
    yield SummaryRow("noise", "survey", bias, unit=units.wear, description="standard deviation of a survey's bias")
    yield from _group_rows(units, median[:-1] - usual, variance[:-1])


def _scatter_row(estimate: _Estimate, units: Units) -> SummaryRow:
    meaning = "standard deviation of the wear over a unit of time; it grows as the root of the time"
    return SummaryRow("f2", "scatter", *estimate, f"{units.wear}/sqrt({units.time})", meaning)


def _group_rows(units: Units, shifts: Floats, variances: Floats) -> Iterator[SummaryRow]:
    for name, shift, variance in zip(units.scaling.groups, shifts, variances, strict=False):
        value, low, high = np.exp(_around(shift, variance))
        yield SummaryRow("group", name, value, low, high, description="its rate over the fleet's")


def _around(mean: float, variance: float) -> _Estimate:
    return mean, mean - Z * np.sqrt(variance), mean + Z * np.sqrt(variance)


def _normal(draws: Floats) -> _Estimate:
    return _around(draws.mean(), draws.var(ddof=1))


def _positive(draws: Floats) -> _Estimate:
    """A parameter that the chosen form leaves out is 0 in every draw."""
    value, low, high = np.exp(_normal(np.log(draws))) if draws.all() else np.zeros(3)
    return value, low, high
