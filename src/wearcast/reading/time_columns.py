"""Where a table keeps its times, in columns or in headers, and whether they are dates."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyarrow as pa

from wearcast.errors import ChoiceError, InputError
from wearcast.reading.candidates import Candidates, Reading
from wearcast.reading.headers import Header
from wearcast.reading.questions import RoleError
from wearcast.reading.survey_dates import days_of
from wearcast.reading.unread import counts
from wearcast.tables.dates import YEARS, is_date, is_full_date
from wearcast.tables.roles import SETTINGS
from wearcast.tables.texts import is_text
from wearcast.tables.vocabulary import (
    is_derived,
    is_other_quantity,
    kind_of,
    meaning_of,
    month_of_season,
    names_dates,
    ordinal_of,
)
from wearcast.tables.words import unit_of, words_of

_TIME_OF_DAY = r"\d?\d:\d\d.*"
_ANGLE_STEPS = (30, 45, 60, 90, 120, 180)
# Readings progress if the steps that go one way outnumber the others by this share of all.
_PROGRESS = 0.75
# The usual readings of two inspections lie within this factor of each other.
_LIKE_SIZE = 5


def find_clocks(roles: Candidates, commissioned: bool, paired: list[int]) -> tuple[list[int], bool]:
    """The columns of time, and whether they hold dates. Operating time comes before the calendar.

    `paired` are those that go with headers such as `Previous reading`.
    """
    if roles.is_starred("time", "date"):
        return [], False
    if roles.given.get("date") and not roles.given.get("time"):
        return roles.given["date"], True
    times, dates = _numbered(roles, "time"), _numbered(roles, "date")
    if paired:
        times, dates = ([], paired) if ordinal_of(roles.headers[paired[0]].text)[1].role == "date" else (paired, [])
    if times and dates and "time" not in roles.given:
        _check_not_part_of_date(roles, times[0], dates[0])
        cells = roles.sample(times[0])
        vague = roles.meanings[times[0]].rank > 1 and commissioned
        times = [] if vague or not cells or most(cells, _TIME_OF_DAY) else times
    if not times and not dates and not (dates := _dates_by_content(roles)):
        return [], False
    clocks = times or dates
    column, text = roles.grid.column(clocks[0], roles.start, 1), roles.headers[clocks[0]].text
    if pa.types.is_duration(column.type):
        raise InputError(f"{roles.grid.name}: {text!r} holds durations; give numbers, such as hours")
    if times and not is_text(column) and not pa.types.is_temporal(column.type) and not commissioned:
        return clocks, False
    cells = roles.sample(clocks[0])
    if 2 * sum(map(is_date, cells)) > len(cells):
        return clocks, True
    years = 2 * sum(map(_is_year, cells)) > len(cells)
    if times:
        return clocks, years and commissioned and unit_of(text, True) in ("", "years")
    return clocks, years or names_dates(text) or not cells


def _dates_by_content(roles: Candidates) -> list[int]:
    """The one column, under a header that is not known, whose dates tell an element's rows apart."""
    if not (element := roles.best("element")) or find_stamps(roles):
        return []
    names, found = roles.cells(element[-1]), []
    for place, meaning in roles.meanings.items():
        if not meaning.role and not is_derived(roles.headers[place].text):
            cells = roles.sample(place)
            if cells and all(is_date(cell) and re.search(r"\d{4}", cell) for cell in cells):
                found += [place] * (len(set(zip(names, roles.cells(place), strict=True))) > len(set(names)))
    return found if len(found) == 1 else []


def _check_not_part_of_date(roles: Candidates, time: int, date: int) -> None:
    """Beside a year, `Month` is seldom months of service; beside a date, `Time` 10.30 is seldom an operating time."""
    header, cells = roles.headers[time].text, roles.sample(time)
    word = " ".join(words_of(header))
    if roles.by_contract or not cells:
        return
    if re.fullmatch(r"month|day|месяц|місяць", word):
        large = any(re.search(r"\d{3}|[4-9]\d", cell) for cell in cells)
        part = not (large or names_dates(roles.headers[date].text))
    else:
        part = word in ("time", "время", "час") and not all(cell.endswith("00") for cell in cells)
        part = part and all(re.fullmatch(r"([01]?\d|2[0-3])[-.]?[0-5]\d", cell) and len(cell) > 2 for cell in cells)
    if part:
        other = roles.headers[date].text
        fix = f'give --columns "date={roles.keys[date]}" or --columns "time={roles.keys[time]}"'
        said = f"{roles.grid.name}: {header!r} may belong to {other!r}, or be the operating time; {fix}"
        raise ChoiceError(said, "columns", [f"date={roles.keys[date]}", f"time={roles.keys[time]}"])


def _numbered(roles: Candidates, role: str) -> list[int]:
    """The best columns of a role; or those of a run such as `Date 1`, `Date 2` that has readings beside it."""
    beside_readings = "value" in roles.given or any(roles.meanings[place].rank <= 2 for place in roles.having("value"))
    if role in roles.given or roles.best(role) or not beside_readings:
        return roles.best(role)
    found = {place: re.fullmatch(r"(\D{3,})\d\d?(\D*)", roles.headers[place].text) for place in roles.meanings}
    return [place for place, parts in found.items() if parts and Header(parts[1] + parts[2]).meaning.role == role]


