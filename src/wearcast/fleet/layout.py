"""Which column is which: long tables, wide ones, and those with a column for each parameter or point."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import pyarrow as pa

from wearcast.errors import InputError
from wearcast.fleet.dates import YEARS, is_date
from wearcast.fleet.grid import HEAD, Grid
from wearcast.fleet.headers import Header, Heading, find_header, headings, listed, parse_columns, same_header
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.texts import as_text, is_text
from wearcast.fleet.words import CONTAINER, ROLES, Meaning, core_of, is_derived, kind_of, names_dates, unit_of, words_of

# Beside the contract's own headers, these roles answer to no other name: further columns are to be ignored.
_BY_NAME_ONLY = ("initial", "limit", "horizon", "group", "load", "defect", "system")


class NoTableError(InputError):
    """The columns that every inspection table has are not there; so it is with a cover sheet."""


class Reading(NamedTuple):
    """A column of readings."""

    place: int
    parameter: str = ""  # if the header names it
    clock: int | None = None  # the column of its times, or
    stamp: str = ""  # the time in its header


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

    @property
    def wide(self) -> bool:
        return self.readings[0].clock is None

    @property
    def clocks(self) -> list[int]:
        return list(dict.fromkeys(reading.clock for reading in self.readings if reading.clock is not None))

    @property
    def used(self) -> set[int]:
        readings = (reading.place for reading in self.readings)
        return {*self.element, *self.clocks, *readings, *self.others.values(), *self.covariates.values()}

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
        said.append(f"{clock} in the headers" if self.wide else f"{clock} = {names(self.clocks)}")
        for parameter in dict.fromkeys(reading.parameter for reading in self.readings):
            places = [reading.place for reading in self.readings if reading.parameter == parameter]
            said.append(f"{parameter or 'value'} = {names(places)}")
        said += [f"{role} = {names([place])}" for role, place in self.others.items()]
        said += [f"covariate {names([place])}" for place in self.covariates.values()]
        used = self.used
        if ignored := [place for place, header in enumerate(self.headers) if header.text and place not in used]:
            said.append(f"ignored: {names(ignored)}")
        return "; ".join(said)


def find_layout(grid: Grid, options: ReadOptions, parameters: Sequence[str]) -> Layout:
    """`parameters` are the names in the criteria."""
    named = parse_columns(options.columns, parameters)
    failures, weak = [], []
    element = [part for header in named.get("element", ()) for part in (header, *header.split("+"))]
    for heading in islice(headings(grid, element), 30):
        try:
            layout = _Reader(grid, heading, named, options.covariates, parameters).layout()
        except NoTableError as error:
            failures.append((sum(bool(header.text) for header in heading.headers), error))
            continue
        if not layout.wide or len(layout.readings) > 1:
            return layout
        weak.append(layout)  # a title such as "Unit; 2" also looks like a table of one inspection
    if weak:
        return weak[-1]
    if not failures:
        raise NoTableError(f"{grid.name}: no table with a header in the first {HEAD} rows")
    raise max(failures, key=lambda failure: failure[0])[1]


def parameter_named(text: str, parameters: Sequence[str]) -> str:
    """The criteria's name for a parameter: the same but for case and units, or the only one of its kind."""
    for fits in (
        lambda name: name == text,
        lambda name: same_header(text, name),
        lambda name: core_of(text) == core_of(name) != [],
        lambda name: words_of(name) == [word for word in core_of(text) if not word.isdigit()] != [],
    ):
        if len(found := [name for name in parameters if fits(name)]) == 1:
            return found[0]
    return ""


def parameter_of_kind(kind: str, parameters: Sequence[str]) -> str:
    found = [name for name in parameters if kind and kind_of(name) == kind]
    return found[0] if len(found) == 1 else ""


