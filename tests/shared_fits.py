"""The slow steps of a fit, each worked out once for the very same arguments by the tests that ask for `shared_fits`.

It is not for a test that patches a model, or that checks that two fits agree.
"""

from copy import deepcopy

import joblib
import pytest


def remembering(function, known):
    def call(*arguments, **keywords):
        key = function.__qualname__, joblib.hash((arguments, keywords))
        if key not in known:
            known[key] = function(*arguments, **keywords)
        return deepcopy(known[key])

    return call


@pytest.fixture(scope="session")
def known_fits():
    return {}


@pytest.fixture
def shared_fits(known_fits, monkeypatch):
    from wearcast.forecasting import base
    from wearcast.models.auto.model import Auto
    from wearcast.models.stochastic.model import StochasticPredictor

    for owner, name in ((base, "fit_duty_law"), (Auto, "fit_predictor")):
        monkeypatch.setattr(owner, name, remembering(getattr(owner, name), known_fits))
    monkeypatch.setattr(StochasticPredictor, "fit", staticmethod(remembering(StochasticPredictor.fit, known_fits)))
