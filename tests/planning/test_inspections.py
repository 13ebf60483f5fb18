"""The next inspection, by our risk, the half-life rule and the cap; and what the code does to an action."""

import pandas as pd
import pytest
from known_lives import known_forecast

import wearcast
from wearcast.planning.plan import make_plan
from wearcast.report.wording import urgent_groups

OVERHAULS = "2030-05-01,2035-05-01"


def worked(**options):
    table = pd.DataFrame({"element": "A", "time": [23, 25], "value": [7.7, 6.7]})
    return wearcast.plan(table, initial=10, limit=5, model="linear", **options).elements.iloc[0]


def test_the_worked_example_is_measured_again_in_1_7_years():
    row = worked(horizon=1)
    figures = ["limit", "rate_long", "rate_short", "life_code", "half_life", "next_inspection"]
    assert row[figures].tolist() == pytest.approx([5, 0.132, 0.5, 3.4, 1.7, 1.7])
    assert (row.inspection_rule, row.action) == ("half-life", "run-on")
    assert worked(horizon=1, now=26)[["life_code", "next_inspection"]].tolist() == pytest.approx([2.4, 0.7])


def test_an_element_whose_code_life_ends_before_the_overhaul_does_not_run_on():
    row = worked(horizon=4)
    assert (row.action, row.urgent, row.due, row.p_limit) == ("inspect", True, pytest.approx(1.7), 0)
    assert "code life is 3.4" in row.note
    assert "forecast's is 12.9" in row.note


def test_the_soonest_rule_governs_and_is_named():
    forecast = known_forecast(
        [60, 900, 900, 900],
        0,
        value=[0.1, 0.5, 0.1, 0.1],
        max_interval=[None, 70, 70, 70],
        doubtful=[False] * 3 + [True],
    )
    table = make_plan(forecast).elements
    assert list(table.inspection_rule) == ["risk", "half-life", "cap", "doubt"]
    assert table.next_inspection.tolist() == pytest.approx([60, 50, 70, 0])


def test_a_cap_counts_from_the_last_inspection_and_makes_an_inspection_urgent():
    forecast = known_forecast([900, 900, 900, 35], time=[100, 92, 70, 92], max_interval=15)
    table = make_plan(forecast, now=100).elements
    assert table.next_inspection.tolist() == pytest.approx([15, 7, 0, 7])
    assert list(table.action) == ["run-on", "inspect", "inspect", "inspect"]
    assert list(table.urgent) == [False, True, True, True]
    assert "by the cap it is to be measured before overhaul 1" in table.reason[1]
    assert "by the cap its inspection is overdue" in table.reason[2]


def test_an_element_to_be_replaced_later_is_listed_if_it_must_be_measured_first():
    table = pd.DataFrame({"element": "A", "time": [10, 20], "value": [8.25, 6.5]})
    plan = wearcast.plan(table, initial=10, limit=5, horizon=5, model="linear")
    row = plan.elements.iloc[0]
    assert (row.action, row.overhaul) == ("replace-at-overhaul", 1)
    assert row.next_inspection == pytest.approx(1.5 / 0.175 / 2)
    assert [label for _, label, rows in urgent_groups(plan.elements) if len(rows)] == ["Also measure"]


def test_a_piping_class_caps_the_interval():
    table = pd.DataFrame({"element": ["A", "B"], "commissioned": 2000, "date": "2020-03-01", "value": 9.9})
    plan = wearcast.plan(table.assign(**{"Piping class": [1, 2]}), initial=10, limit=5, model="linear")
    assert list(plan.elements.next_inspection_date) == ["2025-03-01", "2030-03-01"]


def test_circuits_get_dates_that_can_be_used(cli, inputs, monkeypatch):
    source, options = inputs / "circuits.csv", {"overhauls": OVERHAULS, "model": "linear"}
    free, capped = wearcast.plan(source, **options), wearcast.plan(source, max_interval=10, **options)
    assert sorted(free.systems.system) == ["C1", "C2", "C3", "C4"]
    assert "" < capped.elements.next_inspection_date.min() <= capped.elements.next_inspection_date.max() < "2035-06"
    far = free.elements.next_inspection > 30
    assert far.any()
    assert set(free.elements.next_inspection_date[far]) == {""}
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    screen = cli("plan", source, "--overhauls", OVERHAULS, "--model", "linear").out
    assert "after the last overhaul" in screen
    assert "over 100" in screen


def test_a_circuit_has_its_worst_location_rate_and_next_date():
    table = pd.DataFrame({"element": list("ABC"), "circuit": ["X", "X", "Y"], "value": [9, 7.5, 9.5]})
    table = table.assign(commissioned="2000-01-01", date="2020-01-01")
    systems = wearcast.plan(table, initial=10, limit=5, horizon=4, max_interval=12, model="linear").systems
    columns = ["weakest", "weakest_rate", "life_code", "next_due_date"]
    assert systems[columns].to_numpy().tolist() == [
        ["B", pytest.approx(0.125), pytest.approx(20), "2029-12-31"],
        ["C", pytest.approx(0.025), pytest.approx(180), "2032-01-01"],
    ]


def test_an_element_with_no_wear_in_sight_is_measured_before_it_is_replaced_whatever_the_model_fears():
    forecast = known_forecast([14, 14, 5, 5], 2, value=[0.2, 0, 0.2, 0])
    table = make_plan(forecast, replacement_cost=10, failure_cost=20_000).elements
    assert list(table.action) == ["replace-now", "inspect"] * 2
    assert table.urgent.all()


def test_unworn_elements_among_worn_sisters_are_kept(inputs):
    options = {"initial": 10, "limit": 6, "replacement_cost": 10, "failure_cost": 200}
    actions = wearcast.plan(inputs / "unworn-with-costs.csv", **options).elements.set_index("element").action
    assert not actions[["N", "G"]].str.startswith("replace").any()


def test_the_tutorials_register_gives_the_figures_that_it_quotes(root):
    options = {"criteria": root / "configs/criteria/piping.yaml", "now": "2026-12-01", "horizon": "2029-05-01"}
    plan = wearcast.plan(root / "configs/cases/piping-register.csv", model="linear", **options)
    table = plan.elements.set_index("element")
    assert table.loc["101-3", ["limit", "rate_short"]].tolist() == pytest.approx([8.806, 0.164], abs=5e-4)
    assert table.life_code["101-3"] == pytest.approx(2.4 - 568 / 365.25, abs=0.01)
    assert (table.action["102-4"], table.inspection_rule.mode()[0], len(plan.systems)) == ("replace-now", "cap", 3)
