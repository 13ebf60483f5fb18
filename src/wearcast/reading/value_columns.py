"""Which columns hold the readings, and of which parameters."""

import re
from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np
import pandas as pd

from wearcast.reading.candidates import Candidates, Reading
from wearcast.reading.headers import same_header
from wearcast.reading.questions import RoleError
from wearcast.reading.unread import counts
from wearcast.tables.dates import is_date
from wearcast.tables.grades import grade_range
from wearcast.tables.numbers import NUMBER
from wearcast.tables.roles import ROLES, SETTINGS
from wearcast.tables.texts import labels
from wearcast.tables.vocabulary import (
    Meaning,
    is_derived,
    is_other_quantity,
    is_related,
    kind_of,
    kind_of_setting,
    names_dates,
)
from wearcast.tables.words import core_of, words_of

# The points of one inspection mostly lie within this share of each other.
_NEAR = 0.1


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


def parameter_labels(roles: Candidates, place: int) -> dict[str, str]:
    """For each text in a column of parameters, the parameter's name: that in the criteria, or one spelling of it."""
    known, texts = roles.parameters, labels(roles.grid.column(place, roles.start))[1].tolist()
    spellings = {text.casefold(): text for text in sorted(texts, key=lambda text: (not text.isupper(), text))}
    names = {text: parameter_named(text, known) or spellings[text.casefold()] for text in texts}
    # A name in another language is matched by its kind, unless two different parameters are of that kind.
    kinds = {name: kind_of(name) for name in names.values()} if known else {}
    lone = {name: kind for name, kind in kinds.items() if name not in known and [*kinds.values()].count(kind) == 1}
    return {text: parameter_of_kind(lone.get(name, ""), known) or name for text, name in names.items()}


def long_readings(roles: Candidates, clocks: list[int], dated: bool) -> list[Reading]:
    for place in clocks:
        roles.meanings.pop(place, None)
    readings = find_values(roles, paired=len(clocks) > 1)
    owners = [max((clock for clock in clocks if clock < reading.place), default=-1) for reading in readings]
    if len(clocks) > 1 and set(owners) == set(clocks):  # each inspection has its own time, then its readings
        return [reading._replace(clock=clock) for reading, clock in zip(readings, owners, strict=True)]
    if len(clocks) > 1 and len(clocks) == len(roles.given.get("value", ())) == len(readings):  # paired by the user
        return [reading._replace(clock=clock) for reading, clock in zip(readings, clocks, strict=True)]
    clock = roles.one("date" if names_dates(roles.headers[clocks[0]].text) else "time", clocks)
    # Beside `Thickness`, `Thickness 2015` is another survey and not another point. Only dates can place it.
    stamps = {reading.place: roles.headers[reading.place].stamp(roles.parameters) for reading in readings}
    surveys = {at: stamp for at, stamp in stamps.items() if is_date(stamp) or re.fullmatch(r"(19|20)\d\d", stamp)}
    if len(surveys) == len(readings) or ("value" in roles.given and not dated):
        surveys = {}
    own = [reading._replace(clock=clock) for reading in readings if reading.place not in surveys]
    return own + [one._replace(stamp=surveys[one.place]) for one in readings if one.place in surveys and dated]


def find_values(roles: Candidates, paired: bool = False) -> list[Reading]:
    mapped = [Reading(at, name) for name in roles.parameters if name not in ROLES for at in roles.given.get(name, ())]
    if "value" in roles.given:
        chosen = [
            Reading(at, parameter_of(roles, at) if len(roles.parameters) > 1 else "") for at in roles.given["value"]
        ]
        if mapped or chosen:
            return mapped + chosen
        raise roles.missing("value")
    ranks = {place: meaning.rank for place, meaning in roles.meanings.items() if meaning.role == "value"}
    if not mapped and (exact := [place for place, rank in ranks.items() if not rank]):
        numbered = [at for at in ranks if re.fullmatch(r"value \d+", " ".join(core_of(roles.headers[at].text)))]
        return [Reading(place) for place in exact + numbered]
    for place in set(roles.meanings) - set(roles.having(*SETTINGS)):
        if parameter_named(roles.headers[place].text, roles.parameters):
            ranks[place] = 1
    ranks = {place: rank for place, rank in ranks.items() if parameter_of(roles, place) not in roles.given}
    if len(ranks) > 1:  # a steel's grade, a verdict and the number of a reading are not readings
        ranks = {at: rank for at, rank in ranks.items() if _numeric(roles.sample(at))} or ranks
        walls = np.concatenate([roles.numbers(at) for at in ranks])
        ranks = {at: r for at, r in ranks.items() if _kind(roles, at) or not counts(roles.numbers(at), walls)} or ranks
        if "wall" in (_kind(roles, at) for at in ranks):
            ranks = {at: rank for at, rank in ranks.items() if not _is_pipe_size(roles, at)}
    groups: dict[str, list[int]] = {}
    for place in ranks:
        groups.setdefault(parameter_of(roles, place), []).append(place)
    if mapped or set(groups) - {""}:
        groups.pop("", None)
    if not mapped and not set(groups) - {""} and len(roles.criteria) == 1:
        roles.require(roles.criteria[roles.parameters[0]].diameter_columns)  # lest a diameter pass for a strain
    if not groups and not mapped:
        raise roles.missing("value")
    places = []
    for members in groups.values():
        best = min(ranks[place] for place in members)
        points = [place for place in members if ranks[place] == 3]
        chosen_places = [place for place in members if ranks[place] == best]
        if best == 2 and len(points) > 1:  # a minimum or mean beside the readings that it came from
            chosen_places = points
        elif best == 2 and not paired:
            chosen_places = [roles.one("value", [at for at in chosen_places if _changes(roles, at)] or chosen_places)]
        places += chosen_places
    readings = by_parameter(roles, sorted(places))
    if len(readings) > 1 and not paired and not roles.by_contract and len({one.parameter for one in readings}) == 1:
        readings = sorted(readings + [readings[0]._replace(place=at) for at in _further_points(roles, places)])
    return mapped + readings


