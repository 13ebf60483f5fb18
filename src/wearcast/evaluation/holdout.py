"""Training a fitted model further, and keeping the result only where it forecasts held-out elements better."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.base import clone

from wearcast.arrays import Bools, Floats, Ints
from wearcast.errors import InputError
from wearcast.evaluation.as_of import without_hindsight
from wearcast.evaluation.lifetimes import before, outcomes, times_at_age, typical_life
from wearcast.evaluation.metrics import SLICES, crps
from wearcast.evaluation.outcomes import censoring_times
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.forecasting.life_distribution import life_at
from wearcast.forecasting.lifetimes.contract import ENOUGH_FAILURES
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.models.lifetimes.merging import MergedLifetimes
from wearcast.models.training_data import Merged

HELD_OUT = 0.25
_MOST_JUDGED, _MOST_TARGETS = 1000, 8
_AGES = (0.2, 0.5, 0.8)  # in typical lives, at which held-out failure records are cut

# The model before, fitted further to one parameter's series.
Further = Callable[[Forecaster, Fleet], Forecaster]


class Verdict(NamedTuple):
    """One parameter's update. Errors are mean CRPS in the parameter's unit, and NaN where nothing could be judged."""

    parameter: str
    new_readings: int
    held_out: int = 0  # elements
    before: float = np.nan
    after: float = np.nan
    old_before: float = np.nan  # on the readings that the model had seen already
    old_after: float = np.nan
    narrow: bool = False  # of several held-out elements, one alone accounts for the lower error
    refitted: bool = False  # the old model had too few failures to be worth a test

    @property
    def improved(self) -> bool:
        return self.refitted or (bool(self.after < self.before) and not self.narrow)


def check_match(model: Forecaster, fleet: Fleet) -> None:
    """Refuse a fleet that is not of the kind that the model was fitted to."""
    if model.fitted_ and not fleet.has_wear:
        raise InputError("the model was fitted to wear, but these are failure records; train a new model")
    if model.lifetimes_:
        model.lifetimes_.scaling.subjects(fleet)
    wear = fleet.of_wear()
    for parameter, rows in wear.by_parameter():
        part = wear.take(rows)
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

    The new readings of a share of the elements are hidden from the training, and both models forecast them. The
    winner is kept as it is: in a small fleet a few more readings can give quite another fit, which nothing would be
    left to check. An unfitted `model` needs no training, as `pretrained` does not: it is judged on what the other
    side sees, and where it stands it is fitted as `forecast` would fit it.
    """
    fitted, result, verdicts = is_trained(model), clone(like), []
    result.fitted_ = dict(model.fitted_) if fitted else {}
    whole = merged.fleet.with_related()
    for parameter, rows in whole.by_parameter():
        fleet, new = whole.take(rows), merged.new[whole.parameter[whole.series] == parameter]
        verdict, held = Verdict(parameter, int(new.sum())), _held_out(fleet, new, seed)
        if len(held):
            shown = fleet.keep(~(new & np.isin(fleet.series, held)))
            shown = shown.take(shown.counts > 0)
            first = model if fitted else clone(model).fit(shown)
            sides = first, further(first, shown)
            unseen, seen = fleet.take(held), fleet.keep(~new)
            hidden = _hidden(unseen, np.bincount(fleet.series[~new], minlength=len(fleet))[held])
            seen = seen.take(np.flatnonzero(seen.sound & (seen.counts > 0))[:_MOST_JUDGED])
            errors = [_errors(side, unseen, hidden) for side in sides]
            errors += [_errors(side, seen, _hidden(seen, seen.counts)) for side in sides]
            was, now, old_was, old_now = (float(each.mean()) for each in errors)
            narrow = _is_narrow(errors[0] - errors[1])
            verdict = Verdict(parameter, verdict.new_readings, len(held), was, now, old_was, old_now, narrow)
            if verdict.improved:
                result.fitted_[parameter] = sides[1].fitted_[parameter]
        if not (fitted or verdict.improved):
            result.fitted_ |= clone(model).fit(fleet).fitted_
        verdicts.append(verdict)
    return result, verdicts


