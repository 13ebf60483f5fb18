"""The backtest of a stack: its members' out-of-fold forecasts, and the weights and widths that would have served."""

from collections.abc import Callable, Mapping
from itertools import chain, pairwise
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from scipy.special import softmax
from scipy.stats import qmc

from wearcast.arrays import Bools, Floats, Ints, evenly
from wearcast.fleet.cuts import Cuts, cut_after, every_cut, first_readings
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Predictor, QuantilePrediction, Query, for_wear_alone
from wearcast.levels import LEVELS, MEDIAN
from wearcast.models.auto.pooling import Pool, with_odds
from wearcast.runtime.progress import check_stop

# Fits the members, by name. One that cannot learn from these histories is left out.
FitMembers = Callable[[Histories], Mapping[str, Predictor]]

FEWEST = 20  # elements; a backtest on no more says less than chance does, and is not run
_FOLDS = 3
_MOST_CASES, _MOST_ELEMENTS = 2400, 400  # of one backtest, which bounds its cost
_SPARE_SHARE = 0.02  # a fit that does without this share of the elements has standard errors only 1% larger
# Sisters err together. With this correlation, any number of them is worth no more than 200 independent ones.
_CORRELATION = 0.005
# The standard deviation of the prior of each weight, and of the logarithm of each factor on the band.
_PRIOR_SD = 0.3
_BLOCK = 5000  # candidates times cases that are scored at once


@runtime_checkable
class Specialist(Protocol):
    """A member that knows which series it is best placed to judge."""

    def odds(self, histories: Histories) -> Floats:
        """For each series, a factor on the member's weight."""


def ask(members: list[Predictor], histories: Histories, query: Query) -> tuple[QuantilePrediction, Floats]:
    """The members' answers and the factors on their weights, each with the members on a new first axis.

    A member answers NaN where it has nothing to say, and then seconds the one before it.
    """
    answers = []
    for member in members:
        check_stop()
        answers.append(member.predict_quantiles(histories, query))
    stacked = QuantilePrediction(*map(np.array, zip(*answers, strict=True)))
    for before, own in chain(pairwise(stacked.life), pairwise(stacked.wear)):
        np.copyto(own, before, where=np.isnan(own))
    odds = [member.odds(histories) if isinstance(member, Specialist) else np.ones(len(histories)) for member in members]
    return stacked, np.array(odds)


class Choice(NamedTuple):
    """What a backtest chooses."""

    weights: Floats
    deference: float = 1.0  # the power of the specialists' odds: at 0 their claims are ignored
    below: float = 1.0  # as in `Pool`
    above: float = 1.0


