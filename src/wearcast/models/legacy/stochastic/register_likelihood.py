"""How likely a history is under the register form of the wear model, and what it says of the element.

    reading(t) = a + r * t + d * max(t - tau, 0) + W(t) + b + e

`a` is the wall as built less its stated initial value: normal, and far to the safe side in a share of the elements
(fittings). `r` is the rate, lognormal about the group's, with a heavy upper tail (hot spots). In a few elements it
rises by `d` at some age `tau`. `W` is f2 less its mean, taken as a Wiener process. `b` is the bias of a survey, and
`e` the gauge's noise, which is larger in a few elements. Age and wear are free of units.

Each of these laws is written as a mixture of normal laws. One Kalman pass then gives the likelihood and the posterior
of every component in closed form (a Gaussian-sum filter). Arrays are laid out (settings, ..., series).
"""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Ints

# The components of the law of `r`: they span the rates met in a fleet whose typical age and wear are 1.
LOG_RATES = np.arange(-5.6, 5.7, 0.35)
_RATES = np.exp(LOG_RATES).astype(np.float32)[:, None]
_RATE_WIDTH = 0.21  # of a component, over its rate: enough for neighbours to blend smoothly
# The components of `d`, over the group's rate, with their shares and their width.
RISES, RISE_SHARES, RISE_WIDTH = np.array([1.6, 5, 16, 55]), np.array([0.25, 0.42, 0.25, 0.08]), 0.5
NOISY = 3.0  # how many times the usual noise a hard-to-read element has
# The mean and standard deviation of `a` where the stated initial value is simply wrong, so that the slope alone tells.
_UNKNOWN_START = (-4.0, 3.5)
NOMINAL_KINDS = [0, 2]  # of the four kinds of element, those that began at about their stated initial value
_FITTING_WIDTH = 0.35  # the scatter of fittings' extra thickness, over its mean
_LEAST_VARIANCE = 1e-7  # keeps the likelihood of exact readings finite


class RegisterParams(NamedTuple):
    """The parameters, each (settings, 1) but for the last."""

    noise: Floats  # standard deviation of e
    scatter: Floats  # and of a
    jitter: Floats  # and of W over a unit of time
    spread: Floats  # and of log r within a group
    offset: Floats  # the mean of a
    fitting: Floats  # how much thicker a fitting is
    fitting_share: Floats
    hot_share: Floats
    noisy_share: Floats
    unknown_share: Floats  # of elements whose initial value is wrong
    hazard: Floats  # of a rise in the rate, over a unit of time
    # How the logarithms of noise, scatter and rate go with the initial value: a deep pit is read less surely.
    noise_slope: Floats
    scatter_slope: Floats
    rate_slope: Floats
    survey_bias: Floats  # standard deviation of b, over the noise
    biases: Floats  # (settings, surveys + 1): b over the noise; the last, for any other reading, is 0


class RegisterData(NamedTuple):
    """Histories padded on the left, each (points, series), and what is known of each series."""

    age: Floats
    wear: Floats
    weight: Floats
    survey: Ints  # -1 for a reading of no known survey
    from_first: Bools  # (series,), as are the next three: wear counts from a first reading
    first_survey: Ints
    start: Floats  # the initial value less the fleet's median
    place: Floats  # the same as a robust standard score
    start_variance: float  # in the fleet that was fitted
    step: float


class Components(NamedTuple):
    """A posterior as a mixture, each (settings, components, series). Present wear is `level + lean * z` give or
    take `level_sd`, where `z` is the standard score of the present rate."""

    weight: Floats
    rate: Floats
    rate_sd: Floats
    level: Floats
    lean: Floats
    level_sd: Floats
    noise: Floats


