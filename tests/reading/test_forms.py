"""Each ordinary form gives what its clean twin gives; an ambiguous one names the option that settles it."""

import gzip
import io
import json
import logging
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.forecasting.straight_line import straight_life
from wearcast.reading.read import read_fleet
from wearcast.tables import sources, workbooks

HOURS = {"A": [(50000, 19.4), (100000, 18.9)], "B": [(50000, 19.1), (100000, 18.0)]}
YEARS = {"A": [(5, 19.4), (10, 18.9)], "B": [(5, 19.1), (10, 18.0)]}
ROWS = "A;50000;19,4\nA;100000;18,9\nB;50000;19,1\nB;100000;18\n"
CLEAN = "element;time;value\n" + ROWS
WIDE = "A;19,4;18,9\nB;19,1;18\n"
CRITERIA = {"wall": {"initial": 20, "limit": 16, "unit": "mm"}, "strain": {"initial": 0, "limit": 1.5}}


@pytest.mark.parametrize(
    "name", ["clean.csv", "russian-excel.csv", "wide-newest-first.csv", "several-readings.csv", "survey.xlsx"]
)
def test_sample_files_give_the_worked_lives(inputs, name):
    fleet = read_fleet(inputs / name, initial=20, limit=16, strict=True)
    assert list(fleet.element) == ["B-1", "007", "NA", "B-4"]
    assert straight_life(fleet) == pytest.approx([183_333.33, 50_000, 600_000, 0])
    assert list(fleet.at_limit) == [False, False, False, True]
    assert set(fleet.note) == {""}
    assert set(fleet.horizon) == {50_000}


def test_dates_give_years_and_keep_the_calendar(inputs):
    fleet = read_fleet(inputs / "dates.csv", initial=20, limit=16)
    assert straight_life(fleet) == pytest.approx([18.33, 5, 60, 0], abs=0.01)
    assert fleet.time_unit == "years"
    assert set(fleet.epoch.astype(str)) == {"2000-03-13"}


@pytest.mark.parametrize(
    "header",
    [
        "ELEMENT;TIME;VALUE",
        "CML No.;Operating time (h);Measured thickness [mm]",
        "ElementID;OperatingHours;WallThickness_mm",
        "Tag;Hours;UT reading, mm",
        "ID;t;t actual",
        "Component;Service hours;Min thickness",
        '"№ гиба";"Наработка,\nч";Фактическая толщина стенки, мм',
        "Наименование элемента;Время эксплуатации, ч;Остаточная толщина",
        "Номер элемента;Часы работы;Результат замера",
        "Елемент;Напрацювання, год;Товщина стінки, мм",
        "ЕЛЕМЕНТ;ЧАС;ЗНАЧЕННЯ",
        "Об'єкт;Час роботи, год.;Виміряна товщина",
        "Точка контроля;Наработка на момент контроля, ч;Толщина",
        "Элемент / Element;Наработка / Time;Толщина / Thickness",
        "Element;Time;Thickness\n;h;mm",
        "Element;Time;Thickness\n-;(h);(mm)",
        "Element;Operating;Wall\n;hours;thickness",
        "Элемент;Наработка;Толщина\n1;2;3",
        "sep=;\nelement;time;value",
        "Unit;2\nInspector: N. N.\n\nelement;time;value\n;;",
        "Element: main steam line;2015;\nelement;time;value",
    ],
)
def test_headers(read, histories, header):
    assert histories(read(f"{header}\n{ROWS}")) == HOURS