class OutOfFold(NamedTuple):
    """Hidden readings, and what members that had not seen them forecast. Cases are on the last axis but the levels."""

    quantiles: Floats  # (members, cases, levels)
    odds: Floats  # (members, cases); 0 for a member that stayed out of the fold
    wear: Floats
    censored: Bools
    repaired: Bools
    ahead: Floats
    element: Ints

    @classmethod
    def behind_sisters(cls, histories: Histories, fit: FitMembers, names: list[str], seed: int) -> Self:
        """Each fold is cut at every place and forecast by members fitted to the other folds, which are left whole."""
        rng, fold, parts = np.random.default_rng([seed, 4]), _folds(histories), []
        # In a large fleet, fewer folds hold enough elements.
        for number in range(min(_FOLDS, -(-_MOST_ELEMENTS // len(histories)))):
            held = histories.take(np.flatnonzero(fold == number)).sample(_MOST_ELEMENTS)
            cuts = _cases(held, min(len(histories), _MOST_ELEMENTS), rng)
            cuts = cuts._replace(element=cuts.element * _FOLDS + number)
            parts.append(cls._of(fit(histories.take(np.flatnonzero(fold != number))), names, cuts, histories.step))
        quantiles, odds, *rest = zip(*parts, strict=True)
        return cls(np.concatenate(quantiles, 1), np.concatenate(odds, 1), *map(np.concatenate, rest))

    @classmethod
    def held_out(cls, held: Histories, members: Mapping[str, Predictor], seed: int) -> Self:
        """As `behind_sisters`, for members that were fitted without these series."""
        return cls._of(members, list(members), _cases(held, len(held), np.random.default_rng([seed, 4])), held.step)

    @classmethod
    def ahead_of_fleet(cls, histories: Histories, fit: FitMembers, names: list[str], seed: int) -> Self:
        """All are cut after half the usual count of readings. Half of its own would betray how long each one lasted."""
        served = in_service(histories)
        kept = histories.counts - served + np.ceil(np.median(served[served > 1]) / 2).astype(int)
        tested = np.flatnonzero(kept < histories.counts)
        tested = tested[np.linspace(0, len(tested) - 1, min(len(tested), _MOST_ELEMENTS)).astype(int)]
        rng = np.random.default_rng([seed, 5])
        cuts = cut_after(histories.take(tested), kept[tested], _MOST_CASES // len(tested), rng)
        return cls._of(fit(first_readings(histories, kept).in_order()), names, cuts, histories.step)

    @classmethod
    def _of(cls, members: Mapping[str, Predictor], names: list[str], cuts: Cuts, step: float) -> Self:
        if cuts.past.unbroken is not None:  # screening lets no member meet a past that jumps back
            cuts = cuts.take(np.flatnonzero(cuts.past.counts <= cuts.past.unbroken))
        count, present = len(cuts.ahead), [place for place, name in enumerate(names) if name in members]
        quantiles, odds = np.zeros((len(names), count, len(LEVELS))), np.zeros((len(names), count))
        if count:
            query = for_wear_alone(cuts.ahead[:, None])
            answers, odds[present] = ask([members[names[place]] for place in present], cuts.past, query)
            quantiles[present] = answers.wear[:, :, 0]
        if step:
            # A forecast of a grade is the middle of the grade that it falls in, as a reading is.
            quantiles = (np.maximum(np.floor(quantiles / step), 0) + 0.5) * step
        return cls(quantiles, odds, cuts.wear, cuts.censored, cuts.repaired, cuts.ahead, cuts.element)

    @property
    def elements(self) -> int:
        return len(np.unique(self.element))

    def choose(self, prior: Floats, centre: Floats) -> Choice:
        """The posterior means of the weights, of the deference, and of the factor on each half of the band, in turn.

        The likelihood is that of quantile regression, an asymmetric Laplace law. Unlike the best candidate, a mean
        moves little when one more element joins. The weights are drawn towards `centre`; without enough elements
        they are the `prior`.
        """
        if self.elements <= FEWEST:
            return Choice(prior)
        # Each case against the narrowest band, so that the most worn elements do not decide alone. Against a wider
        # one, a member that runs away would excuse its own error.
        widths = self.quantiles[..., MEDIAN + 3] - self.quantiles[..., MEDIAN - 3]
        width = np.where(self.odds > 0, widths, np.inf).min(0)
        scale, central = 1 / (width + width.mean() + 1e-12), slice(MEDIAN - 3, MEDIAN + 4)

        def losses(weights: Floats, deference: float) -> Floats:
            blocks = np.array_split(weights, min(len(weights) * len(self.wear) // _BLOCK + 1, len(weights)))
            by_level = np.vstack([self._pinball(self._pooled(block, deference, prior), scale) for block in blocks])
            return by_level[:, central].sum(1)

        candidates = np.r_[centre[None], _simplex(len(prior))] * self.odds.any(1)
        candidates /= candidates.sum(1, keepdims=True)
        weights = self._posterior(losses(candidates, 0), candidates - candidates[0]) @ candidates

        # The prior of the deference is centred on 1, and more than 1 counts as 1.
        powers = np.linspace(0, 2, 9)
        by_power = np.hstack([losses(weights[None], min(power, 1)) for power in powers])
        chances = self._posterior(by_power, powers[:, None] - 1)
        deference = min(float(chances @ powers), 1)

        band, logs = self._pooled(weights[None], deference, prior)[0], np.linspace(-4, 4, 33)[:, None] * _PRIOR_SD
        median = band[:, [MEDIAN]]
        by_level = np.array([self._pinball(median + factor * (band - median), scale) for factor in np.exp(logs)])
        halves = by_level[:, central.start : MEDIAN], by_level[:, MEDIAN + 1 : central.stop]
        factors = (np.exp(self._posterior(half.sum(1), logs) @ logs).item() for half in halves)
        return Choice(weights, deference, *factors)

    def _pooled(self, weights: Floats, deference: float, prior: Floats) -> Floats:
        """(candidates, cases, levels), for `weights` that are (candidates, members)."""
        odds = np.where(self.odds > 0, self.odds**deference, 0)
        if (odds == odds[:, :1]).all():  # as without deference; the weights are then worked out once for all cases
            odds = odds[:, :1]
        return Pool(with_odds(weights.T[..., None], odds[:, None], prior > 0)[..., None]).wear(self.quantiles[:, None])

    def _pinball(self, quantiles: Floats, scale: Floats) -> Floats:
        """The total at each level. A censored reading is a lower bound, so only the quantiles under it are wrong.

        A reading after an unrecorded repair judges the low-wear half alone, lest repairs pass for slow wear.
        """
        miss = self.wear[:, None] - quantiles
        miss[..., self.censored, :] = np.maximum(miss[..., self.censored, :], 0)
        miss[..., self.repaired, MEDIAN:] = 0
        return scale @ ((LEVELS - (miss < 0)) * miss)

    def _posterior(self, losses: Floats, from_prior: Floats) -> Floats:
        evidence = (self.elements - FEWEST) / (1 + _CORRELATION * self.elements)
        return softmax(-evidence * np.log(losses + 1e-12) - ((from_prior / _PRIOR_SD) ** 2).sum(1) / 2)


def in_service(histories: Histories) -> Ints:
    """Each series' count of readings after its start."""
    return np.bincount(histories.series, histories.age > 0, len(histories)).astype(int)


def hold_out(histories: Histories) -> tuple[Histories, Histories]:
    """The series to fit to, and those that a vast fleet can spare for good, so that its backtest needs no refit."""
    repeated, held = np.flatnonzero(histories.counts > 1), np.zeros(len(histories), bool)
    if len(repeated) * _SPARE_SHARE >= _MOST_ELEMENTS:
        held[repeated[evenly(len(repeated), _MOST_ELEMENTS)]] = True
    return histories.take(np.flatnonzero(~held)), histories.take(np.flatnonzero(held))


def _cases(held: Histories, tested: int, rng: np.random.Generator) -> Cuts:
    """Cuts that leave a reading, of some of the `tested` series."""
    cuts = every_cut(held, _MOST_CASES // tested, rng)
    return cuts.take(np.flatnonzero(cuts.past.counts))


def _folds(histories: Histories) -> Ints:
    """Series are dealt out in turn within each group, so that every fold has its share of each."""
    fold = np.empty(len(histories), int)
    fold[np.argsort(histories.group, kind="stable")] = np.arange(len(histories)) % _FOLDS
    return fold


def _simplex(members: int) -> Floats:
    """Weights that are spread evenly over all that are possible, (candidates, members)."""
    points = -np.log(qmc.Sobol(members, scramble=False).random(128) + 0.5 / 128)
    return points / points.sum(1, keepdims=True)
