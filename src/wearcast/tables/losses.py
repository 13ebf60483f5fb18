"""What a remark says that a wall has lost, in English, Russian and Ukrainian."""

import re
from functools import cache

import numpy as np
import pyarrow as pa

from wearcast.arrays import Floats
from wearcast.tables.texts import matches

_LOST = (
    r"(?:(?:wall|metal|local|thickness) loss|(?<![^\W\d]{3} )loss|thinning|corroded|утонени\w|(?:с|по)тоншенн\w"
    r"|(?:потеря|втрата) (?:металл?\w|то[лв]щин\w))"
)
_PIT = r"(?:pit(?:s|ting)?|groove|gouge|язв\w*|виразк\w*|п[иі]т+[иі]нг\w*)"


def _amount(words: str, unit: str, further_links: str = "") -> re.Pattern[str]:
    """A number with its unit, before the words or after them."""
    amount = rf"(?<![\d.,])(\d{{1,2}}(?:[.,]\d+)?) ?(?:{unit})"
    link = rf"(?:[ :=]+(?:of|by|max|depth|deep|на|глубиной|глибиною{further_links}))*[ :=]+"
    return re.compile(rf"(?i)\b{words}{link}{amount}|{amount}{link}{words}\b")


@cache
def _losses() -> tuple[re.Pattern[str], ...]:
    """Thinning to 40% is a loss, but thinning to 4 mm is a wall."""
    return _amount(_LOST, "%", "|up|to|до"), _amount(_LOST, "mm|мм"), _amount(_PIT, "mm|мм", "|up|to|до")


def stated_losses(texts: pa.Array) -> Floats:
    """From remarks such as `45% wall loss`, three rows: the percentage lost, the mm lost, and a pit's depth; or NaN."""
    found = np.full((3, len(texts)), np.nan)
    for at in np.flatnonzero(matches(texts, r"\d ?(%|mm|мм)")):
        text = texts[at].as_py()
        for losses, pattern in zip(found, _losses(), strict=True):
            if match := pattern.search(text):
                losses[at] = float((match[1] or match[2]).replace(",", "."))
    return found


def walls_left(losses: Floats, new: Floats, read: Floats) -> Floats:
    """After `stated_losses`. A loss counts from the wall when new, and a pit from the wall that was read."""
    percent, lost, depth = losses
    # A wall of 0 would pass for a blank.
    return np.fmin.reduce([new * (1 - percent / 100), new - lost, read - depth]).clip(0.01).round(3)
