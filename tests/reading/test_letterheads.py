"""What stands above the header of a contractor's report."""

import pytest

import wearcast

AGE = {"commissioned": "2014-03-14"}
TABLE = "CML;Nominal;t-min;Thickness\nA;10;6;9.4\nB;10;6;5.9\n"
LETTERHEADS = [
    "Client:;Acme;Date:;14/03/{}\nUnit:;CDU;Technician:;JS\n",
    "Client:;Acme;Date:;14/03/{}\nUnit:;;Technician:;JS\n",
    "Client;Acme;Date;14/03/{}\nLine;6-P-101;Report;UT-55\n",
    "Equipment;V-101;Date;14/03/{}\nLocation;CDU;Technician;JS\n",
]


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("letterhead", LETTERHEADS)
def test_a_letterhead_dates_the_table_and_is_no_header(read, letterhead, gap):
    fleet = read(letterhead.format(2024) + gap + TABLE, **AGE)
    assert (list(fleet.element), list(fleet.last_value), fleet.doubtful.any()) == (["A", "B"], [9.4, 5.9], False)
    assert fleet.time == pytest.approx(10, abs=0.01)


def test_reports_may_stand_one_under_another_with_their_letterheads(read):
    earlier = TABLE.replace("9.4", "9.7").replace("5.9", "7.5")
    fleet = read(LETTERHEADS[0].format(2020) + earlier + LETTERHEADS[0].format(2024) + TABLE, **AGE)
    assert (list(fleet.value), fleet.doubtful.any()) == ([9.7, 9.4, 7.5, 5.9], False)
    assert fleet.time == pytest.approx([6, 10, 6, 10], abs=0.01)


def test_a_letterhead_at_a_break_of_the_page_is_no_element(read):
    header = "CML;Nominal;2020;2024\n"
    fleet = read(f"{header}A;10;9.6;9.4\nGauge:;38DL;Serial No:;130587\n{header}B;10;9.5;9.3", limit=6, **AGE)
    assert (list(fleet.element), fleet.doubtful.any()) == (["A", "B"], False)


@pytest.mark.parametrize("labels", ["Nominal:;11;Min. required:;6", "Nominal;11;Min. required;6"])
def test_the_numbers_of_a_letterhead_are_no_times_of_a_wide_table(read, labels):
    fleet = read(f"{labels}\nCML;2016-03-14;2020-03-14;2024-03-14\nA;10.5;10.3;10.1\nB;9;8.5;7.9", limit=6, **AGE)
    assert fleet.time == pytest.approx([2, 6, 10] * 2, abs=0.01) and not fleet.doubtful.any()


def test_a_header_of_unknown_words_is_no_letterhead(read):
    rows = "Elbow;CS;2020-03-14;9.6\nElbow;CS;2024-03-14;9.4"
    assert list(read(f"CML;Steel;Date;Sonde\n{rows}", columns="value=Sonde", limit=6).value) == [9.6, 9.4]


def test_a_table_is_no_letterhead_of_a_later_one(read):
    first = "CML;Steel;Date;Sonde\nA-1;CS;2020-03-14;9.6\nA-1;CS;2024-03-14;5.4\n"
    with pytest.raises(wearcast.InputError, match="starts another table"):
        read(f"{first}\nCML;Nominal;Date;Thickness\nB-1;10;2024-03-14;9.5", columns="value=#4", limit=6)


@pytest.mark.parametrize("lower", [";;;0°;90°;180°", "CML;Description;Nominal;0°;90°;180°"])
def test_an_elbow_under_a_header_of_two_rows_is_data(read, lower):
    rows = "1;Elbow;7.1;6.8;6.7;6.9\n2;Tee;7.1;6.8;3.1;6.6"
    fleet = read(f"Survey 2024-03-14\nCML;Description;Nominal;Readings;;\n{lower}\n{rows}", limit=3, **AGE)
    assert (list(fleet.element), list(fleet.last_value)) == (["1", "2"], [6.7, 3.1])


def test_a_column_for_each_element_is_refused_with_its_remedy(read):
    with pytest.raises(wearcast.InputError, match="transpose the table"):
        read("Date;CML 1;CML 2\n2020-03-01;9.4;9.3\n2024-03-01;9.2;9.1", limit=6)


def test_only_the_place_in_a_letterhead_goes_before_the_names(read):
    jobs = [(line, year, who) for year, who in ((2020, "JS"), (2024, "AB")) for line in ("P-1", "P-2")]
    text = "".join(f"Line No:;{line};Date:;14/03/{year}\nClient:;Acme;By:;{who}\n{TABLE}" for line, year, who in jobs)
    fleet = read(text, name_prefix="title", **AGE)
    assert list(fleet.element) == [f"Line No: {line} / {name}" for line in ("P-1", "P-2") for name in "AB"]
    assert fleet.time == pytest.approx([6, 10] * 4, abs=0.01)


