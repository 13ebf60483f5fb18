"""The default model as a user meets it."""

import logging

import numpy as np
import pandas as pd
import pytest

import wearcast
from experiments.closed_form import errors, exact_lives, fleet
from experiments.steadiness import fleets, movement, safe_lives

pytestmark = pytest.mark.usefixtures("shared_fits")


def test_with_older_sisters_the_simplest_case_is_within_six_percent_and_the_choice_is_told(caplog):
    with caplog.at_level(logging.WARNING, "wearcast"):
        assert errors("auto", 2, young=300, older=150).max() < 0.06
    assert "fleet forest; bands calibrated on" in caplog.text
    assert len(caplog.records) == 1


def test_with_nobody_ahead_a_knee_is_allowed_for():
    table = fleet(1, young=30, older=0, seed=0)
    ours = wearcast.forecast(table, initial=0, limit=1)
    assert (ours.life_q05 / exact_lives(1, ours.beta.to_numpy())[:, 0]).mean() < 0.85


def test_a_small_fleet_gets_the_prior_weights_and_no_guarantee(caplog):
    model = wearcast.make_forecaster("auto").fit(wearcast.read_fleet(fleet(1, 12, 0, seed=0), initial=0, limit=1))
    weights = model.summary().query("name.str.startswith('following weight of')").set_index("name").value
    names = [f"following weight of {name}" for name in ("wear model", "first network", "second network")]
    assert weights.to_dict() == pytest.approx(dict.fromkeys(names, 1 / 3))
    assert "no guarantee" in caplog.text


def test_the_safe_life_hardly_moves_with_the_seed_or_with_one_more_element():
    table = fleets()["paper-2, 60"]
    whole = safe_lives(table, "auto")
    assert movement([whole, safe_lives(table, "auto", seed=1)]) <= 0.03
    assert movement([whole, safe_lives(table[table.element != whole.index[-1]], "auto")]) <= 0.05


def test_a_noisy_circuit_does_not_hide_a_loss_in_another(inputs):
    table = pd.read_csv(next(inputs.rglob("noisy-circuit.csv")))
    row = wearcast.forecast(table, horizon=5).set_index("element").loc["L054"]
    assert row.status == "act"
    assert row.p_limit == pytest.approx(0.44, abs=0.15)


def test_a_reading_after_a_day_in_service_does_not_set_the_rate():
    rng, ages = np.random.default_rng(0), np.array([0.0, 4.0, 8.0])
    values = 1 + rng.lognormal(-3, 0.3, (15, 1)) * ages + rng.normal(0, 0.03, (15, 3))
    table = pd.DataFrame({"element": np.arange(15).repeat(3), "time": np.tile(ages, 15), "value": values.ravel()})
    new = pd.DataFrame({"element": 99, "time": [0, 0.003], "value": [1.0, 1.04]})
    rows = wearcast.forecast(pd.concat([table, new]), limit=3, horizon=4).set_index("element")
    # Its sisters gain 0.2 in that time.
    assert rows.value_q95["99"] < 1.04 + 3 * 0.2
    assert rows.status["99"] != "act"


def test_a_plain_register_of_thousands_is_familiar():
    rng, count = np.random.default_rng(0), 3000
    ages = np.array([[10.0], [15.0]])
    walls = rng.normal(10, 0.2, count) - rng.lognormal(-3, 0.4, count) * ages + rng.normal(0, 0.1, (2, count))
    table = pd.DataFrame({"element": np.tile(np.arange(count), 2), "time": ages.repeat(count), "value": walls.ravel()})
    notes = wearcast.forecast(table, initial=10, limit=6, horizon=5, model="pretrained").note
    assert notes.str.contains("far outside").mean() < 0.002


@pytest.mark.parametrize("model", ["stochastic", "pretrained", "auto"])
def test_a_public_set_runs(public_data, model):
    table = wearcast.forecast(public_data / "gaas_laser.csv", initial=0, limit=10, horizon=1000, model=model)
    assert len(table) == pd.read_csv(public_data / "gaas_laser.csv").element.nunique()
    assert (table.status == "at-limit").sum() == 3
    # These lasers wear along straight lines.
    np.testing.assert_allclose(table.value_q50, table.value * 1.25, rtol=0.1)
