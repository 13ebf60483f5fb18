"""How each file or sheet was read: what a result cites, and what a user checks."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class ColumnRole(NamedTuple):
    header: str  # as the file gave it
    role: str  # one that `columns` takes; or "covariate", "criterion", "ignored" (on request) or "unused"
    parameter: str = ""  # of a column of readings, if it holds only one
    unit: str = ""  # if the header names one
    caption: str = ""  # what stands above a header that is only a time


class SourceTable(NamedTuple):
    name: str  # as messages give it: the file, and the sheet if there are several
    file: str
    sheet: str = ""
    columns: tuple[ColumnRole, ...] = ()
    survey: str = ""  # the date in its name, if it has no clock of its own


class ParameterHeaders(NamedTuple):
    """What the source calls one parameter."""

    name: str
    readings: tuple[str, ...] = ()  # the headers of its readings, unless they are a wide table's times
    others: tuple[str, ...] = ()  # whatever else may say what it is: a wide table's headers, and those of its settings

    @property
    def texts(self) -> tuple[str, ...]:
        return (self.name, *self.readings, *self.others)

    @classmethod
    def of(cls, name: str, tables: Iterable[SourceTable], alone: bool) -> Self:
        """The headers of initial value and limit speak of a parameter only if it is `alone`."""
        readings, others, settings = list[str](), list[str](), list[str]()
        for table in tables:
            long = table.survey or any(column.role in ("time", "date") for column in table.columns)
            for column in table.columns:
                if column.role == "value" and column.parameter == name:
                    (readings if long else others).append(f"{column.caption} {column.header}".strip())
                elif column.role in ("initial", "limit") and alone:
                    settings.append(column.header)
        return cls(name, tuple(dict.fromkeys(readings)), tuple(dict.fromkeys(others + settings)))


class AxisLabel(NamedTuple):
    header: str  # as the file gave it, often with the unit in it; "" if no one header names the axis
    unit: str
