"""The inspection code's rates and life, and what they and the calendar do to a status."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearcast
from wearcast.levels import SCORES
from wearcast.models.linear import Linear

FIGURES = ["limit", "rate_long", "rate_short", "life_code"]


def row_of(time, value, model="linear", **options):
    table = pd.DataFrame({"element": "A", "time": time, "value": value})
    return wearcast.forecast(table, model=model, **{"initial": 10, "limit": 5} | options).iloc[0]


def test_the_worked_example():
    row = row_of([23, 25], [7.7, 6.7], horizon=3)
    assert row[FIGURES].tolist() == pytest.approx([5, 0.132, 0.5, 3.4])
    assert (row.status, row.note) == ("ok", "")


def test_a_code_life_within_the_horizon_is_not_ok_and_the_note_gives_both_answers():
    row = row_of([23, 25], [7.7, 6.7], horizon=3.4)
    assert (row.status, row.p_limit) == ("check", 0)
    assert row.note == "at the short-term rate the code life is 3.4, within the horizon, and the forecast's is 12.9"


@pytest.mark.parametrize(
    ("time", "value", "options", "figures"),
    [
        ([15, 20, 25], [11, 10.4, 9.8], {}, [5, 0.12, 0.12, 40]),  # it began above nominal
        ([10, 20], [9, 8.5], {"initial": None}, [5, 0.05, 0.05, 70]),
        ([10, 20], [9, 9.2], {}, [5, 0.04, -0.02, 105]),
        ([10, 20], [10.1, 10.2], {}, [5, -0.01, -0.01, np.inf]),
        ([10], [9], {}, [5, 0.1, np.nan, 40]),
        ([10], [10.2], {}, [5, np.nan, np.nan, np.nan]),
        ([10], [4.5], {"initial": 10}, [5, 0.55, np.nan, 0]),
        ([10, 20], [0.2, 0.5], {"initial": 0, "limit": 1.1}, [1.1, 0.025, 0.03, 20]),
        ([10, 20, 24], [9, 8, np.nan], {}, [5, 0.1, 0.1, 26]),  # life counts from the last inspection
    ],
)
def test_figures_worked_on_paper(time, value, options, figures):
    assert row_of(time, value, **options)[FIGURES].tolist() == pytest.approx(figures, nan_ok=True)


def test_the_code_life_meets_a_limit_that_moves():
    criteria = {"value": {"initial": 10, "moving_limit": {"times": [0, 100], "values": [4, 14]}}}
    row = row_of([10, 20], [9.5, 8], initial=None, limit=None, criteria=criteria)
    assert row[["limit", "life_code"]].tolist() == pytest.approx([6, 2 / (0.15 + 0.1)])


@given(st.lists(st.floats(0, 0.9), min_size=2, max_size=5), st.floats(1, 40))
def test_no_code_life_under_the_horizon_is_ok(losses, horizon):
    row = row_of(5.0 * np.arange(1, len(losses) + 1), 10 - np.cumsum(losses), horizon=horizon)
    assert row.status != "ok" or row.life_code > horizon


@pytest.mark.parametrize(("last", "noise"), [(6.9, True), (6.2, False)])
def test_a_step_that_the_gauge_can_explain_is_called_noise(last, noise):
    table = pd.DataFrame({"element": "A", "time": [29, 30], "value": [7.3, last]})
    fleet = wearcast.read_fleet(table, initial=10, limit=5, horizon=6)
    forecast = Linear().fit(fleet).predict(fleet)

    def values(fleet, ahead, noise):
        """The gauge errs by 0.15, and doubt about the rate adds far more by the horizon."""
        return forecast._values(fleet, ahead, noise) + (0.15 + ahead[..., None]) * SCORES

    row = replace(forecast, _values=values, _at_horizon=forecast._at_horizon + 6 * SCORES).table().iloc[0]
    assert (row.status, "looks like gauge noise" in row.note) == ("check", noise)


def dated(**last_read):
    """Walls that lose 0.25 a year and have 6 years left when last read."""
    rows = [
        (name, f"{year - 14}-06-01", f"{year - ago}-06-01", 6.5 + ago / 4)
        for name, year in last_read.items()
        for ago in (4, 0)
    ]
    return pd.DataFrame(rows, columns=["element", "commissioned", "date", "value"])


def test_a_wall_that_was_used_up_by_the_latest_date_of_the_file_is_not_ok():
    table = wearcast.forecast(dated(old=2016, recent=2021, new=2025), initial=10, limit=5, horizon=3, model="linear")
    assert list(table.status) == ["check", "ok", "ok"]
    assert list(table.p_limit) == [0, 0, 0]
    assert "not inspected for 9 years" in table.note[0]
    assert "latest date, 2025-06-01" in table.note[0]


@given(st.lists(st.floats(-0.3, 0.6), min_size=2, max_size=5))
def test_the_corrosion_rate_model_gives_the_code_life(losses):
    row = row_of(5.0 * np.arange(1, len(losses) + 1), (10 - np.cumsum(losses)).round(2), "corrosion-rate")
    assert row.life_q50 == pytest.approx(row.life_code)


def test_a_part_read_just_after_its_renewal_takes_the_rate_of_its_place():
    dates = ["2010-06-01", "2020-06-01", "2025-06-01"]
    table = pd.DataFrame({"element": "A", "commissioned": "2000-06-01", "date": dates, "renewed": "2025-05-20"})
    options = {"initial": 10, "limit": 5, "model": "linear"}
    row = wearcast.forecast(table.assign(value=[8, 6, 9.8]), **options).iloc[0]
    assert [row.rate_long, row.life_code] == pytest.approx([0.2, 24], rel=1e-3)
    assert "the part it replaced" in row.note
    # A loss that no mill would allow is wear.
    assert wearcast.forecast(table.assign(value=[8, 6, 9]), **options).life_code[0] < 0.2


def test_the_governing_row_is_not_ok_while_another_parameter_has_no_code_life_left():
    table = pd.DataFrame({"element": "A", "parameter": ["a", "a", "b", "b"], "time": [23, 25] * 2})
    result = wearcast.forecast(table.assign(value=[7.7, 6.7, 6.7, 6.4]), initial=10, limit=5, horizon=4, model="linear")
    assert (list(result.governing), list(result.status)) == ([False, True], ["check", "check"])
    assert result.note[1] == "see the note on a"
