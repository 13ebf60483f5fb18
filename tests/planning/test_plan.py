from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_lives import known_forecast
from scipy.stats import norm

from wearcast.errors import InputError
from wearcast.formatting import figure, percent
from wearcast.planning.plan import make_plan


def test_each_action_with_its_overhaul_and_reason():
    forecast = known_forecast([12, 25, 36, 90], [2, 1, 5, 5])
    table = make_plan(forecast).elements
    assert list(table["action"]) == ["replace-now", "replace-at-overhaul", "inspect", "run-on"]
    assert list(table["overhaul"].fillna(-1)) == [0, 2, 2, -1]
    assert list(table["urgent"]) == [True, False, False, False]
    assert table["due"].tolist() == pytest.approx([0, 20, norm.ppf(0.05, 36, 5), np.nan], nan_ok=True)
    assert table["reason"][0] == "16% risk of the limit by overhaul 1, over the accepted 5%"
    assert table["reason"][2].startswith("12% risk of the limit by overhaul 3")


@pytest.mark.parametrize("risk", [0.002, 0.05, 0.3])
def test_next_inspection_uses_up_the_accepted_risk_exactly(risk):
    table = make_plan(known_forecast([40], 6), risk=risk).elements
    assert table["next_inspection"][0] == pytest.approx(norm.ppf(risk, 40, 6))


def test_half_life_rule_and_straight_line_stand_beside_it():
    table = make_plan(known_forecast([40], value=0.25)).elements
    assert (table["life_linear"][0], table["half_life"][0]) == pytest.approx((300, 150))


def test_parameters_combine_as_independent_and_the_soonest_governs():
    forecast = known_forecast([14, 13, 80], 2, element=["A"] * 3, parameter=["grade", "strain", "wall"])
    (row,) = make_plan(forecast).elements.to_dict("records")
    assert row["governing"] == "strain"
    assert row["p_limit"] == pytest.approx(1 - norm.sf(10, 14, 2) * norm.sf(10, 13, 2))
    for name, lasts in (("life_q05", 0.95), ("life_q50", 0.5), ("life_q95", 0.05)):
        assert norm.sf(row[name], 14, 2) * norm.sf(row[name], 13, 2) == pytest.approx(lasts, abs=1e-6)


def test_two_parameters_that_each_pass_can_fail_together():
    forecast = known_forecast([13.6, 13.6], 2, element=["A", "A"], parameter=["strain", "wall"])
    assert (forecast.probability() < 0.05).all()
    assert make_plan(forecast).elements["action"][0] == "replace-now"


def test_a_limit_a_defect_or_a_doubt_never_runs_on():
    forecast = known_forecast([90] * 3, value=[1, 0.1, 0.1], defect=[False, True, False], doubtful=[False, False, True])
    table = make_plan(forecast).elements
    assert list(table["action"]) == ["replace-now", "replace-now", "inspect"]
    assert list(table["due"]) == list(table["next_inspection"]) == [0, 0, 0]
    assert table["governing"][1] == "defect"
    assert all(word in reason for word, reason in zip(["limit", "defect", "doubtful"], table["reason"], strict=True))


def test_an_element_without_a_usable_reading_is_measured_rather_than_scrapped():
    table = make_plan(known_forecast([5, 5], value=[0.1, np.nan], doubtful=[False, True])).elements
    assert list(table["action"]) == ["replace-now", "inspect"]
    assert (table["due"][1], table["urgent"][1], table["differs"][1]) == (0, True, False)


def test_disagreement_with_the_straight_line_is_marked_both_ways():
    table = make_plan(known_forecast([5, 90, 5, 90], value=[0.1, 0.95, 0.95, 0.1])).elements
    assert list(table["differs"]) == [True, True, False, False]


def test_time_run_since_the_last_inspection_is_spent():
    forecast = known_forecast([30, 30], 3, time=[100, 85])
    assert list(make_plan(forecast).elements["urgent"]) == [False, False]
    table = make_plan(forecast, now=102).elements
    assert table["p_limit"].tolist() == pytest.approx([norm.cdf(12, 30, 3), norm.cdf(27, 30, 3)], abs=1e-4)
    assert table["life_q50"].tolist() == pytest.approx([28, 13])


def test_an_element_with_no_horizon_left_does_not_stop_the_plan():
    forecast = known_forecast([30, 30, 30])
    forecast = replace(forecast, fleet=replace(forecast.fleet, horizon=np.array([0.0, 6, 10])))
    assert list(make_plan(forecast).elements["horizon"]) == [8, 6, 10]


def test_dates_put_the_fleet_on_one_calendar():
    forecast = known_forecast([4.5, 4.5], 0.1, date=["2020-01-01", "2018-01-01"], commissioned="2000-01-01")
    plan = make_plan(forecast, overhauls=["2022-01-01", "2024-01-01", "2026-01-01"])
    assert list(plan.elements["date"]) == ["2020-01-01"] * 2
    assert list(plan.elements["due_date"]) == ["2024-01-01", "2022-01-01"]
    # 4.5 - 1.645 * 0.1 years are 1,583.5 days.
    assert list(plan.elements["next_inspection_date"]) == ["2024-05-02", "2022-05-03"]
    assert list(plan.periods["end_date"]) == ["2020-01-01", "2022-01-01", "2024-01-01", "2026-01-01"]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(1, 80), st.floats(0.1, 15)), min_size=1, max_size=6), st.floats(0.002, 0.6))
def test_no_element_is_left_in_service_beyond_the_accepted_risk(lives, risk):
    forecast = known_forecast(*np.array(lives).T)
    table = make_plan(forecast, risk=risk, replacement_cost=1, failure_cost=3).elements
    until = table["due"].fillna(40).to_numpy()
    assert (forecast.probability(until)[until > 0] <= risk + 1e-9).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"risk": 1}, "risk must lie strictly between"),
        ({"overhauls": [20, 10]}, "must lie after now and rise"),
        ({"overhauls": [0]}, "must lie after now and rise"),
        ({"overhauls": []}, "from 1 to 100"),
        ({"overhauls": ["nan"]}, "finite number or a date"),
        ({"overhauls": ["2030-01-01"]}, "have no dates"),
        ({"now": 50}, "before the last inspection of 'E000'"),
        ({"failure_cost": 5}, "needs a replacement cost"),
        ({"replacement_cost": -1}, "0 or more"),
        ({"replacement_cost": {"other": 1}}, "of 'E000'.*none is given"),
        ({"budget": float("nan")}, "budget must be"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(known_forecast([30]), **options)


def test_words_never_round_towards_comfort():
    assert [percent(chance) for chance in (0, 1e-9, 0.052, 0.99999, 1)] == ["0%", "<0.1%", "5.2%", ">99.9%", "100%"]
    assert [figure(19_990, down=True), figure(0.29, down=True), figure(np.inf)] == ["19,900", "0.29", "∞"]


def test_notes_name_their_parameter_unless_all_say_the_same():
    forecast = known_forecast([30, 30], element=["A", "A"], parameter=["strain", "wall"])
    forecast = replace(forecast, note=np.array(["renewed", "renewed; one reading only"], object))
    assert make_plan(forecast).elements["note"][0] == "renewed; wall: one reading only"
