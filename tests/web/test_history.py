"""A plant's events and operating log, on the local page and in an element's plots."""

import shlex
from io import BytesIO, StringIO

import numpy as np
import pandas as pd
import pytest
from app_pages import add, choose, press, reading, roles, understood

import wearcast
from wearcast.errors import InputError
from wearcast.reading.history_tables import history_kind
from wearcast.report.events import events_of
from wearcast.web.roles import RoleChange, RoleChoice

MARKUP = "<img src=x onerror=document.title=1>"
# Unit 1 runs 16 hours a day and unit 2 runs 8. The register has only dates, and a row that only tells of a leak.
LOG = "Блок,Date,Hours\n1,2020-01-01,100000\n1,2022-09-27,116000\n2,2020-01-01,50000\n2,2022-09-27,58000"
REGISTER = """Element,Блок,Date,Grade,Limit,Status
A,1,2020-01-01,1-2,5,in service
A,1,2020-04-10,2-3,5,in service
A,1,2020-07-19,,5,leaking
B,2,2020-01-01,1,5,in service
B,2,2020-04-10,2,5,in service
C,2,2020-01-01,1,5,in service"""
EVENTS = f"Element,Date,Event\nC,2021-05-15,cut out\n{MARKUP},2021-05-15,repair\nB,2021-05-15,painted"


def table(text):
    return pd.read_csv(StringIO(text), dtype=str)


def card(page, name):
    return page.locator(f'[data-file="{name}"]')


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (EVENTS, "events"),
        ("№,Элемент,Дата,Вид работ,Примечание\n1,Гиб 7,15.05.2021,замена,по акту", "events"),
        ("CML,Date,Event,Cost\nA,2021-05-15,repair,1200", "events"),
        (LOG, "operating_log"),
        (REGISTER, None),
        ("CML,Date,Zq,Status\nA,2021-05-15,9.4,cut out", None),
        ("Unit,Date,Hours,Zq\nA,2021-05-15,1000,9.4", None),
    ],
)
def test_headers_tell_events_and_logs_from_registers(text, kind):
    assert history_kind(table(text)) == kind


def test_events_and_a_log_go_from_upload_to_a_plan_by_dates(page):
    add(page, {"register.csv": REGISTER, "events.csv": EVENTS, "log.csv": LOG})
    assert page.locator("#files small").all_inner_texts() == [" events", " operating log"]
    assert page.inner_text("#read-problem").startswith("log.csv: has several units")
    choose(page, "Блок", "System")
    assert roles(page)[-1] == "Status"
    assert understood(page, "register.csv")[1] == ("A", "10 Apr 2020", "2 to 3")
    assert "Event: failure on 19 Jul 2020 at 103,200 hours" in card(page, "register.csv").inner_text()
    assert understood(page, "events.csv") == [("C", "removal", "on 15 May 2021 at 54,000 hours")]
    assert card(page, "events.csv").locator("li").all_inner_texts() == [
        f"events.csv, row 3: no inspection is of the element {MARKUP!r}",
        "events.csv, row 4: 'painted' is not a failure, repair, replacement or removal",
    ]
    assert understood(page, "log.csv")[2] == ("2", "1 Jan 2020", "50000 hours", "")

    page.fill("[name=now]", "2023-01-05")
    page.get_by_label("Overhaul 1").fill("2024-05-19")
    page.get_by_role("button", name="Add another").click()
    page.get_by_label("Overhaul 2").fill("25 000")
    page.get_by_role("button", name="Make the plan").click()
    page.wait_for_selector("#step-result:visible, #run-problem div")
    assert page.inner_text("#run-problem") == ""
    assert "--events events.csv --operating-log log.csv" in page.inner_text("#command")
    assert "2024-05-19,25 000" in shlex.split(page.inner_text("#command"))

    report = page.frame_locator("iframe")
    report.locator("#table bdi").get_by_text("A", exact=True).click()
    assert report.locator("#table td:first-child bdi").all_inner_texts() == ["A", "B"]
    assert report.locator("#detail .events").inner_text() == "Events: failure on 2020-07-19 at 103,200 hours."
    assert report.locator("#detail .chart .event title").all_text_contents() == [
        "failure on 2020-07-19 at 103,200 hours"
    ]
    assert report.locator("#detail .legend span").last.inner_text() == "Failure"
    report.locator("#table bdi").get_by_text("B", exact=True).click()
    assert "Last inspected on 2020-04-10 at 50,800 hours." in report.locator("#detail").inner_text()

    book = page.request.get(page.url + page.get_attribute("#get-xlsx", "href")).body()
    sheets = pd.read_excel(BytesIO(book), None, engine="openpyxl", index_col=0)
    assert sheets["Plan"].loc["B", ["Last inspection", "Last inspection, hours"]].tolist() == [
        pd.Timestamp("2020-04-10"),
        50_800,
    ]
    assert sheets["Spares"].loc["to overhaul 2", ["Ends", "Ends, hours from now"]].tolist() == ["varies", 25_000]


