import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.models.stochastic import futures
from wearcast.models.stochastic.laplace import Laplace

FIXED_POINTS = Laplace.points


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


@pytest.fixture(scope="module")
def lives(sixty):
    return early_lives(sixty)


def test_the_seed_changes_nothing(sixty, lives):
    pd.testing.assert_series_equal(early_lives(sixty, seed=1), lives, check_exact=True)


def metropolis(estimate, log_likelihood, count, chains=64, steps=100):
    """Draws from the posterior itself, by chains that begin at the fixed points."""
    rng, axes = np.random.default_rng(0), np.linalg.cholesky(estimate.covariance).T
    scores, current = FIXED_POINTS(estimate, log_likelihood, chains), np.full(chains, -np.inf)
    for _ in range(steps):
        proposed = scores + 0.35 * rng.standard_normal(scores.shape) @ axes
        log_posterior = log_likelihood(proposed).sum(1) - (proposed**2).sum(1) / 2
        taken = log_posterior - current > -rng.exponential(size=chains)
        scores[taken], current[taken] = proposed[taken], log_posterior[taken]
    return scores


@pytest.mark.parametrize("sixty", ["paper-2"], indirect=True)
def test_the_fixed_points_stand_for_the_posterior(sixty, lives, monkeypatch):
    monkeypatch.setattr(Laplace, "points", metropolis)
    monkeypatch.setattr(futures, "_SEARCH", (futures._SEARCH[0], 5))
    assert 0 < move(lives, early_lives(sixty)) < 0.03


def test_one_more_element_moves_the_others_little(sixty, lives):
    assert move(early_lives(sixty[sixty.element != sixty.element.iloc[0]]), lives) < 0.05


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
