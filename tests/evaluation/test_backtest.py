import numpy as np
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.evaluation.backtest import NothingToTest, backtest
from wearcast.evaluation.config import BacktestConfig
from wearcast.evaluation.scores import board
from wearcast.fleet.options import ReadOptions
from wearcast.models.linear import Linear
from wearcast.models.registry import make_forecaster
from wearcast.reading.read import read_records
from wearcast.report.baseline_check import LINE, against_line

ONCE = BacktestConfig(views=("fleet",), cuts=(0.5,), resamples=20)
BOTH = BacktestConfig(cuts=(0.5,), folds=2, resamples=20)


def records(table, **options):
    return read_records(table, ReadOptions(**{"initial": 0, "limit": 10} | options))


def table_of(**histories):
    rows = [(name, float(t), float(x)) for name, values in histories.items() for t, x in enumerate(values, 1)]
    return pd.DataFrame(rows, columns=["element", "time", "value"])


def bending(count=12):
    random = np.random.default_rng(0)
    rates = random.lognormal(-1, 0.3, count)
    return table_of(**{f"e{n:02}": r * np.arange(1, 9) ** 1.6 + random.normal(0, 0.02, 8) for n, r in enumerate(rates)})


def cases_of(table, config=ONCE, **options):
    return backtest(records(table, **options), {"linear": Linear()}, config).cases.set_index("element")


def test_lives_are_interpolated_and_the_rest_are_censored():
    cases = cases_of(table_of(a=[2, 4, 8, 12], b=[1, 2, 3, 4], gone=[6, 12, 18, 24], young=[1, 2]))
    columns = ["time", "life", "failed", "life_q50", "next_value", "next_q50", "last_value", "last_q50"]
    assert list(cases.index) == ["a", "b"]
    np.testing.assert_allclose(cases[columns].astype(float), [[2, 1.5, 1, 3, 8, 6, 12, 8], [2, 2, 0, 8, 3, 3, 4, 4]])


def test_a_falling_parameter_scores_as_its_mirror_image():
    table, model = bending(), {"model": make_forecaster("corrosion-rate")}
    mirrored = records(table.assign(value=500 - 20 * table["value"]), initial=500, limit=300)
    rising, falling = (backtest(source, model, ONCE).scores for source in (records(table), mirrored))
    pd.testing.assert_frame_equal(rising, falling, rtol=1e-6)


def test_a_grade_is_reached_between_inspections_and_a_moving_limit_where_it_stands():
    graded = cases_of(table_of(a=[1, 2, 3, 4]), limit=4, criteria={"value": {"step": 1}})
    assert graded.loc["a", "life"] == 1.5
    # Wear 2 t meets the limit 14 - 2 t at t = 3.5.
    law = {"value": {"moving_limit": {"times": [0, 7], "values": [14, 0]}}}
    moving = cases_of(table_of(a=[2, 4, 6, 8]), limit=None, criteria=law)
    assert moving.loc["a", ["life", "life_q50"]].tolist() == pytest.approx([1.5, 1.5])


def test_a_life_that_ended_in_a_renewal_is_still_scored():
    sisters = {f"s{n}": np.arange(1, 11) * (0.8 + n / 50) for n in range(6)}
    table = table_of(renewed=[1.6, 3.2, 4.8, 6.4, 8, 9.6, 11.2, 0.8, 2.4, 4], **sisters)
    case = cases_of(table).loc["renewed"]
    assert (case["failed"], case["life"], case["last_value"]) == (True, pytest.approx(1.25), 11.2)


@pytest.mark.parametrize("on_the_day", [[11.2], [11.2, 0.0]], ids=["as found", "as found and as left"])
def test_a_failure_found_on_the_day_of_a_declared_renewal_counts(on_the_day):
    times = [1, 2, 3, 4, 5, 6, *[7] * len(on_the_day), 8, 9, 10]
    values = [1.6, 3.2, 4.8, 6.4, 8, 9.6, *on_the_day, 1.6, 3.2, 4.8]
    case = cases_of(pd.DataFrame({"element": "a", "time": times, "value": values, "renewed": 7.0})).loc["a"]
    assert (case["failed"], case["life"], case["life_q50"]) == (True, pytest.approx(1.25), pytest.approx(1.25))


class Witness(Linear):
    """Keeps all that it is shown. If that is unchanged, so is the forecast of any model."""

    shown = []  # noqa: RUF012

    def fit(self, fleet):
        self.shown.append(fleet)
        return super().fit(fleet)


def spoiled(table, hidden):
    """Other readings, with all that screening acts on: slips, blanks, defects, renewals, loads and new times."""
    random = np.random.default_rng(1)
    factor = random.choice([0.02, 0.9, 1.3, 100, np.nan], len(table), p=[0.2, 0.3, 0.3, 0.1, 0.1])
    other = table.assign(
        value=table["value"] * factor, load=3.0, heat=99.0, defect=table["time"] == 8, time=table["time"] * 3
    )
    return pd.concat([table[~hidden], other[hidden]])


