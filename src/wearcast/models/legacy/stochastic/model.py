"""The wear model in a curve form and a register form, which are combined by Bayesian model averaging."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, logit, logsumexp, softmax

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import MEDIAN, mixture_quantiles
from wearcast.models.legacy.stochastic.curve import CurvePredictor
from wearcast.models.legacy.stochastic.register import RegisterPredictor
from wearcast.models.legacy.stochastic.summary import curve_rows, register_rows

_RENEWED_SHARE = 0.9  # the least for the register form where a place has a former rate, which that form alone reads
_NEGLIGIBLE = 0.005  # a form with less of an element's weight is left out of its forecast


class Assessment(NamedTuple):
    """Posterior probabilities, one for each series."""

    register: Floats  # that it follows the register form
    outlying: Floats  # that it stands out from its sisters in its start, its rate or a rise in the rate


@dataclass(frozen=True, eq=False)
class TwoFormPredictor:
    """The two forms, and the probability of the second for an element whose readings are not yet seen."""

    curve: CurvePredictor
    register: RegisterPredictor | None  # None in a model of format 1, or with nothing to fit
    register_share: float

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        curve, register = CurvePredictor.restore(arrays), arrays_under(arrays, "register/")
        if not register:
            return cls(curve, None, 0.0)
        return cls(curve, RegisterPredictor.restore(register), arrays["register_share"].item())

    def arrays(self) -> Arrays:
        if self.register is None:
            return self.curve.arrays()
        share = {"register_share": np.array([self.register_share])}
        return {**self.curve.arrays(), **prefixed(self.register.arrays(), "register/"), **share}

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        """The parameters of the more probable form."""
        chance = "its probability; the other rows are of the more probable form"
        yield SummaryRow("ensemble", "register form", self.register_share, description=chance)
        if self.register and self.register_share > 0.5:
            yield from register_rows(self.register, units)
        else:
            yield from curve_rows(self.curve, units)

    def assess(self, histories: Histories) -> Assessment:
        if self.register is None:
            return Assessment(*np.zeros((2, len(histories))))
        renewed = np.isfinite(histories.former_rates())
        share = np.where(renewed, max(self.register_share, _RENEWED_SHARE), self.register_share)
        by_draw, outlying = self.register.assess(histories)
        curve, register = (logsumexp(x, 0) - np.log(len(x)) for x in (self.curve.log_likelihood(histories), by_draw))
        weight = expit(logit(share) + register - curve)
        # Whichever form fits the shape, only the register form can say that a stated initial value is wrong.
        trusted = np.where(histories.over_nominal, 1, weight)
        return Assessment(weight, trusted * (outlying * softmax(by_draw, 0)).sum(0))

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        return self.mixed(histories, query, self.assess(histories).register)

    def mixed(self, histories: Histories, query: Query, weight: Floats) -> QuantilePrediction:
        """The mixture of the two forms' forecasts, with the register form's `weight` for each series."""
        if self.register is None or not (weight > _NEGLIGIBLE).any():
            return self.curve.predict_quantiles(histories, query)
        first, second = np.flatnonzero(weight < 1 - _NEGLIGIBLE), np.flatnonzero(weight > _NEGLIGIBLE)
        curve, register = (
            _scattered(
                form.predict_quantiles(histories.take(rows), Query(query.room[rows], query.ahead[rows], query.noisy)),
                rows,
                len(weight),
            )
            for form, rows in ((self.curve, first), (self.register, second))
        )
        result = QuantilePrediction(
            *(
                np.where((weight > 0.5).reshape(-1, *[1] * (a.ndim - 1)), b, a)
                for a, b in zip(curve, register, strict=True)
            )
        )
        both = np.intersect1d(first, second)
        share = weight[both, None]
        # Lives are mixed on a bounded scale, on which no crossing is 1.
        scale = np.minimum(curve.life[both, MEDIAN], register.life[both, MEDIAN]).clip(1e-3, 1e3)[:, None]
        by_curve, by_register = (1 - scale / (form.life[both] + scale) for form in (curve, register))
        bounded = mixture_quantiles(by_curve, by_register, share).clip(0, 1)
        with np.errstate(divide="ignore"):
            result.life[both] = scale * bounded / (1 - bounded)
        result.wear[both] = mixture_quantiles(curve.wear[both], register.wear[both], share[:, None])
        return result


def _scattered(part: QuantilePrediction, rows: np.ndarray, count: int) -> QuantilePrediction:
    whole = QuantilePrediction._make(np.zeros((count, *field.shape[1:]), field.dtype) for field in part)
    for target, field in zip(whole, part, strict=True):
        target[rows] = field
    return whole
