import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gamma, multivariate_normal, norm

from wearcast.models.legacy.stochastic.gamma_tables import GammaTables
from wearcast.models.legacy.stochastic.likelihood import (
    MarginalLikelihood,
    ModelParams,
    Observations,
    inverse_link,
    link,
)


@pytest.mark.parametrize("coupling", [0, 1])
def test_the_filter_and_quadrature_agree_with_the_dense_formula(coupling):
    age, wear = np.array([0.3, 0.5, 1.1]), np.array([0.31, 0.42, 1.3])
    values = {"log_rate": 0.1, "power": 1.2, "spread": 0.3, "jitter": 0.1, "noise": 0.05, "scatter": 0.02}
    values = dict.fromkeys(ModelParams._fields, 0.0) | values | {"coupling": coupling}
    padded = [np.append(0, x)[:, None, None] for x in (age, wear, np.ones(3), np.ones(3))]
    settings = ModelParams(**{name: np.array([[value]]) for name, value in values.items()})
    ours = MarginalLikelihood(Observations(*padded, np.zeros(1), np.zeros(1), 0.0), settings).log_likelihood().item()

    def density(log_rate):
        clock, size = age**1.2, 0.1 * np.exp(log_rate if coupling else 0.1)
        covariance = size**2 * np.minimum.outer(clock, clock) + 0.02**2 + 0.05**2 * np.eye(3)
        return multivariate_normal.pdf(wear, np.exp(log_rate) * clock, covariance) * norm.pdf(log_rate, 0.1, 0.3)

    assert ours == pytest.approx(np.log(quad(density, -2, 2)[0]) + 1.5 * np.log(2 * np.pi), abs=0.01)


@pytest.mark.parametrize("growth", [-2.0, 0.0, 0.7])
def test_bend_and_straighten_are_inverses(growth):
    wear = np.array([-1, 0, 0.3, 2, 50])
    np.testing.assert_allclose(link(inverse_link(wear, np.array(growth)), np.array(growth)), wear, rtol=1e-9)


@pytest.mark.parametrize("stretch", [0.02, 0.6, 40])
def test_gamma_tables_match_scipy_in_both_directions(stretch):
    scores, share, variance = np.array([-1.645, 0, 1.645]), 0.7, np.array(0.03)
    exact = 0.3 * stretch + gamma.ppf(norm.cdf(scores), stretch * share**2 / variance, scale=variance / share)
    tables = GammaTables(share, scores)
    np.testing.assert_allclose(tables.wear(np.full(3, stretch), variance), exact, rtol=0.005)
    np.testing.assert_allclose(tables.stretch(exact, variance), stretch, rtol=0.01)
