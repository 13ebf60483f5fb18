"""What every model promises, whatever it does inside."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import wearcast
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.reading.read import read_fleet

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
ODD = {
    "past-limit": [(3, 4.1), (6, 7.9), (9, 11.5)],
    "one-reading": [(5, 2.6)],
    "no-wear": [(2, 0.0), (4, 0.0), (6, 0.0)],
    "falling": [(2, 1.2), (4, 2.3), (6, 2.2)],
    "new": [(0, 0.0)],
}


def inspections():
    rng = np.random.default_rng(0)
    rows = [(name, *reading) for name, readings in ODD.items() for reading in readings]
    for number in range(14):
        time = rng.uniform(1.5, 2.5, rng.integers(3, 7)).cumsum()
        wear = rng.lognormal(-0.7, 0.25) * time**1.1 + rng.normal(0, 0.08, len(time))
        rows += [(f"E{number:02}", *reading) for reading in zip(time, wear, strict=True)]
    return pd.DataFrame(rows, columns=["element", "time", "value"])


@pytest.fixture(scope="module", params=MODELS)
def blank(request, root):
    model = make_forecaster(request.param)
    return model.set_params(config=root / "configs/training/quick.yaml") if request.param == "mlp" else model


@pytest.fixture(scope="module")
def fleet():
    return read_fleet(inspections(), initial=0, limit=10, horizon=5)


@pytest.fixture(scope="module")
def model(blank, fleet):
    return clone(blank).fit(fleet)


@pytest.fixture(scope="module")
def forecast(model, fleet):
    return model.predict(fleet)


def table_of(blank, table, **options):
    fleet = read_fleet(table, **options)
    return clone(blank).fit(fleet).predict(fleet).table(LEVELS).set_index("element").sort_index()


def columns(table, prefix):
    return table.filter(regex=f"^{prefix}_q").to_numpy()


def assert_sensible(table):
    lives, values = columns(table, "life"), columns(table, "value")
    assert (lives >= 0).all()
    assert (lives[:, 1:] >= lives[:, :-1]).all()
    assert np.isfinite(values).all()
    assert (np.diff(values) >= 0).all()
    assert table.p_limit.between(0, 1).all()


def test_the_table_has_the_contracts_columns_and_a_row_for_each_element(forecast):
    table = forecast.table()
    assert list(table.columns) == [
        *("element", "parameter", "time", "value", "beta", "life_q05", "life_q50", "life_q95", "life_linear"),
        *("horizon", "value_q05", "value_q50", "value_q95", "p_limit", "governing", "status", "note"),
        *("limit", "rate_long", "rate_short", "life_code", "system", "date"),
    ]
    assert sorted(table.element) == sorted(set(inspections().element))
    assert_sensible(forecast.table(LEVELS))


def test_units_direction_names_and_row_order_change_nothing(blank, forecast):
    plain = forecast.table(LEVELS).set_index("element").sort_index()
    other = inspections().sample(frac=1, random_state=1)
    names = {name: f"{99 - number}" for number, name in enumerate(plain.index)}
    other = other.assign(element=other.element.map(names), time=other.time * 8760, value=20 - 0.37 * other.value)
    changed = table_of(blank, other, initial=20, limit=16.3, horizon=5 * 8760).loc[list(names.values())]
    np.testing.assert_allclose(columns(changed, "life") / 8760, columns(plain, "life"), rtol=1e-4)
    np.testing.assert_allclose((20 - columns(changed, "value")[:, ::-1]) / 0.37, columns(plain, "value"), atol=1e-3)
    assert list(changed.status) == list(plain.status)


def test_the_same_seed_gives_the_same_result_and_no_global_state_is_touched(blank, fleet, forecast):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    pd.testing.assert_frame_equal(clone(blank).fit(fleet).predict(fleet).table(), forecast.table(), check_exact=True)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_an_element_is_forecast_from_its_own_rows_alone(model, fleet, forecast):
    rows = np.array([9, 1, 12])
    part = model.predict(fleet.take(rows))
    np.testing.assert_allclose(part.life_quantiles(), forecast.life_quantiles()[rows], rtol=1e-4)
    np.testing.assert_allclose(part.value_quantiles(), forecast.value_quantiles()[rows], rtol=1e-4)


def test_the_probability_of_the_limit_agrees_with_the_lives(forecast):
    lives, chance = forecast.life_quantiles(LEVELS), forecast.probability()[:, None]
    levels = np.broadcast_to(LEVELS, lives.shape)
    assert (chance >= levels - 1e-9)[lives <= 5].all()
    assert (chance <= levels + 1e-9)[lives > 5].all()
    assert 0 < (lives <= 5).mean() < 1


@pytest.mark.parametrize("name", ["linear", "corrosion-rate"])
def test_a_life_that_ends_at_the_horizon_has_reached_it_in_any_unit(name):
    for unit in np.geomspace(0.1, 1e5, 12):
        table = pd.DataFrame({"element": ["a", "b"], "time": [3 * unit, 2.3 * unit], "value": [17, 19.1]})
        row = wearcast.forecast(table, initial=20, limit=16, horizon=unit, model=name).iloc[0]
        assert (row.status, row.life_q50) == ("act", unit)


def test_true_wear_reaches_the_limit_at_the_median_life(forecast):
    sound = forecast.take(np.array([name.startswith("E") for name in forecast.fleet.element]))
    life = sound.life_quantiles(0.5)[:, 0]
    np.testing.assert_allclose(sound.value_quantiles(0.5, life, noise=False)[life > 0], 10, rtol=0.04)


def test_odd_elements_get_sensible_rows(forecast):
    table = forecast.table().set_index("element")
    past = table.loc["past-limit"]
    assert (past.status, past.life_q95, past.p_limit) == ("at-limit", 0, 1)
    assert past.value_q50 > 10
    assert "one reading" in table.note["one-reading"]
    assert 5 < table.life_q50["one-reading"] < 30
    assert table.life_q50["no-wear"] > table.life_q50["one-reading"]
    assert table.life_q50["falling"] > 5
    assert table.note["new"]


@pytest.mark.parametrize("name", ["one-reading", "no-wear", "new"])
def test_a_fleet_of_one_odd_element_gets_a_row_and_a_note(blank, name):
    table = table_of(blank, inspections().query("element == @name"), initial=0, limit=10)
    assert_sensible(table)
    assert table.note[name]


def test_a_fleet_that_shows_no_wear_is_good_for_its_age_again(blank):
    table = table_of(blank, inspections().query("element == 'no-wear'"), initial=0, limit=10, horizon=6)
    assert table.status["no-wear"] != "act"


def test_the_first_parameter_to_reach_its_limit_governs(blank):
    time = np.tile([10.0, 20, 30], 4)
    table = pd.DataFrame({"element": np.repeat(list("abcd"), 3), "time": time})
    pace = np.repeat([1.0, 1.1, 0.2, 0.25], 3)
    wall = table.assign(parameter="wall", value=20 - 0.06 * pace * time)
    grade = table.assign(parameter="grade", value=np.floor(1 + 0.1 * pace[::-1] * time))
    criteria = {"wall": {"initial": 20, "limit": 17}, "grade": {"initial": 1, "limit": 5, "step": 1}}
    result = table_of(blank, pd.concat([wall, grade]), criteria=criteria)
    assert list(result[result.governing].parameter) == ["wall", "wall", "grade", "grade"]
    assert_sensible(result)


def test_a_model_refuses_what_it_was_not_fitted_for(blank, model, fleet):
    with pytest.raises(NotFittedError):
        clone(blank).predict(fleet)
    with pytest.raises(wearcast.InputError, match="not to the parameter 'strain'"):
        model.predict(read_fleet(inspections().assign(parameter="strain"), initial=0, limit=10))
