"""The files step of `wearcast app` in Chromium: uploads, the questions about them, and the preview."""

from app_pages import add, choose, enter, press, reading, understood, walls
from playwright.sync_api import expect
from workbooks import workbook_of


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


def test_names_that_recur_in_sheets_are_kept_apart_by_one_answer(page):
    def circuit(wall):
        return [["CML", "Date", "Thickness"], ["1", "2020-05-20", wall], ["2", "2020-05-20", wall - 1]]

    add(page, {"a.xlsx": workbook_of(North=circuit(19), South=circuit(17))})
    press(page, "All sheets", about="a.xlsx")
    press(page, "Put the sheet's name before each name", about="a.xlsx")
    assert [row[0] for row in understood(page, "a.xlsx")] == ["North / 1", "North / 2", "South / 1", "South / 2"]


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


def test_a_date_that_may_be_of_something_else_is_confirmed_by_one_answer(page):
    add(page, {"walls.csv": "Job date: 2020-05-20\nCML,Thickness,Remarks\nA,19,like lace\nB,18,"})
    assert "may be that of something else" in page.inner_text('[data-file="walls.csv"]')
    press(page, "The date in the title")
    assert "may be that of something else" not in page.inner_text('[data-file="walls.csv"]')
    assert understood(page, "walls.csv") == [("A", "20 May 2020", "19"), ("B", "20 May 2020", "18")]


def test_a_column_that_tells_names_apart_is_added_to_them_by_one_answer(page):
    add(page, {"tubes.csv": "Survey 2020-05-20\nRow,Tube,Wall\n1,1,2.0\n1,2,1.9\n2,1,1.8\n2,2,1.7"})
    press(page, "“Row”, “Tube”: Element")
    assert [name for name, *_ in understood(page, "tubes.csv")] == ["1 / 1", "1 / 2", "2 / 1", "2 / 2"]
