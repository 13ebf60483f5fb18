"""What a model must answer for one parameter, free of units."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.fleet.histories import Histories

Arrays = Mapping[str, np.ndarray]


class QuantilePrediction(NamedTuple):
    """Quantiles at LEVELS, ascending on the last axis. Time counts from each series' last reading."""

    life: Floats  # (series, levels): time until true wear reaches `room`; may be 0 or inf
    wear: Floats  # (series, times, levels): finite
    shared: Floats  # (series,): the share of the life's variance that sisters have in common
    unfamiliar: Bools  # (series,): far outside what the model has seen


class Predictor(Protocol):
    """What a forecaster has learnt about one parameter."""

    def predict_quantiles(self, histories: Histories, room: Floats, ahead: Floats, noisy: bool) -> QuantilePrediction:
        """Forecast each series from its own history alone.

        `room` (series,) is the wear at the limit. `ahead` (series, times) says when wear is wanted: as a
        gauge would read it if `noisy`, else the true wear. A series without readings is a new element.
        """

    def arrays(self) -> Arrays:
        """Everything learnt, as numeric arrays, for saving."""
