"""What users stored with a release opens whole in every later one.

`python tests/test_samples.py FOLDER` writes the samples of a new format version. Those of a released one never change.
"""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from safetensors.numpy import load_file

from wearcast import (
    NetworkCase,
    TubeCase,
    forecast,
    load_config,
    load_model,
    load_overhaul,
    read_fleet,
    save_model,
    simulate,
    train,
    update,
)
from wearcast.cli.main import run
from wearcast.evaluation.config import ComparisonConfig
from wearcast.fleet.options import ReadOptions
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.registry import MODELS
from wearcast.models.saving import FORMAT_VERSION
from wearcast.physics.failure_records import pumps
from wearcast.physics.fleet_config import FleetConfig
from wearcast.physics.register import RegisterConfig
from wearcast.tracking.pyfunc import write_pyfunc

SAMPLES = Path(__file__).parent / "samples"
CONFIGS = {
    "fleets/steam-line.yaml": FleetConfig,
    "fleets/register.yaml": RegisterConfig,
    "training/quick.yaml": TrainingConfig,
    "comparisons/noisy-gauge.yaml": ComparisonConfig,
    "cases/superheater-tube.yaml": TubeCase,
    "cases/gas-branch.yaml": NetworkCase,
    "cases/turbine.yaml": None,
}
NUMBERS = ["life_q05", "life_q50", "life_q95", "value_q05", "value_q50", "value_q95", "p_limit"]

LIVES = ["element", "life_q05", "life_q50", "life_q95", "p_limit"]


def forecast_of(model):
    folder, model = model.parent, load_model(model)
    fleet = read_fleet(folder / "inspections.csv", criteria=folder / "criteria.yaml", covariates=model.covariates_)
    return model.predict(fleet).table()[["element", "parameter", *NUMBERS]]


def settings_of(folder, name):
    path = folder / Path(name).name
    config = load_config(path, CONFIGS[name]) if CONFIGS[name] else load_overhaul(path)
    return config.model_dump(mode="json")


def only(present, stored):
    """Without the keys that later releases have added."""
    if isinstance(stored, dict):
        return {key: only(present[key], value) for key, value in stored.items()}
    if isinstance(stored, list):
        return [only(*pair) for pair in zip(present, stored, strict=True)]
    return present


@pytest.mark.parametrize("model", sorted(path.parent for path in SAMPLES.glob("*/*/model.json")), ids=lambda p: p.name)
def test_a_saved_model_gives_the_numbers_that_it_gave(model):
    # Single precision differs a little between processors, and long lives magnify that.
    pd.testing.assert_frame_equal(
        forecast_of(model), pd.read_csv(model.with_suffix(".csv")), rtol=2e-3, atol=1e-5, check_dtype=False
    )


@pytest.mark.parametrize("logged", sorted(SAMPLES.glob("*/mlflow")), ids=lambda p: p.parent.name)
def test_a_model_logged_to_mlflow_gives_the_numbers_that_it_gave(logged):
    import mlflow

    assert "loader_module: wearcast.tracking.pyfunc" in (logged / "MLmodel").read_text()
    answer = mlflow.pyfunc.load_model(str(logged)).predict(pd.read_csv(logged.parent / "inspections.csv"))
    stored = pd.read_csv(logged.with_suffix(".csv"))
    pd.testing.assert_frame_equal(answer[list(stored)], stored, rtol=2e-3, atol=1e-5, check_dtype=False)


@pytest.mark.parametrize("model", sorted(path.parent for path in SAMPLES.glob("*/*/model.json")), ids=lambda p: p.name)
def test_a_model_saved_again_keeps_its_keys(model, tmp_path):
    def keys(folder):
        return {key for key in load_file(next(folder.glob("*.safetensors"))) if key.startswith("laws/")}

    save_model(load_model(model), tmp_path)
    assert keys(model) <= keys(tmp_path)


