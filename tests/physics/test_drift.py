import numpy as np
import pytest
from scipy.integrate import solve_ivp

from wearcast.physics.drift import Constant, Crack, Creep, Oxide, Power
from wearcast.physics.wear import Draws

LAWS = [
    Constant(rate=1),
    Power(rate=1, exponent=2.5),
    Oxide(rate=1),
    *(Crack(rate=1, exponent=exponent, growth=4) for exponent in (0, 2, 2.001, 3, 4.5)),
    Crack(rate=1, growth=1.01),
    Crack(rate=1, exponent=4, growth=1000),
    Creep(rate=1),
    Creep(rate=1, primary=1, tertiary=1000),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_a_law_runs_from_new_to_the_limit_however_its_time_is_divided(law):
    clock = np.linspace(0, 1.5, 151)
    curve = law.curve(clock)
    assert curve[[0, 100]] == pytest.approx([0, 1], abs=1e-9)
    assert (np.diff(curve) > 0).all()
    beta = np.zeros(1)
    for start in clock[:-1]:
        beta = law.advance(beta, np.array([start]), np.array([0.01]))
    assert beta[0] == pytest.approx(curve[-1])


@pytest.mark.parametrize("span", [1e-4, 0.01, 0.3])
@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_quick_step_in_single_precision_is_the_exact_one(law, span):
    brink = law.brink(0.2, span)
    assert law.advance(np.array(brink), np.array(0.2), np.array(span)) == pytest.approx(1)
    beta = np.linspace(0, brink, 50, dtype=np.float32)
    exact = law.advance(beta.astype(float), np.array(0.2), np.array(span))
    assert law.advance_below_limit(beta.copy(), 0.2, span) - beta == pytest.approx(exact - beta, rel=2e-3, abs=2e-5)


@pytest.mark.parametrize(
    ("law", "rate"),
    [
        (Crack(rate=1, exponent=3, growth=4), lambda beta: (1 + 3 * beta) ** 1.5),
        (Creep(rate=1, primary=5, tertiary=10), lambda beta: 1 + (-2 + 5 * beta) ** 2),
    ],
)
def test_laws_of_state_solve_their_differential_equations(law, rate):
    betas = np.linspace(0, 1, 11)
    times = solve_ivp(lambda beta, _: [1 / rate(beta)], (0, 1), [0], t_eval=betas, rtol=1e-9, atol=1e-12).y[0]
    assert law.curve(times / times[-1]) == pytest.approx(betas, abs=1e-6)


def test_oxide_doubles_in_four_times_the_time():
    assert Oxide(rate=1).curve(np.array([0.04, 0.16])) == pytest.approx([0.2, 0.4])


def test_load_and_starts_give_equivalent_operating_hours():
    law = Constant(rate=1e-5, load_exponent=4, time_per_start=30)
    assert law.pace(1.1, 0.002) == pytest.approx(1e-5 * (1.4641 + 0.06))


def test_growing_draws_add_the_same_in_halves_as_whole():
    draws, beta, drawn = Draws(size=1, spacing=1, growth=3), np.array([0, 0.5, 1.9, 3]), np.full(4, 0.2)
    assert draws.add(draws.add(beta, drawn / 2), drawn / 2) == pytest.approx(draws.add(beta, drawn))
    assert draws.add(beta[:2], draws.needed(beta[:2], 1.0)) == pytest.approx(1)
