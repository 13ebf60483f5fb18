"""All that `wearcast interval` answers about one type of defect, or about several."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from wearcast.engineering.interval.availability import (
    FailureRate,
    Span,
    States,
    check_positive,
    check_probability,
    failure_rate,
    intervals_meeting,
    longest_duration,
    near_optimum,
    optimum,
    states,
)
from wearcast.engineering.interval.costs import (
    HOURS_PER_YEAR,
    InspectionMethod,
    InspectionPlan,
    best_within_budget,
    cheapest_plan,
)
from wearcast.errors import InputError, check_type

if TYPE_CHECKING:
    from wearcast.fleet.fleet import Fleet

# The optimum counts as flat while the hours lost stay within this share of their least.
FLAT = 0.05


@dataclass(frozen=True)
class IntervalCase:
    """A record of failures, and the questions to ask of it. Times are in hours.

    Parameters
    ----------
    duration
        How long an inspection takes.
    failures, elements, hours, confidence
        How many failures were seen on how many elements in how many hours, and the level of the rate's interval.
    rate
        A known number of failures per element and hour, in place of the record.
    present, required
        The interval in use, to compare with the optimum; and the least availability that is acceptable.
    cost, alternatives, downtime_cost, budget
        The cost of one inspection; other `InspectionMethod`s; the cost of an hour that is not ready; and the most
        to spend on a year's inspections.

    Examples
    --------
    >>> wearcast.IntervalCase(failures=15, elements=77, hours=254_283, duration=100).confidence
    0.95
    """

    duration: float | None = None
    failures: int | None = None
    elements: float | None = None
    hours: float | None = None
    rate: float | None = None
    confidence: float = 0.95
    present: float | None = None
    required: float | None = None
    cost: float | None = None
    alternatives: tuple[InspectionMethod, ...] = ()
    downtime_cost: float | None = None
    budget: float | None = None

    def with_log(self, fleet: "Fleet") -> "IntervalCase":
        """With `failures`, `elements` and `hours` counted from a log of inspections, as `read_fleet` gives it."""
        from wearcast.engineering.interval.log import counts_of

        if any(given is not None for given in (self.failures, self.elements, self.hours, self.rate)):
            raise InputError("a log gives the rate, so --failures, --elements, --hours and --rate cannot go with it")
        failures, elements, hours = counts_of(fleet)
        return replace(self, failures=failures, elements=elements, hours=hours)


@dataclass(frozen=True)
class Requirement:
    """What meets a required availability; None where nothing does."""

    availability: float
    intervals: Span | None
    longest_duration: float | None  # at the best interval for that duration
    longest_duration_at_present: float | None


@dataclass(frozen=True)
class IntervalStudy:
    """`interval` and `availability` are those of the optimum. `unmet` says why a requirement cannot be met."""

    interval: float
    availability: float
    operating_hours_per_year: float
    rate: float
    duration: float
    optimum: States
    flat_range: Span
    at_half: States
    at_double: States
    rate_from_counts: FailureRate | None
    at_low_rate: States | None  # the optimum at each bound of the rate, where there is one
    at_high_rate: States | None
    present: States | None
    required: Requirement | None
    cheapest: InspectionPlan | None
    within_budget: InspectionPlan | None
    unmet: str | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class DefectStudies:
    """Several types of defect. The one with the shortest optimum governs, and gives the first two figures."""

    interval: float
    availability: float
    governing: str
    defects: dict[str, IntervalStudy]
    unanswered: dict[str, str]  # a type without an optimum, and why


def study_interval(case: IntervalCase) -> IntervalStudy:
    """The inspection interval of highest availability, how sure and how flat it is, and the case's other answers.

    Parameters
    ----------
    case
        The record and the questions. docs/engineering/interval.md gives the model and the result's fields.

    Examples
    --------
    >>> study = wearcast.study_interval(wearcast.IntervalCase(failures=15, elements=77, hours=254_283, duration=100))
    >>> round(study.availability, 3)
    0.983
    """
    rate, duration, counted = _checked(case)
    best = optimum(rate, duration)
    low, high = (
        optimum(bound, duration) if 0 < bound * duration < 1 else None
        for bound in ((counted.low, counted.high) if counted else (0.0, 0.0))
    )
    required = _requirement(case, rate, duration)
    methods = (InspectionMethod(duration, case.cost), *case.alternatives) if case.cost else ()
    downtime = case.downtime_cost or 0.0
    cheapest = cheapest_plan(rate, methods, case.required, downtime) if methods and (required or downtime) else None
    within = best_within_budget(rate, methods, case.budget, downtime) if case.budget else None
    return IntervalStudy(
        interval=best.interval,
        availability=best.availability,
        operating_hours_per_year=best.availability * HOURS_PER_YEAR,
        rate=rate,
        duration=duration,
        optimum=best,
        flat_range=near_optimum(rate, duration, FLAT),
        at_half=states(rate, best.interval / 2, duration),
        at_double=states(rate, best.interval * 2, duration),
        rate_from_counts=counted,
        at_low_rate=low,
        at_high_rate=high,
        present=states(rate, case.present, duration) if case.present else None,
        required=required,
        cheapest=cheapest,
        within_budget=within,
        unmet=_unmet(case, required, best) if required and not (required.intervals or cheapest) else None,
        warnings=tuple(_warnings(case, counted, best, high, within)),
    )


def study_defects(cases: Mapping[str, IntervalCase]) -> DefectStudies:
    """Each type of defect by its own record, shortest optimum first.

    Parameters
    ----------
    cases
        An `IntervalCase` for each type of defect, by its name.

    Examples
    --------
    >>> rates = {"cracks": 1e-5, "pitting": 1e-6}
    >>> cases = {name: wearcast.IntervalCase(rate=rate, duration=100) for name, rate in rates.items()}
    >>> list(wearcast.study_defects(cases).defects)
    ['cracks', 'pitting']
    """
    studies, unanswered = {}, {}
    for name, case in cases.items():
        try:
            _checked(case)
        except InputError as error:
            raise InputError(f"defect {name!r}: {error}") from error
        try:
            studies[name] = study_interval(case)
        except InputError as error:
            unanswered[name] = str(error)
    if not studies:
        raise InputError("; ".join(f"defect {name!r}: {why}" for name, why in unanswered.items()) or "no defect types")
    studies = dict(sorted(studies.items(), key=lambda item: item[1].interval))
    name, first = next(iter(studies.items()))
    return DefectStudies(first.interval, first.availability, name, studies, unanswered)


def _checked(case: IntervalCase) -> tuple[float, float, FailureRate | None]:
    """The rate to plan on, the duration, and the rate from the counts if they are given."""
    check_type(case, IntervalCase, "case", "an IntervalCase")
    for name in ("duration", "rate", "present", "cost", "downtime_cost", "budget"):
        if (number := getattr(case, name)) is not None:
            check_positive(name.replace("_", " "), number)
    check_probability("confidence", case.confidence)
    if case.required is not None:
        check_probability("the required availability", case.required)
    if case.duration is None:
        raise InputError("the duration of an inspection is missing")
    if case.cost is None and (case.budget or case.downtime_cost or case.alternatives):
        raise InputError("a budget, a downtime cost or an alternative needs the cost of one inspection too")
    missing = [name for name in ("failures", "elements", "hours") if getattr(case, name) is None]
    if case.rate is not None:
        if len(missing) < 3:
            raise InputError("give a rate, or failures with elements and hours, not both")
        return case.rate, case.duration, None
    if case.failures is None or case.elements is None or case.hours is None:
        raise InputError(f"give failures, elements and hours, or else a rate; missing: {', '.join(missing)}")
    counted = failure_rate(case.failures, case.elements, case.hours, case.confidence)
    return counted.planning, case.duration, counted


def _requirement(case: IntervalCase, rate: float, duration: float) -> Requirement | None:
    if case.required is None:
        return None
    return Requirement(
        availability=case.required,
        intervals=intervals_meeting(rate, duration, case.required),
        longest_duration=longest_duration(rate, case.required),
        longest_duration_at_present=longest_duration(rate, case.required, case.present) if case.present else None,
    )


def _unmet(case: IntervalCase, required: Requirement, best: States) -> str:
    text = (
        f"an availability of {required.availability} cannot be met: inspections of {case.duration:g} h give at most "
        f"{best.availability:.6f}; it needs inspections of at most {required.longest_duration:.5g} h"
    )
    if longest := required.longest_duration_at_present:
        text += f", or {longest:.5g} h at the present interval"
    return text


def _warnings(
    case: IntervalCase, counted: FailureRate | None, best: States, high: States | None, within: InspectionPlan | None
) -> list[str]:
    warnings = []
    if counted and not counted.estimate:
        warnings.append("no failure was seen, so the answer is for the upper confidence bound of the rate")
    if counted and not high:
        warnings.append("at the upper confidence bound of the rate there is no best interval")
    if high and case.required and high.availability < case.required <= best.availability:
        warnings.append("at the upper confidence bound of the rate, no interval meets the required availability")
    if best.interval > (case.hours or math.inf):
        warnings.append("the best interval is longer than the record, which cannot show that the rate holds so long")
    if within and case.required and within.availability < case.required:
        warnings.append("no plan within the budget meets the required availability")
    if case.cost and not (case.required or case.budget or case.downtime_cost):
        warnings.append("the cost is not used without a required availability, a budget or a downtime cost")
    return warnings