def test_the_day_in_a_title_comes_before_the_year_in_a_name(read):
    assert read(f"Date of inspection: 15/11/2024\n{TABLE}", "UT 2024.csv", **AGE).time == pytest.approx(10.67, abs=0.01)


@pytest.mark.parametrize("loss", ["Loss (mm)", "% Loss"])
@pytest.mark.parametrize("latest", ["Current", "Last"])
def test_a_title_makes_no_survey_of_a_column_of_losses(read, latest, loss):
    headers = f"CML;Nominal;Previous reading;Previous date;{latest} reading;{latest} date;{loss}"
    fleet = read(f"Date of test: 14/03/2024\n{headers}\nA;8.2;7.9;16/05/2019;7.7;14/03/2024;0.5", limit=4.5, **AGE)
    assert (list(fleet.value), fleet.doubtful.any()) == ([7.9, 7.7], False)


def test_a_column_that_may_be_the_time_or_part_of_the_name_is_asked_about(read):
    text = "IRIS report 2024-03-14\nRow;Tube;Remaining wall\n1;1;2.0\n1;2;1.99\n2;1;1.97\n2;2;1.96"
    with pytest.raises(wearcast.InputError, match=r"element=Row\+Tube"):
        read(text, limit=1)
    assert list(read(text, limit=1, columns="element=Row+Tube").last_value) == [2, 1.99, 1.97, 1.96]


@pytest.mark.parametrize("name", ["walls.csv", "UT 2024.csv"])
@pytest.mark.parametrize(
    "title", ["Permit 7 dated 2014-03-14", "Contract 118 of 20 December 2022", "Repainted June 2021"]
)
def test_a_footer_dates_the_survey_before_the_date_of_something_else(read, title, name):
    fleet = read(f"{title}\n{TABLE}\nDate of inspection: 14/03/2024", name, **AGE)
    assert fleet.time == pytest.approx(10, abs=0.01) and not fleet.doubtful.any()


def test_the_date_of_something_else_counts_once_it_is_confirmed(read):
    text = f"Last inspection: 2024-03-14\n{TABLE}"
    assert "--survey-date title" in read(text, **AGE).note[0]
    assert not read(text, survey_date="title", **AGE).doubtful.any()


def test_a_signature_does_not_date_the_next_report(read):
    report = "Report No:;UT-{0}-17;Date:;{0}-03-14\n{1}Signed:;J Smith;Date:;{0}-03-20\n\n"
    fleet = read(report.format(2020, TABLE) + report.format(2024, TABLE), **AGE)
    assert fleet.time == pytest.approx([6, 10, 6, 10], abs=0.005)


def test_a_baseline_above_later_surveys_is_the_first_of_them(read):
    text = f"Baseline 14/03/2020\n{TABLE}Survey 14/03/2024\n{TABLE}"
    fleet = read(text, **AGE)
    assert fleet.time == pytest.approx([6, 10, 6, 10], abs=0.01) and not fleet.doubtful.any()
    assert "--survey-date title" in read(text, "UT 2025.csv", **AGE).note[0]


@pytest.mark.parametrize(
    "rows",
    [
        "CML;Parameter;Value\nA;Strain;0.4\n;Wall thickness;9.3\nB;Strain;0.5\n;Wall thickness;5.1",
        "Parameter;Value;CML\nStrain;0.4;A\nWall thickness;9.3;A\nStrain;0.5;B\nWall thickness;5.1;B",
    ],
)
def test_the_name_of_a_parameter_is_no_footer(read, rows):
    criteria = {"Strain": {"initial": 0, "limit": 1}, "Wall thickness": {"initial": 10, "limit": 6}}
    fleet = read(rows, "UT 2024.csv", criteria=criteria, initial=None, limit=None, **AGE)
    assert sorted(fleet.value) == [0.4, 0.5, 5.1, 9.3]


def test_a_contract_does_not_date_a_stacked_survey(read):
    text = "".join(f"Survey 14/03/{year}\nContract 118 dated 20/12/2015\n{TABLE}" for year in (2020, 2024))
    assert read(text, **AGE).time == pytest.approx([6, 10, 6, 10], abs=0.01)


@pytest.mark.parametrize("words", ["Продолжение таблицы", "Approved by;R. Jones;14/03/2024"])
def test_a_break_of_the_page_and_a_signature_are_no_elements(read, words):
    assert list(read(f"{TABLE}{words}\nC;10;6;9.3", "UT 2024.csv", **AGE).element) == ["A", "B", "C"]
