"""An element's life over all its parameters together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearcast.arrays import Floats, Ints, gather, owners
from wearcast.forecasting.forecast import Forecast

_BLOCK = 2048  # elements worked on at once, which bounds memory
_HALVINGS = 28
_FOREVER = 1e6  # horizons; a life beyond this counts as infinite


@dataclass(frozen=True, eq=False)
class ElementLives:
    """Time from now until the first of an element's parameters reaches its limit.

    Parameters are taken as independent: `P(life > t) = product of P(life_i > t + lag_i)`, where `lag_i` has
    passed since parameter `i` was inspected. If they wear together, as under one load, this overstates the
    risk. Nothing is conditioned on having lasted until now, since a limit is passed unseen.
    """

    forecast: Forecast
    offsets: Ints
    lag: Floats

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def take(self, elements: Ints) -> Self:
        offsets, rows = gather(self.offsets, elements)
        return type(self)(self.forecast.take(rows), offsets, self.lag[rows])

    def blocks(self, size: int = _BLOCK) -> Iterator[tuple[Ints, Self]]:
        """The elements' numbers and lives, a few at a time."""
        for start in range(0, len(self), size):
            elements = np.arange(start, min(start + size, len(self)))
            yield elements, self.take(elements)

    def soonest(self, lives: Floats) -> Floats:
        """The least of each element's lives, from now, given each series' from its last inspection."""
        lag = self.lag.reshape(-1, *[1] * (lives.ndim - 1))
        return np.fmin.reduceat(np.maximum(lives - lag, 0), self.offsets[:-1])

    def probability(self, ahead: Floats) -> Floats:
        """The probability of a limit by times from now, given as (elements, times)."""
        chance = self.forecast.probability(ahead[owners(self.offsets)] + self.lag[:, None])
        with np.errstate(divide="ignore"):
            joint = -np.expm1(np.add.reduceat(np.log1p(-chance), self.offsets[:-1]))
        # Rounding must not put an element below its own worst parameter.
        return np.maximum(joint, np.maximum.reduceat(chance, self.offsets[:-1])) + 0.0

    def quantiles(self, levels: ArrayLike) -> Floats:
        """Lives as (elements, levels)."""
        levels = np.atleast_1d(np.asarray(levels, float))
        lives = self.soonest(self.forecast.life_quantiles(levels))
        several = np.flatnonzero(np.diff(self.offsets) > 1)
        for rows, part in self.take(several).blocks():
            lives[several[rows]] = part._search(levels, lives[several[rows]])
        return lives

    def _search(self, levels: Floats, ceiling: Floats) -> Floats:
        """Bisect between Bonferroni's bound and the soonest parameter's own quantile, erring short."""
        floor = self.soonest(self.forecast.life_quantiles(levels / np.diff(self.offsets).max()))
        horizon = np.maximum.reduceat(self.forecast.fleet.horizon, self.offsets[:-1])
        scale = np.where(horizon > 0, horizon, 1.0)[:, None]
        far = _FOREVER * scale
        low, high = (np.log1p(np.minimum(bound, far) / scale) for bound in (floor, ceiling))
        top = high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reached = self.probability(scale * np.expm1(middle)) >= levels
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        # Where the search never left the ceiling, one parameter decides alone.
        return np.where(high == top, ceiling, scale * np.expm1(low))