@pytest.mark.parametrize(
    "model", sorted(path.parent for path in SAMPLES.glob("*/failures/*/model.json")), ids=lambda p: p.name
)
def test_a_saved_model_of_failure_records_gives_its_numbers_and_remembers_its_records(model):
    found = forecast(model.parent / "inspections.csv", model=model)[LIVES]
    pd.testing.assert_frame_equal(
        found, pd.read_csv(model.with_suffix(".csv")), rtol=2e-3, atol=1e-5, check_dtype=False
    )
    assert update(model, model.parent / "inspections.csv", track=False).verdicts["new_readings"].tolist() == [0]


def test_the_present_format_has_a_sample_of_every_model():
    assert {path.parent.name for path in SAMPLES.glob(f"format-{FORMAT_VERSION}/*/model.json")} == set(MODELS)


def test_a_model_of_format_1_can_be_updated(cli, tmp_path):
    folder = SAMPLES / "format-1"
    table = pd.read_csv(folder / "inspections.csv")
    table.assign(element="new-" + table["element"]).to_csv(tmp_path / "new.csv", index=False)
    done = cli("update", folder / "mlp", tmp_path / "new.csv", "--no-track", "--out", tmp_path / "model")
    assert done.status == 0, done.err
    assert load_model(tmp_path / "model").name == "mlp"


@pytest.mark.parametrize("record", sorted(SAMPLES.glob("*/configs.json")), ids=lambda p: p.parent.name)
def test_a_config_means_what_it_meant(record):
    for name, stored in json.loads(record.read_text()).items():
        assert only(settings_of(record.parent, name), stored) == stored


def write_samples(folder):
    configs = SAMPLES.parent.parent / "configs"
    folder.mkdir()
    for name in CONFIGS:
        shutil.copy(configs / name, folder)
    (folder / "configs.json").write_text(json.dumps({name: settings_of(folder, name) for name in CONFIGS}) + "\n")
    criteria = shutil.copy(configs / "criteria/steam-line.yaml", folder / "criteria.yaml")
    table = simulate(load_config(folder / "steam-line.yaml", FleetConfig, ["elements=170"])).inspections
    # Enough walls for a fleet network, with a text covariate and a related parameter.
    table = table.query("parameter == 'wall' or (parameter == 'strain' and element < 'SL-025')")
    table = table[["element", "parameter", "time", "value", "group", "load"]].assign(line=table["system"])
    table.round(3).to_csv(folder / "inspections.csv", index=False)
    for name in MODELS:
        options = [
            "--criteria",
            criteria,
            "--covariates",
            "line",
            "--model",
            name,
            "--no-track",
            "--out",
            folder / name,
        ]
        options += ["--config", folder / "quick.yaml"] if name == "mlp" else []
        assert run(list(map(str, ["train", folder / "inspections.csv", *options]))) == 0
        forecast_of(folder / name).to_csv(folder / f"{name}.csv", index=False, float_format="%.7g")
    write_pyfunc(folder / "stochastic", folder / "mlflow", ReadOptions(), {}, ())
    shutil.rmtree(folder / "mlflow/wheels", ignore_errors=True)  # a copy of the package, which loading does not read
    shutil.copy(folder / "stochastic.csv", folder / "mlflow.csv")
    write_failure_samples(folder / "failures")


def write_failure_samples(folder):
    folder.mkdir()
    table = pumps(24, every=2000)[0].assign(
        make=lambda rows: rows["element"].str[1].map({"0": "A", "1": "B", "2": "C"})
    )
    table.to_csv(path := folder / "inspections.csv", index=False)
    for name, config in (("weibull", None), ("mlp", {"hidden": [6]})):
        options = {"signals": "vibration,flow,speed", "covariates": "make", "horizon": 3000}
        train(path, model=name, config=config, out=folder / name, track=False, **options)
        forecast(path, model=folder / name)[LIVES].to_csv(folder / f"{name}.csv", index=False, float_format="%.7g")


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
