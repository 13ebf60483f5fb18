"""A logged model, through MLflow's own loader and schema checks, answers as a direct call does."""

import datetime
import logging
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from mlflow_servers import TABLE

import wearcast
from wearcast.tables.roles import ROLES
from wearcast.tables.vocabulary import meaning_of
from wearcast.tracking.pyfunc import write_pyfunc
from wearcast.tracking.signature import SYNONYMS
from wearcast.tracking.store import calling

WALLS = TABLE.assign(value=20 - TABLE["value"])


def served(table, folder, **options):
    """A model trained on `table`, as MLflow loads it and as wearcast holds it."""
    fleet = wearcast.read_fleet(table, **options)
    model = wearcast.make_forecaster("monte-carlo").fit(fleet)
    wearcast.save_model(model, folder / "saved")
    write_pyfunc(folder / "saved", folder / "logged", fleet.options, {}, fleet.tables[0].columns)
    with calling() as mlflow:
        return mlflow.pyfunc.load_model(str(folder / "logged")), model


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("walls")


@pytest.fixture(scope="module")
def walls(folder):
    return served(WALLS, folder, initial=20, limit=5, horizon=2)


@pytest.mark.parametrize(
    "column",
    [{"Defect": "yes"}, {"ДЕФЕКТ": "да"}, {"Horizon": 9}, {"Initial": 21}, {"T_min": 13.5}, {"Replaced": 5.5}],
    ids=str,
)
def test_a_column_in_another_spelling_has_its_effect(walls, column):
    pyfunc, model = walls
    # Beside `element` and `value`, the reader takes no synonym for a role.
    table = WALLS.rename(columns={"element": "CML", "value": "Thickness"})
    answer = pyfunc.predict(table.assign(**column))
    pd.testing.assert_frame_equal(answer, wearcast.forecast(table.assign(**column), model=model))
    assert not answer.equals(pyfunc.predict(table))


def test_every_role_is_declared_and_every_synonym_is_one_that_the_reader_knows(walls):
    declared = set(walls[0].metadata.get_input_schema().input_names())
    assert {spelt for role in ROLES for spelt in (role, role.upper(), role.replace("_", " ").title())} <= declared
    assert [name for name in SYNONYMS if not meaning_of(name).role] == []


def test_the_training_files_own_headers_are_served(tmp_path):
    odd = WALLS.set_axis(["Weld", "Run, h", "UT3"], axis=1).assign(**{"Min. wall (mm)": 5})
    columns = {"element": "Weld", "time": "Run, h", "value": "UT3", "limit": "Min. wall (mm)"}
    pyfunc, model = served(odd, tmp_path, initial=20, columns=columns)
    odd["Min. wall (mm)"] = 13
    pd.testing.assert_frame_equal(pyfunc.predict(odd), wearcast.forecast(odd, model=model, columns=columns))
    assert set(pyfunc.predict(WALLS)["limit"]) == {5}


def test_a_layout_is_served_and_a_request_may_still_use_the_roles_names(tmp_path):
    odd, layout = WALLS.set_axis(["Was", "Wann", "Wert"], axis=1), tmp_path / "layout.yaml"
    wearcast.check(odd, initial=20, limit=5, columns="element=Was,time=Wann,value=Wert", save_layout=layout)
    pyfunc, model = served(odd, tmp_path, layout=layout)
    layout.unlink()
    pd.testing.assert_frame_equal(pyfunc.predict(odd), wearcast.forecast(WALLS, model=model))
    assert {*pyfunc.predict(odd.assign(limit=13))["limit"], *pyfunc.predict(WALLS)["limit"]} == {5, 13}


def test_params_are_the_options_of_a_direct_call(walls):
    pyfunc, model = walls
    params = {"initial": 21, "limit": 12, "horizon": 7, "quantiles": [0.1, 0.9], "risk": 0.5}
    pd.testing.assert_frame_equal(pyfunc.predict(WALLS, params), wearcast.forecast(WALLS, model=model, **params))
    assert set(pyfunc.predict(WALLS)["horizon"]) == {2}


