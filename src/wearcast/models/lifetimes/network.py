"""A committee of sigmoid networks that gives the distribution of an element's residual life from its signals.

It is trained by the censored likelihood, so elements that still run, and defects between inspections, count too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn

from wearcast.arrays import Floats, Ints, join_notes
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.contract import Arrays, arrays_under, prefixed
from wearcast.forecasting.lifetimes.contract import ENOUGH_FAILURES, LifePrediction, LifetimeScaling, Subjects
from wearcast.forecasting.lifetimes.weibull import WeibullPredictor
from wearcast.forecasting.summary import SummaryRow, Z
from wearcast.levels import LEVELS
from wearcast.models.learners.network import Committee
from wearcast.models.lifetimes import log_logistic
from wearcast.models.lifetimes.doubts import MATTERS, Experience
from wearcast.models.lifetimes.held_out import band_stretches, mean_gain
from wearcast.models.lifetimes.landmarks import Landmarks, LifeCases
from wearcast.models.lifetimes.signals import Signals, squashed
from wearcast.models.lifetimes.smoothing import FEATURES
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.trainer import Trainer, seeded
from wearcast.runtime.parallel import one_thread

# A small fleet makes few steps in an epoch, and may need many epochs. A large one stops after about fifteen.
_TRAINING = TrainingConfig(optimizer="adam", epochs=120, patience=5, tolerance=0.0005)
# Each fold of the elements is hidden from so many networks, whose forecasts for it stop the training and set the bands.
_FOLDS, _PER_FOLD = 5, 3
_LASSO = 0.01  # the price of each input's weights (group lasso), which switches off the inputs that say nothing
_LEVELS_SURVIVED = np.array([0.95])


class HeldOut(NamedTuple):
    """What the held-out elements showed."""

    stretches: Floats  # of the band, below and above the median
    gain: Floats  # in log-likelihood for each case, over the Weibull model; and its standard error
    importance: Floats  # (signals in use, 2): likewise, what is lost when a signal is shuffled
    failures: Ints  # one number: the elements with a failure that it learnt from


@dataclass(frozen=True, eq=False)
class LifeNetwork:
    committee: Committee
    signals: Signals
    standard: Floats  # (2, inputs): the mean of each input, and the inverse of its standard deviation
    findings: HeldOut
    experience: Experience
    baseline: WeibullPredictor  # for an element none of whose signals has been read

    @classmethod
    def fit(
        cls,
        scaling: LifetimeScaling,
        fleet: Fleet,
        config: TrainingConfig = _TRAINING,
        seed: int = 0,
        run: Callable[[Trainer], object] = Trainer.run,
    ) -> Self | None:
        """None if too few elements have failed, or nothing but age is known. `run` trains until the trainer stops."""
        if not (scaling.signals or scaling.covariates or scaling.categories) or scaling.failures < ENOUGH_FAILURES:
            return None
        subjects = _in_order(scaling.subjects(fleet))
        signals = Signals.fit(subjects.log)
        marks = Landmarks.teaching(subjects, signals)
        ahead = marks.ahead(subjects)
        failures = len(np.unique(ahead.series[ahead.failed]))
        if failures < ENOUGH_FAILURES or not (len(signals.used) or subjects.design.size):
            return None
        inputs = marks.inputs(subjects, signals)
        standard = _standard(inputs)
        # The elements stand in the order of their lives, so each fold gets its share of the failures.
        fold = np.unique(ahead.series, return_inverse=True)[1] % _FOLDS
        held = torch.from_numpy(fold[:, None] == np.arange(_FOLDS * _PER_FOLD) % _FOLDS)
        low, high = (_tensor(end - marks.age)[:, None] for end in (ahead.sound, ahead.ended))
        weight = _tensor(marks.weight / marks.weight.mean())[:, None]
        train = LifeCases(_encoded(inputs, standard), low, high, weight * ~held)
        with one_thread():
            start = Committee.new([inputs.shape[1], *config.hidden, 2], held.shape[1], seeded(seed, 0))
            run(trainer := Trainer(start, train, train._replace(weight=weight * held), config, seed, loss=_loss))
            assert isinstance(trainer.best, Committee)
            committee, baseline = trainer.best.requires_grad_(False), WeibullPredictor.fit(subjects)

            def held_out(inputs: Tensor) -> tuple[Floats, Floats, Floats]:
                location, scale = log_logistic.parameters(committee(inputs)[held].unflatten(0, (-1, _PER_FOLD)).mean(1))
                fit = log_logistic.log_likelihood(location, scale, low[:, 0], high[:, 0])
                return location.double().numpy(), scale.double().numpy(), fit.double().numpy()

            location, scale, fit = held_out(train.inputs)
            losses = [fit - held_out(_shuffled(train.inputs, number, seed))[2] for number in range(len(signals.used))]
        gain = fit - baseline.log_likelihood(ahead, subjects.design[ahead.series])
        gains = np.array([mean_gain(one, marks.weight, ahead.series) for one in (gain, *losses)])
        chance = log_logistic.chance_by(location, scale, ahead.middle - marks.age)
        stretches = band_stretches(chance, ahead.failed, marks.weight, failures)
        found = HeldOut(stretches, gains[0], gains[1:], np.array([failures]))
        return cls(committee, signals, standard, found, Experience.of(subjects.log, signals, marks, location), baseline)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        return cls(
            Committee.restore(arrays_under(arrays, "committee/")),
            Signals(**arrays_under(arrays, "signals/")),
            arrays["standard"],
            HeldOut(**arrays_under(arrays, "findings/")),
            Experience(**arrays_under(arrays, "experience/")),
            WeibullPredictor.restore(arrays_under(arrays, "baseline/")),
        )

    def arrays(self) -> Arrays:
        parts = {"committee/": self.committee.arrays(), "baseline/": self.baseline.arrays()}
        parts |= {f"{name}/": getattr(self, name)._asdict() for name in ("signals", "findings", "experience")}
        parts[""] = {"standard": self.standard}
        return {key: array for name, part in parts.items() for key, array in prefixed(part, name).items()}

    def is_of_use(self, scaling: LifetimeScaling) -> bool:
        """Whether to prefer it to the Weibull model. That is blind to signals, so any sign of their use will do."""
        gain, error = self.findings.gain
        return bool(gain > 0 or self.telling(scaling)) if len(self.signals.used) else bool(gain > Z * error)

    def predict(self, subjects: Subjects) -> LifePrediction:
        """An element in doubt gets no longer a life than its age alone would give it."""
        by_age, shared, doubt = self.baseline.predict(subjects)
        life = by_age.copy()
        marks = Landmarks.latest(subjects, self.signals)
        ahead = marks.ahead(subjects)
        rows, survived = ahead.series, ahead.sound - marks.age
        doubt[np.setdiff1d(np.arange(len(life)), rows)] = "no signal has been read, so the life is from age alone"
        if not len(rows):
            return LifePrediction(life, shared, doubt)
        with torch.no_grad():
            outputs = self.committee(_encoded(marks.inputs(subjects, self.signals), self.standard)).double()
        location, scale = (part.numpy() for part in log_logistic.parameters(outputs.mean(1)))
        life[rows] = log_logistic.quantiles(
            location, scale, survived, log_logistic.stretched(LEVELS, *self.findings.stretches)
        )
        # The networks disagree by what the fleet has not taught them, and that error is common to sisters.
        disagreement = outputs[..., 0].var(1).numpy()
        shared[rows] = disagreement / (disagreement + (np.pi * scale) ** 2 / 3)
        if len(self.signals.used):
            outlived = survived > log_logistic.quantiles(location, scale, 0 * scale, _LEVELS_SURVIVED)[:, 0]
            doubts = self.experience.doubts(subjects.log, self.signals, marks, location, self._shares)
            for chosen, text in (*doubts, (outlived, "it has outlasted what its last signals foretold")):
                doubt[rows] = join_notes(doubt[rows], np.where(chosen, text, ""))
        return LifePrediction(np.where((doubt != "")[:, None], np.minimum(life, by_age), life), shared, doubt)

    def summary(self, scaling: LifetimeScaling) -> Iterator[SummaryRow]:
        (gain, error), found = self.findings.gain, self.findings
        form = f"{len(self.committee.weights[0])} sigmoid networks, trained on {found.failures[0]} ended lives"
        weights = sum(part.numel() for part in self.committee.parameters())
        yield SummaryRow("network", "weights", weights, description=form)
        said = "log-likelihood for each case of held-out elements, over the Weibull model's"
        yield SummaryRow("backtest", "gain", gain, gain - Z * error, gain + Z * error, description=said)
        for side, stretch in zip(("below", "above"), found.stretches, strict=True):
            said = f"the factor on the band {side} the median, from held-out elements"
            yield SummaryRow("backtest", f"stretch {side}", stretch, description=said)
        shares, telling = self._shares, self.telling(scaling)
        for number in np.argsort(-shares, kind="stable"):
            name, way = (
                scaling.signals[self.signals.used[number]],
                "rises" if self.signals.scale[number] > 0 else "falls",
            )
            said = f"matters, and {way} with age" if name in telling else "adds little to the other signals and age"
            yield SummaryRow("signal", name, shares[number], unit="share", description=f"{name} {said}.")
        for number in np.setdiff1d(np.arange(len(scaling.signals)), self.signals.used):
            name, why = (
                scaling.signals[number],
                "was never read" if np.isnan(self.signals.low[number]) else "is constant",
            )
            yield SummaryRow("signal", name, 0.0, unit="share", description=f"{name} {why}, and is not used.")
        yield from self.baseline.summary(scaling)

    def telling(self, scaling: LifetimeScaling) -> list[str]:
        """The signals that matter, the foremost first."""
        (lost, error), order = self.findings.importance.T, np.argsort(-self._shares, kind="stable")
        matters = (self._shares >= MATTERS) & (lost > Z * error)
        return [scaling.signals[number] for number in self.signals.used[order[matters[order]]]]

    @property
    def _shares(self) -> Floats:
        """Permutation importance, as a share for each signal in use."""
        lost = self.findings.importance[:, 0].clip(min=0)
        return lost / (lost.sum() or 1.0)


def _in_order(subjects: Subjects) -> Subjects:
    """Sorted by what was recorded, so that a fit cannot depend on names or on the order of rows."""
    log, lives, count = subjects.log, subjects.log.lifetimes, len(subjects)
    scores = np.nan_to_num(Signals.fit(log).scores(log.signals)).sum(axis=1)
    sums = [np.bincount(log.series, flat, count) for flat in (scores, log.time)]
    sums += [np.bincount(lives.series, flat, count) for flat in (lives.middle, lives.failed)]
    return subjects.take(np.lexsort(np.round([*subjects.design.T, *sums], 6)))


def _standard(inputs: Floats) -> Floats:
    """An input that never varied is given no say."""
    known = np.ma.masked_invalid(inputs)
    mean, sd = known.mean(0).filled(0.0), known.std(0).filled(0.0)
    return np.array([mean, np.divide(1, sd, out=np.zeros(len(sd)), where=sd > 1e-9)])


def _encoded(inputs: Floats, standard: Floats) -> Tensor:
    return _tensor(squashed(np.nan_to_num((inputs - standard[0]) * standard[1])))


def _tensor(numbers: Floats) -> Tensor:
    """Without the last digits, which a change of units disturbs and training would amplify."""
    return torch.from_numpy(np.round(numbers * 2**24) / 2**24).float()


def _shuffled(inputs: Tensor, signal: int, seed: int) -> Tensor:
    columns, mixed = slice(signal * FEATURES, (signal + 1) * FEATURES), inputs.clone()
    mixed[:, columns] = inputs[torch.randperm(len(inputs), generator=seeded(seed, 1)), columns]
    return mixed


def _loss(committee: nn.Module, cases: LifeCases) -> Tensor:
    """The negative log-likelihood. Training adds the lasso."""
    fit = log_logistic.log_likelihood(*log_logistic.parameters(committee(cases.inputs)), cases.low, cases.high)
    error = ((log_logistic.BEST - fit) * cases.weight).sum()
    if not torch.is_grad_enabled():
        return error
    return error + _LASSO * cases.size * committee.get_parameter("weights.0").norm(dim=-1).sum()
