import numpy as np
import pytest

from training.prior.curves import MeanWearCurves
from training.prior.fleets import draw_fleets
from training.prior.sampler import PriorSampler


@pytest.fixture(scope="module")
def fleets():
    return draw_fleets(np.random.default_rng(0), 3000, 8, 3, 12, 5, new=0.05)


def test_histories_are_finite_and_in_order(fleets):
    assert all(np.isfinite(field).all() for field in fleets)
    assert (np.diff(fleets.age) >= 0).all()
    assert (fleets.wear[fleets.weight == 0] == 0).all()
    assert (fleets.age[:, 3:, -1] > 0).all()


def test_the_prior_spans_what_the_model_card_says(fleets):
    readings = (fleets.weight * (fleets.age > 0)).sum(-1)
    assert readings.min() == 0
    assert readings.max() == pytest.approx(200, abs=1)
    assert fleets.ratio[fleets.ratio > 0].min() < 0.011
    assert fleets.ratio.max() > 99
    assert 0.02 < (fleets.step > 0).mean() < 0.08


def test_mean_wear_never_falls_and_bends_both_ways():
    sampler = PriorSampler(np.random.default_rng(1), 2000, 4)
    wear = MeanWearCurves(sampler, sampler.chance(0.07)).wear(np.linspace(0, 3, 31, dtype=np.float32))
    gains = np.diff(wear)
    assert (gains >= -1e-4 * (1 + wear[..., 1:])).all()
    later, earlier = gains[..., 20:].sum(-1), gains[..., :10].sum(-1)
    assert (later > 3 * earlier).mean() > 0.15
    assert (later < earlier / 3).mean() > 0.1
