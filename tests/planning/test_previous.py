"""A plan beside an earlier one. Walls go from 20 to a limit of 16, so the straight line can be worked by hand."""

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast import InputError
from wearcast.planning import record
from wearcast.planning.scores import _band_at, _chance
from wearcast.tables.writing import write_table

# At time 10 their lives are 10, 90 and 56.7.
FIRST = [("007", 5, 19.0), ("007", 10, 18.0), ("NA", 5, 19.8), ("NA", 10, 19.6), ("=B", 5, 19.7), ("=B", 10, 19.4)]
OPTIONS = {"initial": 20, "limit": 16, "model": "linear", "overhauls": [4, 8, 12]}


def table(rows):
    return pd.DataFrame(rows, columns=["element", "time", "value"])


def plan(*more, rows=FIRST, **options):
    return wearcast.plan(table([*rows, *more]), **OPTIONS | options)


def causes(result):
    return dict(zip(result.changes["element"], result.changes["cause"], strict=True))


class FleetRate(wearcast.Forecaster):
    """Every element goes on at the fleet's mean rate, give or take a fifth of it as one standard deviation."""

    def fit_predictor(self, histories, parameter):
        return Rates(np.mean(histories.last_wear / histories.last_age) * (1 + 0.2 * wearcast.levels.SCORES))


class Rates:
    def __init__(self, rates):
        self.rates = rates

    def predict_quantiles(self, histories, query):
        wear, count = histories.last_wear, len(histories)
        life = np.maximum(query.room - wear, 0)[:, None] / self.rates[::-1]
        later = wear[:, None, None] + query.ahead[..., None] * self.rates
        return wearcast.QuantilePrediction(life, later, np.zeros(count), np.zeros(count, bool))


@pytest.fixture(scope="module")
def first():
    return plan()


@pytest.fixture(scope="module")
def earlier():
    return plan(model=FleetRate())


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.parquet", "plan.json"])
def test_every_format_of_the_table_is_read_back(first, name, tmp_path):
    write_table(first.elements, tmp_path / name)
    result = plan(("=B", 14, 16.5), previous=tmp_path / name)
    assert result.elements["previous_action"].tolist() == ["replace-at-overhaul", "run-on", "run-on"]
    assert result.elements["change_cause"].tolist() == ["", "", "new reading"]
    # The line stood at 19.4 - 4 * 0.06.
    assert result.scores.loc[0, ["scored", "worse", "bias"]].tolist() == pytest.approx([1, 1, 19.16 - 16.5])


@pytest.mark.parametrize("name", ["table.csv", "workbook.xlsx", "release-0.2.0.csv", "release-0.1.0.csv"])
def test_what_users_have_stored_is_still_read(name, root):
    folder = root / "tests/samples/plan-1"
    rows = pd.read_csv(folder / "inspections.csv", dtype=str, keep_default_na=False)
    rows.loc[len(rows)] = ["=B-1", "2000-01-01", "2014-01-01", "15.9"]
    result = wearcast.plan(rows, **OPTIONS | {"overhauls": "2018-01-01,2022-01-01"}, previous=folder / name)
    assert result.elements["previous_action"].tolist() == ["replace-at-overhaul", "run-on", "run-on"]
    assert result.elements["overhaul"][0] == 1  # it was the second, on the same date
    assert causes(result) == {"=B-1": "new reading"}
    old, total = name.startswith("release"), result.scores.iloc[0]
    assert total[["readings", "scored", "limits_reached", "limits_expected"]].tolist() == [1, int(not old), 1, 0]
    assert ("cannot be told" in " ".join(result.changes.attrs.get("notes", ()))) == old


def test_the_present_format_has_a_sample(root):
    assert (
        f"format={record.FORMAT_VERSION};"
        in (root / f"tests/samples/plan-{record.FORMAT_VERSION}/table.csv").read_text()
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {}),
        ({"now": 14, "overhauls": [4, 8]}, {}),
        ({"now": 18, "overhauls": [4]}, {"007": "time passed"}),
        ({"overhauls": [3, 6, 12]}, {"007": "settings: overhauls"}),
        ({"limit": 17.5}, {"007": "settings: limit"}),
        ({"max_interval": 3}, dict.fromkeys(["007", "NA", "=B"], "settings: max interval")),
        ({"overrides": pd.DataFrame({"element": ["NA"], "action": "inspect", "reason": "wet"})}, {"NA": "override"}),
    ],
)
def test_each_cause_is_named_alone(first, options, expected):
    assert causes(plan(previous=first, **options)) == expected


