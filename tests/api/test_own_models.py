"""Tuning a built-in model, and writing one's own."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import wearcast

ENDS = {"initial": 0, "limit": 1}
TINY = {"epochs": 1, "cases": {"simulated": 0}}
ONCE = wearcast.BacktestConfig(views=["fleet"], cuts=[0.7], resamples=20)


class OwnRate(wearcast.Forecaster):
    """The straight line. `spoil` gets each answer before it is returned."""

    def __init__(self, spoil=None):
        self.spoil = spoil

    def fit_predictor(self, histories, parameter):
        return self

    def predict_quantiles(self, histories, query):
        wear, rate, same = histories.last_wear, histories.last_wear / histories.last_age, np.ones(len(self.levels))
        life = (np.maximum(query.room - wear, 0) / rate)[:, None] * same
        later = (wear[:, None] + query.ahead * rate[:, None])[..., None] * same
        answer = wearcast.QuantilePrediction(life, later, np.zeros(len(wear)), np.zeros(len(wear), bool))
        return self.spoil(answer) if self.spoil else answer


def test_a_users_own_line_gives_the_straight_line(cracks):
    table = wearcast.forecast(cracks, model=OwnRate(), **ENDS)
    assert table["life_q50"].tolist() == pytest.approx(table["life_linear"].tolist(), rel=1e-4)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda answer: answer._replace(life=answer.life * np.nan), "`life` that is not a number"),
        (lambda answer: answer._replace(life=answer.life[:, :3]), r"`life` the shape \(23, 3\), but \(23, 13\)"),
        (lambda answer: answer._replace(wear=answer.wear[:, 0]), "`wear` the shape"),
        (lambda answer: answer[:2], "must return a QuantilePrediction, got tuple"),
    ],
)
def test_an_answer_that_breaks_the_contract_is_refused_and_never_ok(cracks, spoil, message):
    with pytest.raises(wearcast.InputError, match=message):
        wearcast.forecast(cracks, model=OwnRate(spoil), **ENDS)


def test_crossing_quantiles_are_sorted(cracks):
    def times(factors):
        return wearcast.forecast(cracks, model=OwnRate(lambda a: a._replace(life=a.life * factors)), **ENDS)

    pd.testing.assert_frame_equal(times(2 * OwnRate.levels[::-1]), times(2 * OwnRate.levels))


def test_a_subclass_of_a_built_in_model_is_not_saved_as_its_parent(cracks):
    own = type("Cautious", (type(wearcast.make_forecaster("linear")),), {})()
    with pytest.raises(wearcast.InputError, match="'Cautious' is not one of wearcast's"):
        wearcast.train(cracks, model=own, out="model", track=False, **ENDS)


def test_nested_settings_are_set_one_by_one_and_survive_a_clone():
    model = wearcast.make_forecaster("mlp", config=TINY, growth__step=np.int64(8))
    params = clone(model.set_params(config__growth__units=40, optimizer="gd")).get_params()
    keys = ("epochs", "growth__step", "growth__units", "optimizer")
    assert [params[f"config__{key}"] for key in keys] == [1, 8, 40, "gd"]
    with pytest.raises(wearcast.InputError, match=r"unknown key 'growth\.stp'"):
        model.set_params(growth__stp=1)


def test_compare_takes_names_configs_and_a_users_model_from_any_iterable(cracks):
    Path("tiny.yaml").write_text(str(TINY))
    own = OwnRate()
    result = wearcast.compare(cracks, models=iter(["linear", own, "tiny.yaml", TINY]), config=ONCE, track=False, **ENDS)
    score = result.leaderboard()["last_crps"]
    assert set(score.index) == {"linear", "OwnRate", "tiny.yaml", "mlp"}
    assert score["OwnRate"] == pytest.approx(score["linear"], rel=1e-4)
    assert score["tiny.yaml"] == score["mlp"]
    assert not hasattr(own, "fitted_")
