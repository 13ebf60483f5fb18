"""Evidence in a footnote, a comment, a title, a hidden sheet or another file must not leave an element `ok`."""

import logging

import pytest
import xlsxwriter

from wearcast.errors import InputError
from wearcast.reading.read import read_fleet

WALL = {"initial": 10, "limit": 6}
HEADER = ["CML", "Age", "Thickness"]
ROWS = [["A-1", 4, 9.8], ["A-1", 8, 9.6], ["A-2", 4, 9.4], ["A-2", 8, 8.8]]


def csv(rows=ROWS, header=HEADER):
    return "\n".join(";".join(map(str, row)) for row in [header, *rows])


def workbook(path, comment=None, hidden=None):
    with xlsxwriter.Workbook(path) as book:
        for title, rows in {"UT": [HEADER, *ROWS], **({"Extra": hidden} if hidden else {})}.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if hidden:
            sheet.hide()
        if comment:
            sheet.write_comment("C3", comment)
    return path


ALARMING = [
    "leak found, clamp fitted",
    "rescan found 5.2 mm",
    "5.9, below minimum",
    "50% wall loss",
    "rechecked at 5.4 mm",
]
HARMLESS = ["no leaks seen", "rechecked, found 9.5 mm", "scaffold needed", "pit 0.2 mm deep"]


@pytest.mark.parametrize("words", ALARMING + HARMLESS)
def test_a_footnote_counts_against_the_element_that_it_names(read, words):
    fleet = read(f"{csv()}\n\n* A-1: {words}", **WALL)
    assert list(fleet.doubtful) == [words in ALARMING, False]
    assert ("in row 7 is not read" in fleet.note[0]) == (words in ALARMING)


def test_the_halves_of_a_number_in_a_footer_are_no_names(read):
    rows = "1;4;9,8\n1;8;9,6\n5;4;9,4\n5;8;8,8\n\nМинимум по нормам: толщина 5,1 мм"
    assert not read(f"CML;Age;Thickness\n{rows}", **WALL).doubtful.any()


@pytest.mark.parametrize("words", ALARMING + HARMLESS)
def test_a_comment_counts_against_the_element_of_its_row(tmp_path, words):
    fleet = read_fleet(workbook(tmp_path / "UT.xlsx", comment=words), **WALL)
    assert list(fleet.doubtful) == [words in ALARMING, False]


@pytest.mark.parametrize("title", ["Minimum allowable thickness: {} mm", "Line 4, t-min = {}", "t-min;{}"])
def test_a_stricter_limit_in_a_title_is_a_doubt_until_it_is_given(read, title):
    fleet = read(f"{title.format(8.6)}\n\n{csv()}", **WALL)
    assert fleet.doubtful[1] and "in the title is not read" in fleet.note[1] and "--limit 8.6" in fleet.note[1]
    assert not read(f"{title.format(8.6)}\n\n{csv()}", initial=10, limit=8.6).doubtful.any()
    assert not read(f"{title.format(5.5)}\n\n{csv()}", **WALL).doubtful.any()


@pytest.mark.parametrize("blanks", ["", ";;", "; ;  "])
def test_a_limit_in_a_title_is_found_however_long_the_table(read, blanks):
    rows = "".join(f"P{number};4;9.6\nP{number};8;9.2\n" for number in range(30_000))
    fleet = read(f"CML;Age;Thickness\n{rows}t-min 9.1 mm{blanks}\nQ;4;9.6\nQ;8;9.2", **WALL)
    assert list(fleet.element[fleet.doubtful]) == ["Q"]


def test_a_hidden_sheet_is_named_and_checked_but_not_read(tmp_path, caplog):
    path = workbook(tmp_path / "UT.xlsx", hidden=[HEADER, ["A-2", 12, 6.2], ["A-3", 12, 6.1]])
    with caplog.at_level(logging.WARNING):
        fleet = read_fleet(path, **WALL)
    assert "[Extra]: not read, as it is hidden" in caplog.text
    assert (list(fleet.last_value), list(fleet.doubtful)) == ([9.6, 8.8], [False, True])
    assert not read_fleet(path, **WALL, sheet="UT").doubtful.any()


def test_an_event_on_a_hidden_sheet_renews_nothing(tmp_path):
    path = workbook(tmp_path / "UT.xlsx", hidden=[["CML", "Age", "Event"], ["A-2", 9, "replacement"]])
    assert list(read_fleet(path, **WALL).origin) == [0, 0]


def with_second_file(tmp_path, rows, **options):
    for name, own in (("one.csv", ROWS), ("two.csv", rows)):
        (tmp_path / name).write_text(csv(own))
    return read_fleet([tmp_path / "one.csv", tmp_path / "two.csv"], **WALL, **options)


@pytest.mark.parametrize(("later", "less"), [(0, 0.2), (2, 0.1)])
def test_two_files_that_give_the_same_names_other_histories_are_a_question(tmp_path, later, less):
    rows = [[name, age + later, round(wall - less, 1)] for name, age, wall in ROWS]
    fleet = with_second_file(tmp_path, rows)
    assert fleet.doubtful.all() and '--columns "element=CML"' in fleet.note[0]
    assert not with_second_file(tmp_path, rows, columns="element=CML").doubtful.any()


@pytest.mark.parametrize(
    "rows",
    [
        [["A-1", 12, 9.4], ["A-2", 12, 8.2]],
        [["A-1", 6, 9.7], ["A-2", 6, 9.1]],
        [["A-1", 8, 9.61], ["A-1", 12, 9.4], ["A-2", 8, 8.83], ["A-2", 12, 8.2]],
    ],
    ids=["the next survey", "one in between", "the last one again"],
)
def test_files_that_continue_one_history_are_no_question(tmp_path, rows):
    assert not with_second_file(tmp_path, rows).doubtful.any()


def test_a_file_for_each_circuit_is_told_to_put_the_circuit_in_the_name(tmp_path):
    for circuit, later in (("A", 0), ("B", 8)):
        rows = [[circuit, name, age + later, wall] for name, age, wall in ROWS]
        (tmp_path / f"{circuit}.csv").write_text(csv(rows, ["Circuit", *HEADER]))
    files = sorted(tmp_path.glob("*.csv"))
    assert all('--columns "element=Circuit+CML"' in note for note in read_fleet(files, **WALL).note)
    assert list(read_fleet(files, **WALL, columns="element=Circuit+CML").doubtful) == [False] * 4


def test_two_tables_side_by_side_are_called_so(read):
    with pytest.raises(InputError, match="two tables side by side"):
        read(csv([[*left, "", *right] for left, right in zip(ROWS[:2], ROWS[2:], strict=True)], [*HEADER, "", *HEADER]))
