"""What a remark says that a wall has lost, in English, Russian and Ukrainian."""

import re

import numpy as np
import pyarrow as pa

from wearcast.arrays import Floats
from wearcast.tables.texts import matches

_LOST = (
    r"(?:(?:wall|metal|local|thickness) loss|(?<![^\W\d]{3} )loss|thinning|corroded|утонени\w|(?:с|по)тоншенн\w"
    r"|(?:потеря|втрата) (?:металл?\w|то[лв]щин\w))"
)
_PIT = r"(?:pit(?:s|ting)?|groove|gouge|язв\w*|виразк\w*|п[иі]т+[иі]нг\w*)"
# Units, words, and further links between words and number. Thinning to 40% is a loss, but thinning to 4 mm is a wall.
_LOSSES = (("%", _LOST, "|up|to|до"), ("(?:mm|мм)", _LOST, ""), ("(?:mm|мм)", _PIT, "|up|to|до"))


def stated_losses(texts: pa.Array) -> Floats:
    """From remarks such as `45% wall loss`, three rows: the percentage lost, the mm lost, and a pit's depth; or NaN."""
    found, number = np.full((len(_LOSSES), len(texts)), np.nan), r"(?<![\d.,])(\d{1,2}(?:[.,]\d+)?)"
    for at in np.flatnonzero(matches(texts, r"\d ?(%|mm|мм)")):
        for losses, (unit, words, more) in zip(found, _LOSSES, strict=True):
            link = rf"(?:[ :=]+(?:of|by|max|depth|deep|на|глубиной|глибиною{more}))*[ :=]+"
            pattern = rf"(?i)\b{words}{link}{number} ?{unit}|{number} ?{unit}{link}{words}\b"
            if match := re.search(pattern, texts[at].as_py()):
                losses[at] = float((match[1] or match[2]).replace(",", "."))
    return found


def walls_left(losses: Floats, new: Floats, read: Floats) -> Floats:
    """After `stated_losses`. A loss counts from the wall when new, and a pit from the wall that was read."""
    percent, lost, depth = losses
    # A wall of 0 would pass for a blank.
    return np.fmin.reduce([new * (1 - percent / 100), new - lost, read - depth]).clip(0.01).round(3)
