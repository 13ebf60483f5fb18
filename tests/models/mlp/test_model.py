from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch

from wearcast.config import load_config
from wearcast.errors import InputError
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import make_forecaster
from wearcast.models.saving import load_model, save_model
from wearcast.physics.passage import life_quantiles
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.reading.read import read_fleet


@pytest.fixture(scope="module")
def world(root):
    def build(name, *overrides):
        return simulate(load_config(root / "configs" / "fleets" / f"{name}.yaml", FleetConfig, overrides))

    return build


@pytest.fixture(scope="module")
def quick(root):
    return lambda *overrides: load_config(root / "configs" / "training" / "quick.yaml", TrainingConfig, overrides)


def life_error(model, simulation):
    fleet = read_fleet(simulation.inspections)
    life = simulation.lives.set_index("element").life[fleet.element].to_numpy()
    return np.abs(model.fit(fleet).predict(fleet).life_quantiles(0.5)[:, 0].clip(max=3) - life).mean()


def test_the_simplest_case_is_within_six_per_cent_of_the_closed_form(world):
    simulation = world("paper-1")
    fleet = read_fleet(simulation.inspections)
    exact = life_quantiles(simulation.config.parameters["wear"], [0.05, 0.5, 0.95], beta=fleet.beta)
    lives = Mlp(config={"cases": {"simulated": 10_000, "own": 4}}).fit(fleet).predict(fleet).life_quantiles()
    assert (np.abs(lives / exact - 1).mean(0) < 0.06).all()


def test_on_bending_wear_it_beats_the_line_by_thirty_per_cent_and_monte_carlo_too(world, quick):
    simulation = world("bending")
    line, monte_carlo = [life_error(make_forecaster(name), simulation) for name in ("linear", "monte-carlo")]
    assert life_error(Mlp(config=quick()), simulation) < min(0.7 * line, monte_carlo)


def test_the_papers_way_learns_a_point_forecast_from_the_fleet_alone(world, quick, tmp_path):
    simulation = world("bending")
    model = Mlp(config=quick("output=single", "cases.simulated=0", "cases.own=12"))
    assert life_error(model, simulation) < 0.7 * life_error(make_forecaster("linear"), simulation)
    fleet = read_fleet(simulation.inspections)
    lives = model.predict(fleet).life_quantiles()
    assert model.laws_["wear"].head.layers[-1].out_features == 1
    assert (lives[:, 0] == lives[:, 2]).all()
    save_model(model, tmp_path)
    assert (load_model(tmp_path).predict(fleet).life_quantiles() == lives).all()


def test_the_fleet_alone_must_have_two_elements(quick):
    fleet = read_fleet(pd.DataFrame({"element": "a", "time": [1, 2], "value": [1, 2]}), initial=0, limit=9)
    with pytest.raises(InputError, match="at least two elements"):
        Mlp(config=quick("cases.simulated=0")).fit(fleet)


def test_load_group_and_covariates_are_inputs(quick):
    """With so noisy a gauge, one reading says far less of the rate than they do."""
    rng = np.random.default_rng(0)
    load, heat, bent = rng.uniform(0.6, 1.6, 200), rng.normal(size=200), np.arange(200) % 2
    rate = load**2 * np.exp(0.4 * heat) * (1 + bent)
    table = pd.DataFrame({"element": np.arange(200).astype(str), "load": load, "heat": heat, "rate": rate})
    table = table.assign(group=np.where(bent, "bend", "straight")).merge(pd.Series([1, 2, 3], name="time"), how="cross")
    table["value"] = table.rate * table.time + rng.normal(0, 1, len(table))
    options = {"initial": 0, "limit": 20, "covariates": ["heat"]}
    model = Mlp(config=quick()).fit(read_fleet(table, **options))

    def forecast(**changes):
        usual = {"element": ["x"], "time": 1, "value": 1.4, "load": 1.0, "heat": 0.0, "group": "straight"}
        return model.predict(read_fleet(pd.DataFrame(usual | changes), **options))

    usual = forecast().life_quantiles(0.5).item()
    for change in ({"load": 1.4}, {"heat": 1.5}, {"group": "bend"}):
        assert forecast(**change).life_quantiles(0.5).item() < 0.85 * usual
    assert not forecast().doubtful.item()
    assert "far outside" in forecast(heat=30.0).note.item()


@pytest.fixture(scope="module")
def small(world):
    return read_fleet(world("bending", "elements=12").inspections)


def test_a_fit_leaves_torchs_global_state_alone(small, quick):
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    Mlp(config=quick("epochs=1", "cases.simulated=0")).fit(small)
    assert torch.equal(torch.get_rng_state(), state)
    assert torch.get_num_threads() == threads


def test_training_can_start_from_pretrained(small, quick, tmp_path):
    shipped = make_forecaster("pretrained").fit(small)
    before = shipped.predict(small).life_quantiles()
    still = Mlp(config=quick("start=pretrained", "epochs=1", "rate=1e-12", "cases.simulated=0")).fit(small)
    np.testing.assert_allclose(still.predict(small).life_quantiles(), before, rtol=1e-3)

    tuned = Mlp(config=quick("start=pretrained", "epochs=3", "cases.simulated=2000")).fit(small)
    record = tuned.records_["wear"]
    assert record.best.control < record.history[0].control
    lives = tuned.predict(small).life_quantiles()
    assert (lives != before).any()
    assert (make_forecaster("pretrained").fit(small).predict(small).life_quantiles() == before).all()
    save_model(tuned, tmp_path)
    assert (load_model(tmp_path).predict(small).life_quantiles() == lives).all()


def test_further_training_learns_a_new_group_and_leaves_its_source_alone(small, quick):
    old = Mlp(config=quick("epochs=2", "cases.simulated=1000")).fit(small)
    before = old.predict(small).life_quantiles()
    grouped = replace(small, group=np.where(np.arange(len(small)) % 2, "a", "b").astype(object))
    new = Mlp(config=old.config).fit_further(old, grouped)
    assert new.scalings_["wear"].groups == ("a", "b")
    assert new.records_["wear"].history[0].control < old.records_["wear"].history[0].control / 2
    assert (old.predict(small).life_quantiles() == before).all()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"optimiser": "gd"}, "unknown key 'optimiser'"),
        ({"version": 2}, "version"),
        ({"hidden": []}, "hidden"),
        ({"cases": {"simulated": 0, "own": 0}}, "nothing to learn from"),
        ({"cases": {"simulated": 10**9}}, "over the limit"),
        ({"start": "pretrained", "output": "single"}, "single output"),
    ],
)
def test_a_bad_config_names_its_fault(config, message):
    with pytest.raises(InputError, match=message):
        Mlp(config=config).settings()


def test_the_shipped_configs_are_sound(root):
    assert all(Mlp(config=path).settings() != TrainingConfig() for path in (root / "configs" / "training").iterdir())
