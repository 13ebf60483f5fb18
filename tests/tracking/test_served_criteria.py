from pathlib import Path

import pandas as pd

import wearcast
from wearcast.fleet.options import ReadOptions
from wearcast.tracking.pyfunc import write_pyfunc
from wearcast.tracking.store import calling

CONFIGS = Path(__file__).parents[2] / "configs"


def test_a_served_model_keeps_diameters_kinds_and_both_limits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table, criteria = pd.read_csv(CONFIGS / "cases/steam-line-lab.csv"), CONFIGS / "criteria/steam-line-lab.yaml"
    model = wearcast.make_forecaster("linear").fit(fleet := wearcast.read_fleet(table, criteria=criteria))
    wearcast.save_model(model, tmp_path / "saved")
    write_pyfunc(tmp_path / "saved", tmp_path / "pyfunc", ReadOptions(criteria=criteria), {}, fleet.tables[0].columns)
    with calling() as mlflow:
        served = mlflow.pyfunc.load_model(str(tmp_path / "pyfunc"))
    pd.testing.assert_frame_equal(served.predict(table), wearcast.forecast(table, model=model))
