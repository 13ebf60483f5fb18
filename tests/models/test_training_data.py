import numpy as np
import pandas as pd
import pytest

from wearcast.fleet.options import ReadOptions
from wearcast.models.registry import make_forecaster
from wearcast.models.saving import load_extras, save_model
from wearcast.models.training_data import hashed, merge, pack_training_data, unpack_training_data
from wearcast.reading.read import read_fleet


def fleet(times, values, element="a", initial=0):
    table = pd.DataFrame({"element": element, "time": times, "value": values})
    return hashed(read_fleet(table, initial=initial, limit=20))


def series(merged):
    return [part.tolist() for part in np.split(merged.fleet.value, merged.fleet.offsets[1:-1])]


@pytest.mark.parametrize(
    ("times", "values", "expected", "new"),
    [
        pytest.param([4], [8], [[2, 4, 6, 8]], [8], id="only the next inspection"),
        pytest.param([1, 2, 3, 4], [2, 4, 6, 8], [[2, 4, 6, 8]], [8], id="the whole record again"),
        pytest.param([1, 2], [2, 4], [[2, 4, 6]], [], id="an older file"),
        pytest.param([1, 2, 3], [2, 4, 5], [[2, 4, 5]], [5], id="a corrected reading"),
        pytest.param([1, 3], [2, 6], [[2, 6]], [], id="a withdrawn reading"),
        pytest.param([1, 2], [3, 5], [[3, 5], [2, 4, 6]], [3, 5], id="another element of that name"),
        pytest.param([1.5, 2.5], [3, 5], [[3, 5], [2, 4, 6]], [3, 5], id="another, read at other times"),
        pytest.param([4], [1], [[1], [2, 4, 6]], [1], id="a renewal"),
    ],
)
def test_merging(times, values, expected, new):
    merged = merge(fleet([1, 2, 3], [2, 4, 6]), fleet(times, values))
    assert series(merged) == expected
    assert merged.fleet.value[merged.new].tolist() == new
    assert len(set(merged.fleet.element)) == len(expected)


def test_without_an_initial_value_wear_still_counts_from_the_very_first_reading():
    merged = merge(fleet([1, 2], [5, 6], initial=None), fleet([3, 4], [7, 8], initial=None))
    assert (merged.fleet.origin.tolist(), merged.fleet.wear.tolist()) == ([1], [0, 1, 2, 3])


def steels(elements, time, labels):
    table = pd.DataFrame({"element": elements, "time": time, "value": time, "steel": labels, "acid": "no"})
    return hashed(read_fleet(table, initial=0, limit=20, covariates="steel,acid"))


def test_labels_come_back_from_the_folder_and_join_a_file_that_has_only_numbers(tmp_path):
    old = steels(["a", "b", "c"], 1, ["CS", "316L", ""])
    save_model(make_forecaster("linear").fit(old), tmp_path, pack_training_data(old.options, old))
    remembered = unpack_training_data(load_extras(tmp_path), "model")
    merged = merge(remembered, steels(["a", "c", "d"], 2, [np.nan, 304.0, 321.0])).fleet
    assert (merged.covariates, list(merged.categories["steel"])) == ({}, ["CS", "304", "321", "316L"])
    assert set(merged.categories["acid"]) == {"no"}


def test_what_is_remembered_comes_back_from_the_folder_without_its_names(tmp_path):
    table = pd.DataFrame({"element": ["weld-7", "weld-7", "bend-9"], "time": [1, 2, 1], "value": [1, 2, 3]})
    options = ReadOptions(initial=0, limit=9, covariates=("heat",), repeats="mean")
    old = read_fleet(table.assign(group=["x", "x", "y"], heat=[5, 5, 6]), **vars(options))
    save_model(make_forecaster("linear").fit(old), tmp_path, pack_training_data(options, hashed(old)))
    back = unpack_training_data(load_extras(tmp_path), "model")
    assert sorted(zip(back.group, back.covariates["heat"], back.last_value, strict=True)) == [("x", 5, 2), ("y", 6, 3)]
    assert not merge(back, hashed(old)).new.any()
    assert not any(b"weld-7" in path.read_bytes() for path in tmp_path.iterdir())
