"""The readings that are grades, and are not written as plain numbers."""

import numpy as np

from wearcast.arrays import Floats
from wearcast.reading.cells import ParsedCells
from wearcast.reading.data_rows import filled_down
from wearcast.tables.grades import grade_range
from wearcast.tables.numbers import Cells
from wearcast.tables.texts import distinct, labels, matches

# Readings that do not say what they are pass for grades if all are whole or half numbers up to this.
_TOP_GRADE = 10
# A spreadsheet turns 2-3 into a date, and may show it so.
_DAY_AND_MONTH = r"^0[1-9]\.(0[1-9]|1[0-2])$"
# Among such readings, these may as well be inches.
_FRACTION = r"^[1357] ?/ ?[248]$"


def read_grades(table: ParsedCells, place: int) -> tuple[Cells, Floats]:
    """A column's cells with each range at its middle, and half the width of each. Screening knows the worse end."""
    layout, (values, bad) = table.layout, table.cells[place]
    codes, texts = distinct(table.column(place))
    ends = np.full((len(texts), 2), np.nan)
    for code in np.unique(codes[bad]):
        ends[code] = grade_range(texts[code].as_py()) or np.nan
    low, high = ends[codes].T
    names, owner = [layout.columns[place].parameter_or(layout.parameter)], np.zeros(len(bad), int)
    if layout.labels and not layout.columns[place].parameters:
        owner, spelt = labels(table.column(layout.places("parameter")[0]))
        names, owner = [layout.labels[text] for text in spelt], filled_down(owner)
    graded = np.zeros(len(bad), bool)
    for code, name in enumerate(names):
        own, kind = owner == code, layout.measures.get(name)
        numbers = np.nan_to_num(np.fmax(values, high)[own])
        alike = not (kind or (numbers % 0.5).any() or (numbers > _TOP_GRADE).any())
        graded[own] = kind == "grade" or (alike and ~matches(texts, _FRACTION)[codes[own]])
    read, dates = graded & ~np.isnan(low), graded & matches(texts, _DAY_AND_MONTH)[codes]
    values = np.where(read, (low + high) / 2, np.where(dates, np.nan, values))
    return Cells(values, (bad & ~read) | dates), np.where(read, (high - low) / 2, 0.0)
