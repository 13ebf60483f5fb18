"""An engineer's overrides: readings that are excluded and actions that are set, each with its reason."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import DAYS_PER_YEAR, Rows
from wearcast.forecasting.calendar import iso_dates
from wearcast.formatting import figure, level, percent
from wearcast.planning.plan import Plan
from wearcast.planning.settings import SetAction
from wearcast.screening.records import Records
from wearcast.tables.dates import day_of
from wearcast.tables.small_tables import Source, read_rows

ACTIONS = ("replace-now", "replace-at-overhaul", "inspect", "run-on")  # from the gravest
EXCLUDE = "exclude"
_OF_READING = ("date", "time", "parameter", "value")
_NUMBERED = re.compile(r"(replace-at-overhaul)-(\d+)")
# A number may be typed with fewer digits than the file has, but 10 must not stand for a reading at 10.4.
_ROUNDED = 1e-3
_MOST_LISTED = 8  # of the readings that a message offers instead
_SHOWN_DIGITS = 7


class Override(NamedTuple):
    where: str  # the file and the row, for messages
    element: str
    action: str  # one of `ACTIONS`, or `EXCLUDE`
    reason: str
    overhaul: int | None = None
    readings: tuple[int, ...] = ()  # that are excluded, as rows of the records
    reading: str = ""  # those in words


@dataclass(frozen=True)
class Overrides:
    entries: tuple[Override, ...] = ()

    @property
    def actions(self) -> dict[str, SetAction]:
        chosen = (one for one in self.entries if one.action != EXCLUDE)
        return {one.element: SetAction(one.action, one.overhaul, one.reason) for one in chosen}

    @property
    def excludes(self) -> bool:
        return any(one.readings for one in self.entries)

    def applied(self, records: Records) -> Records:
        """The records that they were read for, without the excluded readings."""
        reasons = dict(sorted((row, one.reason) for one in self.entries for row in one.readings))
        said = [f"{records.rows.value[row]:g} is excluded by an override ({why})" for row, why in reasons.items()]
        return records.without(np.array(list(reasons)), np.array(said, object)) if reasons else records

    def check(self, fleet: Fleet, overhauls: int) -> None:
        """Refuse what only the screened fleet and the number of the plan's overhauls can show to be wrong."""
        removed = set(fleet.element[fleet.removed])
        for one in self.entries:
            if one.element in removed:
                raise InputError(f"{one.where}: {one.element!r} was removed from service, so it is not in the plan")
            if (one.overhaul or 0) > overhauls:
                raise InputError(f"{one.where}: there is no overhaul {one.overhaul}, as the plan has {overhauls}")


def read_overrides(source: Source, records: Records) -> Overrides:
    """The overrides in a small table, each held against the records."""
    texts, numbers = ("element", "action", "reason", "parameter", "date"), ("overhaul", "time", "value")
    codes = {name: code for code, name in enumerate(records.rows.elements)}
    entries, seen = [], dict[str | int, Override]()
    for where, cells, _ in read_rows(source, texts, numbers, ["element"], "overrides"):
        if (name := cells.get("element", "")) not in codes:
            raise InputError(f"{where}: the element {name!r} is not in the inspections")
        if "reason" not in cells:
            raise InputError(f"{where}: the reason is blank; every override needs one")
        action = re.sub(r"[\s_-]+", "-", cells.get("action", EXCLUDE).casefold())
        one = Override(where, name, action, cells["reason"])
        one = _exclusion(one, cells, records, codes[name]) if action == EXCLUDE else _set_action(one, cells)
        for key in one.readings or [name]:
            if other := seen.get(key):
                what = "this reading is excluded" if one.readings else f"the action of {name!r} is set"
                raise InputError(f"{where}: {what} in {other.where.rpartition(', ')[2]} already")
            seen[key] = one
        entries.append(one)
    return Overrides(tuple(entries))


def _set_action(one: Override, cells: dict[str, str]) -> Override:
    action, given = one.action, {cells["overhaul"]} if "overhaul" in cells else set()
    if numbered := _NUMBERED.fullmatch(action):
        action, given = numbered[1], given | {numbered[2]}
    if action not in ACTIONS:
        raise InputError(f"{one.where}: the action must be {', '.join(ACTIONS)} or {EXCLUDE}; got {cells['action']!r}")
    if stray := [name for name in _OF_READING if name in cells]:
        cause = f"a {stray[0]} names a reading to exclude, but this row sets an action"
        raise InputError(f"{one.where}: {cause}; give each its own row")
    if bad := [text for text in given if not re.fullmatch(r"[0-9]{1,9}(\.0*)?", text)]:
        raise InputError(f"{one.where}: the overhaul must be its number in the plan, such as 2; got {bad[0]!r}")
    numbers = sorted({int(float(text)) for text in given})
    if len(numbers) > 1:
        raise InputError(f"{one.where}: names both overhaul {numbers[0]} and overhaul {numbers[1]}")
    if action == "replace-at-overhaul" and not any(numbers):
        raise InputError(f"{one.where}: replace-at-overhaul needs an overhaul, from 1 for the next")
    if (action == "run-on" and numbers) or (action == "replace-now" and any(numbers)):
        raise InputError(f"{one.where}: {action} cannot be at overhaul {numbers[0]}; leave the overhaul blank")
    return one._replace(action=action, overhaul=None if action == "run-on" else max(numbers, default=0))