class _Reader:
    """One attempt at a layout, under one heading."""

    def __init__(
        self,
        grid: Grid,
        heading: Heading,
        named: Mapping[str, list[str]],
        covariates: Sequence[str],
        parameters: Sequence[str],
    ) -> None:
        self.grid, self.start, self.headers, self.parameters = grid, heading.start, heading.headers, parameters
        self.named = named
        self.given = {
            role: [at for name in names if name != "*" for at in self._find(name)] for role, names in named.items()
        }
        self.covariates = {name: self._find(name)[0] for name in covariates}
        taken = {place for places in self.given.values() for place in places}
        meanings = {place: header.meaning for place, header in enumerate(self.headers) if place not in taken}
        self.meanings = {
            place: meaning
            for place, meaning in meanings.items()
            if place not in self.covariates.values() or (meaning.role and not meaning.rank)
        }
        self.by_contract = {"element", "value"} <= {role for role, rank, _ in self.meanings.values() if not rank}

    def layout(self) -> Layout:
        others = {}
        for role in ROLES[3:]:
            if role != "value" and (places := self._best(role)):
                others[role] = self._one(role, places)
        for place in others.values():
            self.meanings.pop(place, None)
        clocks, dated = self._clocks(others)
        stamped = {} if self.by_contract or (self.given.get("value") and clocks) else self._stamped()
        calendar = sum(is_date(stamp) or len(stamp) > 3 for stamp in stamped.values())
        sure = any(role in ("time", "date") and not rank for role, rank, _ in self.meanings.values())
        if stamped and (not clocks or (calendar > 1 and not (sure and self._best("value")))):
            readings = [reading._replace(stamp=stamped[reading.place]) for reading in self._by_parameter(list(stamped))]
            self._check_no_inspection_is_lost(stamped)
            dated = self._stamps_are_dates(readings, "commissioned" in others)
        else:
            readings = self._long(clocks)
        element = self.given.get("element") or self._element(readings)
        if not dated:
            others.pop("commissioned", None)
        containers = [] if "element" in self.given or self.by_contract else self._containers(element, others)
        return Layout(self.start, self.headers, element, readings, dated, others, self.covariates, containers)

    def _find(self, header: str) -> list[int]:
        try:
            return find_header(self.grid.name, self.headers, header)
        except InputError as error:
            raise NoTableError(str(error)) from None

    def _missing(self, role: str, what: str = "") -> NoTableError:
        fix = f"name it with --columns {role}=HEADER"
        return NoTableError(f"{self.grid.name}: no column {what or repr(role)}; {listed(self.headers)}; {fix}")

    def _best(self, role: str) -> list[int]:
        if role in self.given:
            return self.given[role]
        ranks = {place: meaning.rank for place, meaning in self.meanings.items() if meaning.role == role}
        best = 0 if self.by_contract and role in _BY_NAME_ONLY else min(ranks.values(), default=0)
        return [place for place, rank in ranks.items() if rank == best]

    def _one(self, role: str, places: list[int]) -> int:
        exact = [place for place in places if self.headers[place].text.casefold() == role]
        if len(places) > 1 and len(exact) != 1:
            first, second = (self.headers[place].text for place in places[:2])
            fix = "rename one" if first == second else f"choose with --columns {role}=HEADER"
            raise InputError(f"{self.grid.name}: both {first!r} and {second!r} may be the {role}; {fix}")
        return (exact or places)[0]

    def _sample(self, place: int) -> list[str]:
        """Some filled cells of a column."""
        cells = self.grid.column(place, self.start, HEAD)
        if pa.types.is_timestamp(cells.type):
            cells = cells.cast(pa.date32(), safe=False)
        return [text for cell in as_text(cells).to_pylist() if (text := cell.strip())][:30]

    def _element(self, readings: Sequence[Reading]) -> list[int]:
        if places := self._best("element"):
            return [self._one("element", places)]
        if readings[0].stamp and not self.headers[0].text and "element" not in self.given:
            return [0]
        raise self._missing("element")

    def _containers(self, element: Sequence[int], others: Mapping[str, int]) -> list[int]:
        places = [
            at for at, header in enumerate(self.headers) if re.fullmatch(CONTAINER, " ".join(core_of(header.text)))
        ]
        # Another kind of name, such as the line of a point or the component at a location, may be one too.
        places += [at for at, meaning in self.meanings.items() if meaning.role == "element" and at < element[0]]
        return [
            place for place in dict.fromkeys([*places, *filter(None, [others.get("system")])]) if place not in element
        ]

    def _clocks(self, others: Mapping[str, int]) -> tuple[list[int], bool]:
        """The columns of time, and whether they hold dates. Operating time comes before the calendar."""
        if "*" in (*self.named.get("time", ()), *self.named.get("date", ())):
            return [], False
        if self.given.get("date") and not self.given.get("time"):
            return self.given["date"], True
        times, dates = self._numbered("time"), self._numbered("date")
        if times and dates and "time" not in self.given:
            cells = self._sample(times[0])
            vague = self.meanings[times[0]].rank > 1 and "commissioned" in others
            times = [] if vague or not cells or _most(cells, r"\d?\d:\d\d.*") else times
        if not times and not dates:
            return [], False
        clocks = times or dates
        column, text = self.grid.column(clocks[0], self.start, 1), self.headers[clocks[0]].text
        if pa.types.is_duration(column.type):
            raise InputError(f"{self.grid.name}: {text!r} holds durations; give numbers, such as hours")
        if times and not is_text(column) and not pa.types.is_temporal(column.type) and "commissioned" not in others:
            return clocks, False
        cells = self._sample(clocks[0])
        if 2 * sum(map(is_date, cells)) > len(cells):
            return clocks, True
        years = 2 * sum(map(_is_year, cells)) > len(cells)
        if times:
            return clocks, years and "commissioned" in others and unit_of(text, True) in ("", "years")
        return clocks, years or names_dates(text) or not cells

    def _numbered(self, role: str) -> list[int]:
        """The best columns of a role; or those of a run such as `Date 1`, `Date 2` that has readings beside it."""
        if (
            role in self.given
            or self._best(role)
            or all(rank > 2 or is_ != "value" for is_, rank, _ in self.meanings.values())
        ):
            return self._best(role)
        found = {place: re.fullmatch(r"(\D{3,})\d\d?(\D*)", self.headers[place].text) for place in self.meanings}
        return [place for place, parts in found.items() if parts and Header(parts[1] + parts[2]).meaning.role == role]

    def _stamped(self) -> dict[int, str]:
        free = self.given.get("value") or [at for at, meaning in self.meanings.items() if meaning.role != "element"]
        return {place: stamp for place in free if (stamp := self.headers[place].stamp(self.parameters))}

    def _check_no_inspection_is_lost(self, stamped: Mapping[int, str]) -> None:
        """A column that stands by the inspections and holds numbers like theirs is one, whatever its header says."""
        for place, meaning in self.meanings.items():
            header = self.headers[place]
            beside = next((near for near in (place - 1, place + 1) if near in stamped), None)
            if (
                beside is None
                or place in stamped
                or "value" in self.given
                or is_derived(f"{header.text} {header.banner}")
            ):
                continue
            if meaning.role and not (meaning.role == "value" and re.search(r"\d{4}", header.text)):
                continue
            own, theirs = (_median(self._sample(at)) for at in (place, beside))
            if abs(own - theirs) < abs(theirs) / 4:
                fix = "write one there, or list the inspections with --columns value=HEADER+HEADER"
                cause = f"holds numbers like the readings, but its header {header.text!r} gives no time"
                raise InputError(f"{self.grid.name}: column {place + 1} {cause}; {fix}")

    def _stamps_are_dates(self, readings: Sequence[Reading], commissioned: bool) -> bool:
        stamps, header = [reading.stamp for reading in readings], self.headers[readings[0].place]
        if "*" in self.named.get("time", ()):
            return False
        if "*" in self.named.get("date", ()) or any(map(is_date, stamps)):
            return True
        unit = unit_of(header.text, True) or unit_of(header.banner, True)
        if unit not in ("", "years"):
            return False
        if all(map(_is_year, stamps)) or names_dates(f"{header.text} {header.banner}"):
            return True
        years = [stamp for stamp in stamps if _is_year(stamp) and int(stamp[:4]) % 50]
        serials = all(re.fullmatch(r"[2-5]\d{4}", stamp) for stamp in stamps) and any(int(s) % 10 for s in stamps)
        if not unit and ((serials and commissioned) or 2 * len(set(years)) > len(set(stamps))):
            fix = "give --columns 'date=*' or --columns 'time=*'"
            raise InputError(f"{self.grid.name}: headers such as {stamps[0]!r} may be dates or operating times; {fix}")
        return False

    def _long(self, clocks: list[int]) -> list[Reading]:
        for place in clocks:
            self.meanings.pop(place, None)
        if not clocks:
            if not self._best("element"):
                raise self._missing("element")
            raise self._missing("time", "'time' or 'date'")
        readings = self._values(paired=len(clocks) > 1)
        owners = [max((clock for clock in clocks if clock < reading.place), default=-1) for reading in readings]
        if len(clocks) > 1 and set(owners) == set(clocks):  # each inspection has its own time, then its readings
            return [reading._replace(clock=clock) for reading, clock in zip(readings, owners, strict=True)]
        role = "date" if names_dates(self.headers[clocks[0]].text) else "time"
        return [reading._replace(clock=self._one(role, clocks)) for reading in readings]

    def _values(self, paired: bool) -> list[Reading]:
        mapped = [Reading(at, name) for name in self.parameters if name not in ROLES for at in self.given.get(name, ())]
        if "value" in self.given:
            chosen = [
                Reading(at, self._parameter(at) if len(self.parameters) > 1 else "") for at in self.given["value"]
            ]
            if mapped or chosen:
                return mapped + chosen
            raise self._missing("value")
        ranks = {place: meaning.rank for place, meaning in self.meanings.items() if meaning.role == "value"}
        if not mapped and (exact := [place for place, rank in ranks.items() if not rank]):
            numbered = [at for at in ranks if re.fullmatch(r"value \d+", " ".join(core_of(self.headers[at].text)))]
            return [Reading(place) for place in exact + numbered]
        for place in self.meanings:
            if parameter_named(self.headers[place].text, self.parameters):
                ranks[place] = 1
        ranks = {place: rank for place, rank in ranks.items() if self._parameter(place) not in self.given}
        if len(ranks) > 1:  # a steel's grade and a verdict are not readings
            ranks = {at: rank for at, rank in ranks.items() if _numeric(self._sample(at))} or ranks
        groups: dict[str, list[int]] = {}
        for place in ranks:
            groups.setdefault(self._parameter(place), []).append(place)
        if mapped or set(groups) - {""}:
            groups.pop("", None)
        if not groups and not mapped:
            raise self._missing("value")
        places = []
        for members in groups.values():
            best = min(ranks[place] for place in members)
            points = [place for place in members if ranks[place] == 3]
            chosen_places = [place for place in members if ranks[place] == best]
            if best == 2 and len(points) > 1:  # a minimum or mean beside the readings that it came from
                chosen_places = points
            elif best == 2 and not paired:
                self._one("value", chosen_places)
            places += chosen_places
        return mapped + self._by_parameter(sorted(places))

    def _kind(self, place: int) -> str:
        header = self.headers[place]
        return self.meanings.get(place, Meaning("")).kind or kind_of(header.text) or kind_of(header.banner)

    def _parameter(self, place: int) -> str:
        header = self.headers[place]
        texts = [re.sub(r"\d[\d\s.,/-]*", " ", header.text), header.lower, header.upper, header.banner]
        named = (parameter_named(text, self.parameters) for text in (header.text, *texts) if text)
        return next(filter(None, named), "") or parameter_of_kind(self._kind(place), self.parameters)

    def _by_parameter(self, places: list[int]) -> list[Reading]:
        """Columns of one kind are readings of one parameter; several kinds need criteria to tell their limits."""
        readings = [Reading(place, self._parameter(place)) for place in places]
        if named := [reading for reading in readings if reading.parameter]:
            return named
        kinds = {self._kind(place): self.headers[place].text for place in reversed(places)}
        if len(kinds) > 1 and "value" not in self.given:
            first, second = list(kinds.values())[:2]
            fix = "choose with --columns value=HEADER, or give each its limit in --criteria"
            raise InputError(f"{self.grid.name}: both {second!r} and {first!r} may be the value; {fix}")
        return readings


def _is_year(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4}(?:[.,]\d+)?(?: ?[гр]\.?)?", text)) and YEARS[0] <= int(text[:4]) <= YEARS[1] - 100


def _median(cells: list[str]) -> float:
    numbers = [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"-?\d+([.,]\d+)?", cell)]
    return statistics.median(numbers) if 2 * len(numbers) > len(cells) else math.nan


def _most(cells: list[str], pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def _numeric(cells: list[str]) -> bool:
    return not cells or any(
        re.fullmatch(r"[-+−]?[\d\s.,]*\d(?:[eE][-+]?\d+)? ?(?:mm|мм|in|%)?", cell) for cell in cells
    )
