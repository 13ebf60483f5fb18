"""Estimate the wear model from a fleet: the fleet's parameters and the groups' effects, each in turn."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.models.stochastic.filter import Effects, WearFilter, blocks
from wearcast.models.stochastic.groups import GroupEffects, Messages
from wearcast.models.stochastic.laplace import Laplace, best_of, newton_step
from wearcast.models.stochastic.parameters import PRIORS, Parameters
from wearcast.models.stochastic.readings import Frame
from wearcast.neural.features import POINTS
from wearcast.runtime.progress import check_stop

# The most steps of a search, and the gain in log posterior at which it stops.
_ITERATIONS, _CONVERGED = 40, 0.01
_AMPLE = 1000  # so many series leave little doubt of the fleet's parameters; the search begins on a quarter as many
_SETTINGS = 16  # in a smaller fleet, forecasts are averaged over so many settings of them
# A large fleet's parameters are taken from a sample of so many readings, and its groups' effects from so many series.
_READINGS, _GROUP_SERIES = 8000, 40_000


class FleetLikelihood:
    """The likelihood of some histories, each given what the others say of its group."""

    def __init__(self, histories: Histories, frame: Frame, groups: int) -> None:
        self.readings, self.messages = frame.readings(histories), Messages.none(histories.group, groups)
        self.frame, self.repeated = frame, bool((histories.counts > 1).any())
        # Fast elements are often read or removed sooner. Unless the fit allows for that, the old and slow ones make
        # the curve of all seem to flatten.
        log_age, group = np.log(histories.last_age + 1e-9), histories.group + 1
        self.seniority = log_age - np.bincount(group, log_age)[group] / np.bincount(group)[group]

    def __call__(self, scores: Floats) -> Floats:
        mean, variance = self.messages.others()
        terms = self._terms(Parameters.of(scores, self.frame), mean[:, None], variance[0])
        return terms.swapaxes(0, 1).reshape(len(scores), -1)

    def update_groups(self, scores: Floats, centred: bool) -> float:
        """Renew the series' messages. Gives the mean squared move of their effects, in standard deviations."""
        if not self.messages.groups:
            return 0.0
        p, (mean, variance) = Parameters.of(np.tile(scores, (5, 1)), self.frame), self.messages.others()
        # Differences are taken over a width on which the likelihood changes, so that they pass over its ripples.
        reach = np.array([np.sqrt(p.spread[0] ** 2 + variance[0]), np.full(len(mean[0]), 1 / 2)]) / 2
        moves = np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])[..., None]
        centre, up, down = np.split(self._terms(p, mean[:, None] + moves * reach[:, None], variance[0]).sum(0), [1, 3])
        slope, curvature = (up - down) / (2 * reach), (2 * centre - up - down) / reach**2
        self.messages = self.messages.renewed(mean, variance * [[1], [0]], slope, curvature, centred)
        return float(((self.messages.others()[0] - mean) ** 2 / variance).mean())

    def climb(self, estimate: Laplace, tolerance: float) -> Laplace:
        """Search for the mode until a step gains less than `tolerance` in log posterior."""
        free, step = self._free(len(estimate.scores)), np.zeros(len(estimate.scores))
        for _ in range(_ITERATIONS):
            scores, moved = estimate.scores, self.update_groups(estimate.scores, centred=True)
            estimate, gain = newton_step(self, estimate, free, step)
            step = estimate.scores - scores
            if gain + moved < tolerance:
                break
        return estimate

    def settle_groups(self, scores: Floats) -> GroupEffects:
        """The groups' effects under these parameters."""
        for _ in range(_ITERATIONS):
            if self.update_groups(scores, centred=False) < _CONVERGED:
                break
        return self.messages.posterior()

    def _free(self, size: int) -> np.ndarray:
        """The scores on which these readings bear."""
        idle = set()
        if self.readings.from_first.all():
            idle |= {"scatter", "fitting", "fitting_share", "wrong_share"}
        if not self.readings.start_score.any():
            idle |= {"noise_slope", "rate_slope"}
        if not self.frame.has_sizes:
            idle.add("size_power")
        # Without a second reading, a survey's bias cannot be told from wear, and fitting it would inflate the noise.
        return np.array([name not in idle for name in PRIORS] + [self.repeated] * (size - len(PRIORS)))

    # A wild candidate overflows single precision. It gets no likelihood, and the search passes it by.
    @np.errstate(over="ignore", invalid="ignore")
    def _terms(self, p: Parameters, mean: Floats, rate_variance: Floats) -> Floats:
        """(points, settings, series). `mean` holds the effects on the rate and on the noise."""
        settings, rate = len(p.rate), mean[0] + p.selection * self.seniority
        terms = np.zeros((len(self.readings.age), settings, len(rate_variance)))
        for rows in blocks(self.readings, settings):
            check_stop()
            effects = Effects(rate[:, rows], mean[1][:, rows], rate_variance[rows])
            part = WearFilter(self.readings.take(rows), p, effects).run()[1]
            terms[: len(part), :, rows] = part
        return terms


