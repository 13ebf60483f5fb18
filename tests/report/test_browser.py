"""The report as its reader meets it, in headless Chromium."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known_lives import known_forecast
from playwright.sync_api import expect

import wearcast
from wearcast.report import payload
from wearcast.report.content import make_content
from wearcast.report.page import render_page
from wearcast.report.writing import write_report

SCRIPT = "<script>document.title = 'ran'</script><!--"
MARKUP = "</script><img src=x onerror=\"document.title = 'ran'\">"
NAMES = ["B-10", "Гиб №7", "B-9", SCRIPT, "B-2"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    systems = ["main", "main", "reheat", MARKUP, "reheat"]
    forecast = known_forecast([90, 12, 25, 5, 200], 2, element=NAMES, system=systems, value=[0.2, 0.5, 0.6, 0.95, 0.1])
    forecast = replace(forecast, note=np.array(["", "", "", MARKUP, ""], object))
    write_report(path := tmp_path_factory.mktemp("report") / "report.html", forecast)
    return path


@pytest.fixture(scope="module")
def tab(browser, report):
    """A tab is slow to open, so the tests share one."""
    page, complaints = browser.new_page(offline=True), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on(
        "request",
        lambda request: request.url.startswith(("data:", report.parent.as_uri())) or complaints.append(request),
    )
    yield page, complaints
    page.close()


@pytest.fixture
def page(tab, report):
    """The report, newly opened. Any console message, or request for anything but the file itself, fails the test."""
    page, complaints = tab
    complaints.clear()
    page.set_viewport_size({"width": 1280, "height": 720})
    page.emulate_media(media="screen")
    page.goto(report.as_uri())
    yield page
    page.goto("about:blank")  # or the browser would fill the fields in again
    assert complaints == []


def listed(page):
    return page.locator("#table tbody td:first-child bdi").all_text_contents()


def test_the_first_screen_says_how_many_and_which(page):
    assert page.inner_text("#answer h2") == "2 of 5 elements need action before the next overhaul"
    assert page.locator("#answer .names bdi").all_text_contents() == [SCRIPT, "Гиб №7"]
    box = page.locator("#answer").bounding_box()
    assert box["y"] + box["height"] < 720
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 1280
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_sorting_is_by_number_and_turns_round(page):
    page.click("th[data-key=median]")
    assert listed(page) == [SCRIPT, "Гиб №7", "B-9", "B-10", "B-2"]
    page.click("th[data-key=median]")
    assert listed(page) == ["B-2", "B-10", "B-9", "Гиб №7", SCRIPT]
    page.click("th[data-key=name]")
    assert [name for name in listed(page) if name.startswith("B")] == ["B-2", "B-9", "B-10"]


def test_filtering_by_words_and_by_action(page):
    page.fill("#search", "гиб")
    assert listed(page) == ["Гиб №7"]
    page.fill("#search", "reheat")
    assert listed(page) == ["B-9", "B-2"]
    page.select_option("#show", "run-on")
    assert listed(page) == ["B-2"]
    page.fill("#search", "")
    page.select_option("#show", "differs")
    assert listed(page) == ["Гиб №7"]
    assert page.locator("#table .differs").count() == 1


def test_choosing_an_element_draws_it(page):
    page.click("#table tr:has-text('B-9')")
    assert page.inner_text("#detail h3 bdi") == "B-9"
    assert page.inner_text("#detail h3 .action") == "Replace at overhaul 2"
    assert page.locator("#detail .chart .reading").all_text_contents() == ["0.6 at 100"]
    counts = {kind: page.locator(f"#detail .chart .{kind}").count() for kind in ("sister", "limit", "inner", "median")}
    assert counts == {"sister": 4, "limit": 1, "inner": 1, "median": 2}
    assert page.locator("#detail .chart g .straight").count() == 1
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#detail h3 bdi") == "B-10"


def test_a_name_that_is_a_script_shows_as_text(page):
    page.locator("#answer .names button").first.click()
    assert page.inner_text("#detail h3 bdi") == SCRIPT
    assert MARKUP in page.inner_text("#detail")
    assert MARKUP in page.inner_text("#systems")
    assert (page.title(), page.locator("script").count(), page.locator("img").count()) == ("Residual-life report", 2, 0)


@pytest.mark.parametrize(("width", "shown"), [(1280, True), (1100, False)])
def test_a_wide_window_lists_the_next_inspection_without_scrolling_sideways(page, width, shown):
    page.set_viewport_size({"width": width, "height": 720})
    assert page.is_visible("th[data-key=measure]") == shown
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_paper_gets_the_whole_table_and_pictures_of_the_urgent(page):
    assert not page.is_visible("th[data-key=rates]")
    page.emulate_media(media="print")
    page.evaluate("() => dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#sheets h3 bdi").all_inner_texts() == [SCRIPT, "Гиб №7"]
    assert page.locator("#sheets .chart").first.is_visible()
    assert not page.is_visible("#search")
    assert len(listed(page)) == 5
    # B-10 has lost 0.2 of 1 in a time of 100.
    assert page.locator("#table tr:has-text('B-10') .paper").all_inner_texts() == [
        "1",
        "0.002 / –",
        "after the last overhaul",
    ]


@pytest.fixture(scope="module")
def content():
    """Three walls past the limit, the worst last by name; one to be read before it is replaced; two that are sound."""
    names = np.repeat(["A", "B", "C", "Late", "Sound 1", "Sound 2"], 2).astype(object)
    table = pd.DataFrame({"CML": names, "Circuit": "of " + names, "Date": ["2014-05-01", "2024-05-01"] * 6})
    table["Thickness, mm"] = [6, 4.4, 6, 4.1, 6, 2.8, 8.5, 7, 9.9, 9.8, 10, 9.9]
    plan = wearcast.plan(table, initial=10, limit=4.5, commissioned="2004-05-01", overhauls=[10, 20], model="linear")
    return make_content(plan, title="Plan")


def show(page, report, content):
    (path := report.with_name("other.html")).write_text(render_page(content), "utf-8")
    page.goto(path.as_uri())


def test_the_worst_location_comes_first_everywhere_and_its_card_states_the_last_reading(page, report, content):
    show(page, report, content)
    assert listed(page)[:3] == page.locator("#answer .names bdi").all_text_contents()[:3] == ["C", "B", "A"]
    assert page.inner_text("#detail h3 bdi") == "C"
    assert page.inner_text("#detail .read") == "Last inspected on 2024-05-01. Last reading: 2.8 mm."
    for key in ("safe", "risk", "todo"):
        page.click(f"th[data-key={key}]")
        assert listed(page)[:3] == ["C", "B", "A"]


def test_the_headline_the_filter_the_colour_and_the_paper_agree_on_what_needs_action(page, report, content):
    assert content.main.plan.elements["urgent"].sum() == 3
    show(page, report, content)
    assert page.inner_text("#answer h2").startswith("4 of 6")
    assert set(page.locator("#table .urgent td:first-child bdi").all_text_contents()) == {"A", "B", "C", "Late"}
    page.evaluate("() => dispatchEvent(new Event('beforeprint'))")
    assert set(page.locator("#sheets h3 bdi").all_text_contents()) == {"A", "B", "C", "Late"}
    page.select_option("#show", label="Action before the next overhaul")
    assert set(listed(page)) == {"A", "B", "C", "Late"}
    page.select_option("#show", label="Measure in the coming campaign")
    assert listed(page) == ["Late"]
    assert "The code requires a reading" in page.inner_text("#detail")
    assert "Consequence" not in page.inner_text("#detail")


def test_an_element_without_room_for_its_details_is_still_found(page, report, content, monkeypatch):
    monkeypatch.setattr(payload, "MOST_ROWS", 2)
    show(page, report, content)
    page.fill("#search", "of late")
    expect(page.locator("#detail h3")).to_have_text("LateReplace at overhaul 1of Late")
    assert "details are only in the workbook" in page.inner_text("#detail")
    page.fill("#search", "")
    page.select_option("#show", "urgent")
    assert page.inner_text("#shown") == "4 of 6"

    monkeypatch.setattr(payload, "BRIEF_BYTES", 0)
    show(page, report, content)
    page.fill("#search", "late")
    assert "4 more are only in the workbook" in page.inner_text("#table tbody")
