import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gamma, multivariate_normal, norm

from wearcast.models.stochastic.laplace import Laplace, newton_step
from wearcast.models.stochastic.mixture import Mixture
from wearcast.models.stochastic.transforms import bent, normal_score, straightened


def test_the_kalman_steps_equal_the_multivariate_normal_law():
    age, wear = np.array([0.5, 0.8, 1.1]), np.array([0.1, 0.5, 0.6])
    state, log_likelihood = Mixture(*np.array([1, 0, -0.1, 0.25**2, 0, 0.7, 0.2**2])), 0.0
    for span, reading in zip(np.diff(age, prepend=0), wear, strict=True):
        state, residual, variance = state.advanced(span, 0.15**2 * span, 0.0, 0.0).observed(reading, 0.1**2)
        log_likelihood += norm.logpdf(residual, scale=np.sqrt(variance))

    mean, true = 0.7 * age - 0.1, 0.25**2 + 0.2**2 * np.outer(age, age) + 0.15**2 * np.minimum.outer(age, age)
    covariance = true + 0.1**2 * np.eye(3)
    pull = np.linalg.solve(covariance, wear - mean)
    assert log_likelihood == pytest.approx(multivariate_normal(mean, covariance).logpdf(wear))
    assert (state.rate, state.level) == pytest.approx((0.7 + 0.2**2 * age @ pull, mean[-1] + true[-1] @ pull))


def moments(state):
    along = state.lean * state.rate_variance
    return [state.level, state.rate, state.level_variance + state.lean * along, along, state.rate_variance]


def sampled_moments(level, rate):
    return [level.mean(), rate.mean(), *np.cov(level, rate)[np.triu_indices(2)]]


def test_merging_and_a_rise_keep_the_moments_of_sampled_elements():
    rng, count = np.random.default_rng(0), 400_000
    mixture = Mixture(*np.array([[0.3, 0.7], [0, 1], [1, 2], [0.1, 0.3], [0.5, 1], [1, 3], [0.2, 0.4]]))
    own = mixture.take(rng.choice(2, count, p=mixture.weight))
    rate = rng.normal(own.rate, np.sqrt(own.rate_variance))
    level = rng.normal(own.level + own.lean * (rate - own.rate), np.sqrt(own.level_variance))
    assert moments(mixture.merged()) == pytest.approx(sampled_moments(level, rate), rel=0.01)

    rise = rng.normal(4, 2, count)
    later = sampled_moments(level + 1.5 * rate + rise * rng.uniform(0, 1.5, count), rate + rise)
    assert moments(mixture.merged().advanced(1.5, 0.0, 4.0, 4.0)) == pytest.approx(later, rel=0.01)


@pytest.mark.parametrize("shape", [2, 10, 200])
def test_the_skewed_law_is_a_gamma_law_and_integrates_to_one(shape):
    def score(value):
        return normal_score(value - shape, shape, shape, 0.01)

    levels = np.array([0.05, 0.5, 0.95])
    np.testing.assert_allclose(norm.cdf(score(gamma.ppf(levels, shape))[0]), levels, atol=0.004)
    total = quad(lambda x: norm.pdf(score(x)[0]) * score(x)[1], -1, 10 * shape + 20, points=[0, shape])[0]
    assert total == pytest.approx(1, abs=1e-4)


def test_growth_is_exponential_until_it_is_fiftyfold_and_can_be_undone():
    growth, wear = np.array(0.7), np.array([-1, 0, 0.3, 2, 500])
    np.testing.assert_allclose(bent(straightened(wear, growth)[0], growth), wear)
    assert bent(np.array(2.0), growth) == pytest.approx(np.expm1(1.4) / 0.7)
    assert np.diff(bent(np.array([100.0, 101]), growth)) == pytest.approx(50)


def test_the_laplace_routine_finds_the_posterior_of_a_linear_model():
    rng = np.random.default_rng(0)
    inputs = rng.normal(1, 1, (3, 2000))
    outputs = [0.5, -1, 2] @ inputs + rng.standard_normal(2000)
    estimate = Laplace(np.zeros(3), np.eye(3))

    def log_likelihood(scores):
        return -((scores @ inputs - outputs) ** 2) / 2

    for _ in range(30):
        estimate, _ = newton_step(log_likelihood, estimate, np.ones(3, bool), np.zeros(3))
    covariance = np.linalg.inv(inputs @ inputs.T + np.eye(3))
    np.testing.assert_allclose(estimate.scores, covariance @ inputs @ outputs, atol=1e-3)
    np.testing.assert_allclose(estimate.covariance.diagonal(), covariance.diagonal(), rtol=0.15)
    np.testing.assert_allclose(estimate.points(log_likelihood, 8).var(0), covariance.diagonal(), rtol=0.15)


def test_points_keep_away_from_a_side_that_the_readings_rule_out():
    points = Laplace(np.zeros(1), np.eye(1)).points(lambda scores: -7.5 * np.maximum(scores, 0) ** 2, 2)
    assert points.ravel() == pytest.approx([1 / 4, -1])
