"""Direction, clocks, surveys and names, in other words than those of the pinned registers."""

import pandas as pd
import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.reading.read import read_fleet

UNSTATED = {"initial": None, "limit": None}
CREEPING = "A,2015,5,6\nA,2020,5.1,6\nB,2015,5.3,6\nB,2020,5.4,6\n"


@pytest.mark.parametrize(
    ("headers", "direction"),
    [
        ("Wanddicke,Limit", -1),
        ("UT,Min allowed", -1),
        ("Reading,t-min", -1),
        ("Wall loss,Limit", 1),
        ("Strain,Limit", 1),
    ],
)
def test_the_headers_give_the_direction(read, headers, direction):
    fleet = read(f"CML,Date,{headers}\n{CREEPING}", **UNSTATED)
    assert list(fleet.direction) == [direction] * 2
    assert "guess" not in fleet.note[0]


def test_a_guessed_direction_is_a_doubt(read):
    assert "give --initial" in read(f"CML,Date,Reading,Limit\n{CREEPING}", **UNSTATED).note[0]
    assert not read("CML,Date,Reading,Limit\nA,2015,4,6\nA,2020,5,6", **UNSTATED).doubtful[0]


def test_the_points_of_one_inspection_give_no_direction(inputs):
    assert wearcast.check(inputs / "several-readings.csv").findings.empty


@pytest.mark.parametrize("service", ["150 psi steam", "H2S", "40 bar"])
def test_words_with_digits_are_no_clock(read, histories, service):
    text = f"CML,Service,Date,Thickness\nA,{service},2015,19\nA,{service},2020,18"
    assert histories(read(text)) == {"A": [(0, 19), (5, 18)]}


@pytest.mark.parametrize("points", ["0,90,180,270", "12:00,3:00,6:00,9:00", "0 deg,90 deg,180 deg,270 deg"])
def test_angles_are_points(read, histories, points):
    text = f"CML,Age,{points}\nA,5,19,19.2,19.1,19\nA,10,18,18.1,17,18"
    assert histories(read(text)) == {"A": [(5, 19), (10, 17)]}


def test_a_column_named_by_its_year_is_another_survey(read, histories):
    assert histories(read("CML,Date,Thickness 2022,Thickness\nA,2025,19,17.4")) == {"A": [(0, 19), (3, 17.4)]}
    beside_hours = read("CML,Hours,Thickness,Thickness 2022\nA,90000,17.4,19")
    assert "may be an earlier reading that shows faster wear" in beside_hours.note[0]


def test_a_last_inspection_without_its_reading_is_a_doubt_beside_a_previous_one(read):
    fleet = read("CML,Date,Reading,Previous date,Previous reading\nA,2025,,2022,19\nB,2025,19,2022,\nC,,,2022,19")
    assert list(fleet.doubtful) == [True, False, False]


def test_a_remark_tells_that_the_hours_start_again(read, histories):
    text = "CML,Date,Hours,Thickness,Notes\nR,2010,50000,19,\nR,2016,90000,17,\nR,2018,9000,19.8,new spool\n"
    assert histories(read(text)) == {"R": [(9000, 19.8)]}


def test_hours_cannot_outrun_the_calendar(read):
    assert "faster than the dates" in read("CML,Date,Hours,Thickness\nA,2010,50000,19\nA,2012,150000,18").note[0]


def test_files_are_dated_by_their_names_in_any_order(histories, tmp_path):
    for name, wall in (("ut_2020-01-01.csv", 18), ("Survey 2010.csv", 19.5), ("walls Jan 2015.csv", 19)):
        (tmp_path / name).write_text(f"CML,Thickness\nA,{wall}\n")
    fleet = read_fleet(sorted(tmp_path.iterdir(), reverse=True), initial=20, limit=16, commissioned=2000)
    assert histories(fleet, 1) == {"A": [(10, 19.5), (15, 19), (20, 18)]}


@pytest.mark.parametrize(
    ("text", "thin"),
    [("Tube,10 m,12 m\n1,19,15\n2,19,18", "1 / 12 m"), ("Отметка,1,2\n+10.5,19,15\n+12.0,19,18", "2 / 10.5")],
)
def test_a_map_may_lie_either_way(read, text, thin):
    fleet = read(text, "wall 2020.csv", commissioned=2000)
    assert (len(fleet), list(fleet.element[fleet.at_limit])) == (4, [thin])