@pytest.mark.parametrize("horizon", ["2030-06-01", datetime.date(2030, 6, 1), 4])
@pytest.mark.parametrize("commissioned", [1998, "1998", "1998-03-01"])
def test_the_horizon_and_commissioning_may_each_be_a_number_or_a_date(walls, horizon, commissioned):
    pyfunc, model = walls
    dated = WALLS.assign(date=[f"{2000 + round(time)}-05-01" for time in WALLS["time"]]).drop(columns="time")
    params = {"horizon": horizon, "commissioned": commissioned}
    pd.testing.assert_frame_equal(pyfunc.predict(dated, params), wearcast.forecast(dated, model=model, **params))


@pytest.mark.parametrize("params", [{"horizon": "soon"}, {"horizon": [1]}, {"horizon": -1}, {"commissioned": [1998]}])
def test_those_two_params_are_still_checked(walls, params):
    with pytest.raises(wearcast.InputError, match=next(iter(params))):
        walls[0].predict(WALLS, params)


def test_the_types_of_other_params_and_of_other_models_are_enforced_as_before(walls):
    with calling() as mlflow:
        with pytest.raises(mlflow.MlflowException, match="Invalid parameters"):
            walls[0].predict(WALLS, {"limit": "12"})
        theirs = mlflow.types.ParamSchema([mlflow.types.ParamSpec("horizon", "double", 1.0)])
        with pytest.raises(mlflow.MlflowException, match="Invalid parameters"):
            mlflow.pyfunc._enforce_params_schema({"horizon": "2030-06-01"}, theirs)


def test_a_limit_given_as_a_param_overrides_the_models_criteria(tmp_path):
    named = WALLS.assign(parameter="wall")
    pyfunc, model = served(named, tmp_path, criteria={"wall": {"initial": 20, "limit": 5}})
    answer = pyfunc.predict(named, {"limit": 12})
    pd.testing.assert_frame_equal(answer, wearcast.forecast(named, model=model, limit=12))
    assert set(answer["limit"]) == {12}


def test_a_param_that_mlflow_would_ignore_is_refused(walls):
    with pytest.raises(wearcast.InputError, match="no param 'Limit'"):
        walls[0].predict(WALLS, {"Limit": 12})
    assert set(walls[0].predict(WALLS)["limit"]) == {5}


def test_the_duty_to_come_is_a_param_or_a_column(tmp_path):
    rng = np.random.default_rng(0)
    duty = TABLE.assign(load=rng.uniform(100, 200, len(TABLE)), starts=rng.integers(0, 10, len(TABLE)))
    duty["value"] = ((duty["load"] / 150) ** 2 + 0.1 * duty["starts"]).groupby(duty["element"]).cumsum()
    pyfunc, model = served(duty, tmp_path, initial=0, limit=30)
    usual = pyfunc.predict(duty)["life_q50"]
    for name, hard in (("future_load", 190), ("future_starts", 9)):
        answer = pyfunc.predict(duty, {name: hard})
        pd.testing.assert_frame_equal(answer, wearcast.forecast(duty, model=model, **{name: hard}))
        pd.testing.assert_frame_equal(answer, pyfunc.predict(duty.assign(**{name.title(): hard})))
        assert answer["life_q50"].median() < 0.9 * usual.median()


@pytest.mark.parametrize("header", ["Horizon (h)", "DeFect", "Wall thickness, mm"])
def test_a_request_that_lost_a_column_of_ours_is_refused_even_if_mlflow_is_quiet(walls, header, caplog):
    with caplog.at_level(logging.ERROR, "mlflow"), pytest.raises(wearcast.InputError, match="dropped the column"):
        walls[0].predict(WALLS.assign(**{header: 1}))
    assert len(walls[0].predict(WALLS.assign(inspector="Ann"))) == WALLS["element"].nunique()


def test_the_requirements_bring_wearcast_from_the_models_own_folder(walls, folder, tmp_path):
    wheel, *pinned = (folder / "logged/requirements.txt").read_text().split()
    assert all("==" in line and "+" not in line and "wearcast" not in line for line in pinned)
    install = ["install", "--no-index", "--no-deps", "--no-compile", "--target", tmp_path / "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], cwd=folder / "logged", check=True, capture_output=True)
    assert (tmp_path / "site/wearcast/tracking/pyfunc.py").is_file()
    assert list((tmp_path / "site/wearcast").rglob("*.safetensors"))
