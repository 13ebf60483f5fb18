import numpy as np
import pytest
from scipy.stats import multivariate_normal

from wearcast.models.legacy.stochastic.register_likelihood import LOG_RATES, GaussianSum, RegisterData, RegisterParams

AGE, WEAR = np.array([0.5, 0.8, 1.1]), np.array([0.1, 0.5, 0.6])
SETTINGS = {"noise": 0.1, "scatter": 0.25, "jitter": 0.15, "offset": -0.1, "fitting": 1.0}
SHARES = dict.fromkeys(("fitting_share", "noisy_share", "unknown_share", "hazard"), 1e-9)


def gaussian_sum():
    fields = dict.fromkeys(RegisterParams._fields, 0.0) | SETTINGS | SHARES
    params = RegisterParams(**{name: np.full((1, 1), value) for name, value in fields.items()})
    column, none = np.ones((3, 1)), np.array([-1])
    readings = RegisterData(
        AGE[:, None], WEAR[:, None], column, -column.astype(int), none > 0, none, 0.0 * none, 0.0 * none, np.inf, 0.0
    )
    return GaussianSum(readings, params)


@pytest.mark.parametrize("component", [12, 16, 18])
def test_the_filter_equals_the_multivariate_normal_law(component):
    rate = np.exp(LOG_RATES[component])
    prior, one = (np.arange(len(LOG_RATES)) == component)[None, :, None] * 1.0, np.ones((1, 1))
    mixture, height = gaussian_sum().components(prior, one, one, one)

    mean, rate_variance = rate * AGE - 0.1, (0.21 * rate) ** 2
    true = 0.25**2 + rate_variance * np.outer(AGE, AGE) + 0.15**2 * np.minimum.outer(AGE, AGE)
    covariance = true + 0.1**2 * np.eye(3)
    pull = np.linalg.solve(covariance, WEAR - mean)
    expected = multivariate_normal(mean, covariance).logpdf(WEAR) + 1.5 * np.log(2 * np.pi)
    assert height.item() == pytest.approx(expected, abs=1e-3)
    assert (mixture.weight * mixture.rate).sum() == pytest.approx(rate + rate_variance * AGE @ pull, rel=1e-3)
    assert (mixture.weight * mixture.level).sum() == pytest.approx(mean[-1] + true[-1] @ pull, rel=1e-3)
