"""Between a table's layout and its saved form. Columns are matched by their headers, and never by their places."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from wearcast.errors import InputError
from wearcast.reading.candidates import Candidates, Hints, Reading
from wearcast.reading.entries import Assignment, layout_of
from wearcast.reading.headers import Header, Heading, headings, listed
from wearcast.reading.layout import SURVEY_SOURCES, Layout, plain
from wearcast.reading.questions import NoTableError
from wearcast.reading.saved_layout import SavedColumn, SavedTable
from wearcast.reading.survey_dates import days_of
from wearcast.reading.time_columns import loose_stamps, stamps_are_dates
from wearcast.reading.value_columns import parameter_of
from wearcast.tables.grid import Grid
from wearcast.tables.roles import DAMAGE_ROLES, HISTORY_ROLES, ROLES, SETTINGS
from wearcast.tables.texts import as_text, distinct, is_text, matches
from wearcast.tables.vocabulary import month_of_season
from wearcast.tables.words import unit_of

_TABLE_OPTIONS = ("encoding", "decimal", "date_order", "survey_date", "name_prefix")
# Cells that can be read in one way only.
_SHOWN = {
    "usual_date_order": {
        "day-first": r"^(1[3-9]|[23]\d)[-./ ]\d\d?[-./ ](\d\d|\d{4})\b",
        "month-first": r"^\d\d?[-./ ](1[3-9]|[23]\d)[-./ ](\d\d|\d{4})\b",
    },
    "usual_decimal": {"comma": r"^-?(\d+,(\d\d?|\d{4,})|0,\d+)$", "point": r"^-?(\d+\.(\d\d?|\d{4,})|0\.\d+)$"},
}


class TableMatch(NamedTuple):
    saved: SavedTable
    heading: Heading
    entries: dict[int, SavedColumn]  # by place
    places: dict[str, int]  # by the plain name in the saved table
    missing: list[str]  # the columns that it reads, and that the grid lacks

    @property
    def misfit(self) -> tuple[int, int, int]:
        unseen = [at for at, header in enumerate(self.heading.headers) if header.text and at not in self.entries]
        return len(self.missing), len(unseen), len(self.saved.columns) - len(self.entries)


def _names(headers: Sequence[tuple[str, str]]) -> list[str]:
    """From each header and its caption, a name for each column. One that recurs is numbered, as in `Date #2`."""
    # A caption counts only where it tells equal headers apart; otherwise it is a title, which will change.
    counts, seen, names = Counter(plain(text) for text, _ in set(headers)), Counter[str](), []
    for text, caption in headers:
        name = f"{caption} {text}".strip() if text and counts[plain(text)] > 1 else text
        seen[plain(name)] += 1
        names.append(name if name and seen[plain(name)] == 1 else f"{name} #{seen[plain(name)]}".strip())
    return names


def _key(name: str) -> str:
    return plain(re.sub(r"#(\d+)$", r" copy \1", name))


def saved_form(grid: Grid, layout: Layout) -> SavedTable:
    names, options = _names([(one.header, one.caption) for one in layout.columns]), layout.options
    columns = {}
    # The columns of the element are listed in the order of its name.
    for place in dict.fromkeys([*layout.element, *range(len(names))]):
        one = layout.columns[place]
        time = "header" if one.stamp else "" if one.clock in (None, layout.clock) else names[one.clock or 0]
        time = layout.survey.source if layout.survey and layout.is_surveyed(one) else one.fixed or time
        unit = one.unit if one.role not in ("date", "unused", "ignored") else ""
        entry = SavedColumn(role=one.role, also=one.also, parameter=one.parameters, unit=unit, time=time)
        if one.header or one.role != "unused":
            columns[names[place]] = entry.model_copy(update={"source": one.source})
    keys = {name: getattr(options, name) for name in _TABLE_OPTIONS}
    if not (layout.clocks or layout.draft):
        keys |= {"dated": layout.dated, "time_unit": "" if layout.dated else layout.time_unit}
    keys |= {f"usual_{name}": choice for name, choice in layout.usual.items()} | _shown(grid, layout)
    return SavedTable(file=grid.file or grid.name, map=layout.map, columns=columns, **keys)


def _shown(grid: Grid, layout: Layout) -> dict[str, str]:
    """The date order and the decimal mark that the cells of times and readings leave in no doubt."""
    places = [at for role in ("date", "commissioned", "time", "value") for at in layout.places(role)]
    cells = [grid.column(at, layout.start) for at in places]
    texts = [distinct(as_text(column))[1] for column in cells if is_text(column)]
    found = {
        key: [choice for choice, pattern in patterns.items() if any(matches(one, pattern).any() for one in texts)]
        for key, patterns in _SHOWN.items()
    }
    return {key: choices[0] for key, choices in found.items() if len(choices) == 1}


def matches_of(grid: Grid, saved: SavedTable, parameters: Sequence[str]) -> Iterator[TableMatch]:
    """How a saved table lies on each of a grid's possible headings."""
    by_key = {_key(name): entry for name, entry in saved.columns.items()}
    element = [name for name, entry in saved.columns.items() if entry.role == "element"]
    # A wide table gains a column with each survey, and a map may gain a tube; so may they lose one.
    serial = {n: one for n, one in saved.columns.items() if one.role == "value" and (one.time == "header" or saved.map)}
    shapes: dict[str, list[SavedColumn]] = {}
    for name, entry in serial.items():
        shapes.setdefault(_shape(Header(name), parameters), []).append(entry)
    for heading in islice(headings(grid, element + [part for name in element for part in name.split()]), 30):
        names = _names([(header.text, header.caption) for header in heading.headers])
        places = {_key(name): place for place, name in enumerate(names)}
        entries = {place: by_key[key] for key, place in places.items() if key in by_key}
        for place in set(range(len(names))) - set(entries):
            like = shapes.get(_shape(Header(names[place]), parameters), [])
            if re.search(r"\d", heading.headers[place].text) and len({entry.parameter for entry in like}) == 1:
                entries[place] = like[-1]
        entries |= _further_pairs(saved, {at: name for at, name in enumerate(names) if at not in entries})
        read = (name for name, entry in saved.columns.items() if entry.role not in ("unused", "ignored", "unknown"))
        gone = serial if any(entry.role == "value" for entry in entries.values()) else {}
        yield TableMatch(saved, heading, entries, places, [n for n in read if _key(n) not in places and n not in gone])


