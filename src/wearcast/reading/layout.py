"""Which column is which: long tables, wide ones, and those with a column for each parameter or point."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from wearcast.fleet.criteria import Criterion
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.source_tables import ColumnRole
from wearcast.reading.headers import Header, count_words, headings, listed, parse_columns
from wearcast.reading.roles import NoTableError, Reading, Roles
from wearcast.reading.time_columns import (
    check_no_inspection_is_lost,
    check_stamps_are_times,
    find_clocks,
    find_stamps,
    ordinal_pairs,
    second_clock,
    stamps_are_dates,
    survey_date,
)
from wearcast.reading.value_columns import by_parameter, long_readings, survey_readings
from wearcast.tables.dates import is_date
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.vocabulary import CONTAINER, CONTAINERS, PIPING_CLASS, ROLES, core_of, unit_of


@dataclass(frozen=True)
class Layout:
    start: int
    headers: Sequence[Header]
    element: Sequence[int]  # several columns may make up the name
    readings: Sequence[Reading]
    dated: bool
    others: Mapping[str, int]  # the optional roles
    covariates: Mapping[str, int]
    containers: Sequence[int]  # columns within which a name may be unique
    criterion_columns: Mapping[str, int]
    ignored: Collection[int]  # on request
    survey: str  # the date in the name of a file or sheet that has no clock of its own

    @property
    def wide(self) -> bool:
        return self.readings[0].clock is None

    @property
    def clocks(self) -> list[int]:
        return list(dict.fromkeys(reading.clock for reading in self.readings if reading.clock is not None))

    @property
    def used(self) -> set[int]:
        return set(self.roles)

    @property
    def unused(self) -> list[int]:
        """The columns that are neither read nor ignored on request."""
        taken = {*self.roles, *self.ignored}
        return [place for place in range(len(self.headers)) if place not in taken]

    @property
    def roles(self) -> dict[int, str]:
        """The role of each column that is read; its main one, if it has two."""
        return {
            **dict.fromkeys(self.criterion_columns.values(), "criterion"),
            **dict.fromkeys(self.covariates.values(), "covariate"),
            **{place: role for role, place in self.others.items()},
            **{reading.place: "value" for reading in self.readings},
            **dict.fromkeys(self.clocks, "date" if self.dated else "time"),
            **dict.fromkeys(self.element, "element"),
        }

    def columns(self, parameter: str) -> tuple[ColumnRole, ...]:
        """Every column that has a header or is read. `parameter` is that of readings whose header names none."""
        roles = dict.fromkeys(self.ignored, "ignored") | self.roles
        parameters = {reading.place: reading.parameter or parameter for reading in self.readings}
        return tuple(
            ColumnRole(
                header.text,
                roles.get(place, "unused"),
                parameters.get(place, ""),
                self.time_unit if place in self.clocks else self.unit(place),
                header.caption if self.wide and not self.survey and place in parameters else "",
            )
            for place, header in enumerate(self.headers)
            if header.text or place in roles
        )

    @property
    def time_unit(self) -> str:
        if self.dated:
            return "years"
        header = self.headers[self.readings[0].place if self.wide else self.clocks[0]]
        return unit_of(header.text, True) or (unit_of(header.banner, True) if self.wide else "")

    def unit(self, place: int) -> str:
        header = self.headers[place]
        return unit_of(header.text, False) or (unit_of(header.banner, False) if self.wide else "")

    def describe(self) -> str:
        def names(places: Sequence[int], joint: str = ", ") -> str:
            texts = [repr(self.headers[place].text) for place in places]
            return joint.join(texts if len(texts) <= 8 else [*texts[:6], f"{len(texts) - 6} more"])

        clock = "date" if self.dated else "time"
        said = [f"element = {names(self.element, ' + ')}"]
        where = f"{self.survey!r}, from the name" if self.survey else "in the headers" if self.wide else ""
        said.append(f"{clock} {where or '= ' + names(self.clocks)}")
        for parameter in dict.fromkeys(reading.parameter for reading in self.readings):
            places = [reading.place for reading in self.readings if reading.parameter == parameter]
            said.append(f"{parameter or 'value'} = {names(places)}")
        said += [f"{role} = {names([place])}" for role, place in self.others.items()]
        said += [f"covariate {names([place])}" for place in self.covariates.values()]
        used = self.used
        if ignored := [place for place, header in enumerate(self.headers) if header.text and place not in used]:
            said.append(f"ignored: {names(ignored)}")
        return "; ".join(said)


def find_layout(grid: Grid, options: ReadOptions, criteria: Mapping[str, Criterion]) -> Layout:
    named = parse_columns(options.columns, list(criteria))
    failures, weak = [], []
    element = [part for header in named.get("element", ()) for part in (header, *header.split("+"))]
    for heading in islice(headings(grid, element), 30):
        try:
            layout = _layout(Roles(grid, heading, named, options, criteria))
        except NoTableError as error:
            failures.append((count_words(header.text for header in heading.headers), error))
            continue
        if not layout.wide or len(layout.readings) > 1 or layout.survey:
            return layout
        weak.append(layout)  # a title such as "Unit; 2" also looks like a table of one inspection
    if weak:
        return weak[-1]
    if not failures:
        raise NoTableError(f"{grid.name}: no table with a header in the first {HEAD} rows")
    raise max(failures, key=lambda failure: failure[0])[1]


def _layout(roles: Roles) -> Layout:
    others = {}
    for role in ROLES[3:]:
        places = roles.best(role) if role != "value" else []
        if role == "piping_class" and role not in roles.given:  # a pressure class and a pipe's specification are not
            places = [place for place in places if _holds_classes(roles.sample(place))]
        if places:
            others[role] = roles.one(role, places)
    for place in others.values():
        roles.meanings.pop(place, None)
    commissioned = "commissioned" in others or roles.options.commissioned is not None
    pairs = ordinal_pairs(roles)
    clocks, dated = find_clocks(roles, commissioned, list(dict.fromkeys(pairs.values())))
    stamped = {} if roles.by_contract or (roles.given.get("value") and clocks) else find_stamps(roles)
    calendar = sum(is_date(stamp) or len(stamp) > 3 for stamp in stamped.values())
    sure = any(role in ("time", "date") and not rank for role, rank, _ in roles.meanings.values())
    points = not clocks and _count_points(stamped)
    survey = survey_date(roles) if points else ""
    if survey:
        readings, dated = survey_readings(roles, survey), True
    elif stamped and (not clocks or (calendar > 1 and not (sure and roles.best("value")))):
        readings = [reading._replace(stamp=stamped[reading.place]) for reading in by_parameter(roles, list(stamped))]
        check_no_inspection_is_lost(roles, stamped)
        dated = stamps_are_dates(roles, readings, commissioned)
    elif pairs:
        readings = [one._replace(clock=pairs[one.place]) for one in by_parameter(roles, sorted(pairs), paired=True)]
    elif clocks:
        others |= second_clock(roles, clocks, dated)
        readings = long_readings(roles, clocks, dated)
    else:
        raise _no_clock(roles)
    element = roles.given.get("element") or _element(roles, readings)
    if readings[0].stamp and not dated:
        check_stamps_are_times(roles, readings, element[0])
    if not dated and (built := others.pop("commissioned", None)) is not None and "calendar" in others:
        others["installed"] = built  # like the calendar, only a check of the operating time
    containers = [] if "element" in roles.given or roles.by_contract else _containers(roles, element, others)
    if (circuit := _circuit(roles, element)) is not None:
        others |= {role: circuit for role in ("group", "system") if role not in others and role not in roles.given}
    extras = (roles.covariates, containers, roles.criterion_columns, roles.ignored, survey)
    return Layout(roles.start, roles.headers, element, readings, dated, others, *extras)


def _count_points(stamps: Mapping[int, str]) -> bool:
    return sorted(stamps.values(), key=lambda stamp: stamp.zfill(9)) == [str(k + 1) for k in range(len(stamps))]


def _no_clock(roles: Roles) -> NoTableError:
    if not roles.best("element"):
        return roles.missing("element")
    cause = "seems to hold one survey, and no date or age: no column 'time' or 'date'"
    fix = "put the date in the name of the file or sheet, or name its column with --columns date=HEADER"
    if any(header.text.isdecimal() for header in roles.headers):
        fix += "; if the headers are operating times and not angles, give --columns 'time=*'"
    return NoTableError(f"{roles.grid.name}: {cause}; {listed(roles.headers)}; {fix}")


def _holds_classes(cells: list[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(PIPING_CLASS, cell)) for cell in cells) > len(cells)


def _circuit(roles: Roles, element: Sequence[int]) -> int | None:
    """The column of the circuit, or else of the line or vessel, that each element is part of."""
    places = (*roles.meanings, *element, *roles.covariates.values())
    cores = {at: " ".join(core_of(roles.headers[at].text)) for at in places if at != element[-1]}
    return next((at for pattern in CONTAINERS for at, core in cores.items() if re.fullmatch(pattern, core)), None)


def _element(roles: Roles, readings: Sequence[Reading]) -> list[int]:
    if places := roles.best("element"):
        return [roles.one("element", places)]
    if readings[0].stamp and not roles.headers[0].text and "element" not in roles.given:
        return [0]
    raise roles.missing("element")


def _containers(roles: Roles, element: Sequence[int], others: Mapping[str, int]) -> list[int]:
    places = [at for at, header in enumerate(roles.headers) if re.fullmatch(CONTAINER, " ".join(core_of(header.text)))]
    places = [at for at in places if at not in roles.ignored]
    # Another kind of name, such as the line of a point or the component at a location, may be one too.
    meanings = roles.meanings | {at: roles.headers[at].meaning for at in roles.covariates.values()}
    places += [at for at, meaning in meanings.items() if meaning.role == "element" and at < element[0]]
    return [place for place in dict.fromkeys([*places, *filter(None, [others.get("system")])]) if place not in element]
