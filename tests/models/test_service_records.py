"""The default model on the situations of wall registers: a worked file of each kind, then random draws of the kind."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import wearcast

pytestmark = pytest.mark.usefixtures("shared_fits")

WALL = {"initial": 10, "limit": 6}
SEEDS = range(3)


@pytest.fixture(autouse=True, params=["auto", "stochastic"])
def default_model(request, monkeypatch):
    """`auto` relies on `stochastic` in these situations, so that model must also pass alone."""
    monkeypatch.setattr(wearcast, "forecast", partial(wearcast.forecast, model=request.param))


@pytest.fixture
def worked(inputs):
    return lambda name, **options: wearcast.forecast(inputs / "service" / f"{name}.csv", **options).set_index("element")


class Plant:
    """A circuit of like walls, whose size, nominal wall, scatter and gauge are drawn at random."""

    def __init__(self, seed, ages, rate):
        self.rng = rng = np.random.default_rng(seed)
        self.wall, self.noise, self.count = rng.uniform(7, 14), rng.uniform(0.02, 0.1), rng.integers(8, 40)
        self.ages, self.limit = np.array(ages, float), 0.6 * self.wall
        built = self.wall * (1 + rng.uniform(0.005, 0.025) * rng.standard_normal(self.count))
        self.rates = rate * self.wall * rng.lognormal(0, 0.2, self.count)
        self.parts = [self.read(f"S{n}", ages, built[n] - self.rates[n] * self.ages) for n in range(self.count)]

    def read(self, name, ages, walls, **columns):
        values = (np.array(walls) + self.noise * self.rng.standard_normal(len(ages))).round(2)
        return pd.DataFrame({"element": name, "time": ages, "value": values, **columns})

    def forecast(self, *odd, horizon):
        table = pd.concat([*self.parts, *odd])
        return wearcast.forecast(table, initial=self.wall, limit=self.limit, horizon=horizon).set_index("element")


def test_an_elbow_that_began_over_nominal_gets_the_life_of_its_own_slope(worked):
    elbow = worked("thick-elbow", horizon=8).loc["E01"]
    assert elbow.life_q50 == pytest.approx(6.7, rel=0.35)
    assert elbow.status == "act"


@pytest.mark.parametrize("seed", SEEDS)
def test_any_thick_fitting_that_wears_fast_is_found(seed):
    plant = Plant(seed, [15, 20, 25], rate=0.001)
    rate = 0.025 * plant.wall
    plant.limit = 0.8 * plant.wall
    table = plant.forecast(plant.read("X", plant.ages, plant.limit + rate * (32 - plant.ages)), horizon=8)
    assert table.life_q50["X"] == pytest.approx(7, rel=0.35)
    assert table.status["X"] == "act"
    assert (table.status == "ok").mean() > 0.8


def test_walls_that_are_all_over_nominal_wear_at_their_slopes(worked):
    table = worked("over-nominal", **WALL)
    np.testing.assert_allclose(table.life_q50, [13, 18, 19], rtol=0.15)
    assert not table.note.str.contains("no wear shows").any()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("alike", ["as built", "now"])
def test_a_nominal_wall_that_is_wrong_for_the_whole_fleet_lengthens_no_life(seed, alike):
    plant = Plant(seed, [16, 18, 20], rate=0.02)
    for part, rate in zip(plant.parts, plant.rates, strict=True):
        part["value"] += 0.02 * plant.wall + 20 * (rate if alike == "now" else plant.rates.mean())
    table = plant.forecast(horizon=5).loc[[f"S{n}" for n in range(plant.count)]]
    assert (table.life_q50 * plant.rates / (table.value - plant.limit)).median() == pytest.approx(1, abs=0.2)


def test_a_rate_that_rose_fivefold_is_believed_and_its_sisters_stay_ok(worked):
    table = worked("rate-jump", horizon=4)
    assert table.life_q05["J01"] <= 3.4
    assert table.status["J01"] == "act"
    assert (table.status == "ok").sum() >= 17


@pytest.mark.parametrize("seed", SEEDS)
def test_any_jump_in_the_rate_is_believed(seed):
    plant = Plant(seed, [8, 13, 18, 23, 25], rate=0.008)
    walls = plant.wall * (1 - 0.008 * plant.ages - 0.032 * np.maximum(plant.ages - 23, 0))
    table = plant.forecast(plant.read("X", plant.ages, walls), horizon=4)
    assert table.life_q05["X"] <= (walls[-1] - plant.limit) / (0.04 * plant.wall)
    assert table.status["X"] == "act"
    assert (table.status == "ok").mean() > 0.8


def test_fast_wear_that_is_first_read_late_is_believed(worked):
    late = worked("late-fast-wear", **WALL, horizon=5).loc["X"]
    assert late.life_q05 <= 3.7
    assert late.status == "act"


@pytest.mark.parametrize("seed", SEEDS)
def test_any_late_fast_wear_is_believed(seed):
    plant = Plant(seed, [5, 10, 15, 20], rate=0.008)
    table = plant.forecast(plant.read("X", [18, 20], plant.wall * np.array([1, 0.86])), horizon=5)
    assert table.life_q05["X"] <= 3.7
    assert table.status["X"] == "act"


def test_a_new_spool_gets_the_rate_of_its_place_and_its_sisters(worked):
    spool = worked("new-spool", horizon=5).loc["P04"]
    assert 15 < spool.life_q50 < 35
    assert spool.status == "ok"


@pytest.mark.parametrize("seed", SEEDS)
def test_any_part_read_days_after_its_renewal_gets_a_usual_life(seed):
    plant = Plant(seed, [5, 10, 15, 20], rate=0.015)
    walls = plant.wall * np.array([0.92, 0.84, 0.76, 0.99])
    spool = plant.read("X", plant.ages, walls, renewed=[np.nan] * 3 + [19.97])
    table = plant.forecast(spool, horizon=5)
    assert table.life_q50["X"] == pytest.approx(0.39 / 0.016, rel=0.4)
    assert table.status["X"] == "ok"


@pytest.mark.parametrize("seed", SEEDS)
def test_two_readings_within_days_are_no_rate(seed):
    plant = Plant(seed, [0, 4, 8, 12], rate=0.015)
    table = pd.concat([*plant.parts, pd.DataFrame({"element": "X", "time": [0, 0.02], "value": [0, -plant.noise]})])
    table.loc[table.element == "X", "value"] += plant.wall
    table = wearcast.forecast(table, limit=plant.limit, horizon=5).set_index("element")
    assert table.life_q50["X"] == pytest.approx(0.4 / 0.015, rel=0.4)


def test_after_one_survey_only_the_thinnest_walls_are_in_question(worked):
    table = worked("one-survey", horizon=5).sort_values("value")
    assert (table.status[5:] == "ok").all()


@pytest.mark.parametrize("seed", SEEDS)
def test_scatter_about_nominal_is_not_taken_for_wear(seed):
    plant = Plant(seed, [6], rate=0.001)
    for part in plant.parts:
        part["value"] += 0.035 * plant.wall * plant.rng.standard_normal()
    assert (plant.forecast(horizon=5).status == "ok").mean() >= 0.85


@pytest.mark.parametrize("model", ["auto", "pretrained", "stochastic", "monte-carlo"])
def test_with_no_rate_at_all_no_long_life_is_claimed(worked, model):
    table = worked("one-survey-no-age", horizon=5, model=model)
    assert table.life_q05.max() <= 5
    assert table.life_q50.max() <= 10
    assert table.note.str.contains("commissioned").all()
    assert "ok" not in set(table.status)
    assert (table.status == "check").mean() > 0.75  # measure again, rather than scrap


@pytest.mark.parametrize("seed", SEEDS[:1])
def test_a_dense_log_is_familiar(seed):
    rng, time = np.random.default_rng(seed), np.arange(1.0, 401)
    wear = 0.001 * rng.lognormal(0, 0.1, (8, 1)) * time + rng.uniform(0.0005, 0.005) * rng.standard_normal((8, 400))
    table = pd.DataFrame({"element": np.repeat(list("ABCDEFGH"), 400), "time": np.tile(time, 8), "value": wear.ravel()})
    assert set(wearcast.forecast(table, initial=0, limit=1, horizon=50).status) == {"ok"}
