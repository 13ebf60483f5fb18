"""Grades as laboratories write them: `IV`, `IIIп`, `2б`, and ranges such as `2-3`."""

import re

_ROMAN = {text: grade for grade, text in enumerate(("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"), 1)}
# What a Cyrillic keyboard offers for Roman numerals. A lone X is no numeral here: it often means "not measured".
_LOOK_ALIKES = str.maketrans(
    {"П": "II", "Ш": "III"} | dict.fromkeys("ІіӀl", "I") | dict.fromkeys("Уу", "V") | dict.fromkeys("Хх", "X")
)
# A letter after a grade names a variant of it.
_GRADE = r"([1-9]?\d(?:[.,]5)?|[IVXivxІіӀlУуХх]+?|[ПШ]) ?[пПабвгдАБВГДa-dA-DpP]?"
_CELL = re.compile(rf"{_GRADE}(?: ?(?:[-‐‑–—−/÷…]|\.{{2,3}}) ?{_GRADE})?")


def grade_range(text: str) -> tuple[float, float] | None:
    """The lower and the upper end, which are equal for a single grade; None if the text is no grade."""
    if not (found := _CELL.fullmatch(text)):
        return None
    ends = [
        float(end.replace(",", ".")) if end[0].isdigit() else _ROMAN.get(end.translate(_LOOK_ALIKES).upper())
        for end in found.groups(found[1])
    ]
    known = [end for end in ends if end is not None]
    return (min(known), max(known)) if len(known) == len(ends) else None
