"""The value of a reading, and which elements are measured."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_lives import known_forecast
from scipy.stats import norm

from wearcast.errors import InputError
from wearcast.levels import SCORES
from wearcast.planning.campaign import CandidateReadings, choose_readings
from wearcast.planning.information import Tradeoff
from wearcast.planning.plan import build_plan, make_plan
from wearcast.planning.settings import PlanSettings, SetAction
from wearcast.report import wording

COSTS = {"replacement_cost": 1000, "failure_cost": 50_000}


def readable(chances, correlation=0.9, **columns):
    """Elements with these risks by the next overhaul, whose readings have this correlation with their wear."""
    forecast = known_forecast(10 - 2 * norm.ppf(chances), 2, **columns)

    def values(fleet, ahead, noisy):
        return np.broadcast_to(0.01 * SCORES / (correlation if noisy else 1), (*ahead.shape, len(SCORES)))

    return replace(forecast, _values=values)


def test_the_worked_values_and_that_the_riskiest_is_not_the_one_to_read():
    chances, correlation = norm.cdf(5, [5.0, 6.0, 7.5], 0.6), np.sqrt(1 - (0.2 / 0.6) ** 2)
    values = Tradeoff(chances, np.full(3, 0.05), np.full(3, 5000.0)).information_value(np.full(3, correlation))
    assert values == pytest.approx([1174.4, 4021.1, 0.9], abs=0.05)
    table = make_plan(readable(chances[:2], correlation), failure_cost=100_000, inspections=1).elements
    assert table.information_value.tolist() == pytest.approx([1174.4, 4021.1], abs=0.05)
    assert list(table.measure) == [False, True]


@settings(max_examples=30)
@given(st.floats(1e-4, 0.99), st.floats(1e-3, 0.5), st.floats(0, 0.99))
def test_the_closed_form_equals_quadrature_over_the_reading(chance, threshold, correlation):
    reading = np.linspace(-9, 9, 20_001)
    after = norm.cdf((norm.ppf(chance) + correlation * reading) / np.sqrt(1 - correlation**2))
    left = np.average(np.minimum(after / threshold, 1), weights=norm.pdf(reading))
    tradeoff = Tradeoff(*np.array([[chance], [threshold], [1.0]]))
    assert tradeoff.information_value(np.array([correlation])) == pytest.approx(
        min(chance / threshold, 1) - left, abs=1e-5
    )


def sisters(seed, count=7):
    rng = np.random.default_rng(seed)
    tradeoff = Tradeoff(10 ** rng.uniform(-2.5, -0.5, count), np.full(count, 0.05), rng.uniform(1, 3, count))
    return CandidateReadings(
        tradeoff, rng.uniform(0.6, 0.9, count), np.full(count, 0.5), np.arange(count) % 2, np.zeros(count)
    )


def saving(candidates, chosen):
    """By conditioning the whole normal vector on the chosen readings."""
    loading, group = np.sqrt(candidates.shared), candidates.group
    scores = np.outer(loading, loading) * (group[:, None] == group) + np.diag(1 - candidates.shared)
    noise, chosen = np.diag(candidates.correlation**-2 - 1), list(chosen)
    told = scores[:, chosen] @ np.linalg.solve((scores + noise)[np.ix_(chosen, chosen)], scores[chosen])
    return candidates.tradeoff.information_value(np.sqrt(np.diag(told))).sum()


@pytest.mark.parametrize("seed", range(6))
def test_the_greedy_choice_is_near_the_best_of_all_and_its_values_add_up(seed):
    candidates, none = sisters(seed), np.zeros(7, bool)
    chosen, value = choose_readings(candidates, none, ~none, np.zeros(7), 3)
    reached = saving(candidates, np.flatnonzero(chosen))
    assert reached >= 0.97 * max(saving(candidates, three) for three in combinations(range(7), 3))
    assert value[chosen].sum() == pytest.approx(reached, rel=0.1)


@pytest.mark.parametrize(("shared", "circuits"), [(0, ["A", "A"]), (0.8, ["A", "B"])])
def test_a_reading_lowers_the_value_of_reading_its_sisters(shared, circuits):
    forecast = readable([0.05] * 3 + [0.04] * 3, circuit=list("AAABBB"), shared=shared)
    assert list(make_plan(forecast, inspections=2).elements.query("measure").system) == circuits


def test_a_cheap_reading_is_taken_before_a_replacement_and_a_dear_one_is_not():
    forecast = readable([0.1, 0.9999, 1e-7])
    table = make_plan(forecast, inspection_cost=1, **COSTS).elements
    assert list(table.action[:2]) == ["inspect", "replace-now"]
    assert list(table.measure) == [True, False, False]
    assert (table.due[0], table.inspection_rule[0]) == (0, "value")
    assert "replace it unless it does" in table.reason[0]
    table = make_plan(forecast, inspection_cost=1000, **COSTS).elements
    assert (table.action[0], table.measure.any()) == ("replace-now", False)


def test_a_reading_that_can_tell_nothing_puts_off_no_replacement():
    for options in ({"inspections": 5}, {"inspection_cost": 0, **COSTS}):
        assert make_plan(known_forecast([10], 2), **options).elements.action[0] == "replace-now"


def test_consequence_decides_between_equal_risks():
    forecast = readable([0.01] * 3)
    table = make_plan(forecast, failure_cost={"E000": 1, "E001": 200, "E002": 5}, inspections=2).elements
    assert list(table.measure) == [False, True, True]


def test_an_element_over_the_risk_that_the_cap_leaves_out_is_replaced():
    table = make_plan(readable([0.06, 0.2]), inspections=1).elements
    assert list(table.action) == ["inspect", "replace-now"]


def test_the_codes_readings_come_first_then_doubtful_ones_and_the_plan_says_what_is_left_out():
    forecast = readable([0.04, 1e-6, 1e-5, 1e-6], max_interval=[None, 5, 5, None], doubtful=[False] * 3 + [True])
    plans = [make_plan(forecast, inspections=most) for most in range(5)]
    assert [list(np.flatnonzero(plan.elements.measure)) for plan in plans] == [[], [2], [1, 2], [1, 2, 3], [0, 1, 2, 3]]
    assert "alone demand 2 readings" in wording.cautions(plans[1])[0]
    assert (plans[1].elements.action[1], plans[1].elements.required[1]) == ("inspect", True)
    assert "the cap on inspections does not cover it" in plans[1].elements.reason[1]
    assert "cannot vouch for" in "".join(wording.cautions(plans[2]))
    assert wording.cautions(plans[3]) == []


def test_a_price_leaves_a_cap_unfilled_and_without_one_it_is_filled():
    forecast = readable([0.01, 1e-9, 1e-9])
    assert make_plan(forecast, inspections=3, **COSTS).elements.measure.all()
    plan = make_plan(forecast, inspections=3, inspection_cost=1, **COSTS)
    assert list(plan.elements.measure) == [True, False, False]
    assert "No further reading is worth its cost" in "".join(wording.findings(plan))


def test_a_set_action_takes_or_frees_a_reading():
    actions = {"E000": SetAction("replace-now", 0, "rerouted"), "E002": SetAction("inspect", 0, "a hunch")}
    table = build_plan(readable([0.05, 0.02, 1e-9, 0.01]), PlanSettings(inspections=2, actions=actions)).elements
    assert list(table.measure) == [False, True, True, False]


@settings(max_examples=12)
@given(st.lists(st.floats(1e-6, 0.999), min_size=1, max_size=8), st.integers(0, 9), st.booleans())
def test_the_cap_holds_and_no_element_runs_over_the_risk_unread(chances, most, costs):
    plan = make_plan(
        readable(chances, shared=0.3), inspections=most, **({"inspection_cost": 5, **COSTS} if costs else {})
    )
    table = plan.elements
    assert table.measure.sum() <= most
    assert (table.measure | (table.action == "replace-now"))[table.p_limit > 0.05].all()
    assert not (table.measure & (table.action == "replace-now")).any()


@pytest.mark.parametrize("count", [-1, 2.5, True, "3"])
def test_a_cap_must_be_a_whole_number(count):
    with pytest.raises(InputError, match="must be a whole number"):
        make_plan(known_forecast([30]), inspections=count)
