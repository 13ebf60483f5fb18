import numpy as np
import pytest
from known_lives import known_forecast
from scipy.stats import binom, norm

from wearcast.config import load_config
from wearcast.models.stochastic.model import Stochastic
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.planning.plan import make_plan
from wearcast.reading.read import read_fleet


def test_expected_counts_are_the_sums_of_the_chances():
    periods = make_plan(known_forecast([20, 25, 25, 25], [5, 8, 8, 8], value=[0.1, 0.1, 0.1, 1])).periods
    ends = 10 * np.arange(1, 5)
    total = 1 + norm.cdf(ends, 20, 5) + 2 * norm.cdf(ends, 25, 8)
    assert periods["total_expected"].tolist() == pytest.approx([1, *total], abs=0.003)
    assert periods["expected"].cumsum().tolist() == pytest.approx(periods["total_expected"].tolist())


@pytest.mark.parametrize("shared", [0, 0.3])
def test_the_band_is_that_of_a_mixture_of_binomials(shared):
    row = make_plan(known_forecast([12] * 200, 3, shared=shared)).periods.iloc[1]
    common = norm.ppf((np.arange(500) + 0.5) / 500)
    chance = norm.cdf((-2 / 3 - np.sqrt(shared) * common) / np.sqrt(1 - shared))
    below = binom.cdf(np.arange(201)[:, None], 200, chance).mean(axis=1)
    assert [row["total_q05"], row["total_q95"]] == pytest.approx(
        np.searchsorted(below, [0.05, 0.95]), rel=0.05, abs=1.5
    )


def test_the_band_covers_in_simulated_fleets_whose_model_had_to_be_learnt(root):
    config = load_config(root / "configs/fleets/paper-2.yaml", FleetConfig, ["elements=60", "inspections.count=2"])
    inside, binomial = [], []
    for seed in range(24):
        simulation = simulate(config, seed)
        fleet = read_fleet(simulation.inspections)
        forecast = Stochastic().fit(fleet).predict(fleet)
        row = make_plan(forecast, overhauls=[0.65]).periods.iloc[1]
        reached = (simulation.lives["life"] <= 0.65).sum()
        inside.append(row["total_q05"] <= reached <= row["total_q95"])
        chance = forecast.probability(0.65)
        binomial.append(2 * norm.ppf(0.95) * np.sqrt(chance @ (1 - chance)) / (row["total_q95"] - row["total_q05"]))
    # Of 24 bands that each cover 90%, fewer than 19 do so 3 times in 100.
    assert sum(inside) >= 19
    assert np.median(binomial) < 0.8


def test_a_system_is_its_elements_in_series():
    systems = make_plan(known_forecast([16, 12, 40, 5], 3, system=["main", "main", "reheat", ""])).systems
    assert list(systems["system"]) == ["main", "reheat"]
    main = systems.iloc[0]
    assert (main["elements"], main["weakest"]) == (2, "E001")
    assert main["survival_1"] == pytest.approx(norm.sf(10, 16, 3) * norm.sf(10, 12, 3))
    assert main["survival_2"] == pytest.approx(norm.sf(20, 16, 3) * norm.sf(20, 12, 3))
    assert main["survival_planned"] == pytest.approx(norm.sf(10, 16, 3))


def test_a_fleet_with_nothing_at_risk_and_no_system_has_plain_totals():
    plan = make_plan(known_forecast([np.inf, np.inf], value=0))
    assert plan.systems.empty
    assert not plan.periods.drop(columns=["period", "end"]).any(axis=None)


def test_each_period_counts_the_work_at_its_end():
    periods = make_plan(known_forecast([12, 25, 25, 36, 90], [2, 1, 1, 5, 5])).periods
    assert list(periods["replacements"]) == [1, 0, 2, 0, 0]
    assert list(periods["inspections"]) == [0, 0, 1, 0, 0]
