"""Dates in the usual spellings, as days since 1970. Day-first and month-first are told apart by evidence alone."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Floats, Ints
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.options import DateOrder
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.tables.grid import DAY_ZERO, cell_text
from wearcast.tables.numbers import Cells, RawColumn
from wearcast.tables.texts import Arrow, distinct, matches

YEARS = (1800, 2200)
# Two dates are of one survey if they lie within this many days, as its field work and its report do.
SAME_SURVEY = 60
_EPOCH = datetime.datetime(1970, 1, 1)
_SERIALS = (YEARS[1] + 1, 80_000)
_MONTHS = (
    *("jan|янв|січ", "feb|фев|лют", "mar|мар|бер", "apr|апр|кві", "may|ма[йя]|тра", "jun|июн|чер"),
    *("jul|июл|лип", "aug|авг|сер", "sep|сен|вер", "oct|окт|жов", "nov|ноя|лис", "dec|дек|гру"),
)
# A time of day with its zone, as in `T09:00:00Z` or `09:00:00 GMT-0400 (Eastern Daylight Time)`. C's `ctime` puts the
# year after it, and that is kept.
_CLOCK = (
    r"(?i)(?:T|,? +(?:at )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:[^!-~]?[ap]\.?m\.?)?"
    r"(?: ?(?:Z|UTC|(?-i:[A-Z]{1,4}T|MSK)|[+-]\d\d?(?::?\d\d)?)(?: ?[(\[].*[)\]])?){0,2}( \d{4})?$"
)
# A count since 1970, bare or in .NET's `/Date(...)/`. Eight digits are a date as they stand.
_COUNT = r"(?i)^(?:\\?/?date\()?(-?\d{9,19}(?:\.\d+)?|\d\.\d+e\+1\d)(?:([+-]\d\d)(\d\d))?(?:\)\\?/?)?$"
# This many seconds after 1970 is the year 2103. A larger count is in a smaller unit.
_MOST_SECONDS = 4.2e9
# .NET counts ticks of 100 ns from the year 1. These are its years 1970 to 2100, and 1989 and 1990 in nanoseconds.
_TICKS = (621_355_968e9, 662_378e12)
_NOISE = re.compile(
    r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b|(?<=\d) ?(?:гг?|года?|р|року|рік)\.?$"
    r"|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|['«»\"]"
)
_YEAR_IN_NAME = r"(?<!\d)(?:19[5-9]|20[0-9])\d(?!\d)"
_DAYS_IN_NAME = (
    rf"{_YEAR_IN_NAME}[-. ]\d\d?[-. ]\d\d?(?!\d)|(?<!\d)(?:19|20)\d{{6}}(?!\d)",
    rf"(?<![\d.])\d\d?[-. ]\d\d?[-. ]{_YEAR_IN_NAME}|(?<![\d.])\d\d\.\d\d\.\d\d(?!\.?\d)",
    rf"(?<![^\s(:,;–-])\d\d?[-. ][^\W\d_]{{3,}}[-. ]{_YEAR_IN_NAME}|[^\W\d_]{{3,}} \d\d?, {_YEAR_IN_NAME}",
)
# The fullest spelling comes first.
_IN_NAME = (
    *_DAYS_IN_NAME,
    rf"(?:[^\W\d_]{{3,}}|[Qq]\d)[-. ]?{_YEAR_IN_NAME}",
    rf"{_YEAR_IN_NAME}-(?:\d\d(?!\d)|[Qq]\d)|(?<![\d.])\d\d\.{_YEAR_IN_NAME}",
    _YEAR_IN_NAME,
)


class _Ways(NamedTuple):
    day_first: float
    month_first: float


def read_dates(
    name: str,
    columns: Sequence[RawColumn],
    rows: Ints,
    order: DateOrder | None,
    continental: Callable[[], bool] = bool,
    day_zero: datetime.datetime = DAY_ZERO,
) -> list[Cells]:
    """All the date columns of a table at once, since one may show the order of another.

    `continental` tells whether the table comes from where a date with dots is always day-first. Bare serial
    numbers count from `day_zero`.
    """
    found: dict[int, Cells] = {}
    spelt: dict[int, tuple[Ints, list[str], Floats]] = {}
    for place, (cells, *_) in enumerate(columns):
        if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
            local = pc.local_timestamp(cells) if getattr(cells.type, "tz", None) else cells
            days = local.cast(pa.date32(), safe=False).cast(pa.int32()).to_numpy(zero_copy_only=False).astype(float)
            bad = (days < _of_year(YEARS[0])) | (days > _of_year(YEARS[1]))
            found[place] = Cells(np.where(bad, np.nan, days), bad)
        else:
            codes, stamps = distinct(cells)
            days_codes, dates = distinct(pc.replace_substring_regex(stamps, _CLOCK, r"\1"))
            texts = dates.to_pylist()
            spelt[place] = days_codes[codes], texts, np.array([_ways(text, day_zero) for text in texts]).reshape(-1, 2)
    way = int((order or _order(name, list(spelt.values()), rows, continental)) == "month-first")
    for place, (codes, texts, ways) in spelt.items():
        filled = np.array([bool(text.strip("-–—_. ")) for text in texts], bool)
        found[place] = Cells(ways[codes, way], (np.isnan(ways[:, way]) & filled)[codes])
    return [found[place] for place in range(len(columns))]


def times_of_day(cells: Arrow) -> Floats | None:
    """The share of its day that had passed at each cell's time; None if the column gives no times."""
    if pa.types.is_timestamp(cells.type):
        local = (pc.local_timestamp(cells) if cells.type.tz else cells).to_numpy(zero_copy_only=False)
        shares = np.nan_to_num((local - local.astype("datetime64[D]")) / np.timedelta64(1, "D"))
        return shares if shares.any() else None
    codes, texts = distinct(cells)
    timed = np.flatnonzero(matches(texts, r"\d:\d\d|^\d{5}[.,]\d+$") | matches(texts, _COUNT))
    shares = np.zeros(len(texts))
    shares[timed] = [_share_of_day(text) for text in texts.take(timed).to_pylist()]
    return shares[codes] if shares.any() else None


