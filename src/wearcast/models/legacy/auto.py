"""`auto` as a blend of the shipped network and the wear model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import MEDIAN
from wearcast.models.legacy.blend import Blend, FirstGenerationBlend
from wearcast.models.legacy.stochastic.model import TwoFormPredictor
from wearcast.models.pretrained.model import PretrainedPredictor

_SAVED = 4  # the fields of a blend that a fit set
_LEADERS = 5  # the oldest and the most worn sisters, which mark how far the fleet has been seen


@dataclass(frozen=True, eq=False)
class EnsemblePredictor:
    """One blend serves an element that follows its sisters, and another serves one that leads the fleet."""

    network: PretrainedPredictor
    model: TwoFormPredictor
    following: Blend
    leading: Blend
    frontier: Floats  # (2, leaders): the greatest ages and the greatest wear in the fleet
    tested: int  # elements in the backtest
    reach: float  # its usual furthest horizon, over the age

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        network = PretrainedPredictor.restore(arrays_under(arrays, "pretrained/"))
        model = TwoFormPredictor.restore(arrays_under(arrays, "stochastic/"))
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
        yield SummaryRow("backtest", "elements", self.tested, description="calibration needs 40")
        yield from self.model.summary(units)
        yield from self.network.summary(units)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        assessment = self.model.assess(histories)
        network = self.network.predict_quantiles(histories, query)
        model = self.model.mixed(histories, query, assessment.register)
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
