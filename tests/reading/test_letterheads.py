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


@pytest.mark.parametrize("labels", ["Nominal:;11;Min. required:;6", "Nominal;11;Min. required;6"])
def test_the_numbers_of_a_letterhead_are_no_times_of_a_wide_table(read, labels):
    fleet = read(f"{labels}\nCML;2016-03-14;2020-03-14;2024-03-14\nA;10.5;10.3;10.1\nB;9;8.5;7.9", limit=6, **AGE)
    assert fleet.time == pytest.approx([2, 6, 10] * 2, abs=0.01) and not fleet.doubtful.any()


def test_a_header_of_unknown_words_is_no_letterhead(read):
    rows = "Elbow;CS;2020-03-14;9.6\nElbow;CS;2024-03-14;9.4"
    assert list(read(f"CML;Steel;Date;Sonde\n{rows}", columns="value=Sonde", limit=6).value) == [9.6, 9.4]


@pytest.mark.parametrize("lower", [";;;0°;90°;180°", "CML;Description;Nominal;0°;90°;180°"])
def test_an_elbow_under_a_header_of_two_rows_is_data(read, lower):
    rows = "1;Elbow;7.1;6.8;6.7;6.9\n2;Tee;7.1;6.8;3.1;6.6"
    fleet = read(f"Survey 2024-03-14\nCML;Description;Nominal;Readings;;\n{lower}\n{rows}", limit=3, **AGE)
    assert (list(fleet.element), list(fleet.last_value)) == (["1", "2"], [6.7, 3.1])


def test_a_column_for_each_element_is_refused_with_its_remedy(read):
    with pytest.raises(wearcast.InputError, match="transpose the table"):
        read("Date;CML 1;CML 2\n2020-03-01;9.4;9.3\n2024-03-01;9.2;9.1", limit=6)
