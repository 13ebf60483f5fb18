import numpy as np
import pandas as pd
import pytest
import torch

import wearcast
from wearcast.fleet.histories import Scaling
from wearcast.levels import SCORES
from wearcast.models.pretrained.panels import choose_panels
from wearcast.neural.decoding import decode_quantiles
from wearcast.neural.features import encode, extract_features, past_of
from wearcast.neural.layers import Quantiles


def fleet_of(curve, ages, **columns):
    """Elements of slightly unequal size, read each year until their ages."""
    rng = np.random.default_rng(0)
    element = np.repeat(np.arange(len(ages)), ages)
    time = np.concatenate([np.arange(1.0, age + 1) for age in ages])
    value = rng.lognormal(0, 0.05, len(ages))[element] * curve(time) + rng.normal(0, 0.02, len(time))
    columns = {name: np.asarray(column)[element] for name, column in columns.items()}
    return pd.DataFrame({"element": [f"{number:04}" for number in element], "time": time, "value": value, **columns})


def histories_of(table):
    fleet = wearcast.read_fleet(table, initial=0, limit=1000)
    return Scaling.of(fleet).histories(fleet).in_order()


def knee(time):
    return time + 3 * np.maximum(time - 6, 0)


def test_a_knee_that_older_sisters_have_shown_is_forecast():
    options = {"initial": 0, "limit": 18, "model": "pretrained"}
    warned = wearcast.forecast(fleet_of(knee, [4] * 6 + [10] * 8), **options)[:6]
    unwarned = wearcast.forecast(fleet_of(knee, [4] * 14), **options)[:6]
    np.testing.assert_allclose(warned.life_q50, 5, rtol=0.15)
    assert (unwarned.life_q50 > 9).all()


def test_a_horizon_or_a_history_far_outside_its_world_is_noted():
    table = fleet_of(np.sqrt, [6] * 10, horizon=[3] * 9 + [2000])
    model = wearcast.make_forecaster("pretrained").fit(wearcast.read_fleet(table, initial=0, limit=1000))
    table.loc[table.element == "0000", "value"] *= 100
    result = model.predict(wearcast.read_fleet(table, initial=0, limit=1000)).table()
    assert list(result.note.str.contains("far outside")) == [True] + [False] * 8 + [True]
    assert "ok" not in (result.status[0], result.status[9])


def test_panels_favour_older_sisters_and_the_own_group():
    histories = histories_of(fleet_of(np.sqrt, [3] * 280 + [9] * 20, group=["rare"] * 5 + ["usual"] * 295))
    chosen, panels = choose_panels(histories)
    assert panels.shape == (3, 32)
    assert all(len(set(panel)) == 32 for panel in panels)
    assert (histories.last_age[chosen[panels[-1]]] > 2).sum() == 16
    assert (histories.group[chosen[panels[0]]] == 0).sum() == 5


def test_wear_curves_are_inverted_into_the_lives_of_a_power_law():
    own = extract_features(
        past_of(histories_of(pd.DataFrame({"element": "a", "time": [1, 2], "value": [1, 4]}))), 1.0, 1e-9
    )
    powers = torch.tensor(2 + 0.2 * SCORES).float()

    def ask(ratio):
        wear = (1 + ratio[..., None]) ** powers
        band = encode(wear.flatten(1), own, ratio.repeat_interleave(len(SCORES), 1)).view_as(wear)
        return Quantiles(band, band)

    curves = decode_quantiles(ask, own, np.array([50.0]), np.array([[0.5, 300.0]]), noisy=False)
    np.testing.assert_allclose(curves.life[0], 50 ** (1 / powers.flip(0)) - 1, rtol=1e-4)
    assert curves.wear[0, :, 6] == pytest.approx([1.5**2, 301**2], rel=1e-3)
