"""Surveys that stand one under another, each under its date."""

import numpy as np
import pytest

import wearcast
from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import examine

WALL = {"initial": 10, "limit": 6, "commissioned": "2010-05-13"}
HEADER, OLD, NEW = "CML,Thickness\n", "A,9.8\nB,9.7\nC,9.9\n", "A,9.6\nB,9.4\nC,9.8\n"
UNDER = f"{HEADER}Survey 2015-05-13,\n{OLD}Survey 2020-05-13,\n{NEW}"


def check(fleet):
    assert list(fleet.element) == ["A", "B", "C"] and not fleet.doubtful.any()
    assert list(fleet.value) == [9.8, 9.6, 9.7, 9.4, 9.9, 9.8]
    assert fleet.time == pytest.approx(np.tile([5, 10], 3), abs=0.01)


@pytest.mark.parametrize("name", ["walls.csv", "UT 2020-05-13.csv"])
@pytest.mark.parametrize(
    "text",
    [
        UNDER,
        f"Survey 2015-05-13,\n{HEADER}{OLD},\nSurvey 2020-05-13,\n{HEADER}{NEW}",
        f"Survey 2020-05-13,\n{HEADER}{NEW},\nSurvey 2015-05-13,\n{HEADER}{OLD}",
        f"{HEADER}13/05/2015,\n{OLD}12/05/2020,\n{NEW}",
    ],
)
def test_each_block_has_its_own_date(read, text, name):
    check(read(text, name, **WALL))


def test_a_date_at_the_foot_of_a_page_dates_nothing(read):
    fleet = read(f"Survey 2015-05-13,\n{HEADER}{OLD}Inspection report 2024-01-20; page 1,\nD,9.5\nE,9.6", **WALL)
    assert fleet.time == pytest.approx(5, abs=0.01)


def test_a_saved_layout_takes_next_years_block(tmp_path):
    (path := tmp_path / "walls.csv").write_text(f"{HEADER}Survey 2015-05-13,\n{OLD}")
    layout = examine(path, ReadOptions(**WALL)).saved.model_dump()
    path.write_text(UNDER)
    check(wearcast.read_fleet(path, layout=layout))


def test_circuits_may_stand_under_the_surveys(read):
    blocks = [f"Survey {year},\nNorth,\n{rows}South,\n{rows}" for year, rows in ((2015, OLD), (2020, NEW))]
    fleet = read(HEADER + "".join(blocks), name_prefix="title", **WALL)
    assert list(fleet.element) == [f"{side} / {name}" for side in ("North", "South") for name in "ABC"]
    assert list(fleet.last_value) == [9.6, 9.4, 9.8] * 2 and not fleet.doubtful.any()


def test_a_date_may_stand_beside_its_label(read):
    check(read(f"Date:,2015-05-13\n{HEADER}{OLD}Date:,2020-05-13\n{HEADER}{NEW}", **WALL))


def test_a_date_and_its_label_may_stand_in_any_columns(read):
    check(read(f",,Date:,2015-05-13\n{HEADER}{OLD},,Date:,2020-05-13\n{NEW}", **WALL))


def test_a_range_of_days_dates_a_block(read):
    check(read(f"Survey 11-13 May 2020,\n{HEADER}{NEW}Survey 11-13 May 2015,\n{HEADER}{OLD}", **WALL))


def test_a_block_of_other_elements_has_its_own_date(read):
    fleet = read(f"Survey 2020-05-13,\n{HEADER}{NEW}Survey 2015-05-13,\nD,9.5\nE,9.6", **WALL)
    assert fleet.time == pytest.approx([10, 10, 10, 5, 5], abs=0.01)


def test_a_first_survey_without_a_date_is_not_passed_over(read):
    with pytest.raises(wearcast.InputError, match="row 2: starts a survey whose date is not known"):
        read(f"Latest survey,\n{HEADER}{NEW}Survey 2015-05-13,\n{HEADER}{OLD}", **WALL)