def _further_pairs(saved: SavedTable, new: Mapping[int, str]) -> dict[int, SavedColumn]:
    """After `Date 2` and `Thickness 2`, a paired table gains `Date 3` and `Thickness 3`."""
    found, places = {}, {_key(name): at for at, name in new.items()}
    further = {number for text in new.values() for number in re.findall(r"\d+", text)}
    for name, entry in saved.columns.items():
        numbers = set(re.findall(r"\d+", name)) & set(re.findall(r"\d+", entry.time))
        if entry.role != "value" or entry.time not in saved.columns or len(numbers) != 1:
            continue
        for number in further:
            value, time = (re.sub(rf"(?<!\d){min(numbers)}(?!\d)", number, text) for text in (name, entry.time))
            if _key(value) in places and _key(time) in places:
                found[places[_key(value)]] = entry.model_copy(update={"time": time})
                found[places[_key(time)]] = saved.columns[entry.time]
    return found


def _shape(header: Header, parameters: Sequence[str]) -> str:
    """What the headers of successive surveys have in common."""
    stamp = header.stamp(parameters) or header.loose_stamp()
    words = plain(header.text.replace(stamp, " 0 ") if stamp else header.text).split()
    return re.sub(r"\d+( \d+)*( (st|nd|rd|th)\b)?", "0", " ".join("season" if month_of_season(w) else w for w in words))


def bind(grid: Grid, match: TableMatch, hints: Hints, where: str) -> Layout:
    """The layout that a saved table gives a grid. Options come before it. `where` names the saved table in errors."""
    saved, asked = match.saved, hints.columns
    # A role that an option gives anew needs none of its former columns.
    if missing := [name for name in match.missing if saved.columns[name].role not in asked]:
        cause = f"no column {missing[0]!r}, which {where} reads as the {saved.columns[missing[0]].role}"
        fix = "correct or remove that entry"
        raise NoTableError(f"{grid.name}: {cause}; {listed(match.heading.headers)}; {fix}")
    settled = {key: getattr(hints.options, key) or getattr(saved, key) for key in _TABLE_OPTIONS}
    options = replace(hints.options, **settled)
    roles = Candidates(grid, match.heading, hints._replace(options=options))
    entries = _take_entries(roles, match)
    roles.meanings = {}
    given = roles.given
    wear = given.get("value") or any(map(given.get, roles.parameters))
    timed_log = (given.get("time") or given.get("date")) and roles.may_lack_wear(any(map(given.get, DAMAGE_ROLES)))
    for role in ("element", "value"):
        if not given.get(role) and not (role == "value" and (wear or timed_log)):
            raise InputError(f"{where}: no column of {grid.name} has the role {role!r}; give one that role")
    clocks = given.get("time") or given.get("date") or []
    named = {at: name for name in roles.parameters if name not in ROLES for at in given.get(name, ())}
    given["value"] = sorted({*given.get("value", ()), *named})
    stamps = {at: stamp for at in given["value"] if (stamp := roles.headers[at].stamp(roles.parameters))}
    stamps = {} if saved.map else stamps | loose_stamps(roles, stamps)
    readings = [
        _reading(roles, match, Reading(at, named.get(at, ""), stamp=stamps.get(at, "")), clocks, where)
        for at in given["value"]
    ]
    dated = not given.get("time") if clocks else saved.dated
    dated = stamps_are_dates(roles, readings, "commissioned" in given) if dated is None else dated
    single = given.keys() - {"element", "value", *SETTINGS, *roles.parameters}
    if wear:  # the readings carry their columns of times
        single.discard("date" if dated else "time")
    others = {role: given[role] for role in sorted(single) if given[role] and "." not in role}
    several = (*HISTORY_ROLES, *["defect"] * (not wear))
    others = {role: places if role in several else [roles.one(role, places)] for role, places in others.items()}
    layout = layout_of(roles, Assignment(given["element"], readings, others, dated, saved.map))
    return _with_entries(layout, match, entries)


