"""Which columns hold initial values and limits, and for which parameters."""

from collections.abc import Sequence

import numpy as np

from wearcast.reading.candidates import Candidates, Reading
from wearcast.reading.questions import RoleError
from wearcast.tables.vocabulary import direction_of, kind_of, kind_of_setting
from wearcast.tables.words import unit_of, words_of


def find_settings(
    roles: Candidates, role: str, readings: Sequence[Reading], parameters: Sequence[str]
) -> dict[int, tuple[str, ...]]:
    """The columns of a role, each with the parameters that it serves; with none, it serves every row."""
    found: dict[int, tuple[str, ...]]
    found = {at: (name,) for name in roles.parameters for at in roles.given.get(f"{name}.{role}", ())}
    units = {one.parameter: unit_of(roles.headers[one.place].text, False) for one in readings}
    units |= {name: unit_of(rule.unit, False) for name, rule in roles.criteria.items() if rule.unit}
    places, by_row = roles.given.get(role, roles.having(role)), "" in units
    serves = {at: _served(roles.headers[at].text, parameters, units, by_row and len(places) == 1) for at in places}
    if role not in roles.given:
        places = [at for at in places if serves[at] not in found.values() and _fits(roles, at, parameters, units)]
        # One that does not say whose it is counts only if it is the surest, and then in every row.
        general = [at for at in roles.best(role, places) if not serves[at]]
        places = general + [at for at in places if serves[at] and not (general and by_row)]
    groups: dict[tuple[str, ...], list[int]] = {}
    for place in places:
        groups.setdefault(serves[place], []).append(place)
    for served, members in groups.items():
        if not (best := members if role in roles.given else roles.best(role, members)):
            continue
        if not served and len(parameters) > 1 and not by_row:
            header, key = roles.headers[best[0]].text, roles.keys[best[0]]
            fix = f'say whose it is, as in --columns "{parameters[0]}.{role}={key}", or give --ignore "{key}"'
            cause = f"{header!r} may be the {role} of any of several parameters"
            choices = [*(f"{name}.{role}" for name in parameters), "ignored"]
            raise RoleError(f"{roles.grid.name}: {cause}; {fix}", choices, [key])
        found |= dict.fromkeys(best if role == "limit" and role in roles.given else [roles.one(role, best)], served)
    return found


def _served(header: str, parameters: Sequence[str], units: dict[str, str], by_row: bool) -> tuple[str, ...]:
    """By name, kind or unit. One column beside a column of parameters also serves those of no known kind."""
    kind, unit = kind_of_setting(header), unit_of(header, False)
    tests = (
        lambda name: kind and by_row and kind_of(name) in ("", kind),
        lambda name: set(words_of(name)) <= set(words_of(header)),
        lambda name: kind and kind_of(name) == kind,
        lambda name: not kind and unit and [other for other in parameters if units.get(other) == unit] == [name],
    )
    return next(filter(None, (tuple(filter(test, parameters)) for test in tests if len(parameters) > 1)), ())


def _fits(roles: Candidates, place: int, parameters: Sequence[str], units: dict[str, str]) -> bool:
    """Not if it is of a kind that is not read here, nor if it is a loose match in another unit."""
    text = roles.headers[place].text
    if (kind := kind_of_setting(text)) and all(kind_of(name) not in ("", kind) for name in parameters):
        return False
    return roles.meanings[place].rank < 4 or not any(units.values()) or unit_of(text, False) in ("", *units.values())


def stated_direction(roles: Candidates, reading: Reading) -> float:
    """+1 if the options or the header say that wear raises the readings, -1 if it lowers them, and otherwise 0."""
    only = roles.parameters[0] if len(roles.parameters) == 1 else ""
    for given in (roles.options, roles.criteria.get(reading.parameter or only)):
        if given and given.initial is not None and given.limit is not None:
            return float(np.sign(given.limit - given.initial))
    return direction_of(roles.headers[reading.place].text) or direction_of(reading.parameter or only)
