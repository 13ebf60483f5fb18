"""Whether a parameter is the thickness of a wall, whose limit must lie above 0."""

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.source_tables import ParameterHeaders
from wearcast.tables.vocabulary import direction_of, is_other_quantity, kind_of_setting, meaning_of
from wearcast.tables.words import core_of, unit_of

_LENGTHS = ("mm", "cm", "in", "mil")
# A header of so few letters, such as `S`, names no quantity.
_SYMBOL = 2


def is_wall(headers: ParameterHeaders, unit: str, value: Floats, presumed: bool = False) -> bool:
    """The first header that names a quantity decides, and else a unit of length. `presumed` needs neither."""
    # A change of thickness may be written below 0, and so may its limit.
    if np.count_nonzero(value > 0) <= np.count_nonzero(value < 0):
        return False
    for text in headers.texts:
        if (kind := kind_of_setting(text)) or is_other_quantity(text, ""):
            return kind == "wall" and direction_of(text) < 0
    if any(len("".join(core_of(text))) > _SYMBOL and not meaning_of(text).role for text in headers.texts):
        return False  # a clearance, say, may well end at 0 mm
    units = [unit_of(unit, False) or unit, *(unit_of(text, False) for text in headers.texts)]
    return stated in _LENGTHS if (stated := next(filter(None, units), "")) else presumed
