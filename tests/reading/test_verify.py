"""What the cells show of a guess: it is withdrawn, or it becomes a question whose remedy drops nothing."""

import re

import numpy as np
import pytest
from pytest import approx

from wearcast.errors import InputError
from wearcast.forecasting.straight_line import straight_life
from wearcast.reading.read import read_fleet

WALL = {"initial": 10, "limit": 6}
BOTH = {"strain": {"initial": 0, "limit": 1.5}, "wall": {"initial": 32, "limit": 26}}
WORN = [("A", 2014, 9.8), ("A", 2018, 9.6), ("A", 2022, 9.4), ("B", 2014, 9.0), ("B", 2018, 8.0), ("B", 2022, 7.0)]


def text(header, line, rows=WORN):
    return "\n".join([header, *(line.format(*row) for row in rows)])


def remedy(note):
    return re.search(r'--columns "([^"]*)"', note)[1]


@pytest.mark.parametrize(
    ("header", "cell"), [("Min thickness", "5.5"), ("Remarks", "thinned to 4.8"), ("Zq", "reject")]
)
def test_a_map_accounts_for_its_other_columns(read, header, cell):
    rows = f"10,2018,9.7,9.6,\n10,2022,9.5,9.4,{cell}\n20,2018,9.3,9.2,\n20,2022,8.9,8.8,"
    fleet = read(f"Elevation,Date,Tube 1,Tube 2,{header}\n{rows}", **WALL)
    assert list(fleet.element[fleet.doubtful]) == ["Tube 1 / 10", "Tube 2 / 10"]


def test_a_map_stays_one_when_a_column_is_added_but_no_remedy_invents_a_tube(read):
    content = (
        "Height,Date,Tube 1,Tube 2,Min\n10,2018,9.7,9.6,9.6\n10,2022,9.5,9.4,5.5\n20,2018,9.3,9.2,9\n20,2022,9,9,9"
    )
    assert "give it as a reading" in read(content, **WALL).note[0]
    fleet = read(content, **WALL, columns="value=Tube 1+Tube 2+Min")
    assert (len(fleet), list(fleet.element[fleet.at_limit])) == (6, ["Min / 10"])


def test_named_rows_with_numbered_points_are_no_map(read, histories):
    fleet = read(text("Messort,Date,tml-1,tml-2", "{0},{1},9.9,{2}"), **WALL)
    assert histories(fleet)["B"] == [(0, 9), (4, 8), (8, 7)]


@pytest.mark.parametrize("header", ["Start Date", "Дата пуска"])
def test_a_start_just_before_each_inspection_is_no_commissioning(read, header):
    fleet = read(text(f"CML,{header},Date,Thickness", "{0},{1}-05-02,{1}-05-20,{2}"), **WALL)
    assert (straight_life(fleet), fleet.doubtful.any()) == (approx([68, 4]), False)


def test_a_guessed_commissioning_that_discards_readings_needs_confirming(read):
    content = "CML,Start date,Date,Thickness\nA,2000,2014,8\nA,2015,2022,9.4\nB,2000,2014,9\nB,2000,2022,8.5"
    fleet = read(content, **WALL)
    assert list(fleet.doubtful) == [True, False]
    confirmed = read(content, **WALL, columns=remedy(fleet.note[0]))
    assert (confirmed.origin[0], confirmed.doubtful.any()) == (15, False)


@pytest.mark.parametrize("later", [0, 0.01, 1])
def test_names_that_restart_under_another_column_are_a_question(read, later):
    rows = [(*row, "X") for row in WORN] + [(name, year + later, wall + 0.9, "Y") for name, year, wall in WORN]
    content = text("ID,Year,Thickness,Blatt", "{0},{1},{2:.1f},{3}", rows)
    fleet = read(content, initial=11, limit=6)
    assert all("more than one 'Blatt'" in note for note in fleet.note)
    settled = read(content, initial=11, limit=6, columns=remedy(fleet.note[0]))
    assert (len(settled), settled.doubtful.any()) == (4, False)


@pytest.mark.parametrize(("header", "cells"), [("Position", "ab"), ("Zq", ["top", "bottom"]), ("Inspector", "XY")])
def test_points_in_rows_are_no_question(read, header, cells):
    rows = [(*row, cell) for row in WORN for cell in cells]
    assert not read(text(f"CML,Year,Thickness,{header}", "{0},{1},{2},{3}", rows), **WALL).doubtful.any()