@pytest.mark.parametrize(
    "text",
    [
        'element,time,value\nA,"50,000",19.4\nA,"100,000",18.9\nB,"50,000",19.1\nB,"100,000",18',
        'element,time,value\nA,50000,"19,4"\nA,100000,"18,9"\nB,50000,"19,1"\nB,100000,18',
        "element;time;value\nA;50.000;19,4\nA;100.000,0;18,900\nB;50\u00a0000;19.1\nB;100'000;1,8E+01",
        "element|time|value\nA|50000 h|19.4 mm\nA|100000 h|18.9mm\nB|50000 h|19.1 mm\nB|100000 h|18 mm",
        "element  time  value\nA   50000  19.4\nA  100000  18.9\nB   50000  19.1\nB  100000  18.0",
        "element time value\nA 50000 19.4\nA 100000 18.9\nB 50000 19.1\nB 100000 18.0",
        'element, time, value\n"A", 50000, 19.4\nA , 100000, "18.9"\n="B", 50000, 19.1\nB, 100000, 18',
        CLEAN + "\nInspector: N. N.\nСмирнов",
        CLEAN + "Итого;;75,4\n;;18,85",
        CLEAN + "Total;300000;75,4",
        CLEAN + "Checked by;Smith;",
        CLEAN.replace("B;50", "element;time;value\nMain steam line\nB;50"),
        "element;time;value\nA;50000;19,4\n;100000;18,9\nB;50000;19,1\n;100000;18",
        "element;time;value\nA;50000;19,6\n;;19,4\n;100000;18,9\n;;19\nB;50000;19,1\n;;19,2\n;100000;18\n;;18",
        "Element;Hours;Point 1;Point 2\nA;50000;19,4;19,5\nA;100000;19;18,9\nB;50000;;19,1\nB;100000;18;-",
        "Element;Hours;T1;T2;Min\nA;50000;19,4;19,5;19,4\nA;100000;19;18,9;18,9\nB;50000;20;19,1;\nB;100000;18;19;",
        "Element;Hours;0°;90°\nA;50000;19,4;19,5\nA;100000;19;18,9\nB;50000;20;19,1\nB;100000;18;19",
        "element;time;value1;value2\nA;50000;19,4;19,5\nA;100000;19;18,9\nB;50000;20;19,1\nB;100000;18;19",
        "Элемент;Наработка;Толщина, мм;\n;;1;2\nA;50000;19,4;20\nA;100000;19;18,9\nB;50000;20;19,1\nB;100000;18;19",
        "Element;Hours;Thickness;\n;;top;bottom\nA;50000;19,4;20\nA;100000;19;18,9\nB;50000;20;19,1\nB;100000;18;19",
        "No;Element;Grade;Hours;Thickness;Rate\n1;A;P22;50000;19,4;1\n2;A;P22;100000;18,9;1\n"
        "3;B;P22;50000;19,1;1\n4;B;P22;100000;18;1",
        "Element;Hours 1;Thickness 1;Hours 2;Thickness 2\nA;50000;19,4;100000;18,9\nB;100000;18;50000;19,1",
        "Element;50 000 h;100 000 h\n" + WIDE,
        "Element;5.00000E+04;1e5\n" + WIDE,
        "Элемент;Толщина при 50000 ч, мм;Толщина при 100000 ч, мм\n" + WIDE,
        "Element;Thickness at hours;\n;50000;100000\n" + WIDE,
        ";50000;100000\nElement;Thickness;Thickness\n" + WIDE,
        ";50000;100000\n" + WIDE,
        "Element;50000;100000\n" + WIDE + "Average;19,25;18,45\n;38,5;36,9",
        "Element;50000;;100000;\n;top;bottom;top;bottom\nA;19,4;20;19;18,9\nB;20;19,1;18;19",
        ";50000;;100000;\nElement;1;2;1;2\nA;19,4;20;19;18,9\nB;20;19,1;18;19",
        "Element;100000;Remarks;50000;Remaining life\nA;18,9;ok;19,4;20\nB;18;;19,1;19",
    ],
)
def test_forms(read, histories, text):
    assert histories(read(text, strict=True)) == HOURS


@pytest.mark.parametrize(
    "days",
    [
        ("2000-03-13", "2005-03-13", "2010-03-13"),
        ("13/03/2000", "13/03/2005", "13/03/2010"),
        ("3/13/2000", "3/13/2005 9:30 AM", "3/13/2010 14:00:00"),
        ("13.03.00", "13.03.05", "13.03.10 г."),
        ("13-Mar-00", "March 13th, 2005", "Saturday, 13 March 2010"),
        ("13 марта 2000 г.", "13 березня 2005 р.", "«13» мар. 2010"),
        ("2000/3/13", "20050313", "2010-03-13T23:30:00+03:00"),
        ("36598", "38424", "40250,5"),
        ("2000", "2005", "2010"),
        ("03.2000", "2005-03", "Mar 2010"),
    ],
)
@pytest.mark.parametrize("wide", [False, True])
def test_spellings_of_dates(read, histories, days, wide):
    built, first, second = days
    long = ROWS.replace("100000", f"{built};{second}").replace(";50000", f";{built};{first}")
    text = f"Element;Commissioned;{first};{second}\nA;{built};19,4;18,9\nB;{built};19,1;18"
    options = {"columns": "date=*"} if wide and built == "36598" else {}
    fleet = read(text if wide else "Элемент;Дата ввода в эксплуатацию;Дата замера;Толщина\n" + long, **options)
    assert histories(fleet, digits=2) == YEARS
    assert set(fleet.epoch.astype("datetime64[Y]").astype(str)) == {"2000"}


