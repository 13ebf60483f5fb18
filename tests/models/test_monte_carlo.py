import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from wearcast.models.monte_carlo.curves import FORMS
from wearcast.models.monte_carlo.model import MonteCarlo
from wearcast.models.saving import load_model, save_model
from wearcast.reading.read import read_fleet

TIMES = np.arange(1.0, 6.0)
# Each curve and the time at which it reaches 1, from its coefficients; then the mean and the sd of (ln a, b).
WORLDS = {
    "slowing": (lambda a, b, t: a * t**b, lambda a, b: a ** (-1 / b), (-2, 0.6), (0.2, 0.04)),
    "quickening": (lambda a, b, t: a * t**b, lambda a, b: a ** (-1 / b), (-4.5, 2), (0.2, 0.08)),
    "crack": (lambda a, b, t: a * np.expm1(b * t) / b, lambda a, b: np.log1p(b / a) / b, (-3.3, 0.25), (0.2, 0.02)),
}


def world(name, count=400):
    curve, end, mean, sd = WORLDS[name]
    rng = np.random.default_rng(0)
    log_a, b = rng.normal(mean, sd, (count, 2)).T
    wear = curve(np.exp(log_a)[:, None], b[:, None], TIMES) + rng.normal(0, 0.005, (count, len(TIMES)))
    names = np.repeat([f"E{number:03}" for number in range(count)], len(TIMES))
    table = pd.DataFrame({"element": names, "time": np.tile(TIMES, count), "value": wear.ravel()})
    return table, end(np.exp(log_a), b) - TIMES[-1]


def read(table):
    return read_fleet(table, initial=0, limit=1)


@pytest.mark.parametrize("form", FORMS)
def test_a_curves_slope_and_inverse_belong_to_it(form):
    b, age = form.straight + np.array([[-0.5], [0], [2]]), np.array([0.01, 1, 7])
    assert np.exp(form.log_age(b, form.log_shape(b, age))) == pytest.approx(np.tile(age, (3, 1)))
    numerical = (form.log_shape(b + 1e-5, age) - form.log_shape(b - 1e-5, age)) / 2e-5
    assert np.broadcast_to(form.slope(b, age), (3, 3)) == pytest.approx(numerical, abs=1e-3)


@pytest.mark.parametrize("name", WORLDS)
def test_it_finds_the_curve_and_its_band_holds_where_its_assumptions_do(name):
    table, lives = world(name)
    fleet = read(table)
    low, median, high = MonteCarlo().fit(fleet).predict(fleet).life_quantiles().T
    assert np.median(np.abs(median / lives - 1)) < 0.06
    assert 0.85 < ((low < lives) & (lives < high)).mean() < 0.97


def test_a_new_element_gets_the_lognormal_life_of_its_fleet():
    rates = np.exp(-2.5 + 0.3 * ndtri((np.arange(300) + 0.5) / 300))
    rows = [(f"E{number}", time, rate * time) for number, rate in enumerate(rates) for time in TIMES]
    fleet = read(pd.DataFrame([*rows, ("new", 0, 0)], columns=["element", "time", "value"]))
    lives = MonteCarlo().fit(fleet).predict(fleet).life_quantiles()[fleet.element == "new"][0]
    assert lives == pytest.approx(np.exp(2.5 + 0.3 * ndtri([0.05, 0.5, 0.95])), rel=0.04)


def test_a_saved_model_keeps_its_curve(tmp_path):
    fleet = read(world("crack", 60)[0])
    model = MonteCarlo(seed=3).fit(fleet)
    save_model(model, tmp_path / "model")
    pd.testing.assert_frame_equal(load_model(tmp_path / "model").predict(fleet).table(), model.predict(fleet).table())
