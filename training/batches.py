"""Batches of simulated fleets, turned into what the network reads and what it should answer."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from training.prior.fleets import draw_fleets
from wearcast.models.pretrained.network import PANEL, describe_in_fleet
from wearcast.models.pretrained.sisters import Analogues, Traits, analogues, compare, tabulate
from wearcast.neural.features import POINTS, HistoryFeatures, PaddedHistory, encode

CASES = 640  # elements forecast in one batch
HORIZONS = 5


class Batch(NamedTuple):
    """Fleets of one size. Nothing here depends on the weights, so a batch can be taught again."""

    fleets: int
    own: HistoryFeatures
    sisters: Tensor  # (fleets, sisters, inputs)
    pairs: Tensor
    answers: Analogues
    ratio: Tensor
    true: Tensor
    reading: Tensor


@torch.no_grad()
def draw_batch(rng: np.random.Generator) -> Batch:
    size = int(rng.choice([rng.integers(0, 5), rng.integers(5, PANEL), PANEL], p=[0.12, 0.58, 0.3]))
    # In a fleet larger than the panel, or with a saved model, the element is not among the sisters.
    outside = size == 0 or rng.random() < (0.7 if size == PANEL else 0.12)
    targets = min(max(size, 1), 4 if size < 16 else 5)
    fleets, elements = CASES // targets, size + targets * outside
    drawn = draw_fleets(rng, fleets, elements, targets, POINTS, HORIZONS, new=0.04 * outside)

    def part(columns: slice) -> tuple[PaddedHistory, HistoryFeatures, Traits]:
        def flat(array: np.ndarray) -> Tensor:
            tensor = torch.tensor(array[:, columns]).flatten(0, 1)
            return tensor.float() if tensor.is_floating_point() else tensor

        past = PaddedHistory(flat(drawn.age), flat(drawn.wear), flat(drawn.weight))
        traits = Traits(flat(drawn.start), flat(drawn.group), flat(drawn.log_load), flat(drawn.covariate)[:, None])
        return past, describe_in_fleet(past, flat(np.broadcast_to(drawn.step, drawn.start.shape))), traits

    (past, own, traits), (sisters, described, sister_traits) = part(slice(targets)), part(slice(elements - size, None))
    ratio, true, reading = (torch.tensor(x).float().flatten(0, 1) for x in (drawn.ratio, drawn.true, drawn.reading))
    tables = tabulate(sisters, described)
    panel = torch.arange(fleets * size).view(fleets, size).repeat_interleave(targets, 0)
    comparison = compare(past, own, traits, tables, sister_traits, panel)
    answers = analogues(past, own, tables, comparison, ratio)
    inputs = described.inputs.unflatten(0, (fleets, size))
    true, reading = encode(true, own, ratio), encode(reading, own, ratio)
    return Batch(fleets, own, inputs, comparison.pairs.contiguous(), answers, ratio, true, reading)
