"""The Weibull model: the baseline for failure records."""

from wearcast.errors import InputError
from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Predictor


class Weibull(Forecaster):
    """Weibull regression on the times of failures and defects: a life from age and attributes, with no signal."""

    name = "weibull"
    _needs_wear = False

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        raise InputError("the model 'weibull' is for failure records without a limit, but this fleet has wear")
