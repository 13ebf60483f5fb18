"""Random choices made once for each fleet, or for each of its elements."""

from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Bools, Floats


@dataclass(frozen=True)
class PriorSampler:
    """Draws that broadcast against (fleets, elements, times), in single precision for speed."""

    rng: np.random.Generator
    fleets: int
    elements: int

    def uniform(self, low: float = 0.0, high: float = 1.0, each: bool = False) -> Floats:
        shape = (self.fleets, self.elements if each else 1, 1)
        return low + (high - low) * self.rng.random(shape, np.float32)

    def uniforms(self, times: int) -> Floats:
        """From 0 to 1, for each element and time."""
        return self.rng.random((self.fleets, self.elements, times), np.float32)

    def log_uniform(self, low: float, high: float | Floats) -> Floats:
        return low * (high / low) ** self.uniform()

    def chance(self, probability: float | Floats, each: bool = False) -> Bools:
        return self.uniform(each=each) < probability

    def sometimes(self, probability: float | Floats, low: float, high: float | Floats) -> Floats:
        """Log-uniform in that share of the fleets, and 0 in the rest."""
        return self.chance(probability) * self.log_uniform(low, high)

    def normal(self, times: int = 1) -> Floats:
        """For each element."""
        return self.rng.standard_normal((self.fleets, self.elements, times), np.float32)

    def choose(self, *options: tuple[float, Floats | float]) -> Floats:
        """One of the (chance, value) options for each fleet."""
        chances, values = zip(*options, strict=True)
        return np.choose(self.pick(*chances), values).astype(np.float32)

    def pick(self, *chances: float) -> np.ndarray:
        """The number of one alternative for each fleet."""
        return np.searchsorted(np.cumsum(chances) / sum(chances), self.uniform())
