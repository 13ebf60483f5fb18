import numpy as np
import pandas as pd
import pytest

import wearcast
from experiments.closed_form import errors
from wearcast.forecasting.contract import Query
from wearcast.models.stochastic.model import Stochastic
from wearcast.reading.read import read_fleet

TIMES = np.array([2.0, 4, 6, 8, 10])


def table_of(wear, times=TIMES, **columns):
    count, readings = wear.shape
    element, time = np.repeat(np.arange(count).astype(str), readings), np.broadcast_to(times, wear.shape).ravel()
    columns = {name: np.repeat(column, readings) for name, column in columns.items()}
    return pd.DataFrame({"element": element, "time": time, "value": wear.ravel(), **columns})


def fit(table, **options):
    fleet = read_fleet(table, initial=0, limit=100, **options)
    model = Stochastic().fit(fleet)
    return model, fleet, model.laws_["value"]


@pytest.mark.parametrize("case", [1, 2, 3])
def test_the_simplest_case_is_within_three_percent_of_its_closed_form(case):
    assert errors("stochastic", case, young=2000, older=0).max() < 0.03


def test_shape_spread_and_noise_are_recovered_together():
    rng = np.random.default_rng(0)
    wear = rng.lognormal(0, 0.3, (300, 1)) * TIMES**1.4 + rng.normal(0, 0.5, (300, 5))
    model, _, predictor = fit(table_of(wear))
    assert predictor.settings.power.mean() == pytest.approx(1.4, abs=0.02)
    assert predictor.settings.spread.mean() == pytest.approx(0.3, abs=0.03)
    assert predictor.settings.noise.mean() * model.scalings_["value"].wear == pytest.approx(0.5, rel=0.1)


def test_wear_that_is_all_but_logarithmic_is_continued():
    rng = np.random.default_rng(7)
    rate = rng.lognormal(2, 0.3, (15, 1))
    model, fleet, _ = fit(table_of(rate * TIMES**0.12 + rng.normal(0, 0.02, (15, 5))), horizon=30)
    later = rate[fleet.element.astype(int)] * 40**0.12
    np.testing.assert_allclose(model.predict(fleet).value_quantiles(0.5), later, rtol=0.02)


def test_growth_with_wear_is_found_and_continued():
    rng = np.random.default_rng(1)
    rate = rng.lognormal(-2.2, 0.3, (80, 1))
    model, fleet, _ = fit(table_of(10 * np.expm1(rate * TIMES) + rng.normal(0, 0.05, (80, 5))))
    left = np.log(11) / rate[:, 0] - 10
    life = model.predict(fleet).life_quantiles(0.5)[:, 0]
    assert np.median(np.abs(life / left - 1)[left > 2]) < 0.05


def test_a_small_fleet_is_less_sure_and_its_errors_are_more_shared():
    rng = np.random.default_rng(2)
    wear = rng.lognormal(0, 0.2, (1200, 1)) * TIMES + rng.normal(0, 0.6, (1200, 5))
    small, few, _ = fit(table_of(wear[:4]))
    unsure, sure = small.predict(few), fit(table_of(wear))[0].predict(few)
    assert np.ptp(unsure.life_quantiles(), axis=1).mean() > 1.5 * np.ptp(sure.life_quantiles(), axis=1).mean()
    together = [np.corrcoef(forecast.sample_lives(4000))[0, 1] for forecast in (unsure, sure)]
    assert together[0] > together[1] + 0.2


def test_the_whole_history_tempers_a_noisy_last_reading():
    rng = np.random.default_rng(3)
    wear = rng.lognormal(0, 0.3, (100, 1)) * TIMES + rng.normal(0, 0.7, (100, 5))
    wear[:2] = [1.15 * TIMES, 0.85 * TIMES]
    wear[:2, -1] = 10
    life = wearcast.forecast(table_of(wear), initial=0, limit=30, model="stochastic").life_q50
    assert life[0] < 0.9 * life[1]


