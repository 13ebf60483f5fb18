from itertools import pairwise

import pytest
import torch

from wearcast.config import load_config
from wearcast.models.mlp.callbacks import Callback, run_training
from wearcast.models.mlp.checkpoints import Checkpoint
from wearcast.models.mlp.config import SCHEDULES, TrainingConfig
from wearcast.models.mlp.loss import Cases, mean_error
from wearcast.models.mlp.model import Mlp
from wearcast.models.mlp.network import GrowingNetwork, hidden_sizes
from wearcast.models.mlp.trainer import UNSETTLED, Diverged, Trainer, seeded


def cases(count, seed, noise=0.0):
    """A wave, which one sigmoid cannot follow."""
    generator = seeded(seed)
    inputs = 4 * torch.rand(count, 1, generator=generator) - 2
    target = (2 * inputs[:, 0]).sin() + noise * torch.randn(count, generator=generator)
    ones = torch.ones(count)
    return Cases(inputs, torch.zeros(count, 2), ones, target, target, ones, ones)


def trainer(train=None, units=1, **settings):
    network = GrowingNetwork([1, units, 1], seeded(0))
    return Trainer(network, train or cases(64, 1), cases(64, 2), TrainingConfig(**settings), seed=0)


def finished(run):
    while not run.progress.stopped:
        run.epoch()
    return run


@pytest.mark.parametrize("optimizer", SCHEDULES)
def test_every_rule_learns(optimizer):
    run = finished(trainer(units=8, optimizer=optimizer, epochs=100, patience=100, batch=None))
    assert run.least < 0.9 * run.progress.history[0].control


def test_rprop_takes_one_step_an_epoch_whatever_the_batch():
    run = trainer(optimizer="rprop", rate=0.01, batch=4)
    run.epoch()
    assert run.network.layers[-1].bias.abs().item() == pytest.approx(0.01)


def test_the_adaptive_rule_never_lets_the_error_rise():
    history = finished(trainer(units=8, optimizer="adaptive", rate=500, epochs=25, growth={"step": 0})).progress.history
    assert all(later.loss <= earlier.loss for earlier, later in pairwise(history))
    assert history[1].loss == history[0].loss > history[-1].loss


def test_an_undone_epoch_returns_to_the_weights_whose_error_is_to_be_beaten():
    run, undone = trainer(units=8, optimizer="adaptive", rate=1, batch=8, epochs=40, patience=40), 0
    for _ in range(39):
        before, after = run.progress.history[-1], run.epoch()
        if after.rate < before.rate and after.loss < run.progress.history[0].loss:
            undone += 1
            assert mean_error(run.network, run.train) == pytest.approx(after.loss)
    assert undone


def test_early_stopping_keeps_the_best_epoch():
    run = finished(trainer(cases(12, 1, noise=1), units=16, optimizer="adam", epochs=500, growth={"step": 0}))
    history = run.progress.history
    assert run.progress.stopped == "the control error stalled"
    assert mean_error(run.best, run.control) == min(epoch.control for epoch in history) < history[-1].control


def test_the_network_grows_when_it_stalls_and_drops_growth_that_does_not_pay():
    settings = {"optimizer": "rprop", "epochs": 2000, "tolerance": 0.05}
    fixed = finished(trainer(growth={"step": 0}, **settings))
    grown = finished(trainer(growth={"step": 4, "gain": 0.3}, **settings))
    assert grown.least < fixed.least / 5
    assert grown.progress.stopped == "growth no longer paid"
    assert 1 < sum(hidden_sizes(grown.best)) < sum(grown.progress.history[-1].hidden)
    assert mean_error(grown.best, grown.control) == grown.least


@pytest.mark.parametrize("settings", [{"rate": 50}, {"rate": 1e30, "clip": None}, {"rate": 1e4, "optimizer": "adam"}])
def test_a_diverging_run_says_so(settings):
    with pytest.raises(Diverged, match=r"diverged in epoch 1: .* smaller rate"):
        finished(trainer(**settings))


def steep(**settings):
    """A run whose cases weigh so much that no default rate of `gd` is stable."""
    train = cases(64, 1, noise=0.3)
    return trainer(train._replace(weight=5 * train.weight), units=16, **({"optimizer": "gd"} | settings))


def test_a_given_rate_that_swings_ends_in_a_warning_and_no_growth(caplog):
    record = run_training(steep(rate=1), "wall", Callback())
    assert (record.stopped, {epoch.hidden for epoch in record.history}) == (UNSETTLED, {(16,)})
    assert "wall: the training error swings and does not settle; give gd a smaller rate than 1" in caplog.text


def test_a_default_rate_that_swings_is_lowered_before_the_network_grows(caplog):
    record = run_training(steep(), "wall", Callback())
    assert min(epoch.rate for epoch in record.history if epoch.hidden == (16,)) < 0.5
    assert record.history[-1].loss < finished(steep(rate=1)).progress.history[-1].loss / 2
    assert not caplog.text


def test_adam_is_never_said_to_swing():
    run = finished(steep(optimizer="adam", rate=0.3, growth={"step": 0}))
    assert min(epoch.loss for epoch in run.progress.history[-3:]) > 1.5 * mean_error(run.best, run.train)
    assert run.progress.stopped == "the control error stalled"


@pytest.mark.parametrize("optimizer", ["gd", "momentum", "adaptive", "rprop"])
def test_the_published_network_converges_at_each_default_rate(root, optimizer):
    config = load_config(root / "configs/training/paper.yaml", TrainingConfig, {"optimizer": optimizer, "epochs": 12})
    (record,) = Mlp(config=config).fit(root / "data/paper-2.csv").records_.values()
    losses = [epoch.loss for epoch in record.history]
    assert max(losses[2:]) < losses[0]
    assert losses[-1] < losses[0] / 4


@pytest.mark.parametrize("optimizer", SCHEDULES)
def test_a_run_resumed_at_every_epoch_repeats_an_unbroken_one(optimizer, tmp_path):
    settings = {
        "optimizer": optimizer,
        "epochs": 7,
        "patience": 2,
        "tolerance": 0.9,
        "growth": {"step": 2, "gain": 0.01},
    }
    whole = finished(trainer(**settings))
    assert len({epoch.hidden for epoch in whole.progress.history}) > 1
    for number in range(len(whole.progress.history) - 1):
        run = trainer(**settings)
        checkpoint = Checkpoint(tmp_path / "run.safetensors", run)
        assert checkpoint.resume() == (number > 0)
        run.epoch()
        checkpoint.save()
    assert run.progress == whole.progress
    assert all(torch.equal(*pair) for pair in zip(run.best.parameters(), whole.best.parameters(), strict=True))


def test_a_foreign_or_damaged_checkpoint_is_not_taken_up(tmp_path, caplog):
    path, run = tmp_path / "run.safetensors", trainer()
    checkpoint = Checkpoint(path, run)
    run.epoch()
    checkpoint.save()
    for other in (trainer(rate=0.001), trainer(cases(64, 3))):
        assert not Checkpoint(path, other).resume()
    assert caplog.text.count("of other data or settings") == 2
    sound = path.read_bytes()
    for damaged in (sound[:100], sound[:-1] + bytes([sound[-1] ^ 1])):
        path.write_bytes(damaged)
        assert not Checkpoint(path, trainer()).resume()
    assert caplog.text.count("is damaged") == 2
