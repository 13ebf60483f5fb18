from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from known_lives import known_forecast
from scipy.stats import norm

from wearcast.planning.optimise import within_budget
from wearcast.planning.plan import make_plan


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
