"""Dates that time no reading, and so stop nothing where their order is open."""

from typing import get_args

import numpy as np

from wearcast.arrays import Floats
from wearcast.errors import ChoiceError
from wearcast.fleet.options import DateOrder
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.reading.parsed import ParsedTable
from wearcast.tables.dates import read_dates
from wearcast.tables.numbers import RawColumn


def loose_days(table: ParsedTable, place: int) -> Floats:
    """The dates of inspection may show the order. If nothing does, only the year counts."""
    layout, zero = table.layout, table.grid.day_zero
    places = dict.fromkeys([place, *(layout.clocks if layout.dated else layout.places("date"))])
    columns = [RawColumn(table.column(at), "") for at in places]
    try:
        return read_dates("", columns, table.row, layout.options.date_order, table.is_continental, zero)[0].values
    except ChoiceError:
        ways = [read_dates("", columns, table.row, way, day_zero=zero)[0].values for way in get_args(DateOrder)]
    if layout.columns[place].role == "next_inspection":  # a longer horizon is the safer
        return np.fmax(*ways)
    return np.floor((np.fmin(*ways) + 1) / DAYS_PER_YEAR) * DAYS_PER_YEAR
