"""A sigmoid network trained for one parameter of one fleet."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn

from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query
from wearcast.models.mlp.examples import time_unit
from wearcast.models.mlp.inputs import FleetProfile, Whitening
from wearcast.models.mlp.loss import answers
from wearcast.models.mlp.network import GrowingNetwork
from wearcast.neural.decoding import decode_quantiles
from wearcast.neural.layers import Quantiles

# A forecast is flagged when it looks this many times farther ahead, over the age, than any lesson did.
_FARTHER = 2.0


@dataclass(frozen=True, eq=False)
class MlpPredictor:
    """The network, and all that turns a history into its inputs."""

    head: nn.Module
    context: FleetProfile
    whitening: Whitening
    farthest: float  # the longest horizon taught, over the element's age
    shared: float  # the share of the life's variance that sisters have in common

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        weights = {key: torch.tensor(array) for key, array in arrays.items() if key.startswith("layers.")}
        context = FleetProfile(*(arrays[name] for name in FleetProfile._fields))
        whitening = Whitening(*(torch.tensor(arrays[name]) for name in Whitening._fields))
        return cls(GrowingNetwork.restore(weights), context, whitening, *arrays["scalars"].tolist())

    def arrays(self) -> Arrays:
        tensors = {**self.head.state_dict(), **self.whitening._asdict()}
        scalars = np.array([self.farthest, self.shared])
        return {**{key: x.numpy() for key, x in tensors.items()}, **self.context._asdict(), "scalars": scalars}

    def with_head(self, head: nn.Module) -> Self:
        return replace(self, head=head)

    @torch.no_grad()
    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead, noisy = query.room, query.ahead, query.noisy
        own = self.context.describe(histories)

        def ask(ratio: Tensor) -> Quantiles:
            inputs, guessed = self.context.inputs(histories, own, ratio)
            return answers(self.head(self.whitening(inputs)), guessed)

        curves = decode_quantiles(ask, own, room, ahead, noisy)
        unfamiliar = curves.too_far | self.whitening.far_outside(self.context.standing(histories, own)).numpy()
        unfamiliar |= ahead.max(1, initial=0) > _FARTHER * self.farthest * time_unit(histories)
        return QuantilePrediction(curves.life, curves.wear, np.full(len(histories), self.shared), unfamiliar)
