"""The role that each column may have under one heading, by its header or by what the user said."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wearcast.arrays import Floats
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.options import ReadOptions
from wearcast.reading.headers import Header, Heading, find_header, find_headers, keys_of, listed, parse_columns
from wearcast.reading.layout import Diameters, RoleSource
from wearcast.reading.questions import NoTableError, RoleError
from wearcast.reading.survey_dates import survey_dates
from wearcast.tables.dates import is_date
from wearcast.tables.event_words import are_verdicts
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.roles import HISTORY_ROLES, SETTINGS
from wearcast.tables.texts import as_text
from wearcast.tables.vocabulary import (
    Meaning,
    is_derived,
    kind_of,
    kind_of_setting,
    meaning_of,
    names_limit,
    names_nominal,
    setting_in,
)
from wearcast.tables.words import unit_of

# Beside the contract's own headers, these roles answer to no other name: further columns are to be ignored.
_BY_NAME_ONLY = ("initial", "limit", "horizon", "group", "load", "defect", "system", "piping_class")
_START_AT_NOTHING = {"loss", "strain", "crack"}


class Hints(NamedTuple):
    """What is known of a table before its cells are looked at."""

    options: ReadOptions
    criteria: Mapping[str, Criterion]
    file_name: str = ""  # if it may date the table
    wear: bool = True  # readings are sought; else failure records

    @property
    def columns(self) -> dict[str, list[str]]:
        return parse_columns(self.options.columns, list(self.criteria))


class Reading(NamedTuple):
    """A column of readings."""

    place: int
    parameter: str = ""  # if the header names it
    clock: int | None = None  # the column of its times, or
    stamp: str = ""  # its one time


class Candidates:
    """`given` are the columns whose role is settled, by role; `meanings` are those of the rest, by place."""

    def __init__(self, grid: Grid, heading: Heading, hints: Hints) -> None:
        self.grid, self.start, self.headers, self.keys = grid, heading.start, heading.headers, keys_of(heading.headers)
        self.options, self.criteria, self.parameters = hints.options, hints.criteria, list(hints.criteria)
        self.wear = hints.wear
        self.named, self.surveys = hints.columns, survey_dates(grid, heading, hints.file_name, hints.options)
        self.ignored = {place for text in self.options.ignore for place in find_headers(self.headers, text)[0]}
        self.given = {
            role: [at for name in names if name != "*" for at in self._find(name)] for role, names in self.named.items()
        }
        self.covariates = {name: self._find(name)[0] for name in self.options.covariates}
        self.signals = {name: self._find(name)[0] for name in self.options.signals}
        self.design = {name: self._find(name)[0] for rule in self.criteria.values() for name in rule.columns}
        # One file of several may hold the kinds, and another the diameters.
        kinds = (rule.by for rule in self.criteria.values() if rule.by and rule.kinds)
        self.kinds = {name: self._find(name)[0] for name in kinds if self._has(name)}
        self.diameters: dict[str, Diameters] = {}
        for name, rule in self.criteria.items():
            if any(map(self._has, rule.diameter_columns)):
                self._take_diameters(name, rule)
        self.cited = {*self.design.values(), *self.kinds.values()}
        self.cited |= {at for one in self.diameters.values() for at in one.places}
        taken = {place for places in self.given.values() for place in places}
        taken |= {at for one in self.diameters.values() for at in one.places}
        taken |= set(self.signals.values())
        asked = {*self.covariates.values(), *self.cited}
        if both := self.ignored & (taken | asked):
            raise InputError(f"{grid.name}: {self.headers[min(both)].text!r} is both ignored and asked for")
        if self.named.get("limit") == []:  # `--columns limit=` says that no column has that role
            self.ignored |= {at for at, header in enumerate(self.headers) if header.meaning.role == "limit"} - taken
        taken |= self.ignored
        # Words that report a defect or an event do so in a covariate too.
        events = (at for at in self.covariates.values() if self.headers[at].meaning.role in ("defect", *HISTORY_ROLES))
        asked -= {at for at in events if self.holds_words(at)}
        asked -= {at for at in self.kinds.values() if self.headers[at].meaning.role in ("group", "system")}
        meanings = {place: self._meaning(place) for place in range(len(self.headers)) if place not in taken}
        self.meanings = {at: one for at, one in meanings.items() if at not in asked or (one.role and not one.rank)}
        self.sources: dict[int, RoleSource] = dict.fromkeys(taken | asked, "user")
        self.by_contract = {"element", "value"} <= {role for role, rank, _ in self.meanings.values() if not rank}
        self._drop_by_content()
        self._lettered_points()
        self._drop_foreign_settings()

    def require(self, headers: Sequence[str]) -> tuple[int, ...]:
        return tuple(self._find(header)[0] for header in headers)

    def _has(self, header: str) -> bool:
        return not find_headers(self.headers, header)[1]

    def _take_diameters(self, parameter: str, rule: Criterion) -> None:
        places = self.require(rule.diameter_columns)
        if len(units := {unit_of(self.headers[at].text, False) for at in places} - {""}) > 1:
            cause = f"the diameters of {parameter!r} are in {' and in '.join(sorted(units))}"
            raise InputError(f"{self.grid.name}: {cause}; convert one of them")
        planes = len(rule.diameters or places)
        # A strain and an ovality may come from the same diameters.
        free = [at for at in places if all(at != one.carrier for one in self.diameters.values())]
        if not free or set(places[:planes]) & set(places[planes:]):
            raise InputError(f"{self.grid.name}: the criteria name {self.headers[places[0]].text!r} too often")
        self.diameters[parameter] = Diameters(free[0], places[:planes], places[planes:])
        # A diameter must not also be read as it stands, whatever `--columns` says.
        for role in self.given.keys() & {"value", parameter}:
            self.given[role] = [at for at in self.given[role] if at not in places]
        self.given[parameter] = [free[0], *self.given.get(parameter, ())]

    def _meaning(self, place: int) -> Meaning:
        header = self.headers[place]
        if header.meaning.role in ("", "value") and (role := setting_in(header.text, " ".join(self.parameters))):
            return Meaning(role, 4)
        if _is_nominal_wall(header) and any(
            one.meaning.role == "value" and not _is_nominal_wall(one) for one in self.headers
        ):
            return Meaning("initial", 4)
        return header.meaning

    def _drop_by_content(self) -> None:
        """Words are no clock and no limit: `Service` may hold `Steam`. Nor are readings under `Weld` names."""
        roles = [meaning.role for meaning in self.meanings.values()]
        clocks, dated = roles.count("time") + roles.count("date"), "date" in roles or "date" in self.given
        for place, (role, rank, _) in self.meanings.items():
            timed = (role in ("time", "date") and (rank or clocks > 1)) or (role == "commissioned" and rank)
            if timed or (role in SETTINGS and rank > 2):
                wrong = self.holds_words(place)
            elif role == "value":
                wrong = self.holds_verdicts(place)
            else:
                wrong = role == "element" and rank > 3 and roles.count(role) > 1 and self._holds_readings(place)
            if wrong:
                self.meanings[place] = Meaning("")
            elif role == "time" and rank and dated and "commissioned" not in roles and self._is_start(place):
                self.meanings[place] = Meaning("commissioned", rank)

    def _is_start(self, place: int) -> bool:
        """`In service` beside the date of inspection may hold one date, or one year, for each element."""
        cells, element = self.sample(place), self.best("element")
        if not cells or not element or not all(is_date(cell) or re.fullmatch(r"(19|20)\d\d", cell) for cell in cells):
            return False
        pairs = {pair for pair in zip(self.cells(element[-1]), self.cells(place), strict=True) if all(pair)}
        return unit_of(self.headers[place].text, True) in ("", "years") and len(pairs) <= 1.2 * len(dict(pairs))

    def _holds_readings(self, place: int) -> bool:
        """Fractions that seldom recur, though the names in another column do."""
        names = (at for at, meaning in self.meanings.items() if meaning.role == "element" and at != place)
        numbers, distinct = self.numbers(place), len(set(self.sample(place)))
        recur = any(distinct > len(set(self.sample(at))) > 1 and np.isnan(self.numbers(at)).all() for at in names)
        return recur and (numbers % 1 > 0).mean() > 0.5 and distinct > 0.6 * len(self.sample(place))

    def holds_words(self, place: int) -> bool:
        cells = self.sample(place)
        return bool(cells) and not any(map(_is_quantity, cells))

    def may_lack_wear(self, tells_damage: bool) -> bool:
        """A table that comes with a limit or an initial value has readings, even where their column was not found."""
        if self.named.get("value") == []:
            return True
        options = self.options
        limited = any(
            getattr(options, role) is not None or self.given.get(role) or self.having(role) for role in SETTINGS
        )
        limited |= bool(self.criteria or self.given.get("value"))
        return not limited and bool(tells_damage or self.signals or options.events is not None)

    def holds_verdicts(self, place: int) -> bool:
        return are_verdicts(list(filter(None, self.cells(place))))

    def _lettered_points(self) -> None:
        """In a run of headers such as T, B, L, R each letter is a point, though alone T is a time and H an hour."""

        def lettered(place: int) -> bool:
            text = self.headers[place].text
            return place in self.meanings and len(text) == 1 and text.isalpha()

        clocks = {*self.given.get("time", ()), *self.given.get("date", ()), *self.having("time", "date")}
        for letters, places in groupby(range(len(self.headers)), lettered):
            if letters and len(run := list(places)) > 2 and clocks - set(run):
                self.meanings |= dict.fromkeys(run, Meaning("value", 3))

    def _drop_foreign_settings(self) -> None:
        """A nominal diameter is not the initial value of a wall, and no wall is a setting of a loss."""
        if "parameter" in self.given or self.having("parameter"):
            return  # the kinds are in the cells
        values = self.having("value") + [at for at in self.meanings if self.headers[at].stamp(self.parameters)]
        texts = [self.headers[at].text for at in self.given.get("value") or values]
        # Readings that do not say what they are may well be of a wall.
        kinds = {kind_of(text) or "wall" for text in [*texts, *self.parameters] or [""]}
        for place in self.having(*SETTINGS):
            kind = kind_of_setting(self.headers[place].text)
            if kind not in kinds and (kind or (kinds <= _START_AT_NOTHING and self._is_nominal_size(place))):
                self.meanings[place] = Meaning("")

    def _is_nominal_size(self, place: int) -> bool:
        """A bare `Nominal` over numbers other than 0."""
        named = self.meanings[place].role == "initial" and names_nominal(self.headers[place].text)
        return named and bool(np.nansum(self.numbers(place)))

    def _find(self, header: str) -> list[int]:
        return find_header(self.grid.name, self.headers, header)

    def settle(self, role: str, places: Sequence[int]) -> None:
        """Give columns a role for a reason that lies in the table's form."""
        self.given[role] = list(places)
        self.meanings = {at: meaning for at, meaning in self.meanings.items() if at not in places}

    def missing(self, role: str) -> NoTableError:
        fix = f"name it with --columns {role}=HEADER"
        stems = [re.sub(r"\d+$", "", header.text) for header in self.headers if header.text[-1:].isdigit()]
        if self.having("time", "date") and sum(meaning_of(stem).role == "element" for stem in stems) > 1:
            fix = "if each column is an element, transpose the table, so that each has a row; or else " + fix
        fix += " or, where no limit is known, give --columns failed=HEADER or defect=HEADER, or --signals" * (
            role == "value"
        )
        return NoTableError(f"{self.grid.name}: no column {role!r}; {listed(self.headers)}; {fix}", [role])

    def is_starred(self, *roles: str) -> bool:
        """Whether `--columns` says that the headers themselves have one of these roles, as `time=*` does."""
        return any("*" in self.named.get(role, ()) for role in roles)

    def having(self, *roles: str) -> list[int]:
        return [place for place, meaning in self.meanings.items() if meaning.role in roles]

    def best(self, role: str, among: Sequence[int] | None = None) -> list[int]:
        if role in self.given:
            return self.given[role]
        ranks = {place: self.meanings[place].rank for place in (self.having(role) if among is None else among)}
        best = 0 if self.by_contract and role in _BY_NAME_ONLY else min(ranks.values(), default=0)
        places = [place for place, rank in ranks.items() if rank == best]
        # Of several loose matches none is sure; they are judged as unused columns.
        return [] if role in SETTINGS and best > 2 and len(places) > 1 else places

    def one(self, role: str, places: list[int]) -> int:
        exact = [place for place in places if self.headers[place].text.casefold() == role]
        if len(places) > 1 and len(exact) != 1:
            first, second = (self.headers[place].text for place in places[:2])
            if role == "element" and first == second and self.cells(places[0]) != self.cells(places[1]):
                cause = f"has two tables side by side, each with its own {first!r}"
                raise InputError(f"{self.grid.name}: {cause}; put one under the other, or give each its own sheet")
            fix = f"choose with --columns {role}={self.keys[places[0]] if first == second else 'HEADER'}"
            cause = f"both {first!r} and {second!r} may be the {role}"
            raise RoleError(f"{self.grid.name}: {cause}; {fix}", [role], [self.keys[at] for at in places])
        return (exact or places)[0]

    def numbers(self, place: int) -> Floats:
        """The first rows of a column."""
        return loose_numbers(self.grid.column(place, self.start, HEAD))

    def cells(self, place: int) -> list[str]:
        """The first rows of a column, as text."""
        cells = self.grid.column(place, self.start, HEAD)
        if pa.types.is_nested(cells.type):
            return [""] * len(cells)
        if pa.types.is_timestamp(cells.type):
            cells = cells.cast(pa.date32(), safe=False)
        return [cell.strip() for cell in as_text(cells).to_pylist()]

    def names(self) -> list[tuple[str, ...]]:
        """The element's cells in the first rows."""
        return list(zip(*map(self.cells, self.best("element")), strict=True))

    def sample(self, place: int) -> list[str]:
        """Some filled cells of a column."""
        return list(filter(None, self.cells(place)))[:30]


def _is_nominal_wall(header: Header) -> bool:
    """With words that are not known, as in `Nominal wall by the drawing`; but not `Wall, % of nominal`."""
    text = header.text
    if header.meaning.role not in ("", "value") or not names_nominal(text) or kind_of(text) != "wall":
        return False
    return not (unit_of(text, False) == "%" or names_limit(text) or is_derived(text))


def _is_quantity(cell: str) -> bool:
    """A date, a time of day, or a number with or without its unit."""
    number = re.fullmatch(r"(?i)[\W\d]*\d(?:e[-+]?\d+)? ?(?:[ap]\.?m\.?)?(\D{0,20})", cell)
    unit = number[1] if number else ""
    return is_date(cell) or bool(number and (len(unit) < 2 or unit_of(unit, True) or unit_of(unit, False)))
