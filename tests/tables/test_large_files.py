"""The short cuts for many rows give what the way for a few gives."""

import numpy as np
import pyarrow as pa
import pytest

from wearcast.errors import InputError
from wearcast.fleet.fleet import PER_SERIES
from wearcast.tables import texts

HEADER = "element,time,value,group\n"
# Longer than the head that is looked at first, and than one block of names.
ROWS = "".join(f"{k // 3:05},{k % 3 + 1}0000,{19.5 - k % 3 / 2},north side\n" for k in range(21_000))
PLAIN = HEADER + ROWS


def outcome(read, content):
    try:
        fleet = read(content)
    except InputError as error:
        return str(error)
    return {name: getattr(fleet, name).astype(str).tolist() for name in (*PER_SERIES, "offsets", "time", "value")}


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "\ufeff" + PLAIN.replace("\n", "\r\n").replace(",", ";").replace("north", "север"),
        PLAIN + "00001,40000,18,\n\n,5,19,\n A ,5,,\nditto,6,nan,\nB,7,1e99,\nTotal,9,9,",
        PLAIN.replace("0000,19", "0.000,19").replace("0000,18", "0.000,18"),
        PLAIN.replace("group", "Hours"),
        PLAIN + "A,5,n/a,\n",
        PLAIN + '"A",5,19,\n',
        PLAIN + "A,5,19,4,\n",
        PLAIN + "A\x00,5,19,\n",
        PLAIN.encode() + "Гиб,5,19,\n".encode("cp1251"),
        "Survey\n" + PLAIN,
    ],
    ids=range(11),
)
def test_both_ways_agree(read, monkeypatch, content):
    expected = outcome(read, content)
    monkeypatch.setattr(texts, "_MANY", 1)
    assert outcome(read, content) == expected


@pytest.mark.parametrize("last", ["16.1", "thinned to 16.1"])
def test_a_worse_reading_in_an_unused_column_is_found_below_the_first_rows(read, last):
    rows = "".join(f"E-{k // 3},{k % 3 + 1}0000,{19.5 - k % 3 / 2},\n" for k in range(300))
    fleet = read(f"element,time,value,Crown\n{rows}E-99,40000,18,{last}\n")
    assert list(fleet.element[fleet.doubtful]) == ["E-99"]


def test_a_column_of_numbers_keeps_its_text(read):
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