def _exclusion(one: Override, cells: dict[str, str], records: Records, code: int) -> Override:
    """Each of the cells that is given narrows the element's readings, which must come down to one inspection."""
    rows, where = records.rows, one.where
    if "overhaul" in cells:
        raise InputError(f"{where}: an overhaul goes with an action to set, and not with a reading to exclude")
    if not cells.keys() & {"date", "time"}:
        raise InputError(f"{where}: give an action to set, or the date or time of a reading to exclude")
    if not records.has_wear:
        raise InputError(f"{where}: failure records have no reading to exclude; blank its cell, or set an action")
    at = np.arange(*np.searchsorted(rows.element, [code, code + 1]))
    at = at[~np.isnan(rows.value[at])]
    for name in filter(cells.__contains__, ("parameter", "date", "time", "value")):
        if name == "parameter":
            offered = rows.parameters[rows.parameter[at]]
            matches = np.array([text.casefold() == cells[name].casefold() for text in offered], bool)
        elif name == "date":
            offered = iso_dates(_days(rows, at))
            if len(at) and not any(offered):
                raise InputError(f"{where}: the readings of {one.element!r} have no dates; give the time")
            day = day_of(cells[name], f"{where}: the date", records.options.date_order)
            matches = offered == iso_dates(np.array([day]))[0]
        else:
            numbers = getattr(rows, name)[at]
            offered = np.array([f"{number:.{_SHOWN_DIGITS}g}" for number in numbers], object)
            matches = _nearest(numbers, cells[name], f"{where}: the {name}")
        if not matches.any():
            instead = ", ".join(list(dict.fromkeys(offered))[-_MOST_LISTED:]) or "none"
            raise InputError(f"{where}: {one.element!r} has no reading with the {name} {cells[name]}; it has {instead}")
        at = at[matches]
    if len(parameters := list(dict.fromkeys(rows.parameters[rows.parameter[at]]))) > 1:
        raise InputError(f"{where}: {one.element!r} has readings of {', '.join(parameters)} then; give the parameter")
    if len(np.unique(rows.time[at])) > 1:
        raise InputError(f"{where}: {one.element!r} was read at several times of that day; give the time")
    date = iso_dates(_days(rows, at[:1]))[0]
    when = f"on {date}" if date else f"at {figure(rows.time[at[0]], _SHOWN_DIGITS)} {records.time_unit}".rstrip()
    values = ", ".join(f"{value:g}" for value in rows.value[at])
    reading = f"{parameters[0]} " * (len(rows.parameters) > 1) + f"{values} {when}"
    return one._replace(readings=tuple(at.tolist()), reading=reading)


def _days(rows: Rows, at: Ints) -> Floats:
    if "epoch" in rows.extra:
        return rows.extra["epoch"][at] + rows.time[at] * DAYS_PER_YEAR
    return rows.extra["calendar"][at] if "calendar" in rows.extra else np.full(len(at), np.nan)


def _nearest(numbers: Floats, text: str, what: str) -> np.ndarray:
    """Which of the numbers the text stands for, to the digits that it has."""
    try:
        wanted = float(text)
    except ValueError:
        raise InputError(f"{what} must be a number, got {text!r}") from None
    off, last_digit = np.abs(numbers - wanted), 10.0 ** -min(len(text.partition(".")[2]), _SHOWN_DIGITS + 2)
    return (off <= min(last_digit / 2, _ROUNDED * abs(wanted))) & (off == np.fmin.reduce(off, initial=np.inf))


def with_overrides(plan: Plan, own: Plan, overrides: Overrides) -> Plan:
    """The plan with its table of overrides. `own` is the plan that the model gives without any."""
    names = pd.Index(plan.elements["element"])
    entries = pd.DataFrame(overrides.entries)
    place = names.get_indexer(entries["element"])
    model = own.elements.set_index("element").reindex(names)
    ours, theirs = plan.elements.iloc[place], model.iloc[place]
    table = pd.DataFrame(
        {
            "element": entries["element"],
            "override": entries["action"],
            "reading": entries["reading"],
            "reason": entries["reason"],
            **{name: ours[name].array for name in ("action", "overhaul", "p_limit")},
            **{f"model_{name}": theirs[name].array for name in ("action", "overhaul", "p_limit")},
            "caution": [_caution(plan, own, row) for row in place],
        }
    )
    reasons = entries.groupby("element")["reason"].agg(lambda said: "; ".join(dict.fromkeys(said)))
    columns = {"override": reasons.reindex(names, fill_value=""), "model_action": model["action"]}
    elements = plan.elements.assign(**{name: column.to_numpy() for name, column in columns.items()})
    return replace(plan, elements=elements, overrides=table)


def _caution(plan: Plan, own: Plan, row: int) -> str:
    """Why it is unsafe by the model that an element stays in service as long as its override lets it."""
    ours, theirs = plan.elements.iloc[row], own.elements.iloc[row]
    count = own.chances.shape[1]

    def stays(element: pd.Series) -> int:
        """Until which overhaul, with no further reading."""
        return count if element["action"] == "run-on" else int(element["overhaul"])

    if ours["action"] == "replace-now":
        return ""
    if theirs["at_limit"]:
        return {"defect": "it has a defect", "failure": "it has failed"}.get(theirs["governing"], "it is at its limit")
    # An inspection now is no promise of the replacement that the model asks for.
    until = max(stays(ours), int(theirs["action"] == "replace-now"))
    over = np.flatnonzero(own.chances[row, :until] > own.risk)
    if until <= stays(theirs) or not len(over):
        return ""
    chance = percent(own.chances[row, over[0]])
    return f"its risk by overhaul {over[0] + 1} is {chance}, over the accepted {level(own.risk)}"
