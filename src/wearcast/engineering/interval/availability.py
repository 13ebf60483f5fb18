"""Availability under periodic inspection, and the interval that makes the most of it (Stepanov and Krushenko).

Symbols: `l` is the failure rate per hour, `t` the interval and `d` the duration of an inspection, both in hours.
With `y = l*t / (1 + l*t)` Stepanov's normalising sum is `Z = 1 + y + l*d / y`, which gives every inverse
problem here a closed form.
"""

import math
from dataclasses import dataclass

from wearcast.errors import InputError

# Wide enough for any plant, and narrow enough that no product of these figures overflows.
SMALLEST, LARGEST = 1e-30, 1e30


def check_positive(name: str, number: float) -> None:
    if not number > 0:
        raise InputError(f"{name} must be a number above 0, got {number:g}")
    if not SMALLEST <= number <= LARGEST:
        raise InputError(f"{name} must lie between {SMALLEST:g} and {LARGEST:g}, got {number:g}")


def check_probability(name: str, number: float) -> None:
    if not SMALLEST <= number < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, got {number:g}")


@dataclass(frozen=True)
class States:
    """Shares of calendar time at one interval: ready (`P1`), under inspection (`P2`), in hidden failure (`P3`)."""

    interval: float
    availability: float
    under_inspection: float
    hidden_failure: float


@dataclass(frozen=True)
class Span:
    """A range of intervals in hours; `longest` is infinite where no interval is too long."""

    shortest: float
    longest: float


@dataclass(frozen=True)
class FailureRate:
    """Failures per element and hour, with a two-sided confidence interval."""

    estimate: float
    low: float
    high: float
    confidence: float

    @property
    def planning(self) -> float:
        """The rate to plan on. A clean record does not show that nothing fails, so it takes the upper bound."""
        return self.estimate or self.high


def failure_rate(failures: int, elements: float, hours: float, confidence: float = 0.95) -> FailureRate:
    """`l = failures / (elements * hours)`, Stepanov's eq. (3), with the exact Poisson (chi-square) interval.

    `elements` is the mean number of sound elements during the `hours` of the record.
    """
    from scipy.special import gammainccinv, gammaincinv

    if not (0 <= failures <= LARGEST and failures == int(failures)):
        raise InputError(f"failures must be a whole number from 0 to {LARGEST:g}, got {failures}")
    check_positive("elements", elements)
    check_positive("hours", hours)
    check_probability("confidence", confidence)
    count, exposure, tail = float(failures), elements * hours, (1 - confidence) / 2
    low = float(gammaincinv(count, tail)) if count else 0.0
    return FailureRate(count / exposure, low / exposure, float(gammainccinv(count + 1, tail)) / exposure, confidence)


def states(rate: float, interval: float, duration: float) -> States:
    """`P1 = 1/Z`, `P2 = d*(l + 1/t)/Z`, `P3 = l*t/(1 + l*t)/Z`: Stepanov's eq. (1)."""
    _check(rate, duration)
    if not 0 < interval < math.inf:
        raise InputError(f"interval must be a number above 0, got {interval:g}")
    inspected, hidden = duration * (rate + 1 / interval), _hidden(rate, interval)
    total = 1 + inspected + hidden
    return States(interval, 1 / total, inspected / total, hidden / total)


def optimum(rate: float, duration: float) -> States:
    """The states at `t = sqrt(d/l) / (1 - sqrt(l*d))`, where `P2 = P3` and `P1 = 1 / (1 + 2*sqrt(l*d))`."""
    _check(rate, duration)
    if (root := math.sqrt(rate * duration)) >= 1:
        raise InputError(
            f"there is no best interval: an inspection of {duration:g} h lasts at least the mean time to failure, "
            f"{1 / rate:g} h, so every inspection loses more time than it saves"
        )
    return states(rate, interval_at(rate, root), duration)


def intervals_meeting(rate: float, duration: float, required: float) -> Span | None:
    """The intervals at which `P1 >= required`; None if there are none."""
    _check(rate, duration)
    check_probability("the required availability", required)
    return _losing_at_most(rate, duration, (1 - required) / required)


def near_optimum(rate: float, duration: float, slack: float) -> Span:
    """The intervals at which the hours lost for each ready hour exceed their least by at most the share `slack`."""
    best = optimum(rate, duration).interval
    return _losing_at_most(rate, duration, (1 + slack) * 2 * math.sqrt(rate * duration)) or Span(best, best)


def longest_duration(rate: float, required: float, interval: float | None = None) -> float | None:
    """The longest inspection, in hours, with `P1 >= required` at this interval, or else at the best one for it.

    None if hidden failures alone take more time than is allowed.
    """
    check_positive("rate", rate)
    check_probability("the required availability", required)
    allowed = (1 - required) / required
    if interval is not None and not interval > 0:
        raise InputError(f"interval must be a number above 0, got {interval:g}")
    y = min(allowed / 2, 1.0) if interval is None else _hidden(rate, interval)
    return y * (allowed - y) / rate if allowed > y else None


def interval_at(rate: float, y: float) -> float:
    """The interval at which `P3 / P1 = y`."""
    return y / (1 - y) / rate if y < 1 else math.inf


def _hidden(rate: float, interval: float) -> float:
    return rate / (rate + 1 / interval)


def _losing_at_most(rate: float, duration: float, allowed: float) -> Span | None:
    """Solve `y + l*d/y <= allowed`."""
    product = rate * duration
    gap = allowed**2 - 4 * product
    # Asking for the best availability itself must not fail on its last digits.
    if gap < -1e-9 * product:
        return None
    upper = (allowed + math.sqrt(max(gap, 0.0))) / 2
    lower = min(product / upper, upper)
    return Span(interval_at(rate, lower), interval_at(rate, upper)) if lower < 1 else None


def _check(rate: float, duration: float) -> None:
    check_positive("rate", rate)
    check_positive("duration", duration)
