import numpy as np
import pandas as pd
import pytest

import wearcast
from experiments.registers import floor_lives
from wearcast.physics.register import RegisterConfig, WearPaths

EXACT = {"noise": 1e-9, "survey_bias": 0, "resolution": 1e-6, "renewals": 0}


def test_without_gauge_errors_the_last_slope_reaches_the_limit_at_the_true_life():
    register = wearcast.simulate_register(EXACT | {"hot_spots": 0, "minimum": [0.1, 0.2]})
    readings, lives = register.inspections.groupby("element"), register.lives.set_index("element")
    rate = (readings.value.first() - readings.value.last()) / 8
    np.testing.assert_allclose(readings.value.last(), lives.value, atol=1e-5)
    np.testing.assert_allclose((lives.value - readings.limit.last()) / rate, lives.life, rtol=2e-3)


def test_the_time_to_lose_an_amount_inverts_the_loss():
    rng = np.random.default_rng(0)
    paths, amount = WearPaths.draw(RegisterConfig(hot_spots=0.8), 500, rng), rng.uniform(0, 30, 500)
    later = 20 + paths.time_to_lose(amount, 20)
    np.testing.assert_allclose(paths.loss(later, 20) - paths.loss(np.full(500, 20), 20), amount)


def test_a_wall_found_at_its_limit_is_renewed_before_the_next_survey():
    table = wearcast.simulate_register({"rate": 0.15, "renewals": 0}).inspections
    before = table.groupby("element").shift()
    after_limit = before.value <= before.limit
    assert after_limit.sum() > 10
    assert (table.renewed > before.date)[after_limit].all()


def test_the_floor_is_calibrated():
    registers = [wearcast.simulate_register({"circuits": 4, "surveys": 2}, seed) for seed in range(3)]
    bands, lives = np.vstack([floor_lives(r) for r in registers]), np.hstack([r.lives.life for r in registers])
    np.testing.assert_allclose((lives[:, None] < bands).mean(0), [0.05, 0.25, 0.5, 0.75, 0.95], atol=0.08)


def test_the_command_writes_a_register_that_forecast_reads(cli, root, tmp_path):
    done = cli("simulate", root / "configs/fleets/register.yaml", "--set", "circuits=2", "--out", tmp_path / "r.csv")
    assert done.status == 0, done.err
    table, lives = wearcast.forecast(tmp_path / "r.csv", model="linear"), pd.read_csv(tmp_path / "r-lives.csv")
    assert list(table.element) == list(lives.element)
    np.testing.assert_allclose(table.value, lives.value, atol=0.5)


def test_a_range_that_runs_backwards_is_refused():
    with pytest.raises(wearcast.InputError, match=r"locations.*lower end"):
        wearcast.simulate_register({"locations": [9, 3]})
