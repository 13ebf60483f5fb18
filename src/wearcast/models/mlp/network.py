"""A sigmoid network that can gain units and layers without a change in its output."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal, Self

import torch
from torch import Tensor, nn

from wearcast.models.mlp.config import Growth
from wearcast.neural.layers import activate, new_layer

Kind = Literal["units", "layer"]


class GrowingNetwork(nn.Module):
    """Sigmoid hidden layers in series, and a linear output that reads all of them.

    No sigmoid layer is the identity, so one put between two others would disturb what was learnt. Here a
    new layer, like a new unit, joins with outgoing weights of zero.
    """

    def __init__(self, sizes: Sequence[int], generator: torch.Generator | None = None) -> None:
        """`sizes` counts the inputs, the units of each hidden layer, and the outputs, which start at 0."""
        super().__init__()
        generator = generator or torch.Generator()
        layers = [new_layer(a, b, generator) for a, b in pairwise(sizes[:-1])]
        self.layers = nn.ModuleList([*layers, new_layer(sum(sizes[1:-1]), sizes[-1], generator)])
        nn.init.zeros_(self._linear[-1].weight)

    @classmethod
    def restore(cls, weights: Mapping[str, Tensor]) -> Self:
        """The network whose `state_dict()` this is."""
        shapes = [weights[f"layers.{number}.weight"].shape for number in range(len(weights) // 2)]
        network = cls([shapes[0][1], *(shape[0] for shape in shapes)])
        network.load_state_dict(weights)
        return network

    @property
    def _linear(self) -> list[nn.Linear]:
        return [layer for layer in self.layers if isinstance(layer, nn.Linear)]

    def forward(self, inputs: Tensor) -> Tensor:
        *hidden, output = self.layers
        seen = []
        for layer in hidden:
            inputs = activate(layer(inputs))
            seen.append(inputs)
        return output(torch.cat(seen, -1) if len(seen) > 1 else inputs)

    def grow(self, kind: Kind, limits: Growth, generator: torch.Generator) -> bool:
        """Add units to every hidden layer that has room, or a last layer; False if the limits forbid it."""
        sizes = hidden_sizes(self)
        if kind == "layer":
            if not limits.step or len(sizes) >= limits.layers:
                return False
            units = min(limits.step, limits.units)
            self.layers.insert(len(sizes), new_layer(sizes[-1], units, generator))
            _add_inputs(self._linear[-1], sum(sizes), units)
            return True
        for place, size in enumerate(sizes):
            self._widen(place, max(min(limits.step, limits.units - size), 0), generator)
        return hidden_sizes(self) != sizes

    def _widen(self, place: int, units: int, generator: torch.Generator) -> None:
        *hidden, output = self._linear
        layer, ends = hidden[place], sum(hidden_sizes(self)[: place + 1])
        if place + 1 < len(hidden):
            _add_inputs(hidden[place + 1], layer.out_features, units)
        _add_inputs(output, ends, units)
        fresh = torch.randn(units, layer.in_features, generator=generator) / layer.in_features**0.5
        layer.weight = nn.Parameter(torch.cat([layer.weight.data, fresh]))
        layer.bias = nn.Parameter(torch.cat([layer.bias.data, torch.zeros(units)]))
        layer.out_features += units


def hidden_sizes(network: nn.Module) -> tuple[int, ...]:
    """The units in each hidden layer of this or of a plain sigmoid network, or of each in a committee."""
    layers = tuple(layer.out_features for layer in network.modules() if isinstance(layer, nn.Linear))
    return layers[:-1] if layers else getattr(network, "hidden", ())


def _add_inputs(layer: nn.Linear, place: int, count: int) -> None:
    old = layer.weight.data
    layer.weight = nn.Parameter(torch.cat([old[:, :place], torch.zeros(len(old), count), old[:, place:]], 1))
    layer.in_features += count
