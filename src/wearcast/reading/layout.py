"""A table's layout: what each of its columns is. Inference makes one, and nothing after it reads a header's words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

from wearcast.fleet.options import ReadOptions, SurveyDate
from wearcast.fleet.source_tables import Clues, ColumnRole, ConsequenceColumn, SourceTable
from wearcast.tables.grid import Grid

# Who gave a column its role: the user, a word that leaves no doubt, or a guess from a looser word or from the cells.
RoleSource = Literal["user", "exact", "guess"]
# In a map each cell is an element. The headers of its readings name the one or the other, and a column the rest.
MapKind = Literal["", "tubes", "heights"]
SURVEY_SOURCES = {"title": "the title", "sheet": "the sheet's name", "file": "the file's name"}
PIPING_CLASS = r"(?i)(?:(?:class|cl\.?|класс?) ?)?([1-4]|i{1,3}|iv)"


class Survey(NamedTuple):
    """A date that stands outside the table."""

    date: str
    source: SurveyDate
    guessed: bool = False  # its words may speak of something else,
    foreign: bool = False  # or surely do, so that it contradicts no other date


class TitleLimit(NamedTuple):
    """As in `t-min: 8.6 mm` outside the table. It is not applied, but is held against the limit that is."""

    label: str
    number: float
    kind: str
    row: int  # counted from the first row of data
    percent: bool  # of the wall when new
    sure: bool  # else it may be the least reading, as under `Min. wall`
    sheet: str = ""  # if it stands on a cover sheet


class Diameters(NamedTuple):
    """The columns from which a strain or, without baselines, an ovality is worked out."""

    carrier: int  # the one of them that stands for the result, with the role `value`
    measured: tuple[int, ...]
    baselines: tuple[int, ...]

    @property
    def places(self) -> tuple[int, ...]:
        return self.measured + self.baselines


class SourceColumn(NamedTuple):
    header: str
    key: str  # what names it alone in an option: its header or, if that would not do, its number
    role: str = "unused"
    source: RoleSource = "guess"
    also: tuple[str, ...] = ()  # further roles: a circuit is both system and group
    parameters: tuple[str, ...] = ()  # of a reading or a setting; without any, those of its rows
    unit: str = ""
    clock: int | None = None  # for readings, the column of their times, or
    stamp: str = ""  # their one time, as it is written
    fixed: str = ""  # that time, if a saved layout spells it out
    direction: float = 0.0  # for one of several limits, +1 if the least is the strictest and -1 if the greatest is
    lines: tuple[str, str] = ("", "")  # of a header that takes two rows
    caption: str = ""  # what stands above the header
    clues: Clues = Clues()

    @property
    def title(self) -> str:
        """As a message names it."""
        return repr(self.header or self.key)

    @property
    def ignoring(self) -> str:
        """The option that leaves it out."""
        return f'--ignore "{self.key}"'

    @property
    def inspection(self) -> tuple[object, ...]:
        """Columns of readings that agree in this are points of one inspection."""
        return self.parameters, self.clock, self.stamp

    def parameter_or(self, default: str) -> str:
        """Of a column of readings, whose header may name none."""
        return self.parameters[0] if self.parameters else default


@dataclass(frozen=True)
class Layout:
    start: int  # the first row of data, from 0
    columns: Sequence[SourceColumn]  # an entry for every column of the grid
    options: ReadOptions  # as they stand for this table: its decimal mark, date order, encoding and covariates
    element: Sequence[int] = ()  # the columns that make up the name, in its order
    dated: bool = False
    time_unit: str = ""
    map: MapKind = ""
    survey: Survey | None = None
    rival: Survey | None = None  # a date that contradicts the survey's
    blocks: Mapping[int, str] = field(default_factory=dict)  # the dates of further surveys, by their titles' rows
    parameter: str = "value"  # of readings that do not name theirs
    labels: Mapping[str, str] = field(default_factory=dict)  # the parameter for each text in a column of them
    covariates: Mapping[str, int] = field(default_factory=dict)
    signals: Mapping[str, int] = field(default_factory=dict)
    design: Mapping[str, int] = field(default_factory=dict)  # the columns that the criteria name
    kinds: Mapping[str, int] = field(default_factory=dict)  # and those of them that hold kinds of element
    diameters: Mapping[str, Diameters] = field(default_factory=dict)  # by parameter
    measures: Mapping[str, str] = field(default_factory=dict)  # what each parameter is, such as a wall or a grade
    asked: Mapping[str, Sequence[str]] = field(default_factory=dict)  # `--columns`, by role
    title_limits: Sequence[TitleLimit] = ()
    figures: Sequence[int] = ()  # the rows under the table that give a figure such as `t-min, 6`, and no element
    place_labels: Sequence[str] = ()  # in letterheads, those of a line or the like, for `--name-prefix title`
    usual: Mapping[str, str] = field(default_factory=dict)  # decimal mark and date order, where the cells show none
    saved: bool = False  # it follows a saved layout
    draft: bool = False  # the table was not understood, and the roles are only what its headers suggest

    def places(self, role: str) -> list[int]:
        return [at for at, column in enumerate(self.columns) if role == column.role or role in column.also]

    @property
    def used(self) -> list[int]:
        """The columns that a forecast rests on."""
        spare = ("unused", "ignored", "unknown", "consequence")
        return [at for at, column in enumerate(self.columns) if column.role not in spare]

    @cached_property
    def readings(self) -> dict[int, SourceColumn]:
        """By place, those with a column of times first. Failure records have none."""
        places = sorted(self.places("value"), key=lambda at: self.columns[at].clock is None)
        return {at: self.columns[at] for at in places}

    @cached_property
    def clocks(self) -> list[int]:
        if not self.readings:
            return self.places("date" if self.dated else "time")
        return list(dict.fromkeys(one.clock for one in self.readings.values() if one.clock is not None))

    @property
    def clock(self) -> int | None:
        """The column that gives the time of every reading, if one does."""
        own = {one.clock for one in self.readings.values()}
        return self.clocks[0] if len(own) <= len(self.clocks) == 1 else None

    @cached_property
    def parameters(self) -> list[str]:
        unnamed = list(self.labels.values()) or [self.parameter]
        return list(dict.fromkeys(name for one in self.readings.values() for name in one.parameters or unnamed))

    @property
    def has_walls(self) -> bool:
        """Whether all its readings may be of walls, in mm."""
        units = {one.unit for one in self.readings.values()}
        return bool(units) and {*units, *self.measures.values()} <= {"wall", "mm", ""}

    @property
    def has_one_time(self) -> bool:
        """Whether all the readings of a row are of one inspection."""
        return len({(one.clock, one.stamp) for one in self.readings.values()}) <= 1

    def changed(self, place: int, **changes: Any) -> Self:
        columns = [column._replace(**changes) if at == place else column for at, column in enumerate(self.columns)]
        return replace(self, columns=columns)

    def remedy(self, role: str, place: int, parameter: str = "") -> str:
        """The option that gives a column a role, and keeps both the columns that have it and what was asked before."""
        named = [one for one in self.readings.values() if one.parameters]
        own = parameter if len(self.parameters) > 1 and (named or role != "value") else ""
        key = role if not own else own if role == "value" else f"{own}.{role}"
        places = [at for at in self.places(role) if not own or own in self.columns[at].parameters]
        places = {"element": [place, *self.element], "value": [*places, place], "limit": [*places, place]}.get(role, [])
        return self.option(key, places or [place])

    def option(self, role: str, places: Sequence[int]) -> str:
        given = {**self.asked, role: [self.columns[at].key for at in dict.fromkeys(places)]}
        return '--columns "' + ",".join(f"{name}={'+'.join(keys)}" for name, keys in given.items()) + '"'

    def time_source(self, column: SourceColumn) -> str:
        """Of a column of readings that has no column of times."""
        return SURVEY_SOURCES[self.survey.source] if self.is_surveyed(column) and self.survey else "its header"

    def is_surveyed(self, column: SourceColumn) -> bool:
        return bool(self.survey and column.stamp == self.survey.date)

    def describe(self) -> str:
        def names(places: Sequence[int], joint: str = ", ") -> str:
            texts = [self.columns[at].title for at in places]
            return joint.join(texts if len(texts) <= 8 else [*texts[:6], f"{len(texts) - 6} more"])

        times = [f"= {names(self.clocks)}"] * bool(self.clocks)
        times += ["in the headers"] * any(one.stamp and not self.is_surveyed(one) for one in self.readings.values())
        times += [f"{self.survey.date!r}, from {SURVEY_SOURCES[self.survey.source]}"] if self.survey else []
        times += ["from the titles of its blocks"] * bool(self.blocks)
        parts = [SURVEY_SOURCES[prefix]] if (prefix := self.options.name_prefix) else []
        parts += [names(self.element, " + "), *[f"the {self.map} in the headers"] * bool(self.map)]
        said = [f"element = {' + '.join(parts)}"]
        said.append(f"{'date' if self.dated else 'time'} {' and '.join(times)}")
        roles: dict[str, list[int]] = {}
        for at, column in (*self.readings.items(), *enumerate(self.columns)):
            whose = "/".join(column.parameters)
            for role in {column.role: None, **dict.fromkeys(column.also)}:
                title = whose or role if role == "value" else f"{whose} {role}".strip()
                if at not in self.clocks and at not in roles.get(title, ()) and (column.header or role == "value"):
                    roles.setdefault(title, []).append(at)
        for name, source in self.diameters.items():
            roles = {role: rest for role in roles if (rest := [at for at in roles[role] if at not in source.places])}
            said.append(f"{name} from {names(source.places)}")
        left = sorted(roles.pop("unused", []) + roles.pop("ignored", []) + roles.pop("unknown", []))
        said += [f"{role} = {names(places)}" for role, places in roles.items() if role not in ("element", "covariate")]
        said += [f"covariate {names([place])}" for place in self.covariates.values()]
        return "; ".join(said + [f"ignored: {names(left)}"] * bool(left))

    def source_table(self, grid: Grid, parameter: str) -> SourceTable:
        """What a result keeps of the layout. `parameter` is that of readings whose header names none."""
        columns = tuple(
            ColumnRole(
                one.header,
                one.role,
                one.parameter_or(parameter) if one.role == "value" else "",
                one.unit,
                one.caption if one.stamp and not self.is_surveyed(one) else "",
            )
            for one in self.columns
            if one.header or one.role not in ("unused", "ignored")
        )
        survey = self.survey.date if self.survey else ""
        given = [self.columns[at] for at in self.places("consequence")]
        column = ConsequenceColumn(given[0].header, given[0].source == "guess", self.options.decimal) if given else None
        return SourceTable(grid.name, grid.file or grid.name, grid.sheet, columns, survey, column)


class InputTable(NamedTuple):
    grid: Grid
    layout: Layout


def plain(header: str) -> str:
    """A header without what changes from one export to the next: case, spaces and punctuation."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+|%", header.casefold().replace("ё", "е"))) or header.strip()
