"""A workbook's cell as text: what it shows, as a copy in CSV would have it, but never rounded."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from wearcast.tables.grid import STRUCK, cell_text, marked_number

# A date cell that shows no year is a duration below this many days, which is 1954 as a date and 480,000 in hours.
_LONGEST_DURATION = 20_000
# How calamine gives a duration in ods. LibreOffice may write the minute before a whole hour as `0-1`.
_ISO_DURATION = re.compile(r"PT(\d+)H0?(-?\d+)M([\d.]+)S")
# In a number format, what is quoted or follows a backslash is only shown: such a `%` multiplies nothing.
_LABEL = r'"[^"]*"|\\.'


class Style(NamedTuple):
    code: str = ""  # the number format
    struck: bool = False
    error: str = ""  # as `#REF!`, which calamine gives as a blank


class _Format(NamedTuple):
    percent: bool = False
    clock: bool = False  # hours without a year
    digits: int = 1  # the fewest before the decimal mark
    decimals: int = 0  # and after it
    name: str = ""  # a whole number within text, as `P-000`
    bound: str = ""  # a sign before the number, such as `<`, which makes it no exact reading


def changes_text(style: Style) -> bool:
    return style.struck or _format(style.code) != _Format()


def shown_text(cell: object, style: Style, day_zero: datetime.datetime, is_name: bool) -> str:
    """`is_name` if the cell stands under a header of names, where even 2.00 and 2 differ."""
    form = _format(style.code)
    if isinstance(cell, datetime.date) and form.clock:
        since = datetime.datetime.fromisoformat(str(cell)) - day_zero
        cell = since if since.days < _LONGEST_DURATION else cell
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        text = form.bound + marked_number(_number_text(cell, form, is_name))
    else:
        text = plain_text(cell)
    text = style.error or text
    return STRUCK + text.strip() if style.struck and text.strip() else text


def plain_text(cell: object) -> str:
    """A cell whose style changes nothing. A duration is spelt in hours, as 32000:00:00."""
    if isinstance(cell, str):
        if not (parts := _ISO_DURATION.fullmatch(cell)):
            return cell
        cell = datetime.timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds())), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return marked_number(cell_text(cell))


def _number_text(number: float, form: _Format, is_name: bool) -> str:
    if form.percent:
        return f"{100 * number:.12g}%"
    if not (parts := re.fullmatch(r"(\d+)(?:\.(\d+))?", text := cell_text(number))):
        return text
    whole, fraction = parts[1].zfill(form.digits), parts[2] or ""
    if is_name and form.name and not fraction and not form.decimals:
        # Excel fills the places from the right, and the first takes what is left over.
        first = len(whole) - form.digits + 1
        digits = iter([whole[:first], *whole[first:]])
        return re.sub(
            f"{_LABEL}|0", lambda part: next(digits, "") if part[0] == "0" else part[0].strip('"\\'), form.name
        )
    # Elsewhere a whole number stays whole: it may be a header, such as the angle 90, in a column of readings.
    return f"{whole}.{fraction.ljust(form.decimals, '0')}" if fraction or (is_name and form.decimals) else whole


@lru_cache(maxsize=1024)
def _format(code: str) -> _Format:
    # Left out are spacing, colours, locales and the formats of negative numbers.
    code = re.sub(rf"({_LABEL})|[_*].|\[[^\]]*\]|;.*", r"\1", code)
    bare = re.sub(_LABEL, "", code)
    if bound := re.match(r'["\\ ]*([<>≤≥])', code):
        return _Format(percent="%" in bare, bound=bound[1])
    if re.search(r"(?i)[%,/:@a-z]", bare):
        return _Format("%" in bare, "h" in bare.lower() and "y" not in bare.lower())
    whole, _, fraction = bare.partition(".")
    name = code if code.strip("0. ") and "#" not in bare else ""
    return _Format(digits=whole.count("0") or 1, decimals=fraction.count("0"), name=name)
