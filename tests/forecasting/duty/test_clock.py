from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from duty_fleets import CRITERIA, LAW, LineOnTheClock, duty_table, heated_table
from pytest import approx

import wearcast
from wearcast import InputError, load_model, read_fleet, save_model
from wearcast.levels import LEVELS
from wearcast.models.stochastic.model import Stochastic


def one_element(load=(100, 100, 200), starts=(0, 10, 20), value=(1, 3, 9)):
    """By LAW its clock reads 1, 3 and 9, as its wear does. 21 is left to the limit."""
    return pd.DataFrame({"element": "A", "time": [1, 2, 3], "value": value, "load": load, "starts": starts})


def on_paper(table, duty=LAW, rule=CRITERIA, **options):
    fleet = read_fleet(table, criteria={"value": rule | {"duty": duty}}, horizon=1, **options)
    return LineOnTheClock().fit(fleet).predict(fleet)


@pytest.fixture(scope="module")
def fitted():
    table, rate = duty_table()
    return Stochastic().fit(read_fleet(table, **CRITERIA)), table, rate


@pytest.fixture(scope="module")
def heated():
    return Stochastic().fit(read_fleet(heated_table(), covariates=["celsius"], **CRITERIA))


@pytest.mark.parametrize(
    ("future", "pace"),
    [({}, 6), ({"future_load": 50}, 2.25), ({"future_starts": 0}, 4), ({"future_load": 100, "future_starts": 5}, 1.5)],
)
def test_life_and_wear_follow_the_future_pace(future, pace):
    row = on_paper(one_element(), **future).table().iloc[0]
    assert (row["life_q50"], row["value_q50"]) == approx((21 / pace, 9 + pace), rel=1e-6)


def test_a_future_that_is_not_stated_is_as_uncertain_as_the_duty_was_unsteady():
    def band(load, **future):
        table = pd.DataFrame({"element": "A", "time": np.arange(1, 7), "value": np.arange(1, 7), "load": load})
        return np.ptp(np.log(on_paper(table, **future).life_quantiles()))

    # Neighbours differ by a tenth of the mean, the latest load is the higher, and the exponent is 2.
    assert band([95, 105] * 3) == approx(2 * 1.645 * 2 * 0.1 / 0.9539, rel=0.01)
    assert band([95, 105] * 3, future_load=105) == approx(0, abs=1e-9)
    assert band([100] * 5 + [125]) == approx(0, abs=1e-9)


def test_by_default_the_worse_of_the_latest_and_the_mean_duty_goes_on():
    assert "well above its mean" in on_paper(one_element()).note[0]
    eased = on_paper(one_element((200, 100, 100), (20, 10, 0), (6, 8, 9)))
    assert eased.life_quantiles([0.5]).item() == approx(21 / 3, rel=1e-6)
    assert "well below its mean" in eased.note[0]
    assert "mean" not in on_paper(one_element(), future_load=100, future_starts=0).note[0]
    assert "the latest rate of starts is well above" in on_paper(one_element(), future_load=100).note[0]


def test_a_running_total_of_starts_is_read_as_one():
    table = duty_table(elements=5)[0]
    totals = table.assign(starts=table.groupby("element")["starts"].cumsum())
    assert read_fleet(totals, **CRITERIA).starts == approx(table["starts"])
    assert read_fleet(totals, columns="starts=starts", **CRITERIA).starts == approx(totals["starts"])
    # Steady starts in ever longer intervals rise too.
    for counts in (table, table.assign(time=table["time"] ** 2, starts=10 * (2 * table["time"] - 1))):
        assert read_fleet(counts, **CRITERIA).starts == approx(counts["starts"])


def test_a_lighter_future_begins_only_at_the_last_inspection():
    fleet = read_fleet(one_element(), criteria={"value": CRITERIA | {"duty": LAW}}, future_load=100, future_starts=0)
    later = LineOnTheClock().fit(fleet).predict(replace(fleet, now=fleet.now + 1))
    assert later.life_quantiles([0.5]).item() == approx(21 - 6, rel=1e-6)


@pytest.mark.parametrize(("load", "life"), [(100, 1 + 15), (300, 21 / 9)])
def test_a_lighter_future_begins_only_now_and_a_harder_one_at_once(load, life):
    options = {"criteria": {"value": CRITERIA | {"duty": LAW}}, "future_load": load, "future_starts": 0, "now": 4}
    assert wearcast.forecast(one_element(), model=LineOnTheClock(), **options)["life_q50"].item() == approx(life)
    plan = wearcast.plan(one_element(), model=LineOnTheClock(), **options)
    assert plan.elements["life_q50"].item() == approx(life - 1)


