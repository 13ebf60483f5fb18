import numpy as np
import pytest

from training.prior.curves import MeanWearCurves
from training.prior.fleets import draw_fleets
from training.prior.sampler import PriorSampler
from training.prior.service import draw_service_fleets


@pytest.fixture(scope="module")
def fleets():
    return draw_fleets(np.random.default_rng(0), 3000, 8, 3, 12, 5, new=0.05)


@pytest.fixture(scope="module")
def service():
    return draw_service_fleets(np.random.default_rng(0), 3000, 8, 3, 12, 5, new=0.05)


@pytest.mark.parametrize("prior", ["fleets", "service"])
def test_histories_are_finite_and_in_order(prior, request):
    fleets = request.getfixturevalue(prior)
    assert all(np.isfinite(field).all() for field in fleets._replace(former_rate=0))
    assert (np.diff(fleets.age) >= 0).all()
    assert (fleets.wear[fleets.weight == 0] == 0).all()
    assert (fleets.age[:, 3:, -1] > 0).all()


def test_the_prior_spans_what_the_model_card_says(fleets):
    readings = (fleets.weight * (fleets.age > 0)).sum(-1)
    assert readings.min() == 0
    assert readings.max() == pytest.approx(900, abs=1)
    assert fleets.ratio[fleets.ratio > 0].min() < 0.011
    assert fleets.ratio.max() > 99
    assert 0.02 < (fleets.step > 0).mean() < 0.08


def test_the_service_prior_holds_walls_over_nominal_repeats_within_days_and_renewals(service):
    gaps = np.diff(service.age)[(service.weight[..., :-1] > 0)]
    assert (service.wear[..., -1] < 0).mean() > 0.15
    assert (gaps < 0.01).mean() > 0.01
    assert np.isfinite(service.former_rate).mean() > 0.005


def test_mean_wear_never_falls_and_bends_both_ways():
    sampler = PriorSampler(np.random.default_rng(1), 2000, 4)
    wear = MeanWearCurves(sampler, sampler.chance(0.07)).wear(np.linspace(0, 3, 31, dtype=np.float32))
    gains = np.diff(wear)
    assert (gains >= -1e-4 * (1 + wear[..., 1:])).all()
    later, earlier = gains[..., 20:].sum(-1), gains[..., :10].sum(-1)
    assert (later > 3 * earlier).mean() > 0.15
    assert (later < earlier / 3).mean() > 0.1
