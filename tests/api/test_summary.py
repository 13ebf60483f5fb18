"""A model says what it learnt, and that is the truth of a fleet whose law is known."""

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.report.plots.implied_wear import implied_wear, median_curve

RATE, SPREAD, NOISE, HOT, LIMIT = 0.5, 0.3, 0.1, 2**0.5, 30


@pytest.fixture(scope="module")
def steady():
    """Walls that thin steadily, twice as fast in the hot group as in the cold."""
    rng, hot, times = np.random.default_rng(0), np.arange(80) % 2 == 1, np.arange(2.0, 17, 2)
    rates = RATE * rng.lognormal(0, SPREAD, len(hot)) * np.where(hot, HOT, 1 / HOT)
    rows = [
        (f"E{number}", "hot" if hot[number] else "cold", time, 50 - rate * time + rng.normal(0, NOISE))
        for number, rate in enumerate(rates)
        for time in times
    ]
    table = pd.DataFrame(rows, columns=["element", "group", "time", "value"])
    return wearcast.read_fleet(table, initial=50, limit=50 - LIMIT), rates


def rows_of(model):
    return model.summary().set_index(["component", "name"])


@pytest.mark.parametrize(
    ("name", "rate", "spread"), [("monte-carlo", "a", "wear"), ("stochastic", "rate", "rate")], ids=str
)
def test_the_summary_finds_the_law_in_the_users_units(steady, name, rate, spread):
    rows = rows_of(wearcast.make_forecaster(name).fit(steady[0]))
    low, high = rows.loc[("f1", rate), ["low", "high"]]
    assert 0.8 * RATE < low < RATE < high < 1.25 * RATE
    # With 80 elements, a spread is known to about 8% of itself.
    truths = {("spread", spread): SPREAD, ("noise", "gauge"): NOISE, ("group", "hot"): HOT, ("group", "cold"): 1 / HOT}
    assert rows["value"][list(truths)].tolist() == pytest.approx(list(truths.values()), rel=0.2)
    assert rows["description"][[("f1", "form"), ("f2", "form")]].all()


def test_auto_gives_its_weights_beside_both_of_its_parts(cracks):
    summary = wearcast.make_forecaster("auto").fit(cracks.assign(initial=0, limit=1)).summary()
    assert {"ensemble", "f1", "f2", "network"} <= set(summary["component"])
    weights = summary.query("component == 'ensemble' and name.str.contains('weight')")["value"]
    assert len(weights) and weights.between(0, 1).all()


def test_a_network_gives_its_size_training_and_backtest_and_keeps_them_when_saved(steady):
    config = {"epochs": 2, "hidden": [5], "growth": {"step": 0}, "cases": {"simulated": 0}}
    model = wearcast.make_forecaster("mlp", config=config).fit(steady[0])
    value = rows_of(model)["value"]
    assert (value["network", "units"], value["training", "epochs"], value["backtest", "elements"]) == (5, 2, 16)
    wearcast.save_model(model, "model")
    pd.testing.assert_frame_equal(wearcast.load_model("model").summary(), model.summary())


def test_steady_wear_is_drawn_flat_though_only_fast_elements_get_far(steady):
    fleet, rates = steady
    model = wearcast.make_forecaster("pretrained").fit(fleet)
    panel, _ = model.plot_summary(fleet).axes
    drawn = np.concatenate([line.get_xydata() for line in panel.lines if line.get_label().startswith("the ")])
    assert drawn[:, 0].min() < 0.1 and drawn[:, 0].max() > 0.8
    assert drawn[:, 1] == pytest.approx(np.median(rates) / LIMIT, rel=0.2)


def test_the_median_curve_parts_each_elements_factor_from_the_shape():
    # Element k is k times as fast as the first, and is watched until beta is k / 5.
    rows = [(k, step / 5, k * (1 + step)) for k in range(1, 6) for step in range(k + 1)]
    curve = median_curve(pd.DataFrame(rows, columns=["element", "beta", "rate"]).query("beta < 1"), "rate")
    assert curve["median"].tolist() == pytest.approx((3 * (1 + 5 * curve["beta"])).tolist())


def test_a_line_implies_its_own_rate_and_no_scatter():
    fleet = wearcast.read_fleet(pd.DataFrame({"element": "A", "time": [2, 4], "value": [1, 2]}), initial=0, limit=10)
    model = wearcast.make_forecaster("linear").fit(fleet)
    assert implied_wear(model, fleet)[["beta", "rate", "scatter"]].to_numpy() == pytest.approx(
        np.array([[0.1, 0.05, 0], [0.2, 0.05, 0]])
    )
    assert model.plot_summary(fleet).axes[1].lines[-1].get_ydata() == pytest.approx(0)
