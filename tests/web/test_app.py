"""`wearcast app` as its user meets it: a process of its own, and Chromium from upload to download."""

import http.client
import io
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect

from wearcast.web.uploads import MAX_FILE_BYTES

SCRIPT = "<script>document.title = 'ran'</script>"
MARKUP = "<img src=x onerror=\"document.title = 'ran'\">"
PATIENCE = 120_000  # ms; a plan on a busy machine


class App(NamedTuple):
    process: subprocess.Popen
    address: str
    scratch: Path  # its TMPDIR

    def call(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(urlsplit(self.address).netloc, timeout=60)
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        connection.request(method, path, body, headers)
        with connection.getresponse() as response:
            return response.status, response.read()

    def upload(self, name, content):
        return json.loads(self.call("POST", f"/files?name={quote(name, safe='')}", content)[1])

    def stored(self):
        return {path for path in self.scratch.glob("wearcast-app-*/**/*") if path.is_file()}


@contextmanager
def started(scratch):
    command = [sys.executable, "-c", "from wearcast.cli.main import main; main()", "app", "--port", "0", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield App(process, process.stdout.readline().strip(), scratch)
        finally:
            process.kill()


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with started(tmp_path_factory.mktemp("app")) as running:
        yield running
        running.process.send_signal(signal.SIGINT)
        assert running.process.wait(60) == 0
    assert not running.stored()


@pytest.fixture(scope="module")
def first_tab(browser, app):
    """A tab is slow to open, so the tests share one. A console message or a request elsewhere is a complaint."""
    context, complaints = browser.new_context(), []
    context.set_default_timeout(PATIENCE)
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error.message))
    context.on("request", lambda request: request.url.startswith((app.address, "data:")) or complaints.append(request))
    yield context.new_page(), complaints
    context.close()


@pytest.fixture
def page(first_tab, app):
    """The page as a new user finds it. Any complaint fails the test."""
    tab, complaints = first_tab
    complaints.clear()
    yield opened(tab, app)
    titles = {one.title() for one in tab.context.pages}
    for other in tab.context.pages[1:]:
        other.close()
    assert (titles, complaints) == ({"wearcast"}, [])


def opened(page, app):
    if page.url == app.address:
        page.evaluate("sessionStorage.clear()")
    page.goto(app.address)
    page.get_by_text("up to 100 MB each").wait_for()
    return page


@contextmanager
def reading(page):
    with page.expect_response("**/preview"):
        yield
    page.wait_for_selector("#form[aria-busy=false]")


def add(page, files):
    content = {name: data if isinstance(data, bytes) else data.encode() for name, data in files.items()}
    with reading(page):
        page.set_input_files("#picker", [{"name": n, "mimeType": "", "buffer": b} for n, b in content.items()])


def press(page, name, about=""):
    """`about` is a word in the question that the button answers."""
    with reading(page):
        (page.locator(".question", has_text=about) if about else page).get_by_role("button", name=name).click()


def enter(page, field, text):
    with reading(page):
        page.fill(f"[name={field}]", text)
        page.keyboard.press("Tab")


def understood(page, file):
    """The first readings of a file, as the page says that they were read: element, time and value."""
    rows = page.locator(f'[data-file="{file}"] .understood tbody tr').all_inner_texts()
    return [tuple(row.split("\t")[1:]) for row in rows]


def saved(page, control):
    with page.expect_download() as pending:
        control.click()
    return pending.value.suggested_filename, pending.value.path().read_bytes()


def choose(page, header, role):
    with reading(page):
        page.get_by_label(f"Role of {header}", exact=True).select_option(label=role)


def roles(page):
    return page.locator("#tables thead option:checked").all_text_contents()


def report_of(page):
    page.wait_for_selector("#step-result:visible, #run-problem div")
    assert page.inner_text("#run-problem") == ""
    (report := page.frame_locator("iframe")).locator("#elements tbody tr").first.wait_for()
    return report


def make_plan(page):
    page.get_by_role("button", name="Make the plan").click()
    return report_of(page)


def download(page, what):
    return saved(page, page.get_by_role("link", name=f"Download the {what}"))


def cells(workbook):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)}


def walls(header, names=("A", "B", "C"), extra=lambda wall: ""):
    rows = [(name, age, 20 - (at + 1) * age / 50) for at, name in enumerate(names) for age in (10, 20, 30)]
    return "\n".join([header, *(f"{name};{age};{wall:.2f}{extra(wall)}" for name, age, wall in rows)])