def find_stamps(roles: Candidates) -> dict[int, str]:
    free = roles.given.get("value") or sorted(set(roles.meanings) - set(roles.having("element", *SETTINGS)))
    stamps = {place: stamp for place in free if (stamp := roles.headers[place].stamp(roles.parameters))}
    return {} if not roles.is_starred("time") and _are_angles(roles, stamps) else stamps


def loose_stamps(roles: Candidates, stamps: Mapping[int, str]) -> dict[int, str]:
    """Beside `stamps`, the columns such as `TAR 2012`: a date of its own over numbers of the readings' size."""
    given = roles.given.get("value")
    if not given and any(roles.meanings[at].rank < 2 for at in roles.having("value") if at not in stamps):
        return {}
    dates = {at: roles.headers[at].loose_stamp() for at in given or roles.having("", "value") if at not in stamps}
    dates = {at: date for at, date in dates.items() if date and (given or date not in stamps.values())}
    sizes = {at: abs(_median(roles.sample(at))) for at in (*stamps, *dates)}
    if not given:
        usual = statistics.median([sizes[at] for at in stamps or dates if sizes[at] >= 0] or [math.nan])
        stems = {at: re.sub(r"\d", "", roles.headers[at].text) for at in dates}
        alike = {stems[at] for at in dates if usual / _LIKE_SIZE <= sizes[at] <= usual * _LIKE_SIZE}
        dates = {at: date for at, date in dates.items() if stems[at] in alike or not roles.sample(at)}
    # Beside a bare year, which stands for its first day, a season is used only to tell the surveys of one year apart.
    years = {at: date for at, date in {**stamps, **dates}.items() if not is_date(date)}
    months = {at: month for at in dates if at in years and (month := month_of_season(roles.headers[at].text))}
    if len(months) == len(years) or len(set(dates.values())) < len(dates):
        dates |= {at: f"{dates[at]}-{month}" for at, month in months.items()}
    counted = Counter(dates.values())
    if len(places := [at for at in dates if counted[dates[at]] > 1]) and not given:
        first, second = [roles.headers[at].text for at in places if dates[at] == dates[places[0]]][:2]
        every, keys = [roles.keys[at] for at in (*stamps, *dates)], [roles.keys[at] for at in places]
        fix = f'write the months there or, if they are points, give --columns "value={"+".join(every)}"'
        cause = f"{first!r} and {second!r} may be two inspections, or two points of one"
        raise RoleError(f"{roles.grid.name}: {cause}; {fix}", ["value", "ignored"], keys, every)
    return dates


def _are_angles(roles: Candidates, stamps: Mapping[int, str]) -> bool:
    """Even steps round a circle, as 0, 90, 180, 270 or 12, 3, 6, 9, unless the readings progress along them."""
    if not stamps or not all(stamp.isdecimal() for stamp in stamps.values()):
        return False
    stems = {re.sub(r"\d+", "#", roles.headers[place].text) for place in stamps}
    found = {at: re.findall(r"\d+", header.text) for at, header in enumerate(roles.headers)}
    places = [at for at in found if len(found[at]) == 1 and re.sub(r"\d+", "#", roles.headers[at].text) in stems]
    numbers = np.array([float(found[place][0]) for place in places])
    if len(steps := set(np.diff(np.sort(numbers)))) != 1:
        return False
    step, said = steps.pop(), " ".join(f"{roles.headers[at].text} {roles.headers[at].banner}" for at in places)
    hours = step * len(numbers) == numbers.max() == 12
    if hours and numbers[0] == 12 and numbers[1] < numbers[-1]:  # no times would stand in this order
        return True
    if unit_of(said, True) or any(meaning_of(word).role in ("time", "date") for word in said.split()):
        return False
    if not (hours and step == 3) and not (step in _ANGLE_STEPS and numbers.max() <= 360 and not numbers.min() % 15):
        return False
    ways = np.sign(np.diff([roles.numbers(places[at]) for at in np.argsort(numbers)], axis=0))
    return bool(np.abs(np.nansum(ways)) < _PROGRESS * np.nansum(np.abs(ways)))


def second_clock(roles: Candidates, clocks: list[int], dated: bool) -> dict[str, list[int]]:
    """The column that goes with the one clock: the date beside operating time, or the time of day beside the date."""
    places = [at for at in roles.best("time" if dated else "date") if at not in clocks]
    if len(clocks) != 1 or len(places) != 1 or not (cells := roles.sample(places[0])):
        return {}
    if dated:
        return {"time_of_day": places} if most(cells, _TIME_OF_DAY) else {}
    return {"date": places} if holds_dates(cells) else {}


def holds_dates(cells: Collection[str]) -> bool:
    return 2 * sum(is_date(cell) or _is_year(cell) for cell in cells) > len(cells)


