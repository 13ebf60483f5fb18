"""Holds a layout against the cells, and asks what they leave open. It knows no words of headers.

1. Every column is accounted for.
2. Element and time are unique, or no other column tells the rows apart.
3. What is taken for a property of an element is constant within it, and what is taken for a reading is not.
4. A guess that discards readings needs confirming.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Floats
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import Rows
from wearcast.reading.annotations import annotations
from wearcast.reading.crosschecks import mixed_units
from wearcast.reading.element_clocks import by_element
from wearcast.reading.failure_tables import unread_changes, untested
from wearcast.reading.layout import SURVEY_SOURCES, Layout, Survey
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.questions import Question
from wearcast.reading.repeated_keys import NEARLY_ALL, Steps, repeated_keys
from wearcast.reading.unread import counts, saying, spare_numbers
from wearcast.tables.event_words import CONDEMNING, YES, speak_of_grave_wear
from wearcast.tables.grid import HEAD
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.texts import matches

# A whole cell, or its first clause.
_CONDEMNED = rf"^ *({CONDEMNING}) *($|[,;.!]| (at|near|on) )"
# Under a status, this is read as a failure.
_FAILED = r"^ *fail(ed)? *$"
# The points of one inspection lie within this share of each other.
_POINTS = 0.15
# A date belongs to the inspection if it lies within this share of the gap between inspections.
_SAME_JOB = 0.25
# Seconds from 1970 to about 1990, and to about 2040.
_SECONDS = (6e8, 2.2e9)


class Unmatched(NamedTuple):
    """A criterion that no column of the input is read for."""

    rule: Criterion
    other: bool  # it names what is seldom a reading, such as an oxide or a pressure


def verify(table: ParsedTable, unmatched: Mapping[str, Unmatched]) -> list[Question]:
    steps = Steps(table)
    found = [*_unaccounted(table), *annotations(table), *_unmatched(table, unmatched), *repeated_keys(table, steps)]
    found += [*_changing_properties(table, steps), *_constant_readings(table, steps), *_limits_of_walls(table)]
    found += _times_like_dates(table, steps)
    layout = table.layout
    found += [] if layout.readings else [*unread_changes(table, steps), *untested(table)]
    found += _unsure_date(table)
    return [replace(question, table=table.grid.name) for question in (*found, *mixed_units(table))]


def _unsure_date(table: ParsedTable) -> Iterator[Question]:
    """The date of a survey that another date contradicts, or that may be of something else."""
    used, rival = table.layout.survey, table.layout.rival
    if used and rival:
        yield _rival_dates(table, used, rival)
    elif used and used.guessed:
        cause = f"the title's {used.date!r} is used as the survey's date, but may be that of something else"
        text = f"{cause} (if so, add a title `Survey date` with the right one); give --survey-date title to confirm it"
        yield Question(text, option="survey_date", choices=("title",), rows=table.keep)


def _rival_dates(table: ParsedTable, used: Survey, rival: Survey) -> Question:
    cause = f"{SURVEY_SOURCES[used.source]} says {used.date!r}, which is used, but {SURVEY_SOURCES[rival.source]}"
    if used.source == rival.source:
        return Question(f"{cause} also says {rival.date!r}; write `Survey date` before the right one", rows=table.keep)
    text = f"{cause} says {rival.date!r}; give --survey-date {used.source} or --survey-date {rival.source}"
    return Question(text, option="survey_date", choices=(used.source, rival.source), rows=table.keep)


def _unaccounted(table: ParsedTable) -> Iterator[Question]:
    """Columns that the saved layout lacks, and words that condemn an element. Numbers are left to screening."""
    layout = table.layout
    for place in layout.places("unknown"):
        column, rows = layout.columns[place], table.flags(place, r"\S") & table.keep
        fix = f"give it a role there or with --columns, or give {column.ignoring}"
        yield Question(f"the layout does not know the column {column.header!r}; {fix}", (column.key,), rows=rows)
    # Beside the headers `element` and `value`, only `defect` itself is read as one.
    defects = [at for at in layout.places("unused") if layout.columns[at].clues.role == "defect"]
    found = [(at, table.flags(at, YES)) for at in defects]
    found += [
        (at, rows)
        for at, rows in saying(table, partial(matches, pattern=_FAILED))
        if layout.columns[at].role == "unused"
    ]
    found += saying(table, lambda texts: matches(texts, _CONDEMNED) | speak_of_grave_wear(texts))
    for place, rows in found:
        column, rows = layout.columns[place], rows & table.keep
        if rows.any() and not column.clues.other:
            free = not layout.places("defect") and (place in defects or table.holds_verdicts(place))
            fix = layout.remedy("defect", place) if free else "a column 'defect'"
            cells = table.quoted(place, rows)
            question = Question.about(column, "defect", f" under {column.title} is not read", fix, rows)
            yield replace(question, text=cells[0] + question.text, notes=cells + question.text)


def _unmatched(table: ParsedTable, criteria: Mapping[str, Unmatched]) -> Iterator[Question]:
    """A criterion without readings may belong to an unused column whose numbers lie in its range."""
    layout = table.layout
    for place, numbers in spare_numbers(table) if criteria and not layout.labels else ():
        column = layout.columns[place]
        if counts(numbers, table.first_readings[:HEAD]):
            continue
        for name, (rule, other) in criteria.items():
            ends = [end for end in (rule.initial, rule.limit) if end is not None]
            reach = (np.ptp(ends) or abs(ends[0])) if ends else np.inf
            # One reading in range is enough, as the next may be far past the limit.
            inside = (numbers >= min(ends, default=0) - reach) & (numbers <= max(ends, default=0) + reach)
            # A header of a known kind would have been matched by it.
            if inside.any() and (other if column.clues.other else not column.clues.kind):
                cause = f"the criterion {name!r} matches no column, and {column.title} is not read"
                yield Question.about(column, name, cause, layout.option(name, [place]), ~np.isnan(numbers) & table.keep)


def _changing_properties(table: ParsedTable, steps: Steps) -> Iterator[Question]:
    layout = table.layout
    for place in (*layout.places("limit"), *layout.places("commissioned") * layout.dated):
        column, numbers = layout.columns[place], table.cells[place].values
        changes = steps.changes(numbers)
        if column.source == "user" or np.count_nonzero(changes) <= max(len(changes) / 2, 1):
            continue
        cause = f"{column.header!r} changes from one inspection to the next, so it may not be the"
        if column.role != "limit":
            if (abs(numbers - steps.time)[steps.later] < _SAME_JOB * steps.gaps).mean() > NEARLY_ALL:
                cause, fix = f"{cause} date of commissioning", layout.remedy("commissioned", place)
                instead = layout.changed(place, role="unused")
                yield Question.about(column, "commissioned", cause, fix, steps.varying(numbers), instead)
        elif column.source == "guess":
            fix = layout.remedy("limit", place, *column.parameters[:1])
            yield Question.about(column, "limit", f"{cause} limit", fix, steps.varying(numbers))


def _times_like_dates(table: ParsedTable, steps: Steps) -> Iterator[Question]:
    """Seconds or milliseconds since 1970, taken for operating times, would make every element seem old and slow."""
    layout, time = table.layout, steps.time[steps.rows]
    if layout.dated or layout.time_unit or layout.clock is None or layout.columns[layout.clock].source == "user":
        return
    if len(time) and any(_SECONDS[0] < time.min() / unit <= time.max() / unit < _SECONDS[1] for unit in (1, 1000)):
        column, fixes = layout.columns[layout.clock], (layout.option(role, [layout.clock]) for role in ("date", "time"))
        text = f"{column.title} is read as operating time, but looks like counts since 1970; give {' or '.join(fixes)}"
        yield Question(text, (column.key,), ("date", "time"), rows=table.keep)


def _limits_of_walls(table: ParsedTable) -> Iterator[Question]:
    """The least wall is no limit for the wall that was lost."""
    layout = table.layout
    for column in (layout.columns[at] for at in layout.places("limit")):
        measures = {layout.measures[name] for name in column.parameters or layout.measures}
        if column.clues.kind == "wall" and measures == {"loss"}:
            cause = f"{column.title} seems to be a wall, but the readings are a loss"
            fix = "give a column 'limit' with the loss allowed, which is the nominal wall less the least"
            yield Question(f"{cause}; {fix}", (column.key,), ("ignored",), rows=table.keep)


def _constant_readings(table: ParsedTable, steps: Steps) -> Iterator[Question]:
    """A limit or a size when new may stand under a header of readings."""
    layout = table.layout
    for place, column in layout.readings.items() if not layout.map else ():
        own = table.cells[place].values
        changes = steps.changes(own) if column.clock is not None else np.empty(0)
        if column.source == "user" or changes.any():
            continue
        alike = [at for at, one in layout.readings.items() if at != place and one.inspection == column.inspection]
        points = [table.cells[at].values for at in alike]
        if len(changes) < 2:
            refuted = any(_repeats_apart(own[steps.rows], other[steps.rows]) for other in points)
        else:
            refuted = any(map(steps.mostly_changes, points))
        if refuted:
            cause = f"{column.header!r} does not change as the readings do, so it may be a size or a limit"
            fix, rows = layout.remedy("value", place, *column.parameters), ~np.isnan(own) & table.keep
            unused = layout.changed(place, role="unused", parameters=(), clock=None, stamp="")
            yield Question.about(column, "value", cause, fix, rows, unused)
        elif len(changes) > 1 and not points:
            yield from _other_readings(table, steps, place)


def _other_readings(table: ParsedTable, steps: Steps, place: int) -> Iterator[Question]:
    """Beside readings that never change, an unused column that does. If it moves away from them, they are initial."""
    layout, constant, away = table.layout, table.cells[place].values, {}
    for at in layout.places("unused"):
        clues = layout.columns[at].clues
        if clues.role in ("", "value") and not (clues.other or clues.limit):
            numbers = loose_numbers(table.column(at))
            gap = np.abs(numbers - constant)
            near = (gap < np.abs(constant))[steps.rows].mean() > 0.5
            if near and steps.mostly_changes(numbers) and not counts(numbers, constant):
                away[at] = np.sign(steps.changes(gap)).mean() > 0.5
    for at in away:
        column, other = layout.columns[place], layout.columns[at]
        swapped = layout.changed(at, role="value", parameters=column.parameters, clock=column.clock)
        swapped = swapped.changed(place, role="unused" if layout.places("initial") else "initial", clock=None)
        cause = f"{column.header!r} never changes, so {other.title} may hold the readings"
        likely = column.source == "guess" or other.clues.role == "value" or other.clues.related
        instead = swapped if likely and away[at] and len(away) == 1 else None
        fix = swapped.remedy("value", at, *column.parameters)
        yield Question.about(other, "value", cause, fix, table.keep, instead)


def _repeats_apart(own: Floats, other: Floats) -> bool:
    """In one survey: whether numbers take fewer values than another point's, and lie far from them."""
    own, other = (numbers[~np.isnan(own + other)] for numbers in (own, other))
    few = len(own) > 2 and 2 * len(set(own)) <= len(set(other)) + 1 > 2
    return bool(few and np.median(np.abs(own - other)) > _POINTS * np.median(np.abs(other)))


def verify_renewals(rows: Rows, layouts: Sequence[Layout]) -> tuple[Rows, list[Question]]:
    """A later date of commissioning discards the readings before it. Files may differ in it, so all are judged."""
    guessed = [(layout, at) for layout in layouts for at in layout.places("commissioned") if layout.dated]
    guessed = [(layout, at) for layout, at in guessed if layout.columns[at].source != "user"]
    built = rows.extra["commissioned"] if guessed else None
    if built is None or not (later := built > by_element(rows, np.fmin, built)).any():
        return rows, []
    layout, place = guessed[0]
    column = layout.columns[place]
    kinds = pd.DataFrame({name: rows.extra[name] for name in ("commissioned", "date")}).groupby(rows.element).nunique()
    renewals, steps = (kinds - 1).clip(lower=0).sum()
    # Under a header that leaves no doubt, only a new part at nearly every inspection is hard to believe.
    if column.source == "exact" and renewals < max(NEARLY_ALL * steps, 3):
        return rows, []
    cause = f"a later date under {column.header!r} is read as a new part, and discards earlier readings"
    fix = f"{layout.remedy('commissioned', place)} if it is one"
    question = Question.about(column, "commissioned", cause, fix, later)
    return rows.with_note("fault", later, question.text), [question]
