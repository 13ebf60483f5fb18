"""The training set of a learner: histories cut short, each with the step to a later reading."""

import numpy as np

from wearcast.fleet.cuts import MOST_READINGS, Cuts, every_cut
from wearcast.fleet.histories import Histories

_FEWEST_ELEMENTS = 100  # with two readings or more; on fewer, the models with a prior do better
_MOST_PAIRS = 32_000  # which bounds the cost of training


def can_teach(histories: Histories) -> bool:
    """Whether a fleet is large enough to train on."""
    return bool((_sample(histories).counts > 1).sum() >= _FEWEST_ELEMENTS)


def training_pairs(histories: Histories, seed: int = 0) -> Cuts:
    """Pairs beyond the median horizon are thinned by its square: their large errors would drown the near ones."""
    sample, rng = _sample(histories), np.random.default_rng([seed, 3])
    # Each case copies its history, so dense logs give fewer.
    cuts = every_cut(sample, max(min(_most_from_one(sample), MOST_READINGS // len(sample.age)), 1), rng)
    ahead = cuts.ahead / cuts.past.paces()
    chance = (np.median(ahead[cuts.past.counts > 0]) / ahead) ** 2
    return cuts.take(np.flatnonzero(rng.random(len(chance)) < chance))


def _sample(histories: Histories) -> Histories:
    """No more series than can give four pairs each."""
    return histories.sample(_MOST_PAIRS // 4)


def _most_from_one(histories: Histories) -> int:
    """The most pairs that a series may give. What the short series leave of their share goes to the long ones."""
    pairs = np.sort(histories.counts * (histories.counts + 1) // 2)
    left = _MOST_PAIRS - (pairs.cumsum() - pairs)
    return int((left // np.arange(len(pairs), 0, -1)).max())
