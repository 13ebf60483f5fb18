"""A limit or an initial value that was given as an option, and limits that no wall can have."""

import pandas as pd
import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.reading.read import read_fleet


def falling(header="value", **columns):
    return pd.DataFrame({"element": list("AABB"), "time": [10, 20] * 2, header: [9, 8.5, 9, 8.6], **columns})


@pytest.mark.parametrize(
    ("columns", "options", "said"),
    [
        (
            {"limit": 4.5},
            {"limit": 6},
            "6, is not used where the column 'limit' has its own, such as 4.5",
        ),
        ({"initial": 10}, {"limit": 6, "initial": 11}, "the given initial value, 11, is not used where the column"),
        ({}, {"limit": 6, "criteria": {"w": {"limit": 5}}}, "6, replaces the 5 that the criteria give for 'w'"),
        ({}, {"limit": 6, "criteria": {"w": {"limit": [5, 12]}}}, "6, replaces what the criteria give"),
        ({}, {"initial": 11, "criteria": {"w": {"limit": 5, "initial": 10}}}, "value, 11, replaces the 10"),
        ({"limit": 6}, {"limit": 6}, ""),
        ({"limit": 6}, {"limit": 6, "criteria": {"w": {"limit": 5}}}, ""),
        ({}, {"limit": 6, "criteria": {"w": {"limit": 6, "initial": 10}}}, ""),
    ],
)
def test_whatever_is_overruled_by_another_number_is_told(caplog, columns, options, said):
    read_fleet(falling(**columns), **options)
    warnings = [text for text in caplog.messages if text.startswith("the given")]
    assert [said in text for text in warnings] == [True] * bool(said)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_command_tells_of_an_unused_limit_once(cli, tmp_path, suffix):
    getattr(falling(limit=4.5), f"to_{suffix}")(path := tmp_path / f"walls.{suffix}", index=False)
    outcome = cli("forecast", path, "--limit", 6, "--model", "linear", "--out", tmp_path / "out.parquet")
    assert (outcome.status, outcome.err.count("the given limit, 6, is not used")) == (0, 1)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Thickness", {"limit": 0}),
        ("Толщина, мм", {"limit": -7}),
        ("S, mm", {"limit": 0, "columns": {"value": "S, mm"}}),
        ("value", {"criteria": {"wall": {"limit": 0}}}),
        ("value", {"criteria": {"S": {"unit": "mm", "moving_limit": {"times": [0, 50], "values": [4, -1]}}}}),
    ],
)
def test_a_walls_limit_of_0_or_less_is_refused(header, options):
    with pytest.raises(InputError, match=r"is (0|-\d), but the readings are of a wall"):
        read_fleet(falling(header), **options)


def test_such_a_limit_in_a_column_puts_only_its_element_in_doubt():
    found = wearcast.forecast(falling("Thickness", limit=[4.5, 4.5, 0, 0]), model="linear")
    assert found["status"].tolist() == ["ok", "check"]
    assert found["note"][1].startswith("row 5: the limit is 0, but a wall's must be above 0")


@pytest.mark.parametrize("header", ["value", "Level, dB", "Thickness margin, mm", "Clearance, mm"])
@pytest.mark.parametrize("limit", [0, -7])
def test_other_quantities_may_have_such_a_limit(header, limit):
    fleet = read_fleet(falling(header), limit=limit, columns={"value": header})
    assert (fleet.limit.tolist(), fleet.doubtful.any()) == ([limit] * 2, False)
