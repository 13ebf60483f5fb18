"""Limits that stand outside their elements' cells: in titles, footers, heading rows and cover sheets."""

import openpyxl
import pytest

import wearcast

WALL = {"limit": 3.2, "commissioned": 2000}
HEADER, THIN, THICK = "CML;2016;2020;2024\n", "A1;7;6.8;6.6\nA2;7;6.5;6.1\n", "B1;10.5;10.3;10.1\nB2;9;8.5;7.9\n"
LIMITS = [
    *("t-min: 8.0 mm", "Revised t-min: 8.0 mm", "Note: t-min 8", "Retire at 8.0 mm", "Replace below 8 mm", "MAT 8 mm"),
    *("Min. wall 8.0 mm", "Renewal thickness 8.0 mm", "Nom 11.0 / Min 8.0", "The minimum allowable wall is 8 mm."),
    *("Smin = 8,0 мм", "Расчетная толщина 8,0 мм", "Отбраковочный размер 8,0 мм", "Nominal:;11;Min. required:;8"),
    "t-min;8;mm",
    *("Tubes thinner than 8.0 mm must be replaced", "Acceptance criteria: the wall shall not be less than 8 mm"),
]
OTHER_NUMBERS = [
    *("Min. wall 7.9 mm", "Minimum measured thickness 7.95", "Max allowable pressure 8.5 MPa", "Min temp 8.5"),
    *("CMLs below t-min: 8", "Reject per clause 8.2", "Min. remaining life 8.5 years", "Расчетное давление 8,0 МПа"),
    *("Minimum wall as supplied 8.75 mm", "Design pressure;8.5;MPa", "Lowest reading;7.9", "Nominal wall;11"),
]


@pytest.mark.parametrize("form", ["{text}\n{table}", "{table}\n{text}"])
@pytest.mark.parametrize("text", LIMITS + OTHER_NUMBERS)
def test_a_limit_in_words_is_a_doubt_and_another_number_is_none(read, form, text):
    fleet = read(form.format(text=text, table=HEADER + THICK), **WALL)
    assert list(fleet.element) == ["B1", "B2"] and fleet.doubtful[1] == (text in LIMITS)
    assert ("give --limit 8 if" in fleet.note[1]) == (text in LIMITS)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}t-min 3 mm\n{THIN}t-min 8 mm\n{THICK}",
        f"{HEADER}{THIN}Note: t-min 3 mm\n{THICK}Note: t-min 8 mm",
        f"{HEADER}{THICK}Note: t-min 8 mm\n{THIN}Note: t-min 3 mm",
    ],
)
def test_each_block_is_held_against_its_own_limit_and_no_option_is_offered(read, text):
    fleet = read(text, **WALL)
    notes = dict(zip(fleet.element, fleet.note, strict=True))
    assert "give a column of limits" in notes["B2"] and "--limit" not in notes["B2"]
    assert not (notes["A1"] or notes["A2"])


@pytest.mark.parametrize(
    "text",
    [
        *("Wall loss greater than 20% of nominal is rejectable", "Acceptance: minimum 80% of nominal wall"),
        *("Max. allowable wall loss: 2 mm", "Допустимое утонение не более 20%"),
    ],
)
def test_a_limit_may_be_stated_as_a_loss_or_a_share(read, text):
    fleet = read(f"CML;Nominal;2020;2024\nA;10;8.5;7.9\nB;5;4.95;4.9\n\n{text}", limit=1, commissioned=2000)
    assert fleet.doubtful[0] and fleet.note[0].startswith("row 2: 8 under") and "--limit" not in fleet.note[0]
    assert not read(f"CML;Nominal;2020;2024\nA;10;9.9;9.8\n\n{text}", limit=8, commissioned=2000).doubtful.any()


def test_a_least_wall_counts_even_if_it_is_above_the_initial_value(read):
    assert read(f"Min. wall: 8.6\n{HEADER}B;8.5;8.4;8.3", initial=8.5, **WALL).doubtful[0]


@pytest.mark.parametrize("text", ["Detection limit 0.3 mm", "Recording limit 0.2 mm", "Предел обнаружения 0,3 мм"])
def test_the_limit_of_a_gauge_is_none_of_a_crack(read, text):
    assert not read(f"{text}\nWeld;Year;Crack depth\nA;2020;0.5\nA;2024;0.6", initial=0, limit=5).doubtful.any()


def test_a_footer_under_titled_blocks_is_of_them_all(read):
    fleet = read(f"{HEADER}t-min 3 mm\n{THIN}t-min 3.1 mm\n{THICK}Note: revised t-min 6.2 mm", **WALL)
    assert "6.2 under 'revised t-min' in the footer" in fleet.note[1]


def test_the_least_reading_of_a_block_is_no_limit(read):
    assert not read(f"{HEADER}{THICK}Min. wall: 7.9 mm\n{THIN}Min. wall: 6.1 mm", **WALL).doubtful.any()


def test_a_limit_in_a_heading_row_is_held_against_the_blanks_under_it(read):
    rows = "Circuit 1;3.2;;\nA;;6.8;6.6\nCircuit 2;8;;\nB;;8.5;7.9\nC;5;8.5;7.9\nD;;8.5;7.9"
    fleet = read(f"CML;t-min;2020;2024\n{rows}", **WALL)
    doubts = dict(zip(fleet.element, fleet.doubtful, strict=True))
    assert [doubts[name] for name in "ABCD"] == [False, True, False, False]


@pytest.mark.parametrize(
    ("label", "number", "doubt"), [("Minimum required thickness", 8, True), ("Min wall", 7.9, False)]
)
def test_a_limit_on_a_cover_sheet_is_checked(tmp_path, label, number, doubt):
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    book.active.append([label, number])
    sheet = book.create_sheet("Data")
    for line in (HEADER + THICK).splitlines():
        sheet.append(line.split(";"))
    book.save(tmp_path / "UT.xlsx")
    fleet = wearcast.read_fleet(tmp_path / "UT.xlsx", **WALL)
    assert fleet.doubtful[1] == doubt == ("in the sheet 'Cover'" in fleet.note[1])
    assert not wearcast.read_fleet(tmp_path / "UT.xlsx", limit=8, commissioned=2000).doubtful.any()