@pytest.mark.parametrize("headers", ["Prev_mm,Prev_Date", "Vorwert,Vorprüfung", "Пред. толщина,Дата пред. замера"])
def test_a_previous_reading_counts_where_the_name_gives_the_date(read, histories, headers):
    content = f"CML,Thickness,{headers}\nA,7.9,8.15,2019-06-15\nB,6.3,8.05,2019-06-15"
    assert histories(read(content, "UT 2024-06-15.csv", **WALL), 1)["B"] == [(0, 8.05), (5, 6.3)]


def test_a_remedy_keeps_the_previous_reading_and_what_was_asked(read, histories):
    content = "Zq,Date,Thickness,Prev date,Prev thickness,Heel\nA,2024,7.9,2019,8.2,5.5\nB,2024,9,2019,9.2,9.1"
    asked = remedy(read(content, **WALL, columns="element=Zq").note[0])
    assert histories(read(content, **WALL, columns=asked))["A"] == [(0, 8.2), (5, 5.5)]


def test_a_remedy_for_one_file_is_not_demanded_of_another(tmp_path, histories):
    files = tmp_path / "UT 2015.csv", tmp_path / "UT 2020.csv"
    files[0].write_text("CML,Thickness\nA,9")
    files[1].write_text("CML,Thickness,Heel\nA,8.5,5.9")
    asked = remedy(read_fleet(files, **WALL).note[0])
    assert histories(read_fleet(files, **WALL, columns=asked)) == {"A": [(0, 9), (5, 5.9)]}
    with pytest.raises(InputError, match="no column 'Thickness\\+Hele'"):
        read_fleet(files, **WALL, columns="value=Thickness+Hele")


def test_a_bare_header_beside_an_earlier_year_is_of_the_survey_in_the_name(read, histories):
    assert histories(read("CML,Thickness 2019,Thickness\nA,19,18", "UT 2024.csv")) == {"A": [(0, 19), (5, 18)]}


@pytest.mark.parametrize("header", ["Next inspection date", "Nächste Prüfung"])
def test_one_survey_takes_its_horizon_from_the_next_inspection(read, header):
    content = f"CML,Installed,Date,{header},Thickness\nA,2000,2023,2027,19\nB,2000,2023,2029,18"
    assert list(read(content).horizon) == [4, 6]
    assert list(read(content, horizon=2).horizon) == [2, 2]


def test_a_counter_is_no_reading_in_any_order(read):
    numbers = np.random.default_rng(0).permutation(12) + 1
    rows = [(number, k, year, 9.6 - (year - 2018) / 20) for k, number in enumerate(numbers) for year in (2018, 2022)]
    assert not read(text("Lfd,CML,Year,Thickness", "{0},G{1},{2},{3}", rows), **WALL).doubtful.any()


@pytest.mark.parametrize("units", [(1, 2), (1, 1), (1, 4)])
def test_the_number_of_a_unit_is_no_limit(read, units):
    rows = [(name, unit, k) for name, unit in zip("AB", units, strict=True) for k in (1, 2)]
    content = text("Element,Anlage,Hours,Strain,Wall", "{0},{1},{2}00000,0.{2}6,3{2}.5", rows).replace("32.5", "31.2")
    assert not read(content, criteria=BOTH, horizon=25000).doubtful.any()


@pytest.mark.parametrize("headers", ["Orig Thick,Last Measured", "Толщина по паспорту,Zq"])
def test_a_wall_that_never_changes_is_the_initial_one(read, headers):
    fleet = read(text(f"CML,Year,{headers}", "{0},{1},10.2,{2}"), initial=None, limit=6, commissioned=2000)
    assert (list(fleet.initial), list(fleet.last_value), fleet.doubtful.any()) == ([10.2, 10.2], [9.4, 7], False)


def test_constant_readings_under_a_sure_header_are_only_questioned(read):
    fleet = read(text("CML,Year,Thickness,Zq", "{0},{1},10,{2}"), **WALL)
    assert (list(fleet.last_value), fleet.doubtful.all()) == ([10, 10], True)


def test_a_limit_is_not_taken_for_the_only_readings(read):
    content = text("CML,Year,Min thickness,Zq", "{0},{1},6.9,{2}")
    assert list(read(content, **WALL, columns=remedy(read(content, **WALL).note[0])).last_value) == [9.4, 7]


