"""The workbook as a checker meets it: its cells, and what LibreOffice makes of its formulas."""

import datetime
import os
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import wearcast
from wearcast.report.content import Section

HEADERS = ["CML", "Circuit", "Installed", "Inspection date", "Thickness, mm", "Nominal thickness, mm", "Replaced"]
NAMES = ["=1+1", "007", "<r><t>x</t></r>", "http://localhost/", "+A1", "new", "thick", "gone"]
# The worked example; one that began above nominal; no wear; one reading; set aside; renewed; no rate; at its limit.
WALLS = [[7.7, 6.7], [10.9, 10.5, 10.2], [10, 10, 10], [9], [9.2, 8.8, 0], [8, 7, 9.9], [10.2], [6, 4.9]]
DATES = ["2018-06-01", "2023-06-01", "2025-06-01"]
FIGURES = {"Long-term rate": "rate_long", "Short-term rate": "rate_short", "Code life": "life_code"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbook")
    rows = [
        (name, f"=C{number % 2}", "2000-06-01", date, wall, 10, "2025-05-20" if name == "new" else None)
        for number, (name, walls) in enumerate(zip(NAMES, WALLS, strict=True))
        for date, wall in zip(DATES[-len(walls) :], walls, strict=True)
    ]
    pd.DataFrame(rows, columns=HEADERS).to_csv(folder / "register.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def plan(folder):
    options = {"limit": 5, "horizon": 4, "now": "2026-01-15", "model": "linear"}
    return wearcast.plan(folder / "register.csv", report=folder / "dated.xlsx", **options)


@pytest.fixture(scope="module")
def recalculated(folder, plan, root):
    """Workbooks without their cached values, one with a reading changed, after LibreOffice has worked them out."""
    if not (office := shutil.which("soffice")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("soffice is not on PATH; `make office` installs it")
    lines = pd.read_csv(root / "data/steam-line.csv").head(150)
    criteria = root / "configs/criteria/steam-line.yaml"
    wearcast.forecast(lines, criteria=criteria, model="linear", report=folder / "parameters.xlsx")
    (bare := folder / "bare").mkdir()
    for name, source in {"dated": "dated", "parameters": "parameters", "changed": "dated"}.items():
        book = openpyxl.load_workbook(folder / f"{source}.xlsx")
        if name == "changed":
            book["Readings"]["E3"] = 7.2
        book.save(bare / f"{name}.xlsx")
    command = [office, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", folder / "done", *bare.iterdir()], check=True, capture_output=True)
    return folder / "done"


def sheet(path, name):
    return pd.read_excel(path, name, engine="openpyxl", dtype={"Element": str})


def figures(path):
    table = sheet(path, "Plan").set_index("Element").rename(columns=lambda header: header.split(",")[0])
    return table[list(FIGURES)].replace({"no end": np.inf, "no rate": np.nan}).astype(float)


def test_the_cached_values_are_the_plans(folder, plan):
    ours = plan.elements.set_index("element")[list(FIGURES.values())]
    np.testing.assert_allclose(figures(folder / "dated.xlsx").loc[NAMES], ours.loc[NAMES])
    assert ours.iloc[0].tolist() == pytest.approx([0.132, 0.5, 3.4 - 228 / 365.25], rel=2e-3)


@pytest.mark.parametrize("name", ["dated", "parameters"])
@pytest.mark.parametrize("title", ["Plan", "Rates", "Readings"])
def test_libreoffice_gets_our_numbers(folder, recalculated, name, title):
    assert sheet(folder / "bare" / f"{name}.xlsx", "Rates").filter(like="Last reading").isna().all(axis=None)
    ours, theirs = sheet(folder / f"{name}.xlsx", title), sheet(recalculated / f"{name}.xlsx", title)
    pd.testing.assert_frame_equal(theirs, ours, rtol=1e-9, atol=1e-12, check_dtype=False)


def test_the_figures_follow_a_changed_reading(recalculated):
    expected = [0.112, 0.25, 8.8 - 228 / 365.25]
    assert figures(recalculated / "changed.xlsx").loc["=1+1"].tolist() == pytest.approx(expected, rel=2e-3)


def test_every_table_is_frozen_filtered_and_one_page_wide(folder, plan):
    book = openpyxl.load_workbook(folder / "dated.xlsx")
    shown = [page.title for page in book if page.sheet_state == "visible"]
    assert shown[:-1] == ["Summary", "Plan", "Circuits", "Spares", "Rates", "Readings", "Doubts", "Method"]
    assert shown[-1] == "Risk by circuit"
    for page in book:
        assert page.sheet_properties.pageSetUpPr.fitToPage
        assert page.page_setup.fitToHeight == 0
    for page in (book[title] for title in shown if title not in ("Summary", "Method")):
        assert (page.freeze_panes, page.auto_filter.ref) == ("B2", page.dimensions)
        assert not any("_" in cell.value for cell in page[1])


def test_dates_are_dates_and_each_reading_names_its_row(folder, plan):
    first = sheet(folder / "dated.xlsx", "Plan").set_index("Element").loc["=1+1"]
    assert first["Next inspection"] == datetime.datetime(2027, 2, 12)
    assert first["Short-term rate, mm/year"] == pytest.approx(0.5, rel=1e-3)
    readings, source = sheet(folder / "dated.xlsx", "Readings"), pd.read_csv(folder / "register.csv")
    cited = source.iloc[readings["Source row"] - 2]
    assert set(readings["Source file"]) == {"register.csv"}
    assert list(readings["Thickness, mm"]) == list(cited["Thickness, mm"])
    assert list(readings["Date"].dt.strftime("%Y-%m-%d")) == list(cited["Inspection date"])


def test_users_text_stays_text(folder, plan):
    book = openpyxl.load_workbook(folder / "dated.xlsx")
    assert {cell.value: cell.data_type for cell in book["Plan"]["A"][1:]} == dict.fromkeys(NAMES, "s")
    assert {cell.value: cell.data_type for cell in book["Circuits"]["A"][1:]} == {"=C0": "s", "=C1": "s"}
    assert set(sheet(folder / "dated.xlsx", "Doubts")["Element"]) >= {"=1+1", "+A1"}


def test_sections_get_sheets_of_their_own(tmp_path):
    table, figure = pd.DataFrame({"model": ["=x"], "score": [np.inf]}), Figure(figsize=(1, 1))
    sections = [Section("Method", "One.\n\nTwo.", table), Section("a/b: [c]" * 9, figures=[figure])]
    wearcast.write_report(tmp_path / "r.xlsx", None, sections=sections)
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames[:3] == ["Summary", "Method", "Method 2"]
    assert [cell.value for cell in book["Method 2"][2]] == ["=x", "no end"]
    assert [cell.value for cell in book["Summary"]["B"][-2:]] == ["One.", "Two."]
    assert len(book.worksheets[3]._images) == 1
