import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.planning.amounts import read_amounts
from wearcast.planning.consequence_classes import known_class
from wearcast.planning.costs import Prices
from wearcast.planning.settings import PlanSettings
from wearcast.reading.read import read_fleet


def register(cells, header="consequence", **columns):
    names = [f"E{number}" for number in range(len(cells))]
    return pd.DataFrame({"element": names, "time": 100, "value": 0.1, header: cells, **columns})


def prices(cells, header="consequence", system=None, **settings):
    fleet = read_fleet(register(cells, header, system=system), initial=0, limit=1)
    return Prices.of(fleet, PlanSettings(**settings))


@pytest.mark.parametrize(
    ("texts", "amounts"),
    [
        (["$1,200,000", "50k", "1.2M", "USD 300", "2e5", "€ 7"], [1.2e6, 5e4, 1.2e6, 300, 2e5, 7]),
        (["1 200 000 руб.", "1,5 млн", "20\xa0000\xa0₽", "50 тыс. рублей"], [1.2e6, 1.5e6, 2e4, 5e4]),
        (["50,000", "500", "1,250 млн"], [5e4, 500, 1.25e6]),
        (["50.000", "500"], [5e4, 500]),
        (["1.234", "1.200.000"], [1234, 1.2e6]),
        (["2.500", "0.25"], [2.5, 0.25]),
        (["1.234"], [1.234]),
        (["-5", "inf", "10-20k", "M", "5 days"], [np.nan] * 5),
    ],
)
def test_amounts_are_read_as_people_write_them(texts, amounts):
    np.testing.assert_allclose(read_amounts(np.array(texts, object)).values, amounts)


def test_classes_are_ordered_from_the_mildest():
    spellings = [
        ["A", "1", "Very Low", "negligible", "очень низкая"],
        ["b", "Class 2", "L", "minor", "Низкий"],
        ["Cat. C", "3.0", "M", "moderate", "средние"],
        ["D", "4 - Major", "1 (High)", "высокая"],
        ["E", "5", "very-high", "Catastrophic", "Очень высокий"],
    ]
    assert [{known_class(text).level for text in texts} for texts in spellings] == [{0}, {1}, {2}, {3}, {4}]
    assert not any(map(known_class, ["I", "IV", "F", "6", "-1", "not critical", "medium-high", "Б"]))


def test_classes_step_by_ten_and_are_money_only_with_the_middle_one():
    bare = prices(["A", "C", "E"], replacement_cost=10)
    assert (list(bare.failure), bare.has_consequence, bare.weighed) == ([1, 100, 10_000], True, False)
    assert "A is the mildest and E the worst" in bare.notes[0]
    priced = prices([1, 3, 4], replacement_cost=10, failure_cost=5000)
    assert (list(priced.failure), priced.weighed) == ([50, 5000, 50_000], True)
    assert "middle class, 3, is the `failure_cost` of 5,000" in priced.notes[1]
    columns = priced.columns(np.array([0.5, 0.1, 0]))
    assert (list(columns["risk"]), list(columns["consequence_class"])) == ([25, 500, 0], ["1", "3", "4"])


def test_small_numbers_are_costs_if_the_header_says_so():
    found = prices([1, 5], "Failure cost", replacement_cost=1)
    assert (list(found.failure), found.weighed, found.classes) == ([1, 5], True, None)


def test_a_blank_takes_its_circuits_worst_and_then_never_a_silent_default(caplog):
    system = ["X", "X", "X", "Y", "Z", ""]
    assert list(prices([10, 30, None, 900, None, None], system=system, failure_cost=7).failure) == [
        10,
        30,
        30,
        900,
        7,
        7,
    ]
    assert "serves only the 2 elements without one" in caplog.text
    assert list(prices([10, 30, None, 900, None, None], system=system).failure) == [10, 30, 30, 900, 900, 900]
    assert "for 'E4' and 1 other element, so the worst in the fleet is used: '900'" in caplog.text
    found = prices(["A", "B", "", "D", "", ""], system=system, failure_cost=100)
    assert list(found.classes) == list("ABBDDD")
    assert list(found.failure) == [1, 10, 10, 1000, 1000, 1000]


def test_a_mapping_comes_before_the_column_and_the_column_before_the_number():
    found = prices(
        [10, 20, 30], system=["X", "X", "Y"], failure_cost={"E0": 1, "X": 2}, replacement_cost={"X": 5, "Y": 6}
    )
    assert (list(found.failure), list(found.replacement)) == ([1, 2, 30], [5, 5, 6])
    found = prices([10, 20], failure_cost=99)
    assert list(found.failure) == [10, 20]
    assert "`failure_cost` of 99 is not used" in found.notes[-1]


def test_a_failure_cost_alone_must_differ_or_choose_readings():
    assert not prices(["", ""]).has_consequence
    for settings in ({"failure_cost": {"E0": 1, "E1": 2}}, {"failure_cost": 5, "inspections": 1}):
        found = prices(["", ""], **settings)
        assert (found.has_consequence, found.weighed) == (True, False)
    with pytest.raises(InputError, match="needs a replacement cost"):
        prices(["", ""], failure_cost={"E0": 2, "E1": 2})


@pytest.mark.parametrize(
    ("cells", "header", "cause"),
    [
        (["A", "IV"], "consequence", "^table, row 3: 'IV' under 'consequence' is no cost, and no class"),
        ([100, -5], "Failure cost", "row 3: '-5' under 'Failure cost' is no cost"),
        ([2, 7], "Consequence class", "row 3: '7'"),
        (["high", 5000], "consequence", "row 2: 'high' under 'consequence' is a class among costs"),
    ],
)
def test_a_cell_that_cannot_be_valued_is_refused_with_its_row(cells, header, cause):
    with pytest.raises(InputError, match=cause):
        prices(cells, header)


def test_under_a_guessed_header_it_takes_the_worst_class_or_the_column_is_left(caplog):
    assert list(prices(["B", "vital"], "Criticality").failure) == [10, 10_000]
    assert "row 3: 'vital'" in caplog.text
    assert list(prices(["I", "II"], "Criticality", failure_cost=50, replacement_cost=1).failure) == [50, 50]
    assert "The column is not used" in caplog.text


def test_a_plan_has_the_columns_and_warns_once(caplog):
    table = register(["B", "", "D"], CoF=1)
    found = wearcast.plan(table, initial=0, limit=0.15, horizon=100, model="linear").elements
    assert list(found["consequence_class"]) == ["B", "D", "D"]
    assert list(found["risk"]) == [10, 1000, 1000]
    assert caplog.text.count("the worst in the fleet") == caplog.text.count("'CoF' is not used") == 1


def test_the_report_of_a_forecast_goes_without_classes_that_a_plan_refuses(tmp_path, caplog):
    wearcast.forecast(register(["I", "II"]), initial=0, limit=1, model="linear", report=tmp_path / "r.html")
    assert "Risk matrix" not in (tmp_path / "r.html").read_text("utf-8")
    assert "a plan would stop at table, row 2: 'I'" in caplog.text
