"""Plans, reports, backtests and updates where there is no limit, and where defects end a life beside the wear."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import wearcast
from wearcast.evaluation.lifetimes import before, outcomes, times_at_age
from wearcast.physics.failure_records import pumps, weibull_records, welds

SIGNALS = ["vibration", "temperature", "flow"]
PUMPS, WELDS = pumps(40, every=1500)[0], welds()[0]
WALL = {"initial": 20, "limit": 16, "horizon": 40_000}


def with_walls(table):
    rate = np.random.default_rng(0).lognormal(-11.8, 0.3, 80)[table.element.str[1:].astype(int) - 1]
    return table.rename(columns={"result": "defect"}).assign(value=(20 - rate * table.hours).round(2))


@pytest.mark.parametrize("name", ["pumps", "welds"])
def test_the_example_files_are_what_the_simulator_makes(root, name):
    for suffix, made in zip(("", "-lives"), {"pumps": pumps, "welds": welds}[name](), strict=True):
        stored = pd.read_csv(root / f"data/{name}{suffix}.csv")
        pd.testing.assert_frame_equal(stored, made.replace("", np.nan), check_dtype=False)


def test_a_pump_at_risk_is_replaced_and_its_report_speaks_of_signals_and_not_of_lines(tmp_path, browser):
    reports = [tmp_path / "plan.html", tmp_path / "plan.xlsx"]
    plan = wearcast.plan(PUMPS, signals=SIGNALS, horizon=4000, report=reports)
    rows = plan.elements
    assert 0 < (rows.p_limit > 0.05).sum() < len(rows)
    assert (rows.action == "replace-now").equals(rows.p_limit > 0.05)
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(reports[0].as_uri())
    text = page.inner_text("body")
    assert "The signals that matter, the foremost first: vibration" in text
    assert "the Weibull model by" in page.inner_text("#verdict")
    assert "straight line" not in text.lower()
    assert page.locator("#detail circle.reading").count() > 3
    assert (errors, "NaN" in page.inner_html("#detail")) == ([], False)
    book = openpyxl.load_workbook(reports[1])
    assert "Rates" not in book.sheetnames
    assert book["Plan"].max_row == len(rows) + 1
    assert plan.forecast.plot(rows.element[0]).axes[0].get_ylabel() == "vibration"


def test_the_risk_of_a_defect_calls_for_an_inspection_and_never_for_a_new_weld():
    earlier = wearcast.plan(WELDS[WELDS.hours < 180_000], horizon=40_000)
    plan = wearcast.plan(WELDS, horizon=40_000, replacement_cost=1, failure_cost=100, previous=earlier)
    rows = plan.elements
    assert (rows.action == "replace-now").equals(rows.at_limit)
    sound = rows[~rows.at_limit]
    assert (sound.p_limit > 0.05).all()
    assert (set(sound.action), sound.due.tolist()) == ({"inspect"}, pytest.approx(sound.life_q05.tolist()))
    assert plan.scores.limits_reached[0] == rows.at_limit.sum() > 0


def test_beside_wear_enough_defects_end_a_life_too_and_leave_the_wear_alone(tmp_path):
    table = with_walls(WELDS)
    fleet = wearcast.read_fleet(table, **WALL)
    forecast = wearcast.make_forecaster("monte-carlo").fit(fleet).predict(fleet)
    assert len(forecast.life_quantiles()) == len(fleet) == 80
    rows, alone = forecast.table(), wearcast.forecast(WELDS, horizon=40_000)
    wear, defects = (rows[rows.parameter == name].reset_index() for name in ("value", "defects"))
    np.testing.assert_allclose(wear.life_q50, forecast.life_quantiles(0.5)[:, 0])
    np.testing.assert_allclose(defects.life_q50, alone.life_q50)
    assert (wear.governing != defects.governing).all()

    plan = wearcast.make_plan(forecast)
    np.testing.assert_allclose(plan.elements.p_limit, 1 - (1 - wear.p_limit) * (1 - defects.p_limit))
    assert (plan.elements.action == "replace-now").equals(wear.p_limit > 0.05)
    np.testing.assert_allclose(plan.elements.life_linear, wear.life_linear)
    wearcast.write_report(tmp_path / "plan.xlsx", plan)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Readings"].max_row == len(table) + 1


@pytest.mark.parametrize(("last", "model"), [("W20", "monte-carlo"), ("W80", "linear")])
def test_a_few_defects_or_a_rule_of_practice_add_no_row(last, model):
    assert set(wearcast.forecast(with_walls(WELDS[WELDS.element <= last]), model=model, **WALL).parameter) == {"value"}


def test_beside_wear_signals_get_a_row_or_else_bar_ok():
    table = PUMPS.assign(value=np.where(PUMPS.hours % 3000 == 0, 20 - PUMPS.hours * 1e-5, np.nan))
    options = {"signals": SIGNALS, **WALL, "horizon": 500}
    fleet = wearcast.read_fleet(table, **options)
    assert not fleet.doubtful[fleet.counts > 0].any()
    assert set(wearcast.forecast(table, model="monte-carlo", **options).parameter) == {"value", "failures"}
    rows = wearcast.forecast(table, model="linear", **options)
    assert "ok" not in set(rows.status)
    assert rows.note.str.contains("does not judge its signals").all()


def test_nothing_after_a_cut_is_in_view_and_the_truth_is_the_life_that_followed():
    fleet = wearcast.read_fleet(PUMPS, signals=SIGNALS)
    cuts = times_at_age(fleet, 12_000)
    seen, facts = before(fleet, cuts), outcomes(fleet, cuts).set_index("element")
    assert seen.log.time.max() == seen.now.max() == 12_000
    assert not seen.at_limit[np.isin(seen.element, facts.index)].any()
    ends = PUMPS.groupby("element").hours.max()
    assert facts.life.to_dict() == (ends[ends > 12_000] - 12_000).to_dict()
    assert set(facts.index[facts.failed]) == set(PUMPS.query("failed == 'yes' and hours > 12_000").element)


def test_a_defect_log_is_cut_at_inspections_whatever_they_found():
    rows = [("a", 10, "no"), ("a", 14, "yes"), ("b", 10, "no"), ("b", 14, "no"), ("b", 20, "yes"), ("c", 30, "no")]
    fleet = wearcast.read_fleet(pd.DataFrame(rows, columns=["element", "time", "defect"]))
    facts = outcomes(fleet, times_at_age(fleet, 15))
    assert facts[["element", "time", "life", "failed"]].to_numpy().tolist() == [["b", 14, 3, True], ["c", 0, 30, False]]


def test_compare_ranks_the_network_above_the_weibull_model_by_default(tmp_path):
    config = {"backtest": {"views": ["sisters"], "cuts": [0.7], "resamples": 20}}
    result = wearcast.compare(PUMPS, signals=SIGNALS, config=config, track=False, report=tmp_path / "page.html")
    assert result.leaderboard().index.tolist() == ["auto", "weibull"]
    assert "auto leads by life CRPS" in (tmp_path / "page.html").read_text("utf-8")


def test_an_update_joins_old_and_new_records_as_one_file_would(tmp_path):
    wearcast.train(WELDS[WELDS.hours < 130_000], model="weibull", covariates="kind", out=tmp_path / "old", track=False)
    whole = wearcast.forecast(WELDS, covariates="kind", horizon=1)
    for new in (WELDS, WELDS[WELDS.hours > 130_000]):
        result = wearcast.update(tmp_path / "old", new, track=False)
        assert result.verdicts.refitted.tolist() == [True]
        pd.testing.assert_frame_equal(wearcast.forecast(WELDS, model=result.model, horizon=1), whole, rtol=1e-5)
    assert wearcast.update(result.model, WELDS, track=False).verdicts.new_readings.tolist() == [0]


def test_an_update_keeps_the_model_that_it_checked_and_namesakes_stay_apart():
    first = wearcast.train(weibull_records(40, 3, 1000)[0], model="weibull", track=False).model
    result = wearcast.update(first, weibull_records(200, 3, 100, seed=1)[0], track=False)
    (verdict,) = result.verdicts.itertuples()
    assert verdict.improved
    new = pd.DataFrame({"element": ["new"], "time": 0})
    assert result.model.predict(new).probability(150)[0] > 0.2 > 0.02 > first.predict(new).probability(150)[0]
    # A few short old records may pass for the start of their namesakes'.
    assert 240 - 50 - 3 <= result.model.lifetimes_.scaling.elements <= 240 - 50


def test_an_update_begins_to_forecast_defects_once_there_are_enough():
    table = with_walls(WELDS)
    first = wearcast.train(table[table.hours < 130_000], model="monte-carlo", track=False, **WALL).model
    later = wearcast.update(first, table[table.hours > 130_000], track=False).model
    assert (first.lifetimes_, later.lifetimes_.scaling.failures) == (None, (WELDS.result == "fail").sum())


def test_an_override_cannot_exclude_a_reading_that_failure_records_do_not_have():
    with pytest.raises(wearcast.InputError, match="row 2: failure records have no reading to exclude"):
        wearcast.plan(WELDS, overrides=pd.DataFrame({"element": ["W01"], "time": 75_000, "reason": "wrong weld"}))


def test_a_weld_log_gives_the_interval_its_rate(cli, tmp_path):
    rows = "A,40,no\nA,80,no\nB,40,no\nB,80,yes\nC,40,yes\n"
    for unit, hours in (("h", 1), ("days", 24)):
        (tmp_path / "log.csv").write_text(f'weld,"age, {unit}",defect\n{rows}')
        found = json.loads(cli("interval", tmp_path / "log.csv", "--duration", 0.1, "--json").out)
        assert found["rate"] == pytest.approx(2 / ((80 + 60 + 20) * hours))
    assert "cannot go with it" in cli("interval", tmp_path / "log.csv", "--duration", 1, "--failures", 3).err


def test_failed_elements_do_not_crowd_the_running_ones_out_of_the_terminal(capsys):
    from wearcast.cli.terminal.forecast import show_forecast

    show_forecast([wearcast.forecast(weibull_records(100, 3, 1000)[0], horizon=100)], "", 12, "")
    shown = capsys.readouterr().out
    assert (shown.count("at-limit"), shown.count(" act "), "line" in shown) == (3, 10, False)
