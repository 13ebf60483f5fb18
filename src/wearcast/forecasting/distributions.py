"""The distributions of a forecast, apart from the table and the picture that are made of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from wearcast.arrays import Bools, Floats, Ints, Texts
from wearcast.defaults import QUANTILES
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.fitted import FittedModel
from wearcast.forecasting.life_distribution import chance_by, life_at
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.levels import at_levels, checked_levels
from wearcast.runtime.progress import check_stop


@dataclass(frozen=True, repr=False, eq=False)
class Distributions:
    """All of a `Forecast` but `table` and `plot`, whose own code needs the rest. Its docstring covers this class."""

    fleet: Fleet
    model: str
    note: Texts
    doubtful: Bools
    _lives: Floats
    _shared: Floats
    _at_horizon: Floats
    _values: Callable[[Fleet, Floats, bool], Floats]
    _forecaster: FittedModel | None = None
    _lifetimes: FittedLifetimes | None = None  # where its series are yet to be added; see `lifetimes/series.py`

    def __repr__(self) -> str:
        return f"Forecast({self.model!r}, {len(self.fleet)} series)"

    def life_quantiles(self, levels: ArrayLike = QUANTILES) -> Floats:
        """Time until true wear reaches the limit, as (series, levels)."""
        return life_at(self._lives, ndtri(checked_levels(levels))[None, :])

    def value_quantiles(
        self, levels: ArrayLike = QUANTILES, ahead: ArrayLike | None = None, *, noise: bool = True
    ) -> Floats:
        """What an inspection would read, by default at the horizon; without `noise`, the true value."""
        if ahead is None and noise:
            values = self._at_horizon
        else:
            times, flat = self._times(ahead)
            values = self._values(self.fleet, times, noise)
            values = values[:, 0] if flat else values
        return at_levels(values, checked_levels(levels))

    def probability(self, ahead: ArrayLike | None = None) -> Floats:
        """The probability of reaching the limit by a time, by default the horizon."""
        times, flat = self._times(ahead)
        chance = chance_by(self._lives, times)
        return chance[:, 0] if flat else chance

    def sample_lives(self, count: int, seed: int = 0) -> Floats:
        """Joint draws of the lives, as (series, count).

        Sisters, the series of one parameter, share the error of what was learnt from the fleet, through
        a Gaussian copula. Parameters are independent. The shared part depends on the seed and the
        parameter's name alone.
        """
        check_stop()
        common = np.empty((len(self.fleet), count))
        for parameter, rows in self.fleet.by_parameter():
            common[rows] = np.random.default_rng([seed, 0, *parameter.encode()]).standard_normal(count)
        # The first name gives each chunk of a fleet its own stream.
        stream = [seed, 1, *"".join(self.fleet.element[:1]).encode()]
        own = np.random.default_rng(stream).standard_normal(common.shape)
        shared = self._shared[:, None]
        return life_at(self._lives, np.sqrt(shared) * common + np.sqrt(1 - shared) * own)

    def take(self, rows: ArrayLike) -> Self:
        """The forecast of the chosen series, by number or by mask."""
        rows = self._rows(rows)
        names = ("note", "doubtful", "_lives", "_shared", "_at_horizon")
        return replace(self, fleet=self.fleet.take(rows), **{name: getattr(self, name)[rows] for name in names})

    def _rows(self, rows: ArrayLike) -> Ints:
        chosen, count = np.atleast_1d(np.asarray(rows)), len(self.fleet)
        if chosen.ndim == 1 and chosen.dtype == bool and len(chosen) == count:
            return np.flatnonzero(chosen)
        if chosen.ndim > 1 or (chosen.size and chosen.dtype.kind not in "iu"):
            raise InputError(f"rows must be numbers of series, or a mask with an entry for each of the {count}")
        if (outside := chosen[(chosen < -count) | (chosen >= count)]).size:
            raise InputError(f"there is no series number {outside[0]}; the forecast has {count}")
        return np.where(chosen < 0, chosen + count, chosen).astype(int)

    def _times(self, ahead: ArrayLike | None) -> tuple[Floats, bool]:
        check_stop()
        times = self.fleet.horizon if ahead is None else np.asarray(ahead, dtype=float)
        table = times if times.ndim == 2 else times.reshape(-1, 1)
        if times.ndim > 2 or len(table) not in (1, len(self.fleet)):
            raise InputError(f"ahead has the shape {times.shape}, but the fleet has {len(self.fleet)} series")
        if not (np.isfinite(table) & (table >= 0)).all():
            raise InputError("times ahead must be finite and not negative")
        return np.broadcast_to(table, (len(self.fleet), table.shape[1])), times.ndim < 2


def fitted_lifetimes(forecast: Distributions) -> FittedLifetimes | None:
    return forecast._forecaster.lifetimes_ if forecast._forecaster else None
