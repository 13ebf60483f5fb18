from functools import cache

import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.planning.costs import Prices, with_cost_table
from wearcast.planning.settings import PlanSettings
from wearcast.reading.read import read_fleet


@cache
def fleet_of(*consequences):
    table = pd.DataFrame({"element": ["007", "Гиб", "C"], "time": 1, "value": 0.1, "system": ["X", "X", "Y"]})
    return read_fleet(table.assign(consequence=consequences) if consequences else table, initial=0, limit=1)


@pytest.fixture
def priced(tmp_path):
    def read(text, *consequences, encoding="utf-8", **settings):
        (path := tmp_path / "costs.csv").write_text(text, encoding=encoding)
        fleet = fleet_of(*consequences)
        return Prices.of(fleet, with_cost_table(PlanSettings(**settings), path, fleet))

    return read


def test_a_costs_file_is_filled_in_from_the_usual_costs(priced):
    text = "element;replacement_cost;failure_cost\n007;3;\nГиб;;80\n\n"
    found = priced(text, encoding="utf-8-sig", replacement_cost=1, failure_cost=50)
    assert (list(found.replacement), list(found.failure)) == ([3, 1, 1], [50, 80, 50])


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16"])
def test_a_costs_file_is_read_as_a_spreadsheet_saves_it(priced, encoding):
    text = "Prices;;\nElement;Replacement cost;Failure cost ($)\nГиб;1,5;12 000\n"
    found = priced(text, encoding=encoding, replacement_cost=1, failure_cost=2)
    assert (found.replacement[1], found.failure[1]) == (1.5, 12000)


def test_the_more_specific_row_wins(priced):
    text = (
        "CML,Circuit No,Consequence class,replacement_cost,failure_cost,inspection_cost\n"
        ",,II,1,100,0.5\n,,Class I,9,900,\n,,III,5,5,5\n,X,,2,200,\n007,X,,3,,0.7\n"
    )
    found = priced(text, "II", "II", "I", inspection_cost=0.1)
    assert (list(found.replacement), list(found.failure)) == ([3, 2, 9], [200, 200, 900])
    assert (list(found.inspection), list(found.classes), found.weighed) == ([0.7, 0.5, 0.1], ["II", "II", "I"], True)


def test_the_table_comes_before_the_column_and_the_column_before_the_number(priced):
    found = priced("element,failure_cost\n007,1\n", 10, 20, 30, failure_cost=99)
    assert (list(found.failure), found.weighed) == ([1, 20, 30], False)
    assert list(priced("consequence,failure_cost\nE,7\n", "E", "A", "D", failure_cost=100).failure) == [7, 1, 1000]


def test_a_circuit_may_be_given_a_class_or_a_cost_as_its_consequence(priced):
    found = priced("system,consequence\nX,high\n", "IV", "IV", "low")
    assert (list(found.failure), list(found.classes)) == ([1000, 1000, 10], ["high", "high", "low"])
    assert list(priced("Line,consequence\nX,50k\nY,200\n").failure) == [50_000, 50_000, 200]


def test_a_plants_own_scores_are_classes_once_the_table_lists_them(priced):
    assert list(priced("consequence,failure_cost\n10,5\n20,800\n", 20, 10, 20).failure) == [800, 5, 800]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("price\n1\n", "no header row names element, circuit or consequence"),
        ("element,price\nC,1\n", "needs the column element"),
        ("element,replacement_cost\nC,1\nD,2\n", "row 3: the element 'D' is not in the fleet"),
        ("circuit,replacement_cost\nZ,1\n", "row 2: the circuit 'Z' is not in the fleet"),
        ("element,replacement_cost\nC,1\nC,2\n", "row 3: the element 'C' is repeated"),
        ("consequence,failure_cost\nA,1\na,2\n", "row 3: the class 'a' is repeated"),
        ("element,replacement_cost\nC,1\n,2\n", "row 3: names no element"),
        ("element,replacement_cost\nC,nan\n", "row 2: replacement_cost must be a number"),
        ("element,replacement_cost\nC,1,200\n", "row 2: has more cells"),
        ("element,replacement_cost\nC,1\n", "no replacement_cost for '007'"),
        ("circuit,failure_cost\nX,1\n", "no failure_cost for 'C'"),
        ("consequence,failure_cost\nA,1\n", "row 2: no element of the fleet has this class"),
        ("circuit,consequence\nX,A\nY,IV\n", "costs.csv, row 3: 'IV' under 'consequence' is no cost"),
    ],
)
def test_a_bad_costs_file_is_refused_with_its_row(priced, text, cause):
    with pytest.raises(InputError, match=cause):
        priced(text)
