"""The second generation's layers, and their weights before training."""

from itertools import pairwise

import torch
from torch import Tensor

from wearcast.models.pretrained.model import shipped_network
from wearcast.models.pretrained.network import FleetNetwork
from wearcast.neural.features import OWN_INPUTS
from wearcast.neural.layers import new_layer, quantile_outputs

# What the mixed model adds: inputs that describe an element, inputs that change with the horizon, and guesses.
MIXED_INPUTS, MIXED_HORIZON_INPUTS, MIXED_GUESSES = 28, 7, 5
# The hidden layers that read those inputs, widened to make room for them.
SISTER_UNITS, TRUNK_UNITS = (96,), (256, 192)


@torch.no_grad()
def warm_start(seed: int) -> FleetNetwork:
    """The first generation's weights inside the larger network. New inputs, units and guesses start with no effect."""
    first, generator = shipped_network(1).state_dict(), torch.Generator().manual_seed(seed)
    unbounded = torch.full([OWN_INPUTS + MIXED_INPUTS], torch.inf)
    state = {"usual_low": -unbounded, "usual_high": unbounded}
    for name, (inputs, outputs) in _sizes(first).items():
        layer, old = new_layer(inputs, outputs, generator), first[f"{name}.weight"]
        # New entries follow the old, except that the guesses and the element's inputs each lead their layer.
        rows = _places(len(old), outputs, len(old) - quantile_outputs(0) * (name == "head.layers.2"))
        columns = _places(old.shape[1], inputs, OWN_INPUTS if name == "trunk.layers.0" else old.shape[1])
        layer.weight[rows] = 0
        layer.weight[rows[:, None], columns], layer.bias[rows] = old, first[f"{name}.bias"]
        state |= layer.state_dict(prefix=f"{name}.")
    return FleetNetwork(state, generation=2)


def _sizes(first: dict[str, Tensor]) -> dict[str, tuple[int, int]]:
    """The inputs and outputs of each layer."""
    sizes = {key.removesuffix(".weight"): (x.shape[1], len(x)) for key, x in first.items() if x.ndim == 2}
    for name, more_inputs, more_outputs in (
        ("element", MIXED_INPUTS, 0),
        ("head.layers.0", MIXED_HORIZON_INPUTS, 0),
        ("head.layers.2", 0, MIXED_GUESSES),
    ):
        sizes[name] = sizes[name][0] + more_inputs, sizes[name][1] + more_outputs
    for part, units in (("sister", SISTER_UNITS), ("trunk", TRUNK_UNITS)):
        inputs, outputs = sizes[f"{part}.layers.0"][0] + MIXED_INPUTS, sizes[f"{part}.layers.{len(units)}"][1]
        sizes |= {f"{part}.layers.{number}": pair for number, pair in enumerate(pairwise([inputs, *units, outputs]))}
    return sizes


def _places(old: int, new: int, lead: int) -> Tensor:
    """Where old entries go when the new ones are put after the first `lead`."""
    places = torch.arange(old)
    return places + (places >= lead) * (new - old)