def _starts(histories: Histories) -> Floats:
    """Scores at which a search may begin. Each is another way to read a fleet, with a fine gauge or a coarse one."""
    shapes: list[dict[str, float]] = [
        {},
        {"jitter": 1.2},
        {"jitter": 2.2, "rate": -0.7},
        {"power": 2.3},
        {"power": -2.3},
    ]
    # The line that the elements' own slopes give owes nothing to their stated initial values.
    if slope := _own_slope(histories, histories.age, histories.wear):
        line = {"rate": slope, "offset": (histories.wear - slope * histories.age).mean()}
        shapes.append({name: PRIORS[name].score(value) for name, value in line.items()})
    # Walls that scatter far more than the gauge would pass for a curve, unless the search also begins there.
    if histories.over_nominal.any():
        shapes.append({"scatter": 1.0})
    # A curve that flattens early looks like a run-in and a line, unless the search also begins at its own power.
    worn = histories.keep((histories.age > 0) & (histories.wear > 0))
    if power := _own_slope(worn, np.log(worn.age), np.log(worn.wear)):
        shapes.append({"power": PRIORS["power"].score(power), "rate": PRIORS["rate"].score(1)})
        if power < 1:
            shapes.append(shapes[-1] | {"power": 0.0, "growth": PRIORS["growth"].score(-1)})
    starts = [shape | {"noise": noise} for shape in shapes for noise in (-2, -0.7, 0.7)]
    return np.array([[start.get(name, 0.0) for name in PRIORS] for start in starts])


def _own_slope(histories: Histories, x: Floats, y: Floats) -> float:
    """Of `y` against `x` within the series, by least squares; 0 if none has two readings."""
    series = histories.series
    x = x - np.bincount(series, x)[series] / histories.counts[series]
    return float(x @ y / (x @ x)) if x.any() else 0.0


class FleetEstimate(NamedTuple):
    """What a fit finds."""

    posterior: Laplace
    points: Floats  # scores over which forecasts are averaged
    groups: GroupEffects
    seniority: float  # standard deviation of the log of the last age, within a group


def fit_fleet(histories: Histories, frame: Frame) -> FleetEstimate:
    """A large fleet is searched on a small sample, and the result refined on a larger one."""
    groups, size = histories.group.max(initial=-1) + 1, len(PRIORS) + len(frame.surveys)
    if not len(histories):
        prior, unknown = Laplace(np.zeros(size), np.eye(size)), Messages.none(histories.group, groups).posterior()
        return FleetEstimate(prior, prior.points(lambda scores: scores[:, :0], _SETTINGS), unknown, 0.0)
    most = max(int(_READINGS / np.minimum(histories.counts, POINTS).mean()), 1)
    small, sample = histories.sample(min(most, _AMPLE // 4)), histories.sample(most)
    likelihood = FleetLikelihood(small, frame, groups)
    start = best_of(likelihood, np.pad(_starts(small), ((0, 0), (0, len(frame.surveys)))))[0]
    estimate = likelihood.climb(Laplace(start, np.eye(size) / len(small)), _CONVERGED)
    if len(sample) > len(small):
        likelihood = FleetLikelihood(sample, frame, groups)
        likelihood.settle_groups(estimate.scores)
        # The larger the sample, the less a given gain moves the parameters.
        estimate = likelihood.climb(estimate, _CONVERGED * (len(sample) / len(small)) ** 2)
    points = estimate.points(likelihood, _SETTINGS) if len(histories) < _AMPLE else estimate.scores[None]
    if groups and len(histories) > len(sample):
        likelihood = FleetLikelihood(histories.sample(_GROUP_SERIES), frame, groups)
    return FleetEstimate(estimate, points, likelihood.settle_groups(estimate.scores), float(likelihood.seniority.std()))
