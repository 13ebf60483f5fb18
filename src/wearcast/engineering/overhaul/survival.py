"""Survival under operating regimes, and the overhaul interval that it allows (Pasyuk).

    P(t) = exp(-l0*t - sum_j r_j*n_j - sum_i (r_c * k(load_i) + sum_f g_f(v_fi)) * t_i / t_year)

This is Pasyuk's eq. (12) with each start counted once, and with a law `g_f` for each measured factor `v_f`.
Resource is `r = -ln P`, and times are running hours.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from wearcast.engineering.overhaul.case import LogEntry, OverhaulCase, Part, Running
from wearcast.errors import InputError, check_type

LONGEST_YEAR = 8784
# Cause: the resource that it uses.
Causes = dict[str, float]


@dataclass(frozen=True)
class PartResource:
    """One part's account. Hours are infinite for a part that nothing uses up."""

    resource: float  # -ln of the required survival
    year_use: float
    year_use_by_cause: Causes
    survival: float  # over one year
    used: float  # by today
    used_by_cause: Causes
    left: float
    survival_today: float
    interval: float  # from the start of the log
    hours_left: float
    lost: float = 0.0  # the resource still left when the unit is overhauled
    lost_share: float = 0.0
    lost_hours: float = 0.0


@dataclass(frozen=True)
class Overhaul:
    """The unit: `survival` is that of all its parts in series over one year, `interval` the least of theirs."""

    survival: float
    interval: float
    governing: str
    year_hours: float  # running hours in a year
    logged_hours: float
    hours_left: float
    years_left: float
    survival_today: float
    survival_at_overhaul: float
    parts: dict[str, PartResource]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class UseCurve:
    """Resource used against running hours: straight between the points, then on at `rate` an hour."""

    hours: tuple[float, ...]
    used: tuple[float, ...]
    rate: float

    def reaching(self, resource: float) -> float:
        """When `resource` is first used up."""
        for place, used in enumerate(self.used):
            if used >= resource:
                if place == 0:
                    return 0.0
                share = (resource - self.used[place - 1]) / (used - self.used[place - 1])
                return self.hours[place - 1] + share * (self.hours[place] - self.hours[place - 1])
        return self.hours[-1] + (resource - self.used[-1]) / self.rate if self.rate else math.inf


def plan_overhaul(case: OverhaulCase) -> Overhaul:
    """Each part's resource, used and left by cause, and the part that sets the unit's interval.

    Parameters
    ----------
    case
        What `load_overhaul` returns. docs/engineering/overhaul.md gives the method and the result's fields.

    Examples
    --------
    >>> result = wearcast.plan_overhaul(wearcast.load_overhaul("configs/cases/turbine-parts.yaml"))
    >>> result.governing in result.parts
    True
    """
    check_type(case, OverhaulCase, "case", "what load_overhaul returns")
    logged = sum(entry.hours for entry in case.log)
    year_hours = case.plan.hours if case.plan else case.hours_per_year
    parts = {name: _account(case, name) for name in case.parts}
    governing = min(parts, key=lambda name: parts[name].interval)
    interval = parts[governing].interval
    if math.isinf(interval):
        raise InputError("nothing uses up any part's resource, so there is no overhaul interval")
    # An overdue overhaul can be no sooner than today.
    ahead = max(interval - logged, 0.0)
    at_overhaul = {name: part.used + part.year_use * ahead / year_hours for name, part in parts.items()}
    for name, part in parts.items():
        lost = 0.0 if name == governing else max(part.resource - at_overhaul[name], 0.0)
        parts[name] = replace(part, lost=lost, lost_share=lost / part.resource, lost_hours=part.hours_left - ahead)
    return Overhaul(
        survival=math.prod(part.survival for part in parts.values()),
        interval=interval,
        governing=governing,
        year_hours=year_hours,
        logged_hours=logged,
        hours_left=ahead,
        years_left=ahead / year_hours,
        survival_today=math.prod(part.survival_today for part in parts.values()),
        survival_at_overhaul=math.exp(-sum(at_overhaul.values())),
        parts=parts,
        warnings=tuple(_warnings(case, parts, logged)),
    )


def use_curve(case: OverhaulCase, name: str) -> UseCurve:
    """One part's use through the log and on into the plan, whose year is spread evenly."""
    steps = _logged(case, name)
    return _curve(case, name, steps, _year(case, name, steps))


