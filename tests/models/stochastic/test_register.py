import numpy as np
import pandas as pd
import pytest

import wearcast
from experiments.registers import judged, summary

pytestmark = pytest.mark.usefixtures("shared_fits")


def test_a_register_is_recognised_and_its_gauge_recovered():
    register = wearcast.simulate_register({"circuits": 10, "surveys": 4, "noise": 0.08, "resolution": 0.01})
    model = wearcast.make_forecaster("stochastic").fit(register.inspections)
    rows = model.summary().set_index(["component", "name"]).value
    assert rows["ensemble", "register form"] > 0.95
    assert rows["noise", "gauge"] == pytest.approx(0.08, rel=0.15)


def test_cracks_are_no_register(root):
    cracks = wearcast.read_fleet(pd.read_csv(root / "data/bending.csv").head(150), initial=0, limit=1)
    (predictor,) = wearcast.make_forecaster("stochastic").fit(cracks).laws_.values()
    assert predictor.register_share < 0.1


def test_the_default_model_beats_practice_on_registers_and_seldom_alarms():
    registers = [wearcast.simulate_register({"circuits": 8, "surveys": n, "rate": 0.04}, n) for n in (1, 2, 4)]
    ours, practice = (
        summary(pd.concat(judged(register, model, np.ones((len(register.lives), 5))) for register in registers))
        for model in ("auto", "monte-carlo")
    )
    assert ours["life loss over the floor"] < 0.7 * practice["life loss over the floor"]
    assert ours["sound, not ok"] < 0.055
    assert ours["late"] < 0.08


def test_a_noisy_circuit_does_not_explain_away_a_loss_in_another(inputs):
    table = pd.read_csv(inputs / "service" / "noisy-circuit.csv")
    whole, quiet = (
        wearcast.forecast(rows, horizon=5, model="stochastic").set_index("element").loc["L054"]
        for rows in (table, table.query("circuit != 'NC0'"))
    )
    assert whole.status == "act"
    assert whole.p_limit == pytest.approx(quiet.p_limit, abs=0.1)
    assert 0.3 < whole.p_limit < 0.55


def test_each_circuit_has_its_own_gauge_and_a_small_one_borrows_from_the_fleet():
    rng, ages, parts = np.random.default_rng(0), np.arange(4.0, 21, 4), []
    for name, noise, count in (("a", 0.05, 20), ("b", 0.05, 20), ("c", 0.05, 20), ("d", 0.3, 20), ("e", 1e-3, 1)):
        walls = 10 - 0.1 * rng.lognormal(0, 0.3, (count, 1)) * ages + rng.normal(0, noise, (count, len(ages)))
        element = np.repeat([f"{name}{n}" for n in range(count)], len(ages))
        parts.append(pd.DataFrame({"element": element, "time": np.tile(ages, count), "value": walls.ravel()}))
    table = pd.concat(parts).assign(group=lambda t: t.element.str[0], initial=10, limit=5)
    noise = wearcast.make_forecaster("stochastic").fit(table).summary().set_index("name").value
    assert [noise[f"gauge in {name}"] for name in "abcd"] == pytest.approx([0.05, 0.05, 0.05, 0.3], rel=0.25)
    assert 0.01 < noise["gauge in e"] < 0.07


@pytest.mark.parametrize(("model", "power"), [("stochastic", 1.0), ("stochastic", 0.7), ("auto", 1.0)])
def test_a_renewed_part_inherits_the_rate_of_its_place(model, power):
    rng, ages, count = np.random.default_rng(1), np.array([5, 10, 15, 20.0]), 120
    rates = 0.08 * rng.lognormal(0, 0.8, count).clip(max=3.5)
    renewed = np.where(rates > np.quantile(rates, 0.8), 19.9, np.nan)
    served = np.where(ages > renewed[:, None], ages - renewed[:, None], ages)
    walls = 10 - rates[:, None] * 20 * (served / 20) ** power + rng.normal(0, 0.05, served.shape)
    table = pd.DataFrame({"element": np.repeat(np.arange(count), 4).astype(str), "time": np.tile(ages, count)})
    table = table.assign(value=walls.ravel(), renewed=np.where(served < ages, 19.9, np.nan).ravel())
    rows = wearcast.forecast(table, initial=10, limit=4, model=model).set_index("element")
    new = np.flatnonzero(np.isfinite(renewed))
    rows, true = rows.loc[new.astype(str)], 20 * (6 / 20 / rates[new]) ** (1 / power) - 0.1
    assert np.median(rows.life_q50 / true) == pytest.approx(1, abs=0.2)
    assert (rows.life_q05 < true).mean() > 0.9


def test_only_what_stands_out_from_its_sisters_is_outlying():
    rng, ages = np.random.default_rng(2), np.array([8, 12, 16, 20.0])
    walls = 10 + rng.normal(0, 0.1, (60, 1)) - 0.04 * rng.lognormal(0, 0.3, (60, 1)) * ages
    walls[:3] += [np.full(4, 2.0), -0.2 * ages, -0.25 * np.maximum(ages - 16, 0)]
    walls += rng.normal(0, 0.04, walls.shape)
    table = pd.DataFrame({"element": np.repeat([f"{n:02}" for n in range(60)], 4), "time": np.tile(ages, 60)})
    fleet = wearcast.read_fleet(table.assign(value=walls.ravel()), initial=10, limit=4)
    model = wearcast.make_forecaster("stochastic").fit(fleet)
    outlying = model.laws_["value"].outlying(model.scalings_["value"].histories(fleet))
    assert (outlying[:3] > 0.95).all()
    assert (outlying[3:] < 0.5).all()


@pytest.mark.parametrize("power", [0, 1])
def test_the_scatter_as_built_goes_with_the_nominal_wall_unless_the_readings_say_otherwise(power):
    rng, nominal, ages = np.random.default_rng(0), np.repeat([4.0, 8.0, 16.0], 100), np.array([[10.0], [15.0]])
    built = rng.normal(nominal, 0.3 * (nominal / 8) ** power)
    walls = built - rng.lognormal(-3, 0.3, 300) * ages + rng.normal(0, 0.05, (2, 300))
    table = pd.DataFrame({"element": np.tile(np.arange(300), 2), "time": ages.repeat(300), "value": walls.ravel()})
    model = wearcast.make_forecaster("stochastic").fit(table.assign(initial=np.tile(nominal, 2), limit=2.0))
    rows = model.summary().set_index(["component", "name"]).value
    assert rows["spread", "start"] == pytest.approx((built - nominal).std(), rel=0.15)
    assert rows["spread", "start by size"] == pytest.approx(power, abs=0.2)


def test_one_survey_shows_no_bias_and_its_walls_scatter_more_than_its_gauge():
    register = wearcast.simulate_register({"circuits": 8, "surveys": 1, "survey_bias": 0.1})
    rows = wearcast.make_forecaster("stochastic").fit(register.inspections).summary()
    rows = rows.set_index(["component", "name"]).value
    assert rows["noise", "survey"] == 0
    assert rows["spread", "start"] > 1.5 * rows["noise", "gauge"]
