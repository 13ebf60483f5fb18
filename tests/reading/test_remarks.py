"""Remarks that condemn an element or state a loss, and those that are harmless."""

import pytest

WALL = {"initial": 10, "limit": 6}
AGED = WALL | {"commissioned": 2010}


def remarked(read, remark, **options):
    rows = f"A,2015,9.8,\nA,2019,9.6,\nA,2023,9.4,{remark}\nB,2015,9.9,\nB,2019,9.8,\nB,2023,9.7,"
    return read(f"CML,Date,Thickness,Remarks\n{rows}", **WALL | options)


@pytest.mark.parametrize(
    "remark",
    [
        *("REPLACE", "to be replaced", "not fit for service", "подлежит замене", "потребує заміни"),
        *("ниже отбраковочной", "сквозная коррозия", "наскрізна корозія", "стоншення до 5.1 мм"),
        *("half the wall gone", "severe external corrosion", "painted; deep pits", "heavily corroded", "paper thin"),
        *("bulging", "hole", "сильная коррозия", "глубокие язвы", "значний знос"),
        *("no access due to severe corrosion", "corrosion - severe", "pitting is deep", "significant wall loss"),
        *("unfit for service", "replace ASAP", "коррозия сильная", "без изоляции сильная коррозия", "требуется замена"),
        *("URGENT", "immediate action required", "срочно"),
    ],
)
def test_a_remark_that_condemns_an_element_is_a_doubt(read, remark):
    assert list(remarked(read, remark).doubtful) == [True, False]


@pytest.mark.parametrize(
    ("remark", "left"),
    [
        ("45% wall loss", 5.5),
        ("local loss of 30 %", 7),
        ("утонение до 40%", 6),
        ("loss 40%", 6),
        ("wall loss 3.8 mm", 6.2),
        ("утонение на 3.8 мм", 6.2),
        ("pit 5 mm deep", 4.4),
        ("2.5mm deep pit at the weld", 6.9),
        ("язвы глубиной до 3 мм", 6.4),
    ],
)
def test_a_loss_that_a_remark_states_is_held_against_the_reading(read, remark, left):
    fleet = remarked(read, remark)
    assert list(fleet.doubtful) == [True, False]
    assert f": {left} under 'Remarks'" in fleet.note[0] and "give it as a reading" in fleet.note[0]


@pytest.mark.parametrize(
    "remark",
    [
        "6% wall loss",
        "thinning 0.3 mm",
        "потеря толщины 0.5 мм",
        "coating loss 45%",
        "pit 0.2 mm deep",
        "45% coating loss",
        "replace insulation",
        "сквозной коррозии нет",
        *("no severe corrosion", "light surface rust", "heavy wall pipe", "hole 3 of the grid", "сильной коррозии нет"),
        *("deep pitting: none", "no significant corrosion", "heavy insulation; light pitting"),
    ],
)
def test_a_harmless_remark_is_no_doubt(read, remark):
    assert not remarked(read, remark).doubtful.any()


def test_a_loss_counts_from_the_elements_own_nominal_wall(read):
    fleet = read("CML,Date,Nominal,Thickness,Remarks\nA,2023,10,9.4,45% wall loss", initial=20, limit=6)
    assert ": 5.5 under 'Remarks'" in fleet.note[0]


def test_a_remark_that_no_rule_understands_is_shown_in_the_note(read):
    fleet = remarked(read, "looks like lace", **AGED)
    assert list(fleet.note) == ["row 4: 'looks like lace' under 'Remarks' is not read, and is for you to judge", ""]
    assert not fleet.doubtful.any()
    assert not remarked(read, "looks like lace", ignore=["Remarks"], **AGED).note.any()


def test_a_wide_table_shows_a_remark_once(read):
    fleet = read("CML,2015,2019,2023,Comment\nA,9.8,9.6,9.4,like lace\nB,9.9,9.8,9.7,", **AGED)
    assert fleet.note[0].count("'like lace'") == 1 and not fleet.note[1]


@pytest.mark.parametrize("remark", ["OK", "-", "n/a", "no comments", "Без замечаний"])
def test_a_remark_that_says_nothing_is_not_shown(read, remark):
    assert not remarked(read, remark, **AGED).note.any()


def test_set_phrases_and_earlier_remarks_are_not_shown(read):
    rows = "A,2023,9.4,painted\nA,2019,9.6,wet lagging\nB,2019,9.8,\nB,2023,9.7,painted"
    assert not read(f"CML,Date,Thickness,Remarks\n{rows}", **AGED).note.any()


@pytest.mark.parametrize(("header", "cells"), [("Lowest", (6.2, 9.3, 9.1)), ("Typical", (6.2, 9.5, 9.27))])
def test_a_maps_summary_of_each_row_is_no_limit_and_counts_where_it_is_news(read, header, cells):
    rows = "10,9.5,9.4,9.6,{}\n12,9.3,9.5,9.7,{}\n14,9.2,9.5,9.1,{}".format(*cells)
    fleet = read(f"Elevation,Tube 1,Tube 2,Tube 3,{header}\n{rows}", "map 2020.csv", commissioned=2010, **WALL)
    assert list(fleet.doubtful) == [name.endswith("/ 10") for name in fleet.element]
    assert "may be a worse reading" in fleet.note[0] and "limit=" not in fleet.note[0]


def test_a_footnote_of_grave_wear_is_a_doubt(read):
    fleet = read("CML,2015,2019\nP-1,9.7,9.5\nP-2,9.6,9.4\nNote: P-2 has deep pitting", **WALL)
    assert list(fleet.doubtful) == [False, True]