@pytest.mark.parametrize(
    "text",
    [
        "Element;Year built;Thickness 2005;Thickness 2010\nA;2000;19,4;18,9\nB;2000;19,1;18",
        "Элемент;Год ввода;Толщина, мм;\n;;2005 г.;2010 г.\nA;2000;19,4;18,9\nB;2000;19,1;18",
        "Element;Installed;Age;2010;2005\nA;2000;26;18,9;19,4\nB;2000;26;18;19,1",
        "Element;5 years;10 years\n" + WIDE,
        "Element;Years;Value\nA;5;19,4\nA;10;18,9\nB;5;19,1\nB;10;18",
        "Елемент;Рік введення;Рік;Товщина\nA;2000;2005;19,4\nA;;2010;18,9\nB;2000;2005;19,1\nB;;2010;18",
        "element;commissioned;time;value\nA;2000;2005;19,4\nA;2000;2010;18,9\nB;2000;2005;19,1\nB;2000;2010;18",
        "Element;Built;Date;Time;Value\nA;2000;2005;9:30;19,4\nA;;2010;9:30;18,9\nB;2000;2005;9:45;19,1\nB;;2010;;18",
    ],
)
def test_years(read, histories, text):
    assert histories(read(text, strict=True)) == YEARS


def test_without_commissioning_time_and_wear_count_from_the_first_reading(read, caplog):
    with caplog.at_level(logging.INFO, "wearcast"):
        fleet = read("element,date,value\nA,2005,19.4\nA,2015,18.2\n", strict=True)
    assert straight_life(fleet) == pytest.approx([2.2 / 0.12])
    assert "first reading" in caplog.text
    assert "first reading" in fleet.note[0]
    assert not fleet.doubtful[0]