def workbook_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def russian_workbook():
    """A cover and two units, with dates that can be read in two ways and one slip of the decimal mark."""
    book = openpyxl.Workbook()
    book.active.title, book.active["A1"] = "Титул", "Отчёт о контроле"
    for unit in (1, 2):
        sheet = book.create_sheet(f"Блок {unit}")
        sheet.append(["Протокол замеров"])
        sheet.append(["№ гиба", "Дата замера", "Толщина, мм", "Исполнитель"])
        for bend in range(1, 5):
            for survey in range(4):
                wall = f"{20 - 0.25 * bend * survey:.2f}".replace(".", ",")
                sheet.append([f"Г-{unit}{bend}", f"01/0{survey + 2}/{2005 + 5 * survey}", wall, "Лаборатория"])
    sheet["C8"] = "195"
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_russian_workbook_gives_what_the_shown_command_gives(page, cli, tmp_path, monkeypatch):
    add(page, {"замеры 1.xlsx": (workbook := russian_workbook())})
    assert page.locator(".choices button").all_text_contents() == ["All sheets", "Блок 1", "Блок 2"]
    press(page, "Блок 2")
    press(page, "Day first")
    assert roles(page) == ["Element", "Date", "Reading", "Not used"]
    assert page.locator("thead .unused").count() == 1

    page.get_by_role("button", name="Make the plan").click()
    page.locator("#run-problem").get_by_role("button", name="Limit").click()
    with reading(page):
        page.keyboard.type("16,5")
        page.keyboard.press("Tab")
    assert page.locator("tr.marked.doubtful > *").all_text_contents()[:4] == ["8", "Г-22", "01/03/2010", "195"]
    assert "set aside" in page.inner_text("tr.finding.doubtful")
    page.fill("[name=now]", "2021-01-01")
    page.get_by_label("Overhaul 1").fill("2024-06-01")
    page.get_by_role("button", name="Add another").click()
    page.get_by_label("Overhaul 2").fill("2028-06-01")
    page.fill("[name=risk]", "7")
    report = make_plan(page)
    assert all(text in report.locator(".terms").inner_text() for text in ("2021-01-01", "2024-06-01", "7%"))
    assert report.locator("#elements tbody tr").count() == 4

    (page_name, html), (book_name, book) = download(page, "report"), download(page, "workbook")
    monkeypatch.chdir(tmp_path)
    Path("замеры 1.xlsx").write_bytes(workbook)
    command = shlex.split(page.inner_text("#command"))
    assert {"16.5", "day-first", "2024-06-01,2028-06-01", "0.07"} < set(command)
    assert cli(*command[1:]).status == 0
    assert html.decode() == Path(page_name).read_text("utf-8")
    assert cells(book) == cells(Path(book_name).read_bytes())


def test_columns_are_chosen_from_their_lists(page):
    add(page, {"walls.csv": walls("Thing;Age;Zq, mm;Other", extra=lambda wall: f";{wall - 1:.2f}")})
    assert "walls.csv: no column" in page.inner_text("#read-problem")
    assert roles(page) == ["Not used", "Operating time", "Not used", "Not used"]
    choose(page, "Thing", "Element")
    choose(page, "Zq, mm", "Reading")
    assert "'Other' is not read" in page.locator("tr.finding.doubtful").first.inner_text()
    choose(page, "Other", "Reading")
    assert roles(page) == ["Element", "Operating time", "Reading", "Reading"]
    choose(page, "Other", "Leave out")
    assert "Nothing is doubtful" in page.inner_text("#summary")
    page.fill("[name=limit]", "16")
    make_plan(page)
    assert "--columns 'element=Thing,value=Zq, mm' --ignore Other" in page.inner_text("#command")
    assert {"A", "B", "C"} < {cell for row in cells(download(page, "workbook")[1])["Plan"] for cell in row}

    expect(page.locator("#stale")).to_be_hidden()
    page.fill("[name=limit]", "17")
    expect(page.locator("#stale")).to_be_visible()
    with reading(page):
        page.reload()
    assert roles(page) == ["Element", "Operating time", "Reading", "Leave out"]
    assert page.input_value("[name=limit]") == "17"
    expect(page.locator("#stale")).to_be_visible()


