"""Layouts as a YAML file that a person can edit, with the options that go with them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import BeforeValidator, Field, field_validator

from wearcast.config import Config, ConfigSource, config_data, parse_config
from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.options import DateOrder, Decimal, NamePrefix, ReadOptions, Repeats, SurveyDate
from wearcast.reading.layout import SURVEY_SOURCES, MapKind, RoleSource, plain
from wearcast.runtime.logs import logger
from wearcast.tables.roles import OTHER_ROLES, ROLES

_PREFACE = f"""\
# How wearcast reads these tables; give it as --layout. Columns are found by their headers, in any order.
# A column that is `unused` is still checked for readings and limits; one that is `ignored` is not.
# Roles: {", ".join(list(ROLES)[:12])},
#   {", ".join(list(ROLES)[12:])},
#   {", ".join(OTHER_ROLES)}
"""
# YAML reads 2012 as a number and 2012-05-20 as a date, and a list of one is often written bare.
_Text = Annotated[str, BeforeValidator(lambda given: given if isinstance(given, Mapping | list | None) else str(given))]
_Texts = Annotated[tuple[_Text, ...], BeforeValidator(lambda one: one if isinstance(one, list | tuple) else [one])]

_LOG = logger(__name__)


class SavedColumn(Config):
    role: str
    also: _Texts = ()
    parameter: _Texts = ()
    unit: str = ""
    time: _Text = ""  # of readings: a column's header; `header`, `title`, `sheet` or `file`; or the time itself
    source: RoleSource = "user"

    @field_validator("role", "also")
    @classmethod
    def _known(cls, given: str | tuple[str, ...]) -> object:
        if {*([given] if isinstance(given, str) else given)} - {*ROLES, *OTHER_ROLES}:
            raise ValueError(f"must be one of {', '.join([*ROLES, *OTHER_ROLES])}")
        return given


_Entry = Annotated[SavedColumn, BeforeValidator(lambda given: {"role": given} if isinstance(given, str) else given)]


class SavedTable(Config):
    file: _Text = ""
    sheet: _Text = ""  # as `--sheet` was given
    other_sheets: _Texts = ()  # those that it passed over
    ignore: _Texts = ()  # columns on sheets without inspections
    encoding: str | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    survey_date: SurveyDate | None = None
    name_prefix: NamePrefix | None = None
    # What the cells showed. It settles a later file only if that file's own cells do not.
    usual_decimal: Decimal | None = None
    usual_date_order: DateOrder | None = None
    dated: bool | None = None  # whether times that stand in no column are dates
    time_unit: str = ""
    map: MapKind = ""
    columns: dict[_Text, _Entry]

    def settled(self) -> tuple[object, ...]:
        """What it decides, in a form that can be compared."""
        roles = {plain(name): (one.role, one.parameter, one.unit) for name, one in self.columns.items()}
        read = {name: entry for name, entry in roles.items() if entry[0] not in ("unused", "ignored")}
        return read, self.decimal, self.date_order, self.survey_date, self.name_prefix, self.dated, self.map


class SavedPlant(Config):
    """The options that describe the plant, and not one file."""

    initial: float | None = None
    limit: float | None = None
    criteria: dict[_Text, Any] | None = None
    horizon: float | None = Field(default=None, ge=0)
    commissioned: _Text | None = None
    covariates: _Texts = ()
    categories: _Texts = ()
    signals: _Texts = ()
    repeats: Repeats = "worst"
    future_load: float | None = Field(default=None, ge=0)
    future_starts: float | None = Field(default=None, ge=0)
    max_interval: float | None = Field(default=None, gt=0)

    @classmethod
    def of(cls, options: ReadOptions) -> Self:
        given = {name: getattr(options, name) for name in cls.model_fields}
        return cls.model_validate(given | {"criteria": config_data(options.criteria) or None})


class SavedLayout(Config):
    version: Literal[1]
    options: SavedPlant = SavedPlant()
    history: tuple[Literal["events", "operating_log"], ...] = ()  # the tables that went with it; they are not saved
    tables: tuple[SavedTable, ...] = Field(min_length=1)

    @classmethod
    def joined(cls, layouts: Sequence[Self]) -> Self:
        """The tables of all, with the options of the first."""
        return layouts[0].model_copy(update={"tables": tuple(table for one in layouts for table in one.tables)})

    def for_headers(self, headers: Sequence[str]) -> Self | None:
        """For a served request, which may leave columns out, or add one under its role's name. None if nothing fits."""
        present, tables = set(map(plain, headers)), []
        for table in self.tables:
            kept = {name: one for name, one in table.columns.items() if plain(name) in present}
            lost = {one.role for name, one in table.columns.items() if name not in kept}
            times = {one.time for one in kept.values() if one.role == "value"}
            of_wear = any(one.role == "value" for one in table.columns.values())
            if (times or not of_wear) and not times & {*SURVEY_SOURCES} and not lost & {"element", "time", "date"}:
                free = ROLES.keys() - {one.role for one in kept.values()} - {*map(plain, kept), "time", "date"}
                added = {name: SavedColumn(role=name) for name in headers if name in free}
                tables.append(table.model_copy(update={"columns": kept | added}))
        return self.model_copy(update={"tables": tuple(tables)}) if tables else None

    def to_yaml(self) -> str:
        data = self.model_dump(mode="json", exclude_defaults=True)
        # Folders differ from one machine to the next, so they are kept only where they tell two files apart.
        files = {table.file: PurePath(table.file).name for table in self.tables}
        for table in data["tables"]:
            if "file" in table and list(files.values()).count(files[table["file"]]) == 1:
                table["file"] = files[table["file"]]
            table["columns"] = {header: _Line(entry) for header, entry in table["columns"].items()}
        return _PREFACE + yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)


