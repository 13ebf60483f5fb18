"""Names that recur under titles, in sheets or in files."""

import pytest
from workbooks import workbook

import wearcast
from wearcast import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import examine

WALL = {"initial": 10, "limit": 6}
HEADER = "CML,Year,Thickness\n"
# The times do not overlap, and point 2 would make one smooth history.
FIRST, SECOND = "1,2010,7.8\n1,2015,6.9\n2,2010,9.8\n2,2015,9.6\n", "1,2018,9.8\n1,2020,9.7\n2,2018,9.5\n2,2020,9.4\n"
BLOCKS = f"{HEADER}Circuit 1,,\n{FIRST}Circuit 2,,\n{SECOND}"
APART = {"Circuit 1 / 1": 6.9, "Circuit 1 / 2": 9.6, "Circuit 2 / 1": 9.7, "Circuit 2 / 2": 9.4}


def last(fleet):
    return dict(zip(fleet.element, fleet.last_value, strict=True))


def book(path, **sheets):
    return workbook(path, {title: [line.split(",") for line in text.splitlines()] for title, text in sheets.items()})


def test_whole_histories_under_two_titles_are_a_doubt_that_names_the_option(read):
    fleet = read(BLOCKS, **WALL)
    assert fleet.doubtful.all()
    assert "give --name-prefix title" in fleet.note[list(fleet.element).index("2")]


@pytest.mark.parametrize(
    "text",
    [
        BLOCKS,
        f"Wall survey,,\nCircuit 1,,\n{HEADER}{FIRST},,\nCircuit 2:,,\n{HEADER}{SECOND},,\nSigned by the inspector,,",
        "No,CML,2015,2020\nCircuit 1,,,\n1,1,7.8,6.9\n2,2,9.8,9.6\nCircuit 2,,,\n3,1,9.8,9.7\n4,2,9.5,9.4",
    ],
)
def test_titles_keep_names_apart(read, text):
    fleet = read(text, name_prefix="title", **WALL)
    assert last(fleet) == APART and not fleet.doubtful.any()


def test_a_name_without_a_reading_is_no_title(read):
    assert last(read(BLOCKS.replace("2,2010,9.8", "1,,\n2,2010,9.8"), name_prefix="title", **WALL)) == APART


def test_rows_without_a_title_are_refused(read):
    with pytest.raises(InputError, match="row 2: has no title above it"):
        read(f"{HEADER}{FIRST}Circuit 2,,\n{SECOND}", name_prefix="title", **WALL)


def test_a_footnote_still_finds_its_elements(read):
    fleet = read(f"{BLOCKS},,\nNote: point 2 is leaking,,", name_prefix="title", **WALL)
    assert list(fleet.doubtful) == [False, True, False, True]


def test_the_question_about_sheets_is_answered_by_its_option_and_by_the_saved_layout(tmp_path):
    sheets = {"Circuit 1": HEADER + FIRST, "Circuit 2": HEADER + SECOND.replace("2018", "2015")}
    path = book(tmp_path / "ut.xlsx", **sheets)
    [question] = examine(path, ReadOptions(sheet="*", **WALL)).questions
    assert (question.option, question.choices) == ("name_prefix", ("sheet",))
    answered = examine(path, ReadOptions(sheet="*", name_prefix="sheet", **WALL))
    assert not answered.questions
    assert last(wearcast.read_fleet(path, layout=answered.saved.model_dump())) == APART


def test_another_sheet_is_still_held_against_the_readings(tmp_path):
    path = book(tmp_path / "ut.xlsx", North=HEADER + SECOND, Rechecks="CML,Recheck\n1,9.7\n2,6.1")
    assert list(wearcast.read_fleet(path, name_prefix="sheet", **WALL).doubtful) == [False, True]


def test_a_file_gives_its_name_without_the_date_of_its_survey(tmp_path):
    walls = {"Unit 1_2015": 9.5, "Unit 1_2020": 9.1, "Unit 2_2015": 8.5, "Unit 2_2020": 8.2}
    for name, wall in walls.items():
        (tmp_path / f"{name}.csv").write_text(f"CML,Thickness\nA,{wall}\nB,{wall + 0.25}")
    files = sorted(tmp_path.glob("*.csv"))
    assert "give --name-prefix file" in wearcast.read_fleet(files, **WALL).note[0]
    fleet = wearcast.read_fleet(files, name_prefix="file", **WALL)
    assert last(fleet) == {"Unit 1 / A": 9.1, "Unit 1 / B": 9.35, "Unit 2 / A": 8.2, "Unit 2 / B": 8.45}


def test_a_number_like_a_year_stays_if_it_dates_nothing(read):
    assert read(HEADER + FIRST, "Line 2001.csv", name_prefix="file", **WALL).element[0] == "Line 2001 / 1"


def test_a_text_file_has_no_sheet(read):
    with pytest.raises(InputError, match="has no name of a sheet"):
        read(HEADER + FIRST, name_prefix="sheet", **WALL)


def wide(*lines):
    """A line that is a number stands for a point's readings."""
    return "CML,2015,2020\n" + "\n".join(f"{one},9.7,9.3" if one.isdigit() else f"{one},," for one in lines)


def test_titles_that_stand_together_nest(read):
    text = wide("Unit 1", "Inlet", "1", "Outlet", "1", "Unit 2", "Inlet", "1", "Outlet", "1")
    names = [f"Unit {unit}, {side} / 1" for unit in "12" for side in ("Inlet", "Outlet")]
    assert list(read(text, name_prefix="title", **WALL).element) == names


def test_a_point_that_was_never_read_keeps_its_row(read):
    fleet = read(wide("North", "1", "2", "3").replace("2,9.7,9.3", "2,,"), name_prefix="title", **WALL)
    assert list(fleet.element) == ["North / 1", "North / 2", "North / 3"] and fleet.doubtful[1]


def test_a_break_of_the_page_names_nothing(read):
    text = wide("North", "1", "Page 1 of 2", "2", "South", "1", "South (continued)", "2")
    assert list(read(text, name_prefix="title", **WALL).element) == ["North / 1", "North / 2", "South / 1", "South / 2"]


def test_titles_that_do_not_keep_names_apart_are_a_doubt(read):
    assert read(wide("Inlet", "1", "Outlet", "1", "Inlet", "1"), name_prefix="title", **WALL).doubtful[0]


def test_a_limit_in_a_title_is_held_against_its_own_block(read):
    fleet = read(wide("North; t-min 6 mm", "1", "South; t-min 9.1 mm", "1"), name_prefix="title", **WALL)
    assert list(fleet.doubtful) == [False, True] and "9.1 under 't-min' in the title" in fleet.note[1]


def test_a_files_prefix_includes_the_sheet(tmp_path):
    files = [book(tmp_path / f"Unit {unit}.xlsx", North=HEADER + FIRST, South=HEADER + SECOND) for unit in "12"]
    fleet = wearcast.read_fleet(files, sheet="*", name_prefix="file", **WALL)
    assert len(fleet) == 8 and last(fleet)["Unit 2, South / 2"] == 9.4


@pytest.mark.parametrize("title", ["Сторона {}", "Строение {}", "Loop (control {})"])
def test_a_title_that_only_begins_like_a_break_of_the_page_is_kept(read, title):
    fleet = read(wide(title.format(1), "1", title.format(2), "1"), name_prefix="title", **WALL)
    assert list(fleet.element) == [f"{title.format(number)} / 1" for number in (1, 2)]
