import numpy as np
import pytest

from wearcast.errors import InputError
from wearcast.physics.passage import has_closed_form, life_probability, life_quantiles, sample_lives
from wearcast.physics.wear import WearModel

LEVELS = [0.05, 0.5, 0.95]
# alpha1, lambda, P(life <= 1), and the life at LEVELS
PAPER = [
    (0.5, 50, 0.13357, [0.9409, 1.1185, 1.2828]),
    (0.3, 30, 0.38426, [0.7910, 1.0459, 1.3032]),
    (0.1, 20, 0.65092, [0.6221, 0.9242, 1.2563]),
]
CRACK = WearModel(f1={"law": "crack", "rate": 0.6, "growth": 4}, f2={"size": 0.02, "spacing": 0.05, "growth": 1})


def simplest(alpha, rate):
    return WearModel(f1={"law": "constant", "rate": alpha}, f2={"size": 1 / rate, "spacing": 0.05})


@pytest.mark.parametrize(("alpha", "rate", "chance", "lives"), PAPER)
def test_the_closed_form_gives_the_papers_cases(alpha, rate, chance, lives):
    assert life_probability(simplest(alpha, rate), [1.0])[0] == pytest.approx(chance, abs=5e-6)
    assert life_quantiles(simplest(alpha, rate), LEVELS) == pytest.approx(lives, abs=5e-5)


@pytest.mark.parametrize("step", [0.1, 0.01])
@pytest.mark.parametrize(("alpha", "rate", "chance", "lives"), PAPER)
def test_monte_carlo_gives_them_at_steps_ten_times_apart(alpha, rate, chance, lives, step):
    drawn = sample_lives(simplest(alpha, rate), 70_000, step=step)
    assert (drawn <= 1).mean() == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / len(drawn)))
    assert np.quantile(drawn, LEVELS) == pytest.approx(lives, abs=0.006)


@pytest.mark.parametrize(
    "model",
    [
        WearModel(f1={"law": "power", "rate": 0.8, "exponent": 2}, f2={"size": 0.01, "spacing": 0.05}),
        WearModel(
            f1={"law": "oxide", "rate": 0.3, "time_per_start": 0.01},
            f2={"size": 0.01, "spacing": 0.05, "load_exponent": 2, "draws_per_start": 0.5},
        ),
        WearModel(f1={"law": "constant", "rate": 0}, f2={"size": 0.02, "spacing": 0.05, "growth": 2}),
        WearModel(f1={"law": "creep", "rate": 1}),
    ],
)
def test_monte_carlo_meets_every_closed_form_from_a_worn_state(model):
    state = {"beta": 0.4, "age": 0.3, "load": 1.2, "starts": 10}
    assert has_closed_form(model)
    drawn = np.quantile(sample_lives(model, **state), LEVELS)
    assert drawn == pytest.approx(life_quantiles(model, LEVELS, **state), rel=0.015)


def test_without_a_closed_form_it_agrees_with_small_euler_steps():
    rng, step = np.random.default_rng(1), 0.001
    beta, lives = np.full(4000, 0.3), np.zeros(4000)
    while (running := beta < 1).any():
        now = beta[running]
        # For exponent 3 and growth 4, the integral of a ** -1.5 from 1 to 4 is 1.
        steady = 0.6 * (1 + 3 * now) ** 1.5 / 3 * step
        beta[running] += steady + (1 + now) * np.expm1(rng.gamma(step / 0.05, 0.02, len(now)))
        lives[running] += step
    assert not has_closed_form(CRACK)
    exact = life_quantiles(CRACK, LEVELS, beta=0.3)
    assert exact == pytest.approx(np.quantile(lives, LEVELS), rel=0.025)
    assert life_probability(CRACK, exact, beta=0.3, seed=1) == pytest.approx(LEVELS, abs=0.015)


def test_the_step_moves_no_life_of_a_law_of_state():
    coarse, fine = (np.quantile(sample_lives(CRACK, 70_000, step=step), LEVELS) for step in (0.05, 0.005))
    assert coarse == pytest.approx(fine, abs=0.004)


def test_lives_depend_on_the_seed_and_not_on_the_threads():
    one, two, other = (
        sample_lives(CRACK, 70_000, step=0.1, threads=threads, seed=seed) for threads, seed in [(1, 0), (2, 0), (1, 1)]
    )
    assert np.array_equal(one, two)
    assert not np.array_equal(one, other)


@pytest.mark.parametrize("model", [CRACK, simplest(0.5, 50)])
def test_life_falls_with_wear_and_is_nothing_at_the_limit(model):
    lives = life_quantiles(model, LEVELS, beta=[0, 0.9, 0.999, 1, 1.2], paths=2000)
    assert (np.diff(lives[:4], axis=0) < 0).all()
    assert not lives[3:].any()


@pytest.mark.parametrize("bad", [{"beta": -0.1}, {"age": np.nan}, {"load": 0}, {"paths": 0}, {"step": 0}, {"seed": -1}])
def test_an_impossible_state_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        sample_lives(CRACK, **bad)
