"""Refuse a future duty that cannot be used, and note where a forecast strains its duty law."""

from collections.abc import Iterator, Mapping

import numpy as np

from wearcast.arrays import Bools, Texts, join_notes
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.duty.clock import DutyClock
from wearcast.forecasting.duty.law import DutyLaw, LoadTerm, StartsTerm
from wearcast.forecasting.fitted import FittedParameter
from wearcast.forecasting.reading_defaults import UNNAMED
from wearcast.formatting import figure

_MUCH = np.log(1.15)  # two loads, or two paces, differ much beyond this ratio
_SAME = 0.01  # a future duty within this share of the past one is no change
_MARGIN = 1.1  # a load or a rate of starts counts as seen up to this ratio beyond the range
_OWN_RATE = 0.8  # from this weight of its own readings, a series does not miss an unknown covariate
_REMEDIES = {"load": "load_exponent or load_correction", "starts": "time_per_start or start_use"}

# Which series, the note, and whether it bars the status `ok`.
Doubt = tuple[Bools, str, bool]


def states_duty(fleet: Fleet) -> bool:
    """Whether the fleet gives a future duty, or its criteria a law."""
    stated = not (np.isnan(fleet.future_load).all() and np.isnan(fleet.future_starts).all())
    return stated or any(criterion.duty for criterion in fleet.criteria.values())


def check_future_duty(fleet: Fleet, fitted: FittedParameter, model: str, learns: bool) -> None:
    """Raise unless the model can honour all that the fleet, of one parameter, says of its duty."""
    parameter, law = fleet.parameter[0], fitted.duty
    whose = "" if parameter == UNNAMED else f"{parameter!r}: "
    given = fleet.criteria[parameter].duty
    if learns and given and given != (law.given if law else None):
        raise InputError(f"{whose}the model was fitted without this `duty` of the criteria; train it again with them")
    for name, future in (("load", fleet.future_load), ("starts", fleet.future_starts)):
        if np.isnan(future).all():
            continue
        if not learns:
            cause = f"the model {model!r} is a rule of practice, which takes no account of duty; choose another"
        elif fitted.predates_duty_law:
            cause = "the model was saved by wearcast 0.1, which fitted no duty law; train it again"
        elif law is None or getattr(law, name) is None:
            keys = _REMEDIES[name] + ", with the load so far as rated_load," * (name == "load")
            cause = (
                f"the model was fitted with no `{name}` column; add one, "
                f"or give {keys} under `duty` in the criteria file"
            )
        else:
            cause = _unusable(DutyClock(law, fleet), name)
        if cause:
            raise InputError(f"{whose}--future-{name} or its column cannot be used: {cause}")


def _unusable(clock: DutyClock, name: str) -> str:
    """Why the law cannot give the pace at the stated future load or starts; empty if it can."""
    fleet, intervals, term = clock.fleet, clock.intervals, getattr(clock.law, name)
    future = getattr(fleet, f"future_{name}")
    if isinstance(term, LoadTerm) and term.table:
        low, high = min(term.table), max(term.table)
        outside = future[(future < low) | (future > high)]
        return f"{outside[0]:g} is outside load_correction, which covers {low:g} to {high:g}" if len(outside) else ""
    past = intervals.mean(getattr(intervals, name), intervals.whole, term.usual)
    if term.usable or not (np.abs(future - past) > _SAME * past).any():
        return ""
    subject = "load varies" if name == "load" else "starts vary"
    cause = f"the {subject} too little" if term.source == "unknown" else f"wear falls with more {name}"
    return f"{cause} in this fleet, so it cannot tell the law; give {_REMEDIES[name]} under `duty` in the criteria file"


def duty_notes(
    fleet: Fleet, fitted: Mapping[str, FittedParameter], note: Texts, doubtful: Bools
) -> tuple[Texts, Bools]:
    """`note` and `doubtful`, with what the duty adds."""
    if not any(entry.duty for entry in fitted.values()):
        return note, doubtful
    note, doubtful = note.copy(), doubtful.copy()
    for parameter, rows in fleet.by_parameter():
        if law := fitted[parameter].duty:
            for chosen, text, serious in duty_doubts(law, fleet.take(rows), fitted[parameter].scaling.wear):
                at = rows[chosen]
                note[at] = join_notes(note[at], np.full(len(at), text, object))
                doubtful[at] |= serious
    return note, doubtful


