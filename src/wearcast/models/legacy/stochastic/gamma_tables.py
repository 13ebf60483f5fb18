"""Quantiles of f1 + f2 over a stretch of the clock, and of the stretch needed to cover a gap, from tables.

Over `k` draws the wear, in units of a draw's mean, is `k * (1 - share) / share + Gamma(k)`, where `share` is
the part of the mean rate that is f2. Both tables hold ratios to the answer without f2's randomness, so they
are exact in the limit of many draws.
"""

from functools import cache

import numpy as np
from scipy.special import gammainccinv, ndtr

from wearcast.arrays import Floats

_FIRST, _STEP, _CELLS = -9.0, 0.2, 170
_LOG_DRAWS = _FIRST + _STEP * np.arange(_CELLS + 1)
_SCORES = np.linspace(-3.5, 3.5, 57)


@cache
def _gamma_ratios() -> Floats:
    """Quantiles of Gamma(k) / k, (scores, draws)."""
    draws = np.exp(_LOG_DRAWS)
    exact = np.minimum(draws, 1e4)
    ratios = gammainccinv(exact, ndtr(-_SCORES)[:, None]) / exact
    return 1 + (ratios - 1) * np.sqrt(exact / draws)


class GammaTables:
    """Lookups for arrays whose last axis runs over the fixed normal `scores`."""

    def __init__(self, share: float, scores: Floats) -> None:
        self.share = share
        wear = 1 - share + share * _gamma_ratios()
        stretch = [np.interp(_LOG_DRAWS, _LOG_DRAWS + np.log(row), 1 / row) for row in wear]
        place = (scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        row, part = place.astype(int), (place % 1)[:, None]
        self._wear, self._stretch = (
            (table[row] * (1 - part) + table[row + 1] * part).astype(np.float32).ravel()
            for table in (wear, np.array(stretch))
        )
        self._rows = np.arange(len(scores), dtype=np.int32) * (_CELLS + 1)

    def wear(self, stretch: Floats, variance: Floats) -> Floats:
        """The wear, at a mean rate of 1, over a stretch of the clock; `variance` is for a unit of the clock."""
        return stretch * self._read(self._wear, stretch, variance)

    def stretch(self, gap: Floats, variance: Floats) -> Floats:
        """The inverse of `wear`."""
        return gap * self._read(self._stretch, gap, variance)

    def _read(self, table: Floats, amount: Floats, variance: Floats) -> Floats:
        place = np.log(amount * (self.share**2 / variance) + 1e-30)
        place = np.clip((place - _FIRST) * (1 / _STEP), 0, _CELLS - 1e-3)
        floor = np.floor(place)
        cell = floor.astype(np.int32) + self._rows
        low = table.take(cell)
        return low + (place - floor) * (table[1:].take(cell) - low)
