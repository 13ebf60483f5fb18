"""The plan step of `wearcast app` in Chromium: from the files as they were read to the downloads."""

import io
import shlex
from pathlib import Path

import openpyxl
from app_pages import (
    add,
    cells,
    choose,
    download,
    make_plan,
    opened,
    press,
    reading,
    report_of,
    roles,
    saved,
    understood,
    walls,
)
from playwright.sync_api import expect
from workbooks import workbook_of

SCRIPT = "<script>document.title = 'ran'</script>"
MARKUP = "<img src=x onerror=\"document.title = 'ran'\">"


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
    assert '--columns "element=Thing,value=Zq, mm" --ignore Other' in page.inner_text("#command")
    assert {"A", "B", "C"} < {cell for row in cells(download(page, "workbook")[1])["Plan"] for cell in row}

    expect(page.locator("#stale")).to_be_hidden()
    page.fill("[name=limit]", "17")
    expect(page.locator("#stale")).to_be_visible()
    with reading(page):
        page.reload()
    assert roles(page) == ["Element", "Operating time", "Reading", "Leave out"]
    assert page.input_value("[name=limit]") == "17"
    expect(page.locator("#stale")).to_be_visible()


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


def test_failure_records_need_no_limit_and_a_column_can_be_made_a_signal(page):
    rows = [
        (name, age, f"{age * at / 7:.1f}", "yes" * (age == 30 and at > 1))
        for at, name in enumerate("ABC", 1)
        for age in (10, 20, 30)
    ]
    add(page, {"pumps.csv": "\n".join(["element,time,noise,failed", *(",".join(map(str, row)) for row in rows)])})
    assert understood(page, "pumps.csv")[0] == ("A", "10")
    press(page, "Signal", about="noise")
    assert roles(page) == ["Element", "Operating time", "Signal", "Failure or leak"]
    assert "3 elements" in make_plan(page).locator("#answer h2").inner_text()
    assert "--signals noise" in page.inner_text("#step-result")
