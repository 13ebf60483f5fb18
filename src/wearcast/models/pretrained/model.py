"""The shipped network, which forecasts any fleet with no training."""

import copy
from collections.abc import Callable, Iterator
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
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.models.pretrained.features import first_generation, second_generation
from wearcast.models.pretrained.mixed_model import MixedFit, fit_groups, fit_mixed
from wearcast.models.pretrained.network import Context, FleetNetwork
from wearcast.models.pretrained.panels import choose_panels
from wearcast.models.pretrained.sisters import Analogues, Tables, Traits, analogues, compare, tabulate
from wearcast.neural.decoding import decode_quantiles
from wearcast.neural.features import HistoryFeatures, PaddedHistory, past_of
from wearcast.neural.layers import Quantiles, SigmoidNetwork
from wearcast.runtime.parallel import one_thread
from wearcast.runtime.progress import check_stop

# The mixed model takes its variances from a sample of so many series, and its groups' rates from a larger one.
_VARIANCE_SERIES, _GROUP_SERIES = 400, 50_000


class Pretrained(Forecaster):
    """A feed-forward sigmoid network, pre-trained on millions of simulated fleets, that forecasts quantiles of wear.

    It reads an element's history beside a panel of its sisters (in-context learning), so `fit` trains nothing. It
    chooses the panels, and fits the linear mixed model whose estimates of noise and rates the network also reads.

    Parameters
    ----------
    seed
        Unused: the model draws no random numbers.
    """

    name = "pretrained"

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return PretrainedPredictor.fit(histories)

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return PretrainedPredictor.restore(arrays)


@dataclass(frozen=True, eq=False)
class PretrainedPredictor:
    """The network and the sisters that it compares an element with. Saved arrays are named after their fields."""

    network: FleetNetwork
    sisters: PaddedHistory
    traits: Traits
    panels: Tensor  # (groups + 1, sisters in a panel); the last serves elements of no known group
    step: float
    mixed: MixedFit | None  # None in the first generation
    clamps: bool = True  # False in models of formats 1 and 2, which keep their numbers

    @classmethod
    def fit(cls, histories: Histories, network: FleetNetwork | None = None) -> Self:
        """By default with the shipped weights."""
        chosen, panels = choose_panels(histories)
        sisters = histories.take(chosen)
        network = network or shipped_network()
        mixed = _fit_mixed(histories) if network.generation > 1 else None
        return cls(network, past_of(sisters), _traits(sisters), torch.from_numpy(panels), histories.step, mixed)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        past, traits = ([torch.tensor(arrays[key]) for key in keys] for keys in (PaddedHistory._fields, Traits._fields))
        network, panels = _network(arrays_under(arrays, "network/")), torch.tensor(arrays["panels"])
        mixed = MixedFit(**arrays_under(arrays, "mixed/")) if network.generation > 1 else None
        step, clamps = arrays["step"].item(), "clamps" in arrays
        return cls(network, PaddedHistory(*past), Traits(*traits), panels, step, mixed, clamps)

    def arrays(self) -> Arrays:
        """The weights too, so that a saved model outlives the release that it came with."""
        tensors = {**self.sisters._asdict(), **self.traits._asdict(), "panels": self.panels}
        arrays = {key: tensor.numpy() for key, tensor in tensors.items()} | {"step": np.array([self.step])}
        arrays |= {"clamps": np.ones(1)} if self.clamps else {}
        mixed = self.mixed._asdict() if self.mixed else {}
        return arrays | prefixed(network_arrays(self.network), "network/") | prefixed(mixed, "mixed/")

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        weights = sum(weight.numel() for weight in self.network.parameters())
        form = "a feed-forward sigmoid network that reads an element beside a panel of its sisters"
        yield SummaryRow("network", "form", description=form)
        yield SummaryRow("network", "generation", self.network.generation, description="of its inputs")
        yield SummaryRow("network", "weights", weights, description="trained numbers, with the biases")
        yield SummaryRow("network", "sisters", self.panels.shape[1], description="in an element's panel")
        yield SummaryRow("training", "pre-training", description="on simulated fleets alone; see the model card")

    @property
    def head(self) -> SigmoidNetwork:
        return self.network.head

    def with_head(self, head: SigmoidNetwork) -> Self:
        """The same predictor with a head that was trained further."""
        network = copy.deepcopy(self.network)
        network.head = head
        return replace(self, network=network)

    @torch.no_grad()
    def head_inputs(self, histories: Histories, ahead: Tensor) -> tuple[HistoryFeatures, Tensor, Tensor]:
        """At the times `ahead` (series, horizons): what `head` reads, and the guesses that it blends."""
        own, context, answers = self._read(histories)
        ratio = ahead / own.time_unit[:, None]
        inputs, guessed = self.network.horizon(context, own, answers(ratio), ratio)
        return own, torch.cat([context.summary[:, None].expand(*ratio.shape, -1), inputs], -1), guessed

    @torch.no_grad()
    @one_thread()
    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead, noisy = query.room, query.ahead, query.noisy
        own, context, answers = self._read(histories)

        def ask(ratio: Tensor) -> Quantiles:
            check_stop()
            return self.network(context, own, answers(ratio), ratio)

        life, wear, too_far = decode_quantiles(ask, own, room, ahead, noisy)
        return QuantilePrediction(
            life, wear, context.shared.numpy(), too_far | self.network.unfamiliar(own.inputs).numpy()
        )

    @cached_property
    def _digest(self) -> tuple[Tensor, Tables]:
        own = self._describe(self.sisters, self.traits, torch.full_like(self.traits.start, torch.nan))
        return self.network.sister(own.inputs), tabulate(self.sisters, own)

    def _describe(self, past: PaddedHistory, traits: Traits, former_rate: Tensor) -> HistoryFeatures:
        if self.mixed is None:
            return first_generation(past, self.step)
        own = second_generation(past, self.step, traits.group, traits.start, former_rate, self.mixed)
        return own._replace(inputs=self.network.clamped(own.inputs)) if self.clamps else own

    def _read(self, histories: Histories) -> tuple[HistoryFeatures, Context, Callable[[Tensor], Analogues]]:
        check_stop()
        past, traits = past_of(histories), _traits(histories)
        own = self._describe(past, traits, torch.from_numpy(histories.former_rates()).float())
        digests, tables = self._digest
        panel = self.panels[torch.where(traits.group < len(self.panels) - 1, traits.group, -1)]
        comparison = compare(past, own, traits, tables, self.traits, panel)
        check_stop()
        context = self.network.context(own.inputs, torch.embedding(digests, panel), comparison.pairs)
        return own, context, lambda ratio: analogues(past, own, tables, comparison, ratio)