def test_dates_under_their_rows_are_refused(read):
    with pytest.raises(wearcast.InputError, match="2024-05-13 has no rows under it"):
        read("".join(f"{HEADER}{OLD}Surveyed {year}-05-13,\n" for year in (2015, 2020, 2024)), **WALL)


def test_a_title_may_give_both_the_circuit_and_the_date(read):
    blocks = [(side, year, rows) for year, rows in ((2015, OLD), (2020, NEW)) for side in ("North", "South")]
    text = "".join(f"{side} {year}-05-13,\n{HEADER}{rows}" for side, year, rows in blocks)
    fleet = read(text, name_prefix="title", **WALL)
    assert list(fleet.element) == [f"{side} / {name}" for side in ("North", "South") for name in "ABC"]
    assert list(fleet.last_value) == [9.6, 9.4, 9.8] * 2 and not fleet.doubtful.any()


@pytest.mark.parametrize(
    "title",
    [
        "UT survey {0}-05-13; report UT-{0}-118",
        "Report UT-{0}-012; 13 May {0}",
        "Report UT-{1}-412; 13 May {0}",
        "UT survey 13 May {0}; WO {0}-11",
        "Заключение № 11-{0} от 13.05.{0}",
        "Заключение № 11-{1} от 13.05.{0}",
        "Survey 13 May {0} (previous 20 March {1})",
        "Previous survey (20 March {1}); this survey (13 May {0})",
        "Поверка № 12-{0} от 01.02.{1}; контроль от 13.05.{0}",
        "Report No. UT-{0}-031,\nDate of test: {0}-05-13",
        "Date: {0}-05-13,\nReport No. UT-{0}-031",
        "{0} turnaround,\nDate: {0}-05-13",
    ],
)
def test_the_day_of_a_survey_comes_before_any_other_year_in_its_titles(read, title):
    blocks = (f"{title.format(year, year - 1)},\n{HEADER}{rows}" for year, rows in ((2015, OLD), (2020, NEW)))
    check(read(",\n".join(blocks), **WALL))


def test_the_number_of_a_report_is_no_part_of_a_name(read):
    blocks = [(side, year, rows) for year, rows in ((2015, OLD), (2020, NEW)) for side in ("North", "South")]
    text = "".join(f"Report UT-{year % 97}; {side}; {year}-05-13,\n{HEADER}{rows}" for side, year, rows in blocks)
    fleet = read(text, name_prefix="title", **WALL)
    assert list(fleet.element) == [f"{side} / {name}" for side in ("North", "South") for name in "ABC"]


def maps(*titles):
    rows = ("12.5,9.8,9.7\n15,9.9,9.6\n", "12.5,9.6,9.4\n15,9.8,9.3\n")
    return ",,\n".join(f"{title},,\nElevation,Tube 1,Tube 2\n{own}" for title, own in zip(titles, rows, strict=True))


def test_maps_may_stand_one_under_another(read):
    fleet = read(maps("Survey 2015-05-13", "Survey 2020-05-13"), **WALL)
    assert list(fleet.element) == ["Tube 1 / 12.5", "Tube 2 / 12.5", "Tube 1 / 15", "Tube 2 / 15"]
    assert (list(fleet.value), fleet.doubtful.any()) == ([9.8, 9.6, 9.7, 9.4, 9.9, 9.8, 9.6, 9.3], False)
    assert fleet.time == pytest.approx([5, 10] * 4, abs=0.01)


def test_the_maps_of_two_walls_are_a_doubt_until_their_titles_name_them(read):
    text = maps("Front wall", "Rear wall")
    assert read(text, "UT 2020-05-13.csv", **WALL).doubtful.all()
    fleet = read(text, "UT 2020-05-13.csv", name_prefix="title", **WALL)
    assert (len(fleet), fleet.element[-1], fleet.doubtful.any()) == (8, "Tube 2 / Rear wall / 15", False)
