"""Rebuild the shipped weights from simulated fleets alone: `python -m training.pretrain`."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import safetensors.numpy
import torch
from torch import Tensor

from training.batches import Batch, draw_batch
from training.soap import Soap
from training.warm_start import warm_start
from wearcast.levels import SCORES
from wearcast.models.pretrained.model import network_arrays
from wearcast.models.pretrained.network import FleetNetwork
from wearcast.neural.layers import pinball
from wearcast.runtime.files import atomic_file
from wearcast.tracking.runs import start_run

SHIPPED = Path(__file__).resolve().parent.parent / "src/wearcast/models/pretrained/generation-2.safetensors"
STEPS = 36_000
RATE = 1.5e-3
REPEATS = 3  # how often a batch is used: drawing one costs more than a step on it
BUFFER = 300  # batches kept for that
CONTROL = 60  # batches that are never trained on
REPORTS = 20
_SCORES = torch.tensor(SCORES, dtype=torch.float32)


def batches(rng: np.random.Generator) -> Iterator[Batch]:
    buffer: list[Batch] = []
    while True:
        buffer = [*buffer[-BUFFER:], draw_batch(rng)]
        yield buffer[-1]
        for _ in range(REPEATS - 1):
            yield buffer[rng.integers(len(buffer))]


def losses(network: FleetNetwork, batch: Batch) -> tuple[Tensor, dict[str, Tensor]]:
    """The loss to descend, and figures to watch.

    Pinball loss is divided by the band's own width, so that an easy fleet counts as much as a hard one.
    """
    sisters = network.sister(batch.sisters).repeat_interleave(len(batch.ratio) // batch.fleets, 0)
    context = network.context(batch.own.inputs, sisters, batch.pairs)
    true, reading = network(context, batch.own, batch.answers, batch.ratio)
    misses = pinball(true, batch.true), pinball(reading, batch.reading)
    widths = [(band[..., 8] - band[..., 4]).detach() + 0.02 for band in (true, reading)]
    loss = (misses[0] / widths[0] + misses[1] / widths[1]).mean()
    inside = (reading[..., 3] <= batch.reading) & (batch.reading <= reading[..., 9])
    figures = {"log_pinball": (misses[1] + 0.003).log().mean(), "cover_90": inside.float().mean()}
    return loss + 0.02 * _copula_loss(context.shared, true.detach(), batch), figures


def _copula_loss(shared: Tensor, true: Tensor, batch: Batch) -> Tensor:
    """`shared` should be the mean product of an element's normal score with a sister's."""
    after = (true < batch.true[..., None]).sum(-1, keepdim=True).clamp(1, len(SCORES) - 1)
    low, high = true.gather(-1, after - 1), true.gather(-1, after)
    share = ((batch.true[..., None] - low) / (high - low + 1e-9)).clamp(0, 1)
    scores = torch.lerp(_SCORES[after - 1], _SCORES[after], share).view(batch.fleets, -1, batch.ratio.shape[1])
    if scores.shape[1] == 1:
        return torch.zeros(())
    others = (scores.sum(1, keepdim=True) - scores) / (scores.shape[1] - 1)
    usual = (batch.ratio > 0.1) & (batch.ratio < 3)
    return (usual * ((scores * others).flatten(0, 1) - shared[:, None]) ** 2).mean()


def pretrain(steps: int, seed: int, out: Path) -> None:
    network = warm_start(seed)
    held_out = np.random.default_rng([seed, 1])
    control = [draw_batch(held_out) for _ in range(CONTROL)]
    inputs = torch.cat([part for batch in control for part in (batch.own.inputs, batch.sisters.flatten(0, 1))])
    ordered = inputs.sort(0).values
    network.usual_low, network.usual_high = ordered[len(ordered) // 20_000], ordered[-1 - len(ordered) // 20_000]
    optimizer, began, fleets = Soap(network.parameters(), decay=0.005), time.perf_counter(), 0

    with start_run("pretrain", experiment="wearcast-pretraining") as run:
        run.log_params({"steps": steps, "seed": seed, "rate": RATE, "repeats": REPEATS})
        for step, batch in zip(range(1, steps + 1), batches(np.random.default_rng([seed, 0])), strict=False):
            fleets += batch.fleets * (step % REPEATS == 1)
            network.zero_grad()
            losses(network, batch)[0].backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5, error_if_nonfinite=True)
            optimizer.step(RATE * min(step / 100, 1.003 - step / steps))
            if step % max(steps // REPORTS, 1) == 0 or step == steps:
                with torch.no_grad():
                    seen = [losses(network, batch)[1] for batch in control]
                figures = {name: float(np.mean([part[name] for part in seen])) for name in seen[0]}
                figures |= {"fleets": fleets, "minutes": (time.perf_counter() - began) / 60}
                run.log_metrics(figures, step=step)
                print(f"step {step}:", *(f"{name} {value:.4g}" for name, value in figures.items()), flush=True)
                with atomic_file(out) as draft:
                    draft.write_bytes(safetensors.numpy.save(network_arrays(network)))
        run.log_file(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=SHIPPED)
    torch.set_flush_denormal(True)
    pretrain(**vars(parser.parse_args()))