def _share_of_day(text: str) -> float:
    if count := re.match(_COUNT, text):
        return float(np.nan_to_num(_of_count(count) % 1))
    if not (match := re.search(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap](?=\.?m))?", text.lower())):
        return float("." + text[6:]) if text[6:].isdecimal() else 0.0  # Excel's serial number
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return (hour + int(match[2]) / 60 + float(match[3] or 0) / 3600) / 24


def date_in_name(name: str) -> str:
    """The one date or year that the name of a file or sheet holds, as in `UT_2020-05-12`; "" if none, or several.

    Of the days of one survey, as in `2020-05-04 to 2020-05-12`, it is the first that is written in full. Beside a full
    date its own year may stand again, as in the number of a report.
    """
    name = re.sub(r"(?<=[^\W\d_]{3} )(\d\d?) ?[-–] ?\d\d?,", r"\1,", name.replace("_", "-"))  # March 12-14, 2023
    for pattern in _IN_NAME:
        found = [text for text in re.findall(pattern, name) if not np.isnan(_ways(text)).all()]
        rest = re.sub("|".join(map(re.escape, found)), " ", name) if found else name
        others = set(re.findall(_YEAR_IN_NAME, rest))
        others -= set(re.findall(_YEAR_IN_NAME, "|".join(found))) if pattern in _DAYS_IN_NAME else set()
        if (len(found) == 1 or _are_one_survey(found, name)) and not others:
            return found[0]
    return ""


def names_day(date: str) -> bool:
    """Whether a result of `date_in_name` gives the day, and not only a month or a year."""
    return any(re.fullmatch(pattern, date) for pattern in _DAYS_IN_NAME)


def _are_one_survey(dates: list[str], name: str) -> bool:
    """Whether two full dates are joined as a range, and lie close together in one order of day and month."""
    if len(dates) != 2 or not re.search(r"[ -]*(?:[-–—]|to|по|до)[ -]*".join(map(re.escape, dates)), name):
        return False
    days = np.subtract(_ways(dates[1]), _ways(dates[0]))
    return all(map(is_full_date, dates)) and bool(((days >= 0) & (days < SAME_SURVEY)).any())


def day_of(given: object, what: str, order: DateOrder | None = None) -> float:
    """A date that an option gives, in any spelling that a file may have, as days since 1970."""
    ways = _ways(re.sub(_CLOCK, r"\1", cell_text(given).strip()))
    if np.isnan(ways).all():
        raise InputError(f"{what} must be a date such as 2005-03-13, or a year, got {given!r}")
    if abs(ways.day_first - ways.month_first) > 0 and order is None:
        raise InputError(f"{what}: {given!r} may be day-first or month-first; write the year first, as in 2005-03-13")
    return ways[order == "month-first"] if not np.isnan(ways).any() else float(np.nanmax(ways))


def is_date(text: str) -> bool:
    """Spelt as a date, and not as a plain number."""
    text = re.sub(_CLOCK, r"\1", text.strip())
    return not re.fullmatch(r"-?[\d\s]*[.,]?\d*([eE]\+\d+)?", text) and not np.isnan(_ways(text)).all()


def is_full_date(text: str) -> bool:
    """With all the digits of its year, as a name such as 1-2-10 has not."""
    return is_date(text) and bool(re.search(r"(19|20)\d\d", text))