def test_in_a_dated_file_now_is_the_latest_date_for_every_part_of_the_fleet():
    dates = {"commissioned": "2000-01-01", "date": ["2004-01-01", "2008-01-01"]}
    table = pd.DataFrame({"element": ["A", "B"], **dates, "value": [4, 8], "load": 100})
    forecast = on_paper(table, future_load=50)
    assert forecast.life_quantiles([0.5])[:, 0] == approx([4 + 22 * 4, 22 * 4], rel=1e-3)
    assert forecast.take([0]).value_quantiles([0.5], 8).item() == approx(4 + 4 + 1, rel=1e-3)


def test_a_moving_limit_keeps_to_the_calendar():
    rule = {"initial": 0, "moving_limit": {"times": [0, 20], "values": [30, 10]}}
    # 9 + 6 t = 30 - (3 + t)
    assert on_paper(one_element(), rule=rule).life_quantiles([0.5]).item() == approx(18 / 7, rel=1e-4)


def test_a_table_of_loads_is_read_as_overhaul_reads_it():
    duty = {"load_correction": {100: 1, 200: 4}, "time_per_start": 0.1}
    forecast = on_paper(one_element(), duty, future_load=150, future_starts=0)
    assert forecast.life_quantiles([0.5]).item() == approx(21 / 2.5, rel=1e-6)
    with pytest.raises(InputError, match="250 is outside load_correction, which covers 100 to 200"):
        on_paper(one_element(), duty, future_load=250)
    assert on_paper(one_element(load=(100, 100, 300)), duty).doubtful.all()


def test_a_given_law_needs_no_columns():
    table = one_element(value=(1, 2, 3)).drop(columns=["load", "starts"])
    assert on_paper(table, future_load=200, future_starts=10).life_quantiles([0.5]).item() == approx(27 / 5, rel=1e-6)


@pytest.mark.parametrize(("load", "starts"), [(80, 2), (125, 30)])
def test_a_fitted_law_gives_the_true_life_under_another_duty(fitted, load, starts):
    model, table, rate = fitted
    forecast = model.predict(read_fleet(table, future_load=load, future_starts=starts, **CRITERIA))
    truth = (30 - forecast.fleet.last_value) / rate / ((load / 100) ** 2 + 0.05 * starts)
    assert forecast.life_quantiles([0.5])[:, 0] == approx(truth, rel=0.05)


def test_the_error_of_the_law_widens_only_a_change_of_duty():
    fleet = read_fleet(duty_table(noise=0.6, elements=12)[0].drop(columns="starts"), **CRITERIA)
    model = LineOnTheClock().fit(fleet)
    law = model.fitted_["value"].duty.model_copy(update={"reading_variance": 0.0, "path_variance": 0.0})
    model.fitted_["value"] = model.fitted_["value"]._replace(duty=law)

    def forecast(load):
        return model.predict(read_fleet(one_element(100, np.nan), future_load=load, horizon=1, **CRITERIA))

    assert np.ptp(forecast(100).life_quantiles()) == approx(0, abs=1e-9)
    low, median, high = forecast(200).life_quantiles()[0]
    assert np.log([median / low, high / median]) == approx([1.645 * law.load.sd * np.log(2)] * 2, rel=0.01)
    # The band of wear agrees with that of life, and sisters share the whole error.
    assert forecast(200).value_quantiles([0.95], low, noise=False).item() == approx(30, rel=1e-5)
    assert forecast(200)._shared == approx(1)


def test_no_quantile_of_life_grows_with_the_load_even_where_the_fleet_says_little():
    table, _ = duty_table(0.3, elements=6, noise=1, vary=0.15)
    model = Stochastic().fit(read_fleet(table, **CRITERIA))
    forecasts = [model.predict(read_fleet(table, future_load=load, **CRITERIA)) for load in (0, 50, 100, 120, 1e9)]
    lives = np.array([forecast.life_quantiles(LEVELS) for forecast in forecasts])
    assert (lives[1:] <= lives[:-1] * (1 + 1e-9)).all()
    assert [forecast.doubtful.all() for forecast in forecasts] == [True, True, False, False, True]