def test_a_limit_under_a_header_of_points_is_not_read_as_one(read):
    fleet = read(text("CML,Year,Thickness,Thickness B", "{0},{1},{2},6.9"), **WALL)
    assert (list(fleet.last_value), fleet.doubtful[1]) == ([9.4, 7], True)
    assert "stricter limit" in fleet.note[1]


def test_a_guessed_limit_that_changes_at_each_inspection_is_a_question(read):
    assert "may not be the limit" in read(text("CML,Year,Thickness,t-min", "{0},{1},9.9,{2}"), **WALL).note[0]


@pytest.mark.parametrize(
    ("headers", "columns"),
    [
        ("Strain limit %,t-min", None),
        ("Допустимая деформация,Отбраковочная толщина", None),
        ("Limit (%),Limit (mm)", None),
        ("Zq,t-min", "strain.limit=Zq"),
    ],
)
def test_each_parameter_may_have_its_own_limit(read, headers, columns):
    content = f"Element,Hours,Strain %,Wall mm,{headers}\nG,100000,0.40,31.5,0.8,30.95\nG,200000,0.78,31.0,0.8,30.95"
    assert list(read(content, criteria=BOTH, columns=columns).limit) == [0.8, 30.95]


def test_a_remedy_for_one_limit_keeps_the_others(read):
    content = "Element,Hours,Strain %,Wall mm,Zq,t-min\nG,100000,0.40,31.5,0.8,30.95\nG,200000,0.78,31.0,0.8,30.95"
    asked = remedy(read(content, criteria=BOTH).note[0])
    assert list(read(content, criteria=BOTH, columns=asked).limit) == [0.8, 30.95]
    two = "CML,Year,Thickness,t-min,Zq\nA,2014,9,6,8.5\nA,2022,8.6,6,8.5\nB,2014,9,7,6.5\nB,2022,8.7,7,6.5"
    assert list(read(two, **WALL, columns=remedy(read(two, **WALL).note[0])).limit) == [8.5, 7]


def test_a_criterion_without_a_column_is_never_dropped_in_silence(read, caplog):
    criteria = {"strain": BOTH["strain"], "roundness": {"initial": 5, "limit": 2}}
    content = "Element,Hours,Strain,Unrundheit\nG,100000,0.1,4.0\nG,200000,0.2,1.2"
    fleet = read(content, criteria=criteria)
    assert "'roundness' matches no column" in fleet.note[0]
    assert list(read(content, criteria=criteria, columns=remedy(fleet.note[0])).at_limit) == [True, False]
    caplog.clear()
    assert not read(content, criteria=criteria, ignore="Unrundheit").doubtful.any()
    assert "'roundness' matches no column" in caplog.text


@pytest.mark.parametrize(
    ("headers", "times"),
    [
        ("TAR 2012,TAR 2016", [0, 4]),
        ("1st survey 2012,2nd survey 2016", [0, 4]),
        ("Spring 2012,2016", [0, 4]),
        ("Spring 2012,Autumn 2012", [0, 0.5]),
        ("Autumn 2012,Spring 2013", [0, 0.5]),
    ],
)
def test_a_year_among_unknown_words_dates_a_column(read, histories, headers, times):
    fleet = read(f"CML,{headers},Cost 2013,Zq 2014\nA,19.4,18.9,17,4000", strict=True)
    assert histories(fleet, 1) == {"A": list(zip(times, [19.4, 18.9], strict=True))}


def test_a_lone_season_is_dated_as_it_is_among_others(tmp_path):
    (first := tmp_path / "a.csv").write_text("CML,Spring 2012,Autumn 2012\nA,9.8,9.7")
    (second := tmp_path / "b.csv").write_text("CML,Spring 2020\nA,9")
    assert list(read_fleet([first, second], limit=5).time.round(1)) == [0, 0.5, 8]


def test_two_unknown_headers_of_one_year_are_a_question(read):
    with pytest.raises(InputError, match="two inspections, or two points"):
        read("CML,1st survey 2012,2nd survey 2012\nA,19.4,18.9")


def test_dates_under_an_unknown_header_are_the_clock(read, histories):
    fleet = read("CML,Zq,Thickness\nA,2010-03-01,19.4\nA,2014-03-01,18.9")
    assert histories(fleet, 1) == {"A": [(0, 19.4), (4, 18.9)]}


