"""The words of titles, letterheads and footers, in English, Russian and Ukrainian."""

import re

from wearcast.tables.vocabulary import (
    DAY,
    DUTY,
    LIMIT,
    ORDINALS,
    OUTAGE,
    READING,
    SIZE,
    SUMMARY,
    VISIT,
    WALL,
    WHEN_TO_REPLACE,
    is_other_quantity,
    kind_of_setting,
    meaning_of,
    mentions,
    names_dates,
)
from wearcast.tables.words import core_of, words_of

_FIGURE = (
    rf"{SUMMARY}|{READING}|{WALL}|{DUTY}|design|operating|corrosion|allowance|number|greatest|least|loss"
    r"|measured|расчетн\w+|рабоч\w+"
)
_THINNER = r"thinner than|not (?:be )?(?:less than|below)|не менее|не менше"
# A size with one of these words is of what was found, of the gauge or of the mill, and is no limit of wear.
_FOUND = (
    r"actual|measured|found|detect\w*|record\w*|reporting|supplied|delivered|факт\w*|измеренн\w+|замеренн\w+|виміря\w+"
    r"|обнаружения|фиксации|виявлення"
)
# What a date in a title or a name may be, if it is not that of the survey.
_OTHER_DATE = (
    r"rev|revis\w+|version|print\w*|issued?|export\w*|copy|saved|created|generated|updated|approved|calibrat\w+"
    r"|next|due|prev\w*|commission\w*|install\w*|built|since|ред\w*|верси\w|печат\w|выгрузк\w|копи\w|утвержд\w+"
    r"|поверк\w|след\w*|наступн\w+|предыдущ\w+|попередн\w+|ввод\w*|введен\w+"
    r"|valid|verified|expir\w+|licen[cs]e|cal|свидетельств\w|аттест\w+|удостоверени\w|лицензи\w|действител\w+"
    r"|hydrotest|hydrostatic|гидроиспытани\w|manufactured?|изготовлени\w|effective"
)


def may_state_limit(label: str, has_unit: bool) -> bool:
    """Whether some words before a number may make it a limit, as `retire at` and `Min. wall` do.

    A number without a unit must follow them directly, or it may be that of a clause.
    """
    words, least = words_of(label), rf"{LIMIT}|min|minimum|mat|smin|м[иі]н|м[иі]н[иі]мальн\w+"
    if is_other_quantity(label, "") or mentions(words, f"{READING}|{_FOUND}"):
        return False
    if not (has_unit or mentions(words[-1:], f"{least}|{SIZE}|at|below")):
        return False
    worked_out = mentions(words, r"renewal|расч\w*|розрахунк\w+") and kind_of_setting(label) == "wall"
    return worked_out or mentions(words, least) or bool(re.search(f"{WHEN_TO_REPLACE}|{_THINNER}", label))


def names_figure(label: str) -> bool:
    """Whether a cell among the names only labels a figure of the report, such as `t-min` or `Design pressure`."""
    words = core_of(label)
    worded = len(words) > 1 and all(re.fullmatch(_FIGURE, word) for word in words)
    return worded or meaning_of(label).role in ("initial", "limit")


def names_survey(text: str) -> bool:
    return mentions(words_of(text), rf"{VISIT}|{OUTAGE}|performed|run|scan\w*|nd[te]|выполнения|толщинометри\w")


def names_other_survey(text: str) -> bool:
    """Such as `Last inspection`, which on a form is the one before."""
    again = re.search(r"(?i)\bre-?(inspect|test|survey)", text)
    return bool(again) or mentions(words_of(text), f"{ORDINALS['last']}|baseline")


def only_dates(text: str) -> bool:
    """Whether a title says no more of its date than `Date:` or `Report date` does."""
    return names_dates(text) and all(re.fullmatch(f"{DAY}|report|заключения|протокола", w) for w in core_of(text))


def names_place(label: str) -> bool:
    """Whether a letterhead's label tells where the readings were taken, as `Line No:` does."""
    return meaning_of(label).role in ("element", "system", "group")


def names_other_date(text: str) -> bool:
    return mentions(words_of(text), _OTHER_DATE)
