"""What a model must answer for one parameter, free of units."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.errors import InputError
from wearcast.fleet.histories import Histories
from wearcast.levels import LEVELS

Arrays = Mapping[str, np.ndarray]


class Query(NamedTuple):
    """What is asked of a predictor, in the units of its `Histories`. Time counts from each series' last reading.

    Parameters
    ----------
    room : (series,)
        The wear at the limit.
    ahead : (series, times)
        When wear is wanted.
    noisy
        Whether wear is wanted as a gauge would read it, or as it truly is.

    Examples
    --------
    >>> wearcast.Query(room=np.array([2.0]), ahead=np.array([[0.5, 1.0]]), noisy=False).ahead.shape
    (1, 2)
    """

    room: Floats
    ahead: Floats
    noisy: bool


def for_wear_alone(ahead: Floats) -> Query:
    """A query about readings that names no limit. A built-in predictor may answer it with NaN for the lives."""
    return Query(np.full(len(ahead), np.nan), ahead, True)


def wants_lives(room: Floats) -> bool:
    return not np.isnan(room).all()


class QuantilePrediction(NamedTuple):
    """A predictor's answer to a `Query`: quantiles at `Forecaster.levels`, ascending on the last axis.

    Parameters
    ----------
    life : (series, levels)
        The time from the last reading until true wear reaches `room`. It may be 0 or inf.
    wear : (series, times, levels)
        The wear at the times `ahead`. It is finite.
    shared : (series,)
        The share of the life's variance that sisters have in common, from 0 to 1.
    unfamiliar : (series,)
        Whether a series is far outside what the model has seen, which bars the status `ok`.

    Examples
    --------
    >>> levels = wearcast.Forecaster.levels
    >>> life, wear = np.tile(10 * levels, (3, 1)), np.ones((3, 1, len(levels)))
    >>> wearcast.QuantilePrediction(life, wear, shared=np.zeros(3), unfamiliar=np.zeros(3, bool)).life.shape
    (3, 13)
    """

    life: Floats
    wear: Floats
    shared: Floats
    unfamiliar: Bools


def checked_prediction(answer: object, query: Query, model: str) -> QuantilePrediction:
    """The answer of a user's own predictor, with crossing quantiles sorted. A NaN in it would read as `ok`."""
    whose = f"the predict_quantiles of the model {model!r}"
    if not isinstance(answer, QuantilePrediction):
        raise InputError(f"{whose} must return a QuantilePrediction, got {type(answer).__name__}")
    count, parts = len(query.room), []
    shapes = (count, len(LEVELS)), (*query.ahead.shape, len(LEVELS)), (count,), (count,)
    for name, part, shape in zip(answer._fields, answer, shapes, strict=True):
        try:
            parts.append(np.broadcast_to(part, shape))
        except ValueError:
            raise InputError(f"{whose} gave `{name}` the shape {np.shape(part)}, but {shape} is needed") from None
        if np.isnan(parts[-1]).any():
            raise InputError(f"{whose} gave a `{name}` that is not a number")
    return QuantilePrediction(np.sort(parts[0]), np.sort(parts[1]), *parts[2:])


class Predictor(Protocol):
    """What a forecaster has learnt about one parameter. It may also have `summary`: see `summary.Summarised`."""

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        """Forecast each series from its own history alone. A series without readings is a new element."""

    def arrays(self) -> Arrays:
        """Everything learnt, as numeric arrays, for saving."""


def arrays_under(arrays: Arrays, prefix: str) -> dict[str, np.ndarray]:
    """The arrays whose keys start with `prefix`, without it."""
    return {key.removeprefix(prefix): arrays[key] for key in sorted(arrays) if key.startswith(prefix)}


def prefixed(arrays: Arrays, prefix: str) -> dict[str, np.ndarray]:
    """The inverse of `arrays_under`."""
    return {prefix + key: array for key, array in arrays.items()}