def test_elements_that_came_and_went(first):
    events = pd.DataFrame({"element": ["NA", "007"], "time": 11, "event": ["removal", "replacement"]})
    result = plan(("C", 10, 19.9), ("007", 14, 19.9), rows=FIRST[:4], previous=first.elements, events=events)
    assert causes(result) == {
        "007": "event: replacement; new reading",
        "C": "new element",
        "NA": "removed",
        "=B": "gone",
    }
    assert result.scores["readings"][0] == 0  # the reading is of another part


def test_a_default_schedule_that_follows_the_readings_is_no_setting():
    result = plan(("007", 11, 16.5), ("NA", 11, 19.5), ("=B", 11, 19.3), overhauls=None, previous=plan(overhauls=None))
    assert causes(result) == {"007": "new reading"}


def test_a_failure_is_the_whole_cause(first):
    events = pd.DataFrame({"element": ["NA"], "time": 11, "event": "failure"})
    assert causes(plan(("NA", 11, 19.5), previous=first, events=events)) == {"NA": "event: failure"}


def test_costs_in_a_column_are_a_setting_too():
    options = OPTIONS | {"model": FleetRate(), "replacement_cost": 1000, "risk": 0.5}
    earlier = wearcast.plan(table(FIRST).assign(consequence=1e12), **options)
    result = wearcast.plan(table([*FIRST, ("007", 10.1, 17.98)]).assign(consequence=10), previous=earlier, **options)
    assert causes(result)["007"] == "settings: failure cost"


def test_a_corrected_reading_is_no_new_one(first):
    assert causes(plan(("=B", 10, 17.0), rows=FIRST[:-1], previous=first)) == {"=B": "changed readings"}


def test_sisters_are_told_from_a_setting_that_changed_nothing(earlier):
    # The mean rate goes from 0.1 to 0.147, so the safe life of 007 falls from 15 to 10.3, within the plan.
    result = plan(("NA", 20, 16.4), model=FleetRate(), previous=earlier, risk=0.051)
    assert causes(result)["007"] == "sisters"


def test_a_setting_is_told_from_a_reading_that_changed_nothing(earlier):
    result = plan(("007", 10.1, 17.98), model=FleetRate(), previous=earlier, risk=1e-4)
    assert causes(result) == {"007": "settings: risk"}
    assert result.changes["detail"][0] == "risk was 0.05, is 0.0001"


def test_readings_are_scored_by_the_bands_then_issued(earlier):
    # At 0.1 a year the band after 6 years is a loss of 0.6 ± 0.197; the plan's bands end 12 years on.
    later = [("007", 16, 17.3), ("NA", 16, 18.7), ("=B", 16, 19.3), ("=B", 23, 19.0)]
    total = plan(*later, previous=earlier).scores.iloc[0]
    expected = {"readings": 4, "scored": 3, "inside": 1 / 3, "worse": 1 / 3, "bias": (0.1 + 0.3 - 0.5) / 3}
    assert total[list(expected)].to_dict() == pytest.approx(expected, abs=1e-4)
    assert total["band_width"] == pytest.approx(2 * 0.6 * 0.2 * 1.6449, abs=1e-3)


def test_a_part_that_failed_or_was_found_worn_counts_though_it_was_replaced(first):
    events = pd.DataFrame(
        {"element": ["007", "NA", "NA"], "time": [21, 12, 13], "event": ["replacement", "failure", "replacement"]}
    )
    total = plan(("007", 21, 15.7), ("007", 25, 19.5), previous=first, events=events).scores.iloc[0]
    assert total[["readings", "elements", "limits_reached", "limits_expected"]].tolist() == [1, 2, 2, 1]
    assert total["bias"] == pytest.approx(15.8 - 15.7)


