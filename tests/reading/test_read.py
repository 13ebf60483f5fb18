"""The contract's input table, and the seams for backtests and batches."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.fleet.fleet import PER_READING, PER_SERIES
from wearcast.fleet.options import ReadOptions
from wearcast.reading.read import read_fleet, read_records
from wearcast.screening import assembly, fleet_stats
from wearcast.screening.records import join_records
from wearcast.tables import texts

ONE = "element,time,value\nA,5,19\nA,10,18\n"


def test_columns_override_options_which_override_criteria(read):
    text = "element,time,value,initial,limit,horizon\nA,5,19,21,,\nA,9,18,,15,2\nB,5,19,,,\nB,11,18,,,\n"
    fleet = read(text, criteria={"wall": {"initial": 20, "limit": 17, "unit": "mm"}}, limit=16)
    assert (list(fleet.initial), list(fleet.limit), list(fleet.horizon)) == ([21, 20], [15, 16], [2, 5])
    assert (set(fleet.parameter), fleet.criteria["wall"].unit) == ({"wall"}, "mm")
    assert list(read(text, horizon=0).horizon) == [2, 0]


def test_without_an_initial_value_wear_counts_from_the_first_reading(read):
    fleet = read(ONE + "B,5,\n", initial=None)
    assert (list(fleet.initial), list(fleet.origin), list(fleet.direction)) == ([19, 19], [5, 0], [-1, -1])
    assert fleet.beta[0] == pytest.approx(1 / 3)
    assert list(fleet.parameter) == ["value", "value"]


@pytest.mark.parametrize(("text", "initial"), [("A,5,14,15\n", 20), ("A,5,14,15\nB,5,19,20\nC,5,19,20\n", None)])
def test_an_element_that_starts_beyond_its_limit_keeps_the_direction(read, text, initial):
    fleet = read("element,time,value,initial\n" + text, initial=initial)
    assert set(fleet.direction) == {-1}
    assert fleet.at_limit[0]


def test_an_element_without_a_limit_borrows_the_strictest_and_is_doubtful(read):
    fleet = read("element,time,value,limit\nA,5,19,16\nB,5,19,17\nC,5,19,\n", limit=None)
    assert (list(fleet.limit), list(fleet.doubtful)) == ([16, 17, 17], [False, False, True])


def test_a_moving_limit_stands_where_the_age_puts_it_unless_a_column_overrides_it(read):
    criteria = {"wall": {"initial": 20, "moving_limit": {"times": [0, 20], "values": [14, 18]}}}
    fleet = read("element,time,value,limit\nA,10,19,\nB,10,19,15\n", criteria=criteria)
    assert (list(fleet.limit), list(fleet.moving)) == ([16, 15], [True, False])
    assert fleet.limit_at(np.full((2, 1), 5.0)).ravel().tolist() == [17, 15]


def test_optional_columns_and_covariates(read):
    text = (
        "element,time,value,group,system,defect,load,Temp,nominal\n"
        "A,2,19.5,bends,S1,no,1,540,9\nA,3,,,,,4,550,9\nA,5,19,,,нет,1,,9\nB,5,19,,S2,crack,,,9\n"
    )
    fleet = read(text, covariates=["temp"])
    assert (list(fleet.group), list(fleet.system)) == (["bends", ""], ["S1", "S2"])
    assert (list(fleet.defect), list(fleet.at_limit), list(fleet.initial)) == ([False, True], [False, True], [20, 20])
    np.testing.assert_array_equal(fleet.covariates["temp"], [545, np.nan])
    np.testing.assert_array_equal(fleet.load, [1, (4 * 1 + 1 * 2) / 3, np.nan])


def test_a_defect_counts_on_a_row_with_no_reading(read):
    assert read("element,time,value,defect\nA,5,19,False\nA,9,,True\n").at_limit[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"limit": 20}, "initial equals limit"),
        ({"limit": None}, "no limit"),
        ({"limit": float("nan")}, "finite number"),
        ({"horizon": -1}, "negative"),
        ({"covariates": ["heat"]}, "no column 'heat'"),
        ({"columns": "elment=ID"}, "unknown role 'elment'"),
        ({"columns": "ID"}, "ROLE=HEADER"),
        ({"encoding": "runes"}, "unknown encoding"),
        ({"criteria": {"wall": {"limt": 3}}}, "unknown key"),
        ({"criteria": {"wall": {"limit": 3}, "strain": {"limit": 1}}}, "no limit"),
    ],
)
def test_bad_options_name_their_cause(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(ONE, **options)


def test_one_limit_does_not_override_those_of_several_parameters(read):
    criteria = {"wall": {"limit": 16}, "strain": {"limit": 1}}
    with pytest.raises(InputError, match="several parameters"):
        read("element,time,wall,strain\nA,5,19,0.1\n", criteria=criteria, limit=15)


def test_missing_sources(tmp_path):
    for source, cause in (
        (tmp_path / "no.csv", "no such file"),
        (tmp_path, "folder"),
        ([], "no inspection"),
        (3, "int"),
    ):
        with pytest.raises(InputError, match=cause):
            read_fleet(source, limit=1)


def untidy_table(elements=300):
    rng = np.random.default_rng(0)
    time = rng.uniform(1, 3, (elements, 2, 5)).cumsum(axis=2).round(1)
    wear = 0.2 * time + rng.normal(0, 0.05, time.shape)
    wear[::17, :, 3:] -= wear[::17, :, 2:3]
    value = np.where([[[True], [False]]], 20 - wear, wear).round(2)
    value *= rng.choice([1, 0, 10, np.nan], value.shape, p=[0.94, 0.02, 0.02, 0.02])
    names = np.repeat([f"pipe bend number {k}" for k in range(elements)], 10)
    parameter = np.tile(np.repeat(["wall", "strain"], 5), elements)
    table = pd.DataFrame({"element": names, "parameter": parameter, "time": time.ravel(), "value": value.ravel()})
    return table.assign(load=rng.uniform(size=len(table)))


OPTIONS = ReadOptions(criteria={"wall": {"initial": 20, "limit": 16}, "strain": {"initial": 0, "limit": 4}})


def assert_same(whole, parts, but=()):
    for name in {*PER_SERIES, *PER_READING} - set(but):
        np.testing.assert_array_equal(getattr(whole, name), np.concatenate([getattr(part, name) for part in parts]))
    np.testing.assert_array_equal(whole.counts, np.concatenate([part.counts for part in parts]))


def test_parts_and_blocks_give_the_series_of_the_whole(monkeypatch):
    records = read_records(untidy_table(), OPTIONS)
    whole, fixed = records.fleet(), pickle.loads(pickle.dumps(records.stats()))
    assert 50 < whole.doubtful.sum() < 200
    runs = records.rows.runs(np.arange(0, len(records.rows.elements), 37))
    parts = [replace(records, rows=rows.compact()) for rows in runs]
    assert_same(whole, [pickle.loads(pickle.dumps(part)).fleet(fixed) for part in parts])
    monkeypatch.setattr(assembly, "_BLOCK", 256)
    assert_same(whole, [records.fleet()])


def test_the_statistics_of_samples_of_parts_are_those_of_the_whole(monkeypatch):
    monkeypatch.setattr(fleet_stats, "SAMPLE", 40)
    table = untidy_table()
    parts = [read_records(part, OPTIONS).sample() for _, part in table.groupby(table.index // 10 % 3)]
    assert {len(part) for part in parts} == {400}
    assert join_records(parts[::-1]).stats() == read_records(table, OPTIONS).stats()


@pytest.mark.parametrize("many", [1, 10**9])
@pytest.mark.parametrize("shuffled", [False, True])
def test_the_order_of_rows_and_the_way_names_are_found_change_nothing(monkeypatch, many, shuffled):
    table = untidy_table()
    whole = read_records(table, OPTIONS).fleet()
    monkeypatch.setattr(texts, "_MANY", many)
    other = read_records(table.sample(frac=1, random_state=0) if shuffled else table, OPTIONS).fleet()
    order = pd.MultiIndex.from_arrays([other.element, other.parameter]).get_indexer(
        pd.MultiIndex.from_arrays([whole.element, whole.parameter])
    )
    assert_same(whole, [other.take(order)], but=["note", "row"])


def test_names_that_share_a_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(texts, "_MANY", 1)
    monkeypatch.setattr(texts, "_hashes", lambda cells: np.zeros(len(cells), np.uint64))
    assert len(read_records(untidy_table(20), OPTIONS).fleet()) == 40


def test_no_later_row_reaches_the_screening_of_earlier_ones():
    table = untidy_table().assign(renewed=np.where(np.arange(3000) < 10, 8.0, np.nan))
    earlier = table[table.time <= 6].drop(columns="renewed")
    assert_same(
        read_records(earlier, OPTIONS).fleet(), [read_records(table, OPTIONS).before(6).fleet()], but=["note", "row"]
    )


def test_cuts_by_element():
    records = read_records(untidy_table(3), OPTIONS)
    fleet = records.before(pd.Series({"pipe bend number 0": -1, "pipe bend number 1": 5})).fleet()
    assert list(fleet.element) == ["pipe bend number 1"] * 2 + ["pipe bend number 2"] * 2
    assert fleet.now[:2].max() <= 5 < fleet.now[2:].min()
    with pytest.raises(InputError, match="no inspection"):
        records.before(-1).fleet()


def test_the_smaller_sample_of_parts_is_that_of_the_whole(monkeypatch):
    table = untidy_table()
    monkeypatch.setattr(fleet_stats, "SAMPLE", 40)
    wider = read_records(table, OPTIONS).stats()
    monkeypatch.setattr(fleet_stats, "USUAL_SAMPLE", 15)
    parts = [read_records(part, OPTIONS).sample() for _, part in table.groupby(table.index // 10 % 3)]
    assert join_records(parts[::-1]).stats() == read_records(table, OPTIONS).stats() != wider


@pytest.mark.parametrize("rechecked", range(0, 60, 12))
def test_what_few_elements_show_is_sought_beyond_the_smaller_sample(monkeypatch, rechecked):
    monkeypatch.setattr(fleet_stats, "USUAL_SAMPLE", 5)
    element, visit = np.divmod(np.arange(60 * 5), 5)
    # Four elements have surveys of their own, of which the third reads thick.
    apart = (element >= rechecked + 1) & (element <= rechecked + 4)
    table = pd.DataFrame({"CML": element, "Hours": 10_000 * (visit + 1 + 9 * apart)})
    table["Thickness"] = 20 - table["Hours"] * 1e-5 + 0.3 * (apart & (visit == 2))
    table.loc[5 * rechecked + 4, "Recheck"] = 15.8
    records = read_records(table, ReadOptions(initial=20, limit=16))
    assert [survey.start for survey in records.stats().parameters["value"].surveys] == [120_000]
    assert "15.8 under 'Recheck' is not read" in records.fleet().note[rechecked]
