"""How each file or sheet was read: what a result cites, and what a user checks."""

from typing import NamedTuple


class ColumnRole(NamedTuple):
    header: str  # as the file gave it
    role: str  # one that `columns` takes; or "covariate", "criterion", "ignored" (on request) or "unused"
    parameter: str = ""  # of a column of readings, if it holds only one
    unit: str = ""  # if the header names one


class SourceTable(NamedTuple):
    name: str  # as messages give it: the file, and the sheet if there are several
    file: str
    sheet: str = ""
    columns: tuple[ColumnRole, ...] = ()
    warnings: tuple[str, ...] = ()  # about the table as a whole; findings about its rows go into the notes


class AxisLabel(NamedTuple):
    header: str  # as the file gave it, often with the unit in it; "" if no one header names the axis
    unit: str
