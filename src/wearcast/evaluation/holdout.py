"""Training a fitted model further, and keeping the result only where it forecasts held-out elements better."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.base import clone

from wearcast.arrays import Bools, Ints
from wearcast.errors import InputError
from wearcast.evaluation.as_of import without_hindsight
from wearcast.evaluation.metrics import SLICES, crps
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.models.training_data import Merged

HELD_OUT = 0.25
_MOST_JUDGED, _MOST_TARGETS = 1000, 8

# The model before, fitted further to one parameter's series. True marks a trial, which lacks the held-out readings.
Further = Callable[[Forecaster, Fleet, bool], Forecaster]


class Verdict(NamedTuple):
    """One parameter's update. Errors are mean CRPS in the parameter's unit, and NaN where nothing could be judged."""

    parameter: str
    new_readings: int
    held_out: int = 0  # elements
    before: float = np.nan
    after: float = np.nan
    old_before: float = np.nan  # on the readings that the model had seen already
    old_after: float = np.nan

    @property
    def improved(self) -> bool:
        return bool(self.after < self.before)


def check_match(model: Forecaster, fleet: Fleet) -> None:
    """Refuse a fleet that is not of the kind that the model was fitted to."""
    for parameter, rows in fleet.by_parameter():
        part = fleet.take(rows)
        scaling = model.scaling_for(part, parameter)
        if model.sisters_[parameter] and scaling.far_outside(scaling.histories(part)).mean() > 0.5:
            raise InputError(
                f"{parameter!r}: most elements are far younger, older or more worn than any that the model has seen; "
                "check the units of time and value, or train a new model"
            )


def update_model(
    model: Forecaster, merged: Merged, further: Further, like: Forecaster, seed: int
) -> tuple[Forecaster, list[Verdict]]:
    """A copy of `like` that holds, for each parameter, the better of the old predictor and the new one.

    The new readings of a share of the elements are hidden from a trial, and both models forecast them. Where
    the trial wins, the fit is repeated with nothing hidden. An unfitted `model` needs no training, as
    `pretrained` does not: it is fitted to whatever the other side sees.
    """
    fitted, result, verdicts = is_trained(model), clone(like), []
    result.fitted_ = dict(model.fitted_) if fitted else {}
    for parameter, rows in merged.fleet.by_parameter():
        fleet, new = merged.fleet.take(rows), merged.new[merged.fleet.parameter[merged.fleet.series] == parameter]
        verdict, held = Verdict(parameter, int(new.sum())), _held_out(fleet, new, seed)
        if len(held):
            shown = fleet.keep(~(new & np.isin(fleet.series, held)))
            shown = shown.take(shown.counts > 0)
            before = model if fitted else clone(model).fit(shown)
            sides = before, further(before, shown, True)
            unseen, seen = fleet.take(held), fleet.keep(~new)
            hidden = _hidden(unseen, np.bincount(fleet.series[~new], minlength=len(fleet))[held])
            seen = seen.take(np.flatnonzero(seen.sound & (seen.counts > 0))[:_MOST_JUDGED])
            errors = [_error(side, unseen, hidden) for side in sides]
            errors += [_error(side, seen, _hidden(seen, seen.counts)) for side in sides]
            verdict = Verdict(parameter, verdict.new_readings, len(held), *errors)
        start = model if fitted else clone(model).fit(fleet)
        if verdict.improved or not fitted:
            result.fitted_ |= (further(start, fleet, False) if verdict.improved else start).fitted_
        verdicts.append(verdict)
    return result, verdicts


def _held_out(fleet: Fleet, new: Bools, seed: int) -> Ints:
    """Some of the series with a new reading in service; none unless another is left to learn from."""
    serving = new & (fleet.time > fleet.origin[fleet.series])
    rows = np.flatnonzero(fleet.sound & (np.bincount(fleet.series, serving, len(fleet)) > 0))
    count = min(int(np.ceil(HELD_OUT * len(rows))), max(len(rows) - 1, 0), _MOST_JUDGED)
    return np.sort(np.random.default_rng([seed, 2]).permutation(rows[np.argsort(fleet.element[rows])])[:count])


def _hidden(fleet: Fleet, known: Ints) -> Bools:
    """The readings after the first `known`; the later half, where that would be all of them or none."""
    kept = np.where((known > 0) & (known < fleet.counts), known, fleet.counts // 2)
    place = np.arange(len(fleet.time)) - fleet.offsets[fleet.series]
    return (place >= kept[fleet.series]) & (fleet.time > fleet.origin[fleet.series])


def _error(model: Forecaster, fleet: Fleet, hidden: Bools) -> float:
    """The mean CRPS of the hidden readings, forecast from the rest. Each series counts alike."""
    if not hidden.any():
        return np.nan
    past, future = without_hindsight(fleet).keep(~hidden), fleet.keep(hidden)
    past, future = replace(past, now=past.last_time).take(future.counts > 0), future.take(future.counts > 0)
    width = min(int(future.counts.max()), _MOST_TARGETS)
    targets = future.offsets[:-1, None] + ((np.arange(width) + 0.5) * future.counts[:, None] / width).astype(int)
    quantiles = model.predict(past).value_quantiles(SLICES, future.time[targets] - past.now[:, None])
    return float(crps(future.value[targets].ravel(), quantiles.reshape(-1, len(SLICES))).mean())
