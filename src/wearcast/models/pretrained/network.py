"""The shipped network: sigmoid layers that read an element's history and a panel of its sisters."""

from collections.abc import Mapping
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from wearcast.models.pretrained.features import mixed_forecasts
from wearcast.models.pretrained.sisters import Analogues, consensus
from wearcast.neural.features import OWN_INPUTS, HistoryFeatures, baseline_forecasts, horizon_inputs
from wearcast.neural.layers import Quantiles, SigmoidNetwork, activate, as_quantiles, new_layer

# By generation, as a share of an input's range. Ordinary records, such as exact ones, lie a little outside it.
_MARGINS = {1: 0.05, 2: 0.3}


class Context(NamedTuple):
    """What the network makes of an element before any horizon is named."""

    summary: Tensor  # (elements, units)
    attention: Tensor  # (elements, 2, sisters)
    shared: Tensor  # (elements,): the correlation of its error with a sister's


class FleetNetwork(nn.Module):
    """`sister` digests each sister once, `trunk` each element once, and `head` answers for each horizon."""

    usual_low: Tensor
    usual_high: Tensor

    def __init__(self, state: Mapping[str, Tensor], generation: int) -> None:
        """The weights in `state` give each layer its size."""
        super().__init__()
        self.generation, generator = generation, torch.Generator()

        def layer(name: str) -> nn.Linear:
            outputs, inputs = state[f"{name}.weight"].shape
            return new_layer(inputs, outputs, generator)

        def layers(name: str) -> SigmoidNetwork:
            count = sum(key.startswith(f"{name}.") for key in state) // 2
            weights = [state[f"{name}.layers.{number}.weight"] for number in range(count)]
            return SigmoidNetwork([weights[0].shape[1], *map(len, weights)], generator)

        self.sister = layers("sister")
        self.element = layer("element")
        self.pair = layer("pair")
        self.likeness = layer("likeness")
        self.trunk = layers("trunk")
        self.query = layer("query")
        self.head = layers("head")
        # The range of each of an element's inputs in training.
        self.register_buffer("usual_low", torch.empty(self.element.in_features))
        self.register_buffer("usual_high", torch.empty(self.element.in_features))
        self.load_state_dict(state)

    def context(self, inputs: Tensor, sisters: Tensor, pairs: Tensor) -> Context:
        """`sisters` is what `self.sister` made of each element's panel, (elements, sisters, units)."""
        hidden = activate(self.pair(pairs).add_(sisters).add_(self.element(inputs)[:, None]))
        likeness = self.likeness(hidden).clamp(-12, 6).exp().transpose(1, 2)
        weights = torch.cat([torch.ones_like(likeness[:, :1]), likeness], 1)
        mass = weights.sum(-1)
        pooled = (weights / (mass[..., None] + 1e-9)) @ hidden
        summary = activate(self.trunk(torch.cat([inputs, 2 * pooled.flatten(1), (mass + 0.5).log() / 1.5 - 1], 1)))
        query = self.query(summary)
        scores = query[:, 1:].unflatten(1, (2, self.pair.out_features)) @ hidden.transpose(1, 2)
        attention = likeness * (scores / 4).clamp(-12, 12).exp()
        attention = attention / (attention.sum(-1, keepdim=True) + 1e-12)
        return Context(summary, attention, query[:, 0].sigmoid())

    def horizon(
        self, context: Context, own: HistoryFeatures, answers: Analogues, ratio: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The head's inputs that change with the horizon, and the guesses that it blends."""
        guessed = baseline_forecasts(own, ratio)
        borrowed, described = consensus(answers, context.attention, guessed[..., 1:2])
        inputs, guesses = [horizon_inputs(ratio, guessed), described], [guessed, borrowed]
        if self.generation > 1:
            pooled, described = mixed_forecasts(own, ratio, guessed[..., 1:2])
            inputs, guesses = [*inputs, described], [*guesses, pooled]
        return torch.cat(inputs, -1), torch.cat(guesses, -1)

    def forward(self, context: Context, own: HistoryFeatures, answers: Analogues, ratio: Tensor) -> Quantiles:
        """`head` applied to the summary beside each horizon's inputs; the summary's part is worked out once."""
        inputs, guessed = self.horizon(context, own, answers, ratio)
        first, *rest = self.head.layers
        weight, bias = first.get_parameter("weight"), first.get_parameter("bias")
        of_summary, of_inputs = weight.split([context.summary.shape[-1], inputs.shape[-1]], 1)
        values = linear(inputs, of_inputs).add_(linear(context.summary, of_summary, bias)[:, None])
        values = values.flatten(0, 1).T  # with the cases along memory, as `as_quantiles` wants them
        for layer in rest:
            # The same as layer(activate(values)), with the units' centring moved into the far smaller weights.
            weight, bias = layer.get_parameter("weight"), layer.get_parameter("bias")
            values = torch.addmm((bias - 2 * weight.sum(1))[:, None], 4 * weight, values.sigmoid_())
        return as_quantiles(values.T.unflatten(0, ratio.shape), guessed)

    def unfamiliar(self, inputs: Tensor) -> Tensor:
        """Elements whose own history gives an input well outside the range that training covered."""
        margin = (self.usual_high - self.usual_low) * _MARGINS[self.generation]
        return ((inputs < self.usual_low - margin) | (inputs > self.usual_high + margin))[..., :OWN_INPUTS].any(-1)

    def clamped(self, inputs: Tensor) -> Tensor:
        """With the inputs that rest on the fleet held to their range in training: a larger fleet is no stranger one."""
        held = inputs.clamp(self.usual_low, self.usual_high)
        return torch.cat([inputs[..., :OWN_INPUTS], held[..., OWN_INPUTS:]], -1)