def _account(case: OverhaulCase, name: str) -> PartResource:
    part, steps = case.parts[name], _logged(case, name)
    year = _year(case, name, steps)
    curve = _curve(case, name, steps, year)
    resource = -math.log(part.required_survival or case.required_survival)
    interval, used = curve.reaching(resource), curve.used[-1]
    return PartResource(
        resource=resource,
        year_use=sum(year.values()),
        year_use_by_cause=year,
        survival=math.exp(-sum(year.values())),
        used=used,
        used_by_cause=_total([{"before the log": part.used}, *(causes for _, causes in steps)]),
        left=max(resource - used, 0.0),
        survival_today=math.exp(-used),
        interval=interval,
        hours_left=max(interval - curve.hours[-1], 0.0),
    )


def _curve(case: OverhaulCase, name: str, steps: list[tuple[float, Causes]], year: Causes) -> UseCurve:
    hours, used = [0.0], [case.parts[name].used]
    for span, causes in steps:
        hours.append(hours[-1] + span)
        used.append(used[-1] + sum(causes.values()))
    rate = sum(year.values()) / (case.plan.hours if case.plan else case.hours_per_year)
    return UseCurve(tuple(hours), tuple(used), rate)


def _logged(case: OverhaulCase, name: str) -> list[tuple[float, Causes]]:
    """The log as steps of hours and use; a start is a step of no hours."""
    part, steps = case.parts[name], []
    for place, entry in enumerate(case.log, 1):
        try:
            if entry.start is not None:
                steps.append((0.0, _starts(part, entry.start, entry.count, _own_use(entry, name))))
            if entry.hours:
                steps.append((entry.hours, _running(part, entry, case.hours_per_year)))
        except InputError as error:
            raise InputError(f"{entry.label or f'log entry {place}'}, part {name!r}: {error}") from error
    return steps


def _year(case: OverhaulCase, name: str, steps: list[tuple[float, Causes]]) -> Causes:
    """A year's use: by the plan, or else at the mean pace of the log."""
    part = case.parts[name]
    if case.plan is None:
        if (logged := sum(hours for hours, _ in steps)) < 1e-6:
            raise InputError("give a plan, or a log with running hours")
        return {cause: use * case.hours_per_year / logged for cause, use in _total(use for _, use in steps).items()}
    try:
        running = [_running(part, period, case.hours_per_year) for period in case.plan.running if period.hours]
        return _total([*running, *(_starts(part, kind, count) for kind, count in case.plan.starts.items())])
    except InputError as error:
        raise InputError(f"plan, part {name!r}: {error}") from error


def _own_use(entry: LogEntry, name: str) -> float | None:
    return entry.use.get(name) if isinstance(entry.use, dict) else entry.use


def _starts(part: Part, kind: str, count: float, own: float | None = None) -> Causes:
    if own is None and count and part.start_use and kind not in part.start_use:
        raise InputError(f"start_use has no {kind!r}; give 0 if such a start does no harm")
    return {f"{kind} starts": count * (part.start_use.get(kind, 0.0) if own is None else own)}


def _running(part: Part, period: Running, hours_per_year: float) -> Causes:
    years = period.hours / hours_per_year
    causes = {
        "sudden failures": part.sudden_rate * period.hours,
        "steady running": part.steady_use * part.correction(period.load) * years,
    }
    for factor, law in part.factors.items():
        if factor not in period.factors:
            raise InputError(f"the factor {factor!r} has no value for these {period.hours:g} h")
        causes[factor] = causes.get(factor, 0.0) + law.at(period.factors[factor]) * years
    return causes


def _total(uses: Iterable[Causes]) -> Causes:
    total: Causes = defaultdict(float)
    for causes in uses:
        for cause, use in causes.items():
            total[cause] += use
    return {cause: use for cause, use in total.items() if use}


def _warnings(case: OverhaulCase, parts: dict[str, PartResource], logged: float) -> list[str]:
    warnings = []
    year_hours = case.plan.hours if case.plan else case.hours_per_year
    if (most := max(year_hours, case.hours_per_year)) > LONGEST_YEAR:
        warnings.append(f"{most:,.0f} h is more than a calendar year holds")
    if not math.isclose(year_hours, case.hours_per_year):
        warnings.append(
            f"the plan runs {year_hours:,.0f} h, not the {case.hours_per_year:,.0f} h of hours_per_year; "
            "one year means the plan's hours"
        )
    if case.plan is None and logged < case.hours_per_year:
        warnings.append(f"there is no plan, so the log's {logged:,.0f} h stand for every year to come")
    latest = next((entry for entry in reversed(case.log) if entry.hours), None)
    for name, part in case.parts.items():
        if not parts[name].left:
            warnings.append(f"{name} has used up its resource")
        for factor, law in part.factors.items():
            assumed = parts[name].year_use_by_cause.get(factor, 0.0) * case.hours_per_year / year_hours
            if latest and law.at(latest.factors[factor]) > 1.1 * assumed:
                warnings.append(
                    f"the last logged {factor} uses up {name} faster than is assumed from here on, "
                    "so the answer may be optimistic"
                )
    return warnings
