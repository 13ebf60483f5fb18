import numpy as np
import pytest

from wearcast.models.pretrained.mixed_model import MixedFit, blup, fit_groups, fit_mixed

AGE = np.array([0.4, 0.7, 1.0], np.float32)


def test_the_prediction_equals_the_conditional_normal_mean():
    wear = np.array([0.6, 0.7, 1.3], np.float32)
    fit = MixedFit(*(np.full((1, 1), x, np.float32) for x in (0.1, 0.2, 0.15, 0.3, 0, 0.9, 0.01)))
    found = blup(AGE[None, None], wear[None, None], np.ones((1, 1, 3), np.float32), np.array([[-1]]), fit)

    prior = 0.3**2 + 0.01
    true = 0.2**2 + prior * np.outer(AGE, AGE) + 0.15**2 * np.minimum.outer(AGE, AGE)
    inverse = np.linalg.inv(true + 0.1**2 * np.eye(3))
    assert found.rate.item() == pytest.approx(0.9 + prior * AGE @ inverse @ (wear - 0.9 * AGE), rel=1e-4)
    assert found.rate_variance.item() == pytest.approx(prior - prior**2 * AGE @ inverse @ AGE, rel=1e-4)
    assert found.level.item() == pytest.approx(0.9 + true[-1] @ inverse @ (wear - 0.9 * AGE), rel=1e-4)


def test_noise_and_the_rates_of_groups_are_recovered():
    rng, group = np.random.default_rng(0), np.arange(300)[None] % 2
    rate = np.where(group, 1.5, 0.5) + rng.normal(0, 0.2, group.shape)
    wear = (rate[..., None] * AGE + rng.normal(0, 0.1, (1, 300, 3))).astype(np.float32)
    readings = np.broadcast_to(AGE, wear.shape), wear, np.ones_like(wear), group
    fit = fit_groups(*readings, fit_mixed(*readings, np.zeros((1, 300), np.float32), 2))
    assert fit.noise.item() == pytest.approx(0.1, rel=0.3)
    np.testing.assert_allclose(fit.rate[0, :2], [0.5, 1.5], atol=0.05)
