"""Rows that hold more than one inspection: an earlier reading with its own date, or the date of the next one."""

from collections.abc import Sequence

import numpy as np

from wearcast.arrays import Floats
from wearcast.reading.candidates import Candidates, Reading
from wearcast.reading.setting_columns import stated_direction
from wearcast.reading.survey_dates import days_of
from wearcast.reading.time_columns import holds_dates
from wearcast.tables.vocabulary import is_other_quantity, names_limit, ordinal_of

# Two inspections lie at least this many days apart; nearer dates are those of the job or of its report.
_APART = 180


def ordinal_pairs(roles: Candidates) -> dict[int, int | None]:
    """For headers such as `Previous date` and `Last reading`, each column of readings and the column of its times.

    The latest readings have none where they are those of the survey that a title or a name dates.
    """
    if roles.by_contract or roles.given.keys() & {"time", "date"}:
        return {}
    found: dict[str, dict[str, list[int]]] = {"time": {}, "date": {}, "value": {}}
    given = roles.given.get("value", [])
    for place in (*roles.meanings, *given):
        ordinal, (role, rank, _) = ordinal_of(roles.headers[place].text)
        sure = role != "value" or (rank < 2 + bool(ordinal) and not given)
        if place in given or (role in found and sure and not roles.holds_words(place)):
            found["value" if place in given else role].setdefault(ordinal, []).append(place)
    best: dict[str, int | None] = {}
    values = found["value"]
    timed = "" in values and any(roles.meanings[place].rank < 2 for place in found["time"].get("", ()))
    for clocks in [found["time"]] if timed else [found["time"], found["date"]]:
        single = {ordinal: places[0] for ordinal, places in clocks.items() if len(places) == 1}
        owners: dict[str, int | None] = {ordinal: single[ordinal] for ordinal in values if ordinal in single}
        # `Inspection date` goes with `Current thickness`, and `Last inspection` with `Thickness`.
        spare, bare = (
            [n for n in ("", "last", "current") if n in side and n not in owners] for side in (single, values)
        )
        if len(spare) == len(bare) == 1:
            owners[bare[0]] = single[spare[0]]
        elif len(bare) == 1 and owners and clocks is found["date"] and roles.surveys:
            survey = Reading(values[bare[0]][0], stamp=roles.surveys[0].date)
            leads = [_lead(roles, single[ordinal], survey) for ordinal in owners]
            if all((lead <= 0).all() and (lead.any() or not len(lead)) for lead in leads) and "current" not in owners:
                owners[bare[0]] = None
        best = max(best, owners, key=len)
    if {"last", "current"} & values.keys() - best.keys() or set(best) < {"first", "previous"}:
        return {}  # the latest reading would be lost
    if len(best) == 1 and (roles.best("time") or roles.best("date")) and roles.best("value"):
        return {}
    pairs = {place: clock for ordinal, clock in best.items() for place in values[ordinal]}
    return pairs if set(given) <= set(pairs) else {}


def earlier_reading(roles: Candidates, readings: Sequence[Reading]) -> list[Reading]:
    """Under any headers: the one column of earlier dates, and beside it numbers like the readings but less worn."""
    dates = [at for at, lead in _other_dates(roles, readings).items() if (lead < -_APART).all()]
    if len(dates) != 1 or not (direction := stated_direction(roles, readings[0])):
        return []
    own, found = roles.headers[readings[0].place].text, []
    for place in set(roles.having("", "value")) - {reading.place for reading in readings}:
        header, pairs = roles.headers[place].text, np.array([roles.numbers(place), roles.numbers(readings[0].place)])
        then, now = pairs[:, ~np.isnan(pairs).any(axis=0)]
        # A nominal size takes few values, and a limit lies on the other side.
        like = 2 * len(set(then)) > len(set(now)) > 1 and 0 <= np.median(direction * (now - then)) < np.median(abs(now))
        found += [place] * bool(like and not names_limit(header) and not is_other_quantity(header, own))
    found = found if len(found) == 1 else [place for place in found if abs(place - dates[0]) == 1]
    return [Reading(found[0], readings[0].parameter, dates[0])] if len(found) == 1 else []


def next_inspection(roles: Candidates, readings: Sequence[Reading]) -> list[int]:
    """Under any header but that of a retirement: the one column whose dates are all well after the inspection."""
    dates = [at for at, lead in _other_dates(roles, readings).items() if (lead > _APART).all()]
    dates = [at for at in dates if not names_limit(roles.headers[at].text)]
    return dates if len(dates) == 1 else []


def _other_dates(roles: Candidates, readings: Sequence[Reading]) -> dict[int, Floats]:
    """In a table of one inspection, the columns of dates that have no role, with the days from that inspection."""
    names = list(filter(any, roles.names()))
    if len({(one.clock, one.stamp, one.parameter) for one in readings}) > 1 or len(set(names)) < len(names):
        return {}
    leads = {at: _lead(roles, at, readings[0]) for at in roles.having("") if holds_dates(roles.sample(at))}
    return {at: lead for at, lead in leads.items() if len(lead)}


def _lead(roles: Candidates, place: int, reading: Reading) -> Floats:
    """In the first rows that have both, the days from a reading's date to that in a column."""
    cells = roles.cells(place)
    own = [reading.stamp] * len(cells) if reading.clock is None else roles.cells(reading.clock)
    pairs = [(days_of(cell), days_of(date)) for cell, date in set(zip(cells, own, strict=True))]
    return np.array([np.mean(later) - np.mean(earlier) for later, earlier in pairs if later and earlier])
