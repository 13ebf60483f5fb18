"""The default model: the shipped network and the wear model, mixed and calibrated by a backtest in the fleet."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query
from wearcast.levels import MEDIAN
from wearcast.logs import logger
from wearcast.models.auto.blend import Blend
from wearcast.models.auto.calibration import ENOUGH, best_weight, calibrated, cross_val_forecasts
from wearcast.models.pretrained.model import PretrainedPredictor
from wearcast.models.stochastic.model import StochasticPredictor

_log = logger(__name__)

_REHEARSED = 1200  # a larger fleet is backtested on a sample
_REHEARSAL_READINGS = 1000  # and the wear model is fitted on fewer still
_LEADERS = 5  # the oldest and the most worn sisters, which mark how far the fleet has been seen


class Auto(Forecaster):
    """The best recipe that we have measured."""

    name = "auto"

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        predictor = EnsemblePredictor.fit(histories, self.seed)
        _log.warning("auto, for %r: %s", parameter, predictor.account())
        return predictor

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return EnsemblePredictor.restore(arrays)


@dataclass(frozen=True, eq=False)
class EnsemblePredictor:
    """One recipe serves an element that follows its sisters, and another one that leads the fleet."""

    network: PretrainedPredictor
    model: StochasticPredictor
    following: Blend
    leading: Blend
    frontier: Floats  # (2, leaders): the greatest ages and the greatest wear in the fleet
    tested: int  # elements in the backtest
    reach: float  # its usual furthest horizon, over the age

    @classmethod
    def fit(cls, histories: Histories, seed: int) -> Self:
        def fit_both(visible: Histories) -> tuple[Predictor, Predictor]:
            return PretrainedPredictor.fit(visible), StochasticPredictor.fit(visible, seed, _REHEARSAL_READINGS)

        sample = histories.sample(_REHEARSED)
        behind, alone = cross_val_forecasts(sample, fit_both, folds=2), cross_val_forecasts(sample, fit_both, folds=1)
        # The network sees a panel of sisters and the wear model sees them all, so in a large backtest it wins a tie.
        usual = float(np.interp(len(behind.seen), [50, 150], [0.35, 0.95]))
        following = calibrated(behind, Blend(best_weight(behind, usual, 0.3, len(sample))), histories.step, 0.8)
        # A past without a knee does not rule one out, so ahead of the fleet the band is never narrowed.
        leading = calibrated(alone, Blend(best_weight(alone, 0.35, 0.15, 8), guard=1.0), histories.step, 1.0)
        frontier = np.sort([histories.last_age, histories.last_wear])[:, -max(_LEADERS, len(histories) // 50) :]
        frontier = frontier[:, np.linspace(0, frontier.shape[1] - 1, min(frontier.shape[1], _LEADERS)).astype(int)]
        laws = PretrainedPredictor.fit(histories), StochasticPredictor.fit(histories, seed)
        reach = float(np.median(alone.ratio[:, -1])) if len(alone.seen) else 0.0
        return cls(*laws, following, leading, frontier, len(alone.seen), reach)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        network, model = (
            {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
            for prefix in ("pretrained/", "stochastic/")
        )
        following, leading = Blend(*arrays["following"]), Blend(*arrays["leading"])
        laws = PretrainedPredictor.restore(network), StochasticPredictor.restore(model)
        return cls(*laws, following, leading, arrays["frontier"], arrays["tested"].item(), arrays["reach"].item())

    def arrays(self) -> Arrays:
        return {
            **{f"pretrained/{name}": array for name, array in self.network.arrays().items()},
            **{f"stochastic/{name}": array for name, array in self.model.arrays().items()},
            "following": np.array(self.following),
            "leading": np.array(self.leading),
            "frontier": self.frontier,
            "tested": np.array([self.tested]),
            "reach": np.array([self.reach]),
        }

    def account(self) -> str:
        """What was chosen, in words."""
        mix = (
            f"the pre-trained network, with the stochastic model weighted {self.following.weight:.0%} where "
            f"sisters are ahead and {self.leading.weight:.0%} where none is"
        )
        if self.tested >= ENOUGH:
            return f"{mix}; bands calibrated by a backtest on {self.tested} elements of this fleet"
        return (
            f"{mix}; calibration needs {ENOUGH} elements that can be backtested and there are fewer ({self.tested}), "
            "so the bands carry no guarantee for this fleet"
        )

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead = query.room, query.ahead
        network = self.network.predict_quantiles(histories, query)
        model = self.model.predict_quantiles(histories, query)
        age, wear = histories.last_age[:, None], histories.last_wear[:, None]
        for_life = self._blend(age, wear, network.life[:, MEDIAN, None], room[:, None])
        life = for_life.life(network.life[:, None], model.life[:, None])[:, 0]
        later = self._blend(age, wear, ahead, network.wear[..., MEDIAN]).wear(network.wear, model.wear)
        # Beyond what sisters have shown, the error that they share is the knee, which only the network allows for.
        shared = network.shared + np.ravel(for_life.weight * (1 - for_life.guard)) * (model.shared - network.shared)
        return QuantilePrediction(life, later, shared, network.unfamiliar)

    def _blend(self, age: Floats, wear: Floats, ahead: Floats, later_wear: Floats) -> Blend:
        """Calibration fades beyond the backtest's horizons, where the band is far wider than the errors it found."""
        blend = self.leading.towards(self.following, self._shown(age, wear, age + ahead, later_wear))
        return blend.faded(np.minimum(self.reach * age / (ahead + 1e-12), 1))

    def _shown(self, age: Floats, wear: Floats, later_age: Floats, later_wear: Floats) -> Floats:
        """From 0 to 1: how much of the way to a later point sisters have gone, in both age and wear."""
        shares = []
        for leaders, now, later in zip(self.frontier, (age, wear), (later_age, later_wear), strict=True):
            way = np.maximum(later - now, 0.1 * np.abs(now)) + 1e-9
            shares.append(np.clip((leaders - now[..., None]) / way[..., None], 0, 1).sum(-1) / _LEADERS)
        return np.minimum(*shares) ** 2
