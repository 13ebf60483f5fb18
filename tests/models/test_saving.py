import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic_core import to_jsonable_python
from sklearn.exceptions import NotFittedError

from wearcast.config import Config, load_config
from wearcast.errors import InputError
from wearcast.forecasting.fitted import Extras
from wearcast.models import saving
from wearcast.models.linear import Linear
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.models.saving import load_extras, load_model, save_model
from wearcast.reading.read import read_fleet


def inspections(parameter="wall"):
    rates = np.random.default_rng(0).lognormal(0, 0.2, 6)
    rows = [(f"e{n}", parameter, t, rate * t) for n, rate in enumerate(rates) for t in (1.0, 2.0, 3.0, 4.0)]
    return pd.DataFrame(rows, columns=["element", "parameter", "time", "value"])


def fleet_of(table, **options):
    return read_fleet(table, **{"initial": 0, "limit": 10} | options)


@pytest.fixture(scope="module")
def fitted():
    return Linear().fit(fleet_of(inspections()))


@pytest.fixture
def folder(fitted, tmp_path):
    save_model(fitted, tmp_path / "model", Extras({"kept": np.arange(4.0)}))
    return tmp_path / "model"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def rewrite(folder, *, checksum, **changes):
    data = json.loads((folder / "model.json").read_text()) | changes
    if checksum:
        del data["sha256"]
        data["sha256"] = saving._checksum(data)
    (folder / "model.json").write_text(json.dumps(data))


