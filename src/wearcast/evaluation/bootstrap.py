"""Intervals by drawing whole elements again: an element's parameters and cuts are not independent."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Texts

_CELLS = 2_000_000


def element_weights(elements: Texts, resamples: int, seed: int) -> Iterator[Floats]:
    """How often each case is drawn, as blocks of (draws, cases). The first draw is the sample itself."""
    codes, names = pd.factorize(elements, sort=True)
    random = np.random.default_rng(seed)
    yield np.ones((1, len(codes)))
    block = max(1, _CELLS // len(codes))
    for start in range(0, resamples, block):
        counts = random.multinomial(len(names), np.full(len(names), 1 / len(names)), min(block, resamples - start))
        yield counts[:, codes].astype(float)


def interval(figures: Floats, elements: int, confidence: float, *, trials: int = 0) -> tuple[float, float, float]:
    """The estimate and its percentile interval, from the figures of `element_weights`' draws.

    A share that is 0 or 1 in the sample is so in every draw. Its interval is then the exact binomial one
    for `trials`, which is 0 for a figure that is no share: no early failure among ten does not show that
    there are none.
    """
    estimate, draws = float(figures[0]), figures[1:][~np.isnan(figures[1:])]
    if np.isnan(estimate) or elements < 2 or not len(draws):
        return estimate, np.nan, np.nan
    tail = (1 - confidence) / 2
    low, high = map(float, np.quantile(draws, [tail, 1 - tail]))
    if trials and np.isclose(estimate, 0):
        high = max(high, 1 - tail ** (1 / trials))
    if trials and np.isclose(estimate, 1):
        low = min(low, tail ** (1 / trials))
    return estimate, min(low, estimate), max(high, estimate)
