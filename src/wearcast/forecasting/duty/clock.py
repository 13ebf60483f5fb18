"""Run a predictor on the clock of equivalent operating time, and bring its answers back to the fleet's own time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Bools, Floats
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Histories
from wearcast.forecasting.calendar import time_since_inspection
from wearcast.forecasting.contract import Predictor, QuantilePrediction, Query
from wearcast.forecasting.duty.intervals import Intervals
from wearcast.forecasting.duty.law import DutyLaw, Regime, bounded_exp
from wearcast.levels import LEVELS, MEDIAN, SCORES

# The levels at which the error of the pace is carried through the wear curve.
_SLOW, _FAST = (int(np.flatnonzero(np.isclose(LEVELS, level))[0]) for level in (0.05, 0.95))


@dataclass(frozen=True, eq=False)
class DutyClock:
    """The past and the future duty of one parameter's series, under its law."""

    law: DutyLaw
    fleet: Fleet

    @cached_property
    def intervals(self) -> Intervals:
        """With every load and rate of starts filled in."""
        intervals, (load, starts) = Intervals.of(self.fleet), self._usual
        return replace(
            intervals, load=intervals.filled(intervals.load, load), starts=intervals.filled(intervals.starts, starts)
        )

    @cached_property
    def mean(self) -> Regime:
        """The duty so far."""
        return self._averaged(self.intervals.whole)

    @cached_property
    def latest(self) -> Regime:
        return self._averaged(self.intervals.latest)

    @cached_property
    def future(self) -> Regime:
        """As the fleet states it. What it leaves open is from the latest interval or the mean, whichever is worse."""
        stated, what_if = self._worse(self.fleet.future_load, self.fleet.future_starts), self.law.what_if
        return self.law.scaled(stated, what_if.load, what_if.starts)

    def candidates(self, load: Floats, starts: Floats) -> tuple[Regime, Regime]:
        """The latest duty and the mean one, each with this load and these starts where they are not NaN."""
        stated, given = self.law.regime(load, starts), ~np.isnan([load, load, starts])
        return Regime(*np.where(given, stated, self.latest)), Regime(*np.where(given, stated, self.mean))

    def past_pace(self) -> Floats:
        """For each series, the time on the clock over its age."""
        return self.law.pace(self.mean) * self._covariate_factor(self._scores)

    def histories(self, histories: Histories) -> Histories:
        """The fleet's histories on the clock, with no load or covariates left in them."""
        intervals, gain = self.intervals, self._covariate_factor(self._scores)
        time = intervals.elapsed(self.law.pace(self._each_interval)) * gain[intervals.series]
        pace = np.divide(time, intervals.age, out=np.ones(len(time)), where=intervals.age > 0)
        bare = replace(histories, load=np.ones(len(time)), covariates=np.empty((len(histories), 0)))
        # The part that was replaced is taken to have run as its successor has.
        former = histories.former_rates() / np.maximum(self.past_pace(), 1e-9)
        return replace(bare, age=histories.age * pace, former_rate=former, pace=gain).rounded()

    def predict(
        self, predictor: Predictor, histories: Histories, query: Query, time_scale: float
    ) -> QuantilePrediction:
        """Ask a predictor about the fleet's histories. They, the query and the answer are in calendar time.

        That is the fleet's time over `time_scale`, from the last reading. The future duty begins at the last
        inspection. If it is lighter than the default it begins only now, since the element may have run on as before.
        """
        lag = (self.fleet.now - self.fleet.last_time)[:, None] / time_scale
        weight = self.law.own_weight(histories.last_wear, histories.last_age > 0)[:, None]
        # A covariate's excess over the harshest value seen counts as far as the series' own readings do not show it.
        scores = self._scores + (1 - weight) * self._excess
        unknown = np.full(len(lag), np.nan)
        meanwhile = (self.law.pace(self._worse(unknown, unknown)) * self._covariate_factor(scores))[:, None]
        pace = (self.law.pace(self.future) * self._covariate_factor(scores + self._warming))[:, None]
        error = self._pace_error(weight)

        begin = lag + (pace < meanwhile) * self._time_to_now[:, None] / time_scale
        before, after = np.minimum(query.ahead, begin) * meanwhile, np.maximum(query.ahead - begin, 0) * pace
        paces = np.exp(error[:, [MEDIAN, _SLOW, _FAST]])
        times = before[:, None] + after[:, None] * paces[..., None]
        answer = predictor.predict_quantiles(
            self.histories(histories), query._replace(ahead=times.reshape(len(lag), -1))
        )
        wear = _widened_wear(answer.wear.reshape(*times.shape, len(LEVELS)), error)
        life, shared = widened_life(np.maximum(answer.life - begin * meanwhile, 0) / pace, answer.shared, error)
        return QuantilePrediction(np.minimum(answer.life / meanwhile, begin) + life, wear, shared, answer.unfamiliar)

    @property
    def _time_to_now(self) -> Floats:
        """From the last inspection to the present that the user gave, or else to the file's latest date."""
        return np.nan_to_num(np.fmax(self.fleet.time_to_now, time_since_inspection(self.fleet)))

    @property
    def _usual(self) -> tuple[float, float]:
        law = self.law
        return law.load.usual if law.load else 1.0, law.starts.usual if law.starts else 0.0

    @cached_property
    def _usual_regime(self) -> Regime:
        return self.law.regime(*np.array(self._usual)[:, None])

    @cached_property
    def _each_interval(self) -> Regime:
        return self.law.regime(self.intervals.load, self.intervals.starts)

    def _averaged(self, weights: Floats) -> Regime:
        each, usual = self._each_interval, self._usual_regime
        # The score is weighted by wear, which makes it the derivative of the log of the mean factor by the exponent.
        by_field = zip(each, (weights, weights * each.factor, weights), usual, strict=True)
        return Regime(*(self.intervals.mean(values, by, empty.item()) for values, by, empty in by_field))

    def _worse(self, load: Floats, starts: Floats) -> Regime:
        return Regime(*np.where(self._latest_is_worse(load, starts), *self.candidates(load, starts)))

    def _latest_is_worse(self, load: Floats, starts: Floats) -> Bools:
        latest, mean = map(self.law.pace, self.candidates(load, starts))
        # A steady duty is its own mean, whatever rounding says.
        return latest > mean * (1 + 1e-9)

    @cached_property
    def _whole_scores(self) -> Floats:
        columns = [term.score(self.fleet.covariates[name]) for name, term in self.law.covariates.items()]
        return np.reshape(columns, (len(columns), len(self.fleet))).T

    @cached_property
    def _warming(self) -> Floats:
        """What a what-if adds to the scores in future."""
        kelvins, values = self.law.what_if.kelvins, self.fleet.covariates
        columns = [term.warming(values[name], kelvins) for name, term in self.law.covariates.items()]
        return np.reshape(columns, (len(columns), len(self.fleet))).T

    @cached_property
    def _scores(self) -> Floats:
        """(series, covariates), no harsher than the fit saw.

        Beyond that, a history would pass for far older than any sister's, and on a curve that flattens it would get
        the longer life for being the harsher.
        """
        terms = self.law.covariates.values()
        harshest = [term.score(np.array(term.low if term.value < 0 else term.high)) for term in terms]
        beyond = (self._whole_scores - harshest) * self.law.coefficients[2:] > 0
        return np.where(beyond, harshest, self._whole_scores)

    @property
    def _excess(self) -> Floats:
        return self._whole_scores - self._scores

    def _covariate_factor(self, scores: Floats) -> Floats:
        return bounded_exp(scores @ self.law.coefficients[2:]) / self.law.usual_pace

    def _pace_error(self, weight: Floats) -> Floats:
        """Quantiles at LEVELS of the error in the log of the future pace, for each series; 0 at the median.

        An error of the law cancels where the future is like the duty under which the rate was measured. That is the
        series' own past by `weight`, and the fleet's usual duty for the rest. A future that is not stated adds
        the error of taking it from the past.
        """
        law, fleet, intervals = self.law, self.fleet, self.intervals

        def relative(future: Regime, coefficients: Floats) -> Floats:
            paces = (law.pace(regime, coefficients) for regime in (future, self.mean, self._usual_regime))
            later, own, usual = map(np.log, paces)
            later = later + self._warming @ coefficients[2:]
            return later - weight * own - (1 - weight) * (usual - self._whole_scores @ coefficients[2:])

        latest = self._latest_is_worse(fleet.future_load, fleet.future_starts)[intervals.series]
        guessed = intervals.standard_error(np.where(latest, intervals.latest, intervals.whole))
        futures = law.scattered(self.future, *(guessed * np.isnan([fleet.future_load, fleet.future_starts])))
        errors = np.sort(relative(futures, law.draws()) - relative(self.future, law.coefficients[:, None]), axis=1)
        count = errors.shape[1]
        place = np.interp(SCORES, ndtri((np.arange(count) + 0.5) / count), np.arange(count))
        below = np.minimum(place.astype(int), count - 2)
        error = errors[:, below] + (place - below) * (errors[:, below + 1] - errors[:, below])
        return np.log(bounded_exp(np.maximum(error * np.sign(SCORES), 0) * np.sign(SCORES)))