class GaussianSum:
    """Readings seen under each of some settings.

    There are four kinds of element: plain, fitting, noisy, and of unknown start. The first two may rise in rate.
    """

    def __init__(self, readings: RegisterData, params: RegisterParams) -> None:
        p, place = params, readings.place
        self.noise = p.noise * np.exp(p.noise_slope * place)
        self.pace = np.exp(p.rate_slope * place).astype(np.float32)
        kinds = np.array([1, 1, NOISY, 1])[:, None]
        self.variance = (self.noise[:, None] * kinds) ** 2 + readings.step**2 / 12 + _LEAST_VARIANCE
        fitting = np.array([0, 1, 0, 0])[:, None] * p.fitting[:, None]
        size = np.exp(p.scatter_slope * place)[:, None]
        # The error of a first reading enters all wear that is counted from it, and shows in how extreme it is.
        unreliable = self.variance / (self.variance + readings.start_variance)
        first = -unreliable * readings.start - (self.noise * p.biases[:, readings.first_survey])[:, None]
        wrong, wrong_sd = np.outer(_UNKNOWN_START, [0, 0, 0, 1])[..., None]
        offset = np.where(readings.from_first, first, size * (p.offset[:, None] - fitting) + wrong)
        built = size**2 * (p.scatter[:, None] ** 2 + (_FITTING_WIDTH * fitting) ** 2) + wrong_sd**2
        usual = (1 - p.noisy_share) * (1 - p.unknown_share)
        shares = [
            usual * (1 - p.fitting_share),
            usual * p.fitting_share,
            p.noisy_share * (1 - p.unknown_share),
            p.unknown_share,
        ]
        self.onsets, spans = _onsets(readings.age)
        self.risen = -np.expm1(-p.hazard * readings.age[-1])
        self.onset_shares = spans / np.maximum(readings.age[-1], 1e-12)
        self._filter(readings, p, offset, np.where(readings.from_first, self.variance * (1 - unreliable), built))
        self.deviance: Floats = self.deviance - 2 * np.log(np.stack(shares, 1))

    def _filter(self, readings: RegisterData, p: RegisterParams, offset: Floats, variance: Floats) -> None:
        """Filter the wear (y), the age (t) and the time since each onset (u) alike, and sum their products."""
        level, lag, tt, ty, deviance = offset, *np.zeros((4, *offset.shape))
        ramp_lag, uu, ut, uy = np.zeros((4, len(self.onsets), *offset[:, :2].shape))
        gaps, jitter = np.diff(readings.age, axis=0, prepend=0), p.jitter[:, None] ** 2
        for age, gap, wear, weight, survey in zip(readings.age, gaps, *readings[1:4], strict=True):
            variance = variance + jitter * gap
            widening = 1 + variance * weight / self.variance
            precision = weight / (self.variance * widening)
            surprise, slope = (wear - self.noise * p.biases[:, survey])[:, None] - level, age - lag
            weighted, pulled = precision * surprise, precision * slope
            tt, ty = tt + pulled * slope, ty + weighted * slope
            deviance = deviance + weighted * surprise + np.log(widening)
            ramp = np.maximum(age - self.onsets, 0)[:, None, None] - ramp_lag
            uu, ut, uy = uu + precision[:, :2] * ramp**2, ut + pulled[:, :2] * ramp, uy + weighted[:, :2] * ramp
            ramp_lag = ramp_lag + (variance * precision)[:, :2] * ramp
            level, lag, variance = level + variance * weighted, lag + variance * pulled, variance / widening
        self.tt, self.ty, self.uu, self.ut, self.uy = tt, ty, uu, ut, uy
        self.deviance = deviance + (readings.weight > 0).sum(0) * np.log(self.variance)
        self.level, self.lean, self.level_variance = level, readings.age[-1] - lag, variance
        self.ramp_lean = (readings.age[-1] - self.onsets)[:, None, None] - ramp_lag

    def likelihoods(self, rate: Floats, rate_variance: Floats, usual: Floats) -> tuple[Floats, Floats, Floats]:
        """Of each component with a steady rate (settings, kinds, rates, series), and with a risen one (settings,
        components, series), both over the exponential of the third result.

        Before a rise the rate is taken as normal, with the first two arguments; `usual` is the scale of a rise.
        """
        own = self.ty / (self.tt + 1e-30)
        best = self.deviance - own * self.ty - 2 * np.log1p(-self.risen[:, None] + 1e-12)
        tt, own, best = (x.astype(np.float32)[:, :, None] for x in (self.tt, own, best))
        rates = _RATES * self.pace[:, None, None]
        widening = 1 + tt * (_RATE_WIDTH * rates) ** 2
        steady = best + tt * (own - rates) ** 2 / widening + np.log(widening)

        risen = self._rises(rate, rate_variance, usual)[0]
        risen = risen - 2 * np.log(RISE_SHARES[:, None, None, None, None] * self.risen[:, None] + 1e-30)
        risen = _by_setting(risen - 2 * np.log(self.onset_shares + 1e-30)[:, None, None]).astype(np.float32)
        least = np.minimum(steady.min((1, 2)), risen.min(1))
        return _exp(least[:, None, None] - steady), _exp(least[:, None] - risen), -least.astype(float) / 2

    def components(
        self, prior: Floats, rate: Floats, rate_variance: Floats, usual: Floats
    ) -> tuple[Components, Floats]:
        """The posterior, in order of rate, and the log likelihood. `prior` is (settings, rates, series)."""
        steady, risen, scale = self.likelihoods(rate, rate_variance, usual)
        rates = (_RATES * self.pace[:, None])[:, :, None]
        tt, ty, level, lean, level_variance, variance = (
            x.astype(np.float32)[:, None]
            for x in (self.tt, self.ty, self.level, self.lean, self.level_variance, self.variance)
        )
        spread = 1 / (tt + 1 / (_RATE_WIDTH * rates) ** 2)
        mean, sd = rates + spread * (ty - tt * rates), np.sqrt(spread)
        weight = steady.swapaxes(1, 2) * prior[:, :, None].astype(np.float32)
        kept = [weight, mean, sd, level + mean * lean, sd * lean, np.sqrt(level_variance), np.sqrt(variance)]

        _, rise, rise_variance, before, before_variance = self._rises(rate, rate_variance, usual)
        lean, pull = self.lean[:, :2], before_variance * self.ut
        before = before - pull * rise
        # The present rate and wear are linear in two independent errors: the rise's, and the earlier rate's given it.
        on_rate, on_level = 1 - pull, self.ramp_lean - pull * lean
        sd = np.sqrt(on_rate**2 * rise_variance + before_variance)
        along = (on_rate * on_level * rise_variance + before_variance * lean) / sd
        rest = on_level**2 * rise_variance + before_variance * lean**2 - along**2 + self.level_variance[:, :2]
        level = self.level[:, :2] + before * lean + rise * self.ramp_lean
        changed = [before + rise, sd, level, along, np.sqrt(np.maximum(rest, 0)), np.sqrt(self.variance[:, :2])]
        changed = [risen, *(_by_setting(np.broadcast_to(x, rise.shape)) for x in changed)]
        fields = [
            np.concatenate([np.broadcast_to(a, weight.shape).reshape(len(a), -1, a.shape[-1]), b], 1, dtype=np.float32)
            for a, b in zip(kept, changed, strict=True)
        ]
        total = fields[0].sum(1)
        return Components(fields[0] / total[:, None], *fields[1:]), scale + np.log(total)

    def _rises(self, rate: Floats, rate_variance: Floats, usual: Floats) -> tuple[Floats, ...]:
        """Each (rises, onsets, settings, kinds, series): the deviance, the rise's mean and variance, and the earlier
        rate's mean and variance if there were no rise."""
        pace = self.pace[:, None]
        rate, prior = rate[:, None] * pace, rate_variance[:, None] * pace**2
        tt, ty = self.tt[:, :2], self.ty[:, :2]
        widening, pull = 1 + tt * prior, ty - rate * tt
        variance = prior / widening
        deviance = self.deviance[:, :2] - rate * (ty + pull) - variance * pull**2 + np.log(widening)
        uu, uy = self.uu - variance * self.ut**2, self.uy - (rate + variance * pull) * self.ut
        size = RISES[:, None, None, None, None] * usual[:, None] * pace
        rise_widening, rise_pull = 1 + uu * (RISE_WIDTH * size) ** 2, uy - size * uu
        rise_variance = (RISE_WIDTH * size) ** 2 / rise_widening
        deviance = deviance - size * (uy + rise_pull) - rise_variance * rise_pull**2 + np.log(rise_widening)
        return deviance, size + rise_variance * rise_pull, rise_variance, rate + variance * pull, variance


def _onsets(age: Floats) -> tuple[Floats, Floats]:
    """An age in each of five spans in which a rise may have begun, and their lengths. The last gap has two."""
    padded = np.concatenate([np.zeros((3, age.shape[1])), age])
    third, second, previous, now = padded[-4:]
    edges = [0 * now, np.minimum(third, 0.55 * now), np.minimum(second, 0.8 * now), previous, (previous + now) / 2, now]
    spans = np.diff(edges, axis=0)
    # In the last gap, an onset late enough to show little of the rise is all but the same as none.
    return edges[:-1] + spans * np.array([0.5, 0.5, 0.5, 0.25, 0.25])[:, None], spans


def _by_setting(values: Floats) -> Floats:
    """(rises, onsets, settings, kinds, series) as (settings, components, series)."""
    return np.moveaxis(values, 2, 0).reshape(values.shape[2], -1, values.shape[-1])


def _exp(twice: Floats) -> Floats:
    """`exp(twice / 2)`, held above the subnormal numbers, on which processors are slow."""
    return np.exp(np.maximum(twice, -100) / 2)
