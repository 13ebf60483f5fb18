"""Text covariates and an element's other parameters, on a simulated plant whose true factors are known."""

import numpy as np
import pandas as pd
import pytest

import wearcast
from experiments.attributes import CRITERIA, FACTORS, NOMINAL, USELESS, plant, wall_errors
from wearcast.forecasting.attributes.coding import normal_scores, rank_knots
from wearcast.report.attributes import attribute_findings

NAMED = [*FACTORS, "paint"]
WALL = {**CRITERIA["wall"], "horizon": 5}


@pytest.fixture(scope="module")
def given():
    return plant(300)


@pytest.fixture(scope="module")
def walls(given):
    return given.walls[["element", "time", "value", *NAMED]]


@pytest.fixture(scope="module")
def model(walls):
    return wearcast.make_forecaster("auto").fit(wearcast.read_fleet(walls, covariates=NAMED, **WALL))


def unread(**labels):
    usual = {"material": "low alloy", "service": "condensate", "component": "reducer", "paint": "grey"}
    return pd.DataFrame({"element": list("AB"), "time": 10.0, "value": np.nan, **usual, **labels})


def lives(model, table):
    return model.predict(wearcast.read_fleet(table, categories=NAMED, **WALL)).table().set_index("element")


def test_attributes_and_a_related_parameter_lower_the_error_and_useless_ones_cost_little():
    given = plant(900)
    bare = wall_errors(given, [], model="stochastic")
    for case in ((list(FACTORS), False), ([], True)):
        assert (wall_errors(given, *case, model="stochastic") / bare < [0.85, 0.7]).all()
    assert (wall_errors(given, USELESS, model="stochastic") / bare < 1.02).all()


def test_a_location_never_read_gets_the_rate_of_its_kind(model):
    table = lives(model, unread(service=["condensate", "sour water"]))
    true = (NOMINAL - WALL["limit"]) / (0.03 * 0.8 * np.array([1.0, 2.4])) - 10
    np.testing.assert_allclose(table.life_q50, true, rtol=0.3)


def test_an_unseen_label_widens_the_band_and_is_remarked_on(model):
    table = lives(model, unread(service=["condensate", "acid"]))
    width = table.life_q95 / table.life_q05
    assert width["B"] > 1.3 * width["A"]
    assert table.note.str.contains("service is blank, rare or new").tolist() == [False, True]


def test_the_summary_and_the_report_say_which_attributes_matter_and_which_way(model, walls):
    rows = model.summary().query("component == 'covariate'").set_index("name")
    assert rows.value["service: sour water"] / rows.value["service: condensate"] == pytest.approx(2.4, rel=0.25)
    assert rows.index.is_unique
    text = attribute_findings(model.predict(wearcast.read_fleet(walls.head(5), categories=NAMED, **WALL)))
    assert "material matters: carbon steel wears at" in text
    assert "and 316L at 0." in text
    assert "paint has no clear effect" in text


def test_a_saved_model_keeps_its_attributes_and_its_fleet_network(model, walls, tmp_path):
    wearcast.save_model(model, tmp_path)
    again, table = wearcast.load_model(tmp_path), walls[walls.element < "L0020"]
    pd.testing.assert_frame_equal(lives(again, table), lives(model, table))
    pd.testing.assert_frame_equal(again.summary(), model.summary())
    assert "following weight of fleet network" in set(again.summary().name)


def test_a_series_that_is_taken_out_of_a_forecast_still_knows_its_other_parameters(given):
    table = pd.concat([given.walls, given.pits])[["element", "parameter", "time", "value"]]
    fleet = wearcast.read_fleet(table[table.element < "L0080"], criteria=CRITERIA, horizon=5)
    forecast = wearcast.make_forecaster("pretrained").fit(fleet).predict(fleet)
    walls = forecast.take(fleet.parameter == "wall")
    np.testing.assert_allclose(walls.value_quantiles(ahead=5), walls.value_quantiles(), rtol=1e-5)


def test_a_kind_that_is_built_thicker_is_not_taken_to_wear_more_slowly():
    rng, ages = np.random.default_rng(0), np.array([[8.0], [12.0], [16.0]])
    elbow = np.arange(200) % 2
    wall = 10 + 0.8 * elbow - rng.lognormal(-2.5, 0.2, 200) * ages + rng.normal(0, 0.05, (3, 200))
    known = {"element": np.arange(200), "kind": np.array(["pipe", "elbow"])[elbow]}
    table = pd.concat(
        [pd.DataFrame(known | {"time": age[0], "value": row}) for age, row in zip(ages, wall, strict=True)]
    )
    model = wearcast.make_forecaster("pretrained").fit(wearcast.read_fleet(table, covariates=["kind"], **WALL))
    assert model.summary().set_index("name").value["kind: elbow"] == pytest.approx(1, abs=0.1)


def test_a_model_fitted_with_numbers_refuses_text_in_their_place(given):
    table = given.walls[["element", "time", "value", "elevation"]].head(12)
    model = wearcast.make_forecaster("pretrained").fit(wearcast.read_fleet(table, covariates=["elevation"], **WALL))
    with pytest.raises(wearcast.InputError, match="numbers in the covariate column 'elevation'"):
        model.predict(wearcast.read_fleet(table.assign(elevation="high"), covariates=["elevation"], **WALL))


def test_ranks_ignore_skew_and_wild_values_and_a_blank_is_the_middle():
    column = np.random.default_rng(0).standard_normal((4000, 1))
    skewed = np.exp(3 * column)
    scores = normal_scores(np.r_[skewed, [[1e30], [np.nan]]], rank_knots(skewed))
    np.testing.assert_allclose(scores[:-2][np.abs(column) < 1.5], column[np.abs(column) < 1.5], atol=0.1)
    assert scores[-2:, 0].tolist() == [pytest.approx(2.15, abs=0.01), 0]
