"""Operating hours and dates, which map to each other by unit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import wearcast
from wearcast import InputError
from wearcast.arrays import offsets_of
from wearcast.fleet.operating_calendar import OperatingCalendar

STRAIN = {"initial": 0, "limit": 1.5, "horizon": 25000}
# Unit 1 runs 20 hours a day, and unit 2 ten. Each is read on 1 January of 2016, 2020 and 2024; B and D miss the last.
DATES, DAYS = ("2016-01-01", "2020-01-01", "2024-01-01"), (0, 1461, 2922)
LOG = "Unit,Date,Hours,Starts\n" + "".join(
    f"{unit},{date},{start + pace * day},{100 + 10 * k}\n"
    for unit, start, pace in ((1, 150000, 20), (2, 90000, 10))
    for k, (date, day) in enumerate(zip(DATES, DAYS, strict=True))
)


def station(*columns):
    rows = [
        {
            "Element": name,
            "System": unit,
            "Date": date,
            "Hours": start + pace * day,
            "Strain": (start + pace * day) / 2e5,
        }
        for names, unit, start, pace in (("AB", 1, 150000, 20), ("CD", 2, 90000, 10))
        for name, count in zip(names, (3, 2), strict=True)
        for date, day in zip(DATES[:count], DAYS, strict=False)
    ]
    return pd.DataFrame(rows)[["Element", *columns, "Strain"]]


@pytest.fixture
def plan(write):
    def make(table, log=None, **options):
        log = log and write("log.csv", log)
        return wearcast.plan(table, model="linear", operating_log=log, initial=0, limit=1.5, **options)

    return make


def test_an_element_is_judged_at_its_units_present(root):
    path = root / "tests/inputs/history/hours-and-dates.csv"
    table = wearcast.forecast(path, model="linear", **STRAIN)
    assert table[["time", "horizon", "status"]].to_numpy().tolist() == [[225000, 25000, "ok"], [175000, 75000, "act"]]
    later = wearcast.forecast(path, model="linear", now="2027-06-01", **STRAIN)
    assert later["horizon"].tolist() == approx([31250, 81250], rel=0.001)
    assert wearcast.forecast(path, model="linear", now=230000, **STRAIN)["horizon"].tolist() == [30000, 80000]
    fleet = wearcast.read_fleet(path, **STRAIN)
    direct = wearcast.make_forecaster("linear").fit(fleet).predict(fleet).table()
    assert direct["status"].tolist() == ["ok", "check"]
    assert "not inspected for 50,000 hours" in direct["note"][1]


@pytest.mark.parametrize(
    ("columns", "log"),
    [
        (("System", "Date", "Hours"), None),
        (("Date", "Hours"), None),
        (("System", "Hours"), LOG),
        (("System", "Date"), LOG),
        (("System", "Date", "Hours"), LOG),
    ],
)
def test_two_units_are_planned_in_one_run_by_dates(plan, columns, log):
    result = plan(station(*columns), log, now="2025-01-01", overhauls="2026-01-01,2030-01-01")
    table = result.elements
    assert table["time"].tolist() == approx([150000 + 20 * 3288] * 2 + [90000 + 10 * 3288] * 2)
    assert table["horizon"].tolist() == approx([7300, 7300, 3650, 3650])
    assert table["life_linear"].tolist() == approx(300000 - table["time"])
    assert set(table["date"]) == {"2025-01-01"} and not table["doubtful"].any()
    assert result.periods["end_date"].tolist() == ["2025-01-01", "2026-01-01", "2030-01-01"]
    # Half of A's code life is 45,780 hours from its last inspection, which is 2,289 days.
    assert table["half_life_date"][0] == str(np.datetime64("2024-01-01") + 2289)
    assert result.forecast.fleet.time_label().unit == "hours"


def test_by_default_each_unit_is_at_its_latest_record(plan):
    table = station("System", "Date", "Hours").query("not (Element == 'C' and Date == '2024-01-01')")
    result = plan(table, horizon="2026-01-01").elements
    assert result["date"].tolist() == ["2024-01-01"] * 2 + ["2020-01-01"] * 2
    assert result["horizon"].tolist() == approx([20 * 731] * 2 + [10 * 2192] * 2)


def test_the_log_knows_of_a_stop_and_of_running_since_the_last_survey(plan):
    log = LOG + "1,2025-01-01,208440,120\n1,2026-01-01,215000,130\n"
    assert plan(station("System", "Hours"), log, horizon=1000).elements["time"].tolist()[:2] == [215000] * 2
    assert plan(station("System", "Hours"), log, horizon=1000, now="2024-07-01").elements["time"][1] == 208440


def test_a_log_of_one_row_gives_the_present_and_a_unit_that_never_stops(plan):
    table = pd.DataFrame({"element": ["A"], "time": 175000, "value": 1.05})
    row = plan(table, "date,time\n2026-06-01,225000", overhauls="2026-06-11").elements.iloc[0]
    assert (row["time"], row["horizon"]) == (225000, 240)


STALE = "System,Element,Date,Hours,Strain\n1,A,2014-06-01,150000,0.9\n"
STALE += "1,A,2018-06-01,175000,1.05\n1,B,2018-06-01,175000,0.3\n"


@pytest.mark.parametrize(
    ("log", "horizon"), [("2025-12-01,233000\n1,2026-12-01,235000", 85000), ("2026-12-01,180000", 30000)]
)
def test_a_log_that_begins_after_the_readings_goes_on_from_their_hours(lives, log, horizon):
    assert lives(STALE, operating_log=f"System,Date,Hours\n1,{log}", **STRAIN).loc["A", "horizon"] == horizon


@pytest.mark.parametrize(
    ("row", "status"),
    [("1,B,,235000,0.4", "act"), ("1,B,2026-06-01,,0.4", "act"), ("2,C,2026-06-01,90000,0.4", "check")],
)
def test_half_a_record_or_another_units_shows_that_time_has_passed(lives, row, status):
    assert lives(STALE + row, **STRAIN).loc["A", "status"] == status


def test_a_log_of_each_years_hours_is_not_taken_for_totals(lives):
    with pytest.raises(InputError, match="row 2: 6000 is less than the 150000 that the inspections show"):
        lives(STALE, operating_log="System,Year,Hours\n1,2023,6000\n1,2024,6500", **STRAIN)


def test_a_part_with_hours_of_its_own_runs_on_with_its_unit(plan):
    table = pd.concat(
        [station("System", "Date", "Hours").assign(Element=lambda t, k=k: t["Element"] + k) for k in "12"]
    )
    new = pd.DataFrame([{"Element": "N", "System": 1, "Date": "2020-01-01", "Hours": 5000, "Strain": 0.03}])
    assert plan(pd.concat([table, new]), horizon=1000).elements["time"].tolist()[-1] == 5000 + 20 * 1461


def test_a_mistyped_year_does_not_move_the_present(plan):
    table = station("System", "Date", "Hours")
    table.loc[4, "Date"] = "2062-01-01"
    assert plan(table, horizon=1000).elements["date"][0] == "2024-01-01"


def test_a_dated_event_takes_the_hours_of_its_unit(write):
    events = write("events.csv", "element,date,event\nB,2022-01-01,replacement\nD,2022-01-01,replacement")
    origins = [150000 + 20 * 2192, 90000 + 10 * 2192]
    fleet = wearcast.read_fleet(station("System", "Date", "Hours"), events=events, **STRAIN)
    assert fleet.origin[[1, 3]] == approx(origins)
    fleet = wearcast.read_fleet(station("System", "Hours"), events=events, operating_log=write("l.csv", LOG), **STRAIN)
    assert fleet.origin[[1, 3]] == approx(origins)
    assert (
        "give its operating time, or --operating-log"
        in wearcast.read_fleet(station("Hours"), events=events, **STRAIN).note[1]
    )


def test_a_listed_replacement_before_the_first_inspection_shortens_the_age(write):
    events = write("events.csv", "element,date,event\nA,1999-01-01,replacement")
    fleet = wearcast.read_fleet(station("System", "Date", "Hours"), events=events, **STRAIN)
    assert fleet.origin[0] == approx(150000 - 20 * 6209)


def test_hours_may_start_again_at_a_listed_replacement(lives):
    text = "Element,Date,Hours,Strain\nA,2016-01-01,150000,1.2\nA,2020-01-01,175000,1.4\nA,2024-01-01,20000,0.15"
    row = lives(text, events="element,date,event\nA,2020-01-20,replacement", **STRAIN).iloc[0]
    assert (row["life_linear"], row["status"]) == (approx(180000), "ok")
    table = pd.DataFrame(
        {"element": "A", "time": [100, 200, 50, 70], "value": [0.5, 1, 0.1, 0.14], "renewed": [0, 0, 1, 0]}
    )
    fleet = wearcast.read_fleet(table, **STRAIN)
    assert (fleet.events["time"].tolist(), fleet.former_rate.item()) == ([0], approx(0.005))


@pytest.mark.parametrize(
    ("log", "said"),
    [
        (LOG + "1,2025-01-01,100,130", r"log.csv, row 8: the total of time falls to 100"),
        (LOG + "1,someday,300000,130", r"log.csv, row 8: 'someday' under 'Date' is not a date"),
        (LOG.replace("\n2,", "\n3,"), r"log.csv: has no rows for the system '2'"),
        (LOG.replace("Hours", "Time (days)"), r"in hours in the inspections, but in days"),
        ("Unit,Hours\n1,5", "needs the columns date and time"),
    ],
)
def test_a_log_that_cannot_be_used_is_an_error(plan, log, said):
    with pytest.raises(InputError, match=said):
        plan(station("System", "Hours"), log)


def test_a_log_of_which_no_unit_is_named_in_the_register_is_an_error(plan):
    with pytest.raises(InputError, match="has several units, but an element names none"):
        plan(station("Date", "Hours"), LOG)


def test_totals_of_starts_are_read_as_totals(root, write):
    fleet = wearcast.read_fleet(root / "tests/inputs/history/total-starts.csv", **STRAIN)
    assert fleet.starts.tolist() == [210, 95, 55, 61] * 3
    logged = wearcast.read_fleet(station("System", "Hours"), operating_log=write("log.csv", LOG), **STRAIN)
    assert logged.starts.tolist() == [100, 10, 10, 100, 10] * 2
    text = "Element,Hours,Total starts,Wall,Strain\nA,100,50,9,\nA,200,51,8.9,0.2\nA,300,90,8.8,0.3"
    criteria = {"wall": {"initial": 10, "limit": 5}, "strain": {"initial": 0, "limit": 1.5}}
    assert wearcast.read_fleet(write("f.csv", text), criteria=criteria).starts.tolist() == [51, 39, 50, 1, 39]


def test_the_station_goes_from_its_files_to_a_plan_by_dates_with_no_false_doubt(root):
    folder = root / "tests/inputs/station"
    files, reading = (
        sorted(folder.glob("*.csv")),
        {"criteria": folder / "station.yaml", "columns": "group=Тип,system=Блок"},
    )
    table = wearcast.plan(files, model="monte-carlo", overhauls="2030-06-01,2034-06-01", **reading).elements
    assert table.groupby("system")["time"].agg(set).to_dict() == {"1": {251400}, "2": {232000}}
    assert not table["doubtful"].any()
    assert "doubtful" not in {*wearcast.check(files, **reading).findings["level"]}


@given(
    st.lists(
        st.lists(st.tuples(st.integers(1, 2000), st.floats(0.1, 24)), min_size=1, max_size=4), min_size=1, max_size=3
    ),
    st.integers(-500, 9000),
)
def test_a_day_comes_back_from_its_operating_time(units, day):
    days = np.concatenate([np.cumsum([gap for gap, _ in unit]) for unit in units]).astype(float)
    times = np.concatenate([np.cumsum([gap * pace for gap, pace in unit]) for unit in units])
    each, offsets = np.arange(len(units)), offsets_of(np.array(list(map(len, units))))
    calendar = OperatingCalendar(each.astype(object), each + 5.0, offsets, days, times, each, -100.0 * each)
    assert calendar.day_at(calendar.time_at(day)) == approx([day] * len(units), abs=1e-4)
    assert calendar.time_at(calendar.present) == approx(times[offsets[1:] - 1] - 100 * each)
