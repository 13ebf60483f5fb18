import pandas as pd
import pytest
from duty_fleets import CRITERIA, duty_table

import wearcast
from wearcast.fleet.options import ReadOptions
from wearcast.tracking.pyfunc import write_pyfunc
from wearcast.tracking.store import calling


def test_a_served_model_takes_the_future_duty_as_a_param_or_a_column(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = duty_table(per_start=0, elements=8)[0].assign(starts=0)
    # A future duty that was given for the training must not stay in the model.
    model = wearcast.make_forecaster("monte-carlo").fit(wearcast.read_fleet(table, future_load=50, **CRITERIA))
    wearcast.save_model(model, tmp_path / "saved")
    write_pyfunc(tmp_path / "saved", tmp_path / "pyfunc", ReadOptions(future_load=50, **CRITERIA), {})
    with calling() as mlflow:
        served = mlflow.pyfunc.load_model(str(tmp_path / "pyfunc"))
    usual, harder = (wearcast.forecast(table, model=model, future_load=load) for load in (None, 140))
    assert harder["life_q50"].median() < 0.7 * usual["life_q50"].median()
    pd.testing.assert_frame_equal(served.predict(table), usual)
    pd.testing.assert_frame_equal(served.predict(table, params={"future_load": 140.0}), harder)
    pd.testing.assert_frame_equal(served.predict(table.assign(future_load=140), params={"future_load": 60.0}), harder)
    with pytest.raises(wearcast.InputError, match="starts vary too little"):
        served.predict(table, params={"future_starts": 3.0})
