"""A layout that was saved once reads next year's files, and asks about what it has never seen."""

import pandas as pd
import pytest
import yaml

import wearcast
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.models.linear import Linear
from wearcast.reading.examine import examine
from wearcast.reading.saved_layout import SavedLayout

PLANT = "Strang;Stelle;Wert;Werkstoff;Zq\nX;1;9,5;CS;5,5\nY;1;9,1;P91;5,4\n"
NEXT = "Zq;Wert;Stelle;Werkstoff;Strang\n5,5;9,250;1;CS;X\n5,4;8,750;1;P91;Y\n5;9,125;2;CS;Y\n"
ASKED = {"columns": "element=Strang+Stelle,value=Wert", "ignore": "Zq", "covariates": "Werkstoff"}
WALL = {"initial": 10, "limit": 6}


@pytest.fixture
def write(tmp_path):
    def call(name, content, encoding="utf-8"):
        (tmp_path / name).write_text(content, encoding=encoding)
        return tmp_path / name

    return call


@pytest.fixture
def saved(tmp_path):
    def call(source, **options):
        wearcast.check(source, save_layout=tmp_path / "layout.yaml", **options)
        return tmp_path / "layout.yaml"

    return call


@pytest.fixture
def plant(write, saved):
    return saved(write("UT 2020.csv", PLANT), **ASKED, **WALL, commissioned=2000)


def test_next_years_file_needs_no_other_option(plant, write, histories):
    fleet = wearcast.read_fleet([write("UT 2020.csv", PLANT), write("UT 2025.csv", NEXT)], layout=plant, strict=True)
    assert histories(fleet) == {
        "X / 1": [(20, 9.5), (25, 9.25)],
        "Y / 1": [(20, 9.1), (25, 8.75)],
        "Y / 2": [(25, 9.125)],
    }
    assert (set(fleet.limit), list(fleet.categories["Werkstoff"])) == ({6}, ["CS", "P91", "CS"])


def test_options_come_before_the_layout(plant, write):
    path = write("UT 2020.csv", PLANT)
    assert set(wearcast.read_fleet(path, layout=plant, limit=7).limit) == {7}
    assert set(wearcast.read_fleet(path, layout=plant, criteria={"wall": {"limit": 8}}).limit) == {8}
    assert list(wearcast.read_fleet(path, layout=plant, columns="limit=Zq").limit) == [5.5, 5.4]


def test_a_column_that_it_has_never_seen_is_a_question_until_it_has_a_role(plant, write, tmp_path):
    path = write(
        "UT 2025.csv", PLANT.replace("Zq\n", "Zq;Neu\n").replace("5,5\n", "5,5;x\n").replace("5,4\n", "5,4;\n")
    )
    fleet = wearcast.read_fleet(path, layout=plant)
    assert (list(fleet.doubtful), "'Neu'" in fleet.note[0]) == ([True, False], True)
    assert not wearcast.read_fleet(path, layout=plant, ignore="Neu").doubtful.any()
    wearcast.check(path, layout=plant, save_layout=tmp_path / "new.yaml")
    assert wearcast.read_fleet(path, layout=tmp_path / "new.yaml").doubtful[0]
    edited = write("new.yaml", (tmp_path / "new.yaml").read_text().replace("role: unknown", "role: defect"))
    assert list(wearcast.read_fleet(path, layout=edited).defect) == [True, False]


def test_a_column_that_it_reads_must_be_there(plant, write):
    with pytest.raises(
        InputError, match=r"no column 'Wert', which the layout's table for 'UT 2020\.csv' reads as the value"
    ):
        wearcast.read_fleet(write("UT 2025.csv", PLANT.replace("Wert", "Wert (in)")), layout=plant)


def test_a_wide_table_may_gain_and_lose_surveys(write, saved, histories):
    layout = saved(write("walls.csv", "CML,TAR 2012,TAR 2016\nA,9.8,9.6"), **WALL)
    fleet = wearcast.read_fleet(write("walls.csv", "TAR 2021,CML,TAR 2016\n9.3,A,9.6"), layout=layout, strict=True)
    assert histories(fleet) == {"A": [(0, 9.6), (5, 9.3)]}


def test_what_one_file_showed_settles_the_next_but_never_overrules_it(write, saved):
    layout = saved(write("a.csv", "CML,Date,Thickness\nA,05/20/2020,9.5"), **WALL)
    days = [
        wearcast.read_fleet(write("a.csv", f"CML,Date,Thickness\nA,{day},9"), layout=layout).epoch[0]
        for day in ("03/04/2025", "13/04/2025")
    ]
    assert list(map(str, days)) == ["2025-03-04", "2025-04-13"]


