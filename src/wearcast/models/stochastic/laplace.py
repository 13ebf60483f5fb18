"""The Laplace approximation to a posterior whose prior is standard normal, and points that stand for it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from wearcast.arrays import Bools, Floats

# From scores (settings, parameters) to the independent terms of the log likelihood, (settings, terms).
LogLikelihood = Callable[[Floats], Floats]

_NUDGE = 0.05  # of a score's standard deviation, for derivatives; the likelihood has single precision
# The steps that are tried, as multiples of the Newton step, of the step before, and of a damped step.
_MIXES = np.array([[0.4, 0, 0], [1, 0, 0], [2, 0, 0], [1, 0.5, 0], [0, 0, 1], [0, 0, 0.1]])


class Laplace(NamedTuple):
    """A normal law of the scores."""

    scores: Floats
    covariance: Floats

    def points(self, log_likelihood: LogLikelihood, count: int) -> Floats:
        """Equally weighted points that stand for the posterior, (count, parameters); `count` is a power of 2.

        Each lies one standard deviation out along every axis of the whitened law, with the signs of a Hadamard
        matrix. With fewer points than scores, the later axes share their signs. Readings often bound a parameter on
        one side only, so a half-axis is shortened where the posterior falls faster than the normal law (a split
        normal law). The points leave out the far tails of a shape that the readings hardly test.
        """
        axes = np.linalg.cholesky(self.covariance).T
        log_posterior = _log_posterior(log_likelihood, self.scores + np.vstack([0 * self.scores, axes, -axes]))
        up, down = np.maximum(2 * (log_posterior[0] - log_posterior[1:]), 1).reshape(2, -1) ** -0.5
        signs = hadamard(count)[:, np.resize(np.r_[1:count, count - 1 : 0 : -1], len(axes))]
        return self.scores + (signs * np.where(signs > 0, up, down)) @ axes


def _log_posterior(log_likelihood: LogLikelihood, scores: Floats) -> Floats:
    return np.nan_to_num(log_likelihood(scores).sum(1), nan=-1e30) - (scores**2).sum(1) / 2


def best_of(log_likelihood: LogLikelihood, candidates: Floats) -> tuple[Floats, float]:
    """The most probable of the candidates, and its log posterior."""
    log_posterior = _log_posterior(log_likelihood, candidates)
    return candidates[log_posterior.argmax()], float(log_posterior.max())


def newton_step(log_likelihood: LogLikelihood, last: Laplace, free: Bools, last_step: Floats) -> tuple[Laplace, float]:
    """One step towards the mode in the `free` scores, and its gain in log posterior.

    This is the BHHH method, in which the outer product of the terms' gradients stands for the Hessian. Adding the
    step before carries the search along a curved ridge. The other scores keep their values, with next to no variance.
    """
    scores, nudges = last.scores, _NUDGE / np.sqrt(np.linalg.inv(last.covariance).diagonal())
    terms = log_likelihood(np.vstack([scores, scores + np.diag(nudges)[free]]))
    slopes = np.zeros((len(scores), terms.shape[1]))
    slopes[free] = (terms[1:] - terms[0]) / nudges[free, None]
    information = slopes @ slopes.T + np.diag(np.where(free, 1, 1e6))
    # A forward difference gives the slope half a nudge further on.
    gradient = slopes.sum(1) + (slopes**2).sum(1) * nudges / 2 - scores
    covariance = np.linalg.inv(information)
    # Where many terms are alike the outer product understates the curvature, and only a damped step gains.
    damped = np.linalg.solve(information + np.linalg.norm(gradient) * np.eye(len(scores)), gradient)
    step = covariance @ gradient
    steps = _MIXES @ np.array([step / np.abs(step).max(initial=1), last_step, damped])
    best, log_posterior = best_of(log_likelihood, scores + steps)
    gain = log_posterior - terms[0].sum() + scores @ scores / 2
    return Laplace(best if gain > 0 else scores, covariance), max(gain, 0.0)