def update_lifetimes(
    old: FittedLifetimes | None, merged: MergedLifetimes, fit: Callable[[Fleet], FittedLifetimes | None], seed: int
) -> tuple[FittedLifetimes | None, Verdict]:
    """As `update_model`, for failures or defects. Errors are the mean CRPS of the residual life."""
    fleet, known, log = *merged, merged.fleet.log
    new = log.time > known[log.series]
    verdict = Verdict(fleet.parameter[0], int(new.sum()))
    if not new.any():
        return old, verdict
    if old is None or old.scaling.failures < ENOUGH_FAILURES:
        return fit(fleet), verdict._replace(refitted=True)
    # Evenly through the elements in the order of their failures, so that the held-out ones have their share.
    rows = np.unique(log.series[new])
    rows = np.random.default_rng([seed, 2]).permutation(rows[np.argsort(fleet.element[rows])])
    rows = rows[np.argsort(-np.bincount(log.lifetimes.series, log.lifetimes.failed)[rows], kind="stable")]
    held = rows[1 :: round(1 / HELD_OUT)][:_MOST_JUDGED]
    if not len(held):
        return old, verdict
    cuts = np.where(np.isin(np.arange(len(fleet)), held), known, np.inf)
    shown, unseen = before(fleet, cuts).take(cuts > -np.inf), fleet.take(held)
    typical = np.fmin(typical_life(unseen), old.scaling.time)
    times = [np.maximum(times_at_age(unseen, share * typical), known[held]) for share in _AGES]
    if (updated := fit(shown)) is None or not any(len(outcomes(unseen, one)) for one in times):
        return old, verdict
    was, now = (_life_errors(side, unseen, times) for side in (old, updated))
    verdict = Verdict(*verdict[:2], len(was), float(was.mean()), float(now.mean()), narrow=_is_narrow(was - now))
    return updated if verdict.improved else old, verdict


def _life_errors(model: FittedLifetimes, fleet: Fleet, times: list[Floats]) -> Floats:
    """Each element's mean CRPS over the cuts, with truth and forecast cut off where the records end."""
    found = []
    for cuts in times:
        if len(facts := outcomes(fleet, cuts)):
            life, lives = facts["life"].to_numpy(), model.predict(before(fleet, cuts).take(facts.index.to_numpy())).life
            watched = censoring_times(life, facts["failed"].to_numpy())
            found.append(
                facts.assign(error=crps(life, np.minimum(life_at(lives, ndtri(SLICES)[None]), watched[:, None])))
            )
    return pd.concat(found).groupby("element")["error"].mean().to_numpy()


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


def _is_narrow(gains: Floats) -> bool:
    """Whether a gain vanishes without the element that gained most. One reading of a grade can decide so much."""
    return bool(len(gains) > 1 and gains.sum() > 0 >= np.sort(gains)[:-1].sum())


def _errors(model: Forecaster, fleet: Fleet, hidden: Bools) -> Floats:
    """Each series' mean CRPS of its hidden readings, forecast from the rest; a lone NaN if none is hidden."""
    if not hidden.any():
        return np.array([np.nan])
    past, future = without_hindsight(fleet).keep(~hidden), fleet.keep(hidden)
    past, future = replace(past, now=past.last_time).take(future.counts > 0), future.take(future.counts > 0)
    width = min(int(future.counts.max()), _MOST_TARGETS)
    targets = future.offsets[:-1, None] + ((np.arange(width) + 0.5) * future.counts[:, None] / width).astype(int)
    quantiles = model.predict(past).value_quantiles(SLICES, future.time[targets] - past.now[:, None])
    return crps(future.value[targets].ravel(), quantiles.reshape(-1, len(SLICES))).reshape(targets.shape).mean(1)