def hidden_clock(roles: Candidates) -> list[int]:
    """A column under an unknown header that may be the clock, and so must not give way to the date in a name."""
    names = list(filter(any, roles.names()[:30]))
    for place in roles.having("") if len(set(names)) < len(names) else ():
        header, cells = roles.headers[place].text, set(roles.sample(place))
        hours = most(list(cells), r"\d[\d\s]*") and not is_other_quantity(header, "") and len(cells) < len(names)
        if len(cells) > 1 and not is_derived(header) and (hours or holds_dates(cells)):
            return [place]
    return []


def latest_readings(roles: Candidates, readings: Sequence[Reading], survey: str) -> list[Reading]:
    """Beside `Thickness 2019`, a bare `Thickness` is of the later survey that a title or a name dates."""
    dated, days = {reading.place for reading in readings}, [day for one in readings for day in days_of(one.stamp)]
    if len({reading.parameter for reading in readings}) > 1 or min(days_of(survey)) <= max(days, default=np.inf):
        return []
    kind = kind_of(roles.headers[readings[0].place].text)
    places = [at for at in roles.having("value") if at not in dated and roles.meanings[at][1:] in ((1, kind), (1, ""))]
    return [Reading(place, readings[0].parameter, stamp=survey) for place in places if "value" not in roles.given]


def check_no_inspection_is_lost(roles: Candidates, stamped: Mapping[int, str]) -> None:
    """A column that stands by the inspections and holds numbers like theirs is one, whatever its header says."""
    for place, meaning in roles.meanings.items():
        header = roles.headers[place]
        beside = next((near for near in (place - 1, place + 1) if near in stamped), None)
        if beside is None or place in stamped or "value" in roles.given or is_derived(f"{header.text} {header.banner}"):
            continue
        if meaning.role and not (meaning.role == "value" and re.search(r"\d{4}", header.text)):
            continue
        if is_other_quantity(header.text, "") or counts(roles.numbers(place), roles.numbers(beside)):
            continue
        own, theirs = (_median(roles.sample(at)) for at in (place, beside))
        if abs(own - theirs) < abs(theirs) / 4:
            fix = f'write one there, or give --ignore "{roles.keys[place]}"'
            cause = f"holds numbers like the readings, but its header {header.text!r} gives no time"
            raise RoleError(f"{roles.grid.name}: column {place + 1} {cause}; {fix}", ["ignored"], [roles.keys[place]])


def stamps_are_dates(roles: Candidates, readings: Sequence[Reading], commissioned: bool) -> bool:
    stamps, header = [reading.stamp for reading in readings], roles.headers[readings[0].place]
    if roles.is_starred("time"):
        return False
    if roles.is_starred("date") or any(map(is_date, stamps)):
        return True
    unit = unit_of(header.text, True) or unit_of(header.banner, True)
    if unit not in ("", "years"):
        return False
    if all(map(_is_year, stamps)) or names_dates(f"{header.text} {header.banner}"):
        return True
    years = [stamp for stamp in stamps if _is_year(stamp) and int(stamp[:4]) % 50]
    serials = all(re.fullmatch(r"[2-5]\d{4}", stamp) for stamp in stamps) and any(int(s) % 10 for s in stamps)
    if not unit and ((serials and commissioned) or 2 * len(set(years)) > len(set(stamps))):
        fix = 'give --columns "date=*" or --columns "time=*"'
        cause = f"headers such as {stamps[0]!r} may be dates or operating times"
        raise ChoiceError(f"{roles.grid.name}: {cause}; {fix}", "columns", ["date=*", "time=*"])
    return False


def are_called_times(roles: Candidates, places: Collection[int]) -> bool:
    headers = [roles.headers[place] for place in places]
    said = " ".join(f"{header.text} {header.banner}" for header in headers)
    banners = {meaning_of(header.banner).role for header in headers}
    return bool(roles.is_starred("time") or unit_of(said, True) or "time" in banners)


def check_stamps_are_times(roles: Candidates, readings: Sequence[Reading], element: int) -> None:
    """Bare numbers above the readings may count points, or name the elements of a table that lies on its side."""
    if are_called_times(roles, [reading.place for reading in readings]):
        return
    names, numbers = roles.sample(element), {int(one.stamp) if one.stamp.isdecimal() else -2 for one in readings}
    if names and all(map(is_full_date, names)):
        cause = "seems to have a row for each date and a column for each element; transpose it or,"
    elif len(numbers) > 1 and min(numbers) > 0 and max(numbers) - min(numbers) == len(numbers) - 1:
        cause = f"{min(numbers)} to {max(numbers)} look like numbers of points, inspections or elements;"
    else:
        return
    fix = 'if the headers are operating times, give --columns "time=*"'
    raise ChoiceError(f"{roles.grid.name}: {cause} {fix}", "columns", ["time=*"])


def _is_year(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4}(?:[.,]\d+)?(?: ?[гр]\.?)?", text)) and YEARS[0] <= int(text[:4]) <= YEARS[1] - 100


def _median(cells: list[str]) -> float:
    numbers = [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"-?\d+([.,]\d+)?", cell)]
    return statistics.median(numbers) if 2 * len(numbers) > len(cells) else math.nan


def most(cells: list[str], pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)