def test_a_refused_file_gives_the_readers_message_and_keeps_what_was_entered(page):
    add(page, {"walls.csv": walls("element;time;value")})
    page.get_by_label("Overhaul 1").fill("12")
    with reading(page):
        page.fill("[name=limit]", "16")
        page.keyboard.press("Tab")
    add(page, {"broken.xlsx": b"PK\x03\x04 and no more"})
    assert page.inner_text("#read-problem") == "broken.xlsx: is damaged, or is not a workbook"
    page.get_by_role("button", name="Make the plan").click()
    expect(page.locator("#run-problem")).to_have_text("broken.xlsx: is damaged, or is not a workbook")
    press(page, "Remove broken.xlsx")
    assert page.inner_text("#summary").startswith("3 elements, 9 usable readings")
    assert (page.input_value("[name=limit]"), page.get_by_label("Overhaul 1").input_value()) == ("16", "12")


def test_two_tabs_keep_their_own_files_and_warnings_and_names_stay_text(page, app):
    first, second = page, opened(page.context.new_page(), app)
    name = f"{MARKUP}.csv"
    add(first, {name: walls(f"element;time;value;{SCRIPT}", [SCRIPT, "B"], lambda wall: ";x")})
    add(second, {name: walls("element;time;value")})  # and then its mended copy
    add(second, {name: "element,time,value\nC,2001,19\nC,2005,18\nD,2001,19.5\nD,2005,19"})
    press(second, "Replace the earlier one")
    assert first.inner_text("#files li").startswith(name)
    assert first.locator("#tables td").first.inner_text() == SCRIPT
    assert first.locator(".understood td").nth(1).inner_text() == SCRIPT
    for tab in (first, second):
        tab.fill("[name=limit]", "16")
        tab.get_by_role("button", name="Make the plan").click()
    reports = [report_of(tab) for tab in (first, second)]
    assert [report.locator("#elements tbody tr").count() for report in reports] == [2, 2]
    assert [SCRIPT in report.locator("#elements").inner_text() for report in reports] == [True, False]
    assert ["calendar years" in tab.inner_text("body") for tab in (first, second)] == [False, True]
    assert first.frames[1].title().startswith("Overhaul plan")
    assert SCRIPT in {cell for row in cells(download(first, "workbook")[1])["Plan"] for cell in row}


def test_a_dropped_file_takes_the_place_of_the_example_and_its_dates(page):
    press(page, "Take the example")
    assert page.inner_text("#summary").startswith("18 elements")
    assert page.inner_text("tr.marked.doubtful th") == "55"
    transfer = page.evaluate_handle(
        "text => { const files = new DataTransfer(); files.items.add(new File([text], 'own.csv')); return files }",
        walls("element;time;value"),
    )
    with reading(page):
        page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})
    assert page.locator("#files li").all_inner_texts() == ["own.csv×"]
    assert page.input_value("[name=now]") == ""


def test_in_a_table_of_pairs_each_reading_keeps_its_own_date(page):
    header = "CML,Previous date,Previous thickness,Current date,Current thickness,Zd,Zq"
    add(page, {"pairs.csv": f"{header}\nA,2010-05-20,19,2015-05-20,18,2020-05-20,17"})
    choose(page, "Previous thickness", "Leave out")
    choose(page, "Previous thickness", "Reading")
    assert page.inner_text("#summary").startswith("1 element, 2 usable readings")
    expect(undo := page.get_by_role("button", name="Undo my choice of columns")).to_be_hidden()
    choose(page, "Zq", "Reading")
    choose(page, "Zd", "Date")
    assert page.inner_text("#summary").startswith("1 element, 3 usable readings")
    with reading(page):
        undo.click()
    assert page.inner_text("#summary").startswith("1 element, 2 usable readings")


def test_each_file_keeps_its_own_answers_in_the_command_and_in_next_years_layout(page, app, cli, tmp_path, monkeypatch):
    german, american = "CML;Date;Thickness\nA;01/02/{};6,475", "CML,Date,Sonde R7\nA,03/04/{},6.41"
    book = workbook_of(UT=[["CML", "Date", "Thickness"], ["A", "2022-05-20", 6.375], ["A", "2023-05-20", "n/a"]])
    files = {"de 2015.csv": german.format(2015), "us 2019.csv": american.format(2019), "book.xlsx": book}
    add(page, files)
    press(page, "Comma", about="de 2015.csv")
    press(page, "Day first", about="de 2015.csv")
    choose(page, "Sonde R7", "Reading")
    assert page.inner_text("#read-problem p").startswith("us 2019.csv, row 2: '03/04/2019' may be day-first or")
    press(page, "Month first")
    assert [understood(page, name) for name in files] == [
        [("A", "1 Feb 2015", "6.475")],
        [("A", "4 Mar 2019", "6.41")],
        [("A", "20 May 2022", "6.375")],
    ]
    page.fill("[name=limit]", "5")
    layout_name, layout = saved(page, page.get_by_role("button", name="Save the layout"))

    make_plan(page)
    book_name, plan = download(page, "workbook")
    monkeypatch.chdir(tmp_path)
    for name, content in [*files.items(), saved(page, page.locator("#needed a"))]:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert cli(*shlex.split(page.inner_text("#command"))[1:]).status == 0
    assert cells(plan) == cells(Path(book_name).read_bytes())

    opened(page, app)
    add(page, {layout_name: layout, "de 2024.csv": german.format(2024), "us 2025.csv": american.format(2025)})
    assert page.locator(".problem, .warning").filter(visible=True).all_inner_texts() == []
    assert understood(page, "de 2024.csv") == [("A", "1 Feb 2024", "6.475")]
    assert understood(page, "us 2025.csv") == [("A", "4 Mar 2025", "6.41")]
    assert page.inner_text("#limit-hint") == "If blank, 5, as the layout says"
    add(page, {"other.csv": "Tag,Inspected,Wall\nB,2025-06-01,5.9"})
    press(page, "Read without the layout")
    assert page.inner_text("#summary").startswith("2 elements, 3 usable readings")


