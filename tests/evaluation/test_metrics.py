import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wearcast.evaluation.bootstrap import element_weights, interval
from wearcast.evaluation.config import BacktestConfig
from wearcast.evaluation.metrics import CASE_LEVELS, SLICES, calibration, crps, failed_share, prepare
from wearcast.evaluation.outcomes import censoring_times
from wearcast.evaluation.scores import NEAR, board, score_cases
from wearcast.forecasting.table import level_name

CONFIG = BacktestConfig(views=("fleet",), resamples=200)


def cases_of(life, law, end=np.inf, model="m"):
    """Lives watched up to `end`, beside the forecast `law`; the readings are the lives again."""
    life, failed = np.minimum(life, end), np.asarray(life) <= end
    columns = {"model": model, "view": "fleet", "cut": 2, "element": np.arange(len(life)), "parameter": "wall"}
    columns |= {
        "life": life,
        "failed": failed,
        "watched": censoring_times(life, failed),
        "horizon": 1.0,
        "allowed": 10.0,
    }
    columns |= {"life_chance": law.cdf(life), "replace_at": law.ppf(0.05), "next_value": life, "last_value": life}
    for what in ("life", "next", "last"):
        columns |= {f"{what}_{level_name(level)}": law.ppf(level) for level in CASE_LEVELS}
    return pd.DataFrame(columns)


def figures(cases):
    once = np.ones((1, len(cases)))
    return {name: metric.statistic(once)[0] for name, metric in prepare(cases, CONFIG).items()}


def test_scores_worked_on_paper():
    # Uniform on 0 to 10: the 5% life is 0.5, the median 5 and the 95% life 9.5.
    found = figures(cases_of(np.array([0.25, 4.5, 6.0, 9.75]), stats.uniform(0, 10)))
    expected = {
        "life_error": (4.75 + 0.5 + 1 + 4.75) / 4,
        "life_bias": (4.75 + 0.5 - 1 - 4.75) / 4,
        "life_coverage": 0.5,
        "life_width": 0.9,
        "failed_early": 0.25,
        "alpha_lambda": 0.5,
        "cost": (19 * 0.25 + 4 + 5.5 + 9.25) / 4,
        "next_error": 0.275,
        "next_coverage": 0.5,
        "next_width": 0.9,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_crps_is_near_the_closed_form_of_a_normal_law_and_is_the_error_of_a_point():
    z = np.array([-2.0, 0.0, 0.7])
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    np.testing.assert_allclose(crps(z, np.tile(stats.norm.ppf(SLICES), (3, 1))), exact, rtol=0.03)
    np.testing.assert_allclose(crps(z, np.ones((3, len(SLICES)))), np.abs(z - 1))


def test_the_failed_share_is_kaplan_and_meiers():
    random = np.random.default_rng(0)
    clock, failed = random.integers(1, 20, 80).astype(float), random.random(80) < 0.6
    theirs = stats.ecdf(stats.CensoredData.right_censored(clock, ~failed)).cdf.evaluate(11)
    assert failed_share(clock, failed, clock <= 11)(np.ones((1, 80)))[0] == pytest.approx(theirs)


def test_a_share_beyond_every_record_is_unknown():
    assert np.isnan(failed_share(np.array([1.0, 2.0]), np.array([True, False]), np.ones(2, bool))(np.ones((1, 2))))


@pytest.fixture(scope="module")
def censored():
    random = np.random.default_rng(1)
    return random.lognormal(0, 0.5, 20_000), random.uniform(0.2, 2.5, 20_000)


def test_an_honest_forecast_is_calibrated_under_censoring(censored):
    life, end = censored
    cases = cases_of(life, stats.lognorm(0.5), end)
    found = figures(cases)
    assert cases["failed"].mean() < 0.65
    assert found["failed_early"] == pytest.approx(0.05, abs=0.006)
    assert found["life_coverage"] == pytest.approx(0.9, abs=0.015)
    assert found["alpha_lambda"] == pytest.approx(np.mean(np.abs(1 - life) <= 0.2 * life), abs=0.015)
    np.testing.assert_allclose(calibration(cases)["life"], CASE_LEVELS, atol=0.015)


def test_censoring_rewards_neither_short_nor_long_forecasts(censored):
    life, end = censored
    short, true, long = (figures(cases_of(life, stats.lognorm(0.5, scale=s), end)) for s in (0.93, 1, 1.07))
    for name in ("life_crps", "life_error"):
        assert true[name] < min(short[name], long[name])
    # As if the end of every watch had been known, also for the elements that failed before it.
    assert true["life_error"] == pytest.approx(np.abs(np.minimum(1, end) - np.minimum(life, end)).mean(), rel=0.02)


def test_a_forecast_of_never_has_a_finite_price():
    cases = cases_of(np.array([1.0, 3.0]), stats.uniform(0, 1))
    cases[[*cases.filter(like="life_q"), "replace_at"]] = np.inf
    found = figures(cases)
    assert (found["life_error"], found["cost"], found["failed_early"]) == (4, 76, 1)


def test_intervals_are_by_element_so_repeats_do_not_narrow_them():
    losses = np.random.default_rng(0).normal(size=200)

    def width(repeats):
        weights = np.vstack(list(element_weights(np.repeat(np.arange(200), repeats), 2000, 0)))
        _, low, high = interval(weights @ np.repeat(losses, repeats) / weights.sum(axis=1), 200, 0.95)
        return high - low

    assert width(5) == pytest.approx(width(1))
    assert width(1) == pytest.approx(2 * 1.96 * losses.std() / 200**0.5, rel=0.08)


def test_no_early_failure_among_ten_does_not_show_that_there_are_none():
    assert interval(np.zeros(100), 10, 0.95, trials=10) == pytest.approx((0, 0, 0.3085), abs=1e-4)


def test_the_board_ranks_by_paired_differences_and_picks_out_lives_near_the_overhaul(censored):
    life = censored[0][:300]
    laws = {"long": stats.lognorm(0.5, scale=1.4), "true": stats.lognorm(0.5), "saved": stats.lognorm(0.49)}
    cases = pd.concat([cases_of(life, law, model=name) for name, law in laws.items()])
    scores = score_cases(cases, CONFIG, unranked=["saved"])
    assert list(board(scores, "fleet").index) == ["true", "long", "saved"]
    assert board(scores, "fleet", column="low").loc["long", "behind"] > 0
    assert set(scores.loc[scores["subset"] == NEAR, "cases"]) == {((life >= 0.5) & (life <= 2)).sum()}