def _take_entries(roles: Candidates, match: TableMatch) -> dict[int, SavedColumn]:
    """Give out the saved roles, except to the columns and of the roles that an option names."""
    asked = {*roles.named, *["time"] * ("date" in roles.named and "time" not in roles.named)}
    taken = {at for places in roles.given.values() for at in places} | roles.ignored
    taken |= set(roles.signals.values())
    taken |= {at for source in roles.diameters.values() for at in source.places}
    order = list(map(_key, match.saved.columns))
    ranks = {place: order.index(key) for key, place in match.places.items() if key in order}
    entries = {
        at: match.entries[at] for at in sorted(match.entries, key=lambda at: ranks.get(at, at)) if at not in taken
    }
    for place, entry in entries.items():
        if entry.role == "ignored" and place not in roles.sources:
            roles.ignored.add(place)
        roles.sources[place] = entry.source
        for role in (entry.role, *entry.also):
            whose = [f"{name}.{role}" for name in entry.parameter] if role in SETTINGS else []
            replaced = asked & {role, *whose, *(entry.parameter if role == "value" else ())}
            for key in (whose or [role]) if role in (*ROLES, "time_of_day") and not replaced else ():
                roles.given.setdefault(key, []).append(place)
    return entries


def _reading(roles: Candidates, match: TableMatch, draft: Reading, clocks: list[int], where: str) -> Reading:
    """`draft` has the parameter that an option gave the column, and the time in its header."""
    place, parameter, _, stamp = draft
    header, entry = roles.headers[place], match.entries.get(place, SavedColumn(role="value"))
    kept = entry.parameter[0] if entry.role == "value" and entry.parameter else ""
    # A lone parameter takes the name that it has in the criteria of the day.
    lone = len({one.parameter for one in match.entries.values() if one.role == "value"}) == 1
    kept = "" if lone and roles.parameters and kept not in roles.parameters else kept
    reading = Reading(place, parameter or kept or parameter_of(roles, place) * (len(roles.parameters) > 1))
    time = entry.time or ("" if len(clocks) == 1 else "header" if stamp else "file")
    if (clock := match.places.get(_key(time))) in clocks or not time:
        return reading._replace(clock=clock if time else clocks[0])
    if time in SURVEY_SOURCES and (roles.surveys or entry.time or not clocks):
        if not roles.surveys:
            cause = f"has no date in its title or in the name of its sheet or file, where {where} looks for one"
            raise NoTableError(f"{roles.grid.name}: {cause}")
        roles.surveys.sort(key=lambda survey: survey.source != entry.time)
        return reading._replace(stamp=roles.surveys[0].date)
    if not (stamp := stamp if time == "header" else time * bool(days_of(time) or re.fullmatch(r"[\d.]+", time))):
        ways = "a column of times, header, title, sheet, file, or the time itself"
        raise InputError(
            f"{where}: columns.{header.text}.time: {time!r} gives no time in {roles.grid.name}; give {ways}"
        )
    return reading._replace(stamp=stamp)


def _with_entries(layout: Layout, match: TableMatch, entries: Mapping[int, SavedColumn]) -> Layout:
    """With the units that were saved, and the columns marked that were not."""
    saved, columns = match.saved, []
    for place, column in enumerate(layout.columns):
        entry = entries.get(place, SavedColumn(role="unused"))
        unseen = column.role == "unused" and column.header and (place not in match.entries or entry.role == "unknown")
        unit = unit_of(entry.unit, True) or unit_of(entry.unit, False) or column.unit
        fixed = entry.time * (entry.time == column.stamp)
        columns.append(column._replace(role="unknown" if unseen else column.role, unit=unit, fixed=fixed))
    time_unit = columns[layout.clocks[0]].unit if layout.clocks else unit_of(saved.time_unit, True)
    usual = {key: choice for key in ("decimal", "date_order") if (choice := getattr(saved, f"usual_{key}"))}
    time_unit = layout.time_unit if layout.dated else time_unit or layout.time_unit
    return replace(layout, columns=columns, time_unit=time_unit, usual=usual, saved=True)
