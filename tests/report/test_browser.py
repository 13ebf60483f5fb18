"""The report as its reader meets it, in headless Chromium."""

from dataclasses import replace

import numpy as np
import pytest
from known_lives import known_forecast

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
    page.on("request", lambda request: request.url.startswith(("data:", report.as_uri())) or complaints.append(request))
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