def _order(
    name: str, spelt: list[tuple[Ints, list[str], Floats]], rows: Ints, continental: Callable[[], bool]
) -> DateOrder:
    shown: dict[str, str] = {}
    dotted = True
    for codes, texts, ways in spelt:
        day, month = ~np.isnan(ways.T)
        kinds = {"day-first": day & ~month, "month-first": month & ~day, "either": np.abs(ways[:, 0] - ways[:, 1]) > 0}
        dotted &= all(re.search(r"\d\. ?\d", texts[at]) for at in np.flatnonzero(kinds["either"]))
        for kind, chosen in kinds.items():
            if chosen.any() and kind not in shown:
                at = int(np.argmax(chosen[codes]))
                shown[kind] = f"row {rows[min(at, len(rows) - 1)]}: {texts[codes[at]]!r}"
    fix = "give --date-order day-first or --date-order month-first"
    if "day-first" in shown and "month-first" in shown:
        cause = f"{shown['day-first']} is day-first, but {shown['month-first']} is month-first"
        raise ChoiceError(f"{name}, {cause}; {fix}", "date_order", get_args(DateOrder))
    if list(shown) == ["either"] and not (dotted and continental()):
        cause = f"{shown['either']} may be day-first or month-first"
        raise ChoiceError(f"{name}, {cause}; {fix}", "date_order", get_args(DateOrder))
    return "month-first" if "month-first" in shown else "day-first"


def _ways(text: str, day_zero: datetime.datetime = DAY_ZERO) -> _Ways:
    text = _NOISE.sub("", " ".join(text[:60].casefold().split())).strip(" ,.")
    if match := re.fullmatch(r"(\d{1,2}) ?[-./ ] ?(\d{1,2}) ?[-./ ] ?(\d{4}|\d\d)", text):
        first, second, year = match.groups()
        return _Ways(_day(year, second, first), _day(year, first, second))
    day = _one_way(text, day_zero)
    return _Ways(day, day)


def _one_way(text: str, day_zero: datetime.datetime) -> float:
    if count := re.match(_COUNT, text):
        return float(np.floor(_of_count(count)))
    if match := re.match(r"(?:datetime\.date(?:time)?|timestamp)\((\d{4})(?:, |-)(\d\d?)(?:, |-)(\d\d?)\b", text):
        return _day(*match.groups())
    if match := re.fullmatch(r"(\d{4}) ?[-./ ] ?(\d{1,2}) ?[-./ ] ?(\d{1,2})|(\d{4})(\d\d)(\d\d)", text):
        return _day(*filter(None, match.groups()))
    if match := re.fullmatch(r"(\d{4})[-/](\d{1,2})", text):
        return _day(match[1], match[2], 1)
    if match := re.fullmatch(r"(?:(\d{4})[- ]?)?q([1-4])(?:[-/ ]?(\d{4}))?", text):
        return _day(match[1] or match[3] or "0", 3 * int(match[2]) - 2, 1)
    if match := re.fullmatch(r"(\d{1,2})[-./](\d{4})", text):
        return _day(match[2], match[1], 1)
    if re.fullmatch(r"\d{1,2}[ ,]?\d{3}(?:[.,]\d+)?", text):
        number = float(re.sub(r"^(\d{1,2})[ ,](\d{3})", r"\1\2", text).replace(",", "."))
        if YEARS[0] <= number <= YEARS[1]:
            return _of_year(number)
        return float(int(number) + (day_zero - _EPOCH).days) if _SERIALS[0] <= number <= _SERIALS[1] else np.nan
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    month = next((k for k, start in enumerate(_MONTHS, 1) if len(words) == 1 and re.match(start, words[0])), 0)
    if month and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _day(year, month, day)
    # "Mar-05" is Excel's way of showing March 2005; "5-Mar" has no year.
    if month and len(numbers) == 1 and (len(numbers[0]) == 4 or not text[0].isdigit()):
        return _day(numbers[0], month, 1)
    return np.nan


def _of_count(count: re.Match[str]) -> float:
    """Days since 1970, from seconds or any of their thousandths; or from digits such as 201405200900."""
    digits = re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?", count[0])
    if digits and not np.isnan(day := _day(*digits.groups()[:3])):
        return day + (int(digits[4]) + int(digits[5] or 0) / 60 + int(digits[6] or 0) / 3600) / 24
    seconds = float(count[1])
    if _TICKS[0] <= seconds <= _TICKS[1] and seconds % 86_400e9:
        seconds = (seconds - _TICKS[0]) / 1e7
    while abs(seconds) > _MOST_SECONDS:
        seconds /= 1000
    offset = int(count[2]) * 3600 + int(count[2][0] + count[3]) * 60 if count[2] else 0
    return round(seconds + offset, 3) / 86_400


def _of_year(year: float) -> float:
    """Mean years, so that bare years differ by whole numbers."""
    return (year - 1970) * DAYS_PER_YEAR


def _day(year: str, month: str | int, day: str | int) -> float:
    number = int(year)
    if len(year) == 2:  # the latest such year that is not in the future
        latest = datetime.date.today().year + 1
        number = latest - (latest - number) % 100
    try:
        date = datetime.date(number, int(month), int(day))
    except (ValueError, OverflowError):
        return np.nan
    return float((date - _EPOCH.date()).days) if YEARS[0] <= number <= YEARS[1] else np.nan