def test_each_workbook_is_asked_once_for_its_sheet_and_the_preview_follows_the_answers(page):
    def unit(name):
        return [["CML", "Date", "Thickness"], [name, "01/02/2020", 19]]

    add(
        page, {"a.xlsx": workbook_of(North=unit("N"), South=unit("S")), "b.xlsx": workbook_of(E=unit("E"), W=unit("W"))}
    )
    press(page, "South", about="a.xlsx")
    press(page, "All sheets", about="b.xlsx")
    press(page, "Day first", about="a.xlsx")
    press(page, "Day first", about="b.xlsx")
    assert page.inner_text("#read-problem") == ""
    assert page.inner_text(".unread") == "Sheets that are not read: North"
    assert understood(page, "a.xlsx") == [("S", "1 Feb 2020", "19")]
    (card := page.locator('[data-file="a.xlsx"]')).get_by_text("Reading options").click()
    with reading(page):
        card.get_by_label("Date order").select_option("month-first")
    assert understood(page, "a.xlsx") == [("S", "2 Jan 2020", "19")]
    assert understood(page, "b.xlsx") == [("E", "1 Feb 2020", "19"), ("W", "1 Feb 2020", "19")]


def test_a_sheet_with_another_header_can_be_read_beside_the_rest(page):
    old = [["CML", "Date", "Thickness"], ["A", "2020-05-20", 19]]
    add(page, {"a.xlsx": workbook_of(Old=old, New=[["CML", "Date", "Sonde R7"], ["A", "2024-05-20", 17]])})
    with reading(page):
        page.locator(".unread").get_by_role("button", name="New").click()
    choose(page, "Sonde R7", "Reading")
    page.get_by_text("Reading options").click()
    with reading(page):
        page.locator("[data-field=sheet]").select_option(label="All sheets")
    assert understood(page, "a.xlsx") == [("A", "20 May 2020", "19"), ("A", "20 May 2024", "17")]


def test_the_page_says_where_each_date_came_from_and_asks_where_two_disagree(page):
    def survey(date):
        return workbook_of(UT=[[f"Survey date {date}"], ["CML", "Thickness"], ["A", 8.1]])

    wide = "CML,TAR 2008,Spring 2012,1st survey 2016\nA,9.1,8.8,8.5"
    add(
        page,
        {"Report rev 2026-11-30.xlsx": survey("2024-06-17"), "UT 2021-01-30.xlsx": survey("2019-06-17"), "w.csv": wide},
    )
    dates = page.locator(".understood p", has_text="Dates:")
    assert dates.all_inner_texts()[:2] == [
        "Dates: 17 Jun 2024, from the title, which says '2024-06-17'",
        "Dates: 17 Jun 2019, from the title, which says '2019-06-17'",
    ]
    assert dates.last.inner_text().endswith("from the headers 'TAR 2008', 'Spring 2012', '1st survey 2016'")
    assert [(date[-4:], wall) for _, date, wall in understood(page, "w.csv")] == [
        ("2008", "9.1"),
        ("2012", "8.8"),
        ("2016", "8.5"),
    ]
    assert "1 open question" in page.inner_text("#summary")
    press(page, "The date in the file's name", about="2021-01-30")
    assert dates.nth(1).inner_text() == "Dates: 30 Jan 2021, from the file's name, which says '2021-01-30'"
    assert page.locator(".question").count() == 0


