"""The short cut for large files gives what the general way gives."""

import numpy as np
import pyarrow as pa
import pytest

from wearcast.errors import InputError
from wearcast.fleet.fleet import PER_SERIES
from wearcast.tables import fast_csv as plain
from wearcast.tables import sources, texts

HEADER = "element,time,value,group\n"
# Longer than the head that is looked at first, and than one of Arrow's blocks.
ROWS = "".join(f"{k // 3:05},{k % 3 + 1}0000,{19.5 - k % 3 / 2},north side\n" for k in range(21_000))
PLAIN = HEADER + ROWS


def outcome(read, content):
    try:
        fleet = read(content)
    except InputError as error:
        return str(error)
    return {name: getattr(fleet, name).astype(str).tolist() for name in (*PER_SERIES, "offsets", "time", "value")}


@pytest.mark.parametrize(
    ("content", "short"),
    [
        (PLAIN, True),
        ("\ufeff" + PLAIN.replace("\n", "\r\n").replace(",", ";").replace("north", "север"), True),
        (PLAIN + "00001,40000,18,\n\n,5,19,\n A ,5,,\nditto,6,nan,\nB,7,1e99,\nTotal,9,9,", True),
        (PLAIN.replace("0000,19", "0.000,19").replace("0000,18", "0.000,18"), True),
        (PLAIN.replace("group", "Hours"), False),
        (PLAIN + "A,5,n/a,\n", False),
        (PLAIN + '"A",5,19,\n', False),
        (PLAIN + "A,5,19,4,\n", False),
        (PLAIN + "A\x00,5,19,\n", False),
        (PLAIN.encode() + "Гиб,5,19,\n".encode("cp1251"), False),
        ("Survey\n" + PLAIN, False),
    ],
    ids=range(11),
)
def test_both_ways_agree(read, monkeypatch, content, short):
    expected, grids = outcome(read, content), []
    monkeypatch.setattr(plain, "LEAST_BYTES", 0)
    monkeypatch.setattr(sources, "plain_grid", lambda *given: grids.append(plain.plain_grid(*given)) or grids[-1])
    assert outcome(read, content) == expected
    assert (grids[0] is not None) == short


@pytest.mark.parametrize("last", ["16.1", "thinned to 16.1"])
def test_a_worse_reading_in_an_unused_column_is_found_on_the_short_way(read, monkeypatch, last):
    monkeypatch.setattr(plain, "LEAST_BYTES", 0)
    rows = "".join(f"E-{k // 3},{k % 3 + 1}0000,{19.5 - k % 3 / 2},\n" for k in range(300))
    fleet = read(f"element,time,value,Crown\n{rows}E-99,40000,18,{last}\n")
    assert list(fleet.element[fleet.doubtful]) == ["E-99"]


def test_a_column_of_numbers_keeps_its_text_on_the_short_way(read, monkeypatch):
    monkeypatch.setattr(plain, "LEAST_BYTES", 0)
    monkeypatch.setattr(sources, "_grids", lambda *given: pytest.fail("the file was read again"))
    fleet = read("Crown,time,value\n" + "".join(f"{k:04},5,19\n" for k in range(300)), columns="element=Crown")
    assert fleet.element[-1] == "0299"


@pytest.mark.parametrize("last", ["E-60000", "E-7", "", " E-7", "ditto", "-//-", "''", "e-1"])
def test_many_names_are_labelled_as_few_are(monkeypatch, last):
    names = pa.array([*(f"E-{k}" for k in range(60_000)), last])
    codes, found = texts.labels(names)
    monkeypatch.setattr(texts, "_MANY", len(names) + 1)
    expected = texts.labels(names)
    assert np.array_equal(codes, expected[0])
    assert np.array_equal(found, expected[1])
