"""A life distribution between and beyond its quantiles at LEVELS.

Life is linear in the normal score between finite quantiles, hyperbolic towards an infinite one, and
log-linear in the two tails. The functions here are inverses, so probabilities agree with quantiles.
"""

import numpy as np
from scipy.special import ndtr

from wearcast.arrays import Floats
from wearcast.levels import SCORES, bracket


def life_at(lives: Floats, scores: Floats) -> Floats:
    """Lives (series, levels) read at normal scores (series or 1, any)."""
    step, share = bracket(np.broadcast_to(scores, (len(lives), scores.shape[1])))
    low, high = np.take_along_axis(lives, step, 1), np.take_along_axis(lives, step + 1, 1)
    with np.errstate(all="ignore"):
        inside = np.where(np.isinf(high), low / (1 - share), low + share * (high - low))
        tail = np.where(low > 0, low * (high / low) ** share, np.where(share < 0, 0.0, inside))
        life = np.where((share < 0) | (share > 1), tail, inside)
    life = np.where((share >= 1) & np.isinf(high), np.inf, life)
    return np.where((low == high) | (share == 0), low, life)


def chance_by(lives: Floats, ahead: Floats) -> Floats:
    """P(life <= ahead), for lives (series, levels) and times (series, any)."""
    passed = np.zeros(ahead.shape, np.int64)
    for level in lives.T:
        passed += level[:, None] <= ahead
    step = np.clip(passed - 1, 0, len(SCORES) - 2)
    low, high = np.take_along_axis(lives, step, 1), np.take_along_axis(lives, step + 1, 1)
    outside = (passed == 0) | (passed == len(SCORES))
    with np.errstate(all="ignore"):
        inside = np.where(np.isinf(high), np.where(low > 0, 1 - low / ahead, 1), (ahead - low) / (high - low))
        share = np.where(outside & (low > 0), np.log(ahead / low) / np.log(high / low), inside)
    chance = ndtr(SCORES[step] + share * (SCORES[step + 1] - SCORES[step]))
    return np.where((low == high) | np.isnan(chance), passed > 0, chance)
