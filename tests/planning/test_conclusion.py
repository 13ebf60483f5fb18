"""What to measure, how long each system may run, and which element is the worst."""

import numpy as np
import pandas as pd
import pytest
from known_lives import known_forecast
from scipy.stats import norm

import wearcast
from wearcast.planning.plan import build_plan, make_plan
from wearcast.planning.settings import PlanSettings, SetAction
from wearcast.report import wording
from wearcast.report.conclusion import conclusions


def test_a_system_runs_until_its_first_element_is_due_once_its_conditions_are_met():
    forecast = known_forecast(
        [5, 36, 90, 90, 90, 90], [1, 5, 5, 5, 5, 5], system=[*"AABBC", ""], doubtful=[False] * 3 + [True, False, False]
    )
    plan = make_plan(forecast)
    table = plan.conclusions.set_index("system")
    assert table.may_run.to_dict() == pytest.approx({"A": norm.ppf(0.05, 36, 5), "B": 10, "C": 40, "": 40})
    assert table.loc["A", ["limited_by", "to_replace", "to_measure"]].tolist() == ["E001", "E000", ""]
    assert table.loc["B", ["limited_by", "to_replace", "to_measure"]].tolist() == ["E003", "", "E003"]
    assert table.may_run_p_limit["A"] == pytest.approx(0.05)
    assert plan.systems.set_index("system").may_run.to_dict() == table.may_run.drop("").to_dict()
    said = dict(conclusions(plan, 4))
    assert (
        "may run 27.7 time units more at the accepted risk of 5% for each element, provided that E000 is" in said["A"]
    )
    assert "provided" not in said["Other elements"]
    assert [name for name, _ in conclusions(plan, 2)] == ["B", "A", "2 more systems"]


def test_a_new_part_is_trusted_no_longer_than_the_old_one_ran_to_its_defect_or_than_the_cap():
    forecast = known_forecast(
        [900, 5], system=list("AB"), time=[15, 100], defect=[True, False], max_interval=[None, 12]
    )
    assert make_plan(forecast).conclusions.may_run.tolist() == pytest.approx([15 * 0.9999, 12], rel=1e-3)


def test_an_override_cannot_sign_for_an_element_at_its_limit():
    actions = {"E000": SetAction("run-on", None, "no spare")}
    plan = build_plan(known_forecast([5, 90], value=[1, 0.1]), PlanSettings(actions=actions))
    assert conclusions(plan, 1) == [("All elements", "It may not run on at the accepted risk of 5%, because of E000.")]


def test_an_inspection_names_the_parameters_that_call_for_it():
    forecast = known_forecast(
        [90, 36, 90, 37, 36, 90, 90, 90, 90, 90, 90, 90],
        5,
        element=np.repeat(list("ABCD"), 3),
        parameter=["grade", "strain", "wall"] * 4,
        doubtful=np.arange(12) == 8,
    )
    table = make_plan(forecast).elements
    assert list(table.scope) == ["strain", "grade, strain", "grade, wall", ""]
    assert table.reason[0].endswith("to be measured: strain")


def test_a_criterion_with_no_reading_is_named_and_is_measured_at_the_next_inspection():
    table = pd.DataFrame(
        {"element": list("AAB"), "parameter": ["strain", "wall", "wall"], "time": 10, "value": [0.1, 9.9, 9.9]}
    )
    criteria = {"strain": {"initial": 0, "limit": 1.5}, "wall": {"initial": 10, "limit": 5}, "grade": {"limit": 5}}
    plan = wearcast.plan(table, criteria=criteria, horizon=4, max_interval=3, model="linear")
    assert list(plan.elements.unread) == ["grade", "grade, strain"]
    assert "no reading of grade, strain" in plan.elements.note[1]
    assert plan.elements.scope[1] == "grade, strain, wall"
    assert "For 2 elements a criterion has no reading" in "".join(wording.findings(plan))
    assert "covers only what was measured" in conclusions(plan, 1)[0][1]


def test_among_elements_at_their_limit_a_failure_is_first_and_then_the_thinnest_for_its_limit():
    table = pd.DataFrame(
        {"element": list("ABCDE"), "time": 10, "value": [4.6, 4.4, 2.8, 9, 8], "limit": [4.5] * 3 + [11, 4.5]}
    )
    plan = wearcast.plan(table.assign(failed=["", "", "", "", "yes"]), initial=13, horizon=4, model="linear")
    assert "".join(plan.elements.element[plan.by_urgency()]) == "ECDBA"


def test_a_system_that_is_a_bare_number_is_called_a_system():
    plan = make_plan(known_forecast([30, 90], [5, 5], system=["1", "Unit 2"]))
    assert [name for name, _ in conclusions(plan, 2)] == ["System 1", "Unit 2"]
