"""Rebuild the shipped weights from simulated fleets alone: `python -m training.pretrain`."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import Tensor

from training.lessons import Lesson, draw_lesson
from training.soap import Soap
from wearcast.files import atomic_file
from wearcast.levels import SCORES
from wearcast.models.pretrained.model import WEIGHTS
from wearcast.models.pretrained.v1.network import FleetNetwork
from wearcast.neural.layers import pinball
from wearcast.tracking.runs import start_run

SHIPPED = Path(__file__).resolve().parent.parent / "src" / "wearcast" / "models" / "pretrained" / "v1" / WEIGHTS
STEPS = 36_000
RATE = 1.5e-3
REPEATS = 3  # how often a lesson is taught: drawing one costs more than learning it
SHELF = 300  # lessons kept for that
CONTROL = 60  # lessons that are never taught
REPORTS = 20
_SCORES = torch.tensor(SCORES, dtype=torch.float32)


def lessons(rng: np.random.Generator) -> Iterator[Lesson]:
    shelf: list[Lesson] = []
    while True:
        shelf = [*shelf[-SHELF:], draw_lesson(rng)]
        yield shelf[-1]
        for _ in range(REPEATS - 1):
            yield shelf[rng.integers(len(shelf))]


def losses(network: FleetNetwork, lesson: Lesson) -> tuple[Tensor, dict[str, Tensor]]:
    """The loss to descend, and figures to watch.

    Pinball loss is divided by the band's own width, so that an easy fleet counts as much as a hard one.
    """
    sisters = network.sister(lesson.sisters).repeat_interleave(len(lesson.ratio) // lesson.fleets, 0)
    context = network.context(lesson.own.inputs, sisters, lesson.pairs)
    true, reading = network(context, lesson.own, lesson.answers, lesson.ratio)
    misses = pinball(true, lesson.true), pinball(reading, lesson.reading)
    widths = [(band[..., 8] - band[..., 4]).detach() + 0.02 for band in (true, reading)]
    loss = (misses[0] / widths[0] + misses[1] / widths[1]).mean()
    inside = (reading[..., 3] <= lesson.reading) & (lesson.reading <= reading[..., 9])
    figures = {"log_pinball": (misses[1] + 0.003).log().mean(), "cover_90": inside.float().mean()}
    return loss + 0.02 * _copula_loss(context.shared, true.detach(), lesson), figures


def _copula_loss(shared: Tensor, true: Tensor, lesson: Lesson) -> Tensor:
    """`shared` should be the mean product of an element's normal score with a sister's."""
    after = (true < lesson.true[..., None]).sum(-1, keepdim=True).clamp(1, len(SCORES) - 1)
    low, high = true.gather(-1, after - 1), true.gather(-1, after)
    share = ((lesson.true[..., None] - low) / (high - low + 1e-9)).clamp(0, 1)
    scores = torch.lerp(_SCORES[after - 1], _SCORES[after], share).view(lesson.fleets, -1, lesson.ratio.shape[1])
    if scores.shape[1] == 1:
        return torch.zeros(())
    others = (scores.sum(1, keepdim=True) - scores) / (scores.shape[1] - 1)
    usual = (lesson.ratio > 0.1) & (lesson.ratio < 3)
    return (usual * ((scores * others).flatten(0, 1) - shared[:, None]) ** 2).mean()


def pretrain(steps: int, seed: int, out: Path) -> None:
    network = FleetNetwork(torch.Generator().manual_seed(seed))
    with torch.no_grad():
        for layer in (network.head.layers[-1], network.query, network.likeness):
            layer.get_parameter("weight").mul_(0.1)
    held_out = np.random.default_rng([seed, 1])
    control = [draw_lesson(held_out) for _ in range(CONTROL)]
    inputs = torch.cat([part for lesson in control for part in (lesson.own.inputs, lesson.sisters.flatten(0, 1))])
    ordered = inputs.sort(0).values
    network.usual_low, network.usual_high = ordered[len(ordered) // 20_000], ordered[-1 - len(ordered) // 20_000]
    rule, began, fleets = Soap(network.parameters(), decay=0.005), time.perf_counter(), 0

    with start_run("pretrain", experiment="wearcast-pretraining") as run:
        run.log_params({"steps": steps, "seed": seed, "rate": RATE, "repeats": REPEATS})
        for step, lesson in zip(range(1, steps + 1), lessons(np.random.default_rng([seed, 0])), strict=False):
            fleets += lesson.fleets * (step % REPEATS == 1)
            network.zero_grad()
            losses(network, lesson)[0].backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5, error_if_nonfinite=True)
            rule.step(RATE * min(step / 100, 1.003 - step / steps))
            if step % max(steps // REPORTS, 1) == 0 or step == steps:
                with torch.no_grad():
                    seen = [losses(network, lesson)[1] for lesson in control]
                figures = {name: float(np.mean([part[name] for part in seen])) for name in seen[0]}
                figures |= {"fleets": fleets, "minutes": (time.perf_counter() - began) / 60}
                run.log_metrics(figures, step=step)
                print(f"step {step}:", *(f"{name} {value:.4g}" for name, value in figures.items()), flush=True)
                with atomic_file(out) as draft:
                    draft.write_bytes(safetensors.torch.save({k: v.clone() for k, v in network.state_dict().items()}))
        run.log_file(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=SHIPPED)
    torch.set_flush_denormal(True)
    pretrain(**vars(parser.parse_args()))
