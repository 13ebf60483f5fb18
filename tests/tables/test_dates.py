"""The dates that programs print."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from wearcast.reading.read import read_fleet
from wearcast.tables.dates import date_in_name, is_date, read_dates, times_of_day
from wearcast.tables.numbers import RawColumn

EPOCH = datetime.date(1970, 1, 1)


def day(cell):
    (days,) = read_dates("", [RawColumn(pa.array([cell]), "Date")], np.array([2]), None)[0].values
    return None if np.isnan(days) else str(EPOCH + datetime.timedelta(days))


@pytest.mark.parametrize("name", ["epoch-dates.json", "script-dates.csv"])
def test_files_from_scripts(inputs, name):
    assert read_fleet(inputs / "cells" / name, limit=6).time.round(2).tolist() == [0, 4, 8] * 3


@pytest.mark.parametrize(
    "cell",
    [
        *(1400576400 * scale for scale in (1, 10**3, 10**6, 10**9, 1e9)),
        "1400576400.0001",
        "201405200900",
        "20140520090000",
        "Tue May 20 2014 09:00:00 GMT-0400 (Eastern Daylight Time)",
        "Tue May 20 2014 09:00:00 GMT+0300 (Москва, стандартное время)",
        "Tue, 20 May 2014 09:00:00 GMT",
        "Tue, 20 May 2014 09:00:00 -0400 (EDT)",
        "20 May 2014 09:00 EST",
        "5/20/2014, 9:00:00\u202fAM",
        "5/20/2014 9:00:00 AM -04:00",
        "Tuesday, May 20, 2014 9:00:00 AM",
        "2014-05-20T09:00:00.0000000-04:00",
        "/Date(1400576400000)/",
        r"\/Date(1400590800000-0400)\/",
        635361732000000000,
        "Tue May 20 09:00:00 2014",
        "Tue May 20 09:00:00 CEST 2014",
        "Tue May 20 09:00:00 +0000 2014",
        "2014-05-20 09:00:00 +0000 UTC",
        "2014-05-20T09:00+02:00[Europe/Paris]",
        "Timestamp('2014-05-20 09:00:00')",
    ],
)
def test_nine_in_the_morning_of_20_may_2014(cell):
    assert day(cell) == "2014-05-20"
    assert times_of_day(pa.array([cell])) == pytest.approx([9 / 24])


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("datetime.date(2014, 5, 20)", "2014-05-20"),
        ("datetime.datetime(2014, 5, 20, 9, 0)", "2014-05-20"),
        ("/Date(1400533200000+0300)/", "2014-05-20"),
        (-315619200000, "1960-01-01"),
        (31536000000, "1971-01-01"),
        (631152000 * 10**9, "1990-01-01"),
        (1234567, None),
        ("20 May 2014 09:00 planned", None),
    ],
)
def test_other_days(cell, expected):
    assert day(cell) == expected


@pytest.mark.parametrize("text", ["1400576400", "-315619200000", "1.4005764E+18"])
def test_a_count_is_a_date_only_in_a_column_of_dates(text):
    assert not is_date(text)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_counts_of_pandas_with_a_blank_among_them(read, unit):
    dates = pd.to_datetime(["2014-05-20", "2018-05-20", None]).as_unit(unit)
    counts = pd.Series(dates.asi8).where(dates.notna())
    frame = pd.DataFrame({"CML": ["A", "A", "B"], "Installed": 2010, "Date": counts, "Thickness": [19, 18, 19]})
    assert read(frame.to_csv(index=False)).time.round(1).tolist() == [4.4, 8.4]


@pytest.mark.parametrize(
    ("title", "date"),
    [
        ("UT survey 2020-05-04 to 2020-05-12", "2020-05-04"),
        ("Контроль с 28.05.2020 по 03.06.2020", "28.05.2020"),
        ("UT 2019-05-04 to 2020-05-12", ""),
        ("Survey 12-14 March 2023", "14 March 2023"),
        ("Survey March 12-14, 2023", "March 12, 2023"),
        ("UT 2019 - 2020", ""),
        ("UT 2020-05-04, printed 2020-05-12", ""),
    ],
)
def test_the_days_of_one_survey_count_as_one_date(title, date):
    assert date_in_name(title) == date
