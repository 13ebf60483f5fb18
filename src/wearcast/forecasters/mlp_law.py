"""A sigmoid network trained for one parameter of one fleet: how it is set its lessons, and how it forecasts."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn

from wearcast.arrays import Floats
from wearcast.errors import InputError
from wearcast.fleet.histories import Histories
from wearcast.forecasters.outlook import Arrays, Outlook
from wearcast.forecasters.stochastic import WearLaw
from wearcast.neural.cases import Cases, answers, balanced, joined
from wearcast.neural.config import TrainingConfig
from wearcast.neural.curves import read_curves
from wearcast.neural.growth import GrowingNetwork
from wearcast.neural.inputs import FLEET_GUESSES, Context, Whitening
from wearcast.neural.labels import Lessons, own_lessons, simulated_lessons, time_unit
from wearcast.neural.loop import seeded
from wearcast.neural.network import Quantiles, quantile_outputs

# A forecast is flagged when it looks this many times farther ahead, over the age, than any lesson did.
_FARTHER = 2.0


@dataclass(frozen=True, eq=False)
class MlpLaw:
    """The network, and all that turns a history into its inputs."""

    head: nn.Module
    context: Context
    whitening: Whitening
    farthest: float  # the longest horizon taught, over the element's age
    shared: float  # the share of the life's variance that sisters have in common

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        weights = {key: torch.tensor(array) for key, array in arrays.items() if key.startswith("layers.")}
        context = Context(*(arrays[name] for name in Context._fields))
        whitening = Whitening(*(torch.tensor(arrays[name]) for name in Whitening._fields))
        return cls(GrowingNetwork.restore(weights), context, whitening, *arrays["scalars"].tolist())

    def arrays(self) -> Arrays:
        tensors = {**self.head.state_dict(), **self.whitening._asdict()}
        scalars = np.array([self.farthest, self.shared])
        return {**{key: x.numpy() for key, x in tensors.items()}, **self.context._asdict(), "scalars": scalars}

    def with_head(self, head: nn.Module) -> Self:
        return replace(self, head=head)

    @torch.no_grad()
    def outlook(self, histories: Histories, room: Floats, ahead: Floats, noisy: bool) -> Outlook:
        own = self.context.describe(histories)

        def ask(ratio: Tensor) -> Quantiles:
            inputs, guessed = self.context.inputs(histories, own, ratio)
            return answers(self.head(self.whitening(inputs)), guessed)

        curves = read_curves(ask, own, room, ahead, noisy)
        unfamiliar = curves.too_far | self.whitening.far_outside(self.context.standing(histories, own)).numpy()
        unfamiliar |= ahead.max(1, initial=0) > _FARTHER * self.farthest * time_unit(histories)
        return Outlook(curves.life, curves.wear, np.full(len(histories), self.shared), unfamiliar)


class Syllabus(NamedTuple):
    """A law ready to be trained, and its cases."""

    law: MlpLaw
    lessons: dict[str, Lessons]  # behind `train`, by source
    train: Cases
    control: Cases


def prepare(histories: Histories, config: TrainingConfig, seed: int, known: MlpLaw | None = None) -> Syllabus:
    """Fit the wear model, simulate like elements, and set out the cases for a new network or a `known` one."""
    rng, counts = np.random.default_rng([seed, 1]), config.cases
    context = Context.of(histories)
    if known:
        # The weights were learnt against the old curve.
        context = context._replace(curve=known.context.curve)
    sources = {"own": own_lessons(histories, counts.own, rng)}
    shared = 1 / (1 + len(histories))
    if counts.simulated:
        teacher = WearLaw.fit(histories, seed)
        sources["simulated"] = simulated_lessons(histories, teacher.simulate, counts.simulated, counts.horizons, rng)
        context = context._replace(groups=np.column_stack([teacher.effects.groups, teacher.effects.group_doubts**0.5]))
        shared = _shared(teacher, histories) if len(histories) else 0.9
    elif len(np.unique(sources["own"].element)) < 2:
        raise InputError("with cases.simulated=0 the network needs at least two elements with a reading in service")

    splits = {name: lessons.split(config.control, rng) for name, lessons in sources.items()}
    train, control = (
        joined([part.cases(context.read, as_true=not counts.simulated) for part in parts if len(part.element)])
        for parts in zip(*splits.values(), strict=True)
    )
    farthest = float(train.ratio.max())
    if known:
        law = MlpLaw(known.head, context, known.whitening.widened(train.inputs), max(farthest, known.farthest), shared)
    else:
        outputs = 1 if config.output == "single" else quantile_outputs(FLEET_GUESSES)
        head = GrowingNetwork([train.inputs.shape[1], *config.hidden, outputs], seeded(seed, 0))
        law = MlpLaw(head, context, Whitening.of(train.inputs), farthest, shared)
    train, control = (balanced(part, train)._replace(inputs=law.whitening(part.inputs)) for part in (train, control))
    return Syllabus(law, {name: parts[0] for name, parts in splits.items()}, train, control)


def _shared(teacher: WearLaw, histories: Histories) -> float:
    """The wear model's own figure, for elements that are about half worn."""
    sample = histories.sample(32)
    room = sample.last_wear + np.abs(sample.last_wear).clip(1)
    return float(teacher.outlook(sample, room, np.empty((len(sample), 0)), False).shared.mean())
