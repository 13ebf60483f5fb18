"""A cell that is a number or a date by its type takes no decimal mark and no date order; text beside it does."""

import datetime
import io

import pandas as pd
import pytest
import xlsxwriter

from wearcast.reading.read import read_fleet

WRITERS = {
    "xlsx": lambda frame, file: frame.to_excel(file, index=False, engine="xlsxwriter"),
    "ods": lambda frame, file: frame.to_excel(file, index=False, engine="odf"),
    "json": lambda frame, file: frame.to_json(file, orient="records", date_format="iso"),
    "parquet": lambda frame, file: frame.to_parquet(file),
}


def fleet_of(read, frame, kind, **options):
    if kind == "frame":
        return read_fleet(frame, initial=7, limit=3, **options)
    WRITERS[kind](frame, file := io.BytesIO())
    return read(file.getvalue(), initial=7, limit=3, **options)


@pytest.mark.parametrize("kind", ["frame", *WRITERS])
def test_number_cells_take_no_decimal_comma(read, histories, kind):
    frame = pd.DataFrame({"element": 1.125, "time": [1.125, 2.375], "value": [6.375, 6.125]})
    assert histories(fleet_of(read, frame, kind, decimal="comma")) == {"1.125": [(1.125, 6.375), (2.375, 6.125)]}


@pytest.mark.parametrize("kind", ["frame", "xlsx", "json"])
@pytest.mark.parametrize(("decimal", "times"), [("comma", [1.125, 2.5, 3000]), ("point", [1.125, 3, 2500])])
def test_text_among_number_cells_follows_the_mark(read, kind, decimal, times):
    frame = pd.DataFrame({"element": "A", "time": [1.125, "2,500", "3.000"], "value": 6.375})
    fleet = fleet_of(read, frame, kind, decimal=decimal)
    assert (list(fleet.time), set(fleet.value)) == (times, {6.375})


def test_a_number_cell_does_not_follow_the_commas_of_text_cells(read):
    frame = pd.DataFrame({"element": "A", "time": [1.125, "2,5"], "value": ["6,4", "6,3"]})
    assert list(fleet_of(read, frame, "xlsx").time) == [1.125, 2.5]


def test_number_cells_of_a_map_and_percentages_take_no_decimal_comma(read):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Elevation", "Tube 1", "Tube 2"])
        sheet.write_row(1, 0, [12, 19.375, 19.125])
        sheet.write_row(2, 0, [14, 19.625])
        sheet.write(2, 2, 0.18875, book.add_format({"num_format": "0%"}))
    fleet = read(data.getvalue(), "UT 2020-05.xlsx", decimal="comma", commissioned=2000)
    assert list(fleet.value) == [19.375, 19.125, 19.625]
    assert "'18.875%' is not a number" in fleet.note[3]


@pytest.mark.parametrize("kind", ["frame", "xlsx", "json"])
@pytest.mark.parametrize(("order", "days"), [("day-first", 400), ("month-first", 457)])
def test_a_date_cell_takes_no_date_order(read, kind, order, days):
    frame = pd.DataFrame({"element": "A", "date": [datetime.datetime(2021, 1, 2), "04/02/2022"], "value": [6.4, 6.3]})
    fleet = fleet_of(read, frame, kind, date_order=order, commissioned="2020-12-31")
    assert (fleet.time * 365.25).round().tolist() == [2, days]
