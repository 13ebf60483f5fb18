"""A sigmoid network trained for one parameter of one fleet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn

from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.models.mlp.examples import time_unit
from wearcast.models.mlp.inputs import FleetProfile, Whitening
from wearcast.models.mlp.loss import answers
from wearcast.models.mlp.network import GrowingNetwork, hidden_sizes
from wearcast.neural.decoding import decode_quantiles
from wearcast.neural.layers import Quantiles

# A forecast is flagged when it looks this many times farther ahead, over the age, than any training case did.
_FARTHER = 2.0
# The saved names of the fields of Whitening, in their order.
_WHITENING_KEYS = ("low", "high", "mean", "matrix")


@dataclass(frozen=True, eq=False)
class MlpPredictor:
    """The network, and all that turns a history into its inputs."""

    head: nn.Module
    profile: FleetProfile
    whitening: Whitening
    farthest: float  # the longest horizon trained on, over the element's age
    shared: float  # the share of the life's variance that sisters have in common

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        weights = {key: torch.tensor(array) for key, array in arrays.items() if key.startswith("layers.")}
        profile = FleetProfile(curve=arrays["curve"], groups=arrays["groups"])
        whitening = Whitening(*(torch.tensor(arrays[key]) for key in _WHITENING_KEYS))
        return cls(GrowingNetwork.restore(weights), profile, whitening, *arrays["scalars"].tolist())

    def arrays(self) -> Arrays:
        tensors = {**self.head.state_dict(), **dict(zip(_WHITENING_KEYS, self.whitening, strict=True))}
        return {
            **{key: tensor.numpy() for key, tensor in tensors.items()},
            "curve": self.profile.curve,
            "groups": self.profile.groups,
            "scalars": np.array([self.farthest, self.shared]),
        }

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        hidden, weights = hidden_sizes(self.head), sum(weight.numel() for weight in self.head.parameters())
        shape = f"{len(self.whitening.mean)} inputs and {' + '.join(map(str, hidden))} sigmoid units"
        yield SummaryRow("network", "form", description=f"a feed-forward network with {shape}")
        yield SummaryRow("network", "layers", len(hidden), description="hidden layers")
        yield SummaryRow("network", "units", sum(hidden), description="hidden units")
        yield SummaryRow("network", "weights", weights, description="trained numbers, with the biases")

    def with_head(self, head: nn.Module) -> Self:
        return replace(self, head=head)

    @torch.no_grad()
    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead, noisy = query.room, query.ahead, query.noisy
        own = self.profile.describe(histories)

        def ask(ratio: Tensor) -> Quantiles:
            inputs, guessed = self.profile.inputs(histories, own, ratio)
            return answers(self.head(self.whitening(inputs)), guessed)

        curves = decode_quantiles(ask, own, room, ahead, noisy)
        unfamiliar = curves.too_far | self.whitening.far_outside(self.profile.standing(histories, own)).numpy()
        unfamiliar |= ahead.max(1, initial=0) > _FARTHER * self.farthest * time_unit(histories)
        return QuantilePrediction(curves.life, curves.wear, np.full(len(histories), self.shared), unfamiliar)
