"""Asking a fitted model's predictors about wear: the question goes in without units, and the answer gets them back."""

from functools import cache

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.attributes.effects import accelerated
from wearcast.forecasting.contract import QuantilePrediction, Query, checked_prediction
from wearcast.forecasting.duty.clock import DutyClock
from wearcast.forecasting.fitted import FittedModel
from wearcast.forecasting.unknown_rate import with_placeholder
from wearcast.levels import LEVELS
from wearcast.physics.crossing import first_crossing
from wearcast.runtime.progress import check_stop
from wearcast.runtime.torch_defaults import standard_torch

# Series in one call of a predictor: enough to outweigh the cost of the call, few enough to keep its arrays small.
_BLOCK = 1920
# Times, over the element's age, at which true wear is compared with a moving limit.
_SEARCH = np.concatenate([[0], np.geomspace(1e-3, 1e3, 180)])


@standard_torch()
def wear_quantiles(model: FittedModel, fleet: Fleet, ahead: Floats, noisy: bool) -> QuantilePrediction:
    """The predictors' answers in the fleet's own units, with time counted from the last inspection."""
    count = len(fleet)
    _keep_freed_memory()
    life, wear = np.empty((count, len(LEVELS))), np.empty((*ahead.shape, len(LEVELS)))
    shared, unfamiliar = np.empty(count), np.empty(count, bool)
    lag = (fleet.now - fleet.last_time)[:, None]
    for parameter, rows in fleet.by_parameter():
        part = fleet.take(rows)
        scaling = model.scaling_for(part, parameter)
        histories, fitted = model._histories(part, scaling), model.fitted_[parameter]
        predictor = accelerated(fitted.effects, fitted.predictor)
        # Without an initial value or a reading there is no telling how much room is left.
        room = np.nan_to_num(part.room) / scaling.wear
        # Neighbours in one group share their sisters, which saves work.
        for block in _blocks(np.argsort(histories.group, kind="stable")):
            check_stop()
            at = rows[block]
            query = Query(room[block], (ahead[at] + lag[at]) / scaling.time, noisy)
            if fitted.duty:
                clock = DutyClock(fitted.duty, part.take(block))
                answer = clock.predict(predictor, histories.take(block), query, scaling.time)
            else:
                answer = predictor.predict_quantiles(histories.take(block), query)
            if not type(model).__module__.startswith("wearcast."):
                answer = checked_prediction(answer, query, model.name)
            if model._learns and not fitted.sisters:
                answer = with_placeholder(answer, histories.take(block), query, fleet.horizon[at] / scaling.time)
            life[at] = np.maximum(answer.life * scaling.time - lag[at], 0)
            wear[at] = answer.wear * scaling.wear
            if scaling.positive:
                wear[at] = np.fmin(wear[at], fleet.initial[at, None, None])
            if noisy and histories.step:
                wear[at] = _graded(wear[at], part.criteria[parameter].step or 0.0)
            shared[at], unfamiliar[at] = answer.shared, answer.unfamiliar
        if model._learns:
            unfamiliar[rows] |= scaling.far_outside(histories)
    return QuantilePrediction(life, wear, shared, unfamiliar)


def residual_lives(model: FittedModel, fleet: Fleet, life: Floats) -> Floats:
    """The predictors' `life`, set right for a limit that has been reached or that moves."""
    lives = np.where(fleet.at_limit[:, None], 0.0, life)
    if fleet.moving.any():
        rows = np.flatnonzero(fleet.moving & ~fleet.at_limit)
        for block in _blocks(rows):
            lives[block] = _life_to_moving_limit(model, fleet.take(block))
    # A life that ends at the horizon has reached it: the last bit of a float must not decide the status.
    horizon = fleet.horizon[:, None]
    return np.where(np.abs(lives - horizon) < 1e-10 * horizon, horizon, lives)


def as_values(fleet: Fleet, wear: Floats) -> Floats:
    falling = (fleet.direction < 0)[:, None, None]
    return fleet.initial[:, None, None] + np.where(falling, -wear[:, :, ::-1], wear)


def _life_to_moving_limit(model: FittedModel, fleet: Fleet) -> Floats:
    typical = np.array([model.scalings_[name].time for name in fleet.parameter])
    ahead = np.maximum(fleet.now - fleet.origin, typical / 10)[:, None] * _SEARCH
    room = fleet.direction[:, None] * (fleet.limit_at(ahead) - fleet.initial[:, None])
    wear = wear_quantiles(model, fleet, ahead, noisy=False).wear
    return first_crossing(ahead, wear[:, :, ::-1] - np.nan_to_num(room)[:, :, None])


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it keeps smaller ones for reuse, which spares a quarter of the time."""
    np.empty(31 << 20, np.uint8)


def _blocks(rows: Ints) -> list[Ints]:
    return [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]


def _graded(wear: Floats, step: float) -> Floats:
    """The last grade passed; a grade never reads better than new."""
    return np.maximum(np.floor(wear / step), 0) * step
