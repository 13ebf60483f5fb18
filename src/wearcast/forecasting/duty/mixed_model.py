"""Estimate the coefficients of a clock from wear histories, by a nonlinear mixed-effects model.

    reading = exp(level + group + a + curve(x) + d * (x - x_last)) + path + offset + survey + noise

`x` is the log of the time on the clock. `curve` is a straight line, which makes wear a power of time, plus a penalised
spline that lets it bend. Each element has its own log rate `a`, exponent `d` and `offset` as built. `path` is the
random part of wear, whose steps are independent, and `survey` is the error that one survey's readings share.

The method is that of Lindstrom and Bates: linearise about the present estimates, solve the linear mixed model by
generalised least squares, update its variances by restricted maximum likelihood (REML), and repeat. Elements are
weighted as under Student's t, so that one wild history cannot set the coefficients.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wearcast.arrays import Floats
from wearcast.forecasting.duty.panel import Panel
from wearcast.runtime.progress import check_stop

_MOST_ITERATIONS = 60
_TOLERANCE = 3e-3  # done when no coefficient moves by this share of its standard error, nor a variance by ten times it
_DAMPING = 0.7  # whole steps of a linearised model can swing to and fro under a noisy gauge
_NUDGE = 1e-5  # of a coefficient's prior standard deviation, for its derivative
_FREEDOM = 8.0  # of Student's t
_KNOTS = np.arange(-4.0, 3.0)  # of the spline, in x: from a fiftieth of the typical age to seven times it
_KNOT_WIDTH = 0.5
_PINNED = 1e10  # the precision that holds a coefficient at its bound, over that of its estimate
# Normal priors of the level, the power of time and the mean offset, where typical age and wear are 1.
_SHAPE_MEANS, _SHAPE_SDS = np.array([0.0, 1.0, 0.0]), np.array([3.0, 0.5, 0.1])
_LEAST_POWER = 0.1
# A guess at each standard deviation, which counts as one observation. Elements have the first five for themselves.
_GUESSES = {
    **{"rate": 0.3, "exponent": 0.05, "offset": 0.02, "path": 0.05, "noise": 0.03},
    **{"bend": 0.1, "group": 0.25, "survey": 0.005},
}
# The same for the effects of an attribute on the pace and on the start. They are small until the fleet shows more.
_PACE_GUESS, _START_GUESS = 0.15, 0.02
_RATE, _EXPONENT, _OFFSET, _PATH, _NOISE, _BEND = range(6)


class Prior(NamedTuple):
    """Independent normal priors of the clock's coefficients, and their bounds."""

    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats


class Estimate(NamedTuple):
    value: Floats
    unbounded: Floats  # where the last step would have gone without the bounds
    covariance: Floats
    rate_variance: float
    reading_variance: float
    path_variance: float
    pace_effects: Floats  # of the columns of `Panel.on_pace`
    pace_covariance: Floats


def fit_clock(panel: Panel, clock: Callable[[Floats], Floats], prior: Prior) -> Estimate:
    """`clock` gives the time at each point of the panel, above 0 where it has served, for any coefficients."""
    model = _MixedModel(panel, clock, prior)
    for _ in range(_MOST_ITERATIONS):
        check_stop()
        estimate, change = model.step()
        if change < _TOLERANCE:
            break
    return estimate


