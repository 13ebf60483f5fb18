"""The risks that call for an inspection, but never for a new part: that of a defect to come, and a placeholder's."""

from dataclasses import replace

import numpy as np

from wearcast.forecasting.distributions import fitted_lifetimes
from wearcast.forecasting.lifetimes.series import are_defects
from wearcast.planning.element_lives import ElementLives


def without_defects(lives: ElementLives) -> ElementLives:
    """The lives that replacements are planned by. They are `lives` itself where the forecast has neither risk."""
    forecast = lives.forecast
    fitted = fitted_lifetimes(forecast)
    left_out = are_defects(forecast.fleet) if fitted and fitted.scaling.failures else forecast.fleet.limitless
    if not left_out.any():
        return lives
    return replace(lives, forecast=replace(forecast, _lives=np.where(left_out[:, None], np.inf, forecast._lives)))
