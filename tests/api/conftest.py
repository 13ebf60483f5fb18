import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def cracks(root):
    """23 simulated cracks, with no column of initial values or limits. They are 0 and 1."""
    return pd.read_csv(root / "data/bending.csv")[["element", "time", "value"]].head(150)
