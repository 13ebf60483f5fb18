import pandas as pd
import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria

DESIGN = {"pressure": 9.8, "diameter": "OD", "stress": 118}
WALLS = pd.DataFrame({"element": ["A", "B"], "time": 10, "value": [9.5, 4.5], "initial": [12, 6], "OD": [219.1, 114.3]})


def forecast(table=WALLS, **pipe):
    return wearcast.forecast(table, criteria={"wall": {"unit": "mm", "pipe": DESIGN | pipe}}, horizon=1, model="linear")


def test_the_worked_values_from_a_column_of_diameters():
    table = forecast()
    assert table.limit.tolist() == pytest.approx([8.806, 4.594], abs=5e-4)
    assert list(table.status) == ["ok", "at-limit"]


@pytest.mark.parametrize(
    ("entries", "limit"),
    [
        ({}, 5),
        ({"joint_factor": 0.5}, 1000 / 104),
        ({"E": 0.8, "W": 0.5, "Y": 0.7}, 1000 / 90.8),
        ({"allowance": 1.5}, 6.5),
        ({"allowance": 1, "structural_minimum": 7}, 7),
    ],
)
def test_each_coefficient_counts_and_survives_saving(entries, limit):
    (rule,) = load_criteria({"wall": {"pipe": {"pressure": 10, "diameter": 100, "stress": 96} | entries}}).values()
    assert rule.limit == pytest.approx(limit)
    assert load_criteria({"wall": rule.model_dump()})["wall"] == rule


def test_an_element_without_its_diameter_is_not_ok():
    table = forecast(WALLS.assign(OD=[114.3, None], value=[11, 5.9]))
    assert list(table.status) == ["ok", "check"]
    assert "no limit is given" in table.note[1]


def test_the_option_overrides_the_design_data():
    table = wearcast.forecast(WALLS, criteria={"wall": {"pipe": DESIGN}}, limit=3, model="linear")
    assert list(table.limit) == [3, 3]


@pytest.mark.parametrize(
    ("table", "entries", "cause"),
    [
        (WALLS, {"pressure": 98}, r"P / \(S E\) is 0.8305, over 0.385"),
        (WALLS, {"pressure": 45, "weld_factor": 0.5, "diameter": 100}, "1/6 or more"),
        (WALLS.assign(P=[9.8, 98]), {"pressure": "P"}, r"row \d, element 'B': P / \(S E\)"),
        (WALLS.assign(OD=[0, 100]), {}, "element 'A': the pipe's diameter must be above 0"),
        (WALLS, {"joint_factor": 85}, "at most 1"),
        (WALLS, {"stress": True}, "a number or a column's header"),
        (WALLS, {"stress": "Allowable"}, "Allowable"),
        (WALLS.rename(columns={"OD": "OD, in"}), {"diameter": "OD, in"}, "is in mm in the criteria, but in in"),
    ],
)
def test_design_data_that_cannot_be_used_is_refused(table, entries, cause):
    with pytest.raises(InputError, match=cause):
        forecast(table, **entries)


def test_a_limit_is_given_in_one_way():
    with pytest.raises(InputError, match="give one of"):
        load_criteria({"wall": {"limit": 3, "pipe": DESIGN}})
