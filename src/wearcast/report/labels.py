"""The names and units of a report's axes and columns, from the headers of the file."""

from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Ints
from wearcast.fleet.fleet import Fleet
from wearcast.tables.words import unit_of


def with_unit(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name


def value_name(fleet: Fleet, parameter: str) -> str:
    """What a parameter's readings are called, with their unit."""
    header, unit = fleet.value_label(parameter)
    if header.casefold() not in ("", "value"):
        named = header if unit_of(header, False) else with_unit(header, unit)
        plain = parameter == "value" or len(fleet.criteria) == 1 or parameter.casefold() in header.casefold()
        return named if plain else f"{parameter}: {named}"
    return with_unit("Reading" if parameter == "value" else parameter, unit or "in the file's units")


def time_name(fleet: Fleet) -> str:
    """What the operating times are called, with their unit."""
    header, unit = fleet.time_label()
    if header.casefold() not in ("", "time") and np.isnat(fleet.epoch).all():
        return header
    return with_unit("Operating time", unit or "in the file's units")


def rate_unit(fleet: Fleet, parameter: str | None) -> str:
    """Such as "mm/year". Without a parameter or its unit, only "per year"."""
    unit = "" if parameter is None else fleet.value_label(parameter).unit
    time = fleet.time_unit if " " in fleet.time_unit else fleet.time_unit.removesuffix("s")
    return f"{unit}/{time}" if unit and time else f"{unit} per {time or 'unit of time'}".lstrip()


@dataclass(frozen=True)
class Headers:
    """Column headers with their units. Among several parameters, a column of their names gives the readings' unit."""

    fleet: Fleet
    only: str | None  # the parameter, if there is but one

    @classmethod
    def of(cls, fleet: Fleet) -> "Headers":
        names = set(fleet.parameter)
        return cls(fleet, names.pop() if len(names) == 1 else None)

    def value(self, name: str) -> str:
        return with_unit(name, "" if self.only is None else self.fleet.value_label(self.only).unit)

    def rate(self, name: str) -> str:
        return with_unit(name, rate_unit(self.fleet, self.only))

    def time(self, name: str) -> str:
        return with_unit(name, self.fleet.time_unit)

    def ahead(self, name: str) -> str:
        return f"{name}, {self.fleet.time_unit or 'time'} from now"

    def parameters(self, series: Ints) -> list[str]:
        """The parameter of each series, with its unit."""
        names = {name: with_unit(name, self.fleet.value_label(name).unit) for name in set(self.fleet.parameter)}
        return [names[name] for name in self.fleet.parameter[series]]

    @property
    def system(self) -> str:
        """The file's own word for a system, such as "Circuit" or "Line"."""
        found = (column.header for table in self.fleet.tables for column in table.columns if column.role == "system")
        header = next(found, "system")
        return header[:1].upper() + header[1:]
