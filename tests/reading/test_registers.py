"""Registers whose plain reading would be wrong without a word: each is read rightly, refused or marked."""

import logging

import pytest

from wearcast.errors import InputError

HOURS = {"A": [(50000, 19.4), (100000, 18.9)], "B": [(50000, 19.1), (100000, 18.0)]}
ROWS = "A;50000;19,4\nA;100000;18,9\nB;50000;19,1\nB;100000;18\n"
LONG = "Element;Hours;Thickness\n"
CRITERIA = {"wall": {"initial": 20, "limit": 16}, "strain": {"initial": 0, "limit": 1.5}}


@pytest.mark.parametrize(
    "text",
    [
        *(f"{header}\n{ROWS}" for header in ("Tag No;EOH;t_meas", "Spool;Hours run;Thk", "Стык;Наработка;Sфакт, мм")),
        *(LONG + f"A;50000;19,4\n{mark};100000;18,9\nB;50000;19,1\n{mark};100000;18" for mark in ('-"-', "То же")),
        "Hours;Element;Thickness\n50000;A;19,4\n;B;19,1\n100000;A;18,9\n;B;18",
        "Element;2010;2015\nHours;50000;100000\nA;19,4;18,9\nB;19,1;18",
        "Element;Hours;T;B;L\nA;50000;19,4;20;20\nA;100000;19;18,9;19\nB;50000;19,1;20;20\nB;100000;18;19;19",
        "Элемент;Наработка;А;Б;В;Г\nA;50000;20;20;19,4;\nA;100000;19;19;19;18,9\nB;50000;19,1;;;\nB;100000;19;;18;",
        "Element;Hours;Intrados;Extrados\nA;50000;20;19,4\nA;100000;19;18,9\nB;50000;19,1;20\nB;100000;19;18",
        "Element;Hours;S, mm;Wall temperature\n" + ROWS.replace("\n", ";545\n"),
        "CML;Last reading;Previous reading;Last hours;Previous hours\nA;18,9;19,4;100000;50000\nB;18;19,1;100000;50000",
        "CML;Hours;Thickness;Date;Previous date;Previous thickness\n" + ROWS.replace("\n", ";2015;2010;20\n"),
        LONG + ROWS.replace("B;50", LONG.upper() + "B;50"),
    ],
)
def test_forms(read, histories, text):
    assert histories(read(text, strict=True)) == HOURS


@pytest.mark.parametrize(
    "text",
    [
        "CML;Previous Insp Date;Previous Reading;Last Insp Date;Last Reading\nA;2010-03-13;19,4;2015-03-13;18,9",
        "CML;Baseline date;Baseline thickness;Inspection date;Current thickness\nA;2010;19,4;2015;18,9",
        "Гиб;Дата предыдущего замера;Предыдущая толщина;Дата замера;Толщина\nA;2010;19,4;2015;18,9",
        "CML;Thickness Mar 2010;Thickness Mar 2015\nA;19,4;18,9",
        "CML;2010 outage;2015 outage\nA;19,4;18,9",
    ],
)
def test_dated_forms(read, histories, text):
    assert histories(read(text, strict=True), 2) == {"A": [(0, 19.4), (5, 18.9)]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Element;50000;100000\nA;19,4;18,9\n\nElement;20000;40000\nB;19;18", "row 4: starts another table"),
        (LONG + "A;5;19\nElement;Hours;Diameter\nA;10;18", "'Diameter' in place of 'Thickness'"),
        (";101;105\n2010-03-13;19,4;19,1\n2015-03-13;18,9;18", "transpose it"),
        ("Element;1;2;3\nA;19,4;19,5;19,6", "numbers of points"),
        ("Element;Year;Month;Thickness\nA;2010;3;19,4\nA;2015;9;18,9", "'Month' may belong to 'Year'"),
        ("Element;Date;Time;Thickness\nA;2010-03-13;10.30;19,4\nA;2015-03-13;1145;18,9", "'Time' may belong"),
        ("CML;Previous date;Previous thickness;Current thickness\nA;2010;19,4;18,9", "no column 'time'"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("header", "columns"), [("Element;1;2", "time=*"), ("Element;1 year;2 years", None), (";Age;\nElement;1;2", None)]
)
def test_consecutive_times_are_read_once_they_are_called_times(read, histories, header, columns):
    assert histories(read(f"{header}\nA;19;18", columns=columns)) == {"A": [(1, 19), (2, 18)]}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (LONG + "Line A\nA;50000;19,4\nA;100000;18,9\nLine B\nA;52000;19,3\nA;98000;18,9", "several titles"),
        ("No;Element;50000;100000\nLine A\n1;A;19,4;18,9\nLine B\n2;A;19,3;18,9", "several titles"),
        ("Element;Time;Time unit;Thickness\nA;5;years;19\nB;50000;h;19\nC;50000;h;19", "the unit is years here"),
        ("Element;Hours;Thickness;Repair\nA;50000;19,4;\nA;100000;18,9;repair required", "does not say when"),
        ("Element;Date;Thickness\nA;2010;19,4\nA;2105;18,9\nB;2010;19\nB;2015;18,5", "'2105' is in the future"),
        ("Element;Date;Thickness;Replacement date\nA;2010;19,4;2099\nA;2015;18,9;2099", "dated in the future"),
        (LONG + ROWS.replace("A;100000", "A;1000000"), "far later"),
    ],
)
def test_doubts(read, text, note):
    fleet = read(text)
    at = list(fleet.element).index("A")
    assert fleet.doubtful[at]
    assert note in fleet.note[at]


