"""The training and control sets of a new network, a trained one, or the head of the pretrained one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch

from wearcast.errors import InputError
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Query
from wearcast.levels import bracket
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.examples import Examples, draw_ahead, own_examples, simulated_examples
from wearcast.models.mlp.inputs import FLEET_GUESSES, FleetProfile, Whitening
from wearcast.models.mlp.loss import Cases, answers, balanced, joined
from wearcast.models.mlp.network import GrowingNetwork
from wearcast.models.mlp.predictor import MlpPredictor
from wearcast.models.mlp.trainer import seeded
from wearcast.models.pretrained.model import PretrainedPredictor
from wearcast.models.stochastic.model import StochasticPredictor
from wearcast.neural.layers import quantile_outputs

Trainable = MlpPredictor | PretrainedPredictor

_FOLDS = 5
_MIN_DISTILLED, _DISTILLED_HORIZONS = 4000, 8


class TrainingSetup(NamedTuple):
    """A predictor whose `head` is ready to be trained, and its cases."""

    predictor: Trainable
    examples: Mapping[str, Examples]  # behind `train`, by source
    train: Cases
    control: Cases
    held_out: Examples | None  # the fleet's own elements behind `control`


def build_datasets(
    histories: Histories, config: TrainingConfig, seed: int, known: Trainable | None = None
) -> TrainingSetup:
    """Fit the wear model, simulate like elements, and split them and the fleet's own into training and control."""
    rng, counts = np.random.default_rng([seed, 1]), config.cases
    sources, teacher = {"own": own_examples(histories, counts.own, rng)}, None
    if counts.simulated:
        # The wear model teaches what a new element does. Real ones would crowd the few horizons at which the fleet
        # is inspected with their wide scatter, and the network would widen every band there.
        sources["own"] = sources["own"].take(np.flatnonzero(sources["own"].histories.last_age > 0))
        teacher = StochasticPredictor.fit(histories)
        sources["simulated"] = simulated_examples(histories, teacher.simulate, counts.simulated, counts.horizons, rng)
    elif len(np.unique(sources["own"].element)) < 2:
        raise InputError("with cases.simulated=0 the network needs at least two elements with a reading in service")
    splits = {name: examples.split(config.control, rng) for name, examples in sources.items()}
    train, control = ({name: split[n] for name, split in splits.items() if len(split[n].element)} for n in (0, 1))
    if isinstance(known, PretrainedPredictor) or (known is None and config.start == "pretrained"):
        predictor = PretrainedPredictor.fit(histories, known.network if known else None)
        return _for_pretrained(predictor, histories, train, control, config, rng)

    profile = FleetProfile.of(histories)
    if teacher:
        shift, variance = teacher.groups.mean[0], teacher.groups.variance[0]
        profile = profile._replace(groups=np.column_stack([shift, np.sqrt(variance)]))
    if known:
        # The weights were learnt against the old curve.
        profile = profile._replace(curve=known.profile.curve)
    taught, held = (
        joined([examples.cases(profile.read, as_true=teacher is None) for examples in part.values()])
        for part in (train, control)
    )
    if known:
        head, whitening = known.head, known.whitening.widened(taught.inputs)
    else:
        outputs = 1 if config.output == "single" else quantile_outputs(FLEET_GUESSES)
        head = GrowingNetwork([taught.inputs.shape[1], *config.hidden, outputs], seeded(seed, 0))
        whitening = Whitening.of(taught.inputs)
    farthest = max(float(taught.ratio.max()), known.farthest if known else 0)
    taught, held = (balanced(part, taught)._replace(inputs=whitening(part.inputs)) for part in (taught, held))
    new = MlpPredictor(head, profile, whitening, farthest, _shared(teacher, histories))
    return TrainingSetup(new, train, taught, held, control.get("own"))


def _shared(teacher: StochasticPredictor | None, histories: Histories) -> float:
    """The wear model's own figure, for elements about half worn; without it, that of a mean of so many sisters."""
    if teacher is None or not len(histories):
        return min(1 / (1 + len(histories)), 0.9)
    sample = histories.sample(32)
    room = sample.last_wear + np.abs(sample.last_wear).clip(1)
    return float(teacher.predict_quantiles(sample, Query(room, np.empty((len(sample), 0)), False)).shared.mean())


def _for_pretrained(
    predictor: PretrainedPredictor,
    histories: Histories,
    train: Mapping[str, Examples],
    control: Mapping[str, Examples],
    config: TrainingConfig,
    rng: np.random.Generator,
) -> TrainingSetup:
    def cases(examples: Examples) -> list[Cases]:
        if examples.true is not None:
            return [examples.cases(predictor.head_inputs)]
        # An element must not stand among its own sisters, or the network would read the answer off its record.
        parts = []
        for fold in np.unique(examples.element % _FOLDS):
            others = PretrainedPredictor.fit(
                histories.take(np.flatnonzero(np.arange(len(histories)) % _FOLDS != fold)), predictor.network
            )
            part = examples.take(np.flatnonzero(examples.element % _FOLDS == fold))
            parts.append(part.cases(others.head_inputs, as_true=not config.cases.simulated))
        return parts

    taught, held = ([part for examples in side.values() for part in cases(examples)] for side in (train, control))
    if len(histories):
        count = max(config.cases.simulated, _MIN_DISTILLED)
        taught.append(_distillation_examples(predictor, histories, round(count * (1 - config.control)), rng))
        held.append(_distillation_examples(predictor, histories, round(count * config.control), rng))
    whole = joined(taught)
    return TrainingSetup(predictor, train, balanced(whole, whole), balanced(joined(held), whole), control.get("own"))


@torch.no_grad()
def _distillation_examples(
    predictor: PretrainedPredictor, histories: Histories, count: int, rng: np.random.Generator
) -> Cases:
    """The fleet's elements with futures drawn from the network's present forecast.

    They keep it from forgetting what this fleet cannot teach, such as a knee that no sister has reached.
    """
    rows = rng.integers(len(histories), size=count // _DISTILLED_HORIZONS + 1)
    chosen = histories.take(rows)
    ahead = draw_ahead(chosen, _DISTILLED_HORIZONS, rng)
    blank = np.zeros(ahead.shape)
    cases = Examples(chosen, rows, ahead, blank, blank).cases(predictor.head_inputs)
    step, share = (torch.from_numpy(x) for x in bracket(rng.standard_normal((cases.size, 1))))
    true, reading = (
        torch.lerp(quantiles.gather(1, step), quantiles.gather(1, step + 1), share.float())[:, 0]
        for quantiles in answers(predictor.head(cases.inputs), cases.guessed)
    )
    return cases._replace(true=true, reading=reading)
