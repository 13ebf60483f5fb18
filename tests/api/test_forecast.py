import inspect

import pandas as pd
import pytest

import wearcast
from wearcast.models.monte_carlo.model import MonteCarlo
from wearcast.models.saving import save_model
from wearcast.reading.read import read_fleet

TABLE = pd.DataFrame({"element": ["007", "007", "NA"], "time": [10, 20, 20], "value": [9.5, 9.0, 7.0]})


def test_the_signature_is_the_contract():
    table, *keywords = inspect.signature(wearcast.forecast).parameters.values()
    assert table.name == "table_or_path"
    assert {parameter.kind for parameter in keywords} == {inspect.Parameter.KEYWORD_ONLY}
    assert {parameter.name: parameter.default for parameter in keywords[:7]} == {
        **dict.fromkeys(["initial", "limit", "horizon", "criteria"]),
        **{"model": "auto", "quantiles": (0.05, 0.5, 0.95), "seed": 0},
    }


def test_a_case_worked_on_paper():
    given = TABLE.copy()
    result = wearcast.forecast(given, initial=10, limit=6, horizon=10, model="linear", quantiles=[0.5])
    assert list(result)[:13] == [
        *("element", "parameter", "time", "value", "beta", "life_q50", "life_linear", "horizon", "value_q50"),
        *("p_limit", "governing", "status", "note"),
    ]
    assert result["element"].tolist() == ["007", "NA"]
    assert result["life_q50"].tolist() == pytest.approx([60, 20 / 3])
    assert result["value_q50"].tolist() == pytest.approx([8.5, 5.5])
    assert result["status"].tolist() == ["ok", "act"]
    pd.testing.assert_frame_equal(given, TABLE)


def test_a_saved_model_is_not_fitted_again_and_finds_its_covariates(root, tmp_path):
    table = pd.read_csv(root / "data/bending.csv").assign(heat=lambda table: table["element"].str[1:].astype(float))
    model = MonteCarlo().fit(read_fleet(table, covariates=["heat"]))
    save_model(model, tmp_path / "model")
    few = table[table["heat"] <= 3]
    expected = model.predict(read_fleet(few, covariates=["heat"])).table()
    pd.testing.assert_frame_equal(wearcast.forecast(few, model=tmp_path / "model"), expected)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"model": "magic"}, "magic"),
        ({"model": None}, "model"),
        ({"quantiles": [5, 50]}, "quantiles"),
        ({"seed": -1}, "seed"),
        ({"limit": 10}, "limit"),
    ],
)
def test_a_bad_option_is_named(bad, cause):
    with pytest.raises(wearcast.InputError, match=cause):
        wearcast.forecast(TABLE, **{"initial": 10, "limit": 6, "model": "linear"} | bad)