def test_a_table_of_events_is_asked_about_retyped_and_removed(page):
    walls = "CML,Date,Thickness,Limit\nA,2016-05-20,9.8,5\nA,2020-05-20,9.6,5"
    add(page, {"walls.csv": walls, "events.csv": "CML,Date,Event\nA,01/02/2021,leak"})
    assert page.inner_text("#read-problem").startswith("events.csv")
    press(page, "Month first")
    assert understood(page, "events.csv") == [("A", "failure", "on 2 Jan 2021")]
    with reading(page):
        page.get_by_label("What events.csv holds").select_option("operating_log")
    assert page.inner_text("#read-problem").startswith("events.csv: an operating log needs the columns")
    with reading(page):
        card(page, "events.csv").get_by_role("button", name="Remove").click()
    assert (page.inner_text("#read-problem"), page.locator(".file").count()) == ("", 1)


def test_several_columns_may_tell_of_failures():
    leak, burst = RoleChoice(key="Leak", role="failed"), RoleChoice(key="Zq", role="unused")
    chosen = RoleChange(key="Zq", role="failed", columns=[leak, burst]).applied()
    assert [(one.key, one.role) for one in chosen] == [("Leak", "failed"), ("Zq", "failed")]


def test_a_plot_reaches_its_events_and_tells_those_of_earlier_lives():
    register = table("element,time,value\nA,10,18\nA,22,19.8\nA,24,19.6\nB,10,19\nB,20,18")
    events = table("element,time,event\nA,5,repair\nA,20,replacement\nA,90,leak\nB,2,repair\nB,21,removal")
    fleet = wearcast.read_fleet(register, limit=16, events=events)
    forecast = wearcast.make_forecaster("linear").fit(fleet).predict(fleet)
    for name, state, expected, caption in (
        ("A", "failed in service", {"Replacement": 20, "Failure": 90}, "Not drawn: repair at 5"),
        ("B", "removed from service", {"Repair": 2, "Removal": 21}, ""),
    ):
        wear = (figure := forecast.plot(name)).axes[0]
        marks = {line.get_label(): line.get_xydata()[0] for line in wear.lines if line.get_label() in expected}
        assert {kind: time for kind, (time, _) in marks.items()} == expected
        low, high = np.transpose([wear.get_xlim(), wear.get_ylim()])
        assert all(((low < place) & (place < high)).all() for place in marks.values())
        assert {text.get_text() for text in figure.legends[0].texts} >= set(expected)
        assert (figure.get_suptitle(), wear.get_xlabel()) == (f"{name} ({state})", caption)


def test_the_first_part_is_no_replacement_where_hours_start_again():
    register = table("element,time,value,replaced\nA,10,19,\nA,20,18,\nA,30,17,\nA,5,19.5,yes\nA,9,19.1,")
    fleet = wearcast.read_fleet(register, initial=20, limit=16)
    assert [event.words for event in events_of(fleet, ["A"])["A"]] == ["replacement at 0"]


def test_a_report_of_only_removed_elements_is_refused_before_any_output(tmp_path):
    register = table("element,time,value,removed\nA,10,19,\nA,20,18,yes")
    with pytest.raises(InputError, match="every element has been removed"):
        wearcast.forecast(register, limit=16, model="linear", out=tmp_path / "out.csv", report=tmp_path / "out.html")
    assert not list(tmp_path.iterdir())
