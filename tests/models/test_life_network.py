import numpy as np
import pandas as pd
import pytest
import torch
from scipy import stats
from scipy.special import expit, logit

import wearcast
from wearcast.models.lifetimes import log_logistic, smoothing
from wearcast.models.lifetimes.held_out import band_stretches
from wearcast.physics.failure_records import pumps, weibull_records

SIGNALS = ["vibration", "temperature", "flow", "voltage", "speed"]


def fit(table, name="auto", signals=SIGNALS, **options):
    return wearcast.make_forecaster(name).fit(wearcast.read_fleet(table, signals=signals, horizon=2000, **options))


def scores(model, table, truth):
    """The mean error of the median, and the share of lives inside the band."""
    rows = wearcast.forecast(table, model=model).merge(truth)
    return (rows.life_q50 - rows.life).abs().mean(), rows.life.between(rows.life_q05, rows.life_q95).mean()


@pytest.fixture(scope="module")
def model():
    return fit(pumps()[0])


@pytest.fixture(scope="module")
def others():
    return pumps(500, seed=9)


def test_a_local_line_is_the_weighted_least_squares_one_and_sees_no_later_reading(monkeypatch):
    monkeypatch.setattr(smoothing, "_SHRINKAGE", 1e-12)
    random = np.random.default_rng(0)
    life, age = np.repeat([0, 3], 30), np.tile(np.sort(random.uniform(0, 1, 30)), 2)
    values = np.where(random.random((60, 2)) < 0.2, np.nan, random.normal(size=(60, 2)))
    at = np.array([9, 20, 44, 50])
    found = smoothing.levels_and_drifts(life, age, values, at, np.zeros(2))
    for features, row in zip(found[:, 1], at, strict=True):
        past = np.flatnonzero((life == life[row]) & (np.arange(60) <= row) & ~np.isnan(values[:, 1]))
        u = (age[past] - age[row]) / smoothing.MEMORIES[1]
        slope, level = np.polyfit(u, values[past, 1], 1, w=np.exp(u / 2))
        assert [features[0] + features[3], features[4]] == pytest.approx([level, slope])


def test_the_censored_likelihood_and_the_quantiles_are_those_of_a_truncated_log_logistic():
    law = stats.fisk(1 / 0.4, loc=-log_logistic.OFFSET, scale=np.exp(-1.2))
    low, high = torch.tensor([[0.3, 0.3, 0.3, 0.0], [0.3, np.inf, 0.5, 0.2]], dtype=torch.float64)
    found = log_logistic.log_likelihood(torch.tensor(-1.2).double(), torch.tensor(0.4).double(), low, high).exp()
    true = np.array([law.pdf(0.3), law.sf(0.3), law.sf(0.3) - law.sf(0.5), law.sf(0) - law.sf(0.2)]) / law.sf(0)
    assert found.numpy() == pytest.approx(true, rel=1e-6)
    left = log_logistic.quantiles(*np.array([[-1.2], [0.4], [0.25]]), np.array([0.05, 0.9]))[0]
    assert law.sf(0.25 + left) / law.sf(0.25) == pytest.approx([0.95, 0.1])


def test_bands_that_are_too_narrow_on_one_side_are_stretched_there_despite_censoring():
    random = np.random.default_rng(0)
    odds, watched = logit(random.random((2, 40_000)))
    odds = np.where(odds < 0, 2 * odds, odds)
    found = band_stretches(expit(np.minimum(odds, watched + 3)), odds <= watched + 3, np.ones(len(odds)), 10**6)
    assert found == pytest.approx([2, 1], rel=0.05)


def test_it_beats_the_weibull_model_on_other_pumps_and_its_bands_hold(model, others):
    (error, cover), (by_age, _) = scores(model, *others), scores(fit(pumps()[0], "weibull"), *others)
    assert error < 0.8 * by_age
    assert 0.84 < cover < 0.96


def test_it_says_which_signals_matter_and_which_way(model):
    said = model.summary().query("component == 'signal'").set_index("name").description
    assert said.index[0] == "vibration"
    assert "matters, and falls" in said["flow"]
    assert "adds little" in said["voltage"]
    assert "is constant" in said["speed"]


def test_gaps_sparse_readings_and_readings_that_stop_early_still_teach_it(others):
    table, random = pumps(120, seed=3, every=2000)[0], np.random.default_rng(0)
    table[SIGNALS] = table[SIGNALS].mask(random.random((len(table), 5)) < 0.3)
    # A third of the pumps are not read after 6,000 h, whenever they then fail.
    table = table[(table.hours <= 6000) | (table.element.str[1:].astype(int) % 3 > 0) | (table.failed == "yes")]
    table.loc[table.hours > 6000, "voltage"] = np.nan
    sparse = pumps(500, seed=9, every=2000)
    (error, cover), (by_age, _) = (scores(fit(table, name), *sparse) for name in ("auto", "weibull"))
    assert error < 0.9 * by_age
    assert cover > 0.8