def widened_life(life: Floats, shared: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Add the error of the pace to each quantile's distance from the median in quadrature, on a log scale.

    That is exact for independent lognormal errors. All sisters share the law's error.
    """
    added = np.abs(error[:, ::-1])
    with np.errstate(all="ignore"):
        distance = np.abs(np.log(life / life[:, [MEDIAN]]))
        widening = np.nan_to_num(np.hypot(distance, added) - distance)
        own, common = (x[:, _SLOW] ** 2 + x[:, _FAST] ** 2 for x in (distance, added))
        shared = shared + (1 - shared) * np.nan_to_num(common / (own + common))
    return np.sort(life * np.exp(np.sign(SCORES) * widening), axis=1), shared


def _widened_wear(wear: Floats, error: Floats) -> Floats:
    """Likewise for wear, given as (series, 3, times, levels) at the expected, a slow and a fast pace."""
    expected, median = wear[:, 0], wear[:, :, :, [MEDIAN]]
    change = np.expm1(error)[:, None]
    side = np.where(SCORES < 0, change[..., [_SLOW]], change[..., [_FAST]])
    moved = np.where(SCORES < 0, median[:, 1], median[:, 2]) - median[:, 0]
    added = moved * np.divide(change, side, out=np.zeros(change.shape), where=side != 0)
    return median[:, 0] + np.sign(SCORES) * np.hypot(expected - median[:, 0], added)
