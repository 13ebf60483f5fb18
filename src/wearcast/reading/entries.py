"""The last step to a layout: an entry for every column, with its unit and with what its header suggests."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearcast.fleet.source_tables import Clues
from wearcast.reading.candidates import Candidates, Reading
from wearcast.reading.headers import Header
from wearcast.reading.layout import Layout, MapKind, RoleSource, SourceColumn, Survey
from wearcast.reading.setting_columns import find_settings, stated_direction
from wearcast.reading.survey_dates import block_dates
from wearcast.reading.title_limits import figure_rows, title_limits
from wearcast.reading.titles import letterhead_rows
from wearcast.reading.value_columns import parameter_labels
from wearcast.tables import vocabulary as words
from wearcast.tables.roles import SETTINGS
from wearcast.tables.title_words import names_place

# The roles whose headers name a unit of time.
_IN_TIME = ("max_interval", "future_starts", "next_inspection")


class Assignment(NamedTuple):
    """The roles that inference, or a saved layout, gave out. Initial values and limits follow from them."""

    element: Sequence[int]
    readings: Sequence[Reading]
    others: Mapping[str, list[int]]
    dated: bool
    map: MapKind = ""

    @property
    def clocks(self) -> list[int]:
        """Failure records have no readings, so their column of times is among the `others`."""
        if not self.readings:
            return self.others["date" if self.dated else "time"]
        return [one.clock for one in self.readings if one.clock is not None]


def layout_of(roles: Candidates, found: Assignment) -> Layout:
    readings = found.readings
    default = roles.parameters[0] if len(roles.parameters) == 1 else "value"
    labels = parameter_labels(roles, found.others["parameter"][0]) if found.others.get("parameter") else {}
    unnamed = list(labels.values()) or [default]
    named = {name: one for one in readings for name in ([one.parameter] if one.parameter else unnamed)}
    clock = next(iter(found.clocks), None)
    header = roles.headers[readings[0].place if clock is None else clock]
    time_unit = words.unit_of(header.text, True) or words.unit_of(header.banner * (clock is None), True)
    time_unit = "years" if found.dated else time_unit
    surveyed = roles.surveys and any(one.stamp == roles.surveys[0].date for one in readings if _is_undated(roles, one))
    stacked = surveyed and clock is None and roles.options.survey_date in (None, "title")
    blocks = block_dates(roles.grid, roles.start, found.element[-1]) if stacked else {}
    # A file of several surveys is named after one at most.
    settled = not surveyed or 0 in blocks or (blocks and roles.surveys[0].source == "title")
    # Above the first of several surveys, `Baseline` is that survey's title.
    surveys = [Survey(one.date, one.source) if blocks else one for one in roles.surveys]
    figures = figure_rows(roles.grid, roles.start)
    return Layout(
        roles.start,
        list(_columns(roles, found, list(named), time_unit)),
        roles.options,
        element=found.element,
        dated=found.dated,
        time_unit=time_unit,
        map=found.map,
        survey=surveys[0] if surveyed else None,
        rival=None if settled else next((one for one in surveys[1:] if not one.foreign), None),
        blocks=blocks,
        parameter=default,
        labels=labels,
        covariates=roles.covariates,
        signals=roles.signals,
        design=roles.design,
        kinds=roles.kinds,
        diameters=roles.diameters,
        measures={name: _measure(roles, name, roles.headers[one.place]) for name, one in named.items()},
        asked=roles.named,
        title_limits=tuple(title_limits(roles.grid, roles.start, figures)),
        figures=[row - roles.start for row in figures if not labels],
        place_labels=_place_labels(roles) if roles.options.name_prefix == "title" else (),
    )


def _place_labels(roles: Candidates) -> list[str]:
    labels = {label for cells in letterhead_rows(roles.grid).values() for label in cells[::2]}
    return sorted(filter(names_place, labels))


def _measure(roles: Candidates, parameter: str, header: Header) -> str:
    if parameter in roles.criteria and roles.criteria[parameter].step:
        return "grade"
    return words.kind_of(parameter) or words.kind_of(header.text) or words.unit_of(header.text, False)


def _columns(roles: Candidates, found: Assignment, parameters: list[str], time_unit: str) -> Iterator[SourceColumn]:
    readings = {one.place: one for one in found.readings}
    clocks = found.clocks
    settings = {role: find_settings(roles, role, found.readings, parameters) for role in SETTINGS if readings}
    # A column's main role comes first.
    held: dict[str, Collection[int]] = {"element": found.element, "date" if found.dated else "time": clocks}
    held |= {"value": readings, **settings, **found.others}
    spare = {"covariate": roles.covariates.values(), "signal": roles.signals.values(), "criterion": roles.cited}
    spare["ignored"] = roles.ignored
    own = " ".join([*(roles.headers[place].text for place in readings), *parameters])
    for place, header in enumerate(roles.headers):
        role, *also = [r for r in held if place in held[r]] or [next((r for r in spare if place in spare[r]), "unused")]
        clues = clues_of(header, own) if role in ("unused", "covariate", "limit") else Clues(header.meaning.role)
        if role == "unused" and words.tells_points(header.text, set(roles.sample(place)), place > found.element[0]):
            clues = clues._replace(points=True)
        column = SourceColumn(header.text, roles.keys[place], role, _source(roles, place, role), tuple(also))._replace(
            unit=time_unit if place in clocks else words.unit_of(header.text, role in _IN_TIME),
            lines=(header.upper, header.lower),
            caption=header.caption,
            clues=clues._replace(container=role != "value" and _contains(roles, place, found)),
        )
        if place in readings:
            _, parameter, clock, stamp = readings[place]
            unit = column.unit or words.unit_of(header.banner * (not clocks), False)
            unit = "%" if any(place == one.carrier for one in roles.diameters.values()) else unit
            column = column._replace(parameters=(parameter,) * bool(parameter), clock=clock, stamp=stamp, unit=unit)
        elif role in settings:
            served = settings[role][place]
            shared = list(settings[role].values()).count(served) > 1
            reading = next((one for one in found.readings if one.parameter in served), found.readings[0])
            column = column._replace(parameters=served, direction=_direction(roles, place, reading) if shared else 0.0)
        yield column


def _direction(roles: Candidates, limit: int, reading: Reading) -> float:
    """As it is stated, or else from the readings towards the limit."""
    gaps = roles.numbers(limit) - roles.numbers(reading.place)
    return stated_direction(roles, reading) or float(np.sign(np.nansum(np.sign(gaps))))


def _is_undated(roles: Candidates, reading: Reading) -> bool:
    header = roles.headers[reading.place]
    return reading.stamp not in (header.stamp(roles.parameters), header.loose_stamp())


def _source(roles: Candidates, place: int, role: str) -> RoleSource:
    meant, rank, _ = roles.headers[place].meaning
    sure = meant == role and rank < (4 if role == "element" else 2)  # `CML` and `ID` leave no doubt
    return roles.sources.get(place) or ("exact" if sure else "guess")


def _contains(roles: Candidates, place: int, found: Assignment) -> bool:
    """A line or a vessel; or another kind of name before the element's, as the component at a location is."""
    header = roles.headers[place]
    if roles.sources.get(found.element[0]) == "user" or roles.by_contract or place in (*found.element, *roles.ignored):
        return False
    outer = roles.meanings.get(place, header.meaning).role == "element" and place < found.element[0]
    named = re.fullmatch(words.CONTAINER, " ".join(words.core_of(header.text)))
    return bool(outer or named or (place and place in found.others.get("system", ())))


def clues_of(header: Header, readings: str) -> Clues:
    """`readings` are the headers of the readings and the names of their parameters, as one text."""
    text = header.text
    return Clues(
        role=header.meaning.role,
        kind=words.kind_of_setting(text),
        unit=words.unit_of(text, False),
        other=words.is_other_quantity(text, readings),
        place=words.may_name_place(text),
        related=words.is_related(text),
        limit=words.names_limit(text),
        earlier=words.names_previous(text),
        pit=words.names_pit(text),
        remarks=words.names_remarks(text),
    )