def test_a_forecasts_table_is_scored_near_its_horizon():
    earlier = wearcast.forecast(table(FIRST), initial=20, limit=16, horizon=4, model=FleetRate())
    result = plan(("007", 14.5, 17.5), ("NA", 20, 19.0), previous=earlier)
    assert result.changes is None
    found = result.scores.loc[0, ["readings", "scored", "inside", "bias"]].tolist()
    assert found == pytest.approx([2, 1, 1, 0.05], abs=1e-6)


def test_a_large_fleet_keeps_whole_bands_for_its_shortest_lives(monkeypatch):
    monkeypatch.setattr(record, "_MOST_ASKED", 1)
    cells = plan(horizon=5).elements["expected_readings"]
    assert cells[0] == "value: 18 (18 to 18) at 10, 17.2 (17.2 to 17.2) at 14, 15.6 (15.6 to 15.6) at 22"
    assert cells[1] == "value: 19.6 at 10, 19.4 (19.4 to 19.4) at 15"
    ((_, points),) = record.read_expected(cells[1])
    np.testing.assert_allclose(_band_at(points, np.array([16, 17]))[:, 0], [19.36, np.nan])


def test_each_parameter_is_scored_in_its_own_direction():
    rows = pd.DataFrame({"element": "A", "parameter": ["wall: x; y", "=strain"] * 2, "time": [10, 10, 14, 14]})
    rows = rows.assign(value=[18, 0.5, 17.0, 0.6], initial=[20, 0] * 2, limit=[16, 2] * 2)
    options = {"model": "linear", "overhauls": [4]}
    scores = wearcast.plan(rows, previous=wearcast.plan(rows[:2], **options), **options).scores.set_index("parameter")
    assert scores["worse"].to_dict() == {"all": 0.5, "=strain": 0, "wall: x; y": 1}
    assert scores["bias"].tolist() == pytest.approx([np.nan, -0.1, 0.2], nan_ok=True)


def test_the_expected_limits_follow_the_lives_then_issued():
    levels, lives = np.array([0.05, 0.5, 0.95]), np.array([4.0, 6.0, 8.0])
    found = [_chance(levels, lives, 2.0, 0.001, ahead) for ahead in (1, 2, 5, 6, 30)]
    assert found == pytest.approx([5.24e-5, 0.001, 0.2054, 0.5, 0.95], rel=2e-3)


def test_a_date_of_commissioning_that_is_given_later_moves_no_reading():
    rows = pd.DataFrame({"element": "A", "date": ["2005-01-01", "2010-01-01", "2014-01-01"], "value": [19, 18, 17.2]})
    options = {"limit": 10, "model": "linear", "overhauls": [4]}
    result = wearcast.plan(rows, commissioned="2000-01-01", previous=wearcast.plan(rows[:2], **options), **options)
    assert result.scores.loc[0, ["readings", "bias"]].tolist() == pytest.approx([1, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda rows: rows.drop(columns="p_limit"),
            "previous: is no result of wearcast, as it has no column 'p_limit'",
        ),
        (lambda rows: rows.assign(element=["x", "y", "z"]), "none of its elements, such as 'x', is in the inspections"),
        (lambda rows: rows.assign(element=["007", None, "=B"]), "row 3: has no element"),
        (lambda rows: rows.assign(element="007"), "row 3: the element '007' is repeated"),
        (lambda rows: rows.assign(time=[1, "soon", 1]), "row 3: time must be a number, got 'soon'"),
        (lambda rows: rows.assign(action="wait"), "row 2: 'wait' is none of a plan's actions"),
        (lambda rows: rows.assign(settings="format=2; x=1"), "row 2: was written by a later release"),
        (lambda rows: rows[:0], "has no rows"),
        (lambda rows: "plan.html", "a page cannot be read back"),
        (lambda rows: 5, "must be a file, a Plan or a DataFrame"),
    ],
)
def test_what_is_no_earlier_result_is_refused(first, spoil, message):
    with pytest.raises(InputError, match=message):
        plan(previous=spoil(first.elements))
