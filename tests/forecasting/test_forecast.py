import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_lives import known_forecast
from scipy.stats import norm

import wearcast
from wearcast.forecasting.life_distribution import chance_by, life_at
from wearcast.forecasting.table import level_name
from wearcast.levels import LEVELS, SCORES


def test_a_normal_life_is_exact_at_any_level_and_time():
    forecast = known_forecast([20, 12], sd=2)
    np.testing.assert_allclose(forecast.life_quantiles([0.07, 0.6]), norm.ppf([0.07, 0.6], [[20], [12]], 2))
    np.testing.assert_allclose(forecast.probability(16), norm.cdf(16, [20, 12], 2))


@given(st.lists(st.floats(0.01, 50), min_size=13, max_size=13), st.integers(0, 6), st.floats(-3.5, 3.5))
def test_probability_inverts_the_quantiles(gaps, endless, score):
    lives = np.cumsum(gaps)[None]
    lives[:, len(LEVELS) - endless :] = np.inf
    life = life_at(lives, np.array([[score]]))
    if np.isfinite(life):
        assert chance_by(lives, life).item() == pytest.approx(norm.cdf(score), abs=1e-6)
    else:
        assert score >= SCORES[len(LEVELS) - endless]


def test_joint_draws_keep_each_distribution_and_share_the_common_error():
    draws = known_forecast([20, 30], sd=2, shared=0.4).sample_lives(20_000, seed=1)
    np.testing.assert_allclose(draws.mean(1), [20, 30], atol=0.06)
    np.testing.assert_allclose(draws.std(1), 2, atol=0.06)
    assert np.corrcoef(draws)[0, 1] == pytest.approx(0.4, abs=0.03)


def test_status_ranks_the_limit_then_risk_then_doubt():
    forecast = known_forecast([9, 9, 50, 50], value=[1.2, 0.1, 0.1, 0.1], doubtful=[True, True, True, False])
    assert list(forecast.table().status) == ["at-limit", "act", "check", "ok"]
    assert forecast.table(risk=0.9).status[1] == "check"


@pytest.mark.parametrize("levels", [[0], [0.5, 1], [], "many", [np.nan]])
def test_bad_levels_are_refused(levels):
    with pytest.raises(wearcast.InputError, match="between 0 and 1"):
        known_forecast([9]).life_quantiles(levels)


def test_levels_name_their_columns():
    assert [level_name(level) for level in (0.05, 0.5, 0.025, 0.999)] == ["q05", "q50", "q02.5", "q99.9"]


@pytest.mark.parametrize(("model", "life", "value"), [("linear", 20, 14), ("corrosion-rate", 40 / 3, 13)])
def test_the_rules_of_practice_as_worked_on_paper(model, life, value):
    # 4 mm lost in 20 years, 3 mm of them in the last 10; 4 mm are left.
    table = pd.DataFrame({"element": "a", "time": [10, 20], "value": [19, 16]})
    row = wearcast.forecast(table, initial=20, limit=12, horizon=10, model=model).iloc[0]
    assert [row.life_q05, row.life_q95, row.value_q50, row.life_linear] == pytest.approx([life, life, value, 20])
