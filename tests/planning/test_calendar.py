"""A forecast and a plan on one calendar, however the fleet is cut into parts."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.batch import chunks, stream
from wearcast.report.wording import cautions

DAY = 1 / 365.25


@pytest.fixture
def staggered(inputs):
    return inputs / "staggered.csv"


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), index_col="element")


def test_a_wall_read_nine_years_ago_with_seven_to_live_is_not_ok(cli, staggered):
    plain = rows(cli("forecast", staggered, "--horizon", 3, "--model", "stochastic")).loc["S04"]
    assert (plain.status, plain.horizon) == ("check", 3)
    calendar = ("--now", "2026-01-15", "--horizon", "2028-06-01")
    dated = rows(cli("forecast", staggered, *calendar, "--model", "stochastic")).loc["S04"]
    assert (dated.status, dated.horizon) == ("act", pytest.approx(12, abs=DAY))
    assert dated[["time", "life_q50", "life_code"]].tolist() == plain[["time", "life_q50", "life_code"]].tolist()


@pytest.mark.parametrize(
    ("options", "horizon"),
    [
        ({"horizon": "1 June 2028"}, 12),
        ({"horizon": datetime.date(2028, 6, 1), "now": pd.Timestamp("2027-01-01")}, 12),
        ({"horizon": "06/01/2028", "date_order": "month-first"}, 12),
        ({"horizon": 2, "now": "01.06.2026", "date_order": "day-first"}, 12),
        ({"now": "2026-06-01"}, 14),
    ],
)
def test_forecast_and_plan_agree_on_the_next_overhaul(staggered, options, horizon):
    forecast = wearcast.forecast(staggered, model="monte-carlo", **options).set_index("element")
    plan = wearcast.plan(staggered, model="monte-carlo", **options).elements.set_index("element")
    assert forecast.horizon["S04"] == pytest.approx(horizon, abs=DAY)
    np.testing.assert_allclose(plan.time + plan.horizon, forecast.time + forecast.horizon)
    np.testing.assert_allclose(plan.p_limit, forecast.p_limit, atol=1e-9)


def test_operating_times_share_a_clock_and_an_own_horizon_keeps_its_overhaul():
    table = pd.DataFrame({"element": list("ABC"), "time": [90, 100, 80], "value": 9, "horizon": [None, 30, 15]})
    result = wearcast.forecast(table, initial=10, limit=5, horizon=7, now=104, model="linear")
    # The overhaul of C has passed, so its next is one more horizon away.
    assert list(result.horizon) == [21, 30, 39]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--now", "2020-01-01"), "is before the last inspection of"),
        (("--now", 30), "give now as a date"),
        (("--horizon", "2024-01-01"), "before now, which is 2025-06-01"),
        (("--horizon", "01.06.2028"), "day-first or month-first"),
        (("--horizon", "soon"), "finite number or a date"),
        (("--max-interval", 0), "above 0"),
    ],
)
@pytest.mark.parametrize("command", ["forecast", "plan"])
def test_a_bad_date_is_refused(cli, staggered, command, arguments, cause):
    status, out, err = cli(command, staggered, *arguments)
    assert (status, out) == (2, "")
    assert cause in err.splitlines()[-1]


@pytest.mark.parametrize("options", [{"horizon": 3}, {"horizon": "2028-06-01"}])
def test_the_latest_date_is_the_whole_files_in_every_part(staggered, tmp_path, monkeypatch, options):
    whole = wearcast.forecast(staggered, model="linear", **options)
    pd.read_csv(staggered).to_parquet(parquet := tmp_path / "fleet.parquet")
    monkeypatch.setattr(chunks, "CHUNK", 4)
    for name, cells in {"PART": 18, "RUN": 60, "HELD": 1}.items():
        monkeypatch.setattr(stream, name, cells)
    for source in (staggered, parquet):
        pd.testing.assert_frame_equal(wearcast.forecast(source, model="linear", **options), whole)
    assert whole.set_index("element").status["S04"] != "ok"


def test_a_plan_whose_now_is_long_past_says_so():
    table = pd.DataFrame({"element": "A", "date": ["2005-01-01", "2010-01-01"], "value": [9.9, 9.8]})
    (said,) = cautions(wearcast.plan(table, limit=5, model="linear"))
    assert said.startswith("This plan takes 2010-01-01 as now")
    assert "next overhaul is already past" in said
    assert cautions(wearcast.plan(table, limit=5, model="linear", now="today")) == []
