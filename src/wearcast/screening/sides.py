"""Parameters that wear either way, as ovality does. Each series has one direction and one limit of its own."""

import numpy as np

from wearcast.arrays import Floats, last_of
from wearcast.screening.increments import Readings, WearIncrements

# Within this share of the range between two bounds, a gauge's scatter alone may pass the nearer one.
_NEAR = 0.02
# An element that has moved away from a limit by this share of its first distance began beyond it.
_RECEDED = 0.5


def bound_ahead(readings: Readings, initial: Floats, origin: Floats, lower: Floats, upper: Floats) -> Floats:
    """+1 where a straight line reaches the upper bound first, -1 for the lower; among equals, the nearer bound."""
    lives, gaps = [], []
    for sign, bound in ((-1.0, lower), (1.0, upper)):
        direction = np.full(len(bound), sign)
        worst = readings.merged(direction)
        increments = WearIncrements(worst, initial, origin, bound, direction)
        lives.append(increments.straight_life(stricter=_NEAR * (upper - lower)))
        gaps.append(sign * (bound - last_of(worst.value, increments.offsets, initial)))
    return np.where(np.where(lives[0] == lives[1], gaps[1] < gaps[0], lives[1] < lives[0]), 1.0, -1.0)


def side_of_limit(start: Floats, end: Floats, limit: Floats, divide: Floats | float) -> Floats:
    """+1 for a limit above `divide` and -1 for one below. One that equals it is approached from either side."""
    gap = limit - start
    own = np.sign(gap) * np.where((start - end) * np.sign(gap) > _RECEDED * np.abs(gap), -1, 1)
    return np.where(limit == divide, np.where(own == 0, np.nan, own), np.sign(limit - divide))