@pytest.mark.parametrize("by", ["group", "covariate"])
def test_a_new_element_takes_the_rate_of_its_like(by):
    rng = np.random.default_rng(4)
    hot = np.arange(60) % 2
    wear = (1 + 3 * hot[:, None]) * rng.lognormal(0, 0.1, (60, 1)) * TIMES + rng.normal(0, 0.1, (60, 5))
    options = {"covariates": ["heat"]} if by == "covariate" else {}
    column = "heat" if options else "group"
    model, _, _ = fit(table_of(wear, **{column: hot}), **options)
    new = read_fleet(table_of(np.zeros((2, 1)), 0.0, **{column: [0, 1]}), initial=0, limit=100, **options)
    np.testing.assert_allclose(model.predict(new).life_quantiles(0.5)[:, 0], [100, 25], rtol=0.1)


def test_the_power_of_the_load_is_recovered():
    rng = np.random.default_rng(5)
    load = rng.uniform(0.6, 1.4, (80, 5))
    wear = rng.lognormal(0, 0.2, (80, 1)) * (2 * load**3).cumsum(1) + rng.normal(0, 0.1, (80, 5))
    model = fit(table_of(wear).assign(load=load.ravel()))[0]
    assert model.fitted_["value"].duty.load.value == pytest.approx(3, abs=0.1)


def test_bands_cover_what_the_law_itself_simulates():
    rng = np.random.default_rng(6)
    wear = rng.lognormal(0, 0.4, (200, 1)) * rng.gamma(8, 0.25, (200, 5)).cumsum(1) + rng.normal(0, 0.3, (200, 5))
    model, fleet, predictor = fit(table_of(wear))
    design = model.scalings_["value"].histories(fleet).take(np.arange(4000) % 200)
    ahead = np.tile([1.5, 0.2], (4000, 1))
    histories, true, reading = predictor.simulate(design, ahead, rng)
    for seen, noisy in ((true, False), (reading, True)):
        band = predictor.predict_quantiles(histories, Query(np.full(4000, 5.0), ahead, noisy)).wear
        np.testing.assert_allclose((seen < band[..., 3]).mean(0), 0.05, atol=0.02)
        np.testing.assert_allclose((seen > band[..., 9]).mean(0), 0.05, atol=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_single_noisy_readings_are_not_taken_for_exact(seed):
    rng = np.random.default_rng(seed)
    start, first, later = rng.normal(0, 10, (3, 300)) + np.array([[0], [8], [16]])
    table = pd.DataFrame({"element": np.arange(300).astype(str), "time": 8, "value": first - start})
    rows = wearcast.forecast(table, initial=0, limit=80, horizon=8, model="stochastic")
    rows = rows.set_index("element").loc[table.element]
    assert ((rows.value_q05 < later - start) & (later - start < rows.value_q95)).mean() > 0.8


@pytest.mark.parametrize("seed", [0, 2])
def test_a_curve_that_flattens_early_is_not_taken_for_a_run_in_and_a_line(seed):
    rng, time = np.random.default_rng(seed), np.array([2.0, 5, 10, 500])
    wear = rng.lognormal(1, 0.35, (12, 1)) * time**0.2 * (1 + 0.03 * rng.standard_normal((12, 4)))
    table = pd.DataFrame({"element": np.repeat(np.arange(12), 4), "time": np.tile(time, 12), "value": wear.ravel()})
    fleet = read_fleet(table[table.time < 500], initial=0, limit=50, horizon=490)
    later = Stochastic().fit(fleet).predict(fleet).value_quantiles([0.5])[:, 0]
    assert np.median(later / wear[fleet.element.astype(int), -1]) == pytest.approx(1, abs=0.2)


def test_noise_on_straight_wear_is_not_taken_for_a_curve_that_flattens():
    rng, times = np.random.default_rng(0), np.arange(1.0, 7)
    rate = rng.lognormal(0, 0.35, (400, 1))
    model, fleet, _ = fit(table_of(rate * times + rng.normal(0, 1, (400, 6)), times))
    later = model.predict(fleet).value_quantiles([0.5], 18)[:, 0]
    assert np.median(later / (24 * rate[fleet.element.astype(int), 0])) == pytest.approx(1, abs=0.1)
