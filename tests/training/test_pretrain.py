import numpy as np
import safetensors.torch
import torch

from training import pretrain
from training.batches import draw_batch
from training.soap import Soap
from wearcast.models.pretrained.model import shipped_network
from wearcast.tracking.store import calling


def test_the_recipe_learns_logs_its_run_and_writes_weights_of_the_shipped_shape(store, tmp_path, monkeypatch):
    uri = f"sqlite:///{store}"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    monkeypatch.setattr(pretrain, "CONTROL", 2)
    monkeypatch.setattr(pretrain, "REPORTS", 2)
    pretrain.pretrain(16, 0, tmp_path / "weights.safetensors")
    written, shipped = (
        safetensors.torch.load_file(path) for path in (tmp_path / "weights.safetensors", pretrain.SHIPPED)
    )
    assert {key: value.shape for key, value in written.items()} == {key: value.shape for key, value in shipped.items()}
    with calling() as mlflow:
        client = mlflow.MlflowClient(uri)
    (run,) = client.search_runs([client.get_experiment_by_name("wearcast-pretraining").experiment_id])
    first, last = client.get_metric_history(run.info.run_id, "log_pinball")
    assert last.value < first.value


def test_the_shipped_weights_are_small_and_calibrated_on_fresh_fleets():
    rng = np.random.default_rng(99)
    cover = [pretrain.losses(shipped_network(), draw_batch(rng))[1]["cover_90"] for _ in range(10)]
    assert 0.88 < np.mean(cover) < 0.92
    assert pretrain.SHIPPED.stat().st_size < 3e6


def test_soap_beats_adam_on_correlated_inputs():
    generator = torch.Generator().manual_seed(0)
    mixing = torch.logspace(0, -2, 8)[:, None] * torch.linalg.qr(torch.randn(8, 8, generator=generator)).Q
    truth = torch.randn(8, 8, generator=generator)
    ours, theirs = torch.zeros(8, 8, requires_grad=True), torch.zeros(8, 8, requires_grad=True)
    soap, adam = Soap([ours], decay=0), torch.optim.Adam([theirs])
    for step in range(600):
        inputs = torch.randn(64, 8, generator=generator) @ mixing
        target = inputs @ truth + 0.02 * torch.randn(64, 8, generator=generator)
        ours.grad = theirs.grad = None
        sum((inputs @ weight - target).square().mean() for weight in (ours, theirs)).backward()
        adam.param_groups[0]["lr"] = rate = 0.05 * (1 - step / 600)
        soap.step(rate)
        adam.step()
    assert (ours - truth).norm() < 0.8 * (theirs - truth).norm()
