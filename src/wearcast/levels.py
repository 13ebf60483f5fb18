"""The probability levels at which every model states its distributions."""

import numpy as np
from scipy.special import ndtr, ndtri

from wearcast.arrays import Floats
from wearcast.errors import InputError

# Symmetric, so that the level p of wear is the level 1 - p of life and of a falling reading.
LEVELS = np.array([0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.999])
SCORES = ndtri(LEVELS)
MEDIAN = len(LEVELS) // 2


def checked_levels(levels: object, what: str = "quantiles") -> Floats:
    """The user's probabilities as an array, each strictly between 0 and 1."""
    try:
        array = np.atleast_1d(np.asarray(levels, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers between 0 and 1, got {levels!r}") from None
    if array.ndim != 1 or not array.size or not np.all((array > 0) & (array < 1)):
        raise InputError(f"{what} must lie strictly between 0 and 1, got {levels!r}")
    return array


def bracket(scores: Floats) -> tuple[np.ndarray, Floats]:
    """The step of SCORES that holds each normal score, and the share of it passed (unbounded at the ends)."""
    step = np.clip(np.searchsorted(SCORES, scores, side="right") - 1, 0, len(SCORES) - 2)
    return step, (scores - SCORES[step]) / (SCORES[step + 1] - SCORES[step])


def at_levels(quantiles: Floats, levels: Floats) -> Floats:
    """Finite quantiles given at LEVELS on the last axis, read at other levels; exact for a normal law."""
    step, share = bracket(ndtri(levels))
    low, high = quantiles[..., step], quantiles[..., step + 1]
    return low + share * (high - low)


def mixture_quantiles(first: Floats, second: Floats, share: Floats) -> Floats:
    """The quantiles at LEVELS of a mixture of two laws that are given so, with the `share` of the second."""
    knots = np.sort(np.concatenate([first, second], -1), -1)
    chances = (ndtr(interpolate(knots, quantiles, SCORES)) for quantiles in (first, second))
    mixed = (1 - share) * next(chances) + share * next(chances)
    return interpolate(np.broadcast_to(SCORES, first.shape), ndtri(mixed.clip(1e-9, 1 - 1e-9)), knots)


def interpolate(at: Floats, x: Floats, y: Floats) -> Floats:
    """Along the last axis, by straight lines that go on past the ends; `x` must not fall."""
    after = (x[..., None, :] <= at[..., None]).sum(-1).clip(1, x.shape[-1] - 1)
    y = np.broadcast_to(y, x.shape)
    x0, x1, y0, y1 = (np.take_along_axis(v, place, -1) for v in (x, y) for place in (after - 1, after))
    share = np.divide(at - x0, x1 - x0, out=np.where(at < x0, -1e3, 1e3), where=x1 > x0)
    return y0 + share.clip(-1e3, 1e3) * (y1 - y0)
