"""Sums of money as people write them: `$1,200,000`, `50k`, `1,5 млн руб.`."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Floats, Texts
from wearcast.tables.numbers import bare_numbers
from wearcast.tables.texts import matches
from wearcast.tables.vocabulary import CURRENCY

_MULTIPLES = {1e3: r"k|к|thousand|тыс|тис", 1e6: r"mm?|mn|mln|million|млн", 1e9: r"bn|billion|млрд"}
# Arrow's \w knows only Latin letters.
_MONEY = rf"(?:(?:us ?)?[$€£¥₽₴]|{CURRENCY}|р)\.?".replace(r"\w", "[а-я]")
_AMOUNT = (
    rf"(?i)^(?:{_MONEY})? ?(?P<number>[\d.,][\d.,'’_ \x{{a0}}\x{{202f}}]*?(?:e[-+]?\d+)?)[\s\x{{a0}}]?(?:{_MONEY})? ?"
    rf"(?P<multiple>{'|'.join(_MULTIPLES.values())})?\.? ?(?:{_MONEY})?$"
)
# Numbers that can be read with one decimal mark only.
_SHOWS = {"comma": r",(\d\d?|\d{4,})$|^0,|\..*[.,]", "point": r"\.(\d\d?|\d{4,})$|^0\.|,.*[.,]"}


class Amounts(NamedTuple):
    values: Floats  # NaN where a text is no amount of 0 or more
    unsure: str  # one whose point was taken to mark thousands, with nothing to prove it; or ""


def read_amounts(texts: Texts, decimal: str | None = None) -> Amounts:
    """The cells of one column together, since one may show the decimal mark of another.

    Money seldom has three decimals. So where nothing shows the mark, `50,000` is in thousands, and so is `50.000`.
    """
    parts = pc.extract_regex(pa.array(texts, pa.string()), _AMOUNT)
    numbers, words = (pc.struct_field(parts, name).fill_null("") for name in ("number", "multiple"))
    scale = np.ones(len(texts))
    for multiple, pattern in _MULTIPLES.items():
        scale[matches(words, f"^({pattern})$")] = multiple
    point, comma = bare_numbers(numbers, "point"), bare_numbers(numbers, "comma")
    shown = [decimal] if decimal else [mark for mark, pattern in _SHOWS.items() if matches(numbers, pattern).any()]
    if len(shown) == 1:
        return Amounts(scale * (comma if shown == ["comma"] else point), "")
    # A program would not have written the closing zero of 2.500.
    dotted = (comma > point) & (scale == 1)
    dotted &= all(re.search(r"0\D*$", text) for text in texts[dotted])
    values = np.where(scale > 1, np.fmin(point, comma), np.where(dotted, comma, point))
    return Amounts(scale * values, next(iter(texts[dotted]), ""))
