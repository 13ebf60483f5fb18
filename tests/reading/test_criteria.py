"""Strain and ovality from diameters, limits on either side and by kind, and grades as laboratories write them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast import InputError, ReadOptions, read_fleet
from wearcast.fleet.criteria import Criterion, load_criteria
from wearcast.forecasting.reading_defaults import ReadingDefaults
from wearcast.tables.grades import grade_range

CONFIGS = Path(__file__).parents[2] / "configs"
LAB, LAB_CRITERIA = CONFIGS / "cases/steam-line-lab.csv", CONFIGS / "criteria/steam-line-lab.yaml"
PLANES = {"strain": {"limit": 1.5, "unit": "%", "diameters": {"D hor": "D0 hor", "D vert": "D0 vert"}}}
HEADER = "Element,Hours,D0 hor,D0 vert,D hor,D vert"
FIRST, SECOND, THIRD = "P,100000,305,301,305.3,302.9", "P,150000,305,301,305.5,304", "P,200000,305,301,305.7,305.3"
STRAINS = [190 / 301, 300 / 301, 430 / 301]


@pytest.fixture
def csv(tmp_path):
    def write(*lines):
        (path := tmp_path / "in.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


def series(header="value", **readings):
    rows = [(name, 100_000 + 50_000 * k, value) for name, own in readings.items() for k, value in enumerate(own)]
    return pd.DataFrame(rows, columns=["element", "time", header])


def test_the_greater_plane_governs(csv):
    table = wearcast.forecast(csv(HEADER, FIRST, SECOND, THIRD), criteria=PLANES, horizon=25_000, model="linear")
    assert table.loc[0, ["value", "life_linear"]].tolist() == pytest.approx([STRAINS[-1], 10_000])
    assert table["status"].tolist() == ["act"]


def test_a_baseline_in_one_row_serves_its_own_element_alone(csv):
    rows = THIRD, "P,150000,,,305.5,304", "P,100000,,,305.3,302.9", "Q,100000,,,305.3,302.9"
    fleet = read_fleet(csv(HEADER, *rows), criteria=PLANES)
    assert fleet.value == pytest.approx(STRAINS)
    assert fleet.doubtful.tolist() == [False, True]
    assert "row 5: the element has no baseline under 'D0 hor'" in fleet.note[1]


def test_one_plane_in_russian_beside_a_wall(csv):
    path = csv(
        "Элемент;Дата;Исходный диаметр, мм;Диаметр, мм;Толщина, мм",
        *("Г1;12.06.2003;300,0;300,9;30,5", "Г1;12.06.2013;;304,5;30,1", "Г1;12.06.2015;;;30,0"),
    )
    strain = {"limit": 1.5, "unit": "%", "diameters": {"Диаметр, мм": "Исходный диаметр, мм"}}
    fleet = read_fleet(path, criteria={"strain": strain, "wall": {"limit": 26}}, commissioned=1980)
    assert fleet.value.tolist() == [0.3, 1.5, 30.5, 30.1, 30.0]
    assert fleet.at_limit.tolist() == [True, False]


@pytest.mark.parametrize(
    ("rows", "values", "doubtful", "said"),
    [
        ((FIRST, SECOND, "P,200000,305,301,305.7,"), STRAINS[:2], True, "latest inspection has no diameter"),
        ((FIRST, "P,150000,305,301,305.5,", THIRD), STRAINS[::2], False, "row 3: no diameter under 'D vert'"),
        ((FIRST, SECOND, "P,200000,305,301,305.7,30.53"), STRAINS[:2], True, "far below its baseline"),
        ((FIRST, "P,150000,305,301,x,304", THIRD), STRAINS, True, "under 'D hor' is no diameter"),
    ],
)
def test_a_lost_plane_never_shows_a_recovery(csv, rows, values, doubtful, said):
    fleet = read_fleet(csv(HEADER, *rows), criteria=PLANES)
    assert fleet.value == pytest.approx(values)
    assert fleet.doubtful[0] == doubtful
    assert said in fleet.note[0]


def test_a_baseline_changes_with_the_part_and_only_then(csv):
    old = "100000,305,301,305.3,302.9,"
    path = csv(
        HEADER + ",Replaced",
        *(f"new,{old}", "new,200000,300,300,300.3,300.1,160000", "new,250000,,,300.6,300.2,"),
        *(f"restart,{old}", "restart,150000,,,305.3,304,", "restart,20000,300,300,300.1,300,yes"),
        "restart,70000,,,300.3,300.2,",
        *(f"stale,{old}", "stale,200000,,,305.1,301.2,160000"),
        *(f"slip,{old}", "slip,200000,305,301.3,305.3,303.9,"),
    )
    fleet = read_fleet(path, criteria=PLANES)
    assert fleet.last_value[:2].tolist() == [0.2, 0.1]
    assert fleet.doubtful.tolist() == [False, False, True, True]
    assert "part which was replaced" in fleet.note[2]
    assert "no replacement is recorded" in fleet.note[3]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ((HEADER, "P,1,305,,305.3,302.9"), r"in\.csv, row 2: the column 'D0 vert' has no baseline"),
        ((HEADER, "P,1,305,new,305.3,302.9"), r"in\.csv, row 2: 'new' is not a number"),
        (("Element,Hours,D0 hor,D hor,D vert", "P,1,305,305.3,302.9"), "no column 'D0 vert'"),
        (("Element,Hours,D0 hor (in),D0 vert,D hor (mm),D vert", "P,1,12,301,305,302"), "are in in.* and in mm"),
        (("Element,Hours,Diameter", "P,1,305"), "no column 'D hor'"),
    ],
)
def test_diameters_that_cannot_be_used_are_refused(csv, lines, said):
    with pytest.raises(InputError, match=said):
        read_fleet(csv(*lines), criteria=PLANES)


def test_the_same_diameters_may_give_a_strain_and_an_ovality(csv):
    criteria = PLANES | {"ovality": {"limit": [1, 8], "ovality_from": ["D hor", "D vert"]}}
    assert read_fleet(csv(HEADER, "P,1000,305,294,306,294"), criteria=criteria).value == pytest.approx([4, 100 / 305])


def test_of_two_limits_each_element_takes_the_one_ahead():
    table = series(a=[7.5, 6.5, 5.5], b=[3, 4, 4.5], c=[3, 2.4, 1.8], d=[7, 7.6, 8.2], e=[6, 6], f=[2.02, 2.05])
    fleet = read_fleet(table, criteria={"ovality": {"limit": [2, 8]}})
    assert fleet.limit.tolist() == [2, 8, 2, 8, 8, 2]
    assert fleet.at_limit.tolist() == [False, False, True, True, False, False]
    assert not fleet.doubtful.any()


@pytest.mark.parametrize(
    ("limits", "other", "direction", "at_limit"),
    [
        ((2, 2), [1, 1.3, 1.6], 1, False),
        ((2, 8), [4, 4, 4], 1, False),
        ((2, 2), [1.8, 1.6, 1.5], -1, True),
        ((2, 2), [1.7, 1.7, 1.8], -1, True),
    ],
)
def test_one_file_may_hold_ovalities_that_rise_and_fall(limits, other, direction, at_limit):
    fleet = read_fleet(series("Овальность, %", a=[4, 3.5, 3], b=other).assign(limit=np.repeat(limits, 3)))
    assert fleet.direction.tolist() == [-1, direction]
    assert fleet.at_limit.tolist() == [False, at_limit]
    assert not fleet.doubtful.any()


def test_an_ovality_past_the_lesser_of_two_upper_limits_does_not_turn_it_round():
    fleet = read_fleet(series("Ovality", a=[4, 5], b=[3.2, 3.6]).assign(limit=[8, 8, 3, 3]))
    assert fleet.at_limit.tolist() == [False, True]


def test_a_model_fitted_to_one_bound_forecasts_to_the_other():
    fleet = read_fleet(series(a=[5, 4, 3], b=[6, 5.5, 5]), criteria={"ovality": {"limit": [2, 8]}})
    model = wearcast.make_forecaster("monte-carlo").fit(fleet)
    mirrored = model.predict(series(up=[4, 5, 6], down=[6, 5, 4])).table()
    assert mirrored["limit"].tolist() == [8, 2]
    assert mirrored["life_q50"][0] == pytest.approx(mirrored["life_q50"][1], rel=0.05)


def test_spellings_of_grades():
    singles = {"IV": 4, "iv": 4, "IIIп": 3, "Vп": 5, "4п": 4, "2б": 2, "ІІІ": 3, "ІУ": 4, "Ш": 3, "Пп": 2}
    assert {text: grade_range(text) for text in singles} == {text: (k, k) for text, k in singles.items()}
    assert {grade_range(text) for text in ("2-3", "2–3", "2/3", "2...3", "3 - 2", "IIп-III")} == {(2, 3)}
    assert {grade_range(text) for text in ("x", "п", "IIII", "02-03", "2-3-4", "3 mm", "12.окт", "")} == {None}


@pytest.mark.parametrize(("ends", "worst"), [({"initial": 1, "limit": 9}, [3, 5]), ({"initial": 9, "limit": 1}, [4])])
def test_a_range_counts_as_the_end_nearer_the_limit(ends, worst):
    # The other reading of the last inspection lies inside the range.
    table = pd.DataFrame({"element": "a", "time": [1, 2, 2], "Rating": ["2-3", "4-5", "4,5"]})
    assert read_fleet(table.tail(1 + len(worst)), **ends).value.tolist() == worst


def test_a_column_of_roman_numerals_beside_a_wall(csv):
    path = csv("Элемент;Наработка, ч;Толщина, мм;Балл", "A;100000;9;II", "A;200000;7-8;III", "A;250000;;03.04")
    fleet = read_fleet(path, criteria={"grade": {"initial": 1, "limit": 5}, "wall": {"initial": 10, "limit": 5}})
    assert fleet.value.tolist() == [2, 3, 9]
    assert [note.partition(" under")[0] for note in fleet.note] == ["row 4: '03.04'", "row 3: '7-8'"]


@pytest.mark.parametrize("cell", ["10-12", "3/4", "2024-10-12"])
def test_a_range_among_unnamed_walls_is_a_doubt(cell):
    fleet = read_fleet(series(a=["1", cell]), initial=1.1, limit=0.5)
    assert fleet.value.tolist() == [1]
    assert fleet.doubtful[0]


def test_limits_by_kind_and_the_strictest_for_the_unlisted(caplog):
    table = series("Thickness", a=[9], b=[9], c=[6], d=[9]).assign(Тип=["Труба", " гиб", "Тройник", ""])
    limits = {"Труба": 5, "Гиб": 8, "Шов": 7}
    fleet = read_fleet(table, criteria={"wall": {"by": "Тип", "limit": limits}})
    assert fleet.limit.tolist() == [5, 8, 8, 8]
    assert fleet.doubtful.tolist() == [False, False, True, True]
    assert "lists the kind 'Шов'" in caplog.text
    assert "'Гиб'" not in caplog.text

    rule = {"initial": {"Гиб": 11, "default": 10}, "limit": limits | {"default": 4}}
    fleet = read_fleet(table, criteria={"wall": rule}, columns="group=Тип")
    assert (fleet.initial[:3].tolist(), fleet.limit.tolist()) == ([10, 11, 10], [5, 8, 4, 8])
    assert fleet.doubtful.tolist() == [False, False, False, True]
    assert read_fleet(table, criteria={"wall": {"limit": limits}}, limit=3).limit.tolist() == [3] * 4
    with pytest.raises(InputError, match="there is no column 'Kind'"):
        read_fleet(table, criteria={"wall": rule | {"by": "Kind"}})


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"limit": [8, 2]}, "lower limit first"),
        ({"limit": [2]}, "two numbers"),
        ({"limit": {"bend": True}}, "not true or false"),
        ({"limit": [2, 8], "moving_limit": {"times": [0, 1], "values": [1, 2]}}, "give one of"),
        ({"diameters": {"D": "D"}}, "compared with itself"),
    ],
)
def test_unsound_criteria_are_refused(entry, said):
    with pytest.raises(InputError, match=said):
        load_criteria({"strain": entry})


def test_a_new_limit_replaces_a_models_kinds_and_keeps_its_diameters():
    kept = ReadingDefaults(criteria=load_criteria(LAB_CRITERIA))
    rule = kept.under(ReadOptions(criteria={"strain": {"limit": 1}})).criteria["strain"]
    assert (rule.limit, rule.kinds, rule.diameter_columns[0]) == (1, [], "D hor")


def test_a_criterion_without_the_later_keys_is_saved_as_before():
    saved = json.loads(Criterion(limit=1).model_dump_json())
    assert list(saved) == ["initial", "limit", "moving_limit", "unit", "step", "pipe", "duty"]


def test_the_criteria_survive_a_saved_layout_and_a_saved_model(tmp_path):
    direct = wearcast.forecast(LAB, criteria=LAB_CRITERIA, model="linear")
    assert direct["limit"].tolist()[-8:] == [5, 1.5, 0.9, 25, 5, 7, 0.9, 25]
    layout = tmp_path / "layout.yaml"
    assert wearcast.check(LAB, criteria=LAB_CRITERIA, save_layout=layout).findings.empty
    pd.testing.assert_frame_equal(wearcast.forecast(LAB, layout=layout, model="linear"), direct)
    # With the planes in another order, the layout's column of readings is still a diameter.
    criteria = load_criteria(LAB_CRITERIA)
    criteria["strain"] = criteria["strain"].model_copy(update={"diameters": {"D vert": "D0 vert", "D hor": "D0 hor"}})
    wearcast.save_model(wearcast.make_forecaster("linear").fit(read_fleet(LAB, criteria=criteria)), tmp_path / "model")
    pd.testing.assert_frame_equal(wearcast.forecast(LAB, model=tmp_path / "model"), direct)
    assert read_fleet(LAB, layout=layout, criteria=criteria).last_value.tolist() == direct["value"].tolist()


def test_a_variant_of_a_listed_kind_does_not_take_the_default(read):
    rule = {"initial": 0, "by": "Kind", "limit": {"bend": 0.8, "default": 1.5}}
    fleet = read("Element,Kind,Hours,Strain\nA,bend 90,9,0.5\nB,tee,9,0.5\nC,Bend,9,0.5", criteria={"strain": rule})
    assert (fleet.limit.tolist(), fleet.doubtful.tolist()) == ([0.8, 1.5, 0.8], [True, False, False])
