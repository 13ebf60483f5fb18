"""A text as its words, and the units among them."""

import re
import unicodedata
from functools import lru_cache

TIME_UNITS = {
    "hours": r"h|hrs?|hours?|eoh|ч|час|часы|часов|часах|годин|години|годинах",
    "days": r"days?|сут|сутки|суток|дн|дни|дней|діб|доби|днів|дні",
    "months": r"months?|мес|месяц\w*|міс|місяц\w*",
    "years": r"yrs?|years?|лет|года?|годы|годах|г|рік|року|роки|років|роках|р",
    "cycles": r"cycles?|цикл\w*|цикл[іи]в",
}
_UNITS = {
    **TIME_UNITS,
    "mm": r"mm|мм|millimet\w+",
    "cm": r"cm|см",
    "µm": r"μm|um|мкм|microns?",
    "in": r"in|inch|inches|дюйм\w*",
    "mil": r"mils?",
    "%": r"%|pct|percent",
}
_THOUSAND = r"тыс|тысяч\w*|тис|тисяч\w*|thousands?"
_FILLER = r"of|the|at|in|on|for|per|в|у|на|по|при|з|с|за"


@lru_cache(maxsize=4096)
def words_of(text: str) -> list[str]:
    """Each header is held against every parameter's name, so the list is kept, and is not to be changed."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", unicodedata.normalize("NFKC", text.replace("№", " no ")))
    text = re.sub(r"(?<=\w)(?=wand(?:dicke|st))", " ", text)  # a German compound
    text = re.sub(r"\b([A-Za-z])(?=[а-я]{3})", r"\1 ", text)  # a symbol with its index, as in Sфакт
    return re.findall(r"[^\W\d_]+|\d+|%", text.replace("#", " no ").casefold().replace("ё", "е"))


@lru_cache(maxsize=4096)
def unit_word(word: str) -> str:
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, word)), "")


@lru_cache(maxsize=4096)
def unit_of(text: str, of_time: bool) -> str:
    """The unit of time, or of a reading, that a header names; "" if none."""
    words = words_of(text)
    units = [unit_word(word) for word in words[:-1] if word != "in"] + [unit_word(word) for word in words[-1:]]
    if "год" in words and any(re.fullmatch(r"напрац\w+|наробіт\w+|час|тис|роботи", word) for word in words):
        units = ["hours"]  # in Ukrainian; the Russian word is a year
    elif words[:1] == ["час"]:  # Ukrainian for time, and Russian for an hour
        units = units[1:]
    unit = next((unit for unit in reversed(units) if unit and (unit in TIME_UNITS) == of_time), "")
    return f"thousand {unit}" if unit and of_time and any(re.fullmatch(_THOUSAND, word) for word in words) else unit


@lru_cache(maxsize=4096)
def core_of(text: str) -> list[str]:
    """A header's words without brackets, units and fillers."""
    words = words_of(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)) or words_of(text)
    return [word for word in words if not unit_word(word) and not re.fullmatch(f"{_FILLER}|{_THOUSAND}", word)]
