import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.models.stochastic import fitting, futures


def early_lives(table, **options):
    lives = wearcast.forecast(table, model="stochastic", horizon=1, **options).set_index("element").life_q05
    return lives[lives > 0]


def move(before, after):
    return (after / before - 1).abs().quantile(0.9)


@pytest.fixture(scope="module", params=["bending", "paper-2", "register"])
def sixty(request, root):
    if request.param == "register":
        return wearcast.simulate_register({"circuits": 4, "locations": [15, 15], "surveys": 4}).inspections
    table = wearcast.simulate(root / "configs" / "fleets" / f"{request.param}.yaml").inspections
    return table[table.element.isin(table.element.unique()[:60])]


def test_the_seed_changes_nothing_and_a_finer_design_little(sixty, monkeypatch):
    lives = early_lives(sixty)
    pd.testing.assert_series_equal(early_lives(sixty, seed=1), lives, check_exact=True)
    monkeypatch.setattr(fitting, "_SETTINGS", 64)
    monkeypatch.setattr(futures, "_SEARCH", (futures._SEARCH[0], 6))
    assert 0 < move(lives, early_lives(sixty)) < 0.03


def test_one_more_element_moves_the_others_little(sixty):
    assert move(early_lives(sixty[sixty.element != sixty.element.iloc[0]]), early_lives(sixty)) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_whole_grades_that_seldom_change_do_not_run_away(seed):
    """No step is given, and nine readings in ten repeat the one before."""
    rng, count = np.random.default_rng(seed), 200
    drops = rng.poisson(0.1 * rng.lognormal(0, 0.5, (count, 1)), (count, 12))
    grades = rng.integers(6, 10, (count, 1)) - drops.cumsum(1)
    table = pd.DataFrame({"element": np.repeat(np.arange(count), 4).astype(str), "time": np.tile(range(4), count)})
    rows = wearcast.forecast(table.assign(value=grades[:, :4].ravel()), limit=0, horizon=8, model="stochastic")
    rows, later = rows.set_index("element").loc[table.element.unique()], grades[:, -1]
    assert (rows.value - rows.value_q50).mean() == pytest.approx((grades[:, 3] - later).mean(), abs=0.5)
    assert (rows.value - rows.value_q05).quantile(0.9) < 7
    assert (rows.value_q05 <= later).mean() > 0.88
