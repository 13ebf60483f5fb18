"""A column that is not read marks the elements whose answer it could worsen, and no others."""

import numpy as np
import pandas as pd
import pytest
from wall_registers import wall_register

from wearcast.reading.read import read_fleet

WALLS = pd.DataFrame({"CML": list("AABBCC"), "Age": [10, 20] * 3, "Thickness": [9.8, 9.6, 9.8, 9.7, 9.7, 9.5]})
THIN = [8, 5.8, 9.5, 9.2, 9.4, 9.1]


def with_column(header, cells, **options):
    return read_fleet(WALLS.assign(**{header: cells}), initial=10, limit=6, horizon=2, **options)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((header, THIN) for header in ("Zq", "H16", "D/S", "Bore side", "Downstream 1 m", "Thickness at next flange")),
        *((header, [9.7, 9.7, 6, 6, 6, 6]) for header in ("Zq", "Alert", "Replace at", "Pressure min thk")),
        ("Zq", [None, 3.6, None, None, None, None]),
        ("Wall loss %", [20, 45, 4, 6, 4, 6]),
        ("Loss, mm", [2, 4.3, 0.2, 0.3, 0.3, 0.5]),
        ("Remaining %", [80, 55, 97, 96, 97, 95]),
        ("Min (in)", [0.31, 0.22, 0.38, 0.37, 0.38, 0.37]),
        ("Pit depth", [1, 4, 0.2, 0.3, 0.2, 0.3]),
        ("Remarks", ["", "local thinning to 5.8 mm", "", "reading 2.5 m from weld", "", ""]),
        ("Status", ["OK", "REJECT", "OK", "leak test passed", "OK", "no leak"]),
    ],
)
def test_only_the_element_in_question_is_doubted(header, cells):
    fleet = with_column(header, cells)
    assert list(fleet.doubtful) == [True, False, False]
    assert f"under {header!r} is not read" in fleet.note[0]
    assert set(with_column(header, cells, ignore=header).note) == {""}


def test_a_thinning_without_a_word_for_what_is_left_is_a_loss():
    cells = ["", "local thinning 5.8 mm", "", "reading 2.5 m from weld", "", ""]
    fleet = with_column("Remarks", cells)
    assert list(fleet.doubtful) == [True, False, False]
    assert "4.2 under 'Remarks' (the wall after the loss that it states) is not read" in fleet.note[0]
    assert set(with_column("Remarks", cells, ignore="Remarks").note) == {""}


def test_a_worse_number_that_leaves_a_long_life_is_only_remarked_on():
    fleet = with_column("Zq", [9.5, 9.2, 9, 7.5, 9.7, 9.5])
    assert list(fleet.doubtful) == [False, True, False]
    assert ["'Zq'" in note for note in fleet.note] == [True, True, False]


@pytest.mark.parametrize("header", ["Pressure", "Length", "Design P", "Zq, bar", "Tube side pressure", "Rate, mm/y"])
def test_another_quantity_is_no_doubt_whatever_its_numbers(header):
    assert set(with_column(header, THIN).note) == {""}


@pytest.mark.parametrize("options", [{}, {"noise": 0.25, "surveys": 6}, {"surveys": 1}, {"points": 4}])
def test_under_one_sound_location_in_a_hundred_is_doubted(options):
    assert read_fleet(wall_register(0, 1000, **options)).doubtful.mean() < 0.01


def test_the_other_columns_of_an_ordinary_register_add_no_doubt():
    table, rng = wall_register(1), np.random.default_rng(0)
    location = pd.factorize(table.CML)[0]
    more = {
        "Area": 3 + location % 3,
        "Corr Allow": np.array([3, 3.2])[location % 2],
        "Probe": rng.choice([2.25, 5, 7.5], len(table)),
        "Readings taken": 4,
        "Mill min": table.Nominal * 0.875,
        "Loss": table.Nominal - table.Thickness,
        "Excess": table.Thickness - table["t-min"],
        "Previous thickness": table.groupby("CML").Thickness.shift(),
    }
    assert list(read_fleet(table.assign(**more)).doubtful) == list(read_fleet(table).doubtful)


@pytest.mark.parametrize("walls", [[12.5], [14, 13.8], [19, 18.9, 18.5]])
def test_a_wall_above_nominal_is_no_doubt(walls):
    table = pd.DataFrame({"CML": "A", "Age": [5, 10, 15][: len(walls)], "Thickness": walls})
    fleet = read_fleet(table, initial=10, limit=8, strict=True)
    assert list(fleet.value) == walls


def test_a_column_of_defects_that_is_not_read_is_a_doubt():
    table = pd.DataFrame({"element": ["A", "B"], "time": 5, "value": 9.5, "Дефект": ["да", "нет"]})
    assert list(read_fleet(table, initial=10, limit=6).doubtful) == [True, False]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_element_that_began_at_its_limit_and_stays_there_overflows_nothing():
    table = pd.DataFrame({"element": [*"AABBCCDD"], "time": [0, 1] * 4, "value": [4, 4, 8, 7, 7, 6, 7, 7]})
    fleet = read_fleet(table.assign(lanes=[12, 12, 6, 6, 5, 5, 4, 4]), limit=4)
    assert fleet.at_limit.tolist() == [True, False, False, False]
