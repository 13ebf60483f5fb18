import logging
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import wearcast
from experiments.closed_form import errors, fleet
from wearcast.fleet.histories import Scaling
from wearcast.levels import SCORES
from wearcast.models.auto.blend import Blend, FirstGenerationBlend
from wearcast.models.auto.calibration import CalibrationSet, best_weight, calibrated, cross_val_forecasts
from wearcast.models.stochastic.model import StochasticPredictor


def backtest_of(seen, network_bias=0.0):
    band = np.broadcast_to(SCORES, (*seen.shape, len(SCORES)))
    return CalibrationSet(seen, np.ones(seen.shape), band + network_bias, band, *np.zeros((2, len(seen))))


def test_with_older_sisters_the_simplest_case_is_within_six_percent_and_the_choice_is_told(caplog):
    with caplog.at_level(logging.WARNING, "wearcast"):
        assert errors("auto", 2, young=300, older=150).max() < 0.06
    assert "calibrated on 450 elements" in caplog.text
    assert len(caplog.records) == 1


def test_with_nobody_ahead_a_knee_is_allowed_for_and_a_small_fleet_gets_no_guarantee(caplog):
    table = fleet(1, young=30, older=0, seed=0)
    ours, plain = (wearcast.forecast(table, initial=0, limit=1, model=name) for name in ("auto", "stochastic"))
    assert (ours.life_q05 / plain.life_q05).mean() < 0.85
    assert "no guarantee" in caplog.text


def test_hidden_readings_never_reach_the_models_of_the_backtest():
    def forecasts(table):
        read = wearcast.read_fleet(table, initial=0, limit=10)
        histories = Scaling.of(wearcast.read_fleet(plain, initial=0, limit=10)).histories(read)
        return cross_val_forecasts(histories, lambda visible: (StochasticPredictor.fit(visible),) * 2, folds=1)

    plain = fleet(2, young=8, older=0, seed=0)
    first, second = forecasts(plain), forecasts(plain.assign(value=plain.value * np.where(plain.time > 0.25, 1.3, 1)))
    assert (first.seen != second.seen).all()
    np.testing.assert_array_equal(first.model, second.model)


def test_the_cut_does_not_tell_how_long_a_record_is():
    read = wearcast.read_fleet(fleet(3, young=0, older=200, seed=0), initial=0, limit=1)
    histories, kept = Scaling.of(read).histories(read).in_order(), []

    def predict_quantiles(past, query):
        kept.append(past)
        return SimpleNamespace(wear=np.zeros((*query.ahead.shape, len(SCORES))))

    spy, model = SimpleNamespace(predict_quantiles=predict_quantiles), StochasticPredictor.fit(histories.sample(10))
    cross_val_forecasts(histories, lambda _: (spy, model), folds=1)
    assert (kept[-1].counts < histories.counts).all()
    assert abs(np.corrcoef(kept[-1].counts, histories.counts)[0, 1]) < 0.2


@pytest.mark.parametrize("count", [40, 300])
def test_calibration_holds_each_tail_to_five_percent(count):
    rng = np.random.default_rng(0)
    beyond = []
    for _ in range(300):
        blend = calibrated(backtest_of(rng.normal(0.5, 2, (count, 2))), Blend(0.5), 0, narrowest=0.8)
        band, fresh = blend.wear(SCORES, SCORES), rng.normal(0.5, 2, 500)
        beyond.append([(fresh < band[3]).mean(), (fresh > band[-4]).mean()])
    np.testing.assert_allclose(np.mean(beyond, 0), 0.048, atol=0.007)


def test_too_few_elements_calibrate_nothing_and_narrowing_has_a_floor():
    seen = np.random.default_rng(1).normal(0, 0.1, (200, 2))
    assert calibrated(backtest_of(30 * seen[:39]), Blend(0.5), 0, narrowest=0.8) == Blend(0.5)
    assert calibrated(backtest_of(seen), Blend(0.5), 0, narrowest=0.8) == Blend(0.5, 0.8, 0.8)


def test_the_weight_follows_the_evidence_as_far_as_it_counts():
    seen = np.random.default_rng(2).normal(size=(500, 2))
    assert best_weight(backtest_of(seen, network_bias=2), 0.2) >= 0.85
    assert best_weight(backtest_of(seen[:3], network_bias=2), 0.2) < 0.55


def test_life_and_wear_are_mixed_alike_and_the_guard_keeps_the_dangerous_tail():
    network, model = np.exp(0.3 * SCORES), 0.9 * np.exp(0.1 * SCORES)
    blend = Blend(0.5, above=1.4, guard=1.0)
    lives = blend.life(1 / network[::-1], 1 / model[::-1])
    np.testing.assert_allclose(lives[:7], 1 / blend.wear(network, model)[::-1][:7])
    assert Blend(0.9, guard=1.0).wear(network, model)[-4] == pytest.approx(network[-4])


def test_format_1_narrows_the_safe_side_of_a_mix():
    mixed = FirstGenerationBlend(0.5).wear(SCORES, SCORES)
    np.testing.assert_allclose(mixed, np.where(SCORES < 0, 0.875**0.5, 1) * SCORES)


def test_either_model_can_win_outright():
    model = 50 + 3 * SCORES
    np.testing.assert_allclose([Blend(weight).wear(SCORES, model) for weight in (0, 1)], [SCORES, model])


def test_a_wear_model_that_runs_away_cannot_swamp_the_mix():
    mixed = Blend(0.5).wear(SCORES, 1e6 * np.exp(SCORES))
    assert mixed[6] == pytest.approx(SCORES[8])


def test_an_element_that_stands_out_is_not_drawn_back_to_its_sisters():
    blend = Blend(0.2, register=1.0, outlying=1.0)
    np.testing.assert_allclose(blend.wear(SCORES, SCORES + 50), SCORES + 50)
    np.testing.assert_allclose(blend.wear(SCORES, SCORES - 50), SCORES - 10)


def test_lives_of_nothing_and_of_no_end_survive_the_mixing():
    lives = np.array([0.0] * 3 + [1.0] * 7 + [np.inf] * 3)
    assert list(Blend(0.3, 1.5, 1.5).life(lives, lives)) == pytest.approx(list(lives))


@pytest.mark.parametrize("model", ["stochastic", "pretrained", "auto"])
def test_a_public_set_runs(public_data, model):
    table = wearcast.forecast(public_data / "gaas_laser.csv", initial=0, limit=10, horizon=1000, model=model)
    assert len(table) == pd.read_csv(public_data / "gaas_laser.csv").element.nunique()
    assert (table.status == "at-limit").sum() == 3
    # These lasers wear along straight lines.
    np.testing.assert_allclose(table.value_q50, table.value * 1.25, rtol=0.1)
