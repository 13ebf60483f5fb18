"""Workbooks made from lists of rows."""

import io

import openpyxl


def workbook(path, sheets, formats=()):
    """Save the rows of each sheet. `formats` pairs a column's letter with the number format below its header."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for column, shown in formats:
            for cell in sheet[column][1:]:
                cell.number_format = shown
    book.save(path)
    return path


def workbook_of(**sheets):
    """The same as bytes, for an upload."""
    return workbook(io.BytesIO(), sheets).getvalue()
