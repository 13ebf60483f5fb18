"""A fitted model keeps all that its user needs, and no state of the caller's changes its numbers."""

import io
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import torch

import wearcast

ENDS = {"initial": 0, "limit": 1}
TINY = {"epochs": 2, "hidden": [5], "growth": {"step": 0}, "cases": {"simulated": 0}}


@pytest.fixture
def saved(cracks):
    criteria = {"crack": {**ENDS, "unit": "mm"}}
    named = cracks.assign(parameter="crack")
    return wearcast.train(named, model="linear", criteria=criteria, horizon=0.3, out="model", track=False).folder


def test_a_saved_model_needs_no_options_and_no_name_for_its_one_parameter(saved, cracks, cli):
    cracks.to_csv("new.csv", index=False)
    table = pd.read_csv(io.StringIO(cli("forecast", "new.csv", "--model", saved).out))
    assert table[["parameter", "limit", "horizon"]].drop_duplicates().to_numpy().tolist() == [["crack", 1, 0.3]]
    direct = wearcast.load_model(saved).predict(cracks)
    assert direct.take([2, 0]).table()["life_q50"].tolist() == pytest.approx(table["life_q50"][[2, 0]], rel=1e-4)


@pytest.mark.parametrize("name", ["limit", "horizon"])
def test_an_option_overrides_the_model_and_a_column_overrides_both(saved, cracks, name):
    assert set(wearcast.forecast(cracks, model=saved, **{name: 2})[name]) == {2}
    assert set(wearcast.forecast(cracks.assign(**{name: 3}), model=saved, **{name: 2})[name]) == {3}


def test_a_column_of_limits_is_kept_only_if_every_element_shared_it(cracks):
    alike = wearcast.make_forecaster("linear").fit(cracks.assign(initial=0, limit=2))
    assert set(wearcast.forecast(cracks, model=alike)["limit"]) == {2}
    unlike = wearcast.make_forecaster("linear").fit(cracks.assign(initial=0, limit=2 + (cracks["element"] > "E009")))
    with pytest.raises(wearcast.InputError, match="no limit"):
        wearcast.forecast(cracks, model=unlike)


def test_the_settings_are_those_of_the_fit_whatever_becomes_of_their_file(cracks):
    file = Path("settings.yaml")
    file.write_text(str(TINY))
    model = wearcast.make_forecaster("mlp", config=file).fit(cracks[cracks["time"] < 0.4].assign(**ENDS))
    file.write_text("epochs: 99")
    wearcast.save_model(model, "model")
    file.unlink()
    for source in (model, "model"):
        assert wearcast.update(source, cracks, track=False).model.get_params()["config__epochs"] == 2


@contextmanager
def float64():
    torch.set_default_dtype(torch.float64)
    try:
        yield
        assert torch.get_default_dtype() is torch.float64
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize("name", ["mlp", "pretrained"])
def test_torchs_settings_change_no_number(name, cracks):
    def numbers():
        config = TINY if name == "mlp" else None
        trained = wearcast.train(cracks, model=name, config=config, out="model", track=False, **ENDS)
        forecast = wearcast.load_model(trained.folder).predict(cracks)
        return forecast.table().assign(later=forecast.value_quantiles([0.5], ahead=0.4)[:, 0])

    usual = numbers()
    for setting in (float64, torch.inference_mode, torch.no_grad, lambda: torch.autocast("cpu")):
        with setting():
            pd.testing.assert_frame_equal(numbers(), usual, check_exact=True)


def test_nor_does_float64_that_was_set_before_we_were_imported(cracks):
    cracks.assign(**ENDS).to_csv("cracks.csv", index=False)
    script = (
        "import torch; torch.set_default_dtype(torch.float64); import wearcast\n"
        "wearcast.forecast('cracks.csv', model='pretrained').to_pickle('table.pickle')"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    pd.testing.assert_frame_equal(pd.read_pickle("table.pickle"), wearcast.forecast("cracks.csv", model="pretrained"))


def test_a_threaded_backtest_leaves_our_warnings_on(cracks, caplog):
    log, records = logging.getLogger("wearcast"), wearcast.read_records(cracks, wearcast.ReadOptions(**ENDS))
    before = log.level, log.disabled
    with ThreadPoolExecutor(4) as pool:
        wearcast.backtest(records, {"line": wearcast.make_forecaster("linear")}, {"resamples": 20}, run=pool.map)
    wearcast.check(cracks)
    assert (log.level, log.disabled) == before
    assert "no limit is given" in caplog.text