def test_a_title_for_each_inspection_is_no_doubt(read, histories):
    text = LONG + "Survey of spring 2010\nA;50000;19,4\nB;50000;19,1\nSurvey of spring 2015\nA;100000;18,9\nB;100000;18"
    assert histories(read(text, strict=True)) == HOURS


def test_a_mistyped_year_does_not_move_the_present(read):
    assert read("Element;Date;Thickness\nA;2010;19,4\nA;2105;18,9\nB;2010;19\nB;2015;18,5").now.tolist() == [0, 5]


@pytest.mark.parametrize(("first", "second"), [("B-1", "В-1"), ("C 2", "C  2"), ("D-1", "D–1")])
def test_names_that_look_alike_are_remarked_on(read, first, second):
    assert f"another element than {first!r}" in read(LONG + f"{first};5;19\n{second};10;18").note[1]


@pytest.mark.parametrize(
    ("headers", "initial"),
    [
        ("Thickness;Nominal diameter", 20),
        ("Reading;Nominal size", 20),
        ("Diameter;Nominal diameter", 24),
        ("Reading;Nominal thickness", 24),
    ],
)
def test_a_nominal_size_is_the_initial_value_of_its_own_kind_alone(read, headers, initial):
    assert read(f"Element;Hours;{headers}\nA;5;19;24").initial[0] == initial


@pytest.mark.parametrize(
    "text",
    [
        "Element;Hours;Nominal thickness;Tmin;Thickness;Strain\nA;5;22;17;21;0,2",
        "Element;Parameter;Hours;Nominal thickness;Tmin;Reading\nA;wall;5;22;17;21\nA;strain;5;22;17;0,2",
    ],
)
def test_the_settings_of_a_wall_do_not_apply_to_other_parameters(read, text):
    fleet = read(text, criteria=CRITERIA)
    assert list(zip(fleet.parameter, fleet.initial, fleet.limit, strict=True)) == [("strain", 0, 1.5), ("wall", 22, 17)]


def test_one_limit_beside_several_parameters_is_refused(read):
    with pytest.raises(InputError, match="any of several parameters"):
        read("Element;Hours;Limit;Thickness;Strain\nA;5;17;19;0,2", criteria=CRITERIA)


@pytest.mark.parametrize(("horizon", "warned"), [(4, True), (25000, False), (1e8, True)])
def test_a_horizon_in_another_unit_is_warned_of(read, caplog, horizon, warned):
    with caplog.at_level(logging.WARNING, "wearcast"):
        read(LONG + ROWS, horizon=horizon)
    assert ("must be in their unit" in caplog.text) == warned
