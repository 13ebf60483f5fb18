"""How each file or sheet was read: what a result cites, and what a user checks."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class ColumnRole(NamedTuple):
    header: str  # as the file gave it
    role: str  # one that `columns` takes; or "covariate", "criterion", "ignored" (on request) or "unused"
    parameter: str = ""  # of a column of readings, if it holds only one
    unit: str = ""  # if the header names one
    caption: str = ""  # what stands above a header that is only a time


class ConsequenceColumn(NamedTuple):
    """What a plan must know of a column of consequences to read its cells."""

    header: str
    guessed: bool  # the header may mean something else, and nobody has confirmed it
    decimal: str | None  # the decimal mark, if it was given


class SourceTable(NamedTuple):
    name: str  # as messages give it: the file, and the sheet if there are several
    file: str
    sheet: str = ""
    columns: tuple[ColumnRole, ...] = ()
    survey: str = ""  # the date in its title or name, if readings take theirs from there
    consequence: ConsequenceColumn | None = None

    def beside_operating_times(self) -> Self:
        """With the roles that columns of dates have where the readings are timed by operating time."""
        roles = {"date": "calendar", "commissioned": "installed"}
        return self._replace(columns=tuple(one._replace(role=roles.get(one.role, one.role)) for one in self.columns))


class Clues(NamedTuple):
    """What a header suggests of a column that is not read."""

    role: str = ""
    kind: str = ""  # of reading, as a wall or a strain
    unit: str = ""
    other: bool = False  # it names another quantity than the readings,
    place: bool = False  # or perhaps only where they were taken
    related: bool = False  # it has some word of readings, limits or earlier inspections
    limit: bool = False
    earlier: bool = False
    pit: bool = False
    remarks: bool = False  # it holds the inspector's own words
    stated: bool = False  # its numbers can only be walls, as are those left by the losses that its remarks state
    points: bool = False  # it tells the readings of one inspection apart
    container: bool = False  # names may be unique only within it


class UnreadColumn(NamedTuple):
    """A column of numbers that has no role, and what would give it one."""

    key: str  # as `--columns` takes it
    title: str  # as a note names it
    clues: Clues
    remedies: tuple[tuple[str, str, str], ...]  # for each parameter: its name, and how to make it a reading or a limit
    otherwise: str  # how to say that it is neither
    elsewhere: str = ""  # if it is on another sheet, which of its numbers for an element these are: "min" or "max"


class ParameterHeaders(NamedTuple):
    """What the source calls one parameter."""

    name: str
    texts: tuple[str, ...]  # the name, then the headers of its readings and of its settings

    @classmethod
    def of(cls, name: str, tables: Iterable[SourceTable], alone: bool) -> Self:
        """The headers of initial value and limit speak of a parameter only if it is `alone`."""
        columns = [column for table in tables for column in table.columns]
        readings = [
            f"{one.caption} {one.header}".strip() for one in columns if one.role == "value" and one.parameter == name
        ]
        settings = [one.header for one in columns if one.role in ("initial", "limit") and alone]
        return cls(name, tuple(dict.fromkeys([name, *readings, *settings])))


class AxisLabel(NamedTuple):
    header: str  # as the file gave it, often with the unit in it; "" if no one header names the axis
    unit: str