class _MixedModel:
    """The state of the iteration.

    `shared` holds the effects that are common to elements: the clock's coefficients, the level, the power, the mean
    offset, and then the bends, groups, surveys and attributes, whose variances are estimated.
    """

    def __init__(self, panel: Panel, clock: Callable[[Floats], Floats], prior: Prior) -> None:
        self.panel, self.clock, self.prior, self.count = panel, clock, prior, len(prior.mean)
        self.groups = (panel.group[:, None] == np.arange(panel.group.max() + 1))[:, None] * panel.served[..., None]
        self.surveys = (panel.survey[..., None] == np.arange(panel.survey.max() + 1)) * 1.0
        paces, starts = (np.hstack([panel.wear[:, :0], *blocks]) for blocks in (panel.on_pace, panel.on_start))
        self.paces, self.starts = paces - paces.mean(0), (starts - starts.mean(0))[:, None] * panel.present[..., None]
        sizes = [x.shape[-1] for x in (_KNOTS, self.groups, self.surveys, *panel.on_pace, *panel.on_start)]
        self.component = np.repeat(_BEND + np.arange(len(sizes)), sizes)
        self.fixed = self.count + len(_SHAPE_MEANS)
        self.on_pace = slice(first := self.fixed + sum(sizes[:3]), first + paces.shape[1])
        self.mean = np.r_[prior.mean, _SHAPE_MEANS, np.zeros(sum(sizes))]
        self.lower, self.upper = np.full((2, len(self.mean)), [[-np.inf], [np.inf]])
        self.lower[: self.count], self.upper[: self.count] = prior.lower, prior.upper
        self.lower[self.count + 1] = _LEAST_POWER
        guesses = [*_GUESSES.values(), *[_PACE_GUESS] * len(panel.on_pace), *[_START_GUESS] * len(panel.on_start)]
        self.shared, self.guesses = self.mean.copy(), np.array(guesses) ** 2
        # Each element starts with a curve through its own last reading, and a spread of rates that allows it.
        self.own = np.zeros((len(panel.wear), 2))
        self.own[:, _RATE] = np.log(np.maximum(panel.wear[:, -1], 0.1)) - self._log_time(prior.mean)[:, -1]
        self.variances = self.guesses * 4
        self.variances[_RATE] += self.own[:, _RATE].var()
        self.weight = np.ones(len(panel.wear))

    def step(self) -> tuple[Estimate, float]:
        """One iteration; also how far it moved the estimates."""
        design, own_design, residual, worn = self._linearised()
        kernels = self._kernels(own_design, worn)
        padding = np.eye(worn.shape[1]) * ~self.panel.present[..., None]
        inverse = np.linalg.inv(np.tensordot(self.variances[:_BEND], kernels, 1) + padding)
        solved = inverse @ design
        flat, weighted = (x.reshape(-1, x.shape[-1]) for x in (design, solved * self.weight[:, None, None]))
        precision = 1 / np.r_[self.prior.sd**2, _SHAPE_SDS**2, self.variances[self.component]]
        information = flat.T @ weighted + np.diag(precision)
        gradient = residual.ravel() @ weighted + precision * (self.mean - self.shared)
        covariance = np.linalg.inv(information)
        unbounded, move = self.shared + covariance @ gradient, self._bounded_move(information, gradient)

        residual = residual - design @ move
        scores = (inverse @ residual[..., None])[..., 0]
        own = self.variances[:2] * np.einsum("spk,sp->sk", own_design, scores)
        # No step changes the log rate of many elements by more than 1, beyond which the linear model fails.
        reach = np.abs(design[:, -1] @ move / np.maximum(worn[:, -1], 1e-9) + own[:, _RATE] - self.own[:, _RATE])
        share = _DAMPING / max(float(np.median(reach)) * 2, 1.0)
        before, target = self.variances, np.clip(self.shared + move, self.lower, self.upper)
        self.shared = self.shared + share * move
        self.own += np.clip(share * (own - self.own), [-2, -0.2], [2, 0.2])
        self.variances = self._variances(kernels, inverse, solved, covariance, scores, target)
        points = self.panel.present.sum(1)
        self.weight = (_FREEDOM + points) / (_FREEDOM + (residual * scores).sum(1))

        clock = slice(self.count)
        influence = np.einsum("spk,sp->sk", design, scores * self.weight[:, None]) @ covariance[:, clock]
        sds = np.sqrt(np.diag(covariance)[clock])
        # Where elements disagree more than the model expects, their scatter sets the error: the sandwich estimate.
        widen = np.maximum(np.sqrt((influence**2).sum(0)) / sds, 1)
        rate, _, offset, path, noise = self.variances[:_BEND].tolist()
        estimate = Estimate(
            target[clock],
            unbounded[clock],
            covariance[clock, clock] * np.outer(widen, widen),
            rate,
            offset + noise,
            path,
            target[self.on_pace],
            covariance[self.on_pace, self.on_pace],
        )
        moved = np.abs(move / np.sqrt(np.diag(covariance)))[np.r_[: self.count, self.on_pace]]
        return estimate, max(moved.max(), np.abs(np.log(self.variances / before)).max() / 10)

    def _log_time(self, coefficients: Floats) -> Floats:
        """`x`, which is 0 at the typical element's last reading."""
        time = np.log(np.where(self.panel.served, self.clock(coefficients), 1.0))
        return time - time[:, -1].mean() + (self.paces @ self.shared[self.on_pace])[:, None]

    def _linearised(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The derivatives of each reading by the shared effects and by its element's own; its residual; its wear."""
        panel, coefficients = self.panel, self.shared[: self.count]
        level, power, offset = self.shared[self.count : self.fixed]
        bends, groups, surveys = (self.shared[self.fixed :][self.component == _BEND + k] for k in range(3))
        x, (rate, exponent) = self._log_time(coefficients), self.own.T[..., None]
        past_knots = (x[..., None] - _KNOTS) / _KNOT_WIDTH
        # Less its tangent at x = 0, so that the power is the curve's slope there.
        tangent = np.logaddexp(0, -_KNOTS / _KNOT_WIDTH) + expit(-_KNOTS / _KNOT_WIDTH) * x[..., None] / _KNOT_WIDTH
        spline = _KNOT_WIDTH * (np.logaddexp(0, past_knots) - tangent)
        slope = power + (expit(past_knots) - expit(-_KNOTS / _KNOT_WIDTH)) @ bends
        since = x - x[:, -1:]
        log_wear = level + self.groups @ groups + rate + power * x + spline @ bends + exponent * since
        worn = np.exp(np.clip(log_wear, -30, 10)) * panel.served

        nudges = _NUDGE * self.prior.sd
        moved = np.dstack([x[..., None][..., :0], *(self._log_time(coefficients + n) - x for n in np.diag(nudges))])
        moved = moved / nudges
        by_clock = slope[..., None] * moved + exponent[..., None] * (moved - moved[:, -1:])
        size = worn[..., None]
        columns = [size * by_clock, size, size * x[..., None], panel.present[..., None] * 1.0]
        attributes = [size * slope[..., None] * self.paces[:, None], self.starts]
        design: Floats = np.concatenate([*columns, size * spline, size * self.groups, self.surveys, *attributes], -1)
        own_design = np.stack([worn, worn * since], -1)
        residual = panel.wear - worn * (1 - rate - exponent * since) - offset - self.surveys @ surveys
        residual -= self.starts @ self.shared[self.on_pace.stop :]
        return design, own_design, residual * panel.present, worn

    def _kernels(self, own_design: Floats, worn: Floats) -> Floats:
        """The covariance of each series' readings for a unit of each of its variances."""
        present = self.panel.present * 1.0
        effects = [x[:, :, None] * x[:, None] for x in (own_design[..., _RATE], own_design[..., _EXPONENT], present)]
        path = np.minimum(worn[:, :, None], worn[:, None])
        return np.stack([*effects, path, np.eye(worn.shape[1]) * present[..., None]])

    def _bounded_move(self, information: Floats, gradient: Floats) -> Floats:
        """The Newton step, with any effect that it would take past a bound held there."""
        pin, to_bound = np.zeros((2, len(gradient)))
        for _ in range(self.count + 2):
            move = np.linalg.solve(information + np.diag(pin), gradient + pin * to_bound)
            allowed = np.clip(move, self.lower - self.shared, self.upper - self.shared)
            if not (past := (allowed != move) & (pin == 0)).any():
                break
            pin[past], to_bound[past] = _PINNED * np.diag(information)[past], allowed[past]
        return allowed

    def _variances(
        self, kernels: Floats, inverse: Floats, solved: Floats, covariance: Floats, scores: Floats, shared: Floats
    ) -> Floats:
        """Each variance as its effects' sum of squares over their degrees of freedom: the fixed point of REML."""
        own = self.variances[:_BEND]
        projection = inverse - (solved @ covariance) @ solved.swapaxes(1, 2) * self.weight[:, None, None]
        products = scores[:, :, None] * scores[:, None] * self.weight[:, None, None]
        squares = own**2 * np.tensordot(kernels, products, 3)
        freedom = own * np.tensordot(kernels, projection, 3)
        count = len(self.variances)
        explained = 1 - np.diag(covariance)[self.fixed :] / self.variances[self.component]
        squares = np.r_[squares, np.bincount(self.component, shared[self.fixed :] ** 2, count)[_BEND:]]
        freedom = np.r_[freedom, np.bincount(self.component, explained, count)[_BEND:]]
        return (squares + self.guesses) / (np.maximum(freedom, 0) + 1)