@pytest.mark.parametrize(("time", "value", "first"), [(0, 0, 100), (2, 4, 237)])
def test_a_hotter_element_never_lives_longer_and_is_not_ok_beyond_the_range(heated, time, value, first):
    heat = np.array([degrees for degrees in (100, 150, 195, 237, 240, 300, 400, 4000) if degrees >= first])
    table = pd.DataFrame({"element": heat.astype(str), "time": time, "value": value, "celsius": heat})
    forecast = heated.predict(read_fleet(table, covariates=["celsius"], initial=0, limit=8, horizon=1e-6))
    order = np.argsort(forecast.fleet.covariates["celsius"])
    lives = forecast.life_quantiles(LEVELS)[order]
    assert (lives[1:] <= lives[:-1]).all()
    outside = forecast.table()["note"].str.contains("celsius is outside the range").to_numpy()
    assert outside[order].tolist() == [not 150 <= degrees <= 237 for degrees in heat]
    assert forecast.doubtful[outside].all()


def test_a_cooler_element_than_any_seen_is_forecast_by_arrhenius(heated):
    cool = heated_table(temperatures=(130,), each=20, seed=1)
    fleet = read_fleet(cool.drop_duplicates("element").assign(time=0, value=0), covariates=["celsius"], **CRITERIA)
    expected = cool.loc[cool["time"] == 8, "value"].median()
    assert np.median(heated.predict(fleet).value_quantiles([0.5], 8)) == approx(expected, rel=0.25)


def test_a_forecast_depends_on_the_element_alone_and_survives_saving(fitted, tmp_path):
    model, table, _ = fitted
    table = table.assign(future_load=np.where(table["element"] < "E10", 120, np.nan))
    whole = wearcast.forecast(table, model=model, horizon=2, **CRITERIA)
    save_model(model, tmp_path)
    part = wearcast.forecast(
        table[table["element"].isin(["E03", "E20"])], model=load_model(tmp_path), horizon=2, **CRITERIA
    )
    pd.testing.assert_frame_equal(part, whole.iloc[[3, 20]].reset_index(drop=True))


def test_the_summary_gives_the_law(fitted, heated):
    row = fitted[0].summary().set_index("name").loc["load exponent"]
    assert (row["component"], row["low"] < row["value"] < row["high"], round(row["value"])) == ("duty", True, 2)
    assert heated.summary().set_index("name").loc["celsius activation energy", "unit"] == "kJ/mol"


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"load": np.nan}, {"future_load": 120}, "no `load` column"),
        ({"starts": np.nan}, {"future_starts": 3}, "no `starts` column"),
        ({"load": 100}, {"future_load": 120}, "load varies too little.*load_exponent"),
        ({"starts": 0}, {"future_starts": 3}, "starts vary too little.*time_per_start"),
        ({"future_load": 120}, {"model": "linear"}, "'linear' is a rule of practice"),
    ],
)
def test_a_future_duty_that_cannot_be_used_is_an_error(change, options, cause):
    table = duty_table(elements=4)[0].assign(**change).dropna(axis=1)
    with pytest.raises(InputError, match=cause):
        wearcast.forecast(table, **{"model": LineOnTheClock(), **options}, **CRITERIA)


def test_a_model_cannot_take_on_a_law_after_its_fit(fitted, root):
    model, table, _ = fitted
    with pytest.raises(InputError, match="fitted without this `duty`"):
        wearcast.forecast(table, model=model, criteria={"value": {"duty": LAW}}, **CRITERIA)
    old = root / "tests/samples/format-1"
    with pytest.raises(InputError, match=r"saved by wearcast 0\.1"):
        wearcast.forecast(
            old / "inspections.csv", criteria=old / "criteria.yaml", model=old / "stochastic", future_load=1
        )


def test_blanks_take_the_usual_duty_and_say_so_where_it_matters(fitted, heated):
    model, table, _ = fitted
    forecast = model.predict(read_fleet(table.drop(columns="load"), future_load=110, **CRITERIA))
    assert forecast.doubtful.all()
    assert "no past load is given" in forecast.note[0]
    new = pd.DataFrame({"element": ["A", "B"], "time": 0, "value": 0, "celsius": [np.nan, 195]})
    assert heated.predict(read_fleet(new, covariates=["celsius"], **CRITERIA)).doubtful.tolist() == [True, False]