@pytest.mark.parametrize("view", ["fleet", "sisters"])
def test_no_reading_after_the_cut_moves_a_forecast(view):
    shown = Witness.shown
    shown.clear()
    models = {name: make_forecaster(name) for name in ("corrosion-rate", "monte-carlo")}
    models["witness"] = Witness()
    config = BOTH.model_copy(update={"views": (view,)})
    table = bending().assign(load=1.0, heat=lambda rows: rows.index // 8 * 1.0, defect=False)
    # A slip at the cut, which only the readings after it could show up.
    table.loc[table["time"] == 4, "value"] *= np.tile([1.6, 1, 1], 4)
    before = backtest(records(table, covariates=["heat"]), models, config)
    first = shown[0]
    tested = first.element[first.now == 4]
    assert len(tested) == (12 if view == "fleet" else 6)

    shown.clear()
    hidden = table["element"].isin(tested) & (table["time"] > 4)
    after = backtest(records(spoiled(table, hidden), covariates=["heat"]), models, config)
    np.testing.assert_equal(*(vars(one) | {"events": one.events.to_dict("list")} for one in (shown[0], first)))
    pairs = before.cases.merge(after.cases, on=["model", "element"]).query("element in @tested")
    assert set(pairs["model"]) == set(models) and pairs["element"].nunique() > len(tested) / 2
    assert (pairs["last_value_x"] != pairs["last_value_y"]).all()
    for column in [*before.cases.filter(regex="^life_q"), "replace_at", "horizon"]:
        np.testing.assert_array_equal(pairs[f"{column}_x"], pairs[f"{column}_y"])


def test_each_element_is_tested_once_in_each_view_and_sisters_stay_whole_in_one():
    Witness.shown.clear()
    cases = backtest(records(bending()), {"model": Witness()}, BOTH).cases
    assert cases.groupby(["view", "element"]).size().tolist() == [1] * 24
    assert [sorted(fleet.now) for fleet in Witness.shown] == [[4] * 6 + [8] * 6] * 2 + [[4] * 12]


def test_the_cut_does_not_tell_how_long_a_record_is():
    table = table_of(**{f"e{length}": np.arange(1, length + 1) * 9 / length for length in range(4, 13)})
    assert set(cases_of(table)["time"]) == {4}


def test_the_order_of_rows_changes_nothing_and_a_large_fleet_is_sampled():
    config = BOTH.model_copy(update={"elements": 8})
    one, other = (backtest(records(t), {"linear": Linear()}, config) for t in (bending(), bending()[::-1]))
    pd.testing.assert_frame_equal(one.scores, other.scores)
    assert (one.cases["element"].nunique(), one.elements) == (8, 12)


class Broken(Linear):
    def fit(self, fleet):
        raise MemoryError("no room")


class Blank(Linear):
    def _values(self, fleet, ahead, noisy):
        return super()._values(fleet, ahead, noisy) * np.nan


def test_a_model_that_fails_does_not_lose_the_comparison():
    source = records(bending())
    result = backtest(source, {"broken": Broken(), "linear": Linear(), "blank": Blank()}, BOTH)
    assert result.errors == {"broken": "MemoryError: no room", "blank": "it gave a forecast that is not a number"}
    pd.testing.assert_frame_equal(result.scores, backtest(source, {"linear": Linear()}, BOTH).scores)
    with pytest.raises(InputError, match="no model could be tested: broken: MemoryError"):
        backtest(source, {"broken": Broken()}, BOTH)


def test_a_fitted_model_is_not_ranked_unless_it_is_fitted_anew():
    source = records(bending())
    models = {"saved": make_forecaster("monte-carlo").fit(source.fleet()), "fresh": make_forecaster("monte-carlo")}
    as_saved = backtest(source, models, ONCE)
    assert as_saved.unranked == ("saved",)
    assert list(board(as_saved.scores, "fleet").index) == ["fresh", "saved"]
    anew = board(backtest(source, models, ONCE.model_copy(update={"refit": True})).scores, "fleet")
    np.testing.assert_array_equal(anew.loc["saved"], anew.loc["fresh"])


def test_without_a_failure_readings_rank_the_models():
    models = {name: make_forecaster(name) for name in ("linear", "corrosion-rate")}
    scores = board(backtest(records(bending(), limit=1000), models, ONCE).scores, "fleet")
    assert scores["life_error"].isna().all()
    assert list(scores.index) == ["corrosion-rate", "linear"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"source": bending()}, "what read_records returns"),
        ({"models": ["linear"]}, "map labels to forecasters"),
        ({"models": {"line": "linear"}}, "map labels to forecasters"),
        ({"seed": -1}, "seed"),
        ({"lives": pd.DataFrame({"element": ["e00"], "life": 1})}, "with its limit_time"),
        ({"lives": pd.DataFrame({"element": ["e00"], "parameter": "wall", "limit_time": 1})}, "no row for the element"),
    ],
)
def test_a_bad_argument_is_named(bad, cause):
    with pytest.raises(InputError, match=cause):
        backtest(**{"source": records(bending()), "models": {"line": Linear()}, "config": ONCE} | bad)


def test_single_readings_cannot_be_tested():
    source = records(table_of(a=[1], b=[2]))
    with pytest.raises(NothingToTest):
        backtest(source, {"linear": Linear()})
    assert "too short" in against_line(source.fleet(), Linear()).verdict


def test_a_fleet_already_read_gives_the_cases_of_its_clean_records():
    source, model = records(bending()), {"model": make_forecaster("monte-carlo")}
    pd.testing.assert_frame_equal(backtest(source.fleet(), model, BOTH).cases, backtest(source, model, BOTH).cases)


def test_the_check_against_the_line_says_which_did_better():
    won = against_line(records(bending()).fleet(), make_forecaster("monte-carlo"))
    assert list(won.table) == ["Measure", "monte-carlo", LINE]
    assert not any("straight line did better" in warning for warning in won.warnings)
    zigzag = table_of(**{f"e{n}": np.arange(1, 9) * (0.5 + n / 50) + np.tile([0, 0, 0.15, 0], 2) for n in range(8)})
    lost = against_line(records(zigzag).fleet(), make_forecaster("corrosion-rate"))
    assert any("straight line did better" in warning for warning in lost.warnings)
    assert "MemoryError" in against_line(records(bending()).fleet(), type("B", (Broken,), {"name": "b"})()).verdict