class _Line(dict[str, object]):
    """A column's entry, which is written on one line."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(_Line, lambda dumper, entry: dumper.represent_mapping("tag:yaml.org,2002:map", entry, True))


def is_layout(data: Mapping[str, object]) -> bool:
    """Whether the keys of a YAML file are those of a layout, and not of criteria."""
    return isinstance(data.get("tables"), list)


def load_layout(source: ConfigSource) -> SavedLayout:
    if isinstance(source, SavedLayout):
        return source
    name, data = str(source) if isinstance(source, str | os.PathLike) else "layout", config_data(source)
    if data.get("version", 1) != 1:
        raise InputError(f"{name}: version: this release reads layouts of version 1, got {data['version']!r}")
    if "tables" not in data:
        raise InputError(f"{name}: missing key 'tables'; `wearcast check` writes a layout with --save-layout")
    layout = parse_config(data, SavedLayout, name)
    try:
        load_criteria(layout.options.criteria)
    except InputError as error:
        raise InputError(f"{name}: options.{error.args[0]}") from None
    return layout


def with_layout(options: ReadOptions) -> ReadOptions:
    """The options with their layout loaded, and their gaps filled from it. A second call changes nothing."""
    if options.layout is None:
        return options
    layout = load_layout(options.layout)
    for name in (name for name in layout.history if getattr(options, name) is None):
        _LOG.warning("the layout was saved with --%s, which is not given now", name.replace("_", "-"))
    kept = {name: getattr(layout.options, name) for name in layout.options.model_dump(exclude_defaults=True)}
    # A number overrides the criteria, but one that was only saved must not override those that are given now.
    for rule in load_criteria(options.criteria).values():
        stated = {name: rule.states(name) for name in ("initial", "limit")}
        kept = {name: value for name, value in kept.items() if not stated.get(name)}
    plant = [one for one in fields(options) if one.name in SavedPlant.model_fields]
    unset = {one.name for one in plant if getattr(options, one.name) in (one.default, [])}
    kept = {name: value for name, value in kept.items() if name in unset}
    if kept:
        said = (f"{name} {value:g}" if isinstance(value, float) else name for name, value in kept.items())
        _LOG.info("from the layout: %s", ", ".join(said))
    for option in unset & {"covariates", "signals"}:
        listed, role = getattr(layout.options, option), option.removesuffix("s")
        marked = [name for table in layout.tables for name, one in table.columns.items() if one.role == role]
        more = [name for name in marked if not any(f"{plain(name)} ".startswith(f"{plain(one)} ") for one in listed)]
        kept[option] = tuple(dict.fromkeys([*listed, *more]))
    # Once taken, they belong to the options: a caller may clear them there.
    tables = tuple(_without_covariates(table) for table in layout.tables)
    return replace(options, layout=SavedLayout(version=1, tables=tables), **kept)


def _without_covariates(table: SavedTable) -> SavedTable:
    unused = SavedColumn(role="unused", source="guess")
    by_option = ("covariate", "signal", "criterion")
    columns = {name: unused if one.role in by_option else one for name, one in table.columns.items()}
    return table.model_copy(update={"columns": columns})
