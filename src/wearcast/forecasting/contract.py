"""What a model must answer for one parameter, free of units."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.fleet.histories import Histories, Scaling

Arrays = Mapping[str, np.ndarray]


class Query(NamedTuple):
    """What is asked of a predictor. Time counts from each series' last reading."""

    room: Floats  # (series,): the wear at the limit
    ahead: Floats  # (series, times): when wear is wanted
    noisy: bool  # as a gauge would read it, or else the true wear


class QuantilePrediction(NamedTuple):
    """Quantiles at LEVELS, ascending on the last axis. Time counts from each series' last reading."""

    life: Floats  # (series, levels): time until true wear reaches `room`; may be 0 or inf
    wear: Floats  # (series, times, levels): finite
    shared: Floats  # (series,): the share of the life's variance that sisters have in common
    unfamiliar: Bools  # (series,): far outside what the model has seen


class Predictor(Protocol):
    """What a forecaster has learnt about one parameter. It may also have `summary`: see `summary.Summarised`."""

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        """Forecast each series from its own history alone. A series without readings is a new element."""

    def arrays(self) -> Arrays:
        """Everything learnt, as numeric arrays, for saving."""


class FittedParameter(NamedTuple):
    """All that a fit keeps of one parameter."""

    scaling: Scaling
    predictor: Predictor
    sisters: int  # the elements with a reading in service that the fit saw
    room: float = np.nan  # their median wear at the limit, in the user's unit


def arrays_under(arrays: Arrays, prefix: str) -> dict[str, np.ndarray]:
    """The arrays whose keys start with `prefix`, without it."""
    return {key.removeprefix(prefix): arrays[key] for key in sorted(arrays) if key.startswith(prefix)}


def prefixed(arrays: Arrays, prefix: str) -> dict[str, np.ndarray]:
    """The inverse of `arrays_under`."""
    return {prefix + key: array for key, array in arrays.items()}