def test_signals_that_tell_nothing_leave_the_weibull_model():
    found = fit(pumps(seed=1)[0], signals=["voltage"]).summary()
    assert "network" not in set(found.component)
    assert "no more than age does" in found.query("component == 'signal'").description.item()


def test_with_few_failures_the_signals_are_not_judged_and_so_nothing_is_ok():
    rows = wearcast.forecast(pumps(8)[0], signals=SIGNALS, horizon=100).query("status != 'removed'")
    assert set(rows.status) == {"check"}
    assert rows.note.str.contains("signals are not judged").all()


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda rows: rows.assign(**dict.fromkeys(SIGNALS, np.nan)), "no signal has been read"),
        (lambda rows: rows.assign(flow=rows.flow * 3.6), "far outside its usual range"),
        (lambda rows: rows.assign(speed=740), "far outside its usual range"),
        (lambda rows: rows.assign(**{name: rows[name][:2] for name in SIGNALS[:2]}), "not been read lately"),
        (
            lambda rows: rows.assign(vibration=rows.vibration.mask(rows.index == 14, -999)),
            "far outside its usual range",
        ),
        (lambda rows: rows.assign(vibration=rows.vibration + 3 * (rows.index < 15)), "suddenly improved"),
        (lambda rows: rows.tail(3), "begin late"),
        (lambda rows: rows.assign(repaired=rows.index == 13), "after a repair"),
    ],
)
def test_an_element_whose_signals_cannot_vouch_for_it_is_not_ok(model, change, note):
    rows = pumps(1, seed=4)[0].head(16)
    assert wearcast.forecast(rows, model=model, horizon=100).status.item() == "ok"
    row = wearcast.forecast(change(rows), model=model, horizon=100).iloc[0]
    assert (row.status, note in row.note) == ("check", True)


def test_no_pump_that_is_about_to_fail_is_ok_by_a_late_record_or_a_dead_sensor(model, others):
    table, truth = others
    table = table[table.element.isin(truth.element[truth.life < 2000])]
    last = ~table.element.duplicated(keep="last")
    for changed in (table.groupby("element").tail(3), table.assign(vibration=table.vibration.mask(last, 0))):
        rows = wearcast.forecast(changed, model=model).merge(truth)
        assert len(rows) > 10
        assert "ok" not in set(rows.status)


def test_where_readings_always_stop_long_before_a_failure_those_as_far_gone_are_not_ok(others):
    table = pumps(80, seed=1, every=1000)[0]
    failure = table.element.map(table[table.failed == "yes"].set_index("element").hours)
    rows = wearcast.forecast(others[0], model=fit(table[~table.hours.between(failure - 5000, failure - 1)]))
    assert set(rows.merge(others[1]).query("life < 2000").status) <= {"check", "act"}
    assert (rows.merge(others[1]).query("life > 12_000").status == "ok").mean() > 0.9


def test_a_code_for_a_missing_reading_does_not_spoil_a_signal(model, others):
    table = pumps()[0]
    table["vibration"] = table.vibration.mask(np.random.default_rng(0).random(len(table)) < 0.05, -999)
    assert scores(fit(table), *others)[0] < 1.1 * scores(model, *others)[0]


def test_time_that_is_survived_after_the_last_signal_counts(model):
    rows = pumps(1, seed=4)[0].head(16)
    later = pd.concat([rows, pd.DataFrame({"element": ["P01"], "hours": rows.hours.max() + 6000})])
    then, now = (model.predict(table) for table in (rows, later))
    before, by_then = then.probability([[6000, 12_000]])[0]
    assert now.probability(6000)[0] == pytest.approx((by_then - before) / (1 - before), abs=0.06)


def test_an_attribute_that_acts_in_no_straight_way_is_learnt_by_the_network():
    parts = [weibull_records(150, 4, 1000 if stress == 2 else 300, seed=stress)[0] for stress in (1, 2, 3)]
    table = pd.concat([part.assign(stress=n, element=f"{n}" + part.element) for n, part in enumerate(parts, 1)])
    new = pd.DataFrame({"element": list("abc"), "time": 0, "stress": [1, 2, 3]})
    median = fit(table, signals=(), covariates="stress").predict(new).life_quantiles(0.5)[:, 0]
    assert median == pytest.approx(np.array([300, 1000, 300]) * np.log(2) ** 0.25, rel=0.15)
