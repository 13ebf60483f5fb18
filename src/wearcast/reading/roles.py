"""The role that each column may have under one heading, by its header or by `--columns`."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wearcast.arrays import Floats
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.options import ReadOptions
from wearcast.reading.headers import Heading, find_header, find_headers, listed
from wearcast.tables.dates import is_date
from wearcast.tables.grid import HEAD, Grid
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.texts import as_text
from wearcast.tables.vocabulary import Meaning, kind_of, kind_of_setting, unit_of

# Beside the contract's own headers, these roles answer to no other name: further columns are to be ignored.
_BY_NAME_ONLY = ("initial", "limit", "horizon", "group", "load", "defect", "system", "piping_class")


class NoTableError(InputError):
    """The columns that every inspection table has are not there; so it is with a cover sheet."""


class Reading(NamedTuple):
    """A column of readings."""

    place: int
    parameter: str = ""  # if the header names it
    clock: int | None = None  # the column of its times, or
    stamp: str = ""  # the time in its header


class Roles:
    """`given` are the columns that the user named, by role; `meanings` are those of the rest, by place."""

    def __init__(
        self,
        grid: Grid,
        heading: Heading,
        named: Mapping[str, list[str]],
        options: ReadOptions,
        criteria: Mapping[str, Criterion],
    ) -> None:
        self.grid, self.start, self.headers, self.parameters = grid, heading.start, heading.headers, list(criteria)
        self.named, self.options = named, options
        self.ignored = {place for text in options.ignore for place in find_headers(self.headers, text)[0]}
        self.given = {
            role: [at for name in names if name != "*" for at in self._find(name)] for role, names in named.items()
        }
        self.covariates = {name: self._find(name)[0] for name in options.covariates}
        self.criterion_columns = {name: self._find(name)[0] for rule in criteria.values() for name in rule.columns}
        taken = {place for places in self.given.values() for place in places}
        if both := self.ignored & {*taken, *self.covariates.values(), *self.criterion_columns.values()}:
            raise InputError(f"{grid.name}: {self.headers[min(both)].text!r} is both ignored and asked for")
        # `--columns limit=` says that no column has that role.
        emptied = {role for role, names in named.items() if not names} & {"limit"}
        self.ignored |= {at for at, header in enumerate(self.headers) if header.meaning.role in emptied} - taken
        taken |= self.ignored
        asked = {*self.covariates.values(), *self.criterion_columns.values()}
        # Words that report a defect or a renewal do so in a covariate too.
        events = (at for at in self.covariates.values() if self.headers[at].meaning.role in ("defect", "renewed"))
        asked -= {at for at in events if self.holds_words(at)}
        meanings = {place: header.meaning for place, header in enumerate(self.headers) if place not in taken}
        self.meanings = {
            place: meaning
            for place, meaning in meanings.items()
            if place not in asked or (meaning.role and not meaning.rank)
        }
        self.by_contract = {"element", "value"} <= {role for role, rank, _ in self.meanings.values() if not rank}
        self._drop_by_content()
        self._lettered_points()
        self._drop_foreign_settings()

    def _drop_by_content(self) -> None:
        """Words are no clock and no limit: `Service` may hold `Steam`. Nor are readings under `Weld` names."""
        roles = [meaning.role for meaning in self.meanings.values()]
        clocks = roles.count("time") + roles.count("date")
        for place, (role, rank, _) in self.meanings.items():
            if (role in ("time", "date") and (rank or clocks > 1)) or (role == "limit" and rank > 2):
                wrong = self.holds_words(place)
            else:
                wrong = role == "element" and rank > 3 and roles.count(role) > 1 and self._holds_readings(place)
            if wrong:
                self.meanings[place] = Meaning("")
            elif role == "time" and rank and "date" in roles and "commissioned" not in roles and self._is_start(place):
                self.meanings[place] = Meaning("commissioned", rank)

    def _is_start(self, place: int) -> bool:
        """`In service` beside the date of inspection may hold one date for each element."""
        cells, element = self.sample(place), self.best("element")
        if not cells or not element or not all(map(is_date, cells)):
            return False
        pairs = {pair for pair in zip(self.cells(element[-1]), self.cells(place), strict=True) if all(pair)}
        return not unit_of(self.headers[place].text, True) and len(pairs) <= 1.2 * len(dict(pairs))

    def _holds_readings(self, place: int) -> bool:
        """Fractions that seldom recur, though the names in another column do."""
        names = (at for at, meaning in self.meanings.items() if meaning.role == "element" and at != place)
        numbers, distinct = self.numbers(place), len(set(self.sample(place)))
        recur = any(distinct > len(set(self.sample(at))) > 1 and np.isnan(self.numbers(at)).all() for at in names)
        return recur and (numbers % 1 > 0).mean() > 0.5 and distinct > 0.6 * len(self.sample(place))

    def holds_words(self, place: int) -> bool:
        cells = self.sample(place)
        return bool(cells) and not any(map(_is_quantity, cells))

    def _lettered_points(self) -> None:
        """In a run of headers such as T, B, L, R each letter is a point, though alone T is a time and H an hour."""

        def lettered(place: int) -> bool:
            text = self.headers[place].text
            return place in self.meanings and len(text) == 1 and text.isalpha()

        for letters, places in groupby(range(len(self.headers)), lettered):
            run = list(places)
            clocks = (at for at, meaning in self.meanings.items() if meaning.role in ("time", "date"))
            if (
                letters
                and len(run) > 2
                and (self.given.get("time") or self.given.get("date") or set(clocks) - set(run))
            ):
                self.meanings |= dict.fromkeys(run, Meaning("value", 3))

    def _drop_foreign_settings(self) -> None:
        """A nominal diameter is not the initial value of a wall, nor a least wall the limit of a loss."""
        if "parameter" in self.given or any(meaning.role == "parameter" for meaning in self.meanings.values()):
            return  # the kinds are in the cells
        values = [at for at, meaning in self.meanings.items() if meaning.role == "value"]
        values += [at for at in self.meanings if self.headers[at].stamp(self.parameters)]
        texts = [self.headers[at].text for at in self.given.get("value") or values]
        # Readings that do not say what they are may well be of a wall.
        kinds = {kind_of(text) or "wall" for text in [*texts, *self.parameters]}
        for place, meaning in self.meanings.items():
            kind = kind_of_setting(self.headers[place].text) if meaning.role in ("initial", "limit") else ""
            if kind and kind not in kinds:
                self.meanings[place] = Meaning("")

    def _find(self, header: str) -> list[int]:
        try:
            return find_header(self.grid.name, self.headers, header)
        except InputError as error:
            raise NoTableError(str(error)) from None

    def missing(self, role: str, what: str = "") -> NoTableError:
        fix = f"name it with --columns {role}=HEADER"
        return NoTableError(f"{self.grid.name}: no column {what or repr(role)}; {listed(self.headers)}; {fix}")

    def best(self, role: str) -> list[int]:
        if role in self.given:
            return self.given[role]
        ranks = {place: meaning.rank for place, meaning in self.meanings.items() if meaning.role == role}
        best = 0 if self.by_contract and role in _BY_NAME_ONLY else min(ranks.values(), default=0)
        places = [place for place, rank in ranks.items() if rank == best]
        # Of several loose matches none is sure; they are judged as unused columns.
        return [] if role == "limit" and best > 2 and len(places) > 1 else places

    def numbers(self, place: int) -> Floats:
        """The first rows of a column."""
        return loose_numbers(self.grid.column(place, self.start, HEAD))

    def one(self, role: str, places: list[int]) -> int:
        exact = [place for place in places if self.headers[place].text.casefold() == role]
        if len(places) > 1 and len(exact) != 1:
            first, second = (self.headers[place].text for place in places[:2])
            fix = "rename one" if first == second else f"choose with --columns {role}=HEADER"
            raise InputError(f"{self.grid.name}: both {first!r} and {second!r} may be the {role}; {fix}")
        return (exact or places)[0]

    def cells(self, place: int) -> list[str]:
        """The first rows of a column, as text."""
        cells = self.grid.column(place, self.start, HEAD)
        if pa.types.is_nested(cells.type):
            return [""] * len(cells)
        if pa.types.is_timestamp(cells.type):
            cells = cells.cast(pa.date32(), safe=False)
        return [cell.strip() for cell in as_text(cells).to_pylist()]

    def sample(self, place: int) -> list[str]:
        """Some filled cells of a column."""
        return list(filter(None, self.cells(place)))[:30]


def _is_quantity(cell: str) -> bool:
    """A date, a time of day, or a number with or without its unit."""
    number = re.fullmatch(r"(?i)[\W\d]*\d(?:e[-+]?\d+)? ?(?:[ap]\.?m\.?)?(\D{0,20})", cell)
    unit = number[1] if number else ""
    return is_date(cell) or bool(number and (len(unit) < 2 or unit_of(unit, True) or unit_of(unit, False)))
