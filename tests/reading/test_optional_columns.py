"""Duty, intervals, circuits, renewals and the place of each reading."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.models.training_data import hashed, pack_training_data, unpack_training_data

DUTY = "element,time,value,starts,future_load,Future starts\nA,2,19.5,3,,\nA,3,,4,170,\nA,5,19,5,,2\nB,5,19,,,\n"


def test_starts_go_to_the_next_reading_that_is_kept(read):
    fleet = read(DUTY)
    assert_array_equal(fleet.starts, [3, 9, np.nan])
    assert_array_equal(fleet.keep(np.array([False, True, True])).starts, [12, np.nan])


def test_a_parameter_that_a_row_leaves_blank_still_has_the_duty_of_that_row(read):
    text = "element,time,wall,grade,starts,load\nA,2,19.5,,30,100\nA,8,19,2,5,200\nA,9,18.9,2,1,150\nB,4,,2,7,90\n"
    fleet = read(text, criteria={"wall": {"initial": 20, "limit": 16}, "grade": {"initial": 1, "limit": 5}})
    assert list(fleet.parameter) == ["grade", "wall", "grade"]
    assert list(fleet.starts) == [35, 1, 30, 5, 1, 7]
    assert list(fleet.load) == [(2 * 100 + 6 * 200) / 8, 150, 100, 200, 150, 90]


def test_a_new_part_has_its_share_of_the_starts(read):
    assert list(read("element,time,value,starts,renewed\nA,4,18,50,\nA,8,19.8,40,7\nA,9,19.6,3,\n").starts) == [10, 3]


def test_future_duty_comes_from_a_column_or_else_an_option_and_is_saved(read):
    fleet = read(DUTY, future_load=100)
    saved = unpack_training_data(pack_training_data(ReadOptions(), hashed(fleet.take(np.array([0])))), "")
    assert_array_equal([fleet.future_load, fleet.future_starts], [[170, 100], [2, np.nan]])
    assert (list(saved.future_load), list(saved.starts)) == ([170], [3, 9])


def test_a_fleet_rebuilt_from_its_released_fields_has_the_others_unknown(read):
    fleet = replace(read(DUTY), offsets=np.array([0, 1, 1]), time=np.ones(1), value=np.ones(1), load=np.ones(1))
    assert np.isnan(fleet.take(np.array([0])).starts).tolist() == [True]


@pytest.mark.parametrize(
    ("clock", "header", "cells", "option", "expected"),
    [
        ("Age, years", "Max interval", ("3", ""), 4, [3, 4]),
        ("Age, years", "Max interval, months", ("36", "120"), 4, [3, 4]),
        ("Age, years", "Piping class", ("Class 1", "III"), None, [5, 10]),
        ("Hours", "Class", ("1", "2"), None, [43830, 87660]),
        ("Age, years", "Class", ("150", "300"), None, [np.nan] * 2),
    ],
)
def test_the_longest_interval(read, clock, header, cells, option, expected):
    fleet = read(f"CML;{clock};Thickness;{header}\nA;5;19;{cells[0]}\nB;5;19;{cells[1]}", max_interval=option)
    assert_allclose(fleet.max_interval, expected)
    fleet.check_max_interval()


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("future_load", "high", "row 4: 'high' under 'future_load' is not a number"),
        ("future_starts", "-1", "is negative"),
        ("max_interval", "0", "above 0"),
        ("Max interval, years", "5", "no named unit"),
        ("Piping class", "7", "row 4: '7' under 'Piping class' is not a piping class"),
        ("Piping class", "1", "limits the interval in years"),
    ],
)
def test_a_future_duty_or_interval_that_cannot_be_used_is_an_error(read, header, cell, cause):
    with pytest.raises(InputError, match=cause):
        read(f"CML;Time;Thickness;{header}\nA;5;19;1\nB;5;19;1\nC;5;19;{cell}").check_max_interval()


@pytest.mark.parametrize("header", ["Circuit", "Line No.", "Corrosion loop", "Контур"])
def test_a_circuit_is_both_system_and_group(read, header):
    fleet = read(f"{header};CML;Hours;Thickness\nX;A;5;19\n;B;5;19\nY;C;5;19")
    assert list(fleet.system) == list(fleet.group) == ["X", "X", "Y"]
    assert list(read(f"{header};Group;CML;Hours;Thickness\nX;bends;A;5;19").group) == ["bends"]
    assert list(read(f"{header};Hours;Thickness\nX;5;19").system) == [""]


@pytest.mark.parametrize(
    ("values", "renewed", "rate"),
    [
        ([19, 18, 19.5, 19.4], ["", "", "2.5", ""], 1),
        ([19, 17, 19.9, 19.8], [""] * 4, 1.5),
        ([17, 19.9, 19.4, 19.9], ["", "1.5", "", "3.9"], 0.4),
        ([21, 20.5, 19.9, 19.8], ["", "", "2.5", ""], 0.5),
        ([19, 18, 17.5, 17], [""] * 4, np.nan),
    ],
)
def test_the_former_rate_is_that_of_the_part_last_replaced(read, values, renewed, rate):
    rows = "".join(f"A,{time},{value},{when}\n" for time, value, when in zip(range(1, 5), values, renewed, strict=True))
    assert_allclose(read("element,time,value,renewed\n" + rows).former_rate, [rate])


def test_each_reading_and_column_can_be_traced(read, tmp_path):
    fleet = read("Survey\nCML;Hours;Thickness, mm;Inspector;Pressure\nA;9;18;N;4\nA;5;19;N;4", ignore="pressure")
    assert fleet.places().to_numpy().tolist() == [[str(tmp_path / "fleet.csv"), "", row] for row in (4, 3)]
    assert (fleet.value_label("value"), fleet.time_label()) == (("Thickness, mm", "mm"), ("Hours", "hours"))
    assert [column.role for column in fleet.tables[0].columns] == ["element", "time", "value", "unused", "ignored"]


def test_any_column_can_be_ignored(read):
    text = "CML;Hours;Date;Thickness;t-min, mm;Defect\nA;5;2010;19;17;yes\nA;9;2020;18;17;yes"
    for ignore in ("Hours,t-min, mm, defect", ["hours", "t-min", "Defect"]):
        fleet = read(text, ignore=ignore)
        assert (list(fleet.time), fleet.limit[0], fleet.defect[0]) == ([0, 10], 16, False)
    with pytest.raises(InputError, match="no column 'Crown' to ignore"):
        read(text, ignore="Hours,Crown")


@pytest.mark.parametrize("commissioned", [2000, "2000-01-01", "1 Jan 2000", datetime.date(2000, 1, 1)])
def test_commissioning_by_option_fills_the_blanks_of_a_column(read, commissioned):
    fleet = read("CML;Installed;Date;Thickness\nA;;2010;19\nB;2005;2010;19", commissioned=commissioned)
    assert_allclose(fleet.time, [10, 5], atol=0.01)
    assert list(fleet.initial) == [20, 20]
