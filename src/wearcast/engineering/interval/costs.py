"""Inspection plans weighed by their cost: the direct and the inverse problem of Stepanov and Krushenko.

Stepanov gives no cost model. Ours is, for a year: `cost * 8760 / t + downtime_cost * 8760 * (1 - P1)`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wearcast.engineering.interval.availability import check_positive, interval_at, intervals_meeting, optimum, states
from wearcast.errors import InputError

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True)
class InspectionMethod:
    """One way to inspect.

    Parameters
    ----------
    duration, cost
        The hours that it takes, and what it costs each time.

    Examples
    --------
    >>> quick = wearcast.InspectionMethod(duration=20, cost=900)
    >>> case = wearcast.IntervalCase(rate=1e-5, duration=100, cost=500, required=0.97, alternatives=(quick,))
    >>> wearcast.study_interval(case).cheapest.duration
    20
    """

    duration: float
    cost: float

    def __post_init__(self) -> None:
        check_positive("duration", self.duration)
        check_positive("cost", self.cost)


@dataclass(frozen=True)
class InspectionPlan:
    """An interval and a duration in hours, with their costs for a year."""

    interval: float
    duration: float
    availability: float
    inspection_cost: float
    total_cost: float  # with the hours that are not ready


def cheapest_plan(
    rate: float, methods: Sequence[InspectionMethod], required: float | None = None, downtime_cost: float = 0.0
) -> InspectionPlan | None:
    """The plan of least total cost with `P1 >= required`; None if no method reaches that."""
    plans = []
    for method in _useful(rate, methods):
        longest = math.inf
        if required is not None:
            if (span := intervals_meeting(rate, method.duration, required)) is None:
                continue
            longest = span.longest
        # Below the optimum both costs are higher, so only the long end of the span can bind.
        interval = min(_cheapest_interval(rate, method, downtime_cost), longest)
        if math.isinf(interval):
            raise InputError(
                "there is no cheapest plan: every longer interval is cheaper still; "
                "require an availability above 0.5, or give a higher downtime cost"
            )
        plans.append(_plan(rate, method, interval, downtime_cost))
    return min(plans, key=lambda plan: plan.total_cost, default=None)


def best_within_budget(
    rate: float, methods: Sequence[InspectionMethod], budget: float, downtime_cost: float = 0.0
) -> InspectionPlan:
    """The plan of highest availability whose inspections cost at most `budget` a year."""
    check_positive("budget", budget)
    plans = [
        _plan(
            rate,
            method,
            max(optimum(rate, method.duration).interval, method.cost * HOURS_PER_YEAR / budget),
            downtime_cost,
        )
        for method in _useful(rate, methods)
    ]
    return max(plans, key=lambda plan: (plan.availability, -plan.total_cost))


def _useful(rate: float, methods: Sequence[InspectionMethod]) -> list[InspectionMethod]:
    """The methods that have an optimum; if none has, the quickest, whose `optimum` explains why."""
    if not methods:
        raise InputError("a plan needs the cost of an inspection")
    useful = [method for method in methods if rate * method.duration < 1]
    return useful or [min(methods, key=lambda method: method.duration)]


def _cheapest_interval(rate: float, method: InspectionMethod, downtime_cost: float) -> float:
    """Where the total cost stops falling: `downtime_cost * (y^2 - l*d) = cost * l * Z^2`, which has one root."""
    product = rate * method.duration

    def slope(log_y: float) -> float:
        y = math.exp(log_y)
        return downtime_cost * (y**2 - product) - method.cost * rate * (1 + y + product / y) ** 2

    if slope(0.0) <= 0:
        return math.inf
    from scipy.optimize import brentq

    return interval_at(rate, math.exp(brentq(slope, math.log(product) / 2 - 1, 0.0)))


def _plan(rate: float, method: InspectionMethod, interval: float, downtime_cost: float) -> InspectionPlan:
    availability, spent = states(rate, interval, method.duration).availability, method.cost * HOURS_PER_YEAR / interval
    total = spent + downtime_cost * HOURS_PER_YEAR * (1 - availability)
    return InspectionPlan(interval, method.duration, availability, spent, total)