@pytest.mark.parametrize(
    ("text", "hint", "option", "expected"),
    [
        ("element,date,value\nA,01/02/2005,19\nA,01/08/2005,18", "--date-order", {"date_order": "month-first"}, 0.02),
        ("element,date,value\nA,01.02.2005,19\nA,01.08.2005,18", "--date-order", {"date_order": "day-first"}, 0.5),
        ("element,date,value\nA,13/02/2005,19\nA,02/13/2006,18", "--date-order", {"date_order": "day-first"}, 0),
        ("element;time;value\nA;1,500;19", "--decimal", {"decimal": "point"}, 1500),
        ("element;time;value\nA;1,500;19", "--decimal", {"decimal": "comma"}, 1.5),
        ("element;time;value\nA;50.000;19.4", "--decimal", {"decimal": "comma"}, 50000),
        ("ID;Built;38424;40251\nA;36598;19;18", r"date=\*", {"columns": "time=*"}, 40251),
        ("Name;Hours;Thickness;Strain\nA;5;19;0,3", "--columns value=", {"columns": "value=thickness"}, 5),
        ("Line;CML;Hours;Value\nX;1;5;19\nY;1;7;18", r"element=Line\+CML", {"columns": "element=Line+CML"}, 5),
        ("Was;Wann, h;Wert\nA;5;19", "--columns element=", {"columns": "element=Was,time=Wann, h,value=WERT"}, 5),
        ("ID;Spring;2010\nA;19,4;18,9", "gives no time", {"columns": "value=2010"}, 0),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(read, text, hint, option, expected):
    with pytest.raises(InputError, match=hint):
        read(text)
    assert read(text, **option).last_time[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("element,time,value\n", "no rows"),
        ("element,time\nA,5\n", "no column 'value'"),
        ("element,value\nA,5\n", "no column 'time'"),
        ("time,value\n5,19\n", "no column 'element'"),
        ("element,time,value\n,5,19\n,6,18\n", "'element' is empty"),
        ("element,time,value\nA,5,thin\n", "row 2: 'thin' is not a number"),
        ("element,time,time,value\nA,5,6,19\n", "may be the time"),
        ("element,Reading 1,Reading 2\nA,19,18\n", "no column 'time'"),
        ("element,time,value\nA,5,19,4\nA,6,18,9\n", "row 2: has more cells"),
        ('element,time,value,remark\nA,5,19,"thin\nA,6,18,\nB,5,19,\n', "row 2: a quote"),
        ('element,time,value\nA,5,19\n"B,6,18\nB,7,17\n', "row 3: a quote"),
        ("ID,Hours,Thickness (in),Nominal (mm)\nA,5,0.7,20\n", "convert one"),
        ("element,time,value" + ",x" * 6000 + "\n", "limit of 5,000"),
        ("<html><table></table></html>", "web page"),
        ('[{"element": "A",}]', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (b"PK\x03\x04 and no more", "damaged"),
        ("элемент,время,значение\nA,5,19\n".encode() + b"\xff,5,19", "line 3: .*--encoding"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_refused_in_one_line(read, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(content)
    assert "fleet.csv" in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1251", name) for name in ("Гиб-1", "Б1", "ЗГИН Ї", "№5", "K-1а")),
        *(("cp1252", name) for name in ("Bögen-1", "Ø219", "Tuyère à 5", "Größe")),
        *((encoding, "Гиб-1") for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_encodings(read, encoding, name):
    assert read(CLEAN.replace("A", name).encode(encoding)).element[0] == name


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-u"])
@pytest.mark.parametrize("header", ["ЭЛЕМЕНТ;НАРАБОТКА;ТОЛЩИНА", "элемент;наработка;толщина"])
def test_cyrillic_code_pages(read, histories, encoding, header):
    assert histories(read(f"{header}\n{ROWS}".encode(encoding))) == HOURS


@pytest.mark.parametrize(
    "text",
    [
        "Элемент;Наработка;Толщина, мм;Остаточная деформация, %;Твердость\nA;5;19;0,2;140\nA;10;18;;139",
        "element;time;WALL;Strain\nA;5;19;0,2\nA;10;18;",
        "element;parameter;time;value\nA;Wall;5;19\nA;wall ;10;18\nA;деформация;5;0,2",
        "element;parameter;5;10\nA;wall;19;18\n;strain;0,2;",
        "Element;Thickness;;Strain;\n;5;10;5;10\nA;19;18;0,2;",
        ";Thickness;;Strain;\nElement;5;10;5;10\nA;19;18;0,2;",
    ],
)
def test_several_parameters(read, histories, text):
    fleet = read(text, criteria=CRITERIA)
    assert histories(fleet) == {("A", "strain"): [(5, 0.2)], ("A", "wall"): [(5, 19), (10, 18)]}
    assert list(fleet.direction) == [1, -1]


def test_a_row_with_a_time_is_not_taken_for_a_minimum(read):
    assert list(read(CLEAN + "Max;5;19\nMin;;18\n").element) == ["A", "B", "Max"]


def test_the_mean_of_repeats_by_option(inputs):
    fleet = read_fleet(inputs / "several-readings.csv", initial=20, limit=16, repeats="mean")
    assert fleet.last_value == pytest.approx([18.3, 17.1, 19.3, 16.0])


def test_rows_keep_their_numbers_among_titles_blank_lines_and_line_breaks(read):
    fleet = read('Survey\n\nelement,time,value,remark\nA,1,19.5,"two\nlines"\n\nA,2\nA,3,?,\nA,4,18,\n')
    assert fleet.note[0] == "row 7: '?' is not a number, set aside; row 6: no reading"


def test_one_unquoted_decimal_comma_is_not_read_as_a_whole_number(read, histories):
    fleet = read(CLEAN.replace(",", ".").replace(";", ",") + "C,5,19,4\nC,6,19.3\n")
    assert histories(fleet)["C"] == [(6, 19.3)]
    assert "row 6: more cells" in fleet.note[2]


@pytest.mark.parametrize("orient", ["records", "split", "columns", "table", "lines", "lists", "wrapped"])
def test_json(read, histories, orient):
    frame = pd.read_csv(io.StringIO(CLEAN), sep=";", decimal=",")
    special = {
        "lines": frame.to_json(orient="records", lines=True),
        "lists": json.dumps(frame.to_dict("list")),
        "wrapped": json.dumps({"plant": "X", "readings": frame.to_dict("records")}),
    }
    assert histories(read(special.get(orient) or frame.to_json(orient=orient), "fleet.json")) == HOURS


def test_standard_input_and_gzip(read, histories, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert histories(read_fleet("-", limit=16)) == histories(read(gzip.compress(CLEAN.encode()))) == HOURS


def test_several_files_are_one_fleet_and_notes_name_the_file(tmp_path, histories):
    old, new, dated = (tmp_path / name for name in ("old.csv", "new.csv", "dated.csv"))
    old.write_text("element,time,value\nA,50000,19.4\nB,50000,19.1\n")
    new.write_text("ID;100000\nB;18\nA;18,9\nC;?\n")
    dated.write_text("element,date,value\nA,2020,18\n")
    fleet = read_fleet([old, new], initial=20, limit=16)
    assert histories(fleet) == HOURS | {"C": []}
    assert fleet.note[2].startswith(f"{new}, row 4")
    with pytest.raises(InputError, match="convert one"):
        read_fleet([old, dated], initial=20, limit=16)


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def test_two_sheets_of_inspections_need_a_choice(read):
    header = ["element", "time", "value"]
    data = workbook(North=[header, [7, 5, 19]], South=[header, ["007", 5, 18]])
    with pytest.raises(InputError, match="--sheet"):
        read(data)
    with pytest.raises(InputError, match=r"no sheet 'West'.*'North'"):
        read(data, sheet="West")
    assert [list(read(data, sheet=sheet).element) for sheet in ("south", "2", "*")] == [["007"], ["7"], ["7", "007"]]


def test_a_sheet_without_a_named_header_is_read_by_its_own(read):
    data = workbook(North=[["CML", "Age", "Sonde"], ["A", 5, 19]], South=[["CML", "Age", "Thickness"], ["B", 5, 18]])
    assert list(read(data, sheet="*", columns="value=Sonde").value) == [19, 18]
    with pytest.raises(InputError, match="no column 'Probe'"):
        read(data, sheet="*", columns="value=Probe")


def test_text_with_a_comma_among_a_sheets_numbers_is_read_by_their_size(read):
    data = workbook(Data=[["element", "time", "value"], ["A", 1.125, 19.5], ["A", 2, "19,125"], ["A", 3, 18.875]])
    fleet = read(data)
    assert (list(fleet.time), list(fleet.value)) == ([1.125, 2, 3], [19.5, 19.125, 18.875])


def test_a_workbook_beyond_the_limits_is_refused_before_it_is_laid_out(read, monkeypatch):
    data = workbook(Data=[["element", "time", "value"], ["A", 5, 19]])
    far = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(far, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="C2"', b'r="ZZ1000000"'))
    with pytest.raises(InputError, match="1,000,000 rows by 702 columns"):
        read(far.getvalue())
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read(data)
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(gzip.compress(b"0" * 10_000))


def test_dataframes_of_any_types_are_read_and_left_alone(histories):
    frame = pd.DataFrame(
        {
            "element": pd.Categorical([7, 7, 8, 8]),
            "commissioned": pd.Timestamp("2000-03-13"),
            "date": pd.to_datetime(["2005-03-13 00:30", "2010-03-13 23:30"] * 2).tz_localize("Europe/Kyiv"),
            "value": [19.4, "18,9", np.float32(19.125), 18],
            "photo": [object(), {}, [], None],
        }
    )
    before = frame.copy()
    expected = {"7": YEARS["A"], "8": [(5, 19.125), (10, 18)]}
    assert histories(read_fleet(frame, initial=20, limit=16), 2) == expected
    assert histories(read_fleet(frame.set_index(["element", "date"]), initial=20, limit=16), 2) == expected
    pd.testing.assert_frame_equal(frame, before)


def test_json_may_nest_the_readings_in_their_element_and_wrap_the_whole(read, histories):
    readings = [{"time": 5, "value": 19.4}, {"time": 9, "value": 18.9}]
    records = [{"element": "A", "limit": 17, "readings": readings}, {"element": "B", "limit": 15, "readings": []}]
    fleet = read(json.dumps({"d": {"results": records}}), "fleet.json")
    assert (histories(fleet), list(fleet.limit)) == ({"A": [(5, 19.4), (9, 18.9)], "B": []}, [17, 15])