@pytest.mark.parametrize("name", MODELS)
def test_every_model_forecasts_the_same_after_loading(name, tmp_path, root):
    fleet, model = fleet_of(inspections()), make_forecaster(name, seed=3)
    if name == "mlp":
        model.set_params(config=load_config(root / "configs/training/quick.yaml", TrainingConfig))
    model.fit(fleet)
    save_model(model, tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    assert type(loaded) is type(model)
    assert to_jsonable_python(loaded.get_params()) == to_jsonable_python(model.get_params())
    pd.testing.assert_frame_equal(loaded.predict(fleet).table(), model.predict(fleet).table(), check_exact=True)
    assert sorted(path.suffix for path in (tmp_path / "model").iterdir()) == [".json", ".safetensors"]


@settings(max_examples=12)
@given(st.lists(st.text(), min_size=1, max_size=3, unique=True))
def test_parameter_names_are_any_text(tmp_path_factory, fitted, names):
    model, folder = Linear(), tmp_path_factory.mktemp("names")
    model.fitted_ = {name: fitted.fitted_["wall"]._replace(sisters=number) for number, name in enumerate(names)}
    save_model(model, folder)
    assert load_model(folder).sisters_ == model.sisters_


def test_extras_keep_their_shape_type_and_order_in_memory(fitted, tmp_path):
    table = np.arange(12.0).reshape(3, 4)
    arrays = {"a/b": table.T, "strided": table[:, ::2], "one": np.array(2), "none": np.empty((0, 3), np.float32)}
    save_model(fitted, tmp_path / "model", Extras(arrays, {"epochs": np.int64(7), "loss": np.nan}))
    extras = load_extras(tmp_path / "model")
    assert extras.info == {"epochs": 7, "loss": None}
    assert extras.arrays.keys() == arrays.keys()
    for key, array in arrays.items():
        np.testing.assert_array_equal(extras.arrays[key], array, strict=True)


class Shape(Config):
    units: tuple[int, ...] = (4,)


class Shaped(Linear):
    def __init__(self, seed: int = 0, shape: Shape | None = None) -> None:
        self.seed, self.shape = seed, shape


def test_a_config_among_the_settings_comes_back_as_a_config(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "forecaster_class", lambda name: Shaped)
    save_model(Shaped(5, Shape(units=(8, 2))).fit(fleet_of(inspections())), tmp_path / "model")
    assert load_model(tmp_path / "model").get_params() == {"seed": 5, "shape": Shape(units=(8, 2))}


def test_an_unfitted_model_is_not_saved(tmp_path):
    with pytest.raises(NotFittedError):
        save_model(Linear(), tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_model_that_could_not_be_loaded_is_not_saved(tmp_path):
    own = type("Own", (Linear,), {"name": "own"})().fit(fleet_of(inspections()))
    with pytest.raises(InputError, match="'own' is not one of wearcast's"):
        save_model(own, tmp_path / "model")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["thesis.docx", "model.json"])
def test_a_folder_of_other_files_is_left_alone(fitted, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="holds files but no saved model"):
        save_model(fitted, tmp_path)
    with pytest.raises(InputError, match="is a file"):
        save_model(fitted, tmp_path / name / "inner")
    assert contents(tmp_path) == {name: b"{}"}


def test_saving_again_replaces_the_model_and_keeps_the_users_files(fitted, folder):
    (folder / "notes.txt").write_text("mine")
    save_model(fitted, folder, Extras({"new": np.ones(2)}))
    assert list(load_extras(folder).arrays) == ["new"]
    assert sorted(path.suffix for path in folder.iterdir()) == [".json", ".safetensors", ".txt"]


def test_a_save_that_fails_half_way_leaves_the_old_model_or_nothing(fitted, folder, monkeypatch):
    replace = Path.replace

    def disk_full(self, target):
        if target.name == "model.json":
            raise OSError(28, "No space left on device")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", disk_full)
    for target in (folder, folder.with_name("new")):
        with pytest.raises(InputError, match="No space left"):
            save_model(fitted, target, Extras({"new": np.ones(2)}))
    assert list(load_extras(folder).arrays) == ["kept"]
    assert list(folder.parent.iterdir()) == [folder]


def arrays_file(folder):
    return next(folder.glob("*.safetensors"))


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (shutil.rmtree, "no such folder"),
        (lambda folder: (folder / "model.json").unlink(), "not a saved model"),
        (lambda folder: (folder / "model.json").write_text("[]"), "not a saved model"),
        (lambda folder: (folder / "model.json").write_bytes(b'{"form\xff'), "damaged: model.json is not valid JSON"),
        (lambda folder: rewrite(folder, checksum=False, model="corrosion-rate"), "damaged: model.json does not match"),
        (lambda folder: arrays_file(folder).unlink(), "damaged: arrays-.* cannot be read"),
        (lambda folder: arrays_file(folder).write_bytes(arrays_file(folder).read_bytes()[:-1] + b"\1"), "checksum"),
        (lambda folder: rewrite(folder, checksum=False, format_version=99), "newer wearcast in format version 99"),
        (lambda folder: rewrite(folder, checksum=True, model="oracle"), "'oracle', which this wearcast lacks"),
        (lambda folder: rewrite(folder, checksum=True, settings={"depth": 1}), "no setting 'depth'"),
        (lambda folder: rewrite(folder, checksum=True, settings={"seed": "x"}), "setting 'seed'"),
    ],
)
def test_a_damaged_or_newer_folder_gets_one_clear_line(folder, harm, message):
    harm(folder)
    with pytest.raises(InputError, match=message) as refusal:
        load_model(folder)
    assert str(refusal.value).startswith(str(folder))
    assert "\n" not in str(refusal.value)


def test_other_line_endings_are_not_damage(fitted, folder):
    (folder / "model.json").write_bytes((folder / "model.json").read_bytes().replace(b"\n", b"\r\n"))
    assert load_model(folder).scalings_ == fitted.scalings_


def test_a_loaded_model_refuses_another_parameter_or_unit(tmp_path):
    save_model(Linear().fit(fleet_of(inspections(), criteria={"wall": {"unit": "mm"}})), tmp_path)
    with pytest.raises(InputError, match="fitted to 'wall', not to the parameter 'strain'"):
        load_model(tmp_path).predict(fleet_of(inspections("strain")))
    with pytest.raises(InputError, match="fitted in mm, but this fleet is in inch"):
        load_model(tmp_path).predict(fleet_of(inspections(), criteria={"wall": {"unit": "inch"}}))
