"""Failures, repairs, replacements and removals, from a register's columns and from a table of their own."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wearcast
from wearcast import InputError

STRAIN = {"initial": 0, "limit": 1.5, "horizon": 25000}
WALL = {"initial": 10, "limit": 5, "horizon": 4, "commissioned": "2006-01-01"}
BOTH = {"criteria": {"wall": {"initial": 10, "limit": 5}, "strain": {"initial": 0, "limit": 1.5}}, "horizon": 4}
TWO = "Element,Time,Wall,Strain\nA,10,9,0.5\nA,20,8,1.0\nB,10,9,0.5\nB,20,8,1.0\n"


def walls(header="", cells=("", "", ""), names="A"):
    rows = zip((2016, 2021, 2026), (9.8, 9.6, 9.4), cells, strict=True)
    rows = [f'{name};{year}-05-01;{wall};"{cell}"' for year, wall, cell in rows for name in names]
    return "\n".join([f"CML;Date;Thickness;{header}", *rows])


@pytest.fixture
def case(root):
    def forecast(name, **options):
        table = wearcast.forecast(root / "tests/inputs/history" / f"{name}.csv", model="linear", **options)
        return table.set_index("element")

    return forecast


def test_the_cases_of_a_leak_a_removal_a_repair_and_a_replacement(case):
    assert case("leak", initial=10, limit=5, horizon=4)["status"].tolist() == ["at-limit"]
    assert case("cut-out", **STRAIN)["status"].tolist() == ["removed", "ok", "ok"]
    welds = case("weld-repair", **STRAIN)
    assert welds["status"].tolist() == ["act", "act"]
    assert welds["life_linear"].tolist() == approx([200_000 * (1.5 / 1.42 - 1)] * 2)
    outage = case("same-outage", **STRAIN).drop(columns="note")
    pd.testing.assert_series_equal(outage.loc["B1"], outage.loc["B2"], check_names=False)
    assert (outage.loc["B2", "time"], outage.loc["B3", "life_linear"]) == approx((200_000, 225_000))
    assert np.isnan(outage.loc["B2", "value"])


@pytest.mark.parametrize(
    ("header", "cell", "status"),
    [
        *((header, "yes", "at-limit") for header in ("failed", "Leak?", "Leak (Y/N)", "Rupture", "Течь", "Отказ")),
        ("Leak date", "2026-09-14", "at-limit"),
        ("Дата отказа", "14.09.2026", "at-limit"),
        ("Leak", "pinhole, clamped", "at-limit"),
        ("Leak", "no", "ok"),
        ("Leak", "perhaps", "check"),
        ("Leak date", "2062-01-13", "check"),
        ("Status", "Leaking", "at-limit"),
        ("Состояние", "свищ", "at-limit"),
        ("Status", "in service, small crack at the toe", "check"),
        ("Status", "rejected", "check"),
        ("Status", "thinned to 4.8", "check"),
        ("Status", "monitor", "ok"),
        ("Status", "insulation removed", "ok"),
        ("Status", "to be removed", "ok"),
        ("Status", "out of service for repair", "ok"),
        ("Status", "Decommissioned", "removed"),
        ("Статус", "вырезан", "removed"),
        ("Removed", "2026-08-20", "removed"),
        ("Демонтирован", "да", "removed"),
        ("Remarks", "pinhole leak, clamp fitted", "check"),
        ("Примечание", "обнаружена трещина", "check"),
        ("Remarks", "no leaks found", "ok"),
        ("Condition", "failed in service", "at-limit"),
        ("Отказ в эксплуатации", "да", "at-limit"),
        ("Дата повреждения", "14.09.2026", "at-limit"),
        ("Remarks", "clamp installed", "check"),
        ("Remarks", "support clamp loose", "ok"),
        ("Состояние", "забракован", "check"),
        ("Состояние", "замена", "check"),
        ("Cracks seen", "Y", "check"),
        ("First leak", "2026-09-14", "check"),
        ("Cracks seen", "N", "ok"),
        ("Leak test", "yes", "ok"),
        ("Damage mechanism", "stress corrosion cracking", "ok"),
    ],
)
def test_a_column_of_the_register_tells_of_an_event(lives, header, cell, status):
    assert lives(walls(header, ("", "", cell)), **WALL)["status"].item() == status


@pytest.mark.parametrize(
    ("remark", "remedy", "header"),
    [("leak", "record its repair", "Repaired"), ("leak, clamp fitted", "record the part's renewal", "Replaced")],
)
def test_the_remedy_named_for_a_remark_clears_its_doubt(lives, remark, remedy, header):
    assert remedy in lives(walls("Remarks", ("", "", remark)), **WALL)["note"].item()
    first, *rows = walls("Remarks", ("", "", remark)).splitlines()
    mended = lives("\n".join([f"{first};{header}", *(f"{row};" for row in rows), "A;2026-06-01;;;yes"]), **WALL)
    assert "speaks of a leak" not in mended["note"].item()


@pytest.mark.parametrize(
    ("events", "status", "said"),
    [
        (["2026-09-01,failure"], "at-limit", "events.csv, row 2: failed in service"),
        (["2019-01-01,leak"], "at-limit", "not recorded as mended"),
        ([",failure"], "at-limit", "failed in service"),
        (["2019-01-01,failure", "2019-01-05,repair"], "ok", "was mended"),
        (["2019-01-05,failure", "2019-01-01,repair"], "at-limit", "failed in service"),
        (["2026-09-01,failure", "2026-09-01,repair"], "check", "has not been measured since"),
        (["2026-09-01,failure", "2026-09-02,removal"], "removed", "removed from service"),
        (["2019-01-01,removal"], "check", "removed, but inspected later"),
        (["2001-01-01,replacement"], "check", "events.csv, row 2: the replacement is before commissioning"),
        (["2062-01-01,removal"], "check", "is dated in the future"),
        (["2026-09-01,painting"], "check", "'painting' is not a failure, repair, replacement or removal"),
        (["soon,repair"], "check", "'soon' is not a date"),
        ([",replacement"], "check", "does not say when"),
        (["2026-09-01,removal", "2026-10-01,leak"], "at-limit", "taken to be in service"),
        (["2026-09-01,out of service", "2026-10-01,returned to service"], "check", "taken to be in service"),
        (["2026-09-01,inspection"], "ok", ""),
    ],
)
def test_a_table_of_events(lives, events, status, said):
    table = lives(walls(names="AB"), events="\n".join(["element,date,event", *(f"A,{row}" for row in events)]), **WALL)
    assert table["status"].tolist() == [status, "ok"]
    assert said in table.loc["A", "note"]


@pytest.mark.parametrize(
    ("events", "status"),
    [
        ("CML,Date,Event,Status\nA,2026-06-02,Leak,Open\nA,2026-06-09,Replacement,Planned", "at-limit"),
        ("CML,Date,Event,Comment\nA,2023-06-02,Leak,\nA,2023-06-09,Repair,temporary clamp", "at-limit"),
        ("CML,Date,Event,Status\nA,2026-06-02,Removal,Cancelled", "check"),
        ("CML,Unit,Date,Event\nA,2,2026-06-02,Removal", "check"),
        ("CML,Unit,Date,Event,Status\nA,1,2026-06-02,Removal,Done", "removed"),
        ("CML,Leak date,Repair date\nA,2023-06-22,", "at-limit"),
        ("CML,Leak date,Repair date\nA,2023-06-22,2023-06-29", "ok"),
        ('CML,Date,Event\n"A, Z",2026-06-02,Leak', "check"),
        ("CML,Date,Event\n1,2026-06-02,Leak", "check"),
    ],
)
def test_the_other_cells_of_an_event_count(lives, events, status):
    assert lives(walls("System", "111"), events=events, **WALL)["status"].item() == status


def test_a_repair_does_not_clear_a_remark_that_the_leak_goes_on(lives):
    text = "CML,Time,Thickness,Repaired,Notes\nA,10,9.5,yes,still leaking after repair"
    assert lives(text, initial=10, limit=5, horizon=4)["status"].item() == "check"


def test_a_sheet_of_leaks_beside_the_readings_is_a_doubt_until_it_is_given_as_events(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "plant.xlsx") as book:
        pd.DataFrame({"CML": ["A", "B"], "Date": "2026-05-01", "Thickness": 9.4}).to_excel(
            book, sheet_name="UT", index=False
        )
        pd.DataFrame({"CML": ["A"], "Date": "2026-08-13", "Event": "Leak"}).to_excel(
            book, sheet_name="Leaks", index=False
        )
    for events, status in ((None, "check"), (path, "at-limit")):
        assert wearcast.forecast(path, events=events, model="linear", **WALL)["status"].tolist() == [status, "ok"]


def test_a_layout_reminds_of_the_events_that_it_was_saved_with(write, tmp_path, caplog):
    register, events = write("walls.csv", walls()), write("events.csv", "element,date,event\nA,2026-09-01,failure")
    wearcast.check(register, events=events, save_layout=tmp_path / "l.yaml", **WALL)
    wearcast.read_fleet(register, layout=tmp_path / "l.yaml", events=events)
    assert "not given now" not in caplog.text
    wearcast.read_fleet(register, layout=tmp_path / "l.yaml")
    assert "saved with --events, which is not given now" in caplog.text


def test_a_table_of_events_is_read_like_any_other(lives):
    events = "Журнал отказов\n\nЭлемент;Дата события;Событие;Кто\nA;03.09.2026;Отказ;Б\n;;;\n"
    assert lives(walls(names="AB"), events=events, **WALL)["status"].tolist() == ["at-limit", "ok"]
    frame = pd.DataFrame({"element": ["B"], "date": pd.to_datetime(["2026-09-03"]), "event": "removal"})
    table = pd.DataFrame({"element": ["A", "B"], "date": "2026-05-01", "value": 9.4})
    assert wearcast.forecast(table, events=frame, model="linear", **WALL)["status"].tolist() == ["ok", "removed"]
    assert lives(walls(), events="element,date,event\n", **WALL)["status"].item() == "ok"
    with pytest.raises(InputError, match=r"events.csv: .* needs the columns element, event, and date or time"):
        lives(walls(), events="element,event\nA,failure", **WALL)
    with pytest.raises(InputError, match=r"time is in years in the inspections, but in hours in .*events.csv"):
        lives(walls(), events="element,hours,event\nA,5000,failure", **WALL)


def test_an_event_of_an_unknown_element_is_never_dropped_in_silence(write, cli):
    events = write("events.csv", "element,date,event\nZ-9,2026-09-01,failure\np-01,2026-09-01,failure")
    options = [write("walls.csv", walls(names=["P-1", "P-2"])), "--initial", 10, "--limit", 5, "--events", events]
    done = cli("forecast", *options, "--model", "linear")
    assert "events.csv, row 2: no inspection is of the element 'Z-9'" in done.err
    assert [row.count(",check,") for row in done.out.splitlines()[1:]] == [1, 0]
    assert "events.csv,2,Z-9,,doubtful,no inspection is of the element 'Z-9'" in cli("check", *options).out
    assert "could not be used" in cli("plan", *options, "--model", "linear").err
    assert cli("forecast", *options, "--strict").status == 2
    assert "is an input" in cli("forecast", *options, "--out", events).err


def test_a_replacement_before_the_first_reading_gives_the_part_its_age(lives):
    row = lives(walls(), events="element,date,event\nA,2011-05-01,replacement", initial=10, limit=5, horizon=4).iloc[0]
    assert row["life_linear"] == approx(4.4 / 0.04, rel=0.001)


def test_an_event_without_a_name_is_not_of_the_element_above_it(lives, caplog):
    events = "element,date,event\nA,2026-09-01,failure\n,2026-09-02,replacement"
    assert lives(walls(), events=events, **WALL)["status"].item() == "at-limit"
    assert "events.csv, row 3: the element is not named" in caplog.text


def test_a_failure_needs_no_reading(lives):
    table = lives("element,time,value,failed\nA,10,9,\nA,12,,yes\nB,10,9,no", initial=10, limit=5, horizon=4)
    assert table[["status", "value"]].to_numpy().tolist() == [["at-limit", 9], ["ok", 9]]
    assert "no reading" not in table.loc["A", "note"]


@pytest.mark.parametrize(
    ("event", "values"),
    [
        ("repair,", [1, 8]),
        ("repair,wall", [1, np.nan]),
        ("repair,Thickness", [1, np.nan]),
        ("repair,weld", [1, 8]),
        ("replacement,", [np.nan] * 2),
    ],
)
def test_a_repair_renews_what_it_names_and_a_replacement_everything(lives, event, values):
    table = lives(TWO, events=f"element,time,event,parameter\nA,21,{event}", **BOTH)
    assert table["value"].tolist() == approx([*values, 1, 8], nan_ok=True)


@pytest.mark.parametrize("marked", [20, 30])
def test_a_repair_renews_what_the_readings_show_and_no_more(write, marked):
    rows = [(10, 9, 0.4), (20, 7, 0.8), (30, 9.5, 1.2)]
    text = "".join(f"A,{time},{wall},{strain},{'yes' * (time == marked)}\n" for time, wall, strain in rows)
    fleet = wearcast.read_fleet(write("f.csv", "Element,Time,Wall,Strain,Repaired\n" + text), **BOTH)
    assert (fleet.counts.tolist(), fleet.doubtful.any()) == ([3, 1], False)
    assert fleet.origin.tolist() == approx([0, 20 if marked == 20 else 30 - 0.5 / 0.15])


def test_a_wall_that_is_built_up_in_part_keeps_the_wear_that_is_left(lives):
    text = "Element,Time,Wall\nA,10,8\nA,20,8.5\nA,15,7\n"
    row = lives(text, events="element,time,event\nA,20,repair", initial=10, limit=5, horizon=4).iloc[0]
    assert (row["value"], row["life_linear"]) == approx((8.5, 3.5 / (1.5 / 5)), rel=0.01)


def test_a_repair_clears_a_remark_and_a_defect_but_not_a_later_one(lives):
    def status(*rows):
        text = "CML,Time,Thickness,Defect,Repaired,Notes\n" + "\n".join(rows)
        return lives(text, initial=10, limit=5, horizon=4)["status"].item()

    assert status("A,10,9.5,,yes,crack ground out", "A,20,9,,,") == "ok"
    assert status("A,10,9.5,,,crack", "A,20,9,,,") == "check"
    assert status("A,10,9.5,crack,yes,", "A,20,9,,,") == "ok"
    assert status("A,10,9.5,crack,yes,", "A,20,9,crack,,") == "at-limit"
    assert status("A,10,9.5,,,", "A,20,9,crack,planned,") == "at-limit"


def test_a_replacement_in_one_row_of_a_long_table_renews_every_parameter(lives):
    text = "element,parameter,time,value,replaced\nA,wall,20,6,yes\nA,strain,20,1.4,\nA,strain,25,0.1,\nA,wall,25,9.8,"
    assert lives(text, **BOTH)["life_linear"].tolist() == approx([70, 120])


def test_a_status_that_stays_is_one_replacement(lives):
    text = "CML,Time,Thickness,Status\nA,10,6,in service\nA,20,5.5,replaced\nA,25,9,replaced\nA,30,8,replaced"
    assert lives(text, initial=10, limit=5, horizon=4)["life_linear"].item() == approx(15)


def test_a_reading_dated_after_a_replacement_is_of_the_new_part(lives):
    text = "Element,Date,Hours,Strain,Replaced\nA,2019-08-01,175000,1.3,\nA,2023-08-20,200000,1.55,2023-08-05"
    assert lives(text, **STRAIN)["status"].item() == "at-limit"


def test_a_replacement_dated_by_its_year_is_of_that_years_outage(lives):
    text = "Element,Date,Hours,Strain,Replaced\nA,2019-08-01,175000,1.3,\nA,2023-08-20,200000,1.55,2023"
    assert lives(text + "\nA,2026-12-01,225000,0.15,", **STRAIN)["life_linear"].item() == approx(225000)


def test_a_new_part_needs_no_reading_to_be_ok_unless_its_initial_value_is_unknown(write):
    rows = "".join(f"{name},10,9,\n{name},20,8,{'21' * (name == 'A')}\n" for name in "ABCD")
    for initial, status in ((10, "ok"), (None, "check")):
        register = write("f.csv", "CML,Time,Thickness,Replaced\n" + rows)
        assert (
            wearcast.forecast(register, initial=initial, limit=5, horizon=4, model="monte-carlo")["status"][0] == status
        )


def test_a_removed_element_leaves_the_plan_and_still_teaches(root, write):
    path = root / "tests/inputs/history/cut-out.csv"
    plan = wearcast.plan(path, model="linear", replacement_cost={"B2": 1, "B3": 1}, **STRAIN)
    assert plan.elements["element"].tolist() == ["B2", "B3"]
    kept, unmarked = (wearcast.read_fleet(path, **STRAIN, ignore=ignore) for ignore in ((), "Status"))
    fitted = [wearcast.make_forecaster("monte-carlo").fit(fleet) for fleet in (kept, unmarked)]
    assert fitted[0].sisters_ == {"value": 3}
    pd.testing.assert_frame_equal(*(model.summary() for model in fitted))
    with pytest.raises(InputError, match="every element has been removed"):
        wearcast.plan(write("f.csv", walls("Status", ("", "", "cut out"))), model="linear", **WALL)


def test_a_failure_is_replaced_now_and_the_plan_says_why(root):
    row = wearcast.plan(root / "tests/inputs/history/leak.csv", model="linear", **WALL).elements.iloc[0]
    assert (row["action"], row["governing"]) == ("replace-now", "failure")
    assert row["reason"].startswith("it failed in service")


def test_no_event_after_a_cut_reaches_the_records_before_it(write):
    events = write("events.csv", "element,time,event\nA,15,failure\nA,25,replacement\nB,21,removal")
    records = wearcast.read_records(write("f.csv", TWO), wearcast.ReadOptions(events=events, **BOTH))
    early, late = (records.before(cut).fleet() for cut in (10, 20))
    assert (len(early.events), early.failed.any(), late.removed.any(), late.origin.any()) == (0, False, False, False)
    assert late.failed.tolist() == [True, True, False, False]


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.sampled_from("AB"), st.sampled_from(["failed", "repaired", "renewed", "removed"]))),
    st.randoms(),
)
def test_columns_and_a_table_of_the_same_events_give_the_same_fleet_in_any_order(listed, random):
    kinds = {"failed": "failure", "repaired": "repair", "renewed": "replacement", "removed": "removal"}
    times = {key: random.choice([5, 10, 15, 20, 25]) for key in listed or [("A", "failed")]}
    table = pd.DataFrame({"element": list("AABB"), "time": [10, 20] * 2, "value": [9, 8, 8, 9.5]})
    columns = {role: [times.get((name, role)) for name in table["element"]] for role in kinds}
    events = pd.DataFrame(
        [{"element": name, "time": time, "event": kinds[role]} for (name, role), time in times.items()]
    )
    options = {"initial": 10, "limit": 5}
    first = wearcast.read_fleet(table.assign(**columns), **options)
    second = wearcast.read_fleet(table, events=events.sample(frac=1, random_state=random.randrange(99)), **options)
    for name in ("origin", "time", "value", "defect", "failed", "removed", "doubtful"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))