def test_hours_under_an_unknown_header_do_not_give_way_to_the_date_in_a_name(read):
    with pytest.raises(InputError, match="look like numbers of points"):
        read("CML,Zq,1,2\nA,50000,19.4,19.3\nA,90000,18.9,18.8\nB,50000,19.5,19.3", "UT 2024.csv")


def test_a_name_in_two_rows_of_a_wide_table_is_a_doubt(read):
    fleet = read("CML,2010,2015\nA,19.4,\nB,19.3,19\nC,19.5,19.1\nA,,19.2")
    assert list(fleet.doubtful) == [True, False, False] and "also in row 2" in fleet.note[0]


def test_one_date_for_each_element_under_a_header_of_service_is_its_commissioning(read, histories):
    fleet = read(text("CML,In service,Date,Thickness", "{0},2010-05-20,{1}-05-20,{2}"), **WALL)
    assert histories(fleet, 2)["B"] == [(4, 9), (8, 8), (12, 7)]


def test_even_steps_round_a_circle_are_points_and_not_times(read, histories):
    fleet = read("CML,0,90,180,270\nA,9.5,9.1,9.6,9.4\nB,8.8,8.9,8.5,8.7", "UT 2020.csv", **WALL, commissioned=2000)
    assert histories(fleet) == {"A": [(20, 9.1)], "B": [(20, 8.5)]}


def test_a_size_that_repeats_among_the_points_of_one_survey_is_no_reading(read):
    rows = "\n".join(f"E{k},10,{wall},6.5" for k, wall in enumerate([9.5, 9.1, 8.7, 9.3]))
    assert list(read(f"CML,Age,Point 1,Point 2\n{rows}", **WALL).value) == [9.5, 9.1, 8.7, 9.3]


@pytest.mark.parametrize(("header", "key"), [("Re check", "Re check"), ("Zq's", "Zq's"), ("Zq!", "#4"), ("$Zq", "#4")])
def test_a_remedy_can_be_pasted_into_any_shell(read, header, key):
    content = f"CML,Age,Thickness,{header}\nA,10,9.5,5.5\nB,10,9.1,9.2"
    assert read(content, **WALL).note[0].endswith(f'give --columns "value=Thickness+{key}", or --ignore "{key}"')
    assert not read(content, **WALL, ignore=key).doubtful.any()


TWO_UNITS = [(1, "B-1", 2015, 9.0), (1, "B-1", 2019, 7.1), (2, "B-1", 2017, 8.2), (2, "B-1", 2023, 7.2)]


@pytest.mark.parametrize("unit", ["Блок", "Енергоблок", "Котел", "Boiler No"])
@pytest.mark.parametrize("header", ["{},Гиб,Дата,Толщина", "Гиб,{},Дата,Толщина"])
def test_a_name_under_two_units_is_asked_about(read, unit, header):
    content = text(header.format(unit), "{0},{1},{2},{3}" if header[0] == "{" else "{1},{0},{2},{3}", TWO_UNITS)
    with pytest.raises(InputError, match="occurs under more than one") as error:
        read(content, **WALL)
    assert list(read(content, **WALL, columns=remedy(str(error.value))).last_value) == [7.1, 7.2]


@pytest.mark.parametrize("order", [1, -1])
def test_times_that_start_afresh_under_any_header_are_two_histories(read, order):
    content = text("Zq,TML,Date,Thickness", "ISO-{0},{1},{2},{3}", TWO_UNITS[::order])
    fleet = read(content, **WALL)
    assert list(fleet.doubtful) == [True]
    assert sorted(read(content, **WALL, columns=remedy(fleet.note[0])).last_value) == [7.1, 7.2]


@pytest.mark.parametrize(("header", "by_date"), [("Zq", True), ("Method", False), ("Inspector", False)])
def test_who_or_what_took_turns_at_one_history_does_not_split_it(read, header, by_date):
    rows = [("X", 2015, 9.5), ("X", 2019, 9.1), ("Y", 2017, 9.3), ("Y", 2023, 8.7)]
    rows = sorted(rows, key=lambda row: row[1]) if by_date else rows
    assert not read(text(f"{header},TML,Date,Thickness", "{0},A,{1},{2}", rows), **WALL).doubtful.any()


