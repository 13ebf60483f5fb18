"""The sheets of a report, in order: summary, plan, circuits, spares, rates, readings, doubts and method."""

import datetime
import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from wearcast.formatting import listed
from wearcast.planning.previous import SHEET, kept_columns
from wearcast.report import wording
from wearcast.report.columns import Table
from wearcast.report.content import Content, PlanContent
from wearcast.report.plan_tables import element_table
from wearcast.report.section import Section
from wearcast.report.workbook.sheets import FONT, Line, Sheets
from wearcast.report.workbook.workings import RATES, READINGS, linked, rates_table, readings_table
from wearcast.tables.writing import new_workbook

_MOST_NAMES = 40
_FIGURE_DPI, _PIXELS_PER_ROW = 96, 20
_GAP = Line("")
# The page's colours, paled. Each action is also spelt out.
_ACTION_COLOURS = {"Replace now": "#F8D9C4", "Replace at": "#FBEBC8", "Inspect": "#D5E9F6"}
_FORMULAS = (
    f"On {RATES}, the rates and the code life are formulas over {READINGS}, and Plan takes them from there. Change a "
    "reading or a limit and they follow; the forecast, the actions and the dates do not. The two sheets are locked "
    "against sorting only, with no password, since sorting would put other readings under the formulas. Readings that "
    "were set aside, or are of a part since replaced, are not listed."
)


def write_workbook(content: Content, path: Path) -> None:
    with new_workbook(path, default_format_properties=FONT) as book:
        book.set_properties({"title": content.title, "comments": f"Written by wearcast {content.version}"})
        sheets = Sheets(book, content.title)
        sheets.prose("Summary", _summary(content))
        if main := content.main:
            _plan_sheets(book, sheets, main)
        sheets.prose("Method", _method(content))
        for section in content.sections:
            _section_sheets(sheets, section)
        if main:
            sheets.data(SHEET, kept_columns(main.plan.elements))


def _plan_sheets(book: Workbook, sheets: Sheets, main: PlanContent) -> None:
    elements, workings = element_table(main.plan), dict[str, Table]()
    if main.plan.forecast.fleet.has_wear:
        readings = readings_table(main.plan.forecast.fleet)
        workings = {RATES: rates_table(main.plan, readings, elements.longest), READINGS: readings}
        elements = linked(elements, main.plan, workings[RATES])
    _colour_actions(book, sheets.table("Plan", elements), elements)
    sheets.table("Circuits", main.circuits.table, empty="The file names no circuits or systems.")
    sheets.table("Spares", main.spares.table)
    if workings:
        sheets.table(RATES, workings[RATES], fixed_order=True)
        sheets.table(READINGS, workings[READINGS], fixed_order=True).set_portrait()
    sheets.table("Doubts", main.doubts.table, empty=main.doubts.text).set_portrait()


def _colour_actions(book: Workbook, sheet: Worksheet, elements: Table) -> None:
    place = list(elements.columns).index("action")
    for words, colour in _ACTION_COLOURS.items():
        rule = {
            "type": "text",
            "criteria": "begins with",
            "value": words,
            "format": book.add_format({"bg_color": colour}),
        }
        sheet.conditional_format(1, place, len(elements), place, rule)


def _summary(content: Content) -> Iterator[Line]:
    yield Line(content.title, style="heading")
    yield Line("Written", content.written)
    if content.names:
        yield Line("From", ", ".join(content.names))
    if main := content.main:
        yield from (_GAP, Line(main.headline, style="heading"))
        for label, text in main.terms:
            yield Line(label, datetime.date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text)
        for _, label, rows in wording.urgent_groups(main.plan.elements.iloc[main.plan.by_urgency()]):
            if names := rows["element"].tolist():
                yield Line(f"{label}: {len(names):,}", listed(names, _MOST_NAMES))
        yield from (_GAP, *_labelled("Findings", main.findings), *_labelled("Caution", main.cautions, "caution"))
    for section in content.sections:
        if section.text:
            yield from (_GAP, *_labelled(section.title, section.paragraphs))
    if main:
        yield from (_GAP, Line("Conclusion", style="heading"), *(Line(*entry) for entry in main.conclusions))
        yield from (_GAP, Line("Scope", " ".join(main.disclaimer)), _GAP)
        yield from (Line(role, "name, signature, date", "signature") for role in main.signatories)


def _method(content: Content) -> Iterator[Line]:
    yield Line("Method", style="heading")
    if main := content.main:
        yield from (Line(*entry) for entry in main.method)
        yield from [Line("Formulas", _FORMULAS)] * main.plan.forecast.fleet.has_wear
        yield from (Line("Circuits", main.circuits.text), Line("Spares", main.spares.text))
        yield from (Line("Doubts", main.doubts.text), *_labelled("What is assumed", main.assumptions))
        check = main.check
        yield from (_GAP, Line("The test on this fleet's past", style="heading"), Line("Result", check.verdict))
        yield from _labelled("Caution", list(check.warnings), "caution")
        if check.table is not None:
            for measure, scores in check.table.set_index("Measure").iterrows():
                yield Line(measure, "; ".join(f"{model}: {score}" for model, score in scores.items()))
            yield Line("How it was tested", check.method)
    yield from (_GAP, Line("Record", style="heading"), *(Line(*entry) for entry in content.record))
    if main:
        yield Line("The next plan", f"Give it this workbook as the earlier plan. It reads the hidden sheet {SHEET!r}.")


def _labelled(label: str, texts: list[str], style: str = "") -> Iterator[Line]:
    """One line for each text, with the label beside the first."""
    return (Line("" if place else label, text, style) for place, text in enumerate(texts))


def _section_sheets(sheets: Sheets, section: Section) -> None:
    """Its text is on the summary. A workbook cannot show an .svg file, so such a figure is only named."""
    if section.table is None and not section.figures:
        return
    table = Table({}) if section.table is None else Table.of(section.table)
    sheet, row = sheets.table(section.title, table), len(table) + 2
    for figure in section.figures:
        image = BytesIO()
        if not isinstance(figure, Path):
            figure.savefig(image, format="png", dpi=_FIGURE_DPI)
        elif figure.suffix.lower() == ".png":
            image.write(figure.read_bytes())
        else:
            sheet.write_string(row, 0, f"Figure: {figure.name}")
            row += 2
            continue
        sheet.insert_image(row, 0, "figure.png", {"image_data": image})
        height = int.from_bytes(image.getvalue()[20:24])  # where a PNG file states it
        row += height // _PIXELS_PER_ROW + 2
