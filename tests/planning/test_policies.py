from dataclasses import replace

import numpy as np
import pytest

from experiments import policies


@pytest.fixture(scope="module")
def plant():
    return policies.build_plant(replace(policies.CASES[1], elements=12), seed=0)


@pytest.mark.parametrize(("rule", "model"), [("straight line", "linear"), ("half-life rule", "corrosion-rate")])
def test_the_rules_decide_as_the_models_of_the_same_name(plant, rule, model):
    by_rule = policies.rule_margins(plant)[rule][np.searchsorted(policies.FACTORS, 1)]
    by_model = policies.forecast_risks(plant, model, seed=0)[0] > 0.5
    assert list(policies.replaced_at(by_rule)) == list(policies.replaced_at(by_model))


def test_a_decision_sees_no_later_reading(plant):
    fleet = plant.fleet(np.full(12, 2), np.ones(12, bool))
    assert fleet.now == pytest.approx(plant.age[:, 2])


def test_replacing_at_once_throws_life_away_and_never_replacing_fails_all(plant):
    always = np.ones(plant.age.shape, bool)
    sums = policies.tally(plant, np.array([always, ~always]))
    assert list(sums["failures"]) == [0, 12]
    assert list(sums["service"]) == pytest.approx([plant.age[:, 0].sum(), plant.life.sum()])