def test_a_survey_that_reads_thin_between_two_others_is_named():
    rows = [(k, age, 10 - (0.04 + k / 200) * age - 0.6 * (age == 15)) for k in range(8) for age in (5, 10, 15, 20, 25)]
    fleet = read_fleet(pd.DataFrame(rows, columns=["CML", "Age", "Thickness"]), initial=10, limit=6)
    assert all("survey at 15 is suspect: it reads about 0.6" in note and "thin" in note for note in fleet.note)


@pytest.mark.parametrize(("first", "second"), [("P 6", "P-006"), ("Р-6", "P-6"), ("1O1", "101"), ("P–6", "p_6")])
def test_like_names_are_doubtful_only_if_one_follows_the_other(read, first, second):
    text = f"CML,Age,Thickness\n{first},5,19.6\n{first},10,19.2\n{second},15,18.8\n"
    assert list(read(text).doubtful) == [True, True]
    assert list(read(text + f"{second},5,19.6\n").doubtful) == [False, False]


@pytest.mark.parametrize(("header", "wall"), [("Элемент;Дата;Толщина", "19"), ("CML;Date;Thickness", "19,1")])
def test_a_dotted_date_in_a_continental_table_is_day_first(read, header, wall):
    assert str(read(f"{header}\nA;01.02.2015;{wall}").epoch[0]) == "2015-02-01"
    with pytest.raises(InputError, match="--date-order"):
        read(f"{header}\nA;01/02/2015;{wall}")


def test_a_parquet_folder_reads_as_the_list_of_its_files(histories, tmp_path):
    for name, group in (("A", None), ("B", "bends")):
        table = pd.DataFrame({"element": name, "time": [1, 2], "value": [19.5, 19], "group": group})
        table.to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "README.md").write_text("Exported readings.")
    folder, files = (read_fleet(one, initial=20, limit=16) for one in (tmp_path, sorted(tmp_path.glob("*.parquet"))))
    assert histories(folder) == histories(files)
    assert list(folder.group) == list(files.group) == ["", "bends"]


@pytest.mark.parametrize("header", ["Wall loss (%)", "Wall loss", "Strain"])
def test_a_nominal_wall_is_not_where_a_loss_starts(read, header):
    fleet = read(f"CML,Year,Nominal,{header}\nA,2020,12.7,15\nA,2024,12.7,30", initial=0, limit=40, commissioned=2014)
    assert (list(fleet.initial), fleet.doubtful.any()) == ([0], False)


def test_a_nominal_wall_may_have_words_that_are_not_known(read):
    text = "№ точки;Год;Толщина по паспорту;Толщина фактическая\n1;2024;8;7,4"
    fleet = read(text, initial=None, limit=4, commissioned=1998)
    assert (list(fleet.initial), list(fleet.value), fleet.doubtful.any()) == ([8], [7.4], False)


@pytest.mark.parametrize("previous", ["Previous (2019)", "Previous reading (2019)", "Prev. 2019"])
def test_a_previous_reading_with_its_year_is_a_survey(read, histories, previous):
    fleet = read(f"CML,{previous},Current (2024)\nA,7.9,7.7", initial=8, limit=4, commissioned=2000)
    assert (histories(fleet), fleet.doubtful.any()) == ({"A": [(19, 7.9), (24, 7.7)]}, False)


@pytest.mark.parametrize("headers", ["Joint No,Feature ID", "Zq,Sensor ID", "Zq,Course", "Zq,№ репера"])
def test_features_sensors_and_courses_are_elements(read, headers):
    fleet = read(f"{headers},Year,t act\nJ,F1,2024,7.9\nJ,F2,2024,7.7", initial=8, limit=4, commissioned=2000)
    assert (list(fleet.element), list(fleet.value)) == (["F1", "F2"], [7.9, 7.7])


def test_a_nominal_of_nothing_and_a_limit_in_percent_of_nominal_are_settings_of_a_loss(read):
    text = "CML,Year,Nominal,Limit (% of nominal),Wall loss (%)\nA,2020,0,40,15\nA,2024,0,40,30"
    fleet = read(text, initial=None, limit=None, commissioned=2014)
    assert (list(fleet.initial), list(fleet.limit)) == ([0], [40])
