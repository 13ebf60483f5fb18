"""The regulatory straight line, which is shown beside every forecast."""

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.fleet import Fleet
from wearcast.physics.crossing import first_crossing


def mean_rate(age: Floats, wear: Floats) -> Floats:
    """The slope from the origin through a reading; 0 where it shows no wear."""
    return np.divide(np.maximum(wear, 0), age, out=np.zeros(len(age)), where=age > 0)


def time_to_cover(gap: Floats, rate: Floats) -> Floats:
    """`gap / rate`: 0 where no gap is left, inf where nothing wears."""
    return np.divide(np.maximum(gap, 0), rate, out=np.where(gap > 0, np.inf, 0.0), where=rate > 0)


def straight_life(fleet: Fleet) -> Floats:
    """Residual life by power-plant practice, `t * (1 / beta - 1)`, from the last inspection."""
    return life_at_rate(fleet, mean_rate(fleet.last_time - fleet.origin, last_wear(fleet)))


def last_wear(fleet: Fleet) -> Floats:
    """The wear that the last usable reading shows; 0 without one."""
    return np.nan_to_num(fleet.direction * (fleet.last_value - fleet.initial))


def life_at_rate(fleet: Fleet, rate: Floats) -> Floats:
    """Time from the last inspection until a line from the last usable reading, at `rate` >= 0, meets the limit.

    NaN for a series that has none.
    """
    wear = last_wear(fleet) + rate * (fleet.now - fleet.last_time)
    life = time_to_cover(np.nan_to_num(fleet.room) - wear, rate)
    for parameter, rows in fleet.by_parameter() if fleet.moving.any() else ():
        if (moving := fleet.criteria[parameter].moving_limit) is not None:
            rows = rows[fleet.moving[rows]]
            part = fleet.take(rows)
            # Line and limit are both straight between the limit's own points, and it is level after them.
            ahead = np.maximum(np.array([0, *moving.times]) - (part.now - part.origin)[:, None], 0)
            room = np.nan_to_num(part.direction[:, None] * (part.limit_at(ahead) - part.initial[:, None]))
            excess = wear[rows, None] + rate[rows, None] * ahead - room
            within = first_crossing(ahead, excess[:, :, None])[:, 0]
            life[rows] = np.minimum(within, ahead[:, -1] + time_to_cover(-excess[:, -1], rate[rows]))
    return np.select([fleet.limitless, fleet.at_limit], [np.nan, 0.0], life)