def test_a_second_file_of_one_name_is_asked_about_and_each_can_be_given_its_date(page):
    add(page, {"UT.csv": "CML,Thickness\nA,9.1"})
    add(page, {"UT.csv": (later := "CML,Thickness\nA,8.4")})
    assert page.inner_text("#same-names p").startswith("A file named UT.csv is here already")
    page.get_by_role("button", name="Make the plan").click()
    expect(page.locator("#run-problem")).to_contain_text("Two files are named UT.csv")
    press(page, "Keep both")
    for name, day in (("UT.csv", "2019-05-20"), ("UT (2).csv", "2024-05-20")):
        page.get_by_label(f"Date of the survey in {name}").fill(day)
        press(page, "Use this date", about=name)
    assert understood(page, "UT 2019-05-20.csv") == [("A", "20 May 2019", "9.1")]
    assert understood(page, "UT 2024-05-20.csv") == [("A", "20 May 2024", "8.4")]
    token = page.evaluate("JSON.parse(sessionStorage.wearcastState).fields.files[1]")
    assert page.request.get(f"{page.url}files/{token}").text() == later


def test_typed_dates_outlast_refused_files_and_a_limit_goes_with_its_file(page):
    def schedule():
        return page.input_value("[name=now]"), page.get_by_label("Overhaul 1").input_value()

    add(page, {"broken.xlsx": b"PK\x03\x04 and no more"})
    page.get_by_label("Overhaul 1").fill("2029-05-01")
    add(page, {"dated.csv": "CML,Date,Thickness\nA,2020-05-20,19"})
    press(page, "Remove broken.xlsx")
    page.fill("[name=now]", "2025-01-01")
    enter(page, "limit", "16")
    add(page, {"hours.csv": walls("element;time;value")})
    assert page.inner_text("#read-problem")
    assert schedule() == ("2025-01-01", "2029-05-01")
    press(page, "Remove dated.csv")
    assert (page.input_value("[name=limit]"), schedule()) == ("", ("", ""))
    assert "Limit (16)" in page.inner_text("#file-problem")

    enter(page, "limit", "17")
    page.get_by_role("button", name="Remove hours.csv").click()
    add(page, {"next.csv": "CML,Date,Thickness\nA,2020-05-20,6"})
    assert (page.input_value("[name=limit]"), schedule()) == ("", ("2025-01-01", "2029-05-01"))


def test_only_its_own_page_is_answered(app):
    own = urlsplit(app.address)
    assert own.hostname == "127.0.0.1"
    assert app.call("GET", "/", Host=f"localhost:{own.port}")[0] == 200
    before = app.stored()
    for headers in (
        {"Host": f"plant.example:{own.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://plant.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert app.call("GET", "/", **headers)[0] == app.call("POST", "/files?name=a", b"a", **headers)[0] == 403
    assert app.stored() == before
    assert app.call("GET", "/docs")[0] == 404


def test_no_request_names_a_path_or_a_model(app, tmp_path):
    (private := tmp_path / "private.csv").write_text(walls("element;time;value"))
    answer = json.loads(app.call("POST", "/preview", {"files": [str(private)]})[1])
    assert answer["problem"] and not answer["tables"]
    token = app.upload("walls.csv", private.read_bytes())["token"]
    for field in ("model", "criteria", "report", "out", "costs"):
        assert app.call("POST", "/runs", {"files": [token], field: str(private)})[0] == 422
    for name in ("../../up.csv", str(tmp_path / "up.csv")):
        before = app.stored()
        token = app.upload(name, b"a")["token"]
        assert [path.parent.name for path in app.stored() - before] == [token]
    assert "cannot be used" in app.upload("..", b"a")["problem"]["text"]
    assert app.call("GET", "/../routes.py")[0] == 404


def test_a_file_over_the_limit_is_refused_and_not_kept(app):
    before = app.stored()
    status, answer = app.call("POST", "/files?name=large.csv", bytes(MAX_FILE_BYTES + 1))
    assert (status, app.stored()) == (413, before)
    assert "large.csv: is over the limit of 100 MB" in answer.decode()


def test_the_uploads_are_gone_when_the_terminal_closes_during_a_plan(tmp_path):
    with started(tmp_path) as app:
        token = app.upload("walls.csv", walls("element;time;value"))["token"]
        assert app.call("POST", "/runs", {"files": [token], "limit": "16"})[0] == 200
        assert app.stored()
        app.process.send_signal(signal.SIGHUP)
        assert app.process.wait(60) == 0
    assert not list(tmp_path.glob("wearcast-app-*"))


def test_a_port_that_is_taken_is_bad_input(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("app", "--port", port, "--no-browser")
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: cannot listen on port {port}")
