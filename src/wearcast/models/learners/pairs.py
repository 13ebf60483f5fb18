"""The training set of a learner: histories cut short, each with the step to a later reading."""

import numpy as np

from wearcast.fleet.cuts import MOST_READINGS, Cuts, every_cut
from wearcast.fleet.histories import Histories

_FEWEST_ELEMENTS = 100  # with two readings or more; on fewer, the models with a prior do better
_MOST_SERIES = 8000  # a larger fleet is sampled. With four pairs from each, this bounds the cost


def can_teach(histories: Histories) -> bool:
    """Whether a fleet is large enough to train on."""
    return bool((histories.sample(_MOST_SERIES).counts > 1).sum() >= _FEWEST_ELEMENTS)


def training_pairs(histories: Histories, seed: int = 0) -> Cuts:
    """Pairs beyond the median horizon are thinned by its square: their large errors would drown the near ones."""
    sample, rng = histories.sample(_MOST_SERIES), np.random.default_rng([seed, 3])
    # Each case copies its history, so dense logs give fewer.
    cuts = every_cut(sample, max(min(4 * _MOST_SERIES // len(sample), MOST_READINGS // len(sample.age)), 1), rng)
    ahead = cuts.ahead / cuts.past.paces()
    chance = (np.median(ahead[cuts.past.counts > 0]) / ahead) ** 2
    return cuts.take(np.flatnonzero(rng.random(len(chance)) < chance))
