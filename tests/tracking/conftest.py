import pytest
from mlflow_servers import TABLE

from wearcast.models.registry import make_forecaster
from wearcast.models.saving import save_model
from wearcast.reading.read import read_fleet


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_EXPERIMENT_ID", "MLFLOW_RUN_ID"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def fleet():
    return read_fleet(TABLE, initial=0, limit=10)


@pytest.fixture(scope="module")
def saved(fleet, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    save_model(make_forecaster("monte-carlo").fit(fleet), folder)
    return folder
