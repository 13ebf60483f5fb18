"""Replacement by renewal-reward, against a Weibull life of shape 3 and scale 40 years."""

import numpy as np
import pandas as pd
import pytest
from known_lives import known_forecast
from scipy.stats import weibull_min

import wearcast
from wearcast.forecasting.renewed import as_new
from wearcast.planning.plan import make_plan
from wearcast.planning.renewal import least_cost_rate

COSTS = {"replacement_cost": 1000, "failure_cost": 50_000}


class ByAge(wearcast.Forecaster):
    """The life left of a part that has lasted so far. Readings tell it nothing."""

    def fit_predictor(self, histories, parameter):
        return self

    def predict_quantiles(self, histories, query):
        year, count = 1 / self.scalings_["value"].time, len(histories)
        age = histories.last_age[:, None] / year
        life = 40 * ((age / 40) ** 3 - np.log1p(-self.levels)) ** (1 / 3) - age
        wear = np.zeros((*query.ahead.shape, len(self.levels)))
        return wearcast.QuantilePrediction(life * year, wear, np.zeros(count), np.zeros(count, bool))


def aged(*ages, **options):
    table = pd.DataFrame({"element": [f"E{age}" for age in ages], "Age, years": ages, "value": 0.1})
    options = {"initial": 0, "limit": 1, "horizon": 4, "columns": {"time": "Age, years"}, **COSTS, **options}
    return wearcast.plan(table, model=ByAge(), **options).elements


def test_the_worked_values():
    ages = np.linspace(0.001, 40, 40_000)[None]
    rate, age = least_cost_rate(ages, weibull_min.cdf(ages, 3, scale=40), np.array([1000.0]), np.array([50_000.0]))
    assert age[0] == pytest.approx(8.621, abs=0.001)
    assert rate[0] == pytest.approx(174.20, abs=0.005)
    assert rate[0] * 4 / 50_000 == pytest.approx(0.01394, abs=5e-6)


def test_a_plan_replaces_above_the_worked_risk_and_at_the_overhaul_that_reaches_it():
    table = aged(1, 3, 6.3, 6.9, 20)
    assert table.cost_rate.tolist() == pytest.approx([174.20] * 5, rel=0.03)
    assert table.p_limit[2] < 0.01394 < table.p_limit[3] < 0.05
    assert list(table.cheapest_overhaul) == [2, 1, 1, 0, 0]
    # No reading could change these, so none is asked for.
    assert list(table.action) == ["replace-at-overhaul"] * 3 + ["replace-now"] * 2
    assert list(table.overhaul) == [2, 1, 1, 0, 0]
    assert "costs more than running new parts" in table.reason[3]
    assert table.expected_cost.tolist() == pytest.approx([*(50_000 * table.p_limit[:3]), 1000, 1000])


def test_the_accepted_risk_stays_as_a_cap():
    table = aged(10, 20, failure_cost=10)
    assert list(table.cheapest_overhaul) == [np.inf] * 2
    assert list(table.action) == ["replace-at-overhaul", "replace-now"]
    assert "cost alone would keep it longer" in table.reason[1]


def test_only_the_ratio_of_the_costs_matters():
    table, scaled = aged(3, 6.9, 12), aged(3, 6.9, 12, replacement_cost=0.001, failure_cost=0.05)
    assert list(table.cheapest_overhaul) == list(scaled.cheapest_overhaul)
    assert table.cost_rate.tolist() == pytest.approx((1e6 * scaled.cost_rate).tolist())


def test_a_part_is_kept_where_a_new_one_would_be_no_safer():
    class Memoryless(ByAge):
        def predict_quantiles(self, histories, query):
            life = -100 * np.log1p(-self.levels) / self.scalings_["value"].time
            return super().predict_quantiles(histories, query)._replace(life=life)

    table = pd.DataFrame({"element": list("ABC"), "time": [5, 20, 60], "value": 0.1})
    plan = wearcast.plan(table, initial=0, limit=1, overhauls=[4], model=Memoryless(), **COSTS)
    assert (50_000 * plan.elements.p_limit > 1000).all()
    assert list(plan.elements.action) == ["run-on"] * 3


def test_free_parts_harmless_failures_and_endless_lives_leave_the_figures_finite():
    forecast = known_forecast([np.inf, 30, 30, 30], value=[0, 1, 0.1, 0.1])
    prices = {"E000": 5, "E001": 5, "E002": 0, "E003": 5}
    costs = {"replacement_cost": prices, "failure_cost": {**prices, "E003": 0}, "inspection_cost": 0}
    table = make_plan(forecast, **costs).elements
    assert list(table.action[:2]) == ["run-on", "replace-now"]
    assert np.isfinite(table[["expected_cost", "cost_rate", "information_value"]].to_numpy()).all()


def test_a_new_part_is_forecast_as_after_a_recorded_replacement():
    rates = np.linspace(0.05, 0.3, 8)
    table = pd.DataFrame({"element": np.repeat(list("ABCDEFGH"), 2), "time": [5, 10] * 8})
    table["value"] = 10 - rates.repeat(2) * table.time
    fleet = wearcast.read_fleet(table, initial=10, limit=5)
    model = wearcast.make_forecaster("stochastic").fit(fleet)
    events = pd.DataFrame({"element": list("ABCDEFGH"), "time": 10.5, "event": "replacement"})
    recorded = model.predict(wearcast.read_fleet(table, initial=10, limit=5, events=events)).life_quantiles()
    assert as_new(model.predict(fleet)).life_quantiles() == pytest.approx(recorded, rel=1e-3)
    assert (np.diff(recorded[:, 1]) < 0).all()


def test_costs_do_not_scrap_the_examples_sound_locations(root):
    options = {"criteria": root / "configs/criteria/piping.yaml", "now": "2026-12-01", **COSTS}
    plan = wearcast.plan(root / "configs/cases/piping-register.csv", overhauls="2029-05-01,2033-05-01", **options)
    assert list(plan.elements.query("action == 'replace-now'").element) == ["101-3", "102-4"]
