"""A workbook's cell is read as it shows: its number format, its strike-out and its calendar count."""

import datetime
import io
import struct
import zipfile
from typing import NamedTuple

import openpyxl
import pytest
import xlsxwriter
import xlwt

from wearcast.errors import InputError
from wearcast.reading.read import read_fleet

HEADER = ["CML", "Hours", "Thickness"]


class Cell(NamedTuple):
    value: object
    code: str = "General"
    struck: bool = False


class Corrected(NamedTuple):
    """A text of which only the first part is struck out."""

    old: str
    new: str


def cells_of(rows):
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            yield down, across, cell if isinstance(cell, Cell | Corrected) else Cell(cell)


def xlsx(rows, from_1904=False, inline=False):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"date_1904": from_1904, "constant_memory": inline}) as book:
        sheet = book.add_worksheet()
        for down, across, cell in cells_of(rows):
            if isinstance(cell, Corrected):
                sheet.write_rich_string(down, across, book.add_format({"font_strikeout": True}), *cell)
            else:
                style = book.add_format({"num_format": cell.code, "font_strikeout": cell.struck})
                sheet.write(down, across, cell.value, style)
    return data.getvalue()


def inline_xlsx(rows):
    return xlsx(rows, inline=True)


def xls(rows, from_1904=False):
    book, data = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, sheet = from_1904, book.add_sheet("Data")
    for down, across, cell in cells_of(rows):
        if isinstance(cell, Corrected):
            sheet.write_rich_text(down, across, [(cell.old, xlwt.easyfont("struck_out on")), (cell.new, xlwt.Font())])
        else:
            sheet.write(down, across, cell.value, xlwt.easyxf(f"font: struck_out {int(cell.struck)}", cell.code))
    book.save(data)
    return data.getvalue()


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def ods(rows, settings="", columns=""):
    """From cells in XML, spelt as LibreOffice spells them."""
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style"))
    styles = (
        '<style:style style:name="cell"><style:text-properties style:text-line-through-style="solid"/></style:style>'
        '<style:style style:name="child" style:parent-style-name="cell"/>'
        '<style:style style:name="run"><style:text-properties style:text-line-through-type="single"/></style:style>'
        '<style:style style:name="plain"><style:text-properties style:text-line-through-style="none"/></style:style>'
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    table = f'{settings}<table:table table:name="Data">{columns}{body}</table:table>'
    content = f"<office:document-content {spaces}>{styles}{table}</office:document-content>"
    media = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": media, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods_cell(value, shown=None, style="plain"):
    kind = "string" if isinstance(value, str) else "float"
    typed = f'office:value-type="{kind}"' + f' office:value="{value}"' * (kind == "float")
    if str(value).startswith("PT"):
        typed = f'office:value-type="time" office:time-value="{value}"'
    styled = f' table:style-name="{style}"' if style else ""
    return f"<table:table-cell{styled} {typed}><text:p>{shown or value}</text:p></table:table-cell>"


def ods_rows(rows):
    return [[cell if str(cell).startswith("<") else ods_cell(cell) for cell in row] for row in rows]


def xlsb(rows, from_1904=False, struck_font=False):
    """The fewest records of [MS-XLSB] that calamine takes."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    book = record(131) + record(153, struct.pack("<II", from_1904, 0) + text("")) + record(143)
    book += (
        record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data")) + record(144) + record(157) + record(132)
    )
    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(145)
    for down, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", down))
        for across, cell in enumerate(row):
            place = struct.pack("<II", across, 0)
            sheet += (
                record(6, place + text(cell)) if isinstance(cell, str) else record(5, place + struct.pack("<d", cell))
            )
    font = record(43, struct.pack("<3H15x", 220, 8 * struck_font, 400) + text("Calibri"))
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'.format
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    return zipped(
        {
            "_rels/.rels": link(f"{kinds}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link(f"{kinds}/worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
            "xl/styles.bin": font + record(617, struct.pack("<I", 0)),
        }
    )


def test_names_that_differ_only_in_their_format_stay_apart(inputs):
    fleet = read_fleet(inputs / "cells" / "names-as-shown.xlsx", limit=6)
    last = dict(zip(fleet.element, fleet.last_value, strict=True))
    assert last == pytest.approx({"1.1": 8.4, "1.2": 9.52, "1.9": 9.6, "1.10": 8.12, "1.11": 9.6})


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_name_is_padded_as_it_shows_but_nothing_is_rounded(read, write):
    names = {
        "1.1": Cell(1.1, "0.0#"),
        "1.10": Cell(1.1, "0.00"),
        "1.100": Cell(1.1, "0.000_);[Red](0.000)"),
        "1.14": Cell(1.14, "0.0"),
        "2.00": Cell(2, "0.00"),
        "007": Cell(7, "000"),
        "7": 7,
        "P-07": Cell(7, '"P-"00'),
        "112-034": Cell(112034, r"00\-000"),
        "1234": Cell(1234, "#,##0"),
    }
    rows = [[name, Cell(50, "0.000"), Cell(19.456, '0.0" mm"')] for name in names.values()]
    fleet = read(write([HEADER, *rows]))
    assert (list(fleet.element), set(fleet.time), set(fleet.value)) == (list(names), {50}, {19.456})


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("code", ['"<"0.0', r"\<\ 0.0"])
def test_a_reading_that_shows_as_a_bound_is_not_taken_as_exact(read, write, code):
    fleet = read(write([HEADER, ["A", 50, 19.6], ["A", 100, Cell(19.4, code)]]))
    assert fleet.doubtful[0] and "'<19.4' is not a number" in fleet.note[0]


def test_names_in_ods_are_read_as_they_show(read):
    names = [
        ods_cell(1.1, "1,1"),
        ods_cell(1.1, "1,100"),
        ods_cell(1.14, "1,1"),
        ods_cell(7, "007"),
        ods_cell(7, "P1-7"),
    ]
    fleet = read(ods(ods_rows([HEADER, *([name, 5, ods_cell(19, "19 mm")] for name in names)])))
    assert (list(fleet.element), set(fleet.value)) == (["1.1", "1.100", "1.14", "007", "P1-7"], {19})


def test_the_format_of_a_column_does_not_turn_the_numbers_of_points_into_times(read):
    rows = [["CML", *(Cell(point, "0.00") for point in (1, 2, 3))], ["A", 19.1, 19.2, 19.0]]
    with pytest.raises(InputError, match="look like numbers of points"):
        read(xlsx(rows))


def test_bare_serials_beside_date_cells_in_the_1904_system(inputs):
    assert read_fleet(inputs / "cells" / "serials-1904.xlsx", limit=6).time.round(2).tolist() == [0, 8] * 3


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])
def test_bare_serials_count_from_the_workbooks_own_day(read, write, from_1904):
    rows = [["CML", "Date", "Thickness"], ["A", 38856, 19]]
    if write is ods:
        content = ods(ods_rows(rows), '<table:null-date table:date-value="1904-01-01"/>' * from_1904)
    else:
        content = write(rows, from_1904)
    day = datetime.date(2010, 5, 20) if from_1904 else datetime.date(2006, 5, 19)
    age = (day - datetime.date(2000, 1, 1)).days / 365.25
    assert read(content, commissioned="2000-01-01").time == pytest.approx([age])


def test_hours_in_a_1904_workbook_are_not_shifted(read):
    assert list(read(xlsx([HEADER, ["A", 38856, 19]], from_1904=True)).time) == [38856]


def test_a_struck_out_row_is_set_aside_and_its_element_is_doubtful(inputs, histories, caplog):
    fleet = read_fleet(inputs / "cells" / "struck-out.xlsx", limit=6)
    assert histories(fleet, 2)["P-3"] == [(0, 9), (4, 8), (8, 7)]
    assert list(fleet.doubtful) == [False, False, True]
    assert "row 11: 'struck out: 7.1'" in fleet.note[2]
    assert "struck out in row 11" in caplog.text


SOUND = [HEADER, [101, 5, 19.5], [101, 10, 19], [102, 5, 19.4]]


@pytest.mark.parametrize("write", [xlsx, inline_xlsx, xls])
@pytest.mark.parametrize(
    "row",
    [
        [101, 15, Cell(18.5, struck=True)],
        [101, Cell(15, struck=True), 18.5],
        [101, 15, Corrected("18.5", " 18.7")],
        [101, 15, Corrected("1", "8.5")],
        [Cell(cell, struck=True) for cell in (101, 15, "18.5")],
    ],
    ids=["reading", "time", "corrected", "digit", "row"],
)
def test_a_struck_out_reading_neither_counts_nor_vanishes(read, histories, write, row):
    fleet = read(write([*SOUND, row]))
    assert histories(fleet) == {"101": [(5, 19.5), (10, 19)], "102": [(5, 19.4)]}
    assert list(fleet.doubtful) == [True, False]
    assert "row 5: 'struck out: " in fleet.note[0]


@pytest.mark.parametrize(
    "cell",
    [
        ods_cell(18.5, style="cell"),
        ods_cell(18.5, style="child"),
        ods_cell(18.5, style=""),
        ods_cell("18.5", '<text:span text:style-name="run">18.5</text:span>'),
    ],
    ids=["cell", "parent style", "column", "run"],
)
def test_strike_out_in_ods(read, cell):
    columns = '<table:table-column table:number-columns-repeated="3" table:default-cell-style-name="cell"/>'
    fleet = read(ods(ods_rows([*SOUND, [101, 15, cell]]), columns=columns))
    assert list(fleet.value) == [19.5, 19, 19.4]
    assert "row 5: 'struck out: 18.5'" in fleet.note[0]


def test_strike_out_by_the_style_of_a_row(read):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [*SOUND, [101, 15, 18.5]]:
        book.active.append(row)
    book.active.row_dimensions[5].font = openpyxl.styles.Font(strike=True)
    book.active["C2"].font = openpyxl.styles.Font(strike=False, bold=True)
    book.save(data)
    assert list(read(data.getvalue()).value) == [19.5, 19, 19.4]


def test_a_struck_out_worse_reading_in_an_unused_column_raises_doubt(read):
    rows = [[*HEADER, "Crown"], ["A", 5, 19, Cell(16.2, struck=True)], ["B", 5, 19, 19]]
    assert list(read(xlsx(rows)).doubtful) == [True, False]


def test_an_element_that_is_struck_out_at_the_end_keeps_its_row(read):
    fleet = read(xlsx([*SOUND, [Cell(cell, struck=True) for cell in (103, 5, 17)]]))
    assert dict(zip(fleet.element, fleet.doubtful, strict=True)) == {"101": False, "102": False, "103": True}


def test_a_struck_out_renewal_renews_nothing(read):
    rows = [[*HEADER, "Renewed"], ["A", 5, 19], ["A", 10, 18, Cell("replaced", struck=True)]]
    fleet = read(xlsx(rows))
    assert (list(fleet.value), list(fleet.doubtful)) == ([19, 18], [True])


@pytest.mark.parametrize("struck", [False, True])
def test_strike_out_in_xlsb_cannot_be_placed_and_draws_a_warning(read, caplog, struck):
    read(xlsb(SOUND, struck_font=struck))
    assert ("may have struck-out cells" in caplog.text) == struck


def test_hours_shown_as_a_duration(inputs):
    fleet = read_fleet(inputs / "cells" / "hours-as-duration.xlsx", initial=10, limit=6)
    assert list(fleet.time) == [32_000, 64_000, 96_000] * 3


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("code", ["[h]", "[hh]:mm:ss;@", "[mm]:ss", '[h]" h"', 'd "days" h:mm', "h:mm"])
def test_other_formats_of_a_duration(read, write, code):
    rows = [["A", Cell(hours / 24, code), value] for hours, value in ((12, 20), (32_000.5, 19), (96_000, 18))]
    assert list(read(write([HEADER, *rows], from_1904=write is xls)).time) == [12, 32_000.5, 96_000]


def test_durations_in_ods_and_in_text(read):
    rows = [HEADER, ["A", "PT32000H0-1M59.999999974S", 19], ["A", "PT96000H30M00S", 18]]
    text = "CML,Hours,Thickness\nA,32000:00,19\nA,96000:30:00,18\n"
    assert list(read(ods(ods_rows(rows))).time) == list(read(text).time) == [32_000, 96_000.5]


@pytest.mark.parametrize("table", ["Hours,Thickness\nA,09:30,19\nA,14:00,18", "Days,Thickness\nA,480:00,19"])
def test_a_time_of_day_is_no_duration_and_hours_are_no_days(read, table):
    with pytest.raises(InputError, match="is not a number"):
        read(f"CML,{table}")


def test_an_ods_sheet_is_as_large_as_its_filled_cells(tmp_path):
    rows, path = ods_rows([HEADER, ["A", 5, 19]]), tmp_path / "far.ods"
    blanks = '<table:table-cell table:number-columns-repeated="6000"/>'
    path.write_bytes(ods([[*row, blanks] for row in rows]))
    assert list(read_fleet(path, limit=16).value) == [19]
    path.write_bytes(ods([*rows, [blanks, ods_cell(1)]]))
    with pytest.raises(InputError, match="6,001 columns"):
        read_fleet(path, limit=16)


def test_a_comment_in_ods_is_held_against_its_row_and_is_no_part_of_the_cell(read):
    comment = "<office:annotation><text:p>leak found</text:p></office:annotation>"
    cell = ods_cell(18.5).replace("<text:p>", f"{comment}<text:p>")
    fleet = read(ods(ods_rows([*SOUND, [101, 15, cell]])))
    assert (list(fleet.last_value), list(fleet.doubtful)) == ([18.5, 19.4], [True, False])