def test_each_file_keeps_its_own_answers(write):
    files = [write(name, "Место,Date,Thickness\nA,03/04/2020,9.5", "cp866") for name in ("eu 2020.csv", "us 2020.csv")]
    orders = ("day-first", "month-first")
    layout = SavedLayout.joined(
        [
            examine(f, ReadOptions(**WALL, date_order=o, encoding="cp866")).saved
            for f, o in zip(files, orders, strict=True)
        ]
    )
    later = [
        write(name, "Место,Date,Thickness\nA,03/04/2025,9", "cp866") for name in ("eu 2025.csv", "us 2025.csv", "x.csv")
    ]
    assert [str(wearcast.read_fleet(path, layout=layout).epoch[0]) for path in later[:2]] == [
        "2025-04-03",
        "2025-03-04",
    ]
    with pytest.raises(InputError, match="read it differently"):
        wearcast.read_fleet(later[2], layout=layout)


@pytest.mark.parametrize("encoding", ["cp866", "utf-8"])
def test_a_saved_code_page_gives_way_to_utf8(write, encoding):
    text = "CML,Age,Thickness\nГиб-1,5,9"
    saved = examine(write("old.csv", text, "cp866"), ReadOptions(**WALL, encoding="cp866")).saved
    assert list(wearcast.read_fleet(write("new.csv", text, encoding), layout=saved).element) == ["Гиб-1"]


def test_one_files_encoding_is_not_tried_on_another(write):
    old = examine(write("old.csv", "Место,Age,Толщина\nА,5,9", "cp866"), ReadOptions(**WALL, encoding="cp866"))
    new = examine(write("new.csv", "CML,Age,Thickness\nБ,5,9"), ReadOptions(**WALL))
    layout = SavedLayout.joined([old.saved, new.saved])
    assert list(wearcast.read_fleet(write("later.csv", "CML,Age,Thickness\nБ,9,8"), layout=layout).element) == ["Б"]


def test_repeated_headers_are_matched_in_turn_under_any_title(write, saved, histories):
    table = "CML,Date,Thickness,Date,Thickness\nA,2010,9.8,2015,9.6"
    layout = saved(write("a.csv", f"Report 17\n{table}"), **WALL)
    assert histories(wearcast.read_fleet(write("a.csv", f"Report 18\n{table}"), layout=layout)) == {
        "A": [(0, 9.8), (5, 9.6)]
    }


def test_surveys_of_one_year_stay_apart(write, saved):
    layout = saved(write("a.csv", "CML,Spring 2012,Autumn 2012\nA,9.8,9.7"), **WALL)
    fleet = wearcast.read_fleet(write("a.csv", "CML,Spring 2012,Autumn 2012,Spring 2020\nA,9.8,9.7,9"), layout=layout)
    assert (list(fleet.time.round(1)), fleet.doubtful[0]) == ([0, 0.5, 8], False)


def test_a_covariate_of_one_table_is_blank_in_another(write):
    files = write("a.csv", "CML,Age,Thickness,Steel\nA,5,9,CS"), write("b.csv", "Tag,Age,Thickness\nB,5,9")
    parts = [
        examine(file, ReadOptions(**WALL, covariates=own)).saved for file, own in zip(files, ("Steel", ()), strict=True)
    ]
    assert list(wearcast.read_fleet(files, layout=SavedLayout.joined(parts)).categories["Steel"]) == ["CS", ""]


def test_a_new_sheet_beside_the_saved_one_is_a_question(tmp_path, saved):
    def book(*years):
        with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
            for year in years:
                pd.DataFrame({"CML": ["A"], "Thickness": 9}).to_excel(writer, sheet_name=f"UT {year}", index=False)
        return tmp_path / "a.xlsx"

    layout = saved(book(2015, 2020), sheet="UT 2020", commissioned=2000, **WALL)
    assert list(wearcast.read_fleet(book(2015, 2020), layout=layout).time) == [20]
    assert list(wearcast.read_fleet(book(2015, 2025), layout=layout).time) == [25]
    with pytest.raises(InputError, match="--sheet"):
        wearcast.read_fleet(book(2015, 2020, 2025), layout=layout)
    layout = saved(book(2015, 2020), sheet="*", commissioned=2000, **WALL)
    assert list(wearcast.read_fleet(book(2015, 2020, 2025), layout=layout).time) == [15, 20, 25]


