"""The series without a limit that stands for an element's defects or failures, beside its series of wear.

A fleet with wear is read without it, so that the arrays of a forecast match the fleet that was given. The result table
and the plan add it.
"""

from dataclasses import replace

import numpy as np

from wearcast.arrays import Bools, offsets_of
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.failure_log import DEFECTS, FAILURES
from wearcast.fleet.fleet import OPTIONAL_PER_READING, Fleet
from wearcast.forecasting.lifetimes.contract import ENOUGH_FAILURES

_OF_WEAR = ("initial", "limit", "former_rate", "future_load", "future_starts")


def by_element(fleet: Fleet) -> Fleet:
    """One series without a limit for each element, with a failure log if the fleet has one."""
    if not fleet.has_wear:
        return fleet
    name = FAILURES if fleet.has_signals else DEFECTS
    both = fleet if fleet.limitless.any() else with_series(fleet, name)
    return both.take(both.limitless)


def enough_to_learn(fleet: Fleet, has_wear: bool) -> bool:
    """Whether a model of lifetimes is to be fitted. Beside wear, that takes signals or enough defects."""
    if not (has_wear and (log := fleet.failure_log)):
        return not has_wear
    lives = log.take(fleet.latest_series).lifetimes
    return bool(log.names) or (lives.failed & lives.observed).sum() >= ENOUGH_FAILURES


def with_series(fleet: Fleet, name: str) -> Fleet:
    """With one more series after each element's own, inspected when the last of those was."""
    name += " found" * (name in fleet.criteria)
    element = fleet.element_index
    ends = offsets_of(np.bincount(element))
    source = np.insert(np.arange(len(fleet)), ends[1:], fleet.latest_series)
    added = np.insert(np.zeros(len(fleet), bool), ends[1:], True)
    both = fleet.take(source)

    def of_any(flags: Bools) -> Bools:
        return np.where(added, np.logical_or.reduceat(flags, ends[:-1])[element[source]], flags[source])

    at, doubtful = fleet.offsets[ends[1:]], of_any(fleet.doubtful)
    blank = {"time": both.now[added], "value": np.nan, "load": np.nan, **OPTIONAL_PER_READING}
    related = both.related
    if related and fleet.related:
        related = related._replace(by_reading=np.insert(fleet.related.by_reading, at, np.nan, axis=0))
    return replace(
        both,
        parameter=np.where(added, name, both.parameter),
        criteria={**fleet.criteria, name: Criterion()},
        offsets=offsets_of(np.where(added, 1, both.counts)),
        moving=both.moving & ~added,
        direction=np.where(added, 1.0, both.direction),
        origin=np.where(added, 0.0, both.origin),
        defect=of_any(fleet.defect),
        failed=of_any(fleet.failed),
        doubtful=doubtful,
        note=np.where(added, np.where(doubtful, "its records are in doubt", ""), both.note),
        related=related,
        **{field: np.where(added, np.nan, getattr(both, field)) for field in _OF_WEAR},  # type: ignore[arg-type]
        **{field: np.insert(getattr(fleet, field), at, cell) for field, cell in blank.items()},  # type: ignore[arg-type]
    )


def are_defects(fleet: Fleet) -> Bools:
    """The series of defects, which only an inspection finds."""
    found = fleet.limitless
    found[found] = [name.startswith(DEFECTS) for name in fleet.parameter[found]]
    return found
