from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_lives import known_forecast
from scipy.stats import norm

from wearcast.planning.optimise import within_budget
from wearcast.planning.plan import make_plan


@pytest.mark.parametrize(("mean", "sd", "failure"), [(35, 5, 2), (35, 5, 100), (20, 4, 5000), (120, 15, 20)])
def test_least_expected_cost_agrees_with_quadrature(mean, sd, failure):
    life = norm.ppf((np.arange(20_000) + 0.5) / 20_000, mean, sd)
    stops = 10.0 * np.arange(30)
    costs = [failure * norm.cdf(t, mean, sd) * (t > 0) + 10 * np.mean((life - t).clip(0) / (100 + life)) for t in stops]
    table = make_plan(known_forecast([mean], sd), replacement_cost=10, failure_cost=failure).elements
    assert table["cheapest_overhaul"][0] == np.argmin(costs)
    assert table["expected_cost"][0] == pytest.approx(min(costs), rel=0.02)


def test_cost_brings_a_replacement_forward_but_never_past_the_accepted_risk():
    forecast = known_forecast([18, 12], [4, 2])
    table = make_plan(forecast, replacement_cost=10, failure_cost={"E000": 1000, "E001": 0.01}).elements
    assert table["p_limit"][0] < 0.05 < table["p_limit"][1]
    assert list(table["action"]) == ["replace-now", "replace-now"]
    assert "least expected cost" in table["reason"][0]
    assert "cost alone would keep it longer" in table["reason"][1]


def test_elements_with_no_optimum_leave_the_total_finite():
    forecast = known_forecast([np.inf, 30, 30, 30], value=[0, 1, 0.1, 0.1])
    prices = {"E000": 5, "E001": 5, "E002": 0, "E003": 5}
    table = make_plan(forecast, replacement_cost=prices, failure_cost={**prices, "E003": 0}, budget=7).elements
    assert table["action"][0] == "run-on"
    assert list(table["cheapest_overhaul"][:2]) == [np.inf, 0]
    assert list(table["expected_cost"]) == [0, 0, 0, 0]


def test_a_budget_buys_the_most_risk_where_greed_would_not():
    forecast = known_forecast(10 - norm.ppf([0.7, 0.5, 0.5]))
    table = make_plan(forecast, replacement_cost={"E000": 6, "E001": 5, "E002": 5}, budget=10).elements
    assert list(table["funded"]) == [False, True, True]
    assert list(table["action"]) == ["inspect", "replace-now", "replace-now"]
    assert table["urgent"].all()


def test_an_element_at_its_limit_is_paid_for_first_and_never_sent_back():
    forecast = known_forecast([5, 5, 5], value=[0.1, 1, 1])
    table = make_plan(forecast, replacement_cost={"E000": 1, "E001": 5, "E002": 9}, budget=5).elements
    assert list(table["funded"]) == [False, True, False]
    assert table["action"][2] == "replace-now"
    assert "may not go back into service" in table["reason"][2]


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 9)), min_size=1, max_size=8), st.integers(0, 30))
def test_knapsack_equals_trying_every_choice(items, budget):
    gain, cost = np.array(items, float).T
    every = np.array(list(product([0, 1], repeat=len(items))))
    chosen = within_budget(gain, cost, budget)
    assert cost @ chosen <= budget
    assert gain @ chosen == (every @ gain)[every @ cost <= budget].max()


def test_a_large_knapsack_is_within_one_item_of_its_upper_bound():
    gain, cost = np.random.default_rng(0).uniform(0.1, 1, (2, 5000))
    order = np.argsort(cost / gain)
    chosen = within_budget(gain, cost, 700)
    assert cost @ chosen <= 700 * (1 + 1e-9)
    assert gain @ chosen > np.interp(700, cost[order].cumsum(), gain[order].cumsum()) - 0.1