def test_a_file_that_is_not_understood_leaves_a_draft_to_edit(write, cli, tmp_path, histories):
    path, layout = write("a.csv", "Was,Vorher,Nachher\nA,9.5,9"), tmp_path / "l.yaml"
    assert cli("check", path, "--limit", 6, "--save-layout", layout).status == 2
    draft = yaml.safe_load(layout.read_text())
    draft["tables"][0]["columns"] |= {
        "Was": "element",
        "Vorher": {"role": "value", "time": 2015},
        "Nachher": {"role": "value", "time": "2020"},
    }
    assert histories(wearcast.read_fleet(path, layout=draft)) == {"A": [(0, 9.5), (5, 9)]}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 2", "layout.yaml: version: this release reads layouts of version 1, got 2"),
        ("role: value", "role: valeu", r"layout.yaml: tables.0.columns.Wert.role: must be one of element, .*'valeu'"),
        ("  limit:", "  limt:", "layout.yaml: unknown key 'options.limt'"),
        ("role: value", "role: unused", "no column of .* has the role 'value'"),
        ("time: file", "time: Datum", "columns.Wert.time: 'Datum' gives no time"),
        ("tables:", "tabels:", "layout.yaml: missing key 'tables'"),
    ],
)
def test_a_slip_in_the_file_names_its_key(plant, write, old, new, cause):
    with pytest.raises(InputError, match=cause):
        wearcast.read_fleet(write("UT 2020.csv", PLANT), layout=write(plant.name, plant.read_text().replace(old, new)))


def test_the_layout_is_never_written_over_an_input(plant, write):
    with pytest.raises(InputError, match="is an input"):
        wearcast.check(write("UT 2020.csv", PLANT), layout=plant, save_layout=plant)


@pytest.mark.parametrize("command", ["forecast", "plan"])
def test_the_commands_take_it(plant, write, cli, command):
    done = cli(command, write("UT 2025.csv", NEXT), "--layout", plant, "--model", "linear")
    assert (done.status, "Y / 2" in done.out) == (0, True)


def test_the_layout_comes_before_what_a_model_keeps(plant, write):
    path = write("UT 2020.csv", PLANT)
    model = Linear().fit(wearcast.read_fleet(path, layout=plant, limit=5))
    assert set(wearcast.forecast(path, layout=plant, model=model).limit) == {6}


def test_a_layout_of_version_1_still_reads_its_files(root, histories):
    folder = root / "tests/samples/layout-1"
    fleet = wearcast.read_fleet(sorted(folder.glob("*.csv")), layout=folder / "layout.yaml", strict=True)
    assert histories(fleet, 1) == {
        ("X / 1", "strain"): [(19.4, 0.3)],
        ("X / 1", "wall"): [(14.4, 9.6), (19.4, 9.4)],
        ("Tube 1 / 10", "wall"): [(20, 9.1)],
        ("Tube 2 / 10", "wall"): [(20, 8.9)],
        ("Tube 1 / 20", "wall"): [(20, 9.2)],
        ("Tube 2 / 20", "wall"): [(20, 9)],
    }
    assert list(fleet.limit[fleet.element == "X / 1"]) == [0.8, 7]


@pytest.mark.parametrize("pair", ["Date {0},Thickness {0}", "Date,Thickness"])
def test_a_paired_table_gains_a_pair_with_each_survey(write, saved, histories, pair):
    def table(count):
        cells = ["2016,9.6", "2020,9.4", "2024,5.9"][:count]
        return write("UT.csv", f"CML,{','.join(pair.format(k + 1) for k in range(count))}\nA,{','.join(cells)}")

    layout = saved(table(2), **WALL, commissioned=2000)
    assert histories(wearcast.read_fleet(table(3), layout=layout)) == {"A": [(16, 9.6), (20, 9.4), (24, 5.9)]}


def test_half_a_new_pair_is_a_question(write, saved):
    headers, cells = "CML,Date 1,Thickness 1,Date 2,Thickness 2", "A,2016,9.6,2020,9.4"
    layout = saved(write("UT.csv", f"{headers}\n{cells}"), **WALL)
    fleet = wearcast.read_fleet(write("UT.csv", f"{headers},Thickness 3\n{cells},9.2"), layout=layout)
    assert fleet.doubtful[0] and "does not know the column 'Thickness 3'" in fleet.note[0]
