"""The shipped network, which forecasts any fleet with no training."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.resources import files
from typing import Self

import numpy as np
import safetensors.numpy
import torch
from torch import Tensor

from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query
from wearcast.models.pretrained.network import Context, FleetNetwork, describe_in_fleet
from wearcast.models.pretrained.panels import choose_panels
from wearcast.models.pretrained.sisters import Analogues, Tables, Traits, analogues, compare, tabulate
from wearcast.neural.decoding import decode_quantiles
from wearcast.neural.features import HistoryFeatures, PaddedHistory, past_of
from wearcast.neural.layers import Quantiles, SigmoidNetwork

WEIGHTS = "weights.safetensors"


class Pretrained(Forecaster):
    """A sigmoid network taught on millions of simulated fleets. `fit` only chooses and digests the sisters."""

    name = "pretrained"

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return PretrainedPredictor.fit(histories)

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return PretrainedPredictor.restore(arrays)


@dataclass(frozen=True, eq=False)
class PretrainedPredictor:
    """The network and the sisters that it compares an element with."""

    network: FleetNetwork
    sisters: PaddedHistory
    traits: Traits
    panels: Tensor  # (groups + 1, sisters in a panel); the last serves elements of no known group
    step: float

    @classmethod
    def fit(cls, histories: Histories, network: FleetNetwork | None = None) -> Self:
        """By default with the shipped weights."""
        chosen, panels = choose_panels(histories)
        sisters = histories.take(chosen)
        network = network or shipped_network()
        return cls(network, past_of(sisters), _traits(sisters), torch.from_numpy(panels), histories.step)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        past, traits = ([torch.tensor(arrays[name]) for name in kind._fields] for kind in (PaddedHistory, Traits))
        panels, step = torch.tensor(arrays["panels"]), arrays["step"].item()
        return cls(_network(arrays, "network/"), PaddedHistory(*past), Traits(*traits), panels, step)

    def arrays(self) -> Arrays:
        """The weights too, so that a saved model outlives the release that it came with."""
        tensors = {f"network/{name}": tensor for name, tensor in self.network.state_dict().items()}
        tensors |= {**self.sisters._asdict(), **self.traits._asdict(), "panels": self.panels}
        return {name: tensor.numpy() for name, tensor in tensors.items()} | {"step": np.array([self.step])}

    @property
    def head(self) -> SigmoidNetwork:
        return self.network.head

    def with_head(self, head: SigmoidNetwork) -> Self:
        """The same law with a head that was trained further."""
        network = copy.deepcopy(self.network)
        network.head = head
        return replace(self, network=network)

    @torch.no_grad()
    def head_inputs(self, histories: Histories, ratio: Tensor) -> tuple[HistoryFeatures, Tensor, Tensor]:
        """For horizons of `ratio` (series, horizons) times the age: what `head` reads, and the guesses it blends."""
        own, context, answers = self._read(histories)
        inputs, guessed = self.network.horizon(context, own, answers(ratio), ratio)
        return own, torch.cat([context.summary[:, None].expand(*ratio.shape, -1), inputs], -1), guessed

    @torch.no_grad()
    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead, noisy = query.room, query.ahead, query.noisy
        own, context, answers = self._read(histories)

        def ask(ratio: Tensor) -> Quantiles:
            return self.network(context, own, answers(ratio), ratio)

        life, wear, too_far = decode_quantiles(ask, own, room, ahead, noisy)
        return QuantilePrediction(
            life, wear, context.shared.numpy(), too_far | self.network.unfamiliar(own.inputs).numpy()
        )

    @cached_property
    def _digest(self) -> tuple[Tensor, Tables]:
        own = describe_in_fleet(self.sisters, self.step)
        return self.network.sister(own.inputs), tabulate(self.sisters, own)

    def _read(self, histories: Histories) -> tuple[HistoryFeatures, Context, Callable[[Tensor], Analogues]]:
        past, traits = past_of(histories), _traits(histories)
        own, (digests, tables) = describe_in_fleet(past, histories.step), self._digest
        panel = self.panels[torch.where(traits.group < len(self.panels) - 1, traits.group, -1)]
        comparison = compare(past, own, traits, tables, self.traits, panel)
        context = self.network.context(own.inputs, torch.embedding(digests, panel), comparison.pairs)
        return own, context, lambda ratio: analogues(past, own, tables, comparison, ratio)


@cache
def shipped_network() -> FleetNetwork:
    return _network(safetensors.numpy.load(files("wearcast.models.pretrained").joinpath(WEIGHTS).read_bytes()))


def _network(arrays: Arrays, prefix: str = "") -> FleetNetwork:
    state = {name.removeprefix(prefix): torch.tensor(arrays[name]) for name in arrays if name.startswith(prefix)}
    generator = torch.Generator()
    network = FleetNetwork(generator)
    # Further training may have grown the head.
    layers = [state[f"head.layers.{n}.weight"] for n in range(sum(name.startswith("head.") for name in state) // 2)]
    network.head = SigmoidNetwork([layers[0].shape[1], *map(len, layers)], generator)
    network.load_state_dict(state)
    return network.requires_grad_(False)


def _traits(histories: Histories) -> Traits:
    loads = np.bincount(histories.series, np.log(np.maximum(histories.load, 0.05)), len(histories))
    start, log_load, covariates = (
        torch.tensor(x, dtype=torch.float32)
        for x in (histories.start, loads / np.maximum(histories.counts, 1), histories.covariates)
    )
    return Traits(start, torch.tensor(histories.group, dtype=torch.int64), log_load, covariates)