@cache
def shipped_network(generation: int = 2) -> FleetNetwork:
    weights = files("wearcast.models.pretrained").joinpath(f"generation-{generation}.safetensors")
    return _network(safetensors.numpy.load(weights.read_bytes()))


def network_arrays(network: FleetNetwork) -> dict[str, np.ndarray]:
    """The weights, marked with their generation."""
    weights = {key: tensor.numpy().copy() for key, tensor in network.state_dict().items()}
    return weights | {"generation": np.array([network.generation])}


def _network(arrays: Arrays) -> FleetNetwork:
    """Weights without a mark are of the first generation."""
    state = {key: torch.tensor(array) for key, array in arrays.items() if key != "generation"}
    return FleetNetwork(state, arrays["generation"].item() if "generation" in arrays else 1).requires_grad_(False)


def _fit_mixed(histories: Histories) -> MixedFit:
    def padded(sample: Histories) -> list[np.ndarray]:
        return [*(x.numpy()[None] for x in past_of(sample)), sample.group[None]]

    sample, groups = histories.sample(_VARIANCE_SERIES), histories.group.max(initial=-1) + 1
    age, wear, weight, group = padded(sample)
    fit = fit_mixed(age, wear, weight, group, sample.start[None].astype(np.float32), groups)
    age, wear, weight, group = padded(histories.sample(_GROUP_SERIES))
    return fit_groups(age, wear, weight, group, fit)


def _traits(histories: Histories) -> Traits:
    loads = np.bincount(histories.series, np.log(np.maximum(histories.load, 0.05)), len(histories))
    start, log_load, covariates = (
        torch.tensor(x, dtype=torch.float32)
        for x in (histories.start, loads / np.maximum(histories.counts, 1), histories.covariates)
    )
    return Traits(start, torch.tensor(histories.group, dtype=torch.int64), log_load, covariates)
