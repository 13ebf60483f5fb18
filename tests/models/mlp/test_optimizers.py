"""Each rule against steps worked out on paper, for the error w ** 2 from w = 1, whose gradient is 2 w."""

import math

import pytest
import torch

from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.optimizers import make_optimizer


def start(optimizer, rate, **settings):
    weight = torch.ones(1, dtype=torch.float64, requires_grad=True)
    return weight, make_optimizer([weight], TrainingConfig(optimizer=optimizer, **settings), rate)


def step(weight, rule):
    rule.zero_grad()
    (weight**2).sum().backward()
    rule.step()
    return weight.item()


@pytest.mark.parametrize(
    ("optimizer", "rate", "expected"),
    [
        # Each step takes off a fifth.
        ("gd", 0.1, [0.8, 0.64, 0.512]),
        # v = 2, then 0.9 * 2 + 1.6 = 3.4, then 0.9 * 3.4 + 0.92 = 3.98.
        ("momentum", 0.1, [0.8, 0.46, 0.062]),
        # Steps of 0.4, 0.48 and 0.576; the sign changes, so a rest; then 0.288 and 0.3456 back.
        ("rprop", 0.4, [0.6, 0.12, -0.456, -0.456, -0.168, 0.1776]),
        # First the rate itself; then 0.1 * (0.36 / 0.19) / sqrt(0.007236 / 0.001999).
        ("adam", 0.1, [0.9, 0.800412]),
    ],
)
def test_steps_on_paper(optimizer, rate, expected):
    weight, rule = start(optimizer, rate)
    assert [step(weight, rule) for _ in expected] == pytest.approx(expected, abs=1e-6)


def test_the_adaptive_rate_grows_while_the_error_falls_and_undoes_a_rise():
    weight, rule = start("adaptive", 0.75, adaptive={"grow": 2, "shrink": 0.25})
    rule.review(1.0)
    seen = []
    for _ in range(3):
        tried = step(weight, rule)
        seen.append((tried, rule.review(tried**2), weight.item(), rule.param_groups[0]["lr"]))
    assert seen == [(-0.5, True, -0.5, 1.5), (1.0, False, -0.5, 0.375), (-0.125, True, -0.125, 0.75)]


def test_the_adaptive_rate_undoes_a_step_to_nan():
    weight, rule = start("adaptive", 0.1)
    rule.review(1.0)
    step(weight, rule)
    assert not rule.review(math.nan)
    assert weight.item() == 1


def test_adam_takes_the_steps_of_torchs_own_and_resumes_from_its_state():
    target, weights = torch.tensor([1.0, -2.0, 0.5]), [torch.zeros(3, requires_grad=True) for _ in range(2)]
    config = TrainingConfig(optimizer="adam")
    ours, theirs = make_optimizer(weights[:1], config, 0.1), torch.optim.Adam(weights[1:], lr=0.1)
    for step in range(20):
        if step == 10:
            state, ours = ours.state_dict(), make_optimizer(weights[:1], config, 5.0)
            ours.load_state_dict(state)
        for optimizer, weight in zip((ours, theirs), weights, strict=True):
            optimizer.zero_grad()
            ((weight - target) ** 4).sum().backward()
            optimizer.step()
    assert weights[0].abs().min() > 0.3
    torch.testing.assert_close(*weights)
