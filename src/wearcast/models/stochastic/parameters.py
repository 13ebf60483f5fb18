"""The parameters of the wear model and their priors, for a fleet whose typical age and wear are 1.

The fit handles each parameter as a standard score of its prior. A parameter that bends the straight line has a
shrinkage prior, narrow at the centre and heavy in the tails, so it stays near 0 until the readings ask for it.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, logit

from wearcast.arrays import Floats
from wearcast.models.stochastic.readings import Frame
from wearcast.models.stochastic.transforms import straightened


class Parameters(NamedTuple):
    """Each field is (settings, 1) but for the last, so that many settings are weighed in one pass."""

    rate: Floats  # of the median element, on the clock `age ** power`
    power: Floats
    growth: Floats  # how the rate changes with the wear; see `straightened`
    offset: Floats  # the mean wear at the start: a run-in if above 0, a nominal wall that is too thin if below
    spread: Floats  # standard deviation of the log rate within a group
    jitter: Floats  # and of f2 over a unit of the clock, over the rate
    wander: Floats  # and of the drift of an element's rate over a unit of age, over that rate
    noise: Floats  # and of a reading
    scatter: Floats  # and of the true initial value about the stated one
    fitting: Floats  # how much thicker a fitting is
    fitting_share: Floats
    wrong_share: Floats  # of elements whose stated initial value is wrong
    hot_share: Floats  # of elements that wear far faster than their group from the start
    hazard: Floats  # of a rise in the rate, over a unit of age
    rise_tilt: Floats  # the share of each size of rise is its usual one, times the size to this power
    share: Floats  # of the mean rate that is f2
    coupling: Floats  # the scatter of f2 goes as an element's rate to this power
    noise_slope: Floats  # how the log noise goes with a first reading: a deep pit is read less surely
    rate_slope: Floats  # and the log rate
    size_power: Floats  # the scatter goes as a stated initial value to this power
    selection: Floats  # how the log rate goes with the log of the last age, in the fleet that is fitted
    biases: Floats  # (settings, surveys + 1), over the noise; the last, for a reading of no survey, is 0

    @classmethod
    def of(cls, scores: Floats, frame: Frame) -> Self:
        """`scores` is (settings, parameters + surveys)."""
        named = zip(PRIORS.items(), scores.T[:, :, None], strict=False)
        values = {name: prior.value(prior.centre + prior.width * score) for (name, prior), score in named}
        p = cls(**values, biases=np.pad(FIXED.survey_bias * scores[:, len(PRIORS) :], ((0, 0), (0, 1))))
        scatter = p.scatter * (FIXED.tolerance if frame.has_sizes else 1)
        noise = p.noise / np.hypot(1, scatter)
        curvature = np.where(p.growth < 0, *_MOST_CURVATURE)
        growth = p.growth / np.sqrt(1 + p.growth**2 * (noise**2 + frame.rounding) / curvature**2)
        # The shape is read from the wear since the start. Were it free, a wrong nominal wall would pass for a curve.
        growth = growth * p.on_nominal
        return p._replace(
            power=p.power**p.on_nominal,
            growth=growth,
            rate=p.rate * straightened(np.ones(1), growth)[0],
            noise=noise,
            scatter=scatter * noise,
            fitting=p.fitting * p.noise,
        )

    @property
    def on_nominal(self) -> Floats:
        """1 if the fleet began at its stated initial values; it falls to 0 as they prove wrong by the typical wear."""
        return np.exp(-(np.minimum(self.offset, 0) ** 2))

    def take(self, settings: slice) -> Self:
        return type(self)(*(field[settings] for field in self))


class ParameterPrior(NamedTuple):
    """A normal law, and the function that turns a draw from it into the parameter."""

    centre: float
    width: float
    value: Callable[[Floats], Floats] = np.exp

    def score(self, value: float) -> float:
        """The standard score at which the parameter has this value."""
        scores = np.linspace(-5, 5, 101)
        return float(np.interp(value, self.value(self.centre + self.width * scores), scores))


def _power(x: Floats) -> Floats:
    """Near 1, with heavy tails. It may fall to 0.05, where wear is all but logarithmic, and rise to 4.5."""
    bound = np.where(x > 0, 1.5, 3.0)
    return np.exp(bound * np.tanh(0.06 * np.sinh(x) / bound))


# Those that move a forecast most come first, which `Laplace.points` treats most exactly.
PRIORS = {
    "rate": ParameterPrior(-0.3, 1.2),  # the mean up to the typical wear, which noise makes look greater than it is
    "power": ParameterPrior(0.0, 1.2, _power),
    # Wear that slows itself lengthens lives, so it needs more evidence than wear that speeds itself.
    "growth": ParameterPrior(0.0, 1.6, lambda x: 0.02 * np.exp(x) - 0.0005 * np.exp(-x)),
    "offset": ParameterPrior(0.0, 1.6, lambda x: 0.02 * np.sinh(x)),
    "spread": ParameterPrior(np.log(0.35), 0.7),
    "jitter": ParameterPrior(np.log(0.05), 1.4),
    "wander": ParameterPrior(np.log(0.02), 1.6),
    "noise": ParameterPrior(np.log(0.15), 1.8),  # together with the scatter, since single readings show only the sum
    "scatter": ParameterPrior(np.log(0.8), 1.1),  # over the noise, which is the safer guess until readings are repeated
    "fitting": ParameterPrior(np.log(4.0), 0.6),  # over the scatter and the noise together
    "fitting_share": ParameterPrior(logit(0.1), 1.1, expit),
    "wrong_share": ParameterPrior(logit(0.01), 1.5, expit),
    "hot_share": ParameterPrior(logit(0.03), 0.9, expit),
    "hazard": ParameterPrior(np.log(0.03), 0.75),
    "rise_tilt": ParameterPrior(0.0, 0.55, np.positive),
    "share": ParameterPrior(1.0, 1.0, lambda x: 1 - 0.9 * expit(-x)),
    "coupling": ParameterPrior(0.0, 1.5, expit),
    "noise_slope": ParameterPrior(0.0, 0.2, np.positive),
    "rate_slope": ParameterPrior(0.0, 0.15, np.positive),
    "size_power": ParameterPrior(1.0, 0.4, np.positive),  # a mill's tolerance is a percentage of the nominal
    "selection": ParameterPrior(0.0, 1.2, lambda x: 0.05 * np.sinh(x)),
}


class FixedPriors(NamedTuple):
    """What is assumed of every fleet, since none has the readings to estimate it."""

    # The sizes of a rise over the group's rate, and their usual shares. Each is known to half of itself.
    rises: tuple[float, ...] = (1.6, 5, 16, 55)
    rise_shares: tuple[float, ...] = (0.2, 0.5, 0.24, 0.06)
    least_rise: float = 0.3  # local attack owes nothing to the circuit, so a group counts as this fast at least
    idle_share: float = 0.01  # of elements that hardly wear
    idle_rate: float = 0.1  # theirs, over the group's
    tolerance: float = 2.5  # parts made to nominal sizes scatter so many times more, about twice a gauge's error
    wrong_start: float = 4.0  # a wrong nominal wall is about this much too thin, give or take as much
    start_variation: float = 1 / 3  # a run-in, or a fitting's extra wall, varies by this share of itself
    as_before: float = 0.9  # the share of places in which a new part wears as the one before it
    as_before_variation: float = 0.25  # give or take this share of the rate
    survey_bias: float = 0.45  # standard deviation of the error that a whole survey shares, over the noise


FIXED = FixedPriors()
# The filter takes the growth curve as straight across the noise, which holds up to this product of the two.
# The first is for wear that slows itself, where that error would let a curve that flattens explain away the noise.
_MOST_CURVATURE = (0.01, 0.2)
