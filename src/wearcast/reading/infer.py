"""From a grid and hints to a layout: long tables, wide ones, paired ones and maps."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import pyarrow as pa

from wearcast.errors import InputError
from wearcast.reading import time_columns as times
from wearcast.reading.candidates import Candidates, Hints, Reading
from wearcast.reading.entries import Assignment, layout_of
from wearcast.reading.headers import Heading, count_words, headings, listed
from wearcast.reading.layout import PIPING_CLASS, Layout
from wearcast.reading.maps import NumberedColumns, find_numbered
from wearcast.reading.paired_columns import earlier_reading, next_inspection, ordinal_pairs
from wearcast.reading.questions import NoTableError
from wearcast.reading.value_columns import by_parameter, find_values, long_readings
from wearcast.tables.dates import is_date
from wearcast.tables.event_words import PASSED
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.roles import DAMAGE_ROLES, HISTORY_ROLES, ROLES, SETTINGS, WORDED_ROLES
from wearcast.tables.texts import matches
from wearcast.tables.vocabulary import CONTAINERS
from wearcast.tables.words import core_of

# The roles that do not depend on the table's form.
_SINGLE = [role for role in ROLES if role not in ("element", "time", "date", "value", "consequence", *SETTINGS)]


def infer(grid: Grid, hints: Hints) -> Layout:
    """Raises where the headers can be read in two ways, and `NoTableError` where they are not those of inspections."""
    if not hints.wear:
        return _register(grid, hints)
    try:
        layout = _register(grid, hints)
    except InputError:
        if (numbered := _numbered(grid, hints, readable=False)) is None:
            raise
        return numbered
    return _numbered(grid, hints, readable=True, tries=1 if layout.clocks else 3) or layout


def possible_headings(grid: Grid, hints: Hints) -> Iterator[Heading]:
    names = [part for header in hints.columns.get("element", ()) for part in (header, *header.split("+"))]
    return islice(headings(grid, names), 30)


def _register(grid: Grid, hints: Hints) -> Layout:
    failures, weak, surveys = [], list[Layout](), list[Layout]()
    for heading in possible_headings(grid, hints):
        try:
            layout = _layout(Candidates(grid, heading, hints))
        except InputError as error:
            if not (surveys or isinstance(error, NoTableError)):
                raise
            failures.append((count_words(header.text for header in heading.headers), error))
            continue
        stamps = [column.stamp for column in layout.readings.values()]
        if layout.clocks or len(set(stamps) if surveys or layout.survey else stamps) > 1:
            return layout
        # Another heading may yet show times, and a title such as "Unit; 2" also looks like a table of one inspection.
        (surveys if layout.survey else weak).append(layout)
    if surveys or weak:
        return surveys[0] if surveys else weak[-1]
    if not failures:
        raise NoTableError(f"{grid.name}: no table with a header in the first {HEAD} rows")
    raise max(failures, key=lambda failure: failure[0])[1]


def _numbered(grid: Grid, hints: Hints, readable: bool, tries: int = 3) -> Layout | None:
    for heading in islice(possible_headings(grid, hints), tries):
        try:
            roles = Candidates(grid, heading, hints)
        except NoTableError:
            continue
        if found := find_numbered(roles, readable):
            roles.settle("element", roles.given.get("element") or [found.label])
            roles.settle("value", roles.given.get("value") or found.cells)
            return _layout(roles, found)
    return None


def _layout(roles: Candidates, numbered: NumberedColumns | None = None) -> Layout:
    found = {role: places for role in _SINGLE if (places := _candidates(roles, role))}
    others = {role: places if role in HISTORY_ROLES else [roles.one(role, places)] for role, places in found.items()}
    for place in chain(*others.values()):
        roles.meanings.pop(place, None)
    readings, dated = _readings(roles, others, numbered) if roles.wear else ([], _failure_records(roles, others))
    element = roles.given.get("element") or _element(roles, readings)
    if readings and readings[0].stamp and not dated:
        times.check_stamps_are_times(roles, readings, element[0])
    if dated and readings and not roles.by_contract:
        if "next_inspection" not in others and "next_inspection" not in roles.given:
            others["next_inspection"] = next_inspection(roles, readings)
        readings += [] if "value" in roles.given else earlier_reading(roles, readings)
    elif not dated and "date" not in others:  # beside operating times it can only be held against the dates
        others.pop("commissioned", None)
    if (circuit := _circuit(roles, element)) is not None:
        others |= {role: [circuit] for role in ("system", "group") if role not in others and role not in roles.given}
    # Only a plan needs a consequence, so it takes no column from the readings, and two are no cause to stop.
    if places := [at for at in roles.best("consequence") if all(at != one.place for one in readings)]:
        others["consequence"] = [roles.one("consequence", places) if "consequence" in roles.given else places[-1]]
    return layout_of(roles, Assignment(element, readings, others, dated, numbered.map if numbered else ""))


def _candidates(roles: Candidates, role: str) -> list[int]:
    places = roles.best(role)
    if role in HISTORY_ROLES and role not in roles.given:  # a status that is a number says nothing of events
        return [at for at in roles.having(role) if role not in WORDED_ROLES or roles.holds_words(at)]
    if role == "piping_class" and role not in roles.given:  # a pressure class and a pipe's specification are not
        return [at for at in places if times.most(roles.sample(at), PIPING_CLASS)]
    if role == "next_inspection" and role not in roles.given:  # it only sets a default, so it is never a cause to stop
        return [at for at in places if len(places) == 1 and not roles.holds_words(at)]
    return places


def _readings(
    roles: Candidates, others: dict[str, list[int]], numbered: NumberedColumns | None
) -> tuple[list[Reading], bool]:
    """The columns of readings, each with its time, and whether those are dates."""
    commissioned = "commissioned" in others or roles.options.commissioned is not None
    pairs = {} if numbered else ordinal_pairs(roles)
    paired = [clock for clock in dict.fromkeys(pairs.values()) if clock is not None]
    clocks, dated = times.find_clocks(roles, commissioned, paired)
    stamped = {} if numbered or roles.by_contract or (roles.given.get("value") and clocks) else times.find_stamps(roles)
    if not (clocks or numbered or roles.by_contract):
        stamped = dict(sorted((stamped | times.loose_stamps(roles, stamped)).items()))
    survey = roles.surveys[0].date if roles.surveys and roles.best("element") else ""
    counted = sorted(stamped.values(), key=lambda stamp: stamp.zfill(9)) == [str(k + 1) for k in range(len(stamped))]
    if survey and counted and not (clocks or times.are_called_times(roles, stamped) or times.hidden_clock(roles)):
        return [reading._replace(stamp=survey) for reading in find_values(roles)], True
    calendar = sum(is_date(stamp) or len(stamp) > 3 for stamp in stamped.values())
    sure = any(not roles.meanings[place].rank for place in roles.having("time", "date"))
    if stamped and (not clocks or (calendar > 1 and not (sure and roles.best("value")))):
        readings = [reading._replace(stamp=stamped[reading.place]) for reading in by_parameter(roles, list(stamped))]
        dated = times.stamps_are_dates(roles, readings, commissioned)
        readings += times.latest_readings(roles, readings, survey) if dated and survey else []
        times.check_no_inspection_is_lost(roles, stamped | {one.place: one.stamp for one in readings})
        return readings, dated
    if pairs:
        found = by_parameter(roles, sorted(pairs), paired=True)
        return [one._replace(clock=pairs[one.place], stamp=survey * (pairs[one.place] is None)) for one in found], dated
    if not clocks:
        raise _no_clock(roles, numbered)
    others |= times.second_clock(roles, clocks, dated)
    return long_readings(roles, clocks, dated), dated


def _failure_records(roles: Candidates, others: dict[str, list[int]]) -> bool:
    """Add the column of times, and those of verdicts, to `others`. Returns whether the times are dates."""
    free = [at for at, meaning in roles.meanings.items() if not meaning.role]
    free += [at for at in others.get("status", ()) if matches(pa.array(roles.cells(at), pa.string()), PASSED).any()]
    if "defect" not in roles.given and (verdicts := list(filter(roles.holds_verdicts, free))):
        others["defect"] = [*others.get("defect", ()), *verdicts]
        others["status"] = [at for at in others.get("status", ()) if at not in verdicts]
    if not roles.may_lack_wear(any(map(others.get, DAMAGE_ROLES))):
        raise roles.missing("value")
    clocks, dated = times.find_clocks(roles, "commissioned" in others or roles.options.commissioned is not None, [])
    if not clocks:
        raise roles.missing("time")
    others |= times.second_clock(roles, clocks, dated)
    others.pop("parameter", None)
    others["date" if dated else "time"] = [roles.one("date" if dated else "time", clocks)]
    return dated


def _no_clock(roles: Candidates, numbered: NumberedColumns | None) -> NoTableError:
    if not roles.best("element"):
        return roles.missing("element")
    cause = "seems to hold one survey, and no date or age: no column 'time' or 'date'"
    fix = "put the date in a title or in the name of the file or sheet, or name its column with --columns date=HEADER"
    if roles.surveys and (hidden := times.hidden_clock(roles)):
        key, name = roles.keys[hidden[0]], [roles.keys[at] for at in (*hidden, *roles.best("element"))]
        cause = f"has no column 'time' or 'date', but names recur, and {key!r} may be their time or part of them"
        fix = f'give --columns "time={key}", --columns "date={key}" or --columns "element={"+".join(name)}"'
        return NoTableError(f"{roles.grid.name}: {cause}; {fix}", ["element", "time", "date"], [key], name)
    if numbered and numbered.map:
        cause = "is a map of tubes by height, and has no date"
    elif roles.options.survey_date:
        cause = f"has no date where --survey-date says, in the {roles.options.survey_date}"
    elif any(header.text.isdecimal() for header in roles.headers):
        fix += '; if the headers are operating times and not angles, give --columns "time=*"'
    return NoTableError(f"{roles.grid.name}: {cause}; {listed(roles.headers)}; {fix}", ["date", "time"])


def _circuit(roles: Candidates, element: Sequence[int]) -> int | None:
    """The column of the circuit, or else of the line or vessel, that each element is part of."""
    places = (*roles.meanings, *element, *roles.covariates.values())
    cores = {at: " ".join(core_of(roles.headers[at].text)) for at in places if at != element[-1]}
    return next((at for pattern in CONTAINERS for at, core in cores.items() if re.fullmatch(pattern, core)), None)


def _element(roles: Candidates, readings: Sequence[Reading]) -> list[int]:
    if places := roles.best("element"):
        return [roles.one("element", places)]
    if readings and readings[0].stamp and not roles.headers[0].text and "element" not in roles.given:
        return [0]
    raise roles.missing("element")
