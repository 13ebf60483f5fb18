"""Covariates that are text."""

import numpy as np
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.reading.read import read_fleet, read_records
from wearcast.screening import assembly
from wearcast.screening.records import join_records
from wearcast.tracking.runs import fleet_digest

WALL = {"initial": 20, "limit": 16}


def table_of(cells, first=0):
    """An element for each cell, read twice."""
    once = pd.DataFrame({"element": [f"E{first + n}" for n in range(len(cells))], "kind": cells})
    return pd.concat([once.assign(time=5, value=19), once.assign(time=10, value=18)], ignore_index=True)


def fleet_of(cells, **options):
    return read_fleet(table_of(cells), **WALL, **({"covariates": ["kind"]} | options))


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ([" CS ", "cs", "", "n/a", "None", "NA"], ["CS", "cs", "", "", "None", "NA"]),
        (["304.0", "316L", "CS", "1.4301"], ["304", "316L", "CS", "1.4301"]),
        ([304.0, "316L", "CS", np.nan], ["304", "316L", "CS", ""]),
        (["304"] * 20 + ["316"] * 20 + ["CS"] * 2, ["304"] * 20 + ["316"] * 20 + ["CS"] * 2),
        ([True, False, None], ["True", "False", ""]),
        (["TRUE", "false"], ["True", "False"]),
        (pd.Categorical([304.0, 316.0, np.nan]), ["304", "316", ""]),
    ],
)
def test_labels_are_text(cells, labels):
    fleet = fleet_of(cells)
    assert (fleet.covariates, list(fleet.categories["kind"])) == ({}, labels)
    assert not fleet.doubtful.any()


@pytest.mark.parametrize(
    ("cells", "doubts"),
    [
        (["540", "55O"], 1),
        (["540", "n/a", "none", "NA"], 0),
        (["540", "TBD", "TBD"], 2),
        (["540 mm", "550 mm"], 0),
        (["540"] * 120 + ["54O"] * 2, 2),
        ([str(540 + n) for n in range(20)] + ["ambient"] * 10, 10),
    ],
)
def test_numbers_with_slips_and_placeholders_stay_numbers(cells, doubts):
    fleet = fleet_of(cells)
    assert (fleet.categories, fleet.covariates["kind"][0], fleet.doubtful.sum()) == ({}, 540, doubts)


def test_codes_are_text_on_request_and_spelt_as_their_numbers_are():
    cells = ["304.0", "007", "", "1,5"]
    named = fleet_of(cells, covariates=(), categories="kind")
    assert list(named.categories["kind"]) == list(fleet_of(cells).labels("kind")) == ["304", "7", "", "1.5"]


def test_dates_are_refused():
    with pytest.raises(InputError, match="row 3: '2005-03-01' under 'kind' is a date"):
        fleet_of(["", "2005-03-01", "2006-03-01"])


def test_the_choice_is_made_over_all_files():
    codes, words = table_of([304, 316]), table_of(["CS", "316L"], first=2)
    options = ReadOptions(**WALL, covariates=["kind"])
    apart = join_records([read_records(table, options) for table in (codes, words)]).fleet()
    for fleet in (read_records([codes, words], options).fleet(), apart):
        assert (fleet.covariates, list(fleet.categories["kind"])) == ({}, ["304", "316", "CS", "316L"])
    slip = read_records([table_of(["54O"], first=2), codes], options).fleet()
    assert (slip.categories, list(slip.doubtful)) == ({}, [True, False, False])


def test_a_label_has_no_say_in_the_decimal_mark(read):
    text = "element;time;value;steel\nA;1.500;19,5;1.4301\nB;3.000;19,1;CS\nC;3.000;19,2;P91\n"
    assert list(read(text, covariates=["steel"]).time) == [1500, 3000, 3000]


def test_a_series_takes_the_latest_label_of_its_present_life(read, monkeypatch):
    monkeypatch.setattr(assembly, "_BLOCK", 2)
    text = (
        "element,time,value,renewed,steel\n"
        "changed,9,18,,P91\nchanged,5,19,,CS\nchanged,12,17.5,,\n"
        "renewed,5,18,,CS\nrenewed,9,19.8,8,\n"
        "jumped,4,18.5,,CS\njumped,8,17,,CS\njumped,12,19.9,,\n"
        "unread,,,,P22\n"
    )
    assert list(read(text, covariates=["steel"]).categories["steel"]) == ["P91", "", "", "P22"]
    early = read_records(table_of(["CS"]).assign(kind=["CS", "P91"]), ReadOptions(**WALL, covariates=["kind"]))
    assert list(early.before(5).fleet().categories["kind"]) == ["CS"]


def test_a_parameter_without_a_label_takes_the_latest_of_its_element(read):
    text = "element,parameter,time,value,steel\nA,a,9,19,P91\nA,b,5,19,CS\nA,c,5,19,\nB,c,5,19,\n"
    assert list(read(text, covariates=["steel"]).categories["steel"]) == ["P91", "CS", "P91", ""]


def test_a_covariate_keeps_its_other_duties(read):
    text = "CML,Circuit,Age,Thickness,Defects\nA,C-1,5,19,yes\nB,C-2,5,19,no\n"
    fleet = read(text, covariates=["Circuit", "Defects"])
    assert list(fleet.group) == list(fleet.categories["Circuit"]) == ["C-1", "C-2"]
    assert list(fleet.defect) == [True, False]
    with pytest.raises(InputError, match="more than one 'Component'"):
        read("Component,CML,Age,Thickness\nelbow,1,5,19\ntee,1,5,18\n", covariates=["Component"])


def test_labels_are_part_of_the_digest():
    assert fleet_digest(fleet_of(["CS", "P91"])) != fleet_digest(fleet_of(["P91", "CS"]))
