"""The default model: the shipped network and the wear model, mixed and calibrated by a backtest in the fleet."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import MEDIAN
from wearcast.logs import logger
from wearcast.models.auto.blend import Blend, FirstGenerationBlend
from wearcast.models.auto.calibration import (
    ENOUGH,
    CalibrationSet,
    best_weight,
    calibrated,
    cross_val_forecasts,
    testable,
)
from wearcast.models.legacy.stochastic.model import TwoFormPredictor
from wearcast.models.pretrained.model import PretrainedPredictor
from wearcast.models.stochastic.model import StochasticPredictor, restore_stochastic

if TYPE_CHECKING:
    from wearcast.fleet.fleet import Fleet
    from wearcast.reading.read import Source

_log = logger(__name__)

_BACKTEST_SERIES = 1200  # a larger fleet is backtested on a sample
_BACKTEST_READINGS = 1000  # and the wear model is fitted on fewer still
_SAVED = 4  # the fields of a blend that a fit sets
_LEADERS = 5  # the oldest and the most worn sisters, which mark how far the fleet has been seen
# The prior weight of the wear model where neither of its forms is known to hold: the network has met more shapes.
_USUAL_WEIGHT = 0.3
# A fleet is taken for a wall register once this share of its elements read better than their stated initial value.
_OVER_NOMINAL = 0.1
_NARROWEST = 0.8  # a backtest sees only nearer horizons than a forecast does, so it may narrow a band this far at most


class Auto(Forecaster):
    """A weighted average of the `pretrained` and `stochastic` quantile forecasts.

    The weight is chosen by pinball loss in a backtest on the fleet, and may go wholly to either model. An element
    that stands out from its sisters gets no milder a forecast than `stochastic` gives. With 40 or more elements to
    test, the 90% band is calibrated by split conformal prediction.

    Parameters
    ----------
    seed
        For the draws of the wear model's parameters.
    """

    name = "auto"

    def fit(self, fleet: "Fleet | Source") -> Self:
        """Fit each parameter apart, and log in one line what was chosen."""
        super().fit(fleet)
        _log.warning("auto: %s", _account([p for p in self.laws_.values() if isinstance(p, EnsemblePredictor)]))
        return self

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return EnsemblePredictor.fit(histories, self.seed)

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return EnsemblePredictor.restore(arrays)


@dataclass(frozen=True, eq=False)
class EnsemblePredictor:
    """One blend serves an element that follows its sisters, and another serves one that leads the fleet."""

    network: PretrainedPredictor
    model: StochasticPredictor | TwoFormPredictor
    following: Blend
    leading: Blend
    frontier: Floats  # (2, leaders): the greatest ages and the greatest wear in the fleet
    tested: int  # elements in the backtest
    reach: float  # its usual furthest horizon, over the age

    @classmethod
    def fit(cls, histories: Histories, seed: int) -> Self:
        def fit_both(visible: Histories) -> tuple[Predictor, StochasticPredictor]:
            return PretrainedPredictor.fit(visible), StochasticPredictor.fit(visible, seed, _BACKTEST_READINGS)

        network, model = PretrainedPredictor.fit(histories), StochasticPredictor.fit(histories, seed)
        sample = histories.sample(_BACKTEST_SERIES)
        alone = cross_val_forecasts(sample, fit_both, folds=1)
        behind = (
            cross_val_forecasts(sample, fit_both, folds=2) if testable(sample) >= ENOUGH else CalibrationSet.empty()
        )

        register = model.register_share * min(sample.over_nominal.sum() / max(len(sample), 1) / _OVER_NOMINAL, 1)
        prior = _USUAL_WEIGHT + (1 - _USUAL_WEIGHT) * register
        weight = best_weight(alone, prior)
        leading = calibrated(alone, Blend(weight, guard=1 - register), histories.step, narrowest=1.0)
        weight = best_weight(behind, weight)
        # Behind the fleet, the worse tail is taken only as far as the choice between the models is open.
        following = calibrated(
            behind, Blend(weight, guard=4 * weight * (1 - weight)), histories.step, narrowest=_NARROWEST
        )

        frontier = np.sort([histories.last_age, histories.last_wear])[:, -max(_LEADERS, len(histories) // 50) :]
        frontier = frontier[:, np.linspace(0, frontier.shape[1] - 1, min(frontier.shape[1], _LEADERS)).astype(int)]
        reach = float(np.median(alone.ratio[:, -1])) if len(alone.seen) else 0.0
        return cls(network, model, following, leading, frontier, len(alone.seen), reach)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        network = PretrainedPredictor.restore(arrays_under(arrays, "pretrained/"))
        model = restore_stochastic(arrays_under(arrays, "stochastic/"))
        kind = Blend if network.network.generation > 1 else FirstGenerationBlend
        following, leading = kind(*arrays["following"]), kind(*arrays["leading"])
        return cls(
            network, model, following, leading, arrays["frontier"], arrays["tested"].item(), arrays["reach"].item()
        )

    def arrays(self) -> Arrays:
        return {
            **prefixed(self.network.arrays(), "pretrained/"),
            **prefixed(self.model.arrays(), "stochastic/"),
            "following": np.array(self.following[:_SAVED]),
            "leading": np.array(self.leading[:_SAVED]),
            "frontier": self.frontier,
            "tested": np.array([self.tested]),
            "reach": np.array([self.reach]),
        }

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        cases = ("following", self.following, "sisters are"), ("leading", self.leading, "no sister is")
        for name, blend, who in cases:
            meanings = {
                "weight": f"of the stochastic model where {who} ahead; the rest is the network's",
                "below": f"the factor on the band's low-wear half where {who} ahead",
                "above": f"the factor on the band's high-wear half where {who} ahead",
            }
            for field, meaning in meanings.items():
                yield SummaryRow("ensemble", f"{name} {field}", getattr(blend, field), description=meaning)
        yield SummaryRow("backtest", "elements", self.tested, description=f"calibration needs {ENOUGH}")
        yield from self.model.summary(units)
        yield from self.network.summary(units)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        assessment = self.model.assess(histories)
        network = self.network.predict_quantiles(histories, query)
        model = self.model.predict_quantiles(histories, query)
        age, wear = histories.last_age[:, None], histories.last_wear[:, None]
        own = {"register": assessment.register[:, None, None], "outlying": assessment.outlying[:, None, None]}
        for_life = self._blend(age, wear, network.life[:, MEDIAN, None], query.room[:, None])._replace(**own)
        for_wear = self._blend(age, wear, query.ahead, network.wear[..., MEDIAN])._replace(**own)
        life = for_life.life(network.life[:, None], model.life[:, None])[:, 0]
        # Beyond what sisters have shown, the error that they share is the knee, which only the network allows for.
        shared = network.shared + np.ravel(for_life.weight * (1 - for_life.guard)) * (model.shared - network.shared)
        return QuantilePrediction(life, for_wear.wear(network.wear, model.wear), shared, network.unfamiliar)

    def _blend(self, age: Floats, wear: Floats, ahead: Floats, later_wear: Floats) -> Blend:
        """Calibration mostly fades beyond the backtest's horizons, where the band is far wider than its errors."""
        blend = self.leading.towards(self.following, self._shown(age, wear, age + ahead, later_wear))
        return blend.faded(np.minimum(self.reach * age / (ahead + 1e-12), 1))

    def _shown(self, age: Floats, wear: Floats, later_age: Floats, later_wear: Floats) -> Floats:
        """From 0 to 1: how much of the way to a later point sisters have gone, in both age and wear."""
        shares = []
        for leaders, now, later in zip(self.frontier, (age, wear), (later_age, later_wear), strict=True):
            way = np.maximum(later - now, 0.1 * np.abs(now)) + 1e-9
            shares.append(np.clip((leaders - now[..., None]) / way[..., None], 0, 1).sum(-1) / _LEADERS)
        return np.minimum(*shares) ** 2


def _account(predictors: list[EnsemblePredictor]) -> str:
    """What was chosen for all parameters, in one line. `summary()` has the rest."""
    weights = [blend.weight for predictor in predictors for blend in (predictor.following, predictor.leading)]
    span = " to ".join(dict.fromkeys(f"{pick(weights, default=0):.0%}" for pick in (min, max)))
    tested = min((predictor.tested for predictor in predictors), default=0)
    bands = f"calibrated on {tested} elements" if tested >= ENOUGH else "carry no guarantee: too few elements to test"
    return f"{span} wear model, the rest network; bands {bands}"
