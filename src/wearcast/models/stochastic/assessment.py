"""What the wear model says of an element beside its forecast."""

from typing import NamedTuple

from wearcast.arrays import Floats


class Assessment(NamedTuple):
    """Figures from 0 to 1, one for each series."""

    register: Floats  # how far it is a location in a wall register: see `register_share`
    outlying: Floats  # the probability that it began far off nominal, wears far faster than its group, or has sped up
