"""Batches of simulated fleets, turned into what the network reads and what it should answer."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from training.prior.fleets import PriorFleets, draw_fleets
from training.prior.service import draw_service_fleets
from wearcast.models.pretrained.features import second_generation
from wearcast.models.pretrained.mixed_model import LARGEST, fit_groups, fit_mixed
from wearcast.models.pretrained.sisters import PANEL, Analogues, Traits, analogues, compare, tabulate
from wearcast.neural.features import POINTS, HistoryFeatures, PaddedHistory, encode

CASES = 640  # elements forecast in one batch
HORIZONS = 5
SERVICE = 0.42  # the share of fleets that are records from service; the rest have the wider family of curves


class Batch(NamedTuple):
    """Fleets of one size. Nothing here depends on the weights, so a batch can be used again."""

    fleets: int
    own: HistoryFeatures
    sisters: Tensor  # (fleets, sisters, inputs)
    pairs: Tensor
    answers: Analogues
    ratio: Tensor
    true: Tensor
    reading: Tensor


@torch.no_grad()
def draw_batch(rng: np.random.Generator, service: float = SERVICE) -> Batch:
    size = int(rng.choice([rng.integers(0, 5), rng.integers(5, PANEL), PANEL], p=[0.12, 0.55, 0.33]))
    # In a fleet larger than the panel, or with a saved model, the element is not among the sisters.
    outside = size == 0 or rng.random() < (0.7 if size == PANEL else 0.12)
    targets = min(max(size, 1), 4 if size < 16 else 6)
    fleets, elements = CASES // targets, size + targets * outside
    counts = {draw_service_fleets: round(service * fleets), draw_fleets: fleets - round(service * fleets)}
    parts = [draw(rng, n, elements, targets, POINTS, HORIZONS, 0.04 * outside) for draw, n in counts.items() if n]
    drawn = PriorFleets(*(_single(np.concatenate(field)) for field in zip(*parts, strict=True)))

    panel = slice(elements - size, None)
    seen = [field[:, panel] for field in (drawn.age, drawn.wear, drawn.weight, drawn.group)]
    fit = fit_groups(*seen, fit_mixed(*seen, drawn.start[:, panel], drawn.group.max() + 1))

    def part(columns: slice, former: np.ndarray) -> tuple[PaddedHistory, HistoryFeatures, Traits]:
        def flat(array: np.ndarray) -> Tensor:
            return torch.tensor(np.broadcast_to(array, (fleets, elements, *array.shape[2:]))[:, columns]).flatten(0, 1)

        past = PaddedHistory(flat(drawn.age), flat(drawn.wear), flat(drawn.weight))
        traits = Traits(flat(drawn.start), flat(drawn.group), flat(drawn.log_load), flat(drawn.covariate)[:, None])
        return past, second_generation(past, flat(drawn.step), traits.group, traits.start, flat(former), fit), traits

    past, own, traits = part(slice(targets), drawn.former_rate)
    sisters, described, sister_traits = part(panel, drawn.former_rate * np.nan)
    ratio, true, reading = (torch.tensor(x).flatten(0, 1) for x in (drawn.ratio, drawn.true, drawn.reading))
    tables = tabulate(sisters, described)
    panels = torch.arange(fleets * size).view(fleets, size).repeat_interleave(targets, 0)
    comparison = compare(past, own, traits, tables, sister_traits, panels)
    answers = analogues(past, own, tables, comparison, ratio)
    inputs = described.inputs.unflatten(0, (fleets, size))
    true, reading = encode(true, own, ratio), encode(reading, own, ratio)
    return Batch(fleets, own, inputs, comparison.pairs.contiguous(), answers, ratio, true, reading)


def _single(array: np.ndarray) -> np.ndarray:
    return array.clip(-LARGEST, LARGEST).astype(np.float32) if array.dtype.kind == "f" else array