def test_a_column_that_may_be_a_tolerance_or_a_limit_is_judged_by_its_numbers(read):
    for allowed, doubtful in ((0.5, False), (6.9, True)):
        assert read(text("Гиб,Дата,Толщина,Допуск", f"{{}},{{}},{{}},{allowed}"), **WALL).doubtful[1] == doubtful


def test_the_least_wall_is_no_limit_for_a_loss(read):
    content = "CML,Age,Wall loss,T-min\nA,4,1.0,8\nA,8,3.4,8"
    with pytest.raises(InputError, match=r"no limit.*which may be 'T-min'"):
        read(content, initial=0, limit=None)
    fleet = read(content, initial=0, limit=None, columns="limit=T-min")
    assert fleet.doubtful[0] and "the readings are a loss" in fleet.note[0]
    assert not read(content.replace("T-min", "Max wall loss"), initial=0, columns="limit=Max wall loss").doubtful[0]


def test_the_remedy_for_a_paired_table_keeps_its_dates(read, histories):
    content = "CML,Date 1,Thk 1,Date 2,Thk 2,Recheck\nA,2015,9.8,2019,9.5,5.5\nB,2015,9.6,2019,9.1,"
    fleet = read(content, **WALL, columns=remedy(read(content, **WALL).note[0]))
    assert histories(fleet) == {"A": [(0, 9.8), (4, 5.5)], "B": [(0, 9.6), (4, 9.1)]}


@pytest.mark.parametrize(("old", "new"), [("P-06", "P6"), ("B", "B (retest)"), ("Г-1", "Г-1 повтор")])
def test_a_dated_history_that_goes_on_under_a_like_name_is_a_doubt(read, old, new):
    rows = [("X", 2014, 9.8), ("X", 2018, 9.6), (old, 2014, 9.6), (old, 2018, 9.3), (new, 2022, 7.0)]
    assert list(read(text("CML,Date,Thickness", "{},{},{}", rows), **WALL).doubtful) == [False, True, True]


@pytest.mark.parametrize(("header", "cell"), [("Diameter (mm)", 219), ("Установка", "АВТ-6"), ("Частота, МГц", 2.5)])
def test_what_describes_the_pipe_or_the_job_asks_nothing(read, header, cell):
    fleet = read(text(f"CML;Дата;Толщина;{header}", f"{{}};{{}};{{}};{cell}"), **WALL)
    assert (list(fleet.last_value), fleet.doubtful.any()) == ([9.4, 7], False)


def test_a_diameter_that_changes_may_still_be_the_reading(read):
    with pytest.raises(InputError, match="may be the value"):
        read(text("CML,Date,Thickness,Diameter", "{0},{1},{2},21{2}"), **WALL)


def test_a_new_reading_follows_the_last_one(read, histories):
    content = "CML,Last Inspection Date,Last Reading,Inspection Date,New Reading\nA,2020,7.8,2024,6.6"
    assert histories(read(content, **WALL)) == {"A": [(0, 7.8), (4, 6.6)]}


@pytest.mark.parametrize("header", ["In service", "Year in service", "В эксплуатации с"])
def test_one_year_for_each_element_under_a_header_of_service_is_its_commissioning(read, histories, header):
    fleet = read(text(f"CML,{header},Date,Thickness", "{0},2010,{1},{2}"), **WALL)
    assert histories(fleet, 2)["B"] == [(4, 9), (8, 8), (12, 7)]


@pytest.mark.parametrize("unit", [1, 1000])
def test_counts_since_1970_are_not_taken_for_operating_time_in_silence(read, histories, unit):
    rows = [(name, round((year - 1970) * 365.25) * 86_400 * unit, wall) for name, year, wall in WORN]
    fleet = read(content := text("CML,Time,Thickness", "{},{},{}", rows), **WALL)
    assert fleet.doubtful.all()
    assert histories(read(content, **WALL, columns=remedy(fleet.note[0])), 2)["B"] == [(0, 9), (4, 8), (8, 7)]
    assert not read(content, **WALL, columns="time=Time").doubtful.any()


@pytest.mark.parametrize(("unit", "cell"), [("months", 48), ("years", 4), ("year", 2026)])
def test_the_next_inspection_may_be_the_time_to_go(read, unit, cell):
    fleet = read(f"CML,Installed,Date,Next inspection ({unit}),Thickness\nA,2002,2022-01-01,{cell},9.6", **WALL)
    assert fleet.horizon[0] == approx(4, abs=0.01)
