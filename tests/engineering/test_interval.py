import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize_scalar

from wearcast.engineering.interval.availability import (
    failure_rate,
    intervals_meeting,
    longest_duration,
    near_optimum,
    optimum,
    states,
)
from wearcast.engineering.interval.costs import InspectionMethod, best_within_budget, cheapest_plan
from wearcast.engineering.interval.study import IntervalCase, study_defects, study_interval
from wearcast.errors import InputError

RATE = 15 / (77 * 254_283)
# Stepanov and Krushenko's table: P1 at 1,000, 2,000, ... 29,000 h.
PAPER = """
    0.908395 0.950926 0.965528 0.972638 0.976665 0.979126 0.980684 0.981674 0.982284 0.982628
    0.982778 0.982782 0.982675 0.982481 0.982218 0.981898 0.981532 0.981129 0.980693 0.980231
    0.979747 0.979243 0.978723 0.978189 0.977642 0.977085 0.976519 0.975945 0.975363
"""


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


def printed_p1(rate, t, d):
    return 1 / (2 + rate * d + d / t - 1 / (1 + rate * t))


def test_all_29_rows_of_the_papers_table():
    ours = [states(RATE, 1000 * row, 100).availability for row in range(1, 30)]
    assert ours == approx([float(cell) for cell in PAPER.split()], abs=5e-7)


def test_worked_values():
    assert failure_rate(15, 77, 254_283).estimate == approx(7.66096e-7, abs=5e-13)
    best, span = optimum(RATE, 100), intervals_meeting(RATE, 100, 0.98)
    assert best.interval == approx(11_525.9, abs=0.05)
    assert best.availability == approx(0.982796, abs=5e-7)
    assert states(RATE, 50_000, 100).availability == approx(0.962493, abs=5e-7)
    assert (span.shortest, span.longest) == approx((6505.0, 20_482.9), abs=0.05)
    assert longest_duration(RATE, 0.98, 11_500) == approx(133.09, abs=0.005)


@given(decades(-12, 2), decades(-3, 9), decades(-3, 6))
def test_states_are_probabilities_that_sum_to_one(rate, interval, duration):
    at = states(rate, interval, duration)
    shares = at.availability, at.under_inspection, at.hidden_failure
    assert all(0 <= share <= 1 for share in shares)
    assert sum(shares) == approx(1, abs=1e-12)
    assert at.availability == approx(printed_p1(rate, interval, duration))


@given(decades(-8, -3.1), decades(0, 2.8))
def test_closed_form_optimum_is_the_numerical_one(rate, duration):
    found = minimize_scalar(
        lambda power: -printed_p1(rate, 10**power, duration), bounds=(0, 7), options={"xatol": 1e-9}
    )
    best = optimum(rate, duration)
    assert best.interval == approx(10**found.x, rel=1e-4)
    assert best.under_inspection == approx(best.hidden_failure)


@given(decades(-8, -4), decades(0, 2), st.floats(0.7, 0.999))
def test_inverse_problems_meet_the_requirement_exactly(rate, duration, share):
    required = optimum(rate, duration).availability * share
    span, longest = intervals_meeting(rate, duration, required), longest_duration(rate, required)
    assert printed_p1(rate, span.shortest, duration) == approx(required)
    assert printed_p1(rate, span.longest, duration) == approx(required)
    assert optimum(rate, longest).availability == approx(required)


def test_edges_of_the_requirement():
    best = optimum(RATE, 100)
    assert intervals_meeting(RATE, 100, best.availability).longest == approx(best.interval, rel=1e-4)
    assert intervals_meeting(RATE, 100, 0.99) is None
    assert intervals_meeting(RATE, 100, 0.4).longest == math.inf
    assert longest_duration(RATE, 0.98, 50_000) is None


def test_flat_range_ends_where_the_loss_has_grown_by_the_slack():
    span, least = near_optimum(RATE, 100, 0.05), 1 / optimum(RATE, 100).availability - 1
    assert [1 / printed_p1(RATE, t, 100) - 1 for t in (span.shortest, span.longest)] == approx([1.05 * least] * 2)


def test_confidence_bounds_leave_the_stated_poisson_tails():
    rate = failure_rate(15, 2, 0.5, confidence=0.9)

    def at_most(count, mean):
        return sum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(count + 1))

    assert (at_most(15, rate.high), 1 - at_most(14, rate.low)) == approx((0.05, 0.05))


def test_a_clean_record_plans_on_the_upper_bound():
    study = study_interval(IntervalCase(duration=100, failures=0, elements=10, hours=1e5))
    assert study.rate == approx(-math.log(0.025) / 1e6)
    assert study.at_low_rate is None
    assert study.at_high_rate == study.optimum
    assert "no failure was seen" in study.warnings[0]


@pytest.mark.parametrize(
    ("required", "downtime_cost", "budget"), [(0.98, 0, 3000), (0.985, 0, 500), (0.97, 200, 1e6), (None, 5, 9000)]
)
def test_plans_agree_with_a_search_over_a_grid(required, downtime_cost, budget):
    methods = [InspectionMethod(100, 5000), InspectionMethod(60, 9000), InspectionMethod(300, 1000)]
    intervals = np.geomspace(1e3, 1e6, 100_000)
    ready = np.array([printed_p1(RATE, intervals, method.duration) for method in methods])
    spent = np.array([method.cost * 8760 / intervals for method in methods])
    total = spent + downtime_cost * 8760 * (1 - ready)
    cheapest, best = cheapest_plan(RATE, methods, required, downtime_cost), best_within_budget(RATE, methods, budget)
    assert cheapest.total_cost == approx(total[ready >= (required or 0)].min(), rel=2e-4)
    assert cheapest.availability >= (required or 0) - 1e-12
    assert best.availability == approx(ready[spent <= budget].max(), abs=1e-5)
    assert best.inspection_cost <= budget * (1 + 1e-12)


def test_a_quicker_method_can_meet_what_the_usual_one_cannot():
    case = IntervalCase(duration=100, rate=RATE, required=0.985, cost=1, alternatives=(InspectionMethod(60, 2),))
    study = study_interval(case)
    assert (study.required.intervals, study.unmet, study.cheapest.duration) == (None, None, 60)


def test_a_defect_without_an_optimum_does_not_stop_the_others():
    rates = {"rare": 1e-7, "hopeless": 1.0, "common": 1e-5}
    result = study_defects({name: IntervalCase(duration=100, rate=rate) for name, rate in rates.items()})
    assert (result.governing, list(result.unanswered)) == ("common", ["hopeless"])
    assert result.interval == optimum(1e-5, 100).interval


def test_no_optimum_is_explained():
    with pytest.raises(InputError, match="no best interval"):
        optimum(0.01, 100)