def duty_doubts(law: DutyLaw, fleet: Fleet, usual_wear: float) -> Iterator[Doubt]:
    clock = DutyClock(law, fleet)
    latest, mean = clock.candidates(fleet.future_load, fleet.future_starts)
    harder = np.log(law.pace(latest) / law.pace(mean))
    much = (np.abs(harder) > _MUCH) | (np.abs(latest.score - mean.score) > _MUCH)
    load, starts = np.isnan([fleet.future_load, fleet.future_starts]) & [[bool(law.load)], [bool(law.starts)]]
    unstated = {"load": load & ~starts, "rate of starts": starts & ~load, "duty (load and starts)": load & starts}
    for what, rows in unstated.items():
        yield rows & much & (harder >= 0), f"the latest {what} is well above its mean, and is assumed to go on", False
        yield rows & much & (harder < 0), f"the latest {what} is well below its mean, and the mean is assumed", False
    if law.load:
        yield from _load_doubts(clock, law.load)
    if law.starts:
        yield from _starts_doubts(clock, law.starts)
    wear = np.nan_to_num(fleet.last_value - fleet.initial) / usual_wear
    measured = law.own_weight(wear, fleet.last_time > fleet.origin) >= _OWN_RATE
    for name, term in law.covariates.items():
        values, seen = fleet.covariates[name], f"{term.low:g} to {term.high:g}"
        # A mean of equal cells can differ from them in the last bit.
        slack = 1e-9 * max(abs(term.low), abs(term.high))
        outside = (values < term.low - slack) | (values > term.high + slack)
        yield outside, f"{name} is outside the range that the model has seen, {seen}", True
        for serious in (False, True):
            yield np.isnan(values) & (measured != serious), f"no {name} is given, so the usual one is assumed", serious


def _load_doubts(clock: DutyClock, term: LoadTerm) -> Iterator[Doubt]:
    fleet, load = clock.fleet, clock.intervals.load
    if term.table:
        low, high = min(term.table), max(term.table)
        outside = _any(fleet, ((load < low) | (load > high)) & (clock.intervals.span > 0))
        yield outside, f"a load is outside load_correction, which covers {low:g} to {high:g}", True
    else:
        outside = _any(fleet, load > term.high * _MARGIN)
        if term.source != "given":
            outside |= (fleet.future_load > term.high * _MARGIN) | (fleet.future_load < term.low / _MARGIN)
        seen = f"{figure(term.low)} to {figure(term.high)}"
        yield outside, f"a load is outside the range that the model has seen, {seen}", True
    if term.source not in ("fitted", "given"):
        changed = np.abs(clock.future.score - clock.mean.score) > _MUCH
        yield changed, "the fleet says little of how load acts, so its effect rests mostly on assumptions", False
    if term.low < term.high:
        blank = ~np.isnan(fleet.future_load) & (fleet.last_time > fleet.origin) & ~_any(fleet, fleet.load >= 0)
        yield blank, f"no past load is given, so the usual {term.usual:g} is assumed", True


def _starts_doubts(clock: DutyClock, term: StartsTerm) -> Iterator[Doubt]:
    fleet, stated = clock.fleet, ~np.isnan(clock.fleet.future_starts)
    if term.running_total:
        cause = "the model took a running total for the starts since the previous reading; train it again"
        yield _any(fleet, fleet.starts > 0), cause, True
    if term.source != "given":
        seen = f"{term.high:.3g} in a unit of time"
        yield clock.future.starts > term.high * _MARGIN, f"more starts than the model has seen, {seen}", True
    if term.source == "weak":
        yield stated, "the fleet says little of how starts act, so their effect rests mostly on assumptions", False
    blank = stated & (fleet.last_time > fleet.origin) & ~_any(fleet, fleet.starts >= 0)
    # To assume no starts in the past blames running for all the wear, which errs on the safe side.
    assumed = "the usual rate is" if term.usual else "none are"
    yield blank, f"no past starts are given, so {assumed} assumed", term.usual > 0


def _any(fleet: Fleet, readings: Bools) -> Bools:
    """The series that have one of these readings."""
    return np.bincount(fleet.series[readings], minlength=len(fleet)) > 0
