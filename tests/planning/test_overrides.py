"""Readings that an engineer excludes, and actions that one sets. Walls go from 20 to a limit of 16."""

import io

import pandas as pd
import pytest

import wearcast
from wearcast import InputError

ROWS = pd.DataFrame(
    {"element": ["007"] * 3 + ["NA"] * 2, "time": [5, 10, 12, 5, 10], "value": [19.5, 19.0, 15.5, 19.0, 18.0]}
)
OPTIONS = {"initial": 20, "limit": 16, "model": "linear", "overhauls": [4, 8, 12]}


def overrides(*lines):
    text = "\n".join(["element,action,overhaul,time,reason", *lines])
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def plan(*lines, **options):
    return wearcast.plan(ROWS, overrides=overrides(*lines), **OPTIONS | options)


def test_an_exclusion_counts_from_the_reading_before_with_the_time_since():
    result = plan("007,,,12,probe on a weld", max_interval=10, strict=True)
    row = result.elements.iloc[0]
    # 3 mm are left at time 10, and go at 0.1 a year; now is 12.
    expected = {"time": 12, "life_q50": 28, "rate_short": 0.1, "life_code": 28, "half_life": 13, "inspection_by_cap": 8}
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert row[["action", "model_action", "override"]].tolist() == ["run-on", "replace-now", "probe on a weld"]
    assert "row 4: 15.5 is excluded by an override (probe on a weld)" in row["note"]
    assert result.overrides.loc[0, ["p_limit", "model_p_limit", "caution"]].tolist() == [0, 1, "it is at its limit"]


def test_an_excluded_reading_does_not_reach_the_fit_but_the_models_verdict_has_it():
    options = OPTIONS | {"model": "monte-carlo", "now": 12}
    result = wearcast.plan(ROWS, overrides=overrides("007,exclude,,12,x"), **options)
    without, whole = wearcast.plan(ROWS.drop(2), **options).elements, wearcast.plan(ROWS, **options).elements
    columns = ["life_q05", "life_q50", "p_limit", "half_life", "action"]
    pd.testing.assert_frame_equal(result.elements[columns], without[columns], rtol=1e-6)
    assert result.elements["model_action"].tolist() == whole["action"].tolist()


def test_an_element_whose_readings_are_all_excluded_is_to_be_measured():
    row = plan("NA,,,5,x", "NA,,,10,y").elements.iloc[1]
    assert row[["element", "action", "urgent", "override"]].tolist() == ["NA", "inspect", True, "x; y"]


@pytest.mark.parametrize(
    ("cells", "action", "overhaul", "caution"),
    [
        ("Replace now,", "replace-now", 0, ""),
        ("Replace at overhaul 1,", "replace-at-overhaul", 1, ""),
        ("inspect,", "inspect", 0, ""),
        ("replace-at-overhaul,3", "replace-at-overhaul", 3, "its risk by overhaul 3 is 100%, over the accepted 5%"),
        ("RUN ON,", "run-on", -1, "its risk by overhaul 3 is 100%, over the accepted 5%"),
    ],
)
def test_a_set_action_stands_beside_the_models(cells, action, overhaul, caution):
    result = plan(f"NA,{cells},,because")
    assert result.elements["action"].tolist() == ["replace-now", action]
    row = result.overrides.fillna({"overhaul": -1}).iloc[0]
    assert row[["overhaul", "model_action", "model_overhaul"]].tolist() == [overhaul, "replace-at-overhaul", 2]
    assert row["caution"] == caution


def test_a_date_a_parameter_and_a_value_name_one_of_several_readings(root):
    rows = pd.DataFrame({"element": "A", "date": "2010-03-13", "time": 5e4, "parameter": ["wall", "wall", "bore"]})
    rows = pd.concat(
        [rows.assign(value=[19.5, 19.5, 19.5], date="2005-03-13", time=2e4), rows.assign(value=[19, 17, 19])]
    )
    chosen = pd.DataFrame({"element": ["A"], "date": "13.03.2010", "reason": "x"})
    with pytest.raises(InputError, match="row 2: 'A' has readings of bore, wall then; give the parameter"):
        wearcast.plan(rows, overrides=chosen, **OPTIONS)
    result = wearcast.plan(rows, overrides=chosen.assign(parameter="Wall", value=17), **OPTIONS)
    assert result.overrides["reading"][0] == "wall 17 on 2010-03-13"
    assert result.forecast.fleet.last_value.tolist() == [19, 19]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["7,inspect,,,x"], "row 2: the element '7' is not in the inspections"),
        (["NA,inspect,,, "], "row 2: the reason is blank"),
        (["NA,,,,x"], "row 2: give an action to set, or the date or time"),
        (["NA,,,10.4,x"], "row 2: 'NA' has no reading with the time 10.4; it has 5, 10"),
        (["NA,,,10,x", "NA,exclude,,10.0,y"], "row 3: this reading is excluded in row 2 already"),
        (["NA,inspect,,,x", "NA,run-on,,,y"], "row 3: the action of 'NA' is set in row 2 already"),
        (["NA,scrap,,,x"], "row 2: the action must be .* got 'scrap'"),
        (["NA,inspect,,10,x"], "row 2: a time names a reading to exclude, but this row sets an action"),
        (["NA,replace-at-overhaul,,,x"], "row 2: replace-at-overhaul needs an overhaul"),
        (["NA,replace-at-overhaul,4,,x"], "row 2: there is no overhaul 4, as the plan has 3"),
        (["NA,replace-at-overhaul,1.5,,x"], "row 2: the overhaul must be its number"),
        (["NA,Replace at overhaul 1,2,,x"], "row 2: names both overhaul 1 and overhaul 2"),
        (["NA,replace-now,2,,x"], "row 2: replace-now cannot be at overhaul 2"),
    ],
)
def test_a_bad_row_is_refused_before_the_fit(lines, message, monkeypatch):
    monkeypatch.delattr(wearcast.Forecaster, "fit")
    with pytest.raises(InputError, match=f"^overrides, {message}"):
        plan(*lines)