def _changes(roles: Candidates, place: int) -> bool:
    """Whether a column differs between the rows of some element, as readings do and a size when new does not."""
    names = roles.names()
    return len(set(zip(names, roles.cells(place), strict=False))) > len(set(names))


def _is_pipe_size(roles: Candidates, place: int) -> bool:
    """A diameter that no criterion asks for, and that repeats as a measured one would not."""
    repeats = not _changes(roles, place) and 2 * len(set(roles.sample(place))) <= len(roles.sample(place))
    return _kind(roles, place) == "diameter" and repeats and not parameter_of(roles, place)


def _further_points(roles: Candidates, points: list[int]) -> list[int]:
    """Columns in one run with the points, whose headers say nothing and whose numbers move with the points' own."""
    usual = pd.DataFrame([roles.numbers(place) for place in points]).median().to_numpy()
    own = " ".join(roles.headers[place].text for place in points)

    def is_point(place: int) -> bool:
        if place not in roles.meanings or roles.meanings[place].role:
            return False
        header = roles.headers[place].text
        if not header or is_related(header) or is_derived(header) or is_other_quantity(header, own):
            return False
        numbers = roles.numbers(place)
        both = ~np.isnan(numbers + usual)
        near = np.abs(numbers - usual)[both] <= _NEAR * np.abs(usual[both])
        # A nominal size or a limit takes few values.
        varies = 2 * len(set(numbers[both])) > max(len(set(usual[both].round(1))), 2)
        return bool(varies and 2 * near.sum() >= len(near) and (numbers[both] % 1).any() == (usual[both] % 1).any())

    found = [place for place in range(min(points), max(points)) if place not in points and is_point(place)]
    for outwards in (count(min(points) - 1, -1), count(max(points) + 1)):
        found += takewhile(is_point, outwards)
    return found


def _kind(roles: Candidates, place: int) -> str:
    header = roles.headers[place]
    return roles.meanings.get(place, Meaning("")).kind or kind_of(header.text) or kind_of(header.banner)


def parameter_of(roles: Candidates, place: int) -> str:
    header = roles.headers[place]
    texts = [re.sub(r"\d[\d\s.,/-]*", " ", header.text), header.lower, header.upper, header.banner]
    named = (parameter_named(text, roles.parameters) for text in (header.text, *texts) if text)
    return next(filter(None, named), "") or parameter_of_kind(_kind(roles, place), roles.parameters)


def by_parameter(roles: Candidates, places: list[int], paired: bool = False) -> list[Reading]:
    """Columns of one kind are readings of one parameter; several kinds need criteria to tell their limits.

    Where each is `paired` with its own time, one that names no kind, as `Previous reading`, is of the others' kind.
    """
    readings = [Reading(place, parameter_of(roles, place)) for place in places]
    if named := [reading for reading in readings if reading.parameter]:
        return named
    if {_kind(roles, place) or "wall" for place in places} == {"wall", "loss"} and _limits_a_wall(roles):
        return [reading for reading in readings if _kind(roles, reading.place) != "loss"]
    kinds = {_kind(roles, place): roles.headers[place].text for place in reversed(places)}
    if len(kinds) - (paired and "" in kinds) > 1 and "value" not in roles.given:
        first, second = list(kinds.values())[:2]
        keys = [roles.keys[place] for place in places]
        fix = "choose with --columns value=HEADER, or give each its limit in --criteria"
        raise RoleError(f"{roles.grid.name}: both {second!r} and {first!r} may be the value; {fix}", ["value"], keys)
    return readings


def _limits_a_wall(roles: Candidates) -> bool:
    """Whether the limit is that of a wall, so that a loss beside it was only worked out from it."""
    initial, limit = roles.options.initial, roles.options.limit
    falls = initial is not None and limit is not None and initial > limit
    named = any(header.meaning.role == "limit" and kind_of_setting(header.text) == "wall" for header in roles.headers)
    return (falls or named) and "value" not in roles.given


def _numeric(cells: list[str]) -> bool:
    return not cells or any(re.fullmatch(f"{NUMBER} ?(?:mm|мм|in|%)?", cell) or grade_range(cell) for cell in cells)
