"""The fixed quasi-random points on which the wear model's futures are laid."""

import numpy as np
from scipy.stats import qmc

from wearcast.arrays import Floats

# Flipping these bits keeps the points evenly spread, and moves the first out of its corner.
_FLIPS = np.array([0, 149, 362, 203, 309, 87, 430])


def sobol_points(dimensions: int, count: int) -> Floats:
    """(dimensions, count), inside the unit cube and in order of the first dimension. `count` is a power of 2."""
    cells = (qmc.Sobol(dimensions, scramble=False).random(count) * count).astype(int)
    return ((cells[cells[:, 0].argsort()] ^ _FLIPS[:dimensions] % count).T + 0.5) / count
