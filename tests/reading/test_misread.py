"""Made-up registers that release 0.1.0 misread, each with its right result."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from workbooks import workbook

import wearcast
from wearcast.errors import InputError

WALL = {"initial": 10, "limit": 6}


@pytest.fixture
def forecast(inputs):
    def call(source, model="linear", **options):
        source = inputs / "misread" / f"{source}.csv" if isinstance(source, str) else source
        return wearcast.forecast(source, model=model, **options).set_index("element")

    return call


@pytest.mark.parametrize(
    ("name", "options", "statuses"),
    [
        ("below-tmin", {"horizon": 2}, "at-limit at-limit ok"),
        ("own-limit", {}, "at-limit ok ok"),
        ("own-limit", WALL, "at-limit ok ok"),
        ("some-points-ignored", WALL, "at-limit ok"),
        ("no-defect", WALL | {"horizon": 1000}, "ok ok ok ok"),
        ("service-column", WALL, "ok ok"),
        ("semicolon-in-cells", WALL, "ok ok"),
    ],
)
def test_statuses(forecast, name, options, statuses):
    assert list(forecast(name, **options).status) == statuses.split()


def test_a_minimum_beside_the_reading_is_doubted_until_an_option_settles_it(forecast):
    found = forecast("min-reading", **WALL)
    assert found.status["A"] == "check"
    assert '--columns "value=Thickness+Min thickness", or --ignore "Min thickness"' in found.note["A"]
    assert forecast("min-reading", columns="value=Thickness+Min thickness", **WALL).status["A"] == "at-limit"
    assert set(forecast("min-reading", ignore="Min thickness", **WALL).status) == {"ok"}


def test_points_under_unknown_headers_count(forecast):
    assert forecast("some-points-ignored", **WALL).value["A"] == 5.8


def test_a_previous_reading_gives_the_short_term_rate(forecast):
    assert forecast("previous-reading", "corrosion-rate").life_q50["A"] == approx(1.4 / (1.6 / 3), abs=0.01)


def test_percent_cells_read_as_they_show(forecast, tmp_path):
    rows = [["CML", "Age", "Wall loss"], ["A", 10, 0.35], ["A", 20, 0.72], ["C", 10, 0.4], ["C", 20, 0.85]]
    found = forecast(workbook(tmp_path / "a.xlsx", {"UT": rows}, [("C", "0%")]), initial=0, limit=80)
    assert (found.status["C"], found.life_q50["A"]) == ("at-limit", approx(8 / 3.6))
    (tmp_path / "a.csv").write_text("CML,Age,Wall loss\nA,10,35%\nA,20,72%\nC,10,40%\nC,20,85%\n")
    pd.testing.assert_frame_equal(found, forecast(tmp_path / "a.csv", initial=0, limit=80))


def test_an_error_cell_is_no_blank(forecast, tmp_path):
    rows = [["CML", "Age", "Thickness", "t-min"], ["A", 10, 8.5, "#REF!"], ["A", 20, 7, "#REF!"], ["B", 20, 9, 7.5]]
    found = forecast(workbook(tmp_path / "a.xlsx", {"UT": rows}), horizon=2, **WALL)
    assert list(found.status) == ["check", "ok"]
    assert "'#REF!' under 't-min'" in found.note["A"]


def test_hours_that_run_against_the_dates(forecast):
    found = forecast("hours-against-dates", **WALL)
    assert "ok" not in set(found.status)
    assert "runs against the dates" in found.note["A"]
    assert forecast("hours-against-dates", columns="date=Date", **WALL).status["A"] == "at-limit"


def test_hours_that_start_again_after_a_renewal(forecast):
    found = forecast("hours-restart", **WALL).loc["R"]
    assert (found.value, found.life_q50) == (9.2, approx(80_000))


def test_a_history_split_by_a_leading_zero(forecast):
    found = forecast("name-zero-padding", horizon=5, **WALL)
    assert found.status.to_dict() == {"P-01": "ok", "P-02": "ok", "P-06": "check", "P-6": "check"}
    assert "'P-6'" in found.note["P-06"]
    assert "'P-06'" in found.note["P-6"]


def test_a_survey_that_reads_thick(forecast):
    found = forecast("survey-reads-thick", **WALL)
    assert found.note.str.contains("survey at 20 is suspect: it reads about .* thick").all()
    assert (found.status["S1"], found.status["S8"]) == ("ok", "check")


def test_periods_are_dates(forecast, tmp_path):
    months = pd.period_range("2020-01", periods=49, freq="M")[::12]
    pd.DataFrame({"element": "A", "time": months, "value": [20, 19.5, 19, 18.5, 18]}).to_parquet(tmp_path / "a.parquet")
    assert forecast(tmp_path / "a.parquet", initial=20, limit=16).life_q50["A"] == approx(4, abs=0.01)


def test_readings_within_a_day(forecast, inputs):
    assert wearcast.read_fleet(inputs / "misread/within-a-day.csv", initial=0, limit=1).counts.tolist() == [13]
    assert forecast("within-a-day", initial=0, limit=1).life_q50["A"] * 365.25 * 24 == approx(24)


def test_a_dense_log_is_no_doubt():
    rng, time = np.random.default_rng(0), np.tile(np.arange(1, 401), 8)
    value = time * np.linspace(0.0009, 0.0012, 8).repeat(400) + rng.normal(0, 0.001, len(time))
    table = pd.DataFrame({"element": np.arange(8).repeat(400), "time": time, "value": value.round(4)})
    assert set(wearcast.read_fleet(table, initial=0, limit=1).note) == {""}


def test_a_sheet_for_each_year(forecast, tmp_path):
    sheets = {str(year): [["CML", "Thickness"], ["A", wall]] for year, wall in ((2015, 9), (2020, 8), (2010, 9.5))}
    found = forecast(workbook(tmp_path / "a.xlsx", sheets), sheet="*", **WALL).loc["A"]
    assert (found.time, found.value) == (10, 8)


def test_a_map_of_tubes_is_dated_by_its_name(forecast, inputs, tmp_path):
    (path := tmp_path / "side wall 2020.csv").write_text((inputs / "misread/tube-map.csv").read_text())
    found = forecast(path, initial=6, limit=4.5, commissioned=2000, horizon=1)
    assert len(found) == 9
    assert found.status[found.status != "ok"].to_dict() == {
        "Side wall tube_3 / 1": "at-limit",
        "Side wall tube_2 / 2": "check",
    }


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("angles-as-times", "one survey, and no date or age.*'CML', '0°', '90°'"),
        ("tube-map", "map of tubes by height, and has no date; the headers are 'Side wall tube_1'"),
        ("no-clock", "one survey, and no date or age.*the headers are 'Joint Number'"),
    ],
)
def test_refusals_quote_the_real_headers(forecast, name, cause):
    with pytest.raises(InputError, match=cause):
        forecast(name, **WALL)
