"""The last step to a layout: an entry for every column, with its unit and with what its header suggests."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wearcast.fleet.source_tables import Clues
from wearcast.reading.candidates import Candidates, Reading
from wearcast.reading.headers import Header
from wearcast.reading.layout import Layout, MapKind, RoleSource, SourceColumn
from wearcast.reading.setting_columns import find_settings, stated_direction
from wearcast.reading.value_columns import parameter_labels
from wearcast.tables import vocabulary as words
from wearcast.tables.dates import date_in_name
from wearcast.tables.roles import SETTINGS


class Assignment(NamedTuple):
    """The roles that inference, or a saved layout, gave out. Initial values and limits follow from them."""

    element: Sequence[int]
    readings: Sequence[Reading]
    others: Mapping[str, list[int]]
    dated: bool
    map: MapKind = ""


def layout_of(roles: Candidates, found: Assignment) -> Layout:
    headers, grid, readings = roles.headers, roles.grid, found.readings
    default = roles.parameters[0] if len(roles.parameters) == 1 else "value"
    labels = parameter_labels(roles, found.others["parameter"][0]) if found.others.get("parameter") else {}
    unnamed = list(labels.values()) or [default]
    parameters = list(
        dict.fromkeys(name for one in readings for name in ([one.parameter] if one.parameter else unnamed))
    )
    clocks = [one.clock for one in readings if one.clock is not None]
    first = headers[clocks[0] if clocks else readings[0].place]
    time_unit = words.unit_of(first.text, True) or words.unit_of(first.banner * (not clocks), True)
    time_unit = "years" if found.dated else time_unit

    details: dict[int, dict[str, Any]] = {place: {"unit": time_unit} for place in clocks}
    settings = {role: find_settings(roles, role, readings, parameters) for role in SETTINGS}
    for place, served in (settings["initial"] | settings["limit"]).items():
        details[place] = {"parameters": served}
        if place in settings["limit"] and list(settings["limit"].values()).count(served) > 1:
            reading = next((one for one in readings if one.parameter in served), readings[0])
            side = np.sign(np.nanmedian(roles.numbers(place) - roles.numbers(reading.place)))
            details[place]["direction"] = stated_direction(roles, reading) or side
    for place, parameter, clock, stamp in readings:
        unit = words.unit_of(headers[place].text, False) or words.unit_of(headers[place].banner * (not clocks), False)
        details[place] = {"parameters": (parameter,) * bool(parameter), "clock": clock, "stamp": stamp, "unit": unit}
    for role in ("max_interval", "future_starts", "next_inspection"):
        details |= {at: {"unit": words.unit_of(headers[at].text, True)} for at in found.others.get(role, ())}

    # A column's main role comes first.
    order = {"element": found.element, "date" if found.dated else "time": clocks, "value": [r.place for r in readings]}
    order |= {role: list(places) for role, places in settings.items()} | {**found.others}
    spare = {"covariate": roles.covariates.values(), "criterion": roles.design.values(), "ignored": roles.ignored}
    own = " ".join([*(headers[one.place].text for one in readings), *parameters])
    columns = []
    for place, header in enumerate(headers):
        held = [role for role, places in order.items() if place in places]
        role, *also = held or [role for role, places in spare.items() if place in places][:1] or ["unused"]
        entry = {"unit": words.unit_of(header.text, False), **details.get(place, {})}
        entry |= {"also": tuple(also), "lines": (header.upper, header.lower), "caption": header.caption}
        clues = clues_of(header, own) if role in ("unused", "covariate") else Clues(header.meaning.role)
        points = role == "unused" and words.tells_points(
            header.text, set(roles.sample(place)), place > found.element[0]
        )
        entry["clues"] = clues._replace(points=points, container=role != "value" and _contains(roles, place, found))
        columns.append(SourceColumn(header.text, roles.keys[place], role, _source(roles, place, role), **entry))

    used = roles.surveys and any(one.stamp == roles.surveys[0].date for one in readings if _is_undated(roles, one))
    survey, rival = [*roles.surveys, None][:2] if used else (None, None)
    wall = found.map and grid.name != grid.file and grid.sheet and not date_in_name(grid.sheet)
    return Layout(
        *(roles.start, columns, roles.options, found.element, found.dated, time_unit, found.map),
        *(f"{grid.sheet} / " if wall else "", survey, rival, default, labels),
        *(roles.covariates, roles.design, roles.named),
    )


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
    )
