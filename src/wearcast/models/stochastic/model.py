"""The f1 + f2 wear model, fitted to the fleet and updated by each element's whole history."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearcast.arrays import Floats, Ints, last_of
from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import (
    Arrays,
    Predictor,
    QuantilePrediction,
    Query,
    arrays_under,
    prefixed,
    wants_lives,
)
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import LEVELS, MEDIAN, SCORES
from wearcast.models.legacy.stochastic.model import TwoFormPredictor
from wearcast.models.stochastic.filter import WearFilter, blocks
from wearcast.models.stochastic.fitting import fit_fleet
from wearcast.models.stochastic.futures import NEVER, Futures
from wearcast.models.stochastic.groups import GroupEffects
from wearcast.models.stochastic.mixture import TINY
from wearcast.models.stochastic.parameters import FIXED, Parameters
from wearcast.models.stochastic.readings import Frame, dates, survey_at
from wearcast.models.stochastic.simulation import simulate
from wearcast.models.stochastic.summary import interval_scores, summary_rows


class Stochastic(Forecaster):
    """A hierarchical Bayesian wear model: a steady part f1 and a random part f2, with a rate for each element.

    Wear follows a straight line unless the fleet shows a curve, and a curve is assumed to continue. The model allows
    for walls that start off nominal, hot spots, a rise in the rate, a bias in each survey, and a rate and a gauge
    noise for each group.

    Parameters
    ----------
    seed
        It changes nothing, since the model draws no random numbers.
    """

    name = "stochastic"

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return StochasticPredictor.fit(histories)

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return restore_stochastic(arrays)


@dataclass(frozen=True, eq=False)
class StochasticPredictor:
    """The posterior of the wear model's parameters and of its groups' effects."""

    settings: Parameters  # equally weighted points that stand for the posterior
    estimates: Parameters  # three settings: each parameter's mode, and the ends of its interval
    groups: GroupEffects
    frame: Frame

    @classmethod
    def fit(cls, histories: Histories) -> Self:
        frame = Frame.of(histories)
        posterior, points, groups, seniority = fit_fleet(histories, frame)

        def parameters(scores: Floats) -> Parameters:
            # Selection only keeps the shape honest. No element is forecast to wear slowly for having been watched long.
            p = Parameters.of(scores, frame)
            return p._replace(spread=np.hypot(p.spread, p.selection * seniority))

        ends = zip(parameters(posterior.scores[None]), parameters(interval_scores(posterior)), strict=True)
        estimates = Parameters(*(np.array([mode[0], field.min(0), field.max(0)]) for mode, field in ends))
        return cls(parameters(points), estimates, groups, frame)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        settings, estimates = (Parameters(**arrays_under(arrays, part)) for part in ("settings/", "estimates/"))
        groups, frame = GroupEffects(**arrays_under(arrays, "groups/")), Frame(**arrays_under(arrays, "frame/"))
        return cls(settings, estimates, groups, frame)

    def arrays(self) -> Arrays:
        parts = (prefixed(part._asdict(), f"{name}/") for name, part in vars(self).items())
        return {key: np.ascontiguousarray(array) for part in parts for key, array in part.items()}

    @property
    def register_share(self) -> float:
        """How far the fleet is a wall register: straight lines under noise.

        It is the share of the variance about a straight line, over a typical age, that the gauge and the scatter of
        the walls as built account for. The rest is f2, drift and bending.
        """
        p = self._mode
        bending = 2**p.power - 2 + p.growth * p.rate
        read = p.noise**2 + p.scatter**2
        return (read / (read + p.rate**2 * (p.jitter**2 + p.wander**2 / 3 + bending**2))).item()

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        meaning = "the share of the scatter about a straight line that is due to the gauge and the walls as built"
        yield SummaryRow("ensemble", "register form", self.register_share, description=meaning)
        yield from summary_rows(self.estimates, self.groups, units)

    def outlying(self, histories: Histories) -> Floats:
        """Each series' probability that it began far off nominal, wears far faster than its group, or has sped up."""
        outlying = np.empty(len(histories))
        for rows, model in self._filters(histories, self._mode):
            outlying[rows] = model.run()[0].merged().outlying[0]
        return outlying.clip(0, 1)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        count, p = len(histories), self.settings
        life, wear = np.full((count, len(LEVELS)), np.nan), np.empty((*query.ahead.shape, len(LEVELS)))
        shared = np.zeros(count)
        last_date = last_of(dates(histories), histories.offsets, np.nan)
        survey = survey_at(self.frame.surveys, last_date[:, None] + query.ahead)
        # A survey to come is as biased as those that were seen; the prior counts as one of them.
        surveys = len(self.frame.surveys)
        bias_variance = ((p.biases**2).sum(1).mean() + FIXED.survey_bias**2 * (surveys > 0)) / (surveys + 1)
        # Grades are rounded by the caller.
        rounding = self.frame.rounding * (query.noisy and not histories.step)
        group_variance = self.groups.on(histories.group).rate_variance
        for rows, model in self._filters(histories, p):
            futures = Futures(model)
            if wants_lives(query.room):
                central = futures.central_life(query.room[rows])
                life[rows] = futures.life(query.room[rows], central.mean(0))
                shared[rows] = _shared(life[rows], central, group_variance[rows], p)
            gauge = query.noisy * model.noise
            for column, (ahead, due) in enumerate(zip(query.ahead[rows].T, survey[rows].T, strict=True)):
                noise_variance = gauge**2 * (1 + bias_variance * (due < 0)) + rounding
                wear[rows, column] = futures.wear(ahead, gauge * p.biases[:, due], noise_variance)
        return QuantilePrediction(life, wear, shared, np.zeros(count, bool))

    def simulate(self, design: Histories, ahead: Floats, rng: np.random.Generator) -> tuple[Histories, Floats, Floats]:
        """New elements read at the ages of `design`, each under one of the settings.

        Also gives their true wear, and a reading of it, at the times `ahead` (series, times) after the last.
        """
        wear, (true, reading) = np.empty(len(design.age)), np.empty((2, *ahead.shape))
        chosen = rng.integers(len(self.settings.rate), size=len(design))
        for setting in np.unique(chosen):
            rows, p = np.flatnonzero(chosen == setting), self.settings.take(slice(setting, setting + 1))
            part = design.take(rows)
            model = WearFilter(self.frame.readings(part), p, self.groups.on(part.group))
            wear[chosen[design.series] == setting], true[rows], reading[rows] = simulate(model, part, ahead[rows], rng)
        return replace(design, wear=wear), true, reading

    @property
    def _mode(self) -> Parameters:
        return self.estimates.take(slice(1))

    def _filters(self, histories: Histories, p: Parameters) -> Iterator[tuple[Ints, WearFilter]]:
        readings = self.frame.readings(histories)
        for rows in blocks(readings, 4 * len(p.rate)):
            yield rows, WearFilter(readings.take(rows), p, self.groups.on(histories.group[rows]))


def restore_stochastic(arrays: Arrays) -> StochasticPredictor | TwoFormPredictor:
    """The predictor that saved these arrays, whatever their format."""
    return TwoFormPredictor.restore(arrays) if "log_rate" in arrays else StochasticPredictor.restore(arrays)


def _shared(life: Floats, central: Floats, group_variance: Floats, p: Parameters) -> Floats:
    """The share of the log life's variance that is due to the fleet's parameters and the group's rate."""
    low, high = np.log(life[:, [MEDIAN - 1, MEDIAN + 1]].clip(1 / NEVER, NEVER)).T
    variance, within = ((high - low) / (2 * SCORES[MEDIAN + 1])) ** 2 + TINY, (p.spread**2).mean() + group_variance
    # The group's uncertainty counts as far as the element's own readings leave its rate open.
    return np.minimum(central.var(0) / variance + group_variance / within * np.minimum(variance / within, 1), 0.9)
