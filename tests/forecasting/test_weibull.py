import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wearcast
from wearcast.physics.failure_records import weibull_records, welds

SHAPE, SCALE = 2.5, 1000.0


def fitted(table, model="weibull", **options):
    return wearcast.make_forecaster(model).fit(wearcast.read_fleet(table, **options))


def life_of(model, age, levels, **attributes):
    fleet = pd.DataFrame({"element": ["new"], "time": age, **attributes})
    return model.predict(fleet).life_quantiles(levels)[0]


@pytest.mark.parametrize("gap", [None, 250], ids=["failures", "defects"])
def test_the_fit_agrees_with_scipy_and_gives_the_true_quantiles(gap):
    table, (low, high) = weibull_records(1500, SHAPE, SCALE, gap, seed=1)
    model = fitted(table, "auto")
    found = model.summary().set_index("name")
    ended, between = low == high, (low < high) & np.isfinite(high)
    data = stats.CensoredData(low[ended], right=low[np.isinf(high)], interval=np.c_[low, high][between])
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=SCALE)
    assert found.value[["shape", "scale"]].tolist() == pytest.approx([shape, scale], rel=2e-3)
    for name, truth in (("shape", SHAPE), ("scale", SCALE)):  # within twice the half-width of its 90% interval
        assert abs(found.value[name] - truth) < found.high[name] - found.low[name]
    levels = np.array([0.05, 0.5, 0.95])
    for age in (0, 700):
        true = SCALE * ((age / SCALE) ** SHAPE - np.log1p(-levels)) ** (1 / SHAPE) - age
        assert life_of(model, age, levels) == pytest.approx(true, rel=0.09)


def test_a_forecast_is_the_mean_over_the_posterior():
    model = fitted(weibull_records(12, SHAPE, SCALE, seed=0)[0])
    scaling, weibull, _ = model.lifetimes_
    log_shape, level = np.random.default_rng(0).multivariate_normal(weibull.mode, weibull.covariance, 100_000).T
    levels = np.array([0.01, 0.05, 0.5, 0.95])
    ages = (600 + np.append(0, life_of(model, 600, levels)))[:, None] / scaling.time
    hazard = np.exp(level) * ages ** np.exp(log_shape)
    assert -np.expm1(hazard[0] - hazard[1:]).mean(axis=1) == pytest.approx(levels, rel=0.02)


def test_with_a_few_failures_the_bands_still_hold():
    chances = []
    for seed in range(30):
        model = fitted(weibull_records(10, SHAPE, SCALE, seed=seed)[0])
        chances.append(stats.weibull_min.cdf(life_of(model, 0, [0.05, 0.95]), SHAPE, scale=SCALE))
    early, by_the_end = np.mean(chances, axis=0)
    assert early < 0.07
    assert by_the_end > 0.9


def test_repairs_that_leave_the_age_do_not_bias_the_shape():
    table, _ = welds(1500, seed=2)
    found = fitted(table, covariates="kind").summary().set_index("name")
    assert found.value["shape"] == pytest.approx(2.5, rel=0.12)
    assert found.value["kind = site"] / found.value["kind = shop"] == pytest.approx((52 / 30) ** 2.5, rel=0.25)


def test_an_attribute_gives_its_hazard_ratio_and_a_useless_one_none():
    hard, mild = (weibull_records(300, SHAPE, scale, seed=n)[0] for n, scale in enumerate([SCALE / 2, SCALE]))
    table = pd.concat([hard.assign(stress=2.0, element="h" + hard.element), mild.assign(stress=1.0)])
    table["colour"] = np.resize(["red", "green", "blue"], len(table))
    model = fitted(table, covariates="stress,colour")
    found = model.summary().set_index("name")
    assert found.value["stress"] ** 2 == pytest.approx(2**SHAPE, rel=0.2)  # its standard deviation is a half
    assert "no clear change" in found.description["colour = red"]
    seen, unseen = (life_of(model, 0, [0.05], stress=1.0, colour=colour) for colour in ("red", "pink"))
    assert unseen < 1.02 * seen


@pytest.mark.parametrize("horizon", [10, 1e6])
def test_with_no_failure_no_life_is_long_and_no_element_is_ok_or_scrapped(horizon):
    table = pd.DataFrame({"element": [f"w{n}" for n in range(500)], "time": 100, "defect": "no"})
    plan = wearcast.plan(table, horizon=horizon)
    rows = plan.forecast.table()
    assert (rows.life_q50 <= min(100, 2 * horizon) + 1e-9).all()
    assert "ok" not in set(rows.status)
    assert rows.note.str.contains("no defect is on record").all()
    assert set(plan.elements.action) == {"inspect"}


@pytest.mark.parametrize(
    "columns",
    [
        {"time": [100] * 9 + [50], "failed": [1] * 9 + [0]},
        {"time": [100] * 10, "defect": "yes", "repaired": "yes"},
        {"time": [1e-6] + [1e6] * 9, "failed": [1] + [0] * 9},
    ],
    ids=["all at one age", "all by the first inspection", "one at the very start"],
)
def test_degenerate_records_give_finite_ordered_lives(columns):
    lives = wearcast.forecast(pd.DataFrame({"element": list("abcdefghij"), **columns})).filter(like="life_q").iloc[-1]
    assert 0 < lives.life_q05 < lives.life_q50 < lives.life_q95 < np.inf


def test_an_element_far_older_than_any_seen_is_not_ok():
    model = fitted(weibull_records(60, 0.7, SCALE)[0])
    row = wearcast.forecast(pd.DataFrame({"element": ["old"], "time": 9e4}), model=model, horizon=1).iloc[0]
    assert (row.status, row.note) == ("check", "far older than any that the model has seen")
