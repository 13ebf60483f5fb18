import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.planning.schedule import make_clock
from wearcast.reading.read import read_fleet


def fleet(clock, times):
    return read_fleet(pd.DataFrame({"element": "A", clock: times, "value": [19, 18]}), initial=20, limit=16)


def test_times_may_have_spaced_thousands():
    assert make_clock(fleet("time", [5, 10]), ["25 000", " 50000"], None).overhauls.tolist() == [[25000, 50000]]


def test_dates_may_be_spelt_in_any_way_that_has_one_meaning():
    dated = fleet("date", ["2010-01-01", "2020-01-01"])
    clock = make_clock(dated, ["13.03.2027", "3/14/2028"], None)
    assert [clock.dates(ahead)[0] for ahead in clock.overhauls.T] == ["2027-03-13", "2028-03-14"]
    assert make_clock(dated, None, "today").lag[0] > 5
    with pytest.raises(InputError, match="day-first or month-first"):
        make_clock(dated, ["01.03.2027"], None)
