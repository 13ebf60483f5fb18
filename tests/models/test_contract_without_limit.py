"""What every model of failure records promises, as `test_contract.py` has it for wear."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import wearcast
from wearcast.batch import chunks
from wearcast.fleet.options import ReadOptions
from wearcast.physics.failure_records import pumps
from wearcast.tracking.pyfunc import write_pyfunc
from wearcast.tracking.store import calling

SIGNALS = ["vibration", "temperature", "flow", "speed"]
LIVES = ["life_q05", "life_q50", "life_q95"]
TABLE = pumps(30, every=1500)[0].drop(columns=["voltage", "removed"])
TABLE["make"] = np.where(TABLE.element < "P13", "old", "new")


def read(table=TABLE, signals=SIGNALS, horizon=3000):
    return wearcast.read_fleet(table, signals=signals, covariates="make", horizon=horizon)


@pytest.fixture(scope="module", params=["weibull", "mlp", "auto"])
def model(request):
    return wearcast.make_forecaster(request.param).fit(read())


@pytest.fixture(scope="module")
def table(model):
    return model.predict(read()).table()


def test_each_element_has_one_row_with_the_usual_columns_and_no_values(model, table):
    assert ("network" in set(model.summary().component)) == (model.name != "weibull")
    assert list(table) == list(wearcast.forecast(TABLE.assign(value=1), initial=0, limit=2, model="linear"))
    assert table.element.tolist() == list(TABLE.element.unique())
    assert table.filter(regex="^(value|beta|limit|rate_|life_linear|life_code)").isna().all(axis=None)
    assert table.governing.all()
    failed = table.element.isin(TABLE.element[TABLE.failed == "yes"])
    assert (table.status == "at-limit").equals(failed)
    assert (table.loc[failed, LIVES] == 0).all(axis=None)
    assert (np.diff(table.loc[~failed, LIVES], prepend=0) > 0).all()
    assert (table.p_limit > 0.05).equals(table.life_q05 < 3000)


def test_units_signs_names_and_the_order_of_rows_and_columns_change_nothing(model, table):
    names = {name: f"{99 - number}" for number, name in enumerate(table.element)}
    other = TABLE.sample(frac=1, random_state=1).assign(
        element=lambda rows: rows.element.map(names),
        hours=TABLE.hours * 3600,
        a=1e6 - 37 * TABLE.flow,
        b=TABLE.temperature * 1.8 + 32,
        c=TABLE.vibration * -1e-9,
        d=0.1,
    )
    fleet = read(other.drop(columns=SIGNALS), list("dcab"), 3000 * 3600)
    changed = clone(model).fit(fleet).predict(fleet).table().set_index("element").loc[list(names.values())]
    np.testing.assert_allclose(changed[LIVES] / 3600, table[LIVES], rtol=1e-4)
    assert list(changed.status) == list(table.status)


def test_the_same_seed_gives_the_same_result(model, table):
    pd.testing.assert_frame_equal(clone(model).fit(read()).predict(read()).table(), table, check_exact=True)


def test_chunks_that_travel_to_workers_agree_with_one_call(model, table, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK", 40)
    parts, task = (
        chunks.parts_of(read()),
        pickle.loads(pickle.dumps(chunks.ForecastTask(model, (0.05, 0.5, 0.95), 0.05))),
    )
    assert parts.count > 5
    pieces = [task(pickle.loads(pickle.dumps(parts.part(number)))) for number in range(parts.count)]
    pd.testing.assert_frame_equal(pd.concat(pieces, ignore_index=True), table, rtol=1e-4, check_dtype=False)


def test_a_saved_or_served_model_gives_the_same_table_with_no_options(model, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wearcast.save_model(model, "saved")
    pd.testing.assert_frame_equal(wearcast.forecast(TABLE, model="saved"), table)
    pd.testing.assert_frame_equal(wearcast.load_model("saved").summary(), model.summary())
    write_pyfunc(tmp_path / "saved", tmp_path / "pyfunc", ReadOptions(), {})
    with calling() as mlflow:
        served = mlflow.pyfunc.load_model("pyfunc")
    pd.testing.assert_frame_equal(served.predict(TABLE), table)


def test_a_fleet_of_another_kind_is_refused(model):
    for table, cause in (
        (TABLE.drop(columns="flow"), "no column 'flow'"),
        (TABLE.rename(columns={"hours": "Age, days"}), "fitted in hours, but this fleet is in days"),
        (wearcast.read_fleet(TABLE.assign(value=1), initial=0, limit=2), "fitted to failure records"),
    ):
        with pytest.raises(wearcast.InputError, match=cause):
            model.predict(table)


@pytest.mark.parametrize("name", ["linear", "corrosion-rate", "monte-carlo", "stochastic", "pretrained"])
def test_a_model_of_wear_names_those_that_would_do(name):
    with pytest.raises(wearcast.InputError, match=r"needs readings and a limit; .* auto, mlp or weibull"):
        wearcast.make_forecaster(name).fit(read())
