"""The classes of consequence whose order is known, and what each is worth."""

import re
from typing import NamedTuple

# Risk matrices step by decades on both axes, so that the cells of one diagonal hold equal risks.
CLASS_RATIO = 10.0
# Each from the mildest class to the worst.
LETTERS, DIGITS = tuple("ABCDE"), tuple("12345")
WORDS = ("very low", "low", "medium", "high", "very high")
MIDDLE, WORST = len(WORDS) // 2, len(WORDS) - 1

_LOW, _HIGH = r"(?:low|низк\w+|низьк\w+|мал[аыои]\w*)", r"(?:high|в[ыи]сок\w+)"
_VERY = r"(?:very|v|очень|дуже) "
_SYNONYMS = (
    rf"{_VERY}{_LOW}|vl|negligible|insignificant|minimal|незначительн\w+|незначн\w+",
    rf"{_LOW}|l|minor|marginal",
    r"medium|med|m|moderate|средн\w+|умеренн\w+|середн\w+|помірн\w+",
    rf"{_HIGH}|h|major|serious|significant|значительн\w+|серьезн\w+|значн\w+",
    rf"{_VERY}{_HIGH}|vh|extreme|severe|critical|catastrophic|критич\w+|катастроф\w+",
)
_PREFIX = re.compile(r"^(?:class|category|cat|cof|level|класс?|категория|категорія) ")
# A code beside its meaning, as in `4 - Major` or `High (D)`. The word says which end is the worst.
_CODE = re.compile(r"^[a-e1-5] (?=\w\w)|(?<=\w\w) [a-e1-5]$")


class KnownClass(NamedTuple):
    level: int  # 0 is the mildest
    scale: tuple[str, ...]  # the names of all five


def class_key(text: str) -> str:
    """What the spellings of one class have in common: `Class B` is `b`, and `Very-high` is `very high`."""
    spaced = re.sub(r"(?<!\d)\.|(?<=\w) ?[-–—] ?(?=\w)|[\s_:()]+", " ", text.casefold().replace("ё", "е"))
    return _PREFIX.sub("", " ".join(spaced.split()))


def known_class(text: str) -> KnownClass | None:
    key = class_key(text)
    for scale in (LETTERS, DIGITS):
        if (code := re.sub(r"(?<=\d)[.,]00?$", "", key).upper()) in scale:
            return KnownClass(scale.index(code), scale)
    words = _CODE.sub("", key)
    return next((KnownClass(at, WORDS) for at, pattern in enumerate(_SYNONYMS) if re.fullmatch(pattern, words)), None)
